"""Convergence studies: how the integral's error falls as the cells shrink.

A function is sampled ever more finely. Data have no true integral, so their thinned subsets are
compared with the whole.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import EPS, Function, evenly_spread
from ..core.curves import Curve
from ..core.datetimes import Zoned
from ..core.interpolant import Interpolant
from ..core.mesh import triangle_lattice
from ..core.quadrature import reference_integral
from ..core.triangulation import Triangle, thinned
from ..core.user_functions import sample, sample_or_nan
from ..core.validation import (
    MAX_INTERVALS,
    MAX_SURFACE_SUBDIVISIONS,
    finite_array,
    interval,
    shown,
    whole_number,
)
from ..pickles import exported
from .alpha import Alpha, is_rule
from .base import SelfAffine
from .convergence_table import ConvergenceTable, Reference
from .curve.curve import FractalCurve
from .surface.rectangles import RectangleSurface
from .surface.surface import FractalSurface

Build = Callable[[int, Any, int], Interpolant]  # From subdivisions, α and the degree.
_LEVELS_KEPT = 12
_MOST_ROWS = 1_000


class Study(ABC):
    """The base class of convergence studies. It keeps recent levels, so another α costs little."""

    function: Function | None = None

    def __init__(self) -> None:
        self._levels: dict[int, SelfAffine] = {}

    def level(self, subdivisions: int) -> SelfAffine:
        """The straight-line interpolant at this many subdivisions."""
        found = self._levels.pop(subdivisions, None) or self._new_level(subdivisions)
        self._levels[subdivisions] = found
        if len(self._levels) > _LEVELS_KEPT:
            del self._levels[next(iter(self._levels))]
        return found

    def interpolant(self, subdivisions: int, alpha: Alpha, degree: int) -> SelfAffine:
        return self.level(subdivisions).variant(alpha, degree, self.function)

    def table(
        self,
        alpha: Alpha,
        degrees: Iterable[int],
        subdivisions: Iterable[int] | None = None,
        build: Build | None = None,
    ) -> ConvergenceTable:
        """Run the study. ``build`` makes the interpolants, where they are not the paper's."""
        is_numbers = not (is_rule(alpha) or callable(alpha))
        if is_numbers and np.ndim(finite_array("alpha", alpha)) not in (0, 2 if build else 0):
            raise ValueError(f"alpha must be one number or a rule in a study, not {shown(alpha)}.")
        degrees = _distinct("degrees", degrees)
        counts = _distinct("subdivisions", self.ladder if subdivisions is None else subdivisions)
        rows, fallbacks = [], []
        for count in counts:
            row, fell_back = self._row(count, alpha, degrees, build or self.interpolant)
            rows.append(row)
            if fell_back:
                fallbacks.append(str(count))
        notes = [self.reference.note] if self.reference.note else []
        limits = {m: self._limit(alpha, m) for m in degrees if is_numbers and not build}
        if fallbacks:
            rule = "a rule" if is_rule(alpha) and alpha != "matched" else "the matched rule"
            notes.append(f"At {', '.join(fallbacks)} subdivisions {rule} had to fall back.")
        return ConvergenceTable(rows, self.reference, alpha, limits, notes)

    def _row(
        self, count: int, alpha: Alpha, degrees: list[int], build: Build
    ) -> tuple[dict[str, float], bool]:
        """The counts and integrals, and whether a rule fell back."""
        # The midpoint rule also samples the middles, so its rivals get those too.
        rival = self.level(count * (2 if isinstance(alpha, str) and alpha == "midpoint" else 1))
        results = {f"degree {m}": build(count, alpha, m).scalar for m in degrees}
        matched = rival.variant("matched", 1)
        row: dict[str, float] = {
            "subdivisions": count,
            "cells": self.level(count).cell_count,
            "samples": len(rival.samples[1]),
            **{name: result.integrate() for name, result in results.items()},
            "trapezoid": rival.integrate(),
            **_classical_rules(rival),
            "matched": matched.integrate(),
        }
        return row, any(result.fallback for result in (*results.values(), matched))

    @property
    @abstractmethod
    def reference(self) -> Reference: ...

    @property
    @abstractmethod
    def ladder(self) -> list[int]:
        """The usual subdivisions."""

    @abstractmethod
    def _new_level(self, subdivisions: int) -> SelfAffine: ...

    @abstractmethod
    def _limit(self, alpha: Any, degree: int) -> float:
        """The error at which a fixed α levels off."""


