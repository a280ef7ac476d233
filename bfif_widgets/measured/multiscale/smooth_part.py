"""The smooth part of a surface: a bicubic spline, or Clough–Tocher patches.

SciPy's Clough–Tocher interpolator has no integral, and in the thin triangles along a hull it
overshoots by several times the data's range. The patches here reduce the slopes along long sides.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.arrays import Array, blocks, cross, signed_areas
from ...core.mesh import edges_of
from ...core.quadrature import interval_rule
from ...core.triangulation import (
    Triangle,
    TriangleSearch,
    clamped,
    enclose,
    normalised,
    triangulate,
)

_MOST_SOLVED = 20_000
# Without a little tension, a wide hole would continue its rim's slopes into a peak.
_TENSION = 0.05

_LONG_SIDE = 4  # A side is long if it is this many times the typical side at its vertex.
_ROUNDS = 30


class Hull:
    """The convex hull of points (n, 2) in the unit square. ``slack`` is their rounding error."""

    def __init__(self, points: Array, slack: float) -> None:
        from scipy.spatial import ConvexHull, QhullError

        try:
            self.corners = points[ConvexHull(points).vertices]  # Anticlockwise.
        except QhullError:
            raise ValueError(
                "z has heights only along one line, so they span no surface."
            ) from None
        self._slack = slack
        self._sides = np.roll(self.corners, -1, axis=0) - self.corners
        self.area = float(cross(self.corners, self._sides).sum() / 2)

    def span_at(self, x: Array) -> tuple[Array, Array]:
        """Return the hull's lowest and highest y at each x. Beyond its ends the span is empty."""
        left, right = self.corners[:, 0].min(), self.corners[:, 0].max()
        is_within = (x >= left - self._slack) & (x <= right + self._slack)
        limits = []
        for sign in (1, -1):
            is_on = sign * self._sides[:, 0] > 0
            chain = self.corners[is_on | np.roll(is_on, 1)]
            across, up = chain[np.argsort(chain[:, 0])].T
            # On a steep side, a rounding error in x is a large error in y, so take the widest span
            # nearby.
            near = [
                sign * np.interp(x + shift, across, up) for shift in (-self._slack, self._slack)
            ]
            limits.append(sign * np.where(is_within, np.minimum(*near) - self._slack, np.inf))
        return limits[0], limits[1]

    def holds(self, x: Array, y: Array) -> Array:
        """Tell which points are in the hull. The arrays x and y broadcast."""
        low, high = self.span_at(x)
        return (y >= low) & (y <= high)

    def integral(self, along_x: Callable[[Array], Array], axes: tuple[Array, Array]) -> float:
        """Integrate a function that is bicubic on a grid's cells, given its antiderivative in x.

        By Green's theorem, the result is a line integral around the hull. Its integrand has degree
        7 between grid lines, so four Gauss points are exact.
        """
        nodes, weights = interval_rule(4)
        total = 0.0
        for start, side in zip(self.corners, self._sides, strict=True):
            crossings = [(axis - start[n]) / side[n] for n, axis in enumerate(axes) if side[n]]
            cuts = np.unique(np.clip(np.concatenate([[0, 1], *crossings]), 0, 1))
            t = cuts[:-1, None] + np.diff(cuts)[:, None] * nodes
            total += side[1] * np.diff(cuts) @ along_x(start + t[..., None] * side) @ weights
        return float(total)


