import runpy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import Akima1DInterpolator

from bfif_widgets import CurveExplorer, Dashboard, FractalCurve
from bfif_widgets.dashboard.model.curve import CONSTRUCTIONS

from .akima import Akima, AkimaCurve
from .helpers import control, problems, said, settle


@pytest.fixture(autouse=True)
def one_line(monkeypatch):
    monkeypatch.setitem(CONSTRUCTIONS, "akima", Akima())


@pytest.mark.parametrize("start", ["damped", "nile", AkimaCurve(range(6), [0, 2, 1, 5, 3, 3])])
def test_it_draws_is_studied_and_is_rebuilt(start, tmp_path):
    explorer = CurveExplorer(start)
    control(explorer, "Construction").value = "akima"
    control(explorer, "Subdivisions").value = 5
    explorer.move_point(1, 0.25)
    curve = settle(explorer).interpolant
    x, y = curve.refine(7)
    assert_allclose(y, Akima1DInterpolator(curve.x, curve.y)(x))
    assert (problems(explorer), explorer.table_view.table) == ("", explorer.table)
    assert "image/png" in explorer._repr_mimebundle_()

    (tmp_path / "code.py").write_text(explorer.to_python(), "utf-8")
    explorer.save(tmp_path / "work.json")
    reopened = Dashboard(tmp_path / "work.json").curve
    for copy in (runpy.run_path(str(tmp_path / "code.py"))["curve"], reopened.interpolant):
        assert_array_equal(copy.refine(7), np.array([x, y]))


def test_a_curve_that_cannot_be_thinned_is_shown_without_a_table():
    explorer = CurveExplorer(FractalCurve.spline(range(5), [0, 2, 1, 3, 1], 0.03))
    assert (problems(explorer), "no convergence table" in said(explorer)) == ("", True)
