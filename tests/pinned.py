"""One case of every construction, and the numbers of each that releases must keep.

``python -m tests.pinned NAME [PREFIX]`` records them, or the cases whose names start so, in
tests/data, as numbers-NAME.json and .pickle.
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np

import bfif_widgets as bfif
from bfif_widgets import (
    CascadeCurve,
    CascadeSurface,
    FractalCurve,
    FractalSurface,
    MultiscaleCurve,
    MultiscaleSurface,
    Partition,
)

DATA = Path(__file__).parent / "data"


def scatter(*shape):
    """Numbers from 0 to 1 that are the same with every NumPy."""
    bits = np.random.PCG64(sum(shape)).random_raw(int(np.prod(shape)))
    return (bits >> np.uint64(11)).reshape(shape) / 2**53


EVEN, UNEVEN = np.arange(9.0), np.cumsum(0.5 + scatter(9))
Y, RISING = 4 * scatter(9, 1)[:, 0], np.cumsum(scatter(9, 1, 1))
ALPHAS, FLIPS = 0.9 * scatter(8) - 0.4, scatter(8, 1)[:, 0] > 0.5
THREES = [(n * 5 % 6, n * 5 % 6 + 3) for n in range(8)]
FOURS = [(n * 3 % 5, n * 3 % 5 + 4) for n in range(8)]
VECTORS, MATRICES = scatter(9, 2), 0.5 * scatter(8, 2, 2) - 0.2
TRIANGLE, CLOUD = [(0, 0), (2, 0.5), (0.5, 1.5)], scatter(60, 2)
WALK = np.cumsum(scatter(300) - 0.5)
RELIEF = (scatter(40, 32) - 0.5).cumsum(axis=0).cumsum(axis=1)
HOLED = np.where(np.hypot(*(np.indices(RELIEF.shape) - 14)) < 3, np.nan, RELIEF)
RAIN = bfif.examples.DATASETS["rain"].load()[1][:400]
FRANKE = bfif.Formula("exp(-3*x) * sin(4*y) + x*y", "xy")


def on_triangle(scheme, d, alpha, degree):
    return lambda: FractalSurface.from_function(FRANKE, TRIANGLE, d, alpha, degree, scheme)


def of_vectors(scheme):
    partition = getattr(Partition, scheme)(TRIANGLE, 4)
    return FractalSurface(partition, scatter(len(partition.points), 2), MATRICES[0], 2)


def cascades(name, **draw):
    days, uneven, surface = np.arange(401), np.cumsum(0.5 + scatter(301)), CascadeSurface.from_grid
    return {
        name: lambda: CascadeCurve(days[:301], WALK, rng=2, **draw),
        f"{name}-rain": lambda: CascadeCurve(days, RAIN, bounds=(0, None), **draw),
        f"{name}-uneven": lambda: CascadeCurve(uneven, WALK, 0.4, **draw),
        f"{name}-grid": lambda: surface(range(41), range(32, -1, -1), HOLED, rng=1, **draw),
        f"{name}-wet": lambda: surface(
            range(41), range(33), RELIEF.clip(0), bounds=(0, None), **draw
        ),
    }


CASES = {
    "even": lambda: FractalCurve(EVEN, Y, 0.4),
    "uneven": lambda: FractalCurve(UNEVEN, Y, ALPHAS, 3),
    "degree-20": lambda: FractalCurve(EVEN, Y, ALPHAS, 20),
    "matched": lambda: FractalCurve.from_function(np.exp, (0, 2), 12, "matched", 2),
    "midpoint": lambda: FractalCurve.from_function(np.sin, (0, 3), 7, "midpoint"),
    "dimension": lambda: FractalCurve(UNEVEN, Y, bfif.TargetDimension(1.3)),
    "germ": lambda: FractalCurve(UNEVEN, Y, 0.3, 2, germ="pchip"),
    "own-germ": lambda: FractalCurve(EVEN, np.sin(EVEN), 0.3, germ=bfif.Formula("sin(x)")),
    "hermite": lambda: FractalCurve(EVEN, Y, 0.1, germ="spline", base="hermite"),
    "zipper": lambda: FractalCurve(UNEVEN, Y, ALPHAS, flip=FLIPS),
    "variable": lambda: FractalCurve(EVEN, Y, bfif.Formula("0.05*x")),
    "bounded": lambda: FractalCurve(UNEVEN, Y, bfif.Bounded(0.6, 0, 4)),
    "monotone": lambda: FractalCurve(UNEVEN, RISING, bfif.Bounded(0.5, 0, nu=1)),
    "spline": lambda: FractalCurve.spline(UNEVEN, Y, 0.003),
    "rational": lambda: FractalCurve.rational(EVEN, Y, 0.08, shape=6),
    "recurrent-3": lambda: FractalCurve(EVEN, Y, ALPHAS, domains=THREES, flip=FLIPS),
    "recurrent-4": lambda: FractalCurve(EVEN, Y, 0.3, 3, domains=FOURS),
    "recurrent-uneven": lambda: FractalCurve(UNEVEN, Y, 0.3, domains=THREES),
    "hidden": lambda: FractalCurve(UNEVEN, VECTORS, MATRICES),
    "hidden-even": lambda: FractalCurve(EVEN, VECTORS, MATRICES, 2),
    "fit": lambda: FractalCurve.fit(np.arange(257), WALK[:257], 8),
    "uniform": on_triangle("uniform", 5, 0.3, 2),
    "uniform-20": on_triangle("uniform", 6, 0.3, 20),
    "uniform-matched": on_triangle("uniform", 8, "matched", 1),
    "rows": on_triangle("rows", 7, 0.1, 3),
    "variable-surface": on_triangle("uniform", 4, bfif.Formula("0.1*x + 0.1*y", "xy"), 1),
    "vectors-uniform": lambda: of_vectors("uniform"),
    "vectors-rows": lambda: of_vectors("rows"),
    "scattered": lambda: FractalSurface.from_points(CLOUD, FRANKE(*CLOUD.T), 0.02),
    "rectangle": lambda: FractalSurface.from_grid(EVEN, UNEVEN, RELIEF[:9, :9], 0.1, 2),
    "multiscale": lambda: MultiscaleCurve(np.arange(300), WALK, rng=2),
    "multiscale-rain": lambda: MultiscaleCurve(np.arange(400), RAIN, bounds=(0, None)),
    "multiscale-uneven": lambda: MultiscaleCurve(np.cumsum(0.2 + scatter(300, 1)), WALK),
    "multiscale-grid": lambda: MultiscaleSurface.from_grid(range(40), range(32), HOLED, rng=1),
    "multiscale-points": lambda: MultiscaleSurface.from_points(CLOUD, scatter(60)),
    **cascades("cascade", draw_version=1),
    **cascades("draw-2"),
    "draw-2-plateau": lambda: CascadeCurve(np.arange(301), WALK.clip(max=np.median(WALK))),
    "draw-2-noise": lambda: CascadeCurve(np.arange(301), 2 + scatter(300), bounds=(0, None)),
    "draw-2-uneven-grid": lambda: CascadeSurface.from_grid(
        np.cumsum(0.5 + scatter(41)), range(33), RELIEF.clip(-1)
    ),
}


def numbers(interpolant):
    """Values, refinements and integrals. Large batches take other routes than small ones."""
    ends = np.array([interpolant.places.min(axis=0), interpolant.places.max(axis=0)])
    places = ends[0] + (ends[1] - ends[0]) * scatter(40_000, *ends.shape[1:])
    is_curve = ends.ndim == 1
    found = {
        "few values": interpolant(places[:30]),
        "many values": interpolant(places if is_curve else places[:34_000])[::1_201],
        "integral": interpolant.integrate(),
    }
    if is_curve:
        found["partial integral"] = interpolant.integrate(*places[:2])
    for factor in (3, 8, 1_001) if is_curve else (3, 8):
        refined = interpolant.refine(factor)
        values = refined[1] if is_curve else refined.values
        found[f"refined by {factor}"] = values[:: 1 + len(values) // 23]
    return {name: np.ravel(values).tolist() for name, values in found.items()}


def results():
    """What else users are handed, and may have pickled."""
    recurrent, grid = CASES["recurrent-3"](), bfif.read_samples((EVEN, UNEVEN, RELIEF[:9, :9]))
    days = np.datetime_as_string(np.datetime64("2020-01-01") + np.arange(9))
    return {
        "maps": CASES["uneven"]().maps,
        "recurrent maps": recurrent.maps,
        "recurrent map": recurrent.maps[2],
        "surface maps": CASES["rows"]().maps,
        "antiderivative": recurrent.antiderivative(),
        "certificate": CASES["even"]().certificate,
        "partition": CASES["scattered"]().partition,
        "mesh": CASES["uniform"]().refine(2),
        "zoned": FractalCurve([f"{day}T00:00+02:00" for day in days], Y, 0.3),
        "grid samples": grid,
        "convergence": bfif.convergence(np.exp, (0, 1), [4, 8]),
        "holdout": bfif.holdout(np.arange(300), WALK),
        "holdout of a grid": bfif.holdout(np.argwhere(RELIEF < 99), RELIEF.ravel(), 2),
        "holdout of means": bfif.holdout(np.arange(400), RAIN, means=True),
        "formula": FRANKE,
        "error": bfif.ReadError("Unclear", "dates", ["none"], "pass dates="),
        "warning": bfif.AlphaWarning("Too large."),
    }


def one_of_each_class():
    """A small object of every class that users can pickle."""
    built = (make() for make in CASES.values())
    by_size = sorted(built, key=lambda interpolant: -len(pickle.dumps(interpolant)))
    survey = np.column_stack([np.argwhere(RELIEF[:6, :6] < 99), RELIEF[:6, :6].ravel()])
    squares = [[(0, 0), (2, 0), (2, 2), (0, 2)], [(3, 3), (5, 3), (5, 5), (3, 5)]]
    others = {
        "integral": bfif.integrate(survey, squares, base=0.0),
        "uniform partition": CASES["uniform"]().partition,
        "rules": (bfif.TargetDimension(1.5), bfif.Bounded(0.4, low=0)),
    }
    smallest = {type(interpolant).__name__: interpolant for interpolant in by_size}
    return smallest | results() | others


if __name__ == "__main__" and sys.argv[1] == "--modules":
    number = len(list(DATA.glob("modules-*.pickle"))) + 1
    (DATA / f"modules-{number}.pickle").write_bytes(pickle.dumps(one_of_each_class()))
elif __name__ == "__main__":
    prefix = "".join(sys.argv[2:])
    built = {name: make() for name, make in CASES.items() if name.startswith(prefix)}
    lines = (f"{json.dumps(name)}: {json.dumps(numbers(result))}" for name, result in built.items())
    (DATA / f"numbers-{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (DATA / f"numbers-{sys.argv[1]}.pickle").write_bytes(
        pickle.dumps(built if prefix else built | results())
    )
