"""Triangle meshes: their edges, and cutting every triangle into factor² smaller ones."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array

# The sides opposite corners 0, 1 and 2, in the order that ``edges_of`` uses.
_SIDES = ((1, 2), (0, 2), (0, 1))


@dataclass(frozen=True, eq=False)
class Mesh:
    """A triangle mesh with a value at each vertex, as a surface's ``refine`` returns it.

    Parameters
    ----------
    points : ndarray, shape (n, 2)
        The vertices.
    values : ndarray, shape (n,)
        The surface's values there.
    triangles : ndarray of int, shape (m, 3)
        The indices of each triangle's vertices, anticlockwise.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> triangle = [(0, 0), (1, 0), (0, 1)]
    >>> bowl = bfif.FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=0.5)
    >>> bowl.refine(2).triangles.shape
    (64, 3)
    """

    points: Array
    values: Array
    triangles: Array

    def __repr__(self) -> str:
        return f"<Mesh: {len(self.points)} points, {len(self.triangles)} triangles>"


class Refinement:
    """The numbering of the points of a refined mesh, in which a point that cells share appears
    once.

    The original vertices come first, then the points inside cells, and then the points inside
    edges.
    """

    def __init__(self, cells: Array, factor: int, seam: tuple[int, Array] | None = None) -> None:
        self._cells, self.factor, self._seam = cells, factor, seam
        i, j = triangle_lattice(factor)
        weights = np.array([factor - i - j, i, j])
        self._barycentric = weights / factor
        index = self._index = np.empty((len(cells), len(i)), dtype=np.int32)

        used = np.bincount(cells.ravel()) > 0
        self._vertices, self._number = np.flatnonzero(used), np.cumsum(used) - 1
        index[:, weights.argmax(axis=1)] = self._number[cells]
        self.count = len(self._vertices)

        inner = np.flatnonzero(weights.all(axis=0))
        added = len(cells) * len(inner)
        index[:, inner] = np.arange(self.count, self.count + added).reshape(len(cells), -1)
        self.count += added
        if factor > 1:
            self._number_edges(weights)

    def _number_edges(self, weights: Array) -> None:
        cells, factor = self._cells, self.factor
        edges, opposite = edges_of(cells)
        has_points = np.ones(len(edges), dtype=bool)
        if self._seam:
            has_points[opposite[self._seam[0], 2]] = False
        first = self.count + (np.cumsum(has_points) - 1) * (factor - 1)
        self.count += int(has_points.sum()) * (factor - 1)

        def along(edge: Array, start: Array, end: Array, steps: Array) -> Array:
            return first[edge] + np.where(start < end, steps, factor - steps) - 1

        for side, (start, end) in enumerate(_SIDES):
            on_side = np.flatnonzero((weights[side] == 0) & (weights.max(axis=0) < factor))
            self._index[:, on_side] = along(
                opposite[:, [side]], cells[:, [start]], cells[:, [end]], weights[end, on_side]
            )
        # The long edge on the tear of the "rows" scheme reuses the points of the shorter edges
        # below it.
        if self._seam:
            cell, chain = self._seam
            steps = np.arange(1, factor)
            link, rest = np.divmod(steps * (len(chain) - 1), factor)
            start_at, end_at, size = chain[link], chain[link + 1], len(self._number)
            keys = np.minimum(start_at, end_at) * size + np.maximum(start_at, end_at)
            edge = np.searchsorted(edges @ [size, 1], keys)
            self._index[cell, lattice_index(steps, 0, factor)] = np.where(
                rest == 0, self._number[start_at], along(edge, start_at, end_at, rest)
            )

    def in_cells(self, values: Array) -> Array:
        """Interpolate vertex values linearly to the lattice points of each cell."""
        return values[self._cells] @ self._barycentric

    def spread(self, values: Array, detail: Array | None = None) -> Array:
        """Interpolate vertex values linearly to all points, and add ``detail`` on each cell's
        lattice.
        """
        table = self.in_cells(values)
        if detail is not None:
            table += detail
        result = np.empty(self.count)
        split = self._seam[0] if self._seam else 0
        result[self._index[split:]] = table[split:]
        # The lower cells are written last, so that their values hold on the tear.
        result[self._index[:split]] = table[:split]
        result[: len(self._vertices)] = values[self._vertices]
        return result

    def points(self, vertices: Array) -> Array:
        return np.column_stack([self.spread(axis) for axis in vertices.T])

    def triangles(self, clockwise: Array) -> Array:
        """Return the small triangles, all anticlockwise.

        ``clockwise`` marks the cells that need mirroring.
        """
        i, j = triangle_lattice(self.factor)
        mirrored = lattice_index(j, i, self.factor)
        index = self._index.copy()
        index[clockwise] = index[clockwise][:, mirrored]
        return index.take(lattice_triangles(self.factor).ravel(), axis=1).reshape(-1, 3)


def edges_of(triangles: Array) -> tuple[Array, Array]:
    """Return all edges, of shape (count, 2), and the index of the edge opposite each triangle's
    corners.
    """
    first, second = triangles[:, [1, 0, 0]].astype(np.int64), triangles[:, [2, 2, 1]]
    size = int(triangles.max()) + 1
    keys = np.minimum(first, second) * size + np.maximum(first, second)
    unique, opposite = np.unique(keys.ravel(), return_inverse=True)
    return np.column_stack(np.divmod(unique, size)), opposite.reshape(-1, 3)


def triangle_lattice(steps: int) -> Array:
    """The integer points (i, j) with i + j ≤ steps, row by row; shape (2, count)."""
    j, total = np.triu_indices(steps + 1)
    return np.array([total - j, j])


def lattice_index(i: Array | int, j: Array | int, steps: int) -> Array:
    """Return the index of the point (i, j) in ``triangle_lattice(steps)``."""
    return np.asarray(j * (2 * steps + 3 - j) // 2 + i)


def lattice_triangles(steps: int) -> Array:
    """The steps² triangles on ``triangle_lattice(steps)``, all anticlockwise, row by row."""
    i, j = triangle_lattice(steps - 1)
    here, above = lattice_index(i, j, steps), lattice_index(i, j + 1, steps)
    pairs = np.column_stack([here, here + 1, above, here + 1, above + 1, above]).reshape(-1, 3)
    exists = np.column_stack([np.ones(len(i), dtype=bool), i + j < steps - 1]).ravel()
    return pairs[exists]
