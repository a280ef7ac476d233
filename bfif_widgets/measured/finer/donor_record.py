"""One quantity's finer record: whether it can serve as a donor, and the parts that it gives."""

import calendar
import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.fill_values import FillValues
from ...core.messages import about
from ..automatic_bounds import AutomaticBounds
from ..bounds import Bounds, extremes
from .clock import DAY, Parts, Record, with_short_gaps_closed
from .denton import scaled_onto, shifted_onto, within_bounds
from .fragments import ComparedSeries, DonorGroup, fragments_for, joined, joined_bursts

# A gap up to this share of a period is interpolated, so that it does not spoil a whole day.
_LONGEST_CLOSED = 0.1
_DRY_SHARE = 0.1
_OFFSET = 0.03  # A sensor may exceed a true bound by this share of its range.
_FEWEST_ON_TOP, _SHARE_ON_TOP = 10, 0.003
_SAME_SIZE, _IN_OTHER_SEASONS = 3, 10
_HEADROOM = 1.1  # The limit on a burst is at least this many times the mean of its wet parts.
_SEASONS = {0: "winter", 3: "spring", 6: "summer", 9: "autumn"}


class Timing(NamedTuple):
    """Where the parts and a record lie on the clock."""

    parts: Parts
    edges: Array
    """The edges of the record's periods."""
    instants: tuple[Array, Array] | None
    """The edges of the parts and of the record in UTC, if both are on one zone's clock."""
    to_rates: tuple[Array, Array]
    """The factors that convert the periods' totals, and the record's, to amounts in equal times."""


