"""What fractal surfaces share, on triangles and on rectangular grids."""

from abc import abstractmethod
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..alpha import Alpha, GermFacts, resolve_alpha
from ..arrays import Array, Function
from ..given import Given
from ..self_affine import SelfAffine
from ..validation import MAX_SURFACE_DEGREE, whole_number
from .any_surface import Surface, in_blocks
from .varying import Tiling, varying_detail


class SelfAffineSurface(SelfAffine, Surface):
    _scaling: Any

    def _build(self, alpha: Alpha, degree: int, function: Function | None) -> None:
        data = self._data
        self._degree = whole_number("degree", degree, 1, MAX_SURFACE_DEGREE)
        if self._degree not in data.bulges:
            data.bulges[self._degree] = data.bulge(self._degree)
        self._bulge = data.bulges[self._degree]
        self._lines_less_base = data.residual_integral - data.size * float(
            self._bulge.control.mean()
        )
        if callable(alpha):
            self._alpha, self._scaling = alpha, Given("alpha", alpha, data.place)
            self._scaling.largest(2)
        else:
            facts = GermFacts(lambda: self._lines_less_base)
            self._alpha, self.fallback = resolve_alpha(alpha, data, facts, function)
            self._scaling = float(self._alpha)

    @property
    def alpha(self) -> Any:
        """The vertical scaling in force: a float, a matrix, or the function."""
        return self._alpha if callable(self._alpha) else self._scaling

    def _alpha_by_cell(self) -> Array:
        if not callable(self._alpha):
            return np.asarray(self._alpha)
        tiling = self._tiling()
        middle = np.full((2, 1), 1 / 3 if tiling.is_triangle else 1 / 2)
        return tiling.alpha(tiling.images(slice(None), middle))[:, 0]

    def iterate(self, x: ArrayLike, y: ArrayLike | None = None, *, steps: int) -> Array:
        """Values after ``steps`` applications of the maps to B: B itself, then h, then on to f."""
        return in_blocks(partial(self._at, steps=self._checked_steps(steps)), x, y, tail=self.tail)

    def integrate(self) -> Any:
        """The integral over the triangle or the rectangle, or over the hull of scattered points."""
        return self._integral

    @cached_property
    def _integral(self) -> float:
        data = self._data
        if callable(self._alpha):
            return float(data.linear_integral + data.size * varying_detail(self._tiling()))
        return self._steady_integral(data.linear_integral, self._lines_less_base)

    def _even_dimension(self, side: int | None) -> float:
        """``side`` is the number of equal cells along a side, if the cells are equal."""
        if not callable(self._alpha) and (self.alpha == 0 or self._is_flat):
            return 2.0
        if side is None or callable(self._alpha):
            return np.nan
        return max(2.0, float(3 + np.log(abs(self.alpha)) / np.log(side)))

    @abstractmethod
    def _tiling(self) -> Tiling: ...

    @abstractmethod
    def _at(self, x: Array, y: Array, steps: int | None = None) -> Array: ...
