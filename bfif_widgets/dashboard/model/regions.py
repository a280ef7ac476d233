"""A surface explorer's region as a setting: nested tuples, which compare and fit in a link."""

from typing import Any

import numpy as np
import shapely

from ...core.arrays import Array
from ...core.regions import checked_region, polygons_of, rings_of

MOST_CORNERS = 50_000
Corners = tuple[tuple[float, ...], ...]


def as_setting(region: Any) -> Any:
    """Check a region, and return its corners if it is one ring, or else its polygons of rings."""
    if region is None:
        return None
    shape = checked_region(as_within(region))
    if (count := shapely.get_num_coordinates(shape)) > MOST_CORNERS:
        raise ValueError(f"The page takes regions of {MOST_CORNERS:,} corners, not {count:,}.")
    if _depth(region) == 2:
        return _plain(np.asarray(region, float)[:, :2])
    polygons = tuple(tuple(map(_plain, rings_of(polygon))) for polygon in polygons_of(shape)[0])
    return polygons[0][0] if len(polygons) == len(polygons[0]) == 1 else polygons


def as_within(setting: Any) -> Any:
    """Return a region in a form that ``integrate`` takes."""
    return {"type": "MultiPolygon", "coordinates": setting} if _depth(setting) == 4 else setting


def corners_of(setting: Any) -> Corners:
    """Return the corners of a region that is one ring, or no corners for any other region."""
    return setting if _depth(setting) == 2 else ()


def with_corner(corners: Corners, place: tuple[float, ...]) -> Corners:
    """Add a corner after the last one.

    If the sides would then cross, insert it in a nearby side.
    """
    if len(corners) < 3:
        return (*corners, place)
    sides = shapely.linestrings(np.stack([corners, np.roll(corners, -1, axis=0)], axis=1))
    nearest = np.argsort(shapely.distance(sides, shapely.Point(place)))[:8] + 1
    tried = [(*corners[:n], place, *corners[n:]) for n in (len(corners), *nearest)]
    return next((candidate for candidate in tried if shapely.Polygon(candidate).is_valid), tried[0])


def _depth(value: Any) -> int:
    depth = 0
    while isinstance(value, tuple | list | np.ndarray) and np.iterable(value) and len(value):
        value, depth = value[0], depth + 1
    return depth


def _plain(corners: Array) -> Corners:
    return tuple(map(tuple, corners.tolist()))
