"""Text in rows and columns. The csv module parses, and NumPy where the rows are many and plain."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..content import Content, check_cell_count
from ..errors import ReadError
from ..found import Block, Column, Columns, Reading, Sheet
from ..numbers import decimal_marks
from ..spelling import MONTH, Kind, kind_of
from ..text.dialect import ONE_COLUMN, cells_of, choose_dialect, reader
from ..text.fixed_width import place_cells
from ..text.layout import Layout
from ..time.dates import PLAIN_ISO, coarsest
from ..time.zones import holds_zones

_BULK_CHARACTERS = 100_000
_HEAD_LINES = 400


def read(content: Content) -> Columns:
    text, reading = content.text, content.reading
    if not text.strip():
        raise ReadError("The file is empty.")
    check_cell_count(2 * text.count("\n"))
    if len(text) > _BULK_CHARACTERS and (table := _in_bulk(text, reading)):
        return table
    return Layout(_split(text, reading), reading).table


def _split(text: str, reading: Reading) -> Sheet:
    lines, delimiter = (
        text.split("\n") if text.isascii() else re.split("[\n\x85\u2028]", text),
        reading.delimiter,
    )
    if declared := re.fullmatch(r'"?sep=([\t;|, ])"?[\t;|,]*', lines[0]):  # Excel's hint.
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter, quote = choose_dialect(lines, delimiter, reading)
    if delimiter != " ":
        check_cell_count(text.count(delimiter) + len(lines))

    sheet, cell_count = Sheet([], [], delimiter), 0
    for number, row in _rows(lines, delimiter, quote):
        if any(row):
            sheet.rows.append(row)
            sheet.numbers.append(number)
            cell_count += len(row)
            check_cell_count(cell_count)
        elif len(row) > 1:
            sheet.empty_rows.append(number)
    if delimiter == " ":
        place_cells(sheet, lines, reading.notes)
    last = lines[sheet.numbers[-1] - 1].strip() if sheet.rows else ""
    sheet.quoted_first = last.startswith('"') and not all(
        f'"{cell}"' in last for cell in sheet.rows[-1] if kind_of(cell).is_value
    )
    return sheet


def _in_bulk(text: str, given: Reading) -> Columns | None:
    """The first lines show the layout, and NumPy reads the rest. None unless all rows are plain."""
    head = text[:_BULK_CHARACTERS].split("\n")[:-1][:_HEAD_LINES]
    reading = replace(given, notes=[])
    try:
        layout = Layout(sheet := _split("\n".join(head), reading), reading)
        table, first = layout.table, layout.numbers[0]
        numeric = [column for column in table.columns if column.kind is Kind.NUMBER]
        if len(numeric) > 3:  # As one column, or a wide grid would get a note for each.
            cells = [cell for column in numeric for cell in column.cells]
            numeric = [replace(numeric[0], cells=cells, rows=layout.numbers * len(numeric))]
        marks = set(decimal_marks(numeric, table.delimiter, reading))
    except ReadError:
        return None
    width, delimiter = len(sheet.rows[-1]), sheet.delimiter
    dated = [column for column in table.columns if column.kind is Kind.DATE]
    is_plain = (
        layout.numbers == list(range(first, len(head) + 1))
        and len(layout.numbers) >= 4
        and len(table.columns) == width
        and not any(n < first for n in sheet.empty_rows)
        and (first == 1 or bool(table.header))
        and all(PLAIN_ISO.fullmatch(cell) for column in dated for cell in column.cells)
        and not any(c.kind is Kind.TIME or holds_zones(c) or _is_calendar(c) for c in table.columns)
        and all(_is_number(marker) for marker in reading.missing)
    )
    if not is_plain:
        return None
    body = text[sum(map(len, head[: first - 1])) + first - 1 :].rstrip()
    if "," in marks or ("," in body and delimiter != "," and reading.decimal == ","):
        if delimiter == "," or "." in body:
            return None
        body = body.replace(",", ".")
    count = body.count("\n") + 1
    check_cell_count(count * width)
    types = {Kind.NUMBER: "f8", Kind.DATE: "S32", Kind.MISSING: "f8", Kind.TEXT: "U1"}
    try:
        rows = np.loadtxt(
            io.StringIO(body),
            [(str(column.position), types[column.kind]) for column in table.columns],
            comments=None,
            delimiter=None if delimiter in (" ", ONE_COLUMN) else delimiter,
            quotechar='"',
        )
        for column in table.columns:
            read = rows[str(column.position)]
            if column.kind is Kind.DATE:
                if (np.char.str_len(read) != len(column.cells[0])).any() or _has_zones(read):
                    return None
                column.values = coarsest(read.astype("M8[us]"))
            elif column.kind is not Kind.TEXT:
                column.kind, column.values = Kind.NUMBER, np.ascontiguousarray(read)
    except ValueError:
        return None
    if len(rows) != count:
        return None
    numbers = np.arange(first, first + count)
    for column in table.columns:
        column.rows = numbers
    given.notes += reading.notes
    held = [column.values for column in table.columns if column.kind is Kind.NUMBER]
    return replace(table, block=lambda: Block(np.column_stack(held)))  # type: ignore[arg-type]


def _is_calendar(column: Column) -> bool:
    """Words that will be read, and not only left out."""
    return column.kind is Kind.TEXT and bool(re.fullmatch(rf"{MONTH}|Q\d", column.cells[0], re.I))


def _is_number(marker: object) -> bool:
    return not isinstance(marker, str) or marker == "none" or kind_of(marker) is Kind.NUMBER


def _has_zones(cells: np.ndarray) -> bool:
    after_day = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)[:, 11:]
    return bool(np.isin(after_day, list(b"+-Z")).any())


def _rows(lines: list[str], delimiter: str, quote: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Rows with their line numbers. A stray quote must not swallow the lines after it."""
    parser, start = reader(lines, delimiter, quote), 0
    try:
        for row in parser:
            span = lines[start : parser.line_num]
            if len(span) > 1 and _hides_data(span, delimiter, quote):
                for number, line in enumerate(span, start=start + 1):
                    yield number, cells_of(line, delimiter, quote)
            else:
                yield start + 1, tuple(map(str.strip, row))
            start = parser.line_num
    except csv.Error:
        raise ReadError(
            f"Row {start + 1} has a quote that never closes, or a cell too long to be data."
        ) from None


def _hides_data(span: list[str], delimiter: str, quote: str) -> bool:
    return any(
        sum(kind_of(cell).is_value for cell in cells_of(line, delimiter, quote)) >= 2
        for line in span[1:20]
    )
