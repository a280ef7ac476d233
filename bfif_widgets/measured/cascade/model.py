"""The model of a record's detail, learnt from how the record differs from a coarser version of it.

The record is averaged over pairs of cells. Each such coarse cell, with the known halves that it was
made from, is an analogue: an example of how a cell splits. The analogues come from a sample of
limited size, and are kept in a codebook.
"""

import itertools
import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ...core.arrays import EPS, Array, blocks
from ..bounds import Bounds
from .halving import RADIUS, Level, Widths, merged, smooth_split, with_ghosts
from .random_stream import CellRandomStream
from .rules import DrawRules

FEWEST_ANALOGUES = 48
ROUNDING = 64 * EPS  # For values near 1, a detail smaller than this is only rounding error.
TOO_SHORT = "The data are too few to learn their detail from, so they were split smoothly."
_USUAL_ALPHA = 0.6

LARGEST_FEATURE = 60
_MOST_CLASSES = 128
_FEWEST_MEMBERS = 16
_TRAINING_SHAPES = 4_096
_ROUNDS = 4
_STRIP = 128  # Matrix products this small keep BLAS from starting threads that compete with ours.
_STRIPS_AT_A_TIME = 16


class DetailModel(ABC):
    """The base class of the models of detail, which halve cells in the way that the data suggest.

    ``sample`` holds blocks of means along its last axis, with NaN for empty cells. All values are
    divided by ``unit``, a power of two, so that no square overflows.
    """

    dimensions: ClassVar[int]
    alpha_range: ClassVar[tuple[float, float]]
    analogue_levels: int
    """How many levels scale their detail by the neighbouring cells.

    Each deeper level inherits the size of the detail above it, multiplied by α.
    """

    def __init__(self, sample: Array, widths: Widths, bounds: Bounds, rules: DrawRules) -> None:
        known = sample[np.isfinite(sample)]
        largest = float(np.abs(known).max(initial=0))
        self.unit = math.ldexp(1, math.frexp(largest)[1] - 1) if largest else 1.0
        self.bounds, self.rules = bounds, rules
        self.scaled_bounds = Bounds(bounds.low / self.unit, bounds.high / self.unit)
        self.codebook: Codebook | None = None
        self.raininess = 0.0
        """How much the data resemble rain, which often falls back to its bound, from 0 to 1."""
        self.has_bursts = False
        """Whether the data also have dry spells.

        If so, parts may peak far above the given means.
        """
        self.varies = bool(known.size and known.min() < known.max())
        self.shrinking = self._shrinking(sample / self.unit)
        """The size of the record's finest detail, divided by that of the next coarser detail."""
        self.auto_alpha = round(float(np.clip(self.shrinking, *self.alpha_range)), 2)
        analogues = self._fit(sample / self.unit, widths) if self.varies else 0
        self.notes = (TOO_SHORT,) if self.varies and analogues < FEWEST_ANALOGUES else ()

    @abstractmethod
    def _fit(self, sample: Array, widths: Widths) -> int:
        """Build the codebook if the data have enough detail, and return the number of analogues."""

    @abstractmethod
    def halved(self, cells: Level, alpha: float, stream: CellRandomStream) -> Level:
        """Halve the inner cells, and return the next level."""

    def filled(self, means: Array, widths: Widths) -> Array:
        """Fill the empty cells with ghost cells."""
        is_empty = np.isnan(means)
        if not is_empty.any():
            return means
        ghosts = with_ghosts(means, widths)
        if self.rules.bounds_ghosts:
            ghosts = ghosts.clip(*self.scaled_bounds)
        return np.where(is_empty, ghosts, means)

    @property
    def overshoot(self) -> float:
        """How far parts may go beyond the range of their surroundings, as a share of that range."""
        return math.inf

    def room(self, means: Array) -> Array:
        """Return each mean's distance to the nearer bound."""
        low, high = self.scaled_bounds
        return np.minimum(np.abs(means - low), np.abs(high - means))

    def _shrinking(self, sample: Array) -> float:
        fine = self._detail_size([sample])
        coarse = self._detail_size([merged(part, self.dimensions) for part in self._phases(sample)])
        return fine / coarse if coarse > ROUNDING else _USUAL_ALPHA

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
    """Return 0 up to ``start``, 1 from ``end`` on, and a straight line between them."""
    return float(np.clip((value - start) / (end - start), 0, 1))


