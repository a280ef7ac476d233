"""The base class of fractal curves and surfaces, whose graph is the attractor of their maps."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..core.arrays import Array, Function
from ..core.interpolant import Interpolant
from ..core.validation import whole_number
from .alpha import Alpha, warn
from .maps import Certificate, Maps
from .series import MAX_STEPS

_Self = TypeVar("_Self", bound="SelfAffine")


class NotWorkedOut(AttributeError, ValueError):
    """Raised for an attribute that a construction lacks, so that ``hasattr`` says False."""


class Origin(NamedTuple):
    """The function that an interpolant was sampled from, and the α that was asked for."""

    function: Function
    alpha: Alpha


class SelfAffine(Interpolant):
    """The bounded f with f(L_n(p)) = h(L_n(p)) + α_n (f(p) − B(p))."""

    _public = "certificate degree distance_bound iterate maps"
    has_steps = True
    _data: Any
    _alpha: Any  # α is one number, one for each cell, matrices, or a function.
    _degree: int
    _origin: Origin | None = None

    @abstractmethod
    def _build(self, alpha: Alpha, degree: int, function: Function | None) -> None:
        """Set all that depends on α and the degree."""

    def _new_without_alpha(self: _Self) -> _Self:
        """Make an unbuilt interpolant that shares this one's data, for ``_build`` to complete."""
        other = object.__new__(type(self))
        other._data = self._data
        return other

    def variant(self: _Self, alpha: Alpha, degree: int, function: Function | None = None) -> _Self:
        """Rebuild with another α and degree.

        If a rule falls back, set ``fallback`` but do not warn.
        """
        other = self._new_without_alpha()
        other._build(alpha, degree, function)
        return other

    @property
    def is_papers(self) -> bool:
        return not callable(self._alpha)

    @property
    def has_maps(self) -> bool:
        return self.is_papers

    def _need_papers(self, name: str) -> None:
        if not self.is_papers:
            raise NotWorkedOut(f"{name} is worked out only for the paper's construction.")

    def replace(self: _Self, alpha: Alpha | None = None, degree: int | None = None) -> _Self:
        """Return the interpolant of the same data with another α or degree.

        This is quicker than building a new one.

        Parameters
        ----------
        alpha : float, array_like, callable or rule, optional
            The new scaling. By default the current numbers are kept, and their rule is not applied
            again.
        degree : int, optional
            The new degree of the Bernstein polynomial.

        Returns
        -------
        FractalCurve or FractalSurface
            A new interpolant; this one stays as it is.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> triangle = [(0, 0), (1, 0), (0, 1)]
        >>> bowl = bfif.FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=0.5)
        >>> bowl.replace(0.1, degree=2)
        <FractalSurface: 16 cells (uniform), degree 2, alpha 0.1>
        """
        alpha = self._alpha if alpha is None else alpha
        other = self.variant(alpha, self._degree if degree is None else degree)
        other._origin = self._origin and self._origin._replace(alpha=alpha)
        return other._warn_of_fallback()

    def _warn_of_fallback(self: _Self) -> _Self:
        if self.fallback:
            warn(self.fallback)
        return self

    @property
    def degree(self) -> int:
        """The degree of the Bernstein polynomial B."""
        return self._degree

    @cached_property
    def mean_alpha(self) -> float:
        """The paper's ᾱ = Σ α_n δ_n.

        If α holds matrices, the mean of each diagonal stands for α_n.
        """
        alpha = self._alpha_by_cell()
        alpha = np.einsum("...ii", alpha) / alpha.shape[-1] if alpha.ndim > 1 else alpha
        # The δ_n sum to 1 only up to rounding, so the mean is clipped to keep it below 1.
        return float(
            np.clip(alpha @ self._data.shares if alpha.ndim else alpha, alpha.min(), alpha.max())
        )

    @property
    def _largest_alpha(self) -> float:
        """The largest factor by which a map scales the detail."""
        alpha = self._alpha_by_cell()
        # A function may be larger away from the cells' middles, so add a margin.
        if callable(self._alpha):
            return float(min(1.1 * np.abs(alpha).max() + 0.05, 0.999))
        if alpha.ndim < 2:
            return float(np.abs(alpha).max())
        norm = np.linalg.norm(alpha, 2, axis=(-2, -1)).max()
        return float(min(norm, (1 + np.abs(np.linalg.eigvals(alpha)).max()) / 2))

    @abstractmethod
    def _alpha_by_cell(self) -> Array:
        """Return α for each cell. If α is a function, return its value at each cell's middle."""

    @property
    def compact_alpha(self) -> Any:
        """α as one number, unless the cells differ."""
        alpha = self._alpha
        return alpha if callable(alpha) or alpha.ndim > 1 or np.ptp(alpha) else float(alpha.flat[0])

    @property
    def domain_size(self) -> float:
        return float(self._data.size * self._data.covered_share)

    @property
    @abstractmethod
    def cell_count(self) -> int:
        """How many cells lie within the data."""

    @property
    @abstractmethod
    def maps(self) -> Maps:
        """The iterated function system whose attractor is the graph, one map for each cell.

        Call a map with ``(x, z)`` or ``(x, y, z)``, or read its ``domain``, ``linear``, ``offset``,
        ``alpha``, ``coefficients`` and ``formulas()``.
        """

    @property
    def distance_bound(self) -> float:
        """An upper bound of ``|f − h|``: ``a/(1 − a) · max|h − B|``, with ``a = max|α|``."""
        self._need_papers("distance_bound")
        largest = float(np.abs(self._alpha).max())
        return largest / (1 - largest) * self._base_distance_bound()

    @property
    @abstractmethod
    def certificate(self) -> Certificate:
        """The metric in which every map contracts, and by how much.

        It has ``theta``, ``ratio``, ``is_hyperbolic``, ``domain_ratio``, ``lipschitz``,
        ``largest_alpha`` and ``distance(p, q)``.
        """

    def _integral_formula(self, trapezoid: float, less_base: float) -> float:
        """Return the integral M by the paper's formula: (20) for a curve, (28) for a surface.

        The paper has M = (T − ᾱ ∫B) / (1 − ᾱ), where T = ∫h is the trapezoid rule. This is the same
        as T + ᾱ (T − ∫B) / (1 − ᾱ), which loses no digits if the data have a large offset. The
        arguments are T and T − ∫B. On a surface with a germ g, they are ∫g and ∫g − ∫B.

        Scattered points cover only a part of their triangle, and so get that part of the detail.
        """
        detail = self.mean_alpha * self._data.covered_share * (less_base / (1 - self.mean_alpha))
        return float(trapezoid + detail)

    @property
    def _is_flat(self) -> bool:
        """Whether the data are collinear or coplanar, so that f is h for any α."""
        return bool(np.abs(self._data.residual).max() <= self._data.rounding)

    def _describe(self, size: str, degree: str | None = None) -> str:
        alpha = self._alpha
        if callable(alpha) or alpha.ndim > 1:
            text = "a function" if callable(alpha) else "{} × {} matrices".format(*alpha.shape[-2:])
        else:
            low, high = alpha.min(), alpha.max()
            text = f"{low:.6g}" if low == high else f"{low:.3g} to {high:.3g}"
        parts = [size, f"degree {self._degree}" if degree is None else degree, f"alpha {text}"]
        return f"<Fractal{self.noun.capitalize()}: {', '.join(filter(None, parts))}>"

    @staticmethod
    def _checked_steps(steps: int) -> int:
        return whole_number("steps", steps, 0, MAX_STEPS)

    @abstractmethod
    def _base_distance_bound(self) -> float:
        """An upper bound of |h − B|."""

    @abstractmethod
    def _base(self, *coordinates: Array) -> Array:
        """Evaluate B at points of the domain.

        Pickled ``maps`` refer to this method, so it keeps its name.
        """


def origin_of(interpolant: Interpolant) -> Origin | None:
    """Return what ``from_function`` was given, if it built this interpolant."""
    return interpolant._origin if isinstance(interpolant, SelfAffine) else None
