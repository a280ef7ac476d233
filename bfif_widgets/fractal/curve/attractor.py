"""A fractal curve once it is built: its values, slopes, integrals and maps."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import EPS, Array, gather
from ...core.curves import Curve, CurveData
from ...core.distance import Graph, GraphMaps
from ...core.intervals import Pullback
from ...core.validation import whole_number
from ..alpha import GermFacts
from ..base import NotWorkedOut, SelfAffine
from ..bernstein import IntervalPolynomial
from ..dimension import box_dimension
from ..maps import Certificate, Domain, Maps, RecurrentDomains
from ..series import times
from .calculus import ConstantIntegral, RecurrentIntegral, VariableIntegral, check_smooth, slopes
from .envelope import Envelope, RecurrentEnvelope
from .parts import CurveParts
from .recurrent import RecurrentSeries
from .series import ConstantScaling, CurveSeries


class Attractor(SelfAffine, Curve):
    """The evaluation of a built fractal curve, for the paper's construction and its relatives."""

    _data: CurveData

    @property
    @abstractmethod
    def _parts(self) -> CurveParts: ...

    @cached_property
    def engine(self) -> CurveSeries:
        """The series that evaluates the curve. The paper's curve builds it only on first use."""
        return self._parts.engine(self._degree, ConstantScaling(self._alpha, self._data))

    @property
    def has_maps(self) -> bool:
        is_plain = not (callable(self._alpha) or self._data.tail)
        return is_plain and set(self._parts.asked) <= {"flip", "domains"}

    @property
    def domains(self) -> Array:
        """For each interval, the indices of the two knots that bound the part of the curve which it
        copies.
        """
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
    def dimension(self) -> float:
        """The box dimension of the graph; NaN where no formula is known."""
        if self._data.tail or any(map(callable, [self._alpha, *self._parts.asked.values()])):
            return np.nan
        return 1.0 if self._is_flat else box_dimension(self.engine, self.alpha)

    @property
    def certificate(self) -> Certificate:
        self._need_papers("certificate")
        ends = self._base_less_plane.slopes() + self._data.rise
        extremes = np.outer([ends.min(), ends.max()], self.alpha)
        lipschitz = float(np.abs(np.diff(self.y) - extremes).max()) / self._data.size
        largest = float(np.abs(self.alpha).max())
        return Certificate(float(self._data.shares.max()), lipschitz, largest, np.eye(1))

    @property
    def weights(self) -> Array:
        """The quadrature rule of this α and degree: ``weights @ y`` is the integral."""
        self._need_papers("weights")
        data, alpha = self._data, self.mean_alpha
        trapezoid = np.convolve(data.shares, [0.5, 0.5])
        cell, local = data.locate(np.linspace(0, 1, self._degree + 1))
        base = np.bincount(np.r_[cell, cell + 1], np.r_[1 - local, local]) / len(cell)
        return np.asarray(data.size * (trapezoid + alpha / (1 - alpha) * (trapezoid - base)))

    def __call__(self, x: ArrayLike, nu: int = 0) -> Array:
        """Evaluate the curve, or one of its derivatives.

        Parameters
        ----------
        x : array_like
            Numbers, dates or durations, as the data are.
        nu : {0, 1, 2}, default 0
            The order of the derivative, which exists only where every α is small enough.

        Returns
        -------
        ndarray
            The values, in the shape of x; NaN outside the knots.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
        >>> takagi([0.25, 2]).tolist()
        [0.5, nan]
        """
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
        """Return the integral from the left end, as a function of x.

        Returns
        -------
        callable
            Takes x as the curve does, and gives the exact integrals up to there.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
        >>> takagi.antiderivative()([0.5, 1]).tolist()
        [0.25, 0.5]
        """
        return self._antiderivative

    def _antiderivative(self, x: ArrayLike) -> Array:
        return self._within(self.axis.positions(x), self._integrals_to)

    def iterate(self, x: ArrayLike, steps: int) -> Array:
        """Evaluate a step of the iteration whose limit is the curve.

        Parameters
        ----------
        x : array_like
            Numbers, dates or durations, as the data are.
        steps : int
            How often the maps are applied to the base. Step 0 is the base, and step 1 the germ.

        Returns
        -------
        ndarray
            The values, in the shape of x.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
        >>> [float(takagi.iterate(0.25, steps)) for steps in range(3)]
        [0.0, 0.25, 0.5]
        """
        return self.iterate_at(self.axis.positions(x), steps)

    def iterate_at(self, positions: Array, steps: int) -> Array:
        """Evaluate at positions, after ``steps`` applications of the maps."""
        return self._within(positions, partial(self._inside, steps=self._checked_steps(steps)))

    def outline(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        return (self._envelope or super().outline)(start, end, columns)

    def _graph_maps(self) -> GraphMaps:
        """Return the maps. Their detail is f − b, or f less the chord for a recurrent curve, which
        has many bases.
        """
        data, series = self._data, self.engine
        recurrent = series if isinstance(series, RecurrentSeries) else None

        def columns(values: Array) -> Array:
            return values.reshape(len(values), -1)

        def apply(cell: Array, graph: Graph) -> Graph:
            source, detail = graph.positions[0], graph.details
            if recurrent:
                source = (
                    (source - recurrent.in_domain(cell, 0 * source)) / recurrent.spans[cell]
                ).clip(0, 1)
                detail = detail - columns(recurrent.bases(cell, source))
            local = series.turned(cell, source)
            t = series.unit(cell, local).clip(0, 1)
            smooth = series.germ.within(cell, local) - (0 if recurrent else series.base(t))
            return Graph(t[None], columns(smooth) + times(series.scaling.at(cell, t), detail))

        def heights(graph: Graph) -> Array:
            t = graph.positions[0]
            return (
                columns(data.chord(t) + (0 if recurrent else series.base(t)))[:, 0]
                + graph.details[:, 0]
            )

        knots = slice(None) if recurrent else [0, -1]
        return GraphMaps(
            (self.x, self.flip, self.domains, np.array(bool(recurrent))),
            data.shares,
            np.ones(self.cell_count, bool),
            self._largest_alpha,
            Graph(data.unit[None, knots], columns(data.residual[knots])),
            apply,
            heights,
            lambda t: np.minimum(data.knots[0] + t * data.size, data.knots[-1]),
            domains=data.unit[recurrent.domains] if recurrent else None,
        )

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
            middles if {"germ", "base"} & set(self._parts.asked) else None,
        )

    @cached_property
    def _envelope(self) -> Envelope | None:
        if not isinstance(self.engine, RecurrentSeries):
            return Envelope(self.engine)
        return RecurrentEnvelope(self.engine) if RecurrentEnvelope.suits(self.engine) else None

    @cached_property
    def _detail_integral(self) -> ConstantIntegral | VariableIntegral | RecurrentIntegral:
        if isinstance(self.engine, RecurrentSeries):
            return RecurrentIntegral(self.engine)
        alpha = self.engine.scaling.values
        return (
            VariableIntegral(self.engine) if alpha is None else ConstantIntegral(self.engine, alpha)
        )

    @property
    def _base_less_plane(self) -> IntervalPolynomial:
        return cast(IntervalPolynomial, self.engine.base)

    def _refined_values(self, factor: int) -> Array:
        return self.engine.images(self.y, factor)

    def _inside(self, positions: Array, steps: int | None = None) -> Array:
        if steps == 0:
            return self._base(positions)
        back = self._data.intervals.pull_back_query(positions)
        # Loop over the components, since NumPy is slow along a short last axis.
        if self._data.tail:
            above = self.engine.above_lines(back, None if steps is None else steps - 1)
            for samples, values in zip(np.ascontiguousarray(self.y.T), above.T, strict=True):
                values += _lines(samples, back)
            return above
        lines = _lines(self.y, back)
        lines += self.engine.above_lines(back, None if steps is None else steps - 1)
        return lines

    def _base(self, *coordinates: Array) -> Array:
        t = self._data.to_unit(np.asarray(coordinates[0]))
        return self._data.chord(t) + self.engine.base(t)

    def _integral_of_any_construction(self) -> Any:
        """Integrate f as the chord, plus the base, plus the detail f − b."""
        data = self._data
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
        """Bound |h − B| by its largest value on a fine lattice, plus the most that B can curve
        between lattice points.
        """
        data = self._data
        t = np.union1d(data.unit, np.linspace(0, 1, 4097))
        sampled = np.abs(np.interp(t, data.unit, data.residual) - self._base_less_plane(t)).max()
        return float(sampled + self._base_less_plane.curvature_bound() * np.diff(t).max() ** 2 / 8)

    @property
    def maps(self) -> Maps:
        if not self.has_maps:
            raise NotWorkedOut(
                "maps is worked out only for the paper's construction, its zippers and its "
                "recurrent systems."
            )
        data = self._data
        cells = np.lib.stride_tricks.sliding_window_view(np.arange(len(self.x)), 2)
        if self.flip.any():
            cells = np.where(self.flip[:, None], cells[:, ::-1], cells)
        domains: Domain | RecurrentDomains
        if self._parts.domains is None:
            control = self._base_less_plane.control + data.chord(
                np.linspace(0, 1, self._degree + 1)
            )
            domains = Domain(data.knots[[0, -1], None], self._base, control, self._degree)
        else:
            domains = RecurrentDomains(data.knots, data.values, self.domains, self._degree)
        return Maps(domains, data.knots[:, None], data.values, cells, self.alpha)


def _lines(heights: Array, back: Pullback) -> Array:
    """Interpolate ``heights`` linearly at pulled-back points, exactly at the knots."""
    values = 1 - back.position
    values *= gather(heights, back.cell)
    right = gather(heights[1:], back.cell)
    right *= back.position
    values += right
    return values
