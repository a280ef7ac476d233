"""The surface's equation on the unit triangle: its data, and the series for f − B.

Values may be vectors, whose components one matrix α couples: those are hidden variables.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import EPS, Array, blocks, frozen
from ...core.intervals import Pullback
from ...core.mesh import Refinement, lattice_index, triangle_lattice
from ...core.triangulation import clamped
from ...core.user_functions import UserFunction
from ...core.validation import MAX_COMPONENTS, finite_array, one_value_each, shown
from ..alpha import GermFacts, is_rule, resolve_alpha
from ..bernstein import TrianglePolynomial
from ..series import MAX_STEPS, NEGLIGIBLE, sum_on_lattice, sum_series
from .germ import SurfaceGerm
from .partition import Partition


class SurfaceData:
    """Values on a partition, and their piecewise-linear interpolant h."""

    dimensions = 2
    tail: tuple[int, ...] = ()

    def __init__(self, partition: Partition, values: Any, germ: Any = None) -> None:
        if not isinstance(partition, Partition):
            raise ValueError(f"partition must be a Partition, not {shown(partition)}.")
        self.partition, self.cells, self.domain = partition, partition._cells, partition._domain
        self.values = frozen(one_value_each("values", values, len(partition.points), "points"))
        self.size, self.shares = self.domain.area, self.cells.shares

        u, v = self.cells.unit.T
        self.corner_values = self.values[[np.argmin(u + v), np.argmax(u), np.argmax(v)]]
        # The residual is h less the plane through the corners. Computing with the residual keeps a
        # large offset in z from costing digits.
        self.residual = self.values - self.plane(self.cells.unit.T)
        self.bases_less_plane: dict[int, TrianglePolynomial] = {}

        covered = self.shares * self.cells.covered
        self.covered_share = float(covered.sum() / self.shares.sum())
        self.linear_integral = self._integral(self.values, covered)
        self.residual_integral = self._integral(self.residual, self.shares)
        if germ is not None and not (callable(germ) and self.cells.outside is None):
            raise ValueError(
                f"germ must be None, or a function on the whole triangle, not {shown(germ)}."
            )
        self.germ = None if germ is None else SurfaceGerm(germ, self)

    def _integral(self, values: Array, shares: Array) -> float:
        return self.size * float((shares * self.cells.means(values)).sum())

    def place(self, u: Array, v: Array) -> Array:
        """The user's x and y at unit coordinates, which are first moved into the triangle."""
        return self.domain.from_unit(clamped(np.array([u, v]))).T

    def to_unit(self, x: Array, y: Array) -> Array:
        return self.domain.to_unit(x, y)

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
        """The coefficients of the residual on each cell, in rows that are quick to gather."""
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

    def base_less_plane(self, degree: int) -> TrianglePolynomial:
        """Return the Bernstein polynomial B, less the plane through the corners."""
        if degree == 1:
            return TrianglePolynomial(np.zeros(3), 1)
        nodes = triangle_lattice(degree) / degree
        if self.germ:
            control = self.germ(nodes)
        else:
            control = self.cells.interpolate(self.residual, self.cells.pull_back(nodes, 0.0))
        control[[0, degree, int(lattice_index(0, degree, degree))]] = 0
        return TrianglePolynomial(control, degree)


class SurfaceSeries:
    """Evaluates the detail G = f − B at any points, or on a lattice.

    In the uniform scheme, lattice values are exact.
    """

    def __init__(
        self, data: SurfaceData, base_less_plane: TrianglePolynomial, alpha: float | UserFunction
    ) -> None:
        self.data, self.base_less_plane, self._alpha = data, base_less_plane, alpha

    def alpha(self, position: Iterable[Array]) -> Array | float:
        return self._alpha(*position) if isinstance(self._alpha, UserFunction) else self._alpha

    def weighted(self, start: Pullback, weight: Array | float, steps: int | None = None) -> Array:
        """Evaluate ``weight`` times G, or times the first ``steps`` terms of its series."""
        return sum_series(self._step, start, weight, MAX_STEPS if steps is None else steps)

    def on_lattice(self, steps: int) -> Array:
        """Evaluate G on ``triangle_lattice(steps)``."""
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
        if self.data.germ:
            term = self.data.germ(position)
        else:
            first, along_u, along_v, _ = self.data.planes.take(back.cell, axis=0, mode="clip").T
            term = along_u * back.position[0]
            term += along_v * back.position[1]
            term += first
        if not self.base_less_plane.is_zero:
            term -= self.base_less_plane(position)
        return term, self.alpha(position), back


def components_of(partition: Partition, values: Any) -> list[SurfaceData]:
    """Check values of shape (n, k), and return the data of each component."""
    table = finite_array("values", values)
    if not 1 <= table.shape[1] <= MAX_COMPONENTS:
        raise ValueError(
            f"values must have one number, or up to {MAX_COMPONENTS}, for each point, not shape "
            f"{table.shape}."
        )
    components = [SurfaceData(partition, column) for column in table.T]
    components[0].tail = table.shape[1:]
    return components


