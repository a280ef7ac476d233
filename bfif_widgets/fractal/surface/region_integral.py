"""A fractal surface's integral within a region, from its defining equation.

With G = f − B, the equation gives for any part S of the domain

∫_S G = ∫_S (h − B) + α Σ_n δ_n ∫ G over L_n⁻¹(S ∩ cell n).

For a cell that lies wholly in S, the last integral is known. The cells on the boundary of S give
smaller problems of the same kind, which are cut again until a table of G is accurate enough for
them.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ...core.arrays import Array, blocks, cross
from ...core.coverage import covered_areas
from ...core.regions import Shape, Sides, polygons_of, quadrature

_TOLERANCE = 1e-6  # The allowed error, as a fraction of the data's range times the region's area.
_TABLE_SIDE, _FAINT = 256, 1e-4
# The table's error on a large piece, relative to the spread of G. It was set on rough and smooth
# data.
_TABLE_ERROR = 5e-4
# A boundary this close to a cell's side, in unit coordinates, does not cut the cell.
_SHRINK = 1e-11
# The most intersections, and the most tests of a piece against a cell. Each is some seconds' work.
_MOST_CUTS, _MOST_PAIRS = 120_000, 3e7
_HIGHEST_ORDER = 24


class Equation(NamedTuple):
    """A surface's equation in unit coordinates, less its trend.

    Values have a last axis for their components.
    """

    corners: Array
    """The corners of each cell: the images of (0, 0), (1, 0), (0, 1) and, on a rectangle, (1, 1).
    """
    heights: Array
    """The values of h at the corners of each cell."""
    base: Callable[[Array], Array]
    base_degree: int
    alpha: Array
    """A matrix, even for single values."""
    mean: Array
    """The mean of G = f − B over the domain."""
    pull_back: Callable[[Array], tuple[Array, Array]]
    """Gives the cell of each point, and the point's position in that cell."""


