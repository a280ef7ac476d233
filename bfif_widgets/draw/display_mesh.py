"""A mesh of a chosen size on which to draw any surface."""

from typing import Any, cast

import numpy as np

from ..core.arrays import Array, signed_areas
from ..core.surface.any_surface import Surface
from ..core.surface.fractal_surface import FractalSurface
from ..core.surface.mesh import Refinement


class DisplayMesh:
    """About ``budget`` vertices, which serve all surfaces of the same ``layout``.

    ``sample_count`` of the data are vertices: not all, where there are too many.
    """

    def __init__(self, surface: Surface, budget: int) -> None:
        self.layout, points = surface.layout, surface.samples[0]
        frame = self._frame = surface.wireframe(budget)
        self._last: tuple[Any, Array] | None = None
        self.sample_count = len(np.unique(frame.triangles))
        factor = max(2, round(np.sqrt(2 * budget / len(frame.triangles))))
        self._refinement = Refinement(frame.triangles, factor, frame.seam)
        self.points = self._refinement.points(points)
        self.bounds = np.array([[axis.min(), axis.max()] for axis in points.T]).T
        self.triangles = self._refinement.triangles(signed_areas(points[frame.triangles]) < 0)

    def heights(self, surface: Surface, steps: int | None = None) -> Array:
        """In the limit, or after so many applications of the maps. The last answer is kept."""
        if self._last is None or self._last[0] != (surface, steps):
            self._last = (surface, steps), self._heights(surface, steps)
        return self._last[1]

    def _heights(self, surface: Surface, steps: int | None) -> Array:
        if steps is not None:
            return self._filled(
                surface, cast(FractalSurface, surface).iterate(self.points, steps=steps)
            )
        if self._frame.is_cells:
            return surface.on_cells(self._refinement)
        return self._filled(surface, surface.on_mesh(self.points))

    def _filled(self, surface: Surface, values: Array) -> Array:
        if np.isnan(values).any():  # Rounding can put a vertex just outside a thin hull.
            return np.where(np.isnan(values), self._refinement.spread(surface.samples[1]), values)
        return values
