"""``integrate`` against closed forms and known volumes, by each of the three ways in."""

import io
import json
import pickle
import re
import runpy
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.cbook import get_sample_data
from pytest import approx
from scipy.integrate import trapezoid
from scipy.spatial.distance import cdist

import bfif_widgets as bfif
from bfif_widgets.cli.main import main
from bfif_widgets.dashboard.model.open_file import OpenFile
from bfif_widgets.dashboard.model.regions import as_within
from bfif_widgets.measured.kriging.variogram import KrigingSystem, Variogram

for library in ("xarray", "netCDF4", "rasterio", "pyogrio"):
    pytest.importorskip(library)

DATA = Path(__file__).parent / "data" / "integrals"
RIGHT = json.loads((DATA / "expected.json").read_text())
SQUARE = shapely.box(2, 3, 8, 7)


@pytest.fixture(autouse=True)
def _among_the_files(monkeypatch):
    monkeypatch.chdir(DATA)


def survey(function, count=200, seed=0):
    x, y = np.random.default_rng(seed).uniform(0, 10, (2, count))
    return np.column_stack([x, y, function(x, y)])


@pytest.mark.parametrize(
    ("name", "within", "keywords", "right"),
    [
        ("pile.csv", "toe.geojson", {"base": "boundary"}, "pile"),
        ("pile.csv", "toe-line.geojson", {"base": "boundary"}, "pile"),
        ("soundings.csv", "shore.geojson", {"edge": 0}, "lake"),
        ("peaks.csv", (5.8, 7.2), {"base": "boundary"}, "peak"),
        ("plasma.csv", None, {}, "plasma"),
        ("rain.csv", None, {}, "rain"),
    ],
)
def test_known_integrals_by_every_way_in(name, within, keywords, right, capsys, tmp_path):
    found = bfif.integrate(name, within, **keywords)
    assert found.value == approx(RIGHT[right], rel=0.04)
    assert found.value == approx(RIGHT[right], abs=found.error + 1e-9)
    assert found.above - found.below == approx(found.value)

    flags = [f"--{key}={value}" for key, value in keywords.items()]
    flags += ["--within", within] if isinstance(within, str) else []
    flags += ["--between", *map(str, within)] if isinstance(within, tuple) else []
    main([name, "--integrate", *flags, "--output", str(tmp_path / "rows.csv")])
    row = pd.read_csv(tmp_path / "rows.csv").iloc[0]
    assert list(row.index[:5]) == ["feature", "value", "error", "mean", "size"]
    assert list(row.iloc[1:5]) == approx([found.value, found.error, found.mean, found.size])
    headline = repr(found).splitlines()[0]
    assert headline in capsys.readouterr().out

    explorer = (bfif.SurfaceExplorer if isinstance(within, str) else bfif.CurveExplorer)()
    explorer.model.show_file(OpenFile.of(name), None)
    explorer.configure(**keywords)
    if isinstance(within, str):
        (tool := explorer._region_tool).open_boundary(within, Path(within).read_bytes())
        tool._show_figures()
        assert f">{headline.split()[1]}</output>" in tool._tiles.value
        (tmp_path / "job.py").write_text(explorer.to_python(), "utf-8")
        assert runpy.run_path(str(tmp_path / "job.py"))["integral"] == approx(found.value)
    elif within:
        explorer.view.selection = within
        assert headline.removeprefix("Integral: ") in explorer.view._readout.value
    else:
        assert headline.split(" ±")[0] in explorer.caption()


def test_cut_and_fill_against_a_second_survey_which_is_saved(tmp_path):
    found = bfif.integrate("after.csv", "site.geojson", base="before.csv")
    assert [found.above, found.below] == approx([RIGHT["above"], RIGHT["below"]], rel=0.03)
    back = bfif.integrate("before.csv", "site.geojson", base="after.csv")
    assert [back.below, back.error] == approx([found.above, found.error], rel=1e-3)
    explorer = bfif.SurfaceExplorer("franke")
    explorer.load("after.csv")
    explorer.configure(construction="multiscale", base=bfif.read_samples("before.csv"))
    explorer.save(tmp_path / "work.json")
    (again := bfif.SurfaceExplorer()).load(tmp_path / "work.json")
    assert again.model.integrals.within("site.geojson", again.base, None).above == found.above


