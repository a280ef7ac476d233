"""A triangle cut into cells whose vertices have three colours, and the cells' inverse maps.

There are four schemes: uniform, the paper's rows, a user's mesh, and one through scattered points.
In the first two, vertex (i, j) has colour (i − j) mod 3.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import EPS, Array, blocks, evenly_spread, frozen, signed_areas
from ...core.intervals import Pullback
from ...core.mesh import edges_of, lattice_triangles, triangle_lattice
from ...core.quadrature import surface_weights
from ...core.triangulation import (
    EQUILATERAL,
    InverseMaps,
    Triangle,
    TriangleSearch,
    clamped,
    enclose,
    equilateral_norms,
    facing_corners,
    normalised,
)
from ...core.validation import MAX_SURFACE_SUBDIVISIONS, shown, whole_number
from .mesh_checks import checked_mesh

SCHEMES = ("uniform", "rows")
_LARGEST_CACHED = 100

# Each sixth of a triangle: the corner that it touches, and the other end of its outer side.
_SIXTHS = np.array([[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]])
# The index of the sixth that holds barycentric (a, b, c), looked up by the three bits a < b, a < c
# and b < c.
_SIXTH_BY_ORDER = np.array([0, 1, 0, 4, 2, 0, 3, 5])
_SPLIT_STRETCH = 3.0


class Cells(ABC):
    """Vertices (count, 2) in unit coordinates, their colours, and triangles in colour order."""

    scheme: str
    subdivisions: int | None = None
    # The tear of the "rows" scheme: the cell whose first side skips vertices, and the vertices
    # along that side.
    seam: tuple[int, Array] | None = None
    # For each vertex, 1 at the corners added around the data and 0 within their hull. None if no
    # corners were added.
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
        """The weights whose sum with the samples' values is (M* − T) over the covered area."""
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
        """Interpolate vertex values linearly, at the points whose cells and local positions
        ``back`` holds.
        """
        first, second, third = (values.take(row.take(back.cell)) for row in self._corner_rows)
        u, v = back.position
        return first * (1 - u - v) + second * u + third * v

    def planes(self, values: Array) -> Array:
        """Return for each cell the first vertex's value and the rises to the other two.

        A fourth, unused column makes the rows quicker to gather.
        """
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
        """Return each point's cell, its position in that cell, and the factor by which the inverse
        map magnifies errors.
        """


def in_color_order(triangles: Array, colors: Array) -> Array:
    """The triangles with the vertex of colour k in column k."""
    ordered = np.empty_like(triangles)
    np.put_along_axis(ordered, colors[triangles].astype(np.intp), triangles, axis=1)
    return ordered


class UniformCells(Cells):
    """d² congruent cells."""

    scheme = "uniform"
    subdivisions: int

    def __init__(self, d: int) -> None:
        i, j = triangle_lattice(d)
        colors = (i - j) % 3
        triangles = in_color_order(lattice_triangles(d), colors)
        super().__init__(np.column_stack([i, j]) / d, colors, triangles)
        self.subdivisions = d

    def _locate(self, position: Array, radius: Array | float) -> tuple[Array, Array, float]:
        d = self.subdivisions
        u, v = scaled = position * d
        i, j = np.floor(scaled)
        last = d - 1 - np.minimum(j, d - 1, out=j)
        u -= np.minimum(i, last, out=i)
        u += v
        u -= j
        is_upper = (u > 1) & (i < last)
        j *= 2 * d - j
        j += i
        j += i
        cell = j.astype(np.intp)
        cell += is_upper
        return cell, self._inverse(cell, position), float(d)


