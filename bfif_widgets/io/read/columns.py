"""Deciding which columns are x, y and z, or that the table is a grid.

Each way to read a table is a small function, which returns a ``Choice`` if the table fits it.
``_by_evidence`` takes the first that fits. If none does, the user is asked.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from enum import Enum
from numbers import Integral
from typing import Any, NamedTuple, cast

import numpy as np

from ...core.arrays import Array, is_even, rises_or_falls
from ...core.coordinates import CURVE_X, HEIGHTS, direction_of
from ...core.grid import Raster
from ...core.messages import option
from ...core.validation import quoted, shown
from .cells import Kind, kind_of
from .errors import ReadError
from .numeric_dates import from_compact, from_month_columns, from_parts
from .tables import Column, Columns, NumberBlock, Reading, clear_best, raster_at
from .zones import holds_zones

_UNNAMED = ("", "unnamed")
_COUNTERS = ("id", "index", "idx", "no", "nr", "row", "record", "rownames", "point")
_LIKELY_YEARS = 1_000

_TIMELY = {*CURVE_X[1:], "yr", "day", "month", "hour", "age", "timestamp", "seconds", "wavelength"}
_ERRORS = {
    "err",
    "error",
    "errors",
    "unc",
    "uncert",
    "uncertainty",
    "sigma",
    "σ",
    "sd",
    "std",
    "stdev",
}
_ERRORS |= {"stddev", "se", "sem", "stderr", "dy", "yerr", "ci", "±", "deviation", "margin"}
_WIDEST_TABLE = 12


class Choice(NamedTuple):
    columns: list[Column] | None
    """The columns to read, or None if the table is a grid."""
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
    """Return each column's label for ``columns=``: its name, or its position if names repeat."""
    counts = Counter(column.label for column in columns)
    return [f"column {c.position + 1}" if counts[c.label] > 1 else c.label for c in columns]


def select(table: Columns, reading: Reading) -> tuple[list[Column] | None, list[Column]]:
    """Return the columns to read (None for a grid), and all the columns that could be chosen."""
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
        reading.notes += map(_joining_note, joined)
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


def select_series(table: Columns, reading: Reading, are_grouped: bool) -> list[Column] | None:
    """Return the column of stamps and all columns of values, or None if the table is a surface."""
    if reading.wants_grid:
        return None
    joined, parts = _joined_dates(table, reading)
    values = [column for column in table.columns if column.kind.is_value]
    sparse = [replace(c, kind=Kind.NUMBER) for c in table.columns if _is_sparse(c)]
    available = [*joined, *table.index, *values, *sparse]
    if reading.columns is not None:
        chosen = _named(available, reading.columns, most=len(available))
        if len(chosen) == 3 and chosen[0].kind is Kind.NUMBER and not are_grouped:
            return None
    elif series := from_month_columns(table, reading):
        return series
    else:
        reading.notes += map(_joining_note, joined)
        evidence = _evidence(table, [*joined, *values], parts, sparse, available, reading)
        try:
            choice = _by_evidence(evidence, available)
        except ReadError:
            choice = Choice(sorted(evidence.values, key=lambda column: column.kind is Kind.NUMBER))
            first = cast(list[Column], choice.columns)[0]
            is_axis = first.kind is not Kind.NUMBER or are_grouped or rises_or_falls(first.probe)
            if len(evidence.values) < 3 or not is_axis:
                raise
        else:
            if choice.columns is None or (len(choice.columns) == 3 and not are_grouped):
                return None
        reading.notes += filter(None, [choice.note])
        chosen = cast(list[Column], choice.columns)
    if len(chosen) == 1:
        return [_row_count(chosen[0], reading), *chosen]
    return [from_compact(chosen[0], table, reading), *chosen[1:]]


def _joining_note(dates: Column) -> str:
    return f"Joined {dates.name} into dates (" + option("dates", "none") + " keeps them apart)."


def _joined_dates(table: Columns, reading: Reading) -> tuple[list[Column], list[Column]]:
    """Return a list of the column of dates joined from parts, if any, and a list of those parts."""
    wanted = reading.columns
    try:
        found = from_parts(table, reading)
    except ReadError:
        if not isinstance(wanted, list | tuple) or any("+" in str(name) for name in wanted):
            raise
        found = None  # The user has chosen other columns.
    return ([found[0]], found[1]) if found else ([], [])


