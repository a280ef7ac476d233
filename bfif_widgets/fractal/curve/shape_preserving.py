"""The rule ``Bounded``: each α shrinks until its map sends the allowed band into itself."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Array, blocks
from ..alpha import Bounded
from .series import CurveSeries

_STEEPEST = 0.999  # The largest allowed α/δ. At 1 the curve has no derivative.
# The α/δ that replaces a larger one. Near 1, the slope would converge only at scales that no float
# resolves.
_SMOOTH = 0.5
_ZOOMS = 3
_PLACES = (1 - np.cos(np.linspace(0, np.pi, 257))) / 2


def shrunk(alpha: Array, rule: Bounded, series: CurveSeries, stays_smooth: bool = False) -> Array:
    data = series.data
    if stays_smooth:
        is_too_rough = np.abs(alpha) > _STEEPEST * series.ratios
        alpha = np.where(is_too_rough, np.sign(alpha) * _SMOOTH * series.ratios, alpha)
    units = np.ones(len(alpha))
    if rule.nu:
        units = series.ratios * (1 if series.flips is None else np.where(series.flips, -1, 1))
    wanted = np.clip(alpha / units, -_STEEPEST, _STEEPEST) if rule.nu else alpha

    def germ(cell: Array, p: Array) -> Array:
        """g or g′ at L(p), in the user's units."""
        cell, local = np.broadcast_arrays(cell[:, None], series.turned(cell[:, None], p))
        if rule.nu:
            return (series.germ.slope_within(cell, local, local >= 1) + data.rise) / data.size
        lines = data.values[cell] * (1 - local) + data.values[cell + 1] * local
        return lines + series.germ.above_lines(cell, local)

    def base(cell: Array, p: Array) -> Array:
        base_values = series.interval_base(cell[:, None], p, rule.nu, p >= 1)
        if rule.nu:
            return (base_values + data.rise) / data.size
        return base_values + data.chord(series.in_domain(cell[:, None], p))

    cells = np.arange(len(alpha))
    least = _least(germ, cells)
    most = -_least(lambda cell, p: -germ(cell, p), cells)
    noise = 1e-13 * max(np.abs(least).max(), np.abs(most).max()) + data.rounding * (
        1 / (data.size * data.shares.min()) if rule.nu else 1
    )
    low, high = (
        -np.inf if rule.low is None else rule.low,
        np.inf if rule.high is None else rule.high,
    )
    _check_germ(series, rule, np.maximum(low - least, most - high) > noise, least, most)
    # Even on a side without a bound, f cannot be farther than this from the germ.
    reach, largest = base(cells, _PLACES), np.abs(wanted).max()
    stray = (
        1.01 * largest / (1 - largest) * max(most.max() - reach.min(), reach.max() - least.min())
    )
    band = max(low, least.min() - stray), min(high, most.max() + stray)

    sizes, signs = np.abs(wanted), np.sign(wanted)
    for side, bound in ((-1, rule.low), (1, rule.high)):
        if bound is not None:

            def allowed(cell: Array, p: Array, side: int = side, bound: float = bound) -> Array:
                farthest = np.where(signs[cell] * side > 0, band[1], band[0])[:, None]
                push = side * signs[cell, None] * (farthest - base(cell, p))
                room = (side * (bound - germ(cell, p))).clip(0)
                return np.where(push > noise, room / push.clip(noise or 1e-300), np.inf)

            sizes = np.minimum(sizes, _least(allowed, cells))
    return np.where(sizes < np.abs(alpha / units), signs * sizes * units, alpha) + 0.0


def _least(function: Callable[[Array, Array], Array], cells: Array) -> Array:
    """Minimise a function over the unit interval for each cell, on ever finer lattices."""
    found = np.empty(len(cells))
    for part in blocks(len(cells), 1024):
        cell = cells[part]
        places, each = np.broadcast_to(_PLACES, (len(cell), len(_PLACES))), np.arange(len(cell))
        for _ in range(_ZOOMS + 1):
            values = function(cell, places)
            lowest, last = values.argmin(axis=1), places.shape[1] - 1
            ends = places[each, (lowest - 1).clip(0)], places[each, (lowest + 1).clip(None, last)]
            places = np.linspace(ends[0], ends[1], 33, axis=1)
        found[part] = values.min(axis=1)
    return found


def _check_germ(
    series: CurveSeries, rule: Bounded, breaks: Array, least: Array, most: Array
) -> None:
    if breaks.any():
        n, x = breaks.argmax(), series.data.x
        subject = "the data" if series.germ.degree == 1 else "the germ"
        hint = series.germ.bounding_hint
        raise ValueError(
            f"alpha's bounds are broken by {subject}, whose {'slopes' if rule.nu else 'values'} "
            f"run from {least[n]:.4g} to {most[n]:.4g} between x = {x[n]} and {x[n + 1]}{hint}."
        )
