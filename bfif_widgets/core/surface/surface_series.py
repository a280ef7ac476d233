"""g = f − B for a surface, on the unit triangle."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Array, blocks
from ..bernstein import TrianglePolynomial, lattice_index, triangle_lattice
from ..given import Given
from ..walk import MAX_STEPS, Pullback, follow, sum_on_lattice
from .surface_data import SurfaceData


class SurfaceSeries:
    """Evaluates g at arbitrary points, or on a lattice: exactly, in the uniform scheme."""

    def __init__(self, data: SurfaceData, bulge: TrianglePolynomial, alpha: float | Given) -> None:
        self.data, self.bulge, self._alpha = data, bulge, alpha

    def alpha(self, position: Iterable[Array]) -> Array | float:
        return self._alpha(*position) if isinstance(self._alpha, Given) else self._alpha

    def weighted(self, start: Pullback, weight: Array | float, steps: int | None = None) -> Array:
        """``weight`` times g, or times its first ``steps`` terms."""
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
        back = self.data.cells.pull_back(position, radius)
        term = self.data.cells.interpolate(self.data.residual, back)
        if not self.bulge.is_zero:
            term -= self.bulge(position)
        return term, self.alpha(position), back
