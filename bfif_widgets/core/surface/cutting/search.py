"""Finding the triangle that holds a point, in any triangulation of the unit triangle."""

from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import EPS, Array, signed_areas
from .cells import InverseMaps, edges_of
from .triangle import clamped

_STEPS_BEFORE_DROP = 6
_STEPS_BEFORE_JUMP = 12
_STEPS_BEFORE_SCAN = 3_000
_MANY_SLIVERS = 1_000


def facing_corners(triangles: Array) -> Array:
    """For each corner (flat index), the one across the opposite edge; −1 on the boundary."""
    edge = edges_of(triangles)[1].ravel()
    order = np.argsort(edge, kind="stable")
    shared = np.flatnonzero(np.diff(edge[order]) == 0)
    facing = np.full(len(edge), -1)
    facing[order[shared]], facing[order[shared + 1]] = order[shared + 1], order[shared]
    return facing


class TriangleSearch:
    """Walks from a nearby triangle towards each point, all points at once."""

    def __init__(self, unit: Array, triangles: Array, hull_count: int) -> None:
        self.inverse = InverseMaps(unit, triangles)
        self._unit, self._triangles = unit, triangles
        self._centres = unit[triangles[:hull_count]].mean(axis=1)
        self._neighbours = facing_corners(triangles) // 3
        # Where walks start: a grid of located points, each level found from the one before.
        self._starts: Array = np.zeros((1, 1), dtype=np.intp)
        while self._starts.size < min(max(4 * len(triangles), 4096), 2**20):
            coarse = self._starts.repeat(2, axis=0).repeat(2, axis=1)
            nodes = clamped((np.indices(coarse.shape).reshape(2, -1) + 0.5) / len(coarse))
            self._starts = self._walk(coarse.ravel(), nodes)[0].reshape(coarse.shape)

    def __call__(self, position: Array) -> tuple[Array, Array]:
        """Each point's triangle, and its position there."""
        size = len(self._starts)
        i, j = np.minimum((position * size).astype(np.intp), size - 1)
        return self._walk(self._starts.take(i * size + j), position)

    def _walk(self, cell: Array, position: Array) -> tuple[Array, Array]:
        local = self.inverse(cell, position)
        moving, onward = self._onward(cell, local)
        for step in range(_STEPS_BEFORE_SCAN):
            if not moving.size:
                break
            points = position.take(moving, axis=1)
            if step == _STEPS_BEFORE_JUMP:  # In a cluster, the grid's starts are far off.
                in_hull = onward < len(self._centres)
                onward[in_hull] = self._tree.query(points.T[in_hull])[1]
            elif step == _STEPS_BEFORE_DROP and self._slivers:
                onward = self._slivers.above(points, onward)
            there = self.inverse(onward, points)
            cell[moving], local[0, moving], local[1, moving] = onward, *there
            still, onward = self._onward(onward, there)
            moving = moving[still]
        for point in moving:  # A walk can circle where the triangles are not Delaunay.
            cell[point], local[:, point] = self._scan(position[:, point])
        return cell, local

    def _onward(self, cell: Array, local: Array) -> tuple[Array, Array]:
        """Which points lie outside their triangle, and the neighbour to try next."""
        u, v = local
        lowest = np.minimum(np.minimum(u, v), 1 - u - v)
        outside = np.flatnonzero(lowest < -4 * EPS * self.inverse.stretch.take(cell))
        lowest = lowest[outside]
        side = np.maximum(u[outside] == lowest, 2 * (v[outside] == lowest))
        onward = self._neighbours.take(3 * cell[outside] + side)
        return outside[onward >= 0], onward[onward >= 0]

    def _scan(self, point: Array) -> tuple[Any, Array]:
        every = np.arange(len(self.inverse.stretch))
        local = self.inverse(every, np.tile(point[:, None], len(every)))
        best = np.minimum(local.min(axis=0), 1 - local.sum(axis=0)).argmax()
        return best, local[:, best]

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._centres)

    @cached_property
    def _slivers(self) -> "_Floors | None":
        """Points along a curve make thousands of thin triangles, too many to walk across."""
        corners = self._unit[self._triangles]
        longest = np.abs(corners - np.roll(corners, 1, axis=1)).max(axis=(1, 2))
        thin = np.flatnonzero(longest * self.inverse.stretch > 30)
        return (
            _Floors(corners[thin], thin)
            if len(thin) > max(_MANY_SLIVERS, len(corners) / 20)
            else None
        )


class _Floors:
    """The lower sides of some triangles, in a segment tree over x."""

    def __init__(self, corners: Array, cells: Array) -> None:
        start, end = corners.reshape(-1, 2), np.roll(corners, -1, axis=1).reshape(-1, 2)
        is_floor = (end[:, 0] - start[:, 0]) * np.repeat(np.sign(signed_areas(corners)), 3) > 0
        start, end, self._cells = start[is_floor], end[is_floor], np.repeat(cells, 3)[is_floor]
        self._x, self._y = start.T.copy()
        self._slope = (end[:, 1] - self._y) / (end[:, 0] - self._x)
        self._cuts = np.union1d(self._x, end[:, 0])
        low, high = np.searchsorted(self._cuts, np.sort([self._x, end[:, 0]], axis=0))
        self._levels: list[tuple[Array, Array]] = []
        while (spans := low < high).any():
            left, right = (
                np.flatnonzero(spans & (low & 1 > 0)),
                np.flatnonzero(spans & (high & 1 > 0)),
            )
            sides, nodes = np.append(left, right), np.append(low[left], high[right] - 1)
            middles = self._cuts[np.array([nodes, nodes + 1]) << len(self._levels)].mean(axis=0)
            order = np.lexsort((self._height(sides, middles), nodes))
            self._levels.append((nodes[order], sides[order]))
            low, high = (low + 1) >> 1, high >> 1

    def above(self, points: Array, otherwise: Array) -> Array:
        """The triangle whose floor lies closest below each point."""
        (x, y), found = points, otherwise.copy()
        slab, best = np.searchsorted(self._cuts, x, "right") - 1, np.full(len(x), -np.inf)
        for level, (nodes, sides) in enumerate(self._levels):
            low, high = (np.searchsorted(nodes, slab >> level, end) for end in ("left", "right"))
            while (n := np.flatnonzero(low < high)).size:
                middle = (low[n] + high[n]) // 2
                height = self._height(sides[middle], x[n])
                is_below = height <= y[n]
                low[n[is_below]], high[n[~is_below]] = middle[is_below] + 1, middle[~is_below]
                closer = is_below & (height > best[n])
                best[n[closer]], found[n[closer]] = (
                    height[closer],
                    self._cells[sides[middle[closer]]],
                )
        return found

    def _height(self, sides: Array, x: Array) -> Array:
        return self._y[sides] + self._slope[sides] * (x - self._x[sides])
