"""``CascadeCurve``, for a series of means or totals."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Array, Function, cut_evenly, frozen
from ...core.axis import read_axis
from ...core.curves import Curve, column_extremes
from ...core.interpolant import Call
from ...core.validation import MAX_INTERVALS
from ..bounds import Bounds
from ..stochastic import Rng, Roughness
from .base import Histopolant, HistopolantData, check_edges, checked_means
from .halving import REACH
from .rules import NEWEST_DRAW, DrawRules, rules_of

_DEPTH = 36  # The curve is constant on the cells of this level, whose indices still fit in 64 bits.
_CELLS_A_COLUMN = 8


class _Series(HistopolantData):
    def __init__(self, edges: Any, means: Any, bounds: Any, rules: DrawRules) -> None:
        self.axis, x = read_axis(edges, "edges")
        self.x, self.knots = frozen(x), frozen(self.axis.positions(x))
        check_edges("edges", x, self.knots, MAX_INTERVALS, may_fall=False)
        bounds = Bounds.checked(bounds)
        super().__init__((self.knots,), checked_means("means", means, (len(x) - 1,)), bounds, rules)
        self.values = self.means


class CascadeCurve(Histopolant, Curve):
    """A rough curve that has a given mean over each period: a histopolant.

    Each period is halved again and again, and copies its detail from a place where the record,
    averaged over pairs of periods, has a similar shape. The detail is plausible, not measured.

    Parameters
    ----------
    edges : array_like, shape (n + 1,)
        The rising ends of the periods: numbers, dates or durations.
    means : array_like, shape (n,)
        The mean of each period. NaN leaves it empty, and out of integrals.
    alpha : "auto", float or TargetDimension, default "auto"
        The factor, from 0 to below 1, by which the detail shrinks each time that the scale is
        halved. With "auto" the data choose it; 0 adds no detail.
    bounds : (float or None, float or None), optional
        The lowest and the highest value allowed.
    rng : int or numpy.random.Generator, default 0
        Chooses one draw of the detail.
    draw_version : int, default 2
        The version of the draw. Work that was stored with version 1 keeps it.
    as_steps : bool, default False
        Whether each value is repeated all over its period, as held values and classes must be.

    See Also
    --------
    downscale : The same for arrays, pandas, xarray and ``Samples``, in one call.
    MultiscaleCurve : The curve for readings at points.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> rain = bfif.CascadeCurve([0, 1, 2, 4], [0, 6, 1], bounds=(0, None))
    >>> print(rain(0.5), rain.integrate(1, 2), rain.integrate())
    0.0 6.0 8.0
    """

    _public = "edges"
    _data: _Series

    def __init__(
        self,
        edges: ArrayLike,
        means: ArrayLike,
        alpha: Roughness = "auto",
        *,
        bounds: Any = None,
        rng: Rng = 0,
        draw_version: int = NEWEST_DRAW,
        as_steps: bool = False,
    ) -> None:
        self._data = _Series(edges, means, bounds, rules_of(draw_version))
        self._as_steps = bool(as_steps)
        self._choose(alpha, rng)

    @property
    def edges(self) -> Array:
        """The ends of the periods."""
        return self._data.x

    @cached_property
    def samples(self) -> tuple[Array, Array]:
        """The starts of the periods that are not empty, and their means."""
        is_known = np.isfinite(self.means)
        return frozen(self.edges[:-1][is_known]), frozen(self.means[is_known])

    @property
    def places(self) -> Array:
        return self.axis.positions(self.samples[0])

    @property
    def steps(self) -> tuple[Array, Array]:
        return self.knots.repeat(2)[1:-1], self.means.repeat(2)

    def refine(self, factor: int) -> tuple[Array, Array]:
        """Cut every period into equal parts, which keep its mean.

        Parameters
        ----------
        factor : int
            The number of parts in each period.

        Returns
        -------
        x : ndarray
            The middles of the parts.
        means : ndarray
            Their means.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> x, means = bfif.CascadeCurve([0, 2, 4], [3, 3]).refine(2)
        >>> x.tolist(), means.tolist()
        ([0.5, 1.5, 2.5, 3.5], [3.0, 3.0, 3.0, 3.0])
        """
        marks, parts = self._marks(factor), self._refined_values(factor)
        return marks[1::2], parts

    def refined_columns(self, factor: int) -> list[Array]:
        """Return the parts as a table, each stamped with its start."""
        return [self._marks(factor)[:-1:2], self._refined_values(factor)]

    def outline(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        """Return the curve at its peaks in each pixel column. NaN breaks the line at a gap."""
        x = self._peaks(start, end, columns, _CELLS_A_COLUMN)[0]
        return x, self.at(x)

    def picture(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        """Return means over at most one pixel column, since rain's instant peaks would dwarf the
        data.
        """
        return self._peaks(start, end, columns, 1)

    def _peaks(self, start: float, end: float, columns: int, density: int) -> tuple[Array, Array]:
        """Return the highest and lowest cells in each column of at least ``density`` cells."""
        first, last = self._data.index_at(0, np.array([start, end]), _DEPTH).tolist()
        wanted = density * columns * 2.0**_DEPTH / (last - first + 1)
        is_crowded = (last - first) >> _DEPTH > _CELLS_A_COLUMN * columns
        level = int(np.clip(np.ceil(np.log2(wanted)), 0 if is_crowded else 1, _DEPTH))
        index = np.arange(first >> (_DEPTH - level), (last >> (_DEPTH - level)) + 1)
        means = self._cascade.means_at(level, (slice(index[0], index[-1] + 1),))[:, 0]
        cell, part = np.divmod(index, 2**level)
        x = self.knots[cell] + (self.knots[cell + 1] - self.knots[cell]) * ((part + 0.5) / 2**level)
        x, is_empty = x.clip(start, end), np.isnan(self.means[cell])
        peaks = column_extremes(x, np.where(is_empty, means.mean(), means), start, end, columns)
        changes = np.flatnonzero(is_empty[1:] != is_empty[:-1])
        changes = changes[:: 1 + len(changes) // (2 * columns)]
        kept = np.unique(np.concatenate([np.arange(len(x))[peaks], changes, changes + 1]))
        x, kept = np.r_[start, x[kept], end], np.r_[0, kept, len(x) - 1]
        x, once = np.unique(x, return_index=True)
        return x, np.where(is_empty, np.nan, means)[kept[once]]

    def recipe(self, function: Function | None = None) -> Call:
        data = {"edges": self.axis.as_given(self.edges), "means": self.means}
        return Call("CascadeCurve", data, self._settings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        CascadeCurve.__init__(self, **self.implied_keywords | state)

    def __repr__(self) -> str:
        return self._describe(self._extent_text() + self._empty_text())

    def integral_between(self, start: float, end: float) -> float:
        if not all(self.knots[0] <= limit <= self.knots[-1] for limit in (start, end)):
            return np.nan
        return self.sum_between(start, end, np.diff(self.knots))

    def sum_between(self, start: float, end: float, weights: Array | float = 1.0) -> float:
        """Integrate as if the periods had the lengths ``weights``. With 1, this sums totals."""
        if end < start:
            return -self.sum_between(end, start, weights)
        cells, shares = self._data.locate(0, np.array([start, end]))
        weights = np.broadcast_to(weights, self.means.shape)
        between = slice(*cells)
        before = [
            weights[cell] * self._part_of_mean(cell, share)
            for cell, share in zip(cells, shares, strict=True)
        ]
        return float(np.nansum(self.means[between] * weights[between]) + (before[1] - before[0]))

    def _part_of_mean(self, cell: int, share: float) -> float:
        """Return the contribution to a cell's mean from the first ``share`` of the cell."""
        is_flat = self._cascade.is_flat((slice(cell, cell + 1),)).item()
        if is_flat or np.isnan(self.means[cell]) or share in (0, 1):
            return float(np.nan_to_num(self.means[cell]) * share)
        whole, rest = divmod(share * 2**_DEPTH, 1)
        index = (int(cell) << _DEPTH) + int(whole)
        top, total = self._cascade.top((slice(cell - REACH, cell + REACH + 1),)), 0.0
        for cells in self._cascade.towards(top, [np.array([index])], _DEPTH):
            # The point is in a second half, so the whole first half lies before it.
            if cells.level and index >> (_DEPTH - cells.level) & 1:
                total += cells.means[REACH - 1, 0] / 2**cells.level
        return float((total + cells.means[REACH, 0] * rest / 2**_DEPTH) * self._data.model.unit)

    def _marks(self, factor: int) -> Array:
        """Return the parts' edges and middles, alternating in one array."""
        halves = 2 * self._checked_factor(factor)
        marks = self.axis.values(cut_evenly(self.knots, halves), np.diff(self.knots).min() / halves)
        marks[::halves] = self.edges
        if (marks[2::2] <= marks[:-2:2]).any():
            raise ValueError(f"factor {factor} gives parts finer than the edges can resolve.")
        return marks

    def _inside(self, positions: Array) -> Array:
        if not len(positions):
            return positions
        index = self._data.index_at(0, positions, _DEPTH)
        values = self._cascade.at_points([index], _DEPTH)
        return np.where(np.isnan(self.means[index >> _DEPTH]), np.nan, values)

    def _refined_values(self, factor: int) -> Array:
        return self.parts(self._checked_factor(factor))

    def _integral(self) -> float:
        return self._data.size_and_integral[1]

    def _integral_to(self, position: float) -> float:
        return self.integral_between(float(self.knots[0]), position)
