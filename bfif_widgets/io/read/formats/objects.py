"""What a notebook holds: pandas and xarray objects, arrays, lists and dicts.

Objects are known by what they can do, so neither library need be installed.
"""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core.arrays import Array
from ..axes import direction_of
from ..content import check_cell_count
from ..errors import ReadError
from ..found import Block, Found, Heights, Reading, rises_or_falls
from ..shapes import as_heights
from .labelled import read_xarray
from .tables import floats, table_of

_WIDEST_GRID_OF_THREE_ROWS = 30


def read_object(data: Any, reading: Reading) -> Found:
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


def _sequence(items: Any, reading: Reading) -> Found:
    if all(isinstance(item, Mapping) for item in items):
        keys = dict.fromkeys(key for item in items for key in item)
        check_cell_count(len(keys) * len(items))
        return table_of([(key, [item.get(key) for item in items]) for key in keys], reading)
    if not all(hasattr(item, "__len__") and not isinstance(item, str) for item in items):
        return table_of([("", items)], reading)
    if len(items) == 2 and np.ndim(items[0]) == 2:  # Points, and their values.
        return table_of([("", axis) for axis in (*np.transpose(items[0]), items[1])], reading)
    if len(items) == 3 and np.ndim(items[2]) == 2 and np.ndim(items[0]) == 1:
        x, y, z = map(floats, items)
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


def _array(array: Array, reading: Reading) -> Found:
    check_cell_count(array.size)
    if array.dtype.names:
        return table_of([(name, array[name]) for name in array.dtype.names], reading)
    if array.ndim > 2:
        array = array.squeeze()
    if array.ndim > 2:
        raise ReadError(f"The array must have one or two axes, not the shape {array.shape}.")
    if array.ndim == 2 and reading.wants_grid and array.dtype.kind in "iuf":
        return as_heights(Block(floats(array)), reading)
    if array.ndim == 2 and len(array) == 3 and array.shape[1] > _WIDEST_GRID_OF_THREE_ROWS:
        return _three_rows(array, reading)
    is_rows = array.ndim == 2 and len(array) <= 2 < array.shape[1] and not reading.wants_grid
    if is_rows and (len(array) == 1 or rises_or_falls(array[0])):
        return _sequence(tuple(array), reading) if len(array) == 2 else _array(array[0], reading)
    return table_of([("", column) for column in np.atleast_2d(array.T)], reading)


def _three_rows(rows: Any, reading: Reading) -> Found:
    names = ["row 1", "row 2", "row 3"]
    if reading.columns is None:
        cause = "The data have three long rows, which may be x, y and z, or a narrow grid"
        raise ReadError(cause, "columns", names, "pass columns=[0, 1, 2] or columns='grid'")
    return table_of(list(zip(names, rows, strict=True)), reading)


def _pandas(data: Any, reading: Reading) -> Found:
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


def _labelled_grid(data: Any, reading: Reading) -> Heights:
    """x is the columns' labels, unless the names say that it is the index."""
    x, y, z = (
        floats(data.columns),
        floats(data.index),
        floats(data.to_numpy(float, na_value=np.nan)),
    )
    across, down = str(data.columns.name or ""), str(data.index.name or "")
    if direction_of(across) == "y" or direction_of(down) == "x":
        reading.notes.append("Took x from the index, and y from the columns’ labels.")
        return Heights(y, x, z.T, (down or "x", across or "y", "z"))
    reading.notes.append("Took x from the columns’ labels, and y from the index.")
    return Heights(x, y, z, (across or "x", down or "y", "z"))


def grid_between(
    x: Array, y: Array, z: Array, names: tuple[str, ...], reading: Reading, usual_rows: str | None
) -> Heights:
    """Each row of z is at one y, or at one x. Only a square leaves that open."""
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
    return Heights(x, y, z.T if rows == "x" else z, names)
