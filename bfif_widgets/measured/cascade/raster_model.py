"""The model of a raster's detail, and how it splits each pixel into four."""

import itertools
from typing import Any

import numpy as np

from ...core.arrays import Array
from ..stochastic import some_of
from .halving import INNER, REACH, Level, Widths, halves, merged, smooth_split, smooth_steps
from .model import FEWEST_ANALOGUES, ROUNDING, Codebook, DetailModel, ramp
from .random_stream import CellRandomStream

# These constants were tuned on real rasters (see docs/accuracy.md). Changing one would change the
# draws that users have stored.
_TAPER = np.array([0.4, 0.85, 1, 1, 0.85, 0.4])
_SHAPE_SCALE = 14
# A share of the mean size of the slopes. Flatter surroundings count as having no shape.
_FLOOR = 0.03
_LARGEST_DETAIL = 4
_RAIN_GAIN = 2.4
_FADING, _RAIN_FADING = 0.6, 0.8
_MOST_ANALOGUES = 2**13
_PATCH = len(_TAPER)
_SURROUNDINGS = _PATCH + 2 * REACH
_QUARTERS = tuple(itertools.product((0, 1), repeat=2))


class RasterModel(DetailModel):
    """The model of a raster's detail.

    Each analogue is a block of 2 × 2 pixels. Its detail is the 6 × 6 patch around it, minus the
    smooth split of that patch.
    """

    dimensions = 2
    alpha_range = (0.35, 0.75)
    analogue_levels = 3

    def _fit(self, sample: Array, widths: Widths) -> int:
        fine = self._surroundings(sample, widths)
        count = fine.shape[-1]
        if count < FEWEST_ANALOGUES:
            return count
        coarse = merged(fine, 2)
        smooth = smooth_split(coarse, (None, None))
        middle = fine[REACH:-REACH, REACH:-REACH]
        if not self.rules.bounds_ghosts and np.abs(middle - smooth).max() <= ROUNDING:
            return count  # A plane has no detail, even where it runs into a bound.
        self._keep_bounds([smooth[i::2, j::2] for i, j in _QUARTERS], coarse[INNER, INNER])
        detail = middle - smooth
        down, across = _slopes(coarse[INNER, INNER])
        size = _size(down, across).ravel()
        if np.abs(detail).max() <= ROUNDING or not size.any():
            return count
        self._floor = np.float32(_FLOOR * size.mean(dtype=float))
        codebook = self.codebook = Codebook(
            _shapes(down, across, size + self._floor).reshape(-1, count)
        )
        detail = (detail / (size + self._floor)).clip(-_LARGEST_DETAIL, _LARGEST_DETAIL)
        detail = detail[..., codebook.order]
        weights = np.outer(_TAPER, _TAPER)[..., None] * (2 / _TAPER.sum()) ** 2
        common = codebook.class_means(detail)
        # The mean detail of a class sharpens ridges and valleys, so it is doubled at the first
        # level. At deeper levels the slopes are smoother than those of the analogues, and the mean
        # detail would draw lines on them, so it is removed.
        self._first_patches, self._later_patches = (
            np.ascontiguousarray((detail + times * common) * weights, np.float32)
            for times in (1, -1)
        )
        self.raininess = self._raininess(sample, size / self.room(coarse[3, 3]).clip(ROUNDING))
        self.has_bursts = self.raininess > 0
        return count

    def _raininess(self, sample: Array, size_to_room: Array) -> float:
        """Rate from 0 to 1 how much a field resembles rain.

        Rain is nearly dry in places. Unlike terrain, its steps are large compared with its distance
        from the bound.
        """
        if not self.bounds.sides:
            return 0.0
        room = self.room(sample[np.isfinite(sample)])
        nearly_dry = float((room < 0.1 * room.mean()).mean())
        return ramp(nearly_dry, 0.05, 0.1) * ramp(float(np.median(size_to_room)), 0.15, 0.3)

    def _surroundings(self, sample: Array, widths: Widths) -> Array:
        """Return the pixels around each analogue, in one of its eight rotations and reflections."""
        if min(sample.shape[:2]) < _PATCH:
            return np.empty((0, 0, 0))
        is_whole: Any = np.isfinite(sample)
        for axis in (0, 1):
            is_whole = np.lib.stride_tricks.sliding_window_view(is_whole, _PATCH, axis).all(axis=-1)
        rows, columns = is_whole.shape[:2]
        is_free = self.room(sample) > 0
        middle = [is_free[2 + i : 2 + i + rows, 2 + j : 2 + j + columns] for i, j in _QUARTERS]
        analogues = np.flatnonzero(is_whole & np.any(middle, axis=0))
        chosen, way = np.divmod(some_of(8 * len(analogues), _MOST_ANALOGUES), 8)
        row, column, block = np.unravel_index(analogues[chosen], is_whole.shape)
        steps = np.arange(_SURROUNDINGS)[:, None]
        i = np.where(way & 1, steps[::-1], steps)[:, None]
        j = np.where(way & 2, steps[::-1], steps)[None]
        i, j = np.where(way & 4, j, i), np.where(way & 4, i, j)
        padded = np.pad(sample, [(REACH, REACH), (REACH, REACH), (0, 0)], constant_values=np.nan)
        if not self.rules.uses_pixel_widths or all(axis_widths is None for axis_widths in widths):
            return self.filled(padded, (None, None))[row + i, column + j, block]
        widths = tuple(
            None
            if axis_widths is None
            else np.pad(axis_widths, [(REACH * (n == axis),) * 2 for n in range(3)], "edge")
            for axis, axis_widths in enumerate(widths)
        )
        places = (row + steps)[:, None], (column + steps)[None]
        patches = self.filled(padded, widths)[(*places, block)]
        for axis, padded_widths in enumerate(widths):
            if padded_widths is not None:
                patches = _evened(
                    patches, axis, padded_widths.squeeze(1 - axis)[places[axis], block]
                )
        return patches[i, j, np.arange(len(block))]

    def halved(self, cells: Level, alpha: float, stream: CellRandomStream) -> Level:
        quarters, amplitudes = _smooth_quarters(cells), None
        if self.codebook and alpha:
            analogues, amplitudes = self._choose_analogues(self.codebook, cells, alpha, stream)
            patches = self._later_patches if cells.level else self._first_patches
            _add_patches(quarters, patches, analogues, amplitudes)
        self._keep_bounds(quarters, cells.means[INNER, INNER])
        rows, columns, windows = quarters[0].shape
        means = np.empty((2 * rows, 2 * columns, windows))
        for (i, j), quarter in zip(_QUARTERS, quarters, strict=True):
            means[i::2, j::2] = quarter
        if amplitudes is None or cells.level + 1 < self.analogue_levels:
            return halves(cells, means, None)
        return halves(cells, means, amplitudes[1:-1, 1:-1])

    def _choose_analogues(
        self, codebook: Codebook, cells: Level, alpha: float, stream: CellRandomStream
    ) -> tuple[Array, Array]:
        """Draw an analogue and an amplitude for each cell whose patch overlaps an inner cell."""
        places = [cells.places[0][1:-1], cells.places[1][:, 1:-1]]
        randoms = stream.numbers(cells.level, places, cells.means.shape[-1])
        if cells.amplitudes is not None:
            return codebook.draw_any(randoms), cells.amplitudes[1:-1, 1:-1] * np.float32(alpha)
        down, across = _slopes(cells.means)
        size = _size(down, across)
        shapes = _shapes(down, across, size + self._floor * np.float32(0.5**cells.level))
        dry = self.rules.terrain_gain
        gain = alpha * (dry + self.raininess * (_RAIN_GAIN - dry))
        fading = _FADING + self.raininess * (_RAIN_FADING - _FADING)
        size *= np.float32(gain * (fading * alpha / self.auto_alpha) ** cells.level)
        return codebook.draw(shapes, randoms), size

    def _keep_bounds(self, quarters: list[Array], means: Array) -> None:
        """Clip a cell's four quarters at each bound, and rescale them to keep its mean."""
        for bound, inward in self.scaled_bounds.sides:
            crosses = np.less if inward > 0 else np.greater
            is_out = np.logical_or.reduce([crosses(quarter, bound) for quarter in quarters])
            is_out |= means == bound
            if is_out.any():
                # An automatic bound is chosen from a sample, so a cell outside the sample may lie
                # beyond it.
                is_out &= ~crosses(means, bound)
                rooms = [(inward * (quarter[is_out] - bound)).clip(0) for quarter in quarters]
                total = (rooms[0] + rooms[1]) + (rooms[2] + rooms[3])
                wanted = means[is_out] - bound
                for quarter, room in zip(quarters, rooms, strict=True):
                    share = np.divide(4 * room, total, out=np.ones(len(room)), where=total > 0)
                    quarter[is_out] = (bound + wanted * share).clip(*self._towards(inward))

    def _towards(self, inward: int) -> tuple[float, float]:
        """Return the bounds to clip at after handling one side. The lower side is handled first."""
        low, high = self.scaled_bounds
        return (low, np.inf) if inward > 0 else (low, high)


