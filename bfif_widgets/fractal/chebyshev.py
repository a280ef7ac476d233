"""Chebyshev series: their nodes and terms, and piecewise series for a user's function."""

import warnings
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from ..core.arrays import Array, blocks, frozen

_HIGHEST_IN_POWERS = 40
_MOST_CANCELLED = 200

_TERMS = 16
_MOST_ADDED = 20_000
_PROBES = (np.arange(2**16) + 0.37) / 2**16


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
    """Return Chebyshev nodes that exclude the ends, where a function may jump, and their transform
    matrix.
    """
    angles = np.pi * (np.arange(count) + 0.5) / count
    transform = np.cos(np.outer(np.arange(count), angles)) * 2 / count
    transform[0] /= 2
    return frozen((1 + np.cos(angles)) / 2), frozen(transform)


class TensorSeries:
    """Σ c[j, i] T_i(2u − 1) T_j(2v − 1) on the unit square."""

    def __init__(self, coefficients: Array) -> None:
        self.degree = len(coefficients) - 1
        self._matrix, self._terms = coefficients, chebyshev_terms
        # The power basis takes half the work, so it is used unless cancellation would cost digits.
        if self.degree <= _HIGHEST_IN_POWERS:
            change = to_powers(self.degree + 1)
            powers = change @ coefficients @ change.T
            if np.abs(powers).sum() <= _MOST_CANCELLED * np.abs(coefficients).sum():
                self._matrix, self._terms = powers, _power_terms

    def __call__(self, position: Array) -> Array:
        values, centred = np.empty(position.shape[1]), 2 * position - 1
        # With larger blocks, the allocator would request new memory from the system for each block.
        for part in blocks(len(values), max(512, 2**15 // (self.degree + 1))):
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


class Panels:
    """A function on the unit interval, approximated by a Chebyshev series on each of several
    panels.

    The panels start from ``edges``, and are halved until each series is accurate to rounding. A
    narrow peak can hide between a panel's nodes, so the result is checked on a fine lattice.
    """

    def __init__(
        self, function: Callable[[Array], Array], edges: Array, name: str, noise: float
    ) -> None:
        probed = function(_PROBES)
        scale = float(np.abs(probed).max())
        error = self._build(function, edges, noise)
        misses = np.abs(self._values(self._series, _PROBES, "right") - probed)
        missed = _PROBES[misses.reshape(len(_PROBES), -1).max(axis=1) > 1e-9 * scale + 100 * noise]
        if missed.size and not error:
            near = missed[:: 1 + len(missed) // 2_000, None] + np.array([-1, 0, 1]) / len(_PROBES)
            error = self._build(function, np.union1d(edges, near.clip(0, 1)), noise)
        if error > 1e-11 * scale:
            warnings.warn(
                f"{name} is too rough for an exact integral or slope; its mean is good to about "
                f"±{error:.1e}.",
                stacklevel=2,
            )

    def _build(self, function: Callable[[Array], Array], edges: Array, noise: float) -> float:
        """Fit the panels. Return an estimate of the mean's error if the limit on panels was
        reached, or else 0.
        """
        nodes, transform = inner_nodes(_TERMS)
        starts, widths = edges[:-1], np.diff(edges)
        found: list[tuple[Array, Array]] = []
        budget, error, scale = _MOST_ADDED + 2 * len(starts), 0.0, 0.0
        while len(starts):
            values = function(starts + widths * nodes[:, None])
            series = np.tensordot(transform, values, 1)
            scale = max(scale, float(np.abs(values).max()))
            tails = np.abs(series[-3:]).reshape(3, len(starts), -1).max(axis=(0, 2))
            is_done = (tails <= 2e-15 * scale + noise) | (widths < 1e-13)
            if (budget := budget - 2 * (~is_done).sum()) < 0:
                error, is_done = float(tails @ widths), np.ones(len(starts), dtype=bool)
            found.append((starts[is_done], series[:, is_done]))
            widths = np.tile(widths[~is_done] / 2, 2)
            starts = np.tile(starts[~is_done], 2) + widths * (
                np.arange(len(widths)) >= len(widths) // 2
            )
        starts = np.concatenate([part for part, _ in found])
        order = np.argsort(starts)
        self.edges = np.append(starts[order], 1)
        self._series = np.concatenate([part for _, part in found], axis=1)[:, order]
        self._halves = np.diff(self.edges).reshape(-1, *[1] * (self._series.ndim - 2)) / 2
        self._swept = chebyshev.chebint(self._series, lbnd=-1) * self._halves
        wholes = self._swept.sum(axis=0)
        self._swept[0] += np.cumsum(wholes, axis=0) - wholes
        return error

    def integral_to(self, t: Array) -> Array:
        return self._values(self._swept, t, "right")

    def slope(self, t: Array, is_left: Array) -> Array:
        """Return the derivative; at an edge, from the left where ``is_left``."""
        series = chebyshev.chebder(self._series) / self._halves
        slopes = self._values(series, t, "right")
        slopes[is_left] = self._values(series, t[is_left], "left")
        return slopes

    def _values(self, series: Array, t: Array, side: str) -> Array:
        panel = np.searchsorted(self.edges[1:-1], t, side)  # type: ignore[call-overload]
        x = (t - self.edges[panel]).reshape(*t.shape, *[1] * (series.ndim - 2)) / self._halves[
            panel
        ] - 1
        return np.asarray(chebyshev.chebval(x, series[:, panel], tensor=False))


def series_of_cells(series: Array, cell: Array, u: Array) -> Array:
    """Evaluate the Chebyshev series in column ``cell`` at u in [0, 1].

    ``cell`` and ``u`` broadcast.
    """
    cell, u = np.broadcast_arrays(cell, u)
    values, cells, places = np.empty(u.size), cell.reshape(-1), u.reshape(-1)
    for part in blocks(u.size, 1 + 2**19 // len(series)):
        coefficients = series.take(cells[part], axis=1)
        values[part] = chebyshev.chebval(2 * places[part] - 1, coefficients, tensor=False)
    return values.reshape(u.shape)
