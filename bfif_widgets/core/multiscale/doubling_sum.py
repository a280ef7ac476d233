"""S(t) = Σ α^j u(2^j t) over j ≥ 1, for a periodic, piecewise-linear u that is 0 at even t.

So S is 0 at whole t. The odd values of u come in pairs, +m and −m, which makes every term but
the first integrate to 0 over each interval: a draw hardly moves the curve's integral.
"""

from functools import cached_property

import numpy as np

from ..arrays import Array, cut_evenly
from ..walk import NEGLIGIBLE, sum_on_lattice
from .dice import Dice

_FEWEST_PAIRS = 67
_TABLE_ENTRIES = 2**17
_BITS = 53


class DoublingSum:
    """On ``count`` intervals. A point is an interval's number and a fraction of its width."""

    def __init__(self, sizes: Array, count: int, alpha: float, seed: int) -> None:
        dice, self._count, self._alpha = Dice(seed), count, alpha
        pairs = max(count // 2 + 1, _FEWEST_PAIRS) | 1  # Odd, so that doubling mixes for ever.
        self._period = 4 * pairs
        self._u = np.zeros(self._period + 1)
        self._u[1::4] = sizes[dice.below(len(sizes), pairs)] * dice.signs(pairs)
        self._u[3::4] = -self._u[1::4]

    def at(self, cell: Array, fraction: Array) -> Array:
        """Doubling is exact in binary, so the sum ends when the fraction's bits are used up."""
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
        """S at ``factor`` steps in every interval, and at the end; the caller may overwrite it."""
        size = self._count * factor + 1
        if factor % 2:
            table = self._from_level_zero(factor)
            return table[2 * np.arange(size) % len(table)]
        values = self._from_level_zero(factor // 2)
        return values[:size] if len(values) < 1.1 * size else values[:size].copy()

    def _from_level_zero(self, steps: int) -> Array:
        """α · (u + S) over one period, at ``steps`` a unit. Doubling keeps to that lattice."""
        values = cut_evenly(self._alpha * self._u, steps)[:-1]
        if steps % 2 == 0:
            halves = values.reshape(2, -1)
            halves += self._alpha * self._from_level_zero(steps // 2)
        elif steps > 1:
            values = sum_on_lattice(values, self._alpha, 2 * np.arange(len(values)) % len(values))
        return values

    @cached_property
    def _table(self) -> tuple[int, Array]:
        """Several levels at once: up to a power of two, the lattice holds them exactly."""
        steps = 2 ** max(0, (_TABLE_ENTRIES // self._period).bit_length() - 1)
        return steps, np.append(self._from_level_zero(steps) / (self._alpha or 1), 0)

    @property
    def means(self) -> Array:
        """The integral over each interval."""
        return self._alpha / 2 * self._u[1 : 2 * self._count : 2]

    def integral_within(self, cell: int, fraction: float) -> float:
        """From the start of an interval: Σ (α/2)^j U(2^j t), where U is the integral of u."""
        total, weight, start = 0.0, 1.0, cell
        while weight > NEGLIGIBLE:
            carry, fraction = divmod(2 * fraction, 1)
            cell, start = (2 * cell + int(carry)) % self._period, 2 * start % self._period
            weight *= self._alpha / 2
            total += weight * (self._under_u(cell, fraction) - self._under_u(start, 0))
        return total

    def _under_u(self, cell: int, fraction: float) -> float:
        """Each four units integrate to 0, so only the last few count."""
        u = self._u[cell - cell % 4 : cell + 2]
        return float(u[:-2].sum() + u[-2] / 2 + fraction * (u[-2] + (u[-1] - u[-2]) * fraction / 2))

    def highest_by_quarter(self, sign: int) -> Array:
        """Upper bounds of ``sign`` · S on the quarters of each interval; shape (count, 4)."""
        alpha, halves = self._alpha, cut_evenly(sign * self._u, 2)
        by_half = np.maximum(halves[:-1], halves[1:])
        # Bounds of u + S on each unit: each pass keeps them true, and makes them tighter.
        bound = np.full(self._period, by_half.max() / (1 - alpha))
        for _ in range(24):
            on_halves = by_half + alpha * np.tile(bound, 2)
            bound = np.maximum(on_halves[::2], on_halves[1::2])
        return alpha * on_halves[: 4 * self._count].reshape(-1, 4)
