"""α on a curve: a number or a matrix for each interval, or a function of x."""

from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array, Function, frozen, only_value
from ...given import Given
from ...validation import finite_array
from ..curve_data import CurveData
from .chebyshev import Panels

_MOST_PRODUCTS = 4_096


class Steady:
    """``values`` has the shape (intervals,) or (intervals, k, k)."""

    def __init__(self, values: Array, data: CurveData) -> None:
        shape = data.shares.shape + (values.shape[-2:] if values.ndim > 1 else ())
        self.values = frozen(np.broadcast_to(values, shape).copy())
        self.only = only_value(self.values) if self.values.ndim == 1 else None
        """The number, if all intervals have the same."""

    def at(self, cell: Array, t: Array) -> Array:
        return self.values.take(cell, axis=0)

    def steepest(self, limits: Array) -> tuple[int, float] | None:
        """The first interval where |α| reaches its limit, and its size there."""
        if self.values.ndim == 1:
            sizes = np.abs(self.values)
        elif contracts(self.values / limits[:, None, None]):
            return None
        else:
            sizes = np.linalg.norm(self.values, 2, axis=(1, 2))
        return _first_steep(sizes, limits)


class Varying:
    """Taken at the point where f is evaluated."""

    values = only = None

    def __init__(self, function: Function, data: CurveData) -> None:
        self.given, self._data = Given("alpha", function, data.place), data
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


Scaling = Steady | Varying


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
    """Whether some norm has them all below 1: a weighted one, or one built from their products."""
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
