"""The integral of any surface within a region, by the midpoint rule on a fine lattice.

All large regions use the same lattice, corrected so that it gives the exact integral over the whole
surface. The integrals over the pieces of a surface therefore add up to the whole.
"""

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from .arrays import Array, cut_evenly
from .coverage import Edges, cells_around, covered_areas
from .regions import Shape, Sides

_CELLS, _MOST_PARTS = 2**19, 1_024
# A region is large if its bounding box covers at least this fraction of the surface's.
_LARGE = 1 / 64


class SampledIntegral:
    def __init__(self, surface: Any) -> None:
        self._surface = surface
        points, values = (array[:: 1 + len(array) // 20_000] for array in surface.samples)
        self._centre, self._level = points.mean(axis=0), values.mean()
        self._slopes = np.linalg.lstsq(points - self._centre, values - self._level, rcond=None)[0]

    def within(self, region: Shape) -> tuple[float, float]:
        """Return the integral, and the area that has values."""
        region_area, whole = region.envelope.area, self._surface.outline.envelope.area
        if region_area < _LARGE * whole:
            return self._sums(region, *self._lattice(region))
        integral, area = self._sums(region, *self._shared)
        return integral + self._bias * area, area

    @cached_property
    def _shared(self) -> tuple[Edges, Array]:
        return self._lattice(self._surface.outline)

    @cached_property
    def _bias(self) -> float:
        integral, area = self._sums(self._surface.outline, *self._shared)
        return float(self._surface.mean() - integral / area)

    def _plane(self, x: Any, y: Any) -> Any:
        slopes, centre = self._slopes, self._centre
        return self._level + slopes[0] * (x - centre[0]) + slopes[1] * (y - centre[1])

    def _lattice(self, region: Shape) -> tuple[Edges, Array]:
        """Subdivide the grid of the samples around a region, and evaluate the surface less its
        plane there.
        """
        surface, bounds = self._surface, region.bounds
        across, along = cells_around(surface.grid_axes, bounds)[1]
        cells = (len(across) - 1) * (len(along) - 1)
        # The region may be far smaller than these few cells, so the lattice is cropped to it.
        if cells <= 4:
            across, along = across.clip(*bounds[::2]), along.clip(*bounds[1::2])
        parts = max(1 + surface.has_holes, 2 * round(min(np.sqrt(_CELLS / cells), _MOST_PARTS) / 2))
        edges = cut_evenly(np.unique(across), parts), cut_evenly(np.unique(along), parts)
        x, y = ((lines[:-1] + lines[1:]) / 2 for lines in edges)
        heights = surface.on_grid(x, y) - self._plane(x[:, None], y)
        return edges, _extended_past_outline(heights, x, y, surface)

    def _sums(self, region: Shape, edges: Edges, heights: Array) -> tuple[float, float]:
        window, edges = cells_around(edges, region.bounds)
        areas, heights = covered_areas(Sides.of(region), edges), heights[window]
        integral, area = self._plane(*region.centroid.coords[0]) * region.area, region.area
        if (is_hole := np.isnan(heights)).any():
            x, y = ((lines[:-1] + lines[1:]) / 2 for lines in edges)
            heights = np.where(is_hole, -self._plane(x[:, None], y), heights)
            area -= areas[is_hole].sum()
        return float(integral + np.vdot(areas, heights)), float(area)


def _extended_past_outline(heights: Array, x: Array, y: Array, surface: Any) -> Array:
    """Give the nearest value to cells whose middles lie outside the outline. Holes stay NaN."""
    from scipy.ndimage import distance_transform_edt

    is_outside = np.isnan(heights)
    if surface.has_holes:
        i, j = np.nonzero(is_outside)
        is_outside[i, j] = ~shapely.contains_xy(surface.outline, x[i], y[j])
    if not is_outside.any() or is_outside.all():
        return np.nan_to_num(heights) if is_outside.all() else heights
    return heights[tuple(distance_transform_edt(is_outside, None, False, True))]
