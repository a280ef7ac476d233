"""Where a surface stands in the unit cube that the 3D picture draws."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array

_MIDDLE = (0.53, 0.5)  # Off centre, to leave room for the ticks of z.
_FLOOR, _RELIEFS = 0.04, (1.6, 1.35, 1.1)
_TERRAIN_FLOOR, _TERRAIN_RELIEFS = 0.38, (0.42,)  # Steeper, it would not look like land.


@dataclass(frozen=True, eq=False)
class Cube:
    """ipyvolume works in float32, which large coordinates would not survive."""

    bounds: Array
    limits: tuple[float, float]
    floor: float
    relief: float

    @classmethod
    def tallest_first(
        cls, bounds: Array, limits: tuple[float, float], is_terrain: bool
    ) -> list["Cube"]:
        """There are few, so that a slider seldom changes which one fits the frame."""
        floor, reliefs = (_TERRAIN_FLOOR, _TERRAIN_RELIEFS) if is_terrain else (_FLOOR, _RELIEFS)
        return [cls(bounds, limits, floor, relief) for relief in reliefs]

    def __call__(self, points: Array, heights: Array) -> Array:
        low, span = self.bounds[0], self.bounds[1] - self.bounds[0]
        side = np.full(2, span.max()) if span.max() < 4 * span.min() else span
        across = (points - low - span / 2) / side + _MIDDLE
        up = (heights - self.limits[0]) / np.ptp(self.limits)
        return np.column_stack([across, self.floor + self.relief * up])
