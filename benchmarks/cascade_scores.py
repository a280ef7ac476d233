"""How well ``downscale`` brings back real data that were averaged: see docs/accuracy.md."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cbook import get_sample_data
from scipy.ndimage import minimum_filter

from bfif_widgets import downscale, examples

from .report import heading, row

NAMES = ("Roughness", "Local", "Error", "Extremes", "Wet", "Seams", "Pits")
TARGETS = {
    "Rain": (1.23, 1.36, 1.45, 1.22, 1.35, 1.15, None),
    "Other series": (1.43, 1.78, 1.15, 1.13, None, 1.20, None),
    "Terrain": (1.18, 1.23, 0.66, None, None, 1.25, 1.5),
    "Radar": (1.12, 1.22, 0.85, 1.10, 1.10, 1.15, None),
}
_FILES = {
    "Rain": "rain/*.txt",
    "Other series": "series/*.txt",
    "Terrain": "rasters/[!r]*.txt",
    "Radar": "rasters/radar*.txt",
}


def bundled_data() -> dict[str, list[Any]]:
    with np.load(get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as model:
        terrain = model["elevation"].astype(float)
    rain, sunspots = (examples.DATASETS[name].load()[1] for name in ("rain", "sunspots"))
    return {"Rain": [rain], "Other series": [sunspots, *terrain[::120]], "Terrain": [terrain]}


def scores(folder: Path | None = None) -> None:
    data = bundled_data()
    if folder:
        data = {
            kind: list(map(np.loadtxt, sorted(folder.glob(files))))
            for kind, files in _FILES.items()
        }
    heading("Averaged and split again, geometric means", "Data and method", *NAMES)
    for kind, records in data.items():
        for method, options in (("smooth split", {"alpha": 0}), ("cascade", {})) if records else ():
            found = mean_scores(records, **options)
            cells = (f"{s:.2f}" if t else "" for s, t in zip(found, TARGETS[kind], strict=True))
            row(f"{kind}: {method}", *cells)
        row(f"{kind}: target", *(f"{target:.2f}" if target else "" for target in TARGETS[kind]))
    if folder:
        hours(folder)
        together(folder)


def hours(folder: Path) -> None:
    """Split the daily means of each column of the hourly records, and compare with the hours."""
    heading("Days to hours", "Series", "Days", "Parts", "Real hours", "Roughness", "Error")
    for name, column in (pair for table in _hourly(folder) for pair in table.items()):
        real = column.to_numpy()[: len(column) // 24 * 24]
        days = pd.Series(block_means(real, 24), name=name)
        fine = downscale(days, 24).to_numpy()
        ranges = (f"{z.min():.3g} to {z.max():.3g}" for z in (days, fine, real))
        roughness, _, error, *_ = _score(real, fine, 24)
        row(name, *ranges, f"{roughness:.2f}", f"{error:.2f}")


def _hourly(folder: Path) -> list[Any]:
    files = sorted(folder.glob("hours/*.csv"))
    return [pd.read_csv(path, index_col=0).interpolate(limit_direction="both") for path in files]


def together(folder: Path) -> None:
    """Average stacks and tables over four steps, and compare the details of their slices."""
    heading("Slices split in time, K = 4", "Score", "Real", "Split", "Target")
    for path in sorted(folder.glob("stacks/*.npz")):
        with np.load(path) as stored:
            real, split = _details(stored["rain"].astype(float))
        for name, score in (("speckle", _speckle), ("areal", _areal)):
            row(f"{path.stem}: {name}", "1", f"{score(split) / score(real):.2f}", "0.8 to 1.25")
    for table in _hourly(folder):
        if {"temperature", "humidity"} <= set(table):
            both = _details(table[["temperature", "humidity"]].to_numpy(), pd.DataFrame)
            found = (f"{np.corrcoef(details.T)[0, 1]:.2f}" for details in both)
            row("Temperature with humidity", *found, "within 0.15")


def _details(z: Any, kind: Any = np.asarray) -> list[Any]:
    """The real values and the split ones, each less its period's mean."""
    z = z[: len(z) // 4 * 4]
    means = z.reshape(-1, 4, *z.shape[1:]).mean(axis=1)
    return [
        np.asarray(fine) - means.repeat(4, 0) for fine in (z, downscale(kind(means), 4, dims=0))
    ]


def _speckle(details: Any) -> float:
    steps = [np.abs(np.diff(details, axis=axis)).mean() for axis in (1, 2)]
    return np.mean(steps) / np.abs(details).mean()


def _areal(details: Any) -> float:
    return np.std([block_means(field, 8) for field in details]) / details.std()


def mean_scores(records: list[Any], **options: Any) -> Any:
    found = []
    for z in records:
        z = z[tuple(slice(n // 32 * 32) for n in z.shape)]
        for factor in (4, 8, 16) if z.ndim == 1 else (4, 8):
            means = block_means(z, factor)
            draws = (downscale(means, factor, rng=rng, **options) for rng in range(3))
            found += [_score(z, fine, factor) for fine in draws]
    return np.exp(np.log(found).mean(axis=0))


def block_means(z: Any, side: int) -> Any:
    z = z[tuple(slice(n // side * side) for n in z.shape)]
    blocks = z.reshape([size for n in z.shape for size in (n // side, side)])
    return blocks.mean(axis=tuple(range(1, blocks.ndim, 2)))


def _score(z: Any, fine: Any, factor: int) -> list[float]:
    repeated = np.kron(block_means(z, factor), np.ones((factor,) * z.ndim))
    lags, floor = 2 ** np.arange(factor.bit_length() - 1), _step(z, 1) / 1000
    across_edges = [np.abs(np.diff(f, axis=0))[factor - 1 :: factor].mean() for f in _turns(fine)]
    return [
        _off([_step(fine, lag) / _step(z, lag) for lag in lags]),
        _off((_local_steps(fine, factor) + floor) / (_local_steps(z, factor) + floor)),
        np.sqrt(((fine - z) ** 2).mean() / ((repeated - z) ** 2).mean()),
        _off(abs(_highest(fine) / _highest(z))),
        _off(((fine > 1e-9).sum() + 1) / ((z > 1e-9).sum() + 1)),
        np.mean(across_edges) / _step(fine, 1),
        _pits(fine) / _pits(z) if z.ndim == 2 else 1,
    ]


def _turns(z: Any) -> tuple[Any, ...]:
    return (z, z.T)[: z.ndim]


def _off(ratios: Any) -> float:
    return np.exp(np.abs(np.log(ratios)).mean())


def _step(z: Any, lag: int) -> float:
    return np.mean([np.abs(turn[lag:] - turn[:-lag]).mean() for turn in _turns(z)])


def _local_steps(z: Any, factor: int) -> Any:
    if z.ndim == 1:
        return block_means(np.abs(np.diff(z)), 8 * factor)
    side = 4 * factor
    blocks = z.reshape(len(z) // side, side, -1, side)
    return sum(np.abs(np.diff(blocks, axis=axis)).mean(axis=(1, 3)) for axis in (1, 3)) / 2


def _highest(z: Any) -> float:
    return np.sort(z, axis=None)[-max(1, z.size // 200) :].mean()


def _pits(z: Any) -> int:
    ring = np.arange(9).reshape(3, 3) != 4
    return (z < minimum_filter(z, footprint=ring) - 0.5)[1:-1, 1:-1].sum() + 1
