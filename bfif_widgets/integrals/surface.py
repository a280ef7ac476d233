"""The integral over a region: of readings by kriging, and of pixels by their covered areas."""

from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.interpolate import interpn
from scipy.spatial import ConvexHull, KDTree, QhullError

from ..core.arrays import Array, clipped, widened
from ..core.coverage import Quadrature, cells_around, covered_areas
from ..core.crs import axes_of
from ..core.equal_area import EqualArea, is_in_degrees, without_seam
from ..core.grid import Raster
from ..core.messages import about
from ..core.regions import (
    Shape,
    Sides,
    anticlockwise,
    left_out_note,
    part_within,
    percentage,
    why_outside,
)
from ..core.rim import RimSurface
from ..core.samples import Samples, raster_of, with_units
from ..core.units import product, unit_of
from ..measured import summary
from ..measured.kriging.surface import Kriging
from .result import Row, Units

_ON_THE_GLOBE = "Areas are measured on the WGS 84 ellipsoid."


class SurfaceIntegrand(ABC):
    """Values over a map, ready to be integrated within any region.

    Regions and points are given in the data's coordinates. For degrees and Mercator maps,
    ``_plane`` projects them onto an equal-area plane.
    """

    outline: Shape
    """The area that has data, in the equal-area plane."""

    def __init__(
        self,
        data: Samples | Raster,
        x: Array,
        y: Array,
        meaning: str,
        base_of: "SurfaceIntegrand | None",
    ) -> None:
        """If this is a second survey, ``base_of`` is the first one, whose projection it shares."""
        self.meaning, self.crs = meaning, data.crs
        self.names, self.axis_units = data.names or ("x", "y", "z"), data.units
        self._plane: EqualArea | None = (
            base_of._plane if base_of else EqualArea.of(x, y, self.names, data.units, data.crs)
        )
        self.notes = [_ON_THE_GLOBE] if self._plane else []
        labels = with_units(self.names, data.units)
        sides = (
            ["m", "m"]
            if self._plane
            else [unit_of(name) or axes_of(data.crs)[1] for name in labels[:2]]
        )
        height, area = summary.value_unit(labels), product(*sides) if all(sides) else ""
        value = product(height or "value", *sides) if area else ""
        self.units = Units(height if meaning == "totals" else value, height, area)

    def _true(self, points: Array) -> Array:
        return self._plane.points(points) if self._plane else points

    def row(self, region: Shape | None, base: Any = None, edge: float | None = None) -> Row:
        """Integrate within a region. ``base`` is a number, "boundary" or another integrand."""
        shape = self._shape(region)
        found, area, note = self._heights(shape, base, edge)
        terms = found.weights * found.values
        value = float(terms.sum())
        below = abs(float(np.minimum(terms, 0).sum()))
        if base is None and self._is_never_negative and (edge or 0) >= 0:
            value, below = max(value, 0.0), 0.0
        if region is not None:
            note = note + left_out_note(area / shape.area, "lies outside the data or has none")
        mean = value / float(found.weights.sum())
        return Row("", value, found.error, mean, area, value + below, below, note.strip())

    def _shape(self, region: Shape | None) -> Shape:
        if region is None:
            if not self.outline.area:
                raise ValueError(
                    about("within", "must be given, since the samples lie on one line.")
                )
            return self.outline
        return self._plane.region(region) if self._plane else region

    def cut_and_fill(
        self, region: Shape | None, base: Any, edge: float | None, places: Array
    ) -> Array:
        """Return the height above the base at each place, from the nearest nodes; NaN outside."""
        shape, places = self._shape(region), self._true(places)
        found = self._heights(shape, base, edge, needs_nodes=True)[0]
        some = np.flatnonzero(found.weights > 0)[:: 1 + len(found.weights) // 200_000 | 1]
        heights, is_inside = np.full(len(places), np.nan), shapely.contains_xy(shape, *places.T)
        distances, nearest = KDTree(found.nodes[some]).query(
            places[is_inside], [1, 2, 3, 4][: len(some)]
        )
        shares = 1 / (distances + 0.3 * distances[:, -1:] + 1e-30) ** 3
        heights[is_inside] = (shares * found.values[some][nearest]).sum(axis=1) / shares.sum(axis=1)
        return heights

    def _heights(
        self, shape: Shape, base: Any, edge: float | None, needs_nodes: bool = False
    ) -> tuple[Quadrature, float, str]:
        """Return the heights above the base within a shape, the area that has data, and a note."""
        if not isinstance(base, SurfaceIntegrand):
            above_rim = base == "boundary"
            found, area, note = self._over(shape, edge, above_rim, needs_nodes or above_rim)
            if base and not above_rim:
                found = found._replace(values=found.values - base)
            return found, area, note
        (top, area, note), (floor, floor_area, remark) = self._over(shape, edge), base._over(shape)
        error = float(np.hypot(top.error, floor.error))
        # The base has the finer nodes, so the difference is taken at those.
        if len(floor.weights) > 1.5 * len(top.weights) and edge is None:
            area = floor_area
            found = floor._replace(values=self._at(floor.nodes) - floor.values, error=error)
        else:
            found = top._replace(values=top.values - base._at(top.nodes), error=error)
        is_known = np.isfinite(found.values)
        if not is_known.any():
            raise ValueError(about("base", "has no values where the data have."))
        area *= float(found.weights[is_known].sum() / found.weights.sum())
        found = Quadrature(
            found.nodes[is_known], found.weights[is_known], found.values[is_known], error
        )
        return found, area, note + (remark and f"Of the base: {remark}")

    @property
    @abstractmethod
    def _is_never_negative(self) -> bool: ...

    @abstractmethod
    def _over(
        self,
        shape: Shape,
        edge: float | None = None,
        above_rim: bool = False,
        needs_nodes: bool = True,
    ) -> tuple[Quadrature, float, str]:
        """Return a quadrature of the values within a shape, the area that has data, and a note."""

    @abstractmethod
    def _at(self, points: Array) -> Array: ...


class ReadingsIntegrand(SurfaceIntegrand):
    """Readings at points: the mean of all rough surfaces through them."""

    def __init__(self, samples: Samples, base_of: SurfaceIntegrand | None, keep_gaps: bool) -> None:
        points, self._values = np.array(samples.points, float), np.asarray(samples.values, float)
        if is_in_degrees(samples.names, samples.units, samples.crs):
            points[:, 0] = without_seam(points[:, 0])
        super().__init__(samples, points[:, 0], points[:, 1], samples.meaning, base_of)
        self._points = self._true(points)
        self.outline = _hull(self._points)
        self._pixels = (
            PixelsIntegrand(raster_of(samples), "means", self)
            if keep_gaps and samples.lattice
            else None
        )

    @cached_property
    def _kriging(self) -> Kriging:
        return Kriging(self._points, self._values)

    @cached_property
    def _is_never_negative(self) -> bool:
        return bool(self._values.min() >= 0)

    def _over(
        self,
        shape: Shape,
        edge: float | None = None,
        above_rim: bool = False,
        needs_nodes: bool = True,
    ) -> tuple[Quadrature, float, str]:
        if shape.distance(self.outline) > self.outline.length / 4:
            raise ValueError(about("within", why_outside(shape, self.outline)))
        pixels = self._pixels
        is_hole = (lambda nodes: np.isnan(pixels._at(nodes))) if pixels else None
        found = self._kriging.over(shape, edge, above_rim, is_hole)
        if not found.weights.any():
            raise ValueError(about("within", "holds only empty cells."))
        beyond = 1 - shape.intersection(self.outline).area / shape.area
        note = f"{percentage(beyond)} of the region lies beyond the samples, and is estimated. "
        return (
            found,
            float(found.weights.sum()) if pixels else shape.area,
            note * (beyond > 1e-4 and not pixels),
        )

    def _at(self, points: Array) -> Array:
        return self._kriging.at(points)


class AmountsIntegrand(ReadingsIntegrand):
    """Totals at scattered points, such as village populations, which are summed within a region."""

    def _over(
        self,
        shape: Shape,
        edge: float | None = None,
        above_rim: bool = False,
        needs_nodes: bool = True,
    ) -> tuple[Quadrature, float, str]:
        is_inside = shapely.intersects_xy(shape, *self._points.T) | (shape is self.outline)
        if not is_inside.any() or above_rim:
            raise ValueError(
                about("within", "holds no sample, or is no base for totals at points.")
            )
        values = self._values[is_inside]
        return Quadrature(self._points[is_inside], np.ones(len(values)), values), shape.area, ""


class PixelsIntegrand(SurfaceIntegrand):
    """Means or totals of cells. Each cell is weighted by the part of it that a region covers."""

    def __init__(self, raster: Raster, meaning: str, base_of: SurfaceIntegrand | None) -> None:
        self._raster = raster = raster.turned(x_rises=True, y_rises=True)
        lattice = raster.lattice
        super().__init__(raster, lattice.x_edges, lattice.y, meaning, base_of)
        x, y = lattice.x_edges, lattice.y_edges
        self._edges = (self._plane.east(x), self._plane.north(y)) if self._plane else (x, y)
        self.outline = shapely.box(*(edges[end] for end in (0, -1) for edges in self._edges))
        shapely.prepare(self.outline)

    _is_never_negative = False  # A sum of pixels is exact, so it never needs to be clipped at 0.

    def _over(
        self,
        shape: Shape,
        edge: float | None = None,
        above_rim: bool = False,
        needs_nodes: bool = True,
    ) -> tuple[Quadrature, float, str]:
        inside = shape if self.outline.covers(shape) else part_within(shape, self.outline)
        window, edges = cells_around(self._edges, inside.bounds)
        cells = np.outer(*map(np.diff, edges))
        areas = cells if shape is self.outline else covered_areas(Sides.of(inside), edges)
        z = self._raster.read(*window)
        is_used = np.isfinite(z) & (areas > 1e-12 * cells)
        if not is_used.any():
            raise ValueError(about("within", "holds only empty cells."))
        areas, values, nodes = areas[is_used], z[is_used], np.empty((0, 2))
        if needs_nodes:
            centres = ((lines[:-1] + lines[1:]) / 2 for lines in edges)
            nodes = np.column_stack(
                [axis[n] for axis, n in zip(centres, np.nonzero(is_used), strict=True)]
            )
        if above_rim:
            rim = RimSurface(inside)
            heights = self._between_centres(rim.points)
            if not (is_known := np.isfinite(heights)).any():
                raise ValueError(about("base", "cannot follow the boundary, which has no values."))
            heights = heights[is_known][KDTree(rim.points[is_known]).query(rim.points)[1]]
            values = values - rim.at(nodes, heights)
        weights = areas / cells[is_used] if self.meaning == "totals" else areas
        return Quadrature(nodes, weights, values), float(areas.sum()), ""

    def _at(self, points: Array) -> Array:
        index = [
            np.searchsorted(edges[1:-1], axis)
            for edges, axis in zip(self._edges, points.T, strict=True)
        ]
        window = tuple(slice(int(cells.min()), int(cells.max()) + 1) for cells in index)
        values = self._raster.read(*window)[tuple(cells - cells.min() for cells in index)]
        return np.where(shapely.intersects_xy(self.outline, *points.T), values, np.nan)

    def _between_centres(self, points: Array) -> Array:
        """Interpolate between pixel centres. On a slope, a pixel's mean is wrong at its edge."""
        around = cells_around(self._edges, (*points.min(axis=0), *points.max(axis=0)))[0]
        window = clipped(widened(around, 1), self._raster.lattice.shape[::-1])
        centres = [
            (edges[:-1] + edges[1:])[cells] / 2
            for edges, cells in zip(self._edges, window, strict=True)
        ]
        if min(map(len, centres)) < 2:
            return self._at(points)
        heights = interpn(
            centres, self._raster.read(*window), points, bounds_error=False, fill_value=None
        )
        return np.where(np.isnan(heights), self._at(points), heights)


def _hull(points: Array) -> Shape:
    with suppress(QhullError):  # Points in a line have no area.
        return anticlockwise(shapely.Polygon(points[ConvexHull(points - points[0]).vertices]))
    return shapely.convex_hull(shapely.multipoints(points))
