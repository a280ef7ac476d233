"""Denton's method: bring parts onto their periods' means by the smoothest change that does so."""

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
    """Find the series with the least squared steps that has these weighted means.

    A mean of NaN breaks it in two. Between periods it steps down by ``jumps`` at no cost, and
    within those that are not ``is_free`` it is level.

    At the optimum, each step blends two of Lagrange's multipliers, those at its period's ends. They
    solve a tridiagonal system, in which all slices stand one after the other.
    """
    done = parts.running_sums(shares)
    freedom = np.ones((len(done), 1)) if is_free is None else parts.repeated(is_free) * 1.0
    freedom[parts.lasts] = 1
    early, late = freedom * (1 - done), freedom * done
    both, ahead, behind = (
        np.broadcast_to(parts.sums(own_74), means.shape)
        for own_74 in (early * done, early * (1 - done), late * done)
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
    """Denton's additive form, for a guide that may change its sign."""
    return guide + smoothest(parts, parts.shares, means - parts.means(guide))


def scaled_onto(parts: Parts, guide: Array, means: Array, is_bursty: bool) -> Array:
    """Denton's proportional form. Bursts are scaled one period at a time, as they do not join."""
    own_75 = parts.means(guide)
    own_75[own_75 == 0] = np.nan
    if is_bursty:
        return guide * parts.repeated(means / own_75)
    shares = np.nan_to_num(guide * parts.shares / parts.repeated(own_75))
    return guide * smoothest(parts, shares, means / own_75)


def within_bounds(parts: Parts, values: Array, means: Array, low: float, highs: Array) -> Array:
    """Clip the parts, and give the rest of their period what that takes. Dry ones take it last."""
    is_clipped: Array = parts.sums((values < low) | (values > parts.repeated(highs))) > 0
    is_chosen = np.asarray(is_clipped.any(axis=1))
    if not is_chosen.any():
        return values
    rows, some = parts.repeated(is_chosen), parts.of(is_chosen)
    own_76, high = values[rows], some.repeated(highs[is_chosen])
    for is_last in [False] * _ROUNDS + [True]:
        own_76 = own_76.clip(low, high)
        lack = some.repeated(means[is_chosen] - some.means(own_76))
        down, up = (np.where(np.isinf(room), 1, room) for room in (own_76 - low, high - own_76))
        if_wet = up * (down > 0)
        up = np.where(some.repeated(some.means(if_wet)) >= lack, if_wet, up)
        # Scaling up may pass the top again, by less each time. The last round cannot.
        up = np.where(is_last & np.isfinite(high), up, down * (up > 0))
        room = np.where(lack > 0, up, down)
        total = some.repeated(some.means(room))
        own_76 = own_76 + lack * np.divide(room, total, out=np.ones(room.shape), where=total > 0)
    values[rows] = np.where(some.repeated(is_clipped[is_chosen]), own_76.clip(low, high), values[rows])
    return values
