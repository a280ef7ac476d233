"""Reading objects in memory: pandas and xarray objects, arrays, lists and dicts.

Objects are recognised by their attributes, so neither library needs to be installed.
"""

import datetime
import numbers
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ....core.arrays import Array, rises_or_falls
from ....core.cf import decoded, stored_type
from ....core.coordinates import direction_of, direction_of_axis, map_axes
from ....core.datetimes import holds_datetimes, name_of, read_datetimes
from ....core.grid import Lattice, Raster, is_wkt
from ....core.messages import option
from ....core.samples import stated_of
from ....core.units import metres_in
from ....core.validation import shown, whole_number
from ..cells import Exact, Kind
from ..columns import as_heights
from ..content import check_cell_count
from ..errors import ReadError
from ..layout import main_kind
from ..tables import Column, Columns, NumberBlock, Parsed, Reading, raster_at

_WIDEST_GRID_OF_THREE_ROWS = 30
# A longer cell is no number or date. It is cut, since a table may repeat it millions of times.
_LONGEST_CELL = 100
_NAMED = ("grid_mapping_name", "sweep_angle_axis", "fixed_angle_axis")


def read_object(data: Any, reading: Reading) -> Parsed:
    if hasattr(type(data), "dims") and hasattr(type(data), "coords"):
        return read_xarray(data, reading)
    if hasattr(type(data), "iloc"):
        return _pandas(data, reading)
    if isinstance(data, Mapping):
        return table_of(list(data.items()), reading)
    if (
        isinstance(data, str | bytes)
        or not hasattr(data, "__len__")
        or getattr(data, "ndim", 1) == 0
    ):
        raise ReadError(
            f"path must be a path, an open file, a table or an array, not {type(data).__name__}."
        )
    if not len(data):
        raise ReadError("The data are empty.")
    if isinstance(data, np.ndarray):
        return _array(data, reading)
    if isinstance(data, list | tuple):
        return _sequence(data, reading)
    return table_of([("", data)], reading)


def _sequence(items: Any, reading: Reading) -> Parsed:
    if all(isinstance(item, Mapping) for item in items):
        keys = dict.fromkeys(key for item in items for key in item)
        check_cell_count(len(keys) * len(items))
        return table_of([(key, [item.get(key) for item in items]) for key in keys], reading)
    if not all(hasattr(item, "__len__") and not isinstance(item, str) for item in items):
        return table_of([("", items)], reading)
    if len(items) == 2 and np.ndim(items[0]) == 2:  # The two items are points and their values.
        return table_of([("", axis) for axis in (*np.transpose(items[0]), items[1])], reading)
    if len(items) == 3 and np.ndim(items[2]) == 2 and np.ndim(items[0]) == 1:
        x, y, z = map(floats, items)
        if z.shape != (len(x), len(y)):
            raise ReadError(f"z must have the shape {len(x), len(y)} of x and y, not {z.shape}.")
        return raster_at(x, y, z)
    is_columns = len(items) == 2 or (
        len(items) == 3 and isinstance(items, tuple) and len(items[0]) > 3
    )
    if is_columns and not reading.wants_grid:
        reading.notes.append(
            f"Took the {len(items)} sequences as {', '.join('xyz'[: len(items)])}."
        )
        return table_of([(getattr(item, "name", None) or "", item) for item in items], reading)
    if len(items) == 3 and len(items[0]) > _WIDEST_GRID_OF_THREE_ROWS and not reading.wants_grid:
        return _three_rows(items, reading)
    if len({len(item) for item in items}) > 1:
        raise ReadError("The rows must all have the same length.")
    columns = [list(column) for column in zip(*items, strict=True)]
    if (
        len(columns) > 1
        and all(isinstance(cell, str) for cell in items[0])
        and not all(isinstance(cell, str) for cell in items[-1])
    ):
        return table_of([(column[0], column[1:]) for column in columns], reading)
    return table_of([("", column) for column in columns], reading)


def _array(array: Array, reading: Reading) -> Parsed:
    check_cell_count(array.size)
    if array.dtype.names:
        return table_of([(name, array[name]) for name in array.dtype.names], reading)
    if array.ndim > 2:
        array = array.squeeze()
    if array.ndim > 2:
        raise ReadError(f"The array must have one or two axes, not the shape {array.shape}.")
    if array.ndim == 2 and reading.wants_grid and array.dtype.kind in "iuf":
        return as_heights(NumberBlock(floats(array)), reading)
    if array.ndim == 2 and len(array) == 3 and array.shape[1] > _WIDEST_GRID_OF_THREE_ROWS:
        return _three_rows(array, reading)
    is_rows = array.ndim == 2 and len(array) <= 2 < array.shape[1] and not reading.wants_grid
    if is_rows and (len(array) == 1 or rises_or_falls(array[0])):
        return _sequence(tuple(array), reading) if len(array) == 2 else _array(array[0], reading)
    return table_of([("", column) for column in np.atleast_2d(array.T)], reading)


