"""Rows set out with spaces, where a missing cell leaves only a gap."""

from collections import Counter

import numpy as np

from ..errors import name_rows
from ..found import Sheet
from ..spelling import Kind, kind_of

_LONGEST_LINE = 2_000


def place_cells(sheet: Sheet, lines: list[str], notes: list[str]) -> None:
    """Put the cells of rows that are short, or long, back into their columns."""
    lengths = Counter(map(len, sheet.rows))
    if len(lengths) == 1:
        return
    data = [n for n, row in enumerate(sheet.rows) if _is_data(row)]
    lengths = Counter(len(sheet.rows[n]) for n in data)
    if len(lengths) < 2:
        return
    width = lengths.most_common(1)[0][0]
    # Short rows of numbers above a line of words are an instrument's settings.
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
    """The cells between the places that are blank in every row, if the rows are padded to fit."""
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
