"""What every curve does, whatever its construction.

Users speak in x, which may be dates. Views work in float positions, which ``axis`` converts.
"""

import warnings
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import BLOCK, Array, Function, blocks, cut_evenly, keep_freed_memory
from ..interpolant import Call, Interpolant
from ..validation import MAX_REFINED_POINTS, check_refined_size, shown, whole_number
from .axis import Axis
from .curve_data import CurveData
from .engine.envelope import column_extremes, steady_lattice

_POINTS_A_COLUMN = 16


class Curve(Interpolant):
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
        """If the data are means between the knots: the outline of those steps, in positions."""
        return None

    @property
    def axis(self) -> Axis:
        return self._data.axis

    @property
    def knots(self) -> Array:
        """The positions of ``x``."""
        return self._data.knots

    @property
    def domain_size(self) -> float:
        return self._data.size

    @property
    def span(self) -> float:
        """From the first knot to the last, gaps included."""
        return float(self.knots[-1] - self.knots[0])

    @property
    def zone(self) -> Any:
        return self.axis.zone

    @property
    def has_dates(self) -> bool:
        return self.axis.counts_seconds

    def __call__(self, x: ArrayLike) -> Array:
        """Values at x, in its shape; NaN outside the knots."""
        return self.at(self.axis.positions(x))

    def at(self, places: Array) -> Array:
        return self._within(places, self._inside)

    @property
    def places(self) -> Array:
        return self.knots

    def integrate(self, a: Any = None, b: Any = None) -> float:
        """The integral from a to b, which default to the ends; NaN if a limit lies outside.

        Over dates it is in value·seconds.
        """
        if a is None and b is None:
            return self._integral()
        return self.integral_between(*self._limits(a, b))

    def integral_between(self, start: float, end: float) -> float:
        """``integrate``, for positions."""
        if not all(self.knots[0] <= limit <= self.knots[-1] for limit in (start, end)):
            return np.full(self.y.shape[1:], np.nan)[()]  # type: ignore[return-value]
        return self._integral_to(end) - self._integral_to(start)

    def refine(self, factor: int) -> tuple[Array, Array]:
        """Cut every interval into ``factor`` equal parts, and return x and f there."""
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
            # x has no finer type, and the values are right all the same.
            warnings.warn(f"Some x repeat: {message}", stacklevel=2)
        return x, self._refined_values(factor)

    def refined_size(self, factor: int) -> int:
        return (len(self.x) - 1) * factor

    def refined_columns(self, factor: int) -> list[Array]:
        x, y = self.refine(factor)
        return [x, *y.reshape(len(x), -1).T]

    @cached_property
    def scalar(self) -> "Curve":
        return _FirstComponent(self) if self.y.ndim > 1 else self

    def envelope(self, a: Any = None, b: Any = None, columns: int = 1000) -> tuple[Array, Array]:
        """Points to draw from a to b: the highest and lowest found in each of ``columns``."""
        start, end = self._limits(a, b)
        if not self.knots[0] <= start < end <= self.knots[-1]:
            raise ValueError(f"a and b must rise and lie within the knots, not {a} and {b}.")
        x, y = self.outline(start, end, whole_number("columns", columns, 1, 100_000))
        return self.axis.values(x), y

    def outline(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        """``envelope``, in positions."""
        within = self.knots[slice(*np.searchsorted(self.knots, [start, end]))]
        x = np.union1d(steady_lattice(start, end, _POINTS_A_COLUMN * columns), within)
        y = self.at(x)
        keep = column_extremes(x, y, start, end, columns)
        return x[keep], y[keep]

    def picture(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        """``outline`` for drawing, which may leave out detail that is finer than a column."""
        return self.outline(start, end, columns)

    def length_between(self, start: float, end: float) -> float:
        """How much of a stretch of positions has values."""
        if self.domain_size >= self.span * (1 - 1e-12):
            return end - start
        edges = np.unique(self.knots.clip(start, end))
        return float(np.diff(edges) @ np.isfinite(self.at((edges[:-1] + edges[1:]) / 2)))

    def uncertainty_between(self, start: float, end: float) -> float | None:
        """One standard deviation of the true integral between positions, if it is known."""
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
        """``evaluate`` in blocks, at the positions between the first knot and the last."""
        knots, flat = self.knots, positions.reshape(-1)
        keep_freed_memory(2 * len(flat))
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
    """What is seen of a curve with hidden variables."""

    def __init__(self, whole: Curve) -> None:
        self._whole, self._data = whole, CurveData(whole.axis.as_given(whole.x), whole.y[:, 0])

    alpha = property(lambda self: self._whole.alpha)
    mean_alpha = property(lambda self: self._whole.mean_alpha)
    dimension = property(lambda self: np.nan)

    def outline(self, start: float, end: float, columns: int) -> tuple[Array, Array]:
        x, y = self._whole.outline(start, end, columns)
        return x, y[:, 0]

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
