"""The periods that stamps stand for, and how they are cut.

Each guess at their length is a small function. The first whose periods hold every stamp is taken.
"""

import datetime
import numbers
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Array, cut_evenly
from ...core.cascade.splitting import Cut
from ...core.cascade.teaching import widths_between
from ...core.curve.time_zones import on_the_clock
from ...core.validation import MAX_INTERVALS
from .job import Division, Request, check_part_count
from .time_step import DAY, Step, in_usual_unit

MAX_STAMPED_PARTS = 50_000_000
Zone = datetime.tzinfo | None


@dataclass(frozen=True, eq=False)
class Periods:
    """``edges`` are dates in UTC, durations or numbers. Periods without a row are among them."""

    edges: Array
    slots: Array
    """For each row of the data, its period."""
    zone: Zone = None
    step: Step | None = None
    names_last_day: bool = False
    """The stamps were their months' last days."""

    def __len__(self) -> int:
        return len(self.edges) - 1

    def cut(self, request: Request) -> tuple[Array, Division]:
        """The edges of the parts, and the division that makes them."""
        has_times = self.edges.dtype.kind in "Mm"
        spans = self.edges - self.edges[0]
        widths = widths_between(spans.astype(np.int64) if has_times else spans)
        labels = on_the_clock(self.edges, self.zone)
        if not has_times or _is_number(request.to):
            check_part_count(len(self) * request.factor, MAX_STAMPED_PARTS)
            edges, cut = self._in_equal_parts(request.factor), Cut(len(self), request.factor)
        else:
            edges, cut = self._in_steps(Step.parse(request.to), labels)
        most_of_a_day = np.timedelta64(22, "h")
        splits_days = has_times and spans[1] > most_of_a_day > edges[1] - edges[0]
        return edges, Division(cut, widths, _Labels(labels), bool(splits_days))

    def stamps(self, edges: Array, label: str) -> Array:
        """For the parts between ``edges``, in the manner of the data's own."""
        if label == "left":
            return edges[:-1]
        if self.names_last_day:
            clock = on_the_clock(edges, self.zone)
            if (clock == clock.astype("M8[D]")).all():
                return Step(DAY, True).after(clock[1:], np.array(-1), self.zone)
        return edges[1:]

    def _in_equal_parts(self, factor: int) -> Array:
        if self.edges.dtype.kind not in "Mm":
            return cut_evenly(self.edges, factor)
        whole, rest = np.divmod(np.diff(self.edges).astype(np.int64)[:, None], factor)
        if not whole.all():
            raise ValueError(
                f"to is {factor}, which gives parts finer than the stamps can resolve."
            )
        steps = np.arange(factor)
        starts = self.edges[:-1, None] + (whole * steps + rest * steps // factor)
        return np.append(starts, self.edges[-1])

    def _in_steps(self, step: Step, labels: Array) -> tuple[Array, Cut]:
        if self.edges.dtype.kind == "m":
            if step.counts_months:
                raise ValueError("to must not count months for durations, which have no calendar.")
            step = Step(step.length, False)
        span = (self.edges[-1] - self.edges[0]) / np.timedelta64(1, "s")
        check_part_count(round(span / step.seconds), MAX_STAMPED_PARTS)
        start = step.on_own_clock(self.edges[:1], self.zone)[0]
        if self.step and self.step.is_on_clock and step.is_on_clock:  # Midnight may be skipped.
            start = _anchor(step.on_own_clock(self.edges[:3], self.zone))
        edges = step.after(start, np.arange(int(span / step.seconds) + 3), self.zone)
        firsts = np.searchsorted(edges[:-1], self.edges)
        if (wrong := np.flatnonzero(edges[firsts] != self.edges)).size:
            n = max(wrong[0], 1)
            raise ValueError(
                f"to must divide every period, but steps of {step} do not fit the one from "
                f"{_Labels(labels)[n - 1]} to {_Labels(labels)[n]}."
            )
        edges, counts = edges[: firsts[-1] + 1], np.diff(firsts)
        lengths = np.diff(edges).astype(np.int64)
        uneven = lengths // np.gcd.reduce(lengths) if np.ptp(lengths) else None
        return edges, Cut(len(self), counts if np.ptp(counts) else int(counts[0]), uneven)


@dataclass(frozen=True, eq=False)
class _Labels:
    """Words a period only when an error asks."""

    edges: Array

    def __getitem__(self, n: int) -> str:
        edge = self.edges[n]
        if self.edges.dtype.kind == "m":
            return f"{edge / np.timedelta64(1, 's'):g} s"
        return str(np.datetime_as_string(edge, "auto") if self.edges.dtype.kind == "M" else edge)


def _is_number(to: Any) -> bool:
    return isinstance(to, numbers.Real) and not isinstance(to, np.timedelta64)


def periods_of(stamps: Array, label: str, zone: Zone = None, step: Step | None = None) -> Periods:
    """``stamps`` are in any order. ``step`` is their periods' length, if that is known."""
    has_times = stamps.dtype.kind in "Mm"
    if not np.isfinite(stamps).all():
        raise ValueError("data has a row without a stamp (NaT or NaN); drop it.")
    stamps = in_usual_unit(stamps) if has_times else stamps.astype(float)
    ordered = np.sort(stamps)
    names = _Labels(on_the_clock(ordered, zone))
    if (repeated := np.flatnonzero(ordered[1:] == ordered[:-1])).size:
        raise ValueError(f"data has overlapping periods: {names[repeated[0]]} is there twice.")
    if len(stamps) < 2 and not (step and len(stamps)):
        raise ValueError("data needs at least two stamps to show how long its periods are.")
    if not has_times:
        return _between_numbers(stamps, ordered, label, names)
    if months := _named_months(stamps, zone, step):
        return months
    misfits = []
    for guess in [step] if step else _steps(ordered, zone):
        if stamps.dtype.kind == "m":
            guess = Step(guess.length, False)
        count = round((ordered[-1] - ordered[0]) / np.timedelta64(1, "s") / guess.seconds)
        _check_count(count, guess)
        start = _anchor(guess.on_own_clock(ordered, zone)) if guess.is_on_clock else ordered[0]
        marks = guess.after(start, np.arange(-1, count + 4), zone)
        places = np.searchsorted(marks[:-1], stamps)
        if (marks[places] == stamps).all() and (marks[1:] > marks[:-1]).all():
            first = places.min() - (label == "right")
            edges = marks[first : first + np.ptp(places) + 2]
            return Periods(edges, places - places.min(), zone, guess)
        misfits.append((guess, np.sort(stamps[marks[places] != stamps])))
    guess, odd = min(misfits, key=lambda misfit: len(misfit[1]))
    raise _irregular(guess, names[int(np.searchsorted(ordered, odd[0])) if len(odd) else 0])


def _check_count(count: float, step: Any) -> None:
    if count > MAX_INTERVALS:
        raise ValueError(
            f"data spans {count:,.0f} periods of {step}, past the limit of {MAX_INTERVALS:,}."
        )


def _irregular(step: Any, stamp: str) -> ValueError:
    return ValueError(
        f"data has overlapping or uneven periods: most are {step} long, but {stamp} is out of "
        "step; mend it, or give the periods as an IntervalIndex or a CascadeCurve's edges."
    )


def _most_common(values: Array) -> Any:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()]


