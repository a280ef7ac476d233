"""Finding the periods that stamps stand for.

Each kind of period is tried by a small function. The first kind that fits every stamp is taken.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.datetimes import Zone, in_utc, on_the_clock, zone_named
from ...core.messages import about
from ...core.samples import Samples
from ...core.validation import MAX_INTERVALS, real_array
from .periods import Labels, Periods, anchor_of, most_common
from .pipeline import with_slots
from .time_step import DAY, MONTH, TimeStep, in_usual_unit

# The lengths in days of composites that restart with each month or each year.
_RESTARTING = {"M": (5, 10, 15), "Y": (5, 7, 8, 10, 16)}
_ROUND_MINUTES = np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 720, 1_440])
# How far a stamp may be off a round step: as a share of the step, and in seconds.
_LATE, _LATEST = 0.1, 600
_YEARS = 1_000, 3_000


def periods_of(
    stamps: Array, label: str | None, zone: Zone = None, step: TimeStep | None = None
) -> Periods:
    """Find the periods that stamps, in any order, stand for. ``step`` is their length, if known.

    Without a ``label``, stamps are the starts of their periods, unless they lie at the ends or in
    the middles of months.
    """
    has_times = stamps.dtype.kind in "Mm"
    if not np.isfinite(stamps).all():
        raise ValueError(about("data", "has a row without a stamp (NaT or NaN); drop it."))
    stamps = in_usual_unit(stamps) if has_times else stamps.astype(float)
    ordered = np.sort(stamps)
    names = Labels(on_the_clock(ordered, zone))
    if (repeated := np.flatnonzero(ordered[1:] == ordered[:-1])).size:
        raise ValueError(
            about("data", f"has overlapping periods: {names[repeated[0]]} is there twice.")
        )
    if len(stamps) < 2 and not (step and len(stamps)):
        raise ValueError(
            about("data", "needs at least two stamps to show how long its periods are.")
        )
    if (
        label == "held"
    ):  # Nothing says how long the last value holds, so it gets the shortest step of the series.
        last = ordered[-1] + np.diff(ordered).min()
        return Periods(np.append(ordered, last), np.searchsorted(ordered, stamps), zone)
    if not has_times:
        return _between_numbers(stamps, ordered, label, names)
    if months := _named_months(stamps, label, zone, step):
        return months
    if label == "center":
        return _around(stamps, zone, step)
    try:
        return _evenly(stamps, label, zone, step)
    except ValueError:
        if step:
            raise
        found = _restarting(stamps, zone) if label != "right" else None
        if found := found or _rounded(stamps, label, zone):
            return found
        raise


def years_as_periods(years: Array) -> Periods | None:
    """Read whole numbers as calendar years. Return None if they cannot be years."""
    if years.dtype.kind not in "iuf" or not (years % 1 == 0).all():
        return None
    if not _YEARS[0] <= years.min() <= years.max() <= _YEARS[1]:
        return None
    starts = (years.astype(int) - 1970).astype("M8[Y]").astype("M8[D]")
    return periods_of(starts, "left", step=TimeStep.parse("Y") if len(years) == 1 else None)


def _evenly(stamps: Array, label: str | None, zone: Zone, step: TimeStep | None) -> Periods:
    ordered, misfits = np.sort(stamps), []
    for guess in [step] if step else _steps(ordered, zone):
        if stamps.dtype.kind == "m":
            guess = TimeStep(guess.length, False)
        count = round((ordered[-1] - ordered[0]) / np.timedelta64(1, "s") / guess.seconds)
        _check_count(count, guess)
        start = anchor_of(guess.as_counted(ordered, zone)) if guess.is_on_clock else ordered[0]
        marks = guess.after(start, np.arange(-1, count + 4), zone)
        places = np.searchsorted(marks[:-1], stamps)
        if (marks[places] == stamps).all() and (marks[1:] > marks[:-1]).all():
            first = places.min() - (label == "right")
            edges = marks[first : first + np.ptp(places) + 2]
            return Periods(edges, places - places.min(), zone, guess)
        misfits.append((guess, np.sort(stamps[marks[places] != stamps])))
    guess, odd = min(misfits, key=lambda misfit: len(misfit[1]))
    raise _irregular(guess, Labels(on_the_clock(odd if len(odd) else ordered, zone))[0])


def _around(centres: Array, zone: Zone, step: TimeStep | None) -> Periods:
    """Find the periods whose middles are at these stamps."""
    clock = on_the_clock(centres, zone)
    usual = np.timedelta64(int(step.seconds), "s") if step else most_common(np.diff(np.sort(clock)))
    # Months differ in length, so find the nearest start of a month.
    if centres.dtype.kind == "M" and usual >= 28 * DAY:
        months = (clock - usual / 2 + 15 * DAY).astype("M8[M]").astype(clock.dtype)
        return periods_of(in_utc(months, zone, skipped="shift_forward"), "left", zone, step)
    if usual >= DAY and zone:
        return periods_of(in_utc(clock - usual / 2, zone, skipped="shift_forward"), "left", zone)
    return periods_of(centres - usual.astype("m8[us]") / 2, "left", zone, step)


def _restarting(stamps: Array, zone: Zone) -> Periods | None:
    """Find composites that restart with each month or year, such as dekads or 8-day composites."""
    if stamps.dtype.kind != "M" or len(stamps) < 3:
        return None
    clock = on_the_clock(stamps, zone)
    usual = most_common(np.diff(np.sort(clock))) // DAY
    for unit, lengths in _RESTARTING.items():
        days = min(lengths, key=lambda length: abs(length - usual))
        if abs(days - usual) > (2 if days == 15 else unit == "M"):
            continue
        numbers = clock.astype(f"M8[{unit}]").astype(int)
        frames = np.arange(numbers.min(), numbers.max() + 2).astype(f"M8[{unit}]")
        offsets = np.arange(0, 30 if unit == "M" else 365, days) * DAY
        marks = (frames.astype(clock.dtype)[:, None] + offsets).ravel()
        places = np.searchsorted(marks[:-1], clock)
        if (marks[places] == clock).all():
            edges = in_utc(marks[places.min() : places.max() + 2], zone, skipped="shift_forward")
            note = (
                f"The stamps begin afresh each {'month' if unit == 'M' else 'year'}, so each "
                f"period runs to the next stamp, and the last to {Labels(marks)[places.max() + 1]}."
            )
            return Periods(edges, places - places.min(), zone, notes=(note,))
    return None


def _rounded(stamps: Array, label: str | None, zone: Zone) -> Periods | None:
    """Find the periods of stamps that are slightly off a round step, as a meter's stamps are."""
    clock = on_the_clock(stamps, zone)
    usual = np.median(np.diff(np.sort(stamps))) / np.timedelta64(1, "m")
    step = np.timedelta64(int(_ROUND_MINUTES[np.abs(_ROUND_MINUTES - usual).argmin()]), "m")
    half = step.astype("m8[s]") // 2
    off = (clock - np.zeros(1, clock.dtype) + half) % step - half
    most = np.abs(off).max() / np.timedelta64(1, "s")
    if most > min(_LATE * (step / np.timedelta64(1, "s")), _LATEST):
        return None
    if len(np.unique(stamps - off)) < len(stamps):
        return None
    periods = _evenly(stamps - off, label, zone, None)
    note = f"The stamps are up to {most:g} s off steps of {periods.step}, and were taken for those."
    return replace(periods, notes=(note,))