@dataclass(eq=False)
class DonorRecord:
    """A finer record of one quantity, which guides the periods it covers and donates to the others.

    ``values`` has time as its first axis, and holds one series or one for each slice. It may be on
    Dask. ``sample`` holds a few slices of the record and ``means`` a few slices of the data. All
    checks and choices are made on those two.
    """

    timing: Timing
    values: Any
    sample: Array
    means: Array
    totals: bool
    groups: list[DonorGroup] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if np.isinf(self.sample).any():
            raise ValueError(about("like", "must be finite, or NaN where it has no value."))
        self._fills = FillValues.among(self.sample)
        self.notes += [
            about("like", f"holds {fill:.7g}, which counts as missing.")
            for fill in self._fills.found
        ]
        self.sample = self._as_rates(self.sample)
        self.means = FillValues.among(self.means).hidden_in(self.means)
        self.means = np.where(np.isinf(self.means), np.nan, self.means) * self._scale
        known = self.sample[np.isfinite(self.sample)]
        self._is_signed = known.min() < -_OFFSET * np.ptp(known) or (self.means < 0).any()
        self._is_bursty = not self._is_signed and (known <= 0).mean() > _DRY_SHARE

    @property
    def _scale(self) -> Array:
        """The factors that convert the data's means to the record's unit."""
        return self.timing.to_rates[0][:, None] if self.totals else np.ones((len(self.means), 1))

    def without_values(self) -> "DonorRecord":
        other = copy.copy(self)
        other.values = None
        return other

    def _as_rates(self, values: Array) -> Array:
        values = self._fills.hidden_in(np.where(np.isinf(values), np.nan, values))
        return values * self.timing.to_rates[1][:, None] if self.totals else values

    def _prepared(self, rates: Array) -> Array:
        longest = _LONGEST_CLOSED * self.timing.parts.period_length
        rates = with_short_gaps_closed(self.timing.edges, rates, longest)
        return rates if self._is_signed else rates.clip(0)

    def _guide(self, record: Record) -> Array:
        parts, _, instants, _ = self.timing
        if instants is None:
            return record.means(parts.starts, parts.ends)
        return Record(instants[1], record.values).means(instants[0][:-1], instants[0][1:])

    @cached_property
    def compared_series(self) -> ComparedSeries:
        record = Record(self.timing.edges, _mean_of_slices(self._prepared(self.sample)))
        return ComparedSeries(_mean_of_slices(self.means)[:, 0], record, bool(self._is_bursty))

    @cached_property
    def is_uncovered(self) -> Array:
        """Which periods have a value but are not covered by the record."""
        means, record, _ = self.compared_series
        return np.isfinite(means) & np.isnan(self.timing.parts.sums(self._guide(record))[:, 0])

    def check_usable(self, which: str) -> None:
        """Refuse a record that is too short or of a very different size, and note the seasons it
        lacks.
        """
        if not self.is_uncovered.any():
            return
        parts, (means, record, _) = self.timing.parts, self.compared_series
        length, is_known = parts.period_length, np.isfinite(record.values[:, 0])
        offered = _mean_of_slices(self._period_means)
        offered, needed = offered[np.isfinite(offered)], 7 if length <= DAY else 2
        if np.diff(record.edges) @ is_known < 0.95 * needed * length or not offered.size:
            raise ValueError(
                about(
                    "like",
                    f"{which}is too short to learn from: it must span {needed} whole periods "
                    f"of the "
                    f"data, and spans {len(offered)}.",
                )
            )
        months = _month_of((parts.starts[parts.firsts] + parts.ends[parts.lasts]) // 2)
        seen = np.unique(_month_of((record.edges[:-1] + record.edges[1:])[is_known] // 2))
        if (is_seen := np.isin(months, seen) & np.isfinite(means)).any():
            self._check_size(which, means[is_seen], offered, _SAME_SIZE)
        else:
            self._check_size(which, means[np.isfinite(means)], offered, _IN_OTHER_SEASONS)
        near = (seen[:, None] + [-1, 0, 1]) % 12
        self.notes += _season_notes(np.setdiff1d(months[self.is_uncovered], near))

    def _check_size(self, which: str, means: Array, offered: Array, most: float) -> None:
        """Refuse a record whose values are more than ``most`` times larger or smaller than the
        data's.

        The test allows for sampling error in a few periods, and for a signed quantity whose mean is
        near 0.
        """
        if self._is_bursty:
            means, offered = means[means > 0], offered[offered > 0]
        if not (means.any() and offered.any()):
            return
        spread = offered.std()
        size_of_data, other = (
            np.abs(z).mean() + self._is_signed * spread for z in (means, offered)
        )
        chance = 2 * spread / other * np.sqrt(1 / len(means) + 1 / len(offered))
        if abs(np.log(other / size_of_data)) > np.log(most) + chance:
            ratio = np.abs(offered).mean() / np.abs(means).mean()
            size = f"{ratio:.3g} times" if ratio > 1 else f"1/{1 / ratio:.3g} of"
            raise ValueError(
                about(
                    "like",
                    f"{which}is about {size} the data’s size, so it cannot serve as a guide; "
                    "give both one unit, and check whether they are totals.",
                )
            )

    def adjusted_bounds(self, automatic: AutomaticBounds) -> AutomaticBounds:
        """Adjust the data's automatic bounds to what the finer record shows.

        If the record goes beyond an automatic bound, that bound is dropped. If it often reaches one
        maximum, as humidity does at 100%, that maximum becomes the upper bound.
        """
        (low, high), (least, most) = extremes(self.sample), extremes(self.means)
        if not self.is_uncovered.any() and not (low <= most and least <= high):
            return automatic  # The record is only an indicator, in another unit.
        slack, (floor, top) = _OFFSET * (high - low), automatic.bounds
        floor = floor if low >= floor - slack else -np.inf
        automatic = automatic if high <= top + slack else AutomaticBounds(Bounds(), "")
        on_top = (self.sample == high).sum()
        is_ceiling = on_top >= max(_FEWEST_ON_TOP, _SHARE_ON_TOP * np.isfinite(self.sample).sum())
        is_ceiling |= high == 100 and low >= 0  # A maximum of exactly 100 marks a percentage.
        if is_ceiling and low < high and most <= high < automatic.bounds.high and not self.totals:
            reason = about("like", f"keeps running into {high:.7g}, so no part goes higher")
            automatic = AutomaticBounds(Bounds(floor, high), reason)
        return AutomaticBounds(Bounds(floor, automatic.bounds.high), automatic.reason)

    def split(self, means: Array, values: Array, bounds: Bounds, detail: float) -> Array:
        """Split some slices by their record ``values``.

        Parts that the record cannot give are NaN.
        """
        parts, rates = self.timing.parts, means * self._scale
        record = Record(self.timing.edges, self._prepared(self._as_rates(values)))
        guide, highs = self._guide(record), np.full(means.shape, bounds.high)
        if self._is_signed:
            result = shifted_onto(parts, guide, rates)
        else:
            result = scaled_onto(parts, guide, rates, self._is_bursty)
        if (is_copied := np.isnan(result[parts.firsts]) & np.isfinite(rates)).any():
            courses, steps = fragments_for(
                parts, self.groups, record, rates, self._is_bursty, detail
            )
            if self._is_bursty:
                result = joined_bursts(parts, courses, rates, result)
                limits = np.minimum(highs, self._highest_bursts(rates, result) / self._scale)
                highs = np.where(is_copied, limits, highs)
            else:
                scale = 1.0 if self._is_signed else _size_beside(rates, record.values)
                result = joined(parts, courses * scale, steps * scale, rates, result)
        if self._is_bursty:
            result[parts.repeated(means == 0)] = 0
        return within_bounds(parts, result / parts.repeated(self._scale), means, bounds.low, highs)

    def _highest_bursts(self, means: Array, bursts: Array) -> Array:
        """Return the highest value that a scaled burst may reach: a little above the record's
        highest.

        The limit is higher if the record has a long tail, as rain has. It is also higher for a
        period whose mean exceeds all of the record's means, but only by the square root of the
        excess, since a summer's day is longer than a winter's as well as brighter. The limit always
        leaves the wet parts enough room for the period's mean.
        """
        wet, record_means = self.sample[self.sample > 0], self._period_means
        if not (wet.size and (record_means > 0).any()):
            return np.full(means.shape, np.inf)
        highest = wet.max() * (1 + wet.max() / np.quantile(wet, 0.99)) / 2
        wet_shares = self.timing.parts.means(bursts > 0)
        if_level = means / np.where(wet_shares > 0, wet_shares, 1)
        return np.fmax(
            highest * np.fmax(1, means / np.nanmax(record_means)) ** 0.5, _HEADROOM * if_level
        )

    @cached_property
    def _period_means(self) -> Array:
        """The record's means over stretches as long as the periods, in each slice of the sample."""
        first, length = self.timing.parts.starts[0], self.timing.parts.period_length
        edges = self.timing.edges
        starts = np.arange(edges[0] + (first - edges[0]) % min(length, DAY), edges[-1], length)
        return Record(edges, self._prepared(self.sample)).means(starts, starts + length)


def _mean_of_slices(values: Array) -> Array:
    counts = np.isfinite(values).sum(axis=1, keepdims=True)
    return np.nansum(values, axis=1, keepdims=True) / np.where(counts, counts, np.nan)


def _size_beside(means: Array, record_means: Array) -> Array:
    """Return the factor for the detail of a slice that is over twice or under half its record's
    size.
    """
    size_of_data, other = (_mean_of_slices(z.T)[:, 0] for z in (means, record_means))
    ratio = np.nan_to_num(size_of_data / np.where(other > 0, other, np.nan), nan=1)
    return ratio / ratio.clip(0.5, 2)


def _month_of(times: Array) -> Array:
    return times.astype("M8[us]").astype("M8[M]").astype(int) % 12


def _season_notes(months: Array) -> list[str]:
    if not len(months):
        return []
    firsts = [month for month in months if (month - 1) % 12 not in months]
    lasts = [
        next(n % 12 for n in range(first, 24) if (n + 1) % 12 not in months) for first in firsts
    ]
    runs = (
        " to ".join(dict.fromkeys(calendar.month_name[n + 1] for n in ends))
        for ends in zip(firsts, lasts, strict=True)
    )
    seasons = " and ".join(name for month, name in _SEASONS.items() if month in months)
    return [
        about(
            "like",
            f"has nothing near {' or '.join(runs)}{seasons and f' (the northern {seasons})'}, so "
            "those periods borrow from another season.",
        )
    ]
