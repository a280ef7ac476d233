"""The mean surface through readings in the plane, its integral over a region, and the 95% bar.

One kriging system takes up to a thousand samples. With more, the region is cut into tiles, each of
which has its near samples and a few far ones.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...core.arrays import EPS, Array
from ...core.coverage import Quadrature
from ...core.messages import about
from ...core.regions import Shape
from ...core.rim import RimSurface, points_along
from .error_bar import TileRule, joint_bar
from .tiles import (
    MOST_FITTED,
    MOST_IN_A_SYSTEM,
    MOST_NODES,
    SampleSet,
    Tile,
    midpoint_error,
    probes_in,
    tile_in,
)
from .variogram import (
    DEVIATIONS,
    KrigingSystem,
    Variogram,
    caution_for_skew,
    coarse_to_fine,
    fit_variogram,
)

# If one side is this many times the other, x and y are taken to be in different units.
_LONGEST_SHAPE = 1_000
_MOST_KEPT, _MOST_UNMERGED = 48, 150_000
# The bar is this much wider above a base through the rim, since the mean surface dips all round the
# kink at a pile's toe.
_RIM_FACTOR = 1.5
# The bar is this much wider for contours. The factor was set on real grids: see docs/accuracy.md.
_CONTOUR_FACTOR = 1.7


class Kriging:
    """Readings in the plane, and the mean and the spread of all rough surfaces through them.

    The unit of length is the RMS distance from a point of the samples' hull to the nearest sample.
    """

    def __init__(self, points: Array, values: Array) -> None:
        low, spans = points.min(axis=0), np.ptp(points, axis=0)
        is_shaped = spans.max() <= _LONGEST_SHAPE * spans.min() or not spans.min()
        self._origin, self._unit = low, np.full(2, spans.max()) if is_shaped else spans
        self._level = float(np.median(values))
        self._height = float(np.abs(values - self._level).max()) or 1.0
        scaled, exact = (values - self._level) / self._height, np.zeros(len(values), bool)
        places = self._scaled(points)
        self._probes = probes_in(
            shapely.convex_hull(shapely.multipoints(places[:: 1 + len(places) // 5_000]))
        )
        gap = max(SampleSet(places, scaled, exact).gap(self._probes), 0.1 / len(places))
        self._unit, self._probes = self._unit * gap, self._probes / gap
        self._samples = SampleSet(places / gap, scaled, exact)
        drift = np.column_stack([np.ones(len(places)), places])
        plane, _, rank, _ = np.linalg.lstsq(drift, scaled, rcond=None)
        sizes = np.abs(values).max() / self._height + np.abs(points).max() / spans.max()
        counts = np.unique(scaled.round(6), return_counts=True)[1]
        # Points on contour lines agree with their neighbours but miss every summit and valley
        # floor, so their bar is widened.
        is_contoured = 20 * len(counts) <= len(values) > 2 * counts.max() and len(counts) <= 100
        self._caution = _CONTOUR_FACTOR if is_contoured and self._is_uneven() else 1.0
        self._caution *= caution_for_skew(scaled)
        self._is_flat = (
            np.abs(drift @ plane - scaled).max() <= 64 * EPS * sizes and len(values) > rank
        )

    def _is_uneven(self) -> bool:
        """Tell whether the samples are closer to each other than the gaps are wide."""
        points = self._samples.points[:: 1 + len(self._samples.points) // 1_000]
        return bool(np.median(self._samples.tree.query(points, 2)[0][:, 1]) < 0.75)

    def _scaled(self, points: Array) -> Array:
        return np.asarray((points - self._origin) / self._unit)

    @cached_property
    def variogram(self) -> Variogram:
        samples, patches = self._samples, []
        if self._is_flat:
            return Variogram(has_slope=True)
        indices = [np.arange(len(samples.values))]
        # Fit to three small patches, since the roughness at the scale of the gaps matters most.
        if len(samples.values) > MOST_IN_A_SYSTEM:
            centres = self._probes[len(self._probes) * np.array([2, 5, 8]) // 10]
            indices = [samples.within(centre - 25, centre + 25) for centre in centres]
        for index in filter(len, indices):
            index = index[np.random.default_rng(0).permutation(len(index))[:MOST_IN_A_SYSTEM]]
            most = MOST_FITTED if len(indices) == 1 else MOST_FITTED // 2
            index = index[coarse_to_fine(samples.points[index], most)[0]]
            patches.append((samples.points[index], samples.values[index]))
        return fit_variogram(patches)

    def at(self, points: Array) -> Array:
        """Return the mean surface at some places."""
        places, found = self._scaled(points), np.empty(len(points))
        whole = np.array([places.min(axis=0) - 1e-6, places.max(axis=0) + 1e-6])
        samples = self._thinned(self._samples, places[:: 1 + len(places) // 2_000])
        wanted = SampleSet(places, found, found)
        for box in samples.boxes(whole):
            if len(index := wanted.within(*box)):
                chosen = samples.around(box)
                system = KrigingSystem(
                    samples.points[chosen], samples.is_exact[chosen], self.variogram
                )
                for part in np.array_split(index, 1 + len(index) // MOST_NODES):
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
        """Return the mean surface at nodes that cover a region, and its integral's 95% bar.

        ``edge`` is the known value along the region's boundary. With ``above_rim``, the values are
        heights above the surface that passes through that boundary. ``is_left_out`` marks the nodes
        that do not count.
        """
        shape = shapely.transform(region, self._scaled)
        probes = probes_in(shape)
        samples = self._samples if edge is None else self._with_edge(shape, edge, probes)
        samples = self._thinned(samples, probes)
        boxes = list(samples.boxes(np.reshape(shape.bounds, (2, 2))))
        shapely.prepare(shape)
        tiles = [tile for box in boxes if (tile := tile_in(shape, box, samples, len(boxes) == 1))]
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
        tiles: list[Tile],
        samples: SampleSet,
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
        # On a grid most tiles have the same layout of samples, so their rules are cached.
        kept: dict[bytes, TileRule] = {}
        values, spreads, bias = [], [], 0.0
        for number, tile in enumerate(tiles):
            on_rim, chosen, corner = owners == number, samples.around(tile.box), tile.box[0]
            places = np.vstack([tile.nodes, rim_points[on_rim]]) - corner
            signed = np.append(tile.weights, -rim_weights[on_rim])
            given = samples.points[chosen] - corner, samples.is_exact[chosen], places, signed
            key = b"".join((np.round(part * 1.0, 6) + 0.0).tobytes() for part in given)
            rule = kept.pop(key, None) or TileRule(*given, self.variogram)
            kept[key] = rule
            if len(kept) > _MOST_KEPT:
                del kept[next(iter(kept))]
            found = rule.system.mean(samples.values[chosen], *rule.covariances)
            values.append(found[: len(tile.nodes)])
            rim_values[on_rim] = found[len(tile.nodes) :]
            spreads.append((*rule.spread(samples.values[chosen]), rule.gap))
            bias += midpoint_error(tile, values[-1])
        bar = np.hypot(joint_bar(boxes, *np.transpose(spreads)), DEVIATIONS * bias)
        return (
            np.concatenate(values),
            rim_values,
            self._caution * (_RIM_FACTOR if rim else 1) * float(bar),
        )

    def _thinned(self, samples: SampleSet, probes: Array) -> SampleSet:
        """Average the samples in squares, if they are very many or far closer than the gaps."""
        if len(samples.values) <= MOST_IN_A_SYSTEM:
            return samples
        low, high = probes.min(axis=0), probes.max(axis=0)
        radius, gap = (high - low).max() / 2, samples.gap(probes)
        count = samples.tree.query_ball_point(
            (low + high) / 2, radius, p=np.inf, return_length=True
        )
        if count > _MOST_UNMERGED:
            some = samples.points[:: len(samples.points) // 1_000]
            step = np.median(samples.tree.query(some, 2)[0][:, 1])
            side = np.sqrt((high - low).prod() / (_MOST_UNMERGED / 3))
            return samples.merged(max(step * np.ceil(side / step), gap / 2))
        return samples.merged(gap / 2) if count > MOST_IN_A_SYSTEM / 2 and gap > 0.5 else samples

    def _with_edge(self, shape: Shape, edge: float, probes: Array) -> SampleSet:
        """Keep the samples inside a region, and add noise-free samples along its boundary."""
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
        return SampleSet(
            np.vstack([samples.points[index], rim]), values, np.arange(len(values)) >= len(index)
        )
