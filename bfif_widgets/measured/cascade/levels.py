"""The cascade itself: going down its levels, for a window of cells or for single points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, Window, blocks, clipped, shifted, widened
from ..bounds import Bounds
from .halving import RADIUS, REACH, SOURCE_REACH, Level, Widths, along, lined_up
from .model import DetailModel, SampleBlock
from .raster_model import RasterModel
from .series_model import SeriesModel

_CELLS_AT_A_TIME = 2**16
_MOST_SHARED_CELLS = 2**22


@dataclass(frozen=True)
class Cascade:
    """One draw of the detail below some cells. Its results are in ``model.unit``.

    It works on plain arrays. A map comes with its rows along x, as a file has it: that order is
    part of the stored draw.
    """

    means: Array
    """The given means within ``held``, with a last axis for ``layers``."""
    held: Window
    widths: Widths
    """For each axis, the widths of all its cells; None if they are even."""
    layers: Array
    """The numbers of the slices in a stack, each of which has a draw of its own."""
    model: DetailModel
    alpha: float
    seed: int

    def given(self, window: Window) -> Array:
        """Return the means in a window, which may reach past the data, where there is NaN."""
        local = tuple(shifted(a, -b.start) for a, b in zip(window, self.held, strict=True))
        inside = clipped(local, self.means.shape[:-1])
        margins = [(a.start - b.start, b.stop - a.stop) for a, b in zip(inside, local, strict=True)]
        if not np.any(margins):
            return self.means[inside]
        return np.pad(self.means[inside], [*margins, (0, 0)], constant_values=np.nan)

    def top(self, window: Window) -> Level:
        """The given cells, with ghosts for the empty ones."""
        wide = widened(window, SOURCE_REACH)
        places = tuple(
            lined_up(np.arange(part.start, part.stop), axis, len(wide))
            for axis, part in enumerate(wide)
        )
        widths = tuple(
            None if own is None else own.take(index, mode="clip")
            for own, index in zip(self.widths, places, strict=True)
        )
        means = self.model.filled(self.given(wide) / self.model.unit, widths)
        layers = self.layers.reshape(*[1] * len(wide), -1)
        return _within(Level(means, places, widths, layers), window)

    def at_level(self, level: int, window: Window) -> Level:
        """A window of the cells after so many halvings."""
        if level == 0:
            return self.top(window)
        parents = tuple(slice(part.start // 2, (part.stop + 1) // 2) for part in window)
        return _within(self.halved(self.at_level(level - 1, widened(parents, RADIUS))), window)

    def halved(self, cells: Level) -> Level:
        return self.model.halved(cells, self.alpha, self.seed)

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
    sample: Array, blocks: list[SampleBlock], widths: Widths, bounds: Bounds
) -> DetailModel:
    """Fit the model of a series or a raster. ``sample`` has the blocks along its last axis."""
    spans = tuple(
        None
        if own is None
        else lined_up(np.stack([own[window[axis]] for _, window in blocks], -1), axis, len(widths))
        for axis, own in enumerate(widths)
    )
    return (SeriesModel if len(widths) == 1 else RasterModel)(sample, spans, bounds)


def _within(cells: Level, window: Window) -> Level:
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


def _windows(shared: Level, middles: Sequence[Array]) -> Level:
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


def _moved_on(cells: Level, axis: int, is_second: Array) -> Level:
    """Drop each window's first cell along an axis where ``is_second``, and else its last."""

    def kept(array: Array) -> Array:
        later, earlier = along(array, axis, slice(1, None)), along(array, axis, slice(-1))
        return np.where(is_second, later, earlier)

    return cells.changed(axis, kept)
