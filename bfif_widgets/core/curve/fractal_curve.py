"""The fractal interpolant on an interval: the paper's, and those with a part of it set free."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..alpha import Alpha, Bounded, GermFacts, is_rule, resolve_alpha
from ..arrays import EPS, Array, Function, evenly_spread, gather
from ..bernstein import IntervalPolynomial
from ..certificate import Certificate
from ..interpolant import Call
from ..maps import Domain, Maps
from ..self_affine import SelfAffine
from ..validation import (
    MAX_CURVE_DEGREE,
    MAX_INTERVALS,
    finite_array,
    interval,
    sample,
    sample_or_nan,
    whole_number,
)
from .any_curve import Curve
from .curve_data import CurveData
from .engine.bounding import shrunk
from .engine.curve_series import CurveSeries
from .engine.envelope import Envelope
from .engine.fit import fit_alpha
from .engine.germs import Parts
from .engine.integrals import SteadyIntegral, VaryingIntegral
from .engine.scalings import Steady, Varying, checked_matrices
from .engine.slopes import check_slope_exists, slopes


class FractalCurve(SelfAffine, Curve):
    """The continuous f through the points (x, y) with f(L_n(t)) = g(L_n(t)) + α_n (f(t) − b(t)).

    L_n maps the whole range of x onto interval n, backwards where ``flip`` says so. The ``germ`` g
    is straight lines, "spline", "pchip", or a function through the data. The ``base`` b is the
    Bernstein polynomial of g of this ``degree``, "hermite", or a function with g's ends. ``x``
    holds numbers or dates, in any order. ``alpha`` is a number between −1 and 1, one for each
    interval from left to right, a function of x, or a rule; for vectors ``y``, also matrices.

    >>> takagi = FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
    >>> print(takagi(1 / 3).round(12), takagi.integrate())
    0.666666666667 0.5
    """

    _data: CurveData

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        alpha: Alpha,
        degree: int = 1,
        *,
        germ: Function | str | None = None,
        base: Function | str | None = None,
        flip: ArrayLike = False,
    ) -> None:
        self._data = CurveData(x, y, vectors=True)
        self._parts = Parts(self._data, germ, base, flip)
        self._build(alpha, degree, None)
        self._announced()

    @classmethod
    def from_function(
        cls,
        function: Function,
        domain: ArrayLike,
        subdivisions: int,
        alpha: Alpha,
        degree: int = 1,
        *,
        germ: Function | str | None = None,
        base: Function | str | None = None,
        flip: ArrayLike = False,
    ) -> "FractalCurve":
        """Sample a function on equal intervals of (a, b). ``alpha`` may also be "midpoint"."""
        count = whole_number("subdivisions", subdivisions, 2, MAX_INTERVALS)
        x = np.linspace(*interval(domain), count + 1)
        curve = cls(x, sample(function, x), 0, germ=germ, base=base, flip=flip)
        return curve.variant(alpha, degree, function)._announced()

    @classmethod
    def fit(cls, x: ArrayLike, y: ArrayLike, subdivisions: int, degree: int = 1) -> "FractalCurve":
        """Take evenly spread knots among dense samples, and fit each α_n by least squares."""
        return cls(x, y, 0).fitted(subdivisions, degree)._announced()

    def fitted(self, subdivisions: int, degree: int) -> "FractalCurve":
        """``fit`` to this curve's data; an α that had to be cut back shows only in ``fallback``."""
        if self._data.tail:
            raise ValueError(f"y must hold one number a point for a fit, not shape {self.y.shape}.")
        if len(self.x) < 5:
            raise ValueError(f"x must have at least 5 points for a fit, not {len(self.x)}.")
        count = whole_number("subdivisions", subdivisions, 2, (len(self.x) - 1) // 2)
        knots = evenly_spread(len(self.x), count)
        lines = type(self)(self.axis.as_given(self.x[knots]), self.y[knots], 0, degree)
        alpha, fallback = fit_alpha(self._data, knots, lambda a: lines.variant(a, degree)._series)
        curve = lines.variant(alpha, degree)
        curve.fallback = fallback
        return curve

    def _blank(self) -> "FractalCurve":
        other = super()._blank()
        other._parts = self._parts
        return other

    def _build(self, alpha: Any, degree: int, function: Function | None) -> None:
        data, rule = self._data, alpha
        self._degree = whole_number("degree", degree, 1, MAX_CURVE_DEGREE)
        engine = partial(CurveSeries, data, self._parts, self._parts.base(self._degree))
        if callable(alpha):
            self._alpha, self._series = alpha, engine(Varying(alpha, data))
            return
        alpha = rule.alpha if isinstance(rule, Bounded) and not data.tail else rule
        if data.tail and not is_rule(alpha) and finite_array("alpha", alpha).ndim > 1:
            self._alpha = checked_matrices(alpha, data)
        else:
            self._alpha, self.fallback = resolve_alpha(alpha, data, self._germ_facts(), function)
        if isinstance(rule, Bounded):
            scaling = Steady(self._alpha, data)
            self._alpha = shrunk(scaling.values, rule, engine(scaling))
        self._series = engine(Steady(self._alpha, data))

    def _germ_facts(self) -> GermFacts:
        data, germ, base = self._data, self._parts.germ, self._parts.base(self._degree)

        def whole() -> Any:
            return (
                data.residual_integral
                if germ.degree == 1
                else data.size * germ.integral_to(np.ones(1))[0]
            )

        def middles() -> tuple[Array, float]:
            t, half = data.unit[:-1] + data.shares / 2, np.array([0.5])
            return germ(t) + data.chord(t), (base(half) + data.chord(half))[0]

        return GermFacts(
            lambda: whole() - data.size * base.mean,
            lambda: whole() - data.residual_integral,
            middles if {"germ", "base"} & set(self.options) else None,
        )

    @property
    def options(self) -> dict[str, Any]:
        """Of ``germ``, ``base`` and ``flip``, those that were given."""
        return dict(self._parts.asked)

    @property
    def is_papers(self) -> bool:
        return super().is_papers and not (self._parts.asked or self._data.tail)

    @property
    def cell_count(self) -> int:
        return len(self.x) - 1

    @property
    def alpha(self) -> Any:
        """The scaling in force: a number or a matrix for each interval, or the function."""
        return self._alpha if callable(self._alpha) else self._series.scaling.values

    def _alpha_by_cell(self) -> Array:
        if callable(self._alpha):
            return self._series.scaling.at(
                np.arange(self.cell_count), self._data.unit[:-1] + self._data.shares / 2
            )
        return np.asarray(self._alpha)

    @property
    def dimension(self) -> float:
        """The box dimension of the graph; NaN where no formula is known."""
        if self._data.tail or any(map(callable, [self._alpha, *self.options.values()])):
            return np.nan
        return 1.0 if self._is_flat else _box_dimension(self.alpha, self._data.shares)

    @property
    def certificate(self) -> Certificate:
        self._need_papers("certificate")
        ends = self._bulge.slopes() + self._data.rise
        extremes = np.outer([ends.min(), ends.max()], self.alpha)
        lipschitz = float(np.abs(np.diff(self.y) - extremes).max()) / self._data.size
        largest = float(np.abs(self.alpha).max())
        return Certificate(float(self._data.shares.max()), lipschitz, largest, np.eye(1))

    def __call__(self, x: ArrayLike, nu: int = 0) -> Array:
        """Values at x, in its shape, or with ``nu=1`` slopes; NaN outside the knots."""
        if whole_number("nu", nu, 0, 1):
            return self.slopes_at(self.axis.positions(x))
        return super().__call__(x)

    def slopes_at(self, positions: Array) -> Array:
        data = self._data
        check_slope_exists(self._series)
        radius = 2 * EPS * float(np.abs(self.knots).max()) / data.size

        def inside(part: Array) -> Array:
            return (slopes(self._series, data.to_unit(part), radius) + data.rise) / data.size

        return self._within(positions, inside)

    def antiderivative(self) -> Callable[[ArrayLike], Array]:
        """The integral from the left end, as a function of x."""
        return self._antiderivative

    def _antiderivative(self, x: ArrayLike) -> Array:
        return self._within(self.axis.positions(x), self._integrals_to)

    def iterate(self, x: ArrayLike, steps: int) -> Array:
        """Values after ``steps`` applications of the maps to b: b itself, then g, then on to f."""
        return self.iterate_at(self.axis.positions(x), steps)

    def iterate_at(self, positions: Array, steps: int) -> Array:
        """``iterate``, for positions."""
        return self._within(positions, partial(self._inside, steps=self._checked_steps(steps)))

    def outline(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        return self._envelope(start, end, columns)

    def recipe(self, function: Function | None = None) -> Call:
        x, settings = self.x, {"alpha": self.compact_alpha, "degree": self._degree} | self.options
        is_even = x.dtype == float and np.array_equal(x, np.linspace(x[0], x[-1], len(x)))
        if function and is_even and np.array_equal(sample_or_nan(function, x), self.y):
            domain = tuple(x[[0, -1]].tolist())
            given = {"function": function, "domain": domain, "subdivisions": self.cell_count}
            return Call("FractalCurve.from_function", given, settings)
        return Call("FractalCurve", {"x": self.axis.as_given(x), "y": self.y}, settings)

    def __reduce__(self) -> tuple[Any, ...]:
        make = partial(type(self), **self.options) if self.options else type(self)
        return make, (self.axis.as_given(self.x), self.y, self._alpha, self._degree)

    def __repr__(self) -> str:
        named = {"flip": "flipped"} | {
            n: f"{n} {v if isinstance(v, str) else 'given'}"
            for n, v in self.options.items()
            if n != "flip"
        }
        sizes = [f"{count} values a point" for count in self._data.tail]
        return self._describe(
            ", ".join([self._extent_text(), *sizes, *(named[n] for n in self.options)])
        )

    @cached_property
    def _envelope(self) -> Envelope:
        return Envelope(self._series)

    @cached_property
    def _detail_integral(self) -> SteadyIntegral | VaryingIntegral:
        alpha = self._series.scaling.values
        return (
            VaryingIntegral(self._series) if alpha is None else SteadyIntegral(self._series, alpha)
        )

    @property
    def _bulge(self) -> IntervalPolynomial:
        return cast(IntervalPolynomial, self._series.base)

    def _refined_values(self, factor: int) -> Array:
        return self._series.images(self.y, factor)

    def _inside(self, positions: Array, steps: int | None = None) -> Array:
        if steps == 0:
            return self._base(positions)
        back = self._data.intervals.pull_back_query(positions)
        t = self._data.wide(back.position)
        lines = gather(self.y, back.cell) * (1 - t)
        lines += gather(self.y[1:], back.cell) * t
        return lines + self._series.above_lines(back, None if steps is None else steps - 1)

    def _base(self, *coordinates: Array) -> Array:
        t = self._data.to_unit(np.asarray(coordinates[0]))
        return self._data.chord(t) + self._series.base(t)

    def _integral(self) -> Any:
        data = self._data
        if self.is_papers:
            return self._steady_integral(data.linear_integral, self._germ_facts().less_base())
        mean = data.chord(np.array(0.5)) + self._series.base.mean + self._detail_integral.whole
        return data.size * (mean if data.tail else float(mean))

    def _integral_to(self, position: float) -> Any:
        integral = self._integrals_to(np.array([position]))[0]
        return integral if self._data.tail else float(integral)

    def _integrals_to(self, positions: Array) -> Array:
        data, t = self._data, self._data.to_unit(positions)
        under_base = data.wide(t) * data.chord(t / 2) + self._series.base.integral_to(t)
        return data.size * (under_base + self._detail_integral.to(t)) * data.wide(t > 0)

    def _base_distance_bound(self) -> float:
        """The largest difference on a fine cut, plus what B can bend between its points."""
        data = self._data
        t = np.union1d(data.unit, np.linspace(0, 1, 4097))
        sampled = np.abs(np.interp(t, data.unit, data.residual) - self._bulge(t)).max()
        return float(sampled + self._bulge.curvature_bound() * np.diff(t).max() ** 2 / 8)

    @property
    def maps(self) -> Maps:
        self._need_papers("maps")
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
