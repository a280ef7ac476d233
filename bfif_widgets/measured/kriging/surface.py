"""The mean surface through readings in the plane, its integral over a region, and the 95% bar.

One kriging system takes up to a thousand samples. With more, the region is cut into tiles, each of
which has its near samples and a few far ones.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...core.arrays import EPS, Array
from ...core.coverage import Quadrature, covered_areas
from ...core.messages import about
from ...core.regions import Shape, Sides, polygons_of
from ...core.rim import RimSurface, points_along
from .variogram import (
    DEVIATIONS,
    KrigingSystem,
    Variogram,
    coarse_to_fine,
    fit_variogram,
    half_width,
)

_MOST_IN_A_SYSTEM, _MOST_IN_A_TILE, _MOST_FITTED = 1_000, 200, 300
_NODES_A_SAMPLE, _FEWEST_NODES, _MOST_NODES = 2.7, 400, 2_000
_SUBCELLS = 3
_EVEN_SHARE = 0.2
_LONGEST_SHAPE = 1_000  # Past this, x and y must be in different units.
_MOST_KEPT = 48
# These were set on real grids: see docs/regions.md.
_GAP_TO_SPACING, _NEAR, _SCALE_WIDTH, _CORRELATION = 2.0, 1.5, 0.7, 0.25
_MOST_UNEVEN = 3.5
_AROUND = np.exp(2j * np.pi * (np.arange(12) + 0.318) / 12).view(float).reshape(-1, 2)


class _Tile(NamedTuple):
    """A box, as its low and its high corner, with the nodes and weights of its part of a region."""

    box: Array
    nodes: Array
    weights: Array
    is_used: Array
    """Which cells of the tile's lattice have a node."""


