"""The widgets without a browser: with no event loop, every redraw happens at once."""

import gc
import io
import tracemalloc
import weakref

import ipywidgets as widgets
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from traitlets import link

import bfif_widgets as bfif
from bfif_widgets import CurveExplorer, Dashboard, SurfaceExplorer, TargetDimension
from bfif_widgets.core.curve.axis import Axis
from bfif_widgets.draw.ticks import fitting_ticks
from bfif_widgets.ui.toolkit.panel import Message, descendants

RIGHT = [(0, 0), (1, 0), (0, 1)]


def control(explorer, label):
    return next(w for w in descendants(explorer) if getattr(w, "description", None) == label)


def problems(explorer):
    messages = (w for w in descendants(explorer) if isinstance(w, Message))
    return "".join(w.value for w in messages if "bfif-problem" in w._dom_classes)


def open_widgets():
    return len(widgets.widget._instances)


@pytest.fixture(params=[CurveExplorer, SurfaceExplorer])
def explorer(request):
    explorer = request.param()
    yield explorer
    explorer.close()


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


def test_no_position_of_any_control_is_a_problem(explorer, rng):
    kinds = widgets.IntSlider | widgets.FloatSlider | widgets.Checkbox
    labels = ["Test function", "α rule", "Step", *["Scheme"] * (explorer.dimensions - 1)]
    controls = [w for w in descendants(explorer) if isinstance(w, kinds)]
    controls += [control(explorer, label) for label in labels] * 2
    for _ in range(250):
        chosen = controls[rng.integers(len(controls))]
        if isinstance(chosen, widgets.Checkbox):
            chosen.value = not chosen.value
        elif hasattr(chosen, "options"):
            chosen.index = int(rng.integers(len(chosen.options)))
        elif not chosen.disabled:
            chosen.value = rng.choice(
                [chosen.min, chosen.max, (chosen.min + chosen.max) // 2]
            ).item()
        assert not problems(explorer), explorer._settings()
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
    quick, fine = (explorer.view._scene.meshes[name] for name in ("quick", "fine"))
    explorer.view._sensor.sliding = True
    control(explorer, "α").value = 0.5
    assert (quick.visible, fine.visible) == (True, False)
    explorer.view._sensor.sliding = False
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
        view = explorer.view
        counts.append(
            len(
                (
                    view._marks["attractor"]
                    if explorer.dimensions == 1
                    else view._scene.meshes["fine"]
                ).x
            )
        )
    assert min(counts) > 900
    assert 0.75 < counts[0] / counts[1] < 1.33


def test_rows_scheme_snaps_and_says_that_it_tears():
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
    assert f"{lines:.4f} for straight lines" in explorer._remarks.value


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
    explorer._files.open_file(
        "<i>.csv", b"day,a,b\n01/02/2020,1,5\n02/02/2020,2,7\n03/02/2020,3,6\n"
    )
    assert "&lt;i&gt;.csv" in problems(explorer)
    control(explorer, "x column").value, control(explorer, "y column").value = "day", "b"
    assert "day or the month" in problems(explorer)
    assert explorer.interpolant is before
    control(explorer, "Dates").value = "day-first"
    assert explorer.interpolant("2020-02-02") == 7
    explorer.load(io.StringIO("1,2\n2,4\n3,2\n"))
    assert explorer.interpolant(2) == 4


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
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    before = open_widgets()
    tracemalloc.start()
    warm, later = change(21), change(63)
    tracemalloc.stop()
    assert open_widgets() == before
    assert later - warm < 200_000


@pytest.mark.parametrize("width", [1e9, 3e6, 5e4, 100, 0.01])
@pytest.mark.parametrize("axis", [Axis(), Axis(np.datetime64("1871-03-04"))])
def test_ticks_are_distinct_and_true_at_any_zoom(axis, width):
    positions, labels = fitting_ticks(axis, 1e7 / 3, 1e7 / 3 + width, 500)
    assert 2 <= len(set(labels)) == len(positions) <= 11
    read = [np.datetime64(label) if axis.has_dates else float(label) for label in labels]
    assert_allclose([axis.positions(value) for value in read], positions, rtol=0, atol=width / 1e4)
