"""The periods that time stamps stand for, and how they are cut into parts.

Each guess at their length is a small function. The first whose periods hold every stamp is taken.
"""

import datetime
import numbers
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array, cut_evenly
from ...core.datetimes import in_utc, on_the_clock
from ...core.units import SECONDS, TIME_UNITS
from ...core.validation import MAX_INTERVALS, shown
from ..cascade.halving import widths_between
from ..cascade.splitting import Cut
from .options import Options
from .pipeline import MOST_OF_A_DAY, Division, check_part_count

DAY = np.timedelta64(1, "D")
_CALENDAR = {
    r"(?:Y|A|YS|AS|YE)(?:-[A-Z]{3})?|(?i:y|yr|years?)": ("M", 12),
    r"(?:Q|QS|QE)(?:-[A-Z]{3})?|(?i:quarters?)": ("M", 3),
    r"M|MS|ME|(?i:months?)": ("M", 1),
    r"W(?:-[A-Z]{3})?|(?i:w|weeks?)": ("D", 7),
    r"(?i:d|days?)": ("D", 1),
}
_OLD_ALIASES = {"H": "h", "T": "min", "S": "s"}  # pandas has dropped them; people have not.

MAX_STAMPED_PARTS = 50_000_000
Zone = datetime.tzinfo | None


class TimeStep(NamedTuple):
    """A step of time: ``length`` months or days on a zone's clock, or a fixed length."""

    length: np.timedelta64
    is_on_clock: bool

    @classmethod
    def parse(cls, to: Any) -> "TimeStep":
        import pandas as pd

        text = getattr(to, "freqstr", to)
        if isinstance(text, str) and (
            parts := re.fullmatch(r"\s*(\d{0,6})\s*([-A-Za-z]+)\s*", text)
        ):
            count = int(parts[1] or 1)
            for pattern, (unit, size) in _CALENDAR.items():
                if re.fullmatch(pattern, parts[2]) and count:
                    return cls(np.timedelta64(count * size, unit), True)  # type: ignore[call-overload]
            text = f"{count}{_OLD_ALIASES.get(parts[2], parts[2])}"
        is_step = isinstance(text, datetime.timedelta | np.timedelta64) or (
            isinstance(text, str) and bool(re.search("[a-zA-Z:]", text))
        )
        try:
            length = pd.Timedelta(text) if is_step else pd.NaT
        except (ValueError, OverflowError):
            length = pd.NaT
        if not length > pd.Timedelta(0):
            raise ValueError(
                f"to must be a whole factor, or a step such as '1h' or '1D', not {shown(to)}."
            )
        return cls(in_usual_unit(np.array([length.to_timedelta64()]))[0], False)

    @property
    def counts_months(self) -> bool:
        return np.datetime_data(self.length.dtype)[0] == "M"

    @property
    def seconds(self) -> float:
        """The step's mean length in seconds."""
        if self.counts_months:
            return SECONDS["M"] * int(self.length.astype(int))
        return float(self.length / np.timedelta64(1, "s"))

    def after(self, start: Any, counts: Array, zone: datetime.tzinfo | None) -> Array:
        """The times so many steps after ``start``, which is on the clock if the step is."""
        if not self.is_on_clock:
            return np.asarray(start + counts * self.length)
        if self.counts_months:
            month = start.astype("M8[M]")
            clock = (month + counts * self.length) + (start - month)
        else:
            clock = start + counts * self.length
        return in_utc(clock, zone, skipped="shift_forward")

    def on_own_clock(self, times: Array, zone: datetime.tzinfo | None) -> Array:
        return on_the_clock(times, zone) if self.is_on_clock else times

    def __str__(self) -> str:
        if self.is_on_clock and self.length.dtype in ("m8[M]", "m8[D]"):
            count, noun = int(self.length.astype(int)), "month" if self.counts_months else "day"
            return f"{count} {noun}{'s' if count > 1 else ''}"
        unit = TIME_UNITS[next((code for code in "hm" if self.seconds % SECONDS[code] == 0), "s")]
        return f"{self.seconds / unit.seconds:.10g} {unit.symbol}"


