"""A curve's checked data, and all that depends on neither α nor the degree."""

from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import EPS, Array, frozen
from ..high_order import curve_correction
from ..validation import (
    MAX_COMPONENTS,
    MAX_INTERVALS,
    finite_array,
    one_value_each,
    real_array,
)
from .axis import read_axis
from .intervals import Intervals


class CurveData:
    """Sorted points and their piecewise-linear interpolant h."""

    dimensions = 1
    covered_share = 1.0

    def __init__(self, x: Any, y: Any, vectors: bool = False) -> None:
        """With ``vectors``, y may have a last axis: each value then has the shape ``tail``."""
        self.axis, x = read_axis(x)
        y = real_array("y", y)
        x, y = _flat(x), y if vectors and x.ndim == 1 else _flat(y)
        if x.ndim != 1:
            raise ValueError(f"x must be one-dimensional, not of shape {x.shape}.")
        _check_count(len(x))
        is_vectors = (
            vectors and y.ndim == 2 and len(y) == len(x) and 1 <= y.shape[1] <= MAX_COMPONENTS
        )
        y = finite_array("y", y) if is_vectors else one_value_each("y", y, len(x), "points of x")
        order = np.argsort(x, kind="stable")
        x, y, self.tail = x[order], y[order], y.shape[1:]
        is_same = (y[1:] == y[:-1]).reshape(len(y) - 1, -1).all(axis=1)
        if (is_repeat := np.append(False, (x[1:] == x[:-1]) & is_same)).any():
            x, y = x[~is_repeat], y[~is_repeat]
            _check_count(len(x))
        self.x, self.values = frozen(x), frozen(y)
        self.knots = frozen(self.axis.positions(self.x))
        if (repeated := np.flatnonzero(self.knots[1:] == self.knots[:-1])).size:
            n = repeated[0]
            if x[n] != x[n + 1]:
                raise ValueError(f"x has {x[n]} and {x[n + 1]} too close together for its range.")
            raise ValueError(f"x must not repeat a value with another y, but {x[n]} is repeated.")
        if not np.isfinite(float(self.knots[-1]) - float(self.knots[0])):
            raise ValueError(f"x spans more than float64 can hold: {self.x[0]} to {self.x[-1]}.")

        self.intervals = Intervals.through(self.knots)
        self.size = self.intervals.length
        self.shares = self.intervals.widths / self.size
        even = self.intervals.even
        self.unit = np.arange(len(x)) / (len(x) - 1) if even else self.to_unit(self.knots)
        # Sums run on h less its chord, so that a large offset in y costs no digits.
        self.residual = self.values - self.values[0] - self.wide(self.unit) * self.rise
        self.residual[-1] = 0

    @property
    def rise(self) -> Any:
        return self.values[-1] - self.values[0]

    def wide(self, array: Array) -> Array:
        """One number a point, shaped to multiply values."""
        return array[..., None] if self.tail else array

    def to_unit(self, positions: Array) -> Array:
        return (positions - self.knots[0]) / self.size

    def locate(self, t: Array) -> tuple[Array, Array]:
        """The cells of unit coordinates, and the places in them; nothing is snapped to a knot."""
        cell = np.searchsorted(self.unit[1:-1], t, side="right")
        return cell, (t - self.unit[cell]) / self.shares[cell]

    def chord(self, t: Array) -> Array:
        return self.values[0] + self.wide(t) * self.rise

    def trapezoids(self, values: Array) -> Array:
        """The integral of the straight lines through ``values`` over each interval."""
        return self.wide(self.intervals.widths) * (values[:-1] / 2 + values[1:] / 2)

    @cached_property
    def linear_integral(self) -> Any:
        return self.trapezoids(self.values).sum(axis=0)

    @cached_property
    def residual_integral(self) -> Any:
        return self.trapezoids(self.residual).sum(axis=0)

    @cached_property
    def rounding(self) -> float:
        """The size of a difference in y that rounding alone can cause."""
        stretch = max(abs(self.knots[0]), abs(self.knots[-1])) / self.size
        return 8 * EPS * float(np.abs(self.values).max() + np.abs(self.rise).max() * stretch)

    @cached_property
    def high_order_correction(self) -> float:
        return curve_correction(self.unit, self.residual) * self.size

    def place(self, t: Array) -> tuple[Array]:
        """The user's x at unit positions."""
        return (self.axis.values(np.minimum(self.knots[0] + t * self.size, self.knots[-1])),)


def _flat(array: Array) -> Array:
    return array[:, 0] if array.ndim == 2 and array.shape[1] == 1 else array


def _check_count(count: int) -> None:
    if not 3 <= count <= MAX_INTERVALS + 1:
        raise ValueError(
            f"x must have at least 3 points and at most {MAX_INTERVALS + 1:,}, not {count}."
        )
