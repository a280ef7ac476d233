"""A function on the unit interval as Chebyshev series on panels, for its integral and its slope."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ...arrays import Array, blocks
from ...bernstein import inner_nodes

_TERMS = 16
_MOST_ADDED = 20_000
_PROBES = (np.arange(2**16) + 0.37) / 2**16


class Panels:
    """They start from ``edges``, and are halved until each holds the function to rounding.

    A narrow peak can hide between a panel's nodes, so the result is checked on a fine lattice.
    """

    def __init__(
        self, function: Callable[[Array], Array], edges: Array, name: str, noise: float
    ) -> None:
        probed = function(_PROBES)
        scale = float(np.abs(probed).max())
        doubt = self._build(function, edges, noise)
        misses = np.abs(self._values(self._series, _PROBES, "right") - probed)
        missed = _PROBES[misses.reshape(len(_PROBES), -1).max(axis=1) > 1e-9 * scale + 100 * noise]
        if missed.size and not doubt:
            near = missed[:: 1 + len(missed) // 2_000, None] + np.array([-1, 0, 1]) / len(_PROBES)
            doubt = self._build(function, np.union1d(edges, near.clip(0, 1)), noise)
        if doubt > 1e-11 * scale:
            warnings.warn(
                f"{name} is too rough for an exact integral or slope; its mean is good to about "
                f"±{doubt:.1e}.",
                stacklevel=2,
            )

    def _build(self, function: Callable[[Array], Array], edges: Array, noise: float) -> float:
        """Returns how far the mean may be off, if the panels ran out."""
        nodes, transform = inner_nodes(_TERMS)
        starts, widths = edges[:-1], np.diff(edges)
        found: list[tuple[Array, Array]] = []
        budget, doubt, scale = _MOST_ADDED + 2 * len(starts), 0.0, 0.0
        while len(starts):
            values = function(starts + widths * nodes[:, None])
            series = np.tensordot(transform, values, 1)
            scale = max(scale, float(np.abs(values).max()))
            tails = np.abs(series[-3:]).reshape(3, len(starts), -1).max(axis=(0, 2))
            is_done = (tails <= 2e-15 * scale + noise) | (widths < 1e-13)
            if (budget := budget - 2 * (~is_done).sum()) < 0:
                doubt, is_done = float(tails @ widths), np.ones(len(starts), dtype=bool)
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
        return doubt

    def integral_to(self, t: Array) -> Array:
        return self._values(self._swept, t, "right")

    def slope(self, t: Array, is_left: Array) -> Array:
        """At an edge, from the left where that is asked."""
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
    """Column ``cell`` of the Chebyshev coefficients, at u in [0, 1]. The two broadcast."""
    cell, u = np.broadcast_arrays(cell, u)
    values, cells, places = np.empty(u.size), cell.reshape(-1), u.reshape(-1)
    for part in blocks(u.size, 1 + 2**19 // len(series)):
        own = series.take(cells[part], axis=1)
        values[part] = chebyshev.chebval(2 * places[part] - 1, own, tensor=False)
    return values.reshape(u.shape)
