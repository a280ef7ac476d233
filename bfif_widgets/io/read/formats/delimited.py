"""Text in rows and columns, such as CSV. A long table of plain rows is read in bulk by NumPy."""

import io
import re
from dataclasses import replace

import numpy as np

from ....core.arrays import Array
from ....core.validation import quoted
from ..cells import MONTH, Kind, kind_of
from ..content import Content, check_cell_count
from ..dates import PLAIN_ISO, coarsest
from ..dialect import ONE_COLUMN, split_text
from ..errors import ReadError
from ..layout import Layout
from ..numbers import decimal_marks
from ..tables import Column, Columns, NumberBlock, Reading, Sheet
from ..zones import holds_zones

_FEWEST_CHARACTERS = 100_000
_HEAD_LINES = 400
_TYPES = {Kind.NUMBER: "f8", Kind.DATE: "S32", Kind.MISSING: "f8", Kind.TEXT: "U1"}

# Flags that mean "provisional" or "estimated". A letter counts only after decimals, since it could
# otherwise be a unit.
_FLAGGED = re.compile(r"([-+−]?[\d.,]*\d)\s?[#*†‡]{1,3}|([-+−]?\d*[.,]\d+)[eEpPrR]")
_ANY_FLAG = re.compile(r"\d\s?[#*†‡]|[.,]\d+[eEpPrR](?![-+−\w])")
_YEAR = re.compile(r"(?:1[5-9]|20|21)\d\d")
_FEWEST_YEARS = 4


def read_delimited(content: Content) -> Columns:
    text, reading = content.text, content.reading
    if not text.strip():
        raise ReadError("The file is empty.")
    check_cell_count(2 * text.count("\n"))
    if not reading.needs_text and (table := read_in_bulk(text, reading)):
        return table
    sheet = without_flags(split_text(text, reading), text, reading)
    return Layout(with_years_down(sheet, reading), reading).table


def read_in_bulk(text: str, given: Reading) -> Columns | None:
    """Read a long table with NumPy. Return None unless all its rows are plain."""
    if len(text) <= _FEWEST_CHARACTERS:
        return None
    head = text[:_FEWEST_CHARACTERS].split("\n")[:-1][:_HEAD_LINES]
    reading = replace(given, notes=[])
    try:
        layout = Layout(sheet := split_text("\n".join(head), reading), reading)
        has_decimal_commas = _has_decimal_commas(layout, reading)
    except ReadError:
        return None
    table, first = layout.table, layout.numbers[0]
    is_plain = _rows_are_plain(layout, sheet, len(head)) and all(map(_is_plain, table.columns))
    if not is_plain or has_years_across(sheet) or not all(map(_is_number, reading.missing)):
        return None
    body = text[sum(map(len, head[: first - 1])) + first - 1 :].rstrip()
    if has_decimal_commas or ("," in body and sheet.delimiter != "," and reading.decimal == ","):
        if sheet.delimiter == "," or "." in body:
            return None
        body = body.replace(",", ".")
    if not _filled(table.columns, body, sheet.delimiter, first):
        return None
    given.notes += reading.notes
    held = [column.values for column in table.columns if column.kind is Kind.NUMBER]
    return replace(table, block=lambda: NumberBlock(np.column_stack(held)))  # type: ignore[arg-type]


def _has_decimal_commas(layout: Layout, reading: Reading) -> bool:
    numeric = [column for column in layout.table.columns if column.kind is Kind.NUMBER]
    # Judge all cells as one column, or a wide grid would get a note for each column.
    if len(numeric) > 3:
        cells = [cell for column in numeric for cell in column.cells]
        numeric = [replace(numeric[0], cells=cells, rows=layout.numbers * len(numeric))]
    return "," in decimal_marks(numeric, layout.delimiter, reading)


def _rows_are_plain(layout: Layout, sheet: Sheet, line_count: int) -> bool:
    """Tell whether the table runs unbroken from its first row on, with no empty column."""
    first = layout.numbers[0]
    return (
        layout.numbers == list(range(first, line_count + 1))
        and len(layout.numbers) >= 4
        and len(layout.table.columns) == len(sheet.rows[-1])
        and not any(n < first for n in sheet.empty_rows)
        and (first == 1 or bool(layout.table.header))
    )


def _is_plain(column: Column) -> bool:
    """Tell whether a column holds numbers, ISO dates, or words that will only be left out."""
    if column.kind is Kind.DATE:
        return all(map(PLAIN_ISO.fullmatch, column.cells))
    if column.kind is Kind.TEXT:
        is_calendar = re.fullmatch(rf"{MONTH}|Q\d", column.cells[0], re.IGNORECASE)
        may_be_sparse = Kind.NUMBER in map(kind_of, set(column.cells))
        return not (is_calendar or may_be_sparse or holds_zones(column))
    return column.kind is not Kind.TIME


