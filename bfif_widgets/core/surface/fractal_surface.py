"""The Bernstein fractal interpolant on a triangle, or on the hull of scattered points."""

from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..alpha import Alpha
from ..arrays import Array, Function, blocks
from ..bernstein import triangle_lattice
from ..certificate import EQUILATERAL, Certificate
from ..interpolant import Interpolant
from ..maps import Domain, Maps
from ..validation import (
    MAX_REFINED_POINTS,
    MAX_SURFACE_DEGREE,
    check_refined_size,
    real_array,
    sample,
    whole_number,
)
from .mesh import Mesh, Refinement
from .partition import Partition, regular_partition, scattered_partition
from .scattered import ScatteredCells
from .surface_data import SurfaceData
from .surface_series import SurfaceSeries
from .triangle import clamped
from .triangulation import sorted_samples, triangulate


class FractalSurface(Interpolant):
    """The f through values on a partition with f(L_n(p)) = h(L_n(p)) + α (f(p) − B(p)).

    L_n maps the triangle onto cell n, h is the piecewise-linear interpolant, and B is the
    Bernstein polynomial of h of this ``degree``. ``alpha`` is one number between −1 and 1,
    "inverse-square", "matched", or a ``TargetDimension``.

    >>> triangle = [(0, 0), (1, 0), (0, 1)]
    >>> bowl = FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=1 / 16)
    >>> round(bowl.integrate() * 12, 12)
    1.0
    """

    _data: SurfaceData

    def __init__(
        self, partition: Partition, values: ArrayLike, alpha: Alpha, degree: int = 1
    ) -> None:
        self._build(SurfaceData(partition, values), alpha, degree, None)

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
        places, heights = sorted_samples(points, values)
        partition = scattered_partition(places, *triangulate(places))
        cells = cast(ScatteredCells, partition._cells)
        return cls(partition, cells.vertex_values(heights), alpha, degree)

    @property
    def partition(self) -> Partition:
        return self._data.partition

    @property
    def values(self) -> Array:
        """The data at ``partition.points``."""
        return self._data.values

    @property
    def alpha(self) -> float:
        """The vertical scaling in force."""
        return self._mean_alpha

    @property
    def dimension(self) -> float:
        """The box dimension of the graph; NaN where it has no closed form (not "uniform")."""
        d = self.partition.subdivisions
        if self.alpha == 0 or self._is_flat:
            return 2.0
        if d is None or self.partition.scheme != "uniform":
            return np.nan
        return max(2.0, float(3 + np.log(abs(self.alpha)) / np.log(d)))

    @property
    def certificate(self) -> Certificate:
        data = self._data
        heights = self.values[data.cells.triangles.T]
        gradient = np.linalg.inv(EQUILATERAL).T
        planes = ((heights[1:] - heights[0]).T - self.alpha * data.rises) @ gradient
        bulge = np.linalg.norm(self._bulge.slopes() @ gradient, axis=1).max()
        lipschitz = float(np.hypot(*planes.T).max() + abs(self.alpha) * bulge)
        frame = data.domain.inverse @ EQUILATERAL
        return Certificate(data.cells.largest_norm, lipschitz, abs(self.alpha), frame)

    def __call__(self, x: ArrayLike, y: ArrayLike | None = None) -> Array:
        """Values at x and y, which broadcast, or at points of shape (..., 2); NaN outside."""
        return self._evaluate(x, y, None)

    def iterate(self, x: ArrayLike, y: ArrayLike | None = None, *, steps: int) -> Array:
        """Values after ``steps`` applications of the maps to B: B itself, then h, then on to f."""
        return self._evaluate(x, y, self._checked_steps(steps))

    def integrate(self) -> float:
        """The integral over the triangle, or over the hull of scattered points."""
        return self._integral()

    def refine(self, factor: int) -> Mesh:
        """Cut every cell into factor² triangles, and return f on that mesh."""
        factor = whole_number("factor", factor, 1, MAX_REFINED_POINTS)
        cells = self._data.cells
        check_refined_size(factor, int(cells.covered.sum()) * factor**2 // 2)
        refinement = Refinement(cells.triangles[cells.covered], factor, cells.seam)
        clockwise = (cells.signed_shares[cells.covered] < 0) != self._data.domain.is_clockwise
        return Mesh(
            refinement.points(self.partition.points),
            self._refined_values(refinement, factor),
            refinement.triangles(clockwise),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.partition, self.values, self.alpha, self._degree)

    def __repr__(self) -> str:
        return self._describe(f"{len(self.partition.triangles)} cells ({self.partition.scheme})")

    @cached_property
    def _series(self) -> SurfaceSeries:
        return SurfaceSeries(self._data, self._bulge, self.alpha)

    def _refined_values(self, refinement: Refinement, factor: int) -> Array:
        return refinement.spread(self.values, self.alpha * self._series.on_lattice(factor))

    def _evaluate(self, x: ArrayLike, y: ArrayLike | None, steps: int | None) -> Array:
        x, y = _coordinates(x, y)
        values = np.full(x.size, np.nan)
        domain = self._data.domain
        for part in blocks(x.size):
            with np.errstate(invalid="ignore", over="ignore"):  # Infinite queries are outside.
                position = domain.to_unit(_flat_part(x, part), _flat_part(y, part))
                depth = np.minimum(position.min(axis=0), 1 - position.sum(axis=0))
            inside = np.flatnonzero(depth >= -4 * domain.radius)
            values[part][inside] = self._inside(clamped(position.take(inside, axis=1)), steps)
        return values.reshape(x.shape)[()]

    def _inside(self, position: Array, steps: int | None) -> Array:
        data = self._data
        back = data.cells.pull_back(position, data.domain.radius)
        if steps == 0:
            values = data.plane(position) + self._bulge(position)
        else:
            values = data.cells.interpolate(self.values, back)
            values += self._series.weighted(back, self.alpha, None if steps is None else steps - 1)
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

    def _maps(self) -> Maps:
        data = self._data
        control = self._bulge.control + data.plane(triangle_lattice(self._degree) / self._degree)
        domain = Domain(data.domain.corners, self._base, control, self._degree)
        return Maps(domain, self.partition.points, self.values, data.cells.triangles, self._alpha)


def _coordinates(x: ArrayLike, y: ArrayLike | None) -> tuple[Array, Array]:
    if y is None:
        points = real_array("points", x)
        if points.shape[-1:] != (2,):
            raise ValueError(f"points must have shape (..., 2), not {points.shape}.")
        return points[..., 0], points[..., 1]
    x, y = real_array("x", x), real_array("y", y)
    try:
        x, y = np.broadcast_arrays(x, y)
    except ValueError:
        raise ValueError(f"x and y must broadcast, not shapes {x.shape} and {y.shape}.") from None
    return x, y


def _flat_part(array: Array, part: slice) -> Array:
    """A slice of the flattened array, without a copy of all of a broadcast one."""
    return array.reshape(-1)[part] if array.ndim < 2 or array.flags.contiguous else array.flat[part]
