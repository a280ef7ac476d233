"""The page keeps its user's work, or says what has gone; and it shows what the user has."""

import io
import json
import re
from pathlib import Path
from types import SimpleNamespace

import meshio
import numpy as np
import pandas as pd
import pytest

import bfif_widgets as bfif
from bfif_widgets import CurveExplorer, Dashboard, SurfaceExplorer, published
from bfif_widgets.dashboard.guide import GUIDE_STEPS
from bfif_widgets.dashboard.toolkit.panel import READING_LABELS
from bfif_widgets.dashboard.work import history

from .helpers import control, is_shown, problems, said, settle
from .test_work import paste

DATA = Path(__file__).parents[1] / "data"
REGION = ((0.1, 0.1), (0.6, 0.2), (0.2, 0.5))
DAYS = pd.date_range("2020", periods=20, name="date")
VALUES = np.random.default_rng(0).exponential(size=(20, 5, 6))


def upload(explorer, path):
    explorer.files._receive(path.name, path.read_bytes())
    return settle(explorer)


def by_link(page):
    other = Dashboard()
    other._url_state._hear({"link": page.to_link()})
    return settle(other)


@pytest.fixture
def stack(tmp_path):
    xr, _ = pytest.importorskip("xarray"), pytest.importorskip("netCDF4")
    dims = ("time", "lat", "lon")
    coordinates = {"time": DAYS.values, "lat": np.arange(5.0), "lon": np.arange(6.0)}
    variables = {"rain": (dims, VALUES), "temperature": (dims, 20 - VALUES)}
    xr.Dataset(variables, coordinates).to_netcdf(tmp_path / "stack.nc")
    return tmp_path / "stack.nc"


@pytest.mark.parametrize("example", ["formula", "points"])
def test_the_guide_gives_all_back(explorer, example):
    explorer.configure(example=example, formula="x + 1", degree=3, construction="variable")
    explorer.view.layers = ()
    if explorer.dimensions == 1:
        explorer.view.window = (1, 2)
    before, stored = explorer.workspace.present, explorer.workspace.work()
    control(explorer, "How it works").click()
    for _ in range(5):
        control(explorer, "Next step").click()
        explorer.alpha = 0.1
        assert explorer.workspace.work() == stored  # What a reload or Save would keep.
    control(explorer, "Close").click()
    assert (explorer.workspace.present, explorer.workspace.work()) == (before, stored)
    explorer.undo()
    assert explorer.construction == "bernstein" and not explorer.history.can_undo


def test_each_claim_of_the_guide_is_true_of_its_picture(explorer):
    def at_step(interpolant, steps):
        return interpolant.iterate(*places, steps=steps)

    def miss():
        return np.nanmax(
            np.abs(at_step(explorer.interpolant, 1) - at_step(explorer.interpolant, 0))
        )

    control(explorer, "How it works").click()
    first, function = explorer.interpolant, explorer.model.source.function
    *places, values = first.refined_columns(12)
    for step in GUIDE_STEPS[first.noun]:
        shown, (points, data) = explorer.interpolant, explorer.interpolant.samples
        if step.iteration == 1:  # It passes through the samples of F, and is flat between them.
            assert np.allclose(data, function(*np.atleast_2d(points.T)))
            assert np.allclose(at_step(shown, 1), shown.replace(0)(*places))
        if "Raise Degree" in step.text:
            before, explorer.degree = miss(), 20
            assert miss() < before / 2
        if step.shows == "copy":
            *image, height = shown.maps[explorer.view.cell](*places, values)
            assert np.allclose(shown(*image), height, atol=1e-4)
        if "Play" in step.text:
            gaps = [np.abs(values - at_step(shown, k)).max() for k in range(4)]
            assert all(gap <= shown.mean_alpha**k * gaps[0] + 1e-9 for k, gap in enumerate(gaps))
        if "exact integral" in step.text:
            alpha, lines = shown.mean_alpha, shown.replace(0).integrate()
            corners = shown.partition.triangle.T if shown.dimensions == 2 else [shown.x[[0, -1]]]
            base = shown.domain_size * shown(*corners).mean()
            assert shown.integrate() == pytest.approx((lines - alpha * base) / (1 - alpha))
        if step.shows == "tear":
            below, above = shown(1 / 8, [0.75 - 1e-9, 0.75 + 1e-9])
            assert abs(below - above) > 0.1
        control(explorer, "Next step").click()


