"""``MultiscaleSurface``, for heights on a grid or at scattered points."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Array, Function, blocks, cut_evenly, signed_areas
from ...core.grid import Grid, Heightmap, grid_or_points
from ...core.interpolant import Call
from ...core.mesh import Mesh, Refinement
from ...core.messages import NoteWarning, warn
from ...core.regions import checked_region, part_within
from ...core.samples import Samples, raster_of
from ...core.surfaces import Surface, Wireframe
from ...core.validation import MAX_SCATTERED_POINTS
from ..bounds import Bounds
from ..kriging.variogram import DEVIATIONS
from ..stochastic import Rng, Roughness
from .base import Multiscale
from .gaps import Gaps
from .grid_detail import Texture, hats
from .smooth_part import sandwich
from .terrain import GridTerrain, ScatteredTerrain, SmoothPart, Terrain

_BLOCK = 2**18  # The number of nodes that are evaluated at a time.
_QUADRATURE_POINTS = 2**19


class MultiscaleSurface(Multiscale, Surface):
    """A surface through measured heights that is as rough between them as they are nearby.

    Make one with ``from_grid`` or ``from_points``. It covers the samples' convex hull, holes
    included. The detail is plausible, not measured.

    See Also
    --------
    CascadeSurface : The surface for the means of pixels.
    holdout : Whether this construction serves your data.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> ramp = bfif.MultiscaleSurface.from_grid([0, 1, 2], [0, 1], [[0, 0], [1, 1], [2, 2]])
    >>> print(ramp(0.5, 0.3).round(12), round(ramp.integrate(), 12))
    0.5 2.0
    """

    _public = "from_grid from_points"
    constructors = ("from_grid", "from_points")
    _data: Terrain

    def __init__(self, *_: Any, **__: Any) -> None:
        raise ValueError("Make a MultiscaleSurface with its from_grid or from_points.")

    @classmethod
    def from_grid(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        alpha: Roughness = "auto",
        *,
        bounds: Any = None,
        rng: Rng = 0,
        keep_gaps: bool = False,
    ) -> MultiscaleSurface:
        """Build the surface through heights on a grid.

        Parameters
        ----------
        x, y : array_like, shapes (m,) and (n,)
            The axes, which may be uneven, or fall.
        z : array_like, shape (m, n)
            The heights, with z[i, j] at (x[i], y[j]). NaN is a hole.
        alpha : "auto", float or TargetDimension, default "auto"
            The factor, from 0 to below 1, by which the detail shrinks each time that the scale is
            halved. With "auto" the data choose it; 0 adds no detail.
        bounds : (float or None, float or None), optional
            The lowest and the highest value allowed.
        rng : int or numpy.random.Generator, default 0
            Chooses one draw of the detail.
        keep_gaps : bool, default False
            Whether the holes stay empty, and out of the integral.

        Returns
        -------
        MultiscaleSurface
            The surface.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.MultiscaleSurface.from_grid([0, 1], [0, 1], [[0, 1], [2, 4]], alpha=0.5)
        <MultiscaleSurface: 2 × 2 grid, alpha 0.5, rng 0>
        """
        return object.__new__(cls)._on(_on_grid(x, y, z), alpha, rng, bounds, keep_gaps)

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        values: ArrayLike,
        alpha: Roughness = "auto",
        *,
        bounds: Any = None,
        rng: Rng = 0,
        keep_gaps: bool = False,
    ) -> MultiscaleSurface:
        """Build the surface through heights at points, which may be a grid's nodes.

        Parameters
        ----------
        points : array_like, shape (n, 2)
            The places of the samples, in any order.
        values : array_like, shape (n,)
            The heights.
        alpha : "auto", float or TargetDimension, default "auto"
            The factor, from 0 to below 1, by which the detail shrinks each time that the scale is
            halved. With "auto" the data choose it; 0 adds no detail.
        bounds : (float or None, float or None), optional
            The lowest and the highest value allowed.
        rng : int or numpy.random.Generator, default 0
            Chooses one draw of the detail.
        keep_gaps : bool, default False
            Whether the holes in a grid stay empty, and out of the integral.

        Returns
        -------
        MultiscaleSurface
            The surface.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> points, heights = bfif.examples.DATASETS["terrain"].load()
        >>> bool(bfif.MultiscaleSurface.from_points(points, heights)(points[7]) == heights[7])
        True
        """
        return object.__new__(cls)._on(_on_points(points, values), alpha, rng, bounds, keep_gaps)

    def _on(
        self, terrain: Terrain, alpha: Roughness, rng: Rng, bounds: Any, keep_gaps: bool
    ) -> MultiscaleSurface:
        points, values = terrain.samples
        terrain.bounds, terrain.keeps_gaps = Bounds.checked(bounds), bool(keep_gaps)
        terrain.bounds.check("z", values, lambda n: "({:.12g}, {:.12g})".format(*points[n]))
        self._data = terrain
        for note in self.notes:
            warn(note, NoteWarning, stacklevel=3)
        self._choose(alpha, rng)
        return self

    @property
    def samples(self) -> tuple[Array, Array]:
        return self._data.samples

    @cached_property
    def grid(self) -> Grid | None:
        return self._data.grid

    @property
    def layout(self) -> object:
        return self._data

    @property
    def domain_size(self) -> float:
        return self._sums[1]

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Warnings about how the surface was built."""
        is_held = len(self._data.bounds.sides) == 2
        return (self._data.warning,) if self._data.warning and not is_held else ()

    @property
    def options(self) -> dict[str, Any]:
        return {"keep_gaps": self._data.keeps_gaps}

    @property
    def gaps(self) -> Gaps | None:
        share = self._data.hole_share
        if not share:
            return None
        return Gaps(round(len(self.samples[1]) * share / (1 - share)), share, self._data.keeps_gaps)

    @property
    def smooth(self) -> Surface:
        return self.replace(0)

    @property
    def has_holes(self) -> bool:
        return bool(self._data.keeps_gaps and self._data.hole_share)

    @property
    def _corners(self) -> Array:
        return self._data.low + self._data.hull.corners * self._data.spans

    def _whole_integral(self) -> float:
        return self._sums[0]

    def uncertainty(self, *, within: Any = None) -> float:
        """Estimate how far the true integral may lie from that of the surface.

        Parameters
        ----------
        within : array_like of shape (n, 2), GeoJSON mapping or shapely polygon, optional
            A region, as for ``integrate``.

        Returns
        -------
        float
            One standard deviation: the error that ``integrate`` finds for these samples, together
            with how far this surface's integral lies from that estimate.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> terrain = bfif.MultiscaleSurface.from_points(*bfif.examples.DATASETS["terrain"].load())
        >>> terrain.uncertainty() < terrain.integrate() / 100
        True
        """
        data, region = self._data, self.outline
        if within is not None:
            region = part_within(checked_region(within), region)
        if region.equals(self.outline):
            region, within = self.outline, None
        is_hole = (lambda nodes: data.is_hole(*data.to_unit(*nodes.T))) if data.keeps_gaps else None
        found = data.kriging.over(region, is_left_out=is_hole)
        if not found.error or is_hole:
            return found.error / DEVIATIONS
        drawn = self.integrate(within=None if within is None else region)
        return math.hypot(found.error / DEVIATIONS, drawn - found.weights @ found.values)

    def refined_size(self, factor: int) -> int:
        if self.grid:
            return self.refined_grid_size(factor)
        return len(self.samples[1]) * factor**2

    def wireframe(self, budget: int) -> Wireframe:
        return Wireframe(self._data.triangles(budget // 4))

    def on_grid(self, x: Array, y: Array) -> Array:
        u, v = self._data.to_unit(x, y)
        return self._on_places(x, y, self._places(0, u), self._places(1, v), self._unit)

    def recipe(self, function: Function | None = None) -> Call:
        chosen = {
            name: value for name, value in ({"bounds": self.bounds} | self.options).items() if value
        }
        return self._data.call({"alpha": self._alpha, "rng": self._seed} | chosen)

    def __setstate__(self, state: dict[str, Any]) -> None:
        alpha, rng = state.pop("alpha"), state.pop("rng")
        chosen = state.pop("bounds", None), state.pop("keep_gaps", False)
        self._on(_on_grid(**state) if "z" in state else _on_points(**state), alpha, rng, *chosen)

    def __repr__(self) -> str:
        count, grid = len(self.samples[1]), self.grid
        if grid is None:
            return self._describe(f"{count:,} points")
        holes = f", {grid.z.size - count:,} holes" if count < grid.z.size else ""
        return self._describe(f"{len(grid.x)} × {len(grid.y)} grid{holes}")

    @property
    def _has_detail(self) -> bool:
        return bool(self._data.amplitudes.any())

    @cached_property
    def _texture(self) -> Texture:
        return Texture(self._data.detail.pattern, self._alpha * self._has_detail, self._seed)

    @cached_property
    def _smooth(self) -> SmoothPart:
        return self._data.smooth_part(self._detail)

    @cached_property
    def _sums(self) -> tuple[float, float]:
        """The integral and the area.

        The effect of bounds and of kept holes is summed on a lattice.
        """
        data = self._data
        has_holes = self.has_holes
        if not (has_holes or self.bounds):
            return self._free_integral, data.area
        cells = (len(data.axes[0]) - 1) * (len(data.axes[1]) - 1)
        parts = 2 * int(np.clip(np.sqrt(_QUADRATURE_POINTS / cells) // 2, 1, 16))
        across, along = (cut_evenly(axis, parts) for axis in data.axes)
        u, v = (across[:-1] + across[1:]) / 2, (along[:-1] + along[1:]) / 2
        integral = area = 0.0
        for part in blocks(len(u), 1 + _BLOCK // len(v)):
            x, y = data.low[0] + u[part] * data.spans[0], data.low[1] + v * data.spans[1]
            free = self._free(x, y, self._places(0, u[part]), self._places(1, v), self._unit)
            values = self._restricted(free, u[part, None], v)
            areas = np.outer(np.diff(across)[part], np.diff(along)) * data.spans.prod()
            integral += np.nansum((values if has_holes else values - free) * areas)
            area += areas[np.isfinite(values)].sum()
        return (
            (float(integral), float(area))
            if has_holes
            else (float(self._free_integral + integral), data.area)
        )

    def _restricted(self, values: Array, u: Array, v: Array) -> Array:
        """Keep values within the bounds, and empty the holes that are kept.

        The surface may differ from the flat facets, upwards or downwards, by no more than the
        facets' distance from a bound. Clipping therefore shifts no mean, and ground that lies on a
        bound stays flat.
        """
        data = self._data
        if data.bounds.sides:
            flat = data.flat(u, v).clip(*data.bounds)
            room = np.minimum(flat - data.bounds.low, data.bounds.high - flat)
            is_on = room <= data.noise
            values = values.clip(flat - room, flat + room).clip(*data.bounds)
            for bound, _ in data.bounds.sides:
                values[is_on & (np.abs(values - bound) <= 2 * data.noise)] = bound
        return np.where(data.is_hole(u, v), np.nan, values) if data.keeps_gaps else values

    @cached_property
    def _free_integral(self) -> float:
        data = self._data
        widths = [np.diff(cut_evenly(axis, data.parts)) for axis in data.axes]
        detail = self._texture.integral(data.amplitudes, widths, data.parts) * data.spans.prod()
        return float(data.plane_integral + self._smooth.integral + detail)

    @cached_property
    def _unit(self) -> int:
        """The number of parts that a cell can be cut into before rounding in x or y shows."""
        narrowest = min(np.diff(axis).min() for axis in self._data.axes)
        return int(2 ** np.clip(np.floor(np.log2(narrowest / self._data.slack)), 10, 48))

    def _places(self, axis: int, unit_places: Array) -> Array:
        edges = self._data.axes[axis]
        cells = np.interp(unit_places, edges, np.arange(len(edges)))
        return np.rint(cells * self._unit).astype(np.int64)

    def _detail(self, u: Array, v: Array) -> Array:
        from scipy.ndimage import map_coordinates

        data, x, y = self._data, self._places(0, u), self._places(1, v)
        nodes = np.array([x, y]) * (data.parts / self._unit)
        amplitudes = map_coordinates(data.amplitudes, nodes, order=1, mode="nearest")
        return np.asarray(amplitudes * self._texture.at(x, y, self._unit))

    def _at(self, x: Array, y: Array) -> Array:
        data, values = self._data, np.full(len(x), np.nan)
        u, v = data.to_unit(x, y)
        inside = data.hull.holds(u, v)
        if inside.any():
            u, v = u[inside], v[inside]
            free = self._smooth.at(x[inside], y[inside]) + self._detail(u, v) + data.plane(u, v)
            values[inside] = self._restricted(free, u, v)
        # Return the samples themselves at their nodes, so that they are exact to the last bit.
        if self.grid:
            i, j = (
                np.searchsorted(axis[:-1], t) for axis, t in zip(self.grid, (x, y), strict=False)
            )
            is_sample = (
                (self.grid.x[i] == x) & (self.grid.y[j] == y) & np.isfinite(self.grid.z[i, j])
            )
            values[is_sample] = self.grid.z[i, j][is_sample]
        return values

    def _on_places(self, x: Array, y: Array, rows: Array, columns: Array, unit: int) -> Array:
        values, (u, v) = self._free(x, y, rows, columns, unit), self._data.to_unit(x, y)
        if self.bounds or self._data.keeps_gaps:
            for part in blocks(len(x), 1 + _BLOCK // len(y)):
                values[part] = self._restricted(
                    values[part], u[part, None].clip(0, 1), v.clip(0, 1)
                )
        return values

    def _free(self, x: Array, y: Array, rows: Array, columns: Array, unit: int) -> Array:
        data, values = self._data, np.empty((len(x), len(y)))
        (u, v), (height, width) = data.to_unit(x, y), data.amplitudes.shape
        across = hats(columns * data.parts, unit, width)
        for part in blocks(len(x), 1 + _BLOCK // len(y)):
            block, inside = values[part], data.hull.holds(u[part, None], v)
            amplitudes = sandwich(
                hats(rows[part] * data.parts, unit, height), data.amplitudes, across
            )
            np.multiply(self._texture.on_grid(rows[part], columns, unit), amplitudes, out=block)
            block += self._smooth.on_grid(x[part], y, inside)
            block += data.plane(u[part, None], v)
            block[~inside] = np.nan
        return values

    def refined_part(self, factor: int) -> Heightmap:
        (x, y), grid = self.refined_axes(factor), self.grid
        if not grid:
            return super().refined_part(factor)
        # The places are integer numerators over ``factor``, counted from the first node with a
        # height.
        rows, columns = (
            (np.arange(len(fine)) - np.searchsorted(fine, low)).clip(0, (len(axis) - 1) * factor)
            for fine, low, axis in zip((x, y), self._data.low, self._data.axes, strict=True)
        )

        def heights(across: slice, along: slice) -> Array:
            values = self._on_places(x[across], y[along], rows[across], columns[along], factor)
            nodes = values[-across.start % factor :: factor, -along.start % factor :: factor]
            given = grid.z[-(-across.start // factor) :, -(-along.start // factor) :]
            given = given[: len(nodes), : nodes.shape[1]]
            np.copyto(nodes, given, where=np.isfinite(given))
            return values

        return heights

    def refined_tables(self, factor: int) -> Iterator[list[Array]]:
        return self._grid_tables(factor) if self.grid else super().refined_tables(factor)

    def _refined_mesh(self, factor: int) -> Mesh:
        if self.grid:
            return Grid(*self.refine_grid(factor)).mesh()
        (points, values), triangles = self.samples, self._data.triangles(MAX_SCATTERED_POINTS)
        refinement = Refinement(triangles, factor)
        vertices = refinement.points(points)
        heights = self(vertices)
        heights[: len(values)] = values
        return Mesh(vertices, heights, refinement.triangles(signed_areas(points[triangles]) < 0))


def _on_grid(x: Any, y: Any, z: Any) -> Terrain:
    grid = Grid.checked(x, y, z)
    known = np.isfinite(grid.z)
    if min(known.any(axis=0).sum(), known.any(axis=1).sum()) < 2 or known.sum() < 3:
        raise ValueError("z has heights only along one line, so they span no surface.")
    return GridTerrain(grid)


def _on_points(points: Any, values: Any) -> Terrain:
    samples = grid_or_points(points, values)
    return GridTerrain(samples) if isinstance(samples, Grid) else ScatteredTerrain(*samples)


def multiscale_surface(samples: Samples, **options: Any) -> MultiscaleSurface:
    """Build the surface of ``Samples``. A file's grid is used as a grid, however sparse."""
    if samples.lattice is None:
        return MultiscaleSurface.from_points(samples.points, samples.values, **options)
    raster = raster_of(samples)
    return MultiscaleSurface.from_grid(raster.lattice.x, raster.lattice.y, raster.z, **options)
