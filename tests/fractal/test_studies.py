"""Studies over the degree and α, of the function's own error, and their forms for a paper."""

import re

import matplotlib
import numpy as np
import pytest
from scipy.integrate import fixed_quad

from bfif_widgets import FractalCurve, FractalSurface, convergence, examples

TRIANGLE = [(0, 0), (1, 0), (0, 1)]
matplotlib.use("Agg")


def square(x):
    return x * x


def test_over_the_degree_and_over_alpha():
    """For x² on 8 intervals, ∫B is the mean of h at the m + 1 nodes."""
    lines = 1 / 3 + 1 / 384

    def integral(alpha, m):
        return (lines - alpha * np.mean(np.linspace(0, 1, m + 1) ** 2)) / (1 - alpha)

    table = convergence(square, (0, 1), 8, 0.3, [4, 1, 2], over="degree", true_integral=1 / 3)
    assert table.columns[:2] == ("degree", "subdivisions") and table["degree"].tolist() == [1, 2, 4]
    assert table["fractal integral"] == pytest.approx([integral(0.3, m) for m in (1, 2, 4)])
    table = convergence(square, (0, 1), 8, [0.5, -0.2], over="alpha", true_integral=1 / 3)
    for m in (1, 2):
        assert table[f"degree {m} integral"] == pytest.approx([integral(a, m) for a in (-0.2, 0.5)])


def test_the_error_of_the_function():
    table = convergence(square, (0, 1), [4, 8], 0, error="max")
    assert table["linear error"] == pytest.approx([1 / 64, 1 / 256], rel=1e-3)
    assert table["degree 1 order"][1] == pytest.approx(2, abs=0.01)
    table = convergence(square, (0, 1), 4, [0, 1 / 16], [1], over="alpha", error="rms")
    assert table["degree 1 error"] == pytest.approx([1 / 16 / np.sqrt(30), 0], rel=2e-3, abs=1e-12)
    data = FractalCurve([0, 0.5, 1], [0, 0.5, 0], 0)
    table = convergence(data, alpha=[0.8], degrees=[1], over="alpha", error="max")
    assert table["degree 1 error"] == pytest.approx([0.8 / 0.6], rel=2e-3)


def test_a_rule_in_d_and_how_alpha_was_read():
    table = convergence(square, (0, 1), [4, 8], "1/d^2", [1], true_integral=1 / 3)
    assert table["degree 1 error"] == pytest.approx([0, 0], abs=1e-15)
    assert "where d is the subdivisions" in repr(table).splitlines()[0]
    assert (
        FractalSurface.from_function(np.hypot, TRIANGLE, 7, "0.7/d", scheme="rows").alpha == 0.7 / 7
    )
    table = convergence(square, (0, 1), [4], lambda d: 0.5 / (d + 1))
    assert "a function of the place" in table._repr_html_().partition("<table")[0]
    for bad in ("3/d", "0.5/n", "0.5", "__import__('os')"):
        with pytest.raises(ValueError, match="alpha must"):
            convergence(square, (0, 1), [2, 4], bad)


@pytest.mark.parametrize(
    "bad",
    [
        {"over": "cells"},
        {"error": "mean"},
        {"over": "degree", "subdivisions": [4, 8]},
        {"over": "degree", "alpha": [0.1, 0.2]},
        {"over": "alpha", "alpha": [0.1, 1]},
        {"over": "alpha", "alpha": "0.5/d"},
    ],
)
def test_a_study_that_has_no_meaning_names_its_argument(bad):
    with pytest.raises(ValueError, match=f"^{list(bad)[-1]} must"):
        convergence(square, (0, 1), **bad)


def test_gauss_has_at_most_as_many_samples():
    table = convergence(np.sqrt, (0, 1), [4, 8], true_integral=2 / 3)
    assert table["Gauss integral"] == pytest.approx(
        [fixed_quad(np.sqrt, 0, 1, n=n)[0] for n in (5, 9)]
    )
    example = examples.get("8.1")
    table = convergence(example.function, example.domain, [6, 13], true_integral=example.integral)
    assert table["Gauss error"][0] == pytest.approx(1e-9, rel=0.05)  # 25 nodes, for 28 samples.
    assert table["matched error"][1] == pytest.approx(5.5e-7, rel=0.01)


def test_no_order_across_a_change_of_sign_and_no_negative_zero():
    table = convergence(lambda x: 3 * x**4, (0, 1), alpha=0.001)
    changes = np.diff(np.sign(table["degree 1 error"])) != 0
    assert changes.any() and (np.isnan(table["degree 1 order"][1:]) == changes).all()
    stalled = convergence(np.exp, (0, 1), [64, 128, 256], alpha=0.3)
    for text in (repr(stalled), stalled._repr_html_(), stalled.to_latex()):
        assert "0.0" in text and not re.search(r"-0\.0(?!\d)", text)
    assert max(map(len, repr(table).splitlines())) <= 88


def test_latex_for_a_paper_and_plots():
    table = convergence(square, (0, 1), [4, 8], 0, true_integral=1 / 3)
    columns = ["subdivisions", "trapezoid integral", "trapezoid error"]
    latex = table.to_latex(columns, 4, r"50% of x_1 & \input{a} ≤ α²", "tab:x")
    assert r"$4$ & $0.3438$ & $1.042\times10^{-2}$ \\" in latex and r"\label{tab:x}" in latex
    assert r"{50\% of x\_1 \& \textbackslash{}input\{a\} $\le$ $\alpha$${}^{2}$}" in latex
    for name, value in {"columns": ["no"], "digits": 0, "label": "a}b"}.items():
        with pytest.raises(ValueError, match=name):
            table.to_latex(**{name: value})
    line = next(line for line in table.plot().lines if line.get_label() == "trapezoid")
    assert line.get_ydata() == pytest.approx([1 / 96, 1 / 384])

    lines = (
        FractalCurve.from_function(square, (0, 1), 4, 0.3)
        .plot(None, square, c="red", label="f")
        .lines
    )
    assert (lines[0].get_color(), lines[0].get_label()) == ("red", "f")
    assert lines[-1].get_ydata() == pytest.approx(lines[-1].get_xdata() ** 2)
    surface = FractalSurface.from_function(np.hypot, TRIANGLE, 3, 0.3)
    for ax in (None, matplotlib.pyplot.figure().gca()):
        drawn = surface.plot(ax, reference=np.hypot, color="red", label="f").collections
        assert drawn[0].get_label() == "f" and len(drawn) > 1
    matplotlib.pyplot.close("all")
