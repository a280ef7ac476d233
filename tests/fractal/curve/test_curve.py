import bisect
import datetime
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import trapezoid
from scipy.interpolate import BPoly

from bfif_widgets import AlphaWarning, FractalCurve

TAKAGI = FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)


def random_curve(seed, largest=0.3, even=None):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 12))
    is_even = seed % 2 if even is None else even
    x = np.cumsum(np.ones(count + 1) if is_even else rng.uniform(0.3, 1, count + 1)) - 2
    alpha = rng.uniform(-largest, largest, count)
    return FractalCurve(x, rng.normal(size=count + 1), alpha, int(rng.choice([1, 2, 5, 30, 100])))


def bernstein(curve):
    control = np.interp(np.linspace(*curve.x[[0, -1]], curve.degree + 1), curve.x, curve.y)
    return BPoly(control[:, None], curve.x[[0, -1]])


def test_takagi():
    assert_allclose(TAKAGI([1 / 3, 1 / 5]), [2 / 3, 8 / 15], atol=1e-13)
    assert TAKAGI.integrate() == 0.5
    assert TAKAGI.integrate(0, 0.5) == pytest.approx(0.25)
    assert TAKAGI.dimension == 1


@pytest.mark.parametrize("count", [2, 3, 7, 200])
def test_inverse_square_reproduces_a_parabola(count, rng):
    parabola = np.poly1d([3, -2, 1])
    curve = FractalCurve.from_function(parabola, (-1, 2), count, 1 / count**2)
    x = rng.uniform(-1, 2, 100)
    assert_allclose(curve(x), parabola(x), atol=1e-13)
    assert curve.integrate(-0.3, 1.1) == pytest.approx(np.diff(parabola.integ()([-0.3, 1.1]))[0])


@pytest.mark.parametrize("seed", range(12))
class TestLaws:
    def test_passes_through_the_data(self, seed):
        curve = random_curve(seed)
        for alpha in (0.99, -0.99):
            assert_array_equal(curve.replace(alpha)(curve.x), curve.y)
            assert_array_equal(curve.replace(alpha).refine(7)[1][::7], curve.y)

    def test_satisfies_its_equation(self, seed, rng):
        curve = random_curve(seed, 0.1)
        x, t = curve.x, rng.uniform(0, 1, 50)
        whole, images = x[0] + t * np.ptp(x), x[:-1, None] + t * np.diff(x)[:, None]
        detail = curve.alpha[:, None] * (curve(whole) - bernstein(curve)(whole))
        assert_allclose(curve(images), np.interp(images, x, curve.y) + detail, atol=1e-11)

    def test_integral_is_the_limit_of_refinements(self, seed):
        curve = random_curve(seed, 0.5)
        x, y = curve.refine(50_021)
        assert trapezoid(y, x) == pytest.approx(curve.integrate(), abs=2e-4)
        part = slice(1234, len(x) - 4321)
        expected = trapezoid(y[part], x[part])
        assert curve.integrate(*x[part][[0, -1]]) == pytest.approx(expected, abs=2e-4)

    def test_refine_agrees_with_evaluation(self, seed):
        curve = random_curve(seed, 0.1)
        for factor in (1, 6, len(curve.alpha) ** 2):
            x, y = curve.refine(factor)
            assert_allclose(curve(x), y, atol=1e-11)

    def test_steps_run_from_b_through_h_to_f(self, seed):
        curve = random_curve(seed, 0.1)
        x = np.linspace(*curve.x[[0, -1]], 101)
        assert_allclose(curve.iterate(x, 0), bernstein(curve)(x), atol=1e-12)
        assert_allclose(curve.iterate(x, 1), np.interp(x, curve.x, curve.y), atol=1e-13)
        assert_allclose(curve.iterate(x, 30), curve(x), atol=1e-11)


def test_refine_is_exact_at_any_alpha():
    """Against the equation solved in fractions: sevenths cycle under tripling."""
    alpha, y = Fraction(99, 100), [0, 3, -1, 0]
    orbit = [Fraction(pow(3, k, 7), 7) for k in range(6)]
    lines = [y[int(3 * t)] + (3 * t % 1) * (y[int(3 * t) + 1] - y[int(3 * t)]) for t in orbit]
    expected = sum(alpha**k * value for k, value in enumerate(lines)) / (1 - alpha**6)
    refined = FractalCurve([0, 1, 2, 3], y, 0.99).refine(7)[1]
    assert refined[3] == pytest.approx(float(expected), rel=1e-13)


