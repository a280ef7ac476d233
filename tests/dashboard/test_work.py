import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import bfif_widgets as bfif
from bfif_widgets import CurveExplorer, Dashboard, Formula, FractalCurve, SurfaceExplorer
from bfif_widgets.dashboard.toolkit.browser import PointTable
from bfif_widgets.dashboard.toolkit.panel import descendants
from bfif_widgets.dashboard.work import formats

from .helpers import RIGHT, control, problems, said, settle

STORED = Path(__file__).parents[1] / "data"
X, Y = np.array([0, 1, 2.5, 3, 4]), np.array([1, 3, 0.5, 2, 1 / 3])
GRID = np.arange(4.0), np.arange(5.0), np.random.default_rng(0).random((4, 5))
ZONED = pd.date_range("2024-03-30", periods=5, tz="Europe/Berlin")
WALK = np.column_stack([np.arange(12_000), np.random.default_rng(0).normal(size=12_000).cumsum()])
STARTS = {
    "rule": lambda: CurveExplorer("runge", alpha=bfif.TargetDimension(1.3), moved=[(2, 0.1)]),
    "formula": lambda: CurveExplorer("formula", formula="x^3", alpha=[0.1] * 5 + [-0.2], step=3),
    "koch": lambda: CurveExplorer("koch"),
    "zipper": lambda: CurveExplorer("zipper", flipped=[0]),
    "long": lambda: CurveExplorer(
        WALK, construction="multiscale", bounds=(-np.inf, 999), rng=2**70
    ),
    "zoned": lambda: CurveExplorer(FractalCurve(ZONED, Y, 0.2)),
    "given": lambda: CurveExplorer(FractalCurve(X, Y, Formula("x/9"), germ="pchip")),
    "corners": lambda: SurfaceExplorer(corners=[(0, 0), (2, 0), (1, 1)], scheme="rows"),
    "triangle": lambda: SurfaceExplorer(bfif.FractalSurface.from_function(np.hypot, RIGHT, 3, 0.2)),
    "grid": lambda: SurfaceExplorer(bfif.MultiscaleSurface.from_grid(*GRID, rng=3)),
}


def same(first, second):
    columns = (explorer.interpolant.refined_columns(3) for explorer in (first, second))
    for ours, theirs in zip(*columns, strict=True):
        assert_array_equal(ours, theirs)
    assert first.model.settings() == second.model.settings()


def paste(explorer, text, pasted=True):
    table = next(w for w in descendants(settle(explorer)) if isinstance(w, PointTable))
    table._handle_custom_msg({"text": text, "pasted": pasted}, [])
    return settle(table)


@pytest.mark.parametrize("name", STARTS)
def test_saved_work_opens_the_same_to_the_last_bit(name, tmp_path):
    first = STARTS[name]()
    first.save(tmp_path / "work.json")
    second = type(first)()
    second.load(tmp_path / "work.json")
    same(first, second)
    second.undo()
    same(second, type(first)())


def test_stored_work_and_links_of_version_1_open():
    by_link, by_file = Dashboard(), Dashboard(STORED / "work-1.json")
    by_link.open_link((STORED / "link-1.txt").read_text().strip())
    example = bfif.examples.get("franke")
    surface = bfif.FractalSurface.from_function(example.function, [(0, 0), (1, 0), (1, 1)], 4, 0.2)
    for page in (by_link, by_file):
        assert page.tab == "surface"
        assert page.curve.interpolant.integrate() == FractalCurve(X, Y, -0.4, 2).integrate()
        assert page.curve.view.window == (1, 2)
        assert page.surface.interpolant.integrate() == surface.integrate()
    given = CurveExplorer()
    given.load(STORED / "work-1-given.json")
    same(given, STARTS["given"]())


def test_a_newer_version_is_refused_by_name(tmp_path):
    (tmp_path / "new.json").write_text('{"version": 2, "format": "bfif-work"}')
    with pytest.raises(ValueError, match=r"new\.json is of version 2"):
        CurveExplorer().load(tmp_path / "new.json")
    with pytest.raises(ValueError, match="version 12"):
        Dashboard().open_link("#work=12.abc")


def test_a_python_function_is_not_saved_and_the_old_file_stays(tmp_path):
    (path := tmp_path / "work.json").write_text("old")
    with pytest.raises(ValueError, match="Python function"):
        CurveExplorer(np.sin, (0, 1)).save(path)
    assert path.read_text() == "old"


