"""A raster to be written: its frame, and a way to compute any window of it."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Array
from ..frame import Lattice

Progress = Callable[[float], None] | None
Window = tuple[slice, slice]
_USUAL_NO_DATA = -9999.0
_PIXELS_A_STRIP = 2**20
_MOST_THREADS = 8


@dataclass(frozen=True)
class Raster:
    lattice: Lattice
    read: Callable[[slice, slice], Array]
    """Rows and columns of the lattice, with NaN for no-data. Threads may call it at once."""
    no_data: float
    names: tuple[str, ...] = ("x", "y", "z")
    units: tuple[str, ...] = ("", "", "")
    crs: str | None = None
    type: Any = np.float64

    @property
    def north_up(self) -> "Raster":
        """With its rows from the highest y, unless it is an image, whose first row is its top."""
        lattice = self.lattice
        if lattice.is_image or lattice.y_edges[0] > lattice.y_edges[-1]:
            return self
        count = len(lattice.y)

        def read(rows: slice, columns: slice) -> Array:
            return self.read(slice(count - rows.stop, count - rows.start), columns)[::-1]

        turned = replace(lattice, y=lattice.y[::-1], y_edges=lattice.y_edges[::-1])
        return replace(self, lattice=turned, read=read)

    def strips(self, progress: Progress) -> Iterator[tuple[Window, Array]]:
        """Whole rows, from the first on."""
        width = self.lattice.shape[1]
        return self.pieces(1 + _PIXELS_A_STRIP // width, width, self.read, progress)

    def pieces(
        self, height: int, width: int, read: Callable[[slice, slice], Array], progress: Progress
    ) -> Iterator[tuple[Window, Array]]:
        """Windows of this size in reading order, with what ``read`` gives for each."""
        rows, columns = self.lattice.shape
        windows = [
            (slice(top, min(top + height, rows)), slice(left, min(left + width, columns)))
            for top in range(0, rows, height)
            for left in range(0, columns, width)
        ]
        for n, values in enumerate(_in_threads(read, windows)):
            yield windows[n], values
            if progress:
                progress((n + 1) / len(windows))

    def stored(self, rows: slice, columns: slice) -> Array:
        """``read`` in the file's type, with its marker for no-data."""
        values, marker = self.read(rows, columns).astype(self.type), self.type(self.no_data)
        if not np.isnan(marker):
            values[values == marker] = np.nextafter(marker, self.type(0 if marker else 1))
            values[np.isnan(values)] = marker
        return values


def thread_count() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_THREADS)


def _in_threads(
    read: Callable[[slice, slice], Array], windows: Iterable[Window]
) -> Iterator[Array]:
    """In order, and only a few ahead of the writer, so that memory does not grow."""
    pool, waiting = ThreadPoolExecutor(thread_count()), deque[Future[Array]]()
    try:
        for window in windows:
            waiting.append(pool.submit(read, *window))
            if len(waiting) > 2 * thread_count():
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def marker_for(given: float | None, low: float, high: float, kind: Any = np.float64) -> float:
    """The input's own no-data value, unless values from ``low`` to ``high`` might come near it."""
    with np.errstate(over="ignore"):
        is_storable = given is not None and not abs(float(kind(given)) - given) > 0
    marker = given if given is not None and is_storable else _USUAL_NO_DATA
    while low - (high - low) / 4 <= marker <= high + (high - low) / 4:
        marker = 10 * marker - 9 if marker < 0 else _USUAL_NO_DATA
        marker = marker if marker > -1e7 else np.nan
    return float(marker)


def type_for(values: Array) -> Any:
    """float32, unless some of the values have more digits, or leave it none for the detail."""
    some = values.flat[:: 1 + values.size // 5_000]
    some = some[np.isfinite(some)]
    if not (len(some) and 1e-30 < np.abs(some).max() < 2**19):
        return np.float64
    is_short = all(v in (float(f"{v:.6g}"), float(np.float32(v))) for v in some.tolist())
    return np.float32 if is_short else np.float64
