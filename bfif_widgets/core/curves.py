"""The base class of all curves, and their checked data.

Users give x as numbers or dates. Internal code works with float positions, to which a curve's
``axis`` converts x.
"""

from __future__ import annotations

import math
import warnings
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import BLOCK, EPS, Array, Function, blocks, cut_evenly, frozen
from .axis import Axis, read_axis
from .distance import GraphMaps
from .interpolant import Call, Interpolant
from .intervals import Intervals
from .quadrature import curve_correction
from .validation import (
    MAX_COMPONENTS,
    MAX_INTERVALS,
    MAX_REFINED_POINTS,
    check_refined_size,
    finite_array,
    one_value_each,
    real_array,
    shown,
    whole_number,
)

_POINTS_A_COLUMN = 16


class CurveData:
    """Sorted points and their piecewise-linear interpolant h."""

    dimensions = 1
    covered_share = 1.0

    def __init__(self, x: Any, y: Any, vectors: bool = False) -> None:
        """Check and sort the data.

        With ``vectors``, each y may be a vector. ``tail`` is then its shape, and otherwise ().
        """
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
        # The residual is h less the chord between the end points. Computing with the residual keeps
        # a large offset in y from costing digits.
        self.residual = self.values - self.values[0] - self.wide(self.unit) * self.rise
        self.residual[-1] = 0

    @property
    def rise(self) -> Any:
        return self.values[-1] - self.values[0]

    def wide(self, array: Array) -> Array:
        """Add a last axis if the values are vectors, so that one number per point broadcasts."""
        return array[..., None] if self.tail else array

    def to_unit(self, positions: Array) -> Array:
        return (positions - self.knots[0]) / self.size

    def locate(self, t: Array) -> tuple[Array, Array]:
        """Return the interval of each unit coordinate t, and its position in that interval from 0
        to 1.
        """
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
        """Convert unit coordinates to the user's x, as a tuple of arguments for their function."""
        return (self.axis.values(np.minimum(self.knots[0] + t * self.size, self.knots[-1])),)


def _flat(array: Array) -> Array:
    return array[:, 0] if array.ndim == 2 and array.shape[1] == 1 else array


def _check_count(count: int) -> None:
    if not 3 <= count <= MAX_INTERVALS + 1:
        raise ValueError(
            f"x must have at least 3 points and at most {MAX_INTERVALS + 1:,}, not {count}."
        )