def _is_sparse(column: Column) -> bool:
    """Tell whether a column holds numbers among many cells that say "no value" in words."""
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
    """Set aside the columns that hold no data, each with a note, and return what is left."""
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
    # If the first column holds dates such as 20240131, the table is not a surface.
    if len(values) > 2:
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
            reading.notes.append(
                f"Left out the index, as {role.value} (see " + option("columns") + ")."
            )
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
    """Recognise a grid that only looks narrow because some of its columns are wholly empty."""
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
    """Read two columns as a curve.

    The first is x, unless the second has dates or an axis's name.
    """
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
    note = (
        f"Left out {quoted(values[2].label)}, which holds errors (see " + option("columns") + ")."
    )
    return Choice(values[:2], note) if has_errors else None


def _points(evidence: Evidence) -> Choice | None:
    """Read three columns as x, y and z: in the file's order, unless their names say otherwise."""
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
    return Choice(ordered, f"Took {', '.join(roles)} (see " + option("columns") + ").")


def _row_count(column: Column, reading: Reading) -> Column:
    """Make an x that counts the rows. Blank lines are gaps, unless one follows every row."""
    rows = np.asarray(column.rows, dtype=float)
    counts = (
        rows - rows[0]
        if np.median(np.diff(rows, append=rows[-1] + 1)) == 1
        else np.arange(len(rows) * 1.0)
    )
    reading.notes.append("There is one column, so x counts its rows from 0.")
    return Column("", -1, Kind.NUMBER, [], column.rows, counts)


def _named(usable: list[Column], wanted: Any, most: int = 3) -> list[Column]:
    if isinstance(wanted, str) or not hasattr(wanted, "__len__") or not 1 <= len(wanted) <= most:
        raise _unclear(f"columns must be one to three, not {shown(wanted)}", usable)
    known: dict[Any, Column] = dict(zip(labels(usable), usable, strict=True))
    known |= {column.position: column for column in usable if column.position >= 0}
    if all(isinstance(name, str) and name.isdecimal() for name in wanted) and set(wanted) - set(
        known
    ):
        wanted = [int(name) for name in wanted]  # The command gives positions as text.
        is_from_1 = min(wanted) > 0 and max(wanted) == 1 + max(c.position for c in usable)
        wanted = [position - is_from_1 for position in wanted]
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


class Role(Enum):
    COUNTS = "it only counts the rows"
    DATA = "it is a column like the others"
    UNCLEAR = "it may be x, or the row numbers of a filtered table"


def role_of(first: Column, others: list[Column]) -> Role:
    """Tell whether a first column only counts the rows, given the columns of values beside it."""
    if first.kind is not Kind.NUMBER or len(others) < 2:
        return Role.DATA
    numbers, word = first.probe, first.words[0]
    if word not in (*_UNNAMED, *_COUNTERS) or (numbers % 1).any():
        return Role.DATA
    if numbers[0] in (0, 1) and (np.diff(numbers) == 1).all():
        return Role.COUNTS
    if word not in _UNNAMED:
        return Role.DATA
    if any(map(_is_an_axis, others)) or _could_be_filtered(numbers):
        return Role.COUNTS
    return Role.UNCLEAR


def _is_an_axis(column: Column) -> bool:
    is_named = column.words[0] in CURVE_X or direction_of(column.name) == "x"
    return is_named or column.kind is not Kind.NUMBER


def _could_be_filtered(numbers: Array) -> bool:
    """Tell whether numbers could be a filtered table's row numbers: low and unevenly spaced."""
    steps = np.diff(numbers)
    is_even = len(steps) > 1 and not np.ptp(steps) and abs(steps[0]) > 1
    return bool(0 <= numbers.min() < _LIKELY_YEARS and not is_even)


def is_error(column: Column) -> bool:
    return bool(_ERRORS & set(column.words) or "+/-" in column.name)


