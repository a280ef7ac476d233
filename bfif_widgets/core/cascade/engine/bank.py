"""Lenders of detail, sorted into classes by the shape of their surroundings.

Shapes are small whole numbers in float32. Their sums and products are exact, so no choice turns on
the size of a batch or on a BLAS.
"""

import numpy as np

from ...arrays import Array, blocks

LARGEST_FEATURE = 60
_MOST_CLASSES = 128
_FEWEST_MEMBERS = 16
_TRAINING_SHAPES = 4_096
_ROUNDS = 4
_STRIP = 128  # Products this small keep BLAS from starting threads beside ours.
_STRIPS_AT_A_TIME = 16


class Bank:
    """``shapes`` is (features, lenders), in a shuffled order."""

    def __init__(self, shapes: Array) -> None:
        count = int(np.clip(shapes.shape[1] // _FEWEST_MEMBERS, 1, _MOST_CLASSES))
        centres = _k_means(shapes[:, :_TRAINING_SHAPES], count)
        used, classes = np.unique(_nearest(shapes, centres), return_inverse=True)
        self._centres = centres[used]
        self.order = np.argsort(classes, kind="stable")
        """The lenders, class by class. ``draw`` gives places in this order."""
        self._counts = np.bincount(classes).astype(np.uint32)
        self._starts = np.cumsum(self._counts, dtype=np.intp) - self._counts

    def class_means(self, values: Array) -> Array:
        """For each lender, in ``order`` along the last axis, the mean over its class."""
        means = np.add.reduceat(values, self._starts, axis=-1) / self._counts
        return means.repeat(self._counts.astype(np.intp), axis=-1)

    def draw(self, shapes: Array, dice: Array) -> Array:
        """For each cell, a lender of the nearest class."""
        classes = _nearest(shapes.reshape(len(shapes), -1), self._centres).reshape(dice.shape)
        member = self._counts.take(classes, mode="wrap")
        member *= dice
        member >>= np.uint32(16)
        return self._starts.take(classes, mode="wrap") + member

    def draw_any(self, dice: Array) -> Array:
        return dice.astype(np.intp) * len(self.order) >> 16


def _nearest(shapes: Array, centres: Array) -> Array:
    """Each score carries its class in its lowest bits, since ``max`` is quicker than ``argmax``."""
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
