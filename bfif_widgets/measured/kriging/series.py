"""How far the trapezoid rule may miss the integral of a series of readings."""

from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...core.arrays import EPS, Array
from .variogram import DEVIATIONS, Variogram, caution_for_skew, fit_variogram, half_width

_PATCH, _PATCHES = 150, 3
_REACH = 4.0  # How many residuals along the record are averaged to find the local roughness.
_EVEN_SHARE = 0.1
# This factor was set on real series, whose neighbouring intervals have correlated errors.
_CAUTION = 1.3


class TrapezoidError:
    """The error of straight lines between readings, under a power variogram that is scaled locally.

    A sample's standardized residual is its difference from the line between two other samples,
    divided by the standard deviation that the variogram predicts. Each interval's variance is
    scaled by the nearby residuals whose span is about as wide as the interval.
    """

    def __init__(self, x: Array, values: Array) -> None:
        self.x, self._height = x, float(np.abs(values).max()) or 1.0
        self._values, self._step = values / self._height, float(np.median(np.diff(x)))
        self._caution = caution_for_skew(self._values)
        self._places = (x - x[0]) / self._step
        self._widths = np.diff(x) / self._step

    @cached_property
    def variogram(self) -> Variogram:
        count = len(self.x)
        starts = np.unique(
            np.linspace(0, max(count - _PATCH, 0), min(_PATCHES, -(-count // _PATCH)))
        )
        parts = (slice(int(start), int(start) + _PATCH) for start in starts)
        return fit_variogram([(self._places[part, None], self._values[part]) for part in parts])

    def _squared_residuals(self, lag: int) -> Array:
        """Return the squared standardized residual of each sample with neighbours at ±``lag``."""
        (power, nugget, _), x, y = self.variogram, self._places, self._values
        before, after = x[lag:-lag] - x[: -2 * lag], x[2 * lag :] - x[lag:-lag]
        share = after / (before + after)
        misses = y[lag:-lag] - share * y[: -2 * lag] - (1 - share) * y[2 * lag :]
        rounding = 8 * EPS * (1 + np.abs(self.x).max() / self._step * np.abs(np.diff(y)).max())
        misses[np.abs(misses) < rounding] = 0
        both = share * (1 - share)
        rough = (
            share * before**power + (1 - share) * after**power - both * (before + after) ** power
        )
        return np.asarray(misses**2 / (2 * np.abs(rough) + 2 * nugget * (1 - both)).clip(1e-30))

    @cached_property
    def _scales(self) -> tuple[Array, Array]:
        """For each interval, the mean of the nearby squared residuals, and how many of them there
        are.
        """
        count = len(self.x)
        scales, counts = np.zeros((2, count - 1))
        if count < 3:
            return scales, counts
        highest = max(int(np.log2(count / 8)), 0)
        levels = np.log2(self._widths / 2).round().clip(0, highest).astype(int)
        for level in np.unique(levels).tolist():
            lag, chosen = 2**level, np.flatnonzero(levels == level)
            squares = self._squared_residuals(lag)
            starts = np.arange(0, len(squares), lag)
            pooled = np.add.reduceat(squares, starts) / np.diff(starts, append=len(squares))
            near = gaussian_filter1d(pooled, _REACH)
            first, second = (near.take((chosen + n - lag) // lag, mode="clip") for n in (0, 1))
            scales[chosen] = (1 - _EVEN_SHARE) * (first + second) / 2 + _EVEN_SHARE * squares.mean()
            scales[chosen] *= 1 if level else _CAUTION
            counts[chosen] = min(len(pooled), 2 * _REACH) * (2 if level else 1)
        return scales, counts

    @cached_property
    def _bends(self) -> Array:
        """The trapezoid rule's error in each interval if the data are smooth.

        These errors add linearly.
        """
        widths = self._widths
        if len(widths) < 2 or self.variogram.power < 2 or not self._scales[0].any():
            return np.zeros(len(widths))
        curvatures = 2 * np.diff(np.diff(self._values) / widths) / (widths[:-1] + widths[1:])
        curvatures = np.pad(curvatures, 1, "edge")
        # Limit the width, since the slopes at the ends of a long gap say little about its inside.
        return np.asarray((curvatures[:-1] + curvatures[1:]) / 24 * np.minimum(widths, 2) ** 3)

    def bar(
        self, start: float, end: float, skipped: Array | bool = False, less_chord: bool = False
    ) -> float:
        """Return the half-width of the 95% bar from ``start`` to ``end``, less the ``skipped``
        intervals.

        With ``less_chord``, the bar is for the integral above the line between the two ends.
        """
        (power, nugget, _), (scales, counts), widths = self.variogram, self._scales, self._widths
        low, high = np.clip((np.array([[start], [end]]) - self.x[:-1]) / np.diff(self.x), 0, 1)
        covered = np.where(skipped, 0, high - low)
        # This is the share of a Brownian bridge's variance that falls on the covered part of an
        # interval.
        shares = covered**2 * (12 * low + 4 * covered - 3 * (low + high) ** 2).clip(0)
        rough = abs(2 / (power + 2) - 0.5) * widths**power
        variances = scales * widths**2 * (rough * shares + nugget * covered**2)
        if less_chord and covered.any():
            ends = np.flatnonzero(covered)[[0, -1]]
            at_ends = nugget + abs(2 ** (1 - power) - 0.5) * widths[ends] ** power / 2
            np.add.at(variances, ends, scales[ends] * at_ends * (covered @ widths / 2) ** 2)
        if not (total := variances.sum()):
            return 0.0
        variances /= total
        freedom = min(1 / (variances @ variances) + variances @ counts - 1, len(self.x) - 2)
        bar = np.hypot(half_width(total, freedom), DEVIATIONS * self._bends @ covered)
        return float(bar * self._caution * self._height * self._step)
