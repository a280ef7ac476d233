"""Array types and helpers that the whole core uses."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = Callable[..., Any]

EPS = float(np.finfo(np.float64).eps)
BLOCK = 16_384  # Points at a time: the temporaries of one block stay in the cache.


def frozen(array: Array) -> Array:
    """The same array, read-only."""
    array.setflags(write=False)
    return array


def blocks(count: int, size: int = BLOCK) -> Iterator[slice]:
    """Slices that cover ``range(count)``."""
    return (slice(start, start + size) for start in range(0, count, size))


def keep_freed_memory(floats: int) -> None:
    """Let the temporaries of one block serve the next, up to twice this size in all.

    glibc keeps freed memory up to twice the largest array, of at most 32 MB, that it has freed.
    Until then it asks the system for every block anew, which takes as long as the work itself.
    """
    np.empty(min(floats, 4_000_000))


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
