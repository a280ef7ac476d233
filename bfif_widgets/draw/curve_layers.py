"""The points of each layer of a curve's picture, within a window of positions."""

import math

import numpy as np

from ..core.arrays import Array, Function
from ..core.curve.envelope import column_extremes
from ..core.curve.fractal_curve import FractalCurve
from ..core.validation import sample_or_nan

Points = tuple[Array, Array]
Window = tuple[float, float]


def attractor(curve: FractalCurve, step: int | None, window: Window, columns: int) -> Points:
    if step is None:
        return curve._envelope(*window, columns)
    x = np.union1d(
        _lattice(window, 8 * columns), np.clip(lines(curve, window, columns)[0], *window)
    )
    return _thinned(x, curve._evaluate(x, step), window, columns)


def lines(curve: FractalCurve, window: Window, columns: int) -> Points:
    """h: the data in the window, and one more point on each side."""
    knots = curve._data.knots
    first, last = np.searchsorted(knots[1:-1], window, side="right")
    x, y = _thinned(knots[first : last + 2], curve.y[first : last + 2], window, columns)
    inside = np.clip(x, *window)
    return inside, np.interp(inside, x, y)


def base(curve: FractalCurve, window: Window) -> Points:
    x = np.linspace(*window, 400)
    return x, curve._base(x)


def truth(reference: Function | FractalCurve, window: Window, columns: int) -> Points:
    """The true function, or all the samples that the knots were taken from."""
    if isinstance(reference, FractalCurve):
        return lines(reference, window, columns)
    x = _lattice(window, 4 * columns)
    y = sample_or_nan(reference, x)
    return (x, y) if np.isnan(y).any() else _thinned(x, y, window, columns)


def _lattice(window: Window, count: int) -> Array:
    """Multiples of one step, so that panning keeps the points that stay in sight."""
    low, high = window
    step = 2.0 ** math.ceil(math.log2((high - low) / count)) * 0.77
    first = math.floor(low / step)
    return np.clip((first + np.arange(math.ceil(high / step) - first + 1.0)) * step, low, high)


def _thinned(x: Array, y: Array, window: Window, columns: int) -> Points:
    keep = column_extremes(x, y, *window, columns) if len(x) > 2 * columns else slice(None)
    return x[keep], y[keep]
