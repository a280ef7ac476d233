"""The library against SciPy's interpolators, and against itself at ten times the size."""

import io
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator, CubicSpline, RectBivariateSpline
from scipy.spatial import Delaunay

from bfif_widgets import FractalCurve, FractalSurface, examples, read_samples

from .report import best_times, heading, ratio_row, row

POINTS = 10**6
RNG = np.random.default_rng(1)
FRANKE = examples.get("franke")
HEIGHTS = RNG.normal(size=11)
EVEN, UNEVEN = np.linspace(0, 1, 11), np.r_[0, np.sort(RNG.random(9)), 1]

TWO_COLUMNS = np.c_[HEIGHTS, EVEN**2]
DOMAINS = np.array([0, 4]) + np.array([3, 0, 6, 2, 5, 1, 4, 0, 6, 2])[:, None]
MIXED_DOMAINS = DOMAINS - np.outer([0, 1, 2, 1, 0, 2, 1, 0, 2, 1], [0, 1])


def in_triangle(count: int) -> Any:
    return RNG.dirichlet([1, 1, 1], count)[:, :2].T.copy()


def regular(alpha: Any = 0.3, degree: int = 1, scheme: str = "uniform", d: int = 10) -> Any:
    return FractalSurface.from_function(FRANKE.function, FRANKE.domain, d, alpha, degree, scheme)


def scattered(points: Any, alpha: Any = 0.3) -> Any:
    return FractalSurface.from_points(points, FRANKE.function(*points.T), alpha)


def wave(count: int, alpha: Any = 0.3) -> Any:
    return FractalCurve.from_function(np.sin, (0, 1), count, alpha)


def against_scipy() -> None:
    heading("A million points, against SciPy", "Case", "Ours", "SciPy", "Ratio", "Target")
    for name, knots, settings in (
        ("", EVEN, (0.3, 1)),
        (", α = 0.9", EVEN, (0.9, 1)),
        (", degree 20", EVEN, (0.3, 20)),
        (", uneven knots", UNEVEN, (0.3, 1)),
        (", knots at random", np.sort(np.random.default_rng(0).random(11)), (0.3, 1)),
    ):
        _curve_rows(name, partial(FractalCurve, knots, HEIGHTS, *settings))
    for name, build in (
        ("", regular),
        (", α = 0.9", partial(regular, 0.9)),
        (", degree 20", partial(regular, degree=20)),
        (", `rows`", partial(regular, scheme="rows")),
        (", 1,000 scattered", partial(scattered, RNG.random((1000, 2)))),
    ):
        _surface_rows(name, build)


