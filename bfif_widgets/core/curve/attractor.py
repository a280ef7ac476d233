"""What a fractal curve does once it is built: values, slopes, integrals, steps and maps."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..alpha import GermFacts
from ..arrays import EPS, Array, gather
from ..bernstein import IntervalPolynomial
from ..certificate import Certificate
from ..maps import Domain, Maps
from ..self_affine import SelfAffine
from ..validation import whole_number
from ..walk import Pullback
from .any_curve import Curve
from .box_dimension import box_dimension
from .curve_data import CurveData
from .curve_maps import maps_of
from .engine.curve_series import CurveSeries
from .engine.envelope import Envelope
from .engine.integrals import SteadyIntegral, VaryingIntegral
from .engine.slopes import check_smooth, slopes
from .ingredients import Ingredients
from .local.local_integral import LocalIntegral
from .local.local_series import LocalSeries


class Attractor(SelfAffine, Curve):
    _data: CurveData
    _parts: Ingredients
    engine: CurveSeries

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that it was built with, beside α and the degree."""
        return dict(self._parts.asked)

    @property
    def is_papers(self) -> bool:
        return super().is_papers and not (self._parts.asked or self._data.tail)

    @property
    def has_maps(self) -> bool:
        is_plain = not (callable(self._alpha) or self._data.tail)
        return is_plain and set(self._parts.asked) <= {"flip", "domains"}

    @property
    def domains(self) -> Array:
        """For each interval, the indices of the knots at the ends of what it is a copy of."""
        whole = np.broadcast_to([0, self.cell_count], (self.cell_count, 2))
        return whole if self._parts.domains is None else self._parts.domains

    @property
    def flip(self) -> Array:
        """For each interval, whether it holds its copy backwards."""
        return np.broadcast_to(
            False if self.engine.flips is None else self.engine.flips, self.cell_count
        )

    @property
    def cell_count(self) -> int:
        return len(self.x) - 1

    @property
    def alpha(self) -> Any:
        """The scaling in force: a number or a matrix for each interval, or the function."""
        return self._alpha if callable(self._alpha) else self.engine.scaling.values

    def _alpha_by_cell(self) -> Array:
        if callable(self._alpha):
            return self.engine.scaling.at(
                np.arange(self.cell_count), self._data.unit[:-1] + self._data.shares / 2
            )
        return np.asarray(self._alpha)

    @property
    def dimension(self) -> float:
        """The box dimension of the graph; NaN where no formula is known."""
        if self._data.tail or any(map(callable, [self._alpha, *self.options.values()])):
            return np.nan
        return 1.0 if self._is_flat else box_dimension(self.engine, self.alpha)

    @property
    def certificate(self) -> Certificate:
        self._need_papers("certificate")
        ends = self._bulge.slopes() + self._data.rise
        extremes = np.outer([ends.min(), ends.max()], self.alpha)
        lipschitz = float(np.abs(np.diff(self.y) - extremes).max()) / self._data.size
        largest = float(np.abs(self.alpha).max())
        return Certificate(float(self._data.shares.max()), lipschitz, largest, np.eye(1))

    def __call__(self, x: ArrayLike, nu: int = 0) -> Array:
        """Values at x, in its shape, or the derivative of order ``nu``; NaN outside the knots."""
        if nu := whole_number("nu", nu, 0, 2):
            return self.slopes_at(self.axis.positions(x), nu)
        return super().__call__(x)

    def slopes_at(self, positions: Array, nu: int = 1) -> Array:
        data, engine = self._data, self.engine
        is_cubic = engine.germ.degree == 3 and engine.base.degree and not self._parts.has_degree
        if nu == 2 and (callable(self._alpha) or not is_cubic):
            raise ValueError(
                "nu=2 needs cubic pieces, base='hermite' and numbers as alpha, as "
                "FractalCurve.spline has."
            )
        check_smooth(engine.scaling, engine.ratios, data.x, nu, f"nu={nu}")
        radius = 2 * EPS * float(np.abs(self.knots).max()) / data.size

        def inside(part: Array) -> Array:
            of_chord = data.rise if nu == 1 else 0
            return (slopes(engine, data.to_unit(part), radius, nu) + of_chord) / data.size**nu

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
        if isinstance(self.engine, LocalSeries):  # It is no copy of one outline.
            return super().outline(start, end, columns)
        return self._envelope(start, end, columns)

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

    @cached_property
    def _envelope(self) -> Envelope:
        return Envelope(self.engine)

    @cached_property
    def _detail_integral(self) -> SteadyIntegral | VaryingIntegral | LocalIntegral:
        if isinstance(self.engine, LocalSeries):
            return LocalIntegral(self.engine)
        alpha = self.engine.scaling.values
        return VaryingIntegral(self.engine) if alpha is None else SteadyIntegral(self.engine, alpha)

    @property
    def _bulge(self) -> IntervalPolynomial:
        return cast(IntervalPolynomial, self.engine.base)

    def _refined_values(self, factor: int) -> Array:
        return self.engine.images(self.y, factor)

    def _inside(self, positions: Array, steps: int | None = None) -> Array:
        if steps == 0:
            return self._base(positions)
        back = self._data.intervals.pull_back_query(positions)
        if self._data.tail:  # Rows of components are quicker than short last axes.
            above = self.engine.above_lines(back, None if steps is None else steps - 1)
            for own, values in zip(np.ascontiguousarray(self.y.T), above.T, strict=True):
                values += _lines(own, back)
            return above
        lines = _lines(self.y, back)
        lines += self.engine.above_lines(back, None if steps is None else steps - 1)
        return lines

    def _base(self, *coordinates: Array) -> Array:
        t = self._data.to_unit(np.asarray(coordinates[0]))
        return self._data.chord(t) + self.engine.base(t)

    def _integral(self) -> Any:
        data = self._data
        if self.is_papers:
            return self._steady_integral(data.linear_integral, self._germ_facts().less_base())
        mean = data.chord(np.array(0.5)) + self.engine.base.mean + self._detail_integral.whole
        return data.size * (mean if data.tail else float(mean))

    def _integral_to(self, position: float) -> Any:
        integral = self._integrals_to(np.array([position]))[0]
        return integral if self._data.tail else float(integral)

    def _integrals_to(self, positions: Array) -> Array:
        data, t = self._data, self._data.to_unit(positions)
        under_base = data.wide(t) * data.chord(t / 2) + self.engine.base.integral_to(t)
        return data.size * (under_base + self._detail_integral.to(t)) * data.wide(t > 0)

    def _base_distance_bound(self) -> float:
        """The largest difference on a fine cut, plus what B can bend between its points."""
        data = self._data
        t = np.union1d(data.unit, np.linspace(0, 1, 4097))
        sampled = np.abs(np.interp(t, data.unit, data.residual) - self._bulge(t)).max()
        return float(sampled + self._bulge.curvature_bound() * np.diff(t).max() ** 2 / 8)

    @property
    def maps(self) -> Maps:
        if not self.has_maps:
            raise ValueError(
                "maps is worked out only for the paper's construction, its zippers and its "
                "recurrent systems."
            )
        data = self._data
        control = self._bulge.control + data.chord(np.linspace(0, 1, self._degree + 1))
        domain = Domain(data.knots[[0, -1], None], self._base, control, self._degree)
        return maps_of(self.engine, self.alpha, self._degree, domain)


def _lines(heights: Array, back: Pullback) -> Array:
    """The straight lines through ``heights``, which they hit exactly."""
    values = 1 - back.position
    values *= gather(heights, back.cell)
    right = gather(heights[1:], back.cell)
    right *= back.position
    values += right
    return values
