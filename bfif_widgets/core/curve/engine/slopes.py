"""Derivatives, which obey the curve's own equation with those of g and b, and with α/a or α/a².

a is the ratio of an interval's map: its share of the range, unless it has a domain of its own.
"""

import numpy as np

from ...arrays import EPS, Array
from ...walk import MAX_STEPS, NEGLIGIBLE, after, size_of, times
from .curve_series import CurveSeries
from .scalings import Scaling, Varying


def check_smooth(scaling: Scaling, ratios: Array, x: Array, nu: int, subject: str) -> None:
    """Refuse an α that is too large for ``nu`` derivatives."""
    if steep := scaling.steepest(ratios**nu):
        (n, size), square = steep, "the square of " if nu == 2 else ""
        raise ValueError(
            f"{subject} needs every |alpha| below {square}its interval's share of the range, but "
            f"interval {n}, from {x[n]} to {x[n + 1]}, has {size:.4g} "
            f"against {ratios[n] ** nu:.4g}."
        )


def slopes(series: CurveSeries, t: Array, radius: float, nu: int = 1) -> Array:
    """Of f less the chord, along the unit interval. Where it jumps, it is taken from the right."""
    data, scaling = series.data, series.scaling
    is_left, radii = t >= 1 - radius, np.full(len(t), radius)
    total, weight = np.zeros((len(t), *data.tail)), 1.0
    for _ in range(MAX_STEPS):
        if np.max(size_of(weight), initial=0) < NEGLIGIBLE:
            break
        # A point within rounding of a knot is that knot, and belongs to the cell on its side.
        cell = np.searchsorted(
            data.unit[1:-1], t + np.where(is_left, -1, 1) * (radii + EPS), "right"
        )
        shares, ratios = data.shares[cell], series.ratios[cell]
        local, radii = np.clip((t - data.unit[cell]) / shares, 0, 1), (radii + EPS) / shares
        at_knot = np.minimum(local, 1 - local) <= radii
        local, radii = np.where(at_knot, local > 0.5, local), np.where(at_knot, 0, radii)
        is_left = np.where(at_knot, local > 0.5, is_left)
        term = series.germ.slope_within(cell, local, is_left, nu)
        u, radii = series.turned(cell, local), radii * (shares / ratios)
        if isinstance(scaling, Varying):
            term += times(scaling.panels.slope(t, is_left), series.at(u))
        if series.flips is not None:
            ratios = np.where(series.flips[cell], -ratios, ratios)
            is_left = is_left ^ series.flips[cell]
        steeper = (scaling.at(cell, t).T / ratios**nu).T
        total += times(weight, term - times(steeper, series.own_base(cell, u, nu, is_left)))
        weight, t = after(weight, steeper), series.in_domain(cell, u)
    return total
