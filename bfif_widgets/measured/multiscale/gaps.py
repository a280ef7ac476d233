"""The base class of multiscale curves and surfaces, and the gaps in their data."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array
from ..stochastic import Stochastic

# These were set on real series: see docs/measured-data.md.
_LONG_IF_REGULAR, _LONG_OTHERWISE = 3.5, 12  # In usual spacings.


class Gaps(NamedTuple):
    """A series' long gaps, or a grid's holes."""

    number: int
    share: float
    """The gaps' share of the whole length or area."""
    are_kept: bool
    longest: Array | None = None
    """The ends of a series' longest."""


class Multiscale(Stochastic):
    """f = s + A · Σ α^j u(2^j t): a smooth part, a local amplitude, and a pattern from the data."""

    _public = "uncertainty"

    @abstractmethod
    def uncertainty(self) -> float:
        """One standard deviation of the true integral."""

    @property
    @abstractmethod
    def gaps(self) -> Gaps | None: ...

    @property
    @abstractmethod
    def options(self) -> dict[str, Any]:
        """The keywords that it was built with, beside α, the bounds and the draw."""


def usual_widths(widths: Array) -> Array:
    """Find the usual spacing around each interval, which may change along a record."""
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(widths, min(21, len(widths) | 1), mode="mirror"))


def long_gaps(widths: Array) -> Array:
    """Find the intervals that are long gaps. Random spacings often differ several times too."""
    ratios = widths / usual_widths(widths)
    is_regular = (np.abs(ratios - 1) < 0.15).mean() > 0.5
    return np.asarray(ratios > (_LONG_IF_REGULAR if is_regular else _LONG_OTHERWISE))
