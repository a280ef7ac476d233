"""What fractal curves and surfaces share: one system of maps, whose attractor is the graph."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .alpha import Alpha, warn
from .arrays import Array, Function
from .certificate import Certificate
from .interpolant import Interpolant
from .maps import Maps
from .validation import whole_number
from .walk import MAX_STEPS

Fractal = TypeVar("Fractal", bound="SelfAffine")


class SelfAffine(Interpolant):
    """The bounded f with f(L_n(p)) = h(L_n(p)) + α_n (f(p) − B(p))."""

    has_steps = True
    _data: Any
    _alpha: Any  # One number, one for each cell, matrices, or a function.
    _degree: int

    @abstractmethod
    def _build(self, alpha: Alpha, degree: int, function: Function | None) -> None:
        """Set all that depends on α and the degree."""

    def _blank(self: Fractal) -> Fractal:
        """A twin that has only what depends on neither."""
        other = object.__new__(type(self))
        other._data = self._data
        return other

    def variant(
        self: Fractal, alpha: Alpha, degree: int, function: Function | None = None
    ) -> Fractal:
        """Like ``replace``, but a rule that falls back says so only in ``fallback``."""
        other = self._blank()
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
            raise ValueError(f"{name} is worked out only for the paper's construction.")

    def replace(self: Fractal, alpha: Alpha | None = None, degree: int | None = None) -> Fractal:
        """The interpolant of the same data with another α or degree; quicker than a new one."""
        alpha = self._alpha if alpha is None else alpha
        return self.variant(alpha, self._degree if degree is None else degree)._announced()

    def _announced(self: Fractal) -> Fractal:
        if self.fallback:
            warn(self.fallback)
        return self

    @property
    def degree(self) -> int:
        """The degree of the Bernstein polynomial B."""
        return self._degree

    @cached_property
    def mean_alpha(self) -> float:
        """Of matrices, the mean of their diagonals."""
        alpha = self._alpha_by_cell()
        alpha = np.einsum("...ii", alpha) / alpha.shape[-1] if alpha.ndim > 1 else alpha
        # Shares sum to 1 only up to rounding, which must not lift the mean to 1.
        return float(
            np.clip(alpha @ self._data.shares if alpha.ndim else alpha, alpha.min(), alpha.max())
        )

    @abstractmethod
    def _alpha_by_cell(self) -> Array:
        """A function is taken in the middle of each."""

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
        """The iterated function system whose attractor is the graph, one map for each cell."""

    @property
    def distance_bound(self) -> float:
        """An upper bound of |f − h|: a/(1 − a) · max |h − B|, with a = max |α|."""
        self._need_papers("distance_bound")
        largest = float(np.abs(self._alpha).max())
        return largest / (1 - largest) * self._base_distance_bound()

    @property
    @abstractmethod
    def certificate(self) -> Certificate:
        """The metric in which every map contracts, and by how much."""

    def _steady_integral(self, germ: float, less_base: float) -> float:
        """From ∫g over the data, and ∫(g − b) over the whole domain."""
        share = self.mean_alpha * self._data.covered_share
        return float(germ + share * (less_base / (1 - self.mean_alpha)))

    @property
    def _is_flat(self) -> bool:
        """The data are collinear or coplanar, so that f is h for any α."""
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
        """B at positions of the domain. Stored ``maps`` name this method."""
