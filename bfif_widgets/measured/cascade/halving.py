"""A window of cells at one level, its ghost cells, and the smooth split to which detail is added.

Arrays have one axis for each dimension, and a last axis for windows that are halved together. A
halving reads ``RADIUS`` cells to each side, so it gives the halves of the inner cells only.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array

RADIUS = 2
# How many given cells to each side affect a cell's parts, over all levels: 2 + 1 + ½ + …
REACH = 2 * RADIUS
INNER = slice(RADIUS, -RADIUS)
Widths = tuple[Array | None, ...]

SOURCE_REACH = 2 * REACH  # A ghost cell is extrapolated from cells at most this far away.
RANGE_REACH = 48  # The parts of a cell are limited by the range of the cells within this distance.


@dataclass(frozen=True)
class Level:
    """A window of the cells at one level of the cascade.

    ``places`` and ``widths`` have an entry for each axis, which broadcasts against ``means``.
    """

    means: Array
    places: tuple[Array, ...]
    """The index of each cell among all cells of its level."""
    widths: Widths
    """The cells' widths along each axis; None along one that is cut evenly."""
    level: int = 0
    amplitudes: Array | None = None
    """The size of the detail that made these cells, at the levels that inherit it; otherwise None.
    """
    limits: tuple[Array, ...] = ()
    """The lowest and the highest value that each cell's parts may approach; empty if unlimited."""

    def changed(self, axis: int, change: Callable[[Array], Array]) -> "Level":
        """Apply ``change`` to every array that runs along an axis."""
        places, widths = list(self.places), list(self.widths)
        places[axis] = change(places[axis])
        if (axis_widths := widths[axis]) is not None:
            widths[axis] = change(axis_widths)
        amplitudes = None if self.amplitudes is None else change(self.amplitudes)
        means, limits = change(self.means), tuple(map(change, self.limits))
        return Level(means, tuple(places), tuple(widths), self.level, amplitudes, limits)

    def cut(self, axis: int, part: slice | Array) -> "Level":
        return self.changed(axis, lambda array: along(array, axis, part))


def along(array: Array, axis: int, part: slice | Array) -> Array:
    return array[(slice(None),) * axis + (part,)]


def widths_between(edges: Array) -> Array | None:
    """Return the cells' widths as shares of the largest, or None if they are all the same."""
    widths = np.abs(np.diff(edges))
    return None if np.ptp(widths) <= 1e-6 * widths.max() else widths / widths.max()


def lined_up(values: Array, axis: int, dimensions: int) -> Array:
    """Reshape values of shape (n,) or (n, windows) to broadcast along one axis of the means."""
    return values.reshape(*[1] * axis, len(values), *[1] * (dimensions - axis - 1), -1)


def interleaved(first: Array, second: Array, axis: int) -> Array:
    shape = list(first.shape)
    shape[axis] *= 2
    both = np.empty(shape, first.dtype)
    along(both, axis, slice(0, None, 2))[...] = first
    along(both, axis, slice(1, None, 2))[...] = second
    return both


def neighbour(array: Array, axis: int, step: int) -> Array:
    """Return, for each inner cell, the entry that lies ``step`` cells further along an axis."""
    return along(array, axis, slice(RADIUS + step, array.shape[axis] - RADIUS + step))


def running(combine: Callable[[Array, Array], Array], values: Array, side: int) -> Array:
    """Apply a running filter, such as a maximum, over ``side`` cells. Axes shrink by side - 1."""
    for axis in range(values.ndim - 1):
        covered = 1
        while covered < side:
            step = min(covered, side - covered)
            first, second = (
                along(values, axis, slice(-step)),
                along(values, axis, slice(step, None)),
            )
            values, covered = combine(first, second), covered + step
    return values


def differences(means: Array, axis: int, widths: Array | None) -> list[Array]:
    """Return each cell's differences from its neighbours at -2, -1, +1 and +2.

    On uneven cells, the differences are scaled to what they would be if all cells were equally
    wide.
    """
    found = [neighbour(means, axis, step) - neighbour(means, axis, 0) for step in (-2, -1, 1, 2)]
    if widths is None:
        return found
    far, before, width, after, beyond = (neighbour(widths, axis, step) for step in range(-2, 3))
    distances = [(width + far) / 2 + before, (width + before) / 2]
    distances += [(width + after) / 2, (width + beyond) / 2 + after]
    return [
        difference * (steps * width / distance)
        for difference, steps, distance in zip(found, (2, 1, 1, 2), distances, strict=True)
    ]


