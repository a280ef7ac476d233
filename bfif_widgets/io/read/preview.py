"""The first rows of what was read, for its user to check."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .found import Column, Found, Heights

_ROWS = 4
_COLUMNS = 4


@dataclass(frozen=True)
class Preview:
    """``roles`` say which of ``names`` became x, y and z, and ``kept`` which rows were used."""

    names: tuple[str, ...]
    roles: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    kept: tuple[bool, ...]
    more_columns: int

    @classmethod
    def of(cls, found: Found, chosen: Sequence[Column] = (), skipped: Any = ()) -> "Preview":
        if isinstance(found, Heights):
            count = min(len(found.x), _COLUMNS - 1)
            rows = [(y, *z[:count]) for y, z in zip(found.y[:_ROWS], found.z, strict=False)]
            cells = tuple(tuple(f"{value:.7g}" for value in row) for row in rows)
            names = ("y ∖ x", *(f"{x:.7g}" for x in found.x[:count]))
            return cls(names, ("",) * len(names), cells, (True,) * len(rows), len(found.x) - count)
        roles = {c.position: role for c, role in zip(chosen, "xyz", strict=False) if c.cells}
        every = [c for c in chosen if c.position < 0 and c.cells] + found.columns
        wanted = sorted(every, key=lambda column: column.position not in roles)[:_COLUMNS]
        columns = [column for column in every if column in wanted]
        cells = tuple(zip(*map(_first_cells, columns), strict=False))
        return cls(
            tuple(column.label for column in columns),
            tuple(roles.get(column.position, "") for column in columns),
            cells,
            tuple(row not in skipped[:_ROWS] for row in columns[0].rows[: len(cells)]),
            len(every) - len(columns),
        )


def _first_cells(column: Column) -> list[str]:
    """ISO dates lose what is 0 in all of them, so that they fit."""
    cells = list(map(str, column.cells[:_ROWS]))
    if not all(re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:", cell) for cell in cells):
        return cells
    for idle in (r"\.0+(?=$|[-+Z])", r"(?<=\d\d:\d\d):00(?=$|[-+Z])", r"[T ]00:00$"):
        if all(re.search(idle, cell) for cell in cells):
            cells = [re.sub(idle, "", cell) for cell in cells]
    return [cell.replace("T", " ", 1) if cell[10:11] == "T" else cell for cell in cells]
