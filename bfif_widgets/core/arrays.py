"""Array types, and the helpers for working on arrays a block or a window at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = Callable[..., Any]

EPS = float(np.finfo(np.float64).eps)
BLOCK = 16_384  # Points at a time: the temporaries of one block stay in the cache.

Window = tuple[slice, ...]


def frozen(array: Array) -> Array:
    """Make an array read-only, and return it."""
    array.setflags(write=False)
    return array


def blocks(count: int, size: int = BLOCK) -> Iterator[slice]:
    """Slices that cover ``range(count)``."""
    return (slice(start, start + size) for start in range(0, count, size))


def gather(table: Array, index: Array) -> Array:
    """``table[index]`` for indices known to be valid, by NumPy's quickest way."""
    return table.take(index, axis=0, mode="wrap")


def only_value(values: Array) -> float | None:
    """The number that all of them are, if there is one: it saves a ``gather`` for each point."""
    return None if np.ptp(values) else float(values.flat[0])


def cross(first: Array, second: Array) -> Array:
    """The determinant of two stacks of plane vectors, each of shape (..., 2)."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def signed_areas(corners: Array) -> Array:
    """Areas of triangles of shape (..., 3, 2); negative where they run clockwise."""
    origin = corners[..., 0, :]
    return cross(corners[..., 1, :] - origin, corners[..., 2, :] - origin) / 2


def evenly_spread(count: int, subdivisions: int) -> Array:
    """``subdivisions + 1`` indices into ``count`` items, the first and the last included."""
    return (np.arange(subdivisions + 1) * (count - 1) + subdivisions // 2) // subdivisions


def cut_evenly(
    ends: Array, factor: int, columns: Sequence[Array] = (), rows: Sequence[Array] = ()
) -> Array:
    """``factor`` equal steps between neighbouring ends, plus the outer products columns × rows."""
    left = np.column_stack([ends[:-1], np.diff(ends), *columns])
    result = np.empty(len(left) * factor + 1)
    for part in blocks(factor, BLOCK // 2):
        steps = np.arange(*part.indices(factor)) / factor
        right = np.array([np.ones(len(steps)), steps, *(row[part] for row in rows)])
        np.matmul(left, right, out=result[:-1].reshape(-1, factor)[:, part])
    result[-1] = ends[-1]
    return result


def widened(window: Window, margin: int) -> Window:
    return tuple(slice(part.start - margin, part.stop + margin) for part in window)


def shifted(part: slice, steps: int) -> slice:
    return slice(part.start + steps, part.stop + steps)


def clipped(window: Window, shape: tuple[int, ...]) -> Window:
    return tuple(
        slice(max(part.start, 0), min(part.stop, n)) for part, n in zip(window, shape, strict=True)
    )


def rises_or_falls(values: Array) -> bool:
    steps = np.diff(values)
    return bool(len(steps) and ((steps > 0).all() or (steps < 0).all()))


def is_even(values: Array) -> bool:
    """Rising or falling in steps of one size, but for rounding."""
    return rises_or_falls(values) and bool(
        np.ptp(np.diff(values)) <= 0.02 * abs(values[1] - values[0])
    )


def middle_window(shape: tuple[int, ...], side: int) -> Window:
    """Return the window of at most ``side`` cells along each axis in the middle of an array."""
    return tuple(slice(max(0, n - side) // 2, min(n, (n + side) // 2)) for n in shape)
