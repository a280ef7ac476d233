"""Heights on a grid, which may have holes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...arrays import Array, cut_evenly
from ...interpolant import Call
from ...surface.cutting.triangulation import thinned_triangles
from ...surface.grid import Grid
from ..bicubic import Bicubic, filled
from ..doubt.grid_holes import hole_spread
from ..grid_detail import GridDetail
from ..hull import Hull
from .terrain import GridPart, SmoothPart, Terrain

# These were set on real grids: see docs/measured-data.md.
_GRID_GAIN = 0.95
_GRID_ERROR = 0.65
_CLOSE_LINES = 30  # Times nearer than their neighbours.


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
        """Between close lines a small difference is a steep slope, which the spline carries on."""
        values = self.samples[1]
        for name, axis in enumerate(self.axes):
            widths = np.diff(axis)
            beside = np.maximum(np.append(widths[1:], 0), np.append(0, widths[:-1]))
            if (beside / widths).max() > _CLOSE_LINES:
                u, v = (cut_evenly(own, 1 + (own is axis)) for own in self.axes)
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

    @property
    def _hole_error(self) -> float:
        # With gaps kept, only the lines that the axes leave out are in doubt.
        heights = self._heights if self.keeps_gaps else np.where(self._known, self._heights, np.nan)
        if not self.detail.amplitudes.any():
            return 0.0
        return hole_spread(self.axes, heights, self.hull.holds) * float(self.spans.prod())

    def smooth_part(self, detail: Callable[[Array, Array], Array]) -> SmoothPart:
        return self._smooth  # The detail is 0 at every node.

    def _errors(self, sizes: Array) -> tuple[Array, Array]:
        u, v = self.axes
        areas = np.outer(np.gradient(u), np.gradient(v)) * self.spans.prod()
        is_counted = self._known if self.keeps_gaps else self.hull.holds(u[:, None], v)
        return _GRID_ERROR * sizes, areas * is_counted

    def triangles(self, most: int) -> Array:
        if np.isnan(self.grid.z).any():
            return thinned_triangles(self.samples[0], most)
        return self.grid.coarse_triangles(most)

    def call(self, settings: dict[str, Any]) -> Call:
        return Call("MultiscaleSurface.from_grid", self.grid._asdict(), settings)


def _in_cell(axis: Array, places: Array) -> tuple[Array, Array]:
    cell = np.searchsorted(axis[1:-1], places)
    return cell, (places - axis[cell]) / (axis[cell + 1] - axis[cell])
