"""The surface for a raster of pixel means."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Function, cut_evenly, frozen
from ..interpolant import Call
from ..measured.bounds import Bounds
from ..measured.drawn import Rng, Scaling
from ..surface.any_surface import Part, Surface, Wireframe
from ..surface.grid import Grid
from ..surface.mesh import Mesh
from ..validation import MAX_GRID_NODES, finite_array, shown, whole_number
from .any_cascade import CellData, OfMeans, check_edges, checked_means
from .area_integral import DEPTH, integral_over
from .engine.descent import widened
from .splitting import MAX_RASTER_FACTOR, covering

_CELLS_A_PIXEL = 3


class CascadeSurface(OfMeans, Surface):
    """A rough surface with a given mean over each pixel. Make one with ``from_grid``.

    The detail is borrowed from the raster's own coarser scale. It is plausible, not measured, and
    ``rng`` chooses one draw of it.

    >>> tile = CascadeSurface.from_grid([0, 1, 2], [0, 3], [[5], [float("nan")]])
    >>> print(tile(0.5, 1), tile(1.5, 1), tile.integrate(), tile.mean())
    5.0 nan 15.0 5.0
    """

    constructors = ("from_grid",)

    def __init__(self, *_: Any, **__: Any) -> None:
        raise ValueError("Make a CascadeSurface with its from_grid.")

    @classmethod
    def from_grid(
        cls,
        x_edges: ArrayLike,
        y_edges: ArrayLike,
        means: ArrayLike,
        alpha: Scaling = "auto",
        *,
        bounds: Any = None,
        rng: Rng = 0,
    ) -> "CascadeSurface":
        """``means[i, j]`` lies from ``x_edges[i]`` and ``y_edges[j]`` to the next; NaN is no-data.

        The edges may be uneven, or fall. The surface stays within ``bounds``, (low, high).
        """
        surface = object.__new__(cls)
        surface._build(x_edges, y_edges, means, alpha, bounds, rng)
        return surface

    def _build(
        self, x_edges: Any, y_edges: Any, means: Any, alpha: Scaling, bounds: Any, rng: Rng
    ) -> None:
        x, y = frozen(finite_array("x_edges", x_edges)), frozen(finite_array("y_edges", y_edges))
        for name, edges in (("x_edges", x), ("y_edges", y)):
            check_edges(name, edges, edges, MAX_GRID_NODES, may_fall=True)
        shape, bounds = (len(x) - 1, len(y) - 1), Bounds.checked(bounds)
        if shape[0] * shape[1] > MAX_GRID_NODES:
            raise ValueError(
                f"means may have at most {MAX_GRID_NODES:,} pixels, "
                f"not {shape[0]:,} × {shape[1]:,}."
            )
        # Rows run along x, as in a file, so that the draw is the one that ``downscale`` gives it.
        self._data = CellData((y, x), checked_means("means", means, shape, bounds).T, bounds)
        self._choose(alpha, rng)

    @property
    def x_edges(self) -> Array:
        return self._data.edges[1]

    @property
    def y_edges(self) -> Array:
        return self._data.edges[0]

    @property
    def means(self) -> Array:
        return self._data.means.T

    @property
    def extent(self) -> Array:
        return np.sort([self.x_edges[[0, -1]], self.y_edges[[0, -1]]])

    @cached_property
    def grid(self) -> Grid:
        """The means at the pixels' centres."""
        return Grid(*self._centres(1), self._rising(self._data.means))

    @cached_property
    def samples(self) -> tuple[Array, Array]:
        return self.grid.samples

    @property
    def layout(self) -> object:
        return self._data

    def integrate(self, x: Any = None, y: Any = None) -> float:
        """The integral over the pixels that have data; or where x and y are within these pairs.

        It is NaN if a limit lies outside.
        """
        if x is None and y is None:
            return self._data.size_and_integral[1]
        limits = np.array(
            [_pair("x", x, self.extent[0]), _pair("y", y, self.extent[1])], dtype=float
        )
        if not ((limits >= self.extent[:, :1]) & (limits <= self.extent[:, 1:])).all():
            return np.nan
        sign = np.sign(np.diff(limits)).prod()
        return float(sign * integral_over(self._data, self._cascade, limits[::-1]))

    def refine_grid(self, factor: int) -> tuple[Array, Array, Array]:
        """Cut every pixel into factor² parts: ``x, y, z``, their rising centres and their means."""
        return super().refine_grid(self._checked_factor(factor))

    def refined_axes(self, factor: int) -> tuple[Array, Array]:
        """Files are written a window at a time, so only the axes need fit in memory."""
        most = min(MAX_RASTER_FACTOR, MAX_GRID_NODES // max(self.means.shape))
        return self._centres(whole_number("factor", factor, 1, max(most, 1)))

    def refined_part(self, factor: int) -> Part:
        def heights(across: slice, along: slice) -> Array:
            wanted = [
                part
                if edges[0] < edges[-1]
                else slice(n * factor - part.stop, n * factor - part.start)
                for part, edges, n in zip(
                    (along, across), self._data.edges, self.cells.shape, strict=True
                )
            ]
            cells, kept = covering(wanted, factor)
            return self._rising(self.parts(factor, cells)[kept])

        return heights

    @property
    def value_range(self) -> tuple[float, float]:
        return float(np.nanmin(self.means)), float(np.nanmax(self.means))

    def refined_tables(self, factor: int) -> Iterator[list[Array]]:
        return self._grid_tables(self._checked_factor(factor))

    @property
    def smooth(self) -> Surface:
        return self.replace(0)

    def refined_grid_size(self, factor: int) -> int:
        return self.refined_size(factor)

    def picture(self, x: Array, y: Array) -> Array:
        return self._glimpse(x[:, None], y[None, :])

    def on_mesh(self, points: Array) -> Array:
        return self._glimpse(*points.T)

    def wireframe(self, budget: int) -> Wireframe:
        triangles = self.grid.coarse_triangles(budget // 4)
        if not len(triangles):
            raise ValueError("Too few pixels have neighbours to draw them in 3D; see the map.")
        return Wireframe(triangles)

    def recipe(self, function: Function | None = None) -> Call:
        data = {"x_edges": self.x_edges, "y_edges": self.y_edges, "means": self.means}
        return Call("CascadeSurface.from_grid", data, self._settings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._build(**state)

    def __repr__(self) -> str:
        return self._describe("{} × {} pixels".format(*self.means.shape) + self._empty_text())

    @property
    def _block_size(self) -> int:
        return 2**18

    def _centres(self, factor: int) -> tuple[Array, Array]:
        x, y = (
            np.sort(cut_evenly(edges, 2 * factor)[1::2]) for edges in (self.x_edges, self.y_edges)
        )
        return x, y

    def _rising(self, rows: Array) -> Array:
        """From the engine's order to z[i, j] at rising x and y."""
        down, across = (slice(None, None, -1 if e[-1] < e[0] else 1) for e in self._data.edges)
        return rows.T[across, down]

    def _refined_mesh(self, factor: int) -> Mesh:
        return Grid(*self.refine_grid(factor)).mesh()

    def _is_inside(self, x: Array, y: Array) -> Array:
        (west, east), (south, north) = self.extent
        return np.asarray((x >= west) & (x <= east) & (y >= south) & (y <= north))

    def _at(self, x: Array, y: Array) -> Array:
        data, values = self._data, np.full(len(x), np.nan)
        inside = np.flatnonzero(self._is_inside(x, y))
        rows, columns = data.index_at(0, y[inside], DEPTH), data.index_at(1, x[inside], DEPTH)
        is_known = np.isfinite(data.means[rows >> DEPTH, columns >> DEPTH])
        if is_known.any():
            found = self._cascade.at_points([rows[is_known], columns[is_known]], DEPTH)
            values[inside[is_known]] = found * data.lesson.unit
        return values

    def _glimpse(self, x: Array, y: Array) -> Array:
        """Between the means of cells that are about as far apart as these points."""
        from scipy.ndimage import map_coordinates

        data, (across, down) = self._data, self.extent
        located = [data.locate(0, y.clip(*down)), data.locate(1, x.clip(*across))]
        given = data.means[located[0][0], located[1][0]]
        places, is_inside = [cell + share for cell, share in located], self._is_inside(x, y)
        spans = np.array([np.ptp(place) for place in places]) + 2.0**-DEPTH
        most = _CELLS_A_PIXEL * max(int(is_inside.sum()), 1)
        fitting = [n for n in range(DEPTH + 1) if (spans * 2**n + 1).prod() <= most]
        if fitting:
            places = [place * 2 ** fitting[-1] - 0.5 for place in places]
            window = widened(tuple(slice(int(p.min()), int(p.max()) + 1) for p in places), 1)
            means = self._cascade.at_level(fitting[-1], window).means[..., 0] * data.lesson.unit
            places = [place - part.start for place, part in zip(places, window, strict=True)]
        else:
            means, places = data.means, [place - 0.5 for place in places]
        values = map_coordinates(means, np.broadcast_arrays(*places), order=1, mode="nearest")
        values = np.where(np.isnan(values), given, values)
        return np.where(is_inside & np.isfinite(given), values, np.nan)


def _pair(name: str, limits: Any, whole: Array) -> Array:
    pair = whole if limits is None else finite_array(name, limits)
    if pair.shape != (2,):
        raise ValueError(f"{name} must be two limits (a, b), not {shown(limits)}.")
    return pair