class RegionIntegral:
    def __init__(self, equation: Equation) -> None:
        self._equation, corners = equation, equation.corners
        self._origins, self._frames = corners[:, 0], corners[:, 1:3] - corners[:, :1]
        self._shares = np.abs(cross(*self._frames.swapaxes(0, 1)))
        self._is_square = corners.shape[1] == 4
        self._area = 1.0 if self._is_square else 0.5
        self._rings = corners[:, [0, 1, 3, 2] if self._is_square else [0, 1, 2]]
        self._middles, heights = corners.mean(axis=1), equation.heights
        bilinear_part = (
            heights[:, 3] - heights[:, 2] - heights[:, 1] + heights[:, 0] if self._is_square else 0
        )
        rises = (heights[:, n] - heights[:, 0] for n in (1, 2))
        # The coefficients of 1, u, v and uv in h, for each cell.
        self._terms = np.stack(np.broadcast_arrays(heights[:, 0], *rises, bilinear_part), axis=1)
        self._cell_means = heights.mean(axis=1)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        """The cells, shrunk by a little more than rounding."""
        shrink = np.minimum(_SHRINK / np.sqrt(self._shares), 1e-6)[:, None, None]
        inner = self._rings + (self._middles[:, None] - self._rings) * shrink
        return shapely.STRtree(shapely.polygons(inner))

    def __call__(self, region: Shape, span: float) -> Array:
        """Integrate f, less its trend, within a region. The data's range is ``span``."""
        alpha, mean, count = self._equation.alpha, self._equation.mean, len(self._shares)
        allowed = _TOLERANCE * span * region.area
        affordable = int(min(_MOST_CUTS / (2 * np.sqrt(count)), _MOST_PAIRS / count))
        pieces, weights, power = np.array([region]), np.ones(1), np.eye(len(alpha))
        total, is_top = np.zeros(len(alpha)), True
        while len(pieces):
            term = 0 if is_top else -self._of_base(pieces, weights)
            whole, pieces, weights, lines = self._cut(pieces, weights)
            term = term + lines + whole @ (self._cell_means + alpha @ mean)
            total, power, is_top = total + power @ term, power @ alpha, False
            if not power.any():
                break
            errors = self._errors(pieces, weights * np.abs(power).sum(axis=1).max())
            is_left = _still_to_cut(errors, allowed, affordable // 2)
            total += power @ self._from_table(pieces[~is_left], weights[~is_left])
            allowed *= 1 if is_left.all() else 0.7
            pieces, weights = pieces[is_left], weights[is_left]
            affordable -= len(pieces)
        return total

    def _cut(self, pieces: Array, weights: Array) -> tuple[Array, Array, Array, Array]:
        """Intersect pieces of the region with the cells.

        Return four things: the weighted area of each cell that lies wholly inside a piece, the
        preimages of the partly covered cells' parts, the weights of those parts, and the integral
        of h over them.
        """
        owners, cells = self._tree.query(shapely.boundary(pieces), "intersects")
        shapely.prepare(pieces)
        is_whole = shapely.contains_xy(pieces[:, None], *self._middles.T)
        is_whole[owners, cells] = False
        whole = np.einsum("p,pc->c", weights, is_whole) * self._shares * self._area

        parts = shapely.intersection(pieces[owners], shapely.polygons(self._rings[cells]))
        parts, source = polygons_of(parts)
        cells, weights = cells[source], (weights[owners] * self._shares[cells])[source]
        points, part = shapely.get_coordinates(parts, return_index=True)
        offsets = points - self._origins[cells[part]]
        first, second = self._frames[cells[part]].swapaxes(0, 1)
        local = np.column_stack([cross(offsets, second), cross(first, offsets)])
        parts = shapely.set_coordinates(parts, local / cross(first, second)[:, None])

        position, areas, part = quadrature(parts, 2)
        areas *= weights[part, None]
        lines = np.einsum("pn,tpn,ptk->k", areas, _monomials(position), self._terms[cells[part]])
        return whole, parts, weights, lines

    def _of_base(self, pieces: Array, weights: Array) -> Array | float:
        if self._equation.base_degree == 1:
            return 0.0
        degree = self._equation.base_degree * (1 + self._is_square)
        total = np.zeros(len(self._equation.alpha))
        order = min(degree // 2 + 2, _HIGHEST_ORDER)
        for some in blocks(len(pieces), 1 + 2**16 // order**2):
            points, areas, part = quadrature(pieces[some], order)
            values = self._equation.base(points.reshape(2, -1).clip(0, 1))
            total = total + (areas * weights[some][part, None]).ravel() @ values
        return total

    def _errors(self, pieces: Array, weights: Array) -> Array:
        """Estimate the squared error of integrating each piece with the table.

        Errors are taken as independent, except among equal pieces, such as those along a lattice
        line.
        """
        areas = shapely.area(pieces)
        misses = weights * self._table[1] * np.minimum(areas, _TABLE_ERROR)
        kinds = np.unique(np.rint(areas * 1e4), return_inverse=True)[1]
        return np.asarray(misses * np.bincount(kinds, misses)[kinds])

    def _from_table(self, pieces: Array, weights: Array) -> Array:
        if not len(pieces):
            return np.zeros(len(self._equation.alpha))
        return np.tensordot(_covered(pieces, weights), self._table[0], 2)

    @cached_property
    def _table(self) -> tuple[Array, float]:
        """G on a grid, and the spread of G.

        Terms that are too fine for the grid are replaced by their mean.
        """
        equation, side = self._equation, _TABLE_SIDE
        position = (np.indices((side, side)).reshape(2, -1) + 0.5) / side
        if not self._is_square:  # Move the points outside the triangle onto its long side.
            position -= (position.sum(axis=0) - 1 + 1e-9).clip(0) / 2
        power, size = np.eye(len(equation.alpha)), np.ones(side**2)
        values = np.zeros((side**2, len(power)))
        usual = equation.mean - equation.alpha @ equation.mean
        while (is_seen := size > 4 / side).any() and np.abs(power).max() > _FAINT:
            cells, local = equation.pull_back(position)
            term = np.einsum("tp,ptk->pk", _monomials(local), self._terms[cells])
            values += np.where(is_seen[:, None], term - equation.base(position), usual) @ power.T
            power, position = power @ equation.alpha, local
            size *= np.sqrt(self._shares[cells]).clip(0, 0.8)
        table = (values + power @ equation.mean).reshape(side, side, -1)
        domain = shapely.Polygon([(0, 0), (1, 0), *[(1, 1)] * self._is_square, (0, 1)])
        table += equation.mean - np.tensordot(_covered([domain], np.ones(1)), table, 2) / self._area
        return table, float(table.std(axis=(0, 1)).max() + np.ptp(self._cell_means) / 10)


def _still_to_cut(errors: Array, allowed: float, most: int) -> Array:
    """Choose the pieces with the largest squared errors, until the others' are small enough."""
    order, is_left = np.argsort(errors)[::-1], np.zeros(len(errors), bool)
    if errors.sum() > allowed**2:
        rest = np.cumsum(errors[order][::-1])[::-1]
        is_left[order[rest > allowed**2 / 2][:most]] = True
    return is_left


def _monomials(position: Array) -> Array:
    u, v = position
    return np.array([np.ones(u.shape), u, v, u * v])


def _covered(pieces: Array | list[Shape], weights: Array) -> Array:
    lines = np.linspace(0, 1, _TABLE_SIDE + 1)
    return covered_areas(Sides.of(pieces), (lines, lines), weights)
