"""Stand-ins for the empty cells around the data, so that a halving needs no special cases.

They carry the nearest data on, mirrored through its last cell, which keeps a slope a slope. They
are split like any other cell, and thrown away at the end.
"""

import numpy as np

from ...arrays import Array
from .halving import REACH, Widths

SOURCE_REACH = 2 * REACH  # How far from a ghost the cells lie that it is made from.


def with_ghosts(means: Array, widths: Widths) -> Array:
    """``means`` without NaN. Cells out of the data's reach become 0, and affect none of them."""
    is_empty = np.isnan(means)
    if not is_empty.any():
        return means
    sums, weights = _carried_on(means, 0, widths[0])
    if len(widths) == 2:
        across, across_weights = _carried_on(means, 1, widths[1])
        # A corner sees no data along either axis, but it does see the ghosts of the first.
        first = np.where(is_empty, _ratio(sums, weights, np.nan), means)
        corners, corner_weights = _carried_on(first, 1, widths[1])
        is_corner = weights + across_weights == 0
        sums = np.where(is_corner, corners, sums + across)
        weights = np.where(is_corner, corner_weights, weights + across_weights)
    return np.where(is_empty, _ratio(sums, weights, 0), means)


def _ratio(sums: Array, weights: Array, otherwise: float) -> Array:
    return np.divide(sums, weights, out=np.full(sums.shape, float(otherwise)), where=weights > 0)


def _carried_on(means: Array, axis: int, widths: Array | None) -> tuple[Array, Array]:
    """Weighted guesses from both sides along one axis, and their weights."""
    margins = [(SOURCE_REACH,) * 2 if n == axis else (0, 0) for n in range(means.ndim)]
    padded = np.pad(means, margins, constant_values=np.nan)
    values, is_empty = padded.reshape(-1), np.isnan(padded).reshape(-1)
    spans = (
        None if widths is None else np.pad(np.broadcast_to(widths, means.shape), margins, "edge")
    )
    sums, weights = np.zeros(padded.size), np.zeros(padded.size)
    stride = int(np.prod(padded.shape[axis + 1 :]))
    changes = np.flatnonzero(is_empty[:-stride] != is_empty[stride:])
    for step, last in ((stride, changes), (-stride, changes + stride)):
        last = last[~is_empty[last]]
        for count in range(1, REACH + 1):
            last = last[is_empty[last + count * step]]
            # Where the data are too short to mirror, their last step serves, or else none.
            back = np.where(is_empty[last - count * step], ~is_empty[last - step], count)
            rise = values[last] - values[last - back * step]
            behind = _distance(spans, last, -step, np.maximum(back, 1))
            guess = values[last] + rise * (_distance(spans, last, step, count) / behind)
            sums[last + count * step] += guess / count**2
            weights[last + count * step] += 1 / count**2
    own = (slice(None),) * axis + (slice(SOURCE_REACH, -SOURCE_REACH),)
    return sums.reshape(padded.shape)[own], weights.reshape(padded.shape)[own]


def _distance(spans: Array | None, start: Array, step: int, count: Array | int) -> Array | int:
    """From the centre of each ``start`` to that of the cell ``count`` steps on."""
    if spans is None:
        return count
    flat = spans.reshape(-1)
    legs = (
        (flat[start + n * step] + flat[start + (n + 1) * step]) / 2 * (n < count)
        for n in range(REACH)
    )
    return sum(legs)