class RowCells(Cells):
    """The paper's scheme: d − 1 rows of 2d cells, and three cells up to the apex."""

    scheme = "rows"
    subdivisions: int

    def __init__(self, d: int) -> None:
        j, i = np.divmod(np.arange(d * (d + 1)), d + 1)
        unit = np.vstack([np.column_stack([i * (d - j) / d**2, j / d]), [0, 1]])
        here = np.flatnonzero((i < d) & (j < d - 1))
        above = here + d + 1
        rows = np.column_stack([here, here + 1, above, here + 1, above + 1, above]).reshape(-1, 3)
        top, apex = (d - 1) * (d + 1), d * (d + 1)
        cap = [[top, top + 1, apex], [top + 1, top + d - 1, apex], [top + d - 1, top + d, apex]]
        colors = np.append((i - j) % 3, 2)
        super().__init__(unit, colors, in_color_order(np.vstack([rows, cap]), colors))
        self.subdivisions = d
        self.seam = len(rows) + 1, top + np.arange(d - 1, 0, -1)

    @cached_property
    def correction_weights(self) -> Array:
        """The weights for M* − T.

        The fits use only some vertices of the crowded rows near the apex.
        """
        d = self.subdivisions
        rows = [j * (d + 1) + evenly_spread(d + 1, min(d, d - j + 3)) for j in range(d)]
        pool = np.concatenate([*rows, [d * (d + 1)]])
        return surface_weights(self.unit @ EQUILATERAL, self.triangles, pool)

    def _locate(self, position: Array, radius: Array | float) -> tuple[Array, Array, Array]:
        d = self.subdivisions
        u, v = position
        # A point on the tear, or within rounding error of it, belongs to the lower cell.
        in_cap = v * d > d - 1 + np.minimum((radius + 1e-15) * d, 0.5)
        j = np.minimum(np.floor(v * d), d - 2)
        i = np.minimum(np.floor(u * d / np.maximum(1 - v, 1e-300)), d - 1)
        height = v * d - j
        diagonal = (i + 1) * (d - j) * (1 - height) + i * (d - j - 1) * height
        in_rows = 2 * (j * d + i) + (u * d**2 > diagonal)
        cap = 2 * d * (d - 1) + np.minimum(i, 1) + (i == d - 1)
        cell = np.where(in_cap, cap, in_rows).astype(np.intp)
        return cell, self._inverse(cell, position), self._inverse.stretch.take(cell)


def nearest_row_subdivisions(d: int) -> int:
    """The nearest of 4, 7, 10, ..."""
    return max(4, 3 * round((d - 1) / 3) + 1)


def regular_cells(scheme: Any, subdivisions: Any) -> Cells:
    """Check a scheme and return its cells.

    Small partitions are cached, with all that they have computed.
    """
    if not isinstance(scheme, str) or scheme not in SCHEMES:
        raise ValueError(f"scheme must be one of {SCHEMES}, not {shown(scheme)}.")
    lowest = 2 if scheme == "uniform" else 1
    d = whole_number("subdivisions", subdivisions, lowest, MAX_SURFACE_SUBDIVISIONS)
    if scheme == "rows" and d != nearest_row_subdivisions(d):
        raise ValueError(
            f"subdivisions must be 4, 7, 10, ... for the 'rows' scheme, not {d}; "
            f"the nearest is {nearest_row_subdivisions(d)}."
        )
    return (_cells if d <= _LARGEST_CACHED else _cells.__wrapped__)(scheme, d)


@lru_cache(maxsize=24)
def _cells(scheme: str, d: int) -> Cells:
    return UniformCells(d) if scheme == "uniform" else RowCells(d)


class MeshCells(Cells):
    """A user's triangles, which fill the domain and are known to have a 3-colouring."""

    scheme = "mesh"

    def __init__(self, unit: Array, triangles: Array) -> None:
        # As in the uniform scheme, corner 0 has colour 0, and its neighbour towards corner 1 has 1.
        on_first_side = np.flatnonzero(unit[:, 1] == 0)
        corner, neighbour = on_first_side[np.argsort(unit[on_first_side, 0])[:2]]
        colors = cast(Array, _three_colors(triangles, corner))
        colors = colors * colors[neighbour] % 3
        super().__init__(unit, colors, in_color_order(triangles, colors))

    @cached_property
    def _search(self) -> TriangleSearch:
        return TriangleSearch(self.unit, self.triangles, len(self.triangles))

    def _locate(self, position: Array, radius: Array | float) -> tuple[Array, Array, Array]:
        cell, local = self._search(position)
        return cell, local, self._search.inverse.stretch.take(cell)


