"""The model of a series' detail, and one halving by it."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ..stochastic import some_of
from .halving import INNER, RADIUS, Level, Widths, differences, halves, interleaved, smooth_step
from .model import FEWEST_ANALOGUES, LARGEST_FEATURE, ROUNDING, Codebook, DetailModel, ramp

# These were set on real series, and are part of the stored formats: see docs/downscaling.md.
_OUTER_WEIGHT = 0.4
_SHAPE_SCALE = 16
_SIZE_SCALE = 6  # A doubling of the size counts so much in a shape.
_LARGEST_DETAIL = 3
_GAIN, _RAIN_GAIN = 0.73, 1.0
_NOISY = 0.6  # White noise's mean detail. More than that is a cycle that the cells undersample.
_DRIZZLE = 0.1  # Of a rainy cell's room: a half with less is dry.
_MOST_ANALOGUES = 2**15


class _Neighbourhood(NamedTuple):
    """The inner cells' differences from their neighbours, their size, and the smooth step."""

    differences: list[Array]
    size: Array
    smooth: Array

    @classmethod
    def at(cls, means: Array, widths: Array | None) -> "_Neighbourhood":
        far, before, after, beyond = found = differences(means, 0, widths)
        squares = before**2 + after**2 + _OUTER_WEIGHT * (far**2 + beyond**2)
        size = np.sqrt(squares / (2 + 2 * _OUTER_WEIGHT))
        return cls(found, size, smooth_step(after - before, beyond - far))


