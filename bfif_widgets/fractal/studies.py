"""The subjects of a convergence study: a function that is sampled, or data that are thinned.

Data have no true integral, so their thinned subsets are compared with all of the data.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..core.arrays import EPS, Function, evenly_spread
from ..core.curves import Curve
from ..core.datetimes import Zoned
from ..core.interpolant import Interpolant
from ..core.mesh import triangle_lattice
from ..core.quadrature import interval_rule, reference_integral, triangle_rule
from ..core.triangulation import Triangle, thinned
from ..core.user_functions import sample, sample_or_nan
from ..core.validation import (
    MAX_SURFACE_SUBDIVISIONS,
    finite_array,
    interval,
    whole_number,
)
from .alpha import Alpha, is_rule
from .base import SelfAffine
from .convergence_table import Reference
from .curve.curve import FractalCurve
from .surface.rectangles import RectangleSurface
from .surface.surface import FractalSurface

# Builds an interpolant from the subdivisions, α and the degree.
Build = Callable[[Any, Any, int], Interpolant]
ALL_SAMPLES = -1
"""Stands for the subdivisions at which data are not thinned."""
_LEVELS_KEPT = 12
_MOST_GAUSS_ORDER = {1: 512, 2: 128}


class Study(ABC):
    """The base class of a study's subjects.

    It caches recent subdivisions, so that trying another α is quick.
    """

    function: Function | None = None

    def __init__(self) -> None:
        self._levels: dict[int, SelfAffine] = {}

    def level(self, subdivisions: int) -> SelfAffine:
        """The straight-line interpolant at this many subdivisions."""
        # The page runs studies in a thread, so the levels are replaced and never changed in place.
        levels = dict(self._levels)
        found = levels.pop(subdivisions, None) or self._new_level(subdivisions)
        self._levels = dict([*levels.items(), (subdivisions, found)][-_LEVELS_KEPT:])
        return found

    def interpolant(self, subdivisions: int, alpha: Alpha, degree: int) -> SelfAffine:
        return self.level(subdivisions).variant(alpha, degree, self.function)

    @property
    def truth(self) -> Any:
        """The function from which the interpolants' distance is measured."""
        return self.function

    def gauss(self, samples: int) -> float | None:
        """Integrate by a Gauss rule with at most so many samples, if there is a function."""
        return None

    @property
    @abstractmethod
    def reference(self) -> Reference: ...

    @property
    @abstractmethod
    def ladder(self) -> list[int]:
        """The default subdivisions of the table's rows."""

    @abstractmethod
    def _new_level(self, subdivisions: int) -> SelfAffine: ...

    @abstractmethod
    def limit(self, alpha: Any, degree: int) -> float:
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

    def gauss(self, samples: int) -> float:
        if self._is_curve:
            (start, end), (nodes, weights) = self._domain, interval_rule(*_gauss_size(samples, 1))
            size, places = end - start, [start + (end - start) * nodes]
        else:
            triangle, (nodes, weights) = (
                Triangle(self._domain),
                triangle_rule(*_gauss_size(samples, 2)),
            )
            size, places = triangle.area, list(triangle.from_unit(nodes).T)
        return float(size * (weights @ sample_or_nan(self.function, *places)))

    def limit(self, alpha: Any, degree: int) -> float:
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
            except ValueError:
                # The function is undefined at a control point, though not at any knot.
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

    def gauss(self, samples: int) -> float:
        nodes, weights = interval_rule(*_gauss_size(samples, 2))
        x, y = np.meshgrid(*(low + (high - low) * nodes for low, high in self._ends))
        values = sample_or_nan(self.function, x.ravel(), y.ravel()).reshape(x.shape)
        return float(np.ptp(self._ends, axis=1).prod() * (weights @ values @ weights))

    def limit(self, alpha: Any, degree: int) -> float:
        x, y = (np.linspace(*ends, degree + 1) for ends in self._ends)
        base = (
            np.ptp(x)
            * np.ptp(y)
            * sample_or_nan(self.function, x.repeat(len(y)), np.tile(y, len(x))).mean()
        )
        return float(alpha / (1 - alpha) * (self.reference.value - base))


