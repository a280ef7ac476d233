"""The few domains, forwards or backwards, that look most like each interval."""

import numpy as np

from ...arrays import Array, blocks
from ..curve_data import CurveData
from ..engine.germs import Pieces
from ..local.bases import PolynomialBases
from ..local.domains import is_longer, members

MOST_INTERVALS = 2_000
_MOST_PAIRS = 2 * 10**7  # Of an interval and a domain.
_CANDIDATES = 6
_PLACES = (16, 256)


def likely_domains(samples: CurveData, lines: CurveData, degree: int) -> tuple[Array, Array]:
    """Domains (candidates, intervals, 2) and flips (candidates, intervals); the whole comes first.

    All are compared at the same places, so that one product of matrices scores every pair.
    """
    count = len(lines.shares)
    pairs = _all_domains(count)
    steps = int(np.clip(round((len(samples.unit) - 1) / count), *_PLACES))
    u, cells = np.arange(1, steps) / steps, np.arange(count)

    def shapes(own: Array, order: int) -> Array:
        start, end = lines.unit[own.T, None]
        bases = PolynomialBases.bernstein(Pieces(lines, None), own, order)
        values = np.interp(start + (end - start) * u, samples.unit, samples.residual)
        return np.asarray(values - bases(np.arange(len(own))[:, None], u))

    details = shapes(np.column_stack([cells, cells + 1]), 1)
    wholes = np.concatenate([shapes(pairs[part], degree) for part in blocks(len(pairs), 2_048)])
    weights = np.tile((wholes**2).sum(axis=1), 2) + 1e-300
    best = np.empty((count, _CANDIDATES), np.intp)
    for part in blocks(count, 1 + 2**20 // len(pairs)):
        overlaps = np.hstack([details[part] @ wholes.T, details[part, ::-1] @ wholes.T])
        alpha = (overlaps.clip(-weights, weights) / weights).clip(-0.99, 0.99)
        is_allowed = np.tile(is_longer(lines, pairs, cells[part, None]), 2)
        gains = np.where(is_allowed, alpha * (2 * overlaps - alpha * weights), -np.inf)
        order = np.argsort(-gains, axis=1, kind="stable")[:, :_CANDIDATES]
        order = order.take(np.arange(_CANDIDATES), axis=1, mode="clip")
        best[part] = np.where(np.take_along_axis(is_allowed, order, 1), order, 0)
    flips, chosen = np.divmod(np.vstack([np.zeros(count, np.intp), best.T]), len(pairs))
    return pairs[chosen], flips == 1


def _all_domains(count: int) -> Array:
    """The whole, then every stretch of knots; only the short ones if there are many intervals."""
    firsts = np.arange(count)
    longest = max(2, _MOST_PAIRS // count**2)
    owners, lasts = members(np.column_stack([firsts, np.minimum(firsts + longest, count)]))
    pairs = np.column_stack([owners, lasts + 1])
    return np.vstack([(0, count), pairs[(pairs != (0, count)).any(axis=1)]])
