"""What multiscale curves and surfaces share."""

from abc import abstractmethod
from typing import Any, NamedTuple

from ..arrays import Array
from ..measured.drawn import Drawn


class Gaps(NamedTuple):
    """A series' long gaps, or a grid's holes."""

    number: int
    share: float
    """Of the whole length or area."""
    are_kept: bool
    longest: Array | None = None
    """The ends of a series' longest."""


class Multiscale(Drawn):
    """f = s + A · Σ α^j u(2^j t): a smooth part, a local amplitude, and a pattern from the data."""

    @abstractmethod
    def uncertainty(self) -> float:
        """One standard deviation of the true integral."""

    @property
    @abstractmethod
    def gaps(self) -> Gaps | None: ...

    @property
    @abstractmethod
    def options(self) -> dict[str, Any]:
        """The keywords that it was built with, beside α, the bounds and the draw."""
