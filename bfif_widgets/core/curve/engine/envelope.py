"""The highs and lows of a curve in each pixel column of a window, at any zoom.

The maps copy one fixed outline of the whole graph into the window. They contract, so depth
costs no accuracy, and the same peaks are found wherever the window is moved.
"""

import math
from functools import cached_property
from itertools import product

import numpy as np

from ...arrays import Array
from ...walk import times
from .curve_series import CurveSeries

_OUTLINE_STEPS = 3 * 5 * 2**10
_FINEST_LEVEL = 12  # The outline is cut into at most 2**12 columns.
_DEEPEST = 200


def column_extremes(x: Array, y: Array, start: float, end: float, columns: int) -> Array:
    """Indices of the lowest and highest y in each column, and of both ends; x is sorted."""
    firsts = np.searchsorted(x, np.linspace(start, end, columns + 1)[1:-1])
    firsts = np.unique(np.append(0, firsts[firsts < len(x)]))
    counts = np.diff(firsts, append=len(x))
    keep = np.zeros(len(x), dtype=bool)
    keep[[0, -1]] = True
    for values, extreme in product(y.reshape(len(x), -1).T, (np.minimum, np.maximum)):
        hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, firsts), counts))
        keep[hits[np.searchsorted(hits, firsts)]] = True
    return np.flatnonzero(keep)


def steady_lattice(low: float, high: float, count: int) -> Array:
    """Multiples of one step, so that panning keeps the points that stay in sight."""
    step = 2.0 ** math.ceil(math.log2((high - low) / count)) * 0.77
    first = math.floor(low / step)
    return np.clip((first + np.arange(math.ceil(high / step) - first + 1.0)) * step, low, high)


class Envelope:
    """Call it with a window, in positions, and its number of columns."""

    def __init__(self, series: CurveSeries) -> None:
        self._series, self._data = series, series.data
        self._levels: dict[int, tuple[Array, Array]] = {}

    def __call__(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        data = self._data
        low, high = data.to_unit(np.array([start, end]))
        t, residual = self._window(low, high, (high - low) / columns, 0)
        order = np.argsort(t, kind="stable")
        t, y = t[order], (residual + data.chord(t))[order]
        # One point beyond each side lets the line run to the window's edge.
        shown = slice(max(np.searchsorted(t, low, "right") - 1, 0), np.searchsorted(t, high) + 1)
        t, y = t[shown], y[shown]
        keep = column_extremes(t, y, low, high, columns)
        return np.minimum(data.knots[0] + t[keep] * data.size, data.knots[-1]), y[keep]

    def _window(self, low: float, high: float, pixel: float, depth: int) -> tuple[Array, Array]:
        """Unsorted points (t, f less the chord) that cover [low, high] of the unit interval."""
        data, series = self._data, self._series
        if depth == _DEEPEST:
            t = np.linspace(low, high, int((high - low) / pixel) * 4 + 2)
            return t, series.at(t) + series.base(t)
        first, last = np.searchsorted(data.unit[1:-1], [low, high], side="right")
        cells = np.arange(first, last + 1)
        levels = np.ceil(np.log2(np.maximum(2 * data.shares[cells] / pixel, 1))).astype(int)
        pieces = [(data.unit[first : last + 2], data.residual[first : last + 2])]
        for level in np.unique(levels[levels <= _FINEST_LEVEL]):
            pieces.append(self._images(cells[levels == level, None], *self._level(int(level))))
        for cell in cells[levels > _FINEST_LEVEL]:
            width = data.shares[cell]
            inner = np.clip((np.array([low, high]) - data.unit[cell]) / width, 0, 1)
            inner = np.sort(series.turned(cell, inner))
            t, residual = self._window(inner[0], inner[1], pixel / width, depth + 1)
            pieces.append(self._images(cell, t, residual - series.base(t)))
        return np.concatenate([t for t, _ in pieces]), np.concatenate([y for _, y in pieces])

    def _images(self, cells: Array, t: Array, g: Array) -> tuple[Array, Array]:
        series, copies = self._series, np.size(cells)
        cell = np.repeat(cells, len(t))
        local = series.turned(cell, np.tile(t, copies))
        image = series.unit(cell, local)
        detail = times(series.scaling.at(cell, image), g[np.tile(np.arange(len(t)), copies)])
        return image, series.germ.within(cell, local) + detail

    def _level(self, level: int) -> tuple[Array, Array]:
        """The outline's extremes in 2**level columns, without its ends, which are knots."""
        if level not in self._levels:
            t, g = self._outline
            keep = column_extremes(t, g, 0, 1, 2**level)[1:-1]
            self._levels[level] = t[keep], g[keep]
        return self._levels[level]

    @cached_property
    def _outline(self) -> tuple[Array, Array]:
        """g on a lattice, and at the knots, where the data's own spikes are."""
        data, series = self._data, self._series
        t = np.append(np.arange(_OUTLINE_STEPS) / _OUTLINE_STEPS, data.unit)
        at_knots = data.residual - series.base(data.unit)
        g = np.concatenate([series.on_lattice(_OUTLINE_STEPS), at_knots])
        order = np.argsort(t, kind="stable")
        return t[order], g[order]
