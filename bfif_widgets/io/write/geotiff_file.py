"""Writing a tiled, compressed GeoTIFF, a window at a time."""

import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ..read.formats.extra import library
from .raster import Progress, Raster, thread_count

BLOCK = 256
OPTIONS = {"tiled": True, "blockxsize": BLOCK, "blockysize": BLOCK}
OPTIONS |= {"compress": "deflate", "predictor": 3, "zlevel": 1}  # type: ignore[dict-item]
_WINDOW = 4 * BLOCK
_LARGEST_WITHOUT_OVERVIEWS = 4096
_LARGEST_CLASSIC = 3.9e9  # Bytes; past 4 GiB a TIFF must be a BigTIFF.


def write_geotiff(path: Path, raster: Raster, progress: Progress) -> None:
    rasterio, lattice = library("rasterio", "GeoTIFF"), raster.lattice
    (height, width), x, y = lattice.shape, lattice.x_edges, lattice.y_edges
    is_big = 1.15 * height * width * np.dtype(raster.type).itemsize > _LARGEST_CLASSIC
    profile = {
        "width": width,
        "height": height,
        "count": 1,
        "dtype": np.dtype(raster.type).name,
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
            pieces = raster.pieces(_WINDOW, _WINDOW, raster.stored, progress)
            with rasterio.open(path, "w", "GTiff", **profile, **OPTIONS) as file, closing(pieces):  # type: ignore[type-var]
                file.units = (raster.units[2],)
                for window, values in pieces:
                    file.write(values, 1, window=tuple((w.start, w.stop) for w in window))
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


def _add_overviews(file: Any, rasterio: Any) -> None:
    """So that a GIS shows the whole at once. The halved one would cost more than it saves."""
    side = max(file.shape)
    if side > _LARGEST_WITHOUT_OVERVIEWS:
        levels = [2**n for n in range(2, 24) if side >> n >= BLOCK]
        with rasterio.Env(GDAL_NUM_THREADS=thread_count(), ZLEVEL_OVERVIEW=1):
            file.build_overviews(levels, rasterio.enums.Resampling.average)


def _check_blocks(file: Any, size: int) -> None:
    """GDAL writes its last blocks as it closes, and then reports no failure."""
    for (row, column), _ in file.block_windows(1):
        start, length = (
            int(file.get_tag_item(f"BLOCK_{part}_{column}_{row}", "TIFF", bidx=1) or 0)
            for part in ("OFFSET", "SIZE")
        )
        if not (start and length and start + length <= size):
            raise OSError("The GeoTIFF could not be written whole; is the disk full?")
