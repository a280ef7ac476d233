"""Fill values: numbers such as -9999 or 1e20, which stand for no value among real ones."""

import math
import re
from typing import NamedTuple

import numpy as np

from .arrays import Array

OFF_THE_SCALE = 1e19
_USUAL = re.compile(r"9{2,}[08]?|(?:7{4,}|8{4,})|99925|3276[78]|65535|214748364[78]")
_SHORTEST, _HUGE = 999, 1e9
_FAR, _TIMES_AS_LARGE = 3, 1e6
_MOST_KINDS = 4


def is_usual_marker(value: float) -> bool:
    digits = f"{abs(value):.6f}".rstrip("0").replace(".", "") if abs(value) < 1e10 else ""
    short = f"{abs(value):.7g}".replace(".", "")
    return abs(value) >= OFF_THE_SCALE or (
        abs(value) > 9 and any(map(_USUAL.fullmatch, (digits, short)))
    )


class FillValues(NamedTuple):
    """The fill values that some data hold, though nothing declares them."""

    found: tuple[float, ...] = ()
    limit: float = math.inf
    """Any value this large is one too, which serves where only a sample was seen."""

    @classmethod
    def among(cls, values: Array) -> "FillValues":
        """Find the extremes that dwarf the rest, or are usual markers and far from it."""
        rest, suspects = values[np.isfinite(values)], []
        if not rest.size:
            return cls()
        for _ in range(_MOST_KINDS):
            ends = sorted([float(rest.min()), float(rest.max())], key=abs, reverse=True)
            suspect = next(filter(_is_suspect, ends), None)
            if suspect is None:
                break
            others = rest[rest != suspect]
            if not others.size or others.min() == others.max():  # Nothing to measure it by.
                break
            rest = others
            suspects.append(suspect)
        low, high = float(rest.min()), float(rest.max())
        largest = max(-low, high)
        limit = max(_HUGE, _TIMES_AS_LARGE * largest) if largest else math.inf

        def is_fill(value: float) -> bool:
            distance = max(low - value, value - high)
            is_far = distance > max(_FAR * (high - low), largest)
            is_marker = abs(value) < OFF_THE_SCALE and is_usual_marker(value)
            return abs(value) >= limit or (is_marker and is_far)

        return cls(tuple(filter(is_fill, suspects)), limit)

    def mask(self, values: Array) -> Array:
        is_huge = (np.abs(values) >= self.limit) & np.isfinite(values)
        return is_huge | np.isin(values, self.found) if self.found else is_huge

    def hidden_in(self, values: Array) -> Array:
        """Return the values with NaN in place of the fill values."""
        is_fill = self.mask(values)
        return np.where(is_fill, np.nan, values) if is_fill.any() else values


def _is_suspect(value: float) -> bool:
    return abs(value) >= _HUGE or (abs(value) >= _SHORTEST and is_usual_marker(value))
