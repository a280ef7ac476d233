"""What fractal curves and surfaces share."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .alpha import Alpha, resolve_alpha
from .arrays import Array, Function
from .certificate import Certificate
from .maps import Maps
from .validation import whole_number
from .walk import MAX_STEPS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind = TypeVar("Kind", bound="Interpolant")


class Interpolant(ABC):
    """The bounded f with f(L_n(p)) = h(L_n(p)) + α_n (f(p) − B(p)). It never changes."""

    def _build(self, data: Any, alpha: Alpha, degree: int, function: Function | None) -> None:
        self._data = data
        self._degree = whole_number("degree", degree, 1, data.max_degree)
        if self._degree not in data.bulges:
            data.bulges[self._degree] = data.bulge(self._degree)
        self._bulge = data.bulges[self._degree]
        self._gap = data.residual_integral - data.size * float(self._bulge.control.mean())
        self._alpha = resolve_alpha(alpha, data, self._gap, function)
        # Shares sum to 1 only up to rounding, which must not lift the mean to 1.
        mean = self._alpha @ data.shares if self._alpha.ndim else self._alpha
        self._mean_alpha = float(np.clip(mean, self._alpha.min(), self._alpha.max()))

    @classmethod
    def _from_data(
        cls: type[Kind], data: Any, alpha: Alpha, degree: int, function: Function | None = None
    ) -> Kind:
        interpolant = cls.__new__(cls)
        interpolant._build(data, alpha, degree, function)
        return interpolant

    def replace(self: Kind, alpha: Alpha | None = None, degree: int | None = None) -> Kind:
        """The interpolant of the same data with another α or degree; quicker than a new one."""
        return self._from_data(
            self._data,
            self._alpha if alpha is None else alpha,
            self._degree if degree is None else degree,
        )

    @property
    def degree(self) -> int:
        """The degree of the Bernstein polynomial B."""
        return self._degree

    @property
    def maps(self) -> Maps:
        """The iterated function system whose attractor is the graph, one map for each cell."""
        return self._maps()

    @property
    def distance_bound(self) -> float:
        """An upper bound of |f − h|: a/(1 − a) · max |h − B|, with a = max |α|."""
        largest = float(np.abs(self._alpha).max())
        return largest / (1 - largest) * self._base_distance_bound()

    @property
    @abstractmethod
    def certificate(self) -> Certificate:
        """The metric in which every map contracts, and by how much."""

    def mean(self) -> float:
        """The mean value: the integral over the length or area."""
        return self._integral() / (self._data.size * self._data.covered_share)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph and the data with matplotlib, and return the axes."""
        from ..draw.figures import plot

        return plot(self, ax)

    @property
    def _excess(self) -> float:
        """∫(f − B) over the whole domain."""
        return self._gap / (1 - self._mean_alpha)

    def _integral(self) -> float:
        share = self._mean_alpha * self._data.covered_share
        return float(self._data.linear_integral + share * self._excess)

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
    def _maps(self) -> Maps: ...

    @abstractmethod
    def _base_distance_bound(self) -> float:
        """An upper bound of |h − B|."""

    @abstractmethod
    def _base(self, *coordinates: Array) -> Array:
        """B at positions of the domain."""
