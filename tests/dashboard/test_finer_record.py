"""A finer record on the page, and the steps of dated downloads."""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bfif_widgets import CurveExplorer, downscale, examples

from .helpers import settle

DAYS, HOURS = (
    pd.Series(values, dates, name="t")
    for dates, values in (
        examples.DATASETS["temperature"].load(),
        examples.DATASETS["temperature"].load_finer(),
    )
)


def download(explorer):
    table = pd.read_csv(io.BytesIO(explorer._exports._content("samples.csv")), index_col=0)
    return table.iloc[:, 0]


@pytest.mark.parametrize("totals", [False, True])
def test_the_picture_the_download_the_code_and_saved_work_agree_with_the_library(totals, tmp_path):
    days = DAYS * (24 if totals else 1)
    explorer = CurveExplorer(days.reset_index(), construction="cascade", totals=totals, rng=3)
    explorer.like = HOURS.reset_index()
    expected = downscale(days, "1h", like=HOURS, totals=totals, rng=3)
    assert np.allclose(download(explorer), expected)
    assert np.allclose(explorer.interpolant.refine(24)[1] / (24 if totals else 1), expected)
    exec(explorer.to_python(), names := {})  # noqa: S102
    assert np.allclose(names["fine"].values, expected)
    explorer.save(tmp_path / "work.json")
    (other := CurveExplorer()).load(tmp_path / "work.json")
    times = HOURS.index[::7] + pd.Timedelta("7D 20min")
    for curve in (other.interpolant, pickle.loads(pickle.dumps(explorer.interpolant))):
        assert np.array_equal(curve(times), explorer.interpolant(times), equal_nan=True)
    explorer.undo()
    assert explorer.like is None


def test_the_example_comes_with_its_hours_and_its_mean_day_is_theirs():
    explorer = CurveExplorer()
    explorer.model.pick("temperature")
    name, record, result = explorer.interpolant.cycle()
    assert name == "day" and np.allclose(record[1], HOURS.groupby(HOURS.index.hour).mean())
    assert np.ptp(result[1] - record[1]) < 0.2 * np.ptp(record[1])
    assert explorer.workspace.describe(is_link=True)["settings"]["like"] is True
    explorer.model.pick("rain")
    assert explorer.like is None


def test_a_record_that_is_refused_changes_nothing():
    explorer = CurveExplorer(DAYS.reset_index(), construction="cascade")
    before = explorer.interpolant
    with pytest.raises(ValueError, match="too short"):
        explorer.like = HOURS[:30].reset_index()
    assert explorer.like is None and explorer.interpolant is before


def test_stored_work_cannot_name_a_file_as_its_record(tmp_path):
    explorer, path = CurveExplorer("temperature", construction="cascade"), tmp_path / "work.json"
    explorer.save(path)
    path.write_text(path.read_text().replace('"like":true', '"like":"hours.csv"'))
    with pytest.raises(ValueError, match="its finer record is wrong"):
        explorer.load(path)


def test_readings_with_a_gap_download_in_even_steps():
    explorer = CurveExplorer(DAYS[:40].drop(DAYS.index[5]).reset_index(), construction="multiscale")
    found = download(explorer)
    assert len(found) == 39 * 24 + 1 and np.allclose(found[:97:24], DAYS[:5])


@pytest.mark.parametrize("name", ["temperature", "rain"])
def test_saved_work_with_a_record_keeps_its_draw(name):
    folder = Path(__file__).parents[1] / "data" / "work-with-like"
    (explorer := CurveExplorer()).load(folder / f"{name}.json")
    expected = np.loadtxt(folder / f"{name}.txt")
    assert np.allclose(explorer.interpolant.fine[::7], expected, rtol=0, atol=1e-9)


def test_bounds_on_monthly_totals_are_shared_by_the_longest_and_the_shortest_month():
    months = pd.Series(31.0 + np.arange(48) % 5 * 62, pd.date_range("2021", periods=48, freq="MS"))
    explorer = CurveExplorer(months.reset_index(), construction="cascade", totals=True)
    explorer.bounds = (31, 280)
    settle(explorer)._exports._step.value = "1 day"
    days = download(explorer)
    assert (days.min(), days.max()) == pytest.approx((31 / 31, 280 / 28))
    assert days.sum() == pytest.approx(months.sum())
