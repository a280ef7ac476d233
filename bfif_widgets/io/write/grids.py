"""Writing a surface or a raster as a height map for GIS tools."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ...core.arrays import Array
from ...core.crs import has_rotated_pole, in_unit_of_crs
from ...core.grid import EVEN_WITHIN, Grid, Raster, is_evenly_spaced, is_wkt
from ...core.samples import Samples, with_units
from ...core.surfaces import Surface
from .files import PathLike, Progress, check_room, computed_ahead, replacing, writer_for
from .geotiff import write_bands, write_geotiff
from .meshes import MESH_FORMATS, save_triangles
from .netcdf import write_netcdf_raster
from .tables import write_table

# These side files describe the old pixels, and GDAL would apply them to the new ones.
_STALE = (".ovr", ".aux.xml", ".msk", ".msk.ovr")


def write_grid(
    path: PathLike,
    surface: Surface,
    factor: int = 1,
    *,
    like: Samples | None = None,
    progress: Progress = None,
) -> None:
    """Write a refined surface as a height map for GIS tools.

    Each node of ``surface.refine_grid(factor)`` is the centre of a cell, and north is up.

    Parameters
    ----------
    path : str or path-like
        The file: ESRI ASCII (.asc), GeoTIFF (.tif) or netCDF (.nc). It is replaced only if all goes
        well.
    surface : surface
        What to write.
    factor : int, default 1
        The factor for its ``refine_grid``.
    like : Samples, optional
        The samples that were read, whose coordinate system, unit, no-data value and precision are
        kept.
    progress : callable, optional
        Is called with the share that has been written, from 0 to 1.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> ramp = bfif.MultiscaleSurface.from_grid([0, 1, 2], [0, 1], [[0, 0], [1, 1], [2, 2]])
    >>> bfif.write_grid("ramp.asc", ramp, 2)
    >>> len(bfif.read_samples("ramp.asc").values)
    15
    """
    writer_for(path, surface, GRID_FORMATS)
    surface = surface.scalar
    _check_even(path, *surface.refined_axes(1))
    write_raster(path, surface.refined_raster(factor, like).north_up, progress)


def write_raster(
    path: PathLike, raster: Raster, progress: Progress = None, more_bands: Sequence[Raster] = ()
) -> None:
    """Write a raster in the format that the path's ending names. A GeoTIFF takes more bands."""
    if raster.crs and not is_wkt(raster.crs):
        raise ValueError("crs must be a coordinate system as plain WKT, which names no file.")
    _check_even(path, raster.lattice.x, raster.lattice.y)
    target = Path(path).expanduser()
    count, kind = math.prod(raster.lattice.shape) * (1 + len(more_bands)), target.suffix.lower()
    check_room(target, count, np.dtype(raster.dtype).itemsize)
    stale = [Path(f"{name}{ending}") for name in {target, target.resolve()} for ending in _STALE]
    if kind == ".asc" and target.exists() and not raster.crs:
        stale.append(target.with_suffix(".prj"))
    if kind != ".nc":
        raster = in_unit_of_crs(raster)
    with replacing(target) as draft:
        if more_bands:
            write_bands(draft, [raster, *more_bands], progress)
        else:
            GRID_FORMATS[kind](draft, raster, progress)
        if raster.crs and kind == ".asc":
            with replacing(target.with_suffix(".prj")) as beside:
                beside.write_text(raster.crs, "utf-8")
    for side_file in stale:
        side_file.unlink(missing_ok=True)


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
    no_data = (
        raster.no_data if raster.no_data is not None and np.isfinite(raster.no_data) else -3.4e38
    )
    marker = repr(no_data).removesuffix(".0")
    header = {
        "ncols": len(lattice.x),
        "nrows": len(lattice.y),
        "xllcenter": float(lattice.x.min()),
        "yllcenter": float(lattice.y.min()),
        # GDAL writes oblong cells in this way.
        **({"cellsize": dx} if is_square else {"dx": dx, "dy": dy}),
        "NODATA_value": marker,
    }
    with open(path, "w", encoding="ascii") as file:
        file.writelines(f"{key} {value}\n" for key, value in header.items())
        for _, z in computed_ahead(raster.read, lattice.strips(), progress):
            for row in np.where(z == no_data, np.nextafter(no_data, 1e300), z).T:
                file.write(" ".join(map(repr, row.tolist())).replace("nan", marker) + "\n")


GRID_FORMATS: dict[str, Callable[[Path, Raster, Progress], None]] = {
    ".asc": _esri,
    ".tif": write_geotiff,
    ".tiff": write_geotiff,
    ".nc": write_netcdf_raster,
}


def write_pixels(
    path: PathLike, raster: Raster, progress: Progress, more_bands: Sequence[Raster] = ()
) -> str:
    """Write a raster as a grid, a mesh or a table. Return a note for the user, or ""."""
    lattice, kind = raster.lattice, Path(path).suffix.lower()
    if kind in GRID_FORMATS:
        first, *others = (
            band if lattice.is_raster else band.north_up for band in (raster, *more_bands)
        )
        write_raster(path, first, progress, others)
        if kind in (".tif", ".tiff") and has_rotated_pole(raster):
            return "A GeoTIFF cannot hold a rotated pole, so it has no coordinate system; .nc can."
    elif kind in MESH_FORMATS:
        rising = raster.turned(x_rises=True, y_rises=True)
        return save_triangles(path, Grid(rising.lattice.x, rising.lattice.y, rising.z).mesh())
    else:
        strips = computed_ahead(raster.read, lattice.strips(), progress)
        samples = (lattice.part(*window).samples_of(z) for window, z in strips)
        tables = ([*points.T, values] for points, values in samples)
        write_table(path, with_units(raster.names, raster.units), tables)
    return ""
