"""Splitting text into rows of cells. The separator and the quotes are found from sample lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...core.arrays import is_even, rises_or_falls
from ...core.messages import option
from ...core.validation import quoted
from .cells import Kind, kind_of
from .content import check_cell_count
from .errors import ReadError, name_rows
from .tables import Reading, Sheet, clear_best

DELIMITERS = ("\t", ";", "|", ",", " ")
ONE_COLUMN = "\x1f"
_PROBE_CHARACTERS = 40_000
_WHOLE_PAIR = re.compile(r"([-+−]?\d+)(?:,(\d+))?")
_DATE_AND_PAIR = re.compile(r"\S+ (\d\d),\d+")

_LONGEST_LINE = 2_000


def reader(lines: Iterable[str], delimiter: str, quote: str) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, quotechar=quote, skipinitialspace=True)


def cells_of(line: str, delimiter: str, quote: str) -> tuple[str, ...]:
    return tuple(map(str.strip, next(reader([line], delimiter, quote), [])))


def choose_dialect(lines: list[str], delimiter: str | None, reading: Reading) -> tuple[str, str]:
    filled = [line for line in lines[:: 1 + len(lines) // 201 | 1] if line.strip()]
    probe = [line[: _PROBE_CHARACTERS // len(filled) + 200] for line in filled]
    head = [line[:5_000] for line in lines[:400] if line.strip()]
    text = "\n".join(probe)
    offered = [delimiter] if delimiter else [d for d in DELIMITERS if d in text] + [ONE_COLUMN]
    scores = {
        (d, q): _score(probe, head, d, q) for d in offered for q in "\"'"[: 1 + ("'" in text)]
    }
    best = max(scores, key=scores.__getitem__)
    if not delimiter and best[0] in (",", ONE_COLUMN) and (pairs := _whole_pairs(probe)):
        return ONE_COLUMN if _are_decimals(pairs, head, reading) else ",", best[1]
    if not delimiter and _is_hour_or_value(probe, scores):
        raise ReadError(
            f"Rows such as {quoted(probe[-1].strip())} may have an hour after the date, or a "
            "number with a decimal comma",
            "delimiter",
            (",", " "),
            "pass delimiter=',' for the first or delimiter=' ' for the second",
        )
    return best


def _is_hour_or_value(probe: list[str], scores: dict[tuple[str, str], float]) -> bool:
    """Tell whether rows such as "2022-01-10 19,49" are ambiguous. A leading zero proves an hour."""
    comma, space = (scores.get((mark, '"'), -1) for mark in ", ")
    matches = [_DATE_AND_PAIR.fullmatch(line.strip()) for line in probe]
    return abs(comma - space) < 0.05 and all(match and match[1] > "09" for match in matches)


def _score(probe: list[str], head: list[str], delimiter: str, quote: str) -> float:
    """Score a dialect by the digits that it parses, the regularity of the rows and the header."""
    explained, shapes = 0, Counter[tuple[tuple[int, ...], int]]()
    for line in probe:
        cells = cells_of(line, delimiter, quote)
        kinds = list(map(kind_of, cells))
        places = tuple(n for n, kind in enumerate(kinds) if kind.is_value)
        if places:
            shapes[places, len(cells)] += 1
            # Digits within words, as in "bottle 11", count as parsed. Numbers that were left joined
            # in one cell do not.
            explained += sum(
                _digits(cell)
                for cell, kind in zip(cells, kinds, strict=True)
                if kind.is_value or (delimiter != " " and not _is_joined(cell))
            )
    if not shapes:
        return 0.0
    (places, width), count = shapes.most_common(1)[0]
    header = _line_above(head, delimiter, quote, places)
    fits = header is not None and len(cells_of(header, delimiter, quote)) == width > 1
    prior = 0.02 * (delimiter != " ") + 0.1 * (len(places) > 1) + 0.001 * (quote == '"')
    share = explained / max(1, sum(map(_digits, probe)))
    return share + 0.2 * count / len(probe) + 0.25 * fits + prior


def _digits(text: str) -> int:
    return sum(map(str.isdigit, text))


def _is_joined(cell: str) -> bool:
    parts = [part for part in re.split(r"[\s;|]+", cell) if any(map(str.isdigit, part))]
    values = [kind_of(part).is_value or kind_of(part.split(",")[-1]).is_value for part in parts]
    has_words = bool(re.search(r"[^\W\d_]{2}", cell))
    return any(values) and (not has_words or bool(re.search(r"[\t;|]", cell)))


def _line_above(head: list[str], delimiter: str, quote: str, places: tuple[int, ...]) -> str | None:
    """Return the line above the first line that has values in these columns."""
    for n, line in enumerate(head):
        cells = cells_of(line, delimiter, quote)
        if all(place < len(cells) and kind_of(cells[place]).is_value for place in places):
            return head[n - 1].lstrip("#% ") if n else None
    return None


def _whole_pairs(probe: list[str]) -> list[tuple[str, str]]:
    """Split lines such as 12,50 at the comma, if all lines of numbers look like that."""
    lines = [line.strip() for line in probe if re.match(r"\s*[-+−]?\d", line)]
    matches = [_WHOLE_PAIR.fullmatch(line) for line in lines]
    pairs = [match.groups("") for match in matches if match]
    is_all = len(pairs) == len(lines) and any(after for _, after in pairs)
    return pairs if is_all else []  # type: ignore[return-value]


def _are_decimals(pairs: list[tuple[str, str]], head: list[str], reading: Reading) -> bool:
    """Whether 12,50 is one number, and not x = 12 with y = 50."""
    if reading.decimal:
        return reading.decimal == ","
    before = np.array([float(whole.replace("−", "-")) for whole, _ in pairs])
    steps, header = np.diff(before), _line_above(head, ",", '"', (0,))
    names = 0 if header is None else sum(map(bool, cells_of(header, ",", '"')))
    is_ordered = (steps >= 0).all() or (steps <= 0).all()
    is_repeating = len(set(before)) < len(before)
    for_decimals = (
        2 * (names == 1)
        + 5 * any(len(after) > 1 and after[0] == "0" for _, after in pairs)
        + (not is_ordered) * (0.5 + 2 * is_repeating)
        + 2 * (len(set(before)) < len(before) / 2)
    )
    for_pairs = 1 + 9 * (names > 1) + rises_or_falls(before) + 3 * is_even(np.sort(before))
    choice = clear_best({True: for_decimals, False: for_pairs})
    if choice is None:
        raise ReadError(
            f"Rows such as '{','.join(pairs[0])}' may be one number with a decimal comma, or x and "
            "y",
            "decimal",
            ".,",
            "pass decimal=',' for the first or decimal='.' for the second",
        )
    if choice:
        reading.notes.append(
            "Read the commas as decimal marks in one column (see " + option("decimal") + ")."
        )
    return choice


def split_text(text: str, reading: Reading) -> Sheet:
    lines, delimiter = (
        text.split("\n") if text.isascii() else re.split("[\n\x85\u2028]", text),
        reading.delimiter,
    )
    # Excel may state the separator in the first line.
    if declared := re.fullmatch(r'"?sep=([\t;|, ])"?[\t;|,]*', lines[0]):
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
    """Yield the rows with their line numbers. A stray quote does not swallow the lines after it."""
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


def place_cells(sheet: Sheet, lines: list[str], notes: list[str]) -> None:
    """Align the cells of rows that are too short or too long with the table's columns."""
    lengths = Counter(map(len, sheet.rows))
    if len(lengths) == 1:
        return
    data = [n for n, row in enumerate(sheet.rows) if _is_data(row)]
    lengths = Counter(len(sheet.rows[n]) for n in data)
    if len(lengths) < 2:
        return
    width = lengths.most_common(1)[0][0]
    # Short rows of numbers above a line of words are an instrument's settings, and not data.
    first = next(n for n in data if len(sheet.rows[n]) == width)
    full, top = sheet.rows[first], max(set(range(first)) - set(data), default=-1)
    data = [n for n in data if n > top]
    texts = [lines[sheet.numbers[n] - 1].expandtabs().rstrip() for n in data]
    if (placed := _by_position(texts, width)) is not None:
        for n, row in zip(data, placed, strict=True):
            sheet.rows[n] = row
        return
    unsure = []
    for n, text in zip(data, texts, strict=True):
        row, by_single_spaces = sheet.rows[n], tuple(text.split(" "))
        if len(row) < width == len(by_single_spaces):
            sheet.rows[n] = by_single_spaces
        elif (
            1 < len(row) < width
            and Kind.TEXT not in map(kind_of, row)
            and _values(row) < _values(full)
        ):
            sheet.rows[n] = (row[0], *[""] * (width - 1))
            unsure.append(sheet.numbers[n])
    if unsure:
        notes.append(
            f"Nothing shows which cell is missing in {name_rows(unsure)}, so none was used."
        )


def _values(row: tuple[str, ...]) -> int:
    return sum(kind_of(cell).is_value for cell in row)


def _is_data(row: tuple[str, ...]) -> bool:
    return row[0][:1] not in "#%/" and 2 * _values(row) >= len(row)


def _by_position(texts: list[str], width: int) -> list[tuple[str, ...]] | None:
    """Split fixed-width rows at the positions that are blank in all of them; None if there are
    none.
    """
    longest = max(map(len, texts), default=0)
    if not 0 < longest <= _LONGEST_LINE or sum("  " in text for text in texts) < len(texts) / 2:
        return None
    is_used = np.zeros(longest + 2, dtype=bool)
    for start in range(0, len(texts), 10_000):
        letters = np.array(texts[start : start + 10_000], f"U{longest}").view(np.uint32)
        is_used[1:-1] |= (letters.reshape(-1, longest) > ord(" ")).any(axis=0)
    spans = np.flatnonzero(np.diff(is_used)).reshape(-1, 2).tolist()
    rows = [tuple(text[start:end].strip().strip('"') for start, end in spans) for text in texts]
    is_split = all(_values(tuple(cell.split())) < 2 for row in rows for cell in row if " " in cell)
    return rows if is_split and len(spans) >= width - 1 else None
