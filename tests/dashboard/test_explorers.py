"""The explorers and the dashboard, without a browser."""

import asyncio
import gc
import io
import runpy
import tracemalloc
import weakref

import ipywidgets as widgets
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from traitlets import link

import bfif_widgets as bfif
from bfif_widgets import CurveExplorer, Dashboard, SurfaceExplorer, TargetDimension
from bfif_widgets.dashboard.model.sources import OpenFile
from bfif_widgets.dashboard.toolkit.panel import Message, descendants

from .helpers import RIGHT, control, is_shown, open_widgets, problems, said, settle


def test_traits_can_be_set_observed_and_linked(explorer):
    seen, slider = [], widgets.FloatSlider(0.25, min=-1)
    explorer.observe(lambda change: seen.append(change.new.degree), "interpolant")
    link((slider, "value"), (explorer, "alpha"))
    explorer.degree, slider.value = 3, 0.5
    assert seen == [1, 3, 3]
    assert_array_equal(explorer.interpolant.alpha, 0.5)
    assert control(explorer, "α").value == 0.5
    control(explorer, "α").value = -0.2
    assert slider.value == explorer.alpha == -0.2
    assert explorer.view.interpolant is explorer.interpolant


@pytest.mark.parametrize(
    "setting",
    [{"alpha": 1.5}, {"alpha": None}, {"degree": 0}, {"example": "x"}, {"subdivisions": 1}],
)
def test_a_refused_setting_changes_nothing(explorer, setting):
    ((name, value),) = setting.items()
    before = explorer.interpolant, getattr(explorer, name)
    with pytest.raises(ValueError, match=name):
        setattr(explorer, name, value)
    assert (explorer.interpolant, getattr(explorer, name)) == before


