"""Vectors on a triangle's partition, whose components one matrix α couples: hidden variables."""

from functools import cached_property
from typing import Any

import numpy as np

from ..alpha import GermFacts, is_rule, resolve_alpha
from ..arrays import Array, blocks
from ..bernstein import lattice_index, triangle_lattice
from ..validation import MAX_COMPONENTS, finite_array, shown
from ..walk import MAX_STEPS, NEGLIGIBLE, Pullback
from .mesh import Refinement
from .partition import Partition
from .surface_data import SurfaceData


def components_of(partition: Partition, values: Any) -> list[SurfaceData]:
    """For values of shape (n, k)."""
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
    """One number, or one matrix for all cells: with more, the surface would tear."""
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
    """G = f − B obeys G(p) = (h − B)(p) + α G(L⁻¹ p). Components lie along the first axis here."""

    def __init__(self, components: list[SurfaceData], alpha: Array, degree: int) -> None:
        self._components, self._cells = components, components[0].cells
        self._matrix = alpha if alpha.ndim else alpha * np.eye(len(components))
        self._bulges = [data.bulge(degree) for data in components]

    def at(self, position: Array, back: Pullback, steps: int | None) -> Array:
        """Values, (points, k), at unit positions that have been pulled back once."""
        if steps == 0:
            return np.column_stack(
                [data.plane(position) + bulge(position) for data, bulge in self._pairs]
            )
        lines = np.array([self._cells.interpolate(data.values, back) for data in self._components])
        return np.asarray(
            lines + self._matrix @ self._sum(back, MAX_STEPS if steps is None else steps - 1)
        ).T

    def on_cells(self, refinement: Refinement) -> Array:
        detail = self._matrix @ self._on_lattice(refinement.factor)
        pairs = zip(self._components, detail, strict=True)
        return np.column_stack([refinement.spread(data.values, own) for data, own in pairs])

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
        return zip(self._components, self._bulges, strict=True)

    def _term(self, position: Array, radius: Array | float) -> tuple[Array, Pullback]:
        back = self._cells.pull_back(position, radius)
        rows = [
            self._cells.interpolate(data.residual, back) - b(position) for data, b in self._pairs
        ]
        return np.array(rows), back

    def _sum(self, start: Pullback, steps: int) -> Array:
        """All points share one weight, a power of the matrix."""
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
