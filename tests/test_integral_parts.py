"""How ``integrate`` combines its parts: several features, a second survey, and the mean's bar."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import bfif_widgets as bfif
from bfif_widgets.integrals.integrate import Survey
from bfif_widgets.integrals.result import figures_of
from bfif_widgets.io.read.tables import Reading

WEST, EAST = shapely.box(1, 1, 6, 9), shapely.box(4, 1, 9, 9)


def rough_survey(seed, level=10.0):
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 10, (2, 60))
    return np.column_stack([x, y, level + np.sin(x) * np.cos(y) + 0.3 * rng.normal(size=60)])


def walk(seed, start, count=60):
    steps = np.random.default_rng(seed).normal(size=count)
    return pd.Series(20 + steps.cumsum(), pd.date_range(start, periods=count, freq="h"), name="h")


def test_the_bar_of_the_mean_is_the_bar_of_the_integral_over_the_area():
    result = bfif.integrate(rough_survey(0), WEST)
    mean = figures_of(result)[1]
    assert mean.name == "Mean value"
    assert float(mean.error) == approx(result.error / WEST.area, rel=0.05)


@pytest.mark.parametrize("keywords", [{"base": "boundary"}, {"edge": 0}])
def test_features_with_their_own_base_or_edge_add_up_with_independent_errors(keywords):
    together = bfif.integrate(rough_survey(0), [WEST, EAST], **keywords)
    west, east = (bfif.integrate(rough_survey(0), part, **keywords) for part in (WEST, EAST))
    assert together.value == approx(west.value + east.value)
    assert together.size == approx(WEST.area + EAST.area)
    assert together.error == approx(np.hypot(west.error, east.error))


def test_the_bar_of_a_change_has_the_errors_of_both_surveys():
    after, before = rough_survey(0), rough_survey(1)
    errors = [bfif.integrate(survey, WEST).error for survey in (after, before)]
    assert bfif.integrate(after, WEST, base=before).error == approx(np.hypot(*errors))


def test_a_base_in_another_unit_is_refused():
    x, y, z = rough_survey(0).T
    with pytest.raises(ValueError, match="is in ft, and the data are in m"):
        bfif.integrate({"x": x, "y": y, "z (m)": z}, base={"x": x, "y": y, "z (ft)": z})


def test_the_area_leaves_out_the_pixels_that_the_base_lacks():
    xarray = pytest.importorskip("xarray")
    centres = {"y": np.arange(4) + 0.5, "x": np.arange(6) + 0.5}
    after = xarray.DataArray(np.full((4, 6), 3.0), centres)
    result = bfif.integrate(after, base=(after - 2).where(after.x < 4))
    assert (result.size, result.value, result.mean) == approx((16, 32, 2))


def test_a_negative_edge_can_make_the_integral_of_positive_readings_negative():
    x, y = np.random.default_rng(0).uniform(4, 6, (2, 30))
    result = bfif.integrate(np.column_stack([x, y, 1 + x / 9]), shapely.box(0, 0, 10, 10), edge=-9)
    assert -900 < result.value < -100
    assert result.above - result.below == approx(result.value)


def test_a_base_series_is_matched_by_date_and_adds_its_error():
    level, base = walk(0, "2024-01-02"), walk(1, "2024-01-01")
    shared = level.index[0], base.index[-1]
    first, second = (bfif.integrate(series, shared) for series in (level, base))
    change = bfif.integrate(level, base=base)
    assert change.value == approx(first.value - second.value)
    assert change.error == approx(np.hypot(first.error, second.error))


def test_weekly_totals_as_the_base_of_daily_ones_are_shared_among_the_days():
    days = pd.Series(3.0, pd.date_range("2024-01-01", periods=28))
    weeks = pd.Series([7.0, 14, 7, 14], days.index[::7])
    assert bfif.integrate(days, base=weeks, meaning="totals").value == approx(84 - 42)


def test_the_bar_of_a_mean_direction_is_that_of_a_plain_mean():
    series = walk(0, "2024-01-01") + 100
    plain, circular = (Survey(series, Reading(), turn=turn).integrate() for turn in (None, 360))
    assert circular.error == approx(plain.error / plain.size)


def test_a_gap_that_is_left_out_adds_nothing_to_the_bar():
    series = pd.concat([walk(0, "2024-01-01"), walk(1, "2024-02-01")])
    bridged, kept = (Survey(series, Reading(), keeps).integrate() for keeps in (False, True))
    pieces = series.index[[0, 59]], series.index[[60, -1]]
    errors = [Survey(series, Reading(), True).integrate(tuple(ends)).error for ends in pieces]
    assert kept.error == approx(np.hypot(*errors), rel=0.1)
    assert kept.error < bridged.error / 5


def test_noise_at_the_two_ends_widens_the_bar_above_a_baseline():
    # With n noisy samples, their sum has the deviation √n and the baseline n/√2.
    noise = np.column_stack([np.arange(200.0), np.random.default_rng(0).normal(size=200)])
    plain, above = (bfif.integrate(noise, base=base).error for base in (None, "boundary"))
    assert 5 < above / plain < 50
