"""The largest or the rms distance between an interpolant and another function.

Sampling misses a fractal's peaks, since each peak is the limit of infinitely many nested copies,
and a float position resolves only the first few. So the maps are applied forwards to known points
of the graph, which is accurate at any depth. Interpolants without maps are sampled.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, blocks
from .user_functions import sample, sample_or_nan
from .validation import shown

NORMS = ("max", "rms")
PROMISED_ACCURACY = 0.01
"""The largest relative error of a distance that is returned without a warning."""

_POINTS = 2**17  # The number of points in one pass over the cells.
# The number of bins along each axis in which the graph's extremes are kept, by dimension.
_BINS = {1: 4096, 2: 64}
_BEST_CELLS = 64
_MOST_ROUNDS, _TOLERANCE_OF_CHANGE = 400, 5e-4
_POPULATIONS, _RUNS = (2**14, 2**17), 4
_CANDIDATES, _TRIES, _MOST_ZOOMS = 256, 24, 40
_SMOOTH_ZOOMS = 5  # Zooming in more often than this does not improve the estimate of a smooth peak.


class Graph(NamedTuple):
    """Points of a graph: unit positions (dimensions, count), and the detail there (count, k)."""

    positions: Array
    details: Array

    def take(self, index: Array) -> Graph:
        return Graph(self.positions[:, index], self.details[index])

    @classmethod
    def joined(cls, *parts: Graph) -> Graph:
        positions, details = zip(*parts, strict=True)
        return cls(np.hstack(positions), np.vstack(details))


@dataclass(frozen=True)
class GraphMaps:
    """The maps w_n of a self-affine interpolant, which send points of its graph to others."""

    cell_layout: tuple[Array, ...]
    """Arrays that are equal for two interpolants if their maps L_n are the same."""
    shares: Array
    covered: Array
    """A mask of the cells on which the interpolant has values."""
    largest_alpha: float
    vertices: Graph
    """Points that are known to lie on the graph, including the corners of each map's domain."""
    apply: Callable[[Array, Graph], Graph]
    """Applies to each point the map of the cell that is given for it."""
    heights: Callable[[Graph], Array]
    """The first component of f at points."""
    place: Callable[[Array], Array]
    """Converts unit positions to the interpolant's coordinates, of shape (dimensions, count)."""
    is_triangle: bool = False
    domains: Array | None = None
    """For a recurrent curve, the unit interval that each cell copies; shape (cells, 2)."""

    def shares_maps_with(self, other: GraphMaps) -> bool:
        pairs = zip(self.cell_layout, other.cell_layout, strict=False)
        is_alike = len(self.cell_layout) == len(other.cell_layout)
        return is_alike and all(np.array_equal(*pair) for pair in pairs)

    def less(self, other: GraphMaps) -> GraphMaps:
        """Join two interpolants with the same L_n into maps whose heights are their difference."""
        count = self.vertices.details.shape[1]

        def halves(graph: Graph) -> tuple[Graph, Graph]:
            first, second = np.hsplit(graph.details, [count])
            return Graph(graph.positions, first), Graph(graph.positions, second)

        def apply(cells: Array, graph: Graph) -> Graph:
            first, second = halves(graph)
            first, second = self.apply(cells, first), other.apply(cells, second)
            return Graph(first.positions, np.hstack([first.details, second.details]))

        def heights(graph: Graph) -> Array:
            first, second = halves(graph)
            return self.heights(first) - other.heights(second)

        details = np.hstack([self.vertices.details, other.vertices.details])
        return replace(
            self,
            largest_alpha=max(self.largest_alpha, other.largest_alpha),
            vertices=Graph(self.vertices.positions, details),
            apply=apply,
            heights=heights,
        )

    @property
    def rounding_loss(self) -> float:
        """The fraction of the detail that is lost to rounding when f is evaluated at a float
        position.
        """
        shares = self.shares[self.shares > 0]
        ratios = shares if self.domains is None else self.shares / np.diff(self.domains)[:, 0]
        digits_a_step = -float(shares @ np.log10(ratios)) / len(self.vertices.positions)
        return float(self.largest_alpha ** (15 / max(digits_a_step, 0.01)))


