"""Step size against lag: in the samples, and at the scales that an interpolant adds."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...core.interpolant import Interpolant
from .lags import Lags
from .of_means import mean_step

_PARTS = 16
_MOST_SEGMENTS = 3_000


@dataclass(frozen=True)
class Steps:
    """Rising lags, in the units of x, and the mean size of the differences at each."""

    lags: Array
    sizes: Array


def measured_steps(samples: Lags) -> Steps:
    lags = [lag for lag in (1, 2, 4, 8, 16, 32) if lag <= max(1, samples.longest_lag)]
    sizes = [samples.step(samples.values, lag) for lag in lags]
    return Steps(np.array([samples.distance(lag) for lag in lags]), np.array(sizes))


def added_steps(interpolant: Interpolant, samples: Lags, measured: Steps) -> Steps:
    """Along the segments between neighbouring samples, up to their whole length."""
    first, second = np.concatenate(samples.pairs(1), axis=1)
    some = slice(None, None, 1 + len(first) // _MOST_SEGMENTS | 1)
    start, end = samples.places[first[some]], samples.places[second[some]]
    values = interpolant.at(np.linspace(start, end, _PARTS + 1))
    values = values[:, np.isfinite(values).all(axis=0)]
    if interpolant.turn:
        values = np.unwrap(values, period=interpolant.turn, axis=0)
    parts = 2 ** np.arange(_PARTS.bit_length())
    sizes = np.array([np.abs(np.diff(values[::n], axis=0)).mean() for n in parts])
    # Where only some segments were taken, they stand for all.
    return Steps(measured.lags[0] * parts / _PARTS, sizes * (measured.sizes[0] / (sizes[-1] or 1)))


def steps_among(cells: Array, width: float, longest: int) -> Steps:
    """Between the means of neighbouring blocks of cells, of up to ``longest`` in width."""
    lags = [2**n for n in range(longest.bit_length()) if 2**n <= max(1, max(cells.shape) // 3)]
    sizes = [mean_step(_block_means(cells, lag), 1) for lag in lags]
    return Steps(width * np.array(lags), np.array(sizes))


def _block_means(cells: Array, side: int) -> Array:
    for axis in range(cells.ndim):
        starts = np.arange(0, cells.shape[axis], side)
        whole = np.arange(max(cells.shape[axis] // side, 1))
        cells = np.add.reduceat(cells, starts, axis).take(whole, axis) / min(
            side, cells.shape[axis]
        )
    return cells
