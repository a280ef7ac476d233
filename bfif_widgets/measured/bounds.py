"""The values that a quantity can take: between bounds, or around a circle as directions do."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import EPS, Array
from ..core.validation import finite_array, shown

Stated = tuple[float | None, float | None] | None

NEVER_NEGATIVE = "The data are never negative, so the result stays so"

# A share of the values' range. Packing values into 16 bits moves them by nearly as much.
_ROUNDING = 1e-5

_NAMES = re.compile(
    r"dir(?:ection)?s?\b|richtung|azimuth|bearing|heading|aspect|\b(?:wd|mwd|dd|drct)\b", re.I
)


class Bounds(NamedTuple):
    """The lowest and the highest value allowed. A side without a bound is infinite."""

    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def checked(cls, bounds: Any) -> "Bounds":
        try:
            low, high = (None, None) if bounds is None else bounds
            low = -math.inf if low is None else float(low)
            high = math.inf if high is None else float(high)
        except (TypeError, ValueError):
            low = high = math.nan
        if isinstance(bounds, str) or not low <= high:
            raise ValueError(
                f"bounds must be (low, high), rising, and either may be None, not {shown(bounds)}."
            )
        return cls(low, high)

    @property
    def stated(self) -> Stated:
        """The bounds as users write them, with None for a side that has none."""
        low, high = (bound if math.isfinite(bound) else None for bound in self)
        return None if low is None and high is None else (low, high)

    def __str__(self) -> str:
        return "({}, {})".format(
            *(f"{bound:.15g}" if math.isfinite(bound) else None for bound in self)
        )

    @property
    def sides(self) -> list[tuple[float, int]]:
        """Each finite bound with the direction of the allowed values: +1 for low, -1 for high."""
        return [(b, inward) for b, inward in zip(self, (1, -1), strict=True) if math.isfinite(b)]

    def check(self, name: str, values: Array, place: Callable[..., str]) -> None:
        """Raise an error if a value is out of bounds. ``place`` turns its index into text."""
        is_outside = (values < self.low) | (values > self.high)
        if is_outside.any():
            index = np.unravel_index(is_outside.argmax(), values.shape)
            raise ValueError(
                f"{name} must lie within bounds {self}, but it is {values[index]} "
                f"at {place(*index)}."
            )

    def snap(self, values: Array, slack: float) -> Array:
        """Set values that lie outside a bound by at most ``slack`` exactly to that bound."""
        is_outside = (values < self.low) | (values > self.high)
        if not is_outside.any():
            return values
        is_near = (values >= self.low - slack) & (values <= self.high + slack)
        return np.where(is_outside & is_near, values.clip(*self), values)

    def rounding_notes(self, values: Array) -> list[str]:
        """Return a note for each bound to which ``snap`` moves some of these values."""
        low, high = extremes(values)
        passed = [self.low] * (low < self.low) + [self.high] * (high > self.high)
        return [
            f"Values that only rounding puts past {bound:g} count as on it." for bound in passed
        ]


def automatic_floor(values: Array) -> float | None:
    """Return the default lower bound: 0 if no value is negative, and otherwise None."""
    return None if (values < 0).any() else 0.0


def extremes(values: Array) -> tuple[float, float]:
    """Return the least and the greatest value, ignoring NaN. Both are NaN if all values are."""
    low, high = (float(end.reduce(values, None, initial=np.nan)) for end in (np.fmin, np.fmax))
    return low, high


def rounding_in(values: Array) -> float:
    """Return how far past a bound rounding may have put these values."""
    low, high = extremes(values)
    return _ROUNDING * high - _ROUNDING * low + 4 * EPS * max(-low, high)


def checked_turn(circular: Any, values: Array) -> float:
    """Check ``circular``, the length of a whole turn, and that no value is larger than it."""
    turn = finite_array("circular", circular)
    if turn.ndim or not turn > 0 or isinstance(circular, bool):
        raise ValueError(f"circular must be a whole turn, such as 360, not {shown(circular)}.")
    if (is_beyond := np.abs(values) > turn).any():
        raise ValueError(f"circular is {turn:g}, but the values reach {values[is_beyond][0]:g}.")
    return float(turn)


def unwrapped(values: Array, turn: float) -> Array:
    """Unwrap directions along the first axis, so that no step exceeds half a turn.

    NaN is skipped.
    """
    result = np.array(values, float, order="C")
    for series in result.reshape(len(result), -1).T:
        is_known = np.isfinite(series)
        series[is_known] = np.unwrap(series[is_known], period=turn)
    return result


def wrapped(values: Any, turn: float, is_signed: bool) -> Any:
    """Wrap directions into [0, turn), or into [-turn / 2, turn / 2) if ``is_signed``."""
    lowest = -turn / 2 if is_signed else 0
    return (values - lowest) % turn + lowest


def mean_direction(values: Array, weights: Array, turn: float) -> float:
    return float(np.angle(weights @ np.exp(2j * np.pi / turn * values)) * turn / (2 * np.pi))


def look_like_degrees(values: Array, name: str) -> bool:
    """Tell whether series along the first axis are directions, from their name or their jumps at
    360°.
    """
    low, high = extremes(values)
    if not (low >= -180 and high <= 360 and high - low >= 90):
        return False
    steps = np.abs(np.diff(values, axis=0))
    crosses_north = (steps > 300).sum() >= 2 and (steps > 300).sum() > 2 * (
        abs(steps - 180) < 90
    ).sum()
    return bool(crosses_north or _NAMES.search(name.replace("_", " ")))
