"""A mesh of a chosen size on which to draw any surface."""

from typing import cast

import numpy as np

from ..core.arrays import Array, signed_areas
from ..core.surface.fractal_surface import FractalSurface
from ..core.surface.mesh import Refinement
from ..core.surface.scattered import ScatteredCells
from ..core.surface.triangulation import thinned, triangulate


class DrawingMesh:
    """About ``budget`` vertices on a surface's partition; it serves every α and degree.

    ``samples`` indexes the data that are vertices: not all, where there are too many.
    """

    def __init__(self, surface: FractalSurface, budget: int) -> None:
        partition = self.partition = surface.partition
        cells, points = partition._cells, partition.points[: partition.sample_count]
        self.samples, seam = np.arange(len(points)), None
        # Only a factor of 2 or more shows α, and that takes four vertices a sample.
        self._on_cells = partition.scheme != "scattered" and len(points) <= 2 * budget
        if self._on_cells:
            triangles, seam = cells.triangles, cells.seam
        elif len(points) <= budget // 3:
            triangles = cast(ScatteredCells, cells).hull_triangles
        else:
            self.samples = thinned(points, budget // 4)
            triangles = self.samples[triangulate(points[self.samples])[0]]
        self._factor = max(2, round(np.sqrt(2 * budget / len(triangles))))
        self._refinement = Refinement(triangles, self._factor, seam)
        self.points = self._refinement.points(points)
        self.bounds = np.array([points.min(axis=0), points.max(axis=0)])
        self.triangles = self._refinement.triangles(signed_areas(points[triangles]) < 0)

    def heights(self, surface: FractalSurface, steps: int | None = None) -> Array:
        """The surface at the vertices, or its form after ``steps`` applications of the maps."""
        if self._on_cells and steps is None:
            return surface._refined_values(self._refinement, self._factor)
        values = (
            surface(self.points) if steps is None else surface.iterate(self.points, steps=steps)
        )
        if np.isnan(values).any():  # Rounding can put a vertex just outside a thin hull.
            values = np.where(np.isnan(values), self._refinement.spread(surface.values), values)
        return values
