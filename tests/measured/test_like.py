"""Learning from a finer record, against real hours, closed forms and statsmodels."""

import warnings
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from bfif_widgets import downscale, read_samples

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def hours():
    days = pd.read_csv(files("bfif_widgets") / "data/new-york-temperature.csv", index_col=0)
    return pd.Series(
        days.to_numpy().ravel(), pd.date_range(days.index[0], periods=days.size, freq="h")
    )


def stamps(days, start="2021-01-01", zone=None):
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    return pd.date_range(start, end, freq="h", tz=zone, inclusive="left")


def sunshine(index, seed=0):
    """Dark from 18:00 to 06:00 on the clock, under clouds that change by the day."""
    days = index.tz_localize(None).floor("D").factorize()[0]
    clouds = np.random.default_rng(seed).uniform(0.2, 1, days.max() + 1)[days]
    return pd.Series(
        900 * clouds * np.sin((index.hour - 5.5) / 12 * np.pi).to_numpy().clip(0), index
    )


def showers(index, seed=0):
    rng = np.random.default_rng(seed)
    return pd.Series(rng.exponential(2, len(index)) * (rng.random(len(index)) < 0.08), index)


def daily(series):
    return series.resample("D").mean()


def every_third_week(series):
    return series[np.arange(len(series)) // 168 % 3 == 0]


def notes_of(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        downscale(*arguments, **options)
    return " ".join(str(warning.message) for warning in caught)


def test_borrowed_days_have_the_real_course_range_and_joins(hours):
    like = every_third_week(hours)
    fine, usual = (downscale(daily(hours), "1h", like=like, alpha=alpha) for alpha in ("auto", 0))
    is_scored = ~hours.index[::24].isin(like.index)
    real, split, mean = (
        series.to_numpy().reshape(-1, 24)[is_scored] for series in (hours, fine, usual)
    )
    assert np.allclose(daily(fine), daily(hours), atol=1e-12)
    assert np.sqrt(np.mean((split - real) ** 2)) < 0.85 * np.sqrt(real.var(axis=1).mean())
    assert np.sqrt(np.mean((mean - real) ** 2)) < 0.65 * np.sqrt(real.var(axis=1).mean())
    assert np.ptp(split, axis=1).mean() == pytest.approx(np.ptp(real, axis=1).mean(), rel=0.12)
    midnight = [series.diff().abs()[::24][is_scored].mean() for series in (fine, hours)]
    assert midnight[0] == pytest.approx(midnight[1], rel=0.3)


def test_only_a_draw_is_random(hours):
    def split(**options):
        return downscale(daily(hours), "1h", like=every_third_week(hours), **options)

    assert split(alpha=0, rng=1).equals(split(alpha=0, rng=2))
    assert split(rng=1).equals(split(rng=1)) and not split(rng=1).equals(split(rng=2))


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/Sao_Paulo"])
@pytest.mark.parametrize("totals", [False, True])
@pytest.mark.parametrize("kind", ["signed", "positive", "bursts"])
def test_the_truth_as_its_own_guide_comes_back(kind, totals, zone):
    index = stamps(400, "2017-01-01", zone)
    walk = pd.Series(np.random.default_rng(0).normal(size=len(index)).cumsum(), index)
    truth = {"signed": walk - walk.mean(), "positive": walk + 500, "bursts": showers(index)}[kind]
    local = truth.index.tz_localize(None).floor("D")
    days = truth.groupby(local).agg("sum" if totals else "mean")
    days.index = index[np.unique(local, return_index=True)[1]]
    fine = downscale(days, "1h", totals=totals, like=truth)
    assert (fine.index == index).all() and np.allclose(fine, truth, atol=1e-9)


def test_a_guide_gives_what_statsmodels_does():
    dentonm = pytest.importorskip("statsmodels.tsa.interp.denton").dentonm
    rng = np.random.default_rng(1)
    months = pd.Series(rng.uniform(80, 120, 36), pd.period_range("2019-01", periods=36, freq="M"))
    quarters = pd.Series(rng.uniform(4e6, 6e6, 12), pd.period_range("2019Q1", periods=12, freq="Q"))
    fine = downscale(quarters, 3, totals=True, like=months)
    assert fine.index.equals(months.index)
    assert np.allclose(
        fine, dentonm(months.to_numpy(), quarters.to_numpy(), "other", k=3), rtol=1e-9
    )


def test_a_guide_that_changes_sign_is_shifted_by_the_least_squared_steps(hours):
    guide, days = hours[:240], daily(hours[240:480]).to_numpy()
    steps, means = np.diff(np.eye(240), axis=0), np.kron(np.eye(10), np.full(24, 1 / 24))
    system = np.block([[steps.T @ steps, means.T], [means, np.zeros((10, 10))]])
    shift = np.linalg.solve(system, np.r_[np.zeros(240), days - means @ guide])[:240]
    fine = downscale(pd.Series(days, guide.index[::24]), "1h", like=guide)
    assert np.allclose(fine, guide + shift, atol=1e-9)


@pytest.mark.parametrize("record_zone", [None, "Europe/Berlin", "America/New_York", "UTC"])
def test_nights_stay_dark_by_the_local_clock_through_clock_changes(record_zone):
    days = daily(sunshine(stamps(365, zone="Europe/Berlin"), 1))
    like = sunshine(
        stamps(365, "2015-01-01", "Europe/Berlin" if record_zone == "UTC" else record_zone)
    )
    fine = downscale(days, "1h", like=like.tz_convert("UTC") if record_zone == "UTC" else like)
    is_night = (fine.index.hour < 6) | (fine.index.hour >= 18)
    assert len(fine) == 8760 and not fine[is_night].any() and fine[~is_night].all()
    assert np.allclose(daily(fine), days) and fine.max() < 1.1 * like.max()


def test_donors_from_winter_give_no_brighter_noon_than_summer_has():
    index = stamps(365)
    latitude, tilt = np.radians(50), -0.41 * np.cos(2 * np.pi * (index.dayofyear + 10) / 365)
    turn = np.cos(np.pi * (index.hour - 11.5) / 12)
    height = np.sin(latitude) * np.sin(tilt) + np.cos(latitude) * np.cos(tilt) * turn
    clouds = np.random.default_rng(0).uniform(0.3, 1, 365).repeat(24)
    real = pd.Series(1_100 * clouds * height.to_numpy().clip(0), index)
    fine = downscale(daily(real), "1h", like=real[:"2021-02"])
    assert fine.max() < 1.3 * real.max() and not fine.between_time("19:00", "05:00").any()
    assert np.allclose(daily(fine), daily(real))


def test_a_finer_record_with_gaps_splits_totals_at_a_coarser_step():
    like = showers(pd.date_range("2010", periods=144 * 200, freq="10min")) / 6
    like = like.drop(like.index[500:900]).mask(lambda z: z.index.minute + z.index.day == 77)
    days = showers(stamps(100), 3).resample("D").sum()
    days.iloc[[4, 5]], days.iloc[9] = np.nan, 0
    fine = downscale(days, "3h", totals=True, like=like)
    assert np.allclose(fine.resample("D").sum(min_count=1), days, equal_nan=True)
    assert fine.min() == 0 and fine.isna().sum() == 16


def test_rain_falls_though_the_neighbour_stayed_dry():
    station, neighbour = showers(stamps(200), 1), showers(stamps(200), 2)
    days = station.resample("D").sum()
    fine = downscale(days, "1h", totals=True, like=neighbour)
    assert ((neighbour.resample("D").sum() == 0) & (days > 0)).any()
    assert np.allclose(fine.resample("D").sum(), days) and fine.min() == 0
    assert (fine > 0).mean() == pytest.approx(0.08, abs=0.015)


@pytest.mark.parametrize("to", ["1D", "1h"])
def test_months_keep_their_weekends(to):
    def load(index):
        return pd.Series(np.where(index.dayofweek < 5, 100.0, 60) + index.month, index)

    truth = load(stamps(730)).resample(to).mean()
    fine = downscale(truth.resample("MS").mean(), to, like=load(stamps(400, "2016-01-01")))
    assert np.allclose(fine.resample("MS").mean(), truth.resample("MS").mean())
    assert np.abs(fine - truth).mean() < 1


def test_days_keep_their_weekends_and_years_their_seasons():
    index = stamps(700)
    load = pd.Series(100 + 30 * np.sin(index.hour / 24 * 2 * np.pi) * (index.dayofweek < 5), index)
    assert np.allclose(downscale(daily(load)[100:], "1h", like=load[:1008]), load[2400:])
    months = pd.date_range("2000", periods=120, freq="MS")
    heat = pd.Series(10 - 9 * np.cos(months.month.to_numpy() / 6 * np.pi), months)
    fine = downscale(heat[36:].resample("YS").mean(), "1MS", like=heat[:36])
    assert np.abs(fine - heat[36:]).mean() < 0.3


def test_the_record_adjusts_the_automatic_bounds(hours):
    damp = (110 - 2 * (hours - daily(hours).reindex(hours.index, method="ffill")) - hours).clip(
        0, 100
    )
    assert downscale(daily(damp), "1h", like=every_third_week(damp)).max() == 100
    mild = hours + 0.1 - daily(hours).min()  # No day is below 0, but some hours are.
    assert downscale(daily(mild), "1h", like=mild).min() == pytest.approx(mild.min())
    fine = downscale(daily(hours), "1h", like=every_third_week(hours), bounds=(-11, 32))
    assert (fine.min(), fine.max()) == (-11, 32) and np.allclose(daily(fine), daily(hours))


def test_columns_borrow_from_the_same_day(hours):
    table = pd.DataFrame({"warmth": hours, "cold (K)": -hours, "other": hours**2})
    like = every_third_week(table[["cold (K)", "warmth"]]).rename(columns={"cold (K)": "Cold"})
    fine = downscale(daily(table), "1h", like=like)
    assert np.allclose(fine["warmth"], -fine["cold (K)"]) and np.allclose(daily(fine), daily(table))
    assert "other: like has nothing of this name" in notes_of(daily(table), "1h", like=like)


def test_places_take_one_record_or_their_own(hours):
    both = pd.concat({"north": hours, "south": hours[::-1].set_axis(hours.index)})
    days = both.groupby(level=0).apply(lambda rows: daily(rows.droplevel(0)))
    assert np.allclose(downscale(days, "1h", like=both), both)
    assert np.allclose(downscale(days, "1h", like=hours)["north"], hours)


def test_samples_learn_from_samples(hours):
    days, like = (
        read_samples(series.rename("t").to_frame().reset_index())
        for series in (daily(hours), hours)
    )
    assert np.allclose(downscale(days, "1h", like=like).values, hours)


@pytest.mark.parametrize("has_records", [False, True])
def test_a_stack_stays_lazy_and_equals_the_eager_result(hours, has_records):
    xr, _ = pytest.importorskip("xarray"), pytest.importorskip("dask")
    shifts = xr.DataArray(np.arange(12.0).reshape(3, 4), {"y": [1, 2, 3], "x": [4, 3, 2, 1]})
    truth = (xr.DataArray(hours.rename_axis("time")) + shifts).transpose("y", "time", "x")
    days = truth.coarsen(time=24, coord_func="min").mean().where(shifts != 5)
    like = every_third_week(hours)
    like = truth.sel(time=like.index).sortby("x").chunk(time=500) if has_records else like
    eager, lazy = (downscale(given, "1h", like=like) for given in (days, days.chunk(time=50, x=3)))
    assert lazy.chunks and np.allclose(lazy, eager, atol=1e-10, equal_nan=True)
    assert np.allclose(eager.coarsen(time=24).mean(), days, equal_nan=True)
    assert float((eager - shifts).std(["x", "y"]).max()) < 0.5  # No speckle.


def test_a_model_calendar_learns_from_real_hours():
    xr, _ = pytest.importorskip("xarray"), pytest.importorskip("cftime")
    time = xr.date_range("2021-01-01", periods=720, calendar="360_day", use_cftime=True)
    days = xr.Dataset(
        {"sun": ("time", np.random.default_rng(0).uniform(80, 250, 720))}, {"time": time}
    )
    fine = downscale(days, "3h", like=sunshine(stamps(365)))["sun"].values.reshape(-1, 8)
    assert not fine[:, [0, 1, 6, 7]].any() and np.allclose(fine.mean(axis=1), days["sun"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda z: z.resample("3h").mean(), "too coarse: its step is 3 h, and the parts have 1 h"),
        (lambda z: z[:72], "too short to learn from: it must span 7 whole periods.* spans 3"),
        (lambda z: z[:5], "too short"),
        (lambda z: every_third_week(z) + 273.15, "times the data’s size"),
        (lambda z: every_third_week(z) / 1000, "of the data’s size"),
        (lambda z: z.to_numpy(), "like must be a Series"),
        (lambda z: z.reset_index(drop=True), "needs dates"),
        (lambda z: z * np.nan, "no values"),
        (lambda z: z.replace(0, np.inf), "must be finite"),
        (lambda z: pd.DataFrame({"a": z, "b": z}), "a column named as one of the data’s"),
    ],
)
def test_a_record_that_cannot_serve_gets_one_sentence(hours, change, cause):
    with pytest.raises(ValueError, match=cause):
        downscale(daily(hours), "1h", like=change(hours))


def test_it_is_for_time_alone(hours):
    for data in (np.ones((40, 40)), np.arange(50.0), pd.Series(np.arange(50.0))):
        with pytest.raises(ValueError, match="along time"):
            downscale(data, 2, like=hours)


def test_notes_name_a_missing_season_and_the_way_to_a_daily_cycle(hours):
    days = daily(hours).rename("temperature")
    assert "near October to March (the northern winter and autumn)" in notes_of(
        days, "1h", like=hours["2013-05":"2013-08"]
    )
    assert not notes_of(days, "1h", like=every_third_week(hours))
    assert "pass like=" in notes_of(days, "1h")
