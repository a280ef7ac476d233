"""``FractalSurface``: the paper's surface on a triangle, or on the hull of scattered points."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Array, Function, blocks, frozen
from ...core.interpolant import Call
from ...core.mesh import Mesh, Refinement, triangle_lattice
from ...core.surfaces import Wireframe
from ...core.triangulation import (
    EQUILATERAL,
    clamped,
    sorted_samples,
    thinned_triangles,
    triangulate,
)
from ...core.user_functions import sample, sample_or_nan
from ...core.validation import MAX_SURFACE_DEGREE, real_array, whole_number
from ..alpha import Alpha
from ..base import Origin
from ..maps import Certificate, Domain, Maps
from .base import SelfAffineSurface, Tiling
from .partition import Partition, ScatteredCells, regular_partition, scattered_partition
from .rectangles import RectangleSurface
from .series import Coupling, SurfaceData, SurfaceSeries, checked_matrix, components_of


class FractalSurface(SelfAffineSurface):
    """The Bernstein fractal interpolant of values on a partition of a triangle.

    It is the function f through the values for which

        f(L_n(p)) = h(L_n(p)) + α (f(p) − B(p)),

    where L_n maps the triangle onto cell n, h is the flat triangles through the values, and B is
    the Bernstein polynomial of h [1]_. ``from_function``, ``from_points`` and ``from_grid`` build
    one without a partition of yours.

    Parameters
    ----------
    partition : Partition
        The triangle and its cells.
    values : array_like, shape (n,) or (n, k)
        A value for each of ``partition.points``. Further components are hidden variables.
    alpha : float, array_like, callable, str or TargetDimension
        The vertical scaling, between −1 and 1: one number, a continuous function of x and y, or for
        vectors one matrix. The rules "matched" and "inverse-square" choose it so that the integral
        converges. A formula in the subdivisions d, such as "0.5/d", is a rule too.
    degree : int, default 1
        The degree of the Bernstein polynomial.
    germ : callable, optional
        A function g of x and y through the values, which takes the place of h. The surface is then
        the α-fractal function of g, and B is the Bernstein polynomial of g.

    Warns
    -----
    AlphaWarning
        If a rule has no α below 1 in size.

    See Also
    --------
    FractalCurve : The same method on an interval.
    MultiscaleSurface : A surface that suits measured heights better.

    Notes
    -----
    With α fixed, the integral stalls at a bias however many cells there are; ``alpha="matched"``
    converges.

    References
    ----------
    .. [1] Aparna M. P. and P. Paramanathan, "Bivariate Bernstein Fractal Interpolation and
       Numerical Integration on Triangular Domains".

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> partition = bfif.Partition.uniform([(0, 0), (1, 0), (0, 1)], 4)
    >>> bowl = bfif.FractalSurface(partition, partition.points[:, 0] ** 2, alpha=1 / 16)
    >>> round(bowl.integrate() * 12, 12)
    1.0
    """

    _public = "from_function from_grid from_points partition values weights"
    constructors = ("", "from_points", "from_grid")
    _data: SurfaceData
    _components: list[SurfaceData] | None = None
    _coupling: Coupling | None = None

    def __init__(
        self,
        partition: Partition,
        values: ArrayLike,
        alpha: Alpha,
        degree: int = 1,
        *,
        germ: Function | None = None,
    ) -> None:
        if real_array("values", values).ndim == 2:
            if germ is not None:
                raise ValueError("germ needs one value for each point, and not vectors.")
            self._components = components_of(partition, values)
        self._data = (
            self._components[0] if self._components else SurfaceData(partition, values, germ)
        )
        self._build(alpha, degree, None)
        self._warn_of_fallback()

    @classmethod
    def from_function(
        cls,
        function: Function,
        triangle: ArrayLike,
        subdivisions: int,
        alpha: Alpha,
        degree: int = 1,
        scheme: str = "uniform",
        *,
        germ: Function | None = None,
    ) -> FractalSurface:
        """Sample a function on a partition of a triangle, and interpolate the samples.

        Parameters
        ----------
        function : callable
            A function of x and y, which may take arrays or only scalars.
        triangle : array_like, shape (3, 2)
            The corners of the domain.
        subdivisions : int
            The number of cells along a side.
        alpha : float, callable or rule
            As for ``FractalSurface``.
        degree : int, default 1
            The degree of the Bernstein polynomial.
        scheme : {"uniform", "rows"}, default "uniform"
            How the triangle is cut. On the paper's "rows" the surface is not continuous.
        germ : callable, optional
            As for ``FractalSurface``. Give ``function`` itself for its α-fractal function.

        Returns
        -------
        FractalSurface
            The surface through the samples.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> triangle = [(0, 0), (1, 0), (0, 1)]
        >>> bowl = bfif.FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=0.5)
        >>> bowl.dimension
        2.5
        """
        partition = regular_partition(triangle, subdivisions, scheme)
        surface = cls(partition, sample(function, *partition.points.T), alpha, degree, germ=germ)
        surface._origin = Origin(function, alpha)
        return surface

    @classmethod
    def from_points(
        cls, points: ArrayLike, values: ArrayLike, alpha: Alpha, degree: int = 1
    ) -> FractalSurface:
        """Build the continuous surface over the convex hull of scattered points.

        Parameters
        ----------
        points : array_like, shape (n, 2)
            The places of the samples, in any order.
        values : array_like, shape (n,) or (n, k)
            The values there.
        alpha : float, callable or rule
            As for ``FractalSurface``.
        degree : int, default 1
            The degree of the Bernstein polynomial.

        Returns
        -------
        FractalSurface
            The surface, whose partition adds vertices and a ring of cells to the points.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> square = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> round(bfif.FractalSurface.from_points(square, [2, 2, 2, 2], 0.1).integrate(), 12)
        2.0
        """
        whole_number("degree", degree, 1, MAX_SURFACE_DEGREE)
        table = real_array("values", values)
        columns = [
            sorted_samples(points, column) for column in (table.T if table.ndim == 2 else [table])
        ]
        places = columns[0][0] if columns else sorted_samples(points, table)[0]
        partition = scattered_partition(places, *triangulate(places))
        cells = cast(ScatteredCells, partition._cells)
        heights = np.stack(
            [cells.vertex_values(column_values) for _, column_values in columns], axis=-1
        )
        return cls(partition, heights if table.ndim == 2 else heights[:, 0], alpha, degree)

    @staticmethod
    def from_grid(
        x: ArrayLike, y: ArrayLike, z: ArrayLike, alpha: Alpha, degree: int = 1
    ) -> FractalSurface:
        """Build the continuous surface over a rectangular grid.

        Parameters
        ----------
        x, y : array_like, shapes (m,) and (n,)
            The axes, which may be uneven, or fall.
        z : array_like, shape (m, n)
            The values, with z[i, j] at (x[i], y[j]). There are at least 3 along each axis.
        alpha : float, callable or rule
            As for ``FractalSurface``.
        degree : int, default 1
            The degree of the Bernstein polynomial.

        Returns
        -------
        FractalSurface
            The surface. It has no ``partition``, ``maps``, ``certificate`` or ``distance_bound``.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> peak = [[0, 0, 0], [0, 1, 0], [0, 0, 0]]
        >>> bfif.FractalSurface.from_grid([0, 1, 2], [0, 1, 2], peak, 0.5).integrate()
        2.0
        """
        return cast(FractalSurface, RectangleSurface(x, y, z, alpha, degree))

    def _new_without_alpha(self) -> FractalSurface:
        other = super()._new_without_alpha()
        other._components = self._components
        return other

    def _build(self, alpha: Alpha, degree: int, function: Function | None) -> None:
        if not self._components:
            return super()._build(alpha, degree, function)
        self._degree = whole_number("degree", degree, 1, MAX_SURFACE_DEGREE)
        self._alpha = frozen(checked_matrix(alpha, self._data))
        self._scaling = self._alpha if self._alpha.ndim else float(self._alpha)
        self._coupling = Coupling(self._components, self._alpha, self._degree)

    @property
    def is_papers(self) -> bool:
        return super().is_papers and not (self._components or self._germ)

    @property
    def _options(self) -> dict[str, Any]:
        """The keywords that the surface was built with, other than α and the degree."""
        return {"germ": self._germ.function} if self._germ else {}

    @property
    def tail(self) -> tuple[int, ...]:
        return self._data.tail

    def _whole_integral(self) -> Any:
        return self._coupling.integral.copy() if self._coupling else super()._whole_integral()

    @property
    def _corners(self) -> Array:
        cells = self._data.cells
        if isinstance(cells, ScatteredCells):
            return cells.samples[cells.boundary]
        return self.partition.triangle

    @property
    def _all_data(self) -> list[Any]:
        return self._components or [self._data]

    def _trend(self, position: Array) -> Array:
        return np.column_stack([data.plane(position) for data in self._all_data])

    def _cell_corners(self) -> tuple[Array, Array]:
        cells, heights = (
            self._data.cells,
            np.column_stack([data.residual for data in self._all_data]),
        )
        return cells.unit[cells.triangles], heights[cells.triangles]

    def _pulled_back(self, position: Array) -> tuple[Array, Array]:
        return self._data.cells.pull_back(position, 0.0)[:2]

    @property
    def weights(self) -> Array:
        """The cubature rule of this α and degree: ``weights @ values`` is the integral.

        On scattered points, the vertices that ``from_points`` adds have the weight 0.
        """
        self._need_papers("weights")
        data, cells, alpha = self._data, self._data.cells, self.alpha

        def at_vertices(triangles: Array, shares: Array) -> Array:
            return np.bincount(triangles.ravel(), shares.ravel(), len(self.values))

        covered, whole = (
            at_vertices(cells.triangles, share.repeat(3) / 3)
            for share in (cells.shares * cells.covered, cells.shares)
        )
        cell, (u, v) = self._pulled_back(triangle_lattice(self._degree) / self._degree)
        base = at_vertices(cells.triangles[cell], np.column_stack([1 - u - v, u, v]) / len(u))
        weights = data.size * (covered + data.covered_share * alpha / (1 - alpha) * (whole - base))
        if isinstance(cells, ScatteredCells):
            made = cells.vertex_values(self.samples[1])
            if np.allclose(made, self.values, rtol=0, atol=data.rounding):
                return cells.on_samples(weights)
        return weights

    @property
    def partition(self) -> Partition:
        """The triangle and its cells."""
        return self._data.partition

    @cached_property
    def values(self) -> Array:
        """The data at ``partition.points``."""
        if self._components:
            return frozen(np.column_stack([data.values for data in self._components]))
        return self._data.values

    @property
    def dimension(self) -> float:
        """The box dimension of the graph; NaN where it has no closed form (not "uniform")."""
        partition = self.partition
        if self._components:
            return np.nan
        return self._even_dimension(
            partition.subdivisions if partition.scheme == "uniform" else None
        )

    @property
    def certificate(self) -> Certificate:
        self._need_papers("certificate")
        data = self._data
        heights = self.values[data.cells.triangles.T]
        gradient = np.linalg.inv(EQUILATERAL).T
        planes = ((heights[1:] - heights[0]).T - self.alpha * data.rises) @ gradient
        base_less_plane = np.linalg.norm(self._base_less_plane.slopes() @ gradient, axis=1).max()
        lipschitz = float(np.hypot(*planes.T).max() + abs(self.alpha) * base_less_plane)
        frame = data.domain.inverse @ EQUILATERAL
        return Certificate(data.cells.largest_norm, lipschitz, abs(self.alpha), frame)

    @property
    def samples(self) -> tuple[Array, Array]:
        count = self.partition.sample_count
        return self.partition.points[:count], self.values[:count]

    @property
    def cell_count(self) -> int:
        return int(self.partition.covered.sum())

    @property
    def layout(self) -> Partition:
        return self.partition

    @property
    def is_measured(self) -> bool:
        return self.partition.scheme == "scattered"

    def refined_size(self, factor: int) -> int:
        return self.cell_count * factor**2 // 2

    def wireframe(self, budget: int) -> Wireframe:
        cells, points = self._data.cells, self.samples[0]
        # Showing α needs a refinement by 2 or more, which takes four vertices for each sample.
        if not self.is_measured and len(points) <= 2 * budget:
            return Wireframe(cells.triangles, cells.seam, is_cells=True)
        if len(points) <= budget // 3:
            return Wireframe(cast(ScatteredCells, cells).hull_triangles)
        return Wireframe(thinned_triangles(points, budget // 4))

    def on_cells(self, refinement: Refinement) -> Array:
        if self._coupling:
            return self._coupling.on_cells(refinement)
        detail = self._series.on_lattice(refinement.factor)
        places = (refinement.in_cells(axis) for axis in self._data.cells.unit.T)
        detail = self._series.alpha(places) * detail
        if self._germ:
            position = np.array([refinement.in_cells(axis) for axis in self._data.cells.unit.T])
            detail = detail + self._germ(position) - refinement.in_cells(self._data.residual)
        return refinement.spread(self.values, detail)

    def _tiling(self) -> Tiling:
        cells = self._data.cells

        def spread(values: Array, part: slice, position: Array) -> Array:
            return values[..., cells.triangles[part]] @ np.vstack(
                [1 - position.sum(axis=0), position]
            )

        images = partial(spread, cells.unit.T)

        def lines(part: slice, position: Array) -> Array:
            if self._germ:
                return np.asarray(self._germ(images(part, position)))
            return spread(self._data.residual, part, position)

        alpha = cast(Any, self._series.alpha)
        return Tiling(
            cells.shares,
            cells.covered,
            images,
            lines,
            self._base_less_plane,
            self._degree,
            alpha,
            True,
        )

    def recipe(self, function: Function | None = None) -> Call:
        (points, values), scheme = self.samples, self.partition.scheme
        settings = {"alpha": self.alpha, "degree": self._degree} | self._options
        if scheme == "mesh":
            mesh = {"points": points, "triangles": self.partition.triangles}
            given = {"partition": Call("Partition.from_triangles", mesh), "values": values}
            return Call("FractalSurface", given, settings)
        if self.is_measured:
            return Call(
                "FractalSurface.from_points", {"points": points, "values": values}, settings
            )
        cut = {"triangle": self.partition.triangle.tolist(), "d": self.partition.subdivisions}
        if function and np.array_equal(sample_or_nan(function, *points.T), values):
            given = {"function": function, **cut}
            return Call("FractalSurface.from_function", given, settings | {"scheme": scheme})
        partition = Call(f"Partition.{scheme}", cut)
        return Call("FractalSurface", {"partition": partition, "values": values}, settings)

    def _refined_mesh(self, factor: int) -> Mesh:
        cells = self._data.cells
        refinement = Refinement(cells.triangles[cells.covered], factor, cells.seam)
        clockwise = (cells.signed_shares[cells.covered] < 0) != self._data.domain.is_clockwise
        return Mesh(
            refinement.points(self.partition.points),
            self.on_cells(refinement),
            refinement.triangles(clockwise),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        make = partial(type(self), **self._options) if self._options else type(self)
        return make, (self.partition, self.values, self.alpha, self._degree)

    def __repr__(self) -> str:
        return self._describe(
            f"{len(self.partition.triangles)} cells ({self.partition.scheme})"
            + ", germ given" * bool(self._germ)
        )

    @cached_property
    def _series(self) -> SurfaceSeries:
        return SurfaceSeries(self._data, self._base_less_plane, self._scaling)

    def _at(self, x: Array, y: Array, steps: int | None = None) -> Array:
        domain, values = self._data.domain, np.full((len(x), *self.tail), np.nan)
        with np.errstate(invalid="ignore", over="ignore"):  # Infinite queries are outside.
            position = domain.to_unit(x, y)
            depth = np.minimum(position.min(axis=0), 1 - position.sum(axis=0))
        inside = np.flatnonzero(depth >= -4 * domain.radius)
        values[inside] = self._inside(clamped(position.take(inside, axis=1)), steps)
        return values

    def _inside(self, position: Array, steps: int | None) -> Array:
        data = self._data
        back = data.cells.pull_back(position, data.domain.radius)
        if self._coupling:
            values = self._coupling.at(position, back, steps)
        elif steps == 0:
            values = data.plane(position) + self._base_less_plane(position)
        else:
            values = data.cells.interpolate(self.values, back)
            if self._germ:
                above_lines = self._germ(position) - data.cells.interpolate(data.residual, back)
                values += np.where(back.at_corner, 0, above_lines)
            values += self._series.weighted(
                back, self._series.alpha(position), None if steps is None else steps - 1
            )
        if data.cells.outside is not None:
            values[data.cells.interpolate(data.cells.outside, back) > 4 * back.radius] = np.nan
        return values

    def _base(self, *coordinates: Array) -> Array:
        position = self._data.domain.to_unit(*coordinates)
        base_less_plane = self._base_less_plane(position.reshape(2, -1)).reshape(position.shape[1:])
        return self._data.plane(position) + base_less_plane

    def _base_distance_bound(self) -> float:
        """Bound |h − B| by its largest value on a fine lattice, plus the most that B can curve
        between lattice points.
        """
        data, cells = self._data, self._data.cells
        if self._base_less_plane.is_zero:
            return float(np.abs(data.residual).max())
        factor = max(1, int(np.sqrt(40_000 / len(cells.triangles))))
        i, j = triangle_lattice(factor) / factor
        weights = np.array([1 - i - j, i, j])
        bound = 0.0
        for part in blocks(len(cells.triangles)):
            triangles = cells.triangles[part]
            corners = cells.unit.T[:, triangles]
            lines = data.residual[triangles] @ weights
            base = self._base_less_plane((corners @ weights).reshape(2, -1)).reshape(lines.shape)
            side = np.abs(corners - np.roll(corners, 1, axis=2)).sum(axis=0).max(axis=1) / factor
            bend = self._base_less_plane.curvature_bound() * side**2 / 6
            bound = max(bound, float((np.abs(lines - base).max(axis=1) + bend).max()))
        # h less its plane and B less its plane are both within the residual's range.
        return min(bound, float(np.ptp(data.residual)))

    @property
    def maps(self) -> Maps:
        self._need_papers("maps")
        data = self._data
        control = self._base_less_plane.control + data.plane(
            triangle_lattice(self._degree) / self._degree
        )
        domain = Domain(data.domain.corners, self._base, control, self._degree)
        return Maps(domain, self.partition.points, self.values, data.cells.triangles, self._alpha)


FractalSurface.register(
    RectangleSurface
)  # This makes the result of from_grid an instance of FractalSurface, though it has no partition.
