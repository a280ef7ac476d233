"""What views, writers and studies may ask of any interpolant."""

import math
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


KINDS: dict[str, type["Interpolant"]] = {}
"""Every interpolant's class by its name, so that a recipe can be spelled and followed."""


class Interpolant(ABC):
    """A function through samples. It never changes."""

    dimensions: ClassVar[int]
    """Of the domain."""
    noun: ClassVar[str]
    constructors: ClassVar[tuple[str, ...]] = ("",)
    """The class methods that a recipe may name; "" is the class itself."""
    has_steps: ClassVar[bool] = False
    """It is the limit of applying maps to a base, and ``iterate`` gives the steps."""
    has_means: ClassVar[bool] = False
    """Its data are the means of periods or pixels, and not values at points."""
    fallback = ""
    """Why the α in force is not the one that was asked for."""
    notes: tuple[str, ...] = ()
    """What its user should know about how it was built."""

    def __init_subclass__(cls) -> None:
        KINDS.setdefault(cls.__name__, cls)

    @property
    @abstractmethod
    def samples(self) -> tuple[Array, Array]:
        """The data's points, (n,) or (n, 2), and their values."""

    @property
    @abstractmethod
    def domain_size(self) -> float:
        """The length or area on which there are values."""

    @property
    def alpha(self) -> Any:
        """The vertical scaling in force."""
        return 0.0

    @property
    def mean_alpha(self) -> float:
        """α, averaged over the domain."""
        return 0.0

    @property
    def dimension(self) -> float:
        """The box dimension of the graph; NaN where it is not known."""
        return math.nan

    @property
    def is_papers(self) -> bool:
        """It is the paper's construction, with no part set free."""
        return False

    @property
    def has_maps(self) -> bool:
        """Whether ``maps`` lists them."""
        return False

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