def test_a_damaged_link_changes_nothing():
    page = Dashboard()
    good = page.to_link()
    work = formats.from_link(good)
    call = {"call": "FractalCurve", "arguments": [[0, 1, 2], [0, 1, 0], 0], "keywords": {}}
    links = [good[:-9], good[:30] + "A" + good[30:], "#work=1.", "#work=0.a", good + "A" * 10**5]
    links += ["work=1." + formats.packed(text) for text in (b"[" * 10**5, b" " * 10**7, b"3")]
    for settings, others in (
        ({"subdivisions": 10**7}, {}),
        ({"alpha": 2}, {}),
        ({"alpha_formula": 3}, {}),
        ({"example": "formula", "formula": "__import__('os')"}, {}),
        ({"example": "custom"}, {"given": call}),
        ({"interpolant": None}, {}),
        ({"alpha": 0.1}, {"view": {"window": [2, 1]}}),
        ({"alpha": 0.1}, {"view": {"layers": ["<b>"]}}),
    ):
        part = work["curve"] | {"settings": work["curve"]["settings"] | settings} | others
        links.append(formats.to_link(work | {"curve": part}))
    for link in links:
        with pytest.raises(ValueError, match="The link is damaged"):
            page.open_link(link)
        assert page.to_link() == good


def test_a_link_leaves_a_files_data_out_and_waits_for_them():
    def load(page):
        file = io.BytesIO(b"x,y\n0,1.2345\n1,3\n2,0\n3,1")
        file.name = "mine.csv"
        page.curve.load(file)

    first, second = Dashboard(), Dashboard()
    load(first)
    first.curve.alpha = 0.77
    assert "1.2345" not in json.dumps(formats.from_link(first.to_link()))
    second._url_state._hear({"link": first.to_link()})
    assert "settings are for mine.csv" in said(second)
    load(second)
    assert "mine.csv stay out of the link" in said(second)
    same(first.curve, second.curve)


def test_undo_redo_and_reset(explorer):
    start = explorer.interpolant.integrate()
    explorer.example = "formula"
    explorer.formula = "x + 1"
    slider = control(explorer, "α")
    for value in (0.5, 0.6, 0.7):
        slider.value = value
    end = explorer.interpolant.integrate()
    explorer.undo()
    assert (explorer.alpha, explorer.formula) == (type(explorer.model).alpha.default_value, "x + 1")
    for _ in range(4):
        explorer.undo()
    assert explorer.interpolant.integrate() == start
    for _ in range(4):
        explorer.redo()
    assert explorer.interpolant.integrate() == end
    explorer.reset()
    assert explorer.interpolant.integrate() == start
    explorer.undo()
    assert explorer.interpolant.integrate() == end


def test_typed_points_go_through_the_reader():
    explorer = CurveExplorer("points", alpha=0.4, degree=2)
    table = paste(explorer, "2\t1,5\n0\t1\n1\t−3\n")
    assert table.rows == [["0", "1"], ["1", "-3"], ["2", "1.5"]]
    good = explorer.interpolant
    assert good.integrate() == FractalCurve([0, 1, 2], [1, -3, 1.5], 0.4, 2).integrate()
    for text in ("0\t1\n0\t2\n1\t3\n2\t0", "0\t1\n1\t2", "0\t1\n1\tx\n2\t3\n3\t4\n4\t4"):
        paste(explorer, text, pasted=False)
        assert problems(explorer)
        assert explorer.interpolant is good
    surface = SurfaceExplorer("points", alpha=0)
    paste(surface, "0\t0\t1\n2\t0\t1\n0\t2\t1\n2\t2\t1\n1\t1\t4")
    assert surface.interpolant.integrate() == pytest.approx(8)


def test_editing_a_functions_points_makes_them_the_users():
    explorer = CurveExplorer("parabola", subdivisions=2, alpha=0)
    explorer.model.edit_point(None, (2, 1))
    explorer.model.edit_point(1, (0.25, 1))
    assert (explorer.example, explorer.interpolant.integrate()) == ("points", 1)
    explorer.model.edit_point(3, None)
    assert explorer.interpolant.x.tolist() == [0, 0.25, 1]


def test_play_runs_from_b_to_the_limit():
    explorer, steps = CurveExplorer(), []
    explorer.observe(lambda change: steps.append(change.new), "step")
    control(explorer, "Play").click()
    settle()
    assert steps == [0, 1, 2, 3, 4, 5, None]


def test_other_corners_get_their_own_reference():
    explorer = SurfaceExplorer(lambda x, y: x, RIGHT, true_integral=1 / 6)
    explorer.corners = [(0, 0), (3, 0), (0, 2)]
    assert explorer.table.reference == pytest.approx(3)
    explorer.corners = None
    assert explorer.table.reference == 1 / 6
