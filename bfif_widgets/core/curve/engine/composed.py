"""Several maps composed into one table, where all parts are polynomials: the quick way to sum G."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ...arrays import EPS, Array, gather, only_value
from ...bernstein import chebyshev_nodes, to_powers
from ...walk import MAX_STEPS, NEGLIGIBLE, Pullback
from ..intervals import Intervals
from .chebyshev import series_of_cells
from .walkers import Walkers

_TABLE_CELLS = 16_384
_TABLE_ENTRIES = 65_536
_NARROWEST_CELL = 1e-10
_PIECES = 4
_MOST_POWERS = 12


class Polynomials:
    """One for each of ``pieces`` equal parts of each cell, in powers of the place there."""

    def __init__(self, series: Array, noise: float) -> None:
        series, self._pieces = series[: _needed(series, noise)], 1
        if len(series) > 4:  # On a small piece of a cell, a long series needs fewer terms.
            self._pieces, (nodes, transform) = _PIECES, chebyshev_nodes(len(series) - 1)
            places = 2 * (np.arange(_PIECES)[:, None] + nodes) / _PIECES - 1
            restrict = transform @ chebyshev.chebvander(places, len(series) - 1)
            series = (restrict @ series).transpose(1, 2, 0).reshape(len(series), -1)
            series = series[: _needed(series, noise)]
        self._is_powers = len(series) <= _MOST_POWERS
        self._rows = _to_unit_powers(len(series)) @ series if self._is_powers else series

    def __call__(self, cell: Array, local: Array) -> Array:
        if self._pieces > 1:
            local = local * (self._pieces * (1 - EPS))
            piece = np.floor(local)
            local -= piece
            cell = cell * self._pieces
            cell += piece.astype(np.intp)
        if not self._is_powers:
            return series_of_cells(self._rows, cell, local)
        values = gather(self._rows[-1], cell)
        for row in self._rows[-2::-1]:
            values *= local
            values += gather(row, cell)
        return values

    def in_runs(self, cells: Array, counts: Array, local: Array) -> Array:
        """The same, where ``counts`` points in a row lie in each of ``cells``."""
        if self._pieces > 1:
            return self(cells.repeat(counts), local)
        values = self._rows[-1, cells].repeat(counts)
        for row in self._rows[-2::-1]:
            values *= local
            values += row[cells].repeat(counts)
        return values


class Composed:
    """Each cell has the sum of several terms as a polynomial, and the product of their α."""

    def __init__(
        self,
        cells: Intervals,
        series: Array,
        scales: Array,
        flips: Array | None,
        onward: tuple[Array, Array] | None = None,
    ) -> None:
        """``onward`` has the start and the signed width of what each cell copies, if not of all."""
        self._onward = onward
        self._cells, self._series, self._scales, self._flips = cells, series, scales, flips
        self._at_edges = np.append(chebyshev.chebval(-1, series), 0)
        self._largest_scale = float(np.abs(scales).max())
        self._one_scale = only_value(scales)
        self._one_width = only_value(np.abs(onward[1])) if onward else None
        self._size = float(np.abs(series).max())
        self._by_noise: dict[int, Polynomials] = {}

    @classmethod
    def of(cls, engine: Any, alpha: Array, degree: int) -> "Composed | None":
        data, count = engine.data, len(alpha)
        nodes, transform = chebyshev_nodes(degree)
        levels = level_count(data.shares, len(nodes))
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
        """``weight`` times G."""
        walkers, cells = Walkers(start), self._cells
        largest = 1.0  # A bound on all points' scales, so that no value depends on its batch.
        for _ in range(MAX_STEPS):
            if largest < NEGLIGIBLE or not walkers.count:
                break
            if isinstance(walkers.radius, float) and cells.snaps_all(walkers.radius):
                walkers.add(self._at_nearest_edges(walkers.position))
                break
            self._step(walkers, self._polynomials(largest))
            largest *= self._largest_scale
        sums = walkers.sums()
        sums *= weight
        return sums

    def _step(self, walkers: Walkers, polynomials: Polynomials) -> None:
        cell, t, radius, at_corner = self._cells.pull_back(walkers.position, walkers.radius)
        walkers.position = t  # Frees the last ones, whose memory is still in the cache.
        walkers.add(polynomials(cell, t))
        walkers.scale *= self._one_scale or gather(self._scales, cell)
        if self._flips is not None:
            t = np.where(self._flips.take(cell), 1 - t, t)
        if self._onward:
            radius = self._carried_on(self._onward, cell, t, radius)
        walkers.move_to(t, radius, at_corner)

    def _at_nearest_edges(self, t: Array) -> Array:
        edge = t * self._cells.count
        edge += 0.5
        return self._at_edges.take(edge.astype(np.intp), mode="clip")

    def _carried_on(
        self, onward: tuple[Array, Array], cell: Array, t: Array, radius: Array | float
    ) -> Array | float:
        """Moves ``t`` into what its cell copies, and returns the radius there."""
        widths = gather(onward[1], cell)
        t *= widths
        t += gather(onward[0], cell)
        radius *= self._one_width or np.abs(widths, out=widths)
        return radius

    def _polynomials(self, weight: float) -> Polynomials:
        """Without the terms that rounding would hide, at this weight."""
        noise = max(16 * EPS * self._size / weight, 1e-300)
        level = math.floor(math.log2(noise) / 2) if len(self._series) > 2 else -500
        if level not in self._by_noise:
            self._by_noise[level] = Polynomials(self._series, 4.0**level)
        return self._by_noise[level]


def most_table_cells(node_count: int) -> int:
    return min(_TABLE_CELLS, _TABLE_ENTRIES // node_count)


def level_count(shares: Array, node_count: int) -> int:
    """How many maps one table can compose."""
    levels = 1
    while (
        len(shares) ** (levels + 1) <= most_table_cells(node_count)
        and shares.min() ** (levels + 1) > _NARROWEST_CELL
    ):
        levels += 1
    return levels


@lru_cache(maxsize=_MOST_POWERS)
def _to_unit_powers(count: int) -> Array:
    """From Chebyshev coefficients on [0, 1] to those of 1, t, t², ..."""
    shift = [
        [math.comb(n, k) * 2.0**k * (-1) ** (n + k) for n in range(count)] for k in range(count)
    ]
    return np.asarray(shift @ to_powers(count))


def _needed(series: Array, noise: float) -> int:
    return int(np.flatnonzero(np.abs(series).max(axis=1) > noise).max(initial=1)) + 1
