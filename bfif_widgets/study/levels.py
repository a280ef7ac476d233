"""The interpolants of a function, or of thinned data, at each number of subdivisions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..core.alpha import Alpha, is_rule
from ..core.arrays import EPS, Function
from ..core.bernstein import triangle_lattice
from ..core.curve.fractal_curve import FractalCurve
from ..core.interpolant import Interpolant
from ..core.quadrature import reference_integral
from ..core.self_affine import SelfAffine
from ..core.surface.cutting.triangle import Triangle
from ..core.surface.fractal_surface import FractalSurface
from ..core.surface.rectangles import RectangleSurface
from ..core.validation import (
    MAX_INTERVALS,
    MAX_SURFACE_SUBDIVISIONS,
    finite_array,
    interval,
    sample,
    sample_or_nan,
    shown,
    whole_number,
)
from .convergence_table import ConvergenceTable, Reference

Build = Callable[[int, Any, int], Interpolant]  # From subdivisions, α and the degree.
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
        self,
        alpha: Alpha,
        degrees: Iterable[int],
        subdivisions: Iterable[int] | None = None,
        build: Build | None = None,
    ) -> ConvergenceTable:
        """``build`` makes the interpolants, where they are not the paper's."""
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
    """Of a function on ((x0, x1), (y0, y1)), which its two triangles integrate."""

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
