"""Series like Weierstrass's, with their phases reduced in exact integer arithmetic.

Such functions are so rough that the rounding in a knot like 1/15 would show in their values.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array

_LARGEST_DENOMINATOR = 2**20
_FINE_DENOMINATOR = 2**56
_TERMS = 54


def lacunary_sum(t: Any, base: int, wave: Callable[[Array], Array]) -> Array:
    """Σ wave(base^k t mod 2) / 2^k over k ≥ 1, for an even base up to 16.

    A t within rounding of a fraction with a small denominator stands for that fraction.
    """
    t = np.asarray(t, dtype=float)
    finite = np.isfinite(t)
    numerator, denominator = _as_fractions(np.where(finite, t, 0).ravel() % 1)
    total = np.zeros(t.size)
    for k in range(1, _TERMS + 1):
        numerator = numerator * base % (2 * denominator)
        total += wave(numerator / denominator) / 2**k
    return np.where(finite, total.reshape(t.shape), np.nan)[()]


def _as_fractions(t: Array) -> tuple[Array, Array]:
    """Continued fractions of numbers in [0, 1], by Euclid's algorithm on all at once."""
    numerator = np.rint(t * _FINE_DENOMINATOR).astype(np.int64)
    denominator = np.full(len(t), _FINE_DENOMINATOR)
    index = np.arange(len(t))
    top, bottom = numerator.copy(), denominator.copy()
    before, last = np.ones(len(t)), np.zeros(len(t))
    while index.size:
        whole, rest = np.divmod(top, bottom)
        before, last = last, whole * last + before
        nearest = np.rint(t[index] * last)
        small = last <= _LARGEST_DENOMINATOR
        found = small & (np.abs(t[index] - nearest / last) <= 5e-16)
        numerator[index[found]], denominator[index[found]] = nearest[found], last[found]
        go_on = small & ~found & (rest > 0)
        index, top, bottom = index[go_on], bottom[go_on], rest[go_on]
        before, last = before[go_on], last[go_on]
    return numerator, denominator
