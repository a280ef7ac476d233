"""The integral of G = f − b from 0 to many points at once.

Up to a point in cell n it is that of g − b, the whole cells before, and α δ times the same integral
up to the point's preimage. The last shrinks at each step.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ...arrays import Array, blocks
from ...bernstein import inner_nodes
from ...given import warn_unless_exact
from ...quadrature import interval_rule
from ...walk import MAX_STEPS, NEGLIGIBLE, Pullback, follow, times
from .curve_series import CurveSeries
from .germs import GivenBase

_TERM_COUNTS = (16, 32, 64, 128, 256)


def _located(series: CurveSeries, t: Array) -> tuple[Array, Array, Array]:
    """Each point's cell, its preimage, and whether that cell is flipped."""
    cell, local = series.data.locate(t)
    is_flipped = np.zeros(len(t), dtype=bool) if series.flips is None else series.flips[cell]
    return cell, series.turned(cell, np.minimum(local, 1)), is_flipped


class SteadyIntegral:
    def __init__(self, series: CurveSeries, alpha: Array) -> None:
        self._series, shares = series, series.data.shares
        self._scales = alpha * shares.reshape(-1, *[1] * (alpha.ndim - 1))
        own, mean = self._own(np.ones(1))[0], self._scales.sum(axis=0)
        is_matrix = alpha.ndim > 1
        self.whole = (
            np.linalg.solve(np.eye(len(mean)) - mean, own)
            if is_matrix
            else own / (1 - np.clip(mean, alpha.min(), alpha.max()))
        )
        self._by_cell = times(
            self._scales, np.broadcast_to(self.whole, (len(shares), *series.data.tail))
        )
        self._before = np.cumsum(self._by_cell, axis=0) - self._by_cell

    def _own(self, t: Array) -> Array:
        return self._series.germ.integral_to(t) - self._series.base.integral_to(t)

    def to(self, t: Array) -> Array:
        return follow(self._step, Pullback(t, t, 0.0, t <= 0), 1.0, tail=self._series.data.tail)

    def _step(self, t: Array, _: Any) -> tuple[Array, Array, Pullback]:
        """A flipped cell gives its whole, less the part up to the preimage."""
        cell, onward, is_flipped = _located(self._series, t)
        term = self._own(t) + self._before[cell] + times(is_flipped * 1.0, self._by_cell[cell])
        scales = self._scales[cell]
        scales[is_flipped] *= -1
        return term, scales, Pullback(cell, onward, 0.0, onward <= 0)


class VaryingIntegral:
    """α leaves a smooth weight beside G at each step. Weights are held as Chebyshev series, and
    G by its integrals against each term of those: its moments."""

    def __init__(self, series: CurveSeries) -> None:
        self._series, before, doubt = series, np.inf, np.inf
        for count in _TERM_COUNTS:
            self._count = count
            self._solve()
            doubt, before = np.abs(self._moments[0] - before).max(), self._moments[0]
            if doubt <= 1e-13 * self._scale and self._is_resolved:
                break
        if doubt > series.data.rounding:
            warn_unless_exact(float(doubt), self._scale)
        self.whole = self._moments[0].reshape(series.data.tail)

    def _solve(self) -> None:
        series, count = self._series, self._count
        self._nodes, self._transform = inner_nodes(count)
        own: Any = series.base.panels.edges if isinstance(series.base, GivenBase) else []
        cuts = (1 - np.cos(np.linspace(0, np.pi, max(count, series.base.degree or 0) // 2 + 1))) / 2
        self._edges = np.unique(np.concatenate([series.germ.edges, own, cuts]))
        self._scale, size = 1e-300, 1 + 2**16 // count
        starts, ends = self._edges[:-1], self._edges[1:]
        self._by_panel = np.concatenate(
            [self._own(starts[p], ends[p]) for p in blocks(len(starts), size)]
        )
        cells, carried, rest = np.arange(len(series.data.shares)), np.zeros((count, count)), 0.0
        for part in blocks(len(cells), 1 + size // count * 16):
            terms, alpha = self._on_images(cells[part])
            carried += np.einsum("cnj,cn->nj", terms, alpha)
            rest += np.abs(alpha @ self._transform[-2:].T).sum()
        self._is_resolved = rest < 1e-13
        self._moments = np.linalg.solve(
            np.eye(count) - (self._transform @ carried).T, self._by_panel.sum(axis=0)
        )

    def _own(self, starts: Array, ends: Array) -> Array:
        """The moments of g − b on stretches; shape (stretches, terms, components)."""
        nodes, weights = interval_rule(16)
        t = starts[:, None] + (ends - starts)[:, None] * nodes
        values = (self._series.germ(t) - self._series.base(t)).reshape(*t.shape, -1)
        self._scale = max(self._scale, float(np.abs(values).max(initial=0)))
        terms = chebyshev.chebvander(2 * t - 1, self._count - 1)
        return np.asarray(
            terms.transpose(0, 2, 1) @ (values * np.outer(ends - starts, weights)[..., None])
        )

    def _on_images(self, cell: Array) -> tuple[Array, Array]:
        """The Chebyshev terms, and α δ, at the images of the nodes in each cell."""
        series, cell = self._series, cell[:, None]
        t = series.unit(cell, series.turned(cell, self._nodes))
        alpha = series.scaling.at(cell, t) * series.data.shares[cell]
        return chebyshev.chebvander(2 * t - 1, self._count - 1), alpha

    @cached_property
    def _running(self) -> tuple[Array, Array]:
        """The moments up to each panel's start, of g − b; and up to each knot, of f − g."""
        cells, at_nodes = (
            np.arange(len(self._series.data.shares)),
            self._transform.T @ self._moments,
        )
        by_cell = np.concatenate(
            [
                np.einsum("cnj,cn,nk->cjk", *self._on_images(cells[part]), at_nodes)
                for part in blocks(len(cells), 1 + 2**20 // self._count**2)
            ]
        )
        own, added = (np.cumsum([0 * rows[0], *rows], axis=0) for rows in (self._by_panel, by_cell))
        return own, added

    def to(self, t: Array) -> Array:
        total = np.concatenate(
            [self._to(t[part]) for part in blocks(max(len(t), 1), 1 + 2**20 // self._count**2)]
        )
        return total.reshape(len(t), *self._series.data.tail)

    def _to(self, t: Array) -> Array:
        own, added = self._running
        weights, total = (
            np.eye(1, self._count).repeat(len(t), axis=0),
            np.zeros((len(t), own.shape[2])),
        )
        for _ in range(MAX_STEPS):
            if np.abs(weights).max(initial=0) < NEGLIGIBLE:
                break
            panel = np.searchsorted(self._edges[1:-1], t, side="right")
            cell, onward, is_flipped = _located(self._series, t)
            moments = own[panel] + self._own(self._edges[panel], t) + added[cell + is_flipped]
            total += np.einsum("nj,njk->nk", weights, moments)
            terms, alpha = self._on_images(cell)
            weights = (np.einsum("cnj,cj->cn", terms, weights) * alpha) @ self._transform.T
            weights[is_flipped] *= -1
            t = onward
        return total
