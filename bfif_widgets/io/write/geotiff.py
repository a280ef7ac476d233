"""Writing a tiled, compressed GeoTIFF, a window at a time."""

import warnings
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.grid import Raster
from ..read.errors import library
from .files import Progress, computed_ahead, thread_count

_BLOCK = 256
OPTIONS = {"tiled": True, "blockxsize": _BLOCK, "blockysize": _BLOCK}
OPTIONS |= {"compress": "deflate", "predictor": 3, "zlevel": 1}  # type: ignore[dict-item]
_WINDOW = 4 * _BLOCK
_LARGEST_WITHOUT_OVERVIEWS = 4096
_LARGEST_CLASSIC = 3.9e9  # Bytes; past 4 GiB a TIFF must be a BigTIFF.


def write_geotiff(path: Path, raster: Raster, progress: Progress) -> None:
    rasterio, lattice = library("rasterio", "GeoTIFF"), raster.lattice
    (height, width), x, y = lattice.shape, lattice.x_edges, lattice.y_edges
    is_big = 1.15 * height * width * np.dtype(raster.dtype).itemsize > _LARGEST_CLASSIC
    profile = {
        "width": width,
        "height": height,
        "count": 1,
        "dtype": np.dtype(raster.dtype).name,
        "crs": raster.crs and rasterio.CRS.from_wkt(raster.crs),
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
            pieces = computed_ahead(
                partial(_stored, raster), lattice.tiles(_WINDOW, _WINDOW), progress
            )
            with rasterio.open(path, "w", "GTiff", **profile, **OPTIONS) as file, closing(pieces):
                file.units = (raster.units[2],)
                for window, rows in pieces:
                    file.write(rows, 1, window=tuple((w.start, w.stop) for w in window[::-1]))
                _add_overviews(file, rasterio)
            with rasterio.open(path, driver="GTiff") as file:
                _check_blocks(file, path.stat().st_size)
                levels = range(len(file.overviews(1)))
            for level in levels:
                with rasterio.open(path, driver="GTiff", overview_level=level) as file:
                    _check_blocks(file, path.stat().st_size)
    except rasterio.errors.RasterioError as error:
        reason = error.__cause__ or error
        raise OSError(f"The GeoTIFF could not be written; is the disk full? ({reason})") from error


def _stored(raster: Raster, across: slice, along: slice) -> Array:
    """Return a window's rows in the file's type, with its no-data value in the empty cells."""
    rows = raster.read(across, along).T.astype(raster.dtype, order="C")
    marker = rows.dtype.type(raster.no_data)
    if not np.isnan(marker):
        rows[rows == marker] = np.nextafter(marker, rows.dtype.type(0 if marker else 1))
        rows[np.isnan(rows)] = marker
    return rows


def _add_overviews(file: Any, rasterio: Any) -> None:
    """Add overviews, so that a GIS shows the whole at once. A halved one would not pay."""
    side = max(file.shape)
    if side > _LARGEST_WITHOUT_OVERVIEWS:
        levels = [2**n for n in range(2, 24) if side >> n >= _BLOCK]
        with rasterio.Env(GDAL_NUM_THREADS=thread_count(), ZLEVEL_OVERVIEW=1):
            file.build_overviews(levels, rasterio.enums.Resampling.average)


def _check_blocks(file: Any, size: int) -> None:
    """Check that all blocks were written: GDAL reports no failure as it closes."""
    for (row, column), _ in file.block_windows(1):
        start, length = (
            int(file.get_tag_item(f"BLOCK_{part}_{column}_{row}", "TIFF", bidx=1) or 0)
            for part in ("OFFSET", "SIZE")
        )
        if not (start and length and start + length <= size):
            raise OSError("The GeoTIFF could not be written whole; is the disk full?")
