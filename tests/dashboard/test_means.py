"""Means, totals, gaps and directions on the page."""

import base64
import io
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bfif_widgets as bfif
from bfif_widgets import CurveExplorer, Dashboard, SurfaceExplorer, read_samples
from bfif_widgets.dashboard.toolkit.browser import Downloader
from bfif_widgets.dashboard.toolkit.panel import descendants
from bfif_widgets.dashboard.views.results import tiles

from .helpers import control, is_shown, problems, said, settle

FILES = Path(__file__).parents[1] / "data" / "real-kinds"
QUESTION = "What are the values?"


def opened(path):
    page = settle(Dashboard(FILES / path, construction=None))
    return getattr(page, page.tab)


def download(explorer, kind, monkeypatch):
    files = []
    monkeypatch.setattr(Downloader, "download", lambda _, *file: files.append(file))
    control(explorer, "Export").value = kind
    control(explorer, "Download").click()
    assert not problems(explorer)
    file = io.BytesIO(files[0][1])
    file.name = files[0][0]
    return file


def test_months_of_rain_open_as_totals_and_one_answer_changes_that(monkeypatch, tmp_path):
    explorer = opened("monthly-totals.csv")
    assert (explorer.construction, "taken as totals" in said(explorer)) == ("cascade", True)
    assert control(explorer, "Data set").value == "custom"
    assert explorer.caption().startswith("Total: 668")
    control(explorer, QUESTION).value = "means"
    assert not explorer.totals
    control(explorer, QUESTION).value = "totals"
    assert read_samples(
        download(explorer, "samples.csv", monkeypatch)
    ).values.sum() == pytest.approx(668)
    (tmp_path / "job.py").write_bytes(download(explorer, "code.py", monkeypatch).getvalue())
    assert runpy.run_path(str(tmp_path / "job.py"))["fine"].values.sum() == pytest.approx(668)
    explorer.save(tmp_path / "work.json")
    assert Dashboard(tmp_path / "work.json").curve.caption() == explorer.caption()
    control(explorer, QUESTION).value = "readings"
    assert (explorer.construction, problems(explorer)) == ("multiscale", "")


def test_the_rain_example_shows_its_days_as_steps_and_sums_a_selection():
    explorer = CurveExplorer()
    control(explorer, "Test function").value = "rain"
    days, rain = bfif.examples.DATASETS["rain"].load()
    explorer.view.update(window=(days[10], days[40]), selection=(days[15], days[20]))
    steps = settle(explorer).view.figure.marks[1]
    assert_array_equal(steps.y[:60:2], rain[10:40])
    assert f"Total = {rain[15:20].sum():#.6g} mm" in said(explorer)
    assert "in days" in "".join(str(getattr(w, "value", "")) for w in descendants(explorer))


def test_a_raster_opens_as_a_map_and_gives_the_part_in_sight(monkeypatch, tmp_path):
    pytest.importorskip("rasterio")
    explorer, given = opened("bay.tif"), read_samples(FILES / "bay.tif")
    assert (explorer.construction, explorer.view.mode) == ("cascade", "map")
    assert "Mean value: 39.41" in explorer.caption()
    whole = read_samples(download(explorer, "grid.tif", monkeypatch))
    assert_allclose(whole.values, bfif.downscale(given, 4).values, rtol=1e-6)
    assert whole.crs == given.crs

    explorer.view.map.window = [[500_300, 500_400], [4_099_700, 4_099_800]]
    part = read_samples(download(explorer, "grid.tif", monkeypatch))
    assert len(part.values) < len(whole.values) / 4
    assert np.isin(part.values, whole.values).all()

    monkeypatch.chdir(tmp_path)
    Path("job.py").write_bytes(download(explorer, "code.py", monkeypatch).getvalue())
    runpy.run_path("job.py")
    assert_array_equal(read_samples("bay-4x.tif").values, whole.values)
    explorer.view.mode = "3d"
    assert not problems(explorer)


def test_gaps_and_directions_have_their_switches():
    outage, wind = opened("outage.csv"), opened("wind-direction.csv")
    assert "Bridged 1 long gap" in said(outage)
    control(outage, "Leave gaps empty").value = True
    assert np.isnan(outage.interpolant(np.datetime64("2023-01-10")))
    assert "look like directions" in said(wind)
    control(wind, "Circular").value = True
    assert wind.interpolant.mean() == pytest.approx(357.7, abs=1)
    assert problems(outage) == problems(wind) == ""


def test_scattered_points_cannot_be_pixels(rng):
    explorer = SurfaceExplorer(rng.random((40, 3)) * [9, 9, 1], construction="multiscale")
    control(explorer, QUESTION).value = "means"
    assert "scattered" in problems(explorer)
    assert control(explorer, QUESTION).value == "readings"


def test_the_recurrent_fit_is_closer_than_the_plain_one():
    explorer, misfits = CurveExplorer("sunspots"), []
    for label in ("Fit α", "Recurrent fit"):
        control(explorer, label).click()
        misfits.append(explorer.interpolant.misfit)
    assert (explorer.construction, problems(explorer)) == ("recurrent", "")
    assert misfits[1] < misfits[0]


def test_the_explorers_degree_keeps_a_bound():
    curve = bfif.FractalCurve([0, 1, 3, 4, 6], [0.1, 3, 0.1, 2, 0.1], bfif.Bounded(0.9, low=0))
    control(explorer := CurveExplorer(curve), "Degree").value = 3
    assert explorer.interpolant.degree == 3
    assert explorer.interpolant.refine(3000)[1].min() >= 0


def test_the_guide_drives_the_controls_and_makes_way_for_a_file(explorer):
    start, steps = explorer.model.settings(), []
    control(explorer, "How it works").click()
    for _ in range(6):
        steps.append(explorer.step)
        control(explorer, "Next step").click()
    assert (steps[0], steps[-1], problems(explorer)) == (1, None, "")
    control(explorer, "Close").click()
    assert explorer.model.settings() == start
    control(explorer, "How it works").click()
    explorer.load(FILES / ("daily-rain.csv" if explorer.dimensions == 1 else "northing-first.csv"))
    assert not is_shown(explorer, control(explorer, "Next step"))
    assert (explorer.step, problems(explorer)) == (None, "")


def test_what_is_displayed_carries_a_still_picture(explorer, monkeypatch):
    explorer.view.labels = (r"$\bad{", "$5 and $6", "z")[: explorer.dimensions + 1]
    for shown in (explorer.view, explorer, settle(explorer).table_view, Dashboard()):
        bundle = shown._repr_mimebundle_()
        assert "application/vnd.jupyter.widget-view+json" in bundle
        assert 2_000 < len(base64.b64decode(bundle["image/png"])) < 60_000
    assert f"{explorer.interpolant.integrate():.7f}" in explorer._repr_mimebundle_()["text/plain"]
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")
    assert "image/png" not in explorer._repr_mimebundle_()


def test_the_mean_of_pixels_on_the_globe_is_weighted_by_area():
    xarray = pytest.importorskip("xarray")
    centres = {"lat": [15.0, 45, 75], "lon": [10.0, 20, 30]}
    pixels = xarray.DataArray([[4.0] * 3, [0] * 3, [0] * 3], centres, name="t")
    explorer = SurfaceExplorer(pixels, construction="cascade")
    mean = next(tile.value for tile in tiles(explorer.model) if tile.name == "Mean value")
    assert float(mean) == pytest.approx(2, rel=0.01)  # Half of a hemisphere lies below 30°.
