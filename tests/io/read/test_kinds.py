"""Other files of the kinds in tests/data/inputs."""

import gzip
import io
import json
import lzma
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import MultiscaleSurface, ReadError, read_samples, write_grid
from bfif_widgets.io.read.formats import delimited
from bfif_widgets.io.read.tables import Reading

from .test_read_samples import read


def lines(text):
    return text.replace(" | ", "\n")


def days(*texts):
    return np.array(texts, "M8[s]")


CURVES = {
    "text with digits, semicolons": ("a;b;c | 1;5;run 1 of 4 | 2;6;run 2 of 4 | 3;7;run 3 of 4", [1, 2, 3]),
    "text with digits, no header": ("1,5,site 11 | 2,6,site 14 | 3,7,site 12", [1, 2, 3]),
    "fixed width, first cell": ("  t    v   note |   1    5   ok |        9   lost |   2    6   ok |   3    7   a b", [1, 2, 3]),
    "one column with a gap": ("level | 5 | NaN | 6 | 7", [0, 2, 3]),
    "one column with a blank": ("5 | 6 |  | 7", [0, 1, 3]),
    "one column of commas": ("Pegel | 5,00 | 6,00 | 7,00", [0, 1, 2]),
    "title over whole numbers": ("Gauge | 1,5 | 2,6 | 3,7", [1, 2, 3]),
    "declared marker": ("# -1 = no data | t v | 1 5 | 2 -1 | 3 6 | 4 7", [1, 3, 4]),
    "a count is no marker": ("# Number of missing values: 7 | t v | 1 5 | 3 6 | 4 7", [1, 3, 4]),
    "two markers": ("t,v | 1,5 | 2,-9999 | 3,6 | 4,7 | 5,-8888", [1, 3, 4]),
    "a huge marker": ("t,v | 1,5 | 2,9.96921e36 | 3,6 | 4,7", [1, 3, 4]),
    "errors": ("t,v,v_err | 1,5,0.1 | 2,6,0.2 | 4,7,0.1", [1, 2, 4]),
    "dates and errors": ("d,v,sigma | 2020-01-01,5,1 | 2020-01-02,6,2 | 2020-01-03,7,1", days("2020-01-01", "2020-01-02", "2020-01-03")),
    "a counter": ("id,t,v | 1,10,5 | 2,30,6 | 3,40,7", [10, 30, 40]),
    "R's row names": ('"t","v" | "a",1,5 | "b",2,6 | "c",3,7', [1, 2, 3]),
    "settings over names": ("Station,Meadow | t,v | 1,5 | 2,6 | 3,7", [1, 2, 3]),
    "day, month, year": ("Day,Month,Year,v | 31,12,2020,5 | 1,1,2021,6 | 2,1,2021,7", days("2020-12-31", "2021-01-01", "2021-01-02")),
    "a total under years": ("year,month,v | 2020,11,5 | 2020,12,6 | 2021,1,7 | Total,24,18", days("2020-11", "2020-12", "2021-01")),
    "months by name": ("year,month,v | 2020,Nov,5 | 2020,Dec,6 | 2021,Jan,7", days("2020-11", "2020-12", "2021-01")),
    "buoy": ("#YY MM DD hh mm WSPD | #yr mo dy hr mn m/s | 2020 01 01 00 50 5 | 2020 01 01 01 50 6 | 2020 01 01 02 50 7", days("2020-01-01T00:50", "2020-01-01T01:50", "2020-01-01T02:50")),
    "unnamed year and month": ("2019 10 nan | 2019 11 5 | 2019 12 6 | 2020 1 7", days("2019-11", "2019-12", "2020-01")),
    "quarters": ("q,v | Q4 2020,5 | Q1 2021,6 | Q2 2021,7", days("2020-10", "2021-01", "2021-04")),
    "weeks": ("w;v | 2020-W53;5 | 2021-W01;6 | 2021-W02;7", days("2020-12-28", "2021-01-04", "2021-01-11")),
    "yyyyddd": ("n,v | 2020365,5 | 2020366,6 | 2021001,7", days("2020-12-30", "2020-12-31", "2021-01-01")),
    "six digits that only count": ("n,v | 200001,5 | 200002,6 | 200003,7", [200001, 200002, 200003]),
    "stopwatch": ("t,v | 00:59.5,5 | 01:00.0,6 | 01:00.5,7", [59.5, 60, 60.5]),
    "newest first": ("t,v | 00:10,7 | 23:50,6 | 23:30,5", [84600, 85800, 87000]),
    "zones in the cell": ("t,v | 2021-11-07 01:30 EDT,5 | 2021-11-07 01:00 EST,6 | 2021-11-07 01:30 EST,7", days("2021-11-07T05:30", "2021-11-07T06:00", "2021-11-07T06:30")),
    "a zone's name": ("t,zone,v | 2021-10-31 02:30,Europe/Berlin,5 | 2021-10-31 02:00,Europe/Berlin,6 | 2021-10-31 03:00,Europe/Berlin,7", days("2021-10-31T00:30", "2021-10-31T01:00", "2021-10-31T02:00")),
    "JSON lines": ('{"t": 1, "v": 5} | {"t": 2, "v": null} | {"t": 3, "v": 6} | {"t": 4, "v": 7}', [1, 3, 4]),
    "JSON columns": ('{"meta": {"a": 1}, "daily": {"time": ["2020-01-01", "2020-01-02", "2020-01-03"], "v": [5, 6, 7]}}', days("2020-01-01", "2020-01-02", "2020-01-03")),
    "JSON from pandas": ('{"t": {"0": 1, "1": 2, "2": 4}, "v": {"0": 5, "1": 6, "2": 7}}', [1, 2, 4]),
    "JSON pairs": ("[[1, 5], [2, 6], [4, 7]]", [1, 2, 4]),
}  # fmt: skip


