"""Deciding which columns are x, y and z, or that the table is a grid."""

import re
from numbers import Integral
from typing import Any

import numpy as np

from ...core.validation import quoted, shown
from .errors import ReadError
from .found import Column, Columns, Reading
from .shapes import ACROSS, CURVE_X, HEIGHTS, is_error, is_grid, of_three
from .spelling import Kind
from .time.calendars import from_compact, from_month_columns, from_parts
from .time.zones import holds_zones

_COUNTERS = ("id", "index", "idx", "no", "nr", "row", "record", "unnamed", "rownames", "point")


def labels(columns: list[Column]) -> list[str]:
    """What to pass as ``columns=`` for each: its name, or its place where names repeat."""
    names = [column.label for column in columns]
    repeated = {name for name in set(names) if names.count(name) > 1}
    return [f"column {c.position + 1}" if c.label in repeated else c.label for c in columns]


def select(table: Columns, reading: Reading) -> tuple[list[Column] | None, list[Column]]:
    """The columns to read, or None for a grid; and all that ``columns=`` could name."""
    usable = [column for column in table.columns if column.kind.is_value]
    if reading.wants_grid:
        return None, usable
    wanted = reading.columns
    is_own = isinstance(wanted, list | tuple) and all(
        not (isinstance(n, str) and "+" in n) for n in wanted
    )
    try:
        joined, parts = from_parts(table, reading) or (None, [])
    except ReadError:
        if not is_own:
            raise
        joined, parts = None, []
    available = [joined, *usable] if joined else usable
    if wanted is not None:
        chosen = _named(available, wanted)
    else:
        if series := from_month_columns(table, reading):
            return series, available
        if joined:
            reading.notes.append(
                f"Joined {joined.name} into dates (dates='none' keeps them apart)."
            )
        texts = [
            c
            for c in table.columns
            if c.kind is Kind.TEXT and c not in parts and not holds_zones(c)
        ]
        found = _by_evidence(
            [c for c in available if c not in parts], texts, available, table, reading
        )
        if found is None:
            return None, available
        chosen = found
    if len(chosen) == 1:
        chosen.insert(0, _row_count(chosen[0], reading))
    elif len(chosen) == 2:
        chosen[0] = from_compact(chosen[0], table, reading)
    return _checked(chosen), available


def _by_evidence(
    usable: list[Column],
    texts: list[Column],
    available: list[Column],
    table: Columns,
    reading: Reading,
) -> list[Column] | None:
    notes, is_bare = reading.notes, not any(column.name for column in usable)
    if texts:
        notes.append(f"Left out the text in {', '.join(quoted(c.label) for c in texts[:5])}.")
    present = {column.name for column in table.columns if column.kind is not Kind.MISSING}
    empty = (
        [name for name in table.header if name and name.removeprefix("'") not in present]
        if present != {""}
        else []
    )
    if empty:
        notes.append(f"Found no values under {', '.join(map(quoted, empty[:5]))}.")
    if not is_bare and len(usable) > 2 and _is_row_index(usable[0]):
        which = quoted(usable[0].name) if usable[0].name else "the unnamed first column"
        notes.append(f"Left out {which}, which only counts the rows.")
        usable = usable[1:]
    if not usable:
        raise ReadError("The file has no column of numbers.")
    # Wholly masked columns are part of a grid's width.
    is_masked = (
        is_bare
        and len(table.columns) > 3
        and all(c.kind in (Kind.NUMBER, Kind.MISSING) for c in table.columns)
    )
    if is_masked and 1 < len(usable) < 4 and table.block and np.isnan(table.columns[0].probe).all():
        return None
    if len(usable) == 1:
        doubts = [
            c.label for c in texts if any(re.search(r"\d", cell) for cell in c.cells[:20])
        ] + empty
        if doubts:
            raise ReadError(
                f"The file has only one column of values, as {quoted(doubts[0])} holds no numbers "
                f"or known dates; mend that, or pass columns={labels(usable)} for a bare series.",
                "columns",
                labels(usable),
            )
        return usable
    if len(usable) == 2:
        return _in_axis_order(usable, notes)
    usable = [from_compact(usable[0], table, reading), *usable[1:]]  # Dates are no surface's x.
    shape = of_three(usable) if len(usable) == 3 else None
    if shape == "surface":
        return _in_axis_order(usable, notes)
    if shape == "curve" or (
        len(usable) > 3 and not is_error(usable[1]) and all(map(is_error, usable[2:]))
    ):
        notes.append(f"Left out {quoted(usable[2].label)}, which holds errors (see columns=).")
        return usable[:2]
    is_numeric = all(column.kind is Kind.NUMBER for column in usable)
    if is_bare and is_numeric and table.block and len(usable) > 3 and is_grid(usable, texts):
        return None
    doubt = ", which may be curves over the first" * (len(usable) == 3)
    raise _unclear(f"The file has {len(usable)} columns of values{doubt}", available)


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


def _in_axis_order(columns: list[Column], notes: list[str]) -> list[Column]:
    """The file's order, unless dates or the usual names of axes say otherwise."""

    def place(column: Column) -> int:
        word = column.words[0]
        if len(columns) == 2:
            return -2 if column.kind is not Kind.NUMBER else -(word in CURVE_X)
        if {column.name.lower() for column in columns} == set("xyz"):
            return "xyz".index(word)
        return int(word in HEIGHTS and columns[-1].words[0] in ACROSS)

    ordered = sorted(columns, key=place)
    if [c.position for c in ordered] != [c.position for c in columns]:
        roles = (f"{quoted(c.label)} as {axis}" for c, axis in zip(ordered, "xyz", strict=False))
        notes.append(f"Took {', '.join(roles)} (see columns=).")
    return ordered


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


def _unclear(reason: str, usable: list[Column]) -> ReadError:
    names = labels(usable)
    return ReadError(
        f"{reason}; pass columns= with two of {', '.join(map(quoted, names[:12]))}"
        f"{', …' * (len(names) > 12)} for a curve or three for a surface, or columns='grid'.",
        "columns",
        names,
    )


def _is_row_index(column: Column) -> bool:
    counts = column.probe
    is_counter = column.words[0] in ("", *_COUNTERS) and column.kind is Kind.NUMBER
    if not is_counter or (counts % 1).any():
        return False
    # A filtered table keeps its old row numbers, which then skip.
    is_plain = counts[0] in (0, 1) and (np.diff(counts) == 1).all()
    return bool(
        is_plain
        or (
            column.words[0] in ("", "unnamed")
            and len(set(counts)) == len(counts)
            and 0 <= counts.min() < 1000
        )
    )
