"""Writing netCDF by the CF conventions: a raster, or a table's columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.coordinates import is_latitude, is_longitude
from ...core.grid import Raster
from ...core.units import name_and_unit
from ..read.formats.netcdf import netcdf_library
from .files import Progress, computed_ahead

_CHUNK = 256
_CONVENTIONS = "CF-1.9"  # This is the first version that allows 64-bit and unsigned integers.
_DEGREES = ("degrees_east", "degrees_north")


def write_netcdf_raster(path: Path, raster: Raster, progress: Progress) -> None:
    lattice = raster.lattice
    names = _variable_names([*raster.names, *(name for name, _ in raster.slice_at)])
    with _creating(path) as file:
        for n, (name, centres) in enumerate(zip(names, (lattice.x, lattice.y), strict=False)):
            file.createDimension(name, len(centres))
            axis, unit = file.createVariable(name, "f8", (name,)), raster.units[n]
            axis[:], axis.axis = centres, "XY"[n]
            _describe(axis, raster.names[n], _DEGREES[n] if unit == "°" else unit)
            axis.setncatts(standard_attributes(name, axis.__dict__, "xy"[n]))
        chunks = [min(_CHUNK, count) for count in lattice.shape]
        values = _values(file, names[2], raster.dtype, (names[1], names[0]), chunks)
        _describe(values, raster.names[2], raster.units[2])
        for name, (title, label) in zip(names[3:], raster.slice_at, strict=True):
            _write_scalar(file, name, title, label)
        if coordinates := names[3:] + ["spatial_ref"] * bool(raster.crs):
            values.coordinates = " ".join(coordinates)
        if raster.crs:
            mapping = file.createVariable("spatial_ref", "i4")
            mapping.crs_wkt = mapping.spatial_ref = raster.crs
            mapping.setncatts({"long_name": "coordinate system"} | _grid_mapping(raster.crs))
            values.grid_mapping = "spatial_ref"
        tiles = lattice.tiles(4 * _CHUNK, 4 * _CHUNK)
        for (across, along), z in computed_ahead(raster.read, tiles, progress):
            values[along, across] = z.T


def _write_scalar(file: Any, name: str, title: str, label: str) -> None:
    """Write the coordinate at which a slice was taken: as a number, a time or text."""
    value: Any = label
    attributes = {"long_name": title}
    try:
        value = float(label)
    except ValueError:
        with suppress(ValueError):
            value = float((np.datetime64(label) - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
            attributes |= {"units": "seconds since 1970-01-01 00:00:00", "standard_name": "time"}
            attributes["calendar"] = "proleptic_gregorian"
    variable = file.createVariable(name, str if isinstance(value, str) else "f8")
    variable.setncatts(attributes)
    variable[...] = np.array(value, object) if isinstance(value, str) else value


def write_netcdf_columns(
    path: Path, labels: Sequence[str], pieces: Iterable[list[Array]], axes: int
) -> None:
    """Write a table whose first ``axes`` columns are coordinates. Dates are in UTC."""
    described = [name_and_unit(label) for label in labels]
    names, written = _variable_names([name for name, _ in described]), 0
    with _creating(path) as file:
        along = file.createDimension(names[0] if axes == 1 else "row", None).name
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
                        file[name].setncatts(
                            {"calendar": "proleptic_gregorian", "standard_name": "time"}
                        )
                file[name][written : written + len(column)] = column
            written += len(columns[0])
        for name in names[axes:] if axes > 1 else ():
            file[name].coordinates = " ".join(names[:axes])


def standard_attributes(name: Any, attributes: dict[str, Any], way: str = "") -> dict[str, str]:
    """Return the attributes that CF asks of a latitude, a longitude, or an axis of a map."""
    if is_latitude(name, attributes) and "standard_name" not in attributes:
        return {"standard_name": "latitude", "units": _DEGREES[1]} if name != "rlat" else {}
    if is_longitude(name, attributes) and "standard_name" not in attributes:
        return {"standard_name": "longitude", "units": _DEGREES[0]} if name != "rlon" else {}
    return (
        {"standard_name": f"projection_{way}_coordinate"} if way and "units" in attributes else {}
    )


def _grid_mapping(crs: str) -> dict[str, Any]:
    # Without pyproj, or for a system that CF lacks, only the WKT is written.
    with suppress(Exception):
        import pyproj

        return pyproj.CRS.from_wkt(crs).to_cf() | {"crs_wkt": crs}
    return {}


@contextmanager
def _creating(path: Path) -> Iterator[Any]:
    with writing_netcdf(), netcdf_library().Dataset(path.absolute(), "w") as file:
        file.setncatts(global_attributes({}))
        yield file


def global_attributes(given: dict[str, Any]) -> dict[str, Any]:
    others = [
        convention
        for convention in re.split(r"[\s,]+", str(given.get("Conventions", "")))
        if convention[:2] not in ("", "CF")
    ]
    history = [given["history"]] if given.get("history") else []
    return given | {
        "Conventions": " ".join([_CONVENTIONS, *others]),
        "title": given.get("title") or "Made finer by bfif-widgets",
        "history": "\n".join(
            [*map(str, history), "Made finer by bfif-widgets; the detail is not measured."]
        ),
    }


@contextmanager
def writing_netcdf() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise OSError(
            f"The netCDF file could not be written; is the disk full? ({error})"
        ) from error


def _values(file: Any, name: str, kind: Any, dims: tuple[str, ...], chunks: list[int]) -> Any:
    if kind is np.object_:
        return file.createVariable(name, str, dims)
    empty = np.nan if np.dtype(kind).kind == "f" and name not in dims else False
    return file.createVariable(
        name, kind, dims, zlib=True, complevel=1, chunksizes=chunks, fill_value=empty
    )


def _describe(variable: Any, title: str, unit: str) -> None:
    variable.long_name = title
    if unit:
        variable.units = unit


def _variable_names(titles: Sequence[str]) -> list[str]:
    """Make distinct variable names of letters and digits, since a slash would make a group."""
    names: list[str] = []
    for title in titles:
        name = re.sub(r"\W+", "_", title, flags=re.ASCII).strip("_")[:60] or "value"
        name = name if name[0].isalpha() else f"v{name}"
        is_taken = name in (*names, "row", "spatial_ref")
        names.append(f"{name}_{len(names)}" if is_taken else name)
    return names
