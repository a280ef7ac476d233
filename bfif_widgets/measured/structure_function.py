"""The first-order structure function: the mean step size against the lag.

It is computed for a series, a grid or scattered points, and for the detail that an interpolant adds
between them.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.arrays import Array, signed_areas
from ..core.curves import CurveData
from ..core.grid import Grid, grid_or_points
from ..core.interpolant import Interpolant
from ..core.triangulation import normalised, thinned, triangulate
from .bounds import unwrapped

Pairs = tuple[Array, Array]

_PARTS = 16
_MOST_SEGMENTS = 3_000


class Lags(ABC):
    """Samples that can list their pairs at a given lag. ``places`` has the shape (n,) or (n, 2)."""

    places: Array
    values: Array
    are_cells = False
    """Whether the samples stand for cells, so that n of them span n steps and not n − 1."""

    @abstractmethod
    def pairs(self, lag: int) -> list[Pairs]:
        """Return the indices of the pairs at this lag, as one set for each axis."""

    @property
    @abstractmethod
    def longest_lag(self) -> int: ...

    @abstractmethod
    def kept(self, factor: int) -> Array:
        """Return the indices of the samples that are left at ``factor`` times the spacing."""

    @abstractmethod
    def windows(self, factor: int) -> Array:
        """Return the index of the window in which each sample's local roughness is measured."""

    @abstractmethod
    def weights(self) -> Array:
        """Return the samples' weights in the trapezoid rule."""

    @abstractmethod
    def part(self, factor: int, most: int) -> "Lags":
        """Take at most ``most`` samples from the middle, such that thinning keeps both ends."""

    def step(self, values: Array, lag: int) -> float:
        """The mean size of the differences at this lag, averaged over the axes."""
        means = []
        for first, second in self.pairs(lag):
            sizes = np.abs(values[second] - values[first])
            if (sizes := sizes[np.isfinite(sizes)]).size:
                means.append(sizes.mean())
        return float(np.mean(means)) if means else np.nan

    def distance(self, lag: int) -> float:
        """Return the mean distance between the samples of a pair at this lag."""
        first, second = np.concatenate(self.pairs(lag), axis=1)[
            :, :: 1 + len(self.values) // 20_000
        ]
        sides = self.places[second] - self.places[first]
        return float(np.linalg.norm(sides.reshape(len(sides), -1), axis=1).mean())


class SeriesLags(Lags):
    def __init__(self, places: Array, values: Array) -> None:
        self.places, self.values = places, values

    def pairs(self, lag: int) -> list[Pairs]:
        first = np.arange(len(self.values) - lag)
        return [(first, first + lag)]

    @property
    def longest_lag(self) -> int:
        return len(self.values) // 4

    def kept(self, factor: int) -> Array:
        return np.arange(0, len(self.values), factor)

    def windows(self, factor: int) -> Array:
        return _window_of(len(self.values), 8 * factor, self.are_cells)

    def weights(self) -> Array:
        return _trapezoid_weights(self.places)

    def part(self, factor: int, most: int) -> "SeriesLags":
        middle = _middle(len(self.values), most, factor)
        return SeriesLags(self.places[middle], self.values[middle])


