"""The field's other constructions: reference values, and what must hold for any mix of parts."""

import json
import pickle
import runpy
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import trapezoid
from scipy.interpolate import CubicSpline, PchipInterpolator

from bfif_widgets import (
    Bounded,
    Formula,
    FractalCurve,
    FractalSurface,
    convergence,
    to_python,
    write_samples,
)
from bfif_widgets.core.arrays import signed_areas
from bfif_widgets.fractal.surface.partition import Partition

CASES = json.loads((Path(__file__).parents[1] / "data" / "constructions.json").read_text())
X, Y = np.array([0.0, 1, 3, 4, 6]), np.array([1, 3, 0, 2, 2.5])


def typed(value, variables="x"):
    return Formula(value, variables) if isinstance(value, str) and "x" in value else value


@pytest.mark.parametrize("name", CASES["curves"])
def test_reference_curves(name, tmp_path):
    case = CASES["curves"][name]
    options = {
        key: typed(case[key]) for key in ("alpha", "degree", "germ", "base", "flip") if key in case
    }
    original = FractalCurve(case["x"], case.get("y") or options["germ"](case["x"]), **options)
    (tmp_path / "code.py").write_text(to_python(original))
    copies = (
        pickle.loads(pickle.dumps(original)),
        runpy.run_path(str(tmp_path / "code.py"))["curve"],
    )
    for curve in (original, original.replace(), *copies):
        assert_allclose(curve(case["at"]), case["values"], rtol=0, atol=1e-9)
        assert_allclose(curve.integrate(), case["integral"], rtol=0, atol=1e-10)
    assert_allclose(curve.antiderivative()(case["x"][-1]), case["integral"], rtol=0, atol=1e-10)
    if "slopes" in case:
        assert_allclose(curve(case["at"], nu=1), case["slopes"], rtol=0, atol=1e-9)
    write_samples(tmp_path / "a.csv", curve, 3)
    assert_array_equal(
        np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[:, 1:].squeeze(),
        curve.refine(3)[1],
    )
    assert len(convergence(curve, alpha=0.1)["degree 1 error"]) >= 1


@pytest.mark.parametrize(
    ("kind", "name"), [(k, n) for k in ("grids", "triangles") for n in CASES[k]]
)
def test_reference_surfaces(kind, name):
    case = CASES[kind][name]
    settings = typed(case["alpha"], "xy"), case["degree"]
    if kind == "grids":
        surface = FractalSurface.from_grid(case["x"], case["y"], case["z"], *settings)
    else:
        surface = FractalSurface.from_function(
            typed(case["function"], "xy"), case["triangle"], case["subdivisions"], *settings
        )
    surface = pickle.loads(pickle.dumps(surface))
    assert isinstance(surface, FractalSurface)
    assert_allclose(surface(case["at"]), case["values"], rtol=0, atol=1e-9)
    if "integral" in case:
        assert surface.integrate() == pytest.approx(case["integral"], abs=1e-10)
    mesh = surface.refine(144)
    assert_allclose(surface(mesh.points[::97]), mesh.values[::97], atol=1e-9)
    total = signed_areas(mesh.points[mesh.triangles]) @ mesh.values[mesh.triangles].mean(axis=1)
    assert surface.integrate() == pytest.approx(total, abs=2e-3)


@pytest.mark.parametrize("build", ["grid", "even grid", "rows", "scattered"])
def test_a_constant_function_is_that_number_on_surfaces(build, rng):
    axis, z, points = (
        np.array([0, 1, 2.0 if "even" in build else 3]),
        rng.normal(size=(3, 3)),
        rng.random((9, 2)),
    )
    surface = {
        "rows": lambda: FractalSurface.from_function(
            np.hypot, [(0, 0), (1, 0), (0, 1)], 4, 0.3, 3, "rows"
        ),
        "scattered": lambda: FractalSurface.from_points(points, z.ravel(), 0.3, 3),
    }.get(build, lambda: FractalSurface.from_grid(axis, axis, z, 0.3, 3))()
    varying = surface.replace(lambda x, y: 0.3 + 0 * x)
    assert varying.integrate() == pytest.approx(surface.integrate(), abs=1e-11)
    assert_allclose(varying.refine(6).values, surface.refine(6).values, atol=1e-12)
    assert np.isnan(varying.dimension)


