"""Several maps composed into one table, where all parts are polynomials: the quick way to sum G."""

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ...arrays import EPS, Array
from ...bernstein import chebyshev_nodes, to_powers
from ...walk import MAX_STEPS, NEGLIGIBLE, Pullback
from ..intervals import Intervals

_TABLE_CELLS = 16_384
_TABLE_ENTRIES = 65_536
_NARROWEST_CELL = 1e-10
_MOST_PIECES = 32_768
_SHORT_SERIES = 4


class Composed:
    """Each cell has the sum of several terms as a polynomial, and the product of their α."""

    def __init__(self, cells: Intervals, series: Array, scales: Array, flips: Array | None) -> None:
        self._cells, self._scales, self._flips = cells, scales, flips
        self._at_edges = np.append(chebyshev.chebval(-1, series), 0)
        self._largest_scale = float(np.abs(scales).max())
        self._size = float(np.abs(series).max())
        # On a small piece of a cell, a long series needs only a few terms.
        series = series[: _needed(series, 8 * EPS * self._size)]
        self._pieces = 1 if len(series) <= _SHORT_SERIES else min(64, _MOST_PIECES // cells.count)
        if self._pieces > 1:
            nodes, transform = chebyshev_nodes(len(series) - 1)
            places = 2 * (np.arange(self._pieces)[:, None] + nodes) / self._pieces - 1
            restrict = transform @ chebyshev.chebvander(places, len(series) - 1)
            series = (restrict @ series).transpose(1, 2, 0).reshape(len(series), -1)
            series = series[: _needed(series, 8 * EPS * self._size)]
        self._sizes = np.abs(series).max(axis=1)
        self._series, self._rows = series, dict[int, Array]()

    @classmethod
    def of(cls, engine: Any, alpha: Array, degree: int) -> "Composed | None":
        data, count = engine.data, len(alpha)
        nodes, transform = chebyshev_nodes(degree)
        most, levels = min(_TABLE_CELLS, _TABLE_ENTRIES // len(nodes)), 1
        while count ** (levels + 1) <= most and data.shares.min() ** (levels + 1) > _NARROWEST_CELL:
            levels += 1
        if levels == 1:
            return None

        cell = np.arange(count)[:, None, None]
        t, sums, scales = nodes[None], np.zeros((1, len(nodes))), np.ones(1)
        for _ in range(levels):
            local = engine.turned(cell, t)
            image = engine.unit(cell, local)
            sums = engine.germ.within(cell, local) - engine.base(image) + alpha[cell] * sums
            t, sums = image.reshape(-1, len(nodes)), sums.reshape(-1, len(nodes))
            scales = np.outer(alpha, scales).ravel()
        flips = None
        if engine.flips is not None:  # The nodes run backwards, so their ends say which way.
            order = np.argsort(t[:, 0] + t[:, -1])
            t, sums, scales = t[order], sums[order], scales[order]
            flips = t[:, 0] < t[:, -1]
            t, sums = (np.where(flips[:, None], rows[:, ::-1], rows) for rows in (t, sums))
        return cls(
            Intervals(np.append(t[:, -1], 1), data.intervals.even),
            transform @ sums.T,
            scales,
            flips,
        )

    def weighted(self, start: Pullback, weight: Array | float) -> Array:
        """``weight`` times G. Points that reach a corner get the weight 0, and leave in batches."""
        _, t, radius, at_corner = start
        weights = weight * ~at_corner
        total = partial = np.zeros(len(t))
        index, largest = None, 1.0  # A bound, so that no value depends on the others in its batch.
        for _ in range(MAX_STEPS):
            if largest < NEGLIGIBLE or not (alive := np.count_nonzero(weights)):
                break
            if 2 * alive < len(t):
                keep = np.flatnonzero(weights)
                if index is not None:
                    total[index] = partial
                index = keep if index is None else index[keep]
                t, partial, weights = t[keep], partial[keep], weights[keep]
                radius = radius[keep] if isinstance(radius, np.ndarray) else radius
            if self._cells.even and np.min(radius) * self._cells.count >= 0.5:  # All snap.
                partial += weights * self._at_edges.take(
                    (t * self._cells.count + 0.5).astype(np.intp)
                )
                break
            cell, t, radius, at_corner = self._cells.pull_back(t, radius)
            term = self._terms(cell, t, largest)
            term *= weights
            partial += term
            weights *= self._scales.take(cell)
            largest *= self._largest_scale
            if at_corner.any():
                weights *= ~at_corner
            if self._flips is not None:
                t = np.where(self._flips.take(cell), 1 - t, t)
        if index is not None:
            total[index] = partial
        return total

    def _terms(self, cell: Array, local: Array, weight: float) -> Array:
        if self._pieces > 1:
            local = local * (self._pieces * (1 - EPS))
            piece = local.astype(np.intp)
            local -= piece
            piece += cell * self._pieces
            cell = piece
        count = np.flatnonzero(self._sizes * weight > EPS * self._size).max(initial=1) + 1
        if count > 2 * _SHORT_SERIES + 2:
            return np.asarray(
                chebyshev.chebval(2 * local - 1, self._series[:count, cell], tensor=False)
            )
        if count not in self._rows:  # In powers of the place in the piece, for Horner's rule.
            shift = np.polynomial.Polynomial([-1, 2])
            change = [np.pad((shift**n).coef, (0, count - n - 1)) for n in range(count)]
            self._rows[count] = np.array(change, float).T @ to_powers(count) @ self._series[:count]
        *rest, last = self._rows[count]
        values = last.take(cell)
        for row in rest[::-1]:
            values *= local
            values += row.take(cell)
        return values


def _needed(series: Array, noise: float) -> int:
    return int(np.flatnonzero(np.abs(series).max(axis=1) > noise).max(initial=1)) + 1