class Distance(NamedTuple):
    value: float
    relative_error: float
    """An estimate of the relative error of ``value``."""


def distance_between(interpolant: Any, other: Any, norm: str) -> Distance:
    """Measure the distance over the interpolant's domain.

    Of vectors, the first component is used.
    """
    if not isinstance(norm, str) or norm not in NORMS:
        raise ValueError(f"norm must be one of {NORMS}, not {shown(norm)}.")
    if not callable(other):
        raise ValueError(f"other must be a function or an interpolant, not {shown(other)}.")
    is_interpolant = hasattr(other, "_graph_maps")
    if is_interpolant and other.dimensions != interpolant.dimensions:
        raise ValueError(f"other must be a {interpolant.noun} too, not a {other.noun}.")
    if other is interpolant:
        return Distance(0.0, 0.0)
    maps, others_maps = interpolant._graph_maps(), other._graph_maps() if is_interpolant else None
    if others_maps and _have_one_domain(interpolant, other):
        if maps and maps.shares_maps_with(others_maps):
            return _by_maps(maps.less(others_maps), None, norm)
        # Use the maps of the rougher interpolant, and evaluate the smoother one.
        if not maps or others_maps.rounding_loss > maps.rounding_loss:
            interpolant, other, maps, others_maps = other, interpolant, others_maps, maps
    difference = _Difference(interpolant, other)
    found = _by_maps(maps, difference, norm) if maps else _by_sampling(difference, norm)
    if others_maps and found.value:
        lost = others_maps.rounding_loss * _size_of_detail(others_maps) / found.value
        found = found._replace(relative_error=max(found.relative_error, lost))
    is_rounding = found.value <= 1e-13 * float(np.nanmax(np.abs(interpolant.samples[1])))
    return Distance(float(found.value), 0.0 if is_rounding else float(found.relative_error))


def _have_one_domain(first: Any, second: Any) -> bool:
    if first.dimensions == 1:
        return (
            np.array_equal(first.x[[0, -1]], second.x[[0, -1]])
            and first.span == second.domain_size == first.domain_size
        )
    return bool(first.outline.equals(second.outline)) and not (first.has_holes or second.has_holes)


def _size_of_detail(maps: GraphMaps) -> float:
    return float(np.abs(_highs_and_lows(maps)[0].details[:, 0]).max())