def _gauss_size(samples: int, dimensions: int) -> tuple[int, int]:
    """Return the order and the panels, along each axis, of a rule with few enough nodes."""
    along_an_axis = samples if dimensions == 1 else math.isqrt(samples)
    order = min(along_an_axis, _MOST_GAUSS_ORDER[dimensions])
    return order, along_an_axis // order


def function_study(function: Any, domain: Any, scheme: str, integral: float | None) -> Study:
    if finite_array("domain", domain).shape == (2, 2):
        return RectangleStudy(function, domain, integral)
    return FunctionStudy(function, domain, scheme, integral)


class DataStudy(Study):
    """The base class of the studies of data."""

    def __init__(self, whole: SelfAffine, integral: float | None) -> None:
        super().__init__()
        self.whole, self.count = whole.variant(0, 1), len(whole.samples[1])
        self._known = None if integral is None else float(finite_array("true_integral", integral))

    def level(self, subdivisions: int) -> SelfAffine:
        return self.whole if subdivisions == ALL_SAMPLES else super().level(subdivisions)

    @property
    def truth(self) -> Any:
        return self.whole

    @cached_property
    def reference(self) -> Reference:
        if self._known is not None:
            return Reference(self._known)
        note = (
            "Data have no true integral. Thinned subsets are compared with the trapezoid rule "
            f"on all {self.count:,} samples."
        )
        return Reference(self.whole.integrate(), 0.0, "all samples", note)

    def limit(self, alpha: Any, degree: int) -> float:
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


def data_study(interpolant: Interpolant, integral: float | None = None) -> DataStudy:
    """The study of any interpolant's samples, by the paper's method."""
    if isinstance(interpolant, RectangleSurface):
        return GridDataStudy(interpolant, integral)
    if isinstance(interpolant, Curve) and not interpolant.is_papers:
        x, y = interpolant.scalar.samples
        interpolant = straight_lines(interpolant.axis.as_given(x), y)
    if isinstance(interpolant, FractalSurface) and options_of(interpolant):
        interpolant = FractalSurface(interpolant.partition, interpolant.values, 0)
    if not isinstance(interpolant.scalar, SelfAffine):
        interpolant = straight_lines(*interpolant.scalar.samples)
    return {1: CurveDataStudy, 2: SurfaceDataStudy}[interpolant.dimensions](
        cast(SelfAffine, interpolant), integral
    )


def straight_lines(points: Any, values: Any) -> SelfAffine:
    """Return the piecewise-linear interpolant h, through points of shape (n,) or (n, 2)."""
    return (
        FractalCurve
        if isinstance(points, Zoned) or np.ndim(points) == 1
        else FractalSurface.from_points
    )(points, values, 0)


class TiedToKnots(ValueError):
    """Raised when a curve cannot be thinned, as its domains or slopes refer to its knots."""


def options_of(interpolant: Any) -> dict[str, Any]:
    """Return the keywords, such as the germ, by which a curve or a surface differs from the
    paper's.
    """
    if isinstance(interpolant, FractalSurface):
        return dict(getattr(interpolant, "_options", {}))
    return interpolant.options if isinstance(interpolant, FractalCurve) else {}


def builder(study: Study, curve: FractalCurve | None, options: dict[str, Any]) -> Build:
    """Return a function that builds a study's interpolants with ``options`` and with the options of
    ``curve``.
    """
    options = options_of(curve) | options
    if tied := set(options) - {"germ", "base", "flip"}:
        raise TiedToKnots(f"curve cannot be thinned: its own knots are needed for its {min(tied)}.")

    def build(count: int, alpha: Any, degree: int) -> SelfAffine:
        lines = study.level(count)
        if not isinstance(lines, FractalCurve):
            if (for_curves := set(options) - {"germ"}) or not hasattr(lines, "partition"):
                raise ValueError(
                    f"{min(for_curves or options)} is for curves, not for this surface."
                )
            return FractalSurface(lines.partition, cast(Any, lines).values, 0, **options).variant(
                alpha, degree
            )
        y, count = lines.y, lines.cell_count
        if curve and not is_rule(alpha):  # Hidden variables matter only where α couples them.
            y = curve.y[evenly_spread(len(curve.y), count)]
        chosen = options | {"flip": np.resize(options.get("flip", False), count)}
        return FractalCurve(lines.axis.as_given(lines.x), y, 0, **chosen).variant(
            alpha, degree, study.function
        )

    return build
