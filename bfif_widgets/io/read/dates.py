"""Reading a column of dates, or of times without a date, which become seconds."""

import datetime
import re
from functools import lru_cache

import numpy as np

from ...core.arrays import Array
from ...core.messages import option
from ...core.units import SECONDS
from ...core.validation import quoted
from .cells import DATE, MONTH, MONTHS, PERIODS, TIME
from .errors import ReadError, name_rows
from .numbers import unreadable
from .tables import Column, Reading, clear_best
from .zones import to_utc

ORDERS = ("day-first", "month-first", "year-first")
MONTH_AND_TWO_DIGITS = ("month-year", "month-day")
PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?|")
_PERIOD_LENGTHS = {"month": "1M", "quarter": "3M", "week": "7D"}
_CENTURY_PIVOT = 69  # As in POSIX: 69 to 99 are 19xx.

CLOCKS = ("hh:mm", "mm:ss")
_ELAPSED = {"elapsed", "duration", "lap", "split", "runtime", "stopwatch", "timer", "pace"}


def read_dates(column: Column, zones: Column | None, reading: Reading) -> Array:
    """Return a column's dates in UTC, in the coarsest unit that holds them. Empty cells are NaT."""
    dates, named = (
        (column.values, []) if column.values is not None else _as_written(column, reading)
    )
    return coarsest(to_utc(dates, zones.cells if zones else named, column, reading))


def _as_written(column: Column, reading: Reading) -> tuple[Array, list[str]]:
    """Return the dates in local time, as they are written, and the zone that each one names."""
    if all(map(PLAIN_ISO.fullmatch, column.cells)):
        try:
            return np.array(column.cells, dtype="M8[us]"), []
        except ValueError:
            pass  # The loop below names the row.
    days: list[str | None] = [None] * len(column.cells)
    clocks, zones = np.zeros(len(days), dtype=np.int64), [""] * len(days)
    for n, cell in enumerate(column.cells):
        match = DATE.fullmatch(cell)
        if match and (clock := nanoseconds(match)) is not None and clock <= SECONDS["D"] * 10**9:
            days[n], clocks[n] = match["day"], clock
            zones[n] = match["zone"] or (match["bare_zone"] or "").strip()
        else:
            unreadable(column, n, "a date")
    days = _with_years(days, column, reading)
    dates = _days(days, column, reading.dates, reading.notes)
    lengths = {_period_named(day) for day in set(days) if day}
    column.period = lengths.pop() if len(lengths) == 1 and not clocks.any() else None
    return dates + (
        clocks.astype("m8[ns]") if (clocks % 1000).any() else (clocks // 1000).astype("m8[us]")
    ), zones


def _period_named(day: str) -> str | None:
    """Return the length of the period that a date names: 2021-03 is a month, 2020Q3 a quarter."""
    if re.fullmatch(rf"\d{{4}}[-/]\d\d|{MONTH}[-\s]\d{{4}}", day, re.IGNORECASE):
        return _PERIOD_LENGTHS["month"]
    parts = next(
        (match.groupdict() for pattern in PERIODS if (match := pattern.fullmatch(day))), {}
    )
    return next((length for part, length in _PERIOD_LENGTHS.items() if part in parts), None)


def _with_years(days: list[str | None], column: Column, reading: Reading) -> list[str | None]:
    """Spell out the years of dates such as Nov-20.

    Nov-20 is November 2020 if the month changes from row to row. If the month mostly stays the
    same, it may be the 20th of November, and the user is asked.
    """
    short = [re.fullmatch(r"([a-z.]+)[-\s/']?(\d\d)", day, re.IGNORECASE) for day in days if day]
    if not short or not all(short) or reading.dates == "month-year":
        return days
    months, numbers = (np.array([match[n] for match in short if match]) for n in (1, 2))
    if reading.dates == "month-day":
        reading.notes.append("The dates have no year, so they were put in 2000.")
        return [day and f"{day[:3]} {day[-2:]} 2000" for day in days]
    if (
        numbers.astype(int).max() <= 31
        and (months[1:] != months[:-1]).sum() <= (numbers[1:] != numbers[:-1]).sum()
    ):
        raise ReadError(
            f"Dates such as {quoted(column.cells[0])} may end in a year or in a day",
            "dates",
            MONTH_AND_TWO_DIGITS,
            "pass dates='month-year' or dates='month-day'",
        )
    return days


def coarsest(dates: Array) -> Array:
    """Convert dates to days, seconds or a finer unit: the coarsest that loses nothing."""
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
    if order not in ORDERS and (
        any(failures.values()) or readings[ORDERS[0]] == readings[ORDERS[1]]
    ):
        _ask_if_year_may_be_first(distinct, readings[best], column)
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
                "first",
                "dates",
                ORDERS if _could_start_with_year(distinct) else ORDERS[:2],
                "pass dates='day-first' or dates='month-first'",
            )
        notes.append(f"Read the dates as {best}, the only order that fits them all.")
    if not all(re.search(r"\d{4}", day) for day in distinct):
        place = "first" if best == "year-first" else "last (see " + option("dates") + ")"
        notes.append("Took two-digit years to stand " + place + " and to mean 1969 to 2068.")
    reading = readings[best]
    return np.array([reading[day] if day else None for day in days], dtype="M8[D]")


