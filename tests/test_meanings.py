"""A file's values have one meaning in the library, the command and the page."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bfif_widgets as bfif
from bfif_widgets.cli.main import main
from bfif_widgets.dashboard.controls.export import ExportControls
from bfif_widgets.dashboard.model.open_file import OpenFile

xr = pytest.importorskip("xarray")
rasterio = pytest.importorskip("rasterio")
pytest.importorskip("netCDF4")
pytestmark = pytest.mark.filterwarnings("ignore:No daily cycle", "ignore:like ")

DATA = Path(__file__).parent / "data"
DAYS = pd.date_range("2021-01-01", periods=60, name="time")
NEAR_30 = 30 + np.random.default_rng(0).normal(size=60)


@pytest.fixture
def run(capsys):
    def run(*arguments):
        main(list(map(str, arguments)))
        return capsys.readouterr().out

    return run


def geotiff(path, values, **tags):
    height, width = values.shape
    place = rasterio.Affine(10, 0, 0, 0, -10, 0)
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, "EPSG:32632", place, values.dtype
    ) as file:
        file.write(values, 1)
        file.update_tags(1, **tags)
    return path


def made(name, folder):
    """Return a stored file, or write one of the kinds that are not stored."""
    path, random = folder / name, np.random.default_rng(0)
    patches = random.choice([10, 40, 50, 80], (6, 6)).repeat(8, 0).repeat(8, 1).astype("u1")
    axes = {"y": 5.0 - 10 * np.arange(1, 49), "x": 5.0 + 10 * np.arange(48)}
    if name == "patches.tif":
        geotiff(path, patches)
    elif name == "cover.tif":
        geotiff(
            path, np.r_[random.uniform(60, 100, 399), 250].reshape(20, 20), valid_range="0, 100"
        )
    elif name in ("flags.nc", "people.nc"):
        stated = (
            {"flag_values": [10, 40, 50, 80]}
            if name == "flags.nc"
            else {"cell_methods": "area: sum"}
        )
        xr.Dataset({"v": (("y", "x"), patches * 1.0, stated)}, axes).to_netcdf(path)
    elif name == "flow.csv":
        pd.Series(NEAR_30, DAYS, name="flow").to_csv(path)
    elif name in ("noon.nc", "ends.nc"):
        stamps = DAYS + pd.Timedelta(hours=12 if name == "noon.nc" else 24)
        flow = xr.Dataset(
            {"flow": ("time", NEAR_30, {"cell_methods": "time: mean"})}, {"time": stamps}
        )
        flow.time.attrs["bounds"], flow.time.encoding["units"] = "edges", "hours since 2021-01-01"
        if name == "ends.nc":
            flow["edges"] = ("time", "ends"), np.column_stack([DAYS, stamps])
        flow.to_netcdf(path)
    else:
        return DATA / ("whole" if name == "classes.tif" else "integrals") / name
    return path


@pytest.mark.parametrize(
    ("name", "asked", "meaning", "taken", "to"),
    [
        ("sum.nc", None, "totals", "totals", "1 hour"),
        ("amount.nc", None, "totals", "totals", "1 hour"),
        ("sum.nc", "means", "means", "means", "1 hour"),
        ("rain.csv", None, "totals", "means", "1 hour"),
        ("rain.csv", "totals", "totals", "totals", "1 hour"),
        ("point.nc", None, "readings", "means", "1 hour"),
        ("months.nc", None, "means", "means", "1 day"),
        ("noon.nc", None, "means", "means", "1 hour"),
        ("ends.nc", None, "means", "means", "1 hour"),
        ("flow.csv", None, "readings", "means", "1 hour"),
        ("flow.csv", "held", "held", "held", "1 hour"),
        ("kettle.csv", "held", "held", "held", 2),
        ("classes.tif", None, "classes", "classes", 2),
        ("patches.tif", None, "classes", "classes", 2),
        ("patches.tif", "means", "means", "means", 2),
        ("flags.nc", None, "classes", "classes", 2),
        ("people.nc", None, "totals", "totals", 2),
        ("people.tif", "totals", "totals", "totals", 2),
        ("cover.tif", None, "means", "means", 2),
    ],
)
def test_the_three_ways_in_agree(name, asked, meaning, taken, to, run, tmp_path):
    path = made(name, tmp_path)
    samples = bfif.read_samples(path, meaning=asked)
    is_series = samples.points.ndim == 1
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        fine = bfif.downscale(samples, to)
    assert (samples.meaning, fine.meaning) == (meaning, taken)
    is_suggested = (meaning, taken) == ("totals", "means")
    assert any("totals=True" in str(warning.message) for warning in warned) == is_suggested
    if taken == "totals":
        assert_allclose(fine.values.sum(), samples.values.sum())
    elif taken in ("held", "classes"):
        assert set(fine.values) == set(samples.values)

    output = tmp_path / ("fine.csv" if is_series else "fine.tif")
    printed = run(
        path, "--downscale", to, "--output", output, *(["--meaning", asked] if asked else [])
    )
    assert f"taken as {taken}" in printed and ("pass --totals." in printed) == is_suggested
    assert ("add up to the given" in printed) == (taken == "totals")
    assert ("--refine" in printed) == (name == "point.nc")
    written = bfif.read_samples(output, missing="none")
    assert_array_equal(written.points, fine.points)
    assert_allclose(written.values, fine.values, rtol=1e-6)

    explorer = (bfif.CurveExplorer if is_series else bfif.SurfaceExplorer)()
    explorer.model.show_file(OpenFile.of(path, meaning=asked), None)
    assert explorer.model.meaning == meaning
    explorer.model.take_as(taken)
    export = next(panel for panel in explorer._controls if isinstance(panel, ExportControls))
    export._step.value, export._factor.value = (to, 2) if isinstance(to, str) else (None, to)
    (tmp_path / f"page{output.suffix}").write_bytes(
        export._content("samples.csv" if is_series else "grid.tif")
    )
    shown = bfif.read_samples(tmp_path / f"page{output.suffix}", missing="none")
    assert_array_equal(shown.points, fine.points)
    assert_allclose(shown.values, fine.values, rtol=1e-6)


@pytest.mark.parametrize("name", ["noon.nc", "ends.nc"])
def test_parts_begin_with_their_periods(name, tmp_path):
    assert bfif.downscale(bfif.read_samples(made(name, tmp_path)), "1h").points[0] == DAYS[0]


def test_the_meaning_is_checked_and_stored(tmp_path):
    with pytest.raises(ValueError, match="meaning must be one of"):
        bfif.read_samples(made("rain.csv", tmp_path), meaning="sums")
    explorer = bfif.CurveExplorer(bfif.read_samples(made("kettle.csv", tmp_path), meaning="held"))
    explorer.model.take_as("held")
    explorer.save(tmp_path / "work.json")
    (again := bfif.CurveExplorer()).load(tmp_path / "work.json")
    assert again.model.meaning == again.model.source.samples.meaning == "held"
    steps, stamps = again.interpolant, again.model.source.samples
    assert_array_equal(steps(stamps.points), stamps.values)


@pytest.mark.parametrize("marker", [-99.99, -999, 1e15])
def test_markers_in_memory_are_gaps(marker):
    given = pd.Series(np.where(np.arange(60) == 20, marker, NEAR_30), DAYS)
    with pytest.warns(UserWarning, match="taken as missing"):
        fine = bfif.downscale(given, "1h")
    assert_array_equal(fine, bfif.downscale(given.where(given != marker), "1h"))


def test_a_large_netcdf_file_is_searched_for_markers(run, tmp_path, monkeypatch):
    pytest.importorskip("dask")
    monkeypatch.setattr("bfif_widgets.io.read.formats.netcdf._guarded", lambda *_: None)
    values = np.where(np.arange(60) == 20, -99.99, NEAR_30)
    xr.Dataset({"t": ("time", values)}, {"time": DAYS}).to_netcdf(tmp_path / "t.nc")
    printed = run(tmp_path / "t.nc", "--downscale", 2, "--output", tmp_path / "fine.nc")
    assert "Took -99.99 as missing" in printed and "--missing none" in printed
    fine = xr.load_dataset(tmp_path / "fine.nc").t
    assert fine.isnull().sum() == 2 and fine.min() > 20


@pytest.mark.parametrize("is_lazy", [False, True])
def test_a_range_that_excludes_all_is_set_aside(is_lazy):
    celsius = xr.DataArray(NEAR_30, {"time": DAYS}, attrs={"valid_range": [150.0, 350.0]})
    with pytest.warns(UserWarning, match="set aside"):
        fine = bfif.downscale(celsius.chunk(time=20) if is_lazy else celsius, 2)
    assert_allclose(fine.mean(), NEAR_30.mean())
    assert len(bfif.read_samples(celsius).values) == 60


def test_a_models_file_keeps_its_areas_groups_and_place(run, tmp_path):
    path = made("model.nc", tmp_path)
    run(path, "--downscale", 4, "--output", tmp_path / "fine.nc")
    given, fine = xr.load_dataset(path), xr.load_dataset(tmp_path / "fine.nc")
    assert_allclose(fine.cell_area.sum(), given.cell_area.sum())
    assert fine.ta.attrs["cell_measures"] == "area: cell_area"
    groups = (xr.load_dataset(file, group="calibration") for file in (path, tmp_path / "fine.nc"))
    xr.testing.assert_identical(*groups)
    for flags in (["--sheet", "ps"], ["--sheet", "ta", "--at", "lev=1"]):
        run(path, "--downscale", 4, *flags, "--output", tmp_path / "fine.tif")
        with rasterio.open(tmp_path / "fine.tif") as file:
            assert_allclose(file.bounds.left, 395_000)


def test_unsigned_numbers_are_unsigned_in_their_range_and_markers(tmp_path):
    counts = np.array([40_000, 41_000, 42_500, 65_534, 43_000, 60_000], "u2").view("i2")
    limits, marker = np.array([0, 50_000], "u2").view("i2"), np.array(42_500, "u2").view("i2")
    stated = {"_Unsigned": "true", "valid_range": limits, "missing_value": marker}
    samples = bfif.read_samples(xr.DataArray(counts, dims="x", attrs=stated))
    assert samples.values.tolist() == [40_000, 41_000, 43_000]


def test_a_rotated_pole_is_not_written_as_the_true_one(run, tmp_path):
    pytest.importorskip("pyproj")
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    maps = xr.Dataset(
        {"t": (("rlat", "rlon"), NEAR_30.reshape(6, 10), {"grid_mapping": "pole"})},
        {"rlat": np.arange(6.0), "rlon": np.arange(10.0)},
    ).assign(pole=((), 0, {"grid_mapping_name": "rotated_latitude_longitude"} | pole))
    maps.to_netcdf(tmp_path / "t.nc")
    assert "rotated pole" in run(
        tmp_path / "t.nc", "--downscale", 2, "--output", tmp_path / "t.tif"
    )
    with rasterio.open(tmp_path / "t.tif") as file:
        assert file.crs is None


def test_a_netcdf_record_is_on_the_datas_clock():
    hours = pd.date_range("2021-01-01", periods=24 * 60, freq="h", tz="Asia/Tokyo", name="time")
    real = pd.Series(10 + 5 * np.sin(np.arange(len(hours)) * np.pi / 12), hours, name="t")
    record = real.tz_convert(None).to_xarray()
    for like in (record, bfif.read_samples(record)):
        assert_allclose(bfif.downscale(real.resample("D").mean(), "1h", like=like), real, atol=1e-6)
    days = record.resample(time="D").mean()[1:-1]
    fine = bfif.downscale(days, "1h", like=real)
    assert_allclose(fine, record.sel(time=fine.time), atol=1e-6)


@pytest.mark.parametrize(("name", "top"), [("hum", 99), ("moisture", 100)])
def test_percentages_stay_under_100_with_a_record(name, top):
    hours = pd.date_range("2021-01-01", periods=24 * 60, freq="h")
    real = pd.Series(np.sin(np.arange(len(hours)) * np.pi / 12) * 20 + 70, hours, name=name)
    real.iloc[5] = top
    days = pd.Series(np.linspace(60, 97, 40), pd.date_range("2021-06-01", periods=40), name=name)
    with pytest.warns(UserWarning, match="no part goes higher"):
        assert bfif.downscale(days, "1h", like=real).max() <= 100


def test_a_meter_that_never_falls_holds_readings_whatever_its_unit():
    days, use = pd.date_range("2024", periods=30), 1.0 + np.arange(30) % 7
    meanings = [
        bfif.read_samples(pd.Series(values, days, name="energy (kWh)")).meaning
        for values in (use, use.cumsum())
    ]
    assert meanings == ["totals", "readings"]


@pytest.mark.parametrize(("method", "is_total"), [("", True), ("time: maximum", False)])
def test_an_amount_is_a_total_unless_its_cell_method_says_otherwise(method, is_total):
    stated = {"standard_name": "precipitation_amount", "cell_methods": method}
    time = {"time": pd.date_range("2024", periods=9)}
    samples = bfif.read_samples(xr.DataArray(np.arange(9.0) % 4, time, name="p", attrs=stated))
    assert ((samples.meaning, samples.meaning_basis) == ("totals", "file")) == is_total
