"""Reading columns of numbers, with either decimal mark and any thousands separator."""

import re

import numpy as np

from ...core.arrays import Array
from ...core.messages import option
from ...core.validation import quoted
from .cells import NUMBERS, Exact, Kind, either_number, kind_of, plain_digits
from .content import check_cell_count
from .errors import ReadError
from .tables import Column, Reading

_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[-+.\deE]*", re.ASCII)


def read_numbers(columns: list[Column], delimiter: str | None, reading: Reading) -> list[Array]:
    """Return a float array for each column, with NaN where a cell holds no number."""
    spelled = [column for column in columns if column.values is None]
    marks = dict(zip(spelled, decimal_marks(spelled, delimiter, reading), strict=True))
    return [_convert(c, marks[c]) if c.values is None else c.values for c in columns]


def decimal_marks(columns: list[Column], delimiter: str | None, reading: Reading) -> list[str]:
    """Find each column's decimal mark.

    A column with a certain mark decides for the unclear ones.
    """
    found = [(reading.decimal, None) if reading.decimal else _evidence(c) for c in columns]
    certain = {mark for mark, _ in found if mark}
    marks = []
    for column, (mark, doubtful) in zip(columns, found, strict=True):
        if mark is None and doubtful is not None:
            if len(certain) == 1:
                (mark,) = certain
            else:
                mark = _settle(column, doubtful, delimiter, reading.notes)
        marks.append(mark or ".")
    return marks


def unreadable(column: Column, index: int, wanted: str) -> None:
    """Refuse an unreadable cell if it has digits, since skipping it might lose a value."""
    cell = column.cells[index]
    if any(character.isdigit() for character in cell) and kind_of(cell) is not Kind.MISSING:
        raise ReadError(
            f"Row {column.rows[index]} has {quoted(cell)}, which is not {wanted}",
            "missing",
            [cell],
            f"mend it, or pass missing=[{quoted(cell)}] to skip such rows",
        )


def _evidence(column: Column) -> tuple[str | None, int | None]:
    """Return the decimal mark that some cell proves, or else the first ambiguous cell's index."""
    doubtful = None
    for n, cell in enumerate(column.cells):
        if ("." in cell or "," in cell) and type(cell) is not Exact:
            marks = [mark for mark, pattern in NUMBERS.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0], None
            if marks and doubtful is None:
                doubtful = n
    return None, doubtful


def _settle(column: Column, index: int, delimiter: str | None, notes: list[str]) -> str:
    """Decide the decimal mark of a column in which every mark is followed by three digits."""
    cell = column.cells[index]
    mark = "." if "." in cell else ","
    if mark == "." and delimiter in (",", None):
        return "."
    spelled = [other for other in column.cells if type(other) is not Exact]
    marked = [other for other in spelled if mark in other]
    whole = [other for other in spelled if other.lstrip("-+").isdigit()]
    # If 1,120 meant 1.12, then 963 would be written as 963,000. So short whole numbers beside
    # trailing zeros mean that the mark groups thousands.
    groups_thousands = (
        bool(whole)
        and all(len(other.lstrip("-+")) <= 3 for other in whole)
        and any(other.endswith("0") for other in marked)
    )
    if groups_thousands and (mark == "," or delimiter == ";"):
        notes.append(
            f"Read the mark in {quoted(cell)} as a thousands separator (see "
            + option("decimal")
            + ")."
        )
        return _OTHER[mark]
    if mark == "." and delimiter != ";" and not groups_thousands:
        notes.append(
            f"Read the point in {quoted(cell)} as a decimal point (see " + option("decimal") + ")."
        )
        return "."
    raise ReadError(
        f"Row {column.rows[index]} has {quoted(cell)}, where the mark may be decimal or separate "
        "thousands",
        "decimal",
        list(NUMBERS),
        "pass decimal='.' or decimal=','",
    )


def _convert(column: Column, mark: str) -> Array:
    cells = column.cells
    if mark == "." and _PLAIN.fullmatch("".join(cells)):
        try:
            return np.array([cell or "nan" for cell in cells], dtype=float)
        except ValueError:
            pass  # The loop below names the row.
    matches = NUMBERS[mark].fullmatch
    plain = plain_digits(mark)
    values = np.full(len(cells), np.nan)
    for n, cell in enumerate(cells):
        if type(cell) is Exact:
            values[n] = float(cell)
        elif matches(cell):
            values[n] = float(cell.translate(plain))
        else:
            unreadable(column, n, f"a number with the decimal mark {mark!r}")
    return values


def free_numbers(text: str, count: int) -> Array:
    """Read as many numbers as a header promises, however they are wrapped into lines."""
    check_cell_count(count)
    cells = text.replace(",", "." if re.search(r"\d,\d", text) and "." not in text else " ").split()
    if len(cells) != count:
        raise ReadError(
            f"The file has {len(cells):,} numbers where its header calls for {count:,}."
        )
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        if odd := [cell for cell in cells if kind_of(cell) not in (Kind.NUMBER, Kind.MISSING)]:
            raise ReadError(f"The grid has {quoted(odd[0])}, which is not a number.") from None
        return np.array(list(map(either_number, cells)))