class FunctionStudy(Study):
    function: Function

    def __init__(self, function: Any, domain: Any, scheme: str, integral: float | None) -> None:
        super().__init__()
        self.function, self._scheme = function, scheme
        self._is_curve = finite_array("domain", domain).ndim < 2
        self._domain = np.array(interval(domain)) if self._is_curve else Triangle(domain).corners
        self._known = None if integral is None else float(finite_array("true_integral", integral))
        self._base_integrals: dict[int, float] = {}

    @cached_property
    def reference(self) -> Reference:
        if self._known is not None:
            return Reference(self._known)
        value, uncertainty = reference_integral(self.function, self._domain)
        note = (
            "No true integral is known. The reference is from Gauss rules and is good to about "
            f"±{uncertainty:.1e}; smaller errors mean nothing."
        )
        return Reference(value, uncertainty, "reference", note)

    @property
    def ladder(self) -> list[int]:
        if self._is_curve:
            return [4, 8, 16, 32, 64, 128]
        return [4, 7, 10, 13, 25, 49] if self._scheme == "rows" else [2, 4, 8, 16, 32, 64]

    def _new_level(self, subdivisions: int) -> SelfAffine:
        arguments = self.function, self._domain, subdivisions, 0
        if self._is_curve:
            return FractalCurve.from_function(*arguments)
        return FractalSurface.from_function(*arguments, scheme=self._scheme)

    def _limit(self, alpha: Any, degree: int) -> float:
        """α/(1 − α) · (I − ∫B), where B's control values have become the function's."""
        if degree not in self._base_integrals:
            if self._is_curve:
                start, end = self._domain
                size, places = end - start, np.linspace([start], [end], degree + 1).T
            else:
                triangle = Triangle(self._domain)
                size, places = (
                    triangle.area,
                    triangle.from_unit(triangle_lattice(degree) / degree).T,
                )
            try:
                self._base_integrals[degree] = float(size * sample(self.function, *places).mean())
            except ValueError:  # Undefined at a control point, though not at any knot.
                self._base_integrals[degree] = np.nan
        above_base = self.reference.value - self._base_integrals[degree]
        is_rounding = abs(above_base) <= 16 * EPS * abs(self.reference.value)
        return 0.0 if is_rounding else float(alpha / (1 - alpha) * above_base)


class RectangleStudy(Study):
    """The study of a function on ((x0, x1), (y0, y1)), which two triangles integrate."""

    function: Function

    def __init__(self, function: Any, domain: Any, integral: float | None) -> None:
        super().__init__()
        self.function, self._ends = function, [interval(ends) for ends in domain]
        (west, east), (south, north) = self._ends
        self._halves = [
            FunctionStudy(
                function,
                [(west, south), corner, (east, north)],
                "uniform",
                integral and integral / 2,
            )
            for corner in ((east, south), (west, north))
        ]

    @cached_property
    def reference(self) -> Reference:
        first, second = sorted(
            (half.reference for half in self._halves), key=lambda r: -r.uncertainty
        )
        return replace(
            first,
            value=first.value + second.value,
            uncertainty=first.uncertainty + second.uncertainty,
        )

    @property
    def ladder(self) -> list[int]:
        return self._halves[0].ladder

    def _new_level(self, subdivisions: int) -> SelfAffine:
        count = whole_number("subdivisions", subdivisions, 2, MAX_SURFACE_SUBDIVISIONS) + 1
        x, y = (np.linspace(*ends, count) for ends in self._ends)
        z = sample(self.function, x.repeat(count), np.tile(y, count))
        return RectangleSurface(x, y, z.reshape(count, -1), 0)

    def _limit(self, alpha: Any, degree: int) -> float:
        x, y = (np.linspace(*ends, degree + 1) for ends in self._ends)
        base = (
            np.ptp(x)
            * np.ptp(y)
            * sample_or_nan(self.function, x.repeat(len(y)), np.tile(y, len(x))).mean()
        )
        return float(alpha / (1 - alpha) * (self.reference.value - base))