def _three_rows(rows: Any, reading: Reading) -> Parsed:
    names = ["row 1", "row 2", "row 3"]
    if reading.columns is None:
        cause = "The data have three long rows, which may be x, y and z, or a narrow grid"
        raise ReadError(cause, "columns", names, "pass columns=[0, 1, 2] or columns='grid'")
    return table_of(list(zip(names, rows, strict=True)), reading)


def _pandas(data: Any, reading: Reading) -> Parsed:
    index = data.index
    levels = [(name or "", index.get_level_values(n)) for n, name in enumerate(index.names)]
    if data.ndim == 1:
        return table_of([*levels, ("" if data.name is None else data.name, data)], reading)
    check_cell_count(data.size)
    labels = list(data.columns)
    if all(isinstance(label, numbers.Real) for label in labels) and index.dtype.kind in "iuf":
        if labels == list(range(len(labels))) and list(index) == list(range(len(index))):
            return table_of([("", data.iloc[:, n]) for n in range(len(labels))], reading)
        if len(labels) > 1 and (
            reading.wants_grid or labels != list(range(len(labels))) or len(labels) > 3
        ):
            return _labelled_grid(data, reading)
    names = (" ".join(map(str, label)) if isinstance(label, tuple) else label for label in labels)
    columns = [(name, data.iloc[:, n]) for n, name in enumerate(names)]
    if index.names == [None] and index.dtype.kind in "iu" and len(labels) > 1:
        return table_of(columns, reading, index)
    return table_of([*levels, *columns], reading)


def _labelled_grid(data: Any, reading: Reading) -> Raster:
    """Read a DataFrame as a grid. Its columns are x, unless the names say that its index is."""
    x, y, z = (
        floats(data.columns),
        floats(data.index),
        floats(data.to_numpy(float, na_value=np.nan)),
    )
    across, down = str(data.columns.name or ""), str(data.index.name or "")
    if direction_of(across) == "y" or direction_of(down) == "x":
        reading.notes.append("Took x from the index, and y from the columns’ labels.")
        return raster_at(y, x, z, (down or "x", across or "y", "z"))
    reading.notes.append("Took x from the columns’ labels, and y from the index.")
    return raster_at(x, y, z.T, (across or "x", down or "y", "z"))


def grid_between(
    x: Array, y: Array, z: Array, names: tuple[str, ...], reading: Reading, usual_rows: str | None
) -> Raster:
    """Read a matrix whose rows each lie at one y or at one x. Only a square one is ambiguous."""
    x, y, z = floats(x), floats(y), floats(z)
    fitting = [
        axis
        for axis, shape in (("y", (len(y), len(x))), ("x", (len(x), len(y))))
        if z.shape == shape
    ]
    if not fitting:
        raise ReadError(
            f"The grid has the shape {z.shape}, but x and y have {len(x)} and {len(y)}."
        )
    rows = fitting[0] if len(fitting) == 1 else reading.rows or usual_rows
    if rows is None and not np.array_equal(z, z.T, equal_nan=True):
        raise ReadError(
            "The grid is square, so each of its rows may lie at one y or at one x",
            "rows",
            ("y", "x"),
            "pass rows='y' or rows='x'",
        )
    reading.notes.append(f"Read a grid in which each row lies at one {rows or 'y'}.")
    return raster_at(x, y, z if rows == "x" else z.T, names)


def checked_slice(data: Any, at: Any) -> Any:
    """Return a DataArray as a curve or a grid, or refuse it."""
    if not hasattr(type(data), "dtype"):
        raise ReadError(f"Pick one of the Dataset's variables: {', '.join(map(str, data))}.")
    for dim, index in dict(at or {}).items():
        if dim not in data.dims:
            raise ReadError(f"at names {shown(dim)}, but the dimensions are {data.dims}.")
        data = data.isel({dim: [whole_number(f"at[{dim!r}]", index, 0, data.sizes[dim] - 1)]})
    data = data.squeeze()
    if data.ndim not in (1, 2):
        raise ReadError(
            f"The array must have one or two dimensions, not {data.dims}; pick one slice with "
            + option("at")
            + ", or downscale all of it with "
            + option("dims")
            + "."
        )
    check_cell_count(data.size)
    return data


