"""The hold-out check for means: average the data, split them again by each method, and compare."""

from typing import Any

import numpy as np

from ...core.arrays import EPS, Array
from ...core.cascade.any_cascade import check_values
from ...core.cascade.engine.descent import Cascade, Field
from ...core.cascade.splitting import Cut, split
from ...core.cascade.teaching import learn_from
from ...core.curve.axis import read_axis
from ...core.measured.bounds import Bounds
from ...core.surface.grid import Grid
from ...core.validation import MAX_INTERVALS, finite_array, real_array
from ..scores import CASCADE, REPEAT, SMOOTH, MeansTable

_FEWEST_KEPT = 8
_ENOUGH_TO_LEARN = 48
_HIGHEST_SHARE = 0.005


def cells_of(points: Any, values: Any) -> Array:
    """A user's samples as a row or a grid of cells, with NaN for those that are absent."""
    values = real_array("values", values)
    check_values("values", values, Bounds())
    if values.ndim != 1 or np.shape(points)[:1] != values.shape:
        raise ValueError(f"values must have one value for each point, not shape {values.shape}.")
    if np.ndim(points) == 2 and np.shape(points)[1] == 2:
        is_known = np.isfinite(values)
        grid = Grid.among(finite_array("points", points)[is_known], values[is_known])
        if grid is None:
            raise ValueError("points must be a series or a grid for means, but they are scattered.")
        return grid.z
    axis, x = read_axis(points, "points")
    places = axis.positions(x.ravel())
    order = np.argsort(places)
    steps = np.diff(places[order])
    if not (len(steps) and steps.all()):
        raise ValueError("points must be several, and differ, or their periods would overlap.")
    slots = np.append(0, np.cumsum(np.rint(steps / np.median(steps)).clip(1)))
    if slots[-1] > MAX_INTERVALS:
        raise ValueError(f"points span more than the limit of {MAX_INTERVALS:,} periods.")
    cells = np.full(int(slots[-1]) + 1, np.nan)
    cells[slots.astype(np.intp)] = values[order]
    return cells


def quick_check(cells: Array, bounds: Bounds | None = None) -> MeansTable:
    """For the page and the command: on fewer cells, and by a factor of 2 if 4 leaves too few."""
    factor = 4 if np.isfinite(cells).sum() >= _ENOUGH_TO_LEARN * 4**cells.ndim else 2
    return check_means(cells, factor, 40_000, bounds)


