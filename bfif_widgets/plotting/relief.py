"""A surface in three dimensions: the mesh that it is drawn on, its box and its axes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import shapely

from ..core.arrays import Array, signed_areas
from ..core.mesh import Refinement
from ..core.regions import Shape, rings_of
from ..core.surfaces import Surface
from ..fractal.surface.surface import FractalSurface
from .ticks import number_ticks

_MIDDLE = (0.53, 0.5)  # The surface is off centre, to leave room for the ticks of z.
_FLOOR, _RELIEFS = 0.04, (1.6, 1.35, 1.1)
_TERRAIN_FLOOR, _TERRAIN_RELIEFS = 0.38, (0.42,)  # A steeper relief would not look like land.

Label = tuple[float, float, float, str, str]
# The corner that each axis passes through, and the direction in which its labels stand off.
_CORNERS = ((0, 0, 0), (1, 0, 0), (0, 0, 0))
_OUTWARD = np.array([(0, -1, 0), (1, 0, 0), (-0.95, -0.3, 0)])
_DRAPED_POINTS, _MOST_RINGS = 300, 60


class DisplayMesh:
    """A mesh of about ``budget`` vertices, for drawing surfaces of the same ``layout``.

    ``sample_count`` says how many of the data points are vertices. If the data are too many, some
    are left out.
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
        """Evaluate a surface, or a step of its iteration, on the mesh.

        The last result is cached.
        """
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


@dataclass(frozen=True, eq=False)
class Cube:
    """Places a surface in the unit cube, since ipyvolume's float32 would lose large coordinates."""

    bounds: Array
    limits: tuple[float, float]
    floor: float
    relief: float

    @classmethod
    def tallest_first(
        cls, bounds: Array, limits: tuple[float, float], is_terrain: bool
    ) -> list["Cube"]:
        """List the cubes to try. They are few, so that a slider seldom changes which one fits."""
        floor, reliefs = (_TERRAIN_FLOOR, _TERRAIN_RELIEFS) if is_terrain else (_FLOOR, _RELIEFS)
        return [cls(bounds, limits, floor, relief) for relief in reliefs]

    def __call__(self, points: Array, heights: Array) -> Array:
        low, span = self.bounds[0], self.bounds[1] - self.bounds[0]
        side = np.full(2, span.max()) if span.max() < 4 * span.min() else span
        across = (points - low - span / 2) / side + _MIDDLE
        up = (heights - self.limits[0]) / np.ptp(self.limits)
        return np.column_stack([across, self.floor + self.relief * up])


def axes(
    limits: Array, names: Sequence[str], in_cube: Callable[[Array], Array]
) -> tuple[Array, list[Label]]:
    """Return the axes' line segments and labels.

    ``limits`` has the lowest and highest (x, y, z).
    """
    box = in_cube(limits)
    segments, labels = [], []
    for axis, (corner, outward) in enumerate(zip(_CORNERS, _OUTWARD, strict=True)):
        ends = np.tile(box[corner, range(3)], (2, 1))
        ends[:, axis] = box[:, axis]
        length = np.ptp(box[:, axis])
        values, texts = number_ticks(limits[0, axis], limits[1, axis], max(2.5, 6 * length))
        if axis == 0 and max(map(len, texts), default=0) > 6:
            values, texts = values[::2], texts[::2]
        shares = (values - limits[0, axis]) / np.ptp(limits[:, axis])
        ticks = ends[0] + shares[:, None] * (ends[1] - ends[0])
        across = -outward * np.ptp(box, axis=0) * (axis < 2)
        segments += [ends, *([tick + 0.02 * outward, tick + across] for tick in ticks)]
        if axis < 2:
            segments.append(ends + across)
        kind = "xyz"[axis]
        labels += [
            (*(tick + 0.035 * outward), text, kind) for tick, text in zip(ticks, texts, strict=True)
        ]
        place = ends[1] + (0, 0, 0.07) if axis == 2 else ends.mean(axis=0) + 0.035 * outward
        labels.append((*place, names[axis], f"{kind} name"))
    return np.array(segments), labels


def rings_to_drape(shape: Shape) -> list[Array]:
    """Return a shape's longest rings, just inside it and dense enough to follow the relief."""
    step = shape.length / _DRAPED_POINTS
    inner = shape.simplify(step / 2).buffer(-step / 100, join_style="mitre")
    return sorted(rings_of(shapely.segmentize(inner, step)), key=len)[-_MOST_RINGS:]
