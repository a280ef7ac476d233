"""How well ``downscale`` brings back real data that were averaged: see docs/downscaling.md."""

from pathlib import Path
from typing import Any

import numpy as np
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


def own_data() -> dict[str, list[Any]]:
    with np.load(get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as model:
        terrain = model["elevation"].astype(float)
    rain, sunspots = (examples.DATASETS[name].load()[1] for name in ("rain", "sunspots"))
    return {"Rain": [rain], "Other series": [sunspots, *terrain[::120]], "Terrain": [terrain]}


def scores(folder: Path | None = None) -> None:
    data = own_data()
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
