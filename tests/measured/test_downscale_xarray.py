"""xarray, at once and on Dask."""

import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import downscale, examples

xr = pytest.importorskip("xarray")
dask = pytest.importorskip("dask")
rioxarray = pytest.importorskip("rioxarray")
MAP = ("y", "x")


@pytest.fixture
def stack(jacksboro):
    heights = np.stack([jacksboro[:60, :70]] * 3).astype(float)
    heights[1, 20:30, 5:9] = np.nan
    coords = {"time": pd.date_range("2020", periods=3), "y": 4e6 - 30 * np.arange(60.0)}
    coords["x"] = 5e5 + 30 * np.arange(70.0)
    fields = xr.DataArray(heights, coords, ("time", *MAP), "height", {"units": "m"})
    return fields.rio.write_crs("EPSG:32633").rio.write_transform()


@pytest.fixture
def stations():
    rain = examples.DATASETS["rain"].load()[1][:1200].reshape(3, 400)
    coords = {"station": list("abc"), "time": pd.date_range("2020", periods=400)}
    return xr.DataArray(rain, coords, ("station", "time"), "rain")


def test_a_stack_of_maps_keeps_its_means_and_its_georeference(stack, tmp_path):
    fine = downscale(stack, 4, dims=MAP)
    xr.testing.assert_allclose(fine.coarsen(x=4, y=4).mean(), stack)
    assert (fine.name, fine.attrs["units"], fine.rio.crs) == ("height", "m", stack.rio.crs)
    assert (fine.rio.bounds(), fine.rio.transform().a) == (stack.rio.bounds(), 7.5)
    lazy = downscale(stack.chunk(y=25, x=33), 4, dims=MAP)
    lazy.to_netcdf(tmp_path / "a.nc")
    lazy.to_dataset().to_zarr(tmp_path / "a.zarr", consolidated=False)
    lazy.rio.to_raster(tmp_path / "a.tif")
    with (
        rioxarray.open_rasterio(tmp_path / "a.tif") as tif,
        xr.open_dataset(tmp_path / "a.nc") as nc,
    ):
        assert tif.rio.bounds() == stack.rio.bounds()
        for stored in (
            tif,
            nc["height"],
            xr.open_zarr(tmp_path / "a.zarr", consolidated=False)["height"],
        ):
            assert_array_equal(stored, fine)


@pytest.mark.parametrize("factor", [3, 4])
@pytest.mark.parametrize("chunks", [{"time": 1}, {"y": 17, "x": 40}, {"time": 2, "y": 1}])
def test_lazy_maps_equal_the_eager_ones(stack, chunks, factor):
    lazy = downscale(stack.chunk(chunks), factor, dims=MAP)
    assert dask.is_dask_collection(lazy)
    xr.testing.assert_identical(lazy.compute(), downscale(stack, factor, dims=MAP))


@pytest.mark.parametrize("chunks", [{"station": 1}, {"time": 37}, {"time": 3, "station": 2}])
def test_the_time_axis_of_every_station(stations, chunks):
    hours = downscale(stations, "1h", totals=True)
    assert hours.dims == stations.dims
    assert_allclose(hours.resample(time="1D").sum(), stations, atol=1e-12)
    lazy = downscale(stations.chunk(chunks), "1h", totals=True, dims="time")
    xr.testing.assert_identical(lazy.compute(), hours)


def test_only_a_bounded_sample_is_read_at_once(jacksboro):
    reads = []

    def block(block_id=None):
        reads.append(block_id)
        return np.resize(jacksboro, (512, 512)).astype(float)

    chunks = ((512,) * 40,) * 2
    huge = dask.array.map_blocks(block, chunks=chunks, meta=np.empty((0, 0)))
    assert downscale(xr.DataArray(huge, dims=MAP), 4).shape == (81_920, 81_920)
    assert 0 < len(reads) < 1600 / 4


def slowly(block):
    time.sleep(0.1)
    return block


@pytest.mark.slow
def test_a_cluster_finishes_the_job_of_a_worker_that_ends(stack):
    distributed = pytest.importorskip("distributed")
    psutil = pytest.importorskip("psutil")
    lazy = downscale(stack.chunk(time=1, y=20, x=35), 4, dims=MAP).data.map_blocks(slowly)
    where = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **where) as cluster,
        distributed.Client(cluster) as client,
    ):
        blocks = client.persist(lazy)
        pieces = distributed.futures_of(blocks)
        next(distributed.as_completed(pieces))
        psutil.Process(cluster.workers[0].pid).kill()
        assert not all(piece.done() for piece in pieces)
        assert_array_equal(blocks.compute(), downscale(stack, 4, dims=MAP))


def test_lazy_directions_equal_the_eager_ones(stations):
    directions = (stations.cumsum("time") * 7 % 360).drop_vars("time")
    lazy = downscale(directions.chunk(time=50, station=1), 4, dims="time", circular=360)
    xr.testing.assert_identical(lazy.compute(), downscale(directions, 4, dims="time", circular=360))
