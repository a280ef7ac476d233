"""The speed of integrals within regions, and the pixels' sums beside exactextract's."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource

from bfif_widgets import CascadeSurface, FractalSurface, MultiscaleSurface, examples

from .measured import star
from .real_size import terrain
from .report import best_times, heading, ratio_row, row

_SIDE = 3601


def speed() -> None:
    rng, franke = np.random.default_rng(0), examples.get("franke")
    cloud, polygon = rng.random((10_000, 2)), star(rng, 100, np.array([0.3, 0.3]), 0.25)
    heights, edges = terrain(_SIDE).astype(float), np.arange(_SIDE + 1.0)
    tile = CascadeSurface.from_grid(edges, edges[::-1], heights.T)
    basin = shapely.Polygon(star(rng, 10_000, np.full(2, _SIDE / 2), 0.45 * _SIDE))
    values = franke.function(*cloud.T)
    heading("Within a region, on a new surface", "Case", "Time", "Target")
    for name, surface, region, target in (
        (
            "100 corners, the page’s surface",
            FractalSurface.from_function(franke.function, franke.domain, 5, 0.3),
            polygon,
            2,
        ),
        (
            "100 corners, 10⁴ points, the paper’s",
            FractalSurface.from_points(cloud, values, 0.3),
            polygon,
            2,
        ),
        (
            "100 corners, 10⁴ points, multiscale",
            MultiscaleSurface.from_points(cloud, values),
            polygon,
            2,
        ),
        ("10⁴ corners, a 3,601² tile", tile, basin, 10),
    ):
        seconds = _once(lambda surface=surface, region=region: surface.integrate(within=region))
        row(name, f"{seconds:.2f} s", f"{target} s, {'met' if seconds <= target else 'MISSED'}")

    def peer() -> float:
        source = NumPyRasterSource(heights, 0, 0, _SIDE, _SIDE)
        feature = {"type": "Feature", "geometry": shapely.geometry.mapping(basin)}
        return float(exact_extract(source, feature, "sum")[0]["properties"]["sum"])

    heading("The tile, beside exactextract", "Case", "Ours", "Peer", "Ratio", "Target")
    ratio_row("10⁴ corners", *best_times(lambda: tile.integrate(within=basin), peer, rounds=2))
    difference = abs(tile.integrate(within=basin) / peer() - 1)
    print(f"\nThe two sums differ by {difference:.0e} of their size.")


def _once(action: Callable[[], Any]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start