@pytest.mark.parametrize("edit", ["move_point", "set_interval_alpha"])
def test_edits_come_back_or_are_said_to_have_gone(edit):
    explorer = CurveExplorer(subdivisions=4)
    getattr(explorer, edit)(2, 0.7)
    edited = explorer.interpolant.integrate()
    control(explorer, "Subdivisions").value = 3
    assert "Undo restores" in said(explorer)
    control(explorer, "Subdivisions").value = 4
    assert explorer.interpolant.integrate() == edited and "Undo" not in said(explorer)
    for name in ("nile", "damped"):
        control(explorer, "Test function").value = name
    assert explorer.interpolant.integrate() == edited
    explorer.subdivisions = 5
    assert "Undo restores" in said(explorer)
    explorer.undo()
    assert explorer.interpolant.integrate() == edited


def test_typed_points_stay_though_few_are_knots_and_are_saved_while_hidden(tmp_path):
    explorer = CurveExplorer("points", subdivisions=2)
    for x in (2.2, 2.5, 3.5):  # The last would pass its neighbour.
        explorer.model.edit_point(1, (x, 7))
    assert explorer.model.source.samples.points.tolist() == [0, 1, 2.5, 3, 4]
    assert explorer.interpolant.x.tolist() == [0, 2.5, 4]
    explorer.example = "runge"
    explorer.save(tmp_path / "work.json")
    explorer.model.edit_point(1, (-0.5, 0))
    assert "points that you had typed" in said(explorer)
    explorer.undo()
    (other := CurveExplorer()).load(tmp_path / "work.json")
    for restored in (explorer, other):
        restored.example = "points"
        assert restored.interpolant(2.5) == 7


@pytest.mark.parametrize("example", ["points", "nile"])
def test_the_figures_follow_a_dragged_point(example):
    explorer = CurveExplorer(example, alpha=0)
    explorer.model.drag_point(2, 5000)
    assert explorer.table.reference == pytest.approx(explorer.interpolant.integrate())


def test_a_bad_row_is_named_as_it_is_numbered():
    explorer = CurveExplorer("points")
    good = explorer.interpolant
    for text, sentence in {
        "0\t1\n\t\n1\tx\n2\t3": "In row 3, &#x27;x&#x27; is not a number",
        "0\t1\n1\t2\n1.0\t3": "Rows 2 and 3 have the same x",
        "0\t1\n1\t2\n\t": "A curve needs at least 3 points",
        "2020-01-01\t1\n2020-01-02\t2\nsoon\t3": "In row 3",
        "2020-01-01\t1\n2020-01-02\t2\n2020-02-31\t3": "ow 3",
    }.items():
        paste(explorer, text, pasted=False)
        assert sentence in problems(explorer) and explorer.interpolant is good
    paste(explorer, "2020-01-01\t1\n2020-01-02\t2\n2020-01-04\t3", pasted=False)
    assert explorer.interpolant("2020-01-04") == 3 and not problems(explorer)


def test_a_region_and_bounds_stay_while_they_fit(stack):
    explorer = SurfaceExplorer("formula", construction="multiscale", bounds=(-2, 2), region=REGION)
    explorer.formula = "x * y"
    assert (explorer.region, explorer.bounds) == (REGION, (-2, 2))
    explorer.formula = "9 * x"
    assert (explorer.region, explorer.bounds) == (REGION, None)
    assert "removed the bounds" in said(explorer)
    explorer.formula_domain = "(5, 5), (6, 5), (5, 6)"
    assert explorer.region is None and "removed the region" in said(explorer)

    upload(explorer, stack).configure(region=REGION, bounds=(0, 50), totals=True)
    control(explorer, "time").value = 3
    assert (explorer.region, explorer.bounds, explorer.totals) == (REGION, (0, 50), True)
    control(explorer, "Variable").value = "temperature"
    assert (explorer.region, explorer.bounds, explorer.totals) == (REGION, (0, None), False)
    control(explorer, "Variable").value = "rain"
    assert (explorer.bounds, explorer.totals) == ((0, 50), True)


def test_save_keeps_both_tabs_and_a_stacks_pickers(stack, tmp_path):
    page = Dashboard(stack, construction=None)
    control(page.surface, "Variable").value = "temperature"
    control(page.surface, "time").value = 7
    page.curve.alpha = 0.77
    path = tmp_path / "work.json"
    page.surface._exports.downloader.download = lambda _, content: path.write_bytes(content)
    control(page.surface, "Save").click()

    other = Dashboard(path)
    time, variable = (control(other.surface, label) for label in ("time", "Variable"))
    assert (other.curve.alpha, time.label, variable.value) == (0.77, "2020-01-08", "temperature")
    assert is_shown(other.surface, time) and is_shown(other.surface, variable)
    time.value = 9
    assert "Open stack.nc again" in problems(other)
    assert np.array_equal(upload(other.surface, stack).interpolant.means.T, 20 - VALUES[9])
    assert not problems(other)


