"""Going down the levels: for a window of cells, or for single points."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, blocks
from .ghosts import SOURCE_REACH
from .halving import RADIUS, REACH, Cells, Widths, along, lined_up
from .lesson import Lesson

Window = tuple[slice, ...]
_CELLS_AT_A_TIME = 2**16
_MOST_SHARED_CELLS = 2**22


@dataclass(frozen=True)
class Field:
    """Means that are read a window at a time: from an array, from a file or from a chunk."""

    read: Callable[[Window], Array]
    """Gives the means within a window of ``shape``, with a last axis for ``layers``."""
    shape: tuple[int, ...]
    widths: Widths
    """For each axis, the widths of all its cells; None if they are even."""
    layers: Array
    """The numbers of its slices in a stack; each has a draw of its own."""

    @classmethod
    def of(cls, means: Array, widths: Widths) -> "Field":
        return cls(lambda window: means[window][..., None], means.shape, widths, np.zeros(1, int))

    @classmethod
    def near(
        cls, means: Array, held: Window, shape: tuple[int, ...], widths: Widths, layers: Array
    ) -> "Field":
        """One that is only read within the window ``held``, whose means these are."""

        def read(window: Window) -> Array:
            pairs = zip(window, held, strict=True)
            return means[tuple(slice(a.start - b.start, a.stop - b.start) for a, b in pairs)]

        return cls(read, shape, widths, layers)

    def padded(self, window: Window) -> Array:
        """For a window that may reach past the edges, where there is NaN."""
        inside = clipped(window, self.shape)
        margins = [
            (a.start - b.start, b.stop - a.stop) for a, b in zip(inside, window, strict=True)
        ]
        means = np.asarray(self.read(inside), float)
        if not np.any(margins):
            return means
        return np.pad(means, [*margins, (0, 0)], constant_values=np.nan)


@dataclass(frozen=True)
class Cascade:
    """One draw of the detail below a field's cells. Its results are in ``lesson.unit``."""

    field: Field
    lesson: Lesson
    alpha: float
    seed: int

    def top(self, window: Window) -> Cells:
        """The given cells, with ghosts for the empty ones."""
        field, wide = self.field, widened(window, SOURCE_REACH)
        places = tuple(
            lined_up(np.arange(part.start, part.stop), axis, len(wide))
            for axis, part in enumerate(wide)
        )
        widths = tuple(
            None if own is None else own.take(index, mode="clip")
            for own, index in zip(field.widths, places, strict=True)
        )
        means = self.lesson.filled(field.padded(wide) / self.lesson.unit, widths)
        layers = field.layers.reshape(*[1] * len(wide), -1)
        return _within(Cells(means, places, widths, layers), window)

    def at_level(self, level: int, window: Window) -> Cells:
        """A window of the cells after so many halvings."""
        if level == 0:
            return self.top(window)
        parents = tuple(slice(part.start // 2, (part.stop + 1) // 2) for part in window)
        return _within(self.halved(self.at_level(level - 1, widened(parents, RADIUS))), window)

    def halved(self, cells: Cells) -> Cells:
        return self.lesson.halved(cells, self.alpha, self.seed)

    def at_points(self, places: Sequence[Array], depth: int) -> Array:
        """The means of the cells that have these indices at ``depth``."""
        level = _shared_level(places, depth)
        if level is None:  # Too far apart to share a window: take them in two groups.
            axis = int(np.argmax([np.ptp(index) for index in places]))
            is_first = places[axis] <= (places[axis].min() + places[axis].max()) // 2
            values = np.empty(len(is_first))
            for group in (is_first, ~is_first):
                values[group] = self.at_points([index[group] for index in places], depth)
            return values
        shared = self.at_level(level, _around(places, depth - level))
        values, middle = np.empty(len(places[0])), (REACH,) * len(places)
        for part in blocks(len(values), _CELLS_AT_A_TIME // (2 * REACH + 1) ** len(places)):
            *_, last = self.towards(shared, [index[part] for index in places], depth)
            values[part] = last.means[middle]
        return values

    def towards(self, shared: Cells, places: Sequence[Array], depth: int) -> Iterator[Cells]:
        """At each level from that of ``shared`` on, a small window around each point."""
        cells = _windows(shared, [index >> (depth - shared.level) for index in places])
        yield cells
        while cells.level < depth:
            cells = self.halved(cells)
            for axis, index in enumerate(places):
                cells = _shifted(cells, axis, (index >> (depth - cells.level)) & 1 == 1)
            yield cells


def widened(window: Window, margin: int) -> Window:
    return tuple(slice(part.start - margin, part.stop + margin) for part in window)


def clipped(window: Window, shape: tuple[int, ...]) -> Window:
    return tuple(
        slice(max(part.start, 0), min(part.stop, n)) for part, n in zip(window, shape, strict=True)
    )


def _within(cells: Cells, window: Window) -> Cells:
    for axis, part in enumerate(window):
        first = int(cells.places[axis].flat[0])
        cells = cells.cut(axis, slice(part.start - first, part.stop - first))
    return cells


def _around(places: Sequence[Array], levels_up: int) -> Window:
    ends = [(int(index.min()) >> levels_up, int(index.max()) >> levels_up) for index in places]
    return widened(tuple(slice(first, last + 1) for first, last in ends), REACH)


def _shared_level(places: Sequence[Array], depth: int) -> int | None:
    """The deepest level at which one window for all points is cheaper than one for each."""
    most = min(len(places[0]) * (2 * REACH + 1) ** len(places), _MOST_SHARED_CELLS)
    sizes = [
        math.prod(part.stop - part.start for part in _around(places, depth - level))
        for level in range(depth + 1)
    ]
    if sizes[0] > _MOST_SHARED_CELLS:
        return None
    return max(level for level, size in enumerate(sizes) if size <= most or level == 0)


def _windows(shared: Cells, middles: Sequence[Array]) -> Cells:
    steps, count = np.arange(-REACH, REACH + 1)[:, None], len(middles)
    places = tuple(lined_up(middle + steps, axis, count) for axis, middle in enumerate(middles))
    local = tuple(index - own.flat[0] for index, own in zip(places, shared.places, strict=True))
    widths = tuple(
        None if own is None else own.reshape(-1)[index]
        for own, index in zip(shared.widths, local, strict=True)
    )
    amplitudes = None if shared.amplitudes is None else shared.amplitudes[..., 0][local]
    means = shared.means[..., 0][local]
    return replace(shared, means=means, places=places, widths=widths, amplitudes=amplitudes)


def _shifted(cells: Cells, axis: int, is_second: Array) -> Cells:
    """Without the first cell along an axis where ``is_second``, and else without the last."""

    def kept(array: Array) -> Array:
        later, earlier = along(array, axis, slice(1, None)), along(array, axis, slice(-1))
        return np.where(is_second, later, earlier)

    return cells.changed(axis, kept)
