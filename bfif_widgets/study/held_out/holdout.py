"""The hold-out check: thin the data, rebuild them by each method, and compare."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import EPS, Array
from ...core.multiscale.multiscale_curve import MultiscaleCurve
from ...core.multiscale.multiscale_surface import MultiscaleSurface
from ...core.surface.any_surface import Surface
from ...core.surface.grid import Grid
from ...core.validation import whole_number
from ..dimension import matching_rule, own_dimension
from ..scores import LINES, MULTISCALE, PAPER, SPLINE, HoldoutTable
from ..thinning import straight_lines
from .lags import GridLags, Lags, lags_of
from .of_means import cells_of, check_means

_FEWEST_KEPT = 8
_MOST_SAMPLES = 513**2


def holdout(
    points: ArrayLike, values: ArrayLike, factor: int = 4, *, means: bool = False
) -> HoldoutTable:
    """Keep every ``factor``-th sample along each axis, rebuild the rest four ways, and score them.

    ``points`` are a series' x, (n,), or a surface's, (n, 2), on a grid or scattered. With
    ``means``, the values are those of periods or pixels: they are averaged ``factor`` at a time,
    and split again by repeating, smoothly, and by the cascade.

    >>> x = np.linspace(0, 6, 65)
    >>> holdout(x, np.sin(x)).best
    'spline'
    """
    factor = whole_number("factor", factor, 2, 1_000)
    if means:
        return check_means(cells_of(points, values), factor, _MOST_SAMPLES)
    return check(lags_of(points, values), factor, _MOST_SAMPLES)


def quick_holdout(samples: Lags, bounds: Any = None) -> HoldoutTable:
    """For the page and the command: on fewer samples, and by a factor of 2 if 4 is too many."""
    factor = 4 if len(samples.kept(4)) >= 2 * _FEWEST_KEPT else 2
    return check(samples, factor, 40_000, bounds)


def check(whole: Lags, factor: int, most: int, bounds: Any = None) -> HoldoutTable:
    samples = whole.part(factor, most)
    kept = samples.kept(factor) if len(samples.values) else np.empty(0)
    is_thin = (
        samples.places.ndim == 2 and len(kept) and not np.ptp(samples.places[kept], axis=0).all()
    )
    if len(kept) < _FEWEST_KEPT or is_thin or len(kept) > 0.75 * len(samples.values):
        raise ValueError(
            f"points are too few for a hold-out: thinning {len(whole.values):,} by a factor of "
            f"{factor} must hide some and leave at least {_FEWEST_KEPT}, spread along each axis."
        )
    rebuilt = _rebuilt(samples, kept, bounds)
    # Thinning can shrink the hull, and what falls outside it counts for no method.
    truth = np.where(np.isfinite(list(rebuilt.values())).all(axis=0), samples.values, np.nan)
    score = scorer(samples, truth, rebuilt[LINES], factor)
    among = f"{len(samples.values):,} samples"
    if len(whole.values) > most:
        among = f"the {among} in the middle"
    note = f"Kept {len(kept):,} of {among}, and rebuilt the rest."
    return HoldoutTable({name: score(values) for name, values in rebuilt.items()}, factor, [note])


def _rebuilt(samples: Lags, kept: Array, bounds: Any) -> dict[str, Array]:
    from scipy.interpolate import CubicSpline, RegularGridInterpolator

    places, thinned = samples.places, (samples.places[kept], samples.values[kept])
    lines = straight_lines(*thinned)
    paper = lines.variant(matching_rule(own_dimension(*thinned), lines.dimensions), 1)
    if places.ndim == 1:
        curve = MultiscaleCurve(*thinned, bounds=bounds)
        spline = CubicSpline(thinned[0] - places[0], thinned[1])(places - places[0])
        return {
            LINES: lines(places),
            SPLINE: spline,
            PAPER: paper(places),
            MULTISCALE: curve(places),
        }

    def values_of(surface: Surface) -> Array:
        if isinstance(samples, GridLags):
            return surface.on_grid(*samples.grid[:2])[np.isfinite(samples.grid.z)]
        return surface(places)

    surface = MultiscaleSurface.from_points(*thinned, bounds=bounds)
    straight, grid = lines(places), Grid.among(*thinned)
    if grid:
        bilinear = RegularGridInterpolator(grid[:2], grid.z, bounds_error=False)(places)
        straight = np.where(np.isnan(bilinear), straight, bilinear)
    smooth = values_of(
        MultiscaleSurface.from_points(*thinned, 0) if surface.bounds else surface.replace(0)
    )
    return {LINES: straight, SPLINE: smooth, PAPER: paper(places), MULTISCALE: values_of(surface)}


def scorer(
    samples: Lags, truth: Array, lines: Array, factor: int
) -> Callable[[Array], list[float]]:
    noise = max(1024 * EPS * float(np.nanmax(np.abs(truth))), 1e-150)
    lags = [2**n for n in range((factor - 1).bit_length())]
    windows, weights, pairs = samples.windows(factor), samples.weights(), samples.pairs(1)
    first, second = np.concatenate(pairs, axis=1)
    is_used = np.isfinite(truth[first] + truth[second])
    first, second = first[is_used], second[is_used]
    counts = np.bincount(windows[first])
    floor = samples.step(truth, 1) / 1000 + noise

    def measures(values: Array) -> tuple[Array, Array, float]:
        values = np.where(np.isnan(truth), np.nan, values)
        local = np.bincount(windows[first], np.abs(values[second] - values[first]))
        return (
            np.array([samples.step(values, lag) for lag in lags]) + noise,
            local[counts > 0] / counts[counts > 0] + floor,
            max(float(np.sqrt(np.nanmean((values - truth) ** 2))), noise),
        )

    true_steps, true_local, _ = measures(truth)
    lines_error = measures(lines)[2]

    def score(values: Array) -> list[float]:
        steps, local, error = measures(values)
        if error == lines_error == noise:
            return [1, 1, 1, 0.0]
        integral = float(np.nansum((values - truth) * weights))
        return [_off(steps / true_steps), _off(local / true_local), error / lines_error, integral]

    return score


def _off(ratios: Array) -> float:
    return float(np.exp(np.nanmean(np.abs(np.log(ratios)))))
