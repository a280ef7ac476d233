"""Writing a tiled, compressed GeoTIFF, a window at a time."""

import itertools
import re
import warnings
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.crs import has_rotated_pole
from ...core.grid import Raster
from ..read.errors import library
from .files import Progress, computed_ahead, thread_count

_BLOCK = 256
OPTIONS = {"tiled": True, "blockxsize": _BLOCK, "blockysize": _BLOCK}
OPTIONS |= {"compress": "deflate", "predictor": 3, "zlevel": 1}  # type: ignore[dict-item]
_WINDOW = 4 * _BLOCK
_LARGEST_WITHOUT_OVERVIEWS = 4096
_LARGEST_CLASSIC = 3.9e9  # In bytes. A TIFF of more than 4 GiB must be a BigTIFF.


def write_geotiff(path: Path, raster: Raster, progress: Progress) -> None:
    write_bands(path, [raster], progress)


def write_bands(path: Path, bands: Sequence[Raster], progress: Progress) -> None:
    """Write rasters that have one lattice, type and no-data value as the bands of one file."""
    raster = bands[0]
    rasterio, lattice = library("rasterio", "GeoTIFF"), raster.lattice
    are_classes = np.dtype(raster.dtype).kind in "iu"
    (height, width), x, y = lattice.shape, lattice.x_edges, lattice.y_edges
    is_big = 1.15 * len(bands) * height * width * np.dtype(raster.dtype).itemsize > _LARGEST_CLASSIC
    profile = {
        "width": width,
        "height": height,
        "count": len(bands),
        "interleave": "band",
        "dtype": np.dtype(raster.dtype).name,
        "crs": _crs_of(raster, rasterio),
        "transform": rasterio.Affine(
            (x[-1] - x[0]) / width, 0, x[0], 0, (y[-1] - y[0]) / height, y[0]
        ),
        "nodata": raster.no_data,
        "bigtiff": "YES" if is_big else "NO",
        "num_threads": thread_count(),
    }
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=2**26, GDAL_PAM_ENABLED="NO"):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            options = OPTIONS | ({"predictor": 1} if are_classes else {})
            with rasterio.open(path, "w", "GTiff", **profile, **options) as file:
                file.update_tags(**{f"SLICE_{_tag(name)}": at for name, at in raster.slice_at})
                file.units = [band.units[2] for band in bands]
                for number, band in enumerate(bands, 1):
                    _write_band(file, number, band, progress)
                _add_overviews(file, rasterio, "nearest" if are_classes else "average")
            with rasterio.open(path, driver="GTiff") as file:
                _check_blocks(file, path.stat().st_size)
                levels = range(len(file.overviews(1)))
            for level in levels:
                with rasterio.open(path, driver="GTiff", overview_level=level) as file:
                    _check_blocks(file, path.stat().st_size)
    except rasterio.errors.RasterioError as error:
        reason = error.__cause__ or error
        raise OSError(f"The GeoTIFF could not be written; is the disk full? ({reason})") from error


def _crs_of(raster: Raster, rasterio: Any) -> Any:
    """Return the raster's system. Unnamed longitudes and latitudes are WGS 84, as in a GIS."""
    if has_rotated_pole(raster):  # GDAL would write the system of the true pole.
        return None
    if raster.crs:
        return rasterio.CRS.from_wkt(raster.crs)
    return rasterio.CRS.from_epsg(4326) if raster.is_on_globe else None


def _tag(name: str) -> str:
    return re.sub(r"\W", "_", name, flags=re.ASCII).upper()


def _write_band(file: Any, number: int, band: Raster, progress: Progress) -> None:
    if band.description:
        file.set_band_description(number, band.description)
    elif band.slice_at:
        place = ", ".join(map(" ".join, band.slice_at))
        file.set_band_description(number, f"{band.names[2]} at {place}")
    if band.colours:
        file.write_colormap(number, band.colours)
    show = progress and (lambda share: progress((number - 1 + share) / file.count))
    windows = band.lattice.tiles(_WINDOW, _WINDOW)
    with closing(computed_ahead(partial(_stored, band), windows, show)) as pieces:
        for window, rows in pieces:
            file.write(rows, number, window=tuple((w.start, w.stop) for w in window[::-1]))


def _stored(raster: Raster, across: slice, along: slice) -> Array:
    """Return a window's rows in the file's type, with its no-data value in the empty cells."""
    rows = raster.read(across, along).T
    if np.dtype(raster.dtype).kind in "iu":
        return np.nan_to_num(rows, nan=raster.no_data or 0).astype(raster.dtype, order="C")
    rows = rows.astype(raster.dtype, order="C")
    marker = rows.dtype.type(raster.no_data)
    if not np.isnan(marker):
        rows[rows == marker] = np.nextafter(marker, rows.dtype.type(0 if marker else 1))
        rows[np.isnan(rows)] = marker
    return rows


def _add_overviews(file: Any, rasterio: Any, method: str) -> None:
    """Add overviews, so that a GIS shows the whole map quickly. The first is a quarter as wide."""
    side = max(file.shape)
    if side > _LARGEST_WITHOUT_OVERVIEWS:
        levels = [2**n for n in range(2, 24) if side >> n >= _BLOCK]
        with rasterio.Env(GDAL_NUM_THREADS=thread_count(), ZLEVEL_OVERVIEW=1):
            file.build_overviews(levels, rasterio.enums.Resampling[method])


def _check_blocks(file: Any, size: int) -> None:
    """Check that all blocks were written, since GDAL reports no failure when it closes a file."""
    for band, ((row, column), _) in itertools.product(file.indexes, file.block_windows(1)):
        start, length = (
            int(file.get_tag_item(f"BLOCK_{part}_{column}_{row}", "TIFF", bidx=band) or 0)
            for part in ("OFFSET", "SIZE")
        )
        if not (start and length and start + length <= size):
            raise OSError("The GeoTIFF could not be written whole; is the disk full?")
