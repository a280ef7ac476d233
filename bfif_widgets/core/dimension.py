"""Box dimensions: of a fractal curve in closed form, and of data by estimate."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .curve_data import CurveData
from .scattered import normalised, sorted_samples

_FEWEST_SAMPLES = 8


def curve_dimension(alpha: Array, shares: Array) -> float:
    """The root s of Σ |α_n| δ_n^(s − 1) = 1, or 1 where Σ |α_n| ≤ 1."""
    sizes, logs = np.abs(alpha), np.log(shares)
    excess = 0.0
    # The sum's logarithm is convex and falls, so Newton's method climbs straight to the root.
    for _ in range(100):
        terms = sizes * np.exp(excess * logs)
        total = terms.sum()
        if total <= 1 + 1e-14:
            break
        excess -= np.log(total) * total / (terms @ logs)
    return float(1 + excess)


def estimate_dimension(points: ArrayLike, values: ArrayLike) -> float:
    """Estimate the box dimension of the graph behind samples, with points (n,) or (n, 2).

    Mean absolute differences grow as distance^H over the shortest distances; the dimension is
    2 − H for a curve and 3 − H for a surface. Noise raises it, and few samples make it rough.
    """
    is_curve = np.ndim(points) == 1
    distances, differences = (_along_curve if is_curve else _across_surface)(points, values)
    lowest = 1 if is_curve else 2
    if not np.all(differences > 0):
        return float(lowest)
    hurst = np.polyfit(np.log(distances), np.log(differences), 1)[0]
    return float(lowest + 1 - np.clip(hurst, 0.01, 1))


def _check_count(count: int) -> None:
    if count < _FEWEST_SAMPLES:
        raise ValueError(f"points must number at least {_FEWEST_SAMPLES}, not {count}.")


def _along_curve(points: ArrayLike, values: ArrayLike) -> tuple[Array, Array]:
    data = CurveData(points, values)
    _check_count(len(data.knots))
    lags = [lag for lag in (1, 2, 4, 8) if lag <= max(2, len(data.knots) // 64)]
    distances, differences = (
        np.array([np.abs(series[lag:] - series[:-lag]).mean() for lag in lags])
        for series in (data.knots, data.values)
    )
    return distances, differences


def _across_surface(points: ArrayLike, values: ArrayLike) -> tuple[Array, Array]:
    from scipy.spatial import KDTree

    places, heights = sorted_samples(points, values)
    _check_count(len(places))
    places = normalised(places)[0]
    centres = slice(None, None, 1 + len(places) // 20_000)
    distance, neighbour = KDTree(places).query(places[centres], k=min(21, len(places)))
    change = np.abs(heights[np.asarray(neighbour)] - heights[centres, None])
    # Rings of four neighbours, so that on a grid no direction is favoured.
    rings = [slice(start, start + 4) for start in range(1, change.shape[1], 4)]
    return (
        np.array([np.asarray(distance)[:, ring].mean() for ring in rings]),
        np.array([change[:, ring].mean() for ring in rings]),
    )
