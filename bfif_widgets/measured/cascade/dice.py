"""The cascade's random numbers, which are as correlated between slices as the slices' details are.

Each slice of a stack weighs its own details, at some periods that all slices share, by normal
numbers that all slices share. Such sums are normal too, and correlate as the details do. A slice
needs only its own values for that, so any chunk can be computed alone.

All sums are of small whole numbers, and so exact: no draw turns on a batch's size or on a BLAS.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from statistics import NormalDist

import numpy as np

from ...core.arrays import Array
from ..stochastic import RandomStream, cell_randoms

_FEWEST_COMPARED, _MOST_COMPARED = 48, 1_024  # Periods of each slice.
_COMPARED_IN_ALL = 2**22
_STRETCHES = 4  # Few, since each is a read from storage.
_FEWEST_SUMS, _MOST_SUMS = 256, 1_024
_LARGEST_DETAIL, _WEIGHT_SCALE = 127, 32  # With these, a sum stays exact in float32.
_SUM_SCALE, _LARGEST_SUM = 128, 640


@dataclass(frozen=True)
class Dice:
    """A random number below 2¹⁶ for each cell, from the seed and the cell's place.

    With a ``pool`` from ``pool_of_sums``, each slice has its own. Without, all have the same.
    """

    seed: int
    pool: Array | None = None

    def roll(self, level: int, places: list[Array], slices: int) -> Array:
        """Roll for the cells at ``places``, whose last axis is that of the slices."""
        first = self._hash(level, places, 0)
        if self.pool is None:
            return np.broadcast_to(first, (*first.shape[:-1], slices))
        count = len(self.pool)
        one = first[:, 0] % count
        other = (one + 1 + self._hash(level, places, 1)[:, 0] % (count - 1)) % count
        # A difference is as likely to be negative as positive, whatever the pool holds.
        return _quantiles().take(self.pool[one] - self.pool[other] + 2 * _LARGEST_SUM)

    def _hash(self, level: int, places: list[Array], throw: int) -> Array:
        return cell_randoms(self.seed, level, [np.full(1, throw), *places])


def compared_periods(count: int, slices: int) -> Array:
    """Choose the periods at which slices are compared: a row for each of a few stretches."""
    most = int(np.clip(_COMPARED_IN_ALL // slices, _FEWEST_COMPARED, _MOST_COMPARED))
    if count <= most:
        return np.arange(count)[None]
    length = most // _STRETCHES
    middles = (2 * np.arange(_STRETCHES) + 1) * count // (2 * _STRETCHES)
    return middles[:, None] - length // 2 + np.arange(length)


def pool_of_sums(compared: Array, seed: int) -> Array | None:
    """Draw the weighted sums of each slice's details, with one spread for all.

    ``compared`` is (stretches, periods, slices). The result is (sums, slices), or None if the
    record is too short to have details.
    """
    details = compared[:, 1:-1] - (compared[:, :-2] / 2 + compared[:, 2:] / 2)
    details = np.nan_to_num(details.reshape(-1, compared.shape[-1]))
    if not len(details):
        return None
    details[0, ~details.any(axis=0)] = 1  # Slices that are dry throughout move as one.
    details = np.rint(details / np.abs(details).max(axis=0) * _LARGEST_DETAIL)
    sums = (_weights(seed, len(details)) @ details.astype(np.float32)).astype(np.int64)
    spread = np.sqrt((sums * sums).mean(axis=0))
    return np.rint(sums * (_SUM_SCALE / spread)).clip(-_LARGEST_SUM, _LARGEST_SUM).astype(np.int16)


@lru_cache(maxsize=1)
def _weights(seed: int, periods: int) -> Array:
    count = int(np.clip(periods, _FEWEST_SUMS, _MOST_SUMS))
    normals = [round(_WEIGHT_SCALE * NormalDist().inv_cdf((n + 0.5) / 256)) for n in range(256)]
    chosen = RandomStream(seed).below(len(normals), count * periods)
    return np.array(normals, np.float32)[chosen].reshape(count, periods)


@cache
def _quantiles() -> Array:
    """The quantile of each difference between two sums, from the lowest on, out of 2¹⁶."""
    spread = NormalDist(0, _SUM_SCALE * 2**0.5)
    steps = range(-2 * _LARGEST_SUM, 2 * _LARGEST_SUM + 1)
    return np.array([min(int(2**16 * spread.cdf(n)), 2**16 - 1) for n in steps], np.uint32)
