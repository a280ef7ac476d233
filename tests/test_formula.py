import numpy as np
import pytest
from numpy.testing import assert_allclose

from bfif_widgets import Formula
from bfif_widgets.formula import constants, formula_latex

X = np.array([0.25, 1.5])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2 + 2**x", -(X**2) + 2**X),
        ("2^3^2", [512, 512]),
        ("sin(π*t) / ln(e²)", np.sin(np.pi * X) / 2),
        ("max(x, 1) − abs(-x) % 1", [0.75, 1]),
        ("x²³ + x¹⁰", X**23 + X**10),
        ("-x⁻² + 2ˣ⁺¹", -(X**-2) + 2 ** (X + 1)),
        ("(x + 1)⁴·2", 2 * (X + 1) ** 4),
        ("9^9^9^9", [np.inf, np.inf]),
    ],
)
def test_values(text, expected):
    assert_allclose(Formula(text)(X), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("2x", "write products with"),
        ("sin(x", "brackets do not match"),
        ("sin", "needs brackets"),
        ("y + 1", "'y' is not known"),
        ("sin(x, 2)", "takes one argument"),
        ("open('notes.txt')", "not a known function"),
        ("x.real", "not allowed"),
        ("[x for x in (1, 2)]", "not allowed"),
        ("(lambda: 1)()", "not allowed"),
        ("'text'", "not allowed"),
        ("x²3", "write products with"),
        ("x².5", "write products with"),
        ("x××2", "cannot be read"),
        ("x²^3", "needs brackets"),
        ("1if x else 2", "not allowed"),
        ("1j", "not allowed"),
        ("x # more", "not allowed"),
        ("9" * 399, "too large"),
        ("x+" * 300 + "x", "the limit is 400"),
        ("-" * 390 + "x", "more than 120 operations"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        Formula(text)


def test_domains():
    assert constants("[0, 2*pi]") == [0, 2 * np.pi]
    assert constants("(0, 0) (1, 0); (1/2, 1)") == [0, 0, 1, 0, 0.5, 1]


def test_latex_keeps_the_meaning():
    latex = formula_latex(Formula("(x+1)^2 - (x-y)*3/sqrt(y)", "xy"))
    assert latex == r"\left(x+1\right)^{2}-\frac{\left(x-y\right)\cdot 3}{\sqrt{y}}"