def _smooth_quarters(cells: Level) -> list[Array]:
    step = smooth_steps(cells.means, 1, cells.widths[1])
    sides = cells.means[:, INNER] - step, cells.means[:, INNER] + step
    steps = [smooth_steps(side, 0, cells.widths[0]) for side in sides]
    return [(np.add if i else np.subtract)(sides[j][INNER], steps[j]) for i, j in _QUARTERS]


def _evened(patches: Array, axis: int, widths: Array) -> Array:
    """Interpolate uneven pixels onto even ones, so that widths are not mistaken for detail."""
    centres = np.cumsum(widths, axis) - widths / 2
    even = np.linspace(centres.take(0, axis), centres.take(-1, axis), _SURROUNDINGS, axis=axis)
    before = np.sum([even >= centres.take([n], axis) for n in range(1, _SURROUNDINGS - 1)], axis=0)
    start, end = (np.take_along_axis(centres, before + n, axis) for n in (0, 1))
    first, second = (np.take_along_axis(patches, before + n, axis) for n in (0, 1))
    return first + (second - first) * ((even - start) / (end - start))


def _add_patches(
    quarters: list[Array], patches: Array, analogues: Array, amplitudes: Array
) -> None:
    """Add to each quarter the blend of the nine patches over it, keeping the cell's mean."""
    rows, columns, _ = quarters[0].shape
    blends = [np.zeros(quarters[0].shape, np.float32) for _ in _QUARTERS]
    copied = np.empty(analogues.shape, np.float32)
    for i, j in itertools.product(range(_PATCH), repeat=2):
        patches[i, j].take(analogues, out=copied, mode="wrap")
        copied *= amplitudes
        top, left = 2 - i // 2, 2 - j // 2
        blends[2 * (i % 2) + j % 2] += copied[top : top + rows, left : left + columns]
    details = [blend.astype(float) for blend in blends]
    shift = ((details[0] + details[1]) + (details[2] + details[3])) / 4
    for quarter, detail in zip(quarters, details, strict=True):
        detail -= shift
        quarter += detail


