import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from bfif_widgets import ReadError, read_samples

X, Y = [1, 2, 4], [5.0, 6, 7]
FRAME = pd.DataFrame({"t": X, "v": Y})


@pytest.mark.parametrize(
    ("data", "names"),
    [
        (FRAME, ("t", "v")),
        (FRAME.set_axis([7, 9, 30]), ("t", "v")),
        (FRAME.set_index("t"), ("t", "v")),
        (FRAME.set_index("t")["v"], ("t", "v")),
        (FRAME.assign(read="ok").convert_dtypes(), ("t", "v")),
        (FRAME.to_records(index=False), ("t", "v")),
        (FRAME.to_dict("list"), ("t", "v")),
        (FRAME.to_dict("records"), ("t", "v")),
        ((FRAME["t"], FRAME["v"]), ("t", "v")),
        (FRAME.to_numpy(), ("x", "y")),
        (FRAME.to_numpy().tolist(), ("x", "y")),
        ([X, Y], ("x", "y")),
        (np.ma.masked_equal([0, 5, 6, 0, 7], 0), ("x", "y")),
    ],
)
def test_a_curve_in_any_container(data, names):
    samples = read_samples(data)
    assert (samples.points.tolist(), samples.values.tolist(), samples.names) == (X, Y, names)


@pytest.mark.parametrize(
    ("index", "second"),
    [
        (
            pd.date_range("2021-03-01", periods=3, tz="Europe/Berlin"),
            np.datetime64("2021-03-01T23"),
        ),
        (pd.period_range("2021-03", periods=3, freq="M"), np.datetime64("2021-04-01")),
        (pd.to_timedelta([0, 1, 2], unit="min"), 60),
        (["2021-03-01", "2021-03-02", "2021-03-03"], np.datetime64("2021-03-02")),
    ],
)
def test_an_index_of_times(index, second):
    assert read_samples(pd.Series(Y, index)).points[1] == second


def test_a_masked_date_is_dropped():
    dates = np.ma.masked_array(np.arange("2020-01-01", "2020-01-05", dtype="M8[D]"), [0, 1, 0, 0])
    assert read_samples((dates, [5, 0, 6, 7])).values.tolist() == Y


def test_grids_keep_their_axes():
    xarray = pytest.importorskip("xarray")
    x, y = np.array([10.0, 20, 30, 40]), np.array([3.0, 2, 1])
    array = xarray.DataArray(x + y[:, None], {"lat": y, "lon": x}, name="h", attrs={"units": "m"})
    for data in (array, array.T, array.to_pandas(), array.T.to_series(), (x, y, array.T.values)):
        samples = read_samples(data)
        assert_array_equal(samples.values, samples.points.sum(axis=1))
        assert samples.points[-1].tolist() == [40, 3]
    assert read_samples(array).labels == ("lon", "lat", "h (m)")
    assert read_samples(array.sel(lat=2)).names == ("lon", "h")
    assert read_samples(array.values).points[-1].tolist() == [3, 2]


@pytest.mark.parametrize(
    "data", [3, None, [], [[1, 2], [3], [4, 5]], np.zeros((3, 3, 3)), [1j, 2, 3], {}]
)
def test_what_is_no_table_is_refused(data):
    with pytest.raises(ReadError):
        read_samples(data)