class Codebook:
    """Analogues, sorted into classes by the shape of their surroundings.

    ``shapes`` is (features, analogues), in a shuffled order. Features are small whole numbers in
    float32. Their sums and products are exact, so no choice depends on the size of a batch or on
    the BLAS library. If ``ranks`` are given, the members of each class are sorted by them.
    """

    def __init__(self, shapes: Array, ranks: Array | None = None) -> None:
        count = int(np.clip(shapes.shape[1] // _FEWEST_MEMBERS, 1, _MOST_CLASSES))
        centres = _k_means(shapes[:, :_TRAINING_SHAPES], count)
        used, classes = np.unique(_nearest(shapes, centres), return_inverse=True)
        self._centres = centres[used]
        self.order = np.lexsort((classes,) if ranks is None else (ranks, classes))
        """The analogues, class by class. ``draw`` returns indices into this order."""
        self._counts = np.bincount(classes).astype(np.uint32)
        self._starts = np.cumsum(self._counts, dtype=np.intp) - self._counts

    def class_means(self, values: Array) -> Array:
        """Return the mean over each analogue's class, in ``order`` along the last axis."""
        means = np.add.reduceat(values, self._starts, axis=-1) / self._counts
        return means.repeat(self._counts.astype(np.intp), axis=-1)

    def draw(self, shapes: Array, randoms: Array) -> Array:
        """Draw for each cell an analogue of the nearest class."""
        classes = _nearest(shapes.reshape(len(shapes), -1), self._centres).reshape(randoms.shape)
        member = self._counts.take(classes, mode="wrap")
        member *= randoms
        member >>= np.uint32(16)
        return self._starts.take(classes, mode="wrap") + member

    def draw_any(self, randoms: Array) -> Array:
        return randoms.astype(np.intp) * len(self.order) >> 16


def _nearest(shapes: Array, centres: Array) -> Array:
    """Find each shape's nearest class.

    Each score carries its class in its lowest bits, since ``max`` is quicker than ``argmax``.
    """
    features, count = shapes.shape
    offsets = np.arange(len(centres)) - _MOST_CLASSES * (centres**2).sum(axis=1)
    weights = np.column_stack([2 * _MOST_CLASSES * centres, offsets]).astype(np.float32)
    padded = np.empty((features + 1, -(-count // _STRIP) * _STRIP), np.float32)
    padded[:-1, :count], padded[:-1, count:], padded[-1] = shapes, 0, 1
    strips = padded.reshape(features + 1, -1, _STRIP).transpose(1, 0, 2)
    best = np.empty((len(strips), _STRIP), np.float32)
    scores = np.empty((len(centres), _STRIPS_AT_A_TIME, _STRIP), np.float32)
    for part in blocks(len(strips), _STRIPS_AT_A_TIME):
        used = scores[:, : len(strips[part])]
        np.matmul(weights, strips[part], out=used.transpose(1, 0, 2))
        used.max(axis=0, out=best[part])
    return best.reshape(-1)[:count].astype(np.intp) & (_MOST_CLASSES - 1)


def _k_means(shapes: Array, count: int) -> Array:
    centres = shapes[:, :count].T.astype(float)
    for _ in range(_ROUNDS):
        classes = _nearest(shapes, centres)
        members = np.bincount(classes)
        sums = np.column_stack([np.bincount(classes, feature) for feature in shapes])
        centres = np.rint(sums[members > 0] / members[members > 0, None])
    return centres
