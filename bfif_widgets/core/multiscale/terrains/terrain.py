"""A surface's samples, and all that depends on neither α nor the draw."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import EPS, Array, cut_evenly, frozen
from ...interpolant import Call
from ...measured.bounds import Bounds
from ...surface.grid import Grid
from ..bicubic import Bicubic
from ..clough_tocher import Patches
from ..grid_detail import GridDetail
from ..hull import Hull


class Terrain(ABC):
    """Heights are held less their least-squares plane, and places in the samples' unit square.

    ``axes`` are those of the lattice that carries the amplitudes and the texture.
    """

    samples: tuple[Array, Array]
    grid: Grid | None = None
    axes: tuple[Array, Array]
    hull: Hull
    detail: GridDetail
    gain: float
    ratio: float
    bounds = Bounds()
    keeps_gaps = False
    hole_share = 0.0
    """Of the nodes within the hull."""
    warning = ""

    def __init__(self, points: Array, values: Array) -> None:
        self.samples = frozen(points), frozen(values)
        self.low, high = np.array([[axis.min(), axis.max()] for axis in points.T]).T
        self.spans = high - self.low
        self.slack = float(
            8 * EPS * (np.maximum(np.abs(self.low), np.abs(high)) / self.spans).max()
        )
        some = slice(None, None, 1 + len(values) // 50_000)
        places, level = np.array(self.to_unit(*points[some].T)), float(np.median(values[some]))
        centre, heights = places.mean(axis=1), values[some] - level
        self._slopes = np.linalg.lstsq(places.T - centre, heights - heights.mean(), rcond=None)[0]
        self._level = level + heights.mean() - centre @ self._slopes
        self.noise = 16 * EPS * np.abs(values).max() + 4 * self.slack * np.abs(self._slopes).sum()

    def to_unit(self, x: Array, y: Array) -> tuple[Array, Array]:
        return (x - self.low[0]) / self.spans[0], (y - self.low[1]) / self.spans[1]

    def plane(self, u: Array, v: Array) -> Array:
        return (self._level + self._slopes[0] * u) + self._slopes[1] * v

    @property
    def area(self) -> float:
        return float(self.hull.area * self.spans.prod())

    @property
    def plane_integral(self) -> float:
        def along_x(places: Array) -> Array:
            return places[..., 0] * self.plane(places[..., 0] / 2, places[..., 1])

        return float(self.hull.integral(along_x, (np.empty(0),) * 2) * self.spans.prod())

    @property
    def auto_alpha(self) -> float:
        """Below the ratio, since real relief grows smoother at small scales."""
        return max(0.05, min(0.82 * self.ratio, 0.35 + 0.25 * self.ratio, 0.7))

    @cached_property
    def parts(self) -> int:
        """Into how many parts the amplitudes cut each side of a cell."""
        is_whole = len(self.hull.corners) == 4 and self.hull.area > 1 - 1e-12
        longest = max(map(len, self.axes))
        return 1 if is_whole or longest > 260 else 2 if longest > 130 else 4 if longest > 65 else 8

    @cached_property
    def amplitudes(self) -> Array:
        """They are 0 on each cell that the hull cuts, which keeps the integral exact."""
        from scipy.ndimage import binary_erosion

        amplitudes = self.gain * self.detail.amplitudes
        for _ in range(self.parts.bit_length() - 1):
            for _ in "xy":
                between = (amplitudes[:-1] + amplitudes[1:]) / 2
                amplitudes = np.insert(amplitudes, np.arange(1, len(amplitudes)), between, 0).T
        u, v = (cut_evenly(axis, self.parts) for axis in self.axes)
        inside = self.hull.holds(u[:, None], v)
        return amplitudes * binary_erosion(inside, np.ones((3, 3)), border_value=1)

    @cached_property
    def uncertainty(self) -> float:
        """Each cell's unmeasured details are taken as independent, shrinking by α a level."""
        sizes, areas = self._errors(self.detail.sizes(2, 3.0))
        alpha = np.clip(self.detail.ratio * (1 + 2 / np.sqrt(len(self.samples[1]))), 0.1, 1.1)
        unit = sizes.max() or 1.0
        scatter = unit * np.linalg.norm(sizes / unit * areas) * alpha / np.sqrt(1 - alpha**2 / 4)
        return float(np.hypot(scatter, self._hole_error))

    @property
    def _hole_error(self) -> float:
        return 0.0

    def is_hole(self, u: Array, v: Array) -> Array:
        """Whether the nearest node has no height. u and v broadcast."""
        return np.zeros(np.broadcast_shapes(u.shape, v.shape), bool)

    @abstractmethod
    def flat(self, u: Array, v: Array) -> Array:
        """The heights of flat facets through the samples, within the hull. u and v broadcast."""

    @abstractmethod
    def _errors(self, sizes: Array) -> tuple[Array, Array]:
        """For each cell, the typical error of its mean, and its area."""

    @abstractmethod
    def smooth_part(self, detail: Callable[[Array, Array], Array]) -> "SmoothPart":
        """What makes the plane and this detail pass through the samples."""

    @abstractmethod
    def triangles(self, most: int) -> Array:
        """On about ``most`` of the samples or fewer."""

    @abstractmethod
    def call(self, settings: dict[str, Any]) -> Call: ...


class GridPart:
    def __init__(self, terrain: Terrain, spline: Bicubic) -> None:
        self._terrain, self.spline = terrain, spline

    def at(self, x: Array, y: Array) -> Array:
        return self.spline(*self._terrain.to_unit(x, y))

    def on_grid(self, x: Array, y: Array, inside: Array) -> Array:
        return self.spline.on_grid(*self._terrain.to_unit(x, y))

    @cached_property
    def integral(self) -> float:
        return self.spline.integral(self._terrain.hull) * float(self._terrain.spans.prod())


class PatchPart:
    """A spline that comes close to the samples, and patches for what it leaves."""

    def __init__(self, lattice: GridPart, patches: Patches, nets: Array) -> None:
        self._lattice, self._patches, self._nets = lattice, patches, nets
        self.integral = lattice.integral + patches.integral(nets)

    def at(self, x: Array, y: Array) -> Array:
        return self._lattice.at(x, y) + self._patches.at(self._nets, x, y)

    def on_grid(self, x: Array, y: Array, inside: Array) -> Array:
        values, (i, j) = np.zeros(inside.shape), np.nonzero(inside)
        values[inside] = self.at(x[i], y[j])
        return values


SmoothPart = GridPart | PatchPart
