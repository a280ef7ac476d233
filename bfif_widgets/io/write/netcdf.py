"""Writing netCDF by the CF conventions: a raster, or a table's columns."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.grid import Raster
from ...core.units import name_and_unit
from ..read.errors import library
from .files import Progress, computed_ahead

_CHUNK = 256
_DEGREES = ("degrees_east", "degrees_north")


def write_netcdf_raster(path: Path, raster: Raster, progress: Progress) -> None:
    lattice, names = raster.lattice, _variable_names(raster.names)
    with _creating(path) as file:
        for n, (name, centres) in enumerate(zip(names, (lattice.x, lattice.y), strict=False)):
            file.createDimension(name, len(centres))
            axis, unit = file.createVariable(name, "f8", (name,)), raster.units[n]
            axis[:], axis.axis = centres, "XY"[n]
            _describe(axis, raster.names[n], _DEGREES[n] if unit == "°" else unit)
        chunks = [min(_CHUNK, count) for count in lattice.shape]
        values = _values(file, names[2], raster.dtype, (names[1], names[0]), chunks)
        _describe(values, raster.names[2], raster.units[2])
        if raster.crs:
            mapping = file.createVariable("spatial_ref", "i4")
            mapping.crs_wkt = mapping.spatial_ref = raster.crs
            values.grid_mapping = values.coordinates = "spatial_ref"
        tiles = lattice.tiles(4 * _CHUNK, 4 * _CHUNK)
        for (across, along), z in computed_ahead(raster.read, tiles, progress):
            values[along, across] = z.T


def write_netcdf_columns(path: Path, labels: Sequence[str], pieces: Iterable[list[Array]]) -> None:
    """Write a table. The first of two columns is the other's coordinate; dates are UTC."""
    described = [name_and_unit(label) for label in labels]
    names, written = _variable_names([name for name, _ in described]), 0
    with _creating(path) as file:
        along = file.createDimension(names[0] if len(names) == 2 else "row", None).name
        for columns in pieces:
            for name, (title, unit), column in zip(names, described, columns, strict=True):
                if column.dtype.kind == "M":
                    resolution = "nanoseconds" if column.dtype == "M8[ns]" else "microseconds"
                    unit = f"{resolution} since 1970-01-01 00:00:00"
                    column = column.astype(np.promote_types(column.dtype, "M8[us]")).view(np.int64)
                if name not in file.variables:
                    _describe(
                        _values(file, name, column.dtype.type, (along,), [2**14]), title, unit
                    )
                    if " since " in unit:
                        file[name].calendar = "proleptic_gregorian"
                file[name][written : written + len(column)] = column
            written += len(columns[0])
        if len(names) > 2:
            file[names[-1]].coordinates = " ".join(names[:-1])


@contextmanager
def _creating(path: Path) -> Iterator[Any]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")  # As NumPy itself does.
        netcdf = library("netCDF4", "netCDF")
    try:
        with netcdf.Dataset(path.absolute(), "w") as file:
            file.Conventions = "CF-1.8"
            yield file
    except RuntimeError as error:
        raise OSError(
            f"The netCDF file could not be written; is the disk full? ({error})"
        ) from error


def _values(file: Any, name: str, kind: Any, dims: tuple[str, ...], chunks: list[int]) -> Any:
    empty = np.nan if np.dtype(kind).kind == "f" and name not in dims else False
    return file.createVariable(
        name, kind, dims, zlib=True, complevel=1, chunksizes=chunks, fill_value=empty
    )


def _describe(variable: Any, title: str, unit: str) -> None:
    variable.long_name = title
    if unit:
        variable.units = unit


def _variable_names(titles: Sequence[str]) -> list[str]:
    """Make names that are plain and different, since a slash would make a group."""
    names: list[str] = []
    for title in titles:
        name = re.sub(r"\W+", "_", title, flags=re.ASCII).strip("_")[:60] or "value"
        is_taken = name in (*names, "row", "spatial_ref")
        names.append(f"{name}_{len(names)}" if is_taken else name)
    return names
