"""Data with dates on the page: their possible time steps, and the curve from a finer record."""

import copy
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array, cut_evenly
from ...core.curves import Curve
from ...core.datetimes import name_of, on_the_clock
from ...core.interpolant import Call
from ...core.units import SECONDS
from ...core.validation import MAX_INTERVALS
from ...io.write.python_code import Code
from ...measured.bounds import Bounds
from ...measured.cascade.curve import CascadeCurve
from ...measured.downscale.options import Options
from ...measured.downscale.periods import Periods, periods_between
from ...measured.downscale.samples import downscale_series
from ...measured.downscale.time_step import TimeStep
from ...measured.finer.clock import Record
from .settings import Settings
from .sources import Source

STEPS = (
    *("1 second", "10 seconds", "1 minute", "5 minutes", "10 minutes", "15 minutes", "30 minutes"),
    *("1 hour", "3 hours", "6 hours", "12 hours", "1 day", "1 month", "3 months"),
)
_MOST_DRAWN = min(MAX_INTERVALS, 500_000)
_TRIED_PERIODS = 24


def periods_of_curve(curve: Any, most: int | None = None) -> Periods:
    return periods_between(curve.edges[:-1][:most], curve.edges[1:][:most], curve.zone)


def steps_for(curve: Curve, most_parts: int) -> list[str]:
    """List the usual steps that are finer than a curve's data, and that divide its periods."""
    spacing, found = float(np.median(np.diff(curve.knots))), []
    for step in STEPS if curve.has_dates else ():
        if curve.span / most_parts <= TimeStep.parse(step).seconds < 0.7 * spacing:
            with suppress(ValueError):
                if curve.has_means:
                    periods_of_curve(curve, _TRIED_PERIODS).cut(Options(step))
                if curve.has_means or not TimeStep.parse(step).counts_months:
                    found.append(step)
    return found


def downscale_keywords(settings: Settings, counts: Array | int) -> Settings:
    """Return the keywords that match ``downscale`` to the page, at ``counts`` parts a period."""
    keywords = {name: settings[name] for name in ("totals", "alpha", "bounds", "rng")}
    # On the page the bounds are for a period's total, but ``downscale`` bounds each part.
    if settings["totals"] and settings["bounds"]:
        low, high = settings["bounds"]
        keywords["bounds"] = low and low / int(np.max(counts)), high and high / int(np.min(counts))
    like = {} if settings.get("like") is None else {"like": settings["like"]}
    return keywords | {"draw_version": settings["draw_version"]} | like


class Cycle(NamedTuple):
    """The mean cycle of a day, a week or a year, in the finer record and in the result."""

    name: str
    record: tuple[Array, Array]
    result: tuple[Array, Array]


