import io
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import simpson, trapezoid

from bfif_widgets import FractalCurve, FractalSurface, convergence, examples, published

RIGHT = [(0, 0), (1, 0), (0, 1)]


def test_rivals_are_scipys_on_the_same_samples():
    table = convergence(np.exp, (0, 1), [4, 8, 16], "midpoint", [1, 3], true_integral=np.e - 1)
    assert table.methods == ("degree 1", "degree 3", "trapezoid", "Simpson", "matched", "Gauss")
    assert_array_equal(table["samples"], [9, 17, 33])
    x = np.linspace(0, 1, 33)
    assert table["trapezoid integral"][-1] == pytest.approx(trapezoid(np.exp(x), x), rel=1e-14)
    assert table["Simpson error"][-1] == pytest.approx(simpson(np.exp(x), x=x) - np.e + 1, rel=1e-5)
    assert_allclose(table["Simpson order"][1:], 4, atol=0.05)


def test_surface_study():
    table = convergence(
        lambda x, y: np.exp(x + y), RIGHT, [7, 13, 25], "inverse-square", [1], "rows"
    )
    assert table.reference == pytest.approx(1, abs=1e-14)
    assert_array_equal(table["cells"], [87, 315, 1203])
    assert_allclose(table["trapezoid order"][1:], 2, atol=0.1)


@pytest.mark.parametrize(("name", "count"), [("runge", 4000), ("8.1", 120)])
def test_a_fixed_alpha_levels_off_where_the_note_says(name, count):
    example = examples.get(name)
    table = convergence(example.function, example.domain, [count], 0.3)
    for degree in (1, 2):
        assert table[f"degree {degree} error"][0] == pytest.approx(table.limits[degree], rel=2e-3)
    assert f"levels off at {table.limits[1]:.3g}".replace("-", "−") in table.notes[0]


@pytest.mark.parametrize(
    ("function", "domain", "true", "at_most"),
    [
        (np.cos, (0, 1), np.sin(1), 1e-13),
        (np.sqrt, (0, 1), 2 / 3, 1e-5),
        (examples.get("5.1").function, (-1, 1), examples.get("5.1").integral, 0.02),
        (lambda x, y: np.abs(x - y), RIGHT, 1 / 6, 1e-4),
    ],
)
def test_a_computed_reference_says_how_far_it_can_be_trusted(function, domain, true, at_most):
    table = convergence(function, domain, [4], 0)
    assert abs(table.reference - true) <= table.uncertainty < at_most
    assert "No true integral is known" in table.notes[0]


def test_data_are_thinned_and_compared_with_the_whole():
    years, flow = examples.DATASETS["nile"].load()
    table = convergence(FractalCurve(years, flow, 0.2), subdivisions=[9, 33], alpha=0)
    assert table.reference == pytest.approx(trapezoid(flow, years))
    assert table["trapezoid integral"][1] == pytest.approx(trapezoid(flow[::3], years[::3]))
    assert "no true integral" in table.notes[0]

    points = np.indices((30, 30)).reshape(2, -1).T
    table = convergence(FractalSurface.from_points(points, points @ [1, 2], 0.1))
    assert_allclose(table["degree 1 integral"], 29**2 * 43.5)
    assert table["samples"].max() < 900


def test_conversions():
    table = convergence(np.exp, (0, 1), [4, 8], 0.25)
    frame = pd.read_csv(io.StringIO(table.to_csv()), float_precision="round_trip")
    pd.testing.assert_frame_equal(frame, table.to_dataframe(), check_exact=True)
    latex = table.to_latex()
    assert latex.isascii()
    assert r"trapezoid & $4$ & $4$ & $5$ & $1.727221905$ & $8.94\times10^{-3}$ &  \\" in latex
    assert "<td>1.727221905</td>" in table._repr_html_()
    assert "8.94e-03" in repr(table)


def test_published_figures_agree_to_every_printed_digit():
    figures = published.figures()
    lost = [f for f in figures if f.example in examples.SURFACES and f.degree == 2]
    assert (len(figures), len(lost)) == (33, 9)
    assert [f for f in figures if not f.reproduced] == lost
    assert all(f.recomputed is None for f in lost)
    matyas = next(f for f in figures if f.printed == "3.0723e+03")
    assert (round(matyas.recomputed, 3), round(matyas.defined, 3)) == (3072.267, 3065.558)


def test_a_figure_off_by_one_digit_is_not_reproduced():
    figure = published.Figure("8.1", 4, 1, "error", "-1.1093e-04", -1.10936e-4, 0, 0)
    assert not figure.reproduced


def test_a_functions_own_warnings_reach_the_user():
    def wary(x):
        warnings.warn("Calibration is out of date.", stacklevel=1)
        return np.exp(x)

    with pytest.warns(UserWarning, match="Calibration"):
        convergence(wary, (0, 1), [4], true_integral=np.e - 1)


def test_fallbacks_are_data_and_the_warning_filters_are_left_alone(monkeypatch):
    def odd(x):
        return np.sin(2 * np.pi * x) + np.cos(4 * np.pi * x)

    with monkeypatch.context() as patch:
        patch.delattr(warnings, "catch_warnings")
        table = convergence(odd, (0, 1), [3], alpha="midpoint", true_integral=0)
    assert "had to fall back" in table.notes[-1]
