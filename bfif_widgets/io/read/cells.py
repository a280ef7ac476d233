"""What one cell of a file looks like: a number, a date, a time, text, or nothing."""

import re
from enum import Enum
from functools import cache
from typing import Any

_SPACES = " \u00a0\u202f\u2009'’"
NUMBER_NOISE = {ord(space): None for space in _SPACES} | str.maketrans("−–dD", "--ee")

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]{{0,6}}\.?"
ZONE = (
    r"(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?|(?-i:[A-Z]{1,4}T|UTC|utc|gmt|[Zz]|MSK|MES?Z)"
    r"|[a-z]+(?:/[-\w+]+){1,2}"
)
_TIME = (
    r"(?P<hour>\d{1,4}):(?P<minute>\d\d)(?::(?P<second>\d\d))?(?:[.,](?P<fraction>\d+))?"
    rf"\s?(?P<half>[ap]m)?\s?(?P<zone>{ZONE})?"
)
TIME = re.compile(_TIME, re.IGNORECASE)
# After a date, an hour may come without minutes, and a time without colons.
_BARE_TIME = (
    r"(?:T|[\s:_]|(?<=\d{8})-)(?P<digits>(?:[01]\d|2[0-4])(?:[0-5]\d){0,2})"
    r"(?P<bare_zone>Z|\s?UTC|[-+]\d\d:?\d\d)?"
)
# The spellings of months, quarters, weeks and days of the year.
PERIODS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-\s:]?M(?P<month>\d\d?)",
        r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
        rf"(?P<year>\d{{4}})[-\s/]?(?P<month>{MONTH})",
        rf"(?P<month>{MONTH})[-\s/']?(?P<year>\d\d|\d{{4}})",
        r"(?P<year>\d{4})[-\s:/]?Q(?P<quarter>[1-4])",
        r"Q(?P<quarter>[1-4])[-\s/](?P<year>\d{4})",
        r"(?P<quarter>[1-4])Q\s?(?P<year>\d{4})",
        r"(?P<year>\d{4})-?W(?P<week>\d\d)",
        r"(?P<year>\d{4})-(?P<day>\d{3})",
    )
)
_ANY_PERIOD = "|".join(re.sub(r"\?P<\w+>", "?:", period.pattern) for period in PERIODS)
DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,?\s+)?"
    r"(?P<day>\d{4}[-/.]\d\d?[-/.]\d\d?|\d{4}[-/]\d\d|\d\d?[-/.]\s?\d\d?[-/.]\s?(?:\d{4}|\d\d)"
    rf"|\d\d?\.?[-\s]?{MONTH}[-\s,]{{0,2}}(?:\d{{4}}|\d\d)|{MONTH}[-\s](?:\d\d?,?[-\s])?\d{{4}}"
    rf"|\d{{8}}(?=[T\s:_-])|{_ANY_PERIOD})(?:(?:T|,?\s+){_TIME}|{_BARE_TIME})?",
    re.IGNORECASE,
)

_NOTHING = frozenset(
    ["", "-", "--", "---", "–", "—", ".", "?", "*", "na", "n/a", "n.a.", "nan", "nat", "null"]
    + ["none", "missing", "inf", "-inf", "+inf", "-nan", "#n/a", "#div/0!", "#value!", "#num!"]
)


def _number(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands}{_SPACES}])\d{{3}}(?:(?P=mark)\d{{3}})*"
    if thousands == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # Indian grouping, as in 12,34,567.
    fraction = rf"[{decimal}]\d+" + (r"|\." if decimal == "." else "")
    return re.compile(
        rf"[-+−–]?(?:(?:\d+|{grouped})(?:{fraction})?|[{decimal}]\d+)(?:[eEdD][-+−]?\d+)?", re.ASCII
    )


NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}


class Kind(Enum):
    MISSING = "missing"
    NUMBER = "number"
    DATE = "date"
    TIME = "time"
    TEXT = "text"

    @property
    def is_value(self) -> bool:
        return self not in (Kind.MISSING, Kind.TEXT)


def kind_of(cell: str) -> Kind:
    if cell.lower() in _NOTHING:
        return Kind.MISSING
    if len(cell) > 100:
        return Kind.TEXT
    if NUMBERS["."].fullmatch(cell) or NUMBERS[","].fullmatch(cell):
        return Kind.NUMBER
    if DATE.fullmatch(cell):
        return Kind.DATE
    return Kind.TIME if TIME.fullmatch(cell) else Kind.TEXT


class Exact(str):
    """A cell that the file stores as a number, so that its decimal mark is never in doubt."""

    __slots__ = ()


def either_number(text: str) -> float:
    """Read a cell as a number, under the first decimal mark that fits; NaN if none does."""
    for mark, pattern in NUMBERS.items():
        if pattern.fullmatch(text):
            return float(text.translate(plain_digits(mark)))
    return float("nan")


@cache
def plain_digits(mark: str) -> dict[int, Any]:
    """Return the table for ``str.translate`` that respells a number with this decimal mark."""
    return NUMBER_NOISE | {ord("," if mark == "." else "."): None, ord(mark): "."}