def test_a_value_does_not_depend_on_its_batch(rng):
    curve = random_curve(4, 0.95)
    x = rng.uniform(*curve.x[[0, -1]], 40_000)
    assert_array_equal(curve(x)[-5:], [curve(value) for value in x[-5:]])


@pytest.mark.parametrize("seed", range(3))
def test_values_on_knots_at_random_agree_with_fractions(seed):
    """Among the points are knots and their images, which end their sums at all depths."""
    rng = np.random.default_rng(seed)
    x, y = np.r_[0, np.sort(rng.random(9)), 1], np.r_[0, rng.normal(size=9), 0]
    curve, knots, points = FractalCurve(x, y, 0.1), list(map(Fraction, x)), rng.random(70_000)
    deeper = rng.choice(x, 1_000)
    for depth in range(12):
        points[depth * 1_000 :][:1_000] = deeper
        cells = rng.integers(10, size=1_000)
        deeper = x[cells] + np.diff(x)[cells] * deeper

    def exact(point):
        t, total = Fraction(point), 0
        for depth in range(17):
            n = min(bisect.bisect_right(knots, t), 10) - 1
            t = (t - knots[n]) / (knots[n + 1] - knots[n])
            total += 0.1**depth * (y[n] + (y[n + 1] - y[n]) * float(t))
        return total

    assert_allclose(curve(points)[::250], [exact(p) for p in points[::250]], rtol=0, atol=1e-9)
    assert_array_equal(curve(points)[::250], [curve(p) for p in points[::250]])


@pytest.mark.parametrize("germ", [None, "spline"])
@pytest.mark.parametrize("shape", [(4,), (3, 3), (4, 3, 3)])
def test_refined_vectors_agree_with_evaluation(germ, shape, rng):
    alpha, flip = rng.uniform(-0.1, 0.1, shape), [True, False, False, True]
    curve = FractalCurve(range(5), rng.normal(size=(5, 3)), alpha, 2, germ=germ, flip=flip)
    for factor in (7, 48):
        x, y = curve.refine(factor)
        assert_allclose(y, curve(x), rtol=0, atol=1e-12)
        assert_array_equal(y[::factor], curve.y)


def test_dimension():
    assert FractalCurve([0, 1, 2, 3, 4], [0, 1, 0, 2, 1], -0.5).dimension == pytest.approx(1.5)
    assert FractalCurve([0, 0.1, 0.7], [1, 1.3, 3.1], 0.9).dimension == 1
    uneven = FractalCurve([0, 1, 4], [0, 1, 0], [0.9, 0.6])
    excess = uneven.dimension - 1
    assert 0.9 * 0.25**excess + 0.6 * 0.75**excess == pytest.approx(1)


def test_queries_behave_as_in_scipy():
    assert TAKAGI(np.zeros((2, 0, 3))).shape == (2, 0, 3)
    assert np.shape(TAKAGI(0.5)) == ()
    assert TAKAGI(np.float32([[0.5]])).dtype == np.float64
    assert_array_equal(TAKAGI([np.nan, -1e-9, 0, 1, np.inf]), [np.nan, np.nan, 0, 0, np.nan])
    assert TAKAGI.integrate(0.7, 0.2) == -TAKAGI.integrate(0.2, 0.7) < 0
    assert np.isnan([TAKAGI.integrate(0, 2), TAKAGI.integrate(np.nan, 1)]).all()


@pytest.mark.parametrize(
    "x",
    [
        np.array([-128, 0, 127], np.int8),
        np.array([0, 128, 255], np.uint8),
        np.array([-(2**63), 0, 2**63 - 1]),
        2**63 - np.array([3, 2, 1], np.uint64),
        [0, 1e-200, 1],
        [-1, 0, 1e-30],
    ],
)
@pytest.mark.filterwarnings("ignore:Some x repeat")
def test_extreme_knots(x):
    y = np.array([2**31 - 1, -(2**31), 2**31 - 1], np.int32)
    curve = FractalCurve(x, y, 0.9, 2)
    assert_array_equal(curve(x), y)
    assert np.isfinite([curve.integrate(), *curve.refine(5)[1]]).all()


def test_order_and_offset_do_not_matter(rng):
    x, y, t = np.arange(8) / 10, rng.normal(size=8), rng.uniform(0, 0.7, 30)
    order = rng.permutation(8)
    plain, moved = FractalCurve(x, y, 0.1, 3), FractalCurve(x[order] + 5e6, y[order] + 1e6, 0.1, 3)
    assert_allclose(moved(t + 5e6) - 1e6, plain(t), atol=1e-6)
    assert_allclose(
        moved.replace(0.99).refine(9)[1] - 1e6, plain.replace(0.99).refine(9)[1], atol=1e-7
    )
    assert_array_equal(moved.replace(0.99)(x + 5e6), y + 1e6)


