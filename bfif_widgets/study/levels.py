"""The interpolants of a function, or of thinned data, at each number of subdivisions."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..core.alpha import Alpha, is_rule
from ..core.arrays import EPS, Function, evenly_spread
from ..core.bernstein import triangle_lattice
from ..core.curve.fractal_curve import FractalCurve
from ..core.interpolant import Interpolant
from ..core.quadrature import reference_integral
from ..core.self_affine import SelfAffine
from ..core.surface.fractal_surface import FractalSurface
from ..core.surface.triangle import Triangle
from ..core.surface.triangulation import thinned
from ..core.validation import MAX_INTERVALS, finite_array, interval, sample, shown, whole_number
from .convergence_table import ConvergenceTable, Reference

_LEVELS_KEPT = 12
_MOST_ROWS = 1_000


class Study(ABC):
    """Keeps the samples of recent levels, so that another α or degree costs little."""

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
        self, alpha: Alpha, degrees: Iterable[int], subdivisions: Iterable[int] | None = None
    ) -> ConvergenceTable:
        if not is_rule(alpha) and np.ndim(finite_array("alpha", alpha)):
            raise ValueError(f"alpha must be one number or a rule in a study, not {shown(alpha)}.")
        degrees = _distinct("degrees", degrees)
        counts = _distinct("subdivisions", self.ladder if subdivisions is None else subdivisions)
        rows, fallbacks = [], []
        for count in counts:
            row, fell_back = self._row(count, alpha, degrees)
            rows.append(row)
            if fell_back:
                fallbacks.append(str(count))
        notes = [self.reference.note] if self.reference.note else []
        limits = {} if is_rule(alpha) else {m: self._limit(alpha, m) for m in degrees}
        if fallbacks:
            rule = "a rule" if is_rule(alpha) and alpha != "matched" else "the matched rule"
            notes.append(f"At {', '.join(fallbacks)} subdivisions {rule} had to fall back.")
        return ConvergenceTable(rows, self.reference, alpha, limits, notes)

    def _row(self, count: int, alpha: Alpha, degrees: list[int]) -> tuple[dict[str, float], bool]:
        """The counts and integrals, and whether a rule fell back."""
        # The midpoint rule also samples the middles, so its rivals get those too.
        rival = self.level(count * (2 if isinstance(alpha, str) and alpha == "midpoint" else 1))
        results = {f"degree {m}": self.interpolant(count, alpha, m) for m in degrees}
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
    """At d subdivisions, about d² well-spread samples with the same hull."""

    @property
    def ladder(self) -> list[int]:
        largest = min(48.0, np.sqrt(self.count / 2))
        return sorted({max(2, round(largest / 1.6**k)) for k in range(6)})

    def _new_level(self, subdivisions: int) -> SelfAffine:
        points, values = self.whole.samples
        kept = thinned(points, subdivisions**2)
        return FractalSurface.from_points(points[kept], values[kept], 0)


def data_study(interpolant: Interpolant) -> DataStudy:
    """The study of any interpolant's samples, by the paper's method."""
    if not isinstance(interpolant, SelfAffine):
        interpolant = straight_lines(*interpolant.samples)
    return {1: CurveDataStudy, 2: SurfaceDataStudy}[interpolant.dimensions](interpolant)


def straight_lines(points: Any, values: Any) -> SelfAffine:
    """h, through points of shape (n,) or (n, 2)."""
    return (FractalCurve if np.ndim(points) == 1 else FractalSurface.from_points)(points, values, 0)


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
