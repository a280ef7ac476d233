"""The table's pickers, and explorers and views in a researcher's notebook."""

import threading

import ipywidgets as widgets
import numpy as np
import pytest

import bfif_widgets as bfif
from bfif_widgets import CurveExplorer, Dashboard, FractalCurve, FractalSurface, SurfaceExplorer

from .helpers import RIGHT, control, is_shown, problems, said, settle


def product(x, y):
    return x * y


@pytest.mark.parametrize("over", ["subdivisions", "degree", "alpha"])
def test_the_lit_row_is_the_picture_and_a_click_moves_the_slider(explorer, over):
    control(explorer, "Against").value = over
    view = settle(explorer).table_view
    method = "fractal" if over == "degree" else "degree 1"
    lit = view.table[over].tolist().index(getattr(explorer, over))
    assert f'data-row="{lit}" tabindex="0" aria-current' in view._table.value
    assert view.table[f"{method} integral"][lit] == explorer.interpolant.integrate()
    expected = view.table[f"{method} integral"][-2]
    view._click({"row": len(view.table) - 2})
    assert explorer.interpolant.integrate() == expected and not problems(explorer)


@pytest.mark.parametrize("example", ["runge", "nile", "zipper"])
def test_the_choice_goes_into_links_saved_work_and_code(example, tmp_path):
    page, linked = Dashboard(), Dashboard()
    page.curve.configure(example=example, over="degree", error="max", alpha=0.2)
    linked.open_link(page.to_link())
    page.save(tmp_path / "work.json")
    for other in (linked, Dashboard(tmp_path / "work.json")):
        assert (other.curve.over, other.curve.error) == ("degree", "max")
    exec(code := page.curve.to_python(), names := {})  # noqa: S102
    assert "over='degree', error='max'" in code
    if example != "zipper":
        assert names["table"].to_csv() == page.curve.table.to_csv()


def test_a_slow_study_shows_progress_and_holds_up_nothing():
    may_go_on = threading.Event()

    def slow(x):
        if threading.current_thread() is not threading.main_thread():
            may_go_on.wait(60)
        return np.exp(x)

    explorer = CurveExplorer(slow, (0, 1), error="max")
    explorer._draw_panels()
    assert "Computing the table" in explorer.table_view._progress.value
    explorer.alpha = 0.1
    assert explorer.view.interpolant.mean_alpha == pytest.approx(0.1)
    may_go_on.set()
    assert settle(explorer).table_view.table.alpha == 0.1 and "Computing" not in said(explorer)


def test_an_interpolant_opens_with_its_function(tmp_path):
    surface = FractalSurface.from_function(product, RIGHT, 4, 0.3)
    explorer = SurfaceExplorer(surface, true_integral=1 / 24)
    lit = explorer.table["subdivisions"].tolist().index(4)
    assert explorer.table.reference == 1 / 24 and is_shown(
        explorer, control(explorer, "Subdivisions")
    )
    assert explorer.table["degree 1 integral"][lit] == surface.integrate()
    assert SurfaceExplorer(surface, subdivisions=8).interpolant.cell_count == 64
    curve = FractalCurve.from_function(np.exp, (0, 1), 5, "midpoint", 2)
    explorer = CurveExplorer(curve, subdivisions=8, true_integral=np.e - 1)
    assert (explorer.alpha, explorer.degree, explorer.interpolant.cell_count) == ("midpoint", 2, 8)
    explorer.save(tmp_path / "work.json")
    (other := CurveExplorer()).load(tmp_path / "work.json")
    assert other.interpolant.integrate() == explorer.interpolant.integrate()
    assert other.table.reference == np.e - 1


@pytest.mark.parametrize(
    "build",
    [
        lambda d: FractalSurface.from_function(product, RIGHT, d, 0.3, 2, germ=product),
        lambda d: FractalCurve.from_function(np.exp, (0, 1), d, 0.3, germ="spline", flip=True),
        lambda d: FractalCurve.from_function(np.exp, (0, 1), d, bfif.Bounded(0.5, low=1)),
    ],
)
def test_free_parts_stay_under_the_slider(build):
    explorer = (CurveExplorer, SurfaceExplorer)[build(4).dimensions - 1](build(4))
    assert explorer.interpolant.integrate() == build(4).integrate()
    explorer.subdivisions = 6
    assert explorer.interpolant.integrate() == pytest.approx(build(6).integrate())
    assert not problems(explorer) and settle(explorer).table_view.table is not None


def test_no_argument_is_ignored_in_silence(rng):
    cloud = bfif.Samples(rng.random((15, 2)), rng.random(15))
    assert SurfaceExplorer(cloud, true_integral=2).table.reference == 2
    assert CurveExplorer("runge", true_integral=2).table.reference == 2
    for name, make in {
        "subdivisions": lambda: SurfaceExplorer(cloud, subdivisions=8),
        "degree": lambda: CurveExplorer("nile", construction="multiscale", degree=3),
        "germ": lambda: CurveExplorer(germ="pchip"),
        "formula": lambda: CurveExplorer(formula="x"),
        "domain": lambda: CurveExplorer("runge", (0, 1)),
        "subdivison": lambda: CurveExplorer(subdivison=3),
    }.items():
        with pytest.warns(UserWarning, match=f"^{name} "):
            make()


def test_a_dimension_is_offered_only_for_enough_samples(rng):
    for count, expected in ((15, None), (400, pytest.approx(2, abs=0.1))):
        points = rng.random((count, 2))
        explorer = SurfaceExplorer(bfif.Samples(points, np.exp(points.sum(axis=1))))
        assert explorer.model.source.supported_dimension == expected
        assert is_shown(explorer, explorer._controls[3]._estimate) == (count == 400)


def test_two_views_are_linked_by_their_limits_and_camera():
    curves = [bfif.CurveView(FractalCurve([0, 1, 2], [0, 1, 0], alpha)) for alpha in (0, 0.7)]
    surface = FractalSurface.from_function(product, RIGHT, 3, 0)
    surfaces = [bfif.SurfaceView(surface.replace(alpha)) for alpha in (0, 0.7)]
    for (first, second), name in ((curves, "ylim"), (surfaces, "zlim"), (surfaces, "camera")):
        widgets.link((first, name), (second, name))
    curves[0].ylim = surfaces[1].zlim = (-1, 3)
    surfaces[0].scene.figure.camera.position = (3, 3, 3)  # As a drag in the browser does.
    settle()
    assert (curves[1]._chart.y.min, curves[1]._chart.y.max) == (-1, 3)
    assert (
        surfaces[0]._cube.limits == (-1, 3) and surfaces[0]._cube.relief == surfaces[1]._cube.relief
    )
    assert surfaces[1].scene.figure.camera.position == (3, 3, 3)
    with pytest.raises(ValueError, match="ylim"):
        curves[0].ylim = (1, 1)


def test_the_table_of_a_function_ignores_moved_points():
    explorer = CurveExplorer("parabola", construction="zipper", subdivisions=4, alpha=0.2)
    before = explorer.table.to_csv()
    explorer.move_point(2, 9)
    assert explorer.table.to_csv() == before
