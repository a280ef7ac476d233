"""Recurrent curves, in which each interval copies a separate domain and subtracts a separate base.

R = f − g is 0 at every knot, and R(L_n p) = α_n (g(p) − b_n(p) + R(p)) for p in domain n.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.polynomial import chebyshev

from ...core.arrays import BLOCK, Array, blocks, cut_evenly, frozen
from ...core.curves import CurveData
from ...core.intervals import Intervals, Pullback
from ...core.validation import finite_array
from ..bernstein import basis
from ..chebyshev import chebyshev_nodes, series_of_cells
from ..series import MAX_STEPS, NEGLIGIBLE, sum_on_lattice, sum_series
from .composed import Composed, most_table_cells
from .germs import Base, Germ
from .series import ConstantScaling, CurveSeries

_NARROWEST_CELL = 1e-10

# From this many points in an interval, copying by slices is quicker than by indices.
_FEWEST_IN_SLICES = 2_000


def checked_domains(domains: Any, data: CurveData) -> Array | None:
    """Pairs of knot indices, (intervals, 2); None if each is the whole curve."""
    if domains is None:
        return None
    pairs, count = finite_array("domains", domains), len(data.shares)
    if pairs.shape != (count, 2):
        raise ValueError(
            f"domains must have a pair (l, r) for each of the {count} intervals, not shape "
            f"{pairs.shape}."
        )
    is_sound = (pairs % 1 == 0).all(axis=1) & (pairs[:, 0] >= 0) & (pairs[:, 0] < pairs[:, 1])
    if (wrong := np.flatnonzero(~is_sound | (pairs[:, 1] > count))).size:
        raise ValueError(
            f"domains must hold indices of knots, 0 ≤ l < r ≤ {count}, but domains[{wrong[0]}] is "
            "({:g}, {:g}).".format(*pairs[wrong[0]])
        )
    pairs = pairs.astype(np.intp)
    if (short := np.flatnonzero(~is_longer(data, pairs, np.arange(count)))).size:
        n, (first, last) = short[0], data.x[pairs[short[0]]]
        raise ValueError(
            f"domains must each be longer than their interval, but domains[{n}], from {first} to "
            f"{last}, is not longer than interval {n}, from {data.x[n]} to {data.x[n + 1]}."
        )
    return None if (pairs == (0, count)).all() else frozen(pairs)


def is_longer(data: CurveData, pairs: Array, cell: Array) -> Array:
    """Whether domains are longer than these intervals by more than rounding. The two broadcast."""
    spans = data.unit[pairs[..., 1]] - data.unit[pairs[..., 0]]
    return np.asarray(spans > data.shares[cell] * (1 + 1e-9))


def members(pairs: Array) -> tuple[Array, Array]:
    """List every interval in every domain, as arrays of the domain's index and the interval's
    index.
    """
    lengths = pairs[:, 1] - pairs[:, 0]
    owners = np.arange(len(pairs)).repeat(lengths)
    return owners, np.arange(len(owners)) - (np.cumsum(lengths) - pairs[:, 1])[owners]


class Bases(Protocol):
    """A base for each interval, as a function of the place u in its domain, less the chord."""

    degree: int | None
    """The degree of the bases, if they are polynomials."""

    def __call__(self, cell: Array, u: Array, nu: int = 0) -> Array:
        """Evaluate the bases, or their derivatives along u. ``cell`` and ``u`` broadcast."""

    def integral_to(self, cell: Array, u: Array) -> Array: ...


class PolynomialBases:
    """Polynomial bases, given by Bernstein control values of shape (intervals, degree + 1)."""

    def __init__(self, control: Array) -> None:
        self.control, degree = control, control.shape[1] - 1
        self.degree: int | None = degree
        nodes, transform = chebyshev_nodes(degree)
        self._series = transform @ basis(degree, nodes) @ control.T

    @classmethod
    def bernstein(cls, germ: Germ, pairs: Array, degree: int) -> "PolynomialBases":
        starts, ends = germ.data.unit[pairs.T, None]
        control = germ(starts + (ends - starts) * np.linspace(0, 1, degree + 1))
        control[:, [0, -1]] = germ.data.residual[pairs]
        return cls(control)

    @classmethod
    def hermite(cls, germ: Germ, pairs: Array) -> "PolynomialBases":
        data, (first, last), no = germ.data, pairs.T, np.zeros(len(pairs), bool)
        third = (data.unit[last] - data.unit[first]) / 3
        left, right = data.residual[first], data.residual[last]
        leaving = germ.slope_within(first, no * 0.0, no)
        arriving = germ.slope_within(last - 1, no + 1.0, ~no)
        return cls(np.column_stack([left, left + third * leaving, right - third * arriving, right]))

    def __call__(self, cell: Array, u: Array, nu: int = 0) -> Array:
        series = chebyshev.chebder(self._series, nu, 2) if nu else self._series
        return series_of_cells(series, cell, u)

    def integral_to(self, cell: Array, u: Array) -> Array:
        return series_of_cells(chebyshev.chebint(self._series, lbnd=-1, scl=0.5), cell, u)


class RecurrentSeries(CurveSeries):
    """The series of a recurrent curve. ``base`` is only what step 0 of the iteration shows."""

    scaling: ConstantScaling

    def __init__(
        self,
        data: CurveData,
        germ: Germ,
        flips: Array | None,
        base: Base,
        scaling: ConstantScaling,
        domains: Array | None,
        bases: Bases,
    ) -> None:
        super().__init__(data, germ, flips, base, scaling)
        count = len(data.shares)
        self.domains = np.tile([0, count], (count, 1)) if domains is None else domains
        self.bases, self._starts = bases, data.unit[self.domains[:, 0]]
        self.spans = data.unit[self.domains[:, 1]] - self._starts
        self.ratios = data.shares / self.spans

    def in_domain(self, cell: Array, u: Array) -> Array:
        return np.asarray(self._starts[cell] + self.spans[cell] * u)

    def interval_base(self, cell: Array, u: Array, nu: int = 0, is_left: Any = None) -> Array:
        values = self.bases(cell, u, nu)
        return values / self.spans[cell] ** nu if nu else values

    def above_lines(self, back: Pullback, steps: int | None = None) -> Array:
        cell, local = back.cell, back.position
        if steps is None and self._composed:
            radius = back.radius * self.data.shares[0 if self.data.intervals.even else cell]
            start = back._replace(position=self.unit(cell, local), radius=radius)
            detail = self._composed.weighted(start, 1.0)
        else:
            start = back._replace(position=np.array([cell, local]))
            detail = sum_series(self._copy_step, start, 1.0, MAX_STEPS if steps is None else steps)
        return detail if self.germ.degree == 1 else detail + self.germ.above_lines(cell, local)

    def _copy_step(self, place: Array, radius: Array | float) -> tuple[Array, Array, Pullback]:
        """Take one step of the series.

        ``place`` has each point's interval and its position in that interval.
        """
        cell = place[0].astype(np.intp)
        u, alpha = self.turned(cell, place[1]), self.scaling.values[cell]
        back = self.cells.pull_back(self.in_domain(cell, u), radius * self.spans[cell])
        term = alpha * (self.germ.within(back.cell, back.position) - self.bases(cell, u))
        return term, alpha, back._replace(position=np.array([back.cell, back.position]))

    def images(self, heights: Array, factor: int) -> Array:
        count = len(self.data.shares)
        if self.data.intervals.even:
            return on_even_knots(self, heights, factor)
        values = cut_evenly(heights, factor)
        for part in blocks(count * factor, 2 * BLOCK):
            cell, step = np.divmod(np.arange(*part.indices(count * factor)), factor)
            values[:-1][part] += self.above_lines(Pullback(cell, step / factor, 0.0, step == 0))
        return values

    @cached_property
    def _composed(self) -> Composed | None:
        """The table of composed maps, each of whose cells copies one interval.

        The widest cells are subdivided until the table is full.
        """
        if not (self.germ.degree and self.bases.degree):
            return None
        nodes, transform = chebyshev_nodes(max(self.germ.degree, self.bases.degree))
        lengths, count = np.diff(self.domains)[:, 0], len(self.domains)
        if lengths.sum() > (most := most_table_cells(len(nodes))):
            return None
        table = _Table(
            np.arange(count),
            np.column_stack([self.data.unit[:-1], self.data.unit[1:]]),
            np.zeros((count, len(nodes))),
            np.ones(count),
        )
        chosen = np.arange(count)
        while len(chosen):
            table = table.with_cut(chosen, self._cut(table, chosen, nodes, transform))
            widths = np.ptp(table.ends, axis=1) * (np.abs(table.scales) > NEGLIGIBLE)
            widest = np.argsort(-widths, kind="stable")
            widest = widest[widths[widest] > max(widths.max() / 2, _NARROWEST_CELL)]
            chosen = widest[np.cumsum(lengths[table.copied[widest]] - 1) <= most - len(widths)]
            chosen = chosen if len(chosen) == len(widest) else chosen[:0]
        return table.composed(self.data, transform)

    def _cut(self, table: "_Table", chosen: Array, nodes: Array, transform: Array) -> "_Table":
        """Subdivide the chosen cells into one part for each interval of the domain they copy."""
        owners, inner = members(self.domains[table.copied[chosen]])
        parent, unit = chosen[owners], self.data.unit
        cell = table.copied[parent, None]
        u = (self.unit(inner[:, None], nodes) - self._starts[cell]) / self.spans[cell]
        local, alpha = self.turned(cell, u), self.scaling.values[cell]
        series = (transform @ table.sums.T)[:, parent, None]
        sums = np.polynomial.chebyshev.chebval(2 * local - 1, series, tensor=False)
        scales = table.scales[parent, None] * alpha
        sums += scales * (self.germ.within(inner[:, None], nodes) - self.bases(cell, u))
        marks = (np.column_stack([unit[inner], unit[inner + 1]]) - self._starts[cell]) / self.spans[
            cell
        ]
        start, end = table.ends[parent].T[..., None]
        return _Table(inner, start + (end - start) * self.turned(cell, marks), sums, scales[:, 0])


class _Table(NamedTuple):
    """On each cell, R is a polynomial plus a multiple of R on the interval that it copies.

    ``ends`` are where that interval's left and right end fall, and ``sums`` are the polynomial at
    the Chebyshev nodes of that interval.
    """

    copied: Array
    ends: Array
    sums: Array
    scales: Array

    def with_cut(self, chosen: Array, parts: "_Table") -> "_Table":
        pairs = zip(self, parts, strict=True)
        return _Table(
            *(np.concatenate([np.delete(column, chosen, 0), new]) for column, new in pairs)
        )

    def composed(self, data: CurveData, transform: Array) -> Composed | None:
        order = np.argsort(self.ends.sum(axis=1))
        copied, ends, sums, scales = (array[order] for array in self)
        edges, is_turned = np.append(ends.min(axis=1), 1), ends[:, 0] > ends[:, 1]
        if np.diff(edges).min() < _NARROWEST_CELL / 1000:
            return None
        sums = np.where(is_turned[:, None], sums[:, ::-1], sums)
        onward = data.unit[copied + is_turned], np.where(is_turned, -1, 1) * data.shares[copied]
        cells = Intervals(edges, bool(np.ptp(np.diff(edges)) < 1e-15))
        return Composed(cells, transform @ sums.T, scales, None, onward)


def on_even_knots(series: Any, heights: Array, factor: int) -> Array:
    """Refine exactly, since the inverse maps send an even lattice into itself.

    The result is the lines through ``heights`` plus f − h, at ``factor`` steps in every interval.
    """
    residual, lengths = series.data.residual, np.diff(series.domains)[:, 0]
    if factor == 1:
        return np.array(heights)
    # Where all domains' lengths share a divisor with the factor, a coarser lattice serves.
    common = math.gcd(factor, int(np.gcd.reduce(lengths)))
    if common == 1:
        values = _map_by_map(series, factor)
        values += cut_evenly(heights - residual, factor)
    else:
        coarse = on_even_knots(series, residual, factor // common)
        values = _without_copies(series, heights, factor)
        rows, alpha = values[:-1].reshape(-1, factor), series.scaling.values
        if factor < _FEWEST_IN_SLICES:
            rows += alpha[:, None] * coarse.take(_sources(series, factor, common))
        else:
            for row, scale, source in zip(
                rows, alpha, _slices(series, factor, common), strict=True
            ):
                row += scale * coarse[source]
    values[::factor] = heights
    return values


def _without_copies(series: Any, heights: Array, factor: int) -> Array:
    """Return g − α b on a lattice. Adding α f on each interval's domain gives f."""
    bends = series.germ.outer_parts(factor) if series.germ.degree == 3 else None
    columns, rows = (list(bends[0].T), list(bends[1])) if bends else ([], [])
    alpha, cells = series.scaling.values, np.arange(len(series.domains))[:, None]
    u = np.arange(factor) / factor
    if series.germ.degree and series.bases.degree == 1:
        first, last = (alpha[:, None] * series.bases(cells, series.turned(cells, np.arange(2.0)))).T
        return cut_evenly(heights, factor, [*columns, -first, first - last], [*rows, u**0, u])
    values = cut_evenly(heights, factor, columns, rows)
    by_interval = values[:-1].reshape(-1, factor)
    for part in blocks(factor, max(1, BLOCK // len(cells))):
        by_interval[:, part] -= alpha[:, None] * series.bases(cells, series.turned(cells, u[part]))
        if not series.germ.degree:
            by_interval[:, part] += series.germ.above_lines(cells, u[part])
    return values


def _map_by_map(series: Any, factor: int) -> Array:
    """Solve for f less the data's chord on a lattice."""
    terms = _without_copies(series, series.data.residual, factor)
    weights = np.append(series.scaling.values.repeat(factor), 0)
    return sum_on_lattice(terms, weights, np.append(_sources(series, factor, 1), 0))


def _starts_and_strides(series: Any, factor: int, common: int) -> tuple[Array, Array]:
    """Locate each interval's preimages on the lattice that is ``common`` times as coarse."""
    firsts, lasts = series.domains.T
    is_flipped = False if series.flips is None else series.flips
    strides = np.where(is_flipped, firsts - lasts, lasts - firsts) // common
    return np.where(is_flipped, lasts, firsts) * (factor // common), strides


def _sources(series: Any, factor: int, common: int) -> Array:
    starts, strides = _starts_and_strides(series, factor, common)
    return np.asarray(starts[:, None] + strides[:, None] * np.arange(factor))


def _slices(series: Any, factor: int, common: int) -> Iterator[slice]:
    for start, stride in zip(*_starts_and_strides(series, factor, common), strict=True):
        yield slice(start, start + stride * factor, stride)
