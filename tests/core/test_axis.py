"""x as notebooks hold it."""

import datetime
import pickle
import runpy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import (
    FractalCurve,
    FractalSurface,
    MultiscaleCurve,
    estimate_dimension,
    to_python,
)

Y = [1.0, 4, 2, 3]
BERLIN = pd.date_range("2021-03-01 11:00", periods=4, freq="h", tz="Europe/Berlin")


@pytest.fixture(params=[FractalCurve, MultiscaleCurve])
def make(request):
    return lambda x, y=Y: request.param(x, y, 0.5)


@pytest.mark.parametrize("form", [pd.Index, pd.Series, list, pd.DatetimeIndex.to_pydatetime])
def test_queries_without_a_zone_are_in_the_datas(make, form, tmp_path):
    original = make(form(BERLIN))
    (tmp_path / "code.py").write_text(to_python(original))
    names = runpy.run_path(str(tmp_path / "code.py"))
    for curve in (original.replace(0.1), pickle.loads(pickle.dumps(original)), names["curve"]):
        noon = ["2021-03-01 12:00", "2021-03-01T11:00Z", "2021-03-01 06:00-05:00", BERLIN[1]]
        noon += [datetime.datetime(2021, 3, 1, 12), np.datetime64("2021-03-01T11:00")]
        assert [curve(query) for query in noon] == [4] * 6
        assert curve.integrate("2021-03-01 11:00", "2021-03-01 14:00") == pytest.approx(
            curve.integrate()
        )
        assert_allclose(curve(curve.refine(2)[0]), curve.refine(2)[1])
    with pytest.raises(ValueError, match="skip or repeat"):
        original("2021-03-28 02:30")


@pytest.mark.parametrize(
    "x",
    [
        [pd.Timestamp("2021-01-01") + pd.Timedelta(n, "ns") for n in (1, 9, 17, 33)],
        np.array(
            ["1700-01-01T00:00:00.000000001", "1900-01-01", "2100-01-01", "2250-01-01"], "M8[ns]"
        ),
        pd.to_timedelta([0, 1, 2, 4], unit="h"),
        [datetime.timedelta(days=n) for n in range(4)],
        pd.period_range("2020Q1", periods=4, freq="Q"),
        ["2020-01-01", "2020-01-02T12:00", "2020-01-03", "2020-01-09"],
        np.array([[0], [1], [2], [4]]),
    ],
)
def test_is_exact_at_samples_of_any_form(make, x):
    curve = make(x)
    assert curve(x).ravel().tolist() == Y
    fine, values = curve.refine(4)
    assert (fine[1:] > fine[:-1]).all()
    assert_allclose(curve(fine), values, atol=1e-6)


def test_durations_count_seconds_and_are_no_dates():
    curve = FractalCurve(pd.to_timedelta([0, 1, 2], unit="min"), [1, 1, 1], 0.5)
    assert curve.integrate() == 120
    with pytest.raises(ValueError, match="must hold durations"):
        curve("2020-01-01")


def test_refined_x_are_distinct_or_that_is_said(make):
    curve = make(np.datetime64("2021-01-01", "us") + np.arange(4))
    assert len(set(curve.refine(8)[0])) == 25
    with pytest.raises(ValueError, match="finer than x can resolve"):
        curve.refine(5000)
    with pytest.warns(UserWarning, match="Some x repeat"):
        make(2.0**52 + np.arange(4)).refine(4)


def test_masked_dates_and_nat(make):
    days = np.arange("2020-01-01", "2020-01-05", dtype="M8[D]")
    masked = np.ma.masked_array(days, [0, 1, 0, 0])
    with pytest.raises(ValueError, match=r"x\[1\] is NaT or masked"):
        make(masked)
    assert_array_equal(make(days)(masked), [1, np.nan, 2, 3])
    for nothing in (pd.NaT, np.datetime64("NaT", "s"), "NaT", [pd.NaT, None]):
        assert np.isnan(make(days)(nothing)).all()


def test_float32_ends_are_found_by_their_decimals(make):
    x = [0.1, 0.3, 0.5, 0.7]
    for data, query in (
        (np.float32(x), np.float64(x)),
        (np.float64(x[1:] + [1.1]), np.float32(x[1:] + [1.1])),
    ):
        curve = pickle.loads(pickle.dumps(make(data)))
        assert_allclose(curve(query[[0, -1]]), [1, 3], atol=1e-4)
        assert np.isnan(curve(query[-1] + 1e-6))


def test_a_row_that_is_repeated_exactly_counts_once(make):
    assert make([0, 1, 1, 2], [5, 6, 6, 7]).x.tolist() == [0, 1, 2]


def test_coordinates_in_a_tuple_get_a_hint():
    surface = FractalSurface.from_function(np.add, [(0, 0), (1, 0), (0, 1)], 2, 0)
    with pytest.warns(UserWarning, match=r"surface\(xs, ys\)"):
        assert_allclose(surface((np.array([0.1, 0.2]), np.array([0.3, 0.4]))), [0.3, 0.7])
    with pytest.raises(ValueError, match=r"surface\(xs, ys\)"):
        surface((np.zeros(3), np.zeros(3)))


def test_a_tilt_does_not_change_the_dimension(rough):
    walk, terrain = rough(2000, 0.5), rough((40, 40), 0.6).ravel()
    x, points = np.arange(2000), np.argwhere(np.ones((40, 40)))
    assert estimate_dimension(x, walk + 1e3 * x) == pytest.approx(estimate_dimension(x, walk))
    tilted = estimate_dimension(points, terrain + points @ [50, 9])
    assert tilted == pytest.approx(estimate_dimension(points, terrain))
    assert estimate_dimension(x / 7, x / 3) == 1
