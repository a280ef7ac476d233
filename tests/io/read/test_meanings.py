"""Files and objects that could be read wrongly without anyone noticing."""

import io
import json
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import FractalCurve, ReadError, read_samples

from .test_read_samples import read

YEARS = [1990, 1991, 1995]


def asked(source, **options):
    with pytest.raises(ReadError) as question:
        read_samples(source, **options)
    return question.value.option


@pytest.mark.parametrize("line", ["% fill_value: -77", "# missing = -77.0", "; NoData -77"])
def test_a_stated_marker_is_dropped(line):
    assert read(f"{line}\n1 -70.5\n2 -77.0\n3 -80.1\n4 -75\n").values.tolist() == [
        -70.5,
        -80.1,
        -75,
    ]


def test_an_index_that_is_more_than_a_count_is_never_dropped_in_silence():
    table = pd.DataFrame({"a": [1.0, 2, 4], "b": [7.0, 5, 6]}, YEARS)
    assert asked(table) == "columns"
    assert read_samples(table, ["index", "b"]).points.tolist() == YEARS
    assert read_samples(table.reset_index(drop=True)).points.tolist() == [1, 2, 4]
    dated = pd.DataFrame({"v": [3.0, 1, 2]}, pd.date_range("2020", periods=3))
    for stamps in (dated.index.strftime("%FT%T"), dated.index.as_unit("ms").asi8):
        points = read(dated.set_axis(stamps).to_json(orient="split")).points
        assert_array_equal(points, dated.index if points.dtype.kind == "M" else stamps)


def test_points_under_a_gwyddion_like_header_are_points():
    head = "# Site: A\n# Elevation: 120 m\n# Spacing: 5 m\n# Units: m\n"
    samples = read(head + "0 0 1.5\n5 0 2.5\n0 5 3.5\n5 5 1\n10 0 2\n10 5 7\n")
    assert (len(samples.values), samples.points.max()) == (6, 10)


def test_no_data_is_a_raw_value(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    frame = {"transform": rasterio.Affine(2, 0, 0, 0, -2, 9), "nodata": 0, "dtype": "uint16"}
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 3, 2, 1, **frame) as file:
        file.write(np.array([[0, 1000, 1010], [1000, 990, 1000]], "uint16"), 1)
        file.scales, file.offsets = (0.1,), (-100,)
    assert_allclose(sorted(read_samples(tmp_path / "a.tif").values), [-1, 0, 0, 0, 1], atol=1e-12)


@pytest.mark.parametrize("order", [1, -1])
def test_a_log_over_the_autumn_clock_change(order):
    times = pd.date_range("2023-10-28 22:00", periods=12, freq="30min", tz="UTC")
    rows = [f"{t:%F %R},{n}" for n, t in enumerate(times.tz_convert("Europe/Berlin"))]
    samples = read("\n".join(["time,v", *rows[::order]]), zone="Europe/Berlin")
    assert_array_equal(samples.points, times.tz_localize(None))
    assert samples.values.tolist() == list(range(12))


@pytest.mark.parametrize(("named", "zone", "hour"), [(" PST", "Asia/Manila", 4), ("", "CET", 10)])
def test_the_users_zone_wins_as_tzdata_has_it(named, zone, hour):
    text = "".join(f"2023-07-0{day} 12:00{named},{day}\n" for day in (1, 2, 3))
    assert read(text, zone=zone).points[0] == np.datetime64(f"2023-07-01T{hour:02}")
    with pytest.raises(ValueError, match="zone"):
        read(text, zone="+05:75")


def test_an_index_in_a_dateutil_zone(berlin_by_dateutil):
    index = pd.date_range("2020-06-01", periods=3, tz=berlin_by_dateutil)
    assert read_samples(pd.Series([1, 3, 2], index)).points[0] == np.datetime64("2020-05-31T22")
    for dates in (index, list(index.to_pydatetime())):
        assert FractalCurve(dates, [1, 3, 2], 0.2)("2020-06-02") == 3


def test_a_data_array_is_read_as_cf_says():
    xr = pytest.importorskip("xarray")
    times = pd.to_datetime(["2020-01-01", "2020-01-03", "2020-01-09", "2020-01-10"])
    packing = {"scale_factor": 0.5, "add_offset": 10, "_FillValue": -1}
    samples = read_samples(
        xr.DataArray([2, 4, -1, 8], {"time": ("obs", times)}, "obs", "t", packing)
    )
    assert_array_equal(samples.points, times[[0, 1, 3]])
    assert samples.values.tolist() == [11, 12, 14]


def test_a_square_json_grid_is_a_question():
    text = json.dumps({"x": [0, 1], "y": [5, 7], "z": [[1, 2], [3, 4]]})
    assert asked(io.StringIO(text)) == "rows"
    assert [read(text, rows=axis).values.tolist() for axis in "xy"] == [[1, 2, 3, 4], [1, 3, 2, 4]]


def test_formulas_are_found_behind_an_xml_prefix_and_sheets_have_numbers():
    book, plain, prefixed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (("x", "y"), (1, 2), (2, 5), (3, 4), (4, "=B4+1"), (5, 9)):
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as given, zipfile.ZipFile(prefixed, "w") as changed:
        for name in given.namelist():
            content = given.read(name)
            if "worksheets" in name:
                content = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", content).replace(
                    b"xmlns=", b"xmlns:x="
                )
            changed.writestr(name, content)
    with pytest.raises(ReadError, match="formulas from B5"):
        read(prefixed.getvalue(), sheet=1)


def test_three_long_rows_are_not_a_grid(rng):
    rows = rng.random((3, 20_000))
    with pytest.raises(ReadError, match="three long rows"):
        read_samples(rows)
    assert read_samples(rows, [0, 1, 2]).points.shape == (20_000, 2)
