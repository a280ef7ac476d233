"""Recurrent systems, fitting, and C² and rational splines."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from bfif_widgets import Bounded, FractalCurve, FractalSurface, to_python

X, Y = np.arange(5.0), [0, 2, 1, 3, 0.5]
RECURRENT = FractalCurve(X, Y, [0.8, -0.6, 0.7, 0.9], domains=[(0, 2), (2, 4), (1, 3), (0, 2)])
C2 = FractalCurve.spline(
    [0, 0.4, 0.75, 1], [0, 1, -1, 2], np.array([0.8, -0.5, 0.6]) * np.array([0.4, 0.35, 0.25]) ** 2
)
SLOPES = [3.9969, 0, 0, 9.7628, 10.237]
RATIONAL = FractalCurve.rational(
    [0, 6, 10, 29.5, 30], [0.01, 15, 15, 25, 30], [0.1, 0.05, 0.3, 0.01], SLOPES, [6, 3, 60, 3]
)
MATRIX = [[0.3, 0.2], [-0.1, 0.4]]
HIDDEN = FractalSurface.from_points(
    [(0, 0), (1, 0), (0, 1), (1, 1), (0.4, 0.6)], [(0, 1), (2, 0), (1, 3), (0, 0), (4, 1)], MATRIX
)


def random_system(rng, size=0.6):
    x, firsts = np.cumsum(rng.uniform(0.7, 1.3, 8)), rng.integers(0, 5, 7)
    parts = {"domains": np.c_[firsts, firsts + rng.integers(2, 4, 7)], "flip": rng.random(7) < 0.5}
    return x, rng.normal(size=8), rng.uniform(-size, size, 7), parts


def test_the_published_checks():
    assert_allclose(RECURRENT([0.5, 1.25, 2.75]), [2.2, 1.705, 1.24], rtol=1e-12)
    assert RECURRENT.integrate() == pytest.approx(5.925797503467407, rel=1e-12)
    assert RECURRENT.dimension == pytest.approx(1.5168119, abs=1e-7)
    assert_allclose(C2(C2.x, 1), [12.22116372, -4.42759524, 1.80061641, 20.66621067], atol=1e-8)
    assert C2(0.4, 2) == pytest.approx(-96.7559, abs=1e-4)
    assert C2.integrate() == pytest.approx(0.3887665067, abs=1e-9)
    assert RATIONAL.integrate() == pytest.approx(521.5195075774, abs=1e-9)
    assert_allclose(RATIONAL(RATIONAL.x, 1), SLOPES, atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_recurrent_curve_obeys_its_equation_and_its_maps(seed):
    x, y, alpha, parts = random_system(rng := np.random.default_rng(seed), 0.3)
    curve, t = FractalCurve(x, y, alpha, **parts), rng.random(50)
    for n, (first, last) in enumerate(parts["domains"]):
        p, along = x[first] + t * (x[last] - x[first]), 1 - t if parts["flip"][n] else t
        image = x[n] + along * (x[n + 1] - x[n])
        above_chord = curve(p) - y[first] - t * (y[last] - y[first])
        assert_allclose(curve(image), np.interp(image, x, y) + alpha[n] * above_chord, atol=1e-8)
        assert_allclose(curve.maps[n](p, curve(p)), (image, curve(image)), atol=1e-8)
    assert_allclose(curve(x[1:-1, None] + [-1e-11, 1e-11]), np.c_[y, y][1:-1], atol=1e-6)


@pytest.mark.parametrize(("germ", "degree"), [(None, 1), (None, 4), ("spline", 3)])
def test_its_refinement_steps_integrals_and_slopes_agree(germ, degree, rng):
    x, y, alpha, parts = random_system(rng, 0.3)
    curve, t = FractalCurve(x, y, alpha, degree, germ=germ, **parts), rng.uniform(x[0], x[-1], 40)
    fine, values = curve.refine(2000)
    assert_allclose(values, curve(fine), atol=1e-8)
    assert_allclose(curve.iterate(t, 60), curve(t), atol=1e-8)
    areas = cumulative_trapezoid(values, fine, initial=0)
    assert curve.integrate(fine[777], fine[9001]) == pytest.approx(
        areas[9001] - areas[777], abs=1e-4
    )


def by_whole_numbers(curve, germ, factor, points):
    """The defining equation, followed 400 maps deep at points of the lattice on x = 0, 1, 2, ..."""
    total, weight = germ(points / factor), 1.0
    for _ in range(400):
        n = np.minimum(points // factor, curve.cell_count - 1)
        step, (first, last) = points - n * factor, curve.domains[n].T
        step = np.where(curve.flip[n], factor - step, step)
        points, weight = first * factor + (last - first) * step, weight * curve.alpha[n]
        chord = curve.y[first] + (curve.y[last] - curve.y[first]) * step / factor
        total = total + weight * (germ(points / factor) - chord)
    return total


@pytest.mark.parametrize("factor", [7, 6_000, 20_011])
@pytest.mark.parametrize("lengths", [[3], [2, 3, 5]])
@pytest.mark.parametrize(
    ("size", "germ"), [(0.3, None), (0.9, None), (0.6, "spline"), (0.9, "sin")]
)
def test_refinement_on_even_knots_is_exact_at_any_factor(factor, lengths, size, germ, rng):
    x, lengths = np.arange(9.0), rng.choice(lengths, 8)
    y, firsts = np.sin(x), rng.integers(0, 9 - lengths)
    function = {"sin": np.sin, "spline": CubicSpline(x, y), None: lambda p: np.interp(p, x, y)}[
        germ
    ]
    curve = FractalCurve(
        x,
        y,
        size * rng.choice([-1, 0.8, 1], 8),
        germ=np.sin if germ == "sin" else germ,
        domains=np.c_[firsts, firsts + lengths],
        flip=rng.random(8) < 0.4,
    )
    points = np.r_[0, 1, factor, 8 * factor - 1, 8 * factor, rng.integers(0, 8 * factor, 300)]
    expected = by_whole_numbers(curve, function, factor, points)
    assert_allclose(curve.refine(factor)[1][points], expected, rtol=0, atol=1e-13)


def test_level_data_stay_level_when_refined():
    curve = FractalCurve(X, [1e9 + 0.1] * 5, 0.7, 3, domains=[(0, 3), (1, 4)] * 2)
    assert_array_equal(curve.refine(10_000)[1], 1e9 + 0.1)


def test_whole_domains_give_the_papers_numbers(rng):
    whole, usual = FractalCurve(X, Y, 0.4, 2, domains=[(0, 4)] * 4), FractalCurve(X, Y, 0.4, 2)
    t = rng.uniform(0, 4, 50)
    assert_array_equal(whole(t), usual(t))
    assert (whole.integrate(), whole.dimension) == (usual.integrate(), usual.dimension)


@pytest.mark.parametrize("recurrent", [False, True])
def test_a_curve_is_found_again_from_its_samples(recurrent, rng):
    x, y, alpha, parts = random_system(rng)
    curve = FractalCurve(x, y, alpha, **(parts if recurrent else {}))
    places = np.union1d(np.linspace(x[0], x[-1], 4000), x)
    found = FractalCurve.fit(places, curve(places), knots=x, recurrent=recurrent)
    assert_allclose(found.alpha, alpha, atol=0.02)
    assert_array_equal(found.domains, curve.domains)
    assert found.misfit == pytest.approx(np.sqrt(np.mean((found(places) - curve(places)) ** 2)))
    assert found.misfit < 0.02


@pytest.mark.parametrize(
    "ends", ["natural", "clamped", "not-a-knot", "periodic", ((1, 2), (2, -1))]
)
def test_without_alpha_the_c2_spline_is_scipys(ends, rng):
    x, y = np.cumsum(rng.uniform(0.5, 2, 7)), np.r_[1, rng.normal(size=5), 1]
    t = np.linspace(x[0], x[-1], 60)
    for nu in range(3):
        expected = CubicSpline(x, y, bc_type=ends)(t, nu)
        assert_allclose(FractalCurve.spline(x, y, 0, ends)(t, nu), expected, atol=1e-9)


def test_the_rational_spline_of_shape_three_is_the_cubic():
    t, curve = np.linspace(0, 4, 50), FractalCurve.rational(X, Y, 0, SLOPES, 3)
    assert_allclose(curve(t), CubicHermiteSpline(X, Y, SLOPES)(t), atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_derivatives_are_continuous_and_agree_with_differences(seed):
    rng = np.random.default_rng(seed)
    x, y, q = np.cumsum(rng.uniform(0.7, 1.3, 6)), rng.normal(size=6), rng.uniform(-0.3, 0.3, 5)
    shares, t, h = np.diff(x) / np.ptp(x), rng.uniform(x[0] + 0.01, x[-1] - 0.01, 30), 1e-6
    c2 = FractalCurve.spline(x, y, q * shares**2)
    rational = FractalCurve.rational(x, y, q * shares, shape=rng.uniform(1, 9, (5, 2)))
    for curve, nu in ((c2, 1), (c2, 2), (rational, 1)):
        differences = (curve(t + h, nu - 1) - curve(t - h, nu - 1)) / (2 * h)
        assert_allclose(curve(t, nu), differences, atol=2e-3)
        assert_allclose(curve(x[1:-1] - 1e-10, nu), curve(x[1:-1] + 1e-10, nu), atol=1e-4)


def test_bounds_keep_a_rational_spline_positive_or_rising():
    x, t = [0, 1, 3, 4, 6], np.linspace(0, 6, 3001)
    assert FractalCurve.rational(x, [3, 0.01, 0.02, 0.01, 4], Bounded(0.16, 0))(t).min() >= 0
    rising = FractalCurve.rational(x, [0, 0.1, 4, 4.1, 9], Bounded(0.16, 0, nu=1))
    assert np.diff(rising(t)).min() >= -1e-12


def test_hidden_variables_on_triangles(rng, inside):
    values = rng.normal(size=(10, 2))
    partition = FractalSurface.from_function(np.hypot, [(0, 0), (1, 0), (0, 1)], 3, 0).partition
    whole, t = FractalSurface(partition, values, MATRIX), inside(partition.triangle, 30)
    plain = FractalSurface(partition, values[:, 0], 0.2)
    flat, above_base = (
        FractalSurface(partition, values, np.zeros((2, 2))),
        whole(t) - whole.iterate(t, steps=0),
    )
    for w in plain.maps:
        image = t @ w.linear.T + w.offset
        assert_allclose(whole(image), flat(image) + above_base @ np.transpose(MATRIX), atol=1e-7)
    apart = FractalSurface(partition, values, np.diag([0.2, 0.5]))
    assert_allclose([*apart(t)[:, 0], apart.integrate()[0]], [*plain(t), plain.integrate()])


@pytest.mark.parametrize("interpolant", [RECURRENT, C2, RATIONAL, HIDDEN])
def test_pickles_and_code_rebuild_each(interpolant):
    names = {}
    exec(to_python(interpolant), names)  # noqa: S102
    for copy in (pickle.loads(pickle.dumps(interpolant)), names[interpolant.noun]):
        assert_array_equal(copy.refined_columns(5), interpolant.refined_columns(5))


def test_a_zippers_maps_run_backwards():
    zipper = FractalCurve(X, Y, 0.3, flip=[False, True, False, False])
    assert_allclose(zipper.maps[1](0, 0), (2, 1), atol=1e-14)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: FractalCurve(X, Y, 0.3, domains=[(0, 1), (0, 2), (0, 2), (0, 2)]),
            "domains.*longer",
        ),
        (lambda: FractalCurve(X, Y, 0.3, domains=[(0, 9)] * 4), "domains"),
        (lambda: FractalCurve.spline(X, Y, 0.1), "alpha"),
        (lambda: FractalCurve.rational(X, Y, 0.3), "alpha"),
        (lambda: FractalCurve.rational(X, Y, 0.1, shape=0), "shape"),
        (lambda: FractalCurve.fit(X, Y, knots=[0, 1.5, 4]), "knots"),
    ],
)
def test_refusals_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("factor", [12, 1_001])
def test_a_rational_spline_on_even_knots_refines_to_its_values(factor):
    curve = FractalCurve.rational(X, Y, [0.2, -0.1, 0.24, 0], shape=[1, 3, 40, 6])
    fine, values = curve.refine(factor)
    assert_allclose(values, curve(fine), rtol=0, atol=1e-13)


def test_an_idle_degree_is_said_to_be_so():
    with pytest.warns(UserWarning, match="degree 3 has no effect"):
        FractalCurve(X, Y, 0.1, 3, germ="spline", base="hermite")


@pytest.mark.parametrize("is_scattered", [True, False])
def test_a_large_system_has_its_dimension_and_integral(is_scattered, rng):
    n = np.arange(3000)
    firsts = (7 * n + 2) % 2998 if is_scattered else (n - 1).clip(0, 2997)
    curve = FractalCurve(range(3001), rng.random(3001), 0.6, domains=np.c_[firsts, firsts + 3])
    assert curve.dimension == pytest.approx(2 + np.log(0.6) / np.log(3))
    assert curve.integrate() == pytest.approx(
        cumulative_trapezoid(*curve.refine(729)[::-1])[-1], 1e-4
    )
