"""Dates that are written as numbers: 20240131, 202401, or a column each for year, month and day."""

import re
from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.messages import option
from ...core.units import SECONDS
from ...core.validation import quoted
from .cells import MONTH, MONTHS, Kind
from .dates import read_dates
from .errors import ReadError
from .numbers import read_numbers
from .tables import Column, Columns, Reading

_NAMES = {
    "year": "year|yr|yy|yyyy|jahr|annee|année|año|ano|anno|jaar",
    "quarter": "quarter|qtr|q",
    "month": "month|mon|mo|mm|mnth|monat|mois|mes|mese|maand",
    "day": "day|dy|dd|da|tag|jour|dia|día|dag|day of month",
    "doy": "doy|day of year|dayofyear|yday|jday|julian|julian day|ordinal|ddd",
    "hour": "hour|hr|hh|stunde|heure|hora",
    "minute": "minute|min|mn|mm",
    "second": "second|sec|ss",
}
_FOLLOWERS = {
    "year": ("month", "doy", "quarter", "day"),
    "month": ("day",),
    "day": ("hour",),
    "doy": ("hour",),
    "hour": ("minute",),
    "minute": ("second",),
}
_RANGES = {
    "year": (1, 9999),
    "quarter": (1, 4),
    "month": (1, 12),
    "day": (1, 31),
    "doy": (1, 366),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 61),
}
_CLOCK_UNITS = {"hour": "h", "minute": "m", "second": "s"}
_TIMELY = {
    "date",
    "time",
    "month",
    "period",
    "yearmonth",
    "yyyymm",
    "ym",
    "yyyyddd",
    "datum",
    "monat",
}
# For each number of digits, the parts that follow the year.
_COMPACT = {6: ("month",), 7: ("doy",), 8: ("month", "day"), 10: ("month", "day", "hour")}
_COMPACT |= {12: (*_COMPACT[10], "minute"), 14: (*_COMPACT[10], "minute", "second")}


def from_compact(column: Column, table: Columns, reading: Reading) -> Column:
    """Convert a column of numbers like 20240131 to dates.

    Any other column is returned unchanged.
    """
    known = column.probe[np.isfinite(column.probe)]
    if column.kind is not Kind.NUMBER or reading.dates == "none" or not known.size:
        return column
    if "date" in column.name.lower() and ((known >= 2e4) & (known < 7e4)).all():
        reading.notes.append(
            f"Kept {quoted(column.name)} as numbers; if they are a spreadsheet's day counts, "
            "format them as dates there."
        )
    is_timely = bool(_TIMELY & set(column.words))
    is_dotted = all(re.fullmatch(r"[01]\d\.(1[89]|20)\d\d|", cell) for cell in column.cells)
    if is_timely and is_dotted and column.values is None:  # As in 11.2020.
        return replace(column, kind=Kind.DATE, cells=[c.replace(".", "/") for c in column.cells])
    digits = len(f"{np.median(known):.0f}")
    if digits not in _COMPACT or (known % 1).any():
        return column
    parts = _split(known, digits)
    is_valid = np.isfinite(_assembled(parts)) & (parts["year"] >= 1500) & (parts["year"] < 2200)
    # Numbers of six or seven digits could be any count. They are dates only if the column's name
    # says so, or if they jump at New Year.
    is_likely = (
        digits > 7 or is_timely or (len(set(parts["year"])) > 1 and len(set(known % 100)) > 1)
    )
    if is_valid.mean() < (0.9 if digits > 7 else 1) or not is_likely:
        return column
    reading.notes.append(
        f"Read numbers like {known[0]:.0f} as dates ("
        + option("dates", "none")
        + " keeps them numbers)."
    )
    (numbers,) = read_numbers([column], table.delimiter, reading)
    dates = _checked(_split(numbers, digits), column)
    return replace(column, kind=Kind.DATE, values=dates, period="1M" if digits == 6 else None)


