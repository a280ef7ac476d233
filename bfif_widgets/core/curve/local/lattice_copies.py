"""A recurrent curve on an even lattice, from its table of composed maps.

A cell's points are copies of every so many points of one interval: a run. Domains overlap, so many
cells copy the same run. Only the distinct runs are solved for; each cell then reads its own.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import BLOCK, EPS, Array, blocks, gather, keep_freed_memory
from .lattice_table import LatticeTable

_MOST_SWEEPS = 5  # More are slower than doubling the depth.


class _Runs(NamedTuple):
    """The points of the distinct runs, end to end."""

    places: Array  # In their intervals, from 0 to 1.
    points: Array  # On the lattice.
    firsts: Array  # For each cell, where its run begins among them.


class Copies:
    """``factor`` steps in every interval, each point with the cell that holds it."""

    def __init__(self, table: LatticeTable, factor: int) -> None:
        self._table = table
        self._size = (int(table.owner[-1]) + 1) * factor
        keep_freed_memory(3 * self._size)
        offsets = (table.owner * table.parts + table.part) * factor
        self._firsts = -(-offsets // table.parts)
        self._counts = np.diff(self._firsts, append=self._size)
        self._runs = _runs(table, self._firsts * table.parts - offsets, self._counts, factor)
        self._shifts = self._runs.firsts - self._firsts  # From a point to its source in the runs.

    def values(self, chord: Array) -> Array:
        """With this straight line, given at the knots, in place of the data's chord."""
        on_runs, values = self._on_runs(), np.empty(self._size + 1)
        cells, polynomials = np.arange(len(self._counts)), self._table.polynomials(chord - chord[0])
        for part in blocks(len(cells), max(1, 2 * BLOCK * len(cells) // self._size)):
            counts, first = self._counts[part], self._firsts[part.start]
            sources = self._shifts[part].repeat(counts)
            sources += np.arange(first, first + len(sources))
            own = gather(on_runs, sources)
            own *= self._table.scale[part].repeat(counts)
            own += polynomials.in_runs(cells[part], counts, gather(self._runs.places, sources))
            np.add(own, chord[0], out=values[first : first + len(own)])
        values[-1] = chord[-1]
        return values

    def _on_runs(self) -> Array:
        """f less its chord. The runs' points are copies of one another."""
        places, points, _ = self._runs
        count, polynomials = len(self._counts), self._table.polynomials()
        cells = np.arange(count, dtype=np.min_scalar_type(count)).repeat(self._counts)
        terms, weights = np.empty(len(points)), np.empty(len(points))
        sources = np.empty_like(points)
        for part in blocks(len(points), 2 * BLOCK):
            cell = gather(cells, points[part]).astype(np.intp)
            np.add(points[part], gather(self._shifts, cell), out=sources[part])
            terms[part] = polynomials(cell, gather(places, sources[part]))
            weights[part] = gather(self._table.scale, cell)
        # The cells read the runs with these weights once more, which hides that much of an error.
        return _solved(terms, weights, sources, EPS / _largest(self._table.scale))


def _runs(table: LatticeTable, starts: Array, counts: Array, factor: int) -> _Runs:
    """``starts`` says where each cell's first point would lie if the cell had ``factor`` steps."""
    marks = np.array([table.copied, table.is_turned, table.parts, starts])
    keys = np.ravel_multi_index(tuple(marks), marks.max(axis=1) + 1)
    _, examples, run_of_cell = np.unique(keys, return_index=True, return_inverse=True)
    copied, is_turned, strides, starts = marks[:, examples]
    starts, strides = np.where(is_turned, [factor - starts, -strides], [starts, strides])
    lengths = counts[examples]
    firsts = np.cumsum(lengths) - lengths

    steps = np.arange(lengths.sum())
    steps *= strides.repeat(lengths)
    steps += (starts - strides * firsts).repeat(lengths)
    places = steps / factor
    steps += (copied * factor).repeat(lengths)
    steps[steps == counts.sum()] = 0  # The last point is in no cell, and as much on the chord.
    return _Runs(places, steps, firsts[run_of_cell])


def _solved(terms: Array, weights: Array, sources: Array, allowed: float) -> Array:
    """f = terms + weights · f[sources], but for an ``allowed`` share of its size.

    Quicker than ``sum_on_lattice``, which stays as it is: stored draws keep its last digits.
    """
    while (sweeps := math.ceil(math.log(allowed, _largest(weights))) - 1) > _MOST_SWEEPS:
        terms = _swept(terms, weights, sources, terms, np.empty(len(terms)))
        weights *= gather(weights, sources)
        sources = gather(sources, sources)
    values = terms.copy()
    for _ in range(sweeps):
        _swept(terms, weights, sources, values, values)
    return values


def _swept(terms: Array, weights: Array, sources: Array, values: Array, out: Array) -> Array:
    for part in blocks(len(terms), 2 * BLOCK):
        copies = gather(values, sources[part])
        copies *= weights[part]
        np.add(terms[part], copies, out=out[part])
    return out


def _largest(weights: Array) -> float:
    return float(max(weights.max(), -weights.min(), EPS))
