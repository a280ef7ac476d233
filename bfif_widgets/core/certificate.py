"""The hyperbolicity certificate of an iterated function system."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array

# Takes unit coordinates (u, v), as rows, to a triangle with sides of length 1.
EQUILATERAL = np.array([[1, 0], [0.5, np.sqrt(3) / 2]])


@dataclass(frozen=True, eq=False)
class Certificate:
    """In the metric ‖Δp‖ + theta·|Δz|, every map shrinks distances by ``ratio`` or more.

    Δp is measured along x for a curve, and where the triangle is equilateral, with sides of 1,
    for a surface. If some L_n does not contract there, ``theta`` and ``ratio`` are NaN; the
    interpolant exists all the same.
    """

    domain_ratio: float
    """c = max ‖L_n‖."""
    lipschitz: float
    """Λ, a Lipschitz bound of all h∘L_n − α_n B."""
    largest_alpha: float
    _frame: Array = field(repr=False)

    @property
    def is_hyperbolic(self) -> bool:
        return self.domain_ratio < 1 - 1e-12

    @property
    def theta(self) -> float:
        """(1 − c)/(2Λ); any positive number will do where Λ = 0."""
        if not self.is_hyperbolic:
            return np.nan
        return (1 - self.domain_ratio) / (2 * self.lipschitz) if self.lipschitz else 1.0

    @property
    def ratio(self) -> float:
        """max((1 + c)/2, max |α|)."""
        if not self.is_hyperbolic:
            return np.nan
        return max((1 + self.domain_ratio) / 2, self.largest_alpha)

    def distance(self, first: ArrayLike, second: ArrayLike) -> Array:
        """The metric between points (x, z) or (x, y, z), whose coordinates are the first axis."""
        step = np.moveaxis(np.subtract(first, second), 0, -1)
        along = np.linalg.norm(step[..., :-1] @ self._frame, axis=-1)
        return along + self.theta * np.abs(step[..., -1])

    def __repr__(self) -> str:
        return f"<Certificate: theta {self.theta:.4g}, ratio {self.ratio:.4g}>"


def spectral_norms(matrices: Array) -> Array:
    """The largest singular value of each 2 × 2 matrix in a stack."""
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    return (np.hypot(a + d, b - c) + np.hypot(a - d, b + c)) / 2