def _check_count(count: float, step: Any) -> None:
    if count > MAX_INTERVALS:
        raise ValueError(
            about(
                "data",
                f"spans {count:,.0f} periods of {step}, past the limit of {MAX_INTERVALS:,}.",
            )
        )


def _irregular(step: Any, stamp: str) -> ValueError:
    return ValueError(
        about(
            "data",
            f"has overlapping or uneven periods: most are {step} long, but {stamp} is out of "
            "step; mend it, or give the periods as an IntervalIndex or a CascadeCurve's edges.",
        )
    )


def _steps(ordered: Array, zone: Zone) -> Iterator[TimeStep]:
    """Yield the candidates for the step of sorted stamps, in the order in which they are tried.

    Each is the commonest difference between the stamps: in months, in days on the clock, as a fixed
    length, and as a time on the clock.
    """
    clock = on_the_clock(ordered, zone)
    on_clock = most_common(np.diff(clock))
    if ordered.dtype.kind == "M" and on_clock >= 28 * DAY:
        months = most_common(np.diff(clock.astype("M8[M]")))
        if months:
            yield TimeStep(months, True)
    if on_clock >= DAY and not on_clock % DAY:
        yield TimeStep(on_clock.astype("m8[D]"), True)
    yield TimeStep(most_common(np.diff(ordered)), False)
    if zone and on_clock > np.timedelta64(1, "h"):
        yield TimeStep(on_clock, True)


