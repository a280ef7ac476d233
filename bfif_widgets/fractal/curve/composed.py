"""Fast evaluation of a curve, with several levels of its maps composed into one table of
polynomials.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ...core.arrays import EPS, Array, gather, only_value
from ...core.intervals import Intervals, Pullback
from ..chebyshev import chebyshev_nodes, series_of_cells, to_powers
from ..series import MAX_STEPS, NEGLIGIBLE, kept

_NOBODY = np.empty(0, dtype=np.intp)

_TABLE_CELLS = 16_384
_TABLE_ENTRIES = 65_536
_NARROWEST_CELL = 1e-10
_PIECES = 4
_MOST_POWERS = 12

_MOST_COMPONENTS = 4


class Orbits:
    """Points that are being followed through the inverse maps, each with its partial sum of the
    series.

    A point is finished when it first lands on a cell's corner. Finished points stay in the arrays
    until enough have finished to be worth removing.
    """

    def __init__(self, start: Pullback) -> None:
        self.count = len(start.position)
        self.scale: Array | float = 1.0
        """The product of the α that each point has met so far."""
        self._all_sums = self._sums = np.zeros(self.count)
        self._index: Array | None = None
        self._idle = _NOBODY
        position = start.position.copy() if start.at_corner.any() else start.position
        self.move_to(position, start.radius, start.at_corner)

    def add(self, terms: Array) -> None:
        """Add each point's next term to its sum. This overwrites ``terms``."""
        terms *= self.scale
        if len(self._idle):
            terms[self._idle] = 0
        self._sums += terms

    def move_to(self, position: Array, radius: Array | float, at_corner: Array) -> None:
        self.position, self.radius = position, radius
        done = int(np.count_nonzero(at_corner))
        if done == self.count:
            self.count = 0
        elif 5 * done > self.count:
            self._keep((~at_corner).nonzero()[0])
        elif done:
            (self._idle,) = at_corner.nonzero()
            # Finished points are parked at 0, which is a fixed point and quick to locate.
            position[self._idle] = 0

    def _keep(self, keep: Array) -> None:
        self.sums()
        self._index = keep if self._index is None else gather(self._index, keep)
        self.position, self._sums = gather(self.position, keep), gather(self._sums, keep)
        self.radius, self.scale = kept(self.radius, keep), kept(self.scale, keep)
        self.count, self._idle = len(keep), _NOBODY

    def sums(self) -> Array:
        """Return the sums of all points, in their original order."""
        if self._index is not None:
            self._all_sums[self._index] = self._sums
        return self._all_sums


class Polynomials:
    """Piecewise polynomials: each cell is cut into equal pieces, and each piece has its
    coefficients.
    """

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


class Composed:
    """A table of composed maps.

    Each of its cells has the sum of its terms as a polynomial, and the product of its α.
    """

    def __init__(
        self,
        cells: Intervals,
        series: Array,
        scales: Array,
        flips: Array | None,
        onward: tuple[Array, Array] | None = None,
    ) -> None:
        """Make the table. For a recurrent curve, ``onward`` has the start and the signed width of
        the interval that each cell copies.
        """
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
        # Chebyshev nodes run from 1 to 0, so a cell whose images rise is flipped.
        if engine.flips is not None:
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
        """Evaluate ``weight`` times G = f − b."""
        orbits, cells = Orbits(start), self._cells
        # Terms are dropped by this bound on all scales, so that a point's value does not depend on
        # the other points.
        largest = 1.0
        for _ in range(MAX_STEPS):
            if largest < NEGLIGIBLE or not orbits.count:
                break
            if isinstance(orbits.radius, float) and cells.snaps_all(orbits.radius):
                orbits.add(self._at_nearest_edges(orbits.position))
                break
            self._step(orbits, self._polynomials(largest))
            largest *= self._largest_scale
        sums = orbits.sums()
        sums *= weight
        return sums

    def _step(self, orbits: Orbits, polynomials: Polynomials) -> None:
        cell, t, radius, at_corner = self._cells.pull_back(orbits.position, orbits.radius)
        # This frees the previous positions, so that their cached memory is reused.
        orbits.position = t
        orbits.add(polynomials(cell, t))
        orbits.scale *= self._one_scale or gather(self._scales, cell)
        if self._flips is not None:
            t = np.where(self._flips.take(cell), 1 - t, t)
        if self._onward:
            radius = self._propagated_radius(self._onward, cell, t, radius)
        orbits.move_to(t, radius, at_corner)

    def _at_nearest_edges(self, t: Array) -> Array:
        edge = t * self._cells.count
        edge += 0.5
        return self._at_edges.take(edge.astype(np.intp), mode="clip")

    def _propagated_radius(
        self, onward: tuple[Array, Array], cell: Array, t: Array, radius: Array | float
    ) -> Array | float:
        """Move ``t`` in place into the interval that its cell copies, and return the rounding
        radius there.
        """
        widths = gather(onward[1], cell)
        t *= widths
        t += gather(onward[0], cell)
        radius *= self._one_width or np.abs(widths, out=widths)
        return radius

    def _polynomials(self, weight: float) -> Polynomials:
        """Return the polynomials without the terms that rounding would hide at this weight."""
        noise = max(16 * EPS * self._size / weight, 1e-300)
        level = math.floor(math.log2(noise) / 2) if len(self._series) > 2 else -500
        if level not in self._by_noise:
            self._by_noise[level] = Polynomials(self._series, 4.0**level)
        return self._by_noise[level]


