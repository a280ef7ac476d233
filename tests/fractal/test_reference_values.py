import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import dblquad, quad
from scipy.spatial import KDTree

from bfif_widgets import Formula, FractalCurve, FractalSurface, examples


def test_curve(curve_case):
    case = curve_case
    curve = FractalCurve(case["x"], case["y"], case["alpha"], case["degree"])
    assert curve.integrate() == pytest.approx(case["integral"], abs=1e-11)
    part = case["partial_integral"]
    assert curve.integrate(part["a"], part["b"]) == pytest.approx(part["value"], abs=1e-11)
    if known := case.get("evaluate"):
        assert_allclose(curve(known["x"]), known["y"], rtol=0, atol=known["tolerance"])
    if known := case.get("refine"):
        assert_allclose(curve.refine(known["factor"])[1], known["y"], 0, known["tolerance"])


def test_surface(surface_case):
    case = surface_case
    settings = (case[name] for name in ("triangle", "subdivisions", "alpha", "degree", "scheme"))
    surface = FractalSurface.from_function(Formula(case["formula"], "xy"), *settings)
    assert surface.integrate() == pytest.approx(case["integral"], rel=1e-11)
    if known := case.get("evaluate"):
        x, y, z = np.transpose(known["xyz"])
        assert_allclose(surface(x, y), z, rtol=0, atol=known["tolerance"])
    if known := case.get("refine"):
        mesh, vertices = surface.refine(known["factor"]), np.array(known["some_vertices"])
        distance, index = KDTree(mesh.points).query(vertices[:, :2])
        assert distance.max() < 1e-13
        assert_allclose(mesh.values[index], vertices[:, 2], rtol=0, atol=known["tolerance"])


@pytest.mark.parametrize("name", examples.SURFACES)
def test_true_surface_integrals(name):
    example = examples.get(name)
    origin, *others = np.array(example.domain, float)
    sides = np.array(others) - origin
    mean, _ = dblquad(
        lambda v, u: example.function(*(origin + [u, v] @ sides)),
        *(0, 1, 0, lambda u: 1 - u),
        epsabs=1e-13,
        epsrel=1e-13,
    )
    assert example.integral == pytest.approx(mean * abs(np.linalg.det(sides)), rel=1e-12)


@pytest.mark.parametrize("name", examples.CURVES)
def test_true_curve_integrals(name):
    example = examples.get(name)
    if name in ("runge", "damped", "parabola"):
        assert example.integral == pytest.approx(quad(example.function, *example.domain)[0])
    else:
        x = np.linspace(*example.domain, 30_012)  # A prime count of intervals avoids aliasing.
        mean = example.function((x[1:] + x[:-1]) / 2).mean()
        assert example.integral == pytest.approx(mean * np.ptp(x), abs=3e-4)


def test_rough_examples_are_exact_at_rational_points():
    assert examples.get("takagi").function([1 / 3, 1 / 5]) == pytest.approx([2 / 3, 8 / 15], 1e-15)
    # 10^k / 15 mod 2 is 2/3 for every k, so the series is −1/2.
    expected = 1 - (3 / 15**3 + 2 / 15**2 - 0.7) / 2
    assert examples.get("5.1").function(np.linspace(-1, 1, 31)[16]) == pytest.approx(
        expected, 1e-14
    )
