"""The fixed point f, as a series along the inverse maps, for curves and surfaces alike.

The detail G = f − B satisfies G(p) = (h − B)(p) + α_n G(L_n⁻¹(p)) for p in cell n, and is 0 at the
domain's corners. Substituting this equation into itself gives the series.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.arrays import EPS, Array, gather
from ..core.intervals import Pullback

NEGLIGIBLE = EPS / 16
# Only a cell that is nearly the whole domain, with |α| above 0.99, needs this many steps.
MAX_STEPS = 4_000


# One step takes positions and their rounding radii, and returns the series' term, α and the
# preimages.
SeriesStep = Callable[[Array, Array | float], tuple[Array, Array | float, Pullback]]


def sum_series(
    step: SeriesStep, start: Pullback, weight: Array | float, steps: int = MAX_STEPS, tail: Any = ()
) -> Array:
    """Sum the first ``steps`` terms of the series for G at the points of ``start``, times
    ``weight``.

    Each value has the shape ``tail``. If values are vectors, the weights may be matrices.
    """
    total = np.zeros((len(start.at_corner), *tail))
    index, partial = np.arange(len(total)), np.zeros(total.shape)
    _, position, radius, at_corner = start
    for _ in range(steps):
        is_faint = size_of(weight) < NEGLIGIBLE
        done = at_corner | is_faint if is_faint.any() else at_corner
        if (finished := np.count_nonzero(done)) == len(done):
            break
        if finished:
            total[index] = partial
            keep = np.flatnonzero(~done)
            index, partial, position = index[keep], partial[keep], position.take(keep, axis=-1)
            weight = kept(weight, keep)
            radius = radius.take(keep, axis=-1) if isinstance(radius, np.ndarray) else radius
        term, alpha, (_, position, radius, at_corner) = step(position, radius)
        partial += times(weight, term)
        weight = after(weight, alpha)
    if len(partial) == len(total):
        return partial
    total[index] = partial
    return total


def size_of(weight: Any) -> Any:
    return np.abs(weight).max(axis=(1, 2)) if np.ndim(weight) == 3 else np.abs(weight)


def times(weight: Any, values: Array) -> Array:
    """Multiply each point's value by its weight, which is a number or a matrix, or by one number
    for all.
    """
    if np.ndim(weight) == 3:
        return np.asarray(np.einsum("nij,nj->ni", weight, values))
    return (weight[:, None] if np.ndim(weight) == 1 < values.ndim else weight) * values


def after(weight: Any, alpha: Any) -> Any:
    return weight @ alpha if np.ndim(weight) == 3 else weight * alpha


def kept(values: Array | float, keep: Array) -> Array | float:
    """Select the values at the indices ``keep``.

    A single number is shared by all points, and is returned as it is.
    """
    return gather(values, keep) if isinstance(values, np.ndarray) else values


def sum_on_lattice(terms: Array, alpha: Array | float, successor: Array) -> Array:
    """Solve G = terms + alpha · G[successor] on a lattice that the inverse maps send into itself.

    Each pass doubles the number of terms that are summed, so the result is exact to rounding for
    any α.
    """
    while np.abs(alpha).max() > NEGLIGIBLE:
        terms = terms + times(alpha, gather(terms, successor))
        alpha = after(alpha, kept(alpha, successor))
        successor = gather(successor, successor)
    return terms