@pytest.mark.parametrize("boundary", ["catchment.geojson", "catchment.zip", "catchment.gpkg", ""])
def test_a_catchment_is_whole_in_any_format(boundary, tmp_path):
    zipfile.ZipFile("catchment.zip").extractall(tmp_path)
    found = bfif.integrate("gauges.csv", boundary or next(tmp_path.rglob("*.shp")))
    assert found.size == approx(RIGHT["catchment area"], rel=1e-4)
    assert 1_820 < found.mean < 2_610 and found.error > 0.1 * found.value
    assert "87.8% of the region lies beyond" in repr(found)


def test_areas_are_true_and_periods_are_weighted():
    assert bfif.integrate("mercator.tif", "stand.geojson").size == approx(RIGHT["stand area"])
    assert bfif.integrate("world.nc").mean == approx(RIGHT["world mean"], rel=1e-3)
    seams = bfif.integrate("world.nc", "seams.geojson")
    assert list(seams.to_dataframe()["size"]) == approx(RIGHT["seam areas"])
    assert pickle.loads(pickle.dumps(seams)).size == approx(sum(RIGHT["seam areas"]))
    assert bfif.integrate("months.nc").mean == approx(RIGHT["months mean"])
    assert bfif.integrate("kettle.csv", meaning="held").mean == approx(RIGHT["kettle mean"])
    assert "meaning='held'" in repr(bfif.integrate("kettle.csv"))
    assert "measured from 0 m" in repr(bfif.integrate("pile.csv", "toe.geojson"))


def test_the_page_keeps_regions_whole_across_the_seam():
    explorer = bfif.SurfaceExplorer()
    explorer.model.show_file(OpenFile.of("world.nc"), None)
    explorer._region_tool.open_boundary("seams", Path("seams.geojson").read_bytes())
    drawn = explorer.model.integrals.within(as_within(explorer.region), None, None)
    assert drawn.size == approx(sum(RIGHT["seam areas"])) and drawn.unit.endswith("m²")


def test_one_bad_feature_does_not_sink_the_rest():
    table = bfif.integrate("people.tif", "districts.geojson", meaning="totals").to_dataframe()
    assert list(table.value) == approx(np.array(RIGHT["people"], float), nan_ok=True)
    assert table.feature[0] == "Whole pixels" and "no polygon" in table.note[2]


@pytest.mark.parametrize("count", [30, 3_000])
def test_a_plane_is_exact(count):
    plane = survey(lambda x, y: 1e3 + 2 * x - y, count)
    found = bfif.integrate(plane, SQUARE, base=1_005)
    assert (found.value, found.error, found.size) == approx((0, 0, 24), abs=1e-7)
    assert found.above == approx(112 / 3, rel=0.01)
    assert bfif.integrate(plane, SQUARE, base="boundary").value == approx(0, abs=1e-7)


@pytest.mark.parametrize("variogram", [Variogram(1.2, 0.1), Variogram(2.3, 0.0, True)])
def test_the_system_is_that_of_the_textbook(variogram, rng):
    points, places, values = rng.random((25, 2)), rng.random((9, 2)), rng.random(25)
    terms, weights = 3 if variogram.has_slope else 1, np.full(9, 1 / 9)
    drift, wanted = (np.column_stack([np.ones(len(p)), p])[:, :terms] for p in (points, places))
    sign = 1 if variogram.power > 2 else -1
    among, between, within = (
        sign * cdist(a, b) ** variogram.power
        for a, b in ((points, points), (points, places), (places, places))
    )
    matrix = np.block(
        [[among + variogram.nugget * np.eye(25), drift], [drift.T, np.zeros((terms, terms))]]
    )
    right = np.append(between @ weights, weights @ wanted)
    solution = np.linalg.solve(matrix, right)
    system = KrigingSystem(points, np.zeros(25, bool), variogram)
    covariances = system.covariances(places)
    assert system.mean(values, *covariances) @ weights == approx(solution[:25] @ values)
    variance = weights @ within @ weights - solution @ right
    assert system.variance(places, weights, *covariances) == approx(variance, rel=1e-5)


