"""How well ``downscale`` brings back real hours from a finer record: see docs/accuracy.md."""

import warnings
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bfif_widgets import downscale

from .report import heading, row

NAMES = ("Error", "Roughness", "Range", "Extremes", "Midnight")
TARGETS, TARGET_WITHOUT_DETAIL = (0.72, 1.05, 1.06, 1.07, 1.20), 0.58


def scores(folder: Path | None = None) -> None:
    series = hourly_series(folder)
    heading("Days to hours, learning from every third week", "Method or series", *NAMES)
    methods = {"without like": {"like": None}, "like, alpha=0": {"alpha": 0}, "like": {}}
    for method, options in methods.items():
        found = [score(hours, **options) for hours in series]
        row(method, *(f"{score:.2f}" for score in np.exp(np.log(found).mean(axis=0))))
    row(f"target ({TARGET_WITHOUT_DETAIL} with alpha=0)", *(f"{target:.2f}" for target in TARGETS))
    for hours, row_scores in zip(series, found, strict=True):
        row(str(hours.name), *(f"{value:.2f}" for value in row_scores))


def hourly_series(folder: Path | None) -> list[Any]:
    """Read each column of the files in hours/, in whole days and with its gaps closed."""
    if folder is None:
        days = pd.read_csv(files("bfif_widgets") / "data/new-york-temperature.csv", index_col=0)
        hours = pd.date_range(days.index[0], periods=days.size, freq="h")
        tables = [pd.DataFrame({"New York": days.to_numpy().ravel()}, hours)]
    else:
        paths = sorted(folder.glob("hours/*.csv"))
        tables = [pd.read_csv(path, index_col=0, parse_dates=True) for path in paths]
    return [whole_days(column) for table in tables for _, column in table.items()]


def whole_days(hours: Any) -> Any:
    hours = hours.asfreq("h").interpolate(limit_direction="both")
    return hours[hours.groupby(hours.index.floor("D")).transform("size") == 24]


def score(hours: Any, draws: int = 3, week: int = 0, **options: Any) -> Any:
    """Split all days' means, and score the weeks that were not learnt from."""
    real = hours.to_numpy().reshape(-1, 24)
    is_scored = np.arange(len(real)) // 7 % 3 != week
    options = {"like": hours[~is_scored.repeat(24)]} | options
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        days = hours.resample("D").mean()
        splits = [downscale(days, "1h", rng=rng, **options).to_numpy() for rng in range(draws)]
    found = [compared(real, split.reshape(-1, 24), is_scored) for split in splits]
    return np.exp(np.log(found).mean(axis=0))


def compared(real: Any, split: Any, is_scored: Any) -> list[float]:
    def off(measure: Any) -> float:
        ratio = measure(split) / measure(real)
        return float(max(ratio, 1 / ratio))

    def step(days: Any, lag: int) -> float:
        return float(np.abs(days[is_scored, lag:] - days[is_scored, :-lag]).mean())

    def highest(days: Any) -> float:
        values = np.sort(days[is_scored], axis=None)
        return float(values[-len(values) // 200 :].mean() - real.mean())

    def midnight(days: Any) -> float:
        steps = np.abs(days[1:, 0] - days[:-1, -1])[is_scored[1:] & is_scored[:-1]]
        return float(steps.mean() + step(real, 1) / 4)

    flat = real - real.mean(axis=1, keepdims=True)
    return [
        float(np.linalg.norm((split - real)[is_scored]) / np.linalg.norm(flat[is_scored])),
        float(np.prod([off(lambda days, n=n: step(days, n)) for n in (1, 2, 4, 8)]) ** 0.25),
        off(lambda days: np.ptp(days[is_scored], axis=1).mean()),
        off(highest),
        off(midnight),
    ]
