"""Denton's method: the smoothest adjustment that gives parts their periods' means."""

import numpy as np
from scipy.linalg import solve_banded

from ...core.arrays import Array
from .clock import Parts

_ROUNDS = 6


def smoothest(
    parts: Parts,
    shares: Array,
    means: Array,
    jumps: Array | float = 0.0,
    is_free: Array | None = None,
) -> Array:
    """Find the series with the smallest sum of squared steps that has the given weighted means.

    A mean of NaN breaks the series into independent pieces. From one period to the next, the series
    may step down by ``jumps`` at no cost. It is constant within the periods where ``is_free`` is
    False.

    At the optimum, each step is a blend of the two Lagrange multipliers at the ends of its period.
    The multipliers solve one tridiagonal system, which holds all slices one after the other.
    """
    done = parts.running_sums(shares)
    freedom = np.ones((len(done), 1)) if is_free is None else parts.repeated(is_free) * 1.0
    freedom[parts.lasts] = 1
    early, late = freedom * (1 - done), freedom * done
    both, ahead, behind = (
        np.broadcast_to(parts.sums(term), means.shape)
        for term in (early * done, early * (1 - done), late * done)
    )
    rises = np.diff(means, axis=0) + jumps
    is_joined = np.isfinite(rises)
    multipliers = np.zeros((len(means) + 1, means.shape[1]))
    if is_joined.any():
        bands = np.zeros((3, *rises.shape))
        bands[0, 1:] = bands[2, :-1] = np.where(is_joined[1:] & is_joined[:-1], both[1:-1], 0)
        bands[1] = np.where(is_joined, behind[:-1] + ahead[1:], 1)
        solved = solve_banded(
            (1, 1), bands.transpose(0, 2, 1).reshape(3, -1), np.where(is_joined, rises, 0).T.ravel()
        )
        multipliers[1:-1] = solved.reshape(rises.shape[::-1]).T
    steps = early * parts.repeated(multipliers[:-1]) + late * parts.repeated(multipliers[1:])
    series = parts.running_sums(steps) - steps
    return series + parts.repeated(means - parts.sums(series * shares))


def shifted_onto(parts: Parts, guide: Array, means: Array) -> Array:
    """Apply Denton's additive form, which suits a guide that may change its sign."""
    return guide + smoothest(parts, parts.shares, means - parts.means(guide))


def scaled_onto(parts: Parts, guide: Array, means: Array, is_bursty: bool) -> Array:
    """Apply Denton's proportional form. Bursty data, such as rain, are scaled period by period."""
    guide_means = parts.means(guide)
    guide_means[guide_means == 0] = np.nan
    if is_bursty:
        return guide * parts.repeated(means / guide_means)
    shares = np.nan_to_num(guide * parts.shares / parts.repeated(guide_means))
    return guide * smoothest(parts, shares, means / guide_means)


def within_bounds(parts: Parts, values: Array, means: Array, low: float, highs: Array) -> Array:
    """Clip the parts to the bounds, and restore each period's mean from its other parts.

    Dry parts are raised only if the wet parts have too little room.
    """
    is_clipped: Array = parts.sums((values < low) | (values > parts.repeated(highs))) > 0
    is_chosen = np.asarray(is_clipped.any(axis=1))
    if not is_chosen.any():
        return values
    rows, some = parts.repeated(is_chosen), parts.of(is_chosen)
    chosen, high = values[rows], some.repeated(highs[is_chosen])
    for is_last in [False] * _ROUNDS + [True]:
        chosen = chosen.clip(low, high)
        lack = some.repeated(means[is_chosen] - some.means(chosen))
        down, up = (np.where(np.isinf(room), 1, room) for room in (chosen - low, high - chosen))
        if_wet = up * (down > 0)
        up = np.where(some.repeated(some.means(if_wet)) >= lack, if_wet, up)
        # Scaling up may exceed the upper bound again, by less in each round. The last round fills
        # the room that is left in proportion, so it cannot.
        up = np.where(is_last & np.isfinite(high), up, down * (up > 0))
        room = np.where(lack > 0, up, down)
        total = some.repeated(some.means(room))
        chosen = chosen + lack * np.divide(room, total, out=np.ones(room.shape), where=total > 0)
    values[rows] = np.where(
        some.repeated(is_clipped[is_chosen]), chosen.clip(low, high), values[rows]
    )
    return values