def read_xarray(data: Any, reading: Reading) -> Parsed:
    return read_slice(checked_slice(data, reading.at), reading)


def read_slice(data: Any, reading: Reading, whole: Any = None) -> Parsed:
    """Read a DataArray of one or two dimensions. ``whole`` has the coordinates of its file."""
    data, whole = decoded(data, reading.notes), data if whole is None else whole
    slice_at = tuple(
        (str(dim), label_of(data[dim].values) if dim in data.coords else str(index))
        for dim, index in dict(reading.at or {}).items()
    )
    if taken := ", ".join(map(" ".join, slice_at)):
        reading.notes.append(f"Took the slice at {taken}.")
    slice_at += tuple(
        (str(name), label_of(coordinate.values))
        for name, coordinate in data.coords.items()
        if coordinate.shape == ()
        and coordinate.dtype.kind == "M"
        and name not in (reading.at or ())
    )
    reading.stated = {"slice_at": slice_at} | stated_of(data, whole, reading.notes)
    axes = _along(data) if data.ndim == 1 else list(map_axes(data, list(data.dims)))
    parts = [
        *(data[axis] for axis in axes),
        data if data.ndim == 1 else data.transpose(*axes),
    ]
    names = (*map(str, axes), str(data.name or "xyz"[len(axes)]))
    units = tuple(str(part.attrs.get("units", "")) for part in parts)
    if data.ndim == 2:
        x, y, z = (floats(part.values) for part in parts)
        dtype = stored_type(data).name if "dtype" in data.encoding else None
        details = names, units, crs_of(data), None, dtype
        if all(np.isfinite(axis).all() and rises_or_falls(axis) for axis in (x, y)):
            return Raster.holding(Lattice.around(x, y, is_raster=True), z, *details)
        return raster_at(x, y, z, *details)
    values = [part.to_index() if part.name in data.indexes else part.values for part in parts[:-1]]
    table = table_of(list(zip(names, [*values, data.values], strict=True)), reading)
    for column, unit in zip(table.columns, units, strict=True):
        if column.kind is Kind.NUMBER:
            column.unit = column.unit or unit
    return table


def label_of(value: Any) -> str:
    """Format one value of a coordinate as text."""
    value = np.asarray(value)
    if value.dtype.kind == "M":
        return str(np.datetime_as_string(value, "auto")).replace("T", " ")
    item = value.item()
    return (
        f"{item:.7g}"
        if value.dtype.kind == "f"
        else str(item.decode(errors="replace") if isinstance(item, bytes) else item)[:40]
    )


def _along(data: Any) -> list[Any]:
    """Return the coordinates of a 1-D array: its own, or else times or an x and y along it."""
    (dim,) = data.dims
    others = [
        name
        for name, coordinate in data.coords.items()
        if coordinate.dims == (dim,) and name != dim
    ]
    if dim in data.coords and not np.array_equal(data[dim], np.arange(data.size)):
        is_numbering = data[dim].dtype.kind in "iu" and str(dim).lower() in ("obs", "index", "row")
        if not is_numbering:
            return [dim]
    times = [name for name in others if data[name].dtype.kind in "MmO" and _is_time(data[name])]
    places = {direction_of_axis(data, name): name for name in others}
    if times:
        return times[:1]
    if "x" in places and "y" in places:
        return [places["x"], places["y"]]
    numeric = [name for name in others if data[name].dtype.kind in "iuf"]
    return numeric if len(numeric) == 1 and dim not in data.coords else [dim]


def _is_time(coordinate: Any) -> bool:
    return coordinate.dtype.kind != "O" or hasattr(coordinate.values.flat[0], "year")


