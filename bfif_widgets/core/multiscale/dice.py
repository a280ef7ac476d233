"""Random numbers that a seed gives for good: NumPy promises that only of its raw bit streams."""

import numpy as np

from ..arrays import Array


class Dice:
    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def below(self, limit: int | Array, count: int) -> Array:
        return (self._bits.random_raw(count) >> np.uint64(1)).astype(np.int64) % limit

    def signs(self, count: int) -> Array:
        return 1.0 - 2 * self.below(2, count)
