"""A surface's checked data, and all that depends on neither α nor the degree."""

from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import EPS, Array, frozen
from ..bernstein import TrianglePolynomial, lattice_index, triangle_lattice
from ..validation import one_value_each, shown
from .cutting.triangle import clamped
from .partition import Partition


class SurfaceData:
    """Values on a partition, and their piecewise-linear interpolant h."""

    dimensions = 2
    tail: tuple[int, ...] = ()

    def __init__(self, partition: Partition, values: Any) -> None:
        if not isinstance(partition, Partition):
            raise ValueError(f"partition must be a Partition, not {shown(partition)}.")
        self.partition, self.cells, self.domain = partition, partition._cells, partition._domain
        self.values = frozen(one_value_each("values", values, len(partition.points), "points"))
        self.size, self.shares = self.domain.area, self.cells.shares

        u, v = self.cells.unit.T
        self.corner_values = self.values[[np.argmin(u + v), np.argmax(u), np.argmax(v)]]
        # Sums run on h less the plane through the corners, so that an offset costs no digits.
        self.residual = self.values - self.plane(self.cells.unit.T)
        self.bulges: dict[int, TrianglePolynomial] = {}

        covered = self.shares * self.cells.covered
        self.covered_share = float(covered.sum() / self.shares.sum())
        self.linear_integral = self._integral(self.values, covered)
        self.residual_integral = self._integral(self.residual, self.shares)

    def _integral(self, values: Array, shares: Array) -> float:
        return self.size * float((shares * self.cells.means(values)).sum())

    def place(self, u: Array, v: Array) -> Array:
        """The user's x and y at unit coordinates, which are first moved into the triangle."""
        return self.domain.from_unit(clamped(np.array([u, v]))).T

    @property
    def cells_a_side(self) -> float:
        return float(np.sqrt(len(self.shares)))

    @property
    def rises(self) -> Array:
        """The plane's slopes along u and v."""
        return self.corner_values[1:] - self.corner_values[0]

    def plane(self, position: Array) -> Array:
        return self.corner_values[0] + self.rises[0] * position[0] + self.rises[1] * position[1]

    @cached_property
    def planes(self) -> Array:
        """The residual on each cell, in rows that are quick to gather."""
        return self.cells.planes(self.residual)

    @cached_property
    def rounding(self) -> float:
        """The size of a difference in z that rounding alone can cause."""
        slopes = np.abs(self.rises).sum()
        return float(8 * EPS * np.abs(self.values).max() + 4 * self.domain.radius * slopes)

    @cached_property
    def high_order_correction(self) -> float:
        weights = self.cells.correction_weights
        return float(weights @ self.residual[: len(weights)]) * self.size * self.covered_share

    def bulge(self, degree: int) -> TrianglePolynomial:
        """B less the plane."""
        if degree == 1:
            return TrianglePolynomial(np.zeros(3), 1)
        back = self.cells.pull_back(triangle_lattice(degree) / degree, 0.0)
        control = self.cells.interpolate(self.residual, back)
        control[[0, degree, int(lattice_index(0, degree, degree))]] = 0
        return TrianglePolynomial(control, degree)
