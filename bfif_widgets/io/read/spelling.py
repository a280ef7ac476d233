"""What one cell of a file looks like: a number, a date, a time, text, or nothing."""

import re
from dataclasses import dataclass
from enum import Enum

_SPACES = " \u00a0\u202f\u2009'’"


def _number(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands}{_SPACES}])\d{{3}}(?:(?P=mark)\d{{3}})*"
    if thousands == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # Lakhs and crores.
    fraction = rf"[{decimal}]\d+" + (r"|\." if decimal == "." else "")
    return re.compile(
        rf"[-+−–]?(?:(?:\d+|{grouped})(?:{fraction})?|[{decimal}]\d+)(?:[eEdD][-+−]?\d+)?", re.ASCII
    )


NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}
NUMBER_NOISE = {ord(space): None for space in _SPACES} | str.maketrans("−–dD", "--ee")

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]{{0,6}}\.?"
_TIME = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"\s?(?P<half>[ap]m)?\s?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?"
)
TIME = re.compile(_TIME, re.IGNORECASE)
DATE = re.compile(
    r"(?P<day>\d{4}[-/.]\d\d?[-/.]\d\d?|\d{4}[-/]\d\d|\d\d?[-/.]\s?\d\d?[-/.]\s?(?:\d{4}|\d\d)"
    rf"|\d\d?\.?[-\s]?{_MONTH}[-\s,]{{0,2}}(?:\d{{4}}|\d\d)|{_MONTH}[-\s](?:\d\d?,?[-\s])?\d{{4}}"
    rf"|\d{{8}}(?=[T\s]))(?:(?:T|,?\s+){_TIME})?",
    re.IGNORECASE,
)

_NOTHING = frozenset(
    ["", "-", "--", "---", "–", "—", ".", "?", "*", "na", "n/a", "n.a.", "nan", "nat", "null"]
    + ["none", "missing", "inf", "-inf", "+inf", "-nan", "#n/a", "#div/0!", "#value!", "#num!"]
)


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


@dataclass
class Sheet:
    """The rows that are not blank, with their numbers in the file."""

    rows: list[tuple[str, ...]]
    numbers: list[int]
    delimiter: str | None  # None for a workbook.


@dataclass
class Column:
    """One column of the rows below the header."""

    name: str
    position: int
    kind: Kind
    cells: list[str]
    rows: list[int]
