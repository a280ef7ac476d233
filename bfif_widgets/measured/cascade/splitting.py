"""Cutting cells into any number of parts, one tile at a time.

The tiling never affects the result.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from ...core.arrays import Array, Window, shifted, widened
from ...core.grid import Heightmap
from ..stochastic import scrambled
from .halving import (
    INNER,
    RADIUS,
    REACH,
    SOURCE_REACH,
    Level,
    along,
    interleaved,
    lined_up,
)
from .levels import Cascade
from .model import DetailModel
from .series_model import SeriesModel

MAX_RASTER_FACTOR = 1_024  # A tile must have room for all the parts of at least one cell.
_PARTS_A_TILE = {1: 2**17, 2: 2**18}


@dataclass(frozen=True, eq=False)
class Cut:
    """The number of parts into which each of ``size`` cells along an axis is cut."""

    size: int
    counts: Array | int
    lengths: Array | None = None
    """Whole numbers in proportion to the parts' widths, where those differ within a cell."""

    @cached_property
    def most(self) -> int:
        return int(np.max(self.counts))

    @property
    def levels(self) -> int:
        return (self.most - 1).bit_length()

    @property
    def is_halving(self) -> bool:
        return self.lengths is None and int(np.min(self.counts)) == 2**self.levels

    @property
    def margin(self) -> int:
        """How many cells to each side a cell's parts can depend on."""
        return max(RADIUS * self.levels, REACH + 1) + SOURCE_REACH

    def counts_of(self, cells: Array) -> Array:
        """Return the cells' numbers of parts.

        A cell beyond an end is cut like the cell at that end.
        """
        return np.broadcast_to(self.counts, self.size)[cells.clip(0, self.size - 1)]

    def first_part(self, cell: int) -> int:
        return cell * self.counts if isinstance(self.counts, int) else int(self._starts[cell])

    def parts_of(self, cells: slice) -> slice:
        return slice(self.first_part(cells.start), self.first_part(cells.stop))

    @cached_property
    def _starts(self) -> Array:
        return np.append(0, np.cumsum(np.broadcast_to(self.counts, self.size)))

    def lengths_of(self, cells: Array) -> Array:
        counts = self.counts_of(cells)
        if self.lengths is None:
            return np.ones(counts.sum(), np.int64)
        skips = self._starts[cells.clip(0, self.size - 1)] - (np.cumsum(counts) - counts)
        return self.lengths[np.arange(counts.sum()) + skips.repeat(counts)]


def _tiles(window: Window, cuts: tuple[Cut, ...], layers: int = 1) -> Iterator[Window]:
    """Cut a window into tiles that are small enough for the processor's cache."""
    side = (_PARTS_A_TILE[len(cuts)] / layers) ** (1 / len(cuts))
    steps = [max(1, round(side / 2**cut.levels)) for cut in cuts]
    return itertools.product(
        *(
            [slice(n, min(n + step, part.stop)) for n in range(part.start, part.stop, step)]
            for part, step in zip(window, steps, strict=True)
        )
    )


