"""Checks that a user's mesh fills a triangle, and can have three colours."""

from typing import Any

import numpy as np
import shapely

from ...core.arrays import Array, signed_areas
from ...core.mesh import edges_of
from ...core.triangulation import Triangle
from ...core.validation import MAX_SCATTERED_POINTS, finite_array

_ON_A_SIDE = 1e-9  # A point this close to a side, in unit coordinates, lies on it.


def checked_mesh(points: Any, triangles: Any) -> tuple[Triangle, Array, Array, Array]:
    """Return the outer triangle, the points, their unit coordinates, and the cells.

    The outer triangle's corners are in the order in which they stand among the points.
    """
    points, cells = finite_array("points", points), finite_array("triangles", triangles)
    if points.ndim != 2 or points.shape[1] != 2 or not 4 <= len(points) <= MAX_SCATTERED_POINTS:
        raise ValueError(
            f"points must be 4 to {MAX_SCATTERED_POINTS:,} pairs (x, y), not shape {points.shape}."
        )
    is_index = (cells % 1 == 0) & (cells >= 0) & (cells < len(points))
    if cells.ndim != 2 or cells.shape[1] != 3 or not is_index.all():
        raise ValueError(
            f"triangles must have rows of three indices of points, from 0 to {len(points) - 1}."
        )
    cells = cells.astype(np.intp)
    if len(unused := np.setdiff1d(np.arange(len(points)), cells)):
        raise ValueError(
            f"triangles must use every point, but none has {_named(points, unused[0])}."
        )
    corners = _outer_corners(points)
    domain = Triangle(points[corners])
    unit = domain.to_unit(*points.T).T.copy()
    slack = _ON_A_SIDE + 4 * domain.radius
    barycentric = np.column_stack([1 - unit.sum(axis=1), unit])
    if barycentric.min() < -slack:
        vertex = _named(points, barycentric.min(axis=1).argmin())
        raise ValueError(f"triangles must fill a triangle, but {vertex} is a fourth corner.")
    is_on_side = barycentric <= slack
    barycentric[is_on_side] = 0
    unit = barycentric[:, 1:] / barycentric.sum(axis=1, keepdims=True)
    _check_cells(points, unit, cells, is_on_side)
    return domain, points, unit, cells


def _outer_corners(points: Array) -> Array:
    """Find the corners: each is the point farthest from those that were found before it."""
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    scaled = (points - low) / np.where(span, span, 1)
    first = np.hypot(*(scaled - scaled.mean(axis=0)).T).argmax()
    second = np.hypot(*(scaled - scaled[first]).T).argmax()
    across = (scaled[second] - scaled[first])[::-1] * (1, -1)
    return np.sort([first, second, np.abs((scaled - scaled[first]) @ across).argmax()])


def _check_cells(points: Array, unit: Array, cells: Array, is_on_side: Array) -> None:
    areas = np.abs(signed_areas(unit[cells]))
    if areas.min() <= 1e-15:
        raise ValueError(f"triangles[{areas.argmin()}] has no area.")
    edges, opposite = edges_of(cells)
    uses = np.bincount(opposite.ravel())
    is_outer = (is_on_side[edges[:, 0]] & is_on_side[edges[:, 1]]).any(axis=1)
    if len(wrong := np.flatnonzero(uses != np.where(is_outer, 1, 2))):
        raise ValueError(_why_not_joined(points, unit, edges[wrong], uses[wrong[0]]))
    if abs(2 * areas.sum() - 1) > 1e-8:
        raise ValueError("triangles must fill the outer triangle once, but some of them overlap.")
    counts = np.bincount(cells.ravel())
    if len(odd := np.flatnonzero((counts % 2 == 1) & ~is_on_side.any(axis=1))):
        raise ValueError(
            f"triangles have no 3-colouring: {counts[odd[0]]} of them meet at "
            f"{_named(points, odd[0])}, and an inner vertex needs an even number."
        )


def _why_not_joined(points: Array, unit: Array, edges: Array, first_uses: int) -> str:
    vertices = np.unique(edges)
    tree = shapely.STRtree(shapely.points(unit[vertices]))
    edge, near = tree.query(shapely.linestrings(unit[edges]), "dwithin", _ON_A_SIDE)
    ends, vertex = unit[edges[edge]], vertices[near]
    is_between = (np.abs(ends - unit[vertex, None]).max(axis=2) > _ON_A_SIDE).all(axis=1)
    if is_between.any():
        return (
            f"triangles must meet edge to edge, but {_named(points, vertex[is_between][0])} hangs "
            "inside another cell's edge."
        )
    start, end = (_named(points, index) for index in edges[0])
    fault = "borders a gap" if first_uses == 1 else f"belongs to {first_uses} of them"
    return f"triangles must fill a triangle, but the edge from {start} to {end} {fault}."


def _named(points: Array, index: Any) -> str:
    return "vertex {} at ({:.8g}, {:.8g})".format(index, *points[index])
