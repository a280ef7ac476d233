"""The cascade's speed and memory: decades of days, an elevation tile, and a Dask cluster."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import rasterio
from rasterio.warp import Resampling, reproject
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import zoom

from bfif_widgets import downscale, examples
from bfif_widgets.io.write.geotiff import OPTIONS

from .cascade_scores import bundled_data
from .report import best_times, heading, ratio_row, row

_SIDE, _FACTOR = 3601, 4
_RESAMPLE = """
import sys, xarray
days = xarray.open_dataset(sys.argv[1], chunks={"time": -1, "y": 5})
days.resample(time="3h").interpolate().astype("float32").to_netcdf(sys.argv[2])
"""


def series() -> None:
    heading("Days to hours, learning included", "Case", "Ours", "Peer", "Ratio", "Target")
    rng, seattle = np.random.default_rng(0), examples.DATASETS["rain"].load()[1]

    def rain(years: int) -> pd.Series:
        days = pd.date_range("1700", periods=round(365.25 * years), freq="D", unit="s")
        return pd.Series(np.resize(seattle, len(days)) * rng.lognormal(0, 0.3, len(days)), days)

    short, long = rain(30), rain(300)

    def pchip() -> Any:
        running = PchipInterpolator(np.arange(len(short) + 1), np.r_[0, short.to_numpy().cumsum()])
        return np.diff(running(np.arange(24 * len(short) + 1) / 24))

    ours = partial(downscale, to="1h", totals=True)
    ratio_row("30 years, to `PchipInterpolator`", *best_times(partial(ours, short), pchip), 40)
    ratio_row("300 years to 30", *best_times(partial(ours, long), partial(ours, short)), 15)
    warm = pd.Series(np.resize(examples.DATASETS["temperature"].load()[1], len(short)), short.index)
    dates, hours = examples.DATASETS["temperature"].load_finer()
    for name, days, like in (
        ("temperature", warm, pd.Series(hours, dates)),
        ("rain", short, ours(rain(3).shift(20_000, "D"))),
    ):
        plain = partial(downscale, days, "1h", totals=name == "rain")
        times = best_times(partial(plain, like=like), plain)
        ratio_row(f"30 years of {name} with `like`, to without", *times, 3)
    stack = np.random.default_rng(0).permuted(np.tile(seattle[:365], (1_000, 1)), axis=1)
    together, as_one = partial(downscale, stack, 24, dims=1), partial(downscale, stack.ravel(), 24)
    ratio_row(
        "1,000 stations’ year, to one series as long", *best_times(together, as_one, rounds=3), 2
    )


def terrain(side: int) -> Any:
    """Real terrain, mirrored again and again."""
    z = bundled_data()["Terrain"][0].astype(np.int16)
    return np.pad(z, [(0, side - n) for n in z.shape], mode="symmetric")


def write_tile(path: Path, side: int = _SIDE) -> None:
    frame = {"crs": "EPSG:32617", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, dtype="int16", nodata=-32768, **frame
    ) as file:
        file.write(terrain(side), 1)


def tile() -> None:
    heading(
        f"A raster split {_FACTOR} times, file to file", "Case", "Time", "Memory", "Ours, of it"
    )
    with tempfile.TemporaryDirectory() as folder:
        given, fine = Path(folder, "tile.tif"), Path(folder, "fine.tif")
        ours = ["-m", "bfif_widgets", given, "--downscale", _FACTOR, "--output", fine]
        write_tile(given)
        seconds, memory = _run(*ours)
        row("3,601², `bfif --downscale`", f"{seconds:.1f} s", f"{memory:.0f} MB", "")
        for threads in (1, 2):
            peer, memory = _run("-m", __name__, given, fine, threads)
            verdict = f" (2×, {'met' if seconds <= 2 * peer else 'MISSED'})" if threads == 1 else ""
            name = f"GDAL's cubic on {threads} thread{'s' if threads > 1 else ''}"
            row(name, f"{peer:.1f} s", f"{memory:.0f} MB", f"{seconds / peer:.2f}×{verdict}")
        write_tile(given, 11_388)
        seconds, memory = _run(*ours)
        row("11,388², `bfif --downscale`", f"{seconds:.0f} s", f"{memory:.0f} MB", "")


def stack() -> None:
    import xarray as xr

    heading(
        "A year of days on 500² pixels to 3 hours, file to file",
        "Case",
        "Time",
        "Memory",
        "Ours, of it",
    )
    rng, days = np.random.default_rng(0), pd.date_range("2021", periods=365)
    weather = zoom(rng.normal(size=(365, 20, 20)).astype("float32"), (1, 25, 25), order=1)
    values = 285 + 3 * weather - terrain(500).astype("float32") / 150
    with tempfile.TemporaryDirectory() as folder:
        given, fine = Path(folder, "year.nc"), Path(folder, "fine.nc")
        xr.Dataset({"tas": (("time", "y", "x"), values)}, {"time": days}).to_netcdf(given)
        seconds, memory = _run("-m", "bfif_widgets", given, "--downscale", "3h", "--output", fine)
        row("`bfif --downscale`", f"{seconds:.0f} s", f"{memory:.0f} MB", "")
        fine.unlink()
        peer, memory = _run("-c", _RESAMPLE, given, fine)
        verdict = f"{seconds / peer:.2f}× (3×, {'met' if seconds <= 3 * peer else 'MISSED'})"
        row("xarray’s `resample().interpolate()`", f"{peer:.0f} s", f"{memory:.0f} MB", verdict)


def cluster() -> None:
    import dask
    import xarray as xr
    from distributed import Client, LocalCluster

    heading("Eight fields of 1,024², split 4 times on Dask", "Workers", "Time", "Speed-up")
    stack = xr.DataArray(np.stack([terrain(1024)] * 8), dims=("time", "y", "x"))
    fine = downscale(stack.chunk(time=1), _FACTOR, dims=("y", "x"))
    # As it comes, a worker hands every freed array back to the system, which is slow.
    dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 2**28})
    dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 2**25})
    times = []
    for workers in (1, 2):
        where = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
        with LocalCluster(n_workers=workers, **where) as cluster, Client(cluster):
            times += best_times(fine.mean().compute, rounds=2)
        row(str(workers), f"{times[-1]:.1f} s", f"{times[0] / times[-1]:.2f}×")


def _run(*arguments: Any) -> tuple[float, float]:
    """A Python of its own: its seconds, and its peak memory in MB."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.05)
    if process.returncode:
        raise RuntimeError(f"{arguments} failed.")
    return time.perf_counter() - start, peak / 1e6


def _cubic(given: str, fine: str, threads: int) -> None:
    with rasterio.open(given) as source:
        size = {"width": source.width * _FACTOR, "height": source.height * _FACTOR}
        size["transform"] = source.transform * source.transform.scale(1 / _FACTOR)
        profile = source.profile | size | OPTIONS | {"dtype": "float32", "num_threads": threads}
        with rasterio.open(fine, "w", **profile) as target:
            bands = rasterio.band(source, 1), rasterio.band(target, 1)
            reproject(*bands, resampling=Resampling.cubic, num_threads=threads)


if __name__ == "__main__":
    _cubic(sys.argv[1], sys.argv[2], int(sys.argv[3]))