@pytest.mark.parametrize("count", [150, 2_500])
def test_the_bar_holds_on_real_terrain(count):
    with np.load(get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as model:
        terrain = model["elevation"].astype(float)
    rng, ratios = np.random.default_rng(0), []
    for i, j in np.ndindex(4, 4):
        z = terrain[70 * i :, 90 * j :][:128, :128]
        nodes = np.unravel_index(rng.choice(z.size, count, replace=False), z.shape)
        found = bfif.integrate(
            np.column_stack([*nodes, z[nodes]]), shapely.box(9.5, 9.5, 109.5, 109.5)
        )
        ratios.append(abs(found.value - z[10:110, 10:110].sum()) / found.error)
    assert (np.array(ratios) < 1).mean() > 0.85 and np.mean(ratios) > 0.15


@pytest.mark.parametrize("region", [SQUARE, shapely.box(0, 0, 12, 10)])
def test_a_sloping_raster_has_nothing_above_its_boundary(region):
    import xarray

    x, y = (
        xarray.DataArray(np.arange(12) + 0.5, dims="x"),
        xarray.DataArray(np.arange(10) + 0.5, dims="y"),
    )
    found = bfif.integrate((y + 3 * x).assign_coords(x=x, y=y), region, base="boundary")
    assert (found.above, found.below) == approx((0, 0), abs=1e-9)


def test_a_series_is_the_trapezoid_rule(rng):
    x, y = np.sort(rng.random(50)), rng.normal(size=50)
    assert bfif.integrate(pd.Series(y, x)).value == approx(trapezoid(y, x))
    days = pd.Series(np.arange(10.0), pd.date_range("2021-01-01", periods=10, tz="Asia/Tokyo"))
    found = bfif.integrate(days, ("2021-01-03", "2021-01-05"), base=days.iloc[1:] - 2)
    assert (found.value, found.size, found.unit) == (approx(4), approx(2), "value·day")
    assert bfif.integrate(days, ("2021-01-02T12", "2021-01-04"), meaning="totals").value == approx(
        2.5
    )
    assert bfif.integrate([[1, 2], [2, 2], [3, 2]], (0, 4), edge=0).value == approx(6)


def test_figures_carry_the_columns_units():
    found = bfif.integrate({"time [h]": [0, 1, 2], "flow (l/h)": [2, 2, 2]})
    assert repr(found).splitlines()[:2] == [
        "Integral: 4.000000 ± 0 l",
        "Mean value: 2.000000 ± 0 l/h",
    ]


def test_limits_of_detection_are_zero():
    text = b"t,c\n0,<0.1\n1,4\n2,6\n3,2\n4,1\n5,BLQ\n"
    assert bfif.integrate(io.BytesIO(text)).value == approx(13)


def test_awkward_layouts_get_an_answer_or_a_sentence():
    line = np.column_stack([np.arange(30.0), 2 * np.arange(30.0), np.sin(np.arange(30))])
    assert bfif.integrate(line, SQUARE).error > 0
    twice = np.vstack([survey(np.add), survey(np.add) + [0, 0, 2]])
    assert bfif.integrate(twice, SQUARE).mean == approx(11)
    for arguments, keywords, cause in (
        ((line,), {}, "one line"),
        ((twice, shapely.box(500, 500, 501, 501)), {}, "wholly outside"),
        ((twice, SQUARE), {"base": "bounds"}, "base must be a number"),
        ((twice, SQUARE), {"base": np.nan}, "finite"),
        ((twice,), {"edge": 0}, "needs a boundary"),
        (("rain.csv", SQUARE), {}, "two limits"),
        (("../whole/classes.tif",), {}, "no integral"),
    ):
        with pytest.raises(ValueError, match=cause):
            bfif.integrate(*arguments, **keywords)


def test_a_zip_must_hold_a_true_shapefile(tmp_path):
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr("b.shp", "<OGRVRTDataSource/>")
        archive.writestr("b.shx", "")
    with pytest.raises(bfif.ReadError, match="damaged"):
        bfif.integrate("gauges.csv", tmp_path / "b.zip")


def test_the_command_takes_positions_and_tells_a_sliver_from_nothing(capsys, tmp_path):
    main(["pile.csv", "--integrate", "--columns", "1", "2", "3"])
    assert f"{bfif.integrate('pile.csv').value:.0f}"[:4] in (printed := capsys.readouterr().out)
    assert "[]" not in printed
    found = bfif.integrate("people.tif", shapely.box(0, 0, 432_150, 5_209_000), meaning="totals")
    assert re.search(r"99\.9999\d*% of the region", repr(found))
