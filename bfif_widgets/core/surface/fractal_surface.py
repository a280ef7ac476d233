"""The Bernstein fractal interpolant on a triangle, or on the hull of scattered points."""

from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..alpha import Alpha
from ..arrays import BLOCK, Array, Function, blocks, frozen
from ..bernstein import triangle_lattice
from ..certificate import EQUILATERAL, Certificate
from ..interpolant import Call
from ..maps import Domain, Maps
from ..validation import (
    MAX_SURFACE_DEGREE,
    real_array,
    sample,
    sample_or_nan,
    whole_number,
)
from .any_fractal import SelfAffineSurface
from .any_surface import Wireframe
from .coupled import Coupling, checked_matrix, components_of
from .cutting.scattered import ScatteredCells
from .cutting.triangle import clamped
from .cutting.triangulation import sorted_samples, thinned_triangles, triangulate
from .mesh import Mesh, Refinement
from .partition import Partition, regular_partition, scattered_partition
from .rectangles import RectangleSurface
from .surface_data import SurfaceData
from .surface_series import SurfaceSeries
from .varying import Tiling


class FractalSurface(SelfAffineSurface):
    """The f through values on a partition with f(L_n(p)) = h(L_n(p)) + α (f(p) − B(p)).

    L_n maps the triangle onto cell n, h is the piecewise-linear interpolant, and B is the
    Bernstein polynomial of h of this ``degree``. ``alpha`` is one number between −1 and 1,
    a continuous function of x and y,
    "inverse-square", "matched", or a ``TargetDimension``. With ``values`` of shape (n, k), f has k
    components, and ``alpha`` may be one k × k matrix.

    >>> triangle = [(0, 0), (1, 0), (0, 1)]
    >>> bowl = FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=1 / 16)
    >>> round(bowl.integrate() * 12, 12)
    1.0
    """

    constructors = ("", "from_points", "from_grid")
    _data: SurfaceData
    _components: list[SurfaceData] | None = None
    _coupling: Coupling | None = None

    def __init__(
        self, partition: Partition, values: ArrayLike, alpha: Alpha, degree: int = 1
    ) -> None:
        if real_array("values", values).ndim == 2:
            self._components = components_of(partition, values)
        self._data = self._components[0] if self._components else SurfaceData(partition, values)
        self._build(alpha, degree, None)
        self._announced()

    @classmethod
    def from_function(
        cls,
        function: Function,
        triangle: ArrayLike,
        subdivisions: int,
        alpha: Alpha,
        degree: int = 1,
        scheme: str = "uniform",
    ) -> "FractalSurface":
        """Sample function(x, y) on a partition. The paper's scheme, "rows", is not continuous."""
        partition = regular_partition(triangle, subdivisions, scheme)
        return cls(partition, sample(function, *partition.points.T), alpha, degree)

    @classmethod
    def from_points(
        cls, points: ArrayLike, values: ArrayLike, alpha: Alpha, degree: int = 1
    ) -> "FractalSurface":
        """The continuous surface over the convex hull of points (n, 2), whatever their order."""
        whole_number("degree", degree, 1, MAX_SURFACE_DEGREE)
        table = real_array("values", values)
        columns = [sorted_samples(points, own) for own in (table.T if table.ndim == 2 else [table])]
        places = columns[0][0] if columns else sorted_samples(points, table)[0]
        partition = scattered_partition(places, *triangulate(places))
        cells = cast(ScatteredCells, partition._cells)
        heights = np.stack([cells.vertex_values(own) for _, own in columns], axis=-1)
        return cls(partition, heights if table.ndim == 2 else heights[:, 0], alpha, degree)

    @staticmethod
    def from_grid(
        x: ArrayLike, y: ArrayLike, z: ArrayLike, alpha: Alpha, degree: int = 1
    ) -> "FractalSurface":
        """The continuous surface over a rectangle, with ``z[i, j]`` at (x[i], y[j])."""
        return cast(FractalSurface, RectangleSurface(x, y, z, alpha, degree))

    def _blank(self) -> "FractalSurface":
        other = super()._blank()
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
        return super().is_papers and not self._components

    @property
    def tail(self) -> tuple[int, ...]:
        return self._data.tail

    def integrate(self) -> Any:
        """The integral over the triangle, or over the hull of scattered points."""
        return self._coupling.integral.copy() if self._coupling else super().integrate()

    @property
    def partition(self) -> Partition:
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
        bulge = np.linalg.norm(self._bulge.slopes() @ gradient, axis=1).max()
        lipschitz = float(np.hypot(*planes.T).max() + abs(self.alpha) * bulge)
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
        # Only a factor of 2 or more shows α, and that takes four vertices a sample.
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
        return refinement.spread(self.values, self._series.alpha(places) * detail)

    def _tiling(self) -> Tiling:
        cells = self._data.cells

        def spread(values: Array, part: slice, position: Array) -> Array:
            return values[..., cells.triangles[part]] @ np.vstack(
                [1 - position.sum(axis=0), position]
            )

        images, lines = partial(spread, cells.unit.T), partial(spread, self._data.residual)
        alpha = cast(Any, self._series.alpha)
        return Tiling(
            cells.shares, cells.covered, images, lines, self._bulge, self._degree, alpha, True
        )

    def recipe(self, function: Function | None = None) -> Call:
        (points, values), scheme = self.samples, self.partition.scheme
        settings = {"alpha": self.alpha, "degree": self._degree}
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
        return type(self), (self.partition, self.values, self.alpha, self._degree)

    def __repr__(self) -> str:
        return self._describe(f"{len(self.partition.triangles)} cells ({self.partition.scheme})")

    @cached_property
    def _series(self) -> SurfaceSeries:
        return SurfaceSeries(self._data, self._bulge, self._scaling)

    @property
    def _block_size(self) -> int:
        return BLOCK if self._coupling else self._series.block_size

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
            values = data.plane(position) + self._bulge(position)
        else:
            values = data.cells.interpolate(self.values, back)
            values += self._series.weighted(
                back, self._series.alpha(position), None if steps is None else steps - 1
            )
        if data.cells.outside is not None:
            values[data.cells.interpolate(data.cells.outside, back) > 4 * back.radius] = np.nan
        return values

    def _base(self, *coordinates: Array) -> Array:
        position = self._data.domain.to_unit(*coordinates)
        bulge = self._bulge(position.reshape(2, -1)).reshape(position.shape[1:])
        return self._data.plane(position) + bulge

    def _base_distance_bound(self) -> float:
        """The largest difference on a fine cut, plus what B can bend between its points."""
        data, cells = self._data, self._data.cells
        if self._bulge.is_zero:
            return float(np.abs(data.residual).max())
        factor = max(1, int(np.sqrt(40_000 / len(cells.triangles))))
        i, j = triangle_lattice(factor) / factor
        weights = np.array([1 - i - j, i, j])
        bound = 0.0
        for part in blocks(len(cells.triangles)):
            triangles = cells.triangles[part]
            corners = cells.unit.T[:, triangles]
            lines = data.residual[triangles] @ weights
            base = self._bulge((corners @ weights).reshape(2, -1)).reshape(lines.shape)
            side = np.abs(corners - np.roll(corners, 1, axis=2)).sum(axis=0).max(axis=1) / factor
            bend = self._bulge.curvature_bound() * side**2 / 6
            bound = max(bound, float((np.abs(lines - base).max(axis=1) + bend).max()))
        # h less its plane and B less its plane are both within the residual's range.
        return min(bound, float(np.ptp(data.residual)))

    @property
    def maps(self) -> Maps:
        self._need_papers("maps")
        data = self._data
        control = self._bulge.control + data.plane(triangle_lattice(self._degree) / self._degree)
        domain = Domain(data.domain.corners, self._base, control, self._degree)
        return Maps(domain, self.partition.points, self.values, data.cells.triangles, self._alpha)


FractalSurface.register(
    RectangleSurface
)  # What from_grid gives is one, though it has no partition.