def _split(numbers: Array, digits: int) -> dict[str, Array]:
    parts = {}
    for name in _COMPACT[digits][::-1]:
        numbers, parts[name] = np.divmod(numbers, 1000 if name == "doy" else 100)
    return parts | {"year": numbers}


def from_parts(table: Columns, reading: Reading) -> tuple[Column, list[Column]] | None:
    """Join columns of year, month and so on. Return the dates and the columns that were used."""
    found = _by_name(table.columns) or _by_counting(table.columns)
    if reading.dates == "none":
        return None
    if not found:
        return _date_and_hour(table, reading)
    parts = {name: _numbers(column, table, reading) for name, column in found.items()}
    first = found["year"]
    name = "+".join(column.name or part for part, column in found.items())
    dates = _checked(parts, first)
    column = Column(name, -1, Kind.DATE, [str(date) for date in dates[:8]], first.rows, dates)
    column.period = {"month": "1M", "quarter": "3M"}.get(list(found)[-1])
    return column, list(found.values())


def _date_and_hour(table: Columns, reading: Reading) -> tuple[Column, list[Column]] | None:
    """Join a column of days with a column of hours, in which 24 is the end of the day."""
    hours = next((c for c in table.columns if _is_named("hour", c) and _fits("hour", c)), None)
    if hours is None or sum(column.kind.is_value for column in table.columns) < 3:
        return None
    aside = replace(reading, notes=[], zone=None)
    for column in table.columns[: table.columns.index(hours)]:
        dated = from_compact(column, table, aside)
        if dated.kind is Kind.DATE and (days := read_dates(dated, None, aside)).dtype == "M8[D]":
            counts = _numbers(hours, table, reading)
            if (wrong := np.flatnonzero((counts < 0) | (counts > 24))).size:
                raise ReadError(f"Row {hours.rows[wrong[0]]} has the hour {counts[wrong[0]]:g}.")
            reading.notes += aside.notes
            dates = days + np.rint(counts * SECONDS["h"]).astype("m8[s]")
            joined = Column.holding(f"{column.label}+{hours.label}", -1, dates)
            return replace(joined, rows=column.rows), [column, hours]
    return None


def _is_named(part: str, column: Column) -> bool:
    return bool(re.fullmatch(_NAMES[part], " ".join(column.words)))


def from_month_columns(table: Columns, reading: Reading) -> list[Column] | None:
    """Return x and y of a table that has a row for each year and a column for each month."""
    months = [c for c in table.columns if re.fullmatch(MONTH, c.name, re.IGNORECASE)]
    year = (table.index if table.index and months == table.columns[:12] else table.columns)[0]
    if (
        [c.name[:3].lower() for c in months] != list(MONTHS)
        or not _fits("year", year)
        or np.nanmin(year.probe) < 1000
    ):
        return None
    years, *values = read_numbers([year, *months], table.delimiter, reading)
    rows = np.repeat(year.rows, 12)
    parts = {"year": years.repeat(12), "month": np.tile(np.arange(1.0, 13), len(years))}
    reading.notes.append(
        "Read the twelve months’ columns as one series (see " + option("columns") + ")."
    )
    return [
        Column("month", 0, Kind.DATE, [], rows, _assembled(parts), period="1M"),
        Column("", 1, Kind.NUMBER, [], rows, np.column_stack(values).ravel()),
    ]


def _by_name(columns: list[Column]) -> dict[str, Column]:
    found: dict[str, Column] = {}
    wanted: tuple[str, ...] = ("year",)
    while wanted:
        matches = (
            (part, column)
            for part in wanted
            for column in columns
            if column not in found.values() and _is_named(part, column)
        )
        for part, column in matches:
            part = "doy" if part == "day" and "month" not in found else part
            if _fits(part, column):
                found[part], wanted = column, _FOLLOWERS.get(part, ())
                break
        else:
            break
    return (
        found
        if len(found) > 1
        and len(found) < sum(c.kind.is_value or c in found.values() for c in columns)
        else {}
    )