def constructions() -> None:
    heading(
        "The other constructions, on a million points", "Case", "Ours", "SciPy", "Ratio", "Target"
    )
    smooth = {"germ": "spline", "base": "hermite"}
    for name, build, target in (
        ("smooth", partial(FractalCurve, EVEN, HEIGHTS, 0.05, **smooth), 2),
        ("smooth, uneven knots", partial(FractalCurve, UNEVEN, HEIGHTS, 0.3, **smooth), 2),
        ("pchip germ", partial(FractalCurve, EVEN, HEIGHTS, 0.3, germ="pchip"), 2),
        ("zipper", partial(FractalCurve, EVEN, HEIGHTS, 0.3, flip=[True, False] * 5), 2),
        ("own germ", partial(FractalCurve, EVEN, np.sin(EVEN), 0.3, germ=np.sin), None),
        ("variable α", partial(FractalCurve, EVEN, HEIGHTS, lambda x: 0.3 * x), None),
        ("hidden variable", partial(FractalCurve, EVEN, TWO_COLUMNS, np.eye(2) / 4 + 0.1), None),
        ("recurrent", partial(FractalCurve, EVEN, HEIGHTS, 0.3, domains=DOMAINS), None),
        (
            "recurrent, domains of 3",
            partial(FractalCurve, EVEN, HEIGHTS, 0.3, domains=DOMAINS - (0, 1)),
            None,
        ),
        (
            "recurrent, mixed domains and α",
            partial(FractalCurve, EVEN, HEIGHTS, np.linspace(-0.7, 0.7, 10), domains=MIXED_DOMAINS),
            None,
        ),
        (
            "recurrent, domains of 3, α = 0.9",
            partial(FractalCurve, EVEN, HEIGHTS, 0.9, domains=DOMAINS - (0, 1)),
            None,
        ),
        (
            "recurrent, uneven knots",
            partial(FractalCurve, UNEVEN, HEIGHTS, 0.3, domains=[(0, 5), (5, 10)] * 5),
            None,
        ),
        ("C² spline", partial(FractalCurve.spline, EVEN, HEIGHTS, 0.005), None),
        ("rational spline", partial(FractalCurve.rational, EVEN, HEIGHTS, 0.05), None),
    ):
        spline, x, fine = (
            CubicSpline(build().x, build().y),
            RNG.random(POINTS),
            build().refine(POINTS // 10)[0],
        )
        times = best_times(
            lambda b=build: b().refine(POINTS // 10), partial(spline, fine), rounds=9
        )
        ratio_row(f"`refine`, {name}", *times, target)
        ratio_row(
            f"Values, {name}",
            *best_times(lambda b=build, x=x: b()(x), partial(spline, x), rounds=3),
            8 if "hidden" in name else None,
        )
    walk = np.arange(10**4), RNG.normal(size=10**4).cumsum()
    (seconds,) = best_times(lambda: FractalCurve.fit(*walk, 100, recurrent=True), rounds=2)
    verdict = "met" if seconds < 2 else "MISSED"
    row(
        "Recurrent fit, 10⁴ samples on 100 intervals",
        f"{seconds * 1e3:,.0f} ms",
        "",
        "",
        f"2 s, {verdict}",
    )
    z, x = RNG.normal(size=(11, 11)), np.linspace(0, 1, 1001)
    times = best_times(
        lambda: FractalSurface.from_grid(EVEN, EVEN, z, 0.3).refine_grid(100),
        lambda: RectBivariateSpline(EVEN, EVEN, z)(x, x),
    )
    ratio_row("`refine_grid`, rectangular grid", *times)


def _curve_rows(name: str, build: Callable[[], Any]) -> None:
    """Our times include building the interpolant, so that no cache is warm."""
    spline, x = CubicSpline(build().x, HEIGHTS), RNG.uniform(*build().x[[0, -1]], POINTS)
    fine = build().refine(POINTS // 10)[0]
    times = best_times(lambda: build().refine(POINTS // 10), lambda: spline(fine), rounds=15)
    ratio_row(f"`curve.refine`{name}", *times, None if name else 1.5)
    times = best_times(lambda: build()(x), lambda: spline(x), rounds=15)
    ratio_row(
        f"`curve(x)`{name}",
        *times,
        {"": 1.5, ", uneven knots": 3}.get(name),
    )


def _surface_rows(name: str, build: Callable[[], Any]) -> None:
    surface, (x, y) = build(), in_triangle(POINTS)
    partition = surface.partition
    samples = slice(partition.sample_count)
    peer = CloughTocher2DInterpolator(partition.points[samples], surface.values[samples])
    factor = round(np.sqrt(2 * POINTS / partition.covered.sum()))
    fine = surface.refine(factor).points
    times = best_times(lambda: build().refine(factor), lambda: peer(fine), rounds=3)
    ratio_row(f"`surface.refine`{name}", *times, None if name else 1.5)
    times = best_times(lambda: build()(x, y), lambda: peer(x, y), rounds=3)
    ratio_row(f"`surface(x, y)`{name}", *times, None if name else 3)


def scaling() -> None:
    heading("Ten times the size", "Case", "Large", "Small", "Ratio", "Target")
    curve, surface, x, points = wave(10), regular(), RNG.random(10 * POINTS), in_triangle(POINTS)
    clouds = {n: RNG.random((n, 2)) for n in (10**4, 10**5)}
    grids = {n: np.indices((round(n**0.5),) * 2).reshape(2, -1).T / n**0.5 for n in clouds}
    files = {n: _csv(n) for n in (10**5, 10**6)}
    cases: dict[str, tuple[Callable[[int], object], int]] = {
        "`curve(x)`, 10⁶ → 10⁷ points": (lambda n: curve(x[:n]), 10**6),
        "`curve.refine`, 10⁶ → 10⁷ points": (lambda n: curve.refine(n // 10), 10**6),
        "`surface(x, y)`, 10⁵ → 10⁶ points": (lambda n: surface(*points[:, :n]), 10**5),
        "`surface.refine`, 10⁶ → 10⁷ points": (
            lambda n: surface.refine(round((n / 50) ** 0.5)),
            10**6,
        ),
        "Matched curve, 10⁵ → 10⁶ cells": (lambda n: wave(n, "matched"), 10**5),
        "Matched surface, 1.2·10⁴ → 1.2·10⁵ cells": (
            lambda n: regular("matched", d=round(n**0.5)),
            12_000,  # Smaller partitions are cached.
        ),
        "`from_points`, 10⁴ → 10⁵ scattered": (lambda n: scattered(clouds[n]), 10**4),
        "SciPy's `Delaunay` alone, the same": (lambda n: Delaunay(clouds[n]), 10**4),
        "`from_points`, 10⁴ → 10⁵ on a grid": (lambda n: scattered(grids[n]), 10**4),
        "`read_samples`, 10⁵ → 10⁶ rows": (lambda n: read_samples(io.BytesIO(files[n])), 10**5),
    }
    for name, (action, size) in cases.items():
        times = best_times(partial(action, 10 * size), partial(action, size), rounds=3)
        ratio_row(name, *times, None if "SciPy" in name else 15)

    heading("Peak memory", "Case", "Peak", "Ratio", "Target")
    rough = scattered(clouds[10**4])
    for name, action, size in (
        ("`curve(x)`, to input and output", lambda: curve(x[:POINTS]), 16 * POINTS),
        ("`surface(x, y)`, to input and output", lambda: surface(*points), 24 * POINTS),
        ("The same on 10⁴ scattered points", lambda: rough(*points), 24 * POINTS),
    ):
        _memory_row(name, _peak(action), size, 3)
    small, large = (_peak(partial(scattered, cloud)) for cloud in clouds.values())
    _memory_row("`from_points`, 10⁵ to 10⁴ points", large, small, 12.5)


def reading() -> None:
    heading("Reading a clean CSV", "Case", "Ours", "`loadtxt`", "Ratio", "Target")
    content = b"x,y\n" + _csv(POINTS)
    times = best_times(
        lambda: read_samples(io.BytesIO(content)),
        lambda: np.loadtxt(io.BytesIO(content), delimiter=",", skiprows=1),
    )
    ratio_row("10⁶ rows", *times, 2)

    heading("Points on one circle", "Case", "Time", "Target")
    angles = np.arange(20_000) * np.pi / 10_000
    (seconds,) = best_times(lambda: scattered(np.column_stack([np.cos(angles), np.sin(angles)])))
    row("`from_points`, 20,000", f"{seconds:.2f} s", f"2 s, {'met' if seconds < 2 else 'MISSED'}")


def _memory_row(name: str, peak: int, size: int, target: float) -> None:
    verdict = "met" if peak <= target * size else "MISSED"
    row(name, f"{peak / 1e6:.0f} MB", f"{peak / size:.2f}×", f"{target}×, {verdict}")


def _peak(action: Callable[[], object]) -> int:
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _csv(rows: int) -> bytes:
    return "".join(f"{n},{y!r}\n" for n, y in enumerate(RNG.random(rows).tolist())).encode()
