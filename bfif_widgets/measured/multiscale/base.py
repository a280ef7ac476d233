"""The base class of multiscale curves and surfaces."""

from abc import abstractmethod
from typing import Any

from ..stochastic import Stochastic
from .gaps import Gaps


class Multiscale(Stochastic):
    """f = s + A · Σ α^j u(2^j t): a smooth part, a local amplitude, and a pattern from the data."""

    _public = "uncertainty"

    @abstractmethod
    def uncertainty(self) -> float:
        """One standard deviation of the true integral."""

    @property
    @abstractmethod
    def gaps(self) -> Gaps | None: ...

    @property
    @abstractmethod
    def options(self) -> dict[str, Any]:
        """The keywords that the interpolant was built with, apart from α, bounds and ``rng``."""
