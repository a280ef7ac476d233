"""Cutting a region into tiles, each with nodes to integrate on and samples to estimate from."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...core.arrays import Array
from ...core.coverage import covered_areas
from ...core.regions import Shape, Sides, polygons_of

MOST_IN_A_SYSTEM, _MOST_IN_A_TILE, MOST_FITTED = 1_000, 200, 300
_NODES_A_SAMPLE, _FEWEST_NODES, MOST_NODES = 2.7, 400, 2_000
_SUBCELLS, _TIE_BREAKER = 3, 1e-4
_AROUND = np.exp(2j * np.pi * (np.arange(12) + 0.318) / 12).view(float).reshape(-1, 2)


class Tile(NamedTuple):
    """A box, given by its two corners, and quadrature nodes for its part of a region."""

    box: Array
    nodes: Array
    weights: Array
    is_used: Array
    """Which cells of the tile's lattice have a node."""


class SampleSet:
    """Places and values, with a tree for searching them. An exact sample has no noise."""

    def __init__(self, points: Array, values: Array, is_exact: Array) -> None:
        self.points, self.values, self.is_exact = points, values, is_exact
        self.tree = KDTree(points, balanced_tree=False, compact_nodes=False)

    def within(self, low: Array, high: Array) -> Array:
        radius = (high - low).max() / 2 * (1 + 1e-9)
        found = self.tree.query_ball_point((low + high) / 2, radius, p=np.inf, return_sorted=True)
        index = np.array(found, np.intp)
        return index[((self.points[index] >= low) & (self.points[index] <= high)).all(axis=1)]

    def gap(self, places: Array) -> float:
        """Return the rms distance from some places to their nearest samples."""
        return float(np.sqrt(np.mean(self.tree.query(places)[0] ** 2)))

    def merged(self, size: float) -> "SampleSet":
        """Average the samples in each square of this size."""
        i, j = ((self.points - self.points.min(axis=0) + _TIE_BREAKER) // size).astype(np.int64).T
        groups = np.unique((i * (j.max() + 1) + j) * 2 + self.is_exact, return_inverse=True)[1]
        counts = np.bincount(groups)
        if len(counts) > 0.7 * len(groups):
            return self
        columns = *self.points.T, self.values, self.is_exact
        x, y, values, is_exact = (np.bincount(groups, column) / counts for column in columns)
        return SampleSet(np.column_stack([x, y]), values, is_exact > 0)

    def boxes(self, box: Array) -> Iterator[Array]:
        """Halve a box until each part holds few enough samples for one system."""
        waiting, most = [(box, self.points[self.within(*box)])], 0.7 * MOST_IN_A_SYSTEM
        while waiting:
            box, inside = waiting.pop()
            if len(inside) <= most or len(self.points) <= MOST_IN_A_SYSTEM:
                yield box
                continue
            most, axis = _MOST_IN_A_TILE, int(np.ptp(box, axis=0).argmax())
            first, second = box.copy(), box.copy()
            middle, along = box[:, axis].mean(), inside[:, axis]
            nearest = along[np.abs(along - middle).argmin()] - _TIE_BREAKER
            # Cut along a line of samples, so that the tiles of a grid have the same layout.
            if abs(nearest - middle) < np.ptp(box[:, axis]) / 8:
                middle = nearest
            first[1, axis] = second[0, axis] = middle
            is_first = inside[:, axis] < middle
            waiting += [(first, inside[is_first]), (second, inside[~is_first])]

    def around(self, box: Array) -> Array:
        """Choose the samples for a box: all in it and beside it, and a few from further out."""
        count, sides = len(self.points), box[1] - box[0]
        inside = self.within(*box) if count > MOST_FITTED else np.arange(count)
        if count <= min(8 * len(inside), MOST_IN_A_SYSTEM):
            return np.arange(count)
        margin = 2.1 * np.sqrt(sides.prod() / max(len(inside), 16))
        beside = np.setdiff1d(self.within(box[0] - margin, box[1] + margin), inside, True)
        # The small offset prevents ties between the samples of a grid.
        centre, reach = box.mean(axis=0) + (0.0314, 0.0117), np.hypot(*sides) / 2
        distances, nearest = self.tree.query(centre, 32)
        rings = [radius * _AROUND for radius in (1.3 * reach, 2.4 * reach, 2 * distances[-1])]
        far = self.tree.query(centre + np.vstack(rings))[1]
        return np.unique(np.concatenate([inside, beside[:: 1 + len(beside) // 300], nearest, far]))


def probes_in(shape: Shape) -> Array:
    """Spread some hundreds of places over a shape."""
    low, high = np.reshape(shape.bounds, (2, 2))
    places = low + (high - low) * (np.arange(1, 2_001)[:, None] * [0.7548776662, 0.5698402910] % 1)
    inside = places[shapely.contains_xy(shape, *places.T)][:600]
    if len(inside) > 30:
        return inside[np.argsort(inside.sum(axis=1))]
    line = shape.boundary if shape.area else shape
    return shapely.get_coordinates(
        shapely.line_interpolate_point(line, np.arange(0.003, 1, 0.0101), normalized=True)
    )


def tile_in(shape: Shape, box: Array, samples: SampleSet, is_alone: bool) -> Tile | None:
    """Put a node at the centroid of each cell's part of a region, or return None if empty."""
    frame, sides = shapely.box(*box.ravel()), box[1] - box[0]
    is_whole = shape.covers(frame)
    polygons = [frame] if is_whole else polygons_of(shapely.intersection(shape, frame))[0]
    part = shapely.multipolygons(polygons)
    if not len(polygons) or part.area < 1e-12 * shape.area:
        return None
    count = _NODES_A_SAMPLE * len(samples.within(*box))
    count = (
        np.clip(4 * count, 4 * _FEWEST_NODES, MOST_NODES)
        if is_alone and count > 30
        else max(count, _FEWEST_NODES)
    )
    side = np.sqrt(max(part.area, sides.prod() / 30) / count)
    cells = np.ceil(sides / side - 1e-6).clip(1, count).astype(int)
    fine = 1 if is_whole else _SUBCELLS
    x, y = (np.linspace(box[0, n], box[1, n], cells[n] * fine + 1) for n in (0, 1))
    areas = (
        np.outer(np.diff(x), np.diff(y))
        if is_whole
        else covered_areas(Sides.of(part), (x, y)).clip(0)
    )
    terms = areas, areas * (x[:-1] + x[1:])[:, None] / 2, areas * (y[:-1] + y[1:]) / 2
    weights, *moments = (
        term.reshape(cells[0], fine, cells[1], fine).sum(axis=(1, 3)) for term in terms
    )
    is_used = weights > 1e-9 * weights.max()
    weights = weights[is_used]
    nodes = np.column_stack([moment[is_used] / weights for moment in moments])
    # Shift the nodes to the region's true centroid, so that a plane is integrated exactly.
    if not is_whole:
        nodes += shapely.get_coordinates(part.centroid)[0] - weights @ nodes / weights.sum()
    return Tile(box, nodes, weights, is_used)


def midpoint_error(tile: Tile, values: Array) -> float:
    """Estimate the midpoint rule's error on a tile from the mean surface's curvature."""
    heights = np.full(tile.is_used.shape, np.nan)
    heights[tile.is_used] = np.where(tile.weights > 0.999 * tile.weights.max(), values, np.nan)
    bends = [np.diff(heights, 2, axis) for axis in (0, 1)]
    means = (np.nanmean(bend) for bend in bends if np.isfinite(bend).any())
    return float(sum(means) * tile.weights.sum() / 24)
