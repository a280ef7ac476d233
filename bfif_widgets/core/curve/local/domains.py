"""The stretch of knots that each interval of a recurrent curve is a copy of."""

from typing import Any

import numpy as np

from ...arrays import Array, frozen
from ...validation import finite_array
from ..curve_data import CurveData


def checked_domains(domains: Any, data: CurveData) -> Array | None:
    """Pairs of knot indices, (intervals, 2); None if each is the whole curve."""
    if domains is None:
        return None
    pairs, count = finite_array("domains", domains), len(data.shares)
    if pairs.shape != (count, 2):
        raise ValueError(
            f"domains must have a pair (l, r) for each of the {count} intervals, not shape "
            f"{pairs.shape}."
        )
    is_sound = (pairs % 1 == 0).all(axis=1) & (pairs[:, 0] >= 0) & (pairs[:, 0] < pairs[:, 1])
    if (wrong := np.flatnonzero(~is_sound | (pairs[:, 1] > count))).size:
        raise ValueError(
            f"domains must hold indices of knots, 0 ≤ l < r ≤ {count}, but domains[{wrong[0]}] is "
            "({:g}, {:g}).".format(*pairs[wrong[0]])
        )
    pairs = pairs.astype(np.intp)
    if (short := np.flatnonzero(~is_longer(data, pairs, np.arange(count)))).size:
        n, (first, last) = short[0], data.x[pairs[short[0]]]
        raise ValueError(
            f"domains must each be longer than their interval, but domains[{n}], from {first} to "
            f"{last}, is not longer than interval {n}, from {data.x[n]} to {data.x[n + 1]}."
        )
    return None if (pairs == (0, count)).all() else frozen(pairs)


def is_longer(data: CurveData, pairs: Array, cell: Array) -> Array:
    """Whether domains are longer than these intervals by more than rounding. The two broadcast."""
    spans = data.unit[pairs[..., 1]] - data.unit[pairs[..., 0]]
    return np.asarray(spans > data.shares[cell] * (1 + 1e-9))


def members(pairs: Array) -> tuple[Array, Array]:
    """For every interval of every domain, the domain's number and its own."""
    lengths = pairs[:, 1] - pairs[:, 0]
    owners = np.arange(len(pairs)).repeat(lengths)
    return owners, np.arange(len(owners)) - (np.cumsum(lengths) - pairs[:, 1])[owners]
