"""What views, writers and studies may ask of any interpolant."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from .arrays import Array, Function

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Call:
    """A call of a public name, as generated code will spell it. Arguments may be calls too."""

    name: str
    arguments: dict[str, Any]
    keywords: dict[str, Any] = field(default_factory=dict)


class Interpolant(ABC):
    """A function through samples. It never changes."""

    dimensions: ClassVar[int]
    """Of the domain."""
    noun: ClassVar[str]
    fallback = ""
    """Why the α in force is not the one that was asked for."""
    notes: tuple[str, ...] = ()
    """What its user should know about how it was built."""

    @property
    @abstractmethod
    def samples(self) -> tuple[Array, Array]:
        """The data's points, (n,) or (n, 2), and their values."""

    @property
    @abstractmethod
    def domain_size(self) -> float:
        """The length or area on which there are values."""

    @property
    @abstractmethod
    def alpha(self) -> Any:
        """The vertical scaling in force."""

    @property
    @abstractmethod
    def mean_alpha(self) -> float:
        """α, averaged over the domain."""

    @property
    @abstractmethod
    def dimension(self) -> float:
        """The box dimension of the graph."""

    @property
    def turn(self) -> float | None:
        """If the values are directions, the length of a whole turn."""
        return None

    @property
    def zone(self) -> Any:
        """That in which its dates were given, if any."""
        return None

    @property
    def has_dates(self) -> bool:
        """Or durations: positions are then seconds."""
        return False

    @abstractmethod
    def __call__(self, x: Any) -> Array: ...

    @property
    def places(self) -> Array:
        """The samples' points as floats, which dates are not."""
        return self.samples[0]

    @property
    def scalar(self) -> "Interpolant":
        """Itself; or, if its values are vectors, their first component."""
        return self

    def at(self, places: Array) -> Array:
        """Values at such floats."""
        return self(places)

    @abstractmethod
    def integrate(self) -> float: ...

    def mean(self) -> float:
        """The mean value: the integral over the length or area."""
        return self.integrate() / self.domain_size

    @abstractmethod
    def refined_size(self, factor: int) -> int:
        """About how many points ``refine(factor)`` has."""

    @abstractmethod
    def refined_columns(self, factor: int) -> list[Array]:
        """``refine(factor)`` as the columns of a table: the coordinates, then the values."""

    def refined_tables(self, factor: int) -> Iterator[list[Array]]:
        """The same in several pieces, where that saves memory."""
        yield self.refined_columns(factor)

    @abstractmethod
    def recipe(self, function: Function | None = None) -> Call:
        """The call that rebuilds this exactly: from ``function``, if that gives the same data."""

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph and the data with matplotlib, and return the axes."""
        from ..draw.figures import FIGURES

        return FIGURES[self.noun](self, ax)
