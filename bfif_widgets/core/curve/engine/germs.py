"""The germ g and the base b. Both live on the unit interval, less the data's chord."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array, Function
from ...bernstein import IntervalPolynomial
from ...given import Given
from ...validation import shown
from ..curve_data import CurveData
from .chebyshev import Panels

_MISS_ALLOWED = 1e-9  # Of the data's size.


class Germ(ABC):
    degree: int | None = None
    """That of its polynomial on each interval, if it has one."""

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
        """g − h at ``factor`` steps in every interval, if it is a product of two matrices."""
        return None

    @abstractmethod
    def slope_within(self, cell: Array, local: Array, is_left: Array) -> Array: ...

    @abstractmethod
    def integral_to(self, t: Array) -> Array: ...

    @property
    def edges(self) -> Array:
        """Between these it is a polynomial of a low degree, to rounding."""
        return self.data.unit


class Pieces(Germ):
    """Straight lines, or cubics: lines plus t (1 − t) ((1 − t) p + t q) on each interval."""

    def __init__(self, data: CurveData, kind: str | None) -> None:
        super().__init__(data)
        self.degree, self._rises = 3 if kind else 1, np.diff(data.residual, axis=0)
        self._p = self._q = np.broadcast_to(0.0, self._rises.shape)
        if kind:
            from scipy.interpolate import CubicSpline, PchipInterpolator

            spline = CubicSpline if kind == "spline" else PchipInterpolator
            # With the chord still in them, or pchip would keep the shape of other data.
            slopes = spline(data.unit, data.values - data.values[0])(data.unit, 1) - data.rise
            shares = data.wide(data.shares)
            self._p, self._q = slopes[:-1] * shares - self._rises, self._rises - slopes[1:] * shares

    def above_lines(self, cell: Array, local: Array) -> Array:
        t = self.data.wide(local)
        return t * (1 - t) * ((1 - t) * self._p[cell] + t * self._q[cell])

    def outer_parts(self, factor: int) -> tuple[Array, Array]:
        t = np.arange(factor) / factor
        bump = t * (1 - t)
        return np.stack([self._p, self._q], axis=-1), np.array([bump * (1 - t), bump * t])

    def slope_within(self, cell: Array, local: Array, is_left: Array) -> Array:
        t = self.data.wide(local)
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


class _Pinned:
    """A user's function less the chord, and less the rounding by which it misses these knots."""

    def __init__(self, name: str, function: Function, data: CurveData, knots: Any) -> None:
        self._given, self._data = Given(name, function, data.place, data.tail), data
        self._knots = data.unit[knots]
        probe = self._given(np.linspace(0, 1, 2049))
        self._misses = self._given(self._knots) - data.values[knots]
        sizes = np.abs(self._misses).reshape(len(self._knots), -1).max(axis=1)
        self._noise = data.rounding + 8 * np.spacing(np.abs(probe).max()) * (
            1 + np.abs(data.knots).max() / data.size
        )
        if sizes.max() > _MISS_ALLOWED * np.ptp(probe, axis=0).max() + 8 * self._noise:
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
        return Panels(self, cuts, self._given.name, self._noise)


class GivenGerm(Germ):
    def __init__(self, data: CurveData, function: Function) -> None:
        super().__init__(data)
        self._function = _Pinned("germ", function, data, slice(None))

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

    def slope_within(self, cell: Array, local: Array, is_left: Array) -> Array:
        return self._function.panels.slope(self._unit(cell, local), is_left)

    def integral_to(self, t: Array) -> Array:
        return self._function.panels.integral_to(t)

    @property
    def edges(self) -> Array:
        return self._function.panels.edges


class GivenBase(_Pinned):
    degree, is_zero = None, False

    def __init__(self, data: CurveData, function: Function) -> None:
        super().__init__("base", function, data, [0, -1])

    def slope(self, t: Array, is_left: Array) -> Array:
        return self.panels.slope(t, is_left)

    def integral_to(self, t: Array) -> Array:
        return self.panels.integral_to(t)

    @property
    def mean(self) -> Any:
        return self.integral_to(np.ones(1))[0]


Base = IntervalPolynomial | GivenBase


class Parts:
    """A curve's germ, base and flips, as they were asked for and as the engine takes them."""

    def __init__(
        self, data: CurveData, germ: Any = None, base: Any = None, flip: Any = False
    ) -> None:
        for name, value, known in (
            ("germ", germ, ("spline", "pchip")),
            ("base", base, ("hermite",)),
        ):
            if not (
                value is None or callable(value) or (isinstance(value, str) and value in known)
            ):
                choices = ", ".join(map(repr, known))
                raise ValueError(
                    f"{name} must be None, a function or {choices}, not {shown(value)}."
                )
        self.flips = _checked_flips(flip, len(data.shares))
        flipped = None if self.flips is None else self.flips.tolist()
        asked = {"germ": germ, "base": base, "flip": flipped}
        self.asked = {name: value for name, value in asked.items() if value is not None}
        self.germ = GivenGerm(data, germ) if callable(germ) else Pieces(data, germ)
        self._bases: dict[int, Base] = {}
        self._fixed = GivenBase(data, base) if callable(base) else self._hermite() if base else None

    def base(self, degree: int) -> Base:
        if self._fixed:
            return self._fixed
        if degree not in self._bases:
            control = self.germ(np.arange(degree + 1) / degree)
            control[[0, -1]] = 0
            self._bases[degree] = IntervalPolynomial(control)
        return self._bases[degree]

    def _hermite(self) -> IntervalPolynomial:
        cells, ends = np.array([0, len(self.germ.data.shares) - 1]), np.array([0.0, 1])
        first, last = self.germ.slope_within(cells, ends, ends > 0)
        return IntervalPolynomial(np.array([0 * first, first / 3, -last / 3, 0 * last]))


def _checked_flips(flip: Any, count: int) -> Array | None:
    try:
        flips = np.asarray(False if flip is None else flip)
    except ValueError:
        flips = np.array("ragged")
    if (
        flips.dtype.kind not in "biu"
        or flips.shape not in ((), (count,))
        or not np.isin(flips, (0, 1)).all()
    ):
        raise ValueError(
            f"flip must be True or False, or that for each of the {count} intervals, "
            f"not {shown(flip)}."
        )
    return np.broadcast_to(flips, count).astype(bool) if flips.any() else None