class Bicubic:
    """The bicubic not-a-knot spline through a grid's heights, as SciPy builds it."""

    def __init__(self, axes: tuple[Array, Array], heights: Array) -> None:
        from scipy.interpolate import NdBSpline, make_interp_spline

        self._axes, self._degrees = axes, tuple(min(3, len(axis) - 1) for axis in axes)
        along_y = make_interp_spline(axes[1], heights.T, self._degrees[1])
        self._along_x = make_interp_spline(axes[0], along_y.c.T, self._degrees[0])
        self._spline = NdBSpline((self._along_x.t, along_y.t), self._along_x.c, self._degrees)

    def __call__(self, x: Array, y: Array) -> Array:
        return np.asarray(self._spline(np.column_stack([x, y])))

    def on_grid(self, x: Array, y: Array) -> Array:
        from scipy.interpolate import BSpline

        rows, columns = (
            BSpline.design_matrix(axis, knots, degree, extrapolate=True)
            for axis, knots, degree in zip((x, y), self._spline.t, self._degrees, strict=True)
        )
        return sandwich(rows, self._spline.c, columns)

    def integral(self, hull: Hull) -> float:
        from scipy.interpolate import NdBSpline

        swept = self._along_x.antiderivative()
        coefficients = swept.c[: len(swept.t) - swept.k - 1]
        along_x = NdBSpline((swept.t, self._spline.t[1]), coefficients, (swept.k, self._degrees[1]))
        return hull.integral(along_x, self._axes)


def sandwich(rows: Any, table: Array, columns: Any) -> Array:
    """Return ``rows @ table @ columns.T`` for sparse matrices, skipping the table's unused rows."""
    used = np.flatnonzero(np.bincount(rows.indices, minlength=len(table)))
    if len(used) < len(table):
        rows, table = rows[:, used], table[used]
    return np.asarray(rows @ np.ascontiguousarray((columns @ table.T).T))


def filled(heights: Array) -> Array:
    """Fill a grid's holes with the heights that bend the surface least."""
    from scipy.ndimage import zoom
    from scipy.sparse import diags, identity, kron
    from scipy.sparse.linalg import cg, spsolve

    holes = np.isnan(heights)
    if not holes.any():
        return heights
    result, unknown = np.where(holes, 0, heights), np.flatnonzero(holes)
    steps = [diags([-1.0, 1.0], [0, 1], shape=(n - 1, n)) for n in heights.shape]
    along_x, along_y = (step.T @ step for step in steps)
    bend = kron(along_x, identity(heights.shape[1]), "csr")
    bend += kron(identity(len(heights)), along_y, "csr")
    rows = bend[unknown] @ bend + _TENSION * bend[unknown]
    matrix, load = rows[:, unknown], -(rows @ result.ravel())
    if len(unknown) <= _MOST_SOLVED:
        result[holes] = spsolve(matrix.tocsc(), load)
    else:  # Fill the wide holes on a coarser grid, and refine their rims with a few iterations.
        guess = zoom(filled(_halved(heights)), 2, order=1, mode="nearest", grid_mode=True)
        start = guess[: len(heights), : heights.shape[1]][holes]
        result[holes] = cg(matrix, load, start, maxiter=30)[0]
    return result


def _halved(heights: Array) -> Array:
    even = np.pad(heights, [(0, n % 2) for n in heights.shape], constant_values=np.nan)
    quads = even.reshape(len(even) // 2, 2, -1, 2)
    counts = np.isfinite(quads).sum(axis=(1, 3))
    return np.nansum(quads, axis=(1, 3)) / np.where(counts, counts, np.nan)


class Patches:
    """Clough–Tocher patches on a triangulation of some points. The values are given later."""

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
        """Iterate to the gradients that bend the sides least: Nielson's minimum norm network."""
        x, y = self._sides.T / self._lengths
        # Two points that nearly coincide get less weight, so that their steep slope does not
        # spread.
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
        """Return the Bézier ordinates, of shape (10, 3 · triangles).

        Patch k of a triangle has the corners k and k + 1 and the centroid.
        """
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
        # The slope across each side varies linearly along it, so that neighbouring patches join
        # smoothly.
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
        """Evaluate the patches at points that are in the hull, or within rounding error of it."""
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
        """Evaluate the flat triangles through ``values`` at points of the hull."""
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
        # A point on the hull's edge may be found in one of the triangles that were added around the
        # hull. Move it inwards until it is found in a real triangle.
        for nudge in (1e-13, 1e-11, 1e-9, 1e-6, 1e-3, 1):
            if not (stray := np.flatnonzero(cell >= len(self.triangles))).size:
                break
            points = position[:, stray]
            cell[stray] = self._search(points + nudge * (self._middle - points))[0]
            local[:, stray] = self._search.inverse(cell[stray], points)
        return cell, clamped(local)
