import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import downscale, examples, read_samples

RAIN = examples.DATASETS["rain"].load()[1]


def series(freq, count=400, start="2021-01-01", **options):
    index = pd.date_range(start, periods=count, freq=freq, name="time", **options)
    return pd.Series(RAIN[:count], index, name="rain")


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Berlin", "berlin_by_dateutil"])
def test_days_become_hours_that_add_up(zone, request):
    days = series("D", tz=request.getfixturevalue(zone) if zone and "_" in zone else zone)
    hours = downscale(days, "1h", totals=True)
    assert (hours.name, hours.index.name, hours.index.tz) == ("rain", "time", days.index.tz)
    assert (hours.index[0], hours.min()) == (days.index[0], 0)
    by_day = hours.groupby(hours.index.date)
    assert_allclose(by_day.sum(), days, atol=1e-12)
    assert set(by_day.size()) == ({23, 24, 25} if zone not in (None, "UTC") else {24})


@pytest.mark.parametrize("totals", [True, False])
def test_months_become_days(totals):
    months = series("MS", 96) + 1
    days = downscale(months, "1D", totals=totals)
    assert days.index.equals(pd.date_range("2021-01-01", "2028-12-31"))
    assert_allclose(days.resample("MS").agg("sum" if totals else "mean"), months, rtol=1e-12)


def test_periods_stay_periods():
    quarters = pd.Series(RAIN[:80], pd.period_range("2001Q1", periods=80, freq="Q"))
    days = downscale(quarters, "1D", totals=True)
    assert_allclose(days.groupby(days.index.asfreq("Q")).sum(), quarters, atol=1e-12)


def test_stamps_may_mark_the_end():
    days = series("D", start="2021-01-01 09:00")
    hours = downscale(days, "6h", totals=True, label="right")
    assert (hours.index[0], hours.index[-1]) == (pd.Timestamp("2020-12-31 15:00"), days.index[-1])
    assert_allclose(hours.to_numpy().reshape(-1, 4).sum(axis=1), days, atol=1e-12)


def test_absent_rows_stay_empty_and_leave_their_neighbours_whole():
    days = series("D")
    gappy = days.drop(days.index[100:130])
    hours = downscale(gappy, "1h", totals=True)
    assert_allclose(hours.resample("D").sum(min_count=1), gappy.reindex(days.index), atol=1e-12)
    assert_array_equal(hours, downscale(gappy.reindex(days.index), "1h", totals=True))


def test_days_of_temperature_get_a_note_on_the_daily_cycle():
    with pytest.warns(UserWarning, match="daily cycle"):
        downscale((series("D") - 3).rename("temperature"), "1h")


def test_samples_keep_their_frame():
    rows = "".join(f"{2000 + n // 12}-{n % 12 + 1:02},{RAIN[n]}\n" for n in range(120))
    months = read_samples(io.StringIO("month,rain (mm)\n" + rows))
    days = pickle.loads(pickle.dumps(downscale(months, "1D", totals=True)))
    assert (months.are_means, len(days.values), days.labels) == (True, 3653, months.labels)
    assert days.values.sum() == pytest.approx(RAIN[:120].sum())


@pytest.mark.parametrize(
    ("data", "to", "options", "message"),
    [
        (series("D"), "7h", {}, "divide"),
        (series("D"), "2D", {}, "divide"),
        (series("D"), "soon", {}, "whole factor"),
        (series("D"), 2.5, {}, "whole"),
        (series("D"), "1ms", {}, "limit"),
        (series("D").iloc[[0, 1, 1, 2]], 2, {}, "overlap"),
        (series("D"), 2, {"bounds": (0, 5)}, "bounds"),
        (series("D") * np.nan, 2, {}, "no values"),
        (RAIN, 2, {"circular": 360, "totals": True}, "neither"),
        (RAIN, 2, {"circular": 6.28}, "reach"),
        (np.ones((9, 9)), 2, {"circular": 360}, "not for a map"),
        (RAIN, "1h", {}, "dates"),
        (np.ones((3, 3, 3)), 2, {}, "dims"),
    ],
)
def test_bad_input_gets_a_sentence(data, to, options, message):
    with pytest.raises(ValueError, match=message):
        downscale(data, to, **options)


@pytest.mark.parametrize(("day", "label"), [("last", None), ("last", "right"), ("middle", None)])
def test_stamps_at_the_ends_or_middles_of_months_name_those_months(day, label):
    months = series("MS", 96)
    stamps = months.index + (pd.offsets.MonthEnd() if day == "last" else pd.Timedelta(days=14))
    days = downscale(months.set_axis(stamps), "1D", totals=True, label=label)
    assert_array_equal(days, downscale(months, "1D", totals=True))
    assert days.index[0] == pd.Timestamp("2021-01-01")


def test_intervals_may_be_uneven_and_leave_gaps():
    edges = pd.Timestamp("2021-01-01") + pd.to_timedelta(np.cumsum([0, *[3, 5, 4] * 30]), "D")
    bills = pd.Series(RAIN[:90] + 1, pd.IntervalIndex.from_breaks(edges, closed="left"))
    bills = bills.drop(bills.index[7])
    days = downscale(bills, "1D", totals=True)
    assert (days.index.closed, len(days), days.isna().sum()) == ("left", 360, 5)
    assert_allclose(days.groupby(pd.cut(days.index.left, bills.index), observed=True).sum(), bills)


def test_totals_are_shared_by_the_lengths_of_unequal_parts():
    starts = pd.date_range("2001", periods=21, freq="YS")
    years = pd.Series((starts[1:] - starts[:-1]).days, starts[:-1])
    months = downscale(years, "MS", totals=True, alpha=0)
    assert_allclose(months, months.index.days_in_month, rtol=1e-12)


def test_directions_are_split_the_short_way_round(rng):
    days = pd.Series((rng.normal(0, 8, 400).cumsum() % 40 - 20) % 360, series("D").index)
    with pytest.warns(UserWarning, match="daily cycle"):
        hours = downscale(days, "6h", circular=360).to_numpy()
    assert (hours.min() >= 0, hours.max() < 360, ((hours > 120) & (hours < 240)).sum()) == (1, 1, 0)
    from_north = (hours.reshape(-1, 4) + 180) % 360 - 180
    assert_allclose(from_north.mean(axis=1), (days + 180) % 360 - 180, atol=1e-9)


def test_one_negative_value_anywhere_lifts_the_lower_bound(rng):
    values = rng.random(200_000)
    for place in (777, 60_001, 199_999):
        signed = np.where(np.arange(len(values)) == place, -1, values)
        assert_array_equal(downscale(signed, 2), downscale(signed, 2, bounds=None))
