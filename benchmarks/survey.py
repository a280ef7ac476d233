"""``integrate`` on real data: its error, how often its bar holds, and its speed."""

import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource
from matplotlib.cbook import get_sample_data
from scipy.integrate import trapezoid
from scipy.interpolate import RegularGridInterpolator, griddata

import bfif_widgets as bfif

from .measured import star
from .real_size import terrain
from .report import best_times, heading, ratio_row, row

_SIDE, _TILE, _TRIALS = 128, 3601, 60
_PIXELS = np.stack(np.meshgrid(*[np.arange(_SIDE)] * 2, indexing="ij"), axis=-1)
Trial = tuple[float, float, float]  # The miss, the bar, and the miss of flat triangles.


def _shots(count: int) -> Callable[..., Any]:
    return lambda rng, _: rng.uniform(0, _SIDE - 1, (count, 2))


def _tracks(rng: Any, _: Any, count: int = 700, lines: int = 7) -> Any:
    across = (np.arange(lines) + rng.uniform(0.2, 0.8, lines)).repeat(count // lines) * 127 / lines
    along = np.tile(np.linspace(0, 127, count // lines), lines)
    return np.column_stack([across + np.sin(along / 9 + across), along]).clip(0, 127)


def _clusters(rng: Any, _: Any) -> Any:
    near = rng.uniform(10, 117, (6, 2)).repeat(25, 0) + rng.normal(0, 4, (150, 2))
    return np.vstack([near, rng.uniform(0, 127, (50, 2))]).clip(0.01 * rng.random((200, 2)), 127)


def _contours(rng: Any, z: Any) -> Any:
    places = []
    for level in np.quantile(z, (np.arange(8) + 0.5) / 8) + 1e-6 * z.std():
        i, j = np.nonzero((z[:-1] < level) != (z[1:] < level))
        places.append(np.column_stack([i + (level - z[i, j]) / (z[i + 1, j] - z[i, j]), j]))
    return rng.permutation(np.vstack(places))[:700]


def _pile(rng: Any) -> Any:
    return (rng.uniform(20, 40) - np.linalg.norm(_PIXELS - rng.uniform(50, 78, 2), axis=-1)).clip(0)


def _hills(rng: Any) -> Any:
    squares = ((_PIXELS[..., None, :] - rng.uniform(0, 127, (6, 2))) ** 2).sum(axis=-1)
    return np.exp(-squares / rng.uniform(20, 35, 6) ** 2).sum(axis=-1)


def _pieces(grids: list[Any]) -> Callable[[Any], Any]:
    def piece(rng: Any) -> Any:
        z = grids[rng.integers(len(grids))]
        i, j = (rng.integers(n - _SIDE + 1) for n in z.shape)
        z = z[i : i + _SIDE, j : j + _SIDE]
        return z if z.any() else piece(rng)

    return piece


def _surface_trials(field: Any, layout: Any, noise: float, side: int) -> Iterator[Trial]:
    rng = np.random.default_rng(0)
    for _ in range(_TRIALS):
        z = field(rng)
        z, points = z / z.std(), layout(rng, z)
        values = RegularGridInterpolator([np.arange(_SIDE)] * 2, z)(points)
        values += noise * rng.normal(size=len(values))
        i, j = rng.integers(1, _SIDE - side, 2)
        window = slice(i, i + side), slice(j, j + side)
        region = shapely.box(i - 0.5, j - 0.5, i + side - 0.5, j + side - 0.5)
        found = bfif.integrate(bfif.Samples(points, values), region)
        flat, nearest = (
            griddata(points, values, _PIXELS[window], how) for how in ("linear", "nearest")
        )
        flat, truth = np.where(np.isnan(flat), nearest, flat).mean(), z[window].mean()
        yield found.mean - truth, found.error / found.size, flat - truth


def _series_trials(series: list[Any], layout: Any) -> Iterator[Trial]:
    rng = np.random.default_rng(0)
    for _ in range(5 * _TRIALS):
        z = series[rng.integers(len(series))]
        z = z[rng.integers(len(z) - 1_023) :][:1_024]
        z, x = z / z.std(), np.unique([0, *layout(rng), 1_023])
        found = bfif.integrate(bfif.Samples(x * 1.0, z[x]))
        yield found.value - trapezoid(z), found.error, trapezoid(z[x], x) - trapezoid(z)


def _outages(rng: Any) -> Any:
    x, starts = np.arange(0, 1_024, 4), rng.integers([50, 550], [400, 870])
    return x[~((x[:, None] > starts) & (x[:, None] < starts + 102)).any(axis=1)]


def scores(folder: Path | None) -> None:
    """The folder has rasters/, grids/ and series/ of text files; radar-* are maps of rain."""
    with np.load(get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as model:
        ground, radar = [model["elevation"].astype(float)], []
    series = [bfif.examples.DATASETS["rain"].load()[1]]
    if folder:
        paths = sorted([*folder.glob("rasters/*.txt"), *folder.glob("grids/*.txt")])
        radar = [np.loadtxt(path) for path in paths if path.stem.startswith("radar")]
        ground = [np.loadtxt(path) for path in paths if not path.stem.startswith("radar")]
        ground = [z for z in ground if min(z.shape) >= _SIDE]
        series = [np.loadtxt(path) for path in sorted(folder.glob("series/*.txt"))]
    land, rain = _pieces(ground), _pieces(radar or ground)
    surfaces = {
        "Terrain, 60 random shots": (land, _shots(60), 0, 64),
        "300 shots": (land, _shots(300), 0, 64),
        "300 noisy shots": (land, _shots(300), 0.1, 64),
        "2,500 shots, in tiles": (land, _shots(2_500), 0, 100),
        "700 shots along 7 tracks": (land, _tracks, 0, 64),
        "The same, noisy": (land, _tracks, 0.1, 64),
        "5,000 shots along 10 tracks": (land, lambda rng, z: _tracks(rng, z, 5_000, 10), 0, 100),
        "200 shots, most in 6 clusters": (land, _clusters, 0, 64),
        "The clusters, noisy": (land, _clusters, 0.1, 64),
        "700 shots along 8 contours": (land, _contours, 0, 64),
        "Conical piles, 150 shots": (_pile, _shots(150), 0, 64),
        "Smooth hills, 100 shots": (_hills, _shots(100), 0, 64),
        "Rain radar, 12 gauges": (rain, _shots(12), 0, 120),
        "100 gauges": (rain, _shots(100), 0, 120),
    }
    records = {
        "Series, 32 even times": lambda _: range(0, 1_024, 33),
        "100 random times": lambda rng: rng.choice(1_024, 100),
        "Two outages, each a tenth": _outages,
    }
    cases = {name: _surface_trials(*case) for name, case in surfaces.items()}
    cases |= {name: _series_trials(series, layout) for name, layout in records.items()}
    heading("integrate", "Case", "Error", "Coverage", "Width")
    found = []
    for name, trials in cases.items():
        misses, bars, flat = np.abs(list(trials)).T
        error, coverage = np.linalg.norm(misses) / np.linalg.norm(flat), (misses <= bars).mean()
        found.append((np.log(error), coverage))
        row(
            name,
            *(
                f"{x:.2f}"
                for x in (error, coverage, np.median(bars) / np.median(misses) * 0.6745 / 1.96)
            ),
        )
    error, coverage = np.mean(found, axis=0)
    row("All", f"{np.exp(error):.2f}", f"{coverage:.2f}", "")


def speed() -> None:
    import xarray

    rng = np.random.default_rng(0)
    heights, centres = terrain(_TILE).astype(float), np.arange(_TILE) + 0.5
    clouds = {}
    for count in (10**4, 10**5):
        points = rng.uniform(0, 1_000, (count, 2))
        clouds[count] = np.column_stack([points, heights[tuple(points.astype(int).T)]])
    heading("integrate", "Case", "Ours", "Peer", "Ratio", "Target")
    times = best_times(*(lambda n=n: bfif.integrate(clouds[n]) for n in (10**5, 10**4)), rounds=2)
    ratio_row("10⁵ scattered points (target 10 s), to 10⁴", *times, 15)
    tile = xarray.DataArray(heights, {"y": centres[::-1], "x": centres}, ("y", "x"))
    shapes = [
        shapely.Polygon(star(rng, 50, rng.uniform(80, _TILE - 80, 2), 75)) for _ in range(1_000)
    ]
    features = [
        {"type": "Feature", "geometry": shapely.geometry.mapping(shape)} for shape in shapes
    ]

    def peer() -> Any:
        return exact_extract(NumPyRasterSource(heights, 0, 0, _TILE, _TILE), features, "sum")

    def ours() -> Any:
        return bfif.integrate(tile, shapes).to_dataframe()

    ratio_row(
        "1,000 polygons on a 3,601² tile, to exactextract", *best_times(ours, peer, rounds=2), 1
    )
    sums = np.array([feature["properties"]["sum"] for feature in peer()])
    print(f"\nThe sums differ by {np.abs(ours().value / sums - 1).max():.0e} of their size.")
    tracemalloc.start()
    bfif.integrate(clouds[10**5])
    print(f"10⁵ points take {tracemalloc.get_traced_memory()[1] / 2**20:.0f} MB (target 1,000).")
    tracemalloc.stop()