def _by_counting(columns: list[Column]) -> dict[str, Column]:
    """Find unnamed columns of a date: a year, followed by columns that count up and restart."""
    if any(column.name for column in columns) or len(columns) < 3 or not _fits("year", columns[0]):
        return {}
    for names in (
        ("year", "month", "day", "hour"),
        ("year", "month", "day"),
        ("year", "month"),
        ("year", "doy"),
    ):
        found = dict(zip(names, columns, strict=False))
        if len(names) < len(columns) and all(_fits(*item) for item in found.items()):
            parts = {name: column.probe for name, column in found.items()}
            dates, counts = _assembled(parts), parts[names[-1]]
            is_recent = 1500 <= np.nanmin(parts["year"]) <= np.nanmax(parts["year"]) < 2200
            unit = {"hour": "h", "month": "M"}.get(names[-1], "D")
            steps = np.diff(dates.astype(f"M8[{unit}]")).astype(np.int64)
            if is_recent and len(counts) > 3 and (steps > 0).all() and (steps == 1).mean() > 0.7:
                return found
    return {}


def _probe(column: Column) -> Array:
    if column.kind is Kind.TEXT:
        names = (
            c[:3].lower() if re.fullmatch(MONTH, c, re.IGNORECASE) else c.upper()
            for c in column.cells
        )
        known = {name: n + 1.0 for n, name in enumerate(MONTHS)} | {
            f"Q{n}": n for n in (1, 2, 3, 4)
        }
        return np.array([known.get(name, np.nan) for name in names])
    return column.probe


def _fits(part: str, column: Column) -> bool:
    if column.kind is not Kind.NUMBER and not (
        column.kind is Kind.TEXT and part in ("month", "quarter")
    ):
        return False
    values, (low, high) = _probe(column), _RANGES[part]
    values = values[np.isfinite(values)]
    is_whole = part in ("second", "doy") or not (values % 1).any()
    return bool(values.size and is_whole and ((values >= low) & (values < high + 1)).mean() > 0.9)


def _numbers(column: Column, table: Columns, reading: Reading) -> Array:
    if column.kind is not Kind.TEXT:
        return read_numbers([column], table.delimiter, reading)[0]
    return _probe(column)


def _assembled(parts: dict[str, Array]) -> Array:
    """Assemble dates from their parts, with NaT where a part is missing or impossible."""
    is_valid = np.all(
        [(parts[n] >= _RANGES[n][0]) & (parts[n] < _RANGES[n][1] + 1) for n in parts], axis=0
    )
    parts = {name: np.where(is_valid, values, 1) for name, values in parts.items()}
    year = parts["year"] + (
        np.where(parts["year"] >= 69, 1900, 2000) if parts["year"].max() < 100 else 0
    )
    month = parts.get("month", 3 * parts.get("quarter", np.ones(1)) - 2)
    start = (12 * (year - 1970) + month - 1).astype(np.int64).astype("M8[M]")
    days = parts.get("day", parts.get("doy", np.ones(len(year)))) - 1
    unit = "M8[Y]" if "doy" in parts else "M8[M]"
    is_valid &= (start + days.astype("m8[D]")).astype(unit) == start.astype(unit)
    seconds = SECONDS["D"] * days + sum(
        parts[name] * SECONDS[code] for name, code in _CLOCK_UNITS.items() if name in parts
    )
    return np.where(
        is_valid, start + np.rint(seconds * 1e6).astype("m8[us]"), np.datetime64("NaT", "us")
    )


def _checked(parts: dict[str, Array], column: Column) -> Array:
    dates = _assembled(parts)
    wrong = np.flatnonzero(np.isnat(dates) & np.isfinite(list(parts.values())).all(axis=0))
    if wrong.size:
        given = ", ".join(f"{name} {parts[name][wrong[0]]:g}" for name in _RANGES if name in parts)
        raise ReadError(
            f"Row {column.rows[wrong[0]]} has {given}, which is not a date",
            "dates",
            ["none"],
            "mend it, or pass dates='none' to keep the numbers",
        )
    return dates
