"""What a notebook holds: pandas and xarray objects, arrays, lists and dicts.

Objects are known by what they can do, so neither library is imported.
"""

import datetime
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core.arrays import Array
from ....core.curve.moments import holds_moments, read_moments
from ..content import check_cell_count
from ..errors import ReadError
from ..found import Block, Column, Columns, Found, Heights, Reading, rises_or_falls
from ..spelling import Exact, Kind
from ..text.layout import main_kind

_ACROSS = ("x", "lon", "longitude", "east", "easting")
_ALONG = ("y", "lat", "latitude", "north", "northing")


def read_object(data: Any, reading: Reading) -> Found:
    if hasattr(type(data), "dims") and hasattr(type(data), "coords"):
        return _xarray(data, reading)
    if hasattr(type(data), "iloc"):
        return _pandas(data, reading)
    if isinstance(data, Mapping):
        return _table(list(data.items()), reading)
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
    return _table([("", data)], reading)


def _sequence(items: Any, reading: Reading) -> Found:
    if all(isinstance(item, Mapping) for item in items):
        keys = dict.fromkeys(key for item in items for key in item)
        check_cell_count(len(keys) * len(items))
        return _table([(key, [item.get(key) for item in items]) for key in keys], reading)
    if not all(hasattr(item, "__len__") and not isinstance(item, str) for item in items):
        return _table([("", items)], reading)
    if len(items) == 2 and np.ndim(items[0]) == 2:  # Points, and their values.
        return _table([("", axis) for axis in (*np.transpose(items[0]), items[1])], reading)
    if len(items) == 3 and np.ndim(items[2]) == 2 and np.ndim(items[0]) == 1:
        x, y, z = map(_floats, items)
        if z.shape != (len(x), len(y)):
            raise ReadError(f"z must have the shape {len(x), len(y)} of x and y, not {z.shape}.")
        return Heights(x, y, z.T)
    is_columns = len(items) == 2 or (
        len(items) == 3 and isinstance(items, tuple) and len(items[0]) > 3
    )
    if is_columns and not reading.wants_grid:
        reading.notes.append(
            f"Took the {len(items)} sequences as {', '.join('xyz'[: len(items)])}."
        )
        return _table([(getattr(item, "name", None) or "", item) for item in items], reading)
    if len({len(item) for item in items}) > 1:
        raise ReadError("The rows must all have the same length.")
    columns = [list(column) for column in zip(*items, strict=True)]
    if (
        len(columns) > 1
        and all(isinstance(cell, str) for cell in items[0])
        and not all(isinstance(cell, str) for cell in items[-1])
    ):
        return _table([(column[0], column[1:]) for column in columns], reading)
    return _table([("", column) for column in columns], reading)


def _array(array: Array, reading: Reading) -> Found:
    check_cell_count(array.size)
    if array.dtype.names:
        return _table([(name, array[name]) for name in array.dtype.names], reading)
    if array.ndim > 2:
        array = array.squeeze()
    if array.ndim > 2:
        raise ReadError(f"The array must have one or two axes, not the shape {array.shape}.")
    is_rows = array.ndim == 2 and len(array) <= 2 < array.shape[1] and not reading.wants_grid
    if is_rows and (len(array) == 1 or rises_or_falls(array[0])):
        return _sequence(tuple(array), reading) if len(array) == 2 else _array(array[0], reading)
    return _table([("", column) for column in np.atleast_2d(array.T)], reading)


def _pandas(data: Any, reading: Reading) -> Found:
    index = data.index
    levels = [(name or "", index.get_level_values(n)) for n, name in enumerate(index.names)]
    if data.ndim == 1:
        return _table([*levels, ("" if data.name is None else data.name, data)], reading)
    check_cell_count(data.size)
    labels = list(data.columns)
    if all(isinstance(label, numbers.Real) for label in labels) and index.dtype.kind in "iuf":
        if labels == list(range(len(labels))) and list(index) == list(range(len(index))):
            return _table([("", data.iloc[:, n]) for n in range(len(labels))], reading)
        if len(labels) > 1 and (
            reading.wants_grid or labels != list(range(len(labels))) or len(labels) > 3
        ):
            reading.notes.append("Took x from the columns’ labels, and y from the index.")
            names = (str(data.columns.name or "x"), str(index.name or "y"), "z")
            return Heights(
                _floats(labels),
                _floats(index),
                _floats(data.to_numpy(float, na_value=np.nan)),
                names,
            )
    # An unnamed index of whole numbers only counts the rows, unless there is no other x.
    is_counting = index.names == [None] and index.dtype.kind in "iu" and len(labels) > 1
    names = (" ".join(map(str, label)) if isinstance(label, tuple) else label for label in labels)  # type: ignore[assignment]
    columns = [(name, data.iloc[:, n]) for n, name in enumerate(names)]
    return _table([*([] if is_counting else levels), *columns], reading)


