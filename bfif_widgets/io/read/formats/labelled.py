"""An xarray DataArray, read by the CF conventions."""

from typing import Any

import numpy as np

from ...frame import Lattice, is_wkt
from ..axes import direction_of
from ..content import check_cell_count
from ..errors import ReadError
from ..found import Found, Heights, Reading, rises_or_falls
from ..spelling import Kind
from .tables import floats, table_of

_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")


def read_xarray(data: Any, reading: Reading) -> Found:
    if not hasattr(type(data), "dtype"):
        raise ReadError(f"Pick one of the Dataset's variables: {', '.join(map(str, data))}.")
    data = decoded(data).squeeze()
    if data.ndim not in (1, 2):
        raise ReadError(
            f"The array must have one or two dimensions, not {data.dims}; pick one slice with "
            "xarray's .sel, or give all to downscale with dims=."
        )
    check_cell_count(data.size)
    axes = _along(data) if data.ndim == 1 else list(map_axes(data, list(data.dims)))
    parts = [
        *(data[axis] for axis in axes),
        data if data.ndim == 1 else data.transpose(*axes[::-1]),
    ]
    names = (*map(str, axes), str(data.name or "xyz"[len(axes)]))
    units = tuple(str(part.attrs.get("units", "")) for part in parts)
    if data.ndim == 2:
        x, y, z = (floats(part.values) for part in parts)
        is_sound = all(np.isfinite(axis).all() and rises_or_falls(axis) for axis in (x, y))
        lattice = Lattice.around(x, y, is_raster=True) if is_sound else None
        return Heights(x, y, z, names, units, _crs(data), lattice=lattice)
    values = [part.to_index() if part.name in data.indexes else part.values for part in parts[:-1]]
    table = table_of(list(zip(names, [*values, data.values], strict=True)), reading)
    for column, unit in zip(table.columns, units, strict=True):
        if column.kind is Kind.NUMBER:
            column.unit = column.unit or unit
    return table


def decoded(data: Any) -> Any:
    """Scaled, masked and with dates, if its attributes say that this is still to be done."""
    has_raw_times = any(" since " in str(c.attrs.get("units")) for c in data.coords.values())
    if not (has_raw_times or any(key in data.attrs for key in _PACKING)):
        return data
    import xarray

    dataset = data.to_dataset(name="values").copy()
    if "_FillValue" in data.attrs:
        dataset["values"].encoding.pop("_FillValue", None)
    result = xarray.decode_cf(dataset, decode_coords=False, decode_timedelta=False)["values"]
    result.name = data.name
    return result


def map_axes(data: Any, dims: list[Any]) -> tuple[Any, Any]:
    """Of two dimensions, x and y. x is the last, unless their names or attributes say otherwise."""
    first, last = dims
    is_turned = _direction(data, first) == "x" or _direction(data, last) == "y"
    return (first, last) if is_turned else (last, first)


def _direction(data: Any, name: Any) -> str | None:
    stated = data[name].attrs
    hints = (stated.get("axis"), stated.get("standard_name"), stated.get("units"), name)
    return next(filter(None, (direction_of(str(hint)) for hint in hints if hint)), None)


def _along(data: Any) -> list[Any]:
    """What places a row of values: its own coordinate; else times, or x and y, that go with it."""
    (dim,) = data.dims
    others = [name for name, own in data.coords.items() if own.dims == (dim,) and name != dim]
    if dim in data.coords and not np.array_equal(data[dim], np.arange(data.size)):
        is_numbering = data[dim].dtype.kind in "iu" and str(dim).lower() in ("obs", "index", "row")
        if not is_numbering:
            return [dim]
    times = [name for name in others if data[name].dtype.kind in "MmO" and _is_time(data[name])]
    places = {_direction(data, name): name for name in others}
    if times:
        return times[:1]
    if "x" in places and "y" in places:
        return [places["x"], places["y"]]
    numeric = [name for name in others if data[name].dtype.kind in "iuf"]
    return numeric if len(numeric) == 1 and dim not in data.coords else [dim]


def _is_time(coordinate: Any) -> bool:
    return coordinate.dtype.kind != "O" or hasattr(coordinate.values.flat[0], "year")


def _crs(data: Any) -> str | None:
    keys = ("crs_wkt", "spatial_ref", "esri_pe_string")
    stated = (own.attrs.get(key) for own in (*data.coords.values(), data) for key in keys)
    return next(filter(is_wkt, stated), None)