def checked_matrix(alpha: Any, data: SurfaceData) -> Array:
    """Check α for vectors: one number or one matrix for all cells, or the surface would tear."""
    if callable(alpha):
        raise ValueError(f"alpha must be a number or a matrix for vectors, not {shown(alpha)}.")
    if is_rule(alpha) or not finite_array("alpha", alpha).ndim:
        return resolve_alpha(alpha, data, GermFacts(float), None)[0]
    matrix = finite_array("alpha", alpha)
    if matrix.shape != data.tail * 2:
        raise ValueError(
            f"alpha must be one number or one matrix of shape {data.tail * 2}, or the surface "
            f"would tear, not shape {matrix.shape}."
        )
    if (radius := np.abs(np.linalg.eigvals(matrix)).max()) >= 1 - 1e-12:
        raise ValueError(
            f"alpha's matrix must contract, but it has an eigenvalue of size {radius:.3g}."
        )
    return matrix


class Coupling:
    """The equation G(p) = (h − B)(p) + α G(L⁻¹ p) for vector values, whose components lie along the
    first axis.
    """

    def __init__(self, components: list[SurfaceData], alpha: Array, degree: int) -> None:
        self._components, self._cells = components, components[0].cells
        self._matrix = alpha if alpha.ndim else alpha * np.eye(len(components))
        self._bases_less_plane = [data.base_less_plane(degree) for data in components]

    def at(self, position: Array, back: Pullback, steps: int | None) -> Array:
        """Values, (points, k), at unit positions that have been pulled back once."""
        if steps == 0:
            return np.column_stack(
                [
                    data.plane(position) + base_less_plane(position)
                    for data, base_less_plane in self._pairs
                ]
            )
        lines = np.array([self._cells.interpolate(data.values, back) for data in self._components])
        return np.asarray(
            lines + self._matrix @ self._sum(back, MAX_STEPS if steps is None else steps - 1)
        ).T

    def on_cells(self, refinement: Refinement) -> Array:
        detail = self._matrix @ self._on_lattice(refinement.factor)
        pairs = zip(self._components, detail, strict=True)
        return np.column_stack(
            [refinement.spread(data.values, base_less_plane) for data, base_less_plane in pairs]
        )

    @cached_property
    def integral(self) -> Array:
        less_base = [
            data.residual_integral - data.size * b.control.mean() for data, b in self._pairs
        ]
        whole = np.linalg.solve(np.eye(len(less_base)) - self._matrix, less_base)
        lines = np.array([data.linear_integral for data in self._components])
        return np.asarray(lines + self._components[0].covered_share * self._matrix @ whole)

    @property
    def _pairs(self) -> Any:
        return zip(self._components, self._bases_less_plane, strict=True)

    def _term(self, position: Array, radius: Array | float) -> tuple[Array, Pullback]:
        back = self._cells.pull_back(position, radius)
        rows = [
            self._cells.interpolate(data.residual, back) - b(position) for data, b in self._pairs
        ]
        return np.array(rows), back

    def _sum(self, start: Pullback, steps: int) -> Array:
        """Sum the series at points.

        All points have the same weight at each step, which is a power of the matrix.
        """
        total, weight = (
            np.zeros((len(self._matrix), len(start.at_corner))),
            np.eye(len(self._matrix)),
        )
        index, (_, position, radius, at_corner) = np.arange(total.shape[1]), start
        for _ in range(steps):
            if at_corner.all() or np.abs(weight).max() < NEGLIGIBLE:
                break
            keep = np.flatnonzero(~at_corner)
            index, position = index[keep], position.take(keep, axis=1)
            radius = radius.take(keep, axis=-1) if isinstance(radius, np.ndarray) else radius
            term, (_, position, radius, at_corner) = self._term(position, radius)
            total[:, index] += weight @ term
            weight = weight @ self._matrix
        return total

    def _on_lattice(self, steps: int) -> Array:
        lattice = triangle_lattice(steps)
        position, is_corner = lattice / steps, np.isin(lattice.max(axis=0), (0, steps))
        if self._cells.scheme != "uniform":
            starts = (
                Pullback(is_corner[p], position[:, p], 0.0, is_corner[p])
                for p in blocks(len(is_corner))
            )
            return np.hstack([self._sum(start, MAX_STEPS) for start in starts])
        # The inverse maps send the lattice into itself, and each pass doubles the depth.
        terms, back = self._term(position, 0.0)
        terms[:, is_corner], weight = 0, self._matrix
        i, j = np.rint(back.position * steps).astype(np.intp)
        successor = lattice_index(i, j, steps)
        while np.abs(weight).max() > NEGLIGIBLE:
            terms = terms + weight @ terms[:, successor]
            weight, successor = weight @ weight, successor[successor]
        return terms
