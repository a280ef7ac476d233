"""Regions of the plane: checking users' polygons, clipping them, and listing their sides."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from .arrays import Array, cross
from .messages import about
from .quadrature import interval_rule
from .validation import finite_array, shown

Shape = Any  # A valid Polygon or MultiPolygon, whose outer rings run anticlockwise.

MAX_CORNERS = 500_000
# The limit of corners × boundary length / width. The time to validate a polygon grows with this
# number.
_MOST_TANGLE = 2e8
_DEEPEST = 4
_FAR_PAST_DEGREES = 10_000
_NEGLIGIBLE_SHARE = 1e-9
_FORMS = "corners of shape (n, 2), a GeoJSON polygon, or have __geo_interface__"


def checked_region(within: Any) -> Shape:
    """Check a region, and join its pieces or features into one shape."""
    if _is_sound_polygon(within):
        return anticlockwise(shapely.force_2d(within))
    given = getattr(within, "__geo_interface__", within)
    polygons = list(_polygons_in(given, 0)) if isinstance(given, Mapping) else [[given]]
    if not polygons:
        raise ValueError(about("within", f"must be {_FORMS}, but it holds no polygon."))
    if (count := corner_count(polygons)) > MAX_CORNERS:
        raise ValueError(
            about("within", f"may have at most {MAX_CORNERS:,} corners, not {count:,}.")
        )
    rings = [[_checked_ring(ring) for ring in polygon] for polygon in polygons]
    pieces = np.array([shapely.Polygon(shell, holes) for shell, *holes in rings])
    width = np.ptp(shapely.total_bounds(pieces).reshape(2, 2), axis=0).max()
    if count * shapely.length(pieces).sum() > _MOST_TANGLE * width:
        raise ValueError(about("within", "has too long and tangled a boundary; simplify it."))
    for n in np.flatnonzero(~shapely.is_valid(pieces)):
        # A ring that only touches itself, as shapefiles allow, leaves no doubt about the inside.
        parts = polygons_of(shapely.get_parts(shapely.make_valid(pieces[n])))[0]
        mended = shapely.MultiPolygon(list(parts))
        if not (pieces[n].area and math.isclose(mended.area, pieces[n].area, rel_tol=1e-9)):
            raise ValueError(about("within", f"{_fault_of(pieces[n])}."))
        pieces[n] = mended
    return anticlockwise(pieces[0] if len(pieces) == 1 else shapely.union_all(pieces))


def _is_sound_polygon(shape: Any) -> bool:
    """Tell quickly whether a shape needs no more checks, since a file may have thousands."""
    is_small = isinstance(shape, shapely.Polygon) and shapely.get_num_coordinates(shape) < 10_000
    return bool(is_small and 0 < shape.area < 1e100 and shape.is_valid)


def has_polygon(geojson: Mapping[str, Any]) -> bool:
    return next(_polygons_in(geojson, 0), None) is not None


def corner_count(polygons: list[Any]) -> int:
    try:
        return sum(len(ring) for polygon in polygons for ring in polygon)
    except TypeError:
        raise ValueError(about("within", f"must be {_FORMS}, not {shown(polygons[0])}.")) from None


def _polygons_in(node: Any, depth: int) -> Iterator[Any]:
    """Yield the rings of each polygon in a GeoJSON mapping. A closed line counts as one."""
    match node:
        case _ if depth > _DEEPEST:
            raise ValueError(about("within", "nests its geometries too deeply."))
        case {"type": "Polygon", "coordinates": list() | tuple() as rings}:
            yield from [rings] if rings else []
        case {"type": "MultiPolygon", "coordinates": list() | tuple() as polygons}:
            yield from (rings for rings in polygons if rings)
        case {"type": "LineString" | "LinearRing", "coordinates": list() | tuple() as line}:
            yield from [[line]] if len(line) > 3 and line[0] == line[-1] else []
        case {"type": "MultiLineString", "coordinates": list() | tuple() as lines}:
            for line in lines:
                yield from _polygons_in({"type": "LineString", "coordinates": line}, depth + 1)
        case {"type": "Feature", "geometry": geometry}:
            yield from _polygons_in(geometry, depth + 1)
        case {"features": list() | tuple() as parts} | {"geometries": list() | tuple() as parts}:
            for part in parts:
                yield from _polygons_in(part, depth + 1)


def _checked_ring(ring: Any) -> Array:
    corners = finite_array("within", ring)
    if corners.ndim != 2 or corners.shape[1] not in (2, 3, 4) or len(corners) < 3:
        raise ValueError(
            about(
                "within",
                f"must have 3 or more corners (x, y) in each ring, not shape {corners.shape}.",
            )
        )
    if np.abs(corners).max() > 1e100:
        raise ValueError(about("within", "has a corner too far out to compute with."))
    return corners[:, :2]


def _fault_of(polygon: Any) -> str:
    if not polygon.convex_hull.area:
        return "has no area: its corners lie on one line"
    reason, *place = re.split(r"[\[ ](?=[-\d])|\]", shapely.is_valid_reason(polygon))
    near = " near ({:.8g}, {:.8g})".format(*map(float, place[:2])) if len(place) > 1 else ""
    is_crossing = "intersection" in reason
    return (
        f"crosses itself{near}" if is_crossing else f"is no sound polygon{near}: {reason.lower()}"
    )


def anticlockwise(shapes: Any) -> Any:
    return shapely.reverse(shapely.normalize(shapes))


def polygons_of(shapes: Any) -> tuple[Array, Array]:
    """Take shapes apart into their polygons, each with its shape's number. Lines are dropped."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    has_area = shapely.area(parts) > 0
    return parts[has_area], owners[has_area]


