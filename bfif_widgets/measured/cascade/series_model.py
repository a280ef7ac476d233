"""The model of a series' detail, and how it splits each period in two."""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ..stochastic import some_of
from .halving import INNER, RADIUS, Level, Widths, differences, halves, interleaved, smooth_step
from .model import FEWEST_ANALOGUES, LARGEST_FEATURE, ROUNDING, Codebook, DetailModel, ramp
from .random_stream import CellRandomStream

# These constants were tuned on real series (see docs/accuracy.md). Changing one would change the
# draws that users have stored.
_OUTER_WEIGHT = 0.4
_SHAPE_SCALE = 16
_SIZE_SCALE = 6  # The weight of log2(size) in the distance between two shapes.
_LARGEST_DETAIL = 3
_GAIN = 0.73
# The usual ratio of fine to coarse detail in rain. A record with a higher ratio gets more detail.
_RAIN_SHRINKING = 1.15
# The mean detail of white noise. Larger detail comes from a cycle that the cells undersample.
_NOISY = 0.6
# In rain, a half that would get less than this share of the cell's mean is made dry.
_DRIZZLE = 0.1
_RAIN_BORROWING_LEVELS = 6
_SOME_RAIN, _RAIN_IN_BURSTS = 0.2, 0.7
_NOISY_LEVELS = 4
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
    """The model of a series' detail.

    Each pair of cells is an analogue, whose detail is their step.
    """

    dimensions = 1
    alpha_range = (0.3, 0.75)

    @property
    def analogue_levels(self) -> int:  # type: ignore[override]
        return (
            _RAIN_BORROWING_LEVELS
            if self.raininess > _SOME_RAIN
            else self.rules.calm_analogue_levels
        )

    @property
    def overshoot(self) -> float:
        return math.inf if self.has_bursts else self.rules.overshoot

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
        ranks = detail + 2 * _LARGEST_DETAIL * emptied if self.rules.ranks_analogues else None
        codebook = self.codebook = Codebook(self._shapes(found, size), ranks)
        # The mean detail of a class only reflects how its members were selected, so it is removed.
        self._details = detail[codebook.order] - codebook.class_means(detail[codebook.order])
        self._inherited = self._details if ranks is None else np.sort(self._details)
        self._emptied = emptied[codebook.order].astype(np.int8)
        noisiness = float(np.abs(self._details).mean())
        self._rate_rain(sample[np.isfinite(sample)], noisiness, size / room)
        calm = _GAIN * (_NOISY / max(noisiness, _NOISY)) ** 1.5
        rainy = float(np.clip(self.shrinking / _RAIN_SHRINKING, *self.rules.rain_gains))
        self._gain = calm + self.raininess * (rainy - calm)
        return len(size)

    def _rate_rain(self, values: Array, noisiness: float, size_to_room: Array) -> None:
        """Rate how much the data resemble rain: noisy or often dry, with steps that reach the
        bound.
        """
        near_bound, noisy = (
            ramp(float(np.median(size_to_room)), 0.15, 0.3),
            ramp(noisiness, 0.55, 0.7),
        )
        # Bursts rise from a lower bound, or fall from 0 if the data have the opposite sign. Any
        # other upper bound only caps the values.
        low, high = self.scaled_bounds
        if near_bound and (math.isfinite(low) or high == 0):
            amounts = np.abs(values - low if math.isfinite(low) else values)
            on_bound, spread = float((amounts == 0).mean()), float(amounts.std() / amounts.mean())
            # Sunshine is 0 as often as rain is, but it is smooth, so dryness counts only with some
            # noise.
            dry = ramp(on_bound, 0, 0.2) * ramp(noisiness, 0.3, 0.45)
            skew = float((((amounts - amounts.mean()) / amounts.std()) ** 3).mean())
            rating = near_bound * max(noisy * ramp(skew, 0.2, 0.5), dry) * ramp(spread, 0.3, 0.45)
            has_dry_spells = on_bound > 0.005 or (amounts < 0.02 * amounts.mean()).mean() > 0.035
            self.has_bursts = bool(rating > _SOME_RAIN and spread > 0.7 and has_dry_spells)
            self.raininess = max(rating, _RAIN_IN_BURSTS * self.has_bursts)
        if not self.rules.tests_for_bursts:
            on_bound = float((self.room(values) == 0).mean())
            self.raininess = near_bound * max(noisy, ramp(on_bound, 0, 0.2))

    def _pairs(self, sample: Array, spans: Array) -> Array:
        """Return a table with one column for each pair of cells that can serve as an analogue."""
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
        # The room of an empty cell is NaN, so it is not usable.
        is_usable = (near.size > ROUNDING) & (room > 0)
        detail = ((right - left) / 2 - near.smooth.clip(-room, room))[is_usable] / near.size[
            is_usable
        ]
        # If one half of the pair lies on a bound, this is the sign of the step; otherwise it is 0.
        emptied = np.sign(right - left) * (np.minimum(self.room(left), self.room(right)) == 0)
        columns = [part[is_usable] for part in (*near.differences, near.size, room)]
        return np.array(
            [*columns, detail.clip(-_LARGEST_DETAIL, _LARGEST_DETAIL), emptied[is_usable]]
        )

    def _shapes(self, found: list[Array], size: Array) -> Array:
        shapes, scale = np.empty((5, len(size)), np.float32), _SHAPE_SCALE / size
        for row, difference in enumerate(found):
            shapes[row] = difference * scale
        shapes[[0, 3]] *= np.float32(np.sqrt(_OUTER_WEIGHT))
        # A piecewise linear log2 is used, since it gives the same bits on every machine.
        mantissa, exponent = np.frexp(size / self._usual_size)
        octaves = exponent + 2 * mantissa - 2
        shapes[4] = (_SIZE_SCALE * octaves).clip(-LARGEST_FEATURE, LARGEST_FEATURE)
        return np.rint(shapes, out=shapes)

    def halved(self, cells: Level, alpha: float, stream: CellRandomStream) -> Level:
        left, right, amplitudes = self.split(cells, alpha, stream, 0.5)
        return halves(cells, interleaved(left, right, 0), amplitudes)

    def split(
        self, cells: Level, alpha: float, stream: CellRandomStream, share: Array | float
    ) -> tuple[Array, Array, Array | None]:
        """Split each inner cell at ``share`` of its width.

        Return both parts' means and the amplitudes.
        """
        means, near = cells.means[INNER], _Neighbourhood.at(cells.means, cells.widths[0])
        step, amplitudes = near.smooth, None
        lowest, highest = _steps_allowed(means, share, *self.scaled_bounds)
        if self.codebook and alpha:
            step = step.clip(lowest, highest)
            randoms = stream.numbers(cells.level, [cells.places[0][INNER]], means.shape[-1])
            if cells.amplitudes is None:
                amplitudes = near.size * (self._gain * (alpha / self.auto_alpha))
                # Most cells of a rain record are dry, and need no analogue.
                free = np.flatnonzero((near.size > ROUNDING) & (highest > lowest))
                found = [difference.take(free) for difference in near.differences]
                analogues = self.codebook.draw(
                    self._shapes(found, near.size.take(free)), randoms.take(free)
                )
                copied = np.zeros(step.size)
                copied[free] = self._analogue_detail(analogues, amplitudes.take(free), alpha)
                step += copied.reshape(step.shape)
                nearly = 1 - _DRIZZLE * self.raininess
                if nearly < 1:
                    step[step > nearly * highest], step[step < nearly * lowest] = np.inf, -np.inf
            else:
                amplitudes = self._detail_decay(alpha, cells.level) * cells.amplitudes[INNER]
                step += amplitudes * self._inherited.take(self.codebook.draw_any(randoms))
        if cells.limits:
            low, high = (limit[INNER] for limit in cells.limits)
            step = _softly_clipped(step, *_steps_allowed(means, share, low, high))
        step = step.clip(lowest, highest)
        parts = means - 2 * (1 - share) * step, means + 2 * share * step
        left, right = (self._snap_to_bounds(part, means) for part in parts)
        return left, right, amplitudes if cells.level + 1 >= self.analogue_levels else None

    def _analogue_detail(self, analogues: Array, amplitudes: Array, alpha: float) -> Array:
        """Return the analogues' steps.

        In rain, an analogue with a dry half makes a dry half again.
        """
        detail = amplitudes * self._details.take(analogues)
        if self.raininess and alpha >= self.auto_alpha / 2:
            emptied = self._emptied.take(analogues)
            detail[emptied > 0], detail[emptied < 0] = np.inf, -np.inf
        return detail

    def _detail_decay(self, alpha: float, level: int) -> float:
        """Return the factor on inherited detail.

        In a noisy record it is larger for the first levels.
        """
        growth = min(self.shrinking, self.rules.most_growth) if level < _NOISY_LEVELS else 0
        return alpha * max(1, growth / self.auto_alpha)

    def _snap_to_bounds(self, part: Array, means: Array) -> Array:
        """Set values that are within rounding error of a bound exactly to that bound."""
        for bound, _ in self.scaled_bounds.sides:
            rounding = ROUNDING * np.abs(means - bound) + ROUNDING / 16 * abs(bound)
            part[np.abs(part - bound) <= rounding] = bound
        return part


def _steps_allowed(
    means: Array, share: Array | float, low: Array | float, high: Array | float
) -> tuple[Array, Array]:
    """Return the least and the greatest step that keep both parts between ``low`` and ``high``."""
    below, above = np.abs(means - low), np.abs(high - means)
    if isinstance(share, float):  # Equal halves are the common case, and have a quicker formula.
        room = np.minimum(below, above, out=below)
        return -room, room
    first, second = 0.5 / (1 - share), 0.5 / share
    return -np.minimum(below * second, above * first), np.minimum(below * first, above * second)


def _softly_clipped(step: Array, lowest: Array, highest: Array) -> Array:
    """Clip steps softly. Steps up to half the limit are kept, and larger ones approach it."""
    large = np.flatnonzero((2 * step > highest) | (2 * step < lowest))
    wanted = step.take(large)
    end = np.where(wanted > 0, highest.take(large), lowest.take(large))
    step.put(large, end * (1 - end / (4 * wanted)))
    return step