def _could_start_with_year(days: set[str]) -> bool:
    """Tell whether dates such as 24/07/20 may start with the year. With points, they never do."""
    if not all(re.fullmatch(r"\d\d[-/]\d\d[-/]\d\d", day) for day in days):
        return False
    dates = [_day(day, "year-first") for day in days]
    return bool(days) and all(
        date is not None and date < np.datetime64("today") + 366 for date in dates
    )


def _ask_if_year_may_be_first(
    days: set[str], usual: dict[str, np.datetime64 | None], column: Column
) -> None:
    """Ask the user if the year may come first.

    The wrong order scatters the days over many years, so the year is taken to be last if that keeps
    the dates much closer together.
    """
    if not _could_start_with_year(days):
        return
    span = np.ptp(np.array([_day(day, "year-first") for day in days], "M8[D]"))
    if None in usual.values() or span <= 3 * np.ptp(np.array(list(usual.values()), "M8[D]")):
        raise ReadError(
            f"Dates such as {quoted(min(days))} in {quoted(column.label)} may have the year first",
            "dates",
            ORDERS[::-1],
            "pass dates='year-first', dates='day-first' or dates='month-first'",
        )


@lru_cache(maxsize=4096)
def _day(text: str, order: str) -> np.datetime64 | None:
    if period := next(filter(None, (pattern.fullmatch(text) for pattern in PERIODS)), None):
        return _first_day(_full_year(period["year"]), period.groupdict())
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
    try:
        return np.datetime64(f"{_full_year(year):04}-{int(month):02}-{int(day):02}")
    except ValueError:
        return None


def _first_day(year: int, parts: dict[str, str]) -> np.datetime64 | None:
    try:
        if week := parts.get("week"):
            return np.datetime64(datetime.date.fromisocalendar(year, int(week), 1))
        if day := parts.get("day"):
            date = np.datetime64(f"{year:04}-01-01") + (int(day) - 1)
            return date if str(date).startswith(f"{year:04}") else None
        month = parts.get("month") or str(3 * int(parts["quarter"]) - 2)
        number = int(month) if month.isdigit() else MONTHS.index(month[:3].lower()) + 1
        return np.datetime64(f"{year:04}-{number:02}-01")
    except ValueError:
        return None


def _full_year(year: str) -> int:
    return int(year) + (0 if len(year) > 2 else 1900 if int(year) >= _CENTURY_PIVOT else 2000)


