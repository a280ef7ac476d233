"""A 3-coloured partition whose vertices include scattered points."""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ...high_order import surface_weights
from .cells import Cells, edges_of, in_color_order
from .search import TriangleSearch, facing_corners
from .triangle import Triangle
from .triangulation import enclose, normalised

# Each sixth of a triangle: the corner that it touches, and the other end of its outer side.
_SIXTHS = np.array([[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]])
# The sixth that holds barycentric (a, b, c), by the bits a < b, a < c and b < c.
_SIXTH_BY_ORDER = np.array([0, 1, 0, 4, 2, 0, 3, 5])
_SPLIT_STRETCH = 3.0


class ScatteredCells(Cells):
    """The samples' triangles and a ring around them, split in six if that is needed to colour."""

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
    """The 3-colouring, if there is one: vertices that face each other must share a colour."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    facing, vertex, size = facing_corners(triangles), triangles.ravel(), triangles.max() + 1
    pairs = vertex[facing >= 0], vertex[facing[facing >= 0]]
    graph = coo_matrix((np.ones(len(pairs[0])), pairs), shape=(size, size))
    count, labels = connected_components(graph, directed=False)
    return (labels.astype(np.intp) - labels[first]) % 3 if count == 3 else None