def _is_number(marker: object) -> bool:
    return not isinstance(marker, str) or marker == "none" or kind_of(marker) is Kind.NUMBER


def _filled(columns: list[Column], body: str, delimiter: str | None, first: int) -> bool:
    """Give the columns their values, if NumPy can read every row."""
    count = body.count("\n") + 1
    check_cell_count(count * len(columns))
    try:
        rows = np.loadtxt(
            io.StringIO(body),
            [(str(column.position), _TYPES[column.kind]) for column in columns],
            comments=None,
            delimiter=None if delimiter in (" ", ONE_COLUMN) else delimiter,
            quotechar='"',
        )
        numbers = np.arange(first, first + count)
        for column in columns:
            read, column.rows = rows[str(column.position)], numbers
            if column.kind is Kind.DATE:
                column.values = _dates(read, len(column.cells[0]))
            elif column.kind is not Kind.TEXT:
                column.kind, column.values = Kind.NUMBER, np.ascontiguousarray(read)
    except ValueError:
        return False
    return len(rows) == count


def _dates(cells: Array, length: int) -> Array:
    after_day = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)[:, 11:]
    if (np.char.str_len(cells) != length).any() or np.isin(after_day, list(b"+-Z")).any():
        raise ValueError("The dates are not all written alike, or they name zones.")
    return coarsest(cells.astype("M8[us]"))


def without_flags(sheet: Sheet, text: str, reading: Reading) -> Sheet:
    """Remove flags from numbers, so that 185.2# becomes 185.2. Cells in ``missing`` are kept."""
    if not _ANY_FLAG.search(text):
        return sheet
    rows, flagged = [], []
    for row in sheet.rows:
        found = [None if cell in reading.missing else _FLAGGED.fullmatch(cell) for cell in row]
        flagged += [match[0] for match in found if match]
        cells = (
            match[1] or match[2] if match else cell for match, cell in zip(found, row, strict=True)
        )
        rows.append(tuple(cells))
    if flagged:
        reading.notes.append(
            f"Read {len(flagged):,} flagged numbers, such as {quoted(flagged[0])}, "
            "without their flags."
        )
    return replace(sheet, rows=rows)


def has_years_across(sheet: Sheet) -> bool:
    return any(map(_first_year, sheet.rows[:30]))


def with_years_down(sheet: Sheet, reading: Reading) -> Sheet:
    """Turn a statistical table, with years across and a series in each row, into columns."""
    heads = (n for n, row in enumerate(sheet.rows[:30]) if _first_year(row))
    top = next(heads, None)
    if top is None or reading.wants_grid:
        return sheet
    start = _first_year(sheet.rows[top])
    rows = [row for row in sheet.rows[top + 1 :] if _has_values(row[start:])]
    if not rows or any(kind_of(row[0]) is not Kind.TEXT for row in rows):
        return sheet
    series = dict(zip(_names([row[:start] for row in rows]), rows, strict=True))
    wanted = reading.columns[-1:] if isinstance(reading.columns, list | tuple) else []
    if wanted and str(wanted[0]) in series:
        name, reading.columns = str(wanted[0]), None
    else:
        name = reading.pick(list(series), "The years run across, with a series in each row")
    reading.notes.append(f"The years run across; read the row {quoted(name)}.")
    pairs = zip(sheet.rows[top][start:], series[name][start:], strict=False)
    number = sheet.numbers[sheet.rows.index(series[name])]
    turned: list[tuple[str, ...]] = [
        ("year", name),
        *(pair for pair in pairs if _is_period(pair[0])),
    ]
    return Sheet(turned, [number] * len(turned), sheet.delimiter)


def _is_period(cell: str) -> bool:
    return bool(_YEAR.fullmatch(cell)) or kind_of(cell) is Kind.DATE


def _first_year(row: tuple[str, ...]) -> int:
    """Return the index at which a row of words turns into distinct years, or 0 if it does not."""
    start = next((n for n, cell in enumerate(row[:12]) if kind_of(cell).is_value), 0)
    periods = [cell for cell in row[start:] if kind_of(cell).is_value] if start else []
    if len(set(periods)) < max(_FEWEST_YEARS, len(periods)) or not all(map(_is_period, periods)):
        return 0
    is_ordered = periods in (sorted(periods), sorted(periods, reverse=True))
    return start if is_ordered or not periods[0].isdigit() else 0


def _has_values(cells: tuple[str, ...]) -> bool:
    return any(kind_of(cell) is Kind.NUMBER for cell in cells)


def _names(labels: list[tuple[str, ...]]) -> list[str]:
    """Name each row by as many of its first cells as are needed to tell the rows apart."""
    for count in range(1, len(labels[0]) + 1):
        names = [", ".join(filter(None, label[:count])) for label in labels]
        if len(set(names)) == len(names):
            return names
    return [f"{name} ({n + 1})" for n, name in enumerate(names)]
