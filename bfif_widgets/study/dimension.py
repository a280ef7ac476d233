"""The box dimension of data, by estimate."""

import numpy as np
from numpy.typing import ArrayLike

from ..core.alpha import TargetDimension
from ..core.arrays import EPS, Array
from ..core.curve.curve_data import CurveData
from ..core.surface.cutting.triangulation import normalised, sorted_samples

_FEWEST_SAMPLES = 8
_ROUGHEST_START = 0.6  # Above the domain's dimension; rougher pictures hide the data.


def estimate_dimension(points: ArrayLike, values: ArrayLike) -> float:
    """Estimate the box dimension of the graph behind samples, with points (n,) or (n, 2).

    Mean absolute differences grow as distance^H over the shortest distances; the dimension is
    2 − H for a curve and 3 − H for a surface. A tilt is taken off first. Noise raises it,
    and few samples make it rough.
    """
    is_curve = np.shape(points)[1:] in ((), (1,))
    distances, differences = (_along_curve if is_curve else _across_surface)(points, values)
    lowest = 1 if is_curve else 2
    if not np.all(differences > 0):
        return float(lowest)
    hurst = np.polyfit(np.log(distances), np.log(differences), 1)[0]
    return float(lowest + 1 - np.clip(hurst, 0.01, 1))


def own_dimension(points: Array, values: Array) -> float | None:
    """``estimate_dimension``, or None if the samples are too few."""
    return estimate_dimension(points, values) if len(values) >= _FEWEST_SAMPLES else None


def matching_rule(dimension: float | None, lowest: int) -> TargetDimension:
    """The paper's α for data. On a long series all useful α are tiny; a target finds them."""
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
