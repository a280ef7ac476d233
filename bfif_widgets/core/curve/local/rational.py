"""Rational cubics with shape parameters, as a germ and as its bases."""

import itertools
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array
from ...quadrature import interval_rule
from ...validation import finite_array
from ..curve_data import CurveData
from ..engine.germs import Germ

_LARGEST_SHAPE = 1e8


def checked_shape(shape: Any, count: int) -> Array:
    """(v, w) for each interval."""
    given = finite_array("shape", shape)
    if given.shape not in ((), (count,), (count, 2)):
        raise ValueError(
            f"shape must be a number, or one number or one pair for each of the {count} intervals, "
            f"not shape {given.shape}."
        )
    if (wrong := given[(given <= 0) | (given > _LARGEST_SHAPE)]).size:
        raise ValueError(f"shape must lie above 0 and up to {_LARGEST_SHAPE:g}, not {wrong[0]:g}.")
    return np.broadcast_to(given if given.ndim == 2 else given[..., None], (count, 2))


class Bumps:
    """For each interval, what a rational cubic on [0, 1] adds to its chord:

        t (1 − t) ((1 − t) p + t q + t (1 − t) r) / (1 + t (1 − t) ((1 − t)(v − 3) + t (w − 3)))

    where p and q say by how much its slopes at the ends leave the chord's, and r = (w − v) · rise.
    """

    degree: int | None = None

    def __init__(self, rises: Array, leaving: Array, arriving: Array, shape: Array) -> None:
        v, w = shape.T
        self._terms = np.array([leaving - rises, rises * (w - v), rises - arriving, v - 3, w - 3])

    def __call__(self, cell: Array, u: Array, nu: int = 0) -> Array:
        p, r, q, v, w = self._terms.take(cell, axis=1)
        bump, rest = u * (1 - u), 1 - u
        lean, weight = rest * p + u * q + bump * r, rest * v + u * w
        below = 1 + bump * weight
        if not nu:
            return np.asarray(bump * lean / below)
        tilt = rest - u
        above_slope = tilt * lean + bump * (q - p + tilt * r)
        below_slope = tilt * weight + bump * (w - v)
        return np.asarray((above_slope - bump * lean * below_slope / below) / below)

    def integral_to(self, cell: Array, u: Array) -> Array:
        edges, before = self._panels
        panel = np.searchsorted(edges[1:-1], u, side="right")
        return np.asarray(before[cell, panel] + self._between(cell, edges[panel], u))

    @cached_property
    def _panels(self) -> tuple[Array, Array]:
        """A large shape puts a pole just beyond an end, so they shrink towards both ends."""
        halvings = int(np.log2(max(self._terms[3:].max(), 2))) + 2
        near = 0.5 ** np.arange(halvings, 0, -1)
        edges = np.concatenate([[0], near, 1 - near[-2::-1], [1]])
        cells = np.arange(self._terms.shape[1])
        wholes = [self._between(cells, a, b) for a, b in itertools.pairwise(edges)]
        return edges, np.cumsum([0 * wholes[0], *wholes[:-1]], axis=0).T

    def _between(self, cell: Array, start: Any, end: Any) -> Array:
        width = end - start
        terms = (w * self(cell, start + width * t) for t, w in zip(*interval_rule(16), strict=True))
        return np.asarray(width * sum(terms))


class RationalGerm(Germ):
    """``slopes`` are along the unit interval, and include the data's chord."""

    bounding_hint = "; a larger shape there pulls it towards the straight line"

    def __init__(self, data: CurveData, slopes: Array, shape: Array) -> None:
        super().__init__(data)
        rises, count = np.diff(data.values), len(data.shares)
        self._bumps = Bumps(rises, slopes[:-1] * data.shares, slopes[1:] * data.shares, shape)
        whole = (np.full(count, value) for value in (data.rise, slopes[0], slopes[-1]))
        self.bases = Bumps(next(whole), next(whole), next(whole), shape)

    def above_lines(self, cell: Array, local: Array) -> Array:
        return self._bumps(cell, local)

    def slope_within(self, cell: Array, local: Array, is_left: Array, nu: int = 1) -> Array:
        rises = self.data.residual[cell + 1] - self.data.residual[cell]
        return np.asarray((rises + self._bumps(cell, local, 1)) / self.data.shares[cell])

    def integral_to(self, t: Array) -> Array:
        cell, local = self.data.locate(t)
        return np.asarray(self._before[cell] + self._swept(cell, np.minimum(local, 1)))

    def _swept(self, cell: Array, local: Array) -> Array:
        left, right = self.data.residual[cell], self.data.residual[cell + 1]
        lines = local * (left + (right - left) * local / 2)
        return np.asarray(self.data.shares[cell] * (lines + self._bumps.integral_to(cell, local)))

    @cached_property
    def _before(self) -> Array:
        wholes = self._swept(np.arange(len(self.data.shares)), np.ones(len(self.data.shares)))
        return np.asarray(np.cumsum(wholes) - wholes)
