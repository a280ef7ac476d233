"""Which separator and which quotes a text has, by the evidence of a sample of its lines.

General sniffers judge by regular shape, which decimal commas and title lines mislead.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from ....core.validation import quoted
from ..errors import ReadError
from ..found import Reading, clear_best, is_even, rises_or_falls
from ..spelling import kind_of

DELIMITERS = ("\t", ";", "|", ",", " ")
ONE_COLUMN = "\x1f"
_PROBE_CHARACTERS = 40_000
_WHOLE_PAIR = re.compile(r"([-+−]?\d+)(?:,(\d+))?")
_DATE_AND_PAIR = re.compile(r"\S+ (\d\d),\d+")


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
    """2022-01-10 09,49 without a header; a leading zero shows an hour."""
    comma, space = (scores.get((mark, '"'), -1) for mark in ", ")
    matches = [_DATE_AND_PAIR.fullmatch(line.strip()) for line in probe]
    return abs(comma - space) < 0.05 and all(match and match[1] > "09" for match in matches)


def _score(probe: list[str], head: list[str], delimiter: str, quote: str) -> float:
    """The share of the digits that it explains, how regular the rows are, and the header's fit."""
    explained, shapes = 0, Counter[tuple[tuple[int, ...], int]]()
    for line in probe:
        cells = cells_of(line, delimiter, quote)
        kinds = list(map(kind_of, cells))
        places = tuple(n for n, kind in enumerate(kinds) if kind.is_value)
        if places:
            shapes[places, len(cells)] += 1
            # Digits may belong to words, as in "bottle 11", but not to numbers left joined.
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
    """The last line before the first that has values in these places."""
    for n, line in enumerate(head):
        cells = cells_of(line, delimiter, quote)
        if all(place < len(cells) and kind_of(cells[place]).is_value for place in places):
            return head[n - 1].lstrip("#% ") if n else None
    return None


def _whole_pairs(probe: list[str]) -> list[tuple[str, str]]:
    """The two sides of lines like 12,50, if all lines of numbers are like that."""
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
        reading.notes.append("Read the commas as decimal marks in one column (see decimal=).")
    return choice
