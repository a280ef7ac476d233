"""Curves near the limits of their constructions, against values that were found independently."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from bfif_widgets import Bounded, FractalCurve, examples

X, Y = np.array([0.0, 1, 3, 4, 6]), [1, 3, 3.5, 5, 5.5]


def test_intervals_that_copy_a_bend_from_afar_are_rough():
    domains = [(0, 3), (0, 3), (3, 5), (3, 5), (3, 5)]
    curve = FractalCurve(range(6), [0, 0, 0, 0, 1, 0], [0.9, 0.9, 0.5, 0, 0], domains=domains)
    assert curve.dimension == pytest.approx(1 + np.log(1.8) / np.log(3))


@pytest.mark.parametrize(
    "alpha", [Bounded(0.4, low=0), 0.99999 * np.diff(X) / 6, -0.9999 * np.diff(X) / 6]
)
def test_a_rational_spline_has_its_slopes_at_the_knots(alpha):
    found = FractalCurve.rational(X, Y, alpha)(X, nu=1)
    assert found == pytest.approx(PchipInterpolator(X, Y)(X, 1), abs=1e-9)


def test_a_cubic_spline_near_its_limit_keeps_its_end_conditions():
    curve = FractalCurve.spline(X, Y, 0.9999 * (np.diff(X) / 6) ** 2, ((1, 2.0), (2, 1.0)))
    assert (curve(0, nu=1), curve(6, nu=2)) == pytest.approx((2, 1))


def test_a_bounded_splines_quotients_reach_its_slope():
    curve = FractalCurve.rational(X, Y, Bounded(0.4, low=0))
    assert (curve(1e-7) - curve(0)) / 1e-7 == pytest.approx(curve(0, nu=1), rel=2e-3)


@pytest.mark.parametrize("alpha", [0.8, 0.95])
@pytest.mark.parametrize("window", [(0, 3), (2.3, 2.4)])
@pytest.mark.parametrize("x", [[0, 1, 2, 3], [0, 1.1, 2, 3]])
def test_a_recurrent_envelope_loses_no_peak(alpha, window, x):
    parts = {"flip": [False, True, True], "domains": [(0, 2), (1, 3), (0, 2)]}
    curve = FractalCurve(x, [0, 1, 0, 0], [0, alpha, -alpha], **parts)
    places, values = np.hstack([curve.refine(factor) for factor in (3, 105, 3072)])
    seen, found = values[(places >= window[0]) & (places <= window[1])], curve.envelope(*window)[1]
    assert found.min() <= seen.min() + 1e-3 and found.max() >= seen.max() - 1e-3


@pytest.mark.filterwarnings("ignore::bfif_widgets.AlphaWarning")
@pytest.mark.parametrize("name", ["nile", "sunspots"])
@pytest.mark.parametrize("count", [3, 4, 10, 17])
def test_a_fit_never_loses_to_one_that_it_includes(name, count):
    x, y = examples.DATASETS[name].load()
    plain = FractalCurve.fit(x, y, count)
    assert plain.misfit <= np.sqrt(np.mean((np.interp(x, plain.x, plain.y) - y) ** 2)) + 1e-9
    assert plain.misfit == FractalCurve.fit(x, y, knots=plain.x).misfit
    assert FractalCurve.fit(x, y, count, recurrent=True).misfit <= plain.misfit
