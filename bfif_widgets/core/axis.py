"""A curve's x axis: numbers, dates, durations or huge integers, as float64 positions and back."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Array
from .datetimes import NotDatetimes, Zoned, holds_datetimes, read_datetimes
from .validation import finite_array, real_array, shown

_EXACT_INTEGERS = 2**53


@dataclass(frozen=True)
class Axis:
    """A curve's x axis, which converts x to float positions and back.

    Without an ``origin``, a position is x itself. With one, it is the distance from the origin,
    which for dates and durations is in seconds.
    """

    origin: Any = None
    zone: Any = None
    """The time zone of the data's dates. A query without a zone is read in this one."""
    ends: tuple[float, float] | None = None
    narrow: Any = None
    """The dtype of the data's x, if that is float32 or float16."""

    @property
    def has_dates(self) -> bool:
        return isinstance(self.origin, np.datetime64)

    @property
    def counts_seconds(self) -> bool:
        return isinstance(self.origin, np.datetime64 | np.timedelta64)

    def positions(self, x: Any, name: str = "x") -> Array:
        """Convert x to float positions. NaT gives NaN."""
        if self.counts_seconds:
            return self._seconds(name, x)
        if self.origin is None:
            return self._on_ends(real_array(name, x), self.narrow or _narrow_type(x))
        array = np.asarray(x)
        if array.dtype.kind not in "iu":
            return real_array(name, x) - float(self.origin)
        # Subtract the high and low 32 bits separately, since 64-bit integers could overflow or
        # round.
        wide = array if array.dtype == np.uint64 else array.astype(np.int64)
        high, low = divmod(self.origin, 2**32)
        return ((wide // 2**32).astype(float) - high) * 2**32 + ((wide % 2**32).astype(float) - low)

    def _seconds(self, name: str, x: Any) -> Array:
        try:
            times = read_datetimes(name, x, self.zone)[0]
            is_right = times.dtype.kind == self.origin.dtype.kind or np.isnat(times).all()
        except NotDatetimes:
            is_right = False
        if not is_right:
            kind = "dates" if self.has_dates else "durations"
            raise ValueError(f"{name} must hold {kind}, as the curve's data do, not {shown(x)}.")
        # Subtract whole seconds and nanoseconds separately, since a difference in nanoseconds
        # overflows at 292 years.
        (whole, rest), (start, offset) = _split(times), _split(np.asarray(self.origin))
        return np.where(np.isnat(times), np.nan, (whole - start) + (rest - offset) / 1e9)

    def _on_ends(self, positions: Array, narrow: Any) -> Array:
        """Set a position to an end of the data if the two are equal in the ``narrow`` dtype.

        Otherwise a query of 0.1 would lie outside data that start at the float32 nearest to 0.1.
        """
        for end in self.ends or () if narrow else ():
            with np.errstate(over="ignore"):
                is_end = positions.astype(narrow) == narrow(end)
            positions = np.where(is_end, end, positions)
        return positions

    def values(self, positions: Any, step: float = np.inf) -> Array:
        """Convert positions to x.

        Times are in microseconds, or in nanoseconds if the data or ``step`` need them.
        """
        positions = np.asarray(positions)
        if not self.counts_seconds:
            return positions if self.origin is None else positions + float(self.origin)
        is_fine = np.datetime_data(self.origin.dtype)[0] == "ns" or (
            step < 1e-6 and abs(_split(np.asarray(self.origin))[0]) + positions.max() < 9e9
        )
        unit, ticks = ("ns", 10**9) if is_fine else ("us", 10**6)
        dtype, whole = f"{self.origin.dtype.kind}8[{unit}]", np.floor(np.atleast_1d(positions))
        rest = np.rint((positions - whole) * ticks).astype(np.int64)
        # The terms may overflow int64, but their sum is in range and so comes out right.
        counts = whole.astype(np.int64) * ticks + rest + self.origin.astype(dtype).astype(np.int64)
        return counts.astype(dtype).reshape(positions.shape)

    def as_given(self, x: Array) -> Any:
        """Restore the time zone or the dtype of some of the data's x, to build another curve from
        them.
        """
        return Zoned(x, self.zone) if self.zone else x.astype(self.narrow) if self.narrow else x


def read_axis(x: Any, name: str = "x") -> tuple[Axis, Array]:
    """Check the data's x, and return the axis that suits it and a copy of it."""
    if holds_datetimes(x):
        times, zone = read_datetimes(name, x)
        if np.isnat(times).any():
            raise ValueError(
                f"{name} must hold dates, but {name}[{np.argmax(np.isnat(times))}] is NaT or "
                "masked."
            )
        origin = times.dtype.type(0, np.datetime_data(times.dtype)[0])
        return Axis(
            times.min() if times.size and times.dtype.kind == "M" else origin, zone
        ), times.copy()
    floats, given = finite_array(name, x), np.asarray(x)
    if given.dtype.kind in "iu" and np.abs(floats).max(initial=0) > _EXACT_INTEGERS:
        return Axis(int(given.min())), given.copy()
    ends = (float(floats.min()), float(floats.max())) if floats.size else None
    return Axis(ends=ends, narrow=_narrow_type(given)), floats


def _narrow_type(x: Any) -> Any:
    dtype = getattr(x, "dtype", None)
    return dtype.type if dtype in (np.float32, np.float16) else None  # type: ignore[union-attr]


def _split(times: Array) -> tuple[Array, Array]:
    """Split times into whole seconds and the remaining nanoseconds, both as floats."""
    kind, known = (
        times.dtype.kind,
        np.where(np.isnat(times), np.zeros((), times.dtype), times),
    )
    whole = known.astype(f"{kind}8[s]")
    return whole.astype(np.int64) * 1.0, (known - whole) / np.timedelta64(1, "ns")
