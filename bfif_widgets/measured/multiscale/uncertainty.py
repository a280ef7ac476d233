"""The uncertainty of a multiscale interpolant, above all across long gaps and over holes."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array
from ..stochastic import Stochastic

# These were set on real series: see docs/measured-data.md.
_LONG_IF_REGULAR, _LONG_OTHERWISE = 3.5, 12  # In usual spacings.
_REACH = 8  # In gaps: how far to each side the record counts.
_FEWEST_WINDOWS = 3

# These were set on real grids: see docs/measured-data.md.
_OF_RELIEF, _OF_SLOPE = 1.9, 1.6
_MOST_GROWTH = 4
_WIDEST_LAG = 64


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


def missed_means(values: Array, widths: Array, is_gap: Array) -> Array:
    """For each gap, the RMS by which a line across as long a stretch of the record nearby misses.

    Where the record has too few such stretches, shorter ones are carried on at their own rate.
    """
    gaps = np.flatnonzero(is_gap)
    lengths = (widths / usual_widths(widths))[gaps]
    unit = np.ptp(values) or 1.0
    reach = np.minimum(_REACH * lengths + 32, len(values)).astype(np.intp)
    size, rate, known = np.full(len(gaps), np.nan), np.full(len(gaps), 0.5), np.ones(len(gaps))
    for length in 2 ** np.arange(1, int(np.log2(min(lengths.max(), len(values)))) + 1):
        squares, counts = _nearby(_line_misses(values / unit, is_gap, int(length)), gaps, reach)
        is_told = (length <= lengths) & (counts >= (_FEWEST_WINDOWS * length if length > 2 else 1))
        found = np.sqrt(squares / counts.clip(1)).clip(1e-300)
        if length > 4:
            rate = np.where(is_told, (rate + np.log2(found / size).clip(0, 1)) / 2, rate)
        size, known = np.where(is_told, found, size), np.where(is_told, length, known)
    # The further it is carried, the less sure the rate is.
    return np.asarray(unit * size * (lengths / known) ** (np.nan_to_num(rate) + 0.05))


def _line_misses(values: Array, is_gap: Array, length: int) -> Array:
    """For the stretch from each sample on, its mean less its chord's; NaN if it has a gap."""
    sums = np.append(0, np.cumsum((values[:-1] + values[1:]) / 2 - values.mean()))
    crossed = np.append(0, np.cumsum(is_gap))
    chords = (values[length:] + values[:-length]) / 2 - values.mean()
    misses = (sums[length:] - sums[:-length]) / length - chords
    return np.where(crossed[length:] > crossed[:-length], np.nan, misses)


def _nearby(misses: Array, gaps: Array, reach: Array) -> tuple[Array, Array]:
    first, last = ((gaps + way * reach).clip(0, len(misses)) for way in (-1, 1))
    squares, counts = (
        np.append(0, np.cumsum(terms)) for terms in (np.nan_to_num(misses) ** 2, ~np.isnan(misses))
    )
    return (squares[last] - squares[first]).clip(0), counts[last] - counts[first]


def hole_spread(
    axes: tuple[Array, Array], heights: Array, holds: Callable[..., Array], weights: Array
) -> float:
    """Estimate the deviation of the integral over holes, which are NaN, in the unit square.

    A node d steps from the data misses by about the relief at that lag, and by d times the error
    of the slope at the rim. It does so together with about d² others. ``weights`` say how
    much each node counts.
    """
    from scipy.ndimage import distance_transform_edt

    (u, rows), (v, columns) = map(_evened, axes)
    unit = np.nanmax(np.abs(heights)) or 1.0
    even = np.full((len(u), len(v)), np.nan)
    even[np.ix_(rows, columns)] = heights / unit
    is_hole = np.isnan(even) & holds(u[:, None], v)
    if not is_hole.any():
        return 0.0
    distances = distance_transform_edt(np.isnan(even))[is_hole]
    finest = relief = _bends(even, 1, is_hole)
    lag = 1
    while lag < min(distances.max(), _WIDEST_LAG, min(even.shape) / 6):
        wider = _bends(even, 2 * lag, is_hole)
        share = np.log2(distances / lag).clip(0, 1)
        wider = np.where(np.isnan(wider), 2 * relief, wider)
        relief, lag = relief ** (1 - share) * wider**share, 2 * lag
    relief = relief * (distances / lag).clip(1) ** 0.7
    misses = np.hypot(_OF_RELIEF * relief, _OF_SLOPE * finest * distances)
    nearest = (
        np.interp(np.arange(n[-1] + 1), n, np.arange(len(n))).round().astype(int)
        for n in (rows, columns)
    )
    areas = (np.outer(np.gradient(u), np.gradient(v)) * weights[np.ix_(*nearest)])[is_hole]
    return float(unit * np.linalg.norm(np.nan_to_num(misses) * areas * distances))


def _evened(axis: Array) -> tuple[Array, Array]:
    """The axis with the lines that it seems to lack, and the places of its own among them."""
    widths = np.diff(axis)
    step = max(np.median(widths), widths.mean() / _MOST_GROWTH)
    places = np.append(0, np.cumsum(np.rint(widths / step).clip(1))).astype(np.intp)
    return np.interp(np.arange(places[-1] + 1), places, axis), places


def _bends(heights: Array, lag: int, is_wanted: Array) -> Array:
    """The RMS of a height less the mean of two that are ``lag`` away, around each wanted node."""
    from scipy.ndimage import uniform_filter

    squares, counts = np.zeros((2, *heights.shape))
    for z, total, count in ((heights, squares, counts), (heights.T, squares.T, counts.T)):
        if len(z) > 2 * lag:
            bend = z[lag:-lag] - (z[: -2 * lag] + z[2 * lag :]) / 2
            total[lag:-lag] += np.nan_to_num(bend) ** 2
            count[lag:-lag] += ~np.isnan(bend)
    if not counts.any():
        return np.full(is_wanted.sum(), np.nan)
    # Far from any data, the whole grid's mean stands in.
    near = (uniform_filter(terms, 6 * lag + 15)[is_wanted].clip(0) for terms in (squares, counts))
    return np.asarray(
        np.sqrt((next(near) + 0.05 * squares.sum() / counts.sum()) / (next(near) + 0.05))
    )