@pytest.mark.parametrize("name", CURVES)
def test_curves(name):
    text, points = CURVES[name]
    samples = read(lines(text))
    assert samples.values.tolist() == [5, 6, 7]
    assert_array_equal(samples.points, points)


QUESTIONS = {
    "commas": ("12,5 | 14,2 | 11,7 | 15,1", "decimal", ",", [12.5, 14.2, 11.7, 15.1]),
    "a short marker": ("t,v | 1,5 | 2,999 | 3,6 | 4,7", "missing", [999], [5, 6, 7]),
    "a repeated oddity": ("t,v | 1,5 | 2,-1 | 3,6 | 4,7 | 5,-1 | 6,8", "missing", "none", [5, -1, 6, 7, -1, 8]),
    "two channels": ("0 5 20 | 1 6 31 | 2 7 22 | 3 6 25 | 4 5 21", "columns", [0, 1], [5, 6, 7, 6, 5]),
    "unknown dates": ("d,v | 6 févr. 2020,5 | 7 févr. 2020,6 | 8 févr. 2020,7", "columns", ["v"], [5, 6, 7]),
    "laps": ("elapsed,v | 00:30,5 | 01:00,6 | 01:30,7", "dates", "mm:ss", [5, 6, 7]),
    "days or years": ("d,v | Nov-20,5 | Nov-21,6 | Nov-22,7", "dates", "month-day", [5, 6, 7]),
    "a shared zone": ("t,tz,v | 2021-01-01 01:00,IST,5 | 2021-01-01 02:00,IST,6 | 2021-01-01 03:00,IST,7", "zone", "+05:30", [5, 6, 7]),
}  # fmt: skip


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_close_call_is_a_question(name):
    text, option, answer, values = QUESTIONS[name]
    with pytest.raises(ReadError, match=f"{option}=") as caught:
        read(lines(text))
    assert caught.value.option == option
    assert read(lines(text), **{option: answer}).values.tolist() == values


