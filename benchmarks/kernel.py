"""The kernel's side of the page: large data, and memory over many changes."""

import gc
import itertools
from typing import Any

import ipywidgets
import numpy as np
import psutil

from bfif_widgets import CurveExplorer, Samples, SurfaceExplorer

from .report import best_times, heading, row

RNG = np.random.default_rng(2)


def large_data() -> None:
    heading("Large data in an explorer, kernel time", "Data", "Loading", "One change of α")
    for count in (10**4, 10**5):
        walk = Samples(np.arange(count) * 1.0, RNG.normal(size=count).cumsum())
        _time_explorer(f"Curve, {count:,} samples", CurveExplorer(), walk)
        points = RNG.random((count, 2))
        hills = Samples(points, np.sin(9 * points).sum(axis=1))
        _time_explorer(f"Surface, {count:,} scattered", SurfaceExplorer(), hills)


def _time_explorer(name: str, explorer: Any, samples: Samples) -> None:
    alphas = itertools.count(0.01, 0.01)
    (loading,) = best_times(lambda: explorer.load(samples), rounds=1)
    (change,) = best_times(lambda: explorer.configure(alpha=next(alphas)))
    row(name, f"{loading:.2f} s", f"{change * 1e3:.0f} ms")
    explorer.close()


def many_changes() -> None:
    heading("1,000 control changes, after 300 to fill caches", "Explorer", "Memory", "Widgets")
    for kind in (CurveExplorer, SurfaceExplorer):
        explorer = kind()
        before, after = _change(explorer, 300), _change(explorer, 1000)
        row(kind.__name__, f"{before[0]:.0f} → {after[0]:.0f} MB", f"{before[1]} → {after[1]}")
        explorer.close()


def _change(explorer: Any, count: int) -> tuple[float, int]:
    for n in range(count):
        name, value = (
            ("alpha", RNG.uniform(-0.9, 0.9)),
            ("degree", RNG.integers(1, 21)),
            ("subdivisions", RNG.integers(2, 50)),
        )[n % 3]
        setattr(explorer, name, value)
    gc.collect()
    return psutil.Process().memory_info().rss / 1e6, len(ipywidgets.widget._instances)