def check_means(cells: Array, factor: int, most: int, bounds: Bounds | None = None) -> MeansTable:
    truth = cells[middle_of(cells, most)]
    truth = truth[tuple(slice(n // factor * factor) for n in truth.shape)]
    means = block_means(truth, factor)
    if (kept := int(np.isfinite(means).sum())) < _FEWEST_KEPT:
        raise ValueError(
            f"points are too few for a hold-out: averaging {np.isfinite(cells).sum():,} by a "
            f"factor of {factor} must leave at least {_FEWEST_KEPT} without a gap."
        )
    repeated = np.kron(means, np.ones((factor,) * means.ndim))
    field = Field.of(means, (None,) * means.ndim)
    lesson, rebuilt = learn_from(field, bounds), {REPEAT: repeated}
    cuts, whole = tuple(Cut(n, factor) for n in means.shape), tuple(map(slice, (0, 0), means.shape))
    for name, alpha in ((SMOOTH, 0.0), (CASCADE, lesson.auto_alpha)):
        rebuilt[name] = np.empty(truth.shape)
        split(Cascade(field, lesson, alpha, 0), cuts, whole, rebuilt[name][..., None])
    truth = np.where(np.isnan(repeated), np.nan, truth)
    scores = {name: scores_of(values, truth, repeated, factor) for name, values in rebuilt.items()}
    where = " in the middle" if cells.size > most else ""
    note = (
        f"Averaged {kept * factor**means.ndim:,} values{where} into {kept:,}, and split them again."
    )
    table = MeansTable(scores, factor, [note])
    if lesson.notes:
        table.verdict = (
            "Averaged, these data are too few for the cascade to learn from, so the check cannot "
            "tell whether its detail serves."
        )
    return table


def middle_of(cells: Array, most: int) -> tuple[slice, ...]:
    """About so many cells, around the known one that is nearest the middle of them all."""
    if cells.size <= most:
        return (slice(None),) * cells.ndim
    side = most if cells.ndim == 1 else max(int(np.sqrt(most)), most // min(cells.shape))
    stride = 1 + max(cells.shape) // 500
    known = stride * np.argwhere(np.isfinite(cells[(slice(None, None, stride),) * cells.ndim]))
    known = known if len(known) else np.zeros((1, cells.ndim), int)
    centre = known[np.abs(known - known.mean(axis=0)).sum(axis=1).argmin()]
    starts = (centre - side // 2).clip(0, np.maximum(np.subtract(cells.shape, side), 0))
    return tuple(slice(start, start + side) for start in starts)


def block_means(cells: Array, factor: int) -> Array:
    """A block with an empty cell is empty."""
    shape = [size for n in cells.shape for size in (n // factor, factor)]
    return np.asarray(cells.reshape(shape).mean(axis=tuple(range(1, 2 * cells.ndim, 2))))


def scores_of(values: Array, truth: Array, repeated: Array, factor: int) -> list[float]:
    """Roughness, local roughness, error and extremes."""
    scale = float(np.nanmax(np.abs(truth))) or 1.0
    values, truth, repeated = values / scale, truth / scale, repeated / scale
    noise, lags = 1024 * EPS, [2**n for n in range((factor - 1).bit_length())]
    steps = [(mean_step(values, lag) + noise) / (mean_step(truth, lag) + noise) for lag in lags]
    floor, window = mean_step(truth, 1) / 1000 + noise, (8 if truth.ndim == 1 else 4) * factor
    local = (_local_steps(values, window) + floor) / (_local_steps(truth, window) + floor)
    error, usual = (np.sqrt(np.nanmean((z - truth) ** 2)) + noise for z in (values, repeated))
    base = min(0.0, float(np.nanmin(truth)))  # A ratio needs values that start from 0.
    extremes = (_highest(values) - base + noise) / (_highest(truth) - base + noise)
    return [_off(np.array(steps)), _off(local), float(error / usual), _off(np.array(extremes))]


def mean_step(values: Array, lag: int) -> float:
    sizes = [np.abs(z[lag:] - z[:-lag]) for z in (values, values.T)[: values.ndim]]
    return float(np.mean([np.nanmean(size) for size in sizes if np.isfinite(size).any()] or [0]))


def _local_steps(values: Array, window: int) -> Array:
    """The mean step in each window that has one; the last windows take the rest."""
    numbers = [np.minimum(np.arange(n) // window, max(n // window - 1, 0)) for n in values.shape]
    windows = np.ravel_multi_index(np.ix_(*numbers), [own[-1] + 1 for own in numbers])
    sums, counts = np.zeros((2, windows.max() + 1))
    for z, own in ((values, windows), (values.T, windows.T))[: values.ndim]:
        sizes = np.abs(z[1:] - z[:-1])
        is_known = np.isfinite(sizes)
        sums += np.bincount(own[:-1][is_known], sizes[is_known], len(sums))
        counts += np.bincount(own[:-1][is_known], minlength=len(sums))
    return np.asarray(sums[counts > 0] / counts[counts > 0])


def _highest(values: Array) -> float:
    known = np.sort(values[np.isfinite(values)])
    return float(known[-max(1, int(_HIGHEST_SHARE * len(known))) :].mean())


def _off(ratios: Array) -> float:
    return float(np.exp(np.abs(np.log(np.abs(ratios))).mean()))
