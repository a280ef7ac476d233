"""Fitting α, interval by interval, to dense samples."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...arrays import Array
from ..curve_data import CurveData
from ..engine.curve_series import CurveSeries

Engine = Callable[[Any], CurveSeries]  # On the chosen knots, for an α.
LARGEST = 0.99


def fit_alpha(samples: CurveData, knots: Array, engine: Engine) -> tuple[Array, str]:
    """Least squares of (y − h)∘L_n against y − B, and a sentence if some α had to be cut back.

    ``knots`` index the samples.
    """
    lines, counts = engine(0), np.diff(knots)
    cell = np.repeat(np.arange(len(counts)), counts)
    t, y = samples.unit, samples.residual
    pulled_back = (t[:-1] - t[knots][cell]) / np.diff(t[knots])[cell]
    detail = (y - np.interp(t, t[knots], y[knots]))[:-1]
    whole = np.interp(pulled_back, t, y) - lines.base(pulled_back)

    weight = np.bincount(cell, whole * whole)
    informative = weight > counts * samples.rounding**2
    alpha = np.where(informative, np.bincount(cell, whole * detail), 0) / (weight + ~informative)
    if not lines.data.intervals.even and np.ptp(counts) == 0:
        alpha = _rescaled_if_exact(alpha, detail.reshape(len(counts), -1), engine)
    return cut_back(alpha)


def cut_back(alpha: Array) -> tuple[Array, str]:
    """α below 1 in size, and a sentence if some had to be brought there."""
    too_large = np.abs(alpha) >= 1
    fallback = (
        f"The fit gives |α| ≥ 1 on {too_large.sum()} of {len(alpha)} intervals, where "
        f"±{LARGEST} is used; other subdivisions may fit better."
    )
    return np.where(too_large, np.sign(alpha) * LARGEST, alpha), fallback if too_large.any() else ""


def _rescaled_if_exact(alpha: Array, detail: Array, engine: Engine) -> Array:
    """α for samples that refine a curve with uneven knots; for any others, ``alpha`` itself.

    There the pulled-back points fall between samples, and interpolating y scales all α_n by
    one unknown factor. Such samples show themselves: all intervals hold the same shape.
    """
    if not alpha.any():
        return alpha
    direction = alpha / np.abs(alpha).max()
    shape = direction @ detail / (direction @ direction)
    size = np.abs(detail).max()
    if np.abs(detail - np.outer(direction, shape)).max() > 1e-9 * size:
        return alpha

    from scipy.optimize import least_squares

    def misfit(scale: Array) -> Array:
        series = engine(scale[0] * direction)
        return (scale[0] * series.on_lattice(len(shape)) - shape) / size

    starts = np.linspace(-0.95, 0.95, 20)[:, None]
    start = min(starts, key=lambda scale: float(np.linalg.norm(misfit(scale))))
    best = least_squares(misfit, start, bounds=(-0.9999, 0.9999), xtol=1e-14, gtol=1e-15)
    return best.x[0] * direction if np.abs(best.fun).max() < 1e-7 else alpha
