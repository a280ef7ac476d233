"""The cascade invents nothing impossible, whatever the kind of record."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from bfif_widgets import CascadeCurve, CascadeSurface, downscale, examples, holdout
from bfif_widgets.measured.cross_validation import quick_check

RAIN = examples.DATASETS["rain"].load()[1]


def noise(rng, memory=0.4, count=600):
    return lfilter([1], [1, -memory], rng.normal(size=count))


def terrain(seed=0, side=48):
    steps = np.random.default_rng(seed).normal(size=(side, side))
    return 500 + steps.cumsum(axis=0).cumsum(axis=1)


def split(*arguments, **options):
    """The parts, and all the notes as one text."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        fine = downscale(*arguments, **options)
    return fine, " ".join(str(note.message) for note in notes)


def gappy(rng):
    return np.where(rng.random(600) < 0.1, np.nan, noise(rng))


WITHOUT_BURSTS = {
    "white noise": lambda rng: noise(rng, 0),
    "weak memory": noise,
    "alternation": lambda rng: noise(rng, -0.6),
    "walk": lambda rng: noise(rng, 1),
    "uniform": lambda rng: rng.random(600),
    "speeds": lambda rng: 5 * rng.weibull(2, 600),
    "sizes": lambda rng: np.abs(noise(rng)),
    "counts": lambda rng: rng.poisson(4, 600).astype(float),
    "cycle": lambda rng: np.sin(np.arange(600) * rng.uniform(0.2, 3)),
    "cycle from 0": lambda rng: 1 + np.sin(np.arange(600) * rng.uniform(0.2, 3)),
    "noisy cycle": lambda rng: 10 * np.sin(np.arange(600) * rng.uniform(0.2, 3)) + noise(rng),
    "steps": lambda rng: rng.normal(size=200).repeat(rng.integers(1, 9, 200)),
    "spikes": lambda rng: noise(rng) + 30 * (rng.random(600) < 0.02),
    "plateaus": lambda rng: noise(rng, 0.8).clip(-1, 1),
    "gaps": gappy,
    "short": lambda rng: noise(rng, count=rng.integers(2, 60)),
}


@pytest.mark.parametrize("kind", WITHOUT_BURSTS)
@pytest.mark.parametrize("factor", [2, 3, 24, 96, 256])
def test_parts_span_at_most_twice_the_record(kind, factor):
    for seed in range(3):
        record = WITHOUT_BURSTS[kind](np.random.default_rng([seed, factor]))
        fine, _ = split(record, factor, rng=seed, alpha=["auto", "auto", 0.95][seed])
        assert_allclose(fine.reshape(-1, factor).mean(axis=1), record, atol=1e-11)
        assert np.nanmax(fine) - np.nanmin(fine) <= 2 * (np.nanmax(record) - np.nanmin(record))
        assert np.nanmin(fine) >= 0 or np.nanmin(record) < 0


def test_a_curves_own_values_keep_that_limit():
    record = noise(np.random.default_rng(0))
    values = CascadeCurve(range(601), record)(np.random.default_rng(1).uniform(0, 600, 5_000))
    assert np.ptp(record) < np.ptp(values) <= 2 * np.ptp(record)


def test_rain_keeps_its_bursts():
    hours, notes = split(RAIN, 24)
    assert hours.max() > 4 * RAIN.max() and not notes
    assert (hours > 0).mean() < 0.5 * (RAIN > 0).mean()


@pytest.mark.parametrize("bounds", ["auto", (0, None)])
@pytest.mark.parametrize("totals", [False, True])
def test_what_rounding_puts_past_a_bound_counts_as_on_it(bounds, totals):
    rain = RAIN.copy()
    rain[np.flatnonzero(rain == 0)[[3, 40]]] = -1e-9, -3e-7
    fine, notes = split(rain, 24, bounds=bounds, totals=totals)
    assert_array_equal(fine, downscale(RAIN, 24, totals=totals))
    assert "rounding puts past 0" in notes


