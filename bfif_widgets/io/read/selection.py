"""Deciding which columns are x, y and z, or that the table is a grid.

Each reading of a table is a small function that returns a ``Choice`` if the evidence is for it.
``_by_evidence`` takes the first, and asks if there is none.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ...core.validation import quoted, shown
from .axes import CURVE_X, HEIGHTS, direction_of
from .errors import ReadError
from .found import Column, Columns, Reading
from .row_numbers import Role, role_of
from .shapes import is_error, is_grid, of_three
from .spelling import Kind, kind_of
from .time.calendars import from_compact, from_month_columns, from_parts
from .time.zones import holds_zones


class Choice(NamedTuple):
    columns: list[Column] | None
    """None for a grid."""
    note: str = ""


@dataclass
class Evidence:
    table: Columns
    values: list[Column]
    texts: list[Column]
    empty: list[str]
    """Names in the header with nothing under them."""

    @property
    def is_bare(self) -> bool:
        return not any(column.name for column in self.values)


def labels(columns: list[Column]) -> list[str]:
    """What to pass as ``columns=`` for each: its name, or its place where names repeat."""
    counts = Counter(column.label for column in columns)
    return [f"column {c.position + 1}" if counts[c.label] > 1 else c.label for c in columns]


def select(table: Columns, reading: Reading) -> tuple[list[Column] | None, list[Column]]:
    """The columns to read, or None for a grid; and all that ``columns=`` could name."""
    values = [column for column in table.columns if column.kind.is_value]
    if reading.wants_grid:
        return None, values
    joined, parts = _joined_dates(table, reading)
    sparse = [replace(c, kind=Kind.NUMBER) for c in table.columns if _is_sparse(c)]
    available = [*joined, *table.index, *values, *sparse]
    if reading.columns is not None:
        chosen = _named(available, reading.columns)
    elif series := from_month_columns(table, reading):
        return series, available
    else:
        for dates in joined:
            reading.notes.append(f"Joined {dates.name} into dates (dates='none' keeps them apart).")
        evidence = _evidence(table, [*joined, *values], parts, sparse, available, reading)
        choice = _by_evidence(evidence, available)
        reading.notes += filter(None, [choice.note])
        if choice.columns is None:
            return None, available
        chosen = choice.columns
    if len(chosen) == 1:
        chosen.insert(0, _row_count(chosen[0], reading))
    elif len(chosen) == 2:
        chosen[0] = from_compact(chosen[0], table, reading)
    return _checked(chosen), available


def _joined_dates(table: Columns, reading: Reading) -> tuple[list[Column], list[Column]]:
    """One column of dates or none, and the columns that it is made of."""
    wanted = reading.columns
    try:
        found = from_parts(table, reading)
    except ReadError:
        if not isinstance(wanted, list | tuple) or any("+" in str(name) for name in wanted):
            raise
        found = None  # The user has chosen other columns.
    return ([found[0]], found[1]) if found else ([], [])


def _is_sparse(column: Column) -> bool:
    """Numbers among many cells of a word or two for "no value"."""
    if column.kind.is_value or column.values is not None:
        return False
    kinds = Counter(map(kind_of, list(dict.fromkeys(column.cells))[:200]))
    return kinds[Kind.NUMBER] > 1 and kinds[Kind.TEXT] <= 2


def _evidence(
    table: Columns,
    values: list[Column],
    parts: list[Column],
    sparse: list[Column],
    available: list[Column],
    reading: Reading,
) -> Evidence:
    """What is left once the columns that hold no data are set aside, each with a note."""
    values = _without_row_numbers(table, [c for c in values if c not in parts], available, reading)
    if len(values) == 1:
        values, promoted = [*values, *sparse], {column.position for column in sparse}
    else:
        promoted = set()
    texts = [
        c
        for c in table.columns
        if c.kind is Kind.TEXT and not (c in parts or c.position in promoted or holds_zones(c))
    ]
    if texts:
        reading.notes.append(
            f"Left out the text in {', '.join(quoted(c.label) for c in texts[:5])}."
        )
    present = {column.name for column in table.columns if column.kind is not Kind.MISSING}
    named = [name for name in table.header if name] if present != {""} else []
    empty = [name for name in named if name.removeprefix("'") not in present]
    if empty:
        reading.notes.append(f"Found no values under {', '.join(map(quoted, empty[:5]))}.")
    if not values:
        raise ReadError("The file has no column of numbers.")
    if len(values) > 2:  # Dates are no surface's x.
        values[0] = from_compact(values[0], table, reading)
    return Evidence(table, values, texts, empty)


def _without_row_numbers(
    table: Columns, values: list[Column], available: list[Column], reading: Reading
) -> list[Column]:
    for index in table.index:
        role = role_of(replace(index, name=""), values)
        if role is Role.UNCLEAR:
            raise _unclear(f"The index has no name, so {role.value}", available)
        if role is Role.DATA:
            return [index, *values]
        if not np.array_equal(index.probe, np.arange(len(index.probe))):
            reading.notes.append(f"Left out the index, as {role.value} (see columns=).")
    if not any(column.name for column in values):
        return values
    first, *others = values
    role = role_of(first, others)
    if role is Role.UNCLEAR:
        raise _unclear(f"The first column has no name, so {role.value}", available)
    if role is Role.DATA:
        return values
    which = quoted(first.name) if first.name else "the unnamed first column"
    reading.notes.append(f"Left out {which}, which only counts the rows.")
    return others


def _by_evidence(evidence: Evidence, available: list[Column]) -> Choice:
    for reading in (_masked_grid, _one_column, _curve, _curve_with_errors, _points, _bare_grid):
        if choice := reading(evidence):
            return choice
    count = len(evidence.values)
    doubt = ", which may be curves over the first" if count == 3 else ""
    raise _unclear(f"The file has {count} columns of values{doubt}", available)


def _masked_grid(evidence: Evidence) -> Choice | None:
    """Wholly masked columns are part of a grid's width."""
    table = evidence.table
    is_numeric = all(column.kind in (Kind.NUMBER, Kind.MISSING) for column in table.columns)
    is_narrowed = 1 < len(evidence.values) < 4 <= len(table.columns)
    if evidence.is_bare and is_numeric and is_narrowed and table.block:
        return Choice(None) if np.isnan(table.columns[0].probe).all() else None
    return None


