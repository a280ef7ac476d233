"""Which of the samples are the knots of a fit."""

from typing import Any

import numpy as np

from ...arrays import EPS, Array, evenly_spread
from ...validation import shown, whole_number
from ..curve_data import CurveData
from .domain_search import MOST_INTERVALS


def chosen_knots(samples: CurveData, subdivisions: Any, knots: Any, recurrent: bool) -> Array:
    """Their indices: of the given x, or spread evenly."""
    count = len(samples.x)
    if samples.tail:
        shape = samples.values.shape
        raise ValueError(f"y must hold one number a point for a fit, not shape {shape}.")
    if count < 5:
        raise ValueError(f"x must have at least 5 points for a fit, not {count}.")
    if knots is None:
        indices = evenly_spread(
            count, whole_number("subdivisions", subdivisions, 2, (count - 1) // 2)
        )
    else:
        indices = _among(samples, knots)
        if subdivisions is not None and subdivisions != len(indices) - 1:
            raise ValueError(
                f"subdivisions must be None or {len(indices) - 1}, the number of intervals between "
                f"the knots, not {shown(subdivisions)}."
            )
    if recurrent and len(indices) - 1 > MOST_INTERVALS:
        raise ValueError(f"subdivisions may be at most {MOST_INTERVALS:,} for a recurrent fit.")
    return indices


def _among(samples: CurveData, knots: Any) -> Array:
    places, x = np.ravel(samples.axis.positions(knots, "knots")), samples.knots
    nearest = np.searchsorted((x[:-1] + x[1:]) / 2, places).clip(0, len(x) - 1)
    allowed = 1e-6 * np.diff(x).min() + 8 * EPS * np.abs(x).max()
    if (wrong := np.flatnonzero(~(np.abs(x[nearest] - places) <= allowed))).size:
        raise ValueError(
            f"knots must be among the samples' x, but knots[{wrong[0]}] is not; the nearest is "
            f"{samples.x[nearest[wrong[0]]]}."
        )
    indices = np.unique(nearest)
    if len(indices) < 3 or indices[0] or indices[-1] != len(x) - 1:
        raise ValueError("knots must be at least 3, and include the first and the last x.")
    return indices
