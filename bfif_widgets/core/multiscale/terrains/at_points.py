"""Heights at scattered points."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...arrays import Array
from ...interpolant import Call
from ...surface.cutting.triangulation import normalised, thinned_triangles
from ..bicubic import Bicubic, filled
from ..clough_tocher import Patches
from ..grid_detail import GridDetail
from ..hull import Hull
from .terrain import GridPart, PatchPart, SmoothPart, Terrain

# These were set on real grids: see docs/measured-data.md.
# Between scattered points the smooth surface has lost part of the detail, most of all the finest.
_SCATTERED_GAIN = 1.4
_SCATTERED_RATIO = 1.15
_SCATTERED_ERROR = 0.6


class ScatteredTerrain(Terrain):
    """The smooth surface's values on a lattice, of about the samples' spacing, give the detail."""

    def __init__(self, points: Array, values: Array) -> None:
        self.patches = Patches(points)
        super().__init__(points, values)
        places = self.to_unit(*points.T)
        self.hull = Hull(np.column_stack(places), self.slack)
        self._residual = values - self.plane(*places)
        sides = self.spans / normalised(points)[2]
        counts = sides * np.sqrt(len(points) / (sides.prod() * max(self.hull.area, 1 / 8)))
        u, v = (np.linspace(0, 1, max(3, round(count))) for count in counts)
        self.axes = u, v
        known = self.hull.holds(u[:, None], v)
        i, j = np.nonzero(known)
        heights = np.full(known.shape, np.nan)
        x, y = (self.low + np.column_stack([u[i], v[j]]) * self.spans).T
        heights[known] = self.patches.at(self.patches.nets(self._residual), x, y)
        # Thin triangles, as along the hull, join samples that are far apart. There the lattice is
        # filled from the nearest samples instead, so that the patches have little left to carry.
        heights[known] = np.where(self.patches.is_thin_at(x, y), np.nan, heights[known])
        nearest = tuple(
            np.rint(t * (n - 1)).astype(np.intp) for t, n in zip(places, known.shape, strict=True)
        )
        heights[nearest] = np.where(np.isnan(heights[nearest]), self._residual, heights[nearest])
        heights = filled(heights)
        self._lattice = GridPart(self, Bicubic(self.axes, heights))
        self._residual -= self._lattice.at(*points.T)
        self.detail = GridDetail(self.axes, heights, known, self.noise)
        self.gain, self.ratio = _SCATTERED_GAIN, _SCATTERED_RATIO * self.detail.ratio

    def flat(self, u: Array, v: Array) -> Array:
        u, v = np.broadcast_arrays(u, v)
        x, y = (self.low + np.column_stack([u.ravel(), v.ravel()]) * self.spans).T
        return self.patches.flat(self.samples[1], x, y).reshape(u.shape)

    def smooth_part(self, detail: Callable[[Array, Array], Array]) -> SmoothPart:
        rest = self._residual - detail(*self.to_unit(*self.samples[0].T))
        return PatchPart(self._lattice, self.patches, self.patches.nets(rest))

    def _errors(self, sizes: Array) -> tuple[Array, Array]:
        centres = self.to_unit(*self.samples[0][self.patches.triangles].mean(axis=1).T)
        i, j = (
            np.rint(t * (n - 1)).astype(np.intp) for t, n in zip(centres, sizes.shape, strict=True)
        )
        areas = self.patches.areas
        # Long triangles, as along the hull, miss more, and miss together with their neighbours.
        lengths = self.patches.longest_sides / np.median(self.patches.longest_sides)
        return _SCATTERED_ERROR * sizes[i, j] * lengths**1.75, areas

    def triangles(self, most: int) -> Array:
        points = self.samples[0]
        return self.patches.triangles if len(points) <= most else thinned_triangles(points, most)

    def call(self, settings: dict[str, Any]) -> Call:
        points, values = self.samples
        return Call("MultiscaleSurface.from_points", {"points": points, "values": values}, settings)