def _one_column(evidence: Evidence) -> Choice | None:
    if len(evidence.values) != 1:
        return None
    with_digits = [c.label for c in evidence.texts if re.search(r"\d", "".join(c.cells[:20]))]
    if doubts := with_digits + evidence.empty:
        raise ReadError(
            f"The file has only one column of values, as {quoted(doubts[0])} holds no numbers or "
            "known dates",
            "columns",
            labels(evidence.values),
            f"mend that, or pass columns={labels(evidence.values)} for a bare series",
        )
    return Choice(evidence.values)


def _curve(evidence: Evidence) -> Choice | None:
    """x comes first, unless the other column holds dates or has an axis's name."""
    if len(evidence.values) != 2:
        return None

    def place(column: Column) -> int:
        return -2 if column.kind is not Kind.NUMBER else -(column.words[0] in CURVE_X)

    return _in_order(evidence.values, sorted(evidence.values, key=place))


def _curve_with_errors(evidence: Evidence) -> Choice | None:
    values = evidence.values
    if len(values) == 3:
        has_errors = of_three(values) == "curve"
    else:
        has_errors = not is_error(values[1]) and all(map(is_error, values[2:]))
    note = f"Left out {quoted(values[2].label)}, which holds errors (see columns=)."
    return Choice(values[:2], note) if has_errors else None


def _points(evidence: Evidence) -> Choice | None:
    """x, y and z in the file's order, unless their names say otherwise."""
    values = evidence.values
    if len(values) != 3 or evidence.table.is_series or of_three(values) != "surface":
        return None
    heights = [column for column in values if column.words[0] in HEIGHTS]
    ways = [None if column in heights else direction_of(column.name) for column in values]
    if ways.count("x") == ways.count("y") == 1:
        across = [values[ways.index(axis)] for axis in "xy"]
        return _in_order(values, [*across, *(c for c in values if c not in across)])
    return _in_order(values, sorted(values, key=lambda c: c in heights and bool(ways[-1])))


def _bare_grid(evidence: Evidence) -> Choice | None:
    values = evidence.values
    is_numeric = len(values) > 3 and all(column.kind is Kind.NUMBER for column in values)
    could_be = evidence.is_bare and is_numeric and evidence.table.block
    return Choice(None) if could_be and is_grid(values, evidence.texts) else None


def _in_order(given: list[Column], ordered: list[Column]) -> Choice:
    if ordered == given:
        return Choice(ordered)
    roles = (f"{quoted(c.label)} as {axis}" for c, axis in zip(ordered, "xyz", strict=False))
    return Choice(ordered, f"Took {', '.join(roles)} (see columns=).")


def _row_count(column: Column, reading: Reading) -> Column:
    """Blank lines among the values are gaps, unless they follow every row."""
    rows = np.asarray(column.rows, dtype=float)
    counts = (
        rows - rows[0]
        if np.median(np.diff(rows, append=rows[-1] + 1)) == 1
        else np.arange(len(rows) * 1.0)
    )
    reading.notes.append("There is one column, so x counts its rows from 0.")
    return Column("", -1, Kind.NUMBER, [], column.rows, counts)


def _named(usable: list[Column], wanted: Any) -> list[Column]:
    if isinstance(wanted, str) or not hasattr(wanted, "__len__") or len(wanted) not in (1, 2, 3):
        raise _unclear(f"columns must be one to three, not {shown(wanted)}", usable)
    known: dict[Any, Column] = dict(zip(labels(usable), usable, strict=True))
    known |= {column.position: column for column in usable if column.position >= 0}
    for name in wanted:
        if not isinstance(name, str | Integral) or name not in known:
            raise _unclear(f"No column of values is called {shown(name)}", usable)
    chosen = [known[name] for name in wanted]
    if len(set(chosen)) < len(chosen):
        raise _unclear("columns names the same column twice", usable)
    return chosen


def _checked(chosen: list[Column]) -> list[Column]:
    for column in chosen[len(chosen) == 2 :]:
        if column.kind is not Kind.NUMBER:
            raise ReadError(
                f"{quoted(column.label)} holds {column.kind.value}s, which only suit a curve's x."
            )
    return chosen


def _unclear(cause: str, usable: list[Column]) -> ReadError:
    names = labels(usable)
    listed = ", ".join([*map(quoted, names[:12]), *(["…"] if len(names) > 12 else [])])
    remedy = (
        f"pass columns= with two of {listed} for a curve or three for a surface, or columns='grid'"
    )
    return ReadError(cause, "columns", names, remedy)