def test_clean_data_raise_no_question_and_lose_no_row(rng, rough):
    def saved(table, style, **options):
        np.savetxt(file := io.StringIO(), table, style, **options)
        return read(file.getvalue())

    for n in range(120):
        count, style = int(rng.integers(5, 40)), ("%.1f", "%.4g", "%.0f", "%.18e")[n % 4]
        y = [
            rng.normal(size=count).cumsum(),
            rng.exponential(size=count) * (rng.random(count) < 0.4),
        ][n % 2]
        assert (
            len(saved(np.c_[range(count), y * 30], style, delimiter=",; \t"[n // 4 % 4]).values)
            == count
        )
        points = rng.random((count, 3)) * 1e4
        assert saved(
            points[np.argsort(points[:, 0])] if n % 2 else points, "%.2f"
        ).points.shape == (count, 2)
        z = rough(rng.integers(6, 16, 2), 0.8)
        assert saved(500 + 20 * z / z.std(), style, delimiter=",").points.shape == (z.size, 2)


def test_a_row_whose_gap_cannot_be_placed_is_left_out():
    samples = read(lines("1 5 20 | 2 21 | 3 6 22 | 4 7 23"), columns=[0, 1])
    assert (samples.points.tolist(), "row 2" in samples.notes[0]) == ([1, 3, 4], True)


def test_a_year_a_row_and_a_month_a_column():
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    rows = (f"{2000 + n},{','.join(map(str, range(12 * n, 12 * n + 12)))}" for n in range(3))
    samples = read("\n".join([f"Year,{months}", *rows]))
    assert_array_equal(samples.points, np.datetime64("2000-01") + samples.values.astype(int))


@pytest.mark.parametrize(
    "text",
    [
        "NCOLS 2 | NROWS 2 | XLLCENTER 1000 | YLLCENTER 2000 | DX 10 | DY 20 | 3 4 1 | 2",
        "DSAA | 2 2 | 1000 1010 | 2000 2020 | 1 4 | 1 2 |  | 3 4",
        "y\\x;1000;1010 | 2020;3;4 | 2000;1;2",
        json.dumps({"x": [1000, 1010], "y": [2000, 2020], "z": [[1, 2], [3, 4]]}),
    ],
)
def test_grids_that_state_their_geometry(text):
    samples = read(lines(text), columns="grid", rows="y" if text[0] == "{" else None)
    assert samples.points.tolist() == [[1000, 2000], [1000, 2020], [1010, 2000], [1010, 2020]]
    assert samples.values.tolist() == [1, 3, 2, 4]


@pytest.mark.parametrize("name", ["a.asc", "a.tif"])
def test_a_grid_goes_out_and_comes_back_with_its_georeference(name, tmp_path, rng):
    rasterio = pytest.importorskip("rasterio")
    z = rng.integers(100, 200, (5, 6)).astype(np.int16)
    z[0, 0] = -32768
    place = {
        "crs": "EPSG:4326",
        "transform": rasterio.Affine(0.01, 0, 7, 0, -0.01, 46),
        "nodata": -32768,
    }
    with rasterio.open(tmp_path / "in.tif", "w", "GTiff", 6, 5, 1, dtype="int16", **place) as file:
        file.write(z, 1)
    samples = read_samples(tmp_path / "in.tif")
    assert_allclose([*samples.points[-1], samples.values[-1]], [7.055, 45.995, z[0, -1]])
    write_grid(
        tmp_path / name, MultiscaleSurface.from_points(samples.points, samples.values), like=samples
    )
    again = read_samples(tmp_path / name)
    assert_allclose(again.points, samples.points)
    assert_array_equal(again.values, samples.values)
    assert (again.no_data, "no volume" in again.notes[-1]) == (-32768, True)
    assert rasterio.CRS.from_wkt(again.crs) == rasterio.CRS.from_wkt(samples.crs)


def test_geotiff_without_its_extra_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(ReadError, match="pip install"):
        read(b"II*\0" + bytes(40))


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def test_archives():
    table = b"1,5\n2,6\n3,7\n"
    assert (
        read(lzma.compress(table)).values.tolist()
        == read(zipped(a=table, README="1")).values.tolist()
    )
    with pytest.raises(ReadError, match="sheet="):
        read(zipped(a=table, b=b""))
    assert len(read(zipped(a=table, b=b""), sheet="a").values) == 3
    with pytest.raises(ReadError, match="not a readable"):
        read(gzip.compress(table)[:-9])
    for packed in (gzip.compress(bytes(2**20)) * 65, zipped(a=bytes(65 * 2**20))):
        with pytest.raises(ReadError, match="unpacks to more than the limit"):
            read(packed)


def test_npy_is_never_unpickled_nor_trusted_for_its_size():
    np.save(file := io.BytesIO(), np.array([{}, 1, 2], object))
    with pytest.raises(ReadError, match="never unpickled"):
        read(file.getvalue())
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(file := io.BytesIO(), header)
    with pytest.raises(ReadError, match="limit"):
        read(file.getvalue())


def test_only_a_total_may_lack_its_stored_value():
    def workbook(*rows):
        book = openpyxl.Workbook()
        for row in [("t", "v"), (1, 5), (2, 6), (3, 7), *rows]:
            book.active.append(row)
        book.save(file := io.BytesIO())
        return file.getvalue()

    assert "formulas" in read(workbook(("sum", "=SUM(B2:B4)"))).notes[0]
    with pytest.raises(ReadError, match="formulas from B5"):
        read(workbook((4, "=B4+1"), (5, 9)))


@pytest.mark.parametrize(
    "row",
    ["{n},{v}", "{n};{c}", "{n}\t{v}\tsite 4", "{d},{v}", '"{d}",{v}', "{v}", "{v} {v} {v} 1 {v}"],
)
@pytest.mark.parametrize("flaw", ["", "\n", "NaN", "word", "5,5,5,5"])
def test_long_files_read_as_short_ones_do(row, flaw, monkeypatch, rng):
    monkeypatch.setattr(delimited, "_HEAD_LINES", 12)
    values = enumerate(rng.normal(size=60).round(4).tolist())
    rows = [
        row.format(n=n, v=v, c=str(v).replace(".", ","), d=np.datetime64("2020-01-01T00:00") + n)
        for n, v in values
    ]
    rows[40] = rows[40][:-3] + flaw if flaw else rows[40]
    outcomes = []
    for threshold in (10**9, 300):
        monkeypatch.setattr(delimited, "_FEWEST_CHARACTERS", threshold)
        try:
            samples = read("\n".join(rows))
            outcomes.append((samples.points.tolist(), samples.values.tolist()))
        except ReadError as error:
            outcomes.append(str(error))
    assert outcomes[0] == outcomes[1]
    assert flaw or delimited.read_in_bulk("\n".join(rows), Reading())


def test_a_home_folder_in_the_path(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "a.csv").write_text("1,5\n2,6\n3,7\n")
    assert read_samples("~/a.csv").source == "a.csv"
