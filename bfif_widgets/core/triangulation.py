"""Triangular domains, the Delaunay triangulation of scattered points, and locating points in it."""

from functools import cached_property
from typing import Any

import numpy as np

from .arrays import EPS, Array, cross, frozen, signed_areas
from .mesh import edges_of
from .validation import MAX_SCATTERED_POINTS, finite_array, one_value_each, real_array

# A triangle counts as flat if its rounding error exceeds this fraction of its size.
_WIDEST_RADIUS = 1e-4

_MARGIN = 0.05
LARGEST_ASPECT = 1e3
# The number of points on one circle from which Qhull's quadratic time on such points matters.
_CROWD = 3_000
# A point is a stray if it is this many times as far from the median as the points before it.
_STRAY_DISTANCE = 100
# Outward normals of the enclosing triangle's sides; side k ends in corner k.
_NORMALS = np.array([[-np.sqrt(3) / 2, 0.5], [0, -1], [np.sqrt(3) / 2, 0.5]])

# The matrix that maps unit coordinates (u, v), as rows, to an equilateral triangle with sides of 1.
EQUILATERAL = np.array([[1, 0], [0.5, np.sqrt(3) / 2]])

_STEPS_BEFORE_DROP = 6
_STEPS_BEFORE_JUMP = 12
_STEPS_BEFORE_SCAN = 3_000
_MANY_SLIVERS = 1_000


class Triangle:
    """Three checked corners, in the order given."""

    def __init__(self, corners: Any) -> None:
        self.corners = frozen(finite_array("triangle", corners))
        if self.corners.shape != (3, 2):
            raise ValueError(
                f"triangle must be three points (x, y), not shape {self.corners.shape}."
            )
        self.sides = self.corners[1:] - self.corners[0]
        (a, b), (c, d) = self.sides
        determinant = float(cross(*self.sides))
        adjugate = np.array([[d, -b], [-c, a]])
        rounding = float((2 * EPS * np.abs(self.corners).max(axis=0) @ np.abs(adjugate)).sum())
        if not rounding < _WIDEST_RADIUS * abs(determinant):
            raise ValueError(
                f"triangle is flat: its corners {self.corners.tolist()} are collinear."
            )
        self.area = abs(determinant) / 2
        self.is_clockwise = determinant < 0
        self.inverse = adjugate / determinant
        # How far rounding in x and y can move a point, in unit coordinates.
        self.radius = rounding / abs(determinant)

    def to_unit(self, x: Array, y: Array) -> Array:
        """Unit coordinates, of shape (2, ...)."""
        x, y = x - self.corners[0, 0], y - self.corners[0, 1]
        (a, b), (c, d) = self.inverse
        return np.array([x * a + y * c, x * b + y * d])

    def from_unit(self, position: Array) -> Array:
        """Points of shape (count, 2); the corners come out exactly."""
        u, v = position
        return np.column_stack([1 - u - v, u, v]) @ self.corners


def clamped(position: Array) -> Array:
    """Move unit coordinates that lie outside the unit triangle onto its boundary, in place."""
    np.clip(position, 0, 1, out=position)
    np.minimum(position[0], 1 - position[1], out=position[0])
    return position


def checked_samples(points: Any, values: Any, most: int) -> tuple[Array, Array]:
    shape = real_array("points", points).shape
    if len(shape) != 2 or shape[1] != 2:
        raise ValueError(f"points must have shape (n, 2), not {shape}.")
    if not 3 <= shape[0] <= most:
        raise ValueError(f"points must number at least 3 and at most {most:,}, not {shape[0]:,}.")
    return finite_array("points", points), one_value_each("values", values, shape[0], "points")


