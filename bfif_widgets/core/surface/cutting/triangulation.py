"""Triangulating scattered points, and enclosing their hull in a triangle."""

from typing import Any

import numpy as np

from ...arrays import EPS, Array, cross, signed_areas
from ...validation import MAX_SCATTERED_POINTS, finite_array, one_value_each, real_array

_MARGIN = 0.05
LARGEST_ASPECT = 1e3
_CROWD = 3_000  # Qhull takes time in the square of the number of points on one circle.
_STRAY_DISTANCE = 100  # In spans of all other points.
# Outward normals of the enclosing triangle's sides; side k ends in corner k.
_NORMALS = np.array([[-np.sqrt(3) / 2, 0.5], [0, -1], [np.sqrt(3) / 2, 0.5]])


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
    """Points within [−1, 1]², their centre, and the scale of each axis.

    Shapes are kept, unless the extents differ so much that x and y must be in different units.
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
        if _crowd_one_circle(local):  # On an ellipse, the ties that slow Qhull down are gone.
            delaunay = Delaunay(local[order] * [1, 1.5])
        else:  # SciPy's usual options, and Q7: depth first is kinder to the cache.
            delaunay = Delaunay(local[order], qhull_options="Qbb Qc Qz Q12 Q7")
    except (QhullError, ValueError):
        raise _collinear(points) from None
    # Qhull may use a point of its own, numbered after the last; that is refused below.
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
    """Points and triangles that fill a triangle, and the indices of its corners.

    Unless the hull is one, three corners are added, and each hull edge is joined to one of them.
    """
    local, centre, scale = normalised(points)
    hull = local[boundary]
    own = _corners_of_triangular(hull, _rounding(points))
    if own is not None:
        return points, triangles, boundary[own]

    heights = hull @ _NORMALS.T
    limits = heights.max(axis=0) + _MARGIN
    pairs = [[0, 1], [1, 2], [2, 0]]
    added = np.array([np.linalg.solve(_NORMALS[pair], limits[pair]) for pair in pairs])
    corners = len(points) + np.arange(3)
    # A corner sees the hull between the points that come closest to its two sides.
    closest = heights.argmax(axis=0)
    ring = [np.column_stack([np.roll(corners, 1), corners, boundary[closest]])]
    for corner, (start, end) in zip(corners, closest[pairs], strict=True):
        chain = np.roll(boundary, -start)[: (end - start) % len(boundary) + 1]
        ring.append(np.column_stack([chain[1:], chain[:-1], np.full(len(chain) - 1, corner)]))
    return np.vstack([points, centre + added * scale]), np.vstack([triangles, *ring]), corners


def thinned(points: Array, count: int) -> Array:
    """Sorted indices of about ``count`` well-spread points with the same hull.

    Of a hull with more corners than that, only so many are kept.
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
    """Names the points, if any, that lie so far from most others as to squeeze them together."""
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
    """Which triangles stay once those that rounding left along straight sides are peeled off."""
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