@pytest.mark.slow
def test_no_position_of_any_control_is_a_problem(explorer, rng):
    kinds = widgets.IntSlider | widgets.FloatSlider | widgets.Checkbox
    labels = [
        "Test function",
        "Construction",
        "α rule",
        "Step",
        *["Scheme"] * (explorer.dimensions - 1),
    ]
    controls = [w for w in descendants(explorer) if isinstance(w, kinds)]
    controls += [control(explorer, label) for label in labels] * 2
    for _ in range(90 if explorer.dimensions == 1 else 30):
        chosen = controls[rng.integers(len(controls))]
        if isinstance(chosen, widgets.Checkbox):
            chosen.value = not chosen.value
        elif hasattr(chosen, "options"):
            chosen.index = int(rng.integers(len(chosen.options)))
        elif is_shown(explorer, chosen):
            chosen.value = rng.choice(
                [chosen.min, chosen.max, (chosen.min + chosen.max) // 2]
            ).item()
        problem = problems(explorer)
        assert not problem or "only rise, or only fall" in problem, explorer.model.settings()
        assert explorer.view.interpolant is explorer.interpolant


def test_a_rule_shows_the_alpha_in_force_and_small_values_can_be_typed(explorer):
    explorer.alpha = "inverse-square"
    cells = len(explorer.interpolant.maps)
    assert float(control(explorer, "α value").value) == pytest.approx(
        cells ** (explorer.dimensions - 3), 1e-3
    )
    control(explorer, "α value").value = "0.001"
    assert explorer.alpha == 0.001
    control(explorer, "α value").value = "2"
    assert "between -1 and 1" in problems(explorer)
    assert explorer.alpha == 0.001


def test_a_mistaken_formula_keeps_the_picture(explorer):
    explorer.example = "formula"
    before, box = (
        explorer.interpolant,
        control(explorer, "F(x)" if explorer.dimensions == 1 else "F(x, y)"),
    )
    box.value = "<b>1/x"
    assert "&lt;b" in problems(explorer)
    box.value = "1/x"
    assert "inf at x = 0" in problems(explorer)
    assert explorer.interpolant is before
    box.value = "3"
    assert (explorer.interpolant.mean(), problems(explorer)) == (pytest.approx(3), "")


def test_a_function_that_fails_between_the_knots_leaves_no_stale_figures():
    explorer = CurveExplorer()
    explorer.configure(
        example="formula", formula="sqrt(cos(x))", formula_domain="0, 4*pi", subdivisions=2
    )
    assert "no convergence table" in problems(explorer)
    assert explorer.table_view.table is None
    assert ">12.56637<" in explorer._tiles.value


def test_the_surface_is_coarse_while_a_slider_is_held():
    explorer = SurfaceExplorer()
    quick, fine = (explorer.view.scene.meshes[name] for name in ("quick", "fine"))
    explorer.view.sensor.sliding = True
    control(explorer, "α").value = 0.5
    assert (quick.visible, fine.visible) == (True, False)
    explorer.view.sensor.sliding = False
    settle()
    assert (quick.visible, fine.visible) == (False, True)
    assert len(fine.z) > 5 * len(quick.z)


def test_a_problem_with_the_picture_outlasts_the_results(explorer, monkeypatch):
    def fail():
        raise ValueError("No picture.")

    monkeypatch.setattr(explorer, "_draw_picture", fail)
    explorer.alpha = 0.1
    assert "No picture." in problems(explorer)


def test_wraps_a_function_or_an_interpolant():
    wrapped = CurveExplorer(np.exp, (0, 1), subdivisions=8, alpha="matched")
    assert wrapped.interpolant.integrate() == pytest.approx(np.e - 1, abs=1e-7)
    curve = bfif.FractalCurve([0, 1, 3], [1, 0, 2], [0.2, -0.4], 2)
    assert CurveExplorer(curve).interpolant.integrate() == curve.integrate()
    surface = bfif.FractalSurface.from_function(np.hypot, RIGHT, 7, 0.4, 2, "rows")
    shown = SurfaceExplorer(surface)
    assert (shown.interpolant.integrate(), shown.subdivisions) == (surface.integrate(), 7)
    assert not problems(shown)
    with pytest.raises(ValueError, match="a surface"):
        CurveExplorer(surface)


def test_the_picture_is_as_detailed_at_2_subdivisions_as_at_49(explorer):
    counts = []
    for explorer.subdivisions in (2, 49):
        view = settle(explorer).view
        counts.append(
            len(
                (
                    view._marks["attractor"]
                    if explorer.dimensions == 1
                    else view.scene.meshes["fine"]
                ).x
            )
        )
    assert min(counts) > 900
    assert 0.75 < counts[0] / counts[1] < 1.33


def test_rows_scheme_snaps_and_says_that_it_tears():
    with pytest.warns(UserWarning, match="it is 10"):
        explorer = SurfaceExplorer(subdivisions=9, scheme="rows")
    assert explorer.subdivisions == 10
    assert any("not continuous" in w.value for w in descendants(explorer) if isinstance(w, Message))


def test_editing_points_and_alphas():
    explorer = CurveExplorer("parabola", subdivisions=4, alpha=0.1)
    explorer.move_point(1, 5.0)
    explorer.set_interval_alpha(2, -0.5)
    assert explorer.interpolant(0.25) == 5
    assert_array_equal(explorer.interpolant.alpha, [0.1, 0.1, -0.5, 0.1])
    explorer.subdivisions = 8
    assert (explorer.moved, explorer.alpha) == ((), pytest.approx(-0.05))


def test_fit_reports_its_error_beside_straight_lines():
    curve = bfif.FractalCurve(range(5), [0, 2, 1, 3, 0], [0.3, -0.4, 0.5, 0.2])
    explorer = CurveExplorer(bfif.Samples(*curve.refine(16)), subdivisions=4)
    control(explorer, "Fit α").click()
    assert_allclose(explorer.interpolant.alpha, curve.alpha)
    x, y = curve.refine(16)
    lines = np.sqrt(np.mean((np.interp(x, curve.x, curve.y) - y) ** 2))
    assert f"{lines:.4f} for straight lines" in settle(explorer)._remarks.value


def test_long_data_start_from_a_tiny_alpha_and_say_what_is_not_drawn(rng):
    series = CurveExplorer(bfif.Samples(np.arange(100_000.0), rng.normal(size=100_000).cumsum()))
    assert isinstance(series.alpha, TargetDimension)
    assert 0.002 < series.interpolant.alpha[0] < 0.005
    assert "too many to mark" in series.view._note.value
    points = rng.random((12_000, 2))
    terrain = SurfaceExplorer(bfif.Samples(points, np.sin(9 * points).sum(axis=1)))
    assert "of the 12,000 data points" in terrain.view._note.value
    assert not problems(series) + problems(terrain)


def test_questions_about_a_file_are_settled_by_drop_downs():
    explorer = CurveExplorer()
    before = explorer.interpolant
    explorer.files.open_file(
        OpenFile("<i>.csv", b"day,a,b\n01/02/2020,1,5\n02/02/2020,2,7\n03/02/2020,3,6\n")
    )
    assert "&lt;i&gt;.csv" in problems(explorer)
    control(explorer, "x column").value, control(explorer, "y column").value = "day", "b"
    assert "day or the month" in problems(explorer)
    assert explorer.interpolant is before
    control(explorer, "Dates").value = "day-first"
    assert explorer.interpolant("2020-02-02") == 7
    explorer.load(io.StringIO("1,2\n2,4\n3,2\n"))
    assert explorer.interpolant(2) == 4
    assert not is_shown(explorer, control(explorer, "Dates"))
    assert "day" not in dict(control(explorer, "x column").options)
    explorer.load(bfif.FractalCurve([0, 1, 2], [0, 1, 0], 0.1))
    assert not is_shown(explorer, control(explorer, "Reading options"))


def test_every_option_of_the_reader_has_a_control_and_goes_into_the_code(tmp_path, monkeypatch):
    content = "t,Höhe <i>\n1,4\n2,7\n3,5\n4,6\n".encode("cp850")
    explorer = CurveExplorer()
    explorer.files.open_file(OpenFile("a\n.csv", content))
    control(explorer, "Reading options").value = True
    for label in (
        "Separator",
        "Decimals",
        "Dates",
        "Repeats",
        "Missing",
        "Encoding",
        "Zone",
        "y column",
    ):
        assert is_shown(explorer, control(explorer, label))
    control(explorer, "Encoding").value, control(explorer, "Missing").value = "cp850", "7"
    assert explorer.interpolant.x.tolist() == [1, 3, 4]
    preview = explorer.files._reading._preview.value
    assert ("<b>y</b> Höhe &lt;i&gt;" in preview, preview.count("skipped")) == (True, 1)
    assert "with missing values (row 3)" in said(explorer)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "a\n.csv").write_bytes(content)
    for code in (explorer.to_python(), explorer.model.to_python(most_listed=0)):
        assert "encoding='cp850', missing=['7']" in code
        (tmp_path / "code.py").write_text(code, "utf-8")
        assert runpy.run_path("code.py")["curve"].integrate() == explorer.interpolant.integrate()


