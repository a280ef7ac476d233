"""Bernstein polynomials on the unit interval and the unit triangle.

They are evaluated in the Chebyshev basis, which is as stable and needs no powers; many points
on a triangle go through ``homogeneous``.
"""

from functools import cached_property, lru_cache
from math import comb
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import Array, blocks, frozen
from .homogeneous import HIGHEST_DEGREE, HomogeneousSums

_HIGHEST_IN_POWERS = 40
_MOST_CANCELLED = 200
_FEWEST_IN_TILES = 4096  # For fewer points, the way with fewer calls is the quicker.


@lru_cache(maxsize=128)
def _binomials(degree: int) -> Array:
    return frozen(np.array([float(comb(degree, k)) for k in range(degree + 1)]))


def basis(degree: int, t: Array) -> Array:
    """C(m, k) t^k (1 − t)^(m − k) for k = 0..m; shape (len(t), m + 1)."""
    k = np.arange(degree + 1)
    return _binomials(degree) * t[:, None] ** k * (1 - t[:, None]) ** (degree - k)


@lru_cache(maxsize=16)
def chebyshev_nodes(degree: int) -> tuple[Array, Array]:
    """Nodes in [0, 1], and the matrix that turns values there into Chebyshev coefficients."""
    angles = np.pi * np.arange(degree + 1) / degree
    transform = np.cos(np.outer(np.arange(degree + 1), angles)) * 2 / degree
    transform[[0, -1]] /= 2
    transform[:, [0, -1]] /= 2
    return frozen((1 + np.cos(angles)) / 2), frozen(transform)


@lru_cache(maxsize=16)
def inner_nodes(count: int) -> tuple[Array, Array]:
    """The same without the ends, where a function may jump."""
    angles = np.pi * (np.arange(count) + 0.5) / count
    transform = np.cos(np.outer(np.arange(count), angles)) * 2 / count
    transform[0] /= 2
    return frozen((1 + np.cos(angles)) / 2), frozen(transform)


def triangle_lattice(steps: int) -> Array:
    """The integer points (i, j) with i + j ≤ steps, row by row; shape (2, count)."""
    j, total = np.triu_indices(steps + 1)
    return np.array([total - j, j])


def lattice_index(i: Array | int, j: Array | int, steps: int) -> Array:
    """Where (i, j) stands in ``triangle_lattice(steps)``."""
    return np.asarray(j * (2 * steps + 3 - j) // 2 + i)


def triangle_to_square(position: Array) -> Array:
    """(u / (1 − v), v): the unit triangle, with its apex drawn out into a side."""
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
        """Numbers whose range holds the derivative."""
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
    def homogeneous(self) -> HomogeneousSums:
        return HomogeneousSums.of_net(self._net)

    @cached_property
    def _square(self) -> "TensorSeries":
        """In s = u / (1 − v) and v, where the polynomial is a tensor product."""
        m = self.degree
        nodes, transform = chebyshev_nodes(m)
        rows = np.array([basis(m - j, nodes) @ self._net[: m + 1 - j, j] for j in range(m + 1)])
        return TensorSeries(transform @ basis(m, nodes) @ rows @ transform.T)

    def __call__(self, position: Array) -> Array:
        """Values at points (u, v), of shape (2, count)."""
        if self.is_zero:
            return np.zeros(position.shape[1])
        if self.degree <= HIGHEST_DEGREE and position.shape[1] >= _FEWEST_IN_TILES:
            return self.homogeneous(position)
        return self._square(triangle_to_square(position))

    def slopes(self) -> Array:
        """Vectors (∂u, ∂v) whose convex hull holds the gradient; shape (count, 2)."""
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


class TensorSeries:
    """Σ c[j, i] T_i(2u − 1) T_j(2v − 1) on the unit square."""

    def __init__(self, coefficients: Array) -> None:
        self.degree = len(coefficients) - 1
        self._matrix, self._terms = coefficients, chebyshev_terms
        # Powers take half the work. They serve wherever they cost hardly a digit.
        if self.degree <= _HIGHEST_IN_POWERS:
            change = to_powers(self.degree + 1)
            powers = change @ coefficients @ change.T
            if np.abs(powers).sum() <= _MOST_CANCELLED * np.abs(coefficients).sum():
                self._matrix, self._terms = powers, _power_terms

    def __call__(self, position: Array) -> Array:
        values, centred = np.empty(position.shape[1]), 2 * position - 1
        for part in blocks(len(values), max(2048, 2**17 // (self.degree + 1))):
            terms = self._terms(centred[:, part], self.degree)
            np.einsum("ij,ij->j", self._matrix @ terms[:, 0], terms[:, 1], out=values[part])
        return values


@lru_cache(maxsize=16)
def to_powers(count: int) -> Array:
    """The matrix from Chebyshev coefficients to those of 1, x, x², ..."""
    columns = [chebyshev.cheb2poly(row) for row in np.eye(count)]
    return frozen(np.array([np.pad(column, (0, count - len(column))) for column in columns]).T)


def _power_terms(x: Array, degree: int) -> Array:
    terms, known = np.empty((degree + 1, *x.shape)), 1
    terms[0], terms[1] = 1, x
    while known < degree:
        more = min(known, degree - known)
        np.multiply(terms[1 : more + 1], terms[known], out=terms[known + 1 : known + more + 1])
        known += more
    return terms


def chebyshev_terms(x: Array, degree: int) -> Array:
    """T_0(x) .. T_degree(x) along a new first axis; ``chebvander`` without its temporaries."""
    terms = np.empty((degree + 1, *x.shape))
    terms[0], terms[1] = 1, x
    twice = 2 * x
    for k in range(2, degree + 1):
        np.multiply(twice, terms[k - 1], out=terms[k])
        terms[k] -= terms[k - 2]
    return terms