def _xarray(data: Any, reading: Reading) -> Found:
    if not hasattr(type(data), "dtype"):
        raise ReadError(f"Pick one of the Dataset's variables: {', '.join(map(str, data))}.")
    data = data.squeeze()
    check_cell_count(data.size)
    if data.ndim not in (1, 2):
        raise ReadError(
            f"The DataArray must have one or two dimensions, not {data.dims}; use .sel."
        )
    dims = list(data.dims)[::-1]
    if len(dims) == 2 and (str(dims[1]).lower() in _ACROSS or str(dims[0]).lower() in _ALONG):
        dims.reverse()
    parts = [*(data[dim] for dim in dims), data.transpose(*dims[::-1])]
    names = (*map(str, dims), str(data.name or "xyz"[len(dims)]))
    units = tuple(str(part.attrs.get("units", "")) for part in parts)
    remarks = [
        f"missing: {data.attrs[key]}"
        for key in ("_FillValue", "missing_value")
        if key in data.attrs
    ]
    if len(dims) == 2:
        x, y, z = (_floats(part.values) for part in parts)
        return Heights(x, y, z, names, units, remarks=remarks)
    table = _table([(name, part.values) for name, part in zip(names, parts, strict=True)], reading)
    for column, unit in zip(table.columns, units, strict=True):
        column.unit = column.unit or unit * (column.kind is Kind.NUMBER)
    table.remarks = remarks
    return table


def _floats(values: Any) -> Array:
    if np.asarray(values).dtype.kind not in "biufO":
        raise ReadError(
            f"A grid and its axes must hold real numbers, not {np.asarray(values).dtype}."
        )
    return np.ma.filled(np.ma.array(values, dtype=float), np.nan)


def _table(named: list[tuple[Any, Any]], reading: Reading) -> Columns:
    if (
        len(lengths := {len(values) if hasattr(values, "__len__") else 0 for _, values in named})
        != 1
        or 0 in lengths
    ):
        raise ReadError(f"The columns must have one length, above 0, not {sorted(lengths)}.")
    columns = [_column(str(name), n, values, reading) for n, (name, values) in enumerate(named)]
    table = Columns(columns, header=tuple(c.name for c in columns if any(c.name for c in columns)))
    if all(column.kind is Kind.NUMBER and column.values is not None for column in columns):
        table.block = lambda: Block(np.column_stack([column.values for column in columns]))  # type: ignore[misc]
    return table


def _column(name: str, position: int, values: Any, reading: Reading) -> Column:
    if isinstance(values, list | tuple):
        is_plain = all(type(value) in (int, float) or value is None for value in values)
        if is_plain and any(value is not None for value in values):
            return Column.holding(name, position, np.array(values, dtype=float))
        values = np.fromiter(values, dtype=object)
    dtype = getattr(values, "dtype", None)
    if getattr(dtype, "kind", "O") in "iuf":
        plain = values.to_numpy(float, na_value=np.nan) if hasattr(values, "to_numpy") else values
        return Column.holding(name, position, _floats(plain))
    if getattr(dtype, "kind", "O") == "c":
        raise ReadError("The data hold complex numbers; take their real part, or their size.")
    if holds_moments(values, spelled=False):
        moments, zone = read_moments(name or "x", values)
        if zone:
            reading.notes.append(f"Converted the times from {zone} to UTC.")
        if moments.dtype.kind == "m":
            return Column.holding(name, position, moments / np.timedelta64(1, "s"), "s")
        return Column.holding(name, position, moments)
    cells = [_cell(value) for value in values]
    return Column(name, position, main_kind(cells), cells, range(1, len(cells) + 1))


def _cell(value: Any) -> str:
    if isinstance(value, numbers.Number) and not isinstance(value, bool | complex):
        return Exact(float(value))  # type: ignore[arg-type]
    if isinstance(value, datetime.time):
        return value.isoformat()
    if isinstance(value, list | dict):
        return "nested"
    return "" if value is None or str(value) == "<NA>" else str(value).strip()
