"""The points of each layer of a curve's picture, within a window of positions."""

import numpy as np

from ..core.arrays import Array, Function
from ..core.curves import Curve, column_extremes, steady_lattice
from ..core.user_functions import sample_or_nan
from ..fractal.curve.curve import FractalCurve

Points = tuple[Array, Array]
Stretch = tuple[float, float]


def at_step(curve: FractalCurve, step: int, window: Stretch, columns: int) -> Points:
    x = np.union1d(
        steady_lattice(*window, 8 * columns),
        np.clip(lines(curve.scalar, window, columns)[0], *window),
    )
    return _thinned(x, _first(curve.iterate_at(x, step)), window, columns)


def lines(curve: Curve, window: Stretch, columns: int) -> Points:
    """Return the broken line h through the data in the window and one more point on each side."""
    knots = curve.knots
    first, last = np.searchsorted(knots[1:-1], window, side="right")
    x, y = _thinned(knots[first : last + 2], curve.y[first : last + 2], window, columns)
    inside = np.clip(x, *window)
    return inside, np.interp(inside, x, y)


def steps(curve: Curve, window: Stretch, columns: int) -> Points | None:
    """Return the given means as steps, or None if there are none or too many to draw."""
    first, last = np.searchsorted(curve.knots[1:-1], window, side="right")
    if last - first > 4 * columns or (outline := curve.steps) is None:
        return None
    x, y = (part[2 * first : 2 * last + 2] for part in outline)
    return x.clip(*window), y


def base(curve: FractalCurve, window: Stretch) -> Points:
    x = np.linspace(*window, 400)
    return x, _first(curve.iterate_at(x, 0))


def truth(reference: Function | Curve, window: Stretch, columns: int) -> Points:
    """The true function, or all the samples that the knots were taken from."""
    if isinstance(reference, Curve):
        return lines(reference, window, columns)
    x = steady_lattice(*window, 4 * columns)
    y = sample_or_nan(reference, x)
    return (x, y) if np.isnan(y).any() else _thinned(x, y, window, columns)


def slope(curve: FractalCurve, window: Stretch, columns: int, nu: int = 1) -> Points:
    x = steady_lattice(*window, 4 * columns)
    return _thinned(x, curve.slopes_at(x, nu), window, columns)


def _first(values: Array) -> Array:
    return values.reshape(len(values), -1)[:, 0]


def _thinned(x: Array, y: Array, window: Stretch, columns: int) -> Points:
    keep = column_extremes(x, y, *window, columns) if len(x) > 2 * columns else slice(None)
    return x[keep], y[keep]
