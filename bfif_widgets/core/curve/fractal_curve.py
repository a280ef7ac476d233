"""The Bernstein fractal interpolant on an interval."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..alpha import Alpha
from ..arrays import Array, Function, evenly_spread, frozen
from ..certificate import Certificate
from ..interpolant import Call
from ..maps import Domain, Maps
from ..self_affine import SelfAffine
from ..validation import (
    MAX_INTERVALS,
    interval,
    sample,
    sample_or_nan,
    whole_number,
)
from ..walk import MAX_STEPS, NEGLIGIBLE
from .any_curve import Curve
from .curve_data import CurveData
from .curve_series import CurveSeries
from .envelope import Envelope
from .fit import fit_alpha


class FractalCurve(SelfAffine, Curve):
    """The continuous f through the points (x, y) with f(L_n(t)) = h(L_n(t)) + α_n (f(t) − B(t)).

    L_n maps the whole range of x onto interval n, h joins the points by straight lines, and B
    is the Bernstein polynomial of h of this ``degree``. ``x`` holds numbers or dates, in any
    order. ``alpha`` is a number between −1 and 1, one for each interval from left to right,
    "inverse-square", "matched", or a ``TargetDimension``.

    >>> takagi = FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
    >>> print(takagi(1 / 3).round(12), takagi.integrate())
    0.666666666667 0.5
    """

    _data: CurveData

    def __init__(self, x: ArrayLike, y: ArrayLike, alpha: Alpha, degree: int = 1) -> None:
        self._build(CurveData(x, y), alpha, degree, None)
        self._announced()

    @classmethod
    def from_function(
        cls, function: Function, domain: ArrayLike, subdivisions: int, alpha: Alpha, degree: int = 1
    ) -> "FractalCurve":
        """Sample a function on equal intervals of (a, b). ``alpha`` may also be "midpoint"."""
        count = whole_number("subdivisions", subdivisions, 2, MAX_INTERVALS)
        x = np.linspace(*interval(domain), count + 1)
        return cls(x, sample(function, x), 0).variant(alpha, degree, function)._announced()

    @classmethod
    def fit(cls, x: ArrayLike, y: ArrayLike, subdivisions: int, degree: int = 1) -> "FractalCurve":
        """Take evenly spread knots among dense samples, and fit each α_n by least squares."""
        return cls(x, y, 0).fitted(subdivisions, degree)._announced()

    def fitted(self, subdivisions: int, degree: int) -> "FractalCurve":
        """``fit`` to this curve's data; an α that had to be cut back shows only in ``fallback``."""
        if len(self.x) < 5:
            raise ValueError(f"x must have at least 5 points for a fit, not {len(self.x)}.")
        count = whole_number("subdivisions", subdivisions, 2, (len(self.x) - 1) // 2)
        knots = evenly_spread(len(self.x), count)
        lines = type(self)(self.axis.as_given(self.x[knots]), self.y[knots], 0, degree)
        alpha, fallback = fit_alpha(self._data, knots, lines._series)
        curve = lines.variant(alpha, degree)
        curve.fallback = fallback
        return curve

    @property
    def cell_count(self) -> int:
        return len(self.x) - 1

    @property
    def alpha(self) -> Array:
        """The vertical scaling in force, one number for each interval."""
        return self._series.alpha

    @property
    def dimension(self) -> float:
        """The box dimension of the graph."""
        return 1.0 if self._is_flat else _box_dimension(self.alpha, self._data.shares)

    @property
    def certificate(self) -> Certificate:
        slopes = self._bulge.slopes() + self._data.rise
        extremes = np.outer([slopes.min(), slopes.max()], self.alpha)
        lipschitz = float(np.abs(np.diff(self.y) - extremes).max()) / self._data.size
        largest = float(np.abs(self.alpha).max())
        return Certificate(float(self._data.shares.max()), lipschitz, largest, np.eye(1))

    def iterate(self, x: ArrayLike, steps: int) -> Array:
        """Values after ``steps`` applications of the maps to B: B itself, then h, then on to f."""
        return self.iterate_at(self.axis.positions(x), steps)

    def iterate_at(self, positions: Array, steps: int) -> Array:
        """``iterate``, for positions."""
        return self._within(positions, partial(self._inside, steps=self._checked_steps(steps)))

    def outline(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        return self._envelope(start, end, columns)

    def recipe(self, function: Function | None = None) -> Call:
        x, settings = self.x, {"alpha": self.compact_alpha, "degree": self._degree}
        is_even = x.dtype == float and np.array_equal(x, np.linspace(x[0], x[-1], len(x)))
        if function and is_even and np.array_equal(sample_or_nan(function, x), self.y):
            domain = tuple(x[[0, -1]].tolist())
            given = {"function": function, "domain": domain, "subdivisions": self.cell_count}
            return Call("FractalCurve.from_function", given, settings)
        return Call("FractalCurve", {"x": self.axis.as_given(x), "y": self.y}, settings)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.axis.as_given(self.x), self.y, self._alpha, self._degree)

    def __repr__(self) -> str:
        return self._describe(self._extent_text())

    @cached_property
    def _series(self) -> CurveSeries:
        alpha = frozen(np.broadcast_to(self._alpha, self._data.shares.shape).copy())
        return CurveSeries(self._data, self._bulge, alpha)

    @cached_property
    def _envelope(self) -> Envelope:
        return Envelope(self._series)

    def _refined_values(self, factor: int) -> Array:
        return self._series.images(self.y, factor)

    def _inside(self, positions: Array, steps: int | None = None) -> Array:
        if steps == 0:
            return self._base(positions)
        back = self._data.intervals.pull_back_query(positions)
        t = back.position
        lines = self.y.take(back.cell) * (1 - t) + self.y[1:].take(back.cell) * t
        remaining = None if steps is None else steps - 1
        return lines + self._series.weighted(back, self.alpha.take(back.cell), remaining)

    def _base(self, *coordinates: Array) -> Array:
        t = self._data.to_unit(coordinates[0])
        return self._data.chord(t) + self._bulge(t)

    def _integral_to(self, position: float) -> float:
        """Each step adds the whole cells before the point, and h up to it, then pulls it back."""
        data = self._data
        scales = self.alpha * data.shares
        before = np.cumsum(
            np.append(0, data.trapezoids(data.residual) + scales * self._detail_integral)
        )
        t = float(data.to_unit(np.array(position)))
        total = data.size * t * float(data.chord(np.array(t / 2)))
        visited: list[float] = []
        weight, weights = 1.0, []
        while abs(weight) > NEGLIGIBLE and t > 0 and len(visited) < MAX_STEPS:
            cell = int(np.searchsorted(data.unit[1:-1], t, side="right"))
            t = min((t - data.unit[cell]) / data.shares[cell], 1)
            left, right = data.residual[cell : cell + 2]
            under_lines = data.intervals.widths[cell] * t * (left + (right - left) * t / 2)
            total += weight * (before[cell] + under_lines)
            weight *= scales[cell]
            visited.append(t)
            weights.append(weight)
        return float(total - data.size * (self._bulge.integral_to(np.array(visited)) @ weights))

    def _base_distance_bound(self) -> float:
        """The largest difference on a fine cut, plus what B can bend between its points."""
        data = self._data
        t = np.union1d(data.unit, np.linspace(0, 1, 4097))
        sampled = np.abs(np.interp(t, data.unit, data.residual) - self._bulge(t)).max()
        return float(sampled + self._bulge.curvature_bound() * np.diff(t).max() ** 2 / 8)

    @property
    def maps(self) -> Maps:
        data, count = self._data, len(self.alpha)
        control = self._bulge.control + data.chord(np.linspace(0, 1, self._degree + 1))
        domain = Domain(data.knots[[0, -1], None], self._base, control, self._degree)
        cells = np.lib.stride_tricks.sliding_window_view(np.arange(count + 1), 2)
        return Maps(domain, data.knots[:, None], self.y, cells, self.alpha)


def _box_dimension(alpha: Array, shares: Array) -> float:
    """The root s of Σ |α_n| δ_n^(s − 1) = 1, or 1 where Σ |α_n| ≤ 1."""
    sizes, logs = np.abs(alpha), np.log(shares)
    above_one = 0.0
    # The sum's logarithm is convex and falls, so Newton's method climbs straight to the root.
    for _ in range(100):
        terms = sizes * np.exp(above_one * logs)
        total = terms.sum()
        if total <= 1 + 1e-14:
            break
        above_one -= np.log(total) * total / (terms @ logs)
    return float(1 + above_one)
