"""``MultiscaleCurve``, for a series of readings."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import BLOCK, Array, Function, blocks, cut_evenly
from ...core.curves import Curve, column_extremes
from ...core.interpolant import Call
from ..bounds import mean_direction, wrapped
from ..kriging.variogram import DEVIATIONS
from ..stochastic import Rng, Roughness
from .base import Multiscale
from .gaps import Gaps
from .series_detail import DoublingSum, SeriesData

_POINTS_A_COLUMN = 16


class MultiscaleCurve(Multiscale, Curve):
    """A curve through measured readings that is as rough between them as they are nearby.

    The detail is plausible, not measured. The construction is this project's, and not the paper's.

    Parameters
    ----------
    x : array_like, shape (n,)
        Numbers, dates or durations, at any spacing.
    y : array_like, shape (n,)
        The readings.
    alpha : "auto", float or TargetDimension, default "auto"
        The factor, from 0 to below 1, by which the detail shrinks each time that the scale is
        halved. With "auto" the data choose it; 0 adds no detail.
    bounds : (float or None, float or None), optional
        The lowest and the highest value allowed.
    rng : int or numpy.random.Generator, default 0
        Chooses one draw of the detail.
    keep_gaps : bool, default False
        Whether long gaps stay empty, and out of integrals.
    circular : float, optional
        A whole turn, such as 360, if the readings are directions.

    See Also
    --------
    CascadeCurve : The curve for means or totals.
    holdout : Whether this construction serves your data.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> rain = bfif.MultiscaleCurve(range(7), [0, 0, 4, 9, 2, 0, 1], bounds=(0, None))
    >>> print(rain(3), rain(0.5), rain.refine(64)[1].min())
    9.0 0.0 0.0
    """

    _data: SeriesData

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        alpha: Roughness = "auto",
        *,
        bounds: Any = None,
        rng: Rng = 0,
        keep_gaps: bool = False,
        circular: float | None = None,
    ) -> None:
        self._data = SeriesData(x, y, bounds, keep_gaps, circular)
        self._choose(alpha, rng)

    @property
    def y(self) -> Array:
        return self._data.given

    @property
    def turn(self) -> float | None:
        return self._data.turn

    @property
    def domain_size(self) -> float:
        return self._data.size - float(self._data.intervals.widths[self._data.is_empty].sum())

    @property
    def options(self) -> dict[str, Any]:
        return {"keep_gaps": self._data.keeps_gaps, "circular": self.turn}

    @property
    def gaps(self) -> Gaps | None:
        data = self._data
        if not data.gaps.any():
            return None
        widths = np.where(data.gaps, data.intervals.widths, 0)
        longest = self.x[widths.argmax() :][:2]
        return Gaps(int(data.gaps.sum()), widths.sum() / data.size, data.keeps_gaps, longest)

    def mean(self) -> float:
        """Return the mean value: the integral over the length.

        Returns
        -------
        float
            The mean; of directions, the direction of the mean of their unit vectors.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> round(bfif.MultiscaleCurve([0, 1, 2], [350, 10, 30], circular=360).mean())
        10
        """
        if not self.turn:
            return super().mean()
        widths = np.where(self._data.is_empty, 0, self._data.intervals.widths)
        mean = mean_direction(self.y, np.convolve(widths, [0.5, 0.5]), self.turn)
        return float(wrapped(mean, self.turn, self.y.min() < 0))

    def uncertainty(self, a: Any = None, b: Any = None) -> float:
        """Estimate how far the true integral may lie from that of the curve.

        The estimate combines the error that ``integrate`` finds for these samples with the area
        that this draw's detail adds across long gaps. It is far larger than the spread of the
        integral between draws.

        Parameters
        ----------
        a, b : float or date, optional
            The limits, of the kind of x. They default to the ends.

        Returns
        -------
        float
            One standard deviation; NaN if a limit lies outside.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> years, flow = bfif.examples.DATASETS["nile"].load()
        >>> curve = bfif.MultiscaleCurve(years, flow)
        >>> bool(0 < curve.uncertainty(1900, 1910) < curve.uncertainty())
        True
        """
        return self.uncertainty_between(*self._limits(a, b))

    def uncertainty_between(self, start: float, end: float) -> float:
        """Return one standard deviation of the true integral between two positions."""
        (start, end), data = sorted([start, end]), self._data
        if not self.knots[0] <= start <= end <= self.knots[-1]:
            return np.nan
        covered = np.diff(self.knots.clip(start, end)) / np.diff(self.knots)
        drawn = np.where(data.gaps & ~data.is_empty, self._detail_integrals, 0) @ covered
        return math.hypot(data.error.bar(start, end, data.is_empty) / DEVIATIONS, drawn)

    def outline(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        """Return the points that outline the curve in each pixel column.

        Each interval is cut into a power of two of steps, so that panning finds the same peaks.
        """
        knots = self.knots
        first, last = np.searchsorted(knots[1:-1], [start, end], side="right")
        cells = np.arange(first, last + 1)
        lefts, widths = knots[cells], knots[cells + 1] - knots[cells]
        wanted = widths / (end - start) * (_POINTS_A_COLUMN * columns)
        steps = 2 ** np.ceil(np.log2(np.clip(wanted, 1, 2.0**50)))
        low = np.floor(np.clip((start - lefts) / widths, 0, 1) * steps)
        counts = (np.ceil(np.clip((end - lefts) / widths, 0, 1) * steps) - low).astype(np.intp)
        counts[-1] += 1
        which = np.repeat(np.arange(len(cells)), counts)
        place = np.arange(len(which)) - (np.cumsum(counts) - counts)[which] + low[which]
        fraction = place / steps[which]
        x = np.minimum(lefts[which] + fraction * widths[which], knots[-1])
        y = self._values(cells[which], fraction)
        keep = column_extremes(x, np.nan_to_num(y, nan=self.y[0]), start, end, columns)
        return x[keep], y[keep]

    def recipe(self, function: Function | None = None) -> Call:
        settings = {"alpha": self._alpha, "bounds": self.bounds, "rng": self._seed}
        settings |= {name: value for name, value in self.options.items() if value}
        return Call("MultiscaleCurve", {"x": self.axis.as_given(self.x), "y": self.y}, settings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        MultiscaleCurve.__init__(self, **state)

    def __repr__(self) -> str:
        return self._describe(self._extent_text())

    @cached_property
    def _sum(self) -> DoublingSum:
        return DoublingSum(self._data.pattern, len(self.x) - 1, self._alpha, self._seed)

    @cached_property
    def _amplitudes(self) -> Array:
        """The detail's amplitudes, reduced where the curve could otherwise leave its bounds."""
        amplitudes = self._data.amplitudes(self._alpha)
        for sign, bound in zip((-1, 1), self._data.bounds, strict=True):
            if np.isfinite(bound):
                room = cut_evenly(sign * (bound - self._data.values), 4).clip(0)
                by_quarter = np.minimum(room[:-1], room[1:]).reshape(-1, 4)
                allowed = by_quarter / self._sum.highest_by_quarter(sign).clip(1e-12)
                amplitudes = np.minimum(amplitudes, allowed.min(axis=1))
        return amplitudes

    @property
    def _has_detail(self) -> bool:
        return bool(self._amplitudes.any())

    def _inside(self, positions: Array) -> Array:
        back = self._data.intervals.pull_back_query(positions)
        # Round away the bits that are only rounding error, so that a point of ``refine`` gets the
        # same value again.
        grain = np.ldexp(2.0, np.frexp(back.radius)[1])
        return self._values(back.cell, back.position, np.rint(back.position / grain) * grain)

    def _values(self, cell: Array, fraction: Array, rounded: Array | None = None) -> Array:
        left, right = self._data.values.take(cell), self._data.values[1:].take(cell)
        values = np.where(fraction == 1, right, left + (right - left) * fraction)
        detail = self._sum.at(cell, fraction if rounded is None else rounded)
        values = self._in_range(values + self._amplitudes.take(cell) * detail)
        if self._data.keeps_gaps:
            values[self._data.is_empty.take(cell) & (fraction > 0) & (fraction < 1)] = np.nan
        return values

    def _refined_values(self, factor: int) -> Array:
        values = self._sum.on_lattice(factor)
        rows, amplitudes = values[:-1].reshape(-1, factor), self._amplitudes
        for part in blocks(len(rows), 1 + 4 * BLOCK // factor):
            rows[part] *= amplitudes[part, None]
            rows[part] += cut_evenly(self._data.values[part.start : part.stop + 1], factor)[
                :-1
            ].reshape(-1, factor)
        values[-1] = self._data.values[-1]
        rows[self._data.is_empty, 1:] = np.nan
        return self._in_range(values)

    def _in_range(self, values: Array) -> Array:
        """Wrap directions into one turn, or clip values that rounding has taken past a bound."""
        if self.turn:
            return wrapped(values, self.turn, self.y.min() < 0)
        return values.clip(*self._data.bounds, out=values) if self.bounds else values

    @cached_property
    def _detail_integrals(self) -> Array:
        widths = np.where(self._data.is_empty, 0, self._data.intervals.widths)
        return widths * self._amplitudes * self._sum.means

    @cached_property
    def _by_interval(self) -> Array:
        """The integral over each interval; NaN for directions, which have none."""
        lines = np.where(self._data.is_empty, 0, self._data.trapezoids(self._data.values))
        return lines + (np.nan if self.turn else self._detail_integrals)

    def _integral(self) -> float:
        return float(self._by_interval.sum())

    def _integral_to(self, position: float) -> float:
        cell = int(np.searchsorted(self.knots[1:-1], position, side="right"))
        (start, end), (left, right) = (
            self.knots[cell : cell + 2],
            self._data.values[cell : cell + 2],
        )
        t = float((position - start) / (end - start))
        part = t * (left + (right - left) * t / 2)
        part += self._amplitudes[cell] * self._sum.integral_within(cell, t)
        width = (
            np.nan
            if self.turn
            else 0
            if self._data.is_empty[cell]
            else self._data.intervals.widths[cell]
        )
        return float(self._by_interval[:cell].sum() + width * part)