def reader_of_parts(parts_of: Callable[[Window], Array], factor: int) -> Heightmap:
    """Turn a splitter of windows of whole cells into a reader of any window of parts."""

    def read(*wanted: slice) -> Array:
        cells = tuple(slice(part.start // factor, -(-part.stop // factor)) for part in wanted)
        pairs = zip(wanted, cells, strict=True)
        return parts_of(cells)[tuple(shifted(part, -cell.start * factor) for part, cell in pairs)]

    return read


def split(cascade: Cascade, cuts: tuple[Cut, ...], window: Window, parts: Array) -> None:
    """Fill ``parts`` with the means of the parts of a window's cells. Layers come last."""
    whole = [cut.parts_of(cells) for cut, cells in zip(cuts, window, strict=True)]
    for tile in _tiles(window, cuts, parts.shape[-1]):
        tile_parts = (cut.parts_of(cells) for cut, cells in zip(cuts, tile, strict=True))
        place = (
            slice(a.start - b.start, a.stop - b.start)
            for a, b in zip(tile_parts, whole, strict=True)
        )
        _split_tile(cascade, cuts, tile, parts[tuple(place)])


def _split_tile(cascade: Cascade, cuts: tuple[Cut, ...], tile: Window, out: Array) -> None:
    given = cascade.given(tile)
    is_repeated = np.isnan(given) | cascade.is_flat(tile)
    if not is_repeated.all():
        np.multiply(_parts(cascade, cuts, tile), cascade.model.unit, out=out)
    if is_repeated.any():
        for axis, (cut, cells) in enumerate(zip(cuts, tile, strict=True)):
            counts = cut.counts_of(np.arange(cells.start, cells.stop))
            is_repeated, given = is_repeated.repeat(counts, axis), given.repeat(counts, axis)
        np.copyto(out, given, where=is_repeated)


def _parts(cascade: Cascade, cuts: tuple[Cut, ...], tile: Window) -> Array:
    levels = cuts[0].levels
    finest = tuple(slice(cells.start << levels, cells.stop << levels) for cells in tile)
    if all(cut.is_halving for cut in cuts):
        return cascade.at_level(levels, finest).means
    if len(cuts) == 1:
        return _split_unevenly(cascade, cuts[0], tile[0])
    cells = cascade.at_level(levels, widened(finest, 1))
    means = cells.means
    for axis, cut in enumerate(cuts):
        widths = cells.widths[axis] if cascade.model.rules.uses_pixel_widths else None
        means = _resampled(means, widths, axis, cut.most, cascade.model)
    return means


def _split_unevenly(cascade: Cascade, cut: Cut, tile: slice) -> Array:
    """Split a series into any number of parts, cutting only at the parts' edges.

    Halving and then resampling would smear rain into dry hours.
    """
    model = cast(SeriesModel, cascade.model)
    cells = cascade.top(widened((tile,), RADIUS * cut.levels))
    index = cells.places[0].ravel()
    counts, marks = cut.counts_of(index), np.append(0, np.cumsum(cut.lengths_of(index)))
    firsts = np.cumsum(counts) - counts
    start = firsts[RADIUS * cut.levels]
    widths = cells.widths[0]
    for level in range(cut.levels):
        index, firsts, counts = cells.places[0][INNER], firsts[INNER], counts[INNER]
        lefts, share = counts // 2, np.full((1, 1), 0.5)
        if (counts & 1).any() or cut.lengths is not None:
            lefts += counts & scrambled(index[:, 0], cascade.stream.seed, level) & 1
            begin, middle, end = marks[firsts], marks[firsts + lefts], marks[firsts + counts]
            share = np.where(counts > 1, (middle - begin) / (end - begin), 0.5)[:, None]
            widths = np.ones(cells.places[0].shape) if widths is None else widths
        left, right, amplitudes = model.split(cells, cascade.alpha, cascade.stream, share)
        # A cell with one part stays whole, and its empty other half is dropped below.
        if (is_single := counts == 1).any():
            left[is_single] = right[is_single] = cells.means[INNER][is_single]
        if widths is not None:
            shares = [np.where(is_single[:, None], 1, part) for part in (share, 1 - share)]
            widths = interleaved(widths[INNER] * shares[0], widths[INNER] * shares[1], 0)
        cells = Level(
            interleaved(left, right, 0),
            (interleaved(2 * index, 2 * index + 1, 0),),
            (widths,),
            level + 1,
            None if amplitudes is None else amplitudes.repeat(2, 0),
            tuple(limit[INNER].repeat(2, 0) for limit in cells.limits),
        )
        firsts = interleaved(firsts, firsts + lefts, 0)
        counts = interleaved(lefts, counts - lefts, 0)
        if is_single.any():
            kept = np.flatnonzero(counts)
            cells, firsts, counts = cells.cut(0, kept), firsts[kept], counts[kept]
            widths = cells.widths[0]
    skipped, wanted = start - firsts[0], cut.parts_of(tile)
    return cells.means[skipped : skipped + wanted.stop - wanted.start]


def _resampled(
    means: Array, widths: Array | None, axis: int, count: int, model: DetailModel
) -> Array:
    """Resample the 2ⁿ pieces of each given cell onto ``count`` parts, treating each piece as a
    slope.

    ``means`` has one extra piece at each end.
    """
    fine, threes = 2 ** (count - 1).bit_length(), (slice(-2), slice(1, -1), slice(2, None))
    before, inner, after = (along(means, axis, part) for part in threes)
    slopes = (after - before) / 2
    if widths is not None:
        before, width, after = (along(widths, axis, part) for part in threes)
        slopes *= 4 * width / (before + 2 * width + after)
    room = 2 * model.room(inner)
    slopes = slopes.clip(-room, room)
    cells, part = np.divmod(np.arange(inner.shape[axis] // fine * count), count)
    first = part * fine // count
    base = along(inner, axis, cells * fine + first)
    change = np.zeros(base.shape)
    for step in range(math.ceil(fine / count) + 1):
        begin, end = (
            lined_up((edge * fine / count - first - step).clip(0, 1), axis, 2)
            for edge in (part, part + 1)
        )
        index = cells * fine + np.minimum(first + step, fine - 1)
        rise = (
            along(inner, axis, index) - base + along(slopes, axis, index) * ((begin + end - 1) / 2)
        )
        change += rise * ((end - begin) * count / fine)
    result, bounds = base + change, model.scaled_bounds
    # If the cell is within a bound, its parts can cross that bound only by rounding error.
    is_rounding = model.room(result) < 1e-15 * (1 + np.abs(result))
    return np.where(is_rounding, result.clip(*bounds), result)