class Curve(Interpolant):
    """A function on an interval, whatever its construction."""

    _public = "envelope x y"
    dimensions = 1
    noun = "curve"
    _data: Any

    @property
    def x(self) -> Array:
        """The knots, sorted."""
        return self._data.x

    @property
    def y(self) -> Array:
        """The data at the knots."""
        return self._data.values

    @property
    def samples(self) -> tuple[Array, Array]:
        return self.x, self.y

    @property
    def steps(self) -> tuple[Array, Array] | None:
        """The positions and heights that draw the data as steps, if they are means of periods."""
        return None

    @property
    def axis(self) -> Axis:
        return self._data.axis

    @property
    def knots(self) -> Array:
        """The knots as float positions, which for dates are seconds from the first."""
        return self._data.knots

    @property
    def domain_size(self) -> float:
        return self._data.size

    @property
    def span(self) -> float:
        """The length from the first knot to the last, gaps included."""
        return float(self.knots[-1] - self.knots[0])

    @property
    def zone(self) -> Any:
        return self.axis.zone

    @property
    def has_dates(self) -> bool:
        return self.axis.counts_seconds

    def __call__(self, x: ArrayLike) -> Array:
        """Evaluate the curve.

        Parameters
        ----------
        x : array_like
            Numbers, dates or durations, as the data are.

        Returns
        -------
        ndarray
            The values, in the shape of x; NaN outside the data.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> years, flow = bfif.examples.DATASETS["nile"].load()
        >>> bfif.MultiscaleCurve(years, flow)([1871, 1800]).tolist()
        [1120.0, nan]
        """
        return self.at(self.axis.positions(x))

    def at(self, places: Array) -> Array:
        return self._within(places, self._inside)

    @property
    def places(self) -> Array:
        return self.knots

    def integrate(self, a: Any = None, b: Any = None) -> float:
        """Integrate the curve exactly.

        Parameters
        ----------
        a, b : float or date, optional
            The limits, of the kind of x. They default to the ends.

        Returns
        -------
        float
            The integral from a to b, which over dates is in value·seconds. It is NaN if a limit
            lies outside, and an array if the values are vectors.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
        >>> print(takagi.integrate(), takagi.integrate(0.5, 0))
        0.5 -0.25
        """
        if a is None and b is None:
            return self._integral()
        return self.integral_between(*self._limits(a, b))

    def integral_between(self, start: float, end: float) -> float:
        """Integrate between two positions; NaN if one lies outside."""
        if not all(self.knots[0] <= limit <= self.knots[-1] for limit in (start, end)):
            return np.full(self.y.shape[1:], np.nan)[()]  # type: ignore[return-value]
        return self._integral_to(end) - self._integral_to(start)

    def refine(self, factor: int) -> tuple[Array, Array]:
        """Cut every interval into equal parts, and evaluate the curve at their ends.

        Parameters
        ----------
        factor : int
            The number of parts in each interval.

        Returns
        -------
        x : ndarray
            The knots, with the new points between them.
        y : ndarray
            The values there.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
        >>> takagi.refine(2)[1].tolist()
        [0.0, 0.5, 0.5, 0.5, 0.0]
        """
        factor = whole_number("factor", factor, 1, MAX_REFINED_POINTS)
        check_refined_size(factor, self.refined_size(factor))
        step = float(self._data.intervals.widths.min()) / factor
        x = self.axis.values(cut_evenly(self.knots, factor), step)
        x[::factor] = self.x
        grain = np.spacing(np.abs(self.knots if self.has_dates else x[[0, -1]]).max())
        if step < max(4 * grain, 2e-6 * self.has_dates) and (x[1:] <= x[:-1]).any():
            message = f"factor {factor} gives steps of {step:.3g}, finer than x can resolve."
            if self.has_dates and np.datetime_data(self.x.dtype)[0] != "ns":
                raise ValueError(message)
            # No finer dtype exists for x, and the values are still right, so this is only a
            # warning.
            warnings.warn(f"Some x repeat: {message}", stacklevel=2)
        return x, self._refined_values(factor)

    def refined_size(self, factor: int) -> int:
        return (len(self.x) - 1) * factor

    def refined_columns(self, factor: int) -> list[Array]:
        x, y = self.refine(factor)
        return [x, *y.reshape(len(x), -1).T]

    @cached_property
    def scalar(self) -> Curve:
        return _FirstComponent(self) if self.y.ndim > 1 else self

    def envelope(self, a: Any = None, b: Any = None, columns: int = 1000) -> tuple[Array, Array]:
        """Find the points with which to draw the curve, keeping its peaks at any zoom.

        Parameters
        ----------
        a, b : float or date, optional
            The limits, of the kind of x. They default to the ends.
        columns : int, default 1000
            The width of the picture, in pixels.

        Returns
        -------
        x : ndarray
            The places of the highest and the lowest point found in each column.
        y : ndarray
            The values there.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
        >>> x, y = takagi.envelope(columns=200)
        >>> print(y.max().round(3))
        0.667
        """
        start, end = self._limits(a, b)
        if not self.knots[0] <= start < end <= self.knots[-1]:
            raise ValueError(f"a and b must rise and lie within the knots, not {a} and {b}.")
        x, y = self.outline(start, end, whole_number("columns", columns, 1, 100_000))
        return self.axis.values(x), y

    def outline(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        """Find the highs and lows in each of ``columns`` between two positions."""
        within = self.knots[slice(*np.searchsorted(self.knots, [start, end]))]
        x = np.union1d(steady_lattice(start, end, _POINTS_A_COLUMN * columns), within)
        y = self.at(x)
        keep = column_extremes(x, y, start, end, columns)
        return x[keep], y[keep]

    def picture(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        """Find the points to draw between two positions, perhaps without the finest detail."""
        return self.outline(start, end, columns)

    def length_between(self, start: float, end: float) -> float:
        """Return the length between two positions where the curve has values, leaving out gaps."""
        if self.domain_size >= self.span * (1 - 1e-12):
            return end - start
        edges = np.unique(self.knots.clip(start, end))
        return float(np.diff(edges) @ np.isfinite(self.at((edges[:-1] + edges[1:]) / 2)))

    def uncertainty_between(self, start: float, end: float) -> float | None:
        """Return the standard error of the integral between two positions, or None if it is
        unknown.
        """
        return None

    def _limits(self, a: Any, b: Any) -> tuple[float, float]:
        return (
            float(self.knots[0]) if a is None else self._position("a", a),
            float(self.knots[-1]) if b is None else self._position("b", b),
        )

    def _position(self, name: str, value: Any) -> float:
        position = self.axis.positions(value, name)
        if position.ndim:
            raise ValueError(f"{name} must be one value, not {shown(value)}.")
        return float(position)

    def _within(self, positions: Array, evaluate: Callable[[Array], Array]) -> Array:
        """Apply ``evaluate`` in blocks to the positions within the knots; NaN elsewhere."""
        knots, flat = self.knots, positions.reshape(-1)
        values = np.empty((len(flat), *self.y.shape[1:]))
        for part in blocks(len(flat), 4 * BLOCK):
            if knots[0] <= flat[part].min() and flat[part].max() <= knots[-1]:
                values[part] = evaluate(flat[part])
            else:
                inside = (flat[part] >= knots[0]) & (flat[part] <= knots[-1])
                values[part] = np.nan
                values[part][inside] = evaluate(flat[part][inside])
        return values.reshape(positions.shape + self.y.shape[1:])[()]

    def _extent_text(self) -> str:
        ends = (f"{x}" if self.has_dates else f"{x:.10g}" for x in self.x[[0, -1]])
        return f"{len(self.x) - 1} intervals on [{', '.join(ends)}]"

    @abstractmethod
    def _inside(self, positions: Array) -> Array: ...

    def _refined_values(self, factor: int) -> Array:
        return self.at(cut_evenly(self.knots, factor))

    def _integral(self) -> float:
        return self._integral_to(float(self.knots[-1]))

    @abstractmethod
    def _integral_to(self, position: float) -> float: ...


class _FirstComponent(Curve):
    """The visible component of a curve with hidden variables."""

    def __init__(self, whole: Curve) -> None:
        self._whole, self._data = whole, CurveData(whole.axis.as_given(whole.x), whole.y[:, 0])

    alpha = property(lambda self: self._whole.alpha)
    mean_alpha = property(lambda self: self._whole.mean_alpha)
    dimension = property(lambda self: np.nan)

    def outline(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        x, y = self._whole.outline(start, end, columns)
        return x, y[:, 0]

    def _graph_maps(self) -> GraphMaps | None:
        return self._whole._graph_maps()

    def recipe(self, function: Function | None = None) -> Call:
        return self._whole.recipe(function)

    def _inside(self, positions: Array) -> Array:
        return self._whole.at(positions)[:, 0]

    def _refined_values(self, factor: int) -> Array:
        return self._whole._refined_values(factor)[:, 0]

    def _integral(self) -> float:
        return float(np.asarray(self._whole._integral())[0])

    def _integral_to(self, position: float) -> float:
        return float(np.asarray(self._whole._integral_to(position))[0])


def column_extremes(x: Array, y: Array, start: float, end: float, columns: int) -> Array:
    """Indices of the lowest and highest y in each column, and of both ends; x is sorted."""
    firsts = np.searchsorted(x, np.linspace(start, end, columns + 1)[1:-1])
    firsts = np.unique(np.append(0, firsts[firsts < len(x)]))
    counts = np.diff(firsts, append=len(x))
    keep = np.zeros(len(x), dtype=bool)
    keep[[0, -1]] = True
    for values, extreme in product(y.reshape(len(x), -1).T, (np.minimum, np.maximum)):
        hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, firsts), counts))
        keep[hits[np.searchsorted(hits, firsts)]] = True
    return np.flatnonzero(keep)


def steady_lattice(low: float, high: float, count: int) -> Array:
    """Return about ``count`` or fewer multiples of a round step, so that panning reuses the same
    points.
    """
    step = 2.0 ** math.ceil(math.log2((high - low) / count)) * 0.77
    first = math.floor(low / step)
    return np.clip((first + np.arange(math.ceil(high / step) - first + 1.0)) * step, low, high)
