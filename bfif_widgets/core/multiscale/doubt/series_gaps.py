"""Long gaps in a series, and how far a straight line across one misses its mean."""

import numpy as np

from ...arrays import Array

# These were set on real series: see docs/measured-data.md.
_LONG_IF_REGULAR, _LONG_OTHERWISE = 3.5, 12  # In usual spacings.
_REACH = 8  # In gaps: how far to each side the record counts.
_FEWEST_WINDOWS = 3


def usual_widths(widths: Array) -> Array:
    """The spacing around each interval, which may change along a record."""
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(widths, min(21, len(widths) | 1), mode="mirror"))


def long_gaps(widths: Array) -> Array:
    """Which intervals they are. Random spacings often differ several times, without any outage."""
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
