"""Automatic bounds for means and totals, inferred from their name, their unit and their values."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.cf import valid_range
from .bounds import Bounds, extremes, look_like_degrees, rounding_in

_PER_CENT = re.compile(
    r"%|per ?cent|(?<![a-z])(?:pct|rh|r?hum|hurs?|relh|relhum)(?![a-z])|humid", re.IGNORECASE
)
_FRACTION = re.compile(r"[(\[]\s*(?:1|0\s*(?:-|–|to|\.\.)\s*1)\s*[)\]]|fraction", re.IGNORECASE)
_FEWEST_ON_TOP, _SHARE_ON_TOP = 5, 0.02
# The largest value is a ceiling if it occurs this many times as often as the next one. A ratio is
# needed because coarsely rounded data repeat every value.
_PILE = 1.5


class Quantity(NamedTuple):
    """What the data's labels and attributes say about the measured quantity."""

    label: str = ""
    """The quantity's names, followed by its unit in brackets."""
    valid_range: Bounds = Bounds()


class AutomaticBounds(NamedTuple):
    bounds: Bounds
    reason: str
    """The reason for the upper bound, as a sentence without a full stop; empty if there is none."""


def automatic_bounds(values: Array, quantity: Quantity) -> AutomaticBounds:
    """Choose bounds that all values respect, up to rounding error. NaN is ignored."""
    (low, high), slack = extremes(values), rounding_in(values)
    stated = quantity.valid_range
    if not stated.low - slack <= low <= high <= stated.high + slack:
        stated = Bounds()
    floor = max(stated.low, 0.0 if low >= -slack else -math.inf)
    tops = [(stated.high, "Their valid range ends at")]
    if floor >= 0 and _PER_CENT.search(quantity.label):
        tops.append((100.0, "A percentage ends at"))
    if floor >= 0 and _FRACTION.search(quantity.label):
        tops.append((1.0, "A fraction ends at"))
    if floor >= 0 and look_like_degrees(np.array([low, high]), quantity.label):
        tops.append((360.0, ""))  # Directions get a separate note.
    if low < high and _pile_up(values, high, slack):
        tops.append((high, "Many values sit on the largest,"))
    top, reason = min(
        (pair for pair in tops if high <= pair[0] + slack),
        default=(math.inf, ""),
        key=lambda pair: pair[0],
    )
    said = f"{reason} {top:.7g}, so no part goes higher" if reason and math.isfinite(top) else ""
    return AutomaticBounds(Bounds(floor, top), said)


def _pile_up(values: Array, high: float, slack: float) -> bool:
    """Tell whether so many values equal the maximum that it must be a physical ceiling."""
    count = int((values >= high - slack).sum())
    if count < max(_FEWEST_ON_TOP, _SHARE_ON_TOP * np.isfinite(values).sum()):
        return False
    others = values[values < high - slack]
    if not others.size:
        return False
    is_on_or_off = others.max() - others.min() <= slack
    return bool(is_on_or_off or count >= _PILE * (others >= others.max() - slack).sum())


def quantity_of(name: Any, attributes: Mapping[Any, Any]) -> Quantity:
    """Describe a variable from its name and its CF attributes, which must be unpacked already."""
    names = [name, attributes.get("long_name"), attributes.get("standard_name")]
    if (unit := attributes.get("units")) is not None:
        names.append(f"({unit})")
    label = " ".join(str(part) for part in names if part is not None)
    return Quantity(label, Bounds(*valid_range(attributes)))
