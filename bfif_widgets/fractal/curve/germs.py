"""The germ g and the base b.

Both are functions on the unit interval, with the data's chord subtracted.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Array, Function
from ...core.curves import CurveData
from ...core.user_functions import UserFunction
from ..bernstein import IntervalPolynomial
from ..chebyshev import Panels

_MISS_ALLOWED = 1e-9  # How far a user's function may miss the data, as a fraction of its range.


class Germ(ABC):
    degree: int | None = None
    """The degree of its polynomial on each interval, if it has one."""

    @property
    def bounding_hint(self) -> str:
        """Advice to add to the error when the germ breaks a bound that the data keep."""
        return "" if self.degree == 1 else "; if the data keep to them, germ='pchip' does too"

    def __init__(self, data: CurveData) -> None:
        self.data = data

    def __call__(self, t: Array) -> Array:
        return self.within(*self.data.locate(t))

    def within(self, cell: Array, local: Array) -> Array:
        left, local_ = self.data.residual.take(cell, axis=0), self.data.wide(local)
        lines = left + (self.data.residual[1:].take(cell, axis=0) - left) * local_
        return lines if self.degree == 1 else lines + self.above_lines(cell, local)

    @abstractmethod
    def above_lines(self, cell: Array, local: Array) -> Array:
        """g − h, which is 0 at the knots."""

    def outer_parts(self, factor: int) -> tuple[Array, Array] | None:
        """Return two thin matrices whose product is g − h at ``factor`` steps in every interval, or
        None if there are none.
        """
        return None

    @abstractmethod
    def slope_within(self, cell: Array, local: Array, is_left: Array, nu: int = 1) -> Array:
        """Return the derivative along the unit interval. Only cubics have ``nu=2``."""

    def end_slopes(self) -> Array:
        cells, ends = np.array([0, len(self.data.shares) - 1]), np.array([0.0, 1])
        return self.slope_within(cells, ends, ends > 0)

    @abstractmethod
    def integral_to(self, t: Array) -> Array: ...

    @property
    def edges(self) -> Array:
        """The places between which the germ is a polynomial of a low degree, to rounding."""
        return self.data.unit


class Pieces(Germ):
    """Straight lines, or cubics: lines plus t (1 − t) ((1 − t) p + t q) on each interval."""

    def __init__(self, data: CurveData, slopes: Array | None) -> None:
        """Make straight lines, or cubics with ``slopes``, which are the data's derivatives along
        the unit interval.
        """
        super().__init__(data)
        self.degree, self._rises = 1 if slopes is None else 3, np.diff(data.residual, axis=0)
        self._p = self._q = np.broadcast_to(0.0, self._rises.shape)
        if slopes is not None:
            slopes = slopes - data.rise
            shares = data.wide(data.shares)
            self._p, self._q = slopes[:-1] * shares - self._rises, self._rises - slopes[1:] * shares

    def above_lines(self, cell: Array, local: Array) -> Array:
        t = self.data.wide(local)
        return t * (1 - t) * ((1 - t) * self._p[cell] + t * self._q[cell])

    def outer_parts(self, factor: int) -> tuple[Array, Array]:
        t = np.arange(factor) / factor
        bump = t * (1 - t)
        return np.stack([self._p, self._q], axis=-1), np.array([bump * (1 - t), bump * t])

    def slope_within(self, cell: Array, local: Array, is_left: Array, nu: int = 1) -> Array:
        t = self.data.wide(local)
        if nu == 2:
            bend = self._p[cell] * (6 * t - 4) + self._q[cell] * (2 - 6 * t)
            return bend / self.data.wide(self.data.shares[cell] ** 2)
        bend = self._p[cell] * (1 - t) * (1 - 3 * t) + self._q[cell] * t * (2 - 3 * t)
        return (self._rises[cell] + bend) / self.data.wide(self.data.shares[cell])

    def integral_to(self, t: Array) -> Array:
        cell, local = self.data.locate(t)
        return self._before[cell] + self._swept(cell, local)

    def _swept(self, cell: Array, local: Array) -> Array:
        t = self.data.wide(local)
        bend = self._p[cell] * (1 / 2 - t * (2 / 3 - t / 4)) + self._q[cell] * t * (1 / 3 - t / 4)
        mean = self.data.residual[cell] + t * (self._rises[cell] / 2 + bend)
        return self.data.wide(self.data.shares[cell]) * t * mean

    @cached_property
    def _before(self) -> Array:
        wholes = self._swept(np.arange(len(self._rises)), np.ones(len(self._rises)))
        return np.cumsum(wholes, axis=0) - wholes


class _FunctionThroughKnots:
    """A user's function less the chord, corrected for rounding so that it passes exactly through
    the given knots.
    """

    def __init__(self, name: str, function: Function, data: CurveData, knots: Any) -> None:
        self._given, self._data = UserFunction(name, function, data.place, data.tail), data
        self._knots = data.unit[knots]
        probe = self._given(np.linspace(0, 1, 2049))
        self._misses = self._given(self._knots) - data.values[knots]
        sizes = np.abs(self._misses).reshape(len(self._knots), -1).max(axis=1)
        self.noise = data.rounding + 8 * np.spacing(np.abs(probe).max()) * (
            1 + np.abs(data.knots).max() / data.size
        )
        if sizes.max() > _MISS_ALLOWED * np.ptp(probe, axis=0).max() + 8 * self.noise:
            duty = "pass through the data" if name == "germ" else "equal the germ at both ends"
            raise ValueError(
                f"{name} must {duty}, but it misses by {sizes.max():.3g} at "
                f"x = {data.x[knots][sizes.argmax()]}."
            )

    def __call__(self, t: Array) -> Array:
        cell = np.searchsorted(self._knots[1:-1], t, side="right")
        share = self._data.wide((t - self._knots[cell]) / np.diff(self._knots)[cell])
        misses = self._misses[cell] * (1 - share) + self._misses[cell + 1] * share
        return self._given(t) - self._data.chord(t) - misses

    @cached_property
    def panels(self) -> Panels:
        cuts = (
            np.union1d(self._knots, np.linspace(0, 1, 5)) if len(self._knots) < 3 else self._knots
        )
        return Panels(self, cuts, self._given.name, self.noise)


class UserGerm(Germ):
    def __init__(self, data: CurveData, function: Function) -> None:
        super().__init__(data)
        self._function = _FunctionThroughKnots("germ", function, data, slice(None))

    def _unit(self, cell: Array, local: Array) -> Array:
        return self.data.unit[cell] * (1 - local) + self.data.unit[cell + 1] * local

    def above_lines(self, cell: Array, local: Array) -> Array:
        residual, t = self.data.residual, self.data.wide(local)
        above = (
            self._function(self._unit(cell, local))
            - residual[cell] * (1 - t)
            - residual[cell + 1] * t
        )
        return np.where((t == 0) | (t == 1), 0, above)

    def slope_within(self, cell: Array, local: Array, is_left: Array, nu: int = 1) -> Array:
        return self._function.panels.slope(self._unit(cell, local), is_left)

    def end_slopes(self) -> Array:
        """Return the slopes at both ends.

        A slope counts as infinite, and is refused, if its difference quotients keep growing.
        """
        for end, inward in ((0, 1), (1, -1)):
            steps = np.array([1e-3, 1e-5, 1e-7, 1e-9])
            rises = self._function(end + inward * steps).reshape(len(steps), -1)
            changes = np.abs(np.diff(rises / steps[:, None], axis=0)).max(axis=1)
            if changes[2] > max(0.7 * changes[1], 1e11 * self._function.noise):
                raise ValueError(
                    "base='hermite' needs the germ's slopes at both ends, but it has no finite one "
                    f"at x = {self.data.x[-end]}."
                )
        return super().end_slopes()

    def integral_to(self, t: Array) -> Array:
        return self._function.panels.integral_to(t)

    @property
    def edges(self) -> Array:
        return self._function.panels.edges


class UserBase(_FunctionThroughKnots):
    degree, is_zero = None, False

    def __init__(self, data: CurveData, function: Function) -> None:
        super().__init__("base", function, data, [0, -1])

    def slope(self, t: Array, is_left: Array, nu: int = 1) -> Array:
        return self.panels.slope(t, is_left)

    def integral_to(self, t: Array) -> Array:
        return self.panels.integral_to(t)

    @property
    def mean(self) -> Any:
        return self.integral_to(np.ones(1))[0]


Base = IntervalPolynomial | UserBase


def slopes_of(kind: str, data: CurveData) -> Array:
    """Return the slopes of SciPy's "spline" or "pchip" at the knots, along the unit interval."""
    from scipy.interpolate import CubicSpline, PchipInterpolator

    spline = CubicSpline if kind == "spline" else PchipInterpolator
    # The chord must not be subtracted here, since PCHIP would then preserve the shape of different
    # data.
    return np.asarray(spline(data.unit, data.values - data.values[0])(data.unit, 1))
