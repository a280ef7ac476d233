"""What the paper's curves and surfaces share: one system of maps, whose attractor is the graph."""

from abc import abstractmethod
from typing import Any, TypeVar

import numpy as np

from .alpha import Alpha, resolve_alpha, warn
from .arrays import Array, Function
from .certificate import Certificate
from .interpolant import Interpolant
from .maps import Maps
from .validation import whole_number
from .walk import MAX_STEPS

Fractal = TypeVar("Fractal", bound="SelfAffine")


class SelfAffine(Interpolant):
    """The bounded f with f(L_n(p)) = h(L_n(p)) + α_n (f(p) − B(p))."""

    _data: Any

    def _build(self, data: Any, alpha: Alpha, degree: int, function: Function | None) -> None:
        self._data = data
        self._degree = whole_number("degree", degree, 1, data.max_degree)
        if self._degree not in data.bulges:
            data.bulges[self._degree] = data.bulge(self._degree)
        self._bulge = data.bulges[self._degree]
        self._lines_less_base = data.residual_integral - data.size * float(
            self._bulge.control.mean()
        )
        self._alpha, self.fallback = resolve_alpha(alpha, data, self._lines_less_base, function)
        # Shares sum to 1 only up to rounding, which must not lift the mean to 1.
        mean = self._alpha @ data.shares if self._alpha.ndim else self._alpha
        self._mean_alpha = float(np.clip(mean, self._alpha.min(), self._alpha.max()))

    def variant(
        self: Fractal, alpha: Alpha, degree: int, function: Function | None = None
    ) -> Fractal:
        """Like ``replace``, but a rule that falls back says so only in ``fallback``."""
        other = type(self).__new__(type(self))
        other._build(self._data, alpha, degree, function)
        return other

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

    @property
    def mean_alpha(self) -> float:
        return self._mean_alpha

    @property
    def compact_alpha(self) -> float | Array:
        """α as one number, unless the cells differ."""
        return self._alpha if np.ptp(self._alpha) else float(self._alpha.flat[0])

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
        largest = float(np.abs(self._alpha).max())
        return largest / (1 - largest) * self._base_distance_bound()

    @property
    @abstractmethod
    def certificate(self) -> Certificate:
        """The metric in which every map contracts, and by how much."""

    @property
    def _detail_integral(self) -> float:
        """∫(f − B) over the whole domain."""
        return self._lines_less_base / (1 - self._mean_alpha)

    def _integral(self) -> float:
        share = self._mean_alpha * self._data.covered_share
        return float(self._data.linear_integral + share * self._detail_integral)

    @property
    def _is_flat(self) -> bool:
        """The data are collinear or coplanar, so that f is h for any α."""
        return bool(np.abs(self._data.residual).max() <= self._data.rounding)

    def _describe(self, size: str) -> str:
        low, high = self._alpha.min(), self._alpha.max()
        alpha = f"{low:.6g}" if low == high else f"{low:.3g} to {high:.3g}"
        return f"<{type(self).__name__}: {size}, degree {self._degree}, alpha {alpha}>"

    @staticmethod
    def _checked_steps(steps: int) -> int:
        return whole_number("steps", steps, 0, MAX_STEPS)

    @abstractmethod
    def _base_distance_bound(self) -> float:
        """An upper bound of |h − B|."""

    @abstractmethod
    def _base(self, *coordinates: Array) -> Array:
        """B at positions of the domain. Stored ``maps`` name this method."""