def test_more_than_rounding_is_refused_and_curves_agree():
    cover = (60 + 40 * noise(np.random.default_rng(0))).clip(0, 100)
    curve = CascadeCurve(range(601), cover * (1 + 1e-7), bounds=(0, 100))
    assert curve.refine(8)[1].max() == 100 and "rounding puts past 100" in curve.notes[0]
    for build in (
        lambda z, **k: downscale(z, 2, **k),
        lambda z, **k: CascadeCurve(range(601), z, **k),
    ):
        with pytest.raises(ValueError, match="within bounds"):
            build(cover * 1.001, bounds=(0, 100))


@pytest.mark.parametrize("latitude", [0, 45, 60, 70])
@pytest.mark.parametrize("days", [range(365), range(20, 50), range(160, 174)])
def test_clear_sky_sunshine_is_no_rain(latitude, days):
    hours = (np.arange(288 * days.start, 288 * days.stop) + 0.5) / 12
    north, tilt = np.radians(latitude), -0.409 * np.cos(2 * np.pi * (hours / 24 + 10) / 365)
    height = np.sin(north) * np.sin(tilt) - np.cos(north) * np.cos(tilt) * np.cos(
        hours * np.pi / 12
    )
    real = 1000 * height.clip(0)
    hourly = real.reshape(-1, 12).mean(axis=1)
    fine, smooth = split(hourly, 12)[0], split(hourly, 12, alpha=0)[0]
    assert np.abs(fine - smooth).max() < 0.08 * real.max()
    assert fine.max() < 1.05 * real.max() and fine[real > 0.2 * real.max()].min() > 0


@pytest.mark.parametrize(
    ("name", "attributes", "top"),
    [
        ("cover", {"units": "%"}, 100),
        ("cover (%)", {}, 100),
        ("relative_humidity", {}, 100),
        ("ice", {"units": "1"}, 1),
        ("ice", {"units": "(0 - 1)"}, 1),
        ("level", {"valid_range": [0, 7]}, 7),
        ("level", {"valid_max": 7.0}, 7),
    ],
)
def test_a_top_comes_from_what_the_values_are(name, attributes, top):
    xr = pytest.importorskip("xarray")
    values = top / (1 + np.exp(-1 - noise(np.random.default_rng(0))))
    series = pd.Series(values, name=name)
    series.attrs = attributes
    for data in (series, xr.DataArray(values, dims="t", name=name, attrs=attributes)):
        fine, notes = split(data, 24)
        assert values.max() < fine.max() <= top and f" {top}, so no part goes higher" in notes
        assert split(data, 24, bounds=("auto", None))[0].max() > top
    series *= 2  # Values that do not keep to it get none.
    assert split(series, 24)[1] == ""


def test_a_packed_valid_range_is_unpacked():
    xr = pytest.importorskip("xarray")
    packed = np.rint(1000 / (1 + np.exp(-1 - noise(np.random.default_rng(0))))).astype("int16")
    attributes = {"scale_factor": 0.01, "valid_range": np.array([0, 1000], "int16")}
    assert split(xr.DataArray(packed, dims="t", attrs=attributes), 24)[0].max() == 10


@pytest.mark.parametrize("totals", [False, True])
def test_a_pump_runs_at_full_power_or_less(totals):
    hours = noise(np.random.default_rng(0), 0.995, 24 * 400) > 0
    days = pd.Series(hours.reshape(-1, 24).sum(axis=1), pd.date_range("2020", periods=400))
    fine, notes = split(days if totals else days / 24, "1h", totals=totals)
    assert (fine.min(), fine.max()) == (0, 1) and "Many values sit on the largest" in notes
    assert (fine[days.to_numpy().repeat(24) == 24] == 1).all()


def test_coarse_numbers_get_no_top():
    assert split(np.rint(5 + noise(np.random.default_rng(0)) / 2), 4)[1] == ""


