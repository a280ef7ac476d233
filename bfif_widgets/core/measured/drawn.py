"""An interpolant whose detail is one draw of many, and shrinks by α as the scale is halved."""

import numbers
from abc import abstractmethod
from typing import Any, TypeVar

import numpy as np

from ..alpha import TargetDimension
from ..interpolant import Interpolant
from ..validation import shown
from .bounds import Stated

AUTO = "auto"
Scaling = float | str | TargetDimension
Rng = int | np.random.Generator | np.random.SeedSequence | None
Kind = TypeVar("Kind", bound="Drawn")


class Drawn(Interpolant):
    """``_data`` depends on neither α nor the draw, and has ``auto_alpha`` and ``bounds``."""

    _data: Any
    _alpha: float
    _seed: int

    def _choose(self, alpha: Scaling, rng: Rng) -> None:
        number = checked_alpha(alpha, self.dimensions)
        self._alpha = float(self._data.auto_alpha) if number is None else number
        self._seed = checked_seed(rng)
        self._asked = alpha if isinstance(alpha, str) else self._alpha

    def replace(self: Kind, alpha: Scaling | None = None, *, rng: Rng = None) -> Kind:
        """The interpolant of the same data with another α or draw; quicker than a new one."""
        other = object.__new__(type(self))
        other._data = self._data
        other._choose(self._asked if alpha is None else alpha, self._seed if rng is None else rng)
        return other

    def is_twin_of(self, other: "Drawn") -> bool:
        """Whether ``replace`` made one from the other."""
        return self._data is other._data

    @property
    def alpha(self) -> float:
        """By how much the detail shrinks each time that the scale is halved."""
        return self._alpha

    @property
    def mean_alpha(self) -> float:
        return self._alpha

    @property
    def rng(self) -> int:
        """The seed of this draw."""
        return self._seed

    @property
    def dimension(self) -> float:
        """The box dimension of the graph."""
        if self._alpha <= 0.5 or not self._has_detail:
            return float(self.dimensions)
        return float(self.dimensions + 1 + np.log2(self._alpha))

    @property
    def bounds(self) -> Stated:
        """(low, high), of which either may be None; or None if there are none."""
        return self._data.bounds.stated

    @property
    @abstractmethod
    def _has_detail(self) -> bool: ...

    def _describe(self, size: str) -> str:
        if self.bounds:
            size += f", bounds {self.bounds}"
        return f"<{type(self).__name__}: {size}, alpha {self._alpha:.3g}, rng {self._seed}>"


def checked_alpha(alpha: Any, dimensions: int) -> float | None:
    """The number that ``alpha`` stands for; None where the data are to choose it."""
    if isinstance(alpha, str) and alpha == AUTO:
        return None
    if isinstance(alpha, TargetDimension):
        return 2 ** (alpha.checked_for(dimensions) - dimensions - 1)
    if isinstance(alpha, np.ndarray) and alpha.ndim == 0:
        alpha = alpha.item()
    if not (
        isinstance(alpha, numbers.Real) and not isinstance(alpha, bool) and 0 <= float(alpha) < 1
    ):
        raise ValueError(
            "alpha must be 'auto', a TargetDimension, or a number from 0 to below 1, "
            f"not {shown(alpha)}."
        )
    return float(alpha)


def checked_seed(rng: Any) -> int:
    """A generator is drawn from once, so that pickles and code can repeat the draw."""
    if rng is None or isinstance(
        rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator
    ):
        return int(np.random.default_rng(rng).integers(2**32))
    if not (isinstance(rng, numbers.Integral) and not isinstance(rng, bool) and int(rng) >= 0):
        raise ValueError(f"rng must be a whole number from 0, or a Generator, not {shown(rng)}.")
    return int(rng)
