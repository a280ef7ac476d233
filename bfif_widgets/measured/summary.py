"""Figures with their error bars and units, as the page and the command print them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.interpolant import Interpolant
from ..core.surfaces import Surface
from ..core.units import over_time, product, unit_of
from .multiscale.gaps import Gaps

PLAUSIBLE = "The detail between the samples is plausible, not measured."
_PARTS = {
    "means": "The parts keep the given means; their detail is plausible, not measured.",
    "totals": "The parts add up to the given values; their detail is plausible, not measured.",
    "held": "Each part repeats its value.",
    "classes": "They are classes, which cannot be split, so they were repeated.",
}
ERROR_BAR = "± is the 95% bar for the true value; an error that all samples share is not in it."
_DIGITS = 6


@dataclass(frozen=True)
class Estimate:
    """A figure as text, with its unit and its error bar. An exact figure has an empty bar."""

    name: str
    value: str
    error: str
    unit: str

    @classmethod
    def of(cls, name: str, value: float, unit: str, error: float | None = None) -> "Estimate":
        return cls(
            name, *(rounded(value, error) if error is not None else (_exact(value), "")), unit
        )

    def __str__(self) -> str:
        figures = f"{self.value} ± {self.error}" if self.error else self.value
        return f"{self.name}: {figures} {self.unit}".rstrip()


def parts_remark(*meanings: str) -> str:
    """Say how the parts relate to the given values, which have these meanings."""
    if len(set(meanings)) == 1:
        return _PARTS[meanings[0]]
    return "The detail of the parts is plausible, not measured." if meanings else ""


def integral_unit(interpolant: Interpolant, names: Sequence[str]) -> tuple[str, float]:
    """Return the integral's unit, and the divisor that converts it to that unit.

    ``names`` are the columns' names, which may hold units in brackets.
    """
    if not interpolant.has_dates:
        return space_unit(names), 1.0
    return over_time(value_unit(names), usual_spacing(interpolant))


def value_unit(names: Sequence[str]) -> str:
    return unit_of(names[-1]) if names else ""


def space_unit(names: Sequence[str]) -> str:
    """Return the unit of an integral over x, or over x and y."""
    across = [unit_of(name) for name in names[:-1]]
    return product(value_unit(names) or "value", *across) if across and all(across) else ""


def usual_spacing(curve: Interpolant) -> float:
    steps = np.diff(curve.places[:10_000])
    return float(np.median(steps)) if len(steps) else curve.domain_size


def totals_figures(total: float, count: int, names: Sequence[str]) -> list[Estimate]:
    unit = value_unit(names)
    return [Estimate.of("Total", total, unit), Estimate.of("Mean total", total / count, unit)]


def class_figures(classes: Array) -> list[Estimate]:
    """Count classes, whose numbers have neither a sum nor a mean."""
    numbers, counts = np.unique(classes[np.isfinite(classes)], return_counts=True)
    commonest = Estimate.of("Commonest class", numbers[counts.argmax()], "")
    return [Estimate.of("Classes", len(numbers), ""), commonest]


def region_figures(
    surface: Surface, region: Any, names: Sequence[str]
) -> tuple[list[Estimate], str]:
    """Return a surface's integral, mean and area in a region, and a note on any part left out."""
    measure, sides = surface.measure(region), [unit_of(name) for name in names[:2]]
    return [
        *means_figures(measure.integral, measure.integral / measure.area, space_unit(names), names),
        Estimate.of("Area", measure.area, product(*sides) if sides and all(sides) else ""),
    ], measure.note


def means_figures(integral: float, mean: float, unit: str, names: Sequence[str]) -> list[Estimate]:
    return [
        Estimate.of("Integral", integral, unit),
        Estimate.of("Mean value", mean, value_unit(names)),
    ]


def gap_remark(gaps: Gaps) -> str:
    """Begin the sentence about gaps. The page and the command each add how to change that."""
    share = f"{gaps.share:.0%}" if gaps.share >= 0.01 else f"{100 * gaps.share:.1g}%"
    plural = "s" if gaps.number > 1 else ""
    if gaps.longest is None:
        what, done = f"{gaps.number:,} empty cell{plural}, {share} of the area", "Filled"
    else:
        ends = [
            np.datetime_as_string(end, "auto") if end.dtype.kind == "M" else end
            for end in gaps.longest
        ]
        longest = "{}from {} to {}".format("the longest " if plural else "", *ends)
        what, done = f"{gaps.number:,} long gap{plural} ({longest}), {share} of the span", "Bridged"
    return f"Left out of the result and the figures: {what}" if gaps.are_kept else f"{done} {what}"


def rounded(value: float, error: float) -> tuple[str, str]:
    """Format the error to two digits, and the value to the same decimal place."""
    if not (error and math.isfinite(error) and math.isfinite(value)):
        return f"{value + 0:#.7g}".rstrip(".") if value else "0", f"{error:g}"
    size = math.floor(math.log10(max(abs(value), error)))
    place = max(math.floor(math.log10(float(f"{error:.2g}"))) - 1, size - 13)
    error = max(error, 10.0**place)
    if -4 <= size < 9 and place > -12:
        value, error = (round(number, -place) + 0 for number in (value, error))
        return f"{value:.{max(0, -place)}f}", f"{error:.{max(0, -place)}f}"
    value, error = (number / 10.0**size for number in (value, error))
    return f"{value:.{size - place}f}e{size}", f"{error:.{size - place}f}e{size}"


def _exact(value: float) -> str:
    """Format a number with as many digits as data usually have, without trailing zeros."""
    if not value or 1e-4 <= abs(value) < 1e9 or not math.isfinite(value):
        digits = _DIGITS if abs(value) < 10**_DIGITS or not math.isfinite(value) else 10
        return f"{round(value) if digits > _DIGITS else value + 0:.{digits}g}"
    mantissa, exponent = f"{value:.{_DIGITS - 1}e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
