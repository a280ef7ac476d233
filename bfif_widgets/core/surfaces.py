"""The base class of all surfaces."""

from __future__ import annotations

import math
import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .arrays import BLOCK, Array, Function, blocks, cut_evenly
from .distance import GraphMaps
from .grid import Grid, Heightmap, Lattice, Raster, free_no_data
from .interpolant import Call, Interpolant
from .mesh import Mesh, Refinement
from .messages import about
from .regions import Measure, Shape, checked_region, part_within
from .sampled_integral import SampledIntegral
from .samples import Samples, described_as
from .triangulation import LARGEST_ASPECT
from .validation import MAX_REFINED_POINTS, check_refined_size, real_array, whole_number

_STRIP = 2**18  # The number of grid nodes to evaluate at a time.
_HINT = "if they hold all x and all y, call surface(xs, ys)"


@dataclass(frozen=True, eq=False)
class Wireframe:
    """Triangles of samples, to be cut finer for drawing."""

    triangles: Array
    seam: tuple[int, Array] | None = None
    is_cells: bool = False
    """Whether the triangles are the surface's own cells, which ``on_cells`` evaluates."""


class Surface(Interpolant):
    """A function on a region of the plane, whatever its construction."""

    _public = "refine_grid"
    dimensions = 2
    noun = "surface"

    def __call__(self, x: ArrayLike, y: ArrayLike | None = None) -> Array:
        """Evaluate the surface.

        Parameters
        ----------
        x : array_like
            The x coordinates; or, without y, points of shape (..., 2).
        y : array_like, optional
            The y coordinates, which broadcast against x.

        Returns
        -------
        ndarray
            The values; NaN outside the surface.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> triangle = [(0, 0), (1, 0), (0, 1)]
        >>> bowl = bfif.FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=0.5)
        >>> bowl([0.5, 2], 0).tolist()
        [0.25, nan]
        """
        return in_blocks(self._at, x, y, self._block_size, self.tail)

    @property
    def tail(self) -> tuple[int, ...]:
        """The shape of one value."""
        return ()

    @cached_property
    def scalar(self) -> Surface:
        return _FirstComponent(self) if self.tail else self

    @property
    def _block_size(self) -> int:
        return BLOCK

    def refine(self, factor: int) -> Mesh:
        """Cut the sides of every cell into equal parts, and evaluate the surface on that mesh.

        Parameters
        ----------
        factor : int
            The number of parts in each side.

        Returns
        -------
        Mesh
            The points, their values and the triangles. Shared vertices appear once.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> triangle = [(0, 0), (1, 0), (0, 1)]
        >>> bowl = bfif.FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=0.5)
        >>> bowl.refine(3)
        <Mesh: 91 points, 144 triangles>
        """
        factor = whole_number("factor", factor, 1, MAX_REFINED_POINTS)
        check_refined_size(factor, self.refined_size(factor))
        return self._refined_mesh(factor)

    def integrate(self, *, within: Any = None) -> Any:
        """Integrate the surface, over all of it or within a region.

        Parameters
        ----------
        within : array_like of shape (n, 2), GeoJSON mapping or shapely polygon, optional
            The region's corners, or anything with ``__geo_interface__``, in the surface's own
            coordinates. It may be concave, have holes, or be in several pieces.

        Returns
        -------
        float
            The integral; an array if the values are vectors. Over all it is exact, unless a bound
            or a kept hole cuts in. Within a region, that of the paper's surface is within 10⁻⁶ of
            the range times the area, for α up to 0.6 in size.

        Warns
        -----
        UserWarning
            If part of the region has no values, and so is left out.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> triangle = [(0, 0), (1, 0), (0, 1)]
        >>> bowl = bfif.FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=1 / 16)
        >>> round(bowl.integrate() * 12, 12)
        1.0
        >>> round(bowl.integrate(within=[(0, 0), (0.5, 0), (0.5, 0.5), (0, 0.5)]) * 48, 12)
        1.0
        """
        return (
            self._whole_integral() if within is None else self.measure(within).announced().integral
        )

    def mean(self, *, within: Any = None) -> Any:
        """Return the mean value: the integral over the area.

        Parameters
        ----------
        within : array_like of shape (n, 2), GeoJSON mapping or shapely polygon, optional
            A region, as for ``integrate``.

        Returns
        -------
        float
            The mean over the part of the region that has values.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> ramp = bfif.MultiscaleSurface.from_grid([0, 1, 2], [0, 1], [[0, 0], [1, 1], [2, 2]])
        >>> round(ramp.mean(within=[(0, 0), (1, 0), (1, 1), (0, 1)]), 12)
        0.5
        """
        if within is None:
            return super().mean()
        measure = self.measure(within).announced()
        return measure.integral / measure.area

    def measure(self, within: Any) -> Measure:
        """Integrate within a region, and find how much of it has values."""
        region = checked_region(within)
        inside = part_within(region, self.outline)
        if inside.area >= self.outline.area * (1 - 1e-13):
            return Measure(self._whole_integral(), self.domain_size, region.area)
        integral, area = self._within(inside)
        if not area > 1e-9 * inside.area:
            raise ValueError(about("within", "covers only cells that have no data."))
        return Measure(integral if self.tail else float(integral), float(area), region.area)

    @cached_property
    def outline(self) -> Shape:
        """The polygon outside which the surface has no values."""
        return shapely.convex_hull(shapely.multipoints(self._corners))

    @property
    def _corners(self) -> Array:
        """Points whose convex hull is the outline."""
        return self.samples[0]

    @abstractmethod
    def _whole_integral(self) -> Any: ...

    def _within(self, region: Shape) -> tuple[Any, float]:
        """Return the integral over a part of the outline, and the area that has values there."""
        return self._sampled.within(region)

    @cached_property
    def _sampled(self) -> SampledIntegral:
        return SampledIntegral(self)

    def refine_grid(self, factor: int) -> tuple[Array, Array, Array]:
        """Evaluate the surface on a grid that is finer than its samples.

        Each cell of the samples' own grid is cut into factor² parts. Samples that are no grid get
        one of square cells, at about their spacing.

        Parameters
        ----------
        factor : int
            The number of parts in each side of a cell.

        Returns
        -------
        x, y : ndarray
            The rising axes.
        z : ndarray
            The values, with z[i, j] at (x[i], y[j]); NaN outside the surface.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> triangle = [(0, 0), (1, 0), (0, 1)]
        >>> bowl = bfif.FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=0.5)
        >>> x, y, z = bowl.refine_grid(2)
        >>> z.shape == (len(x), len(y))
        True
        """
        x, y = self.refined_axes(factor)
        return x, y, self.refined_part(int(factor))(slice(0, len(x)), slice(0, len(y)))

    def refined_axes(self, factor: int) -> tuple[Array, Array]:
        """Return the x and y axes of ``refine_grid(factor)``."""
        factor = whole_number("factor", factor, 1, MAX_REFINED_POINTS)
        check_refined_size(factor, self.refined_grid_size(factor))
        return cut_evenly(self.grid_axes[0], factor), cut_evenly(self.grid_axes[1], factor)

    def refined_part(self, factor: int) -> Heightmap:
        """Return a function for the heights of ``refine_grid`` within a slice of each axis."""
        x, y = self.refined_axes(factor)
        heights = self._refined_heights(x, y, factor)
        return lambda across, along: heights[across, along]

    def refined_raster(self, factor: int, like: Samples | None = None) -> Raster:
        """Return ``refine_grid(factor)`` as a raster, with the names, units and coordinate system
        of ``like``.
        """
        raster = Raster(Lattice.around(*self.refined_axes(factor)), self.refined_part(int(factor)))
        raster = described_as(raster, like)
        no_data = free_no_data(raster.no_data, *self.value_range)
        return replace(raster, no_data=no_data, dtype="float64")

    def _grid_tables(self, factor: int) -> Iterator[list[Array]]:
        """Yield the nodes of ``refine_grid`` that have heights as table columns, strip by strip."""
        (x, y), heights = self.refined_axes(factor), self.refined_part(int(factor))
        for strip in blocks(len(x), 1 + _STRIP // len(y)):
            strip = slice(*strip.indices(len(x)))
            points, values = Grid(x[strip], y, heights(strip, slice(0, len(y)))).samples
            yield [*points.T, values]

    def refined_grid_size(self, factor: int) -> int:
        return math.prod((len(axis) - 1) * factor + 1 for axis in self.grid_axes)

    @cached_property
    def grid(self) -> Grid | None:
        """The samples as a grid, if they are one."""
        return Grid.among(*self.scalar.samples)

    @cached_property
    def grid_axes(self) -> tuple[Array, Array]:
        """The axes of the samples if they form a grid, and otherwise of square cells at their mean
        spacing.
        """
        if self.grid:
            return self.grid.x, self.grid.y
        points = self.samples[0]
        low, spans = points.min(axis=0), np.ptp(points, axis=0)
        step = np.sqrt(max(self.domain_size, spans.prod() / 8) / len(points))
        steps = spans / np.maximum(1, np.rint(spans / step))
        if spans.max() > LARGEST_ASPECT * spans.min():  # x and y are in different units.
            steps = spans / np.ceil(np.sqrt(len(points)))
        else:
            steps[:] = steps[spans.argmax()]
        counts = np.ceil(spans / steps - 1e-9)
        return low[0] + steps[0] * np.arange(counts[0] + 1), low[1] + steps[1] * np.arange(
            counts[1] + 1
        )

    def on_grid(self, x: Array, y: Array) -> Array:
        """Values at all (x[i], y[j])."""
        return self(x[:, None], y)

    def picture(self, x: Array, y: Array) -> Array:
        """Evaluate on a grid for drawing, perhaps without detail that is finer than it."""
        return self.on_grid(x, y)

    def on_mesh(self, points: Array) -> Array:
        """Evaluate at a mesh's vertices (n, 2) for drawing, perhaps without detail finer than the
        mesh.
        """
        return self(points)

    @property
    def smooth(self) -> Surface | None:
        """The smooth surface through the same samples, without detail; None if there is none."""
        return None

    @property
    def has_holes(self) -> bool:
        """Whether it lacks values somewhere within its outline."""
        return False

    @property
    def value_range(self) -> tuple[float, float]:
        """The least and the greatest value among the samples."""
        return float(self.samples[1].min()), float(self.samples[1].max())

    @property
    def extent(self) -> Array:
        """Rows (low, high) for x and y."""
        return np.array([[axis.min(), axis.max()] for axis in self.samples[0].T])

    def _refined_heights(self, x: Array, y: Array, factor: int) -> Array:
        return self.on_grid(x, y)

    def refined_columns(self, factor: int) -> list[Array]:
        mesh = self.refine(factor)
        return [*mesh.points.T, *mesh.values.reshape(len(mesh.points), -1).T]

    @property
    @abstractmethod
    def layout(self) -> object:
        """A key for caching wireframes: surfaces with the same layout object can share one."""

    @property
    def is_measured(self) -> bool:
        """Whether the samples are at measured places, and not at the vertices of a regular
        partition.
        """
        return True

    @abstractmethod
    def wireframe(self, budget: int) -> Wireframe:
        """Return triangles of samples few enough to be refined within ``budget`` vertices."""

    def on_cells(self, refinement: Refinement) -> Array:
        """Values on a refinement of the surface's own cells."""
        return self(refinement.points(self.samples[0]))

    @abstractmethod
    def _at(self, x: Array, y: Array) -> Array:
        """Values at one block of points."""

    @abstractmethod
    def _refined_mesh(self, factor: int) -> Mesh: ...


class _FirstComponent(Surface):
    """The visible component of a surface with hidden variables."""

    def __init__(self, whole: Surface) -> None:
        self._whole = whole

    alpha = property(lambda self: self._whole.alpha)
    mean_alpha = property(lambda self: self._whole.mean_alpha)
    domain_size = property(lambda self: self._whole.domain_size)
    layout = property(lambda self: self._whole.layout)
    is_measured = property(lambda self: self._whole.is_measured)

    @cached_property
    def samples(self) -> tuple[Array, Array]:
        points, values = self._whole.samples
        return points, values[:, 0]

    def _whole_integral(self) -> float:
        return float(np.asarray(self._whole.integrate())[0])

    def _within(self, region: Shape) -> tuple[Any, float]:
        integral, area = self._whole._within(region)
        return integral[0], area

    def refined_size(self, factor: int) -> int:
        return self._whole.refined_size(factor)

    def wireframe(self, budget: int) -> Wireframe:
        return self._whole.wireframe(budget)

    def on_cells(self, refinement: Refinement) -> Array:
        return self._whole.on_cells(refinement)[:, 0]

    def _graph_maps(self) -> GraphMaps | None:
        return self._whole._graph_maps()

    def recipe(self, function: Function | None = None) -> Call:
        return self._whole.recipe(function)

    def _at(self, x: Array, y: Array) -> Array:
        return self._whole._at(x, y)[:, 0]

    def _refined_mesh(self, factor: int) -> Mesh:
        mesh = self._whole._refined_mesh(factor)
        return Mesh(mesh.points, mesh.values[:, 0], mesh.triangles)


def in_blocks(
    evaluate: Callable[[Array, Array], Array],
    x: ArrayLike,
    y: ArrayLike | None,
    size: int = BLOCK,
    tail: tuple[int, ...] = (),
) -> Array:
    """Apply ``evaluate`` to a user's points a block at a time, and return values in their shape."""
    x, y = _coordinates(x, y)
    values = np.empty((x.size, *tail))
    for part in blocks(x.size, size):
        values[part] = evaluate(_flat_part(x, part), _flat_part(y, part))
    return values.reshape(x.shape + tail)[()]


def _coordinates(x: ArrayLike, y: ArrayLike | None) -> tuple[Array, Array]:
    if y is None:
        points = real_array("points", x)
        if points.shape[-1:] != (2,):
            hint = f"; {_HINT}" if points.ndim > 1 and len(points) == 2 else ""
            raise ValueError(f"points must have shape (..., 2), not {points.shape}{hint}.")
        if isinstance(x, tuple) and points.ndim > 1 and len(x) == 2 and not isinstance(x[0], tuple):
            warnings.warn(f"The two arrays were read as points; {_HINT}.", stacklevel=4)
        return points[..., 0], points[..., 1]
    x, y = real_array("x", x), real_array("y", y)
    try:
        x, y = np.broadcast_arrays(x, y)
    except ValueError:
        raise ValueError(f"x and y must broadcast, not shapes {x.shape} and {y.shape}.") from None
    return x, y


def _flat_part(array: Array, part: slice) -> Array:
    """Return a slice of the flattened array, without copying the whole of a broadcast array."""
    return array.reshape(-1)[part] if array.ndim < 2 or array.flags.contiguous else array.flat[part]
