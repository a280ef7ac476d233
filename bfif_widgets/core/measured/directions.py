"""Values that wrap around, such as the wind's direction."""

import re
from typing import Any

import numpy as np

from ..arrays import Array
from ..validation import finite_array, shown

_NAMES = re.compile(
    r"dir(?:ection)?s?\b|richtung|azimuth|bearing|heading|aspect|\b(?:wd|mwd|dd|drct)\b", re.I
)


def checked_turn(circular: Any, values: Array) -> float:
    """The length of a whole turn, within which the values must lie."""
    turn = finite_array("circular", circular)
    if turn.ndim or not turn > 0 or isinstance(circular, bool):
        raise ValueError(f"circular must be a whole turn, such as 360, not {shown(circular)}.")
    if (is_beyond := np.abs(values) > turn).any():
        raise ValueError(f"circular is {turn:g}, but the values reach {values[is_beyond][0]:g}.")
    return float(turn)


def unwrapped(values: Array, turn: float) -> Array:
    """Each step taken the short way round; NaN is stepped over."""
    is_known, result = np.isfinite(values), np.array(values)
    result[is_known] = np.unwrap(values[is_known], period=turn)
    return result


def wrapped(values: Any, turn: float, is_signed: bool) -> Any:
    """From 0 on, or from half a turn back if the data were given so."""
    lowest = -turn / 2 if is_signed else 0
    return (values - lowest) % turn + lowest


def mean_direction(values: Array, weights: Array, turn: float) -> float:
    return float(np.angle(weights @ np.exp(2j * np.pi / turn * values)) * turn / (2 * np.pi))


def look_like_degrees(values: Array, name: str) -> bool:
    """By the name; or by steps that are short only if taken across north."""
    if values.ndim != 1 or values.min() < -180 or values.max() > 360 or np.ptp(values) < 180:
        return False
    steps = np.abs(np.diff(values))
    crosses_north = (steps > 300).sum() >= 2 and (steps > 300).sum() > 2 * (
        abs(steps - 180) < 90
    ).sum()
    return bool(crosses_north or _NAMES.search(name.replace("_", " ")))
