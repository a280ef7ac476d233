"""The protocol of all interpolants: what views, writers and studies may ask of one."""

from __future__ import annotations

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from .arrays import Array, Function
from .distance import PROMISED_ACCURACY, GraphMaps, distance_between
from .validation import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS: dict[str, type[Interpolant]] = {}
"""Every interpolant's class by its name, for writing a recipe as code and for rebuilding from one.
"""


@dataclass(frozen=True)
class Call:
    """A call of a public name, which can be written as Python code.

    Its arguments may be calls too.
    """

    name: str
    arguments: dict[str, Any]
    keywords: dict[str, Any] = field(default_factory=dict)


class Interpolant(ABC):
    """An immutable function through samples.

    Each class lists its documented names in ``_public``, and tab completion offers only those. Its
    other names serve the views, the writers and the studies.
    """

    _public = "alpha dimension distance integrate mean plot refine replace"
    dimensions: ClassVar[int]
    """The number of dimensions of the domain."""
    noun: ClassVar[str]
    constructors: ClassVar[tuple[str, ...]] = ("",)
    """The class methods that a recipe may call. The empty string stands for the constructor."""
    implied_keywords: ClassVar[dict[str, Any]] = {}
    """The values of keywords that are missing from recipes stored before those keywords existed."""
    has_steps: ClassVar[bool] = False
    """Whether the interpolant is the limit of an iteration, whose steps ``iterate`` gives."""
    has_means: ClassVar[bool] = False
    """Whether its data are the means of periods or pixels, and not values at points."""
    fallback = ""
    """A sentence that explains why α differs from the one requested, or "" if it does not."""
    notes: tuple[str, ...] = ()
    """Sentences for the user about how the interpolant was built."""

    def __init_subclass__(cls) -> None:
        KINDS.setdefault(cls.__name__, cls)

    def __dir__(self) -> list[str]:
        documented = self._documented_names()
        return [name for name in super().__dir__() if name in documented or name.startswith("_")]

    @classmethod
    def _documented_names(cls) -> set[str]:
        return {name for base in cls.__mro__ for name in vars(base).get("_public", "").split()}

    @property
    @abstractmethod
    def samples(self) -> tuple[Array, Array]:
        """The data's points, (n,) or (n, 2), and their values."""

    @property
    @abstractmethod
    def domain_size(self) -> float:
        """The length or the area on which the interpolant has values."""

    @property
    def alpha(self) -> Any:
        """The vertical scaling that is used."""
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
        """Whether this is exactly the paper's construction, with none of its generalisations."""
        return False

    @property
    def has_maps(self) -> bool:
        """Whether its iterated function system can be listed, by ``maps``."""
        return False

    @property
    def turn(self) -> float | None:
        """The value of a full circle, such as 360, if the values are directions."""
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
        """The samples' points as floats. Dates become seconds from the first."""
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
            The mean over the part of the domain that has values.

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
        """Return the call that rebuilds this interpolant, from ``function`` if that gives the same
        data.
        """

    def distance(self, other: Any, norm: str = "max") -> float:
        """Measure the distance to another function, over this interpolant's domain.

        A fractal's peaks are too narrow for sampling to find, so they are found with its maps. If
        the values are vectors, only the first component is compared.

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
        value, relative_error = distance_between(self, other, norm)
        if relative_error > PROMISED_ACCURACY:
            warnings.warn(
                f"The distance may be off by about {min(relative_error, 1):.0%}: the functions "
                "have detail "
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
