"""Named sequences of values as a table's columns."""

import datetime
import numbers
from typing import Any

import numpy as np

from ....core.arrays import Array
from ....core.curve.moments import holds_moments, read_moments
from ....core.curve.time_zones import name_of
from ..errors import ReadError
from ..found import Block, Column, Columns, Reading
from ..spelling import Exact, Kind
from ..text.layout import main_kind


def floats(values: Any) -> Array:
    if np.asarray(values).dtype.kind not in "biufO":
        raise ReadError(
            f"A grid and its axes must hold real numbers, not {np.asarray(values).dtype}."
        )
    return np.ma.filled(np.ma.array(values, dtype=float), np.nan)


def table_of(named: list[tuple[Any, Any]], reading: Reading, index: Any = None) -> Columns:
    """``index`` labels the rows, and has no name."""
    sequences = [values for _, values in named] + ([] if index is None else [index])
    lengths = {len(values) if hasattr(values, "__len__") else 0 for values in sequences}
    if len(lengths) != 1 or 0 in lengths:
        raise ReadError(f"The columns must have one length, above 0, not {sorted(lengths)}.")
    labels = None if index is None else _column("index", -2, index, reading)
    if labels and (len(named) == 1 or labels.kind is not Kind.NUMBER or (labels.probe % 1).any()):
        named, labels = [("index", index), *named], None  # It cannot be counting the rows.
    columns = [_column(str(name), n, values, reading) for n, (name, values) in enumerate(named)]
    names = tuple(column.name for column in columns)
    table = Columns(columns, header=names if any(names) else (), index=[labels] if labels else [])
    if all(column.kind is Kind.NUMBER and column.values is not None for column in columns):
        table.block = lambda: Block(np.column_stack([column.values for column in columns]))  # type: ignore[misc]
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
    if holds_moments(values, spelled=False):
        moments, zone = read_moments(name or "x", values)
        if zone:
            reading.notes.append(f"Converted the times from {zone} to UTC.")
        if moments.dtype.kind == "m":
            return Column.holding(name, position, moments / np.timedelta64(1, "s"), "s")
        column = Column.holding(name, position, moments)
        zone = zone or getattr(dtype, "tz", None)
        column.zone, column.period = zone and name_of(zone), _period(dtype)
        return column
    if hasattr(getattr(values, "array", None), "categories"):  # Each word is spelled once.
        words = [*map(_cell, values.array.categories), ""]
        cells = [words[code] for code in values.array.codes.tolist()]
    else:
        cells = [_cell(value) for value in values]
    return Column(name, position, main_kind(cells), cells, range(1, len(cells) + 1))


def _period(dtype: Any) -> str | None:
    """That of pandas' periods. Business days are not all one step apart."""
    step = getattr(getattr(dtype, "freq", None), "freqstr", None)
    return None if step == "B" else step


def _cell(value: Any) -> str:
    if isinstance(value, numbers.Number) and not isinstance(value, bool | complex):
        return Exact(float(value))  # type: ignore[arg-type]
    if isinstance(value, datetime.time):
        return value.isoformat()
    if isinstance(value, list | dict):
        return "nested"
    return "" if value is None or str(value) == "<NA>" else str(value).strip()
