"""The cells of a partition of the unit triangle, and their inverse maps."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ...arrays import EPS, Array, blocks, frozen, signed_areas
from ...certificate import EQUILATERAL, spectral_norms
from ...high_order import surface_weights
from ...walk import Pullback
from .triangle import clamped


class InverseMaps:
    """For each triangle, the affine map that sends its corners to (0, 0), (1, 0) and (0, 1)."""

    def __init__(self, unit: Array, triangles: Array) -> None:
        corners = unit[triangles]
        (a, b), (c, d) = np.moveaxis(corners[:, 1:] - corners[:, :1], 0, -1)
        inverse = np.array([[d, -b], [-c, a]]) / (a * d - b * c)
        # NumPy gathers rows of two or four numbers as quickly as single ones.
        self._origins = corners[:, 0].copy()
        self._entries = inverse.reshape(4, -1).T.copy()
        # How much each map magnifies a position's error.
        self.stretch = equilateral_norms(np.moveaxis(inverse, -1, 0))

    def __call__(self, cell: Array, position: Array) -> Array:
        origin_u, origin_v = self._origins.take(cell, axis=0, mode="clip").T
        a, b, c, d = self._entries.take(cell, axis=0, mode="clip").T
        u, v = position[0] - origin_u, position[1] - origin_v
        local = np.empty_like(position)
        np.multiply(u, a, out=local[0])
        np.multiply(u, b, out=local[1])
        local[0] += np.multiply(v, c, out=u)
        local[1] += np.multiply(v, d, out=u)
        return local


def equilateral_norms(matrices: Array) -> Array:
    """Norms of linear maps of unit coordinates (as rows), where the triangle is equilateral."""
    change = np.kron(np.linalg.inv(EQUILATERAL).T, EQUILATERAL)
    return spectral_norms((matrices.reshape(-1, 4) @ change).reshape(-1, 2, 2))


class Cells(ABC):
    """Vertices (count, 2) in unit coordinates, their colours, and triangles in colour order."""

    scheme: str
    subdivisions: int | None = None
    # A cell whose first side skips vertices, and all the vertices along that side.
    seam: tuple[int, Array] | None = None
    # 1 at corners added around the data, 0 on the data's hull; None if the data fill the domain.
    outside: Array | None = None

    def __init__(self, unit: Array, colors: Array, triangles: Array) -> None:
        self.unit, self.colors = frozen(unit), frozen(colors)
        self.triangles = frozen(triangles)

    @cached_property
    def signed_shares(self) -> Array:
        """det L_n: the cell's share of the area, negative where its map reflects."""
        shares = np.empty(len(self.triangles))
        for part in blocks(len(shares)):
            shares[part] = 2 * signed_areas(self.unit.take(self.triangles[part], axis=0))
        return frozen(shares)

    @cached_property
    def shares(self) -> Array:
        return frozen(np.abs(self.signed_shares))

    @cached_property
    def covered(self) -> Array:
        """Which cells lie within the data's hull."""
        if self.outside is None:
            return frozen(np.ones(len(self.triangles), dtype=bool))
        return frozen(self.means(self.outside) == 0)

    @cached_property
    def largest_norm(self) -> float:
        """max ‖L_n‖."""
        corners = self.unit[self.triangles]
        return float(equilateral_norms(corners[:, 1:] - corners[:, :1]).max())

    @cached_property
    def correction_weights(self) -> Array:
        """Weights on the first vertices that give (M* − T) over the covered area."""
        return surface_weights(self.unit @ EQUILATERAL, self.triangles)

    def pull_back(self, position: Array, radius: Array | float) -> Pullback:
        """Apply the inverse map of each point's cell; positions have shape (2, count)."""
        cell, local, stretch = self._locate(position, radius)
        radius, (u, v) = (radius + EPS) * stretch, local
        total, distance = u + v, np.maximum(u, v)
        if local.min(initial=1) < 0 or total.max(initial=0) > 1 - EPS:
            clamped(local)
            total, distance = u + v, np.maximum(u, v)
        np.subtract(1, distance, out=distance)
        at_corner = np.minimum(total, distance, out=distance) <= radius
        if at_corner.any():
            hit = np.flatnonzero(at_corner)
            near_u, near_v = u.take(hit), v.take(hit)
            near_w = 1 - near_u - near_v
            u[hit] = (near_u > near_w) & (near_u >= near_v)
            v[hit] = near_v > np.maximum(near_w, near_u)
        return Pullback(cell, local, radius, at_corner)

    def means(self, values: Array) -> Array:
        """The mean of vertex values over each cell."""
        first, second, third = (values.take(row) for row in self._corner_rows)
        return (first + second + third) / 3

    def interpolate(self, values: Array, back: Pullback) -> Array:
        """The piecewise-linear interpolant of vertex values, at the points before ``back``."""
        first, second, third = (values.take(row.take(back.cell)) for row in self._corner_rows)
        u, v = back.position
        return first * (1 - u - v) + second * u + third * v

    def planes(self, values: Array) -> Array:
        """For each cell, the first vertex's value and the rises to the others, and a filler."""
        first, second, third = (values.take(row) for row in self._corner_rows)
        return np.column_stack([first, second - first, third - first, first])

    @cached_property
    def _corner_rows(self) -> Array:
        return np.ascontiguousarray(self.triangles.T)

    @cached_property
    def _inverse(self) -> InverseMaps:
        return InverseMaps(self.unit, self.triangles)

    @abstractmethod
    def _locate(self, position: Array, radius: Array | float) -> tuple[Array, Array, Array | float]:
        """Each point's cell, its position there, and how much that magnifies errors."""


def in_color_order(triangles: Array, colors: Array) -> Array:
    """The triangles with the vertex of colour k in column k."""
    ordered = np.empty_like(triangles)
    np.put_along_axis(ordered, colors[triangles].astype(np.intp), triangles, axis=1)
    return ordered


def edges_of(triangles: Array) -> tuple[Array, Array]:
    """All edges (count, 2), and for each triangle those opposite its three vertices."""
    first, second = triangles[:, [1, 0, 0]].astype(np.int64), triangles[:, [2, 2, 1]]
    size = int(triangles.max()) + 1
    keys = np.minimum(first, second) * size + np.maximum(first, second)
    unique, opposite = np.unique(keys.ravel(), return_inverse=True)
    return np.column_stack(np.divmod(unique, size)), opposite.reshape(-1, 3)
