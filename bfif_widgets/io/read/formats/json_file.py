"""JSON: records, one a line or in a list; columns; rows; or a grid that states its size."""

import json
import re
from typing import Any

import numpy as np

from ....core.validation import quoted
from ..content import Content, check_cell_count
from ..errors import ReadError
from ..found import Found, Heights, Reading
from .objects import read_object

_SIZES = (
    ("width", "height"),
    ("ncols", "nrows"),
    ("nx", "ny"),
    ("cols", "rows"),
    ("columns", "rows"),
)
_VALUES = ("values", "data", "z", "heights")


def read(content: Content) -> Found | None:
    text = content.text.strip()
    if not re.match(r'\{\s*"|\[\s*(?:[-\d\[{"]|null|NaN)', text):
        return None
    check_cell_count(text.count(","))
    try:
        value = _parsed(text)
    except (ValueError, RecursionError) as error:
        if content.name.lower().endswith(".json") or text.startswith(("{", "[{", "[[", "[\n")):
            raise ReadError(f"The file is not valid JSON: {error}.") from None
        return None  # A table whose first line starts with a bracket.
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


def _found(value: Any, reading: Reading) -> Found:
    if not isinstance(value, dict):
        return read_object(value, reading)
    by_key = {str(key).lower(): item for key, item in value.items()}
    lists = {key: item for key, item in value.items() if isinstance(item, list) and item}
    cells = next((by_key[key] for key in _VALUES if isinstance(by_key.get(key), list)), None)
    sizes = next((s for s in _SIZES if all(type(by_key.get(key)) is int for key in s)), None)
    if cells is not None and sizes:
        return _grid(cells, by_key[sizes[0]], by_key[sizes[1]], by_key, reading)
    if cells and isinstance(cells[0], list):
        if isinstance(names := by_key.get("columns"), list):  # As pandas splits a table.
            columns = dict(zip(map(str, names), map(list, zip(*cells, strict=False)), strict=False))
            index = by_key.get("index") or range(len(cells))
            is_counting = list(index) == list(range(len(cells))) or len(columns) > 1
            return read_object(columns if is_counting else {"index": index} | columns, reading)
        if all(isinstance(by_key.get(axis), list) for axis in "xy"):
            return _grid(cells, len(by_key["x"]), len(by_key["y"]), by_key, reading)
    is_nested = all(isinstance(item, dict) and not _has_list(item) for item in value.values())
    if is_nested and len({tuple(item) for item in value.values()}) == 1:
        return _keyed(value, reading)
    nested = {k: v for k, v in value.items() if isinstance(v, dict) and _has_list(v)}
    nested |= {key: item for key, item in lists.items() if isinstance(item[0], dict | list)}
    if nested:
        if reading.sheet not in nested and len(nested) > 1:
            listed = ", ".join(map(quoted, list(nested)[:12]))
            raise ReadError(
                f"The JSON holds several tables ({listed}); pass sheet=.", "sheet", list(nested)
            )
        key = str(reading.sheet) if reading.sheet in nested else next(iter(nested))
        reading.notes.append(f"Read the table under {quoted(key)}.")
        return _found(nested[key], reading)
    if lists:
        longest = max(map(len, lists.values()))
        if short := [key for key, item in lists.items() if len(item) < longest]:
            reading.notes.append(f"Left out the shorter lists {', '.join(map(quoted, short[:5]))}.")
        return read_object({k: item for k, item in lists.items() if len(item) == longest}, reading)
    return read_object({"x": list(value), "y": list(value.values())}, reading)


def _has_list(value: dict[str, Any]) -> bool:
    return any(
        isinstance(v, list) or (isinstance(v, dict) and _has_list(v)) for v in value.values()
    )


def _keyed(value: dict[str, dict[str, Any]], reading: Reading) -> Found:
    """Objects within an object. One level of keys names the columns, and the other the rows."""
    inner = list(next(iter(value.values())))
    if (
        all(re.match(r"[-+]?\d", key) for key in value)
        and inner
        and not re.match(r"[-+]?\d", inner[0])
    ):
        index, columns = (
            list(value),
            {name: [row[name] for row in value.values()] for name in inner},
        )
    else:
        index, columns = inner, {name: list(column.values()) for name, column in value.items()}
    is_counting = index == list(map(str, range(len(index)))) and len(columns) > 1
    return read_object(columns if is_counting else {"index": index} | columns, reading)


def _grid(
    cells: list[Any], width: int, height: int, stated: dict[str, Any], reading: Reading
) -> Heights:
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
    if z.shape == (width, height) != (height, width):
        z = z.T
    if z.shape not in ((width * height,), (height, width)) or (len(x), len(y)) != (width, height):
        raise ReadError(f"The JSON grid has {z.size:,} values where {width} × {height} are stated.")
    reading.notes.append("Read a JSON grid, whose values run along x first.")
    known = {"x", "y", *_VALUES, *(key for pair in _SIZES for key in pair)}
    if unused := [key for key in stated if key not in known]:
        reading.notes.append(f"Made no use of {', '.join(map(quoted, unused[:8]))}.")
    return Heights(
        x, y, z.reshape(height, width), remarks=[f"{key}: {stated[key]}" for key in unused[:50]]
    )