class _Difference:
    """The interpolant less the other function, at the interpolant's positions."""

    def __init__(self, interpolant: Any, other: Any) -> None:
        self._interpolant, self._other = interpolant.scalar, getattr(other, "scalar", other)
        self.is_curve = interpolant.dimensions == 1
        self.extent = interpolant.knots[None, [0, -1]] if self.is_curve else interpolant.extent
        self.samples = np.atleast_2d(interpolant.places.T)

    def __call__(self, places: Array) -> Array:
        heights = self._interpolant.at(places[0] if self.is_curve else places.T)
        differences, inside = np.full(len(heights), np.nan), np.isfinite(heights)
        differences[inside] = self.from_heights(places[:, inside], heights[inside])
        return differences

    def from_heights(self, places: Array, heights: Array, strict: bool = False) -> Array:
        """Subtract the other function from heights.

        The result is NaN where the other function has no value, which rounding may cause at a few
        places on its boundary. With ``strict``, more than a few such places are an error.
        """
        if not len(heights):
            return heights
        arguments = [self._interpolant.axis.values(places[0])] if self.is_curve else list(places)
        values = sample_or_nan(self._other, *arguments)
        if strict and np.isnan(values).mean() > 0.02:
            # This raises an error that names a place without a value.
            sample(self._other, *arguments, name="other")
        turn = self._interpolant.turn
        return (heights - values + turn / 2) % turn - turn / 2 if turn else heights - values

    def check(self, places: Array) -> None:
        """Raise an error if the other function has no values on a part of the domain."""
        places = places[:, :: 1 + places.shape[1] // 4096]
        heights = self._interpolant.at(places[0] if self.is_curve else places.T)
        inside = np.isfinite(heights)
        self.from_heights(places[:, inside], heights[inside], strict=True)


def _by_maps(maps: GraphMaps, difference: _Difference | None, norm: str) -> Distance:
    """Measure a distance by applying the maps.

    Without ``difference``, ``maps.heights`` already gives the differences.
    """

    def differences(graph: Graph) -> Array:
        heights = maps.heights(graph)
        return (
            difference.from_heights(maps.place(graph.positions), heights) if difference else heights
        )

    if difference:
        difference.check(_spread_over(difference.extent, 4096, np.random.default_rng(0)))
    if norm == "rms":
        for count in _POPULATIONS:
            runs = [_even_points(maps, count, np.random.default_rng(n)) for n in range(_RUNS)]
            found = _rms([differences(graph) for graph in runs])
            if found.relative_error < PROMISED_ACCURACY / 2:
                break
        return found._replace(
            relative_error=max(found.relative_error, maps.largest_alpha**_MOST_ROUNDS)
        )
    outline, unreached = _highs_and_lows(maps)
    cells = np.flatnonzero(maps.covered)
    sizes, positions, in_cells = _largest_images(maps, cells, outline, differences)
    best_cells = np.array(list(dict.fromkeys(in_cells.tolist()))[:_BEST_CELLS])
    closer = _largest_images(maps, best_cells, outline, differences)
    sizes, positions = np.append(sizes, closer[0]), np.hstack([positions, closer[1]])
    if not difference:
        return Distance(float(sizes.max()), unreached)
    zoomed = _zoom_in(difference, maps.place(positions), sizes, _spacing(difference.extent))
    return zoomed._replace(relative_error=max(zoomed.relative_error, unreached))


def _by_sampling(difference: _Difference, norm: str) -> Distance:
    runs = [
        _spread_over(difference.extent, _POINTS // 2, np.random.default_rng(n))
        for n in range(_RUNS)
    ]
    difference.check(runs[0])
    if norm == "rms":
        return _rms([difference(places) for places in runs])
    places = np.hstack([*runs, difference.samples])
    sizes = np.nan_to_num(np.abs(difference(places)))
    return _zoom_in(difference, places, sizes, _spacing(difference.extent))


def _spacing(extent: Array) -> Array:
    return np.asarray(4 * np.ptp(extent, axis=1) / _POINTS ** (1 / len(extent)))


def _spread_over(extent: Array, count: int, random: np.random.Generator) -> Array:
    """Put one random point in each cell of an even grid of about ``count`` cells."""
    side = round(count ** (1 / len(extent)))
    cells = np.indices((side,) * len(extent)).reshape(len(extent), -1)
    shares = (cells + random.random(cells.shape)) / side
    return np.asarray(extent[:, :1] + shares * np.ptp(extent, axis=1)[:, None])


def _rms(runs: list[Array]) -> Distance:
    """Pool independent runs into one rms value, whose error estimate is three standard errors."""
    scale = float(np.nanmax(np.abs(runs[0]))) or 1.0
    squares = np.array([np.nanmean((run / scale) ** 2) for run in runs])
    error = squares.std(ddof=1) / math.sqrt(len(runs)) / (squares.mean() or 1) / 2
    return Distance(scale * math.sqrt(squares.mean()), float(3 * error))


def _zoom_in(difference: _Difference, places: Array, sizes: Array, reach: Array) -> Distance:
    """Refine the largest difference by random searches of shrinking radius near the best places."""
    random, peaks = np.random.default_rng(0), [float(sizes.max())]
    low, high = difference.extent[:, :1], difference.extent[:, 1:]
    for zoom in range(_MOST_ZOOMS):
        best = np.argsort(sizes)[-_CANDIDATES:]
        around = places[:, best].repeat(_TRIES, axis=1)
        around += reach[:, None] / 2**zoom * random.uniform(-1, 1, around.shape)
        around = around.clip(low, high)
        places = np.hstack([places[:, best], around])
        sizes = np.append(sizes[best], np.nan_to_num(np.abs(difference(around))))
        peaks.append(float(sizes.max()))
        if zoom >= _SMOOTH_ZOOMS and peaks[-1] <= peaks[-_SMOOTH_ZOOMS] * (1 + 1e-4):
            break
    # If late zooms still raised the peak, the function is rough, and the search may have missed a
    # higher one. A quarter of that late gain is the error estimate.
    return Distance(peaks[-1], (1 - peaks[_SMOOTH_ZOOMS] / (peaks[-1] or 1)) / 4 * bool(peaks[-1]))


def _even_points(maps: GraphMaps, population: int, random: np.random.Generator) -> Graph:
    """Return points of the graph that are spread evenly over the covered cells.

    The points stay sorted by the chain of cells that each lies in, so that every level of copies is
    sampled in proportion.
    """
    dimensions, components = len(maps.vertices.positions), maps.vertices.details.shape[1]
    positions = _spread_over(np.array([[0.0, 1]] * dimensions), population, random)
    if maps.is_triangle:
        positions = np.where(positions.sum(axis=0) > 1, 1 - positions, positions)
    graph = Graph(positions, np.zeros((positions.shape[1], components)))

    def copied(graph: Graph, shares: Array, count: int) -> Graph:
        edges = np.append(0, np.cumsum(shares))
        targets = (np.arange(count) + random.random(count)) * (edges[-1] / count)
        cells = np.searchsorted(edges[1:-1], targets, "right")
        within = (targets - edges[cells]) / shares[cells]
        if maps.domains is None:  # Use each point equally often, which keeps their mean exact.
            within[np.argsort(within)] = (np.arange(count) + 0.5) / count
        else:
            within = maps.domains[cells, 0] + within * np.diff(maps.domains)[cells, 0]
        sources = (within * len(graph.details)).astype(np.intp).clip(0, len(graph.details) - 1)
        return maps.apply(cells, graph.take(sources))

    # The starting points are not on the graph. Each round multiplies their error by α.
    needed = [math.log(error) / math.log(max(maps.largest_alpha, 1e-9)) for error in (1e-4, 1e-13)]
    for _ in range(math.ceil(min(max(needed[0], min(needed[1], 24), 2), _MOST_ROUNDS))):
        graph = copied(graph, maps.shares, population)
    count = int(np.clip(4 * len(maps.shares), 2 * population, 8 * _POINTS))
    return copied(graph, maps.shares * maps.covered, count)


def _highs_and_lows(maps: GraphMaps) -> tuple[Graph, float]:
    """Return the graph's highest and lowest points in each of many bins of the domain.

    The maps are applied to these points repeatedly, and each bin keeps its extremes, until the
    extremes stop growing. The second result is the fraction of the detail that may still be
    missing.
    """
    every, finest = np.arange(len(maps.shares)), _BINS[len(maps.vertices.positions)]
    outline, before, unreached = maps.vertices, np.zeros(0), 1.0
    for depth in range(_MOST_ROUNDS):
        parts = [outline]
        for cells, images in _images(maps, every, outline):
            parts.append(images.take(_extremes(images, finest)))
            # With many cells, each receives only a few points, so the cells with extremes are
            # sampled again.
            if len(every) > 2 * _BEST_CELLS:
                best = np.unique(cells[_extremes(images, _side(maps, _BEST_CELLS // 4))])
                parts += [more for _, more in _images(maps, best, outline)]
        outline = Graph.joined(*parts)
        outline = outline.take(_extremes(outline, finest))
        reached = np.sort(np.abs(outline.details).max(axis=1))
        if len(reached) <= 1.01 * len(before):
            growth = max(abs(reached[-1] - before[-1]), abs(reached.mean() - before.mean()))
            alpha = min(maps.largest_alpha, 0.999)
            unreached = min(growth / (reached[-1] or 1) * alpha / (1 - alpha), alpha**depth)
            if unreached <= _TOLERANCE_OF_CHANGE:
                break
        before = reached
    return outline, unreached


def _side(maps: GraphMaps, bins: float) -> int:
    return max(1, int(bins ** (1 / len(maps.vertices.positions))))


def _images(maps: GraphMaps, cells: Array, outline: Graph, fewest: int = 2) -> Any:
    """Map the outline into the given cells, and yield batches of cell indices and image points.

    The more cells there are, the more the outline is thinned first.
    """
    spans = np.ones(len(cells)) if maps.domains is None else np.diff(maps.domains)[cells, 0]
    kept_in_a_bin = len(_directions(outline.details))
    side = _side(maps, max(_POINTS / kept_in_a_bin / spans.sum(), fewest))
    sources = Graph.joined(outline.take(_extremes(outline, side)), maps.vertices)
    firsts, counts = np.zeros(len(cells), np.intp), np.full(len(cells), len(sources.details))
    if maps.domains is not None:
        sources = sources.take(np.argsort(sources.positions[0]))
        firsts = np.searchsorted(sources.positions[0], maps.domains[cells, 0])
        counts = np.searchsorted(sources.positions[0], maps.domains[cells, 1], "right") - firsts
    for part in blocks(len(cells), max(1, 4 * _POINTS // int(counts.mean()))):
        each = cells[part].repeat(counts[part])
        offsets = (np.cumsum(counts[part]) - counts[part] - firsts[part]).repeat(counts[part])
        yield each, maps.apply(each, sources.take(np.arange(len(each)) - offsets))


def _extremes(graph: Graph, side: int) -> Array:
    """Return the indices of the points whose detail is extreme in their bin, in any direction."""
    index = (graph.positions * side).astype(np.intp).clip(0, side - 1)
    bins = index[0] if len(index) == 1 else index[0] * side + index[1]
    found = []
    for heights in _directions(graph.details) @ graph.details.T:
        tops, winners = np.full(side ** len(index), -np.inf), np.full(side ** len(index), -1)
        np.maximum.at(tops, bins, heights)
        hits = np.flatnonzero(heights == tops[bins])
        winners[bins[hits]] = hits
        found.append(winners[winners >= 0])
    return np.unique(np.concatenate(found))


def _directions(details: Array) -> Array:
    """Choose the directions in which to keep extremes: up and down, or for vectors all round."""
    count = details.shape[1]
    if count == 1:
        return np.array([[1.0], [-1.0]])
    angles = np.arange(8) * np.pi / 8
    spread = np.column_stack([np.cos(angles), np.sin(angles)])
    if count > 2:
        spread = np.random.default_rng(0).normal(size=(8 * count, count))
    # Whiten the components, since they may be nearly proportional and would then share their
    # extremes.
    variances, axes = np.linalg.eigh(np.cov(details.T, bias=True))
    scales = np.sqrt(np.maximum(variances, 1e-24 * variances.max()) + 1e-300)
    chosen = np.vstack([spread / scales * scales.max() @ axes.T, np.eye(count)[:1]])
    return np.vstack([chosen, -chosen])


def _largest_images(
    maps: GraphMaps, cells: Array, outline: Graph, differences: Callable[[Graph], Array]
) -> tuple[Array, Array, Array]:
    """Return the largest differences in some cells in falling order, with their positions and
    cells.
    """
    kept = []
    for each, images in _images(maps, cells, outline, fewest=16):
        sizes = np.nan_to_num(np.abs(differences(images)))
        best = np.argsort(sizes)[-8 * _BEST_CELLS :]
        kept.append((sizes[best], images.positions[:, best], each[best]))
    sizes, positions, each = (np.concatenate(parts, axis=-1) for parts in zip(*kept, strict=True))
    order = np.argsort(-sizes)
    return sizes[order], positions[:, order], each[order]
