"""Splitting text into cells.

The csv module parses; the dialect is the one under which most digits end up in numbers and
dates. General sniffers judge by regular shape, which decimal commas and title lines mislead.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from ....core.validation import quoted
from ..content import check_cell_count
from ..errors import ReadError
from ..spelling import Sheet, kind_of

DELIMITERS = ("\t", ";", "|", ",", " ")
_PROBE_CHARACTERS = 40_000


def split_text(text: str, delimiter: str | None) -> Sheet:
    if delimiter is not None and delimiter not in DELIMITERS:
        raise ReadError(f"delimiter must be one of {DELIMITERS}, not {quoted(str(delimiter))}.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_cell_count(2 * text.count("\n"))
    lines = re.split("[\n\x85\u2028]", text) if not text.isascii() else text.split("\n")
    if declared := re.fullmatch(r'"?sep=([\t;|, ])"?[\t;|,]*', lines[0]):  # Excel's hint.
        delimiter, lines[0] = delimiter or declared[1], ""

    probe = _probe(lines)
    dialects = product([delimiter] if delimiter else DELIMITERS, "\"'")
    delimiter, quote = max(dialects, key=lambda dialect: _score(probe, *dialect))
    if delimiter != " ":
        check_cell_count(text.count(delimiter) + len(lines))

    sheet, cell_count = Sheet([], [], delimiter), 0
    for number, row in _rows(lines, delimiter, quote):
        if any(row):
            sheet.rows.append(row)
            sheet.numbers.append(number)
            cell_count += len(row)
            check_cell_count(cell_count)
    return sheet


def _probe(lines: list[str]) -> list[str]:
    filled = [line for line in lines[:: 1 + len(lines) // 201 | 1] if line.strip()]
    return [line[: _PROBE_CHARACTERS // len(filled) + 200] for line in filled]


def _reader(lines: Iterable[str], delimiter: str, quote: str) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, quotechar=quote, skipinitialspace=True)


def _rows(lines: list[str], delimiter: str, quote: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Rows with their line numbers. A stray quote must not swallow the lines after it."""
    reader, start = _reader(lines, delimiter, quote), 0
    try:
        for row in reader:
            span = lines[start : reader.line_num]
            if len(span) > 1 and _hides_data(span, delimiter, quote):
                for number, line in enumerate(span, start=start + 1):
                    yield number, _cells(line, delimiter, quote)
            else:
                yield start + 1, tuple(map(str.strip, row))
            start = reader.line_num
    except csv.Error:
        raise ReadError(
            f"Row {start + 1} has a quote that never closes, or a cell too long to be data."
        ) from None


def _cells(line: str, delimiter: str, quote: str) -> tuple[str, ...]:
    return tuple(map(str.strip, next(_reader([line], delimiter, quote), [])))


def _hides_data(span: list[str], delimiter: str, quote: str) -> bool:
    return any(
        sum(kind_of(cell).is_value for cell in _cells(line, delimiter, quote)) >= 2
        for line in span[1:20]
    )


def _score(probe: list[str], delimiter: str, quote: str) -> tuple[int, int]:
    """Digits that lie in values, then how many rows have their values in the same places."""
    digits, shapes = 0, Counter[tuple[int, ...]]()
    for line in probe:
        cells = _cells(line, delimiter, quote)
        places = tuple(n for n, cell in enumerate(cells) if kind_of(cell).is_value)
        if len(places) >= 2:
            digits += sum(character.isdigit() for n in places for character in cells[n])
            shapes[places] += 1
    return digits, max(shapes.values(), default=0)
