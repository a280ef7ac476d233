"""Checks and limits for users' input. All code behind these trusts its arrays."""

import numbers
import reprlib
from typing import Any

import numpy as np

from .arrays import Array

MAX_CURVE_DEGREE = 500
MAX_SURFACE_DEGREE = 100
MAX_COMPONENTS = 16
MAX_INTERVALS = 10_000_000
MAX_SURFACE_SUBDIVISIONS = 1_000
MAX_SCATTERED_POINTS = 1_000_000
MAX_GRID_NODES = 20_000_000
MAX_REFINED_POINTS = 20_000_000


def shown(value: Any) -> str:
    """Format a value for an error message: shortened, and without NumPy's type names."""
    if isinstance(value, np.ndarray | np.number):
        value = (np.asarray(value)[:8] if value.ndim else value).tolist()
    return reprlib.repr(value)


def quoted(text: str) -> str:
    """Quote a user's text for a message, shortened to 40 characters."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def whole_number(name: str, value: Any, lowest: int, highest: int) -> int:
    """Return ``value`` as an int, or refuse it unless it is a whole number within the limits."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and lowest <= value <= highest and value == int(value)):
        raise ValueError(
            f"{name} must be a whole number from {lowest} to {highest:,}, not {shown(value)}."
        )
    return int(value)


def real_array(name: str, value: Any) -> Array:
    """``value`` as float64, without a copy where it already is. Masked entries become NaN."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO":
            array = array.astype(np.float64, copy=False)
            return np.where(value.mask, np.nan, array) if np.ma.is_masked(value) else array
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} must hold real numbers, not {shown(value)}.")


def finite_array(name: str, value: Any) -> Array:
    """A float64 copy of ``value``, which may hold neither NaN nor infinity."""
    array = np.array(real_array(name, value))
    bad = ~np.isfinite(array)
    if bad.any():
        index = tuple(np.argwhere(bad)[0])
        place = f"{name}[{', '.join(map(str, index))}]" if index else "it"
        raise ValueError(f"{name} must be finite, but {place} is {array[index]}.")
    return array


def one_value_each(name: str, value: Any, count: int, owner: str) -> Array:
    """A finite array of shape (count,)."""
    array = finite_array(name, value)
    if array.shape != (count,):
        raise ValueError(
            f"{name} must have one value for each of the {count} {owner}, not shape {array.shape}."
        )
    return array


def interval(value: Any) -> tuple[float, float]:
    """The two different ends of an interval, the lower one first."""
    ends = finite_array("domain", value)
    if ends.shape != (2,) or ends[0] == ends[1]:
        raise ValueError(f"domain must be two different numbers (a, b), not {shown(value)}.")
    return float(ends.min()), float(ends.max())


def check_refined_size(factor: int, points: int) -> None:
    """Refuse a refinement before its memory is taken."""
    if points > MAX_REFINED_POINTS:
        raise ValueError(
            f"factor {factor} would give about {points:,} points, "
            f"past the limit of {MAX_REFINED_POINTS:,}."
        )
