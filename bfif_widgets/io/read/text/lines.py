"""From text to rows of cells, by the csv module."""

import csv
import re
from collections.abc import Iterator

from ..content import check_cell_count
from ..errors import ReadError
from ..found import Reading, Sheet
from ..spelling import kind_of
from .dialect import cells_of, choose_dialect, reader
from .fixed_width import place_cells


def split_text(text: str, reading: Reading) -> Sheet:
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
