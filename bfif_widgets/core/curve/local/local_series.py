"""R = f − g, where each interval has its own domain and base.

R(L_n p) = α_n (g(p) − b_n(p) + R(p)) for p in the domain of interval n, and R is 0 at every knot.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...arrays import BLOCK, Array, blocks, cut_evenly
from ...bernstein import chebyshev_nodes
from ...walk import MAX_STEPS, NEGLIGIBLE, Pullback, follow
from ..curve_data import CurveData
from ..engine.composed import Composed, most_table_cells
from ..engine.curve_series import CurveSeries
from ..engine.germs import Base, Germ
from ..engine.scalings import Steady
from ..intervals import Intervals
from .bases import Bases
from .domains import members
from .even_lattice import on_even_knots

_NARROWEST_CELL = 1e-10


class LocalSeries(CurveSeries):
    """``base`` is only what the first step of the iteration shows."""

    scaling: Steady

    def __init__(
        self,
        data: CurveData,
        germ: Germ,
        flips: Array | None,
        base: Base,
        scaling: Steady,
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

    def own_base(self, cell: Array, u: Array, nu: int = 0, is_left: Any = None) -> Array:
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
            detail = follow(self._copy_step, start, 1.0, MAX_STEPS if steps is None else steps)
        return detail if self.germ.degree == 1 else detail + self.germ.above_lines(cell, local)

    def _copy_step(self, place: Array, radius: Array | float) -> tuple[Array, Array, Pullback]:
        """``place`` has the points' intervals, and the shares of those that lie before them."""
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
        """Each cell of the table is a copy of one interval. The widest are cut again and again."""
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
        """The chosen cells' parts: one for each interval of the domain that they copy."""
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
        return _Table(*(np.concatenate([np.delete(own, chosen, 0), new]) for own, new in pairs))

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