def _anchor(clock: Array) -> Any:
    """The first stamp; or, if the clocks skipped its usual time of day, that time."""
    times = clock - clock.astype("M8[D]")
    usual = _most_common(times)
    is_shifted = times[0] - usual == np.timedelta64(1, "h") and (times == usual).mean() > 0.6
    return clock[0] - times[0] + usual if is_shifted else clock[0]


def _steps(ordered: Array, zone: Zone) -> Iterator[Step]:
    """The commonest step: in months, in days on the clock, as a fixed length, or on the clock."""
    clock = on_the_clock(ordered, zone)
    on_clock = _most_common(np.diff(clock))
    if ordered.dtype.kind == "M" and on_clock >= 28 * DAY:
        months = _most_common(np.diff(clock.astype("M8[M]")))
        if months:
            yield Step(months, True)
    if on_clock >= DAY and not on_clock % DAY:
        yield Step(on_clock.astype("m8[D]"), True)
    yield Step(_most_common(np.diff(ordered)), False)
    if zone and on_clock > np.timedelta64(1, "h"):
        yield Step(on_clock, True)


def _named_months(stamps: Array, zone: Zone, step: Step | None) -> Periods | None:
    """A stamp on a month's last day, or in its middle, names that month whatever the label."""
    if stamps.dtype.kind != "M" or (step and not step.counts_months):
        return None
    clock = on_the_clock(stamps, zone)
    months = clock.astype("M8[M]")
    days = (clock - months) // DAY + 1
    is_last = bool(((clock + DAY).astype("M8[M]") > months).all())
    if not (is_last or ((days >= 14) & (days <= 17)).all()) or len(np.unique(months)) < len(months):
        return None
    step = step or Step(_most_common(np.diff(np.sort(months))), True)
    slots, rest = np.divmod((months - months.min()).astype(int), step.length.astype(int))
    if rest.any() or not (is_last or step.length == 1):
        return None
    start = (months.min() + 1 - step.length).astype(stamps.dtype)
    return Periods(step.after(start, np.arange(slots.max() + 2), zone), slots, zone, step, is_last)


def _between_numbers(stamps: Array, ordered: Array, label: str, names: _Labels) -> Periods:
    gaps = np.diff(ordered)
    step = _most_common(np.exp(np.round(np.log(gaps), 1)))
    counts = np.rint(gaps / np.median(gaps[np.abs(gaps / step - 1) < 0.11]))
    _check_count(counts.sum(), f"{step:.3g}")
    step = (ordered[-1] - ordered[0]) / counts.sum()
    places = np.append(0, np.cumsum(counts))
    # Decimal years are written with few digits, and their months are not all as long.
    if (np.abs(ordered - ordered[0] - step * places) > 0.1 * step).any() or not counts.all():
        odd = np.abs(gaps / step - counts.clip(1)).argmax() + 1
        raise _irregular(f"{np.median(gaps):.6g}", names[int(odd)])
    edges = ordered[0] + step * (np.arange(counts.sum() + 2) - (label == "right"))
    return Periods(edges, places[np.searchsorted(ordered, stamps)].astype(np.intp))


def periods_between(starts: Array, ends: Array, zone: Zone = None) -> Periods:
    """For periods that are stated whole. What lies between two of them becomes an empty one."""
    if not len(starts) or not (starts < ends).all():
        raise ValueError("data has no periods, or one that is empty or has no stamp.")
    kept = in_usual_unit if starts.dtype.kind in "Mm" else lambda marks: marks.astype(float)
    edges = kept(np.union1d(starts, ends))
    slots = np.searchsorted(edges, starts)
    is_overlapping = (edges[slots + 1] != ends) | (np.bincount(slots)[slots] > 1)
    if is_overlapping.any():
        name = _Labels(on_the_clock(edges, zone))[slots[is_overlapping].min()]
        raise ValueError(f"data has overlapping periods: the one from {name} runs into another.")
    return Periods(edges, slots, zone)
