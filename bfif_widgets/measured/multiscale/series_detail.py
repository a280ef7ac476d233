"""The detail of a series: its local amplitude, and the self-similar sum that continues it."""

from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Array, cut_evenly
from ...core.curves import CurveData
from ...fractal.series import NEGLIGIBLE, sum_on_lattice
from ..bounds import Bounds, checked_turn, unwrapped
from ..kriging.series import TrapezoidError
from ..stochastic import RandomStream
from .gaps import long_gaps

# These constants were set on real series: see docs/accuracy.md.
_CAUTION = 0.98
# On real data, a higher ratio nearly always came from an undersampled cycle.
_ALPHA_RANGE = (0.05, 0.79)
_REACH = 1.8  # The width, in samples, of the Gaussian that smooths the details into amplitudes.
_LARGEST_PATTERN = 1.0
_USUAL_RATIO = 0.7

_FEWEST_PAIRS = 67
_TABLE_ENTRIES = 2**17
_BITS = 53


class SeriesData(CurveData):
    """A series' samples and details. A detail is a sample minus the line through its neighbours."""

    def __init__(self, x: Any, y: Any, bounds: Any, keep_gaps: bool, circular: Any) -> None:
        super().__init__(x, y)
        self.given, self.keeps_gaps = self.values, bool(keep_gaps)
        self.turn = None if circular is None else checked_turn(circular, self.given)
        if self.turn:
            super().__init__(self.axis.as_given(self.x), unwrapped(self.given, self.turn))
        self.bounds = Bounds.checked(bounds)
        if self.turn and self.bounds.sides:
            raise ValueError("bounds must be left out for circular values, which have none.")
        self.bounds.check("y", self.values, lambda n: f"x = {self.x[n]}")
        self._details, self._spacings = self._details_at(1)

    @cached_property
    def gaps(self) -> Array:
        """Which intervals are long gaps."""
        if self.intervals.even:
            return np.zeros(len(self.shares), bool)
        return long_gaps(self.intervals.widths)

    @cached_property
    def is_empty(self) -> Array:
        return self.gaps & self.keeps_gaps

    def _details_at(self, lag: int) -> tuple[Array, Array]:
        """Return the details' sizes, and the even spacings that match them in a random walk."""
        t, y = self.knots, self.values
        widths, rises = t[lag:] - t[:-lag], y[lag:] - y[:-lag]
        share = widths[lag:] / (widths[lag:] + widths[:-lag])
        sizes = np.abs(share * rises[:-lag] - (1 - share) * rises[lag:])
        sizes[sizes <= self.rounding] = 0
        return sizes, 2 * share * widths[:-lag] / self.size

    @cached_property
    def _ratio(self) -> float:
        """The factor by which the details shrink when the spacing is halved."""
        if not self._details.any():
            return 0.0
        if len(self.values) < 5:
            return _USUAL_RATIO
        coarse, spacings = self._details_at(2)
        octaves = 2 * np.log2(np.sqrt(spacings).mean() / np.sqrt(self._spacings).mean())
        ratio = self._details.mean() / max(coarse.mean(), self._details.mean() / 2)
        return float(ratio ** (1 / np.clip(octaves, 0.5, 2)))

    @property
    def auto_alpha(self) -> float:
        return float(np.clip(_CAUTION * self._ratio, *_ALPHA_RANGE))

    def amplitudes(self, alpha: float) -> Array:
        """Return each interval's amplitude A: the nearby details' size, scaled to its width."""
        unit = self._details.max()
        if not unit:
            return np.zeros(len(self.shares))
        sizes = _between(_smoothed(self._details / unit, _REACH)) * unit
        if self.intervals.even:
            return sizes
        exponent = -np.log2(max(alpha, 0.25))
        usual = _between(_smoothed(self._spacings**exponent, _REACH))
        # Limit the amplitude in a long gap to the largest variation that the record shows.
        most = np.maximum(sizes, np.ptp(self.residual) / 2)
        return np.minimum(sizes * self.shares**exponent / usual.clip(1e-300), most)

    @cached_property
    def pattern(self) -> Array:
        """The details' sizes relative to their local mean, scaled to a mean of 1."""
        local = _smoothed(self._details, _REACH)[1:-1]
        shown = self._details[local > 0] / local[local > 0]
        if not shown.size:
            return np.zeros(1)
        shown = np.minimum(shown, _LARGEST_PATTERN)
        return shown / shown.mean()

    @cached_property
    def error(self) -> TrapezoidError:
        return TrapezoidError(self.knots, self.values)


def _smoothed(inner: Array, reach: float) -> Array:
    """Extend values at the inner samples to the two end samples, and smooth them."""
    from scipy.ndimage import gaussian_filter1d

    return gaussian_filter1d(np.concatenate([inner[:1], inner, inner[-1:]]), reach)


