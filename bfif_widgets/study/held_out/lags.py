"""Which samples lie so many steps apart: in a series, on a grid, or among scattered points."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Array, signed_areas
from ...core.curve.curve_data import CurveData
from ...core.interpolant import Interpolant
from ...core.measured.directions import unwrapped
from ...core.surface.cutting.triangulation import normalised, thinned, triangulate
from ...core.surface.grid import Grid, grid_or_points

Pairs = tuple[Array, Array]


class Lags(ABC):
    """``places`` are floats, (n,) or (n, 2); pairs and subsets index them."""

    places: Array
    values: Array

    @abstractmethod
    def pairs(self, lag: int) -> list[Pairs]:
        """One set for each axis."""

    @property
    @abstractmethod
    def longest_lag(self) -> int: ...

    @abstractmethod
    def kept(self, factor: int) -> Array:
        """What is left when the spacing is ``factor`` times as wide."""

    @abstractmethod
    def windows(self, factor: int) -> Array:
        """The number of each sample's window, for local roughness."""

    @abstractmethod
    def weights(self) -> Array:
        """Those of the trapezoid rule."""

    @abstractmethod
    def part(self, factor: int, most: int) -> "Lags":
        """At most so many samples from the middle, cut so that thinning keeps their ends."""

    def step(self, values: Array, lag: int) -> float:
        """The mean size of the differences at this lag, averaged over the axes."""
        means = []
        for first, second in self.pairs(lag):
            sizes = np.abs(values[second] - values[first])
            if (sizes := sizes[np.isfinite(sizes)]).size:
                means.append(sizes.mean())
        return float(np.mean(means)) if means else np.nan

    def distance(self, lag: int) -> float:
        """The mean distance of such pairs."""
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
        return _window_of(len(self.values), 8 * factor)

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
        rows, columns = (_window_of(n, 4 * factor) for n in self.grid.z.shape)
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
    """A lag is a number of typical spacings: about π·lag² samples lie nearer."""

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
    """For a user's points, (n,) or (n, 2), and values."""
    if np.ndim(points) < 2 or np.shape(points)[1] == 1:
        data = CurveData(points, values)
        return SeriesLags(data.knots, data.values)
    samples = grid_or_points(points, values)
    return GridLags(samples) if isinstance(samples, Grid) else ScatteredLags(*samples)


def lags_in(interpolant: Interpolant) -> Lags:
    """For an interpolant's own samples."""
    if grid := getattr(interpolant, "grid", None):
        return GridLags(grid)
    kind = SeriesLags if interpolant.dimensions == 1 else ScatteredLags
    values, turn = interpolant.samples[1], interpolant.turn
    return kind(interpolant.places, unwrapped(values, turn) if turn else values)


def _middle(count: int, most: int, factor: int, centre: int | None = None) -> slice:
    size = (min(count, most) - 1) // factor * factor + 1
    if count <= most:
        return slice(size)
    start = int(np.clip((count // 2 if centre is None else centre) - size // 2, 0, count - size))
    return slice(start, start + size)


def _window_of(count: int, steps: int) -> Array:
    """The last window takes the rest."""
    return np.minimum(np.arange(count) // steps, max((count - 1) // steps - 1, 0))


def _trapezoid_weights(axis: Array) -> Array:
    return np.convolve(np.diff(axis), [0.5, 0.5])
