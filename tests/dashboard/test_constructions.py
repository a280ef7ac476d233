"""The Construction picker."""

import runpy

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bfif_widgets as bfif
from bfif_widgets import CurveExplorer, Dashboard, MultiscaleCurve, SurfaceExplorer
from bfif_widgets.dashboard.model.settings import CURVE_PRESETS, SURFACE_PRESETS

from .helpers import control, is_shown, problems, said, settle


def test_code_gets_the_papers_method_and_the_page_multiscale(tmp_path):
    (tmp_path / "a.csv").write_text("1,2\n2,4\n3,2\n4,5\n")
    explorer = CurveExplorer("nile")
    assert explorer.construction == Dashboard(tmp_path / "a.csv").curve.construction == "bernstein"
    assert Dashboard(tmp_path / "a.csv", construction="multiscale").curve.alpha == "auto"
    control(explorer, "Test function").value = "sunspots"
    expected = MultiscaleCurve(*bfif.examples.DATASETS["sunspots"].load(), bounds=(0, None))
    assert explorer.interpolant.integrate() == expected.integrate()
    assert explorer.table.verdict in said(explorer)
    shown = {
        name: is_shown(explorer, control(explorer, name)) for name in ("Degree", "Another draw")
    }
    assert shown == {"Degree": False, "Another draw": True}
    control(explorer, "Test function").value = "runge"
    assert (explorer.construction, explorer.alpha, explorer.subdivisions) == ("bernstein", 0.35, 6)
    assert not problems(explorer)


def test_any_source_can_be_asked_for_multiscale(explorer):
    before = explorer.interpolant
    explorer.construction = "multiscale"
    assert_array_equal(np.sort(explorer.interpolant.samples[1]), np.sort(before.samples[1]))
    control(explorer, "Another draw").click()
    assert (explorer.rng, explorer.interpolant.rng, problems(explorer)) == (1, 1, "")
    assert "too few for a hold-out" in said(explorer)  # Both have under two dozen samples.
    for setting in ({"alpha": -0.5}, {"construction": "cubist"}, {"rng": -1}):
        with pytest.raises(ValueError, match=next(iter(setting))):
            explorer.configure(**setting)
    explorer.construction = "bernstein"
    assert explorer.interpolant.integrate() == before.integrate()


def test_wraps_multiscale_interpolants_as_they_are(rng):
    curve = MultiscaleCurve(range(9), rng.random(9), 0.6, bounds=(0, 1), rng=4)
    explorer = CurveExplorer(curve)
    assert_array_equal(explorer.interpolant.refine(4)[1], curve.refine(4)[1])
    control(explorer, "At most").value = "0.1"
    assert "within bounds" in problems(explorer)
    assert explorer.bounds == (0, 1)

    surface = bfif.MultiscaleSurface.from_grid(range(9), range(7), rng.random((9, 7)), rng=2)
    explorer = SurfaceExplorer(surface)
    explorer.view.mode = "map"
    explorer.view.map._sensor.pointer = [300.0, 200.0]
    assert settle(explorer).interpolant.integrate() == surface.integrate()
    assert (" at (" in said(explorer), problems(explorer)) == (True, "")


def test_constant_data_are_no_problem(explorer):
    points = np.arange(50.0) if explorer.dimensions == 1 else np.argwhere(np.ones((20, 20))) * 1.0
    explorer.load(bfif.Samples(points, np.full(len(points), 0.1)))
    explorer.construction = "multiscale"
    assert ("exactly" in said(explorer), problems(explorer)) == (True, "")


@pytest.mark.parametrize("name", [*CURVE_PRESETS, *SURFACE_PRESETS])
def test_each_preset_draws_and_is_rebuilt_by_its_code(name, tmp_path):
    explorer = CurveExplorer() if name in CURVE_PRESETS else SurfaceExplorer()
    first = explorer.example
    control(explorer, "Test function").value = name
    assert (problems(explorer), explorer.interpolant.is_papers) == ("", name in ("rising", "tear"))
    assert explorer.table_view.table is explorer.table
    (tmp_path / "code.py").write_text(explorer.to_python(), "utf-8")
    copy = runpy.run_path(str(tmp_path / "code.py"))[explorer.interpolant.noun]
    assert_array_equal(copy.refined_columns(3), explorer.interpolant.refined_columns(3))
    control(explorer, "Test function").value = first
    assert (explorer.construction, problems(explorer)) == ("bernstein", "")


def test_presets_show_what_they_claim():
    rising = CurveExplorer("rising")
    assert (
        np.diff(rising.interpolant.refine(99)[1]).min()
        >= 0
        > np.diff(rising.view.rival.refine(99)[1]).min()
    )
    hidden = CurveExplorer("hidden")
    before = hidden.interpolant.scalar
    control(hidden, "Hidden data").value = -0.5
    assert_array_equal(hidden.interpolant.scalar.y, before.y)
    assert abs(hidden.interpolant.scalar(0.3) - before(0.3)) > 0.1


def test_wraps_an_interpolant_with_parts_of_its_own():
    curve = bfif.FractalCurve.from_function(
        np.sin, (0, 3), 8, lambda x: x / 9, germ=np.sin, flip=True
    )
    explorer = CurveExplorer(curve)
    assert (explorer.interpolant.integrate(), problems(explorer)) == (curve.integrate(), "")