def in_usual_unit(times: Array) -> Array:
    """Microseconds, unless that would lose something."""
    usual = times.astype(f"{times.dtype.kind}8[us]")
    return usual if np.array_equal(usual, times) else times


@dataclass(frozen=True, eq=False)
class Periods:
    """Periods between ``edges``, which are dates in UTC, durations or numbers.

    Some may have no row.
    """

    edges: Array
    slots: Array
    """For each row of the data, its period."""
    zone: Zone = None
    step: TimeStep | None = None
    names_last_day: bool = False
    """Whether the stamps were their months' last days."""

    def __len__(self) -> int:
        return len(self.edges) - 1

    def cut(self, options: Options) -> tuple[Array, Division]:
        """The edges of the parts, and the division that makes them."""
        has_times = self.edges.dtype.kind in "Mm"
        spans = self.edges - self.edges[0]
        widths = widths_between(spans.astype(np.int64) if has_times else spans)
        labels = on_the_clock(self.edges, self.zone)
        if not has_times or _is_number(options.to):
            check_part_count(len(self) * options.factor, MAX_STAMPED_PARTS)
            edges, cut = self._in_equal_parts(options.factor), Cut(len(self), options.factor)
        else:
            edges, cut = self._in_steps(TimeStep.parse(options.to), labels)
        most_of_a_day = np.timedelta64(int(MOST_OF_A_DAY), "s")
        splits_days = has_times and spans[1] > most_of_a_day > edges[1] - edges[0]
        return edges, Division(cut, widths, _Labels(labels), bool(splits_days))

    def stamps(self, edges: Array, label: str) -> Array:
        """Stamp the parts between ``edges`` in the manner of the data's own stamps."""
        if label == "left":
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
                f"to is {factor}, which gives parts finer than the stamps can resolve."
            )
        steps = np.arange(factor)
        starts = self.edges[:-1, None] + (whole * steps + rest * steps // factor)
        return np.append(starts, self.edges[-1])

    def _in_steps(self, step: TimeStep, labels: Array) -> tuple[Array, Cut]:
        if self.edges.dtype.kind == "m":
            if step.counts_months:
                raise ValueError("to must not count months for durations, which have no calendar.")
            step = TimeStep(step.length, False)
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


def periods_of(
    stamps: Array, label: str, zone: Zone = None, step: TimeStep | None = None
) -> Periods:
    """Find the periods that stamps, in any order, stand for. ``step`` is their length, if known."""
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
            guess = TimeStep(guess.length, False)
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


def _steps(ordered: Array, zone: Zone) -> Iterator[TimeStep]:
    """The commonest step: in months, in days on the clock, as a fixed length, or on the clock."""
    clock = on_the_clock(ordered, zone)
    on_clock = _most_common(np.diff(clock))
    if ordered.dtype.kind == "M" and on_clock >= 28 * DAY:
        months = _most_common(np.diff(clock.astype("M8[M]")))
        if months:
            yield TimeStep(months, True)
    if on_clock >= DAY and not on_clock % DAY:
        yield TimeStep(on_clock.astype("m8[D]"), True)
    yield TimeStep(_most_common(np.diff(ordered)), False)
    if zone and on_clock > np.timedelta64(1, "h"):
        yield TimeStep(on_clock, True)


def _named_months(stamps: Array, zone: Zone, step: TimeStep | None) -> Periods | None:
    """Take stamps on months' last days, or in their middles, for those months."""
    if stamps.dtype.kind != "M" or (step and not step.counts_months):
        return None
    clock = on_the_clock(stamps, zone)
    months = clock.astype("M8[M]")
    days = (clock - months) // DAY + 1
    is_last = bool(((clock + DAY).astype("M8[M]") > months).all())
    if not (is_last or ((days >= 14) & (days <= 17)).all()) or len(np.unique(months)) < len(months):
        return None
    step = step or TimeStep(_most_common(np.diff(np.sort(months))), True)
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
    """Make periods that are stated whole. What lies between two becomes an empty one."""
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
