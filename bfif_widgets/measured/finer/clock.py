"""A finer record and the parts to be made, on one clock. Times are whole microseconds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Array
from ...core.units import SECONDS

HOUR, DAY, MONTH = (round(SECONDS[code] * 1e6) for code in "hDM")
WEEK, YEAR = 7 * DAY, 12 * MONTH


def microseconds(dates: Array, by_months: bool = False) -> Array:
    """Convert dates to microseconds since 1970. With ``by_months``, all months count as equally
    long.
    """
    times = dates.astype("M8[us]").astype(np.int64)
    if not by_months:
        return times
    months = dates.astype("M8[M]").astype(np.int64)
    first, last = (microseconds((months + n).astype("M8[M]")) for n in (0, 1))
    return months * MONTH + np.rint((times - first) / (last - first) * MONTH).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Parts:
    """The parts of some periods. Each is one span on the clock, even across a clock change."""

    starts: Array
    ends: Array
    counts: Array
    """The number of parts in each period."""
    shares: Array
    """Each part's share of its period, as a column."""
    by_months: bool

    @cached_property
    def firsts(self) -> Array:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def lasts(self) -> Array:
        return self.firsts + self.counts - 1

    @cached_property
    def period_length(self) -> int:
        return int(np.median(self.ends[self.lasts] - self.starts[self.firsts]))

    def of(self, is_chosen: Array) -> "Parts":
        """Return the parts of the chosen periods."""
        starts, ends, shares = (
            column[self.repeated(is_chosen)] for column in (self.starts, self.ends, self.shares)
        )
        return Parts(starts, ends, self.counts[is_chosen], shares, self.by_months)

    def sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.firsts, axis=0)

    def means(self, values: Array) -> Array:
        return self.sums(values * self.shares)

    def repeated(self, values: Array) -> Array:
        """Give each part its period's value."""
        return values.repeat(self.counts, axis=0)

    def running_sums(self, values: Array) -> Array:
        """Add up the parts, starting anew in each period."""
        sums = np.cumsum(values, axis=0)
        return sums - self.repeated(sums[self.firsts] - values[self.firsts])


class Record:
    """Values that hold between ``edges``, with a column for each slice and NaN in the gaps."""

    def __init__(self, edges: Array, values: Array) -> None:
        self.edges, self.values = edges, values
        widths, zeros = np.diff(edges)[:, None], np.zeros((1, values.shape[1]))
        self._known = np.nan_to_num(values)
        self._integrals = np.cumsum(np.vstack([zeros, self._known * widths]), axis=0)
        self._gaps = np.cumsum(np.vstack([zeros, np.isnan(values)]), axis=0)

    def means(self, starts: Array, ends: Array) -> Array:
        """Average the record over spans.

        A span that touches a gap or leaves the record gets NaN.
        """
        edges, known = self.edges, self._known
        means = np.full((*starts.shape, known.shape[1]), np.nan)
        is_inside = (starts >= edges[0]) & (ends <= edges[-1])
        starts, ends = starts[is_inside], ends[is_inside]
        first, last = np.searchsorted(edges, starts, "right") - 1, np.searchsorted(edges, ends) - 1
        inside = self.values[first]
        if (is_wide := last > first).any():
            starts, ends, first, last = (column[is_wide] for column in (starts, ends, first, last))
            integrals = self._integrals[last] - self._integrals[first + 1]
            integrals += known[first] * (edges[first + 1] - starts)[:, None]
            integrals += known[last] * (ends - edges[last])[:, None]
            has_gap = self._gaps[last + 1] > self._gaps[first]
            inside[is_wide] = np.where(has_gap, np.nan, integrals / (ends - starts)[:, None])
        means[is_inside] = inside
        return means


def with_short_gaps_closed(edges: Array, values: Array, longest: float) -> Array:
    """Draw straight lines through the gaps that are no longer than ``longest``."""
    is_gap, rows = np.isnan(values), np.arange(len(values))[:, None]
    if not is_gap.any():
        return values
    before = np.maximum.accumulate(np.where(is_gap, 0, rows), axis=0)
    after = np.minimum.accumulate(np.where(is_gap, len(values) - 1, rows)[::-1], axis=0)[::-1]
    first, last = (np.take_along_axis(values, index, axis=0) for index in (before, after))
    lines = first + (last - first) * (rows - before) / np.maximum(after - before, 1)
    return np.where(is_gap & (edges[after] - edges[before + 1] <= longest), lines, values)
