"""The box dimension: estimated for data, and computed from the maps for a fractal curve."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import EPS, Array
from ..core.curves import CurveData
from ..core.triangulation import normalised, sorted_samples
from .alpha import TargetDimension
from .curve.recurrent import RecurrentSeries, members
from .curve.series import CurveSeries

_FEWEST_SAMPLES = 8
# The most by which a default target exceeds the domain's dimension, since rougher pictures hide the
# data.
_ROUGHEST_START = 0.6

_MOST_COPIES = 5_000_000
_LARGEST_DENSE = 200
_MOST_POWERS, _MOST_SOLVING = 300, 2e8
_PROBES = np.array([0, 0.21, 0.5, 0.83])


def estimate_dimension(points: ArrayLike, values: ArrayLike) -> float:
    """Estimate the box dimension of the graph behind samples.

    Parameters
    ----------
    points : array_like, shape (n,) or (n, 2)
        The places of at least 8 samples.
    values : array_like, shape (n,)
        The values there.

    Returns
    -------
    float
        From 1 to 2 for a curve, and from 2 to 3 for a surface.

    Notes
    -----
    After a linear trend is subtracted, the structure function, which is the mean size of the
    differences, grows as distance^H over the shortest distances. The dimension is 2 − H for a curve
    and 3 − H for a surface. Noise raises the estimate, and with few samples it is imprecise.

    Examples
    --------
    >>> import numpy as np
    >>> import bfif_widgets as bfif
    >>> walk = np.random.default_rng(0).normal(size=10_000).cumsum()
    >>> round(bfif.estimate_dimension(np.arange(10_000), walk), 1)
    1.5
    """
    is_curve = np.shape(points)[1:] in ((), (1,))
    distances, differences = (_along_curve if is_curve else _across_surface)(points, values)
    lowest = 1 if is_curve else 2
    if not np.all(differences > 0):
        return float(lowest)
    hurst = np.polyfit(np.log(distances), np.log(differences), 1)[0]
    return float(lowest + 1 - np.clip(hurst, 0.01, 1))


def dimension_of_data(points: Array, values: Array) -> float | None:
    """Estimate the data's box dimension; None if the samples are too few."""
    return estimate_dimension(points, values) if len(values) >= _FEWEST_SAMPLES else None


def matching_rule(dimension: float | None, lowest: int) -> TargetDimension:
    """Return the default rule for α on data.

    It is a target dimension, since on a long series the useful values of α are tiny and hard to
    guess.
    """
    above = (dimension or lowest + 0.3) - lowest
    return TargetDimension(round(lowest + min(above, _ROUGHEST_START), 2))


def _check_count(count: int) -> None:
    if count < _FEWEST_SAMPLES:
        raise ValueError(f"points must number at least {_FEWEST_SAMPLES}, not {count}.")


def _along_curve(points: ArrayLike, values: ArrayLike) -> tuple[Array, Array]:
    data = CurveData(points, values)
    _check_count(len(data.knots))
    lags = [lag for lag in (1, 2, 4, 8) if lag <= max(2, len(data.knots) // 64)]
    distances, differences = (
        np.array([np.abs(series[lag:] - series[:-lag]).mean() for lag in lags])
        for series in (data.knots, data.residual)
    )
    return distances, differences * (differences > data.rounding)


def _across_surface(points: ArrayLike, values: ArrayLike) -> tuple[Array, Array]:
    from scipy.spatial import KDTree

    places, heights = sorted_samples(points, values)
    _check_count(len(places))
    places = normalised(places)[0]
    level = heights - heights.mean()
    tilt = np.column_stack([places, np.ones(len(places))])
    rest = level - tilt @ np.linalg.lstsq(tilt, level, rcond=None)[0]
    heights = rest * (
        np.abs(rest).max() > 1e-9 * np.abs(level).max() + 16 * EPS * np.abs(heights).max()
    )
    centres = slice(None, None, 1 + len(places) // 20_000)
    distance, neighbour = KDTree(places).query(places[centres], k=min(21, len(places)))
    change = np.abs(heights[np.asarray(neighbour)] - heights[centres, None])
    # Rings of four neighbours, so that on a grid no direction is favoured.
    rings = [slice(start, start + 4) for start in range(1, change.shape[1], 4)]
    return (
        np.array([np.asarray(distance)[:, ring].mean() for ring in rings]),
        np.array([change[:, ring].mean() for ring in rings]),
    )


def box_dimension(series: CurveSeries, alpha: Array) -> float:
    if (np.abs(alpha) <= series.ratios).all():
        return 1.0
    if isinstance(series, RecurrentSeries):
        return _recurrent(series, alpha)
    cells = np.arange(len(alpha))[:, None]
    t = series.unit(cells, _PROBES)
    if np.abs(series.germ.within(cells, _PROBES) - series.base(t)).max() <= _rounding(series):
        return 1.0  # The germ equals the base, so the curve has no detail to copy.
    return _of_whole_copies(alpha, series.data.shares)


def _rounding(series: CurveSeries) -> float:
    """Return the size of the rounding error in a curve's values, which is larger for a spline than
    for straight lines.
    """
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


def _recurrent(series: RecurrentSeries, alpha: Array) -> float:
    """Return the largest dimension among the sets of rough intervals that copy one another."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components, dijkstra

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
    # Copying passes detail on, so an interval is rough if a chain of copies leads to one whose germ
    # and base differ.
    sources = np.unique(owners[is_bent])
    if not len(sources):
        return 1.0
    steps = dijkstra(copies.T, indices=sources, unweighted=True, min_only=True)
    for label in looping & set(labels[np.isfinite(steps)].tolist()):
        in_group = np.flatnonzero(labels == label)
        found.append(
            _where_radius_is_one(
                copies[in_group][:, in_group], alpha[in_group], series.ratios[in_group]
            )
        )
    return float(np.max(found))


def _where_radius_is_one(copies: Any, alpha: Array, ratios: Array) -> float:
    """Find the s at which diag(|α| a^(s − 1)) C has the spectral radius 1.

    At s = 2 the radius is below 1.
    """
    from scipy.optimize import brentq
    from scipy.sparse import diags

    def excess(s: float) -> float:
        return _spectral_radius(diags(np.abs(alpha) * ratios ** (s - 1)) @ copies) - 1

    if not (at_one := excess(1)) > 0:
        return np.nan if np.isnan(at_one) else 1.0
    try:
        return float(brentq(excess, 1, 2, xtol=1e-13))
    except (ValueError, RuntimeError):
        # A spectral radius was too costly to compute, and came back as NaN.
        return np.nan


def _spectral_radius(matrix: Any) -> float:
    """Find the spectral radius of an irreducible matrix ≥ 0; NaN if it would take minutes."""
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
