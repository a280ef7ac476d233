"""Acting on the hold-out check's verdict, and the draw that stored work keeps."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bfif_widgets as bfif
from bfif_widgets import CurveExplorer, SurfaceExplorer

from .helpers import control, is_shown, problems, said, settle

STORED = Path(__file__).parents[1] / "data" / "pinned-cascade" / "cascade-rain.work.json"
X = np.arange(400.0)


@pytest.mark.parametrize(
    ("construction", "title"), [("cascade", "Use a smooth split"), ("multiscale", "Use a spline")]
)
def test_a_button_takes_the_method_that_the_verdict_prefers(construction, title):
    explorer = CurveExplorer(np.column_stack([X, np.sin(X / 30)]), construction=construction)
    settle(explorer)
    button = control(explorer, title)
    assert is_shown(explorer, button)
    button.click()
    settle(explorer)
    assert (explorer.alpha, is_shown(explorer, button), problems(explorer)) == (0, False, "")
    explorer.undo()
    assert explorer.alpha == "auto"


def test_the_button_also_leads_back_to_the_detail():
    explorer = CurveExplorer("rain", construction="cascade", alpha=0)
    settle(explorer)
    control(explorer, "Use the cascade").click()
    assert explorer.alpha == "auto"


def test_the_button_takes_straight_lines():
    explorer = CurveExplorer(np.column_stack([X, np.abs(X - 200)]), construction="multiscale")
    settle(explorer)
    control(explorer, "Use straight lines").click()
    assert explorer.interpolant(199.5) == pytest.approx(0.5)


def test_a_spline_goes_through_all_the_samples():
    nodes = np.indices((33, 33)).reshape(2, -1).T.astype(float)
    waves = np.sin(nodes / 9).prod(axis=1)
    for explorer, place, expected in (
        (CurveExplorer(np.c_[X, np.sin(X / 30)]), 200.5, np.sin(200.5 / 30)),
        (SurfaceExplorer(np.c_[nodes, waves]), (14.5, 14.5), np.sin(14.5 / 9) ** 2),
    ):
        explorer.construction = "multiscale"
        settle(explorer)
        control(explorer, "Use a spline").click()
        assert explorer.interpolant(place) == pytest.approx(expected, abs=1e-5)


def test_the_page_takes_a_top_as_downscale_does():
    values = 100 / (1 + np.exp(-1 - np.random.default_rng(0).normal(size=400)))
    samples = bfif.read_samples({"day": X, "cover (%)": values})
    explorer = CurveExplorer(samples, construction="cascade")
    settle(explorer)
    assert explorer.bounds == (0, 100) and "no part goes higher" in said(explorer)
    assert_array_equal(explorer.interpolant.refine(8)[1], bfif.downscale(samples, 8).values)


def test_stored_work_keeps_its_draw_until_another_is_asked_for(tmp_path):
    explorer = CurveExplorer()
    explorer.load(STORED)
    parts = explorer.interpolant.refine(8)[1]
    explorer.save(tmp_path / "again.json")
    (tmp_path / "script.py").write_text(explorer.to_python())
    again, script = CurveExplorer(), runpy.run_path(str(tmp_path / "script.py"))
    again.load(tmp_path / "again.json")
    for curve in (again.interpolant, script["curve"], CurveExplorer(script["curve"]).interpolant):
        assert curve.draw_version == 1
        assert_array_equal(curve.refine(8)[1], parts)
    control(explorer, "Another draw").click()
    assert explorer.interpolant.draw_version == 2
    explorer.undo()
    assert_array_equal(explorer.interpolant.refine(8)[1], parts)


def test_a_saved_interpolant_that_states_no_version_has_the_first(tmp_path):
    curve = bfif.CascadeCurve(range(401), np.random.default_rng(0).random(400), draw_version=1)
    CurveExplorer(curve).save(path := tmp_path / "a.json")
    work = json.loads(path.read_text())
    del (
        work["curve"]["settings"]["draw_version"],
        work["curve"]["given"]["keywords"]["draw_version"],
    )
    path.write_text(json.dumps(work))
    explorer = CurveExplorer()
    explorer.load(path)
    assert_array_equal(explorer.interpolant.refine(8)[1], curve.refine(8)[1])
