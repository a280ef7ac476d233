"""Steps of time, such as "6h" or "1M", of a fixed length or on a zone's clock."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.datetimes import in_utc, on_the_clock
from ...core.messages import about
from ...core.units import SECONDS, TIME_UNITS
from ...core.validation import shown

DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")

_CALENDAR = {
    r"(?:Y|A|YS|AS|YE)(?:-[A-Z]{3})?|(?i:y|yr|years?)": ("M", 12),
    r"(?:Q|QS|QE)(?:-[A-Z]{3})?|(?i:quarters?)": ("M", 3),
    r"M|MS|ME|(?i:months?)": ("M", 1),
    r"W(?:-[A-Z]{3})?|(?i:w|weeks?)": ("D", 7),
    r"(?i:d|days?)": ("D", 1),
}

# pandas has dropped these aliases, but people still type them.
_OLD_ALIASES = {"H": "h", "T": "min", "S": "s"}


class TimeStep(NamedTuple):
    """A step of time: ``length`` months or days on a zone's clock, or a fixed length."""

    length: np.timedelta64
    is_on_clock: bool

    @classmethod
    def parse(cls, to: Any) -> "TimeStep":
        import pandas as pd

        text = getattr(to, "freqstr", to)
        if isinstance(text, str) and (
            parts := re.fullmatch(r"\s*(\d{0,6})\s*([-A-Za-z]+)\s*", text)
        ):
            count = int(parts[1] or 1)
            for pattern, (unit, size) in _CALENDAR.items():
                if re.fullmatch(pattern, parts[2]) and count:
                    return cls(np.timedelta64(count * size, unit), True)  # type: ignore[call-overload]
            text = f"{count}{_OLD_ALIASES.get(parts[2], parts[2])}"
        is_step = isinstance(text, datetime.timedelta | np.timedelta64) or (
            isinstance(text, str) and bool(re.search("[a-zA-Z:]", text))
        )
        try:
            length = pd.Timedelta(text) if is_step else pd.NaT
        except (ValueError, OverflowError):
            length = pd.NaT
        if not length > pd.Timedelta(0):
            raise ValueError(
                about(
                    "to",
                    f"must be a whole factor, or a step such as '1h' or '1D', not {shown(to)}.",
                )
            )
        return cls(in_usual_unit(np.array([length.to_timedelta64()]))[0], False)

    @property
    def counts_months(self) -> bool:
        return np.datetime_data(self.length.dtype)[0] == "M"

    @property
    def seconds(self) -> float:
        """The step's mean length in seconds."""
        if self.counts_months:
            return SECONDS["M"] * int(self.length.astype(int))
        return float(self.length / np.timedelta64(1, "s"))

    def after(self, start: Any, counts: Array, zone: datetime.tzinfo | None) -> Array:
        """Return the times ``counts`` steps after ``start``.

        For a step on the clock, ``start`` is local.
        """
        if not self.is_on_clock:
            return np.asarray(start + counts * self.length)
        if self.counts_months:
            month = start.astype("M8[M]")
            clock = (month + counts * self.length) + (start - month)
        else:
            clock = start + counts * self.length
        return in_utc(clock, zone, skipped="shift_forward")

    def as_counted(self, times: Array, zone: datetime.tzinfo | None) -> Array:
        return on_the_clock(times, zone) if self.is_on_clock else times

    def __str__(self) -> str:
        if self.is_on_clock and self.length.dtype in ("m8[M]", "m8[D]"):
            count, noun = int(self.length.astype(int)), "month" if self.counts_months else "day"
            return f"{count} {noun}{'s' if count > 1 else ''}"
        unit = TIME_UNITS[next((code for code in "hm" if self.seconds % SECONDS[code] == 0), "s")]
        return f"{self.seconds / unit.seconds:.10g} {unit.symbol}"


def in_usual_unit(times: Array) -> Array:
    """Convert times to microseconds, unless that would lose precision."""
    usual = times.astype(f"{times.dtype.kind}8[us]")
    return usual if np.array_equal(usual, times) else times
