"""Reading columns of numbers, with either decimal mark and any thousands separator."""

import re

import numpy as np

from ...core.arrays import Array
from ...core.validation import quoted
from .errors import ReadError
from .spelling import NUMBER_NOISE, NUMBERS, Column, Kind, kind_of

_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[-+.\deE]*", re.ASCII)


def read_numbers(
    columns: list[Column], delimiter: str | None, decimal: str | None, notes: list[str]
) -> list[Array]:
    """One float array for each column, NaN where a cell holds no number."""
    if decimal not in (None, *NUMBERS):
        raise ReadError(f"decimal must be '.' or ',', not {quoted(str(decimal))}.")
    found = [(decimal, None) if decimal else _evidence(column) for column in columns]
    certain = {mark for mark, _ in found if mark}
    arrays = []
    for column, (mark, doubtful) in zip(columns, found, strict=True):
        if mark is None and doubtful is not None:
            if len(certain) == 1:
                (mark,) = certain
            else:
                mark = _settle(column, doubtful, delimiter, notes)
        arrays.append(_convert(column, mark or "."))
    return arrays


def unreadable(column: Column, index: int, wanted: str) -> None:
    """Refuse a cell that has digits, and so may hold a value that skipping it would lose."""
    cell = column.cells[index]
    if any(character.isdigit() for character in cell) and kind_of(cell) is not Kind.MISSING:
        raise ReadError(
            f"Row {column.rows[index]} has {quoted(cell)}, which is not {wanted}; mend it, or "
            f"pass missing=[{quoted(cell)}] to skip such rows.",
            "missing",
            [cell],
        )


def _evidence(column: Column) -> tuple[str | None, int | None]:
    """The decimal mark that some cell proves, or else the first cell that could have either."""
    doubtful = None
    for n, cell in enumerate(column.cells):
        if "." in cell or "," in cell:
            marks = [mark for mark, pattern in NUMBERS.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0], None
            if marks and doubtful is None:
                doubtful = n
    return None, doubtful


def _settle(column: Column, index: int, delimiter: str | None, notes: list[str]) -> str:
    """The decimal mark, where every mark in the column is followed by three digits."""
    cell = column.cells[index]
    mark = "." if "." in cell else ","
    if mark == "." and delimiter in (",", None):
        return "."
    marked = [other for other in column.cells if mark in other]
    whole = [other for other in column.cells if other.lstrip("-+").isdigit()]
    # Whoever writes 1,120 for 1.12 writes 963,000 for 963.
    groups_thousands = (
        bool(whole)
        and all(len(other.lstrip("-+")) <= 3 for other in whole)
        and any(other.endswith("0") for other in marked)
    )
    if groups_thousands and (mark == "," or delimiter == ";"):
        notes.append(f"Read the mark in {quoted(cell)} as a thousands separator (see decimal=).")
        return _OTHER[mark]
    if mark == "." and delimiter != ";" and not groups_thousands:
        notes.append(f"Read the point in {quoted(cell)} as a decimal point (see decimal=).")
        return "."
    raise ReadError(
        f"Row {column.rows[index]} has {quoted(cell)}, where the mark may be decimal or separate "
        "thousands; pass decimal='.' or decimal=','.",
        "decimal",
        list(NUMBERS),
    )


def _convert(column: Column, mark: str) -> Array:
    cells = column.cells
    if mark == "." and _PLAIN.fullmatch("".join(cells)):
        try:
            return np.array([cell or "nan" for cell in cells], dtype=float)
        except ValueError:
            pass  # The loop below names the row.
    matches = NUMBERS[mark].fullmatch
    plain = NUMBER_NOISE | {ord(_OTHER[mark]): None, ord(mark): "."}
    values = np.full(len(cells), np.nan)
    for n, cell in enumerate(cells):
        if matches(cell):
            values[n] = float(cell.translate(plain))
        else:
            unreadable(column, n, f"a number with the decimal mark {mark!r}")
    return values
