"""Periods as people record them."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import downscale, examples, read_samples

pytestmark = pytest.mark.filterwarnings("ignore:No daily cycle", "ignore:The name or the unit")
RAIN = examples.DATASETS["rain"].load()[1]
DAYS = pd.Series(RAIN[:728], pd.date_range("2021-01-04", periods=728, name="day"), name="rain")


def on(index):
    return pd.Series(1 + RAIN[: len(index)], index)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("week", ["W", "W-WED", "2W"])
def test_an_anchored_week_names_its_last_day(week, zone):
    weeks = DAYS.tz_localize(zone).resample(week).sum()
    days = downscale(weeks, "1D", totals=True)
    assert days.index[-1] == weeks.index[-1]
    assert_allclose(days.to_numpy().reshape(len(weeks), -1).sum(axis=1), weeks, atol=1e-12)
    assert downscale(weeks, "1D", label="left").index[0] == weeks.index[0]


@pytest.mark.parametrize(
    ("freq", "factor"),
    [("QS", 3), ("YS", 12), (pd.offsets.QuarterEnd(), 3), (pd.offsets.BQuarterEnd(), 3)],
)
def test_a_factor_that_gives_months_gives_them(freq, factor):
    fine = downscale(on(pd.date_range("2001", periods=40, freq=freq)), factor)
    assert fine.index.equals(pd.date_range("2001", periods=40 * factor, freq="MS"))


def test_only_an_unnamed_range_counts_rows():
    for index in (pd.Index(np.arange(60.0), name="depth_m"), pd.RangeIndex(60, name="depth_m")):
        assert_allclose(downscale(on(index), 4).index, np.arange(240) / 4)
    assert downscale(on(pd.RangeIndex(60)), 4).index.equals(pd.RangeIndex(240))


@pytest.mark.parametrize(
    ("label", "first"), [(None, "2001-01-01"), ("left", "2001-01-15"), ("right", "2000-12-16")]
)
def test_a_label_that_is_given_holds(label, first):
    stamps = pd.date_range("2001", periods=40, freq="MS") + pd.Timedelta(days=14)
    assert downscale(on(stamps), "1D", label=label).index[0] == pd.Timestamp(first)


def test_intervals_that_are_closed_on_both_sides_have_their_last_day():
    starts = pd.date_range("2001", periods=40, freq="MS")
    months = on(pd.IntervalIndex.from_arrays(starts, starts + pd.offsets.MonthEnd(), "both"))
    days = downscale(months, "1D", totals=True)
    assert not days.isna().any()
    assert_allclose(days.set_axis(days.index.left).resample("MS").sum(), months)


def test_years_are_dates_for_a_step():
    years = on(pd.Index(range(1980, 2020), name="year"))
    quarters = downscale(years, "Q", totals=True)
    assert list(quarters.index) == list(pd.date_range("1980", "2019-12", freq="QS"))
    assert_allclose(quarters.resample("YS").sum(), years)
    assert_allclose(downscale(read_samples(years), "Q", totals=True).values, quarters)


@pytest.mark.parametrize("freq", [pd.offsets.BMonthEnd(), "BMS"])
def test_business_days_name_their_months(freq):
    months = on(pd.date_range("2001", periods=40, freq=freq))
    assert_allclose(downscale(months, "1D", totals=True).resample("MS").sum(), months)


@pytest.mark.parametrize("length", [8, 16])
def test_composites_begin_afresh_at_new_year(length):
    days = pd.date_range("2003", "2005-12-31")
    starts = days[(days.dayofyear - 1) % length == 0].delete(5)
    with pytest.warns(UserWarning, match="afresh each year"):
        fine = downscale(on(starts), "1D")
    assert fine.index.equals(days) and fine.isna().sum() == length
    assert_allclose(
        fine.groupby([days.year, (days.dayofyear - 1) // length]).mean().dropna(), on(starts)
    )


def test_a_running_accumulation_gets_a_note():
    hours = pd.Series(RAIN[:720], pd.date_range("2021", periods=720, freq="h"))
    with pytest.warns(UserWarning, match="restart every 24 steps"):
        downscale(hours.groupby(hours.index.date).cumsum(), 2, totals=True)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        downscale(hours, 2, totals=True)


def test_totals_may_list_names():
    table = pd.DataFrame({"rain": DAYS, "level": DAYS})
    assert_allclose(downscale(table, 4, totals=["rain"]).sum(), DAYS.sum() * np.array([1, 4]))
    with pytest.raises(ValueError, match="totals names 'snow'"):
        downscale(table, 4, totals=["snow"])


def test_each_place_keeps_its_own_span_and_step():
    places = {"a": DAYS, "b": DAYS[100:400], "c": DAYS.asfreq("2D")}
    for names in ("ab", "abc"):
        long = pd.concat({name: places[name] for name in names}, names=["site"])
        fine = downscale(long, "6h", totals=True)
        assert fine.index.names == ["site", "day"]
        for name in names:
            given = places[name]
            assert_allclose(fine[name].resample(given.index.freq).sum(), given, atol=1e-12)
    wide = downscale(pd.DataFrame({"a": DAYS, "b": 2 * DAYS + 1}), 4)
    assert_allclose(
        downscale(pd.DataFrame({"a": DAYS, "b": 2 * DAYS + 1}).stack(), 4).unstack(), wide
    )


@pytest.mark.parametrize("kind", ["timestamp[us]", "timestamp[ns, tz=UTC]", "date32"])
def test_an_index_on_arrow(kind):
    pytest.importorskip("pyarrow")
    index = DAYS.index.tz_localize("UTC") if "tz" in kind else DAYS.index
    given = DAYS.set_axis(index.astype(f"{kind}[pyarrow]")).astype("double[pyarrow]")
    assert_array_equal(downscale(given, "6h"), downscale(DAYS, "6h"))
