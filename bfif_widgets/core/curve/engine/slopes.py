"""The derivative, which obeys the same equation with g′, b′ and α/δ."""

import numpy as np

from ...arrays import EPS, Array
from ...walk import MAX_STEPS, NEGLIGIBLE, after, size_of, times
from .curve_series import CurveSeries
from .scalings import Varying


def check_slope_exists(series: CurveSeries) -> None:
    if steep := series.scaling.steepest():
        (n, size), x = steep, series.data.x
        raise ValueError(
            f"nu=1 needs every |alpha| below its interval's share of the range, but interval {n}, "
            f"from {x[n]} to {x[n + 1]}, has {size:.4g} against {series.data.shares[n]:.4g}."
        )


def slopes(series: CurveSeries, t: Array, radius: float) -> Array:
    """Of f less the chord, along the unit interval. Where it jumps, it is taken from the right."""
    data, scaling = series.data, series.scaling
    is_left, radii = t >= 1 - radius, np.full(len(t), radius)
    total, weight = series.base.slope(t, is_left), 1.0
    for _ in range(MAX_STEPS):
        if np.max(size_of(weight), initial=0) < NEGLIGIBLE:
            break
        # A point within rounding of a knot is that knot, and belongs to the cell on its side.
        cell = np.searchsorted(
            data.unit[1:-1], t + np.where(is_left, -1, 1) * (radii + EPS), "right"
        )
        shares = data.shares[cell]
        local, radii = np.clip((t - data.unit[cell]) / shares, 0, 1), (radii + EPS) / shares
        at_knot = np.minimum(local, 1 - local) <= radii
        local, radii = np.where(at_knot, local > 0.5, local), np.where(at_knot, 0, radii)
        is_left = np.where(at_knot, local > 0.5, is_left)
        term = series.germ.slope_within(cell, local, is_left) - series.base.slope(t, is_left)
        onward = series.turned(cell, local)
        if isinstance(scaling, Varying):
            term += times(scaling.panels.slope(t, is_left), series.at(onward))
        total = total + times(weight, term)
        if series.flips is not None:
            shares, is_left = (
                np.where(series.flips[cell], -shares, shares),
                is_left ^ series.flips[cell],
            )
        weight, t = after(weight, (scaling.at(cell, t).T / shares).T), onward
    return total
