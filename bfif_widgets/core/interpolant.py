"""The protocol of all interpolants: what views, writers and studies may ask of one."""

from __future__ import annotations

import math
import warnings
from abc import ABCMeta, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from .arrays import Array, Function
from .distance import PROMISED, GraphMaps, distance_between
from .validation import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS: dict[str, type[Interpolant]] = {}
"""Every interpolant's class by its name, so that a recipe can be spelled and followed."""


class _ListsPublicNames(ABCMeta):
    """Keeps the protocol's internal names out of ``help`` and of a class's completion."""

    def __dir__(cls) -> list[str]:
        return _listed(cls, super().__dir__())


def _listed(kind: type, names: Iterable[str]) -> list[str]:
    public = {name for base in kind.__mro__ for name in vars(base).get("_public", "").split()}
    return [name for name in names if name in public or name.startswith("_")]


@dataclass(frozen=True)
class Call:
    """A call of a public name, as generated code will spell it. Arguments may be calls too."""

    name: str
    arguments: dict[str, Any]
    keywords: dict[str, Any] = field(default_factory=dict)


class Interpolant(metaclass=_ListsPublicNames):
    """A function through samples. It never changes.

    Each class lists the names that it adds for users in ``_public``. Its other names are for the
    views, the writers and the studies.
    """

    _public = "alpha dimension distance integrate mean plot refine replace"
    dimensions: ClassVar[int]
    """The number of dimensions of the domain."""
    noun: ClassVar[str]
    constructors: ClassVar[tuple[str, ...]] = ("",)
    """The class methods that a recipe may name; "" is the class itself."""
    implied_keywords: ClassVar[dict[str, Any]] = {}
    """What a stored recipe means by lacking a keyword that came after it was stored."""
    has_steps: ClassVar[bool] = False
    """Whether it is the limit of applying maps to a base, whose steps ``iterate`` gives."""
    has_means: ClassVar[bool] = False
    """Whether its data are the means of periods or pixels, and not values at points."""
    fallback = ""
    """Why the α in force is not the one that was asked for."""
    notes: tuple[str, ...] = ()
    """What its user should know about how it was built."""

    def __init_subclass__(cls) -> None:
        KINDS.setdefault(cls.__name__, cls)

    def __dir__(self) -> list[str]:
        return _listed(type(self), super().__dir__())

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
        """Whether it is the paper's construction, with no part set free."""
        return False

    @property
    def has_maps(self) -> bool:
        """Whether its iterated function system can be listed, by ``maps``."""
        return False

    @property
    def turn(self) -> float | None:
        """The length of a whole turn, if the values are directions."""
        return None

    @property
    def zone(self) -> Any:
        """The time zone in which its dates were given, if any."""
        return None

    @property
    def has_dates(self) -> bool:
        """Whether x holds dates or durations, so that positions are seconds."""
        return False

    @abstractmethod
    def __call__(self, x: Any) -> Array: ...

    @property
    def places(self) -> Array:
        """The samples' points as floats, which dates are not."""
        return self.samples[0]

    @property
    def scalar(self) -> Interpolant:
        """The interpolant of the first component if the values are vectors, and else itself."""
        return self

    def at(self, places: Array) -> Array:
        """Evaluate at float positions, which for dates are seconds from the first."""
        return self(places)

    @abstractmethod
    def integrate(self) -> float: ...

    def mean(self) -> float:
        """Return the mean value: the integral over the length or the area.

        Returns
        -------
        float
            The mean over all that has values.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
        >>> float(takagi.mean())
        0.5
        """
        return self.integrate() / self.domain_size

    @abstractmethod
    def refined_size(self, factor: int) -> int:
        """Estimate how many points ``refine(factor)`` has."""

    @abstractmethod
    def refined_columns(self, factor: int) -> list[Array]:
        """Return ``refine(factor)`` as a table's columns: coordinates, then values."""

    def refined_tables(self, factor: int) -> Iterator[list[Array]]:
        """Yield the table of ``refine(factor)`` in pieces, where that saves memory."""
        yield self.refined_columns(factor)

    @abstractmethod
    def recipe(self, function: Function | None = None) -> Call:
        """The call that rebuilds this exactly: from ``function``, if that gives the same data."""

    def distance(self, other: Any, norm: str = "max") -> float:
        """Measure how far this lies from another function, over its own domain.

        A fractal's peaks are too narrow for sampling to find, so they are found with its maps. Of
        vectors, the first component counts.

        Parameters
        ----------
        other : callable or interpolant
            The function to compare with.
        norm : {"max", "rms"}, default "max"
            The largest difference, or the root of the mean squared difference.

        Returns
        -------
        float
            The distance, to within 1% for α up to 0.8 in size.

        Warns
        -----
        UserWarning
            If it may be off by more than 1%, as between two rough functions on different cells.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.8)
        >>> round(takagi.distance(lambda x: 0 * x), 2)
        1.67
        """
        value, doubt = distance_between(self, other, norm)
        if doubt > PROMISED:
            warnings.warn(
                f"The distance may be off by about {min(doubt, 1):.0%}: the functions have detail "
                "that is too fine to reach.",
                stacklevel=2,
            )
        return float(value)

    def _graph_maps(self) -> GraphMaps | None:
        """Return the maps that send the graph into itself, if it is self-affine."""
        return None

    def plot(self, ax: Axes | None = None, reference: Any = None, **style: Any) -> Axes:
        """Draw the graph and the data with matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure. A surface is in relief on 3D axes, and a map on
            plain ones.
        reference : callable, optional
            A function to draw beside it in grey: as a line, a net, or contours on a map.
        **style : dict
            Matplotlib's keywords for the graph, such as ``color`` and ``label``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
        >>> takagi.plot(color="black", label="Takagi").figure.savefig("takagi.png")
        """
        if not (reference is None or callable(reference)):
            raise ValueError(f"reference must be a function or None, not {shown(reference)}.")
        return figure_drawer(self.noun)(self, ax, reference, **style)


def figure_drawer(kind: str) -> Callable[..., Axes]:
    """Return the function that draws a "curve", a "surface" or a "table". This loads matplotlib."""
    from ..plotting.figures import FIGURES

    return FIGURES[kind]
