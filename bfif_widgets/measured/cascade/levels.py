"""The cascade: halving cells level by level, for a window of cells or around single points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, Window, blocks, clipped, shifted, widened
from ..bounds import Bounds
from .halving import (
    RADIUS,
    RANGE_REACH,
    REACH,
    SOURCE_REACH,
    Level,
    Widths,
    along,
    lined_up,
    running,
)
from .model import DetailModel
from .random_stream import CellRandomStream
from .raster_model import RasterModel
from .rules import DrawRules
from .sample import SampleBlock
from .series_model import SeriesModel

_CELLS_AT_A_TIME = 2**16
_MOST_SHARED_CELLS = 2**22


@dataclass(frozen=True)
class Cascade:
    """One random draw of the detail within some cells. Each ``Level`` is in ``model.unit``.

    The cascade works on plain arrays. The rows of a map run along x, as in a raster file. That
    order affects the random numbers, so it is part of the stored draw.
    """

    means: Array
    """The given means within ``held``, with a last axis for the slices of a stack."""
    held: Window
    widths: Widths
    """For each axis, the widths of all its cells; None if they are even."""
    is_fill: Array
    """Which of the means are fill values. Their neighbours treat them as empty cells."""
    model: DetailModel
    alpha: float
    stream: CellRandomStream

    def given(self, window: Window) -> Array:
        """Return the means in a window. Where the window reaches past the data, they are NaN."""
        return self._cut_out(self.means, window, np.nan)

    def is_flat(self, window: Window) -> Array:
        """Mark the cells whose parts all repeat their mean: fill values, long runs and plateaus."""
        is_fill, side = self._cut_out(self.is_fill, window, False), self.model.rules.flat_side
        if side is None:
            return is_fill
        return is_fill | _plateaus(self.given(widened(window, 2 * (side - 1))), side)

    def _known(self, window: Window) -> Array:
        is_fill = self._cut_out(self.is_fill, window, False)
        return np.where(is_fill, np.nan, self.given(window)) / self.model.unit

    def _cut_out(self, array: Array, window: Window, outside: float) -> Array:
        local = tuple(shifted(a, -b.start) for a, b in zip(window, self.held, strict=True))
        inside = clipped(local, array.shape[:-1])
        margins = [(a.start - b.start, b.stop - a.stop) for a, b in zip(inside, local, strict=True)]
        if not np.any(margins):
            return array[inside]
        return np.pad(array[inside], [*margins, (0, 0)], constant_values=outside)

    def top(self, window: Window) -> Level:
        """Return level 0 of a window: the given cells, with ghost cells for the empty ones."""
        wide = widened(window, SOURCE_REACH)
        places = tuple(
            lined_up(np.arange(part.start, part.stop), axis, len(wide))
            for axis, part in enumerate(wide)
        )
        widths = tuple(
            None if axis_widths is None else axis_widths.take(index, mode="clip")
            for axis_widths, index in zip(self.widths, places, strict=True)
        )
        means = self.model.filled(self._known(wide), widths)
        cells = _within(Level(means, places, widths), window)
        return replace(cells, limits=self._limits(window))

    def _limits(self, window: Window) -> tuple[Array, ...]:
        """Return the limits of each cell's parts: the range of its surroundings, widened on both
        sides.

        If a bound cuts the widening short on one side, the other side is widened by that much more.
        """
        overshoot, (floor, ceiling) = self.model.overshoot, self.model.scaled_bounds
        if math.isinf(overshoot):
            return ()
        means = self._known(widened(window, RANGE_REACH))
        low, high = (
            np.nan_to_num(running(end, means, 2 * RANGE_REACH + 1)) for end in (np.fmin, np.fmax)
        )
        extra, whole = overshoot * (high - low), (1 + 2 * overshoot) * (high - low)
        return np.minimum(low - extra, ceiling - whole), np.maximum(high + extra, floor + whole)

    def means_at(self, level: int, window: Window) -> Array:
        """Return the means of a window of cells after ``level`` halvings, in the data's unit."""
        means = self.at_level(level, window).means * self.model.unit
        cells = tuple(slice(part.start >> level, ((part.stop - 1) >> level) + 1) for part in window)
        if (is_flat := self.is_flat(cells)).any():
            pairs = zip(window, cells, strict=True)
            index = np.ix_(*((np.arange(a.start, a.stop) >> level) - b.start for a, b in pairs))
            return np.where(is_flat[index], self.given(cells)[index], means)
        return means

    def at_level(self, level: int, window: Window) -> Level:
        """Return a window of cells after ``level`` halvings."""
        if level == 0:
            return self.top(window)
        parents = tuple(slice(part.start // 2, (part.stop + 1) // 2) for part in window)
        return _within(self.halved(self.at_level(level - 1, widened(parents, RADIUS))), window)

    def halved(self, cells: Level) -> Level:
        return self.model.halved(cells, self.alpha, self.stream)

    def at_points(self, places: Sequence[Array], depth: int) -> Array:
        """Return the means of the cells at these indices at level ``depth``, in the data's unit."""
        level = _shared_level(places, depth)
        # The points are too far apart to share a window, so they are taken in two groups.
        if level is None:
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
            values[part] = last.means[middle] * self.model.unit
        cells = _around(places, depth)
        given_cells = tuple(
            (index >> depth) - part.start for index, part in zip(places, cells, strict=True)
        )
        return np.where(
            self.is_flat(cells)[given_cells][:, 0], self.given(cells)[given_cells][:, 0], values
        )

    def towards(self, shared: Level, places: Sequence[Array], depth: int) -> Iterator[Level]:
        """Yield a small window around each point, at each level from that of ``shared`` on."""
        cells = _windows(shared, [index >> (depth - shared.level) for index in places])
        yield cells
        while cells.level < depth:
            cells = self.halved(cells)
            for axis, index in enumerate(places):
                cells = _moved_on(cells, axis, (index >> (depth - cells.level)) & 1 == 1)
            yield cells


def fit_model(
    sample: Array, blocks: list[SampleBlock], widths: Widths, bounds: Bounds, rules: DrawRules
) -> DetailModel:
    """Fit the model of a series or a raster. ``sample`` has the blocks along its last axis."""
    spans = tuple(
        None
        if axis_widths is None
        else lined_up(
            np.stack([axis_widths[window[axis]] for _, window in blocks], -1), axis, len(widths)
        )
        for axis, axis_widths in enumerate(widths)
    )
    return (SeriesModel if len(widths) == 1 else RasterModel)(sample, spans, bounds, rules)


def _within(cells: Level, window: Window) -> Level:
    for axis, part in enumerate(window):
        first = int(cells.places[axis].flat[0])
        cells = cells.cut(axis, slice(part.start - first, part.stop - first))
    return cells


def _plateaus(means: Array, side: int) -> Array:
    """Mark the runs or squares of ``side`` equal cells, and equal cells that are joined to them.

    The result is shorter than ``means`` by 2 (side - 1) cells at each end.
    """
    starts_square = running(np.minimum, means, side) == running(np.maximum, means, side)
    is_flat = running(np.logical_or, starts_square, side)
    inner = (slice(side - 1, 1 - side),) * (means.ndim - 1)
    for axis in list(range(means.ndim - 1)) * (side - 1) if is_flat.any() else ():
        is_same = np.diff(means[inner], axis=axis) == 0
        first, second = along(is_flat, axis, slice(-1)), along(is_flat, axis, slice(1, None))
        is_joined = is_same & (first | second)
        first |= is_joined
        second |= is_joined
    return is_flat[inner]


def _around(places: Sequence[Array], levels_up: int) -> Window:
    ends = [(int(index.min()) >> levels_up, int(index.max()) >> levels_up) for index in places]
    return widened(tuple(slice(first, last + 1) for first, last in ends), REACH)


def _shared_level(places: Sequence[Array], depth: int) -> int | None:
    """Return the deepest level at which one window for all points is cheaper than one for each."""
    most = min(len(places[0]) * (2 * REACH + 1) ** len(places), _MOST_SHARED_CELLS)
    sizes = [
        math.prod(part.stop - part.start for part in _around(places, depth - level))
        for level in range(depth + 1)
    ]
    if sizes[0] > _MOST_SHARED_CELLS:
        return None
    return max(level for level, size in enumerate(sizes) if size <= most or level == 0)


def _windows(shared: Level, middles: Sequence[Array]) -> Level:
    steps, count = np.arange(-REACH, REACH + 1)[:, None], len(middles)
    places = tuple(lined_up(middle + steps, axis, count) for axis, middle in enumerate(middles))
    local = tuple(
        index - shared_index.flat[0]
        for index, shared_index in zip(places, shared.places, strict=True)
    )
    widths = tuple(
        None if axis_widths is None else axis_widths.reshape(-1)[index]
        for axis_widths, index in zip(shared.widths, local, strict=True)
    )
    amplitudes = None if shared.amplitudes is None else shared.amplitudes[..., 0][local]
    limits = tuple(limit[..., 0][local] for limit in shared.limits)
    return Level(shared.means[..., 0][local], places, widths, shared.level, amplitudes, limits)


def _moved_on(cells: Level, axis: int, is_second: Array) -> Level:
    """Drop each window's first cell along an axis where ``is_second``, and else its last."""

    def kept(array: Array) -> Array:
        later, earlier = along(array, axis, slice(1, None)), along(array, axis, slice(-1))
        return np.where(is_second, later, earlier)

    return cells.changed(axis, kept)
