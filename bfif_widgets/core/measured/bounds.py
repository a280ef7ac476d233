"""The lowest and highest value that an interpolant may take."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..validation import shown

Stated = tuple[float | None, float | None] | None


class Bounds(NamedTuple):
    """A side without a bound is infinite."""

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
        """As users write them."""
        low, high = (bound if math.isfinite(bound) else None for bound in self)
        return None if low is None and high is None else (low, high)

    def __str__(self) -> str:
        return "({}, {})".format(
            *(f"{bound:.15g}" if math.isfinite(bound) else None for bound in self)
        )

    @property
    def sides(self) -> list[tuple[float, int]]:
        """Each finite bound, with the sign of the way inwards from it."""
        return [(b, inward) for b, inward in zip(self, (1, -1), strict=True) if math.isfinite(b)]

    def check(self, name: str, values: Array, place: Callable[..., str]) -> None:
        """Refuse values outside. ``place`` words an index into them."""
        is_outside = (values < self.low) | (values > self.high)
        if is_outside.any():
            index = np.unravel_index(is_outside.argmax(), values.shape)
            raise ValueError(
                f"{name} must lie within bounds {self}, but it is {values[index]} "
                f"at {place(*index)}."
            )


NEVER_NEGATIVE = Bounds(0.0)
