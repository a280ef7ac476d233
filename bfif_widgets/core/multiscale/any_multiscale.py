"""What multiscale curves and surfaces share."""

import numbers
from abc import abstractmethod
from typing import Any, TypeVar

import numpy as np

from ..alpha import TargetDimension
from ..interpolant import Interpolant
from ..validation import shown

AUTO = "auto"
Scaling = float | str | TargetDimension
Rng = int | np.random.Generator | np.random.SeedSequence | None
Kind = TypeVar("Kind", bound="Multiscale")


class Multiscale(Interpolant):
    """f = s + A · Σ α^j u(2^j t): a smooth part, a local amplitude, and a pattern from the data."""

    _data: Any
    _alpha: float
    _seed: int

    def _choose(self, alpha: Scaling, rng: Rng) -> None:
        self._alpha, self._seed = self._checked_alpha(alpha), _seed(rng)
        self._asked = alpha if isinstance(alpha, str) else self._alpha

    def replace(self: Kind, alpha: Scaling | None = None, *, rng: Rng = None) -> Kind:
        """The interpolant of the same data with another α or draw; quicker than a new one."""
        other = object.__new__(type(self))
        other._data = self._data
        other._choose(self._asked if alpha is None else alpha, self._seed if rng is None else rng)
        return other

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

    @abstractmethod
    def uncertainty(self) -> float:
        """One standard deviation of the true integral."""

    @property
    @abstractmethod
    def _has_detail(self) -> bool: ...

    def _checked_alpha(self, alpha: Any) -> float:
        if isinstance(alpha, str) and alpha == AUTO:
            return float(self._data.auto_alpha)
        if isinstance(alpha, TargetDimension):
            return 2 ** (alpha.checked_for(self.dimensions) - self.dimensions - 1)
        if isinstance(alpha, np.ndarray) and alpha.ndim == 0:
            alpha = alpha.item()
        if not (
            isinstance(alpha, numbers.Real)
            and not isinstance(alpha, bool)
            and 0 <= float(alpha) < 1
        ):
            raise ValueError(
                "alpha must be 'auto', a TargetDimension, or a number from 0 to below 1, "
                f"not {shown(alpha)}."
            )
        return float(alpha)

    def _describe(self, size: str) -> str:
        return f"<{type(self).__name__}: {size}, alpha {self._alpha:.3g}, rng {self._seed}>"


def _seed(rng: Any) -> int:
    """A generator is drawn from once, so that pickles and code can repeat the draw."""
    if rng is None or isinstance(
        rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator
    ):
        return int(np.random.default_rng(rng).integers(2**32))
    if not (isinstance(rng, numbers.Integral) and not isinstance(rng, bool) and int(rng) >= 0):
        raise ValueError(f"rng must be a whole number from 0, or a Generator, not {shown(rng)}.")
    return int(rng)
