"""The calendars of climate models, such as noleap and 360_day, whose dates cftime holds."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Array
from .periods import Periods, most_common, periods_between
from .stamps import periods_of
from .time_step import DAY, MONTH

_EPOCH = 1970 * 12
_MIDNIGHT = {"hour": 0, "minute": 0, "second": 0, "microsecond": 0}


@dataclass(frozen=True)
class Calendar:
    """Converts cftime's dates to durations since the date ``origin``, and back."""

    origin: Any

    def durations(self, dates: Any) -> Array:
        return np.asarray(np.asarray(dates) - self.origin).astype("m8[us]")

    def dates(self, durations: Any) -> Any:
        return self.origin + durations.astype("m8[us]").astype(datetime.timedelta)

    def after(self, start: np.timedelta64, counts: Array) -> Array:
        """Return the times that lie ``counts`` months after ``start``."""
        first = self.dates(start)
        return self.durations([_moved(first, _month_of(first) + n) for n in counts.tolist()])

    def months_in(self, edges: Array) -> int:
        """Return the number of months between consecutive edges, or 0 if that number varies."""
        if np.diff(edges).min() < 28 * DAY or self.dates(edges[0]).day > 28:
            return 0
        count = _month_of(self.dates(edges[1])) - _month_of(self.dates(edges[0]))
        is_even = np.array_equal(self.after(edges[0], count * np.arange(len(edges))), edges)
        return count if is_even else 0


def model_periods(stamps: Array, label: str | None) -> Periods:
    """Find the periods that cftime's dates stand for."""
    calendar = Calendar(stamps[0])
    times = calendar.durations(stamps)
    if len(times) < 2 or most_common(np.diff(np.sort(times))) < 28 * DAY:
        return replace(periods_of(times, label), calendar=calendar)
    # All calendars have the same twelve months, so the Gregorian calendar can tell which months the
    # stamps stand for.
    usual = periods_of(np.array([_in_usual_calendar(date) for date in stamps]), label)
    if not (usual.step and usual.step.counts_months):
        return replace(periods_of(times, label), calendar=calendar)
    months = usual.edges.astype("M8[M]")
    start = _moved(stamps[0].replace(day=1, **_MIDNIGHT), int(months[0].astype(int)) + _EPOCH)
    first = calendar.durations(start) + (usual.edges[0] - months[0])
    edges = calendar.after(first, (months - months[0]).astype(int))
    return Periods(edges, usual.slots, calendar=calendar)


def model_periods_between(starts: Array, ends: Array) -> Periods:
    calendar = Calendar(starts[0])
    periods = periods_between(calendar.durations(starts), calendar.durations(ends))
    return replace(periods, calendar=calendar)


def _month_of(date: Any) -> int:
    return int(12 * date.year + date.month - 1)


def _moved(date: Any, month: int) -> Any:
    return date.replace(year=month // 12, month=month % 12 + 1)


def _in_usual_calendar(date: Any) -> np.datetime64:
    """Return the same day and month in the Gregorian calendar.

    A month's last day stays its last.
    """
    month, time = np.datetime64(_month_of(date) - _EPOCH, "M"), date - date.replace(**_MIDNIGHT)
    last = (month + MONTH).astype("M8[D]") - DAY
    day = last if date.day == date.daysinmonth else min(month + (date.day - 1) * DAY, last)
    return day + np.timedelta64(time)  # type: ignore[no-any-return]