@pytest.mark.parametrize("factor", [3, 4])
def test_a_lake_stays_flat_and_the_land_rough(factor):
    z, is_lake = terrain(), np.hypot(*(np.indices((48, 48)) - 20)) < 9
    z[is_lake] = 480
    fine = downscale(z, factor)
    in_lake = np.kron(is_lake, np.ones((factor, factor))) > 0
    assert (fine[in_lake] == 480).all()
    assert (fine != downscale(z, factor, alpha=0))[~in_lake].mean() > 0.99
    surface = CascadeSurface.from_grid(range(49), range(49), z)
    assert (surface(np.random.default_rng(0).uniform(15, 26, (50, 2))) == 480).all()
    assert surface.integrate((15.3, 28.4), (19.1, 21.6)) == pytest.approx(480 * 13.1 * 2.5)


@pytest.mark.parametrize("slant", [0, 0.5, 1])
def test_a_cliff_has_no_ripples(slant):
    rows, columns = np.indices((40, 40))
    z = np.where(columns - 20 > slant * (rows - 20), 150.0, 100)
    assert_array_equal(downscale(z, 4, bounds=None), np.kron(z, np.ones((4, 4))))


def test_long_runs_stay_flat():
    record = noise(np.random.default_rng(0))
    record[100:105], record[200:204] = 0.3, 0.3
    fine, curve = downscale(record, 6), CascadeCurve(range(601), record)
    assert (fine[600:630] == 0.3).all() and np.ptp(fine[1200:1224]) > 0
    assert (curve(np.linspace(100, 104.99, 40)) == 0.3).all()
    assert curve.integrate(100.3, 104.6) == pytest.approx(0.3 * 4.3)


@pytest.mark.parametrize("fill", [1e20, -1e30, 9.96921e36, -9999, 65535])
@pytest.mark.parametrize("data", [RAIN, noise(np.random.default_rng(0)), terrain()], ids="rnt")
def test_a_fill_value_is_named_and_spoils_nothing(fill, data):
    is_fill = (np.arange(data.size) == 333).reshape(data.shape)
    fine, notes = split(np.where(is_fill, fill, data), 4)
    expected = downscale(np.where(is_fill, np.nan, data), 4)
    assert_array_equal(fine, expected)
    assert f"{fill:.7g} looks like a fill value" in notes


def test_large_values_are_no_fill_values():
    densities, pressures = 1e20 * np.exp(noise(np.random.default_rng(0))), 1013 + RAIN[:600] / 50
    pressures[7] = 999
    assert split(densities, 2)[1] == split(pressures, 2)[1] == ""


@pytest.mark.parametrize("factor", [3, 4])
def test_a_plane_on_uneven_pixels_stays_one(factor):
    x, y = np.random.default_rng(0).uniform(0.3, 2, (2, 41)).cumsum(axis=1)
    means = (x[1:] + x[:-1])[:, None] - 1.5 * (y[1:] + y[:-1])
    x, y, z = CascadeSurface.from_grid(x, y, means).refine_grid(factor)
    assert_allclose(z, 2 * x[:, None] - 3 * y, atol=1e-11)


def test_a_plane_that_runs_into_its_bound_gains_no_noise():
    plane = np.add(*np.indices((40, 40))).astype(float)
    assert_array_equal(downscale(plane, 4), downscale(plane, 4, alpha=0))


def test_directions_get_a_note():
    xr = pytest.importorskip("xarray")
    angles = (250 + 60 * noise(np.random.default_rng(0))) % 360
    stated = xr.DataArray(angles, dims="t", attrs={"standard_name": "wind_from_direction"})
    for data in (pd.Series(angles, name="wind_dir"), stated):
        fine, notes = split(data, 24)
        assert "circular=360" in notes and fine.max() <= 360
        assert split(data, 24, circular=360)[1] == ""
    assert "sine and cosine" in split(xr.DataArray(terrain() % 360, name="aspect"), 2)[1]


def test_the_check_notices_parts_far_outside_the_record():
    wind = 3 * noise(np.random.default_rng(0), count=3_000)
    spiky = quick_check(wind, draw_version=1)
    assert spiky.best == "smooth" and "pass the range of the real values" in spiky.verdict
    assert holdout(range(3_000), wind, means=True).best == "cascade"


def test_25_different_values_are_enough_to_learn_from():
    record = noise(np.random.default_rng(0))
    assert "too few" in split(record[:24], 2)[1] and not split(record[:25], 2)[1]