def function_study(function: Any, domain: Any, scheme: str, integral: float | None) -> Study:
    if finite_array("domain", domain).shape == (2, 2):
        return RectangleStudy(function, domain, integral)
    return FunctionStudy(function, domain, scheme, integral)


def _classical_rules(lines: SelfAffine) -> dict[str, float]:
    if not isinstance(lines, FractalCurve):
        return {}
    from scipy.integrate import simpson

    return {"Simpson": float(simpson(lines.y, x=lines.knots - lines.knots[0]))}


def _distinct(name: str, counts: Any) -> list[int]:
    listed = counts if isinstance(counts, Iterable) else [counts]
    found = set()
    for count in listed:
        found.add(whole_number(name, count, 1, MAX_INTERVALS))
        if len(found) > _MOST_ROWS:
            break
    if not 1 <= len(found) <= _MOST_ROWS:
        raise ValueError(f"{name} must list 1 to {_MOST_ROWS:,} numbers, not {shown(counts)}.")
    return sorted(found)


class DataStudy(Study):
    def __init__(self, whole: SelfAffine) -> None:
        super().__init__()
        self.whole, self.count = whole.variant(0, 1), len(whole.samples[1])

    @cached_property
    def reference(self) -> Reference:
        note = (
            "Data have no true integral. Thinned subsets are compared with the trapezoid rule "
            f"on all {self.count:,} samples."
        )
        return Reference(self.whole.integrate(), 0.0, "all samples", note)

    def _limit(self, alpha: Any, degree: int) -> float:
        return self.whole.replace(alpha, degree).integrate() - self.reference.value


class CurveDataStudy(DataStudy):
    @property
    def ladder(self) -> list[int]:
        return sorted({max(2, (self.count - 1) >> k) for k in range(1, 7)})

    def _new_level(self, subdivisions: int) -> SelfAffine:
        if whole_number("subdivisions", subdivisions, 2, self.count - 1) == self.count - 1:
            return self.whole
        knots, (x, y) = evenly_spread(self.count, subdivisions), self.whole.samples
        return FractalCurve(cast(FractalCurve, self.whole).axis.as_given(x[knots]), y[knots], 0)


class SurfaceDataStudy(DataStudy):
    """The study of scattered data: at d subdivisions, about d² samples with the same hull."""

    @property
    def ladder(self) -> list[int]:
        largest = min(48.0, np.sqrt(self.count / 2))
        return sorted({max(2, round(largest / 1.6**k)) for k in range(6)})

    def _new_level(self, subdivisions: int) -> SelfAffine:
        points, values = self.whole.samples
        kept = thinned(points, subdivisions**2)
        return FractalSurface.from_points(points[kept], values[kept], 0)


class GridDataStudy(DataStudy):
    """The study of gridded data: at d subdivisions, that many cells along the longer axis."""

    whole: RectangleSurface

    @property
    def ladder(self) -> list[int]:
        return sorted({max(2, (max(self.whole.grid.z.shape) - 1) >> k) for k in range(6)})

    def _new_level(self, subdivisions: int) -> SelfAffine:
        x, y, z = self.whole.grid
        share = whole_number("subdivisions", subdivisions, 2, max(z.shape) - 1) / (max(z.shape) - 1)
        i, j = (evenly_spread(n, max(2, round(share * (n - 1)))) for n in z.shape)
        return RectangleSurface(x[i], y[j], z[np.ix_(i, j)], 0)


def data_study(interpolant: Interpolant) -> DataStudy:
    """The study of any interpolant's samples, by the paper's method."""
    if isinstance(interpolant, RectangleSurface):
        return GridDataStudy(interpolant)
    if isinstance(interpolant, Curve) and not interpolant.is_papers:
        x, y = interpolant.scalar.samples
        interpolant = straight_lines(interpolant.axis.as_given(x), y)
    if not isinstance(interpolant.scalar, SelfAffine):
        interpolant = straight_lines(*interpolant.scalar.samples)
    return {1: CurveDataStudy, 2: SurfaceDataStudy}[interpolant.dimensions](
        cast(SelfAffine, interpolant)
    )