def test_a_link_waits_through_reloads_and_then_reads_the_file_as_it_was_read(stack):
    page = Dashboard(stack, construction=None)
    control(page.surface, "Variable").value = "temperature"
    control(page.surface, "time").value = 7
    page.surface.configure(rng=5, region=REGION)
    other = by_link(by_link(page))
    other.surface.alpha = 0.1
    other = by_link(other)
    assert "settings are for stack.nc" in said(other) and other.surface.alpha == 0.1
    other.tab = "curve"
    upload(other.curve, stack)
    assert other.tab == "surface"
    assert other.surface.model.settings() == page.surface.model.settings()
    assert other.surface.interpolant(2.1, 1.2) == page.surface.interpolant(2.1, 1.2)
    control(other.surface, "time").value = 2
    other.open_link(page.to_link())  # The file is open, but at another time.
    assert other.surface.interpolant(2.1, 1.2) == page.surface.interpolant(2.1, 1.2)


def test_a_finer_record_gets_its_questions_and_a_link_asks_for_it(tmp_path):
    hours = pd.date_range("2020", periods=12 * 24, freq="h")
    course = 9 + np.sin(np.arange(len(hours)) * np.pi / 12)
    pd.DataFrame({"a": VALUES[:, 0, 0], "t": 9 + VALUES[:, 0, 1] / 9}, DAYS).to_csv(
        days := tmp_path / "days.csv"
    )
    stamps = hours.strftime("%d/%m/%Y %H:%M")
    pd.DataFrame({"when": stamps, "u": 0.1 * course, "v": course}).to_csv(
        record := tmp_path / "hours.csv", index=False
    )
    page = Dashboard(days)
    control(page.curve, "y column").value = "t"
    page.curve.construction = "cascade"
    controls = page.curve._controls[2]
    controls._upload.children[0]._receive(record.name, record.read_bytes())
    assert "choose below" in problems(controls) and "=" not in re.sub("<.*?>", "", said(page))
    control(controls, "x column").value, control(controls, "y column").value = "when", "v"
    if page.curve.like is None:
        control(controls, "Dates").value = "day-first"
    assert np.allclose(page.curve.like.values, course) and not problems(page)

    other = by_link(page)
    upload(other.curve, days)
    assert "finer record hours.csv" in said(other)
    upload(other.curve, record)
    assert np.array_equal(other.curve.interpolant.fine, page.curve.interpolant.fine)
    assert "Open that file again" not in said(other)


def test_no_file_gets_a_keyword_and_each_question_has_its_control():
    page, asked = Dashboard(), set()
    for path in sorted((DATA / "inputs").glob("*.*")):
        explorer = page.curve
        explorer.files._receive(path.name, path.read_bytes())
        messages = said(explorer.files) + said(explorer._controls[0])
        assert not re.search(r"\b[a-z]+=", re.sub("<.*?>", "", messages)), path.name
        if "choose below" in messages:
            option = explorer.files._reading._shown[2].option
            label = "Skip" if option == "missing" else READING_LABELS[option]
            assert is_shown(explorer, control(explorer, label)), path.name
            asked.add(option)
    assert {"columns", "missing"} <= asked


@pytest.mark.parametrize("name", ["8.3", "5.2"])
def test_a_published_row_opens_as_published(name):
    row = next(row for row in published.figures() if row.example == name)
    page = Dashboard()
    page._open_row(row.settings)
    explorer = getattr(page, page.tab)
    as_published = explorer.interpolant.integrate()
    if name == "8.3":
        explorer.corners = [(0, 0), (1, 0), (0, 1)]
        assert as_published == pytest.approx(3065.558, abs=1e-3)
    else:
        explorer.move_point(1, 9)
    edited = explorer.interpolant.integrate()
    page._open_row(row.settings)
    assert explorer.interpolant.integrate() == as_published != edited
    explorer.undo()
    assert explorer.interpolant.integrate() == edited