def most_table_cells(node_count: int) -> int:
    return min(_TABLE_CELLS, _TABLE_ENTRIES // node_count)


def level_count(shares: Array, node_count: int) -> int:
    """Return how many levels of maps can be composed within the size limit of a table."""
    levels = 1
    while (
        len(shares) ** (levels + 1) <= most_table_cells(node_count)
        and shares.min() ** (levels + 1) > _NARROWEST_CELL
    ):
        levels += 1
    return levels


@lru_cache(maxsize=_MOST_POWERS)
def _to_unit_powers(count: int) -> Array:
    """Return the matrix from Chebyshev coefficients on [0, 1] to those of 1, t, t², ..."""
    shift = [
        [math.comb(n, k) * 2.0**k * (-1) ** (n + k) for n in range(count)] for k in range(count)
    ]
    return np.asarray(shift @ to_powers(count))


def _needed(series: Array, noise: float) -> int:
    return int(np.flatnonzero(np.abs(series).max(axis=1) > noise).max(initial=1)) + 1


class ComposedVectors:
    """A table of composed maps for vectors: polynomials by component, and products of matrices."""

    def __init__(self, engine: Any, alpha: Array, degree: int, levels: int) -> None:
        (size,), count = engine.data.tail, len(alpha)
        matrices = alpha if alpha.ndim == 3 else alpha[:, None, None] * np.eye(size)
        nodes, transform = chebyshev_nodes(degree)
        cell = np.arange(count)[:, None, None]
        t, sums, products = nodes[None], np.zeros((1, len(nodes), size)), np.eye(size)[None]
        for _ in range(levels):
            local = engine.turned(cell, t)
            image = engine.unit(cell, local)
            carried = sums @ matrices.transpose(0, 2, 1)[:, None]
            sums = engine.germ.within(cell, local) - engine.base(image) + carried
            t, sums = image.reshape(-1, len(nodes)), sums.reshape(-1, len(nodes), size)
            products = (matrices[:, None] @ products).reshape(-1, size, size)
        order = np.argsort(t[:, 0] + t[:, -1])
        t, sums, products = t[order], sums[order], products[order]
        # Chebyshev nodes run from 1 to 0, so a cell whose images rise is flipped.
        is_turned = t[:, 0] < t[:, -1]
        sums = np.where(is_turned[:, None, None], sums[:, ::-1], sums)
        self._flips = is_turned if is_turned.any() else None
        self._cells = Intervals(np.append(t.min(axis=1), 1), engine.data.intervals.even)
        noise = 16 * np.spacing(np.abs(sums).max(axis=(0, 1)))
        self._polynomials = [Polynomials(transform @ sums[..., n].T, noise[n]) for n in range(size)]
        self._entries = np.ascontiguousarray(products.transpose(1, 2, 0))
        self._largest = float(np.abs(products).sum(axis=2).max())

    @classmethod
    def of(cls, engine: Any, alpha: Array, degree: int) -> "ComposedVectors | None":
        levels = level_count(engine.data.shares, degree + 1)
        if levels == 1 or engine.data.tail[0] > _MOST_COMPONENTS:
            return None
        table = cls(engine, alpha, degree, levels)
        return table if table._largest < 0.9 else None

    def weighted(self, start: Pullback, weight: Any) -> Array:
        """Evaluate ``weight`` times G: record the points' paths under the inverse maps, and then
        sum the series backwards.
        """
        _, t, radius, is_done = start
        path: list[tuple[Array, ...]] = []
        largest = 1.0
        while largest >= NEGLIGIBLE and not is_done.all() and len(path) < MAX_STEPS:
            cell, t, radius, at_corner = self._cells.pull_back(t, radius)
            path.append((cell, t, is_done))
            is_done, largest = is_done | at_corner, largest * self._largest
            if self._flips is not None:
                t = np.where(self._flips.take(cell), 1 - t, t)
        below: list[Array] = []
        for cell, t, is_done in reversed(path):
            values = [polynomial(cell, t) for polynomial in self._polynomials]
            for value, row in zip(values, self._entries, strict=True):
                for entry, other in zip(row, below, strict=False):
                    value += gather(entry, cell) * other
                if is_done.any():
                    value[is_done] = 0
            below = values
        return _times(weight, below or [np.zeros(len(t))] * len(self._polynomials))


def _times(weight: Any, components: list[Array]) -> Array:
    """Multiply vectors by scalar or matrix weights, one component at a time, since NumPy is slow
    along a short last axis.
    """
    result = np.empty((len(components), len(components[0])))
    for n, component in enumerate(components):
        if np.ndim(weight) == 3:
            result[n] = sum(weight[:, n, k] * other for k, other in enumerate(components))
        else:
            result[n] = weight * component
    return result.T
