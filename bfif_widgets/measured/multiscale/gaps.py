"""Long gaps in a series, and holes in a grid."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array

# These constants were set on real series: see docs/accuracy.md.
# An interval is a long gap if it is this many times the usual spacing.
_LONG_IF_REGULAR, _LONG_OTHERWISE = 3.5, 12


class Gaps(NamedTuple):
    """A series' long gaps, or a grid's holes."""

    number: int
    share: float
    """The gaps' share of the whole length or area."""
    are_kept: bool
    longest: Array | None = None
    """The start and the end of a series' longest gap."""


def usual_widths(widths: Array) -> Array:
    """Find the usual spacing around each interval, which may change along a record."""
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(widths, min(21, len(widths) | 1), mode="mirror"))


def long_gaps(widths: Array) -> Array:
    """Mark the long gaps. The threshold is higher for irregular series, whose spacings vary."""
    ratios = widths / usual_widths(widths)
    is_regular = (np.abs(ratios - 1) < 0.15).mean() > 0.5
    return np.asarray(ratios > (_LONG_IF_REGULAR if is_regular else _LONG_OTHERWISE))
