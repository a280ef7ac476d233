"""Which of the rows above a table holds its names, and which its units."""

import re
from dataclasses import dataclass

from ..spelling import Kind, kind_of

Row = tuple[str, ...]
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[°%µμ/^²³].*|[-1]|deg.*|\w*-\d|"
    r"[numkcdhMG]?(?:m[23]?|s|g|l|L|V|A|W|J|N|Pa|Hz|bar|mol|ohm|Ohm|T|S|K|Wh|eV)|C|F|psu|PSU|ppm|ppb|"
    r"(?i:sec|seconds?|min|minutes?|h|hr|hours?|d|days?|dy|mo|mn|yr|years|utc|ts|rn|db|rpm|cfs|ft|"
    r"feet|in|met(?:er|re)s?|volts?|kts?|knots|counts?|units?|percent|celsius|kelvin|usd|eur|a\.?u\.?)"
)
# How a logger made each value, a type's name, or a field's width and type in USGS RDB.
_PROCESSING = re.compile(
    r"\d+[sndSND]|Avg|Smp|Tot|Max|Min|Std|TMx|TMn|WVc|(?i:float|int|double|string)\d*"
)


@dataclass
class Header:
    names: Row = ()
    units: Row = ()
    top: int | None = None  # The index of the row of names.


def read_header(rows: list[Row], last: int) -> Header:
    """Climb from the row just above the data, for as long as a better row of names stands above."""
    units: Row = ()
    top, index_name = last, ""
    while top > max(0, last - 4) and _could_name(rows[top - 1], rows[top]):
        row = rows[top]
        if row[0] and not any(row[1:]) and len(row) > 1:  # As pandas names an index.
            index_name = index_name or row[0]
        elif _share(row, _UNIT) >= max(0.5, _share(rows[top - 1], _UNIT) + 0.01):
            units = tuple(cell.strip("()[] ") for cell in row)
        elif not (_share(row, _PROCESSING) > 0.6 or _repeats(row) > _repeats(rows[top - 1])):
            break
        top -= 1
    names = (index_name, *rows[top][1:]) if index_name else rows[top]
    return Header(names[: max(n for n, cell in enumerate(names) if cell) + 1], units, top)


def _could_name(above: Row, row: Row) -> bool:
    filled = [cell for cell in above if cell]
    is_as_wide = max(n for n, cell in enumerate(row) if cell) < len(above) <= len(row) + 1
    has_words = sum(kind_of(cell) is Kind.TEXT for cell in filled) > max(
        len(filled) / 2, len(row) > 1
    )
    return is_as_wide and has_words and above[0] != "TOA5"


def _share(row: Row, pattern: re.Pattern[str]) -> float:
    filled = [cell for cell in row if cell]
    return sum(bool(pattern.fullmatch(cell)) for cell in filled) / len(filled)


def _repeats(row: Row) -> int:
    """Names differ, where units and tickers often do not."""
    filled = [cell for cell in row if cell]
    return len(filled) - len(set(filled))