def smooth_step(near: Array, far: Array) -> Array:
    """Return half the step between a cell's halves, from the rises across 2 cells and across 4.

    The result is exact for parabolas. Weights that are exact for quartics would leave lines in a
    hillshade. ``near`` is overwritten.
    """
    near *= 6
    near -= far
    near *= 1 / 32
    return near


def smooth_steps(means: Array, axis: int, widths: Array | None) -> Array:
    if widths is None:
        far, before, after, beyond = (neighbour(means, axis, step) for step in (-2, -1, 1, 2))
    else:
        far, before, after, beyond = differences(means, axis, widths)
    return smooth_step(after - before, beyond - far)


def smooth_split(means: Array, widths: Widths) -> Array:
    """Halve the inner cells along every axis, without adding detail."""
    for axis in reversed(range(len(widths))):
        step, inner = smooth_steps(means, axis, widths[axis]), along(means, axis, INNER)
        means = np.empty([2 * n if k == axis else n for k, n in enumerate(inner.shape)])
        np.subtract(inner, step, out=along(means, axis, slice(0, None, 2)))
        np.add(inner, step, out=along(means, axis, slice(1, None, 2)))
    return means


def merged(means: Array, dimensions: int) -> Array:
    """Average pairs of cells along every axis. An odd cell at the end is left out."""
    for axis in range(dimensions):
        count = means.shape[axis] // 2 * 2
        first, second = (along(means, axis, slice(n, count, 2)) for n in (0, 1))
        means = (first + second) / 2
    return means


def halves(cells: Level, means: Array, amplitudes: Array | None) -> Level:
    """Make the next level from its ``means``, and the ``amplitudes`` of the inner cells."""
    places, widths, limits = [], [], cells.limits
    for axis, (index, width) in enumerate(zip(cells.places, cells.widths, strict=True)):
        doubled = 2 * along(index, axis, INNER)
        places.append(interleaved(doubled, doubled + 1, axis))
        widths.append(None if width is None else along(width, axis, INNER).repeat(2, axis) / 2)
        amplitudes = None if amplitudes is None else amplitudes.repeat(2, axis)
        limits = tuple(along(limit, axis, INNER).repeat(2, axis) for limit in limits)
    return Level(means, tuple(places), tuple(widths), cells.level + 1, amplitudes, limits)


def with_ghosts(means: Array, widths: Widths) -> Array:
    """Fill empty cells with ghost cells, so that a halving needs no special cases.

    Ghost cells extrapolate the nearest data by point reflection through the last known cell, so a
    slope continues as a slope. They are split like any other cell, and dropped at the end. Cells
    that are too far from the data become 0.
    """
    is_empty = np.isnan(means)
    if not is_empty.any():
        return means
    sums, weights = _extrapolated(means, 0, widths[0])
    if len(widths) == 2:
        across, across_weights = _extrapolated(means, 1, widths[1])
        # A corner cell has no data along either axis, so it is extrapolated from the ghost cells of
        # the first axis.
        first = np.where(is_empty, _ratio(sums, weights, np.nan), means)
        corners, corner_weights = _extrapolated(first, 1, widths[1])
        is_corner = weights + across_weights == 0
        sums = np.where(is_corner, corners, sums + across)
        weights = np.where(is_corner, corner_weights, weights + across_weights)
    return np.where(is_empty, _ratio(sums, weights, 0), means)


def _ratio(sums: Array, weights: Array, otherwise: float) -> Array:
    return np.divide(sums, weights, out=np.full(sums.shape, float(otherwise)), where=weights > 0)


def _extrapolated(means: Array, axis: int, widths: Array | None) -> tuple[Array, Array]:
    """Extrapolate into empty cells from both sides, and return the weighted sums and weights."""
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
            # Where there are too few cells to reflect, the last step is continued, or else the last
            # value.
            back = np.where(is_empty[last - count * step], ~is_empty[last - step], count)
            rise = values[last] - values[last - back * step]
            behind = _distance(spans, last, -step, np.maximum(back, 1))
            guess = values[last] + rise * (_distance(spans, last, step, count) / behind)
            sums[last + count * step] += guess / count**2
            weights[last + count * step] += 1 / count**2
    unpadded = (slice(None),) * axis + (slice(SOURCE_REACH, -SOURCE_REACH),)
    return sums.reshape(padded.shape)[unpadded], weights.reshape(padded.shape)[unpadded]


def _distance(spans: Array | None, start: Array, step: int, count: Array | int) -> Array | int:
    """Measure from the centre of each ``start`` to that of the cell ``count`` steps on."""
    if spans is None:
        return count
    flat = spans.reshape(-1)
    legs = (
        (flat[start + n * step] + flat[start + (n + 1) * step]) / 2 * (n < count)
        for n in range(REACH)
    )
    return sum(legs)
