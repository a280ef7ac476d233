"""The arguments of ``downscale``, checked once for the library, the command and the page."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.validation import shown, whole_number
from ..automatic_bounds import AutomaticBounds, Quantity, automatic_bounds
from ..bounds import Bounds
from ..cascade.rules import NEWEST_DRAW, DrawRules, rules_of
from ..stochastic import AUTO, checked_seed

MAX_FACTOR = 20_000_000


@dataclass(frozen=True)
class Options:
    """The arguments of ``downscale``, checked."""

    to: Any
    totals: bool = False
    bounds: Bounds = field(default_factory=Bounds)
    is_automatic: tuple[bool, bool] = (False, False)
    """Whether the data choose the lower bound, and the upper one."""
    alpha: Any = AUTO
    seed: int = 0
    label: str = "left"
    circular: Any = None
    rules: DrawRules = field(default_factory=lambda: rules_of(NEWEST_DRAW))

    @classmethod
    def checked(
        cls,
        to: Any,
        *,
        totals: Any = False,
        bounds: Any = AUTO,
        alpha: Any = AUTO,
        rng: Any = 0,
        label: Any = "left",
        circular: Any = None,
        draw_version: Any = NEWEST_DRAW,
    ) -> "Options":
        """Check the arguments of ``downscale``. Either bound alone may be "auto" too."""
        if not isinstance(totals, bool | np.bool_):
            raise ValueError(f"totals must be True or False, not {shown(totals)}.")
        if not isinstance(label, str) or label not in ("left", "right"):
            raise ValueError(f"label must be 'left' or 'right', not {shown(label)}.")
        bounds, is_automatic = (AUTO, AUTO) if _is_auto(bounds) else bounds, (False, False)
        if isinstance(bounds, tuple) and len(bounds) == 2:
            is_automatic = _is_auto(bounds[0]), _is_auto(bounds[1])
            bounds = tuple(None if _is_auto(side) else side for side in bounds)
        stated = Bounds.checked(bounds)
        if circular is not None and (totals or stated.sides):
            raise ValueError("circular goes with neither totals nor bounds.")
        if circular is not None:
            is_automatic = False, False
        seed, rules = checked_seed(rng), rules_of(draw_version)
        return cls(to, bool(totals), stated, is_automatic, alpha, seed, label, circular, rules)

    @property
    def factor(self) -> int:
        """``to`` as a whole number, which data without dates need."""
        if isinstance(self.to, str):
            raise ValueError(f"to must be a whole factor for data without dates, not {self.to!r}.")
        return whole_number("to", self.to, 1, MAX_FACTOR)

    def bounds_for(self, means: Array, quantity: Quantity) -> AutomaticBounds:
        """Return the bounds for data of which these means include the extremes."""
        if not any(self.is_automatic):
            return AutomaticBounds(self.bounds, "")
        found, reason = automatic_bounds(means, quantity)
        sides = zip(self.is_automatic, found, self.bounds, strict=True)
        bounds = Bounds.checked(
            [own if is_automatic else given for is_automatic, own, given in sides]
        )
        return AutomaticBounds(bounds, reason if self.is_automatic[1] else "")


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == AUTO
