"""A fractal curve's highs and lows in each pixel column of a window, at any zoom."""

from functools import cached_property

import numpy as np

from ...core.arrays import Array, cut_evenly
from ...core.curves import column_extremes
from ..series import times
from .recurrent import RecurrentSeries, members
from .series import CurveSeries

_OUTLINE_STEPS = 3 * 5 * 2**10
_FINEST_LEVEL = 12  # The outline is cut into at most 2**12 columns.
_DEEPEST = 200

_RECURRENT_COLUMNS = 2**11  # The number of outline columns in all intervals together.
_MOST_COPIED = 2**18  # The most points that one round may copy.
_MOST_COPIED_IN_ALL = 2**23
_TOLERANCE_OF_CHANGE = 1e-4  # The tolerance of the extremes, as a fraction of the curve's range.


class Envelope:
    """Finds a curve's highs and lows in each pixel column of a window, at any zoom.

    The maps copy one fixed outline of the whole graph into the window. They contract, so depth
    costs no accuracy, and the same peaks are found wherever the window is moved.
    """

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
        """The detail f − b on a lattice, and at the knots, where the data may have spikes."""
        data, series = self._data, self._series
        t = np.append(np.arange(_OUTLINE_STEPS) / _OUTLINE_STEPS, data.unit)
        at_knots = data.residual - series.base(data.unit)
        g = np.concatenate([series.on_lattice(_OUTLINE_STEPS), at_knots])
        order = np.argsort(t, kind="stable")
        return t[order], g[order]


class RecurrentEnvelope(Envelope):
    """The envelope of a recurrent curve, each of whose intervals needs a separate outline.

    The highest peaks lie on short cycles of the maps, which a lattice misses. So the maps are
    applied to the outlines repeatedly, and each column keeps its extremes, until the extremes stop
    growing.
    """

    _series: RecurrentSeries

    @staticmethod
    def suits(series: RecurrentSeries) -> bool:
        """Tell whether the curve is rough enough to have narrow peaks, and has few enough intervals
        to search.
        """
        is_rough = (np.abs(series.scaling.values) > series.ratios).any()
        return bool(
            is_rough and 2 * _columns(series) * np.diff(series.domains).sum() <= _MOST_COPIED
        )

    def _window(self, low: float, high: float, pixel: float, depth: int) -> tuple[Array, Array]:
        data, series, (t, residual) = self._data, self._series, self._outline
        first, last = np.searchsorted(data.unit[1:-1], [low, high], side="right")
        cells = np.arange(first, last + 1)
        seen = slice(
            np.searchsorted(t, data.unit[first]), np.searchsorted(t, data.unit[last + 1]) + 1
        )
        pieces = [(t[seen], residual[seen])]
        is_wide = data.shares[cells] > _columns(series) * pixel
        for cell in cells[is_wide] if depth < _DEEPEST else ():
            inner = np.clip((np.array([low, high]) - data.unit[cell]) / data.shares[cell], 0, 1)
            start, end = np.sort(series.in_domain(cell, series.turned(cell, inner)))
            if start < end:
                places, values = self._window(start, end, pixel / series.ratios[cell], depth + 1)
                ends = data.unit[series.domains[cell]]
                kept = (places >= ends[0]) & (places <= ends[1])
                pieces.append(self._copies(np.full(kept.sum(), cell), places[kept], values[kept]))
        return np.concatenate([t for t, _ in pieces]), np.concatenate([y for _, y in pieces])

    def _copies(self, cell: Array, t: Array, residual: Array) -> tuple[Array, Array]:
        """Map points of the graph over these intervals' domains into the intervals."""
        series = self._series
        u = ((t - series.in_domain(cell, 0 * t)) / series.spans[cell]).clip(0, 1)
        local, detail = series.turned(cell, u), residual - series.bases(cell, u)
        copies = series.germ.within(cell, local) + series.scaling.values[cell] * detail
        return series.unit(cell, local), copies

    @cached_property
    def _outline(self) -> tuple[Array, Array]:
        """f less the chord, at the knots and at the extremes of some columns in each interval."""
        data, series, columns = self._data, self._series, _columns(self._series)
        edges, factor = cut_evenly(data.unit, columns), 15 * max(columns // 4, 1)
        t, residual = cut_evenly(data.unit, factor), series.images(data.residual, factor)
        before, copied = np.inf, 0
        slowest = 1 - np.abs(series.scaling.values).max()
        while True:
            column = np.searchsorted(edges[1:-1], t, "right")
            kept = np.concatenate([_lowest(column, sign * residual) for sign in (1, -1)])
            extremes = residual[kept]
            t, once = np.unique(np.append(data.unit, t[kept]), return_index=True)
            residual = np.append(data.residual, extremes)[once]
            change = np.abs(extremes - before).max()
            if (
                change <= _TOLERANCE_OF_CHANGE * slowest * np.ptp(residual)
                or copied > _MOST_COPIED_IN_ALL
            ):
                return t, residual
            cell, source = members(np.searchsorted(t, data.unit[series.domains]))
            places, values = self._copies(cell, t[source], residual[source])
            t, residual = np.append(t, places), np.append(residual, values)
            before, copied = extremes, copied + len(cell)


def _columns(series: CurveSeries) -> int:
    """How many columns an interval's outline has."""
    return int(2 ** np.clip(np.log2(_RECURRENT_COLUMNS / len(series.data.shares)) // 1, 2, 9))


def _lowest(column: Array, values: Array) -> Array:
    """Return the index of the lowest value in each column. No column may be empty."""
    least, index = np.full(column.max() + 1, np.inf), np.zeros(column.max() + 1, np.intp)
    np.minimum.at(least, column, values)
    hits = np.flatnonzero(values == least[column])
    index[column[hits]] = hits
    return index