def straight_lines(points: Any, values: Any) -> SelfAffine:
    """h, through points of shape (n,) or (n, 2)."""
    return (
        FractalCurve
        if isinstance(points, Zoned) or np.ndim(points) == 1
        else FractalSurface.from_points
    )(points, values, 0)


@exported
def convergence(
    function: Function | Interpolant,
    domain: ArrayLike | None = None,
    subdivisions: Iterable[int] | None = None,
    alpha: Alpha = "matched",
    degrees: Iterable[int] = (1, 2),
    scheme: str = "uniform",
    true_integral: float | None = None,
    **options: Any,
) -> ConvergenceTable:
    """Study how the error of the integral falls as the cells shrink.

    Each Bernstein degree stands beside the trapezoid rule, Simpson's (for curves) and the matched
    rule, all on the same samples.

    Parameters
    ----------
    function : callable or interpolant
        The function to integrate. Of an interpolant without a domain, thinned subsets of the data
        are compared with the whole; on a surface, a row of d then has about d² samples.
    domain : array_like, optional
        An interval (a, b), the corners of a triangle, or two intervals for a rectangle.
    subdivisions : iterable of int, optional
        The numbers of cells along a side, one for each row. By default they double.
    alpha : float, callable or rule, default "matched"
        The vertical scaling.
    degrees : iterable of int, default (1, 2)
        The degrees of the Bernstein polynomial to compare.
    scheme : {"uniform", "rows"}, default "uniform"
        How a triangle is cut.
    true_integral : float, optional
        The exact value. Without it, a reference is computed by Gauss rules.
    **options : dict
        A curve's ``germ``, ``base`` and ``flip``. A pattern of flips is repeated.

    Returns
    -------
    ConvergenceTable
        Each method's integrals, errors and observed orders.

    Examples
    --------
    >>> import math
    >>> import bfif_widgets as bfif
    >>> table = bfif.convergence(math.exp, (0, 1), [8, 16, 32], alpha="inverse-square")
    >>> table["trapezoid order"].round(1).tolist()
    [nan, 2.0, 2.0]
    """
    study: Study
    if domain is not None:
        study = function_study(function, domain, scheme, true_integral)
    elif isinstance(function, Interpolant):
        study = data_study(function)
    else:
        raise ValueError("domain must be an interval (a, b) or a triangle, not None.")
    if unknown := set(options) - {"germ", "base", "flip"}:
        raise TypeError(f"convergence() got an unexpected keyword argument {min(unknown)!r}")
    curve = function if isinstance(function, FractalCurve) and domain is None else None
    is_own = options or (curve and (curve.options or curve.y.ndim > 1))
    return study.table(
        alpha, degrees, subdivisions, builder(study, curve, options) if is_own else None
    )


class TiedToKnots(ValueError):
    """A part of the curve, such as its domains, means nothing on fewer knots."""


def builder(study: Study, curve: FractalCurve | None, options: dict[str, Any]) -> Build:
    """Curves with these ``options``, or with those of the ``curve`` whose data are thinned."""
    options = (curve.options if curve else {}) | options

    if own := set(options) - {"germ", "base", "flip"}:
        raise TiedToKnots(f"curve cannot be thinned: its own knots are needed for its {min(own)}.")

    def build(count: int, alpha: Any, degree: int) -> FractalCurve:
        lines = study.level(count)
        if not isinstance(lines, FractalCurve):
            raise ValueError(f"{min(options)} is for curves, not for surfaces.")
        y = lines.y
        if curve and not is_rule(alpha):  # Hidden variables matter only where α couples them.
            y = curve.y[evenly_spread(len(curve.y), count)]
        chosen = options | {"flip": np.resize(options.get("flip", False), count)}
        return FractalCurve(lines.axis.as_given(lines.x), y, 0, **chosen).variant(
            alpha, degree, study.function
        )

    return build
