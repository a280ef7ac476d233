import pickle
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import trapezoid

from bfif_widgets import MultiscaleCurve, TargetDimension, estimate_dimension


@pytest.fixture(params=["even", "uneven", "three", "far off"])
def samples(request, rng):
    count = 3 if request.param == "three" else 41
    x = (
        np.cumsum(rng.exponential(size=count))
        if request.param == "uneven"
        else np.arange(count) * 0.1
    )
    return x + 4e6 * (request.param == "far off"), rng.normal(size=count).cumsum()


def test_passes_through_the_data_and_is_continuous(samples):
    x, y = samples
    curve = MultiscaleCurve(x[::-1], y[::-1], 0.6)
    assert_array_equal(curve(x), y)
    assert_array_equal(curve.refine(6)[1][::6], y)
    jumps = [np.abs(np.diff(curve.refine(factor)[1])).max() for factor in (4, 64, 4096)]
    assert jumps[2] < jumps[1] / 8 < jumps[0] / 16
    assert np.isnan(curve([x[0] - 1, x[-1] + 1, np.nan])).all()


@pytest.mark.parametrize("factor", [1, 2, 3, 12, 64])
def test_refine_and_call_agree(samples, factor):
    curve = MultiscaleCurve(*samples, 0.5)
    x, y = curve.refine(factor)
    assert_allclose(curve(x), y, atol=1e-5)


def test_values_are_the_sum_in_exact_arithmetic(rng):
    curve = MultiscaleCurve(range(20), rng.normal(size=20), 0.7)
    u = curve._sum._u
    for t in (Fraction(22, 7), Fraction(41, 3)):
        places = [float(2**j * t % (len(u) - 1)) for j in range(1, 120)]
        total = np.interp(places, range(len(u)), u) @ 0.7 ** np.arange(1, 120)
        expected = np.interp(float(t), curve.x, curve.y) + curve._amplitudes[int(t)] * total
        assert curve.refine(t.denominator)[1][t.numerator] == pytest.approx(expected, abs=1e-13)


def test_integrals_are_exact(samples):
    curve = MultiscaleCurve(*samples, 0.7)
    x, y = curve.refine(2**14)
    assert curve.integrate() == pytest.approx(trapezoid(y, x), abs=1e-7)
    a, b = 1234, len(x) - 4321
    assert curve.integrate(x[b], x[a]) == pytest.approx(
        -trapezoid(y[a : b + 1], x[a : b + 1]), abs=1e-5
    )
    assert np.isnan([curve.integrate(x[0] - 1), curve.uncertainty(x[0] - 1)]).all()


@pytest.mark.parametrize("slope", [0, 1 / 3])
def test_a_line_stays_straight(samples, slope):
    x = samples[0]
    curve = MultiscaleCurve(x, 7.1 + slope * x)
    fine, y = curve.refine(9)
    assert_allclose(y, 7.1 + slope * fine, rtol=1e-14 * bool(slope))
    assert (curve.dimension, curve.uncertainty()) == (1, 0)


@pytest.mark.parametrize("alpha", ["auto", 0.95])
def test_bounds_hold_without_clipping(alpha, rng):
    rain = np.clip(rng.normal(size=300) * 4, 0, 9)
    curve = MultiscaleCurve(range(300), rain, alpha, bounds=(0, 9))
    x, y = curve.refine(1024)
    assert (y.min(), y.max()) == (0, 9)
    assert curve.integrate() == pytest.approx(trapezoid(y, x), rel=1e-12)
    assert np.abs(y - np.interp(x, curve.x, rain)).max() > 0.3
    assert MultiscaleCurve(range(300), rain, alpha).refine(8)[1].min() < 0


def test_roughness_stays_where_the_data_have_it(rng):
    y = rng.normal(size=200) * np.repeat([0.01, 1], 100)
    curve = MultiscaleCurve(range(200), y)
    x, fine = curve.refine(16)
    added = np.abs(fine - np.interp(x, curve.x, y))
    assert added[x < 90].max() < 0.05 < 0.5 < added[x > 110].max()