def test_explorers_take_a_notebooks_objects():
    series = pd.Series([1.0, 4, 2], pd.to_timedelta([0, 1, 2], unit="h").rename("t"), name="v")
    assert CurveExplorer(series).view.labels == ("t (s)", "v")
    assert CurveExplorer([0, 1, 2], [1, 4, 2]).interpolant(1) == 4
    assert SurfaceExplorer(np.arange(20.0).reshape(4, 5)).interpolant(2, 1) == pytest.approx(7)
    assert not problems(CurveExplorer(bfif.FractalCurve(series.index, series, 0.3)))


def test_answers_go_with_a_file_to_the_other_tab():
    page = Dashboard()
    page.curve.files.open_file(OpenFile("a.csv", b"x,y,z\n0,0,1\n1,0,1\n0,1,1\n0,1,7\n"))
    control(page.curve, "Repeats").value = "last"
    control(page.curve, "Open on the Surface tab").click()
    assert (page.tab, page.surface.interpolant(0, 1)) == ("surface", 7)
    assert control(page.surface, "Repeats").value == "last"


def test_hidden_tabs_do_no_work():
    page = Dashboard()
    assert "surface" not in vars(page)
    page.tab = "surface"
    drawn = page.curve.view.interpolant
    page.curve.alpha = 0.7
    assert page.curve.view.interpolant is drawn
    page.tab = "curve"
    assert page.curve.view.interpolant is page.curve.interpolant is not drawn


def test_every_published_row_opens_with_its_defined_value():
    page = Dashboard()
    for figure in bfif.published.figures():
        if figure.quantity == "integral":
            page._open_row(figure.settings)
            assert getattr(page, page.tab).interpolant.integrate() == figure.defined


def test_close_frees_everything():
    SurfaceExplorer().close()  # Importing ipyvolume makes a few widgets of its own.
    before = open_widgets()
    page = Dashboard()
    page.tab, page.tab = "surface", "published"
    references = [weakref.ref(part) for part in (page, page.curve, page.surface.interpolant)]
    page.close()
    del page
    gc.collect()
    assert open_widgets() == before
    assert [reference() for reference in references] == [None] * 3


def test_widgets_and_memory_stay_flat(explorer):
    def change(count):
        for n in range(count):
            explorer.configure(alpha=n % 97 / 100, subdivisions=2 + n % 7, degree=1 + n % 3)
            settle()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    before = open_widgets()
    tracemalloc.start()
    warm, later = change(21), change(42)
    tracemalloc.stop()
    assert open_widgets() == before
    assert later - warm < 200_000


def test_the_picture_comes_at_once_and_the_table_soon_after(explorer):
    before = settle(explorer).table_view.table
    explorer.alpha = 0.1
    assert explorer.view.interpolant is explorer.interpolant
    assert explorer.table_view.table is before
    assert settle(explorer).table_view.table.alpha == pytest.approx(0.1)


@pytest.mark.parametrize("ending", ["closed", "stopped"])
def test_an_explorer_outlives_the_loop_that_it_was_made_in(loop, ending):
    async def make():
        return CurveExplorer()

    asyncio._set_running_loop(None)
    first = asyncio.new_event_loop()
    explorer = first.run_until_complete(make())
    if ending == "closed":
        first.close()
        assert explorer.table_view.table is explorer.table
    asyncio._set_running_loop(loop)
    explorer.alpha = 0.1
    assert settle(explorer).table_view.table.alpha == pytest.approx(0.1)
    first.close()


def test_a_burst_of_changes_stays_well_below_jupyters_message_limit(explorer, loop, monkeypatch):
    sent = []
    settle()
    monkeypatch.setattr(widgets.Widget, "_send", lambda *_, **__: sent.append(loop.now))
    for n in range(400):  # One second, by the loop's clock.
        loop.now += 1 / 400
        explorer.configure(alpha=n % 89 / 100 - 0.4, subdivisions=2 + n % 7, degree=1 + n % 3)
    assert 50 < len(sent) < 500
    assert control(explorer, "α").value == round(explorer.alpha, 2)