def nanoseconds(match: re.Match[str], is_minutes: bool = False) -> int | None:
    """Return a time's nanoseconds since local midnight, or None if it is no valid time."""
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if digits := match.groupdict().get("digits"):  # As in 20200101T0930.
        hour, minute, second = (int(digits[n : n + 2] or 0) for n in (0, 2, 4))
    if (match["half"] and hour > 12) or minute > 59 or second > 60:
        return None
    if is_minutes and not match["second"]:
        hour, minute, second = 0, hour, minute
    elif match["fraction"] and not match["second"]:
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "pm")
    fraction = int((match["fraction"] or "")[:9].ljust(9, "0"))
    return (3600 * hour + 60 * minute + second) * 10**9 + fraction


def read_times(column: Column, reading: Reading) -> Array:
    matches = [TIME.fullmatch(cell) for cell in column.cells]
    is_minutes = _is_minutes([match for match in matches if match], column, reading)
    clocks = np.full(len(matches), np.datetime64("NaT", "ns"))
    for n, match in enumerate(matches):
        if match and (clock := nanoseconds(match, is_minutes)) is not None:
            clocks[n] = np.datetime64(clock, "ns")
        else:
            unreadable(column, n, "a time")
    if any(zones := [(match and match["zone"]) or "" for match in matches]):
        clocks = to_utc(clocks, zones, column, reading)
    seconds = (clocks - np.datetime64(0, "ns")) / np.timedelta64(1, "s")
    spelled = "minutes and seconds" if is_minutes else "hours and minutes"
    reading.notes.append(
        f"Read the times as {spelled} (see " + option("dates") + "), and gave them in seconds."
    )
    column.unit = "s"
    return _past_midnight(seconds, SECONDS["h" if is_minutes else "D"], reading)


def _is_minutes(matches: list[re.Match[str]], column: Column, reading: Reading) -> bool:
    """Whether 01:30 is a minute and a half, and not an hour and a half."""
    short = [match for match in matches if not match["second"]]
    if reading.dates in CLOCKS or not short:
        return reading.dates == "mm:ss"
    name = f"{column.name} {column.unit}".lower()
    is_mixed = len(short) < len(matches)
    # A stopwatch adds hours only after 59:59, so a first number above 24 suggests minutes.
    is_past_a_day = any(int(match["hour"]) > 24 for match in short)
    for_minutes = (
        9 * bool(re.search(r"(?<![hm]:)\bm(m|in\w*)?[:_/ ]s(s|ec\w*)?\b", name))
        + 9 * any(match["fraction"] for match in short)
        + is_past_a_day * (1 + 2 * is_mixed)
        + bool(_ELAPSED & set(column.words)) * (not is_past_a_day)
    )
    for_hours = 1 + 9 * bool(re.search(r"\bh(h|r|ours?)?[:_/ ]?m(m|in\w*)?\b", name))
    for_hours += 9 * any(match["half"] or match["zone"] for match in short)
    choice = clear_best({True: for_minutes, False: for_hours})
    if choice is None:
        raise ReadError(
            f"Times such as {quoted(short[-1][0])} may be hours and minutes, or minutes and "
            "seconds",
            "dates",
            CLOCKS,
            "pass dates='hh:mm' or dates='mm:ss'",
        )
    return choice


def _past_midnight(seconds: Array, period: float, reading: Reading) -> Array:
    """Add a day, or an hour, to the times after each point where the clock restarts from 0."""
    known = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[known])
    if not steps.size or np.nanmax(seconds) > period:
        return seconds
    for sign in (1, -1):  # Some logs have their newest row first.
        turns = sign * steps < 0
        if (
            turns.any()
            and (sign * steps > 0).sum() >= turns.sum()
            and (sign * steps[turns] <= -period / 2).all()
        ):
            days = sign * np.append(0, np.cumsum(turns))
            seconds[known] += period * (days - days.min())
            reading.notes.append("The clock starts again from 0, so the later times count on.")
            break
    return seconds
