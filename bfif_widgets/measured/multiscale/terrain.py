"""A surface's samples, gridded or scattered, and what is the same for every α and draw."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import EPS, Array, cut_evenly, frozen
from ...core.grid import Grid
from ...core.interpolant import Call
from ...core.triangulation import normalised, thinned_triangles
from ..bounds import Bounds
from ..kriging.surface import Kriging
from .grid_detail import GridDetail
from .smooth_part import Bicubic, Hull, Patches, filled

# These constants were set on real grids: see docs/accuracy.md.
_GRID_GAIN = 0.95
# Two grid lines are close if their distance is this many times less than the next.
_CLOSE_LINES = 30

# These constants were set on real grids: see docs/accuracy.md. They make up for the detail, most of
# all the finest, that the smooth surface loses between scattered points.
_SCATTERED_GAIN = 1.4
_SCATTERED_RATIO = 1.15


class Terrain(ABC):
    """A surface's samples, as heights above their least-squares plane in the unit square.

    ``axes`` are the axes of the lattice on which the amplitudes and the texture are defined.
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
    """The share of the nodes within the hull that are holes."""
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
        """The automatic α. It is below the data's ratio, as real relief is smoother at small
        scales.
        """
        return max(0.05, min(0.82 * self.ratio, 0.35 + 0.25 * self.ratio, 0.7))

    @cached_property
    def parts(self) -> int:
        """The number of parts into which the lattice of amplitudes cuts each side of a cell."""
        is_whole = len(self.hull.corners) == 4 and self.hull.area > 1 - 1e-12
        longest = max(map(len, self.axes))
        return 1 if is_whole or longest > 260 else 2 if longest > 130 else 4 if longest > 65 else 8

    @cached_property
    def amplitudes(self) -> Array:
        """The detail's amplitudes.

        They are 0 in cells that the hull cuts, so the integral is exact.
        """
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
    def kriging(self) -> Kriging:
        return Kriging(*self.samples)

    def is_hole(self, u: Array, v: Array) -> Array:
        """Tell where the nearest node has no height. The arrays u and v broadcast."""
        return np.zeros(np.broadcast_shapes(u.shape, v.shape), bool)

    @abstractmethod
    def flat(self, u: Array, v: Array) -> Array:
        """Evaluate flat facets through the samples, within the hull.

        The arrays u and v broadcast.
        """

    @abstractmethod
    def smooth_part(self, detail: Callable[[Array, Array], Array]) -> "SmoothPart":
        """Return the smooth part that, added to the plane and this detail, meets the samples."""

    @abstractmethod
    def triangles(self, most: int) -> Array:
        """Triangulate about ``most`` of the samples or fewer."""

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
    """A spline that comes close to scattered samples, plus patches through its residuals."""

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


class GridTerrain(Terrain):
    grid: Grid

    def __init__(self, grid: Grid) -> None:
        known = np.isfinite(grid.z)
        self.grid = grid
        rows, columns = (
            slice(*np.flatnonzero(known.any(axis=n))[[0, -1]] + [0, 1]) for n in (1, 0)
        )
        known = self._known = known[rows, columns]
        super().__init__(*grid.samples)
        u, v = self.axes = self.to_unit(grid.x[rows], grid.y[columns])
        used = np.flatnonzero(known.any(axis=1))
        ends = known[used].argmax(axis=1), len(v) - 1 - known[used, ::-1].argmax(axis=1)
        self.hull = Hull(
            np.vstack([np.column_stack([u[used], v[end]]) for end in ends]), self.slack
        )
        heights = self._heights = filled(grid.z[rows, columns] - self.plane(u[:, None], v))
        self.detail = GridDetail(self.axes, heights, known, self.noise)
        self.gain, self.ratio = _GRID_GAIN, self.detail.ratio
        self._smooth = GridPart(self, Bicubic(self.axes, heights))
        if not known.all():
            inside = self.hull.holds(u[:, None], v)
            self.hole_share = float((inside & ~known).sum() / inside.sum())
        self.warning = self._swing_beside_close_lines()

    def _swing_beside_close_lines(self) -> str:
        """Return a warning if two close grid lines make the spline swing far beyond the data."""
        values = self.samples[1]
        for name, axis in enumerate(self.axes):
            widths = np.diff(axis)
            beside = np.maximum(np.append(widths[1:], 0), np.append(0, widths[:-1]))
            if (beside / widths).max() > _CLOSE_LINES:
                u, v = (cut_evenly(nodes, 1 + (nodes is axis)) for nodes in self.axes)
                smooth = self._smooth.spline.on_grid(u, v) + self.plane(u[:, None], v)
                if np.ptp(smooth) > 2 * np.ptp(values) + 4 * self.noise:
                    n = int((beside / widths).argmax())
                    first, second = self.low[name] + axis[n : n + 2] * self.spans[name]
                    return (
                        f"The lines {'xy'[name]} = {first:.12g} and {'xy'[name]} = {second:.12g} "
                        f"are so close that the surface swings from {smooth.min():.3g} to "
                        f"{smooth.max():.3g} beside them; merge them, or pass bounds."
                    )
        return ""

    def is_hole(self, u: Array, v: Array) -> Array:
        i, j = (
            np.searchsorted((axis[:-1] + axis[1:]) / 2 + self.slack, places)
            for axis, places in zip(self.axes, (u, v), strict=True)
        )
        return np.asarray(~self._known[i, j])

    def flat(self, u: Array, v: Array) -> Array:
        (i, s), (j, t) = (_in_cell(*pair) for pair in zip(self.axes, (u, v), strict=True))
        z = self._heights
        near, far = (z[row, j] + t * (z[row, j + 1] - z[row, j]) for row in (i, i + 1))
        return np.asarray(near + s * (far - near) + self.plane(u, v))

    def smooth_part(self, detail: Callable[[Array, Array], Array]) -> SmoothPart:
        return self._smooth  # The detail is 0 at every node.

    def triangles(self, most: int) -> Array:
        if np.isnan(self.grid.z).any():
            return thinned_triangles(self.samples[0], most)
        return self.grid.coarse_triangles(most)

    def call(self, settings: dict[str, Any]) -> Call:
        return Call("MultiscaleSurface.from_grid", self.grid._asdict(), settings)


def _in_cell(axis: Array, places: Array) -> tuple[Array, Array]:
    cell = np.searchsorted(axis[1:-1], places)
    return cell, (places - axis[cell]) / (axis[cell + 1] - axis[cell])


class ScatteredTerrain(Terrain):
    """Scattered samples. Their detail is measured on a lattice laid over their smooth surface."""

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
        # filled from the nearest samples instead, which leaves small residuals for the patches.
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

    def triangles(self, most: int) -> Array:
        points = self.samples[0]
        return self.patches.triangles if len(points) <= most else thinned_triangles(points, most)

    def call(self, settings: dict[str, Any]) -> Call:
        points, values = self.samples
        return Call("MultiscaleSurface.from_points", {"points": points, "values": values}, settings)
