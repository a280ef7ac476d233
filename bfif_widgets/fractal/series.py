"""Summing the series for g = f − B along the inverse maps, on either domain.

g(p) = (h − B)(p) + α_n g(L_n⁻¹(p)) for p in cell n, and g is 0 at the domain's corners.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.arrays import EPS, Array, gather
from ..core.intervals import Pullback

NEGLIGIBLE = EPS / 16
# Only a cell that is nearly the whole domain, with |α| above 0.99, can use these up.
MAX_STEPS = 4_000


# From positions and their radii to: the term of the series, α, and the pulled-back points.
SeriesStep = Callable[[Array, Array | float], tuple[Array, Array | float, Pullback]]


def follow(
    step: SeriesStep, start: Pullback, weight: Array | float, steps: int = MAX_STEPS, tail: Any = ()
) -> Array:
    """``weight`` times the first ``steps`` terms of g, at the points of ``start``.

    Values have the shape ``tail``, and weights may then be matrices.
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
    """A number, or a number or matrix for each point, times a number or vector for each."""
    if np.ndim(weight) == 3:
        return np.asarray(np.einsum("nij,nj->ni", weight, values))
    return (weight[:, None] if np.ndim(weight) == 1 < values.ndim else weight) * values


def after(weight: Any, alpha: Any) -> Any:
    return weight @ alpha if np.ndim(weight) == 3 else weight * alpha


def kept(values: Array | float, keep: Array) -> Array | float:
    """The values of some points; a single number stands for all."""
    return gather(values, keep) if isinstance(values, np.ndarray) else values


def sum_on_lattice(terms: Array, alpha: Array | float, successor: Array) -> Array:
    """Solve g = terms + alpha · g[successor], exact to rounding: each pass doubles the depth."""
    while np.abs(alpha).max() > NEGLIGIBLE:
        terms = terms + times(alpha, gather(terms, successor))
        alpha = after(alpha, kept(alpha, successor))
        successor = gather(successor, successor)
    return terms
