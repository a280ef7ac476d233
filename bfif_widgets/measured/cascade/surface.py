"""``CascadeSurface``, for a raster of pixel means."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Array, Function, Window, cut_evenly, frozen, widened
from ...core.grid import Grid, Heightmap, Lattice, Raster
from ...core.interpolant import Call
from ...core.mesh import Mesh
from ...core.regions import Shape
from ...core.samples import Samples, described_as
from ...core.surfaces import Surface, Wireframe
from ...core.validation import MAX_GRID_NODES, finite_array, shown, whole_number
from ..bounds import Bounds
from ..stochastic import Rng, Roughness
from .base import Histopolant, HistopolantData, check_edges, checked_means
from .integrals import DEPTH, integral_over, integral_within
from .rules import NEWEST_DRAW, rules_of
from .splitting import MAX_RASTER_FACTOR, reader_of_parts

_CELLS_A_PIXEL = 3


class CascadeSurface(Histopolant, Surface):
    """A rough surface that has a given mean over each pixel: a histopolant.

    Make one with ``from_grid``. Each pixel is quartered again and again, and copies its detail from
    a place where the raster, averaged over blocks of 2 × 2 pixels, has a similar shape. The detail
    is plausible, not measured.

    See Also
    --------
    downscale : The same for arrays, xarray and ``Samples``, in one call.
    MultiscaleSurface : The surface for heights at points.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> tile = bfif.CascadeSurface.from_grid([0, 1, 2], [0, 3], [[5], [float("nan")]])
    >>> print(tile(0.5, 1), tile(1.5, 1), tile.integrate(), tile.mean())
    5.0 nan 15.0 5.0
    """

    _public = "from_grid x_edges y_edges"
    constructors = ("from_grid",)

    def __init__(self, *_: Any, **__: Any) -> None:
        raise ValueError("Make a CascadeSurface with its from_grid.")

    @classmethod
    def from_grid(
        cls,
        x_edges: ArrayLike,
        y_edges: ArrayLike,
        means: ArrayLike,
        alpha: Roughness = "auto",
        *,
        bounds: Any = None,
        rng: Rng = 0,
        draw_version: int = NEWEST_DRAW,
        as_steps: bool = False,
    ) -> CascadeSurface:
        """Build the surface with the given means of a raster's pixels.

        Parameters
        ----------
        x_edges, y_edges : array_like, shapes (m + 1,) and (n + 1,)
            The edges of the pixels, which may be uneven, or fall.
        means : array_like, shape (m, n)
            The means, with means[i, j] from x_edges[i] and y_edges[j] to the next. NaN is no-data.
        alpha : "auto", float or TargetDimension, default "auto"
            The factor, from 0 to below 1, by which the detail shrinks each time that the scale is
            halved. With "auto" the data choose it; 0 adds no detail.
        bounds : (float or None, float or None), optional
            The lowest and the highest value allowed.
        rng : int or numpy.random.Generator, default 0
            Chooses one draw of the detail.
        draw_version : int, default 2
            The version of the draw. Work that was stored with version 1 keeps it.
        as_steps : bool, default False
            Whether each value is repeated all over its pixel, as held values and classes must be.

        Returns
        -------
        CascadeSurface
            The surface.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.CascadeSurface.from_grid([0, 1, 2], [0, 3], [[5], [7]]).mean()
        6.0
        """
        surface = object.__new__(cls)
        surface._build(x_edges, y_edges, means, alpha, bounds, rng, draw_version, as_steps)
        return surface

    def _build(
        self,
        x_edges: Any,
        y_edges: Any,
        means: Any,
        alpha: Roughness,
        bounds: Any,
        rng: Rng,
        draw_version: int,
        as_steps: bool = False,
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
        # Rows run along x, as in a raster file, so that the draw equals the one from ``downscale``.
        rows = checked_means("means", means, shape).T
        self._data = HistopolantData((y, x), rows, bounds, rules_of(draw_version))
        self._as_steps = bool(as_steps)
        self._choose(alpha, rng)

    @property
    def x_edges(self) -> Array:
        """The edges of the pixels along x."""
        return self._data.edges[1]

    @property
    def y_edges(self) -> Array:
        """The edges of the pixels along y."""
        return self._data.edges[0]

    @property
    def extent(self) -> Array:
        return np.sort([self.x_edges[[0, -1]], self.y_edges[[0, -1]]])

    @cached_property
    def grid(self) -> Grid:
        """The means at the pixels' centres."""
        return Grid(*self._centres(1), self.raster().turned(x_rises=True, y_rises=True).z)

    @cached_property
    def samples(self) -> tuple[Array, Array]:
        return self.grid.samples

    @property
    def layout(self) -> object:
        return self._data

    def integrate(self, x: Any = None, y: Any = None, *, within: Any = None) -> float:
        """Integrate the surface over the pixels that have data: all, or some.

        Parameters
        ----------
        x, y : (float, float), optional
            The limits along each axis; by default its ends.
        within : array_like of shape (n, 2), GeoJSON mapping or shapely polygon, optional
            A region, in place of limits. Whole pixels count exactly, and empty ones stay out, with
            a warning.

        Returns
        -------
        float
            The integral; NaN if a limit lies outside. It is exact where the limits lie on a halving
            of the pixels, and otherwise the last thin strips are estimated.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.CascadeSurface.from_grid([0, 1, 2], [0, 3], [[5], [7]]).integrate(x=(1, 2))
        21.0
        """
        if x is None and y is None:
            return super().integrate(within=within)
        if within is not None:
            raise ValueError("within takes the place of x and y, and does not go with them.")
        limits = np.array(
            [_pair("x", x, self.extent[0]), _pair("y", y, self.extent[1])], dtype=float
        )
        if not ((limits >= self.extent[:, :1]) & (limits <= self.extent[:, 1:])).all():
            return np.nan
        sign = np.sign(np.diff(limits)).prod()
        return float(sign * integral_over(self._data, self._cascade, limits[::-1]))

    @property
    def _corners(self) -> Array:
        return np.array([(x, y) for x in self.extent[0] for y in self.extent[1]])

    def _whole_integral(self) -> float:
        return self._data.size_and_integral[1]

    def _within(self, region: Shape) -> tuple[float, float]:
        return integral_within(self._data, self._cascade, region)

    def refine_grid(self, factor: int) -> tuple[Array, Array, Array]:
        """Cut every pixel into equal parts, which keep its mean.

        Parameters
        ----------
        factor : int
            The number of parts in each side of a pixel.

        Returns
        -------
        x, y : ndarray
            The rising centres of the parts.
        z : ndarray
            Their means, with z[i, j] at (x[i], y[j]).

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.CascadeSurface.from_grid([0, 1, 2], [0, 3], [[5], [7]]).refine_grid(4)[2].shape
        (8, 4)
        """
        return super().refine_grid(self._checked_factor(factor))

    def refined_axes(self, factor: int) -> tuple[Array, Array]:
        return self._centres(self._checked_raster_factor(factor))

    def raster(self, like: Samples | None = None) -> Raster:
        """Return the given means as a raster, with the names, units and coordinate system of
        ``like``.
        """
        x, y = (cut_evenly(edges, 2)[1::2] for edges in (self.x_edges, self.y_edges))
        lattice = Lattice(x, y, self.x_edges, self.y_edges)
        return described_as(Raster.holding(lattice, self.means), like)

    def pixels_within(self, limits: Array) -> Window:
        """Find the pixels that reach into a range of x and a range of y."""
        return self.cells_within(limits)[::-1]

    def refined_raster(self, factor: int, like: Samples | None = None) -> Raster:
        factor = self._checked_raster_factor(factor)
        return self.raster(like).refined(factor, self._parts_reader(factor))

    def refined_part(self, factor: int) -> Heightmap:
        parts = Raster(self.raster().lattice.cut(factor), self._parts_reader(factor))
        return parts.turned(x_rises=True, y_rises=True).read

    def _parts_reader(self, factor: int) -> Heightmap:
        return reader_of_parts(partial(self.parts, factor), factor)

    def _checked_raster_factor(self, factor: int) -> int:
        """Check a factor for writing a file.

        Only the axes are held in memory, so the limit is higher.
        """
        most = min(MAX_RASTER_FACTOR, MAX_GRID_NODES // max(self.means.shape))
        return whole_number("factor", factor, 1, max(most, 1))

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
        return self._preview(x[:, None], y[None, :])

    def on_mesh(self, points: Array) -> Array:
        return self._preview(*points.T)

    def wireframe(self, budget: int) -> Wireframe:
        triangles = self.grid.coarse_triangles(budget // 4)
        if not len(triangles):
            raise ValueError("Too few pixels have neighbours to draw them in 3D; see the map.")
        return Wireframe(triangles)

    def recipe(self, function: Function | None = None) -> Call:
        data = {"x_edges": self.x_edges, "y_edges": self.y_edges, "means": self.means}
        return Call("CascadeSurface.from_grid", data, self._settings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._build(**self.implied_keywords | state)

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
            values[inside[is_known]] = found
        return values

    def _preview(self, x: Array, y: Array) -> Array:
        """Approximate the surface for display, from cells that are about as far apart as the
        points.
        """
        from scipy.ndimage import map_coordinates

        data, (across, down) = self._data, self.extent
        located = [data.locate(0, y.clip(*down)), data.locate(1, x.clip(*across))]
        given = data.means[located[0][0], located[1][0]]
        places, is_inside = [cell + share for cell, share in located], self._is_inside(x, y)
        spans = np.array([np.ptp(place) for place in places]) + 2.0**-DEPTH
        most = _CELLS_A_PIXEL * max(int(is_inside.sum()), 1)
        fitting = [n for n in range(DEPTH + 1) if (spans * 2**n + 1).prod() <= most]
        if self._as_steps:
            return np.where(is_inside, given, np.nan)
        if fitting:
            places = [place * 2 ** fitting[-1] - 0.5 for place in places]
            window = widened(tuple(slice(int(p.min()), int(p.max()) + 1) for p in places), 1)
            means = self._cascade.means_at(fitting[-1], window)[..., 0]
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