def test_a_grid_is_continuous_across_its_lines(rng):
    x, y, z = np.cumsum(0.5 + rng.random(5)), np.arange(4.0), rng.normal(size=(5, 4))
    surface, along = (
        FractalSurface.from_grid(x, y, z, lambda x, y: 0.3 * np.cos(x * y), 2),
        3 * rng.random(50),
    )
    assert_array_equal(surface(x[:, None], y), z)
    assert_allclose(
        surface(x[1:-1, None] - 1e-11, along), surface(x[1:-1, None] + 1e-11, along), atol=1e-5
    )
    table = convergence(
        lambda x, y: np.exp(x + y), ((0, 1), (0, 1)), [4, 8, 16], true_integral=(np.e - 1) ** 2
    )
    assert table["matched order"][-1] > 4.5


GERMS = {"spline": CubicSpline, "pchip": PchipInterpolator, None: None, "function": CubicSpline}


@pytest.mark.parametrize(
    ("germ", "base", "scaling"),
    list(product(GERMS, [None, "hermite", "function"], ["numbers", "function", "matrices"])),
)
def test_any_mix_of_parts(germ, base, scaling):
    rng = np.random.default_rng([len(str(part)) for part in (germ, base, scaling)])
    x, flip = X if rng.random() < 0.5 else np.linspace(0, 6, 5), rng.random(4) < 0.4
    y = rng.normal(size=(5, 2) if scaling == "matrices" or rng.random() < 0.3 else 5)
    alpha = {
        "numbers": rng.uniform(-0.07, 0.07, 4),
        "function": lambda x: 0.07 * np.sin(x),
        "matrices": rng.uniform(-0.04, 0.04, (4, 2, 2)),
    }[scaling]
    g = (
        GERMS[germ](x, y)
        if germ
        else lambda t: np.transpose([np.interp(t, x, c) for c in y.reshape(5, -1).T]).reshape(
            len(t), *y.shape[1:]
        )
    )
    options = {
        "germ": g if germ == "function" else germ,
        "base": (lambda t: y[0] + np.multiply.outer(np.sin(t * np.pi / 12), y[-1] - y[0]))
        if base == "function"
        else base,
    }
    curve = FractalCurve(x, y, alpha, 1 if "base" in options else 3, flip=flip, **options)
    assert_array_equal(curve(x), y)

    p, n = rng.uniform(0, 6, 40), rng.integers(4, size=40)
    image = x[n] + np.diff(x)[n] * np.where(flip[n], 1 - p / 6, p / 6)
    detail, scales = curve(p) - curve.iterate(p, 0), alpha(image) if callable(alpha) else alpha[n]
    added = (
        np.einsum("nij,nj->ni", scales, detail) if scaling == "matrices" else (scales * detail.T).T
    )
    assert_allclose(curve(image), g(image) + added, atol=1e-11)
    assert_allclose(curve(x[1:-1] - 1e-10), curve(x[1:-1] + 1e-10), atol=1e-8)
    assert_allclose(curve(p, nu=1), (curve(p + 1e-8) - curve(p - 1e-8)) / 2e-8, atol=3e-4)

    fine, values = curve.refine(2001)
    assert_allclose(curve(fine[::37]), values[::37], atol=1e-11)
    part = slice(777, 7001)
    assert_allclose(
        curve.integrate(*fine[part][[0, -1]]),
        trapezoid(values[part], fine[part], axis=0),
        atol=1e-5,
    )
    sums = curve.antiderivative()
    assert_allclose((sums(p[:5] + 1e-6) - sums(p[:5] - 1e-6)) / 2e-6, curve(p[:5]), atol=1e-6)
    seen, heights = curve.envelope(1.2, 1.2001, 50)
    assert_allclose(curve(seen), heights, atol=1e-10)