class SeriesModel(DetailModel):
    """A series' model. Each pair of cells is an analogue, which lends the step between them."""

    dimensions = 1
    alpha_range = (0.3, 0.75)
    borrowing_levels = 6

    def _fit(self, sample: Array, widths: Widths) -> int:
        spans = np.broadcast_to(1.0 if widths[0] is None else widths[0], sample.shape)
        pairs = [
            self._pairs(sample[::way][phase:], spans[::way][phase:])
            for way in (1, -1)
            for phase in (0, 1)
        ]
        table = np.concatenate(pairs, axis=1)
        *found, size, room, detail, emptied = table[:, some_of(table.shape[1], _MOST_ANALOGUES)]
        if len(size) < FEWEST_ANALOGUES or np.abs(detail * size).max() <= ROUNDING:
            return len(size)
        self._usual_size = float(np.median(size))
        codebook = self.codebook = Codebook(self._shapes(found, size))
        # What a class has in common only tells how its members were selected.
        self._details = detail[codebook.order] - codebook.class_means(detail[codebook.order])
        self._emptied = emptied[codebook.order].astype(np.int8)
        noisiness = float(np.abs(self._details).mean())
        on_bound = float((self.room(sample) == 0).sum() / np.isfinite(sample).sum())
        self.raininess = ramp(float(np.median(size / room)), 0.15, 0.3) * max(
            ramp(noisiness, 0.55, 0.7), ramp(on_bound, 0, 0.2)
        )
        calm = _GAIN * (_NOISY / max(noisiness, _NOISY)) ** 1.5
        self._gain = calm + self.raininess * (_RAIN_GAIN - calm)
        return len(size)

    def _pairs(self, sample: Array, spans: Array) -> Array:
        """A column for each pair of cells that can lend."""
        count = len(sample) // 2 * 2
        if not count:
            return np.empty((8, 0))
        left, right = sample[0:count:2], sample[1:count:2]
        widths = spans[0:count:2] + spans[1:count:2]
        means = left + (right - left) * (spans[1:count:2] / widths)
        margins = ((RADIUS, RADIUS), (0, 0))
        widths = np.pad(widths, margins, "edge")
        padded = self.filled(np.pad(means, margins, constant_values=np.nan), (widths,))
        near, room = _Neighbourhood.at(padded, widths), self.room(means)
        lends = (near.size > ROUNDING) & (room > 0)  # An empty cell's room is NaN.
        detail = ((right - left) / 2 - near.smooth.clip(-room, room))[lends] / near.size[lends]
        # The sign of the step that put one half on a bound.
        emptied = np.sign(right - left) * (np.minimum(self.room(left), self.room(right)) == 0)
        columns = [part[lends] for part in (*near.differences, near.size, room)]
        return np.array([*columns, detail.clip(-_LARGEST_DETAIL, _LARGEST_DETAIL), emptied[lends]])

    def _shapes(self, found: list[Array], size: Array) -> Array:
        shapes, scale = np.empty((5, len(size)), np.float32), _SHAPE_SCALE / size
        for row, difference in enumerate(found):
            shapes[row] = difference * scale
        shapes[[0, 3]] *= np.float32(np.sqrt(_OUTER_WEIGHT))
        # A logarithm that is straight between powers of two, and so the same on every machine.
        mantissa, exponent = np.frexp(size / self._usual_size)
        octaves = exponent + 2 * mantissa - 2
        shapes[4] = (_SIZE_SCALE * octaves).clip(-LARGEST_FEATURE, LARGEST_FEATURE)
        return np.rint(shapes, out=shapes)

    def halved(self, cells: Level, alpha: float, seed: int) -> Level:
        left, right, amplitudes = self.split(cells, alpha, seed, 0.5)
        return halves(cells, interleaved(left, right, 0), amplitudes)

    def split(
        self, cells: Level, alpha: float, seed: int, share: Array | float
    ) -> tuple[Array, Array, Array | None]:
        """The means of the inner cells' first ``share`` and of their rest, and their amplitudes."""
        means, near = cells.means[INNER], _Neighbourhood.at(cells.means, cells.widths[0])
        step, amplitudes, lowest, highest = near.smooth, None, *self._steps_allowed(means, share)
        if self.codebook and alpha:
            step = step.clip(lowest, highest)
            randoms = self._randoms(cells, [cells.places[0][INNER]], seed)
            if cells.amplitudes is None:
                amplitudes = near.size * (self._gain * (alpha / self.auto_alpha))
                # Most cells of a rain record are dry, and need no analogue.
                free = np.flatnonzero((near.size > ROUNDING) & (highest > lowest))
                found = [difference.take(free) for difference in near.differences]
                analogues = self.codebook.draw(
                    self._shapes(found, near.size.take(free)), randoms.take(free)
                )
                borrowed = np.zeros(step.size)
                borrowed[free] = self._borrowed(analogues, amplitudes.take(free), alpha)
                step += borrowed.reshape(step.shape)
                nearly = 1 - _DRIZZLE * self.raininess
                if nearly < 1:
                    step[step > nearly * highest], step[step < nearly * lowest] = np.inf, -np.inf
            else:
                amplitudes = alpha * cells.amplitudes[INNER]
                step += amplitudes * self._details.take(self.codebook.draw_any(randoms))
        step = step.clip(lowest, highest)
        parts = means - 2 * (1 - share) * step, means + 2 * share * step
        left, right = (self._settled(part, means) for part in parts)
        return left, right, amplitudes if cells.level + 1 >= self.borrowing_levels else None

    def _borrowed(self, analogues: Array, amplitudes: Array, alpha: float) -> Array:
        """Return the analogues' steps. One that emptied a half does so again: a dry hour."""
        detail = amplitudes * self._details.take(analogues)
        if self.raininess and alpha >= self.auto_alpha / 2:
            emptied = self._emptied.take(analogues)
            detail[emptied > 0], detail[emptied < 0] = np.inf, -np.inf
        return detail

    def _steps_allowed(self, means: Array, share: Array | float) -> tuple[Array, Array]:
        """The range of steps that keeps both parts within the bounds."""
        low, high = self.scaled_bounds
        below, above = np.abs(means - low), np.abs(high - means)
        first, second = 0.5 / (1 - share), 0.5 / share
        return -np.minimum(below * second, above * first), np.minimum(below * first, above * second)

    def _settled(self, part: Array, means: Array) -> Array:
        """What only rounding keeps off a bound, or has taken past it, goes on it."""
        for bound, _ in self.scaled_bounds.sides:
            rounding = ROUNDING * np.abs(means - bound) + ROUNDING / 16 * abs(bound)
            part[np.abs(part - bound) <= rounding] = bound
        return part