def test_a_gap_gets_larger_detail_but_no_more_than_the_record_shows(rng):
    x = np.r_[0:200, 300:500]
    y = rng.normal(size=500).cumsum()[x]
    curve = MultiscaleCurve(x, y)
    added = (
        np.abs(curve.refine(64)[1] - curve.replace(0).refine(64)[1])[:-1]
        .reshape(-1, 64)
        .max(axis=1)
    )
    assert 4 * np.median(added) < added[199] < np.ptp(y)
    assert curve.uncertainty(199, 300) > 5 * curve.uncertainty(0, 101)


@pytest.mark.parametrize("hurst", [0.4, 0.7])
def test_alpha_and_the_dimension_follow_the_data(hurst, rough):
    curve = MultiscaleCurve(range(4097), rough(4096 * 16 + 1, hurst)[::16])
    assert curve.alpha == pytest.approx(2**-hurst, abs=0.04)
    chosen = MultiscaleCurve(range(65), curve.y[:65], TargetDimension(2 - hurst))
    assert chosen.dimension == pytest.approx(2 - hurst)
    assert estimate_dimension(*chosen.refine(4096)) == pytest.approx(2 - hurst, abs=0.12)


def test_uncertainty_is_that_of_a_brownian_bridge(rng):
    """With unit variance a step, the integral between samples has the variance 1/12."""
    curve = MultiscaleCurve(range(20_001), rng.normal(size=20_001).cumsum())
    assert curve.uncertainty() == pytest.approx(np.sqrt(20_000 / 12), rel=0.25)
    whole, half = curve.uncertainty(7, 8), curve.uncertainty(7.5, 7)
    assert half / whole == pytest.approx(np.sqrt(12 * (1 / 24 - 1 / 64)))
    assert np.std([curve.replace(rng=n).integrate() for n in range(5)]) < curve.uncertainty() / 3


def test_dates_draws_and_pickles():
    days = np.datetime64("2021-01-01") + np.array([0, 1, 2, 5, 6, 7])
    curve = MultiscaleCurve(
        days, [3, 1, 4, 1, 5, 9], bounds=(0, None), rng=np.random.default_rng(1)
    )
    assert curve("2021-01-06") == 1
    assert curve.mean() == pytest.approx(curve.integrate() / (7 * 86_400))
    assert_array_equal(pickle.loads(pickle.dumps(curve)).refine(8)[1], curve.refine(8)[1])
    assert (curve.replace(rng=5).refine(8)[1] != curve.refine(8)[1]).any()
    assert repr(curve.replace(0.5, rng=2)) == (
        "<MultiscaleCurve: 5 intervals on [2021-01-01, 2021-01-08], bounds (0.0, None), "
        "alpha 0.5, rng 2>"
    )


@pytest.mark.parametrize("width", [30, 1e-3, 1e-9])
def test_the_envelope_finds_detail_at_any_zoom(width, rng):
    curve = MultiscaleCurve(range(50), rng.normal(size=50), 0.7)
    x, y = curve.envelope(10.3, 10.3 + width, 200)
    assert np.count_nonzero(np.diff(np.sign(np.diff(y)))) > 100
    assert_allclose(y, curve(x), atol=np.ptp(y) / 20)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (1, None)}, r"within bounds \(1, None\), but it is 0.0 at x = 0"),
        ({"bounds": (2, 1)}, "bounds must be"),
        ({"bounds": 0}, "bounds must be"),
        ({"bounds": (np.nan, 3)}, "bounds must be"),
        *(
            ({"alpha": alpha}, "alpha must be")
            for alpha in (1, -0.1, np.nan, "matched", [0.1, 0.2])
        ),
        *(({"rng": rng}, "rng must be") for rng in (-1, 0.5, "a")),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        MultiscaleCurve([0, 1, 2], [0, 1, 0], **options)