def test_the_slope_at_a_knot_is_from_the_right():
    curve = FractalCurve([0, 0.33, 1], [0.123, -0.123, 0.5], [0.27, 67 / 550])
    assert curve(0.33, nu=1) == pytest.approx(-141949 / 737000, abs=1e-12)
    smooth = FractalCurve(X, Y, 0.15, germ="spline", base="hermite")
    assert_allclose(smooth(X, nu=1), CubicSpline(X, Y)(X, 1), atol=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_are_kept_and_no_more_is_shrunk_than_must_be(seed):
    rng = np.random.default_rng(seed)
    x, y, alpha = np.cumsum(0.3 + rng.random(6)), rng.random(6), rng.uniform(-0.9, 0.9, 5)
    options = {
        "germ": [None, "pchip"][seed % 2],
        "flip": rng.random(5) < 0.3,
        "degree": 1 + seed % 3,
    }
    for high in (1, None):
        curve = FractalCurve(x, y, Bounded(alpha, 0, high), **options)
        values = curve.refine(2000)[1]
        assert 0 <= values.min() <= values.max() <= (high or np.inf)
        assert (curve.alpha * alpha > 0).all()
    rising = FractalCurve(x, y.cumsum(), Bounded(alpha, low=0, nu=1), **options)
    assert np.diff(rising.refine(2000)[1]).min() > -1e-13
    assert rising(rng.uniform(x[0], x[-1], 99), nu=1).min() > -1e-9
    expected = np.minimum(0.9, np.minimum(y[:-1] / y[0], y[1:] / y[-1]))
    assert_allclose(FractalCurve(x, y, Bounded(0.9, low=0)).alpha, expected, rtol=1e-12)


def test_matrices_may_contract_in_any_one_norm():
    y = np.column_stack([Y, X])
    assert np.isfinite(FractalCurve(X, y, [[0.5, 30], [0, 0.5]])(2.2)).all()
    assert np.isfinite(FractalCurve(X, y, [[0.7, -1.4], [0.35, 0.7]]).integrate()).all()


def test_a_kink_in_alpha_is_owned_up_to():
    with pytest.warns(UserWarning, match="not exact"):
        FractalCurve(X, Y, lambda x: 0.9 * (x > 2.3)).integrate()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"germ": np.sin}, "germ must pass through the data, but it misses by 2.78 at x = 6"),
        ({"germ": "cubic"}, "germ must be None, a function or 'spline'"),
        (
            {"base": lambda x: 1 + x / 3},
            "base must equal the germ at both ends, but it misses by 0.5",
        ),
        ({"base": lambda x: np.sqrt(x - 1)}, "base must be finite, but it is nan at x = 0"),
        (
            {"alpha": lambda x: x / 5},
            "alpha must lie strictly between -1 and 1, but it is 1.2 at x = 6",
        ),
        ({"alpha": np.sin}, "alpha must"),
        ({"alpha": lambda x: np.zeros((len(x), 2))}, "alpha must return one number a point"),
        ({"flip": [True, False]}, "flip must be True or False, or that for each of the 4"),
        ({"alpha": np.zeros((4, 2, 2))}, "each of the 4 intervals"),
        (
            {"y": np.ones((5, 2)), "alpha": [[[0, 2], [0, 0]], [[0, 0], [2, 0]]] * 2},
            "contract in one norm",
        ),
        ({"y": np.ones((5, 2)), "alpha": "matched"}, "cannot suit vectors"),
        ({"germ": "spline", "alpha": Bounded(0.3, low=0)}, "germ='pchip'"),
        ({"alpha": Bounded(0.3, low=0, nu=1)}, "broken by the data, whose slopes"),
    ],
)
def test_bad_parts_are_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        FractalCurve(**{"x": X, "y": Y, "alpha": 0.1} | options)


def test_what_does_not_exist_is_refused_by_name():
    for call, message in (
        (lambda: FractalCurve(X, Y, [0.1, 0.4, 0.2, 0])(1, nu=1), "interval 1, from 1.0 to 3.0"),
        (lambda: FractalCurve(X, Y, 0.1, germ="spline").maps, "only for the paper's"),
        (lambda: to_python(FractalCurve(X, Y, lambda x: x / 9)), "a Formula can"),
        (lambda: FractalSurface.from_grid(X, X, np.eye(5), Bounded(0.1, 0)), "for curves"),
        (
            lambda: FractalSurface.from_grid(X, X, np.eye(5), lambda x, y: x * y / 30),
            "alpha must lie",
        ),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("scheme", ["uniform", "rows"])
def test_refined_vectors_on_a_triangle_solve_the_equation(scheme, rng):
    """With a matrix that has eigenvectors, the components along them are plain surfaces."""
    partition = getattr(Partition, scheme)([(0, 0), (2, 0), (1, 3)], 4)
    values, basis = rng.random((len(partition.points), 2)), np.array([[1, 0.5], [-0.3, 1]])
    matrix = basis @ np.diag([0.2, -0.1]) @ np.linalg.inv(basis)
    mesh = FractalSurface(partition, values @ basis.T, matrix, 2).refine(5)
    plain = [FractalSurface(partition, values[:, n], a, 2) for n, a in enumerate((0.2, -0.1))]
    expected = np.column_stack([surface.refine(5).values for surface in plain]) @ basis.T
    assert_allclose(mesh.values, expected, atol=1e-12)