def sorted_samples(points: Any, values: Any) -> tuple[Array, Array]:
    """Checked samples in one fixed order, with identical ones merged."""
    points, values = checked_samples(points, values, MAX_SCATTERED_POINTS)
    order = np.lexsort(points.T[::-1])
    points, values = points[order], values[order]
    repeated = np.append(False, (points[1:] == points[:-1]).all(axis=1))
    clashes = np.flatnonzero(repeated & (values != np.roll(values, 1)))
    if clashes.size:
        n = clashes[0]
        raise ValueError(
            f"points repeats {tuple(points[n].tolist())} with different values, "
            f"{values[n - 1]} and {values[n]}."
        )
    return points[~repeated], values[~repeated]


def normalised(points: Array) -> tuple[Array, Array, Array]:
    """Scale points into [−1, 1]², and return them with their centre and the scale of each axis.

    Both axes get the same scale, unless their extents differ so much that x and y must be in
    different units.
    """
    low, high = points.min(axis=0), points.max(axis=0)
    centre, scale = low / 2 + high / 2, high / 2 - low / 2
    if not scale.all():
        raise _collinear(points)
    if scale.max() < LARGEST_ASPECT * scale.min():
        scale = np.full(2, scale.max())
    return (points - centre) / scale, centre, scale


def triangulate(points: Array) -> tuple[Array, Array]:
    """Delaunay triangles of the hull, and the vertices of its boundary, anticlockwise."""
    try:
        return _triangulate(points)
    except ValueError as error:
        raise _stray_error(points) or error from None


def _triangulate(points: Array) -> tuple[Array, Array]:
    from scipy.spatial import Delaunay, QhullError

    local = normalised(points)[0]
    order = _in_patches(local)
    try:
        # Stretching y turns the circle into an ellipse, which removes the ties that slow Qhull
        # down.
        if _crowd_one_circle(local):
            delaunay = Delaunay(local[order] * [1, 1.5])
        else:
            # These are SciPy's default options plus Q7, whose depth-first order uses the cache
            # better.
            delaunay = Delaunay(local[order], qhull_options="Qbb Qc Qz Q12 Q7")
    except (QhullError, ValueError):
        raise _collinear(points) from None
    # Qhull may add a point at infinity, numbered after the last. A triangle that uses it is refused
    # below.
    triangles, neighbours = np.append(order, len(order))[delaunay.simplices], delaunay.neighbors
    kept = _without_slivers(local, triangles, neighbours, _rounding(points))
    if not kept.any():
        raise _collinear(points)
    is_outer = ~np.append(kept, False)[neighbours[kept]]
    triangles = triangles[kept]
    lost = np.flatnonzero(np.bincount(triangles.ravel(), minlength=len(points)) == 0)
    if lost.size or triangles.max() >= len(points):
        place = tuple(points[lost[0] if lost.size else 0].tolist())
        raise ValueError(
            f"points are too close together or too nearly collinear to triangulate near {place}."
        )
    boundary = np.union1d(triangles[:, [1, 2, 0]][is_outer], triangles[:, [2, 0, 1]][is_outer])
    around = local[boundary] - local[boundary].mean(axis=0)
    return triangles, boundary[np.argsort(np.arctan2(around[:, 1], around[:, 0]))]


def enclose(points: Array, triangles: Array, boundary: Array) -> tuple[Array, Array, Array]:
    """Extend a triangulation until it fills a triangle.

    Return the points, the triangles and the indices of the three outer corners. Unless the hull is
    a triangle already, three corners are added, and each hull edge is joined to one of them.
    """
    local, centre, scale = normalised(points)
    hull = local[boundary]
    hull_corners = _corners_of_triangular(hull, _rounding(points))
    if hull_corners is not None:
        return points, triangles, boundary[hull_corners]

    heights = hull @ _NORMALS.T
    limits = heights.max(axis=0) + _MARGIN
    pairs = [[0, 1], [1, 2], [2, 0]]
    added = np.array([np.linalg.solve(_NORMALS[pair], limits[pair]) for pair in pairs])
    corners = len(points) + np.arange(3)
    # Each corner is joined to the chain of hull vertices between those closest to its two sides.
    closest = heights.argmax(axis=0)
    ring = [np.column_stack([np.roll(corners, 1), corners, boundary[closest]])]
    for corner, (start, end) in zip(corners, closest[pairs], strict=True):
        chain = np.roll(boundary, -start)[: (end - start) % len(boundary) + 1]
        ring.append(np.column_stack([chain[1:], chain[:-1], np.full(len(chain) - 1, corner)]))
    return np.vstack([points, centre + added * scale]), np.vstack([triangles, *ring]), corners


