"""How far the integral over a grid's holes, and over rows that its axes leave out, may be off."""

from collections.abc import Callable

import numpy as np

from ...arrays import Array

# These were set on real grids: see docs/measured-data.md.
_OF_RELIEF, _OF_SLOPE = 1.9, 1.6
_MOST_GROWTH = 4
_WIDEST_LAG = 64


def hole_spread(axes: tuple[Array, Array], heights: Array, holds: Callable[..., Array]) -> float:
    """One standard deviation, in the unit square. ``heights`` has NaN in its holes.

    A node d steps from the data misses by about the relief at that lag, and by d times the error
    of the slope at the rim. It does so together with about d² others.
    """
    from scipy.ndimage import distance_transform_edt

    (u, rows), (v, columns) = map(_evened, axes)
    unit = np.nanmax(np.abs(heights)) or 1.0
    even = np.full((len(u), len(v)), np.nan)
    even[np.ix_(rows, columns)] = heights / unit
    is_hole = np.isnan(even) & holds(u[:, None], v)
    if not is_hole.any():
        return 0.0
    distances = distance_transform_edt(np.isnan(even))[is_hole]
    finest = relief = _bends(even, 1, is_hole)
    lag = 1
    while lag < min(distances.max(), _WIDEST_LAG, min(even.shape) / 6):
        wider = _bends(even, 2 * lag, is_hole)
        share = np.log2(distances / lag).clip(0, 1)
        wider = np.where(np.isnan(wider), 2 * relief, wider)
        relief, lag = relief ** (1 - share) * wider**share, 2 * lag
    relief = relief * (distances / lag).clip(1) ** 0.7
    misses = np.hypot(_OF_RELIEF * relief, _OF_SLOPE * finest * distances)
    areas = np.outer(np.gradient(u), np.gradient(v))[is_hole]
    return float(unit * np.linalg.norm(np.nan_to_num(misses) * areas * distances))


def _evened(axis: Array) -> tuple[Array, Array]:
    """The axis with the lines that it seems to lack, and the places of its own among them."""
    widths = np.diff(axis)
    step = max(np.median(widths), widths.mean() / _MOST_GROWTH)
    places = np.append(0, np.cumsum(np.rint(widths / step).clip(1))).astype(np.intp)
    return np.interp(np.arange(places[-1] + 1), places, axis), places


def _bends(heights: Array, lag: int, is_wanted: Array) -> Array:
    """The RMS of a height less the mean of two that are ``lag`` away, around each wanted node."""
    from scipy.ndimage import uniform_filter

    squares, counts = np.zeros((2, *heights.shape))
    for z, total, count in ((heights, squares, counts), (heights.T, squares.T, counts.T)):
        if len(z) > 2 * lag:
            bend = z[lag:-lag] - (z[: -2 * lag] + z[2 * lag :]) / 2
            total[lag:-lag] += np.nan_to_num(bend) ** 2
            count[lag:-lag] += ~np.isnan(bend)
    if not counts.any():
        return np.full(is_wanted.sum(), np.nan)
    # Far from any data, the whole grid's mean stands in.
    near = (uniform_filter(terms, 6 * lag + 15)[is_wanted].clip(0) for terms in (squares, counts))
    return np.asarray(
        np.sqrt((next(near) + 0.05 * squares.sum() / counts.sum()) / (next(near) + 0.05))
    )