def crs_of(data: Any) -> str | None:
    """Return a DataArray's coordinate system as WKT: as stated, or from its CF grid mapping."""
    keys = ("crs_wkt", "spatial_ref", "esri_pe_string")
    stated = (variable.attrs.get(key) for variable in (*data.coords.values(), data) for key in keys)
    if crs := next(filter(is_wkt, stated), None):
        return str(crs)
    for mapping in (
        coordinate.attrs
        for coordinate in data.coords.values()
        if "grid_mapping_name" in coordinate.attrs
    ):
        # Pass on only numbers, since PROJ would open a file that a name refers to.
        numbers = {
            key: value for key, value in mapping.items() if np.asarray(value).dtype.kind in "iuf"
        }
        named = {key: str(mapping[key]) for key in _NAMED if key in mapping}
        across = next(
            (c for name, c in data.coords.items() if direction_of_axis(data, name) == "x"), data
        )
        # These offsets are in the unit of the axes.
        for key in numbers.keys() & {"false_easting", "false_northing"}:
            numbers[key] = numbers[key] * metres_in(str(across.attrs.get("units")), 1)
        # Without pyproj, or for a mapping that it does not know, there is no system.
        with suppress(Exception):
            import pyproj

            return next(filter(is_wkt, [pyproj.CRS.from_cf(numbers | named).to_wkt()]), None)
    return None


def floats(values: Any) -> Array:
    if np.asarray(values).dtype.kind not in "biufO":
        raise ReadError(
            f"A grid and its axes must hold real numbers, not {np.asarray(values).dtype}."
        )
    return np.ma.filled(np.ma.array(values, dtype=float), np.nan)


def table_of(named: list[tuple[Any, Any]], reading: Reading, index: Any = None) -> Columns:
    """Make a table of named sequences. ``index`` is an unnamed index of the rows."""
    sequences = [values for _, values in named] + ([] if index is None else [index])
    lengths = {len(values) if hasattr(values, "__len__") else 0 for values in sequences}
    if len(lengths) != 1 or 0 in lengths:
        raise ReadError(f"The columns must have one length, above 0, not {sorted(lengths)}.")
    labels = None if index is None else _column("index", -2, index, reading)
    if labels and (len(named) == 1 or labels.kind is not Kind.NUMBER or (labels.probe % 1).any()):
        # This index cannot be a count of the rows, so it is data.
        named, labels = [("index", index), *named], None
    columns = [_column(str(name), n, values, reading) for n, (name, values) in enumerate(named)]
    names = tuple(column.name for column in columns)
    table = Columns(columns, header=names if any(names) else (), index=[labels] if labels else [])
    if all(column.kind is Kind.NUMBER and column.values is not None for column in columns):
        table.block = lambda: NumberBlock(np.column_stack([column.values for column in columns]))  # type: ignore[misc]
    return table


def _column(name: str, position: int, values: Any, reading: Reading) -> Column:
    values = np.asarray(values) if isinstance(values, range) else values
    if isinstance(values, list | tuple):
        is_plain = all(type(value) in (int, float) or value is None for value in values)
        if is_plain and any(value is not None for value in values):
            return Column.holding(name, position, np.array(values, dtype=float))
        values = np.fromiter(values, dtype=object)
    dtype = getattr(values, "dtype", None)
    if getattr(dtype, "kind", "O") in "iuf":
        plain = values.to_numpy(float, na_value=np.nan) if hasattr(values, "to_numpy") else values
        return Column.holding(name, position, floats(plain))
    if getattr(dtype, "kind", "O") == "c":
        raise ReadError("The data hold complex numbers; take their real part, or their size.")
    categories = getattr(getattr(values, "array", None), "categories", None)
    if holds_datetimes(values if categories is None else categories, spelled=False):
        times, zone = read_datetimes(name or "x", values)
        if zone:
            reading.notes.append(f"Converted the times from {zone} to UTC.")
        if times.dtype.kind == "m":
            return Column.holding(name, position, times / np.timedelta64(1, "s"), "s")
        column = Column.holding(name, position, times)
        zone = zone or getattr(dtype, "tz", None)
        column.zone, column.period = zone and name_of(zone), _period(dtype)
        return column
    if categories is not None:  # Convert each category to text only once.
        words = [*map(_cell, categories), ""]
        cells = [words[code] for code in values.array.codes.tolist()]
    else:
        cells = [_cell(value) for value in values]
    return Column(name, position, main_kind(cells), cells, range(1, len(cells) + 1))


def _period(dtype: Any) -> str | None:
    """Return the length of pandas' periods; None for business days, which are uneven."""
    step = getattr(getattr(dtype, "freq", None), "freqstr", None)
    return None if step == "B" else step


def _cell(value: Any) -> str:
    if isinstance(value, numbers.Number) and not isinstance(value, bool | complex):
        return Exact(float(value))  # type: ignore[arg-type]
    if isinstance(value, datetime.time):
        return value.isoformat()
    if isinstance(value, list | dict):
        return "nested"
    text = "" if value is None or str(value) == "<NA>" else str(value).strip()
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "…"
