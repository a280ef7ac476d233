"""Writing a refined surface as a height map for GIS tools."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...core.arrays import Array, blocks
from ...core.surface.any_surface import Surface
from ...core.surface.grid import Grid
from ..read.formats.geotiff import import_rasterio
from ..read.samples import Samples
from .atomic import PathLike, replacing
from .surface_file import writer_for

Progress = Callable[[float], None] | None
_NO_DATA = -9999.0
_EVEN_WITHIN = 1e-3  # Of a cell: coordinates are often rounded when they are saved as text.


def write_grid(
    path: PathLike,
    surface: Surface,
    factor: int = 1,
    *,
    like: Samples | None = None,
    progress: Progress = None,
) -> None:
    """Write ``surface.refine_grid(factor)`` as ESRI ASCII (.asc) or GeoTIFF (.tif), north up.

    Each node is the centre of a cell. ``like`` are the samples that were read: their coordinate
    system and no-data value are written too. ``progress`` is called with the share written so far.
    """
    write = writer_for(path, surface, GRID_FORMATS)
    for name, axis in zip("xy", surface.grid_axes, strict=True):
        even = np.linspace(axis[0], axis[-1], len(axis))
        if np.abs(axis - even).max() > _EVEN_WITHIN * _step(axis):
            raise ValueError(
                f"surface's grid is unevenly spaced along {name}, which {Path(path).suffix} "
                "cannot hold; write_samples can."
            )
    grid = Grid(*surface.refine_grid(factor))
    no_data = _NO_DATA if like is None or like.no_data is None else like.no_data
    while (grid.z == no_data).any():
        no_data = 10 * no_data - 9 if no_data < 0 else _NO_DATA
    with replacing(path) as draft:
        write(draft, grid, no_data, like.crs if like else None, progress)


def _step(axis: Array) -> float:
    return float(axis[-1] - axis[0]) / (len(axis) - 1)


def _esri(path: Path, grid: Grid, no_data: float, crs: str | None, progress: Progress) -> None:
    dx, dy = _step(grid.x), _step(grid.y)
    is_square = abs(dx - dy) * len(grid.y) <= _EVEN_WITHIN * dy
    marker = repr(float(no_data) if np.isfinite(no_data) else _NO_DATA).removesuffix(".0")
    header = {
        "ncols": len(grid.x),
        "nrows": len(grid.y),
        "xllcenter": float(grid.x[0]),
        "yllcenter": float(grid.y[0]),
        **({"cellsize": dx} if is_square else {"dx": dx, "dy": dy}),  # The latter as GDAL writes.
        "NODATA_value": marker,
    }
    rows = grid.z.T[::-1]
    with open(path, "w", encoding="ascii") as file:
        file.writelines(f"{key} {value}\n" for key, value in header.items())
        for part in blocks(len(rows), 1 + 200_000 // len(grid.x)):
            lines = (" ".join(map(repr, row)) + "\n" for row in rows[part].tolist())
            file.write("".join(lines).replace("nan", marker))
            if progress:
                progress(min(part.stop / len(rows), 1))


def _geotiff(path: Path, grid: Grid, no_data: float, crs: str | None, progress: Progress) -> None:
    rasterio = import_rasterio()
    dx, dy = _step(grid.x), _step(grid.y)
    transform = rasterio.Affine(dx, 0, grid.x[0] - dx / 2, 0, -dy, grid.y[-1] + dy / 2)
    size = {"width": len(grid.x), "height": len(grid.y), "count": 1, "dtype": "float64"}
    with rasterio.open(
        path, "w", "GTiff", **size, crs=crs, transform=transform, nodata=no_data
    ) as file:
        file.write(np.nan_to_num(grid.z.T[::-1], nan=no_data), 1)
    if progress:
        progress(1)


GRID_FORMATS = {".asc": _esri, ".tif": _geotiff, ".tiff": _geotiff}
