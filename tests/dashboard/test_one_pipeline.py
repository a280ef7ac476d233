"""The library, the command and the page give the same parts, types and notes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bfif_widgets as bfif
from bfif_widgets.cli.main import main
from bfif_widgets.dashboard.toolkit.browser import Downloader

from .helpers import control, said

rasterio, xr = pytest.importorskip("rasterio"), pytest.importorskip("xarray")
DAYS, RAIN = (column[:500] for column in bfif.examples.DATASETS["rain"].load())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Downloader, "download", lambda _, name, content: page_file(name, content))


def page_file(name, content):
    with open(f"page.{name.rpartition('.')[2]}", "wb") as file:
        file.write(content)


def download(explorer, kind, factor):
    control(explorer, "Export").value, control(explorer, "Factor").value = kind, factor
    control(explorer, "Download").click()


@pytest.mark.parametrize(
    ("stored", "size", "written"),
    [("float64", 1, "float64"), ("float32", 1, "float32"), ("float32", 4096, "float64")],
)
def test_a_raster_comes_out_the_same_by_every_route(stored, size, written, jacksboro):
    frame = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
    heights = size * jacksboro[:50, :70].astype(float)
    with rasterio.open("a.tif", "w", "GTiff", 70, 50, 1, dtype=stored, **frame) as file:
        file.write(heights, 1)
    main(["a.tif", "--downscale", "3", "--output", "command.tif"])
    samples = bfif.read_samples("a.tif")
    surface = bfif.CascadeSurface.from_grid(*bfif.to_cells(samples), bounds=(0, None))
    bfif.write_grid("library.tif", surface, 3, like=samples)
    download(bfif.Dashboard("a.tif", construction=None).surface, "grid.tif", 3)
    for route in ("command", "library", "page"):
        with rasterio.open(f"{route}.tif") as file:
            assert (file.dtypes[0], file.transform.a, file.bounds.top) == (written, 10, 4e6)
            assert_array_equal(file.read(1), bfif.downscale(heights, 3).astype(written))


@pytest.mark.parametrize(("name", "is_told"), [("rain", False), ("value", True), ("temp", True)])
def test_a_series_gets_the_same_parts_and_notes_by_every_route(name, is_told, capsys, recwarn):
    values = RAIN if name == "rain" else np.cumsum(RAIN - RAIN.mean()).round(1)
    days = pd.Series(values, pd.DatetimeIndex(DAYS, name="date"), name=name)
    days.to_csv("a.csv")
    expected = bfif.downscale(days, 24, totals=True)
    main(["a.csv", "--downscale", "24", "--totals", "--output", "command.csv"])
    explorer = bfif.CurveExplorer(bfif.read_samples("a.csv"), construction="cascade", totals=True)
    download(explorer, "samples.csv", 24)
    for route in ("command", "page"):
        assert_array_equal(bfif.read_samples(f"{route}.csv").values, expected)
    of_samples = bfif.downscale(bfif.read_samples("a.csv"), 24, totals=True).notes
    texts = capsys.readouterr().out, said(explorer), str(of_samples), str([*map(str, recwarn)])
    assert ["No daily cycle" in text for text in texts] == [is_told] * 4


def test_a_series_is_written_to_netcdf():
    days = pd.Series(RAIN, pd.DatetimeIndex(DAYS, name="date"), name="rain (mm)")
    days.drop(days.index[5]).to_csv("a.csv")
    main(["a.csv", "--downscale", "6h", "--totals", "--output", "fine.nc"])
    with xr.open_dataset("fine.nc") as file:
        fine, unit = file["rain"].to_series(), file["rain"].attrs["units"]
    assert (unit, fine.index[1], fine.isna().sum()) == ("mm", pd.Timestamp("2012-01-01 06:00"), 4)
    assert_allclose(fine.resample("D").sum().drop(days.index[5]), np.delete(RAIN, 5), atol=1e-12)
