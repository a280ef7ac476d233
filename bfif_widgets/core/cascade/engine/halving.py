"""A window of cells at one level, and the smooth split that the detail is added to.

Arrays have one axis for each dimension, and a last one for windows that are halved together. A
halving looks ``RADIUS`` cells to each side, so it gives the halves of the inner cells alone.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Array

RADIUS = 2
REACH = 2 * RADIUS  # In whole cells, over all levels: 2 + 1 + ½ + …
INNER = slice(RADIUS, -RADIUS)
Widths = tuple[Array | None, ...]


@dataclass(frozen=True)
class Cells:
    """``places`` and ``widths`` have an entry for each axis, which broadcasts against ``means``."""

    means: Array
    places: tuple[Array, ...]
    """The cells' indices among all of their level."""
    widths: Widths
    """None along an axis that is cut evenly."""
    layers: Array
    """Which slice of a stack each window belongs to."""
    level: int = 0
    amplitudes: Array | None = None
    """How large the detail was that made these cells, once the levels begin to inherit it."""

    def changed(self, axis: int, change: Callable[[Array], Array]) -> "Cells":
        """With ``change`` applied to every array that runs along an axis."""
        places, widths = list(self.places), list(self.widths)
        places[axis] = change(places[axis])
        if (own := widths[axis]) is not None:
            widths[axis] = change(own)
        amplitudes = None if self.amplitudes is None else change(self.amplitudes)
        means = change(self.means)
        return Cells(means, tuple(places), tuple(widths), self.layers, self.level, amplitudes)

    def cut(self, axis: int, part: slice | Array) -> "Cells":
        return self.changed(axis, lambda array: along(array, axis, part))


def along(array: Array, axis: int, part: slice | Array) -> Array:
    return array[(slice(None),) * axis + (part,)]


def lined_up(values: Array, axis: int, dimensions: int) -> Array:
    """Values along one axis, (n,) or (n, windows), shaped to broadcast against a window's means."""
    return values.reshape(*[1] * axis, len(values), *[1] * (dimensions - axis - 1), -1)


def interleaved(first: Array, second: Array, axis: int) -> Array:
    shape = list(first.shape)
    shape[axis] *= 2
    both = np.empty(shape, first.dtype)
    along(both, axis, slice(0, None, 2))[...] = first
    along(both, axis, slice(1, None, 2))[...] = second
    return both


def neighbour(array: Array, axis: int, step: int) -> Array:
    """For each inner cell, the entry so many steps on."""
    return along(array, axis, slice(RADIUS + step, array.shape[axis] - RADIUS + step))


def differences(means: Array, axis: int, widths: Array | None) -> list[Array]:
    """The neighbours 2 and 1 before, and 1 and 2 after, less the cell; as if all were as wide."""
    found = [neighbour(means, axis, step) - neighbour(means, axis, 0) for step in (-2, -1, 1, 2)]
    if widths is None:
        return found
    far, before, own, after, beyond = (neighbour(widths, axis, step) for step in range(-2, 3))
    distances = [(own + far) / 2 + before, (own + before) / 2]
    distances += [(own + after) / 2, (own + beyond) / 2 + after]
    return [
        difference * (steps * own / distance)
        for difference, steps, distance in zip(found, (2, 1, 1, 2), distances, strict=True)
    ]


def smooth_step(near: Array, far: Array) -> Array:
    """Half the step between a cell's halves, from the rises across 2 cells and across 4.

    It is exact for parabolas. The weights that are exact for quartics leave lines in a hillshade.
    ``near`` is used up.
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
    """The inner cells, halved along every axis."""
    for axis in reversed(range(len(widths))):
        step, inner = smooth_steps(means, axis, widths[axis]), along(means, axis, INNER)
        means = np.empty([2 * n if k == axis else n for k, n in enumerate(inner.shape)])
        np.subtract(inner, step, out=along(means, axis, slice(0, None, 2)))
        np.add(inner, step, out=along(means, axis, slice(1, None, 2)))
    return means


def merged(means: Array, dimensions: int) -> Array:
    """The means of pairs along every axis; an odd cell at the end is left out."""
    for axis in range(dimensions):
        count = means.shape[axis] // 2 * 2
        first, second = (along(means, axis, slice(n, count, 2)) for n in (0, 1))
        means = (first + second) / 2
    return means


def halves(cells: Cells, means: Array, amplitudes: Array | None) -> Cells:
    """The next level. ``means`` are its own, and ``amplitudes`` those of the inner cells."""
    places, widths = [], []
    for axis, (index, width) in enumerate(zip(cells.places, cells.widths, strict=True)):
        doubled = 2 * along(index, axis, INNER)
        places.append(interleaved(doubled, doubled + 1, axis))
        widths.append(None if width is None else along(width, axis, INNER).repeat(2, axis) / 2)
        amplitudes = None if amplitudes is None else amplitudes.repeat(2, axis)
    return Cells(means, tuple(places), tuple(widths), cells.layers, cells.level + 1, amplitudes)