def part_within(region: Shape, outline: Shape) -> Shape:
    """Cut a region back to a surface's outline."""
    polygons = polygons_of(shapely.intersection(region, outline))[0]
    if not len(polygons):
        raise ValueError(about("within", why_outside(region, outline)))
    return anticlockwise(shapely.multipolygons(polygons))


def why_outside(region: Shape, outline: Shape) -> str:
    ranges = [
        "x from {0:.8g} to {2:.8g} and y from {1:.8g} to {3:.8g}".format(*shape.bounds)
        for shape in (region, outline)
    ]
    reason = "lies wholly outside the surface: it spans {}, not {}.".format(*ranges)
    for name, shape, other in (("region", region, outline), ("surface", outline, region)):
        if could_be_degrees(shape) and np.abs(other.bounds).max() > _FAR_PAST_DEGREES:
            return (
                f"{reason} The {name} seems to be in degrees, and the other in a projection such "
                "as UTM; give both in one coordinate system."
            )
    return reason


def could_be_degrees(shapes: Any) -> bool:
    return bool((np.abs(shapely.total_bounds(shapes)) <= (360, 90, 360, 90)).all())


def percentage(share: float) -> str:
    """Format a fraction as a percentage, with enough digits not to round to 0% or 100%."""
    digits = 3 + max(0, int(-np.log10(max(1 - share, _NEGLIGIBLE_SHARE))) - 1)
    return np.format_float_positional(100 * share, digits, fractional=False, trim="-") + "%"


def left_out_note(kept: float, reason: str, whole: str = "the region") -> str:
    """Return a sentence about the fraction that is left out, given the fraction ``kept``; "" if all
    is kept.
    """
    if kept >= 1 - _NEGLIGIBLE_SHARE:
        return ""
    return f"{percentage(1 - kept)} of {whole} {reason}, and is left out."


class Measure(NamedTuple):
    """The integral over the part of a region that has values, the area of that part, and the
    region's area.
    """

    integral: Any
    area: float
    whole_area: float

    @property
    def note(self) -> str:
        return left_out_note(self.area / self.whole_area, "lies outside the surface or has no data")

    def announced(self) -> "Measure":
        if self.note:
            warnings.warn(self.note, stacklevel=3)
        return self


class Sides(NamedTuple):
    """The directed sides of polygons, with the inside on their left.

    ``starts`` and ``ends`` have the shape (2, count). ``owners`` is the index of each side's shape.
    """

    starts: Array
    ends: Array
    owners: Array

    @classmethod
    def of(cls, shapes: Any) -> "Sides":
        """List the sides of one shape, or of an array of shapes."""
        polygons, shape = polygons_of(shapes)
        rings, polygon = shapely.get_rings(anticlockwise(polygons), return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        is_side = ring[1:] == ring[:-1]
        return cls(points[:-1][is_side].T, points[1:][is_side].T, shape[polygon[ring[1:][is_side]]])

    def some(self, chosen: Any) -> "Sides":
        return Sides(self.starts[:, chosen], self.ends[:, chosen], self.owners[chosen])

    @property
    def middles(self) -> Array:
        return (self.starts + self.ends) / 2

    def crossings(self, lines: Array, axis: int) -> tuple[Array, Array]:
        """For each side, return the index of the first of the sorted ``lines`` that it crosses, and
        the number that it crosses.
        """
        ends = self.starts[axis], self.ends[axis]
        first = np.searchsorted(lines, np.minimum(*ends), "right")
        return first, (np.searchsorted(lines, np.maximum(*ends)) - first).clip(0)

    def broken_at(self, lines: Array, axis: int) -> "Sides":
        """Split each side where it crosses one of the sorted ``lines`` along an axis."""
        first, counts = self.crossings(lines, axis)
        steps, sizes = self.ends - self.starts, counts + 1
        lasts, is_rising = np.cumsum(sizes) - 1, steps[axis] > 0
        way, start = np.where(is_rising, 1, -1), np.where(is_rising, first, first + counts - 1)
        index = np.arange(sizes.sum()) * way.repeat(sizes) + (
            start - way * (lasts - counts)
        ).repeat(sizes)
        slopes = steps[1 - axis] / np.where(counts, steps[axis], 1)
        ends = np.empty((2, len(index)))
        ends[axis] = lines.take(index, mode="clip")
        ends[1 - axis] = (ends[axis] - self.starts[axis].repeat(sizes)) * slopes.repeat(sizes)
        ends[1 - axis] += self.starts[1 - axis].repeat(sizes)
        ends[:, lasts] = self.ends
        starts = np.roll(ends, 1, axis=1)
        starts[:, lasts - counts] = self.starts
        return Sides(starts, ends, self.owners.repeat(sizes))


def quadrature(polygons: Array, order: int) -> tuple[Array, Array, Array]:
    """Build a Gauss rule for polygons, from a fan of signed triangles with one triangle for each
    side.

    Return the nodes (2, sides, n), their weights (sides, n), and the index of each side's polygon.
    """
    starts, ends, owners = Sides.of(polygons)
    apexes = starts[:, np.searchsorted(owners, owners)]
    nodes, weights = interval_rule(order)
    out, along = (axis.ravel() for axis in np.meshgrid(nodes, nodes))
    first, second = starts - apexes, ends - starts
    points = apexes[..., None] + out * (first[..., None] + along * second[..., None])
    return (
        points,
        cross(first.T, second.T)[:, None] * np.outer(weights, weights).ravel() * out,
        owners,
    )


def rings_of(shape: Shape) -> list[Array]:
    """List the corners of each ring of a shape, without repeating the first corner at the end."""
    return [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(polygons_of(shape)[0])]