def thinned(points: Array, count: int) -> Array:
    """Return the sorted indices of about ``count`` well-spread points that have the same convex
    hull.

    If the hull has far more corners than ``count``, its corners are thinned too.
    """
    from scipy.spatial import ConvexHull

    local = normalised(points)[0]
    hull = ConvexHull(local)
    scaled = (local - local.min(axis=0)) / np.sqrt(hull.volume / count)
    node = np.rint(scaled)
    by_distance = np.argsort(np.hypot(*(scaled - node).T), kind="stable")
    keys = node[:, 0] * (node[:, 1].max() + 1) + node[:, 1]
    nearest = by_distance[np.unique(keys[by_distance], return_index=True)[1]]
    return np.union1d(nearest, hull.vertices[:: 1 + len(hull.vertices) // max(count, 1000)])


def thinned_triangles(points: Array, count: int) -> Array:
    """Triangles on about ``count`` of the points, with the same hull."""
    kept = thinned(points, count)
    return kept[triangulate(points[kept])[0]]


def _in_patches(local: Array) -> Array:
    """An order that keeps neighbours together, so that large sets make good use of the cache."""
    return np.argsort(np.floor(local[:, 1] * np.sqrt(len(local)) / 32), kind="stable")


def _crowd_one_circle(local: Array) -> bool:
    """Whether thousands of points lie on one circle. A small subset suggests the circles."""
    from scipy.spatial import ConvexHull, Delaunay

    if len(local) < _CROWD:
        return False
    few = local[np.random.default_rng(0).choice(len(local), 200 + len(local) // 200, replace=False)]
    hull = ConvexHull(few).vertices
    along_hull = np.column_stack([hull, np.roll(hull, 1), np.roll(hull, 2)])
    corners = few[np.vstack([Delaunay(few).simplices, along_hull])]
    corners = corners[np.abs(signed_areas(corners)) > 1e-12]
    sides = corners[:, 1:] - corners[:, :1]
    radii = np.linalg.solve(sides, (sides**2).sum(axis=2, keepdims=True) / 2)[..., 0]
    circles = np.column_stack([corners[:, 0] + radii, np.hypot(*radii.T)])
    _, first, counts = np.unique(circles.round(3), axis=0, return_index=True, return_counts=True)
    return any(
        np.count_nonzero(np.abs(np.hypot(local[:, 0] - x, local[:, 1] - y) - r) < 1e-5 * r)
        >= _CROWD
        for x, y, r in circles[first[np.argsort(-counts)[:3]]]
    )


def _stray_error(points: Array) -> ValueError | None:
    """Return an error that names the points that lie far from all others, or None if none do."""
    middle = np.quantile(points, 0.5, axis=0, method="lower")
    distances = np.hypot(*(points - middle).T)
    order = np.argsort(distances)
    near = max(3, (len(points) + 1) // 2)
    ranked = distances[order[near - 1 :]]
    jumps = np.flatnonzero(ranked[1:] > _STRAY_DISTANCE * ranked[:-1])
    if not jumps.size:
        return None
    others, strays = np.split(order, [near + jumps[0]])
    listed = ", ".join(str(tuple(point)) for point in points[strays[:3]].tolist())
    return ValueError(
        f"points has {'a stray' if len(strays) == 1 else f'{len(strays):,} strays, starting'} at "
        f"{listed}, {distances[strays[0]]:.3g} away from the other {len(others):,}, which span "
        f"only {np.ptp(points[others], axis=0).max():.3g}; leave out or mend what does not belong."
    )


def _collinear(points: Array) -> ValueError:
    ends = " to ".join(str(tuple(point)) for point in points[[0, -1]].tolist())
    return ValueError(f"points are collinear, on the line from {ends}, so they span no surface.")


def _rounding(points: Array) -> float:
    """How far rounding can move a normalised point."""
    return 4 * EPS * float(1 + (np.abs(points).max(axis=0) / normalised(points)[2]).max())


def _without_slivers(local: Array, triangles: Array, neighbours: Array, rounding: float) -> Array:
    """Return a mask of the triangles to keep, without the flat slivers that rounding leaves along
    straight sides of the hull.
    """
    corners = local[np.minimum(triangles, len(local) - 1)]
    lengths = np.linalg.norm(corners[:, [1, 2, 0]] - corners[:, [2, 0, 1]], axis=-1)
    slivers = np.flatnonzero(2 * np.abs(signed_areas(corners)) <= rounding * lengths.max(axis=1))
    beyond = neighbours[slivers, lengths[slivers].argmax(axis=1)]
    kept = np.append(np.ones(len(triangles), dtype=bool), False)  # Index −1 is the outside.
    while (exposed := kept[slivers] & ~kept[beyond]).any():
        kept[slivers[exposed]] = False
    return kept[:-1]


def _corners_of_triangular(hull: Array, rounding: float) -> Array | None:
    first = np.linalg.norm(hull - hull.mean(axis=0), axis=1).argmax()
    second = np.linalg.norm(hull - hull[first], axis=1).argmax()
    third = np.abs(cross(hull - hull[first], hull[second] - hull[first])).argmax()
    corners = np.sort([first, second, third])
    sides = np.roll(hull[corners], -1, axis=0) - hull[corners]
    depths = cross(sides, hull[:, None] - hull[corners]) / np.linalg.norm(sides, axis=1)
    return corners if depths.min() >= -rounding else None


def spectral_norms(matrices: Array) -> Array:
    """The largest singular value of each 2 × 2 matrix in a stack."""
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    return (np.hypot(a + d, b - c) + np.hypot(a - d, b + c)) / 2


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


def facing_corners(triangles: Array) -> Array:
    """For each triangle corner, by flat index, find the corner across its opposite edge; −1 on the
    boundary.
    """
    edge = edges_of(triangles)[1].ravel()
    order = np.argsort(edge, kind="stable")
    shared = np.flatnonzero(np.diff(edge[order]) == 0)
    facing = np.full(len(edge), -1)
    facing[order[shared]], facing[order[shared + 1]] = order[shared + 1], order[shared]
    return facing


class TriangleSearch:
    """Finds the triangle that holds each point, by walking from a nearby triangle across edges."""

    def __init__(self, unit: Array, triangles: Array, hull_count: int) -> None:
        self.inverse = InverseMaps(unit, triangles)
        self._unit, self._triangles = unit, triangles
        self._centres = unit[triangles[:hull_count]].mean(axis=1)
        self._neighbours = facing_corners(triangles) // 3
        # Walks start from a grid of located points. Each finer grid is located from the coarser
        # one.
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
            # In a dense cluster the grid gives a poor start, so jump to the triangle with the
            # nearest centre.
            if step == _STEPS_BEFORE_JUMP:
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
        """Return the indices of the points that lie outside their triangle, and the neighbour to
        try next.
        """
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
    def _slivers(self) -> "_LowerSides | None":
        """An index of the thin triangles, if there are too many to walk across, as for points along
        a curve.
        """
        corners = self._unit[self._triangles]
        longest = np.abs(corners - np.roll(corners, 1, axis=1)).max(axis=(1, 2))
        thin = np.flatnonzero(longest * self.inverse.stretch > 30)
        return (
            _LowerSides(corners[thin], thin)
            if len(thin) > max(_MANY_SLIVERS, len(corners) / 20)
            else None
        )


class _LowerSides:
    """A segment tree over x of the lower sides of thin triangles, to locate points among them."""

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
        """Return the triangle whose lower side lies closest below each point, or ``otherwise`` if
        none does.
        """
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