def _slopes(means: Array) -> tuple[Array, Array]:
    """Return the steps down and across in float32, clipped so that their squares stay finite."""
    down, across = (np.diff(means, axis=axis).clip(-1e15, 1e15) for axis in (0, 1))
    return down.astype(np.float32), across.astype(np.float32)


def _size(down: Array, across: Array) -> Array:
    """Return the RMS of the twelve steps in each 3 × 3 block.

    Steps at the middle cell count twice.
    """
    down, across = down * down, across * across
    down, across = down[:-1] + down[1:], across[:, :-1] + across[:, 1:]
    total = (down[:, 1:-1] + across[1:-1]) * np.float32(2)
    total += down[:, :-2] + down[:, 2:]
    total += across[:-2] + across[2:]
    total *= np.float32(1 / 16)
    return np.sqrt(total, out=total)


def _shapes(down: Array, across: Array, size: Array) -> Array:
    """Return each cell's differences from its eight neighbours, divided by ``size``.

    The diagonal neighbours have half the weight.
    """
    above, below = down[:-1, 1:-1], down[1:, 1:-1]
    shapes = np.empty((8, *above.shape), np.float32)
    shapes[:4] = above, below, across[1:-1, :-1], across[1:-1, 1:]
    np.add(above, across[:-2, :-1], out=shapes[4])
    np.subtract(above, across[:-2, 1:], out=shapes[5])
    np.subtract(below, across[2:, :-1], out=shapes[6])
    np.add(below, across[2:, 1:], out=shapes[7])
    scale = np.float32(_SHAPE_SCALE) / size.reshape(above.shape)
    shapes[:4] *= scale
    shapes[4:] *= scale * np.float32(0.5)
    return np.rint(shapes, out=shapes)
