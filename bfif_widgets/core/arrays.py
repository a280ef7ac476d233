"""Array types, and the helpers for working on arrays a block or a window at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = Callable[..., Any]

EPS = float(np.finfo(np.float64).eps)
# The number of points to process at a time, so that temporary arrays stay in the CPU's cache.
BLOCK = 16_384

Window = tuple[slice, ...]


def frozen(array: Array) -> Array:
    """Make an array read-only, and return it."""
    array.setflags(write=False)
    return array


def blocks(count: int, size: int = BLOCK) -> Iterator[slice]:
    """Yield consecutive slices of ``size`` items that together cover ``range(count)``."""
    return (slice(start, start + size) for start in range(0, count, size))


def gather(table: Array, index: Array) -> Array:
    """Return ``table[index]`` without a bounds check. The indices must be valid."""
    return table.take(index, axis=0, mode="wrap")


def only_value(values: Array) -> float | None:
    """Return the common value if all values are equal, and otherwise None."""
    return None if np.ptp(values) else float(values.flat[0])


def cross(first: Array, second: Array) -> Array:
    """The determinant of two stacks of plane vectors, each of shape (..., 2)."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def signed_areas(corners: Array) -> Array:
    """Areas of triangles of shape (..., 3, 2); negative where they run clockwise."""
    origin = corners[..., 0, :]
    return cross(corners[..., 1, :] - origin, corners[..., 2, :] - origin) / 2


def evenly_spread(count: int, subdivisions: int) -> Array:
    """Choose ``subdivisions + 1`` evenly spaced indices of ``count`` items, including both ends."""
    return (np.arange(subdivisions + 1) * (count - 1) + subdivisions // 2) // subdivisions


def cut_evenly(
    ends: Array, factor: int, columns: Sequence[Array] = (), rows: Sequence[Array] = ()
) -> Array:
    """Interpolate linearly between neighbouring ``ends``, in ``factor`` equal steps.

    Each pair of a column and a row adds a term: step j of interval n gains ``column[n] * row[j]``.
    """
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
    """Tell whether values rise or fall in steps that are equal to within 2%."""
    return rises_or_falls(values) and bool(
        np.ptp(np.diff(values)) <= 0.02 * abs(values[1] - values[0])
    )


def middle_window(shape: tuple[int, ...], side: int) -> Window:
    """Return the window of at most ``side`` cells along each axis in the middle of an array."""
    return tuple(slice(max(0, n - side) // 2, min(n, (n + side) // 2)) for n in shape)
