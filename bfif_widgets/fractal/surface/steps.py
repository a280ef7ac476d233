"""One step of the iteration from the base B to a fractal surface, as a surface to be drawn."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.arrays import Array, Function
from ...core.interpolant import Call
from ...core.mesh import Mesh
from ...core.surfaces import Surface, Wireframe


class SurfaceStep(Surface):
    """The surface after ``steps`` applications of the maps to B."""

    constructors = ()

    def __init__(self, limit: Any, steps: int) -> None:
        self._limit, self._steps = limit, steps

    samples = property(lambda self: self._limit.samples)
    domain_size = property(lambda self: self._limit.domain_size)
    layout = property(lambda self: self._limit.layout)
    is_measured = property(lambda self: self._limit.is_measured)

    def _at(self, x: Array, y: Array) -> Array:
        return self._limit.iterate(x, y, steps=self._steps)

    def _refined_mesh(self, factor: int) -> Mesh:
        mesh = self._limit.refine(factor)
        values = self(mesh.points)
        # Rounding can put a vertex just outside a thin hull. On the hull's edge every step equals
        # h, so use that.
        return Mesh(mesh.points, np.where(np.isnan(values), mesh.values, values), mesh.triangles)

    def refined_size(self, factor: int) -> int:
        return self._limit.refined_size(factor)

    def wireframe(self, budget: int) -> Wireframe:
        return Wireframe(self._limit.wireframe(budget).triangles)

    def _whole_integral(self) -> float:
        return self._within(self.outline)[0]

    def recipe(self, function: Function | None = None) -> Call:
        raise ValueError("A step is no interpolant, and has no call that builds it.")


def at_step(surface: Surface, step: int | None) -> Surface:
    """Return a step of the iteration, or the surface itself if ``step`` is None or it has no
    iteration.
    """
    return surface if step is None or not surface.has_steps else SurfaceStep(surface, step)