def of_three(columns: list[Column]) -> str | None:
    """Tell whether three columns are a "surface" or a "curve" with errors; None if unclear."""
    first, second, _ = columns
    if any(column.kind is not Kind.NUMBER for column in columns):
        return "curve" if is_error(columns[2]) else None
    known = np.isfinite(first.probe) & np.isfinite(second.probe)
    x, y = first.probe[known], second.probe[known]
    has_one_y_each = len(x) > 3 and rises_or_falls(x)
    words = [column.words[0] for column in columns]
    ways = [direction_of(column.name) for column in columns]
    has_axes = sum(bool(way) or word == "utm" for way, word in zip(ways, words, strict=True)) >= 2
    # The y of scattered points jumps about when they are sorted by x. The y of a series changes
    # little from row to row.
    is_path = len(x) > 7 and np.abs(np.diff(y)).mean() < 0.5 * np.abs(y - np.median(y)).mean()
    steps = np.abs(np.diff(x))
    is_regular = (
        has_one_y_each
        and len(x) > 4
        and np.mean(np.isclose(steps, np.median(steps), rtol=0.05)) > 0.6
    )
    is_timely = bool(_TIMELY & set(first.words)) and len(set(x)) == len(x)
    has_errors = is_error(columns[2]) and len(set(x)) == len(x) and (has_one_y_each or not has_axes)
    scores = {
        "surface": 1.5
        + 3 * (has_axes and (words[2] in HEIGHTS or bool(ways[2]) or words[:2] != ["x", "y"])),
        "curve": 6.0 * has_errors,
        None: 3.0 * (is_regular or is_timely or (has_one_y_each and is_path)),
    }
    return clear_best(scores)


def is_grid(columns: list[Column], texts: list[Column]) -> bool:
    """Tell whether four or more unnamed columns form a grid, by how alike neighbouring ones are."""
    cells = np.column_stack([column.probe for column in columns])
    if texts and not (len(texts) == 1 and texts[0].position == 0 and len(columns) > _WIDEST_TABLE):
        return False
    if has_labels(NumberBlock(cells, bool(columns[0].cells[0]) and np.isfinite(cells[0, 0]))):
        return True
    first, count = cells[:, 0][np.isfinite(cells[:, 0])], len(columns[0].rows)
    is_log = count > 3 * len(columns) and (count > 20 * len(columns) or (np.diff(first) >= 0).all())
    is_counting = (
        len(first) > 3
        and is_even(first)
        and not any(is_even(other) or not np.ptp(other) for other in cells.T[1:3])
    )
    return not (is_log or is_counting or (len(columns) <= _WIDEST_TABLE and _differ(cells)))


def _differ(cells: Array) -> bool:
    """Whether the columns look like different quantities."""
    columns = [known for column in cells.T if (known := column[np.isfinite(column)]).size > 2]
    if len(columns) < 3:
        return False
    middles, spans = (np.array([f(column) for column in columns]) for f in (np.median, np.ptp))
    jumps = np.diff(middles)
    is_apart = np.abs(jumps) > 2 * (spans[1:] + spans[:-1])
    is_slope = rises_or_falls(middles) and np.abs(jumps).max() < 8 * np.abs(jumps).min()
    is_uneven = spans.max() > 8 * spans.min() > 0
    is_whole = [not (column % 1).any() for column in columns]
    # In a grid, neighbouring columns rise and fall together. Unrelated quantities do not.
    steps = np.nan_to_num(np.diff(cells, axis=0))
    is_unrelated = (steps[:, 1:] * steps[:, :-1]).sum() < 0.3 * (steps**2).sum()
    return bool(
        (is_apart.any() and not is_slope and (is_uneven or is_unrelated))
        or (is_uneven and is_unrelated and len(cells) > 5)
        or (
            len(cells) > 5 and 0 < sum(is_whole) < len(columns) and spans.min() > 0 and is_unrelated
        )
    )


def has_labels(block: NumberBlock) -> bool:
    """Tell whether the first row and the first column hold coordinates.

    If the corner holds a number, they must be evenly spaced while the rows and columns beside them
    are not.
    """
    cells = block.numbers
    if min(cells.shape) < 3 or not (rises_or_falls(cells[0, 1:]) and rises_or_falls(cells[1:, 0])):
        return False
    if not block.has_corner:
        return True
    return min(cells.shape) > 3 and all(
        is_even(rows[0, 1:]) and not is_even(rows[1, 1:]) and not is_even(rows[2, 1:])
        for rows in (cells, cells.T)
    )


def as_heights(block: NumberBlock, reading: Reading) -> Raster:
    cells = block.numbers
    if cells.shape[1] < 2:
        raise ReadError("A grid needs at least two columns of numbers.")
    if has_labels(block):
        x, y, cells = cells[0, 1:], cells[1:, 0], cells[1:, 1:]
        where = "x from the first row and y from the first column"
    else:
        y, x = (np.arange(float(n)) for n in cells.shape)
        where = "x counts columns and y rows, from 0"
    reading.notes.append(f"Read a grid of {len(y)} rows and {len(x)} columns: {where}.")
    return raster_at(x, y, cells.T)