def test_functions_that_are_constant_or_scalar():
    assert FractalCurve.from_function(lambda t: 3, (0, 2), 4, 0.5).integrate() == 6
    for scalar in (math.sin, lambda t: math.sin(t) if t >= 0 else 0):
        curve = FractalCurve.from_function(scalar, (0, 1), 4, 0.5)
        assert_allclose(curve.y, np.sin(curve.x))


class TestDates:
    days = np.array(["1600-01-01", "1600-01-03", "1600-01-05"], "M8[D]")
    curve = FractalCurve(days, [0, 0.5, 0], 0.5)

    def test_values_and_refinement(self):
        assert self.curve(np.datetime64("1600-01-02T08")) == pytest.approx(2 / 3)
        assert self.curve(datetime.date(1600, 1, 3)) == self.curve("1600-01-03") == 0.5
        assert np.isnan(self.curve(np.datetime64("NaT")))
        x, y = self.curve.refine(4)
        assert x[1] == np.datetime64("1600-01-01T12")
        assert_allclose(y, TAKAGI.refine(4)[1])

    def test_integral_is_in_value_seconds(self):
        assert self.curve.integrate() == 0.5 * 4 * 86_400
        assert self.curve.integrate(self.days[0], self.days[1]) == pytest.approx(86_400)
        assert self.curve.mean() == 0.5

    @pytest.mark.filterwarnings("ignore:Some x repeat")
    def test_months_nanoseconds_and_zones(self):
        for x in (
            np.arange("2020-01", "2020-05", dtype="M8[M]"),
            np.datetime64("2020-01-01", "ns") + np.array([1, 3, 4, 9]),
            pd.date_range("2020-03-28", periods=4, tz="Europe/Paris"),
        ):
            curve = FractalCurve(x, [1, 4, 2, 3], 0.9)
            assert_array_equal(curve(x), [1, 4, 2, 3])
            assert_array_equal(curve.refine(2)[0][::2], curve.x)

    def test_numbers_are_refused(self):
        with pytest.raises(ValueError, match="x must hold dates"):
            self.curve(1.5)


class TestFit:
    @pytest.mark.parametrize("seed", range(10))
    def test_recovers_alpha_from_a_refinement(self, seed):
        curve = random_curve(seed, 0.9 if seed % 2 else 0.6)
        fitted = FractalCurve.fit(*curve.refine(37), len(curve.alpha), curve.degree)
        assert_allclose(fitted.alpha, curve.alpha, rtol=0, atol=1e-8)

    def test_collinear_samples_get_no_alpha(self):
        x = np.linspace(0, 1, 50)
        assert not FractalCurve.fit(x, 3 * x + 0.1, 4).alpha.any()

    def test_too_large_an_alpha_is_clipped_with_a_warning(self):
        y = np.zeros(9)
        y[[1, 3, 5, 7]], y[4] = 5, 1
        with pytest.warns(AlphaWarning, match="4 of 4 intervals"):
            assert_allclose(FractalCurve.fit(np.arange(9), y, 4).alpha, 0.99)


class TestEnvelope:
    @pytest.mark.parametrize("seed", range(4))
    @pytest.mark.parametrize("width", [1, 1e-3, 1e-9])
    def test_lies_on_the_curve_and_fills_the_columns(self, seed, width):
        curve = random_curve(seed, 0.25)
        a = curve.x[0] + 0.37 * (1 - width) * np.ptp(curve.x)
        b = min(a + width * np.ptp(curve.x), curve.x[-1])
        x, y = curve.envelope(a, b, 300)
        assert_allclose(y, curve(x), atol=1e-7)
        assert x[0] <= a
        assert np.histogram(x, 300, (a, b))[0].astype(bool).mean() > 0.98
        assert len(x) <= 604

    def test_keeps_a_spike_wherever_the_window_is(self, rng):
        y = rng.normal(size=100_001)
        y[54_321] = 50
        curve = FractalCurve(np.arange(100_001), y, 0.01)
        for start in rng.uniform(0, 20_000, 3):
            assert curve.envelope(start, start + 70_000, 400)[1].max() >= 50

    def test_finds_takagis_maximum(self):
        assert TAKAGI.envelope(columns=20)[1].max() == pytest.approx(2 / 3, abs=1e-12)


@pytest.mark.filterwarnings("ignore:.*encountered:RuntimeWarning")
def test_knots_as_close_as_floats_can_be():
    x = [0, 5e-324, 1e-323]
    assert FractalCurve(x, [0, 1, 3], 0.3)(x).tolist() == [0, 1, 3]
