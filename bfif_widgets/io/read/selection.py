"""Deciding which columns are x, y and z, or that the table is a grid."""

import re
from collections.abc import Sequence
from itertools import pairwise
from numbers import Integral
from typing import Any

from ...core.validation import quoted, shown
from .errors import ReadError
from .layout import Layout
from .spelling import Column, Kind

Columns = Sequence[str | int] | str | None
GRID = "grid"
_CURVE_X = ("x", "t", "time", "date", "year")
_ACROSS = ("x", "y", "east", "easting", "north", "northing", "lon", "longitude", "lat", "latitude")
_HEIGHTS = ("z", "height", "elevation", "elev", "altitude", "depth")


def label(column: Column) -> str:
    return column.name or f"column {column.position + 1}"


def labels(columns: list[Column]) -> list[str]:
    """What to pass as ``columns=`` for each: its name, or its place where names repeat."""
    names = [label(column) for column in columns]
    return [
        name if names.count(name) == 1 else f"column {column.position + 1}"
        for name, column in zip(names, columns, strict=True)
    ]


def select(layout: Layout, wanted: Columns, notes: list[str]) -> list[Column] | None:
    """Two or three columns, or None for a grid."""
    usable = [column for column in layout.columns if column.kind.is_value]
    if isinstance(wanted, str) and wanted == GRID:
        return None
    if wanted is not None:
        return _named(usable, wanted)

    if texts := [column for column in layout.columns if column.kind is Kind.TEXT]:
        notes.append(f"Left out the text in {', '.join(quoted(label(c)) for c in texts[:5])}.")
    present = {column.name for column in layout.columns if column.kind is not Kind.MISSING}
    if present != {""} and (empty := [n for n in layout.header if n and n not in present]):
        notes.append(f"Found no values under {', '.join(map(quoted, empty[:5]))}.")
    if layout.header and len(usable) > 2 and _is_row_index(usable[0]):
        notes.append("Left out the unnamed first column, which only counts the rows.")
        usable = usable[1:]
    if len(usable) < 2:
        raise ReadError("The file has fewer than two columns of numbers or dates.")
    kinds = {column.kind for column in usable}
    if len(usable) == 2 or (len(usable) == 3 and kinds == {Kind.NUMBER}):
        return _checked(_in_axis_order(usable, notes))
    is_bare = kinds == {Kind.NUMBER} and not any(column.name for column in usable)
    if is_bare and not _looks_like_channels(usable):
        return None
    raise _unclear(f"The file has {len(usable)} columns of values", usable)


def _in_axis_order(columns: list[Column], notes: list[str]) -> list[Column]:
    """The file's order, unless dates or the usual names of axes say otherwise."""

    def place(column: Column) -> int:
        word = _first_word(column)
        if len(columns) == 2:
            return -2 if column.kind is not Kind.NUMBER else -(word in _CURVE_X)
        if {column.name.lower() for column in columns} == set("xyz"):
            return "xyz".index(word)
        return int(word in _HEIGHTS and _first_word(columns[-1]) in _ACROSS)

    ordered = sorted(columns, key=place)
    if [c.position for c in ordered] != [c.position for c in columns]:
        roles = (f"{quoted(label(c))} as {axis}" for c, axis in zip(ordered, "xyz", strict=False))
        notes.append(f"Took {', '.join(roles)} (see columns=).")
    return ordered


def _first_word(column: Column) -> str:
    return re.split(r"[^a-z0-9]", column.name.lower())[0]


def _named(usable: list[Column], wanted: Any) -> list[Column]:
    if isinstance(wanted, str) or not hasattr(wanted, "__len__") or len(wanted) not in (2, 3):
        raise _unclear(f"columns must be two or three, not {shown(wanted)}", usable)
    known: dict[Any, Column] = dict(zip(labels(usable), usable, strict=True))
    known |= {column.position: column for column in usable}
    for name in wanted:
        if not isinstance(name, str | Integral) or name not in known:
            raise _unclear(f"No column of values is called {shown(name)}", usable)
    chosen = [known[name] for name in wanted]
    if len({column.position for column in chosen}) < len(chosen):
        raise _unclear("columns names the same column twice", usable)
    return _checked(chosen)


def _checked(chosen: list[Column]) -> list[Column]:
    for column in chosen[len(chosen) == 2 :]:
        if column.kind is not Kind.NUMBER:
            raise ReadError(
                f"{quoted(label(column))} holds {column.kind.value}s, which only suit a curve's x."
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
    first = int(column.cells[0] == "1")
    return not column.name and all(cell == str(n) for n, cell in enumerate(column.cells, first))


def _looks_like_channels(columns: list[Column]) -> bool:
    """A tall table whose first column rises is more likely a log than a matrix of heights."""
    cells = columns[0].cells
    if len(cells) <= 3 * len(columns):
        return False
    try:
        first = [float(cell.replace(",", ".")) for cell in cells[:1000] if cell]
    except ValueError:
        return False
    return len(cells) > 20 * len(columns) or all(a <= b for a, b in pairwise(first))
