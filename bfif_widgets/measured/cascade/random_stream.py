"""The cascade's random stream, which is as correlated between slices as their details are.

A slice is one series or one map of a stack. Each slice forms weighted sums of its details at a
common set of periods, with a common set of normally distributed weights. These sums are normal too,
and they correlate between slices as the details do. A slice needs only its own values for this, so
any chunk of a stack can be computed alone.

All terms are small whole numbers, so the sums are exact, and no draw depends on the size of a batch
or on the BLAS library.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from statistics import NormalDist

import numpy as np

from ...core.arrays import Array
from ..stochastic import RandomStream, cell_randoms

_FEWEST_COMPARED, _MOST_COMPARED = 48, 1_024  # How many periods of each slice are compared.
_COMPARED_IN_ALL = 2**22
_STRETCHES = 4  # The periods come in a few stretches, since each stretch is one read from storage.
_FEWEST_SUMS, _MOST_SUMS = 256, 1_024
_LARGEST_DETAIL, _WEIGHT_SCALE = 127, 32  # With these, a sum stays exact in float32.
_SUM_SCALE, _LARGEST_SUM = 128, 640


@dataclass(frozen=True)
class CellRandomStream:
    """A random number below 2¹⁶ for each cell, computed from the seed and the cell's index.

    With a ``pool`` from ``pool_of_sums``, the slices get different but correlated numbers. Without
    a pool, all slices get the same numbers.
    """

    seed: int
    pool: Array | None = None

    def numbers(self, level: int, places: list[Array], slices: int) -> Array:
        """Return the numbers of the cells at ``places``. The last axis runs over the slices."""
        first = self._hash(level, places, 0)
        if self.pool is None:
            return np.broadcast_to(first, (*first.shape[:-1], slices))
        count = len(self.pool)
        one = first[:, 0] % count
        other = (one + 1 + self._hash(level, places, 1)[:, 0] % (count - 1)) % count
        # The difference of two sums is symmetric about 0, even if the sums in the pool are not.
        return _quantiles().take(self.pool[one] - self.pool[other] + 2 * _LARGEST_SUM)

    def _hash(self, level: int, places: list[Array], which: int) -> Array:
        return cell_randoms(self.seed, level, [np.full(1, which), *places])


def compared_periods(count: int, slices: int) -> Array:
    """Choose the periods at which slices are compared. Each row is one unbroken stretch."""
    most = int(np.clip(_COMPARED_IN_ALL // slices, _FEWEST_COMPARED, _MOST_COMPARED))
    if count <= most:
        return np.arange(count)[None]
    length = most // _STRETCHES
    middles = (2 * np.arange(_STRETCHES) + 1) * count // (2 * _STRETCHES)
    return middles[:, None] - length // 2 + np.arange(length)


def pool_of_sums(compared: Array, seed: int) -> Array | None:
    """Draw the weighted sums of each slice's details, scaled to a common spread.

    ``compared`` is (stretches, periods, slices). The result is (sums, slices), or None if the
    record is too short to have details.
    """
    details = compared[:, 1:-1] - (compared[:, :-2] / 2 + compared[:, 2:] / 2)
    details = np.nan_to_num(details.reshape(-1, compared.shape[-1]))
    if not len(details):
        return None
    details[0, ~details.any(axis=0)] = 1  # Slices that are dry throughout all get the same numbers.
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
    """Return the quantile, out of 2¹⁶, of each possible difference of two sums, in rising order."""
    spread = NormalDist(0, _SUM_SCALE * 2**0.5)
    steps = range(-2 * _LARGEST_SUM, 2 * _LARGEST_SUM + 1)
    return np.array([min(int(2**16 * spread.cdf(n)), 2**16 - 1) for n in steps], np.uint32)
