"""Reading a column of dates or times."""

import re
from functools import lru_cache

import numpy as np

from ...core.arrays import Array
from ...core.validation import quoted
from .errors import ReadError, name_rows
from .numbers import unreadable
from .spelling import DATE, MONTHS, TIME, Column, Kind

ORDERS = ("day-first", "month-first", "year-first")
_COMPACT = re.compile(r"((?:1[5-9]|2[01])\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:(\d\d)(\d\d)(\d\d)?)?")
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?|")
_SERIAL = re.compile(r"[2-6]\d{4}(?:[.,]\d+)?")
_CENTURY_PIVOT = 69  # As in POSIX: 69 to 99 are 19xx.


def expand_compact_dates(column: Column, notes: list[str]) -> None:
    """Turn a column of numbers like 20240131 into one of dates."""
    probe = [cell for cell in column.cells[:: 1 + len(column.cells) // 500] if cell[:1].isdigit()]
    if "date" in column.name.lower() and probe and all(map(_SERIAL.fullmatch, probe)):
        notes.append(
            f"Kept {quoted(column.name)} as numbers; if they are a spreadsheet's day counts, "
            "format them as dates there."
        )
    if not probe or sum(bool(_COMPACT.fullmatch(cell)) for cell in probe) < 0.9 * len(probe):
        return
    notes.append(f"Read numbers like {probe[0]} as dates (dates='none' keeps them numbers).")
    matches = map(_COMPACT.fullmatch, column.cells)
    column.kind, column.cells = (
        Kind.DATE,
        [
            "{}-{}-{} {}:{}:{}".format(*match.groups("00")) if match else cell
            for match, cell in zip(matches, column.cells, strict=True)
        ],
    )


def read_times(column: Column, notes: list[str]) -> Array:
    """Times of day without a date, as seconds."""
    notes.append("Read the times as seconds since midnight.")
    seconds = np.full(len(column.cells), np.nan)
    for n, cell in enumerate(column.cells):
        if (match := TIME.fullmatch(cell)) and (clock := _nanoseconds(match)) is not None:
            seconds[n] = clock / 1e9
        else:
            unreadable(column, n, "a time")
    return seconds


def read_dates(column: Column, order: str | None, notes: list[str]) -> Array:
    """datetime64 in the coarsest unit that loses nothing, NaT where a cell holds no date."""
    if all(map(_PLAIN_ISO.fullmatch, column.cells)):
        try:
            return coarsest(np.array(column.cells, dtype="M8[us]"))
        except ValueError:
            pass  # The loop below names the row.
    days: list[str | None] = [None] * len(column.cells)
    clocks, has_zone = np.zeros(len(days), dtype=np.int64), False
    for n, cell in enumerate(column.cells):
        match = DATE.fullmatch(cell)
        if match and (clock := _nanoseconds(match)) is not None:
            days[n], clocks[n] = match["day"], clock
            has_zone = has_zone or bool(match["zone"])
        else:
            unreadable(column, n, "a date")
    if has_zone:
        notes.append("Converted times with a zone to UTC.")
    dates = _days(days, column, order, notes)
    if (clocks % 1000).any():
        return np.asarray(dates + clocks.astype("m8[ns]"))
    return coarsest(dates + (clocks // 1000).astype("m8[us]"))


def coarsest(dates: Array) -> Array:
    """The same dates in days, seconds or a finer unit: the first that holds them."""
    for unit in ("D", "s", "ms", "us"):
        if np.array_equal(coarse := dates.astype(f"M8[{unit}]"), dates, equal_nan=True):
            return coarse
    return dates


def _days(days: list[str | None], column: Column, order: str | None, notes: list[str]) -> Array:
    distinct = {day for day in days if day}
    readings = {
        name: {day: _day(day, name) for day in distinct}
        for name in ([order] if order in ORDERS else ORDERS[:2])
    }
    failures = {
        name: [n for n, day in enumerate(days) if day and reading[day] is None]
        for name, reading in readings.items()
    }
    best = min(failures, key=lambda name: len(failures[name]))
    if failures[best]:
        wanted = "a date" if len(set(map(tuple, failures.values()))) == 1 else f"a {best} date"
        unreadable(column, failures[best][0], wanted)
    if len(readings) == 2 and readings[ORDERS[0]] != readings[ORDERS[1]]:
        if not any(failures.values()):
            unclear = [
                n for n, d in enumerate(days) if d and len({_day(d, o) for o in readings}) > 1
            ]
            raise ReadError(
                f"Dates such as {quoted(column.cells[unclear[0]])} "
                f"({name_rows([column.rows[n] for n in unclear])}) may have the day or the month "
                "first; pass dates='day-first' or dates='month-first'.",
                "dates",
                ORDERS[:2],
            )
        notes.append(f"Read the dates as {best}, the only order that fits them all.")
    if not all(re.search(r"\d{4}", day) for day in distinct):
        place = "first" if best == "year-first" else "last (see dates=)"
        notes.append(f"Took two-digit years to stand {place} and to mean 1969 to 2068.")
    reading = readings[best]
    return np.array([reading[day] if day else None for day in days], dtype="M8[D]")


@lru_cache(maxsize=4096)
def _day(text: str, order: str) -> np.datetime64 | None:
    parts = re.findall(r"\d+|[a-z]+", text.lower())
    named = [part for part in parts if part.isalpha()]
    if len(parts) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif named:
        *days, year = (part for part in parts if part.isdigit())
        month, day = str(MONTHS.index(named[0][:3]) + 1), (days or ["1"])[0]
    elif len(parts[0]) == 4 or order == "year-first":
        year, month, day = (*parts, "1")[:3]
    else:
        year = parts[2]
        day, month = parts[:2] if order == "day-first" else parts[1::-1]
    century = 0 if len(year) > 2 else 1900 if int(year) >= _CENTURY_PIVOT else 2000
    try:
        return np.datetime64(f"{century + int(year):04}-{int(month):02}-{int(day):02}")
    except ValueError:
        return None


def _nanoseconds(match: re.Match[str]) -> int | None:
    """Since midnight UTC; None for a time that no clock shows."""
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if hour > (12 if match["half"] else 24) or minute > 59 or second > 60:
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "pm")
    zone = (match["zone"] or "Z").replace(":", "")
    if zone[0] in "+-":
        minute -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    fraction = int((match["fraction"] or "")[:9].ljust(9, "0"))
    return (3600 * hour + 60 * minute + second) * 10**9 + fraction
