"""Bernstein polynomials on the unit interval and the unit triangle.

They are evaluated in the Chebyshev basis, which is as stable and needs no powers.
"""

from functools import cached_property, lru_cache
from math import comb
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ..core.arrays import Array, blocks, frozen
from ..core.mesh import triangle_lattice
from .chebyshev import TensorSeries, chebyshev_nodes


@lru_cache(maxsize=128)
def _binomials(degree: int) -> Array:
    return frozen(np.array([float(comb(degree, k)) for k in range(degree + 1)]))


def basis(degree: int, t: Array) -> Array:
    """C(m, k) t^k (1 − t)^(m − k) for k = 0..m; shape (len(t), m + 1)."""
    k = np.arange(degree + 1)
    return _binomials(degree) * t[:, None] ** k * (1 - t[:, None]) ** (degree - k)


def triangle_to_square(position: Array) -> Array:
    """Map (u, v) in the unit triangle to (u / (1 − v), v) in the unit square."""
    u, v = position
    return np.array([np.minimum(u / np.maximum(1 - v, 1e-300), 1), v])


class IntervalPolynomial:
    """The Bernstein polynomial with control values at k/m."""

    def __init__(self, control: Array) -> None:
        self.control = control
        self.degree = len(control) - 1
        self.is_zero = not control.any()

    @cached_property
    def _series(self) -> Array:
        nodes, transform = chebyshev_nodes(self.degree)
        return transform @ (basis(self.degree, nodes) @ self.control)

    def __call__(self, t: Array) -> Array:
        return self._sum(self._series, t)

    def slope(self, t: Array, is_left: Array, nu: int = 1) -> Array:
        return self._sum(2**nu * chebyshev.chebder(self._series, nu), t)

    def _sum(self, series: Array, t: Array) -> Array:
        values = np.zeros((t.size, *self.control.shape[1:]))
        if not self.is_zero:
            flat = t.reshape(-1)
            for part in blocks(t.size):
                values[part] = chebyshev.chebval(2 * flat[part] - 1, series).T
        return values.reshape(t.shape + self.control.shape[1:])

    @property
    def mean(self) -> Any:
        return self.control.mean(axis=0)

    def integral_to(self, t: Array) -> Array:
        """The integral from 0 to t."""
        return self._sum(chebyshev.chebint(self._series, lbnd=-1) / 2, t)

    def slopes(self) -> Array:
        """Return the control values of the derivative, between which all its values lie."""
        return self.degree * np.diff(self.control)

    def curvature_bound(self) -> float:
        """An upper bound of the second derivative's size."""
        second = np.abs(np.diff(self.control, 2)).max(initial=0)
        return float(self.degree * (self.degree - 1) * second)


class TrianglePolynomial:
    """The Bernstein polynomial with control values on ``triangle_lattice(degree)``."""

    def __init__(self, control: Array, degree: int) -> None:
        self.control = control
        self.degree = degree
        self.is_zero = not control.any()
        self._net = np.full((degree + 1, degree + 1), np.nan)
        self._net[tuple(triangle_lattice(degree))] = control

    @cached_property
    def _square(self) -> TensorSeries:
        """The polynomial as a tensor product in s = u / (1 − v) and v."""
        m = self.degree
        nodes, transform = chebyshev_nodes(m)
        rows = np.array([basis(m - j, nodes) @ self._net[: m + 1 - j, j] for j in range(m + 1)])
        return TensorSeries(transform @ basis(m, nodes) @ rows @ transform.T)

    def __call__(self, position: Array) -> Array:
        """Values at points (u, v), of shape (2, count)."""
        if self.is_zero:
            return np.zeros(position.shape[1])
        return self._square(triangle_to_square(position))

    def slopes(self) -> Array:
        """Return the control vectors (∂u, ∂v) of the gradient, whose convex hull holds all its
        values.
        """
        i, j = triangle_lattice(self.degree - 1)
        net = self._net
        return self.degree * np.column_stack([net[i + 1, j] - net[i, j], net[i, j + 1] - net[i, j]])

    def curvature_bound(self) -> float:
        """An upper bound of the size of ∂uu, ∂uv and ∂vv."""
        if self.degree < 2:
            return 0.0
        along_u, along_v = np.diff(self._net, axis=0), np.diff(self._net, axis=1)
        second = (np.diff(along_u, axis=0), np.diff(along_u, axis=1), np.diff(along_v, axis=1))
        return self.degree * (self.degree - 1) * max(float(np.nanmax(np.abs(d))) for d in second)
