"""The arguments of ``downscale``, checked once for the library, the command and the page."""

import numbers
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.meaning import REPEATED, Meaning
from ...core.messages import about
from ...core.validation import shown, whole_number
from ..automatic_bounds import AutomaticBounds, Quantity, automatic_bounds
from ..bounds import Bounds
from ..cascade.rules import NEWEST_DRAW, DrawRules, rules_of
from ..stochastic import AUTO, checked_seed

MAX_FACTOR = 20_000_000
LABELS = ("left", "center", "right")


@dataclass(frozen=True)
class Options:
    """The arguments of ``downscale``, checked."""

    to: Any
    totals: bool | tuple[Any, ...] | None = None
    """Whether the values are totals, or the names of the columns that are.

    None lets the data say.
    """
    bounds: Bounds = field(default_factory=Bounds)
    is_automatic: tuple[bool, bool] = (False, False)
    """Whether the data choose the lower bound, and the upper one."""
    alpha: Any = AUTO
    seed: int = 0
    label: str | None = None
    circular: Any = None
    rules: DrawRules = field(default_factory=lambda: rules_of(NEWEST_DRAW))
    period: str | None = None
    """The length of a period, if the file's stamps imply one, as "2020-03" implies a month."""
    like: Any = None
    """The finer record, as it was given."""
    meaning: Meaning | None = None
    """What the caller says the values mean. After ``of``, it is the meaning that was found."""
    keeps_fill_values: bool = False
    """Whether fill values are repeated in their parts, as a reader kept them, or become gaps."""

    @classmethod
    def checked(
        cls,
        to: Any,
        *,
        totals: Any = None,
        bounds: Any = AUTO,
        alpha: Any = AUTO,
        rng: Any = 0,
        label: Any = None,
        circular: Any = None,
        draw_version: Any = NEWEST_DRAW,
        like: Any = None,
    ) -> "Options":
        """Check the arguments of ``downscale``. Either bound alone may be "auto" too."""
        if isinstance(totals, list | tuple | set):
            totals = tuple(totals)
        elif isinstance(totals, bool | np.bool_):
            totals = bool(totals)
        elif totals is not None:
            raise ValueError(
                about("totals", f"must be True, False or a list of names, not {shown(totals)}.")
            )
        if label is not None and not (isinstance(label, str) and label in LABELS):
            raise ValueError(f"label must be 'left', 'center' or 'right', not {shown(label)}.")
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
        if like is not None and circular is not None:
            raise ValueError(
                about("like", "does not go with circular; split the sine and the cosine.")
            )
        return cls(to, totals, stated, is_automatic, alpha, seed, label, circular, rules, like=like)

    @property
    def factor(self) -> int:
        """The argument ``to`` as a whole number, which data without dates need."""
        if isinstance(self.to, str):
            raise ValueError(
                about("to", f"must be a whole factor for data without dates, not {self.to!r}.")
            )
        return whole_number("to", self.to, 1, MAX_FACTOR)

    @property
    def is_factor(self) -> bool:
        """Whether ``to`` is a number, and not a step."""
        return isinstance(self.to, numbers.Real) and not isinstance(self.to, np.timedelta64)

    def check_names(self, names: Collection[Any]) -> None:
        """Refuse a list of totals that names what the data do not have."""
        for name in self.totals if isinstance(self.totals, tuple) else ():
            if name not in names:
                raise ValueError(
                    about("totals", f"names {shown(name)}, but the data have {shown(list(names))}.")
                )

    def of(self, name: Any, found: Meaning) -> "Options":
        """Return the options for one column or variable, given the meaning that was ``found`` for
        it.
        """
        meaning = self.meaning or found
        is_named = self.totals is True or name in (self.totals or ())
        is_class = meaning == ("classes", "file")
        if is_named and not is_class:
            meaning = Meaning("totals", "caller")
        elif (
            (self.totals is False and meaning.name == "totals")
            or (meaning.basis == "name" and self.totals is not None)
            or (meaning.basis == "look" and self.alpha != AUTO)
            or (self.circular is not None and meaning.name == "totals")
        ):
            meaning = Meaning("means", "caller")
        totals = meaning.name == "totals" and meaning.basis != "name"
        return replace(self, totals=totals, meaning=meaning)

    @property
    def taken(self) -> Meaning:
        """The meaning by which the values are split.

        Readings are split as means, and so are values that only their name suggests are totals.
        """
        name = (
            self.meaning.name
            if self.repeats and self.meaning
            else "totals"
            if self.totals
            else "means"
        )
        return self.meaning if self.meaning and self.meaning.name == name else Meaning(name)

    @property
    def repeats(self) -> bool:
        return bool(self.meaning and self.meaning.name in REPEATED)

    @property
    def period_label(self) -> str | None:
        """The argument ``label``, or "held" if each period runs from its stamp to the next."""
        return "held" if self.meaning and self.meaning.name == "held" else self.label

    def bounds_for(self, means: Array, quantity: Quantity, donor: Any = None) -> AutomaticBounds:
        """Return the bounds for the data.

        ``means`` may be a sample, if it includes the extremes.
        """
        if not any(self.is_automatic):
            return AutomaticBounds(self.bounds, "")
        chosen = automatic_bounds(means, quantity)
        found, reason = donor.adjusted_bounds(chosen) if donor else chosen
        sides = zip(self.is_automatic, found, self.bounds, strict=True)
        bounds = Bounds.checked(
            [automatic if is_automatic else given for is_automatic, automatic, given in sides]
        )
        return AutomaticBounds(bounds, reason if self.is_automatic[1] else "")


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == AUTO
