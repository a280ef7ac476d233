"""The curve's equation, with its scaling α: numbers, matrices or a function of x.

On the unit interval G = f − b obeys G(t) = (g − b)(t) + α G(L⁻¹ t), and is 0 at both ends.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import BLOCK, Array, Function, blocks, cut_evenly, frozen, only_value
from ...core.curves import CurveData
from ...core.intervals import Intervals, Pullback
from ...core.user_functions import UserFunction
from ...core.validation import finite_array
from ..chebyshev import Panels
from ..series import MAX_STEPS, sum_on_lattice, sum_series, times
from .composed import Composed, ComposedVectors
from .germs import Base, Germ

_MOST_PRODUCTS = 4_096


class ConstantScaling:
    """α as a number or a matrix for each interval: (intervals,) or (intervals, k, k)."""

    def __init__(self, values: Array, data: CurveData) -> None:
        shape = data.shares.shape + (values.shape[-2:] if values.ndim > 1 else ())
        self.values = frozen(np.broadcast_to(values, shape).copy())
        self.only = only_value(self.values) if self.values.ndim == 1 else None
        """The number, if all intervals have the same."""

    def at(self, cell: Array, t: Array) -> Array:
        return self.values.take(cell, axis=0)

    def steepest(self, limits: Array) -> tuple[int, float] | None:
        """Return the first interval where |α| reaches its limit, and |α| there; None if there is
        none.
        """
        if self.values.ndim == 1:
            sizes = np.abs(self.values)
        elif contracts(self.values / limits[:, None, None]):
            return None
        else:
            sizes = np.linalg.norm(self.values, 2, axis=(1, 2))
        return _first_steep(sizes, limits)


class VariableScaling:
    """α as a function of x, taken at the point where f is evaluated."""

    values = only = None

    def __init__(self, function: Function, data: CurveData) -> None:
        self.given, self._data = UserFunction("alpha", function, data.place), data
        self.given(data.unit)
        self.given.largest(1)

    def at(self, cell: Array, t: Array) -> Array:
        return self.given(t)

    def steepest(self, limits: Array) -> tuple[int, float] | None:
        data = self._data
        steps = int(np.clip(2**20 // len(data.shares), 2, 256))
        t = data.unit[:-1, None] + data.shares[:, None] * np.linspace(1e-12, 1 - 1e-12, steps + 1)
        return _first_steep(np.abs(self.given(t)).max(axis=1), limits)

    @cached_property
    def panels(self) -> Panels:
        return Panels(
            self.given,
            self._data.unit,
            "alpha",
            1e-15 * (1 + np.abs(self._data.knots).max() / self._data.size),
        )


Scaling = ConstantScaling | VariableScaling


def _first_steep(sizes: Array, shares: Array) -> tuple[int, float] | None:
    steep = np.flatnonzero(sizes >= shares * (1 - 1e-14))
    return (int(steep[0]), float(sizes[steep[0]])) if steep.size else None


def checked_matrices(alpha: Any, data: CurveData) -> Array:
    matrices, square = finite_array("alpha", alpha), data.tail * 2
    if matrices.shape not in (square, (len(data.shares), *square)):
        raise ValueError(
            f"alpha must be numbers, or matrices of shape {(len(data.shares), *square)}, "
            f"not shape {matrices.shape}."
        )
    stack = matrices.reshape(-1, *square)
    if not contracts(stack):
        sizes = np.linalg.norm(stack, 2, axis=(1, 2))
        radii = np.abs(np.linalg.eigvals(stack)).max(axis=1)
        worst = radii.argmax() if radii.max() >= 1 else sizes.argmax()
        raise ValueError(
            f"alpha's matrices must all contract in one norm, and none was found: alpha[{worst}] "
            f"stretches by {sizes[worst]:.3g}."
        )
    return matrices


def contracts(matrices: Array) -> bool:
    """Tell whether all the matrices contract in one norm: a weighted maximum norm, or one built
    from their products.
    """
    if np.abs(np.linalg.eigvals(np.abs(matrices).max(axis=0))).max() < 1 - 1e-12:
        return True
    distinct = products = np.unique(matrices, axis=0)
    for _ in range(64):
        largest = [np.linalg.norm(products, order, axis=(1, 2)).max() for order in (1, 2, np.inf)]
        if min(largest) < 1 - 1e-12:
            return True
        if len(products) * len(distinct) > _MOST_PRODUCTS or max(largest) > 1e100:
            break
        products = (products[:, None] @ distinct).reshape(-1, *matrices.shape[1:])
    return False


class CurveSeries:
    """Evaluates G at arbitrary points, or exactly on a lattice."""

    domains: Any = None
    """Each interval's domain, as a pair of knots; None where all copy the whole."""

    def __init__(
        self, data: CurveData, germ: Germ, flips: Array | None, base: Base, scaling: Scaling
    ) -> None:
        self.data, self.germ, self.flips = data, germ, flips
        self.base, self.scaling = base, scaling
        self.ratios = data.shares
        """Each interval's width over that of its domain."""

    def in_domain(self, cell: Array, u: Array) -> Array:
        """The point that lies a share u along an interval's domain."""
        return u

    def interval_base(self, cell: Array, u: Array, nu: int = 0, is_left: Any = None) -> Array:
        """Evaluate an interval's base at u in its domain, or the base's derivative along the unit
        interval.
        """
        return self.base.slope(u, is_left, nu) if nu else self.base(u)

    @cached_property
    def cells(self) -> Intervals:
        return Intervals(self.data.unit, self.data.intervals.even)

    def turned(self, cell: Array, local: Array) -> Array:
        """Convert positions in cells to their preimages under L_n, by reversing those in flipped
        cells.
        """
        return local if self.flips is None else np.where(self.flips[cell], 1 - local, local)

    def unit(self, cell: Array, local: Array) -> Array:
        return self.data.unit[cell] + self.data.shares[cell] * local

    def above_lines(self, back: Pullback, steps: int | None = None) -> Array:
        """Evaluate f − h at positions in cells. With ``steps``, sum only that many terms of G."""
        cell, local = back.cell, back.position
        weight = self.scaling.only or self.scaling.at(
            cell, local if self.scaling.values is not None else self.unit(cell, local)
        )
        detail = self._weighted(back._replace(position=self.turned(cell, local)), weight, steps)
        return detail if self.germ.degree == 1 else detail + self.germ.above_lines(cell, local)

    def _weighted(self, start: Pullback, weight: Array | float, steps: int | None = None) -> Array:
        if steps is None and self._composed:
            return self._composed.weighted(start, weight)
        return sum_series(
            self._step, start, weight, MAX_STEPS if steps is None else steps, self.data.tail
        )

    def at(self, t: Array) -> Array:
        values = np.empty((len(t), *self.data.tail))
        for part in blocks(len(t), 2 * BLOCK):
            ends = (t[part] <= 0) | (t[part] >= 1)
            values[part] = self._weighted(Pullback(ends, t[part], 0.0, ends), 1.0)
        return values

    def on_lattice(self, steps: int) -> Array:
        """G at j/steps for j = 0..steps − 1."""
        if steps == 1:
            return np.zeros((1, *self.data.tail))
        count, t = len(self.data.shares), np.arange(steps) / steps
        if not self.data.intervals.even:
            return self.at(t)
        if steps % count == 0:
            return self.images(self.data.residual, steps // count)[:-1] - self.base(t)
        cell, successor = np.divmod(np.arange(steps) * count, steps)
        terms = self.germ.within(cell, successor / steps) - self.base(t)
        if self.flips is not None:
            successor = np.where(self.flips[cell], -successor % steps, successor)
        terms[0] = 0
        return sum_on_lattice(terms, self.scaling.at(cell, t), successor)

    def images(self, heights: Array, factor: int) -> Array:
        """Straight lines through ``heights``, plus f − h, at ``factor`` steps in every interval."""
        detail, alpha = self.on_lattice(factor), self.scaling.values
        if alpha is not None and self.germ.degree:
            return self._as_products(heights, alpha, detail)
        values = np.empty((len(self.data.shares) * factor + 1, *self.data.tail))
        values[-1] = heights[-1]
        for part in blocks(len(values) - 1, 4 * BLOCK):
            cell, step = np.divmod(np.arange(*part.indices(len(values) - 1)), factor)
            local, t = step / factor, self.data.wide(step / factor)
            turned = (
                step if self.flips is None else np.where(self.flips[cell], -step % factor, step)
            )
            above = times(self.scaling.at(cell, self.unit(cell, local)), detail[turned])
            above += self.germ.above_lines(cell, local)
            values[:-1][part] = heights[cell] + (heights[cell + 1] - heights[cell]) * t + above
        return values

    def _as_products(self, heights: Array, alpha: Array, detail: Array) -> Array:
        """Compute ``images`` with one product of two thin matrices for each component."""
        factor, count = len(detail), len(alpha)
        bends = self.germ.outer_parts(factor) if self.germ.degree == 3 else None
        details = list(detail.reshape(factor, -1).T)
        components, is_mixed = [], alpha.ndim == 3
        for n, component in enumerate(heights.reshape(count + 1, -1).T):
            columns, rows = (list(alpha[:, n].T), details) if is_mixed else ([alpha], [details[n]])
            if self.flips is not None:
                columns = [column * way for way in (~self.flips, self.flips) for column in columns]
                rows = rows + [np.roll(row[::-1], 1) for row in rows]
            if bends:
                columns = [*columns, *bends[0].reshape(count, -1, 2)[:, n].T]
                rows = [*rows, *bends[1]]
            components.append(cut_evenly(component, factor, columns, rows))
        return np.column_stack(components) if self.data.tail else components[0]

    def _step(self, t: Array, radius: Array | float) -> tuple[Array, Array, Pullback]:
        back = self.cells.pull_back(t, radius)
        term = self.germ.within(back.cell, back.position) - self.base(t)
        onward = back._replace(position=self.turned(back.cell, back.position))
        return term, self.scaling.at(back.cell, t), onward

    @cached_property
    def _composed(self) -> Composed | ComposedVectors | None:
        alpha, degrees = self.scaling.values, (self.germ.degree, self.base.degree)
        if alpha is None or None in degrees:
            return None
        kind = ComposedVectors if self.data.tail else Composed
        return kind.of(self, alpha, max(filter(None, degrees)))