class ScatteredCells(Cells):
    """The samples' triangles and a ring of triangles around them, each split in six if they have no
    3-colouring.
    """

    scheme = "scattered"

    def __init__(self, samples: Array, hull_triangles: Array, boundary: Array) -> None:
        self.samples, self.hull_triangles, self.boundary = samples, hull_triangles, boundary
        self._points, whole, corners = enclose(samples, hull_triangles, boundary)
        self.domain = Triangle(self._points[corners])
        self._unit = self.domain.to_unit(*self._points.T).T.copy()
        self._unit[corners] = [[0, 0], [1, 0], [0, 1]]

        colors = _three_colors(whole, corners[0])
        self._edges: Array | None = None
        if colors is not None:
            triangles = self._whole = in_color_order(whole, colors)
        else:
            self._whole = whole
            self._edges, opposite = edges_of(whole)
            counts = [len(self._points), len(self._edges), len(whole)]
            colors = np.repeat([0, 1, 2], counts)
            middles = counts[0] + opposite[:, 3 - _SIXTHS.sum(axis=1)]
            centres = np.repeat(counts[0] + counts[1] + np.arange(counts[2]), 6)
            triangles = np.column_stack([whole[:, _SIXTHS[:, 0]].ravel(), middles.ravel(), centres])
        super().__init__(self._spread(self._unit), colors, triangles)
        if len(self._points) > len(samples):
            self.outside = self._spread(1.0 * (np.arange(len(self._points)) >= len(samples)))

    def points(self) -> Array:
        """All vertices in the samples' coordinates, the samples first."""
        return self._spread(self._points)

    def vertex_values(self, values: Array) -> Array:
        """Values at all vertices. Added corners lie on the samples' least-squares plane."""
        offsets = self._unit - self._unit[: len(values)].mean(axis=0)
        slope = np.linalg.lstsq(offsets[: len(values)], values - values.mean(), rcond=None)[0]
        return self._spread(np.append(values, values.mean() + offsets[len(values) :] @ slope))

    def on_samples(self, weights: Array) -> Array:
        """Move the added vertices' weights to the samples that their values are made from."""
        count, known = len(self.samples), len(self._points)
        moved, start = weights[:known].copy(), known
        for group in () if self._edges is None else (self._edges, self._whole):
            of_group = weights[start : (start := start + len(group))] / group.shape[1]
            moved += np.bincount(group.ravel(), of_group.repeat(group.shape[1]), known)
        offsets, added = self._unit - self._unit[:count].mean(axis=0), moved[count:]
        by_plane = added.sum() / count + added @ offsets[count:] @ np.linalg.pinv(offsets[:count])
        return np.pad(moved[:count] + by_plane, (0, len(weights) - count))

    @cached_property
    def correction_weights(self) -> Array:
        return surface_weights(normalised(self.samples)[0], self.hull_triangles)

    def _spread(self, values: Array) -> Array:
        """Add the means at edge midpoints and centroids, if the triangles were split."""
        if self._edges is None:
            return values
        means = (values.take(group.T, axis=0).mean(axis=0) for group in (self._edges, self._whole))
        return np.concatenate([values, *means])

    @cached_property
    def _search(self) -> TriangleSearch:
        return TriangleSearch(self._unit, self._whole, len(self.hull_triangles))

    def _locate(self, position: Array, radius: Array | float) -> tuple[Array, Array, Array]:
        cell, local = self._search(position)
        stretch = self._search.inverse.stretch.take(cell)
        if self._edges is None:
            return cell, local, stretch
        b, c = local
        a = 1 - b - c
        sixth = _SIXTH_BY_ORDER.take(4 * (a < b) + 2 * (a < c) + (b < c))
        least = np.minimum(np.minimum(a, b), c)
        middle = 1 - least - np.maximum(np.maximum(a, b), c)
        local = np.array([2 * (middle - least), 3 * least])
        return 6 * cell + sixth, local, _SPLIT_STRETCH * stretch


def _three_colors(triangles: Array, first: int) -> Array | None:
    """Return the 3-colouring of the vertices, or None.

    Two vertices that face each other across an edge must share a colour.
    """
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    facing, vertex, size = facing_corners(triangles), triangles.ravel(), triangles.max() + 1
    pairs = vertex[facing >= 0], vertex[facing[facing >= 0]]
    graph = coo_matrix((np.ones(len(pairs[0])), pairs), shape=(size, size))
    count, labels = connected_components(graph, directed=False)
    return (labels.astype(np.intp) - labels[first]) % 3 if count == 3 else None


