"""The fractal surface on a rectangular grid.

Along each axis, a cell with an odd index is mirrored. Neighbours then pull their common edge back
to the same side of the rectangle, so the surface is continuous.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import EPS, Array, Function, blocks
from ...core.grid import Grid
from ...core.interpolant import Call
from ...core.intervals import Intervals, Pullback
from ...core.mesh import Mesh
from ...core.surfaces import Wireframe
from ...core.user_functions import UserFunction
from ..alpha import Alpha
from ..base import NotWorkedOut
from ..bernstein import basis
from ..chebyshev import TensorSeries, chebyshev_nodes
from ..series import MAX_STEPS, sum_on_lattice, sum_series
from .base import SelfAffineSurface, Tiling


class _BaseLessPlane(TensorSeries):
    """The tensor Bernstein polynomial with ``control[i, j]`` at (i/m, j/m)."""

    def __init__(self, control: Array) -> None:
        nodes, transform = chebyshev_nodes(len(control) - 1)
        change = transform @ basis(len(control) - 1, nodes)
        super().__init__(change @ control.T @ change.T)
        self.control = control


class _RectangleData:
    """A grid's checked data, and their residual from the bilinear function through the four
    corners.
    """

    dimensions, covered_share, tail = 2, 1.0, ()

    def __init__(self, grid: Grid) -> None:
        if np.isnan(grid.z).any() or min(grid.z.shape) < 3:
            raise ValueError(
                "z must have at least 3 nodes along each axis and no hole (NaN); "
                "MultiscaleSurface.from_grid takes holes."
            )
        self.grid, self.bases_less_plane = grid, dict[int, _BaseLessPlane]()
        self.axes = [Intervals.through(axis) for axis in (grid.x, grid.y)]
        self.cells = [Intervals((a.edges - a.edges[0]) / a.length, a.even) for a in self.axes]
        self.size = self.axes[0].length * self.axes[1].length
        self.shares = np.outer(*(cells.widths for cells in self.cells)).ravel()
        self.residual = grid.z - self.bilinear_part(
            self.cells[0].edges[:, None], self.cells[1].edges
        )
        self.residual[:: len(grid.x) - 1, :: len(grid.y) - 1] = 0
        across, along = (np.convolve(axis.widths, [0.5, 0.5]) for axis in self.axes)
        self.linear_integral, self.residual_integral = (
            float(across @ z @ along) for z in (grid.z, self.residual)
        )
        stretch = max(np.abs(axis.edges).max() / axis.length for axis in self.axes)
        self.rounding = 8 * EPS * float(np.abs(grid.z).max() + np.ptp(grid.z) * stretch)

    @cached_property
    def cells_a_side(self) -> int:
        """The number of cells along the finer axis, leaving out an axis along which the data do not
        vary.
        """
        varies = [np.ptp(self.residual, axis=axis).max() > self.rounding for axis in (0, 1)]
        pairs = zip(self.axes, varies, strict=True)
        return max(axis.count for axis, is_varying in pairs if is_varying or not any(varies))

    def bilinear_part(self, u: Array, v: Array) -> Array:
        z = self.grid.z
        return (z[0, 0] * (1 - u) + z[-1, 0] * u) * (1 - v) + (
            z[0, -1] * (1 - u) + z[-1, -1] * u
        ) * v

    def place(self, *unit: Array) -> list[Array]:
        return [
            axis.edges[0] * (1 - t) + axis.edges[-1] * t
            for axis, t in zip(self.axes, unit, strict=True)
        ]

    def to_unit(self, *places: Array) -> Array:
        pairs = zip(self.axes, places, strict=True)
        return np.array([(along - axis.edges[0]) / axis.length for axis, along in pairs])

    @cached_property
    def high_order_correction(self) -> float:
        from scipy.interpolate import RectBivariateSpline

        kx, ky = (
            min(5, cells.count) if cells.even else min(3, cells.count) for cells in self.cells
        )
        spline = RectBivariateSpline(
            *(cells.edges for cells in self.cells), self.residual, kx=kx, ky=ky
        )
        return float(spline.integral(0, 1, 0, 1)) * self.size - self.residual_integral

    def base_less_plane(self, degree: int) -> _BaseLessPlane:
        rows, columns = (
            cells.pull_back(np.arange(degree + 1) / degree, 0.0) for cells in self.cells
        )
        return _BaseLessPlane(
            _bilinear(
                self.residual,
                rows.cell[:, None],
                columns.cell,
                rows.position[:, None],
                columns.position,
            )
        )


def _bilinear(z: Array, i: Array, j: Array, s: Array, t: Array) -> Array:
    return (z[i, j] * (1 - s) + z[i + 1, j] * s) * (1 - t) + (
        z[i, j + 1] * (1 - s) + z[i + 1, j + 1] * s
    ) * t


def _mirrored(cell: Array, local: Any, whole: int = 1) -> Array:
    return np.where(cell & 1, whole - local, local)


class RectangleSurface(SelfAffineSurface):
    """The fractal surface on a rectangular grid, as ``FractalSurface.from_grid`` makes it."""

    _public = "values"
    _data: _RectangleData
    is_papers = False

    def __init__(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike, alpha: Alpha, degree: int = 1
    ) -> None:
        self._data = _RectangleData(Grid.checked(x, y, z))
        self._build(alpha, degree, None)
        self._warn_of_fallback()

    @cached_property
    def grid(self) -> Grid:
        return self._data.grid

    @cached_property
    def samples(self) -> tuple[Array, Array]:
        return self.grid.samples

    @property
    def values(self) -> Array:
        """The heights, z[i, j]."""
        return self.grid.z

    @property
    def cell_count(self) -> int:
        return len(self._data.shares)

    @property
    def layout(self) -> object:
        return self._data

    @property
    def is_measured(self) -> bool:
        return self.cell_count > 1_000

    @property
    def dimension(self) -> float:
        """The box dimension of the graph; NaN unless both axes are cut evenly."""
        across, along = self._data.axes
        return self._even_dimension(self._data.cells_a_side if across.even and along.even else None)

    def _refuse(self, *_: Any) -> NoReturn:
        raise NotWorkedOut("Maps, the bound and the certificate are worked out only on triangles.")

    maps = certificate = property(_refuse)
    _base = _base_distance_bound = _refuse

    def refined_size(self, factor: int) -> int:
        return self.refined_grid_size(factor)

    def wireframe(self, budget: int) -> Wireframe:
        return Wireframe(self.grid.coarse_triangles(budget // 4))

    def recipe(self, function: Function | None = None) -> Call:
        return Call(
            "FractalSurface.from_grid",
            self.grid._asdict(),
            {"alpha": self.alpha, "degree": self._degree},
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (*self.grid, self.alpha, self._degree)

    def __repr__(self) -> str:
        return self._describe("{} × {} grid".format(*self.grid.z.shape))

    def _alpha_at(self, position: Any) -> Any:
        return (
            self._scaling(*np.broadcast_arrays(*position))
            if isinstance(self._scaling, UserFunction)
            else self._scaling
        )

    def _step(self, position: Array, radius: Any) -> tuple[Array, Any, Pullback]:
        across, along = (
            c.pull_back(t, r) for c, t, r in zip(self._data.cells, position, radius, strict=True)
        )
        term = _bilinear(
            self._data.residual, across.cell, along.cell, across.position, along.position
        )
        if self._degree > 1:
            term -= self._base_less_plane(position)
        return term, self._alpha_at(position), _joined(across, along)

    def _at(self, x: Array, y: Array, steps: int | None = None) -> Array:
        (across, along), values = self._data.axes, np.full(len(x), np.nan)
        inside = (
            (x >= across.edges[0])
            & (x <= across.edges[-1])
            & (y >= along.edges[0])
            & (y <= along.edges[-1])
        )
        unit = self._data.to_unit(x[inside], y[inside])
        if steps == 0:
            values[inside] = self._data.bilinear_part(*unit) + self._base_less_plane(unit)
            return values
        i, j = across.pull_back_query(x[inside]), along.pull_back_query(y[inside])
        detail = sum_series(
            self._step,
            _joined(i, j),
            self._alpha_at(unit),
            MAX_STEPS if steps is None else steps - 1,
        )
        values[inside] = _bilinear(self.grid.z, i.cell, j.cell, i.position, j.position) + detail
        return values

    def _on_lattice(self, steps: int) -> Array:
        """Evaluate f − B on a lattice of the whole rectangle.

        With even axes, the result is exact to rounding.
        """
        lattice = np.indices((steps + 1,) * 2).reshape(2, -1)
        corner, position = (lattice % steps == 0).all(axis=0), lattice / steps
        values, successor = np.empty(len(corner)), np.empty(len(corner), dtype=np.intp)
        is_even = all(axis.even for axis in self._data.axes)
        for part in blocks(len(corner)):
            start = Pullback(corner[part], position[:, part], 0 * position[:, part], corner[part])
            if is_even:
                values[part], _, back = self._step(start.position, start.radius)
                successor[part] = np.rint(back.position.T * steps) @ [steps + 1, 1]
            else:
                values[part] = sum_series(self._step, start, 1.0)
        values[corner] = 0
        if is_even:
            values = sum_on_lattice(values, self._alpha_at(position), successor)
        return values.reshape(steps + 1, -1)

    def _refined_heights(self, x: Array, y: Array, factor: int) -> Array:
        detail, values = self._on_lattice(factor), np.empty((len(x), len(y)))
        (i, rows, u), (j, columns, v) = (_cut(cells, factor) for cells in self._data.cells)
        for part in blocks(len(x), 1 + 2**16 // len(y)):
            cell, step = i[part, None], rows[part, None]
            copies = detail[_mirrored(cell, step, factor), _mirrored(j, columns, factor)]
            lines = _bilinear(self.grid.z, cell, j, step / factor, columns / factor)
            values[part] = lines + self._alpha_at((u[part, None], v)) * copies
        return values

    def _refined_mesh(self, factor: int) -> Mesh:
        return Grid(*self.refine_grid(factor)).mesh()

    def _tiling(self) -> Tiling:
        data = self._data

        def located(part: slice, position: Array) -> tuple[Array, Array, Array, Array]:
            i, j = np.divmod(np.arange(self.cell_count)[part, None], data.cells[1].count)
            return i, j, _mirrored(i, position[0]), _mirrored(j, position[1])

        def images(part: slice, position: Array) -> Array:
            (i, j, s, t), (across, along) = located(part, position), data.cells
            return np.array(
                [across.edges[i] + across.widths[i] * s, along.edges[j] + along.widths[j] * t]
            )

        def lines(part: slice, position: Array) -> Array:
            return _bilinear(data.residual, *located(part, position))

        covered = np.ones(self.cell_count)
        return Tiling(
            data.shares,
            covered,
            images,
            lines,
            self._base_less_plane,
            self._degree,
            self._alpha_at,
            False,
        )

    @property
    def _corners(self) -> Array:
        return np.array([(x, y) for x in self.grid.x[[0, -1]] for y in self.grid.y[[0, -1]]])

    def _trend(self, position: Array) -> Array:
        return self._data.bilinear_part(*position)[:, None]

    def _cell_corners(self) -> tuple[Array, Array]:
        tiling, square = self._tiling(), np.array([[0.0, 1, 0, 1], [0, 0, 1, 1]])
        corners = tiling.images(slice(None), square).transpose(1, 2, 0)
        return corners, tiling.lines(slice(None), square)[..., None]

    def _pulled_back(self, position: Array) -> tuple[Array, Array]:
        pairs = zip(self._data.cells, position, strict=True)
        across, along = (cells.pull_back(coordinate, 0.0) for cells, coordinate in pairs)
        return across.cell * self._data.cells[1].count + along.cell, _joined(across, along).position


def _joined(across: Pullback, along: Pullback) -> Pullback:
    """Combine the pullbacks along x and y.

    A coordinate that was snapped to a cell's side has no rounding error left.
    """
    axes = across, along
    position = np.array([_mirrored(axis.cell, axis.position) for axis in axes])
    radius = np.array([axis.radius * ~axis.at_corner for axis in axes])
    return Pullback(across.cell, position, radius, across.at_corner & along.at_corner)


def _cut(cells: Intervals, factor: int) -> tuple[Array, Array, Array]:
    """For each node of a refined axis: its cell, its step there, and its unit coordinate."""
    nodes = np.arange(cells.count * factor + 1)
    cell = np.minimum(nodes // factor, cells.count - 1)
    steps = nodes - cell * factor
    return cell, steps, np.minimum(cells.edges[cell] + cells.widths[cell] * steps / factor, 1)
