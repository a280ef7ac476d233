"""A surface's germ: the user's function through the data, to which the detail is added."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Array, Function, blocks
from ...core.quadrature import triangle_rule
from ...core.user_functions import UserFunction

_MISS_ALLOWED = 1e-9  # How far the germ may miss the data, as a fraction of their range.
_MANY_CELLS = 10_000


class SurfaceGerm:
    """A function of unit positions: the germ g, less the plane through the domain's corners."""

    def __init__(self, function: Function, data: Any) -> None:
        self.function, self._data = function, data
        self._given = UserFunction("germ", function, data.place)
        misses = np.abs(self(data.cells.unit.T) - data.residual)
        if misses.max() > _MISS_ALLOWED * np.ptp(data.values) + 8 * data.rounding:
            x, y = data.partition.points[misses.argmax()]
            raise ValueError(
                f"germ must pass through the data, but it misses by {misses.max():.3g} at "
                f"({x:.8g}, {y:.8g})."
            )

    def __call__(self, position: Array) -> Array:
        return np.asarray(self._given(*position) - self._data.plane(position))

    @cached_property
    def integral_above_lines(self) -> float:
        """∫(g − h), by Gauss rules within each cell, so that g may have kinks along the edges."""
        data, count = self._data, len(self._data.shares)
        panels = max(1, round(24 / np.sqrt(count)))
        orders = (3, 4) if count > _MANY_CELLS else (6, 8)
        coarse, fine = (self._mean(*triangle_rule(order, panels)) for order in orders)
        scale = max(float(np.abs(data.values).max()), abs(fine))
        if abs(fine - coarse) > 1e-9 * scale:
            warnings.warn(
                "germ is not smooth within the cells, so the integral is not exact; the mean value "
                f"is good to about ±{abs(fine - coarse):.1e}.",
                stacklevel=2,
            )
        return float(data.size * fine - data.residual_integral)

    def _mean(self, nodes: Array, weights: Array) -> float:
        cells, total = self._data.cells, 0.0
        barycentric = np.vstack([1 - nodes.sum(axis=0), nodes])
        for part in blocks(len(cells.shares), 1 + 2**18 // len(weights)):
            positions = cells.unit.T[:, cells.triangles[part]] @ barycentric
            total += float(cells.shares[part] @ self(positions) @ weights)
        return total
