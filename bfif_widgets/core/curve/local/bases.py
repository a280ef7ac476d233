"""A base for each interval, as a function of the place u in its domain, less the data's chord."""

from typing import Protocol

import numpy as np
from numpy.polynomial import chebyshev

from ...arrays import Array
from ...bernstein import basis, chebyshev_nodes
from ..engine.chebyshev import series_of_cells
from ..engine.germs import Germ


class Bases(Protocol):
    degree: int | None
    """None unless they are polynomials."""

    def __call__(self, cell: Array, u: Array, nu: int = 0) -> Array:
        """Or their derivatives along u. ``cell`` and ``u`` broadcast."""

    def integral_to(self, cell: Array, u: Array) -> Array: ...


class PolynomialBases:
    """From their Bernstein control values, (intervals, degree + 1)."""

    def __init__(self, control: Array) -> None:
        self.control, degree = control, control.shape[1] - 1
        self.degree: int | None = degree
        nodes, transform = chebyshev_nodes(degree)
        self._series = transform @ basis(degree, nodes) @ control.T

    @classmethod
    def bernstein(cls, germ: Germ, pairs: Array, degree: int) -> "PolynomialBases":
        starts, ends = germ.data.unit[pairs.T, None]
        control = germ(starts + (ends - starts) * np.linspace(0, 1, degree + 1))
        control[:, [0, -1]] = germ.data.residual[pairs]
        return cls(control)

    @classmethod
    def hermite(cls, germ: Germ, pairs: Array) -> "PolynomialBases":
        data, (first, last), no = germ.data, pairs.T, np.zeros(len(pairs), bool)
        third = (data.unit[last] - data.unit[first]) / 3
        left, right = data.residual[first], data.residual[last]
        leaving = germ.slope_within(first, no * 0.0, no)
        arriving = germ.slope_within(last - 1, no + 1.0, ~no)
        return cls(np.column_stack([left, left + third * leaving, right - third * arriving, right]))

    def __call__(self, cell: Array, u: Array, nu: int = 0) -> Array:
        series = chebyshev.chebder(self._series, nu, 2) if nu else self._series
        return series_of_cells(series, cell, u)

    def integral_to(self, cell: Array, u: Array) -> Array:
        return series_of_cells(chebyshev.chebint(self._series, lbnd=-1, scl=0.5), cell, u)
