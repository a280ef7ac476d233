"""JSON: records, columns, rows, or a grid that states its size.

Each layout is read by a small function, which returns None if the object does not have that layout.
"""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.grid import Raster
from ....core.validation import quoted
from ..content import Content, check_cell_count
from ..errors import ReadError
from ..tables import Parsed, Reading
from .objects import grid_between, read_object, table_of

Object = dict[str, Any]
_SIZES = (
    ("width", "height"),
    ("ncols", "nrows"),
    ("nx", "ny"),
    ("cols", "rows"),
    ("columns", "rows"),
)
_VALUES = ("values", "data", "z", "heights")


def read_json(content: Content) -> Parsed | None:
    text = content.text.strip()
    if not re.match(r'\{\s*"|\[\s*(?:[-\d\[{"]|null|NaN)', text):
        return None
    check_cell_count(text.count(","))
    try:
        value = _parsed(text)
    except (ValueError, RecursionError) as error:
        if content.name.lower().endswith(".json") or text.startswith(("{", "[{", "[[", "[\n")):
            raise ReadError(f"The file is not valid JSON: {error}.") from None
        return None  # This is a table whose first line happens to start with a bracket.
    try:
        return _found(value, content.reading)
    except (TypeError, OverflowError, RecursionError) as error:
        raise ReadError(f"The JSON holds no table or grid of numbers ({error}).") from None


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.splitlines() if line.strip()]


def _found(value: Any, reading: Reading) -> Parsed:
    if not isinstance(value, dict):
        return read_object(value, reading)
    for layout in (_split_table, _grid, _keyed_table, _nested_table, _columns):
        if found := layout(value, reading):
            return found
    return read_object({"x": list(value), "y": list(value.values())}, reading)


def _in_lower_case(value: Object) -> Object:
    return {str(key).lower(): item for key, item in value.items()}


def _cells(stated: Object) -> list[Any]:
    return next((stated[key] for key in _VALUES if isinstance(stated.get(key), list)), [])


def _split_table(value: Object, reading: Reading) -> Parsed | None:
    """Read a table as pandas writes it with ``orient="split"``."""
    stated = _in_lower_case(value)
    names, rows = stated.get("columns"), _cells(stated)
    if not (isinstance(names, list) and rows and isinstance(rows[0], list)):
        return None
    columns = list(zip(names, map(list, zip(*rows, strict=False)), strict=False))
    return table_of(columns, reading, index=stated.get("index") or range(len(rows)))


def _grid(value: Object, reading: Reading) -> Parsed | None:
    """Read a grid: values with a ``width`` and ``height``, or rows with ``x`` and ``y``."""
    stated = _in_lower_case(value)
    cells = _cells(stated)
    sizes = next((s for s in _SIZES if all(type(stated.get(key)) is int for key in s)), None)
    has_axes = all(isinstance(stated.get(axis), list) for axis in "xy")
    if not cells or not (sizes or (has_axes and isinstance(cells[0], list))):
        return None
    width, height = (
        (stated[key] for key in sizes) if sizes else (len(stated[axis]) for axis in "xy")
    )
    try:
        z = np.array(cells, dtype=float)
        x, y = (
            np.array(stated[name], float)
            if isinstance(stated.get(name), list)
            else np.arange(min(count, z.size + 1.0))
            for name, count in (("x", width), ("y", height))
        )
    except ValueError:
        raise ReadError("The JSON grid's values must be numbers, in rows of one length.") from None
    if z.size != width * height or (x.shape, y.shape) != ((width,), (height,)):
        raise ReadError(f"The JSON grid has {z.size:,} values where {width} × {height} are stated.")
    z = z.reshape(height, width) if z.ndim == 1 else z
    heights = grid_between(x, y, z, ("x", "y", "z"), reading, usual_rows="y" if sizes else None)
    return _with_remarks(heights, stated, reading)


def _with_remarks(heights: Raster, stated: Object, reading: Reading) -> Raster:
    known = {"x", "y", *_VALUES, *(key for pair in _SIZES for key in pair)}
    if unused := [key for key in stated if key not in known]:
        reading.notes.append(f"Made no use of {', '.join(map(quoted, unused[:8]))}.")
    return replace(heights, remarks=[f"{key}: {stated[key]}" for key in unused[:50]])


def _keyed_table(value: Object, reading: Reading) -> Parsed | None:
    """Read nested objects in which one level of keys names the columns and the other the rows."""
    is_flat = all(isinstance(item, dict) and not _has_list(item) for item in value.values())
    if not is_flat or len({tuple(item) for item in value.values()}) != 1:
        return None
    inner = list(next(iter(value.values())))
    if all(map(_is_row_label, value)) and inner and not _is_row_label(inner[0]):
        columns = [(name, [row[name] for row in value.values()]) for name in inner]
        return table_of(columns, reading, index=list(value))
    return table_of(
        [(name, list(column.values())) for name, column in value.items()], reading, index=inner
    )


def _is_row_label(key: str) -> bool:
    return bool(re.match(r"[-+]?\d", key))


def _nested_table(value: Object, reading: Reading) -> Parsed | None:
    nested: Object = {k: v for k, v in value.items() if isinstance(v, dict) and _has_list(v)}
    nested |= {k: v for k, v in _lists(value).items() if isinstance(v[0], dict | list)}
    if not nested:
        return None
    key = reading.pick(list(nested), "The JSON holds several tables")
    reading.notes.append(f"Read the table under {quoted(key)}.")
    return _found(nested[key], reading)


def _columns(value: Object, reading: Reading) -> Parsed | None:
    if not (lists := _lists(value)):
        return None
    longest = max(map(len, lists.values()))
    if short := [key for key, item in lists.items() if len(item) < longest]:
        reading.notes.append(f"Left out the shorter lists {', '.join(map(quoted, short[:5]))}.")
    return read_object({key: item for key, item in lists.items() if len(item) == longest}, reading)


def _lists(value: Object) -> dict[str, list[Any]]:
    return {key: item for key, item in value.items() if isinstance(item, list) and item}


def _has_list(value: Object) -> bool:
    return any(
        isinstance(v, list) or (isinstance(v, dict) and _has_list(v)) for v in value.values()
    )
