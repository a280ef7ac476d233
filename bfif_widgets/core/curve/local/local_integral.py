"""The integral of f − b from 0 to many points at once, where each interval has its own domain."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...walk import Pullback, follow
from .local_series import LocalSeries

_MOST_FACTORED, _MOST_ROUNDS = 1_000, 20_000


class LocalIntegral:
    """With S the running integral of R = f − g, and w_n = α_n times the ratio of its map,

    S(x_n+1) − S(x_n) = w_n (S(x_r) − S(x_l) + ∫(g − b_n) over the domain from x_l to x_r).
    """

    def __init__(self, series: LocalSeries) -> None:
        self._series, (firsts, lasts) = series, series.domains.T
        self._weights = weights = series.scaling.values * series.ratios
        self._germ_to_knots = series.germ.integral_to(series.data.unit)
        cells, ones = np.arange(len(weights)), np.ones(len(weights))
        own = self._germ_to_knots[lasts] - self._germ_to_knots[firsts]
        own -= series.spans * series.bases.integral_to(cells, ones)
        self._to_knots = _solved(weights, series.domains, own)
        self.whole = self._germ_to_knots[-1] + self._to_knots[-1] - series.base.mean

    def to(self, t: Array) -> Array:
        series = self._series
        detail = follow(self._step, Pullback(t, t, 0.0, t <= 0), 1.0)
        return np.asarray(series.germ.integral_to(t) - series.base.integral_to(t) + detail)

    def _step(self, t: Array, _: Any) -> tuple[Array, Array, Pullback]:
        """A flipped interval gives its whole, less the part up to the preimage."""
        series = self._series
        cell, local = series.data.locate(t)
        u = series.turned(cell, local.clip(0, 1))
        onward, first = series.in_domain(cell, u), series.domains[cell, 0]
        is_flipped = np.zeros(len(t), bool) if series.flips is None else series.flips[cell]
        weight = np.where(is_flipped, -1, 1) * self._weights[cell]
        own = series.germ.integral_to(onward) - self._germ_to_knots[first] - self._to_knots[first]
        own -= series.spans[cell] * series.bases.integral_to(cell, u)
        term = self._to_knots[cell + is_flipped] + weight * own
        return term, weight, Pullback(cell, onward, 0.0, onward <= 0)


def _solved(weights: Array, domains: Array, own: Array) -> Array:
    """S at the knots. Scattered domains fill a large system's factors, so that one is iterated."""
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import spsolve

    (firsts, lasts), cells, ones = domains.T, np.arange(len(weights)), np.ones(len(weights))
    sums = np.zeros(len(weights) + 1)
    for _ in range(_MOST_ROUNDS if len(weights) > _MOST_FACTORED else 0):
        before, sums = sums, np.append(0, np.cumsum(weights * (sums[lasts] - sums[firsts] + own)))
        if np.abs(sums - before).max() <= 1e-14 * np.abs(sums).max():
            return sums
    entries = np.concatenate([ones, -ones, -weights, weights])
    places = np.tile(cells, 4), np.concatenate([cells + 1, cells, lasts, firsts])
    return np.append(0, spsolve(csc_matrix((entries, places))[:, 1:], weights * own))
