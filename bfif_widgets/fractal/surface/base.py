"""The base class of fractal surfaces, and their integral where α is a function.

If α is a function, each application of the equation multiplies G = f − B by a smooth weight. The
weights are stored as Chebyshev series on a square. A triangle is treated as a square with one side
collapsed.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...core.arrays import Array, Function, blocks
from ...core.distance import Graph, GraphMaps
from ...core.quadrature import interval_rule
from ...core.regions import Shape, quadrature
from ...core.surfaces import Surface, in_blocks
from ...core.user_functions import UserFunction, warn_unless_exact
from ...core.validation import MAX_SURFACE_DEGREE, whole_number
from ..alpha import Alpha, GermFacts, resolve_alpha
from ..base import SelfAffine
from ..bernstein import triangle_to_square
from ..chebyshev import chebyshev_terms, inner_nodes
from .region_integral import Equation, RegionIntegral

_TERM_COUNTS = (10, 16, 24, 36)


class Tiling(NamedTuple):
    """The cells of a surface, for its integral. Positions are unit coordinates, along axis 0."""

    shares: Array
    covered: Array
    # Maps points (2, n) into some cells, giving the shape (2, cells, n).
    images: Callable[[slice, Array], Array]
    lines: Callable[[slice, Array], Array]  # Gives h at those images, in the shape (cells, n).
    base: Callable[[Array], Array]
    base_degree: int
    alpha: Callable[[Array], Array]
    is_triangle: bool


def varying_detail(tiling: Tiling) -> float:
    """The integral of f − h over the covered cells, if the whole domain has the area 1."""
    found, error, scale = np.inf, np.inf, 0.0
    for count in _TERM_COUNTS:
        before, (found, scale) = found, _with_terms(tiling, count)
        if (error := abs(found - before)) <= 1e-12 * scale:
            break
    warn_unless_exact(error, scale)
    return found


def _with_terms(tiling: Tiling, count: int) -> tuple[float, float]:
    # The moments of h − B are its integrals against the Chebyshev terms. Smaller cells need fewer
    # nodes.
    order = int(np.clip(3 + 2 * count / len(tiling.shares) ** 0.25, 4, count + 2))
    points, weights = _rule(tiling, order)
    of_lines_less_base, scale = np.zeros((count, count)), 1e-300
    for part in _batches(tiling, len(weights) * count):
        heights = tiling.lines(part, points)
        scale = max(scale, float(np.abs(heights).max()))
        weighted = heights * np.outer(tiling.shares[part], weights)
        of_lines_less_base += _moments(
            tiling, tiling.images(part, points).reshape(2, -1), weighted.ravel(), count
        )
    points, weights = _rule(tiling, count + tiling.base_degree // 2 + 1)
    of_lines_less_base -= _moments(tiling, points, tiling.base(points) * weights, count)

    # One application of the equation carries a weight w to Σ δ (α w)∘L.
    axis, transform = inner_nodes(count)
    nodes = _in_domain(tiling, np.array(np.meshgrid(axis, axis, indexing="ij")).reshape(2, -1))
    carried, first = np.zeros((count**2, count, count)), np.zeros(count**2)
    for part in _batches(tiling, count**3):
        images = tiling.images(part, nodes)
        alpha = tiling.alpha(images) * tiling.shares[part, None]
        first += tiling.covered[part] @ alpha
        terms = _terms(tiling, images, count)
        carried += (terms[:, 0] * alpha).transpose(2, 0, 1) @ terms[:, 1].transpose(2, 1, 0)
    to_series = np.kron(transform, transform)
    operator = to_series @ carried.reshape(count**2, -1)
    moments = np.linalg.solve(np.eye(count**2) - operator.T, of_lines_less_base.ravel())
    return float(moments @ to_series @ first), scale


def _batches(tiling: Tiling, entries: int) -> Iterator[slice]:
    return blocks(len(tiling.shares), 1 + 2**21 // entries)


def _in_domain(tiling: Tiling, square: Array) -> Array:
    return np.array([square[0] * (1 - square[1]), square[1]]) if tiling.is_triangle else square


def _rule(tiling: Tiling, order: int) -> tuple[Array, Array]:
    nodes, weights = interval_rule(order)
    square = np.array(np.meshgrid(nodes, nodes, indexing="ij")).reshape(2, -1)
    density = 2 * (1 - square[1]) if tiling.is_triangle else 1
    return _in_domain(tiling, square), np.outer(weights, weights).ravel() * density


def _terms(tiling: Tiling, position: Array, count: int) -> Array:
    square = triangle_to_square(position) if tiling.is_triangle else position
    return chebyshev_terms(2 * square - 1, count - 1)


def _moments(tiling: Tiling, position: Array, weights: Array, count: int) -> Array:
    terms = _terms(tiling, position, count)
    return np.asarray((terms[:, 0] * weights) @ terms[:, 1].T)


class SelfAffineSurface(SelfAffine, Surface):
    """What fractal surfaces share, on triangles and on rectangular grids."""

    _scaling: Any

    def _build(self, alpha: Alpha, degree: int, function: Function | None) -> None:
        data = self._data
        self._degree = whole_number("degree", degree, 1, MAX_SURFACE_DEGREE)
        if self._degree not in data.bases_less_plane:
            data.bases_less_plane[self._degree] = data.base_less_plane(self._degree)
        self._base_less_plane = data.bases_less_plane[self._degree]
        self._germ_less_base = data.residual_integral - data.size * float(
            self._base_less_plane.control.mean()
        )
        self._germ_less_base += self._germ_less_lines
        if callable(alpha):
            self._alpha, self._scaling = alpha, UserFunction("alpha", alpha, data.place)
            self._scaling.largest(2)
        else:
            facts = GermFacts(lambda: self._germ_less_base, lambda: self._germ_less_lines)
            self._alpha, self.fallback = resolve_alpha(alpha, data, facts, function)
            self._scaling = float(self._alpha)

    @property
    def _germ(self) -> Any:
        """The user's germ, or None where it is h."""
        return getattr(self._data, "germ", None)

    @property
    def _germ_less_lines(self) -> float:
        return self._germ.integral_above_lines if self._germ else 0.0

    @property
    def alpha(self) -> Any:
        """The vertical scaling that is used: a float, a matrix, or a function."""
        return self._alpha if callable(self._alpha) else self._scaling

    def _alpha_by_cell(self) -> Array:
        if not callable(self._alpha):
            return np.asarray(self._alpha)
        tiling = self._tiling()
        middle = np.full((2, 1), 1 / 3 if tiling.is_triangle else 1 / 2)
        return tiling.alpha(tiling.images(slice(None), middle))[:, 0]

    def iterate(self, x: ArrayLike, y: ArrayLike | None = None, *, steps: int) -> Array:
        """Evaluate a step of the iteration whose limit is the surface.

        Parameters
        ----------
        x : array_like
            The x coordinates; or, without y, points of shape (..., 2).
        y : array_like, optional
            The y coordinates, which broadcast against x.
        steps : int
            How often the maps are applied. Step 0 is the Bernstein polynomial, and step 1 the flat
            triangles through the data.

        Returns
        -------
        ndarray
            The values; NaN outside the surface.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> triangle = [(0, 0), (1, 0), (0, 1)]
        >>> bowl = bfif.FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=0.5)
        >>> [float(bowl.iterate(0.5, 0, steps=steps)) for steps in (0, 1)]
        [0.5, 0.25]
        """
        return in_blocks(partial(self._at, steps=self._checked_steps(steps)), x, y, tail=self.tail)

    def _whole_integral(self) -> Any:
        """Compute ``integrate()`` over the whole surface."""
        trapezoid = self._data.linear_integral + self._germ_less_lines
        if callable(self._alpha):
            return float(trapezoid + self._detail_of_variable_alpha)
        return self._integral_formula(trapezoid, self._germ_less_base)

    @cached_property
    def _detail_of_variable_alpha(self) -> float:
        return self._data.size * varying_detail(self._tiling())

    def _within(self, region: Shape) -> tuple[Any, float]:
        # Such surfaces have no closed form even for a whole cell, so they are sampled.
        if callable(self._alpha) or self._germ:
            return super()._within(region)
        unit = shapely.transform(region, lambda points: self._data.to_unit(*points.T).T)
        scale, span = region.area / unit.area, float(np.ptp(self.samples[1], axis=0).max())
        points, areas, _ = quadrature(np.array([unit]), 2)
        integral = areas.ravel() @ self._trend(points.reshape(2, -1))
        if any(np.abs(data.residual).max() > data.rounding for data in self._all_data):
            integral += self._region_integral(unit, span)
        return (scale * integral).reshape(self.tail), region.area

    @property
    def _all_data(self) -> list[Any]:
        """The data of each component."""
        return [self._data]

    @cached_property
    def _region_integral(self) -> RegionIntegral:
        every, alpha = self._all_data, np.asarray(self._alpha)
        bases_less_plane = [data.base_less_plane(self._degree) for data in every]
        matrix = alpha if alpha.ndim else alpha * np.eye(len(every))
        pairs = zip(every, bases_less_plane, strict=True)
        less_base = [
            data.residual_integral / data.size - base_less_plane.control.mean()
            for data, base_less_plane in pairs
        ]
        corners, heights = self._cell_corners()
        return RegionIntegral(
            Equation(
                corners,
                heights,
                lambda position: np.column_stack(
                    [base_less_plane(position) for base_less_plane in bases_less_plane]
                ),
                self._degree,
                matrix,
                np.linalg.solve(np.eye(len(every)) - matrix, less_base),
                self._pulled_back,
            )
        )

    @abstractmethod
    def _trend(self, position: Array) -> Array:
        """Evaluate the plane or the bilinear function through the domain's corners, as (points,
        components).
        """

    @abstractmethod
    def _cell_corners(self) -> tuple[Array, Array]:
        """Each cell's corners in unit coordinates, and the data less the trend there."""

    @abstractmethod
    def _pulled_back(self, position: Array) -> tuple[Array, Array]: ...

    def _graph_maps(self) -> GraphMaps:
        """Return the maps, whose detail is f − B."""
        data, (corners, corner_heights) = self._data, self._cell_corners()
        bases_less_plane = [component.base_less_plane(self._degree) for component in self._all_data]
        is_triangle = corners.shape[1] == 3

        def apply(cell: Array, graph: Graph) -> Graph:
            u, v = graph.positions
            parts = (
                [1 - u - v, u, v]
                if is_triangle
                else [(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v]
            )
            weights = np.column_stack(parts)
            position = np.einsum("nc,ncd->dn", weights, corners[cell]).clip(0, 1)
            if self._germ:
                germ = self._germ(position)[:, None]
            else:
                germ = np.einsum("nc,nck->nk", weights, corner_heights[cell])
            if callable(self._alpha):
                copies = self._scaling(*position)[:, None] * graph.details
            else:
                copies = np.dot(graph.details, np.transpose(self._alpha))
            return Graph(
                position, germ - np.column_stack([b(position) for b in bases_less_plane]) + copies
            )

        def heights(graph: Graph) -> Array:
            base = self._trend(graph.positions)[:, 0] + bases_less_plane[0](graph.positions)
            return np.asarray(base + graph.details[:, 0])

        unit_corners = np.array([[0.0, 1, 0, 1], [0, 0, 1, 1]])[:, : corners.shape[1]]
        return GraphMaps(
            (corners, np.array(data.place(*unit_corners))),
            data.shares,
            data.cells.covered if is_triangle else np.ones(len(corners), bool),
            self._largest_alpha,
            Graph(unit_corners, np.zeros((corners.shape[1], len(bases_less_plane)))),
            apply,
            heights,
            lambda position: np.array(data.place(*position)),
            is_triangle,
        )

    def _even_dimension(self, side: int | None) -> float:
        """Return the box dimension.

        ``side`` is the number of equal cells along a side, or None if the cells differ.
        """
        if self._germ:
            return np.nan
        if not callable(self._alpha) and (self.alpha == 0 or self._is_flat):
            return 2.0
        if side is None or callable(self._alpha):
            return np.nan
        return max(2.0, float(3 + np.log(abs(self.alpha)) / np.log(side)))

    @abstractmethod
    def _tiling(self) -> Tiling: ...

    @abstractmethod
    def _at(self, x: Array, y: Array, steps: int | None = None) -> Array: ...