def test_the_map_and_the_downloads_follow_the_step(tmp_path):
    explorer = SurfaceExplorer(step=2)
    explorer.view.mode, surface = "map", explorer.interpolant
    assert explorer.view.map._shown(0.13, 0.21) == surface.iterate(0.13, 0.21, steps=2)
    (path := tmp_path / "mesh.ply").write_bytes(explorer._exports._content("mesh.ply"))
    x, y, z = meshio.read(path).points.T
    assert np.allclose(z, surface.iterate(x, y, steps=2)) and not np.allclose(z, surface(x, y))
    assert explorer._exports.file_name("mesh.ply") == "franke-step2-mesh.ply"
    curves = CurveExplorer(step=0)
    x, y = pd.read_csv(io.BytesIO(curves._exports._content("samples.csv"))).to_numpy().T
    assert np.allclose(y, curves.interpolant.iterate(x, 0))


def test_a_slice_downloads_with_its_place_and_time(stack, tmp_path):
    rasterio, xr = pytest.importorskip("rasterio"), pytest.importorskip("xarray")
    explorer = Dashboard(stack, construction=None).surface
    control(explorer, "time").value = 7
    for kind in ("grid.tif", "grid.nc"):
        assert explorer._exports.file_name(kind) == f"stack-rain-2020-01-08-{kind}"
        (tmp_path / kind).write_bytes(explorer._exports._content(kind))
    with rasterio.open(tmp_path / "grid.tif") as file:
        assert (file.crs.to_epsg(), file.tags()["SLICE_TIME"]) == (4326, "2020-01-08")
    assert xr.load_dataset(tmp_path / "grid.nc")["rain"].time == DAYS[7]


def test_a_regions_problem_and_draft_go_with_their_cause():
    explorer = SurfaceExplorer()
    tool = explorer._region_tool
    tool.switch.value = True
    tool._set(((0, 0), (0.4, 0.4), (0.4, 0), (0, 0.4)))
    assert "The region crosses itself" in problems(explorer)
    explorer.region = REGION
    assert not problems(explorer)
    tool._set(REGION[:2])
    assert tool._sketches[0].corners
    explorer.example = "bubble"
    assert not settle(tool)._sketches[0].corners

    points = np.random.default_rng(0).random((20, 2)) * 100 + (500_000, 5_400_000)
    explorer.load(bfif.Samples(points, points[:, 0] % 7))
    tool.open_boundary("b.json", b'{"type":"Polygon","coordinates":[[[9,48],[9.1,48],[9,48.1]]]}')
    assert re.search(r"x from 9 to 9.1 .* x from 5000.* in degrees", problems(explorer))


def test_results_that_lag_are_marked_as_stale():
    explorer = settle(CurveExplorer())
    explorer.alpha = 0.8  # No timer runs, as while a cell is busy.
    assert "bfif-stale" in explorer._results._dom_classes
    assert "bfif-stale" not in settle(explorer)._results._dom_classes


def test_a_pause_ends_a_drag_and_a_new_change_ends_redo(monkeypatch):
    explorer, clock = CurveExplorer(degree=1), SimpleNamespace(monotonic=lambda: seconds)
    monkeypatch.setattr(history, "time", clock)
    for seconds, degree in ((0, 2), (0.5, 3), (5, 4), (5.5, 5)):  # noqa: B007
        control(explorer, "Degree").value = degree
    explorer.undo()
    assert explorer.degree == 3
    explorer.alpha = 0.1
    explorer.redo()
    assert (explorer.degree, explorer.alpha) == (3, 0.1)


def test_an_alpha_that_is_set_later_is_not_replaced_by_earlier_bars():
    explorer = CurveExplorer(subdivisions=4)
    explorer.set_interval_alpha(1, -0.5)
    control(explorer, "Subdivisions").value = 5
    explorer.alpha = 0.7
    control(explorer, "Subdivisions").value = 4
    assert explorer.alpha == 0.7


def test_a_link_does_not_take_a_file_of_the_same_name_with_other_samples(tmp_path):
    path = tmp_path / "gauge.csv"
    path.write_text("x,y\n0,1\n1,3\n2,2\n3,5\n")
    page = Dashboard(path)
    page.curve.alpha = 0.77
    other = by_link(page)
    path.write_text("x,y\n0,1\n1,3\n2,2\n3,5\n4,4\n")
    assert upload(other.curve, path).alpha != 0.77


def test_if_one_tab_of_saved_work_fails_the_other_is_put_back(tmp_path):
    page, path = Dashboard(), tmp_path / "work.json"
    page.curve.degree, page.surface.degree = 3, 2
    page.save(path)
    stored = json.loads(path.read_text())
    stored["surface"]["view"]["camera"] = [[1, 2]]
    path.write_text(json.dumps(stored))
    page.curve.degree = 7
    with pytest.raises(ValueError, match="damaged"):
        page.load(path)
    assert page.curve.degree == 7
