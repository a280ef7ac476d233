"""g = f − B for a surface, on the unit triangle."""

from collections.abc import Iterable
from functools import cached_property
from typing import cast

import numpy as np

from ..arrays import BLOCK, Array, blocks
from ..bernstein import TrianglePolynomial, lattice_index, triangle_lattice
from ..given import Given
from ..homogeneous import HIGHEST_DEGREE, HomogeneousSums
from ..walk import MAX_STEPS, Pullback, Step, follow, sum_on_lattice
from .surface_data import SurfaceData

# Sorting points by cell pays from here on.
_LOWEST_PAIRED_DEGREE = 16
_FEWEST_PAIRED = 32_768
_FEWEST_PAIRED_IN_CELL = 200
_PAIRED_BLOCK = 65_536


class SurfaceSeries:
    """Evaluates g at arbitrary points, or on a lattice: exactly, in the uniform scheme."""

    def __init__(self, data: SurfaceData, bulge: TrianglePolynomial, alpha: float | Given) -> None:
        self.data, self.bulge, self._alpha = data, bulge, alpha

    def alpha(self, position: Iterable[Array]) -> Array | float:
        return self._alpha(*position) if isinstance(self._alpha, Given) else self._alpha

    def weighted(self, start: Pullback, weight: Array | float, steps: int | None = None) -> Array:
        """``weight`` times g, or times its first ``steps`` terms."""
        if steps is None and self._pairs_pay(len(start.cell)):
            return follow(self._paired_step(), start, weight)
        return follow(self._step, start, weight, MAX_STEPS if steps is None else steps)

    def on_lattice(self, steps: int) -> Array:
        """g on ``triangle_lattice(steps)``."""
        lattice = triangle_lattice(steps)
        position = lattice / steps
        corner = (lattice.max(axis=0) == steps) | (lattice.max(axis=0) == 0)
        values, successor = np.empty(len(corner)), np.empty(len(corner), dtype=np.intp)
        is_uniform = self.data.cells.scheme == "uniform"
        for part in blocks(len(corner)):
            if is_uniform:  # The inverse maps send the lattice into itself.
                values[part], _, back = self._step(position[:, part], 0.0)
                i, j = np.rint(back.position * steps).astype(np.intp)
                successor[part] = lattice_index(i, j, steps)
            else:
                start = Pullback(corner[part], position[:, part], 0.0, corner[part])
                values[part] = self.weighted(start, 1.0)
        values[corner] = 0
        return sum_on_lattice(values, self.alpha(position), successor) if is_uniform else values

    def _step(
        self, position: Array, radius: Array | float
    ) -> tuple[Array, Array | float, Pullback]:
        term, back = self._lines(position, radius)
        if not self.bulge.is_zero:
            term -= self.bulge(position)
        return term, self.alpha(position), back

    def _lines(self, position: Array, radius: Array | float) -> tuple[Array, Pullback]:
        back = self.data.cells.pull_back(position, radius)
        first, along_u, along_v, _ = self.data.planes.take(back.cell, axis=0, mode="clip").T
        term = along_u * back.position[0]
        term += along_v * back.position[1]
        term += first
        return term, back

    @property
    def block_size(self) -> int:
        """Points at a time: pairs need many in each cell."""
        return _PAIRED_BLOCK if self._pairs_pay(_PAIRED_BLOCK) else BLOCK

    def _pairs_pay(self, count: int) -> bool:
        return (
            _LOWEST_PAIRED_DEGREE <= self.bulge.degree <= HIGHEST_DEGREE
            and not self.bulge.is_zero
            and not isinstance(self._alpha, Given)
            and count >= max(_FEWEST_PAIRED, _FEWEST_PAIRED_IN_CELL * len(self.data.shares))
        )

    @cached_property
    def _pairs(self) -> HomogeneousSums:
        cells = self.data.cells
        return self.bulge.homogeneous.in_pairs(
            cells.unit[cells.triangles], cast(float, self._alpha)
        )

    def _paired_step(self) -> Step:
        """On each cell, B of this step and the next are one polynomial: half the work."""
        is_ahead = False

        def step(position: Array, radius: Array | float) -> tuple[Array, Array | float, Pullback]:
            nonlocal is_ahead
            term, back = self._lines(position, radius)
            if is_ahead:
                is_ahead = False
            elif 2 * len(last := np.flatnonzero(back.at_corner)) > len(term):
                term -= self.bulge(position)
            else:
                is_ahead, both = True, self._pairs(back.position, back.cell)
                if len(last):  # These take no next step.
                    both[last] = self.bulge(position[:, last])
                term -= both
            return term, self.alpha(position), back

        return step
