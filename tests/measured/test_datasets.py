"""What xarray's objects say of themselves, by the CF conventions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import downscale

from .test_periods import DAYS, RAIN

xr, da = pytest.importorskip("xarray"), pytest.importorskip("dask.array")
pytestmark = pytest.mark.filterwarnings("ignore:No daily cycle", "ignore:Their valid range")


def dataset(stamps, **attributes):
    return xr.Dataset({"rain": ("time", 1 + RAIN[: len(stamps)], attributes)}, {"time": stamps})


def test_a_data_array_warns_of_bounds_that_it_cannot_see():
    noon = dataset(DAYS.index.values + np.timedelta64(12, "h")).rain.rename("flow")
    noon.time.attrs["bounds"] = "time_bnds"
    with pytest.warns(UserWarning, match="taken as centres"):
        guessed = downscale(noon, "6h")
    with pytest.warns(UserWarning, match="label='center'"):
        downscale(noon.assign_coords(time=noon.time.copy(data=DAYS.index)), "6h")
    fine = downscale(noon, "6h", label="center")
    assert guessed.time[0] == np.datetime64("2021-01-04T00") and (guessed.data == fine.data).all()
    assert fine.time[0] == np.datetime64("2021-01-04T03") and "bounds" not in fine.time.attrs
    assert_allclose(fine.resample(time="D").mean(), noon)


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "all_leap", "julian"])
@pytest.mark.parametrize(("freq", "to"), [("MS", "1D"), ("ME", "1D"), ("YS", "1M"), ("YS", 12)])
def test_every_calendar_is_split_in_its_own_days(calendar, freq, to):
    stamps = xr.date_range("1850", periods=30, freq=freq, calendar=calendar, use_cftime=True)
    given = dataset(stamps, cell_methods="area: mean time: sum")
    fine = downscale(given, to)
    assert (fine.time.dt.calendar, fine.time.dt.dayofyear[0]) == (calendar, 1)
    assert_allclose(fine.rain.resample(time=freq).sum(), given.rain)
    assert to == "1D" or (fine.time.dt.day == 1).all()


def test_extremes_are_left_out_and_stale_attributes_go():
    given = dataset(DAYS.index.values, units="kg m-2 (water)", actual_range=[0, 9])
    given["warmest"] = given.rain.assign_attrs(cell_methods="time: maximum (interval: 1 hour)")
    given["tasmin"], given["wet"] = given.rain, given.rain > 1
    with pytest.warns(UserWarning) as notes:
        fine = downscale(given.assign_attrs(frequency="day", source="model"), "6h")
    assert (set(fine), fine.attrs) == ({"rain", "wet", "time_bnds"}, {"source": "model"})
    assert fine.rain.attrs == {"units": "kg m-2 (water)"}
    assert_array_equal(fine.wet, given.wet.values.repeat(4))
    assert sum("Left out" in str(note.message) for note in notes) == 2


@pytest.mark.parametrize("unit", ["mm/day", "kg m-2 s-1", "m3/s", "W m-2"])
def test_a_rate_as_totals_gets_a_warning(unit):
    with pytest.warns(UserWarning, match="is a rate"):
        downscale(dataset(DAYS.index.values, units=unit), "6h", totals=True)


@pytest.mark.parametrize(
    ("marker", "attributes"),
    [
        (-5, {"valid_min": 0}),
        (900, {"valid_range": [0, 800], "scale_factor": 0.1}),
        (-1, {"nodata": -1}),
        (-1, {"nodatavals": (-1.0,), "scale_factor": 0.1, "add_offset": 3.0}),
        (9.969209968386869e36, {}),
    ],
)
def test_what_is_stated_to_be_missing_is_empty(marker, attributes):
    raw = np.rint(10 * RAIN[:200]).astype("float32" if marker > 1e9 else "int16")
    raw[[7, 90]] = marker
    given = xr.DataArray(raw, dims="t", attrs=attributes)
    for data in (given, xr.decode_cf(given.to_dataset(name="a")).a, given.chunk(50)):
        fine = downscale(data, 2)
        assert list(np.flatnonzero(np.isnan(fine.values))) == [14, 15, 180, 181]
        assert fine.attrs.get("valid_max", np.inf) >= fine.max()


def test_longitude_wraps():
    lat, lon = np.arange(-85, 90, 10.0), np.arange(0, 360, 10.0)
    field = np.outer(2 + np.cos(np.radians(lat)), np.cos(np.radians(lon - 50)))
    given = xr.DataArray(field, {"lat": lat, "lon": lon})
    turned = downscale(given.roll(lon=11), 4, alpha=0).roll(lon=-44)
    assert_allclose(downscale(given, 4, alpha=0), turned, atol=1e-12)


def test_a_year_of_the_globe_is_learnt_from_few_chunks_and_split_in_small_ones():
    read = set()

    def day(block_id=None):
        read.add(block_id)
        return np.random.default_rng(block_id).random((1, 721, 1440), "float32")

    days = da.map_blocks(day, chunks=((1,) * 365, 721, 1440), meta=np.empty((0, 0, 0), "float32"))
    given = xr.DataArray(days, {"time": pd.date_range("2021", periods=365)}, ("time", "y", "x"))
    fine = downscale(given, "1h")
    assert len(read) <= 48 and 32e6 < 8 * np.prod(fine.data.chunksize) < 100e6


@pytest.mark.parametrize(
    ("methods", "times"),
    [("time: sum (interval: 1 h)", 1), ("time: sum within days time: mean over days", 4)],
)
def test_the_last_method_tells_totals_from_means(methods, times):
    given = dataset(DAYS.index.values, cell_methods=methods)
    assert_allclose(downscale(given, "6h").rain.sum(), times * given.rain.sum())
