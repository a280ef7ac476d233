"""What the cascade learns from a record: how its own cells halve, seen twice as coarsely."""

import itertools
import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ...arrays import EPS, Array
from ...measured.bounds import Bounds
from .bank import Bank
from .ghosts import with_ghosts
from .halving import RADIUS, Cells, Widths, merged, smooth_split
from .hashing import dice

FEWEST_LENDERS = 48
ROUNDING = 64 * EPS  # Of values near 1: a smaller detail is no detail.
TOO_SHORT = "The data are too few to learn their detail from, so they were split smoothly."
_USUAL_ALPHA = 0.6


class Lesson(ABC):
    """``sample`` holds blocks of means along its last axis, with NaN for empty cells.

    All work is in multiples of ``unit``, a power of two, so that no square overflows.
    """

    dimensions: ClassVar[int]
    alpha_range: ClassVar[tuple[float, float]]
    borrowing_levels: ClassVar[int]
    """So many levels size their detail by their neighbours. Deeper ones inherit it, times α."""

    def __init__(self, sample: Array, widths: Widths, bounds: Bounds) -> None:
        known = sample[np.isfinite(sample)]
        largest = float(np.abs(known).max(initial=0))
        self.unit = math.ldexp(1, math.frexp(largest)[1] - 1) if largest else 1.0
        self.bounds = bounds
        self.scaled_bounds = Bounds(bounds.low / self.unit, bounds.high / self.unit)
        self.bank: Bank | None = None
        self.raininess = 0.0
        """From 0 to 1: how far the data come in bursts that keep falling back to a bound."""
        self.varies = bool(known.size and known.min() < known.max())
        self.auto_alpha = self._shrinking(sample / self.unit)
        lenders = self._learn(sample / self.unit, widths) if self.varies else 0
        self.notes = (TOO_SHORT,) if self.varies and lenders < FEWEST_LENDERS else ()

    @abstractmethod
    def _learn(self, sample: Array, widths: Widths) -> int:
        """Fill the bank, if there is detail enough; and return the number of lenders."""

    @abstractmethod
    def halved(self, cells: Cells, alpha: float, seed: int) -> Cells:
        """The halves of the inner cells."""

    def filled(self, means: Array, widths: Widths) -> Array:
        """With ghosts, which keep the bounds too."""
        is_empty = np.isnan(means)
        if not is_empty.any():
            return means
        return np.where(is_empty, with_ghosts(means, widths).clip(*self.scaled_bounds), means)

    def room(self, means: Array) -> Array:
        """The distance to the nearer bound."""
        low, high = self.scaled_bounds
        return np.minimum(np.abs(means - low), np.abs(high - means))

    def _dice(self, cells: Cells, places: list[Array], seed: int) -> Array:
        return dice(seed, cells.level, [cells.layers, *places])

    def _shrinking(self, sample: Array) -> float:
        """The size of the record's finest detail, over that of the next coarser."""
        fine = self._detail_size([sample])
        coarse = self._detail_size([merged(part, self.dimensions) for part in self._phases(sample)])
        ratio = fine / coarse if coarse > ROUNDING else _USUAL_ALPHA
        return round(float(np.clip(ratio, *self.alpha_range)), 2)

    def _phases(self, sample: Array) -> list[Array]:
        starts = itertools.product((0, 1), repeat=self.dimensions)
        return [sample[tuple(slice(n, None) for n in start)] for start in starts]

    def _detail_size(self, samples: list[Array]) -> float:
        total, count = 0.0, 0
        for part in (phase for sample in samples for phase in self._phases(sample)):
            if min(part.shape[:-1]) >= 2 * (2 * RADIUS + 1):
                smooth = smooth_split(merged(part, self.dimensions), (None,) * self.dimensions)
                inner = tuple(slice(2 * RADIUS, 2 * RADIUS + n) for n in smooth.shape[:-1])
                sizes = np.abs(part[inner] - smooth)
                total += float(np.nansum(sizes))
                count += int(np.isfinite(sizes).sum())
        return total / max(count, 1)


def ramp(value: float, start: float, end: float) -> float:
    """0 up to ``start``, and 1 from ``end`` on."""
    return float(np.clip((value - start) / (end - start), 0, 1))
