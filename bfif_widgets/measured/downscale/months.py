"""Periods that straddle months, as bills do. They are split into days and summed by month."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.datetimes import on_the_clock
from .options import Options
from .periods import Periods
from .time_step import TimeStep

_MOST_NAMED = 6


class Months(NamedTuple):
    """Steps of ``count`` months, counted from January."""

    count: int  # type: ignore[assignment]

    @classmethod
    def across(cls, periods: Periods, options: Options) -> "Months | None":
        """Return the months that ``to`` asks for, or None if the periods are whole months."""
        if options.is_factor or periods.edges.dtype.kind != "M":
            return None
        step, clock = TimeStep.parse(options.to), on_the_clock(periods.edges, periods.zone)
        if not step.counts_months or not np.ptp(clock - clock.astype("M8[M]")):
            return None
        return cls(int(step.length.astype(int)))

    def gathered(
        self, days: pd.IntervalIndex, parts: Array, totals: list[bool], notes: list[str]
    ) -> tuple[pd.Index, Array]:
        """Add up or average each row of daily ``parts`` by month, and note the months that lack
        days.
        """
        numbers = days.left.tz_localize(None).to_numpy().astype("M8[M]").astype(int) // self.count
        starts = (np.arange(numbers[0], numbers[-1] + 2) * self.count).astype("M8[M]")
        edges = pd.DatetimeIndex(starts.astype("M8[us]")).tz_localize(days.left.tz)
        firsts = np.flatnonzero(np.diff(numbers, prepend=numbers[0] - 1))
        lengths = np.asarray(days.length / pd.Timedelta(days=1))
        weights = np.where(np.array(totals)[:, None], 1, lengths) * np.isfinite(parts)
        sums = np.add.reduceat(np.nan_to_num(parts) * weights, firsts, axis=1)
        known = np.add.reduceat(np.isfinite(parts), firsts, axis=1)
        divisors = np.where(np.array(totals)[:, None], 1, np.add.reduceat(weights, firsts, axis=1))
        values = np.divide(sums, divisors, out=np.full(sums.shape, np.nan), where=known > 0)
        is_in_part = (known > 0) & (known < np.diff(starts.astype("M8[D]")).astype(int))
        if len(named := starts[:-1][is_in_part.any(axis=0)]):
            listed = ", ".join(map(str, named[:_MOST_NAMED])) + ", …" * (len(named) > _MOST_NAMED)
            notes.append(f"The periods cover these months only in part: {listed}.")
        return pd.IntervalIndex.from_breaks(edges, days.closed, days.name), values
