"""The smooth part of a surface on scattered points: three cubic patches to a triangle.

SciPy's Clough–Tocher interpolator has no integral, and overshoots in the thin triangles along a
hull by several times the data's range. Here a long side's slopes are cut back.
"""

import numpy as np

from ..arrays import Array, blocks, signed_areas
from ..surface.cutting.cells import edges_of
from ..surface.cutting.search import TriangleSearch
from ..surface.cutting.triangle import Triangle, clamped
from ..surface.cutting.triangulation import enclose, normalised, triangulate

_LONG_SIDE = 4  # In typical sides at that vertex.
_ROUNDS = 30


class Patches:
    """The triangles of some points, for any values on them."""

    def __init__(self, points: Array) -> None:
        self.triangles, boundary = triangulate(points)
        self.areas = np.abs(signed_areas(points[self.triangles]))
        self._local = normalised(points)[0]
        corners = self._local[self.triangles]
        self.longest_sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(
            axis=1
        )
        around, whole, corners = enclose(points, self.triangles, boundary)
        self._domain = Triangle(around[corners])
        unit = self._domain.to_unit(*around.T).T.copy()
        unit[corners] = [[0, 0], [1, 0], [0, 1]]
        self._search = TriangleSearch(unit, whole, len(self.triangles))
        self._middle = unit[: len(points)].mean(axis=0)[:, None]

        edges = edges_of(self.triangles)[0]
        self._start, self._end = np.vstack([edges, edges[:, ::-1]]).T
        self._sides = self._local[self._end] - self._local[self._start]
        self._lengths = np.hypot(*self._sides.T)
        self._typical = np.bincount(self._start) / self._at_vertices(1 / self._lengths)

    def _at_vertices(self, on_sides: Array) -> Array:
        return np.bincount(self._start, on_sides)

    def gradients(self, values: Array) -> Array:
        """Those that bend the sides least (Nielson's minimum norm network), by relaxation."""
        x, y = self._sides.T / self._lengths
        # Points that nearly coincide must not force their own steep slope on the others.
        weights = np.minimum(self._lengths / np.median(self._lengths), 1) ** 2 / self._lengths
        xx, xy, yy = (self._at_vertices(weights * term) for term in (x * x, x * y, y * y))
        xx, yy = xx + 1e-4 * (xx + yy), yy + 1e-4 * (xx + yy)
        slopes = (values[self._end] - values[self._start]) / self._lengths
        gx, gy = np.zeros((2, len(values)))
        for _ in range(_ROUNDS):
            wanted = weights * (1.5 * slopes - (gx[self._end] * x + gy[self._end] * y) / 2)
            along_x, along_y = self._at_vertices(wanted * x), self._at_vertices(wanted * y)
            gx, gy = np.array([yy * along_x - xy * along_y, xx * along_y - xy * along_x]) / (
                xx * yy - xy**2
            )
        return np.column_stack([gx, gy])

    def nets(self, values: Array) -> Array:
        """Bézier ordinates, (10, 3 · triangles); patch k has corners k, k + 1 and the centroid."""
        corners, heights = self._local[self.triangles], values[self.triangles]
        gradients, reach = (
            self.gradients(values)[self.triangles],
            _LONG_SIDE * self._typical[self.triangles],
        )

        def towards(shift: int) -> Array:
            side = np.roll(corners, -shift, axis=1) - corners
            trust = np.minimum(1, reach / np.hypot(side[..., 0], side[..., 1]))
            chord = np.roll(heights, -shift, axis=1) - heights
            return heights + (trust * (gradients * side).sum(axis=2) + (1 - trust) * chord) / 3

        def onward(array: Array) -> Array:
            return np.roll(array, -1, axis=1)

        ahead, behind = towards(1), towards(-1)
        inward = (heights + ahead + behind) / 3
        # The slope across each side is linear along it, so that neighbours agree on it.
        side, to_centre = onward(corners) - corners, corners.mean(axis=1, keepdims=True) - corners
        foot = np.clip((side * to_centre).sum(axis=2) / (side**2).sum(axis=2), -0.5, 1.5)
        rim = heights, ahead, onward(behind), onward(heights)
        below = [(1 - foot) * rim[n] + foot * rim[n + 1] for n in range(3)]
        middle = below[1] + (inward - below[0] + onward(inward) - below[2]) / 2
        inner = (inward + middle + np.roll(middle, 1, axis=1)) / 3
        centre = np.repeat(inner.mean(axis=1, keepdims=True), 3, axis=1)
        rows = [*rim, inward, middle, onward(inward), inner, onward(inner), centre]
        return np.array(rows).reshape(10, -1)

    def integral(self, nets: Array) -> float:
        return float(nets.mean(axis=0).reshape(-1, 3).mean(axis=1) @ self.areas)

    def at(self, nets: Array, x: Array, y: Array) -> Array:
        """Values at points of the hull, or within rounding of it."""
        values = np.empty(len(x))
        for part in blocks(len(x)):
            cell, (u, v) = self._locate(clamped(self._domain.to_unit(x[part], y[part])))
            weights, each = np.array([1 - u - v, u, v]), np.arange(len(cell))
            patch = (weights.argmin(axis=0) + 1) % 3
            least = weights.min(axis=0)
            a, b, c = (
                weights[patch, each] - least,
                weights[(patch + 1) % 3, each] - least,
                3 * least,
            )
            net = nets[:, 3 * cell + patch]
            rim = a * a * (a * net[0] + 3 * b * net[1]) + b * b * (3 * a * net[2] + b * net[3])
            ring = a * a * net[4] + 2 * a * b * net[5] + b * b * net[6]
            values[part] = rim + c * (3 * ring + c * (3 * (a * net[7] + b * net[8]) + c * net[9]))
        return values

    def flat(self, values: Array, x: Array, y: Array) -> Array:
        """The same for flat triangles through ``values``."""
        cell, (u, v) = self._locate(clamped(self._domain.to_unit(x, y)))
        first, second, third = values[self.triangles[cell]].T
        return np.asarray(first + u * (second - first) + v * (third - first))

    def is_thin_at(self, x: Array, y: Array) -> Array:
        cell = self._locate(clamped(self._domain.to_unit(x, y)))[0]
        areas = np.abs(signed_areas(self._local[self.triangles[cell]]))
        longest = self.longest_sides[cell]
        return (longest > 2 * np.median(self.longest_sides)) & (longest**2 > 10 * areas)

    def _locate(self, position: Array) -> tuple[Array, Array]:
        cell, local = self._search(position)
        # A point on the hull's edge may be found in the ring; a nudge inwards finds its own cell.
        for nudge in (1e-13, 1e-11, 1e-9, 1e-6, 1e-3, 1):
            if not (stray := np.flatnonzero(cell >= len(self.triangles))).size:
                break
            points = position[:, stray]
            cell[stray] = self._search(points + nudge * (self._middle - points))[0]
            local[:, stray] = self._search.inverse(cell[stray], points)
        return cell, clamped(local)