class GridLags(Lags):
    def __init__(self, grid: Grid) -> None:
        self.grid, self._known = grid, np.isfinite(grid.z)
        self.places, self.values = grid.samples
        self._number = np.where(self._known, np.cumsum(self._known).reshape(grid.z.shape) - 1, -1)

    def pairs(self, lag: int) -> list[Pairs]:
        found = []
        for number in (self._number, self._number.T):
            first, second = number[:-lag].ravel(), number[lag:].ravel()
            both = (first >= 0) & (second >= 0)
            found.append((first[both], second[both]))
        return found

    @property
    def longest_lag(self) -> int:
        return min(self.grid.z.shape) // 3

    def kept(self, factor: int) -> Array:
        return self._number[::factor, ::factor][self._known[::factor, ::factor]]

    def windows(self, factor: int) -> Array:
        rows, columns = (_window_of(n, 4 * factor, self.are_cells) for n in self.grid.z.shape)
        return np.asarray(rows[:, None] * (columns.max() + 1) + columns)[self._known]

    def weights(self) -> Array:
        return np.outer(*map(_trapezoid_weights, self.grid[:2]))[self._known]

    def part(self, factor: int, most: int) -> "GridLags":
        x, y, z = self.grid
        side = max(int(np.sqrt(most)), most // min(z.shape))
        sides = (side, side) if z.size > most else z.shape
        heights = np.argwhere(self._known)[:: 1 + len(self.values) // 10_000]
        centre = heights[np.abs(heights - heights.mean(axis=0)).sum(axis=1).argmin()]
        i, j = (
            _middle(n, size, factor, at) for n, size, at in zip(z.shape, sides, centre, strict=True)
        )
        return GridLags(Grid(x[i], y[j], z[i, j]))


class ScatteredLags(Lags):
    """Scattered samples. A lag counts typical spacings, so about π·lag² samples lie nearer."""

    def __init__(self, places: Array, values: Array) -> None:
        self.places, self.values = places, values
        self._local = normalised(places)[0]

    def pairs(self, lag: int) -> list[Pairs]:
        outer = min(max(4, round(np.pi * lag**2)), len(self.values) - 1)
        first = np.arange(0, len(self.values), 1 + len(self.values) * lag**2 // 400_000)
        second = self._tree.query(self._local[first], k=range(max(2, outer - 2), outer + 2))[1]
        return [(np.repeat(first, second.shape[1]), second.ravel())]

    @property
    def longest_lag(self) -> int:
        return min(16, int(np.sqrt(len(self.values)) / 3))

    def kept(self, factor: int) -> Array:
        return thinned(self.places, max(1, len(self.values) // factor**2))

    def windows(self, factor: int) -> Array:
        from scipy.spatial import KDTree

        stride = 16 * factor**2
        return np.asarray(
            KDTree(self._local[stride // 2 % len(self.values) :: stride]).query(self._local)[1]
        )

    def weights(self) -> Array:
        triangles = triangulate(self.places)[0]
        return (
            np.bincount(
                triangles.ravel(), np.repeat(np.abs(signed_areas(self.places[triangles])), 3)
            )
            / 3
        )

    def part(self, factor: int, most: int) -> "ScatteredLags":
        from_middle = np.abs(self._local - np.median(self._local, axis=0)).max(axis=1)
        near = np.sort(np.argsort(from_middle, kind="stable")[:most])
        return ScatteredLags(self.places[near], self.values[near])

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._local)


def lags_of(points: Any, values: Any) -> Lags:
    """Check a user's points, (n,) or (n, 2), and values, and index their lags."""
    if np.ndim(points) < 2 or np.shape(points)[1] == 1:
        data = CurveData(points, values)
        return SeriesLags(data.knots, data.values)
    samples = grid_or_points(points, values)
    return GridLags(samples) if isinstance(samples, Grid) else ScatteredLags(*samples)


def lags_in(interpolant: Interpolant) -> Lags:
    """Index the lags of an interpolant's own samples."""
    if grid := getattr(interpolant, "grid", None):
        return GridLags(grid)
    kind = SeriesLags if interpolant.dimensions == 1 else ScatteredLags
    values, turn = interpolant.samples[1], interpolant.turn
    return kind(interpolant.places, unwrapped(values, turn) if turn else values)


def cell_lags(shape: tuple[int, ...]) -> Lags:
    """Index a row or a grid of cells of this shape, in the order of ``ravel``."""
    axes, zeros = [np.arange(float(n)) for n in shape], np.zeros(shape)
    lags = (
        SeriesLags(axes[0], zeros) if len(shape) == 1 else GridLags(Grid(axes[0], axes[1], zeros))
    )
    lags.are_cells = True
    return lags


def _middle(count: int, most: int, factor: int, centre: int | None = None) -> slice:
    size = (min(count, most) - 1) // factor * factor + 1
    if count <= most:
        return slice(size)
    start = int(np.clip((count // 2 if centre is None else centre) - size // 2, 0, count - size))
    return slice(start, start + size)


def _window_of(count: int, steps: int, are_cells: bool) -> Array:
    """Return each sample's window of ``steps`` steps. The last window also takes the remainder."""
    return np.minimum(np.arange(count) // steps, max((count - 1 + are_cells) // steps - 1, 0))


def _trapezoid_weights(axis: Array) -> Array:
    return np.convolve(np.diff(axis), [0.5, 0.5])


@dataclass(frozen=True)
class StructureFunction:
    """Rising lags, in the units of x, and the mean size of the differences at each."""

    lags: Array
    sizes: Array


def measured_steps(samples: Lags) -> StructureFunction:
    lags = [lag for lag in (1, 2, 4, 8, 16, 32) if lag <= max(1, samples.longest_lag)]
    sizes = [samples.step(samples.values, lag) for lag in lags]
    return StructureFunction(np.array([samples.distance(lag) for lag in lags]), np.array(sizes))


def added_steps(
    interpolant: Interpolant, samples: Lags, measured: StructureFunction
) -> StructureFunction:
    """Take the structure function of an interpolant between neighbouring samples."""
    first, second = np.concatenate(samples.pairs(1), axis=1)
    some = slice(None, None, 1 + len(first) // _MOST_SEGMENTS | 1)
    start, end = samples.places[first[some]], samples.places[second[some]]
    values = interpolant.at(np.linspace(start, end, _PARTS + 1))
    values = values[:, np.isfinite(values).all(axis=0)]
    if interpolant.turn:
        values = np.unwrap(values, period=interpolant.turn, axis=0)
    parts = 2 ** np.arange(_PARTS.bit_length())
    sizes = np.array([np.abs(np.diff(values[::n], axis=0)).mean() for n in parts])
    # Only some of the segments may have been evaluated, so scale them to the mean step of all.
    return StructureFunction(
        measured.lags[0] * parts / _PARTS, sizes * (measured.sizes[0] / (sizes[-1] or 1))
    )


def steps_among(cells: Array, width: float, longest: int) -> StructureFunction:
    """Take the structure function of means, between blocks of up to ``longest`` cells."""
    lags = [2**n for n in range(longest.bit_length()) if 2**n <= max(1, max(cells.shape) // 3)]
    coarser = (_block_means(cells, lag) for lag in lags)
    sizes = np.nan_to_num([cell_lags(means.shape).step(means.ravel(), 1) for means in coarser])
    return StructureFunction(width * np.array(lags), np.array(sizes))


def _block_means(cells: Array, side: int) -> Array:
    for axis in range(cells.ndim):
        starts = np.arange(0, cells.shape[axis], side)
        whole = np.arange(max(cells.shape[axis] // side, 1))
        cells = np.add.reduceat(cells, starts, axis).take(whole, axis) / min(
            side, cells.shape[axis]
        )
    return cells
