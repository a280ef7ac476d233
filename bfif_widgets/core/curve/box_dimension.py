"""The box dimension of a curve's graph, where α is one number for each interval."""

from typing import Any

import numpy as np

from ..arrays import Array
from .engine.curve_series import CurveSeries
from .local.domains import members
from .local.local_series import LocalSeries

_MOST_COPIES = 5_000_000
_LARGEST_DENSE = 200
_MOST_POWERS, _MOST_SOLVING = 300, 2e8
_PROBES = np.array([0, 0.21, 0.5, 0.83])


def box_dimension(series: CurveSeries, alpha: Array) -> float:
    if (np.abs(alpha) <= series.ratios).all():
        return 1.0
    if isinstance(series, LocalSeries):
        return _recurrent(series, alpha)
    cells = np.arange(len(alpha))[:, None]
    t = series.unit(cells, _PROBES)
    if np.abs(series.germ.within(cells, _PROBES) - series.base(t)).max() <= _rounding(series):
        return 1.0  # Germ and base are one, so there is nothing to copy.
    return _of_whole_copies(alpha, series.data.shares)


def _rounding(series: CurveSeries) -> float:
    """A spline's slopes carry more of it than the data do."""
    is_plain = series.germ.degree == 1 and series.base.degree == 1
    return series.data.rounding * (1 if is_plain else 4 / series.data.shares.min())


def _of_whole_copies(alpha: Array, shares: Array) -> float:
    """The root s of Σ |α_n| δ_n^(s − 1) = 1, or 1 where Σ |α_n| ≤ 1."""
    sizes, logs = np.abs(alpha), np.log(shares)
    above_one = 0.0
    # The sum's logarithm is convex and falls, so Newton's method climbs straight to the root.
    for _ in range(100):
        terms = sizes * np.exp(above_one * logs)
        total = terms.sum()
        if total <= 1 + 1e-14:
            break
        above_one -= np.log(total) * total / (terms @ logs)
    return float(1 + above_one)


def _recurrent(series: LocalSeries, alpha: Array) -> float:
    """The largest over the sets of intervals that copy one another and are not straight."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components

    if np.diff(series.domains).sum() > _MOST_COPIES:
        return np.nan
    owners, inner = members(series.domains)
    owners, inner = owners[alpha[owners] != 0], inner[alpha[owners] != 0]
    copies = csr_matrix((np.ones(len(owners)), (owners, inner)), (len(alpha),) * 2)
    labels = connected_components(copies, connection="strong")[1]
    starts, is_bent = series.in_domain(owners, np.zeros(len(owners))), np.zeros(len(owners), bool)
    for local in _PROBES:
        u = (series.unit(inner, local + 0 * starts) - starts) / series.spans[owners]
        bend = series.germ.within(inner, local + 0 * starts) - series.bases(owners, u)
        is_bent |= np.abs(bend) > _rounding(series)
    looping = set(labels[owners[labels[owners] == labels[inner]]].tolist())
    found = [1.0]
    for label in looping & set(labels[owners[is_bent]].tolist()):
        own = np.flatnonzero(labels == label)
        found.append(_where_radius_is_one(copies[own][:, own], alpha[own], series.ratios[own]))
    return float(np.max(found))


def _where_radius_is_one(copies: Any, alpha: Array, ratios: Array) -> float:
    """The s at which diag(|α| a^(s − 1)) C has the spectral radius 1; at s = 2 it is below."""
    from scipy.optimize import brentq
    from scipy.sparse import diags

    def excess(s: float) -> float:
        return _spectral_radius(diags(np.abs(alpha) * ratios ** (s - 1)) @ copies) - 1

    if not (at_one := excess(1)) > 0:
        return np.nan if np.isnan(at_one) else 1.0
    try:
        return float(brentq(excess, 1, 2, xtol=1e-13))
    except (ValueError, RuntimeError):  # A radius was out of reach.
        return np.nan


def _spectral_radius(matrix: Any) -> float:
    """Of a matrix that is not negative, and irreducible. NaN where that would take minutes."""
    from scipy.sparse.linalg import eigs

    count = matrix.shape[0]
    if count <= _LARGEST_DENSE:
        return float(np.abs(np.linalg.eigvals(matrix.toarray())).max())
    # The radius lies between the least and the greatest growth of any positive vector.
    vector = np.ones(count)
    for _ in range(_MOST_POWERS):
        growth = matrix @ vector / vector
        if np.ptp(growth) < 1e-11 * growth.max():
            return float(growth.mean())
        vector *= growth + growth.mean() / 4
        vector = np.maximum(vector / vector.max(), 1e-200)
    rows, columns = matrix.nonzero()
    if count * np.abs(rows - columns).mean() ** 2 > _MOST_SOLVING:
        return float(growth.mean()) if np.ptp(growth) < 1e-4 * growth.max() else np.nan
    return float(abs(eigs(matrix.tocsc(), 1, sigma=1.001 * growth.max(), v0=vector)[0][0]))
