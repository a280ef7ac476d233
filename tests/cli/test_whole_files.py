"""--downscale on whole files: netCDF as CF has it, every band, and every column and place."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import downscale, read_samples
from bfif_widgets.cli.main import main
from bfif_widgets.io.read.formats import netcdf
from bfif_widgets.measured.downscale import arrays, xarray

WHOLE = Path(__file__).parents[1] / "data" / "whole"


@pytest.fixture
def run(tmp_path, capsys):
    def run(name, flags, ending=None):
        output = tmp_path / f"fine{ending or Path(name).suffix}"
        main([str(WHOLE / name), "--downscale", *flags.split(), "--output", str(output)])
        printed = capsys.readouterr()
        assert printed.err == ""
        return output, printed.out

    return run


def both(run, name, flags):
    return xr.load_dataset(WHOLE / name), xr.load_dataset(run(name, flags)[0])


def by_area(fine, factor):
    weights = np.abs(np.sin(np.radians(fine.lat_bnds)).diff(fine.lat_bnds.dims[1]).squeeze())
    sums = [
        (array * weights).coarsen(lat=factor, lon=factor).sum() for array in (fine, fine * 0 + 1)
    ]
    return sums[0] / sums[1]


def test_bounds_define_the_days_and_sums_are_totals(run):
    given, fine = both(run, "noon-stamps.nc", "6h")
    assert fine.time[0] == fine.time_bnds[0, 0] == np.datetime64("2004-01-01")
    assert_allclose(fine.rain.resample(time="D").sum(), given.rain, atol=1e-12)
    xr.testing.assert_equal(fine.rain, downscale(given, "6h").rain)


def test_stamps_at_the_ends_of_their_bounds(run):
    given, fine = both(run, "end-stamps.nc", "1D")
    assert fine.indexes["time"].equals(pd.date_range("2004", "2008-12-31"))
    assert_allclose(fine.flow.resample(time="MS").mean(), given.flow)
    assert "first period runs from 2004-01-01 to 2004-02-01" in run("end-stamps.nc", "1D")[1]


def test_a_stack_in_time(run):
    given, fine = both(run, "stack.nc", "6h")
    assert_allclose(fine.rain.resample(time="D").sum(), given.rain, 1e-6)
    assert_allclose(fine.tas.resample(time="D").mean(), given.tas, 1e-6)
    assert fine.orog.equals(given.orog) and fine.title == "Invented"
    assert fine.rain.attrs == given.rain.attrs and fine.rain.dtype == np.float32


def test_a_stack_on_its_map(run):
    given, fine = both(run, "stack.nc", "2")
    assert fine.time_bnds.equals(given.time_bnds)
    for name in ("rain", "tas", "orog"):
        assert_allclose(by_area(fine[[name, "lat_bnds"]], 2)[name], given[name], 1e-6, 1e-6)
    assert both(run, "stack.nc", "2 --dims time")[1].rain.shape == (144, 12, 16)


def test_every_station(run):
    given, fine = both(run, "stations.nc", "6h")
    assert_allclose(fine.rain.resample(time="D").sum(), given.rain, atol=1e-12)
    table = pd.read_csv(run("stations.nc", "6h", ".csv")[0])
    assert_allclose(table.groupby("station", sort=False)["rain (mm)"].sum(), given.rain.sum("time"))


@pytest.mark.parametrize(("calendar", "february"), [("noleap", 28), ("360_day", 30)])
def test_a_model_keeps_its_calendar(run, calendar, february):
    given, fine = both(run, f"{calendar}.nc", "6h")
    assert (fine.time.dt.calendar, (fine.time.dt.month == 2).sum()) == (calendar, 4 * february)
    assert_allclose(fine.rain.values.reshape(-1, 4).sum(axis=1), given.rain, atol=1e-12)


def test_a_globe_ends_at_the_poles_and_keeps_its_means_by_area(run):
    given, fine = both(run, "globe.nc", "4")
    assert (fine.lat_bnds.min(), fine.lat_bnds.max(), fine.rate.min()) == (-90, 90, 0)
    assert_allclose(fine.lat[:5], [89.6875, 89.0625, 88.4375, 87.8125, 86.875])
    assert_allclose(by_area(fine[["rate", "lat_bnds"]], 4).rate, given.rate, atol=1e-11)
    weights = np.cos(np.radians(fine.lat)) * np.abs(fine.lat_bnds.diff("bnds").squeeze())
    printed = run("globe.nc", "4")[1].split("Mean value: ")[1].split()[0]
    assert float(printed) == pytest.approx(fine.rate.weighted(weights).mean().item(), 1e-4)


def test_what_is_outside_the_valid_range_is_empty(run):
    output, _ = run("packed.nc", "2")
    with netCDF4.Dataset(WHOLE / "packed.nc") as given, netCDF4.Dataset(output) as fine:
        coarse, parts = given["ice"][:], fine["ice"][:]
    assert_array_equal(parts.mask, coarse.mask.repeat(2, 0).repeat(2, 1))
    assert 0 <= parts.min() < parts.max() <= 1
    assert_allclose(parts.reshape(30, 2, 30, 2).mean(axis=(1, 3)), coarse, atol=1e-12)
    assert read_samples(WHOLE / "packed.nc").values.max() <= 1


def test_a_grid_mapping_stays(run):
    given, fine = both(run, "lambert.nc", "2")
    assert fine[fine.snow.grid_mapping].grid_mapping_name == "lambert_conformal_conic"
    for name in ("lat", "lon", "snow"):
        assert_allclose(fine[name].values.reshape(20, 2, 24, 2).mean(axis=(1, 3)), given[name])
    with rasterio.open(run("lambert.nc", "2", ".tif")[0]) as file:
        assert (file.crs.to_dict()["proj"], file.bounds) == ("lcc", (-500, -500, 23_500, 19_500))
        assert_array_equal(file.read(1), fine.snow)


def test_classes_are_repeated(run, tmp_path):
    output, printed = run("classes.tif", "2")
    with rasterio.open(WHOLE / "classes.tif") as given, rasterio.open(output) as fine:
        assert (fine.dtypes, fine.colormap(1)) == (given.dtypes, given.colormap(1))
        assert_array_equal(fine.read(1), given.read(1).repeat(2, 0).repeat(2, 1))
        profile = given.profile
    assert "are classes" in printed
    cover = np.random.default_rng(0).choice([10, 20, 30, 50, 80], (8, 8)).repeat(5, 0).repeat(5, 1)
    with rasterio.open(tmp_path / "cover.tif", "w", **profile) as file:
        file.write(cover.astype("uint8"), 1)
    assert "taken as classes" in run(tmp_path / "cover.tif", "3")[1]
    assert "taken as classes" not in run(tmp_path / "cover.tif", "3 --alpha 0")[1]


def test_every_band(run):
    with (
        rasterio.open(WHOLE / "bands.tif") as given,
        rasterio.open(run("bands.tif", "2")[0]) as fine,
    ):
        assert (fine.descriptions, fine.bounds) == (given.descriptions, given.bounds)
        assert_allclose(fine.read().reshape(3, 40, 2, 40, 2).mean(axis=(2, 4)), given.read(), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("interleave", ["pixel", "band"])
def test_a_year_of_bands_in_tiles(run, tmp_path, interleave):
    bands = np.random.default_rng(0).random((365, 5, 6), "float32")
    profile = {"count": 365, "height": 5, "width": 6, "dtype": "float32", "tiled": True}
    profile |= {"transform": rasterio.Affine(30, 0, 0, 0, -30, 900), "compress": "deflate"}
    with rasterio.open(tmp_path / "year.tif", "w", interleave=interleave, **profile) as file:
        file.write(bands)
    with rasterio.open(run(tmp_path / "year.tif", "2")[0]) as fine:
        assert_allclose(fine.read().reshape(365, 5, 2, 6, 2).mean(axis=(2, 4)), bands, 1e-5)


def test_every_column_under_its_station_number(run):
    given = pd.read_csv(WHOLE / "wide.csv", index_col=0, parse_dates=True)
    fine = pd.read_csv(run("wide.csv", "6h --totals")[0], index_col=0, parse_dates=True)
    assert list(fine) == ["501", "502", "517"]
    assert_allclose(fine, downscale(given, "6h", totals=True))
    mixed = pd.read_csv(run("wide.csv", "6h --totals-of 502")[0], index_col=0)
    assert_allclose(mixed.sum(), given.sum() * [4, 1, 4])


def test_a_long_table_stays_long(run):
    with pytest.raises(SystemExit, match="pass --by site"):
        run("long.csv", "6h --totals")
    given = pd.read_csv(WHOLE / "long.csv", parse_dates=["day"])
    fine = pd.read_csv(run("long.csv", "6h --totals --by site")[0], parse_dates=["day"])
    assert (list(fine), list(fine.site[:3])) == (list(given), list(given.site[:3]))
    days = fine.groupby([fine.day.dt.floor("D"), "site"], sort=False).rain_mm.sum()
    assert_allclose(days, given.rain_mm, atol=1e-12)


def test_a_long_table_of_any_size_keeps_its_places_as_text(run, tmp_path):
    days = pd.date_range("2001", periods=3_000)
    index = pd.MultiIndex.from_product([days, ["=1+1", 'a, "b"', "Åre"]], names=["day", "site"])
    rain = pd.Series(np.random.default_rng(0).random(len(index)), index, name="rain")
    rain.to_csv(tmp_path / "long.csv")
    with pytest.raises(SystemExit, match="pass --by site"):
        run(tmp_path / "long.csv", "2")
    fine = pd.read_csv(run(tmp_path / "long.csv", "2 --by site")[0])
    assert (len(fine), list(fine.site[:3])) == (18_000, ["'=1+1", 'a, "b"', "Åre"])


def test_bills_become_days_and_months(run, tmp_path):
    bills = pd.read_csv(WHOLE / "bills.csv", parse_dates=["from", "to"])
    days = pd.read_csv(run("bills.csv", "1D --totals")[0], index_col=0, parse_dates=True).kWh
    paid = [days[(days.index >= a) & (days.index < b)].sum() for a, b, _ in bills.values]
    assert_allclose(paid, bills.kWh)
    output, printed = run("bills.csv", "1M --totals")
    assert_allclose(pd.read_csv(output).kWh, days.resample("MS").sum())
    assert "only in part: 2004-01, 2005-02." in printed
    bills["to"] -= pd.Timedelta(days=1)
    bills.to_csv(tmp_path / "last-days.csv", index=False)
    assert_allclose(pd.read_csv(run(tmp_path / "last-days.csv", "1D --totals")[0]).kWh, days)


def test_dekads_run_to_the_next_stamp(run):
    output, printed = run("dekads.csv", "1D --totals")
    days = pd.read_csv(output, index_col=0, parse_dates=True).rain_mm
    sums = days.groupby([days.index.month, np.minimum((days.index.day - 1) // 10, 2)]).sum()
    assert len(days) == 366 and "runs to the next stamp" in printed
    assert_allclose(sums, pd.read_csv(WHOLE / "dekads.csv").rain_mm, atol=1e-12)


def test_late_stamps_name_their_hours(run):
    output, printed = run("late-stamps.csv", "15min --totals")
    fine = pd.read_csv(output, index_col=0, parse_dates=True).kWh
    assert fine.index[0] == pd.Timestamp("2004") and "up to 19 s off" in printed
    assert_allclose(fine.resample("h").sum(), pd.read_csv(WHOLE / "late-stamps.csv").kWh)


def test_a_counter_gets_a_note(run):
    assert "may be a meter's readings" in run("counter.csv", "6h")[1]


def test_parquet_is_read_as_pandas_reads_it(run):
    fine = pd.read_parquet(run("delta.parquet", "6h --totals")[0]).set_index("day").rain_mm
    given = pd.read_parquet(WHOLE / "delta.parquet").rain_mm
    assert_allclose(fine.resample("D").sum(), given, atol=1e-12)


@pytest.mark.parametrize("flags", ["6h", "2"])
def test_a_streamed_file_is_the_same(run, monkeypatch, tmp_path, flags):
    expected, given = both(run, "stack.nc", flags)[1], xr.load_dataset(WHOLE / "stack.nc")
    given.to_netcdf(tmp_path / "a.nc", encoding={"tas": {"zlib": True, "chunksizes": (1, 12, 16)}})
    monkeypatch.setattr(netcdf, "_MOST_LOADED", 0)
    monkeypatch.setattr(xarray, "_MOST_IN_MEMORY", 0)
    monkeypatch.setattr(arrays, "_PARTS_A_CHUNK", 5_000)
    xr.testing.assert_identical(both(run, tmp_path / "a.nc", flags)[1], expected)
    assert {path.name for path in tmp_path.iterdir()} == {"a.nc", "fine.nc"}


@pytest.mark.parametrize(
    "job",
    [
        *(f"{name}.nc 6h" for name in ("noon-stamps", "stack", "stations", "noleap", "360_day")),
        *(f"{name}.nc 2" for name in ("stack", "globe", "packed", "lambert")),
        *("wide.csv 6h", "long.csv 6h --by site", "bands.tif 2 --sheet 1"),
    ],
)
def test_written_netcdf_keeps_the_conventions_that_it_declares(run, tmp_path, job):
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    output, _ = run(*job.split(maxsplit=1), ".nc")
    with netCDF4.Dataset(output) as file:
        check = file.Conventions.lower().replace("-", ":")
    CheckSuite().load_all_available_checkers()
    report = tmp_path / "report.txt"
    passed, _ = ComplianceChecker.run_checker(
        str(output), [check], 0, "normal", output_filename=str(report)
    )
    assert passed, report.read_text()


def test_a_picture_stays_upright_and_a_stale_prj_goes(tmp_path):
    picture = np.random.default_rng(0).random((9, 7))
    np.save(tmp_path / "a.npy", picture)
    for name in ("a.asc", "a.prj"):
        (tmp_path / name).write_text("old")
    main([str(tmp_path / "a.npy"), "--refine", "2", "--output", str(tmp_path / "a.asc")])
    assert_array_equal(np.loadtxt(tmp_path / "a.asc", skiprows=6)[::2, ::2], picture)
    assert not (tmp_path / "a.prj").exists()


@pytest.mark.slow
def test_a_hang_up_leaves_no_draft(tmp_path):
    flags = ["--downscale", "200", "--sheet", "1", "--output", str(tmp_path / "a.asc")]
    with subprocess.Popen(
        [sys.executable, "-m", "bfif_widgets", WHOLE / "bands.tif", *flags],
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as job:
        while job.poll() is None and not any(os.stat(path).st_size for path in tmp_path.iterdir()):
            time.sleep(0.05)
        job.send_signal(signal.SIGHUP)
    assert (job.returncode, list(tmp_path.iterdir())) == (130, [])