def _named_months(
    stamps: Array, label: str | None, zone: Zone, step: TimeStep | None
) -> Periods | None:
    """Find months whose stamps are their last days, middles, or first or last workdays."""
    if stamps.dtype.kind != "M" or (step and not step.counts_months):
        return None
    clock = on_the_clock(stamps, zone)
    months, dates = clock.astype("M8[M]"), clock.astype("M8[D]")
    firsts, lasts = months.astype("M8[D]"), (months + MONTH).astype("M8[D]") - DAY
    # A first or last working day may be some days from the month's edge, because of a weekend or a
    # holiday.
    is_working = len(np.unique(dates - firsts)) > 1 and np.is_busday(dates).all()
    is_last = bool((lasts - dates <= (4 if is_working else 0) * DAY).all())
    is_first = bool(is_working and (dates - firsts <= 4 * DAY).all()) and label != "right"
    days = (dates - firsts) // DAY + 1
    is_middle = label in (None, "center") and ((days >= 14) & (days <= 17)).all()
    if not (is_last or is_first or is_middle) or len(np.unique(months)) < len(months):
        return None
    step = step or TimeStep(most_common(np.diff(np.sort(months))), True)
    slots, rest = np.divmod((months - months.min()).astype(int), step.length.astype(int))
    if rest.any() or (is_middle and step.length != MONTH):
        return None
    start = (months.min() + MONTH - step.length if is_last else months.min()).astype(stamps.dtype)
    return Periods(step.after(start, np.arange(slots.max() + 2), zone), slots, zone, step, is_last)


def _between_numbers(stamps: Array, ordered: Array, label: str | None, names: Labels) -> Periods:
    gaps = np.diff(ordered)
    step = most_common(np.exp(np.round(np.log(gaps), 1)))
    counts = np.rint(gaps / np.median(gaps[np.abs(gaps / step - 1) < 0.11]))
    _check_count(counts.sum(), f"{step:.3g}")
    step = (ordered[-1] - ordered[0]) / counts.sum()
    places = np.append(0, np.cumsum(counts))
    # Allow a tenth of a step, since decimal years have few digits and months differ in length.
    if (np.abs(ordered - ordered[0] - step * places) > 0.1 * step).any() or not counts.all():
        odd = np.abs(gaps / step - counts.clip(1)).argmax() + 1
        raise _irregular(f"{np.median(gaps):.6g}", names[int(odd)])
    edges = ordered[0] + step * (
        np.arange(counts.sum() + 2) - {"center": 0.5, "right": 1}.get(label or "", 0)
    )
    return Periods(edges, places[np.searchsorted(ordered, stamps)].astype(np.intp))


def periods_in(samples: Samples, label: str | None = None) -> tuple[Periods, Array]:
    """Return a series' periods and a value for each, with NaN for a period that has no row."""
    step = TimeStep.parse(samples.period) if samples.period else None
    zone = zone_named(samples.zone) if samples.zone else None
    label = "held" if samples.meaning == "held" else label or samples.label
    periods = periods_of(np.asarray(samples.points), "left" if step else label, zone, step)
    return periods, with_slots(real_array("data", samples.values), periods.slots, len(periods))