class Partition:
    """A triangle cut into cells whose vertices have three colours.

    Make one with ``uniform``, ``rows`` or ``from_triangles``; it never changes. Every cell has a
    vertex of each colour, and its map sends the triangle's corner k to the vertex of colour k.

    Parameters
    ----------
    domain, cells, points : object
        The internal parts, which those three methods supply.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> bfif.Partition.uniform([(0, 0), (1, 0), (0, 1)], 2).colors.tolist()
    [0, 1, 2, 2, 0, 1]
    """

    def __init__(self, domain: Triangle, cells: Cells, points: Array) -> None:
        if not isinstance(cells, Cells):
            raise ValueError("Make a Partition with Partition.uniform, rows or from_triangles.")
        self._domain, self._cells, self._points = domain, cells, frozen(points)

    @classmethod
    def uniform(cls, triangle: ArrayLike, subdivisions: int) -> Partition:
        """Cut a triangle into congruent cells, on which surfaces are continuous.

        Parameters
        ----------
        triangle : array_like, shape (3, 2)
            The corners of the domain.
        subdivisions : int
            The number d of cells along a side, from 2.

        Returns
        -------
        Partition
            The partition of d² cells.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.Partition.uniform([(0, 0), (1, 0), (0, 1)], 4)
        <Partition: uniform, 16 cells, 15 points>
        """
        return regular_partition(triangle, subdivisions, "uniform")

    @classmethod
    def rows(cls, triangle: ArrayLike, subdivisions: int) -> Partition:
        """Cut a triangle into the paper's rows, on which surfaces are not continuous.

        The top cell skips d − 3 vertices, and the maps copy that tear into every cell. On the tear,
        the lower cell wins.

        Parameters
        ----------
        triangle : array_like, shape (3, 2)
            The corners of the domain.
        subdivisions : int
            The number d, which is one of 4, 7, 10 and so on.

        Returns
        -------
        Partition
            The partition of 2d(d − 1) + 3 cells.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.Partition.rows([(0, 0), (1, 0), (0, 1)], 4)
        <Partition: rows, 27 cells, 21 points>
        """
        return regular_partition(triangle, subdivisions, "rows")

    @classmethod
    def from_triangles(cls, points: ArrayLike, triangles: ArrayLike) -> Partition:
        """Take a mesh of your own that fills a triangle, and find its three colours.

        The cells must meet edge to edge, and an even number of them must meet at each inner vertex.
        The outer corners count as 0, 1 and 2 in the order in which they stand among the points.

        Parameters
        ----------
        points : array_like, shape (n, 2)
            The vertices. They keep their order.
        triangles : array_like of int, shape (cells, 3)
            The indices of each cell's vertices, in any order.

        Returns
        -------
        Partition
            The partition, on which surfaces are continuous.

        Raises
        ------
        ValueError
            If the mesh has a gap or an overlap, or no 3-colouring. It names a vertex at fault.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> points = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]
        >>> bfif.Partition.from_triangles(points, [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)])
        <Partition: mesh, 4 cells, 6 points>
        """
        domain, vertices, unit, cells = checked_mesh(points, triangles)
        return cls(domain, MeshCells(unit, cells), vertices)

    @property
    def points(self) -> Array:
        """The vertices; shape (count, 2)."""
        return self._points

    @property
    def triangles(self) -> Array:
        """Each cell's vertices of colour 0, 1 and 2; shape (cells, 3)."""
        return self._cells.triangles

    @property
    def colors(self) -> Array:
        """Each vertex's colour."""
        return self._cells.colors

    @property
    def covered(self) -> Array:
        """Which cells belong to the surface: all, but for the ring around scattered points."""
        return self._cells.covered

    @property
    def sample_count(self) -> int:
        """The number of points that hold data.

        They come first, before the vertices that ``from_points`` adds.
        """
        cells = self._cells
        return len(cells.samples if isinstance(cells, ScatteredCells) else self._points)

    @property
    def triangle(self) -> Array:
        """The corners of the whole triangle; shape (3, 2)."""
        return self._domain.corners

    @property
    def scheme(self) -> str:
        """One of "uniform", "rows", "mesh" and "scattered"."""
        return self._cells.scheme

    @property
    def subdivisions(self) -> int | None:
        """The number of cells along a side, or None for a mesh or scattered points."""
        return self._cells.subdivisions

    def __reduce__(self) -> tuple[Any, ...]:
        # Stored pickles call these two functions, so they keep their arguments.
        cells = self._cells
        if isinstance(cells, ScatteredCells):
            return scattered_partition, (cells.samples, cells.hull_triangles, cells.boundary)
        if isinstance(cells, MeshCells):
            return type(self).from_triangles, (self.points, self.triangles)
        return regular_partition, (self.triangle, self.subdivisions, self.scheme)

    def __repr__(self) -> str:
        return f"<Partition: {self.scheme}, {len(self.triangles)} cells, {len(self.points)} points>"


def regular_partition(triangle: ArrayLike, subdivisions: int, scheme: str) -> Partition:
    domain, cells = Triangle(triangle), regular_cells(scheme, subdivisions)
    return Partition(domain, cells, domain.from_unit(cells.unit.T))


def scattered_partition(samples: Array, hull_triangles: Array, boundary: Array) -> Partition:
    cells = ScatteredCells(frozen(samples), hull_triangles, boundary)
    return Partition(cells.domain, cells, cells.points())
