"""g = f − B for a curve, on the unit interval."""

from functools import cached_property

import numpy as np

from ..arrays import EPS, Array, blocks, cut_evenly
from ..bernstein import IntervalPolynomial, chebyshev_nodes
from ..walk import MAX_STEPS, Pullback, Step, follow, sum_on_lattice
from .curve_data import CurveData
from .intervals import Intervals

_TABLE_CELLS = 16_384
_TABLE_ENTRIES = 65_536
_NARROWEST_CELL = 1e-10


class CurveSeries:
    """Evaluates g at arbitrary points, or exactly on a lattice."""

    def __init__(self, data: CurveData, bulge: IntervalPolynomial, alpha: Array) -> None:
        self.data, self.bulge, self.alpha = data, bulge, alpha

    @cached_property
    def _cells(self) -> Intervals:
        return Intervals(self.data.unit, self.data.intervals.even)

    def weighted(self, start: Pullback, weight: Array | float, steps: int | None = None) -> Array:
        """``weight`` times g, or times its first ``steps`` terms."""
        if steps is None:
            return follow(self._longest_step, start, weight, MAX_STEPS)
        return follow(self._single_step, start, weight, steps)

    def at(self, t: Array) -> Array:
        """g at points of the unit interval."""
        values = np.empty(len(t))
        for part in blocks(len(t)):
            ends = (t[part] <= 0) | (t[part] >= 1)
            values[part] = self.weighted(Pullback(ends, t[part], 0.0, ends), 1.0)
        return values

    def on_lattice(self, steps: int) -> Array:
        """g at j/steps for j = 0..steps − 1."""
        if steps == 1:
            return np.zeros(1)
        count, t = len(self.alpha), np.arange(steps) / steps
        if not self.data.intervals.even:
            return self.at(t)
        if steps % count == 0:
            return self.images(self.data.residual, steps // count)[:-1] - self.bulge(t)
        cell, successor = np.divmod(np.arange(steps) * count, steps)
        terms = self._residual_in(cell, successor / steps) - self.bulge(t)
        terms[0] = 0
        return sum_on_lattice(terms, self.alpha[cell], successor)

    def images(self, heights: Array, factor: int) -> Array:
        """Straight lines through ``heights`` plus α_n g, at ``factor`` steps in every interval."""
        return cut_evenly(heights, factor, self.alpha, self.on_lattice(factor))

    def _residual_in(self, cell: Array, local: Array) -> Array:
        left = self.data.residual.take(cell)
        return left + (self.data.residual[1:].take(cell) - left) * local

    def _single_step(self, t: Array, radius: Array | float) -> tuple[Array, Array, Pullback]:
        back = self._cells.pull_back(t, radius)
        term = self._residual_in(back.cell, back.position) - self.bulge(t)
        return term, self.alpha.take(back.cell), back

    @cached_property
    def _longest_step(self) -> Step:
        """As many maps as fit, composed into one table with a polynomial for each cell."""
        data, count = self.data, len(self.alpha)
        nodes, transform = chebyshev_nodes(self.bulge.degree)
        most = min(_TABLE_CELLS, _TABLE_ENTRIES // len(nodes))
        levels = 1
        while count ** (levels + 1) <= most and data.shares.min() ** (levels + 1) > _NARROWEST_CELL:
            levels += 1
        if levels == 1:
            return self._single_step

        cell = np.arange(count)[:, None, None]
        t, sums, scales = nodes[None], np.zeros((1, len(nodes))), np.ones(1)
        for _ in range(levels):
            image = data.unit[cell] + data.shares[cell] * t
            sums = self._residual_in(cell, t) - self.bulge(image) + self.alpha[cell] * sums
            t, sums = image.reshape(-1, len(nodes)), sums.reshape(-1, len(nodes))
            scales = np.outer(self.alpha, scales).ravel()
        series = transform @ sums.T
        sizes = np.abs(series).max(axis=1)
        terms = np.flatnonzero(sizes > 8 * EPS * sizes.max()).max(initial=1) + 1
        cells = Intervals(np.append(t[:, -1], 1), data.intervals.even)
        return _ComposedStep(cells, series[:terms], scales)


class _ComposedStep:
    def __init__(self, cells: Intervals, series: Array, scales: Array) -> None:
        self.cells, self.series, self.scales = cells, series, scales

    def __call__(self, t: Array, radius: Array | float) -> tuple[Array, Array, Pullback]:
        back = self.cells.pull_back(t, radius)
        x = 2 * back.position - 1
        # Clenshaw's recurrence, with each point's own coefficients.
        last, second = self.series[-1].take(back.cell), self.series[-2].take(back.cell)
        for row in self.series[-3::-1]:
            second, last = row.take(back.cell) - last, second + 2 * x * last
        return second + last * x, self.scales.take(back.cell), back