class LearntCurve(CascadeCurve):
    """The page's curve when there is a finer record. It runs through the downscaled parts.

    Its periods are still those of the data. It is pickled as the plain curve of the parts, which is
    the same function.
    """

    def __init__(self, plain: CascadeCurve, settings: Settings, name: str = "") -> None:
        vars(self).update(vars(plain))
        self._plain, self._given, self._name, self.like = plain, settings, name, settings["like"]
        if self.edges.dtype.kind != "M" or self.like.points.dtype.kind != "M":
            raise ValueError("A finer record needs dates, and so do the data.")
        record_step, steps = _spacing(self.like.points), steps_for(plain, _MOST_DRAWN)
        fitting = (step for step in steps if TimeStep.parse(step).seconds > 0.9 * record_step)
        if not (step := next(fitting, None)):
            raise ValueError(
                "The record is too coarse: no usual step lies between it and the data."
            )
        periods, self.step = periods_of_curve(plain), step
        edges, division = periods.cut(Options(step))
        self.keywords = downscale_keywords(settings, division.cut.counts)
        options = Options.checked(step, **self.keywords)
        _, self.fine, self.job = downscale_series(periods, plain.means, options, name)
        widths, heights = np.diff(edges), self.fine
        if settings["totals"]:  # For totals, the curve's height is an amount per period.
            heights = heights * (np.diff(periods.edges).repeat(division.cut.counts) / widths)
            heights = heights.clip(*Bounds.checked(plain.bounds))
        marks = plain.axis.as_given(edges)
        self._parts = CascadeCurve(marks, heights, 0, bounds=plain.bounds)

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self.job.notes)

    def cycle(self) -> Cycle:
        """Average the record and the result by hour of the day, day of the week, or month."""
        seconds = TimeStep.parse(self.step).seconds
        name = "day" if seconds < SECONDS["D"] else "week" if seconds < SECONDS["M"] else "year"
        zone = self.zone or getattr(self.like.x, "zone", None)
        has_zone = self.like.zone is not None
        values = self.like.values
        if self.keywords["totals"]:
            values = values * seconds / _spacing(self.like.points)
        return Cycle(
            name,
            _mean_course(on_the_clock(self.like.points, zone if has_zone else None), values, name),
            _mean_course(on_the_clock(self._parts.edges[:-1], self.zone), self.fine, name),
        )

    def calls(self, source: Source) -> list[tuple[str, Call]]:
        """Return the calls for this curve: ``downscale`` and a curve through its parts."""
        file = source.file and source.file.call
        data = file or _listed("", *self.samples, self.zone and name_of(self.zone))
        like = _listed("finer_", self.like.points, self.like.values, self.like.zone)
        job = Call("downscale", {"data": data, "to": self.step}, self.keywords | {"like": like})
        cells = {"cells": Code("*to_cells(fine)")}
        smooth = {"alpha": Code("0"), "bounds": self.job.bounds.stated}
        return [("fine = ", job), ("curve = ", Call("CascadeCurve", cells, smooth))]

    def recipe(self, function: Any = None) -> Call:
        return self._parts.recipe()

    def __reduce__(self) -> Any:
        return copy.copy, (self._parts,)

    def replace(self, alpha: Any = None, *, rng: Any = None) -> "LearntCurve":
        plain = self._plain.replace(alpha, rng=rng)
        settings = self._given | {"rng": plain.rng} | ({} if alpha is None else {"alpha": alpha})
        return LearntCurve(plain, settings, self._name)

    def outline(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        return self._parts.outline(start, end, columns)

    def picture(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        return self._parts.picture(start, end, columns)

    def _inside(self, positions: Array) -> Array:
        return self._parts.at(positions)

    def _part_of_mean(self, cell: int, share: float) -> float:
        start, width = self.knots[cell], self.knots[cell + 1] - self.knots[cell]
        return self._parts.integral_between(start, start + share * width) / width

    def _refined_values(self, factor: int) -> Array:
        marks = cut_evenly(self.knots, self._checked_factor(factor))
        record = Record(self._parts.knots, self._parts.means[:, None])
        return record.means(marks[:-1], marks[1:])[:, 0]


def _spacing(dates: Array) -> float:
    return float(np.median(np.diff(dates) / np.timedelta64(1, "s")))


def _listed(prefix: str, dates: Array, values: Array, zone: str | None) -> Call:
    arrays = {f"{prefix}dates": dates, f"{prefix}values": values}
    return Call("Samples", arrays, {"zone": zone} if zone else {})


def _mean_course(clock: Array, values: Array, cycle: str) -> tuple[Array, Array]:
    if cycle == "year":
        places = clock.astype("M8[M]").astype(int) % 12
    elif cycle == "week":
        places = (clock.astype("M8[D]").astype(int) + 3) % 7  # 1970 began on a Thursday.
    else:
        places = clock.astype("M8[h]").astype(int) % 24
    is_known = np.isfinite(values)
    sums, counts = (np.bincount(places[is_known], weights) for weights in (values[is_known], None))
    return np.flatnonzero(counts), sums[counts > 0] / counts[counts > 0]
