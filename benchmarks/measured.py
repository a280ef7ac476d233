"""The multiscale construction: its scores on real data, its error bar, and its speed."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.cbook import get_sample_data
from scipy.integrate import trapezoid
from scipy.interpolate import CubicSpline, LinearNDInterpolator, RectBivariateSpline
from scipy.signal import lfilter

from bfif_widgets import MultiscaleCurve, MultiscaleSurface, examples, holdout
from bfif_widgets.core.grid import Grid
from bfif_widgets.measured.cross_validation import scorer
from bfif_widgets.measured.structure_function import GridLags

from .report import best_times, heading, ratio_row, row

RNG = np.random.default_rng(3)
_TARGETS = {1: ("1.20", "1.47", "1.42"), 2: ("1.08", "1.15", "1.25")}


def _data(folder: Path | None) -> list[Any]:
    """The folder has series/*.txt, one value a line, and grids/*.txt, matrices of heights."""
    if folder:
        return [
            np.loadtxt(p)
            for kind in ("series", "grids")
            for p in sorted(folder.glob(f"{kind}/*.txt"))
        ]
    with np.load(get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as model:
        terrain = model["elevation"].astype(float)
    series = [examples.DATASETS[name].load()[1] for name in ("nile", "sunspots")]
    return [*series, *terrain[::120], terrain[:257, :257]]


def scores(folder: Path | None = None) -> None:
    data = _data(folder)
    heading("Hold-out scores, geometric means", "Method", "Roughness", "Local roughness", "Error")
    for dimensions, kind, factors in ((1, "Series", (4, 8, 16)), (2, "Grids", (4, 8))):
        tables = [
            holdout(np.argwhere(np.isfinite(z)), z[np.isfinite(z)], factor)
            for z in data
            for factor in factors
            if z.ndim == dimensions and min(z.shape) > 7 * factor
        ]
        for n, method in enumerate(tables[0].methods if tables else ()):
            _score_row(f"{kind}: {method}", [[t[c][n] for c in t.columns[1:4]] for t in tables])
        row(f"{kind}: target", *_TARGETS[dimensions])
    if grids := [z for z in data if z.ndim == 2]:
        _score_row(
            "Scattered: multiscale", [_scattered_scores(z, k) for z in grids for k in (4, 8)]
        )

    heading("The error bar", "Windows", "Count", "Within ±1.96", "Typical miss, of predicted")
    for name, misses in (
        ("Series, 8 intervals of a long curve", _series_misses(data, 8, alone=False)),
        ("Series, 64 intervals of a long curve", _series_misses(data, 64, alone=False)),
        ("Series, 16 intervals alone", _series_misses(data, 16, alone=True)),
        ("Series, 64 intervals alone", _series_misses(data, 64, alone=True)),
        ("Grids, 8² cells", _surface_misses(grids, 8, scattered=False)),
        ("Grids, 16² cells", _surface_misses(grids, 16, scattered=False)),
        ("Scattered, as dense as 8² cells", _surface_misses(grids, 8, scattered=True)),
        ("Grids of 49², less 4 rows of the axis", _hole_misses(grids, 4, whole_rows=True)),
        ("Grids of 49², less 16 rows", _hole_misses(grids, 16, whole_rows=True)),
        ("Grids of 49² with a hole of 8²", _hole_misses(grids, 8, whole_rows=False)),
        ("Grids of 49² with a hole of 16²", _hole_misses(grids, 16, whole_rows=False)),
        ("Series, a gap of 100 among 200 samples", _gap_misses(data)),
        ("Random walks, the same", _gap_misses(list(RNG.normal(size=(30, 3000)).cumsum(axis=1)))),
        *(
            (f"Regions, of grids thinned by {factor}", _region_misses(grids, factor=factor))
            for factor in (4, 8)
        ),
        *(
            (f"Regions, of {count} scattered points", _region_misses(grids, count=count))
            for count in (30, 100, 300)
        ),
        ("Cones on grids", _cone_misses(has_toe=False)),
        ("Cones on flat ground", _cone_misses(has_toe=True)),
        ("Simulated floods, 60 uneven samples", _skewed_misses("floods", 60, is_even=False)),
        ("Lognormal series, 60 even samples", _skewed_misses("lognormal", 60, is_even=True)),
        ("x², x³ and eˣ on 101 even samples", _smooth_misses()),
    ):
        if (sizes := np.abs(list(misses))).size:
            # Half of all normal errors are below 0.6745 standard deviations.
            row(
                name,
                f"{len(sizes):,}",
                f"{(sizes <= 1.96).mean():.0%}",
                f"{np.median(sizes) / 0.6745:.2f}",
            )


def _score_row(name: str, found: list[list[float]]) -> None:
    row(name, *(f"{score:.2f}" for score in np.exp(np.log(found).mean(axis=0))))


def _scatter(z: Any, factor: int) -> tuple[Any, Any]:
    """The corners, and a random share of the nodes as large as a thinned grid's."""
    kept = RNG.random(z.shape) < factor**-2
    kept[:: len(z) - 1, :: z.shape[1] - 1] = True
    return np.argwhere(kept), z[kept]


def _scattered_scores(z: Any, factor: int) -> list[float]:
    x, y = (np.arange(n * 1.0) for n in z.shape)
    samples, nodes = _scatter(z, factor), GridLags(Grid(x, y, z))
    score = scorer(nodes, z.ravel(), LinearNDInterpolator(*samples)(nodes.places), factor)
    return score(MultiscaleSurface.from_points(*samples).on_grid(x, y).ravel())


def _series_misses(data: list[Any], width: int, alone: bool) -> Iterator[float]:
    for z, factor in ((z, factor) for z in data if z.ndim == 1 for factor in (4, 8, 16)):
        x = np.arange(0, len(z), factor)
        whole = MultiscaleCurve(x, z[x])
        for start in range(0, len(x) - width, width):
            part = x[start : start + width + 1]
            curve, (a, b) = MultiscaleCurve(part, z[part]) if alone else whole, part[[0, -1]]
            yield (trapezoid(z[a : b + 1]) - curve.integrate(a, b)) / max(
                curve.uncertainty(a, b), 1e-300
            )


def _surface_misses(grids: list[Any], width: int, scattered: bool) -> Iterator[float]:
    for z, factor in ((z, factor) for z in grids for factor in (4, 8)):
        side = width * factor
        for i, j in np.ndindex(*((n - 1) // side for n in z.shape)):
            window, x = (
                z[i * side :, j * side :][: side + 1, : side + 1],
                np.arange(0, side + 1, factor),
            )
            if scattered:
                surface = MultiscaleSurface.from_points(*_scatter(window, factor))
            else:
                surface = MultiscaleSurface.from_grid(x, x, window[::factor, ::factor])
            yield (trapezoid(trapezoid(window)) - surface.integrate()) / max(
                surface.uncertainty(), 1e-300
            )


def _hole_misses(grids: list[Any], width: int, whole_rows: bool) -> Iterator[float]:
    x, lost = np.arange(49), slice(24 - width // 2, 24 + width // 2)
    for z in grids:
        for i, j in np.ndindex(*(min(n // 49, 5) for n in z.shape)):
            window = z[49 * i :, 49 * j :][:49, :49].copy()
            truth = MultiscaleSurface.from_grid(x, x, window).integrate()
            window[lost, lost] = np.nan
            kept = np.delete(x, lost) if whole_rows else x
            surface = MultiscaleSurface.from_grid(kept, x, window[kept])
            yield (truth - surface.integrate()) / max(surface.uncertainty(), 1e-300)


def _gap_misses(data: list[Any]) -> Iterator[float]:
    x = np.r_[0:100, 200:300]
    for z in (z for z in data if z.ndim == 1):
        for start in range(0, min(len(z) - 299, 9000), 300):
            curve = MultiscaleCurve(x, z[start + x], rng=start)
            miss = trapezoid(z[start : start + 300]) - curve.integrate()
            yield miss / max(curve.uncertainty(), 1e-300)


def _smooth_misses() -> Iterator[float]:
    x = np.linspace(0, 1, 101)
    for y, truth in ((x**2, 1 / 3), (x**3, 1 / 4), (np.exp(x), np.e - 1)):
        curve = MultiscaleCurve(x, y)
        yield (truth - curve.integrate()) / curve.uncertainty()


def star(rng: Any, corners: int, centre: Any, radius: float) -> Any:
    turns = np.sort((np.arange(corners) + 0.8 * rng.random(corners)) / corners) * 2 * np.pi
    reach = radius * rng.uniform(0.5, 1, corners)
    return centre + (reach * np.array([np.cos(turns), np.sin(turns)])).T


def _region_misses(grids: list[Any], factor: int = 0, count: int = 0) -> Iterator[float]:
    """Integrate within random regions, from a thinned grid or from so many scattered nodes."""
    rng = np.random.default_rng(factor + count)
    for z in (z[:129, :129] for z in grids for _ in range(8)):
        x, y = (np.arange(n * 1.0) for n in z.shape)
        whole = MultiscaleSurface.from_grid(x, y, z, alpha=0)
        if factor:
            i, j = (slice(start, None, factor) for start in rng.integers(factor, size=2))
            surface = MultiscaleSurface.from_grid(x[i], y[j], z[i, j])
        else:
            nodes = np.unravel_index(rng.choice(z.size, count, replace=False), z.shape)
            surface = MultiscaleSurface.from_points(np.column_stack(nodes), z[nodes])
        for _ in range(8):
            radius = min(z.shape) * np.exp(rng.uniform(np.log(0.04), np.log(0.45)))
            region = shapely.Polygon(star(rng, 9, rng.uniform(0.2, 0.8, 2) * z.shape, radius))
            if (region := region & surface.outline).area:
                miss = whole.integrate(within=region) - surface.integrate(within=region)
                yield miss / max(surface.uncertainty(within=region), 1e-300)


def _cone_misses(has_toe: bool) -> Iterator[float]:
    rng, fine = np.random.default_rng(0), (np.arange(1_000) + 0.5) / 1_000
    for count in (9, 13, 17, 21, 33, 41, 65) * 12:
        (a, b), radius = 0.5 + rng.uniform(-0.1, 0.1, 2) * rng.integers(2), rng.uniform(0.2, 0.4)
        x = np.linspace(0, 1, count)
        true, z = (np.hypot(t[:, None] - a, t - b) for t in (fine, x))
        true, z = ((radius - heights).clip(0 if has_toe else None) for heights in (true, z))
        surface = MultiscaleSurface.from_grid(x, x, z)
        yield (true.mean() - surface.integrate()) / surface.uncertainty()


def _skewed_misses(kind: str, count: int, is_even: bool) -> Iterator[float]:
    """Sample series whose rare peaks hold much of their integral."""
    rng, size = np.random.default_rng(count), 8 * count
    for _ in range(200):
        if kind == "floods":
            bursts = rng.exponential(size=size + 300) * (rng.random(size + 300) < 0.02)
            z = 0.02 + lfilter([1], [1, -1.4, 0.45], bursts)[300:]
        else:
            memory = rng.choice([0.8, 0.95, 0.99])
            noise = rng.normal(size=size + 300) * np.sqrt(1 - memory**2)
            z = np.exp(rng.choice([1, 1.5]) * lfilter([1], [1, -memory], noise)[300:])
        x = np.arange(0, size, 8) if is_even else np.sort(rng.choice(size, count, replace=False))
        curve = MultiscaleCurve(x, z[x])
        miss = trapezoid(z[x[0] : x[-1] + 1]) - curve.integrate()
        yield miss / max(curve.uncertainty(), 1e-300)


def terrain(side: int) -> tuple[Any, Any, Any]:
    noise = RNG.normal(size=(side, side))
    return np.arange(side * 1.0), np.arange(side * 1.0), noise.cumsum(axis=0) + noise.cumsum(axis=1)


def speed() -> None:
    heading("Multiscale, building included", "Case", "Ours", "Peer", "Ratio", "Target")
    series = {n: (np.arange(n * 1.0), RNG.normal(size=n).cumsum()) for n in (10**4, 10**5)}
    grids = {side: terrain(side) for side in (129, 408)}
    clouds = {n: (RNG.random((n, 2)), RNG.random(n)) for n in (3_000, 30_000)}

    def curve(count: int) -> Any:
        return MultiscaleCurve(*series[count]).refine(64)

    def grid(side: int) -> Any:
        return MultiscaleSurface.from_grid(*grids[side]).refine_grid(8)

    def cloud(count: int) -> Any:
        return MultiscaleSurface.from_points(*clouds[count]).refine_grid(2)

    x, axes = curve(10**4)[0], grid(129)[:2]
    for name, ours, peer, target in (
        (
            "10⁴ samples refined 64 times, to `CubicSpline`",
            partial(curve, 10**4),
            lambda: CubicSpline(*series[10**4])(x),
            3,
        ),
        (
            "129² grid refined 8 times, to `RectBivariateSpline`",
            partial(grid, 129),
            lambda: RectBivariateSpline(*grids[129])(*axes),
            6,
        ),
        ("Series, 10⁵ to 10⁴ samples", partial(curve, 10**5), partial(curve, 10**4), 15),
        ("Grid, 408² to 129² samples", partial(grid, 408), partial(grid, 129), 15),
        ("Scattered, 30,000 to 3,000 samples", partial(cloud, 30_000), partial(cloud, 3_000), 15),
    ):
        ratio_row(name, *best_times(ours, peer), target)

    large = terrain(1000)
    tracemalloc.start()
    size = MultiscaleSurface.from_grid(*large).refine_grid(4)[2].nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    verdict = "met" if peak <= 3 * size else "MISSED"
    row(
        "1,000² grid refined 4 times, memory to output",
        f"{peak / 1e6:.0f} MB",
        f"{size / 1e6:.0f} MB",
        f"{peak / size:.2f}×",
        f"3×, {verdict}",
    )