class _Samples:
    """Places and values, with a tree for finding them. Exact ones have no noise and no surprise."""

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

    def merged(self, size: float) -> "_Samples":
        """Average the samples in each square of this size."""
        i, j = ((self.points - self.points.min(axis=0)) // size).astype(np.int64).T
        groups = np.unique((i * (j.max() + 1) + j) * 2 + self.is_exact, return_inverse=True)[1]
        counts = np.bincount(groups)
        if len(counts) > 0.7 * len(groups):
            return self
        columns = *self.points.T, self.values, self.is_exact
        x, y, values, is_exact = (np.bincount(groups, column) / counts for column in columns)
        return _Samples(np.column_stack([x, y]), values, is_exact > 0)

    def boxes(self, box: Array) -> Iterator[Array]:
        """Halve a box until each part holds few enough samples for one system."""
        waiting, most = [(box, self.points[self.within(*box)])], 0.7 * _MOST_IN_A_SYSTEM
        while waiting:
            box, inside = waiting.pop()
            if len(inside) <= most or len(self.points) <= _MOST_IN_A_SYSTEM:
                yield box
                continue
            most, axis = _MOST_IN_A_TILE, int(np.ptp(box, axis=0).argmax())
            first, second = box.copy(), box.copy()
            first[1, axis] = second[0, axis] = middle = box[:, axis].mean()
            is_first = inside[:, axis] < middle
            waiting += [(first, inside[is_first]), (second, inside[~is_first])]

    def around(self, box: Array) -> Array:
        """Choose the samples for a box: those in it and beside it, and fewer further out."""
        count, sides = len(self.points), box[1] - box[0]
        inside = self.within(*box) if count > _MOST_FITTED else np.arange(count)
        if count <= min(8 * len(inside), _MOST_IN_A_SYSTEM):
            return np.arange(count)
        margin = 2.1 * np.sqrt(sides.prod() / max(len(inside), 16))
        beside = np.setdiff1d(self.within(box[0] - margin, box[1] + margin), inside, True)
        reach = np.hypot(*sides) / 2
        rings = box.mean(axis=0) + reach * np.vstack([1.3 * _AROUND, 2.4 * _AROUND])
        nearest = self.tree.query(box.mean(axis=0), 32)[1]
        spacing = np.hypot(*(self.points[nearest[-1]] - box.mean(axis=0)))
        far = self.tree.query(np.vstack([rings, box.mean(axis=0) + 2 * spacing * _AROUND]))[1]
        return np.unique(np.concatenate([inside, beside[:: 1 + len(beside) // 300], nearest, far]))


class Kriging:
    """Readings in the plane, and the mean and the spread of all rough surfaces through them.

    Lengths are counted in the rms distance from the samples' hull to its nearest sample.
    """

    def __init__(self, points: Array, values: Array) -> None:
        low, spans = points.min(axis=0), np.ptp(points, axis=0)
        is_shaped = spans.max() <= _LONGEST_SHAPE * spans.min() or not spans.min()
        self._origin, self._unit = low, np.full(2, spans.max()) if is_shaped else spans
        self._level = float(np.median(values))
        self._height = float(np.abs(values - self._level).max()) or 1.0
        scaled, exact = (values - self._level) / self._height, np.zeros(len(values), bool)
        places = self._scaled(points)
        self._probes = _probes(
            shapely.convex_hull(shapely.multipoints(places[:: 1 + len(places) // 5_000]))
        )
        gap = max(_Samples(places, scaled, exact).gap(self._probes), 0.1 / len(places))
        self._unit, self._probes = self._unit * gap, self._probes / gap
        self._samples = _Samples(places / gap, scaled, exact)
        drift = np.column_stack([np.ones(len(places)), places])
        plane, _, rank, _ = np.linalg.lstsq(drift, scaled, rcond=None)
        sizes = np.abs(values).max() / self._height + np.abs(points).max() / spans.max()
        self._is_flat = (
            np.abs(drift @ plane - scaled).max() <= 64 * EPS * sizes and len(values) > rank + 1
        )

    def _scaled(self, points: Array) -> Array:
        return np.asarray((points - self._origin) / self._unit)

    @cached_property
    def variogram(self) -> Variogram:
        samples, patches = self._samples, []
        if self._is_flat:
            return Variogram(has_slope=True)
        indices = [np.arange(len(samples.values))]
        if (
            len(samples.values) > _MOST_IN_A_SYSTEM
        ):  # The roughness at the scale of the gaps counts.
            centres = self._probes[len(self._probes) * np.array([2, 5, 8]) // 10]
            indices = [samples.within(centre - 25, centre + 25) for centre in centres]
        for index in filter(len, indices):
            index = index[np.random.default_rng(0).permutation(len(index))[:_MOST_IN_A_SYSTEM]]
            most = _MOST_FITTED if len(indices) == 1 else _MOST_FITTED // 2
            index = index[coarse_to_fine(samples.points[index], most)[0]]
            patches.append((samples.points[index], samples.values[index]))
        return fit_variogram(patches)

    def at(self, points: Array) -> Array:
        """Return the mean surface at some places."""
        places, found = self._scaled(points), np.empty(len(points))
        whole = np.array([places.min(axis=0) - 1e-6, places.max(axis=0) + 1e-6])
        samples = self._thinned(self._samples, places[:: 1 + len(places) // 2_000])
        wanted = _Samples(places, found, found)
        for box in samples.boxes(whole):
            if len(index := wanted.within(*box)):
                chosen = samples.around(box)
                system = KrigingSystem(
                    samples.points[chosen], samples.is_exact[chosen], self.variogram
                )
                for part in np.array_split(index, 1 + len(index) // _MOST_NODES):
                    found[part] = system.mean(
                        samples.values[chosen], *system.covariances(places[part])
                    )
        return self._level + self._height * found

    def over(
        self,
        region: Shape,
        edge: float | None = None,
        above_rim: bool = False,
        is_left_out: Callable[[Array], Array] | None = None,
    ) -> Quadrature:
        """Return the mean surface at nodes all over a region, and the bar of its integral.

        ``edge`` is the value all along the region's boundary. With ``above_rim``, the values are
        heights above the surface through that boundary. ``is_left_out`` marks nodes not to count.
        """
        shape = shapely.transform(region, self._scaled)
        probes = _probes(shape)
        samples = self._samples if edge is None else self._with_edge(shape, edge, probes)
        samples = self._thinned(samples, probes)
        boxes = list(samples.boxes(np.reshape(shape.bounds, (2, 2))))
        shapely.prepare(shape)
        tiles = [tile for box in boxes if (tile := _tile(shape, box, samples, len(boxes) == 1))]
        nodes = np.vstack([tile.nodes for tile in tiles]) * self._unit + self._origin
        weights = np.concatenate([tile.weights for tile in tiles])
        starts = np.cumsum([len(tile.weights) for tile in tiles])[:-1]
        if is_left_out:
            weights = weights * ~is_left_out(nodes)
            parts = zip(tiles, np.split(weights, starts), strict=True)
            tiles = [tile._replace(weights=kept) for tile, kept in parts]
        rim = RimSurface(shape) if above_rim else None
        values, rim_values, bar = self._solved(tiles, samples, rim, self._scaled(nodes), weights)
        if rim:
            values = self._height * (values - rim.at(self._scaled(nodes), rim_values))
        else:
            values = self._level + self._height * values
        area = float(self._unit.prod())
        return Quadrature(
            nodes,
            weights * area,
            values,
            0.0 if self._is_flat and edge is None else bar * area * self._height,
        )

    def _solved(
        self,
        tiles: list[_Tile],
        samples: _Samples,
        rim: RimSurface | None,
        nodes: Array,
        weights: Array,
    ) -> tuple[Array, Array, float]:
        """Return the mean surface at the tiles' nodes and at the rim's points, and the bar."""
        rim_points = rim.points if rim else np.empty((0, 2))
        rim_weights = rim.weights(nodes, weights) if rim else np.empty(0)
        boxes = np.array([tile.box for tile in tiles])
        outside = np.maximum(boxes[:, :1] - rim_points, rim_points - boxes[:, 1:]).max(axis=2)
        owners, rim_values = outside.argmin(axis=0), np.empty(len(rim_points))
        kept: dict[bytes, _Rule] = {}  # On a grid, most tiles are alike.
        values, spreads, bias = [], [], 0.0
        for number, tile in enumerate(tiles):
            on_rim, chosen, corner = owners == number, samples.around(tile.box), tile.box[0]
            places = np.vstack([tile.nodes, rim_points[on_rim]]) - corner
            signed = np.append(tile.weights, -rim_weights[on_rim])
            given = samples.points[chosen] - corner, samples.is_exact[chosen], places, signed
            key = b"".join((part + 0.0).astype(np.float32).tobytes() for part in given)
            rule = kept.pop(key, None) or _Rule(*given, self.variogram)
            kept[key] = rule
            if len(kept) > _MOST_KEPT:
                del kept[next(iter(kept))]
            found = rule.system.mean(samples.values[chosen], *rule.covariances)
            values.append(found[: len(tile.nodes)])
            rim_values[on_rim] = found[len(tile.nodes) :]
            spreads.append((*rule.spread(samples.values[chosen]), rule.gap))
            bias += _midpoint_error(tile, values[-1])
        bar = np.hypot(_joint_bar(boxes, *np.transpose(spreads)), DEVIATIONS * bias)
        return np.concatenate(values), rim_values, float(bar)

    def _thinned(self, samples: _Samples, probes: Array) -> _Samples:
        """Average samples that are far closer than the gaps, as along tracks, if they are many."""
        if len(samples.values) <= _MOST_IN_A_SYSTEM or (gap := samples.gap(probes)) < 0.5:
            return samples
        inside = samples.tree.query_ball_point(
            probes.mean(axis=0), np.ptp(probes, axis=0).max(), return_length=True
        )
        return samples.merged(gap / 2) if inside > _MOST_IN_A_SYSTEM / 2 else samples

    def _with_edge(self, shape: Shape, edge: float, probes: Array) -> _Samples:
        """Keep the samples within a region, and add exact ones along its boundary."""
        samples = self._samples
        step = np.clip(samples.gap(probes), shape.length / 5_000, shape.length / 60)
        rim = points_along(shape, step)
        index = np.flatnonzero(shapely.contains_xy(shape, *samples.points.T))
        index = index[KDTree(rim).query(samples.points[index])[0] > step / 4]
        if not len(index):
            raise ValueError(about("within", "holds no sample, so only its edge is known."))
        values = np.append(
            samples.values[index], np.full(len(rim), (edge - self._level) / self._height)
        )
        return _Samples(
            np.vstack([samples.points[index], rim]), values, np.arange(len(values)) >= len(index)
        )


class _Rule:
    """All that a tile's integral needs, apart from the values of its samples."""

    def __init__(
        self, points: Array, is_exact: Array, places: Array, weights: Array, variogram: Variogram
    ) -> None:
        self.system = system = KrigingSystem(points, is_exact, variogram)
        self.covariances = system.covariances(places)
        self._variance = system.variance(places, weights, *self.covariances)
        # Real ground is rougher in some places and at some scales. The surprises that count most
        # lie near the region's gaps, and have a spacing of about the size of those gaps.
        some = slice(None, None, 1 + len(places) // 150)
        distances = cdist(places[some], system.points)
        gaps, areas = distances.min(axis=1).clip(1e-9), np.abs(weights[some]) + 1e-300
        self.gap = float(np.sqrt(areas @ gaps**2 / areas.sum()))
        # Samples along tracks or contours show the ground between those less well than others.
        self._variance *= np.clip(self.gap / np.median(system.spacings), 1, _MOST_UNEVEN)
        is_noisy = ~is_exact[system.order][system.anchors :]
        is_noisy |= not is_noisy.any()
        sizes = _GAP_TO_SPACING * np.maximum(gaps, self.gap / 2)[:, None]
        reach = _NEAR * np.maximum(sizes, system.spacings)
        closeness = 1 / (1 + (distances[:, system.anchors :] / reach) ** 2) ** 2
        likeness = np.exp(-0.5 * (np.log(system.spacings.clip(1e-9) / sizes) / _SCALE_WIDTH) ** 2)
        counts = (closeness * likeness + 1e-30) * is_noisy
        shares = (areas * gaps**2) @ (counts / counts.sum(axis=1, keepdims=True))
        self._shares = (
            1 - _EVEN_SHARE
        ) * shares / shares.sum() + _EVEN_SHARE * is_noisy / is_noisy.sum()

    def spread(self, values: Array) -> tuple[float, float]:
        """Return the variance of the integral, and its degrees of freedom."""
        scale = self._shares @ self.system.surprises(values) ** 2
        return float(self._variance * scale), float(1 / (self._shares @ self._shares))


def _joint_bar(boxes: Array, variances: Array, freedoms: Array, gaps: Array) -> float:
    """Add up the tiles' errors. Tiles that share a wide gap miss together."""
    if not variances.any():
        return 0.0
    shares = variances / variances.sum()
    is_open = gaps > 0.1 * np.ptp(boxes, axis=1).min(axis=1)
    shapes, deviations = shapely.box(*boxes[is_open].reshape(-1, 4).T), np.sqrt(variances[is_open])
    first, second = shapely.STRtree(shapes).query(shapes)
    together = (deviations[first] * deviations[second])[first != second].sum()
    return half_width(variances.sum() + _CORRELATION * together, 1 / (shares**2 / freedoms).sum())


def _probes(shape: Shape) -> Array:
    """Spread some hundreds of places over a shape."""
    low, high = np.reshape(shape.bounds, (2, 2))
    places = low + (high - low) * (np.arange(1, 2_001)[:, None] * [0.7548776662, 0.5698402910] % 1)
    inside = places[shapely.contains_xy(shape, *places.T)][:600]
    if len(inside) > 30:
        return inside[np.argsort(inside.sum(axis=1))]
    line = shape.boundary if shape.area else shape
    return shapely.get_coordinates(
        shapely.line_interpolate_point(line, np.arange(0.003, 1, 0.0101), True)
    )


def _tile(shape: Shape, box: Array, samples: _Samples, is_alone: bool) -> _Tile | None:
    """Lay a node at the centre of each cell's part of a region; None if the box has no part."""
    frame, sides = shapely.box(*box.ravel()), box[1] - box[0]
    is_whole = shape.covers(frame)
    polygons = [frame] if is_whole else polygons_of(shapely.intersection(shape, frame))[0]
    part = shapely.multipolygons(polygons)
    if not len(polygons) or part.area < 1e-12 * shape.area:
        return None
    count = _NODES_A_SAMPLE * len(samples.within(*box))
    count = (
        np.clip(4 * count, 4 * _FEWEST_NODES, _MOST_NODES)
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
    if not is_whole:  # With the true centroid, a plane is integrated exactly.
        nodes += shapely.get_coordinates(part.centroid)[0] - weights @ nodes / weights.sum()
    return _Tile(box, nodes, weights, is_used)


def _midpoint_error(tile: _Tile, values: Array) -> float:
    """Estimate what the nodes miss of the mean surface's integral, from its curvature."""
    heights = np.full(tile.is_used.shape, np.nan)
    heights[tile.is_used] = np.where(tile.weights > 0.999 * tile.weights.max(), values, np.nan)
    bends = [np.diff(heights, 2, axis) for axis in (0, 1)]
    means = (np.nanmean(bend) for bend in bends if np.isfinite(bend).any())
    return float(sum(means) * tile.weights.sum() / 24)
