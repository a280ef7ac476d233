"""Many plain rows, read by NumPy. The first lines show the layout."""

import io
import re
from dataclasses import replace

import numpy as np

from ....core.arrays import Array
from ..content import check_cell_count
from ..errors import ReadError
from ..found import Block, Column, Columns, Reading, Sheet
from ..numbers import decimal_marks
from ..spelling import MONTH, Kind, kind_of
from ..time.dates import PLAIN_ISO, coarsest
from ..time.zones import holds_zones
from .dialect import ONE_COLUMN
from .layout import Layout
from .lines import split_text
from .mending import has_years_across

_FEWEST_CHARACTERS = 100_000
_HEAD_LINES = 400
_TYPES = {Kind.NUMBER: "f8", Kind.DATE: "S32", Kind.MISSING: "f8", Kind.TEXT: "U1"}


def read_in_bulk(text: str, given: Reading) -> Columns | None:
    """None unless the text is long, and all its rows are plain."""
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
    return replace(table, block=lambda: Block(np.column_stack(held)))  # type: ignore[arg-type]


def _has_decimal_commas(layout: Layout, reading: Reading) -> bool:
    numeric = [column for column in layout.table.columns if column.kind is Kind.NUMBER]
    if len(numeric) > 3:  # As one column, or a wide grid would get a note for each.
        cells = [cell for column in numeric for cell in column.cells]
        numeric = [replace(numeric[0], cells=cells, rows=layout.numbers * len(numeric))]
    return "," in decimal_marks(numeric, layout.delimiter, reading)


def _rows_are_plain(layout: Layout, sheet: Sheet, line_count: int) -> bool:
    """The table fills every line from its first on, and every cell of those."""
    first = layout.numbers[0]
    return (
        layout.numbers == list(range(first, line_count + 1))
        and len(layout.numbers) >= 4
        and len(layout.table.columns) == len(sheet.rows[-1])
        and not any(n < first for n in sheet.empty_rows)
        and (first == 1 or bool(layout.table.header))
    )


def _is_plain(column: Column) -> bool:
    """It holds numbers, ISO dates, or words that will only be left out."""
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
