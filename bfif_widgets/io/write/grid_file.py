"""Writing a refined surface as a height map for GIS tools."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.arrays import Array
from ...core.surface.any_surface import Surface
from ..frame import EVEN_WITHIN, Lattice, is_evenly_spaced, is_wkt
from ..read.samples import Samples
from . import netcdf_file
from .atomic import PathLike, check_room, replacing
from .geotiff_file import write_geotiff
from .raster import Progress, Raster, marker_for, type_for
from .surface_file import writer_for

# GDAL would apply these, which describe the old pixels, to the new ones.
_STALE = (".ovr", ".aux.xml", ".msk", ".msk.ovr")


def write_grid(
    path: PathLike,
    surface: Surface,
    factor: int = 1,
    *,
    like: Samples | None = None,
    progress: Progress = None,
) -> None:
    """Write ``surface.refine_grid(factor)`` as ESRI ASCII (.asc), GeoTIFF (.tif) or netCDF (.nc).

    Each node is the centre of a cell, and north is up. ``like`` are the samples that were read:
    their coordinate system, unit and no-data value are written too. ``progress`` is called with
    the share written so far.
    """
    writer_for(path, surface, GRID_FORMATS)
    surface = surface.scalar
    _check_even(path, *surface.refined_axes(1))
    is_image = bool(like and like.lattice and like.lattice.is_image)
    lattice = Lattice.around(*surface.refined_axes(factor), is_image=is_image)
    heights = surface.refined_part(int(factor))
    kind = type_for(surface.grid.z) if surface.has_means and surface.grid else np.float64
    no_data = marker_for(like.no_data if like else None, *surface.value_range, kind)
    raster = Raster(lattice, lambda rows, columns: heights(columns, rows).T, no_data, type=kind)
    write_raster(path, (described_as(raster, like) if like else raster).north_up, progress)


def described_as(raster: Raster, like: Samples) -> Raster:
    names, units = like.names or raster.names, like.units or raster.units
    return replace(raster, names=names, units=units, crs=like.crs)


def write_raster(path: PathLike, raster: Raster, progress: Progress = None) -> None:
    """In the format that the path's ending names."""
    if raster.crs and not is_wkt(raster.crs):
        raise ValueError("crs must be a coordinate system as plain WKT, which names no file.")
    _check_even(path, raster.lattice.x, raster.lattice.y)
    target = Path(path).expanduser()
    check_room(target, math.prod(raster.lattice.shape), np.dtype(raster.type).itemsize)
    with replacing(target) as draft:
        GRID_FORMATS[target.suffix.lower()](draft, raster, progress)
        if raster.crs and target.suffix.lower() == ".asc":
            with replacing(target.with_suffix(".prj")) as beside:
                beside.write_text(raster.crs, "utf-8")
    for name in {target, target.resolve()}:
        for ending in _STALE:
            Path(f"{name}{ending}").unlink(missing_ok=True)


def _check_even(path: PathLike, x: Array, y: Array) -> None:
    for name, axis in (("x", x), ("y", y)):
        if Path(path).suffix.lower() != ".nc" and not is_evenly_spaced(axis):
            raise ValueError(
                f"surface's grid is unevenly spaced along {name}, which {Path(path).suffix} "
                "cannot hold; .nc and .csv can."
            )


def _esri(path: Path, raster: Raster, progress: Progress) -> None:
    raster = raster.north_up
    lattice = raster.lattice
    dx, dy = (
        float(np.ptp(edges)) / (len(edges) - 1) for edges in (lattice.x_edges, lattice.y_edges)
    )
    is_square = abs(dx - dy) * len(lattice.y) <= EVEN_WITHIN * dy
    no_data = raster.no_data if np.isfinite(raster.no_data) else -3.4e38
    marker = repr(no_data).removesuffix(".0")
    header = {
        "ncols": len(lattice.x),
        "nrows": len(lattice.y),
        "xllcenter": float(lattice.x.min()),
        "yllcenter": float(lattice.y.min()),
        **({"cellsize": dx} if is_square else {"dx": dx, "dy": dy}),  # The latter as GDAL writes.
        "NODATA_value": marker,
    }
    eastward = slice(None, None, 1 if lattice.x[0] <= lattice.x[-1] else -1)
    with open(path, "w", encoding="ascii") as file:
        file.writelines(f"{key} {value}\n" for key, value in header.items())
        for _, rows in raster.strips(progress):
            for row in np.where(rows == no_data, np.nextafter(no_data, 1e300), rows)[:, eastward]:
                file.write(" ".join(map(repr, row.tolist())).replace("nan", marker) + "\n")


GRID_FORMATS: dict[str, Callable[[Path, Raster, Progress], None]] = {
    ".asc": _esri,
    ".tif": write_geotiff,
    ".tiff": write_geotiff,
    ".nc": netcdf_file.write_raster,
}