def _between(values: Array) -> Array:
    return (values[:-1] + values[1:]) / 2


class DoublingSum:
    """The sum S(t) = Σ α^j u(2^j t) over j ≥ 1, for a periodic broken line u that is 0 at even t.

    S is therefore 0 at whole t. The values of u at odd t come in pairs, +m and −m. Every term but
    the first then integrates to 0 over each interval, so the draw hardly changes the curve's
    integral. A point is given as the index of one of ``count`` intervals and a fraction of its
    width.
    """

    def __init__(self, sizes: Array, count: int, alpha: float, seed: int) -> None:
        stream, self._count, self._alpha = RandomStream(seed), count, alpha
        # The number is odd, so that repeated doubling never collapses to one node.
        pairs = max(count // 2 + 1, _FEWEST_PAIRS) | 1
        self._period = 4 * pairs
        self._u = np.zeros(self._period + 1)
        self._u[1::4] = sizes[stream.below(len(sizes), pairs)] * stream.signs(pairs)
        self._u[3::4] = -self._u[1::4]

    def at(self, cell: Array, fraction: Array) -> Array:
        """Evaluate S. Doubling is exact in binary, so the sum ends when the fraction's bits run
        out.
        """
        steps, table = self._table
        total, weight = np.zeros(len(cell)), self._alpha
        scale, size = 2.0 * steps, len(table) - 1
        index, fraction = cell.astype(np.int64), fraction.copy()
        for _ in range(_BITS + 1):
            if weight < NEGLIGIBLE or not fraction.any():
                break
            fraction *= scale
            whole = np.floor(fraction)
            fraction -= whole
            index = (index * (2 * steps) + whole.astype(np.int64)) % size
            left = table.take(index)
            total += weight * (left + (table[1:].take(index) - left) * fraction)
            weight *= self._alpha ** steps.bit_length()
        return total

    def on_lattice(self, factor: int) -> Array:
        """Return S at ``factor`` steps in every interval and at the end, in a new array."""
        size = self._count * factor + 1
        if factor % 2:
            table = self._from_level_zero(factor)
            return table[2 * np.arange(size) % len(table)]
        values = self._from_level_zero(factor // 2)
        return values[:size] if len(values) < 1.1 * size else values[:size].copy()

    def _from_level_zero(self, steps: int) -> Array:
        """Return α · (u + S) over one period, on a lattice with ``steps`` points per unit."""
        values = cut_evenly(self._alpha * self._u, steps)[:-1]
        if steps % 2 == 0:
            halves = values.reshape(2, -1)
            halves += self._alpha * self._from_level_zero(steps // 2)
        elif steps > 1:
            values = sum_on_lattice(values, self._alpha, 2 * np.arange(len(values)) % len(values))
        return values

    @cached_property
    def _table(self) -> tuple[int, Array]:
        """A table of the first few terms' sum, on a lattice of a power of two that holds it
        exactly.
        """
        steps = 2 ** max(0, (_TABLE_ENTRIES // self._period).bit_length() - 1)
        return steps, np.append(self._from_level_zero(steps) / (self._alpha or 1), 0)

    @property
    def means(self) -> Array:
        """The integral over each interval."""
        return self._alpha / 2 * self._u[1 : 2 * self._count : 2]

    def integral_within(self, cell: int, fraction: float) -> float:
        """Integrate S from an interval's start, as Σ (α/2)^j U(2^j t) with U = ∫u."""
        total, weight, start = 0.0, 1.0, cell
        while weight > NEGLIGIBLE:
            carry, fraction = divmod(2 * fraction, 1)
            cell, start = (2 * cell + int(carry)) % self._period, 2 * start % self._period
            weight *= self._alpha / 2
            total += weight * (self._under_u(cell, fraction) - self._under_u(start, 0))
        return total

    def _under_u(self, cell: int, fraction: float) -> float:
        """Integrate u from 0. Every four units add up to 0, so only the last few count."""
        u = self._u[cell - cell % 4 : cell + 2]
        return float(u[:-2].sum() + u[-2] / 2 + fraction * (u[-2] + (u[-1] - u[-2]) * fraction / 2))

    def highest_by_quarter(self, sign: int) -> Array:
        """Upper bounds of ``sign`` · S on the quarters of each interval; shape (count, 4)."""
        alpha, halves = self._alpha, cut_evenly(sign * self._u, 2)
        by_half = np.maximum(halves[:-1], halves[1:])
        # These are upper bounds of u + S on each unit. Each pass keeps them valid and tightens
        # them.
        bound = np.full(self._period, by_half.max() / (1 - alpha))
        for _ in range(24):
            on_halves = by_half + alpha * np.tile(bound, 2)
            bound = np.maximum(on_halves[::2], on_halves[1::2])
        return alpha * on_halves[: 4 * self._count].reshape(-1, 4)
