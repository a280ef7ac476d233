"""A curve's x axis: numbers, dates or huge integers, as float64 positions and back."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..validation import finite_array, real_array, shown

_SECOND = np.timedelta64(1, "s")
_EXACT_INTEGERS = 2**53


@dataclass(frozen=True)
class Axis:
    """Positions are x itself, or count from ``origin``: in seconds, if that is a date."""

    origin: Any = None

    @property
    def has_dates(self) -> bool:
        return isinstance(self.origin, np.datetime64)

    def positions(self, x: Any, name: str = "x") -> Array:
        """Float positions of a query; NaT gives NaN."""
        if self.has_dates:
            return np.asarray((_dates(name, x) - self.origin) / _SECOND)
        if self.origin is None:
            return real_array(name, x)
        array = np.asarray(x)
        if array.dtype.kind not in "iu":
            return real_array(name, x) - float(self.origin)
        # Halves of 32 bits subtract exactly, where the whole could overflow or round.
        wide = array if array.dtype == np.uint64 else array.astype(np.int64)
        high, low = divmod(self.origin, 2**32)
        return ((wide // 2**32).astype(float) - high) * 2**32 + ((wide % 2**32).astype(float) - low)

    def values(self, positions: Any) -> Array:
        """The x at positions; dates are rounded to the microsecond, or to a finer origin's unit."""
        positions = np.asarray(positions)
        if self.has_dates:
            unit, ticks = ("ns", 1e9) if self.origin.dtype == "M8[ns]" else ("us", 1e6)
            return np.asarray(self.origin + np.rint(positions * ticks).astype(f"m8[{unit}]"))
        return positions if self.origin is None else positions + float(self.origin)


def read_axis(x: Any) -> tuple[Axis, Array]:
    """The axis that suits data, and a checked copy of the data."""
    if not _holds_dates(x):
        floats = finite_array("x", x)
        given = np.asarray(x)
        if given.dtype.kind in "iu" and np.abs(floats).max(initial=0) > _EXACT_INTEGERS:
            return Axis(int(given.min())), given.copy()
        return Axis(), floats
    dates = _dates("x", x).copy()
    if np.isnat(dates).any():
        raise ValueError(f"x must hold dates, but x[{np.argmax(np.isnat(dates))}] is NaT.")
    return Axis(dates.min() if dates.size else None), dates


def _holds_dates(x: Any) -> bool:
    try:
        array = np.asarray(x)
    except ValueError:
        return False
    if array.dtype.kind == "O" and array.size:
        return isinstance(array.flat[0], datetime.date | np.datetime64)
    return array.dtype.kind == "M"


def _dates(name: str, x: Any) -> Array:
    """Dates in days or a finer unit. Nanoseconds span only 292 years, so they need a reason."""
    array = np.asarray(x)
    try:
        if array.dtype.kind == "O":
            array = np.vectorize(_in_utc, otypes=["M8[us]"])(array)
        elif array.dtype.kind in "US":
            array = array.astype("M8")
    except (TypeError, ValueError):
        pass
    if array.dtype.kind != "M":
        raise ValueError(f"{name} must hold dates, as the curve's data do, not {shown(x)}.")
    unit = np.datetime_data(array.dtype)[0]
    if unit in ("Y", "M", "W", "generic"):
        return array.astype("M8[D]")
    if unit == "ns" and np.array_equal(array.astype("M8[us]"), array, equal_nan=True):
        return array.astype("M8[us]")
    return array


def _in_utc(moment: Any) -> np.datetime64:
    if getattr(moment, "tzinfo", None) is not None:
        moment = moment.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    return np.datetime64(moment, "us")
