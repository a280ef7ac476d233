"""Periods, and how they are cut into parts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Array, cut_evenly
from ...core.datetimes import Zone, in_utc, on_the_clock
from ...core.messages import about
from ..cascade.halving import widths_between
from ..cascade.splitting import Cut
from .options import Options
from .pipeline import MOST_OF_A_DAY, Division, check_part_count
from .time_step import DAY, TimeStep, in_usual_unit

MAX_STAMPED_PARTS = 50_000_000


@dataclass(frozen=True, eq=False)
class Periods:
    """Periods between ``edges``, which are dates in UTC, durations or numbers.

    A period may have no row in the data.
    """

    edges: Array
    slots: Array
    """For each row of the data, the index of its period."""
    zone: Zone = None
    step: TimeStep | None = None
    names_last_day: bool = False
    """Whether the stamps were their months' last days."""
    notes: tuple[str, ...] = ()
    """The assumptions that were made to find the periods."""
    calendar: Any = None
    """A climate model's ``Calendar``, if there is one.

    The edges are then durations from its origin.
    """

    def __len__(self) -> int:
        return len(self.edges) - 1

    def cut(self, options: Options) -> tuple[Array, Division]:
        """The edges of the parts, and the division that makes them."""
        has_times = self.edges.dtype.kind in "Mm"
        spans = self.edges - self.edges[0]
        widths = widths_between(spans.astype(np.int64) if has_times else spans)
        if step := self._step_of_parts(options) if has_times else None:
            edges, cut = self._in_steps(step)
        else:
            check_part_count(len(self) * options.factor, MAX_STAMPED_PARTS)
            edges, cut = self._in_equal_parts(options.factor), Cut(len(self), options.factor)
        most_of_a_day = np.timedelta64(int(MOST_OF_A_DAY), "s")
        splits_days = has_times and spans[1] > most_of_a_day > edges[1] - edges[0]
        return edges, Division(cut, widths, self.labels, bool(splits_days), has_times, edges=edges)

    @cached_property
    def labels(self) -> "Labels":
        return Labels(on_the_clock(self.edges, self.zone), self.calendar)

    @property
    def extent(self) -> str:
        """A sentence that states the first and the last period."""
        ends = [self.labels[n] for n in (0, 1, len(self) - 1, len(self))]
        return "The first period runs from {} to {}, and the last from {} to {}.".format(*ends)

    def _step_of_parts(self, options: Options) -> TimeStep | None:
        """Return the step that ``to`` asks for.

        A factor counts as a step if it gives whole months.
        """
        if not options.is_factor:
            return TimeStep.parse(options.to)
        months = self._months()
        if months and not months % options.factor:
            return TimeStep(np.timedelta64(months // options.factor, "M"), True)
        return None

    def _months(self) -> int:
        """Return the number of months in every period, or 0 if the periods differ in it."""
        if self.calendar:
            return int(self.calendar.months_in(self.edges))
        clock = on_the_clock(self.edges, self.zone)
        if clock.dtype.kind != "M":
            return 0
        months = clock.astype("M8[M]")
        is_even = not np.ptp(clock - months) and not np.ptp(np.diff(months))
        return int((months[1] - months[0]).astype(int)) if is_even else 0

    def stamps(self, edges: Array, label: str | None) -> Array:
        """Return a stamp for each part between ``edges``, placed as the data's own stamps are."""
        if label == "center":
            return np.asarray(edges[:-1] + np.diff(edges) / 2)
        if label != "right":
            return edges[:-1]
        if self.names_last_day:
            clock = on_the_clock(edges, self.zone)
            if (clock == clock.astype("M8[D]")).all():
                return TimeStep(DAY, True).after(clock[1:], np.array(-1), self.zone)
        return edges[1:]

    def _in_equal_parts(self, factor: int) -> Array:
        if self.edges.dtype.kind not in "Mm":
            return cut_evenly(self.edges, factor)
        whole, rest = np.divmod(np.diff(self.edges).astype(np.int64)[:, None], factor)
        if not whole.all():
            raise ValueError(
                about("to", f"is {factor}, which gives parts finer than the stamps can resolve.")
            )
        steps = np.arange(factor)
        starts = self.edges[:-1, None] + (whole * steps + rest * steps // factor).astype(
            np.diff(self.edges).dtype
        )
        return np.append(starts, self.edges[-1])

    def _marks(self, step: TimeStep) -> Array:
        """Return the times at whole steps from the first edge to beyond the last edge."""
        span = (self.edges[-1] - self.edges[0]) / np.timedelta64(1, "s")
        check_part_count(round(span / step.seconds), MAX_STAMPED_PARTS)
        counts = np.arange(int(span / step.seconds * (1.02 if step.counts_months else 1)) + 3)
        if self.calendar and step.counts_months:
            return np.asarray(self.calendar.after(self.edges[0], counts * step.length.astype(int)))
        if self.edges.dtype.kind == "m":
            if step.counts_months:
                raise ValueError(
                    about("to", "must not count months for durations, which have no calendar.")
                )
            step = TimeStep(step.length, False)
        start = step.as_counted(self.edges[:1], self.zone)[0]
        # A clock change may have skipped the first midnight.
        if self.step and self.step.is_on_clock and step.is_on_clock:
            start = anchor_of(step.as_counted(self.edges[:3], self.zone))
        return step.after(start, counts, self.zone)

    def _in_steps(self, step: TimeStep) -> tuple[Array, Cut]:
        edges = self._marks(step)
        firsts = np.searchsorted(edges[:-1], self.edges)
        if (wrong := np.flatnonzero(edges[firsts] != self.edges)).size:
            n = max(wrong[0], 1)
            raise ValueError(
                about(
                    "to",
                    f"must divide every period, but steps of {step} do not fit the one from "
                    f"{self.labels[n - 1]} to {self.labels[n]}.",
                )
            )
        edges, counts = edges[: firsts[-1] + 1], np.diff(firsts)
        lengths = np.diff(edges).astype(np.int64)
        uneven = lengths // np.gcd.reduce(lengths) if np.ptp(lengths) else None
        return edges, Cut(len(self), counts if np.ptp(counts) else int(counts[0]), uneven)


@dataclass(frozen=True, eq=False)
class Labels:
    """The periods' starts as text. Each is formatted only when a message needs it."""

    edges: Array
    calendar: Any = None

    def __getitem__(self, n: int) -> str:
        edge = self.edges[n]
        if self.calendar:
            return str(self.calendar.dates(edge).isoformat()).removesuffix("T00:00:00")
        if self.edges.dtype.kind == "m":
            return f"{edge / np.timedelta64(1, 's'):g} s"
        is_date = self.edges.dtype.kind == "M"
        return str(np.datetime_as_string(edge, "auto")) if is_date else f"{edge:.12g}"


def periods_between(starts: Array, ends: Array, zone: Zone = None) -> Periods:
    """Make periods from their starts and ends. A gap between two becomes an empty period."""
    if not len(starts) or not (starts < ends).all():
        raise ValueError(about("data", "has no periods, or one that is empty or has no stamp."))
    kept = in_usual_unit if starts.dtype.kind in "Mm" else lambda marks: marks.astype(float)
    edges = kept(np.union1d(starts, ends))
    slots = np.searchsorted(edges, starts)
    is_overlapping = (edges[slots + 1] != ends) | (np.bincount(slots)[slots] > 1)
    if is_overlapping.any():
        name = Labels(on_the_clock(edges, zone))[slots[is_overlapping].min()]
        raise ValueError(
            about("data", f"has overlapping periods: the one from {name} runs into another.")
        )
    return Periods(edges, slots, zone)


def most_common(values: Array) -> Any:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()]


def anchor_of(clock: Array) -> Any:
    """Return the first stamp, moved back to the usual time if a clock change skipped that."""
    times = clock - clock.astype("M8[D]")
    usual = most_common(times)
    is_shifted = times[0] - usual == np.timedelta64(1, "h") and (times == usual).mean() > 0.6
    return clock[0] - times[0] + usual if is_shifted else clock[0]


def periods_through(firsts: Array, lasts: Array, zone: Zone = None) -> Periods:
    """Make periods whose stated end is inclusive: the last day, or last unit, belongs to them."""
    starts, ends = (on_the_clock(marks, zone) for marks in (firsts, lasts))
    gaps = np.sort(starts)[1:] - np.sort(ends)[:-1]
    if starts.dtype.kind == "M" and all((z == z.astype("M8[D]")).all() for z in (starts, ends)):
        return periods_between(firsts, in_utc(ends + DAY, zone, skipped="shift_forward"), zone)
    return periods_between(firsts, lasts + gaps.min() if len(gaps) else lasts, zone)
