"""Finding undeclared fill values: numbers such as -9999 or 1e20 that mark missing data."""

import math
import re
from typing import NamedTuple

import numpy as np

from .arrays import Array

OFF_THE_SCALE = 1e19
_USUAL = re.compile(r"9{2,}[08]?|(?:7{4,}|8{4,})|99925|3276[78]|65535|214748364[78]")
_SHORTEST, _HUGE = 999, 1e9
_FAR, _TIMES_AS_LARGE, _FEWEST_DWARFED = 3, 1e6, 5
MOST_KINDS = 4
"""The most fill values in one file.

It may use several, as for "not measured" and "below the limit".
"""
DOUBTFUL, LIKELY, CERTAIN = 1, 1.5, 2
"""Grades of the evidence that a number is a fill value.

Below CERTAIN, ``read_samples`` asks the user.
"""


def is_usual_marker(value: float) -> bool:
    digits = f"{abs(value):.6f}".rstrip("0").replace(".", "") if abs(value) < 1e10 else ""
    short = f"{abs(value):.7g}".replace(".", "")
    return abs(value) >= OFF_THE_SCALE or (
        abs(value) > 9 and any(map(_USUAL.fullmatch, (digits, short)))
    )


class Suspect(NamedTuple):
    value: float
    evidence: float


def suspect_among(known: Array, least: float = DOUBTFUL) -> Suspect | None:
    """Return the lowest or the highest value, if the evidence that it is a fill value reaches
    ``least``.
    """
    if len(known) < 3 or (low := float(known.min())) == (high := float(known.max())):
        return None
    for value in sorted([low, high], key=abs, reverse=True):
        may_be_marker = is_usual_marker(value) or abs(value) >= _HUGE
        if (may_be_marker or least <= DOUBTFUL) and (evidence := _evidence(value, known)) >= least:
            return Suspect(value, evidence)
    return None


def _evidence(value: float, known: Array) -> float:
    count, is_usual = int((known == value).sum()), is_usual_marker(value)
    if not is_usual and count < 2 and abs(value) < _HUGE:
        return 0
    others = known[known != value]
    while more := [end for end in (others.min(), others.max()) if is_usual_marker(end)]:
        if len(rest := others[~np.isin(others, more)]) < 2:
            break
        others = rest
    low, high = float(others.min()), float(others.max())
    apart, largest = max(low - value, value - high), max(-low, high)
    spans = apart / max(high - low, 1e-3 * abs(high), 1e-300)
    # Some real quantities are this large, such as number densities, so the other values decide.
    if abs(value) >= OFF_THE_SCALE:
        return CERTAIN * (spans > _TIMES_AS_LARGE)
    dwarfs_the_rest = low < high and abs(value) >= max(_HUGE, _TIMES_AS_LARGE * largest)
    if dwarfs_the_rest and not is_usual and len(others) >= _FEWEST_DWARFED:
        return LIKELY
    if not is_usual:
        is_varied = count > 1 and len(np.unique(others[:1000])) > 3
        is_odd_one = value == -1 and low >= 0 and not (others == 0).any() and spans > 0.3
        return DOUBTFUL * (is_varied and (is_odd_one or (spans > 8 and value != 0) or spans > 20))
    evidence = int(spans > (0.3 if count > 1 else 1))
    evidence += 2 * (value < -90 and low >= 0) + (spans > 10) * (value < 0)
    is_far = abs(value) >= _SHORTEST and spans > _FAR and apart > largest and low < high
    return max(evidence, LIKELY * is_far)


class FillValues(NamedTuple):
    """The fill values that some data hold, though nothing declares them."""

    found: tuple[float, ...] = ()
    limit: float = math.inf
    """Values of at least this size are fill values too, even if ``found`` came from a sample
    without them.
    """

    @classmethod
    def among(cls, values: Array) -> "FillValues":
        """Find the likely fill values in data whose user cannot be asked."""
        rest, found = values[np.isfinite(values)], list[float]()
        while len(found) < MOST_KINDS and (suspect := suspect_among(rest, LIKELY)):
            others = rest[rest != suspect.value]
            # The other values are constant, so they give no scale to compare the suspect with.
            if others.min() == others.max():
                break
            rest = others
            found.append(suspect.value)
        largest = float(max(-rest.min(), rest.max())) if rest.size else 0
        return cls(tuple(found), max(_HUGE, _TIMES_AS_LARGE * largest) if largest else math.inf)

    def mask(self, values: Array) -> Array:
        is_huge = (np.abs(values) >= self.limit) & np.isfinite(values)
        return is_huge | np.isin(values, self.found) if self.found else is_huge

    def hidden_in(self, values: Array) -> Array:
        """Return the values with NaN in place of the fill values."""
        is_fill = self.mask(values)
        return np.where(is_fill, np.nan, values) if is_fill.any() else values
