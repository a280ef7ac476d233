"""The command, on files of the kinds that people have."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import ReadError, read_samples
from bfif_widgets.cli.main import main

FOLDER = Path(__file__).parents[1] / "data" / "real-kinds"
RIGHT = json.loads((FOLDER / "expected.json").read_text("utf-8"))
pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def having(key):
    return [name for name, right in RIGHT.items() if key in right]


@pytest.fixture
def run(tmp_path, capsys):
    """What it printed, and what it wrote: a table, or a raster's pixels and the raster."""

    def run(name, *flags, job="--refine", kind=None):
        path = tmp_path / f"out{kind or ('.tif' if name.endswith(('.tif', '.asc')) else '.csv')}"
        main([str(FOLDER / name), job, "4", "--output", str(path), *RIGHT[name]["args"], *flags])
        if path.suffix == ".csv":
            return capsys.readouterr().out, pd.read_csv(path)
        with rasterio.open(path) as file:
            return (
                capsys.readouterr().out,
                file.read(1, masked=True),
                file.profile | {"bounds": list(file.bounds), "units": file.units},
            )

    return run


@pytest.mark.parametrize("name", having("values"))
def test_series_are_read_right(name):
    right = RIGHT[name]
    try:
        samples = read_samples(FOLDER / name, right["args"][1:] or None)
    except ReadError as error:
        assert error.option and right.get("may_ask")
    else:
        assert_allclose(samples.values, right["values"])
        if "points" in right:
            assert_array_equal(samples.points, np.array(right["points"], "M8[s]"))


@pytest.mark.parametrize("name", having("mean"))
def test_grids_are_read_right(name):
    values = read_samples(FOLDER / name).values
    assert values.mean() == pytest.approx(RIGHT[name]["mean"], abs=1e-3)
    assert len(values) == RIGHT[name].get("valid_cells", len(values))


@pytest.mark.parametrize("name", [*having("valid_cells"), *having("bounds")])
def test_a_split_raster_keeps_its_frame_and_its_means(name, run):
    _, fine, profile = run(name, job="--downscale")
    with rasterio.open(FOLDER / name) as given:
        coarse = given.read(1, masked=True) * given.scales[0]
        assert (profile["crs"], profile["bounds"]) == (given.crs, list(given.bounds))
        assert profile["units"] == given.units
    assert_array_equal(
        np.ma.getmaskarray(fine), np.kron(np.ma.getmaskarray(coarse), np.ones((4, 4)))
    )
    means = fine.filled(0).reshape(len(coarse), 4, -1, 4).mean(axis=(1, 3))
    assert_allclose(means, coarse.filled(0), rtol=1e-6)
    assert (profile["dtype"], profile["tiled"], profile["compress"]) == ("float32", True, "deflate")


def test_refining_says_what_it_fills(run):
    said, filled, _ = run("bay.tif")
    assert "--keep-gaps" in said and "Filled" in said
    said, kept, _ = run("bay.tif", "--keep-gaps")
    assert kept.count() < filled.count() and "Left out" in said


@pytest.mark.parametrize("name", ["no-data-column.tif", "cloudy.tif", "margin.tif"])
def test_a_sparse_raster_keeps_its_grid(name, run):
    _, fine, profile = run(name)
    with rasterio.open(FOLDER / name) as given:
        coarse = given.read(1, masked=True)
    assert (profile["transform"].a, fine[::4, ::4].shape) == (7.5, coarse.shape)
    assert_allclose(fine[::4, ::4][~coarse.mask], coarse.compressed(), rtol=1e-6)


@pytest.mark.parametrize("name", ["plain.tif", "world-file.tif"])
def test_an_image_stays_the_right_way_up(name, run):
    assert_allclose(run(name)[1][0, ::4], RIGHT[name]["first_row"], rtol=1e-6)


def test_side_files_apply_and_stale_ones_go(run, tmp_path):
    stale = [tmp_path / f"out.tif.{end}" for end in ("ovr", "aux.xml")]
    for path in stale:
        path.write_text("old")
    assert run("with-prj.asc")[2]["crs"] == RIGHT["with-prj.asc"]["crs"]
    assert not any(path.exists() for path in stale)


def test_northing_is_y_wherever_it_stands():
    points, right = read_samples(FOLDER / "northing-first.csv").points, RIGHT["northing-first.csv"]
    assert [[axis.min(), axis.max()] for axis in points.T] == [right["x_range"], right["y_range"]]


@pytest.mark.parametrize("name", ["daily-rain.csv", "sea-at-zero.tif"])
def test_what_is_never_negative_stays_so(name, run):
    def least(*flags):
        said, table = run(name, *flags, kind=".csv")
        return table.iloc[:, -1].min(), "--min none" in said

    assert least() == (0, True)
    assert least("--min", "none")[0] < 0


def test_totals_add_up(run):
    said, table = run("monthly-totals.csv", "--totals", job="--downscale")
    assert (len(table), table.iloc[:, 1].sum()) == (48, pytest.approx(668))
    assert "Total: 668" in said
    assert "--totals" in run("monthly-totals.csv")[0]


def test_directions_go_round(run):
    assert "--circular 360" in run("wind-direction.csv")[0]
    said, table = run("wind-direction.csv", "--circular", "360")
    assert table.iloc[:, 1].between(0, 360).all() and not table.iloc[:, 1].between(90, 270).any()
    assert float(said.split("mean value: ")[1].split()[0]) == pytest.approx(357.7, abs=1)


def test_a_long_gap_is_said_or_kept(run):
    start, end = RIGHT["outage.csv"]["gap"]
    assert f"from {start[:13]}" in run("outage.csv")[0]
    table = run("outage.csv", "--keep-gaps")[1].dropna()
    assert not pd.to_datetime(table.iloc[:, 0]).between(start, end, inclusive="neither").any()


@pytest.mark.parametrize("job", ["--refine", "--downscale"])
def test_written_times_keep_their_zone(job, run):
    first = run("zoned.csv", job=job)[1].iloc[0, 0]
    assert pd.Timestamp(first) == pd.Timestamp(RIGHT["zoned.csv"]["first"])


def test_the_other_files_are_read_asked_about_or_refused_by_name():
    assert len(read_samples(FOLDER / "series.parquet").values) > 2
    assert len(read_samples(FOLDER / "prose-with-commas.txt", ["YYYYMMDD+HH", "T"]).values) == 30
    with pytest.raises(ReadError) as question:
        read_samples(FOLDER / "years-across.csv")
    first = read_samples(FOLDER / "years-across.csv", [question.value.choices[0]])
    assert first.values.tolist() == RIGHT["years-across.csv"]["first_row"]
    for name, options, words in (
        ("all-markers.csv", {"columns": ["date", "ground"]}, "missing"),
        ("sheet.ods", {}, "OpenDocument"),
        ("areal.sdf", {}, "SDF"),
    ):
        with pytest.raises(ReadError, match=words):
            read_samples(FOLDER / name, **options)


@pytest.mark.parametrize("job", ["--refine", "--downscale"])
def test_netcdf_is_written_and_read_back(job, tmp_path):
    for kind in ("nc", "tif"):
        main([str(FOLDER / "bay.tif"), job, "2", "--output", str(tmp_path / f"a.{kind}")])
    ours, theirs = (read_samples(tmp_path / f"a.{kind}") for kind in ("nc", "tif"))
    assert_allclose(np.c_[ours.points, ours.values], np.c_[theirs.points, theirs.values])
    assert rasterio.CRS.from_wkt(ours.crs) == rasterio.CRS.from_wkt(theirs.crs)
