import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from bfif_widgets import MultiscaleCurve, MultiscaleSurface, examples, integrate, read_samples


@pytest.mark.slow
def test_real_data_open_as_multiscale_with_their_own_answers(app):
    app.choose("Test function", "Sunspots, 1700–2008")
    curve = MultiscaleCurve(*examples.DATASETS["sunspots"].load(), bounds=(0, None))
    expect(app.number("Integral")).to_have_text(f"{round(integrate(curve.samples).value, -1):.0f}")
    for text in ("plausible, not measured", "Kept 78 of 309 samples", "Mean step size by lag"):
        expect(app.root.get_by_text(text)).to_be_in_viewport()
    expect(app.slider("Degree")).to_be_hidden()
    with app.changes(numbers=False):
        app.press("Another draw")
    app.type("At least", "")
    expect(app.root.get_by_text("It dips below 0")).to_be_visible()
    app.comes_to_fit()

    app.tab("Surface").choose("Test function", "Jacksboro Fault terrain")
    expect(app.root.get_by_text("m·km²")).to_be_visible()
    app.press("Map")
    app.root.locator(".bfif-relief image").wait_for()
    with app.changes(numbers=False):
        app.root.get_by_role("checkbox", name="Bicubic spline").click()
    app.page.mouse.move(*app.spot(0.4, 0.4))
    app.page.mouse.wheel(0, -2000)
    expect(app.root.get_by_text("Magnified")).to_be_visible()
    readout = app.root.locator(".bfif-map .bfif-readout")
    expect(readout).to_contain_text(" at (")
    z, x, y = np.array(re.findall(r"[\d.]+", readout.text_content()), float)
    spline = MultiscaleSurface.from_points(*examples.DATASETS["terrain"].load(), 0)
    assert z == pytest.approx(spline(x, y), abs=0.5)
    app.comes_to_fit()


@pytest.mark.slow
def test_totals_and_pixels_are_split(app, tmp_path):
    app.choose("Test function", "Seattle rain, 2012–2015")
    expect(app.number("Total")).to_have_text("4426")
    with app.changes(numbers=False):
        app.press("Another draw")
    with app.changes(picture=False):
        app.press("Means")
    expect(app.root.get_by_text("mm·day")).to_be_visible()
    app.comes_to_fit()

    app.tab("Surface").upload(Path(__file__).parents[1] / "data" / "real-kinds" / "bay.tif")
    expect(app.number("Mean value")).to_have_text("39.4131")
    expect(app.root.get_by_text("taken as means")).to_be_visible()
    app.root.locator(".bfif-relief image").wait_for()
    fine = read_samples(app.download("Grid (GeoTIFF)", tmp_path))
    assert (len(fine.values), fine.values.mean()) == (16 * 222, pytest.approx(39.4131, abs=1e-4))
    app.comes_to_fit()


def test_the_verdict_can_be_taken(app, tmp_path):
    days = np.arange(400)
    rows = np.column_stack([days, 50 + 45 * np.sin(days / 9)])
    np.savetxt(tmp_path / "cover.csv", rows, "%g", ",", header="day,cover (%)", comments="")
    app.upload(tmp_path / "cover.csv")
    app.press("Means")
    expect(app.root.get_by_text("A percentage ends at 100")).to_be_visible()
    button = app.root.get_by_role("button", name="Use a smooth split")
    expect(button).to_be_visible()
    app.comes_to_fit()
    button.click()
    expect(button).to_be_hidden()


def test_days_learn_their_course_from_a_finer_record(app, tmp_path):
    dates, hours = examples.DATASETS["temperature"].load_finer()
    table = pd.DataFrame({"time": dates, "wind": hours % 3, "temperature": hours})
    table.to_csv(tmp_path / "hours.csv", index=False)
    app.choose("Test function", "New York temperature, 2013")
    expect(app.root.get_by_text("The mean day")).to_be_visible()
    with app.changes():
        app.press("Forget the record")
    expect(app.root.get_by_text("No daily cycle")).to_be_visible()
    with app.changes(), app.page.expect_file_chooser() as chooser:
        app.press("Learn from a finer record…")
        chooser.value.set_files(tmp_path / "hours.csv")
    expect(app.root.get_by_text("Learning from hours.csv")).to_be_visible()
    app.comes_to_fit()
    fine = pd.read_csv(app.download("Samples (CSV)", tmp_path), index_col=0, parse_dates=True)
    assert np.allclose(fine.loc[dates].iloc[:, 0], hours, atol=0.01)


def test_a_wide_raster_fills_its_frame_and_dates_are_shown_whole(app, tmp_path, jacksboro):
    times = pd.date_range("2014", periods=48, freq="h", name="time")
    pd.DataFrame(jacksboro[:48, :5], times, list("abcde")).to_csv(tmp_path / "log.csv")
    app.upload(tmp_path / "log.csv")
    expect(app.field("y column")).to_have_value("a")
    cell = app.root.locator(".bfif-preview td").first
    assert cell.evaluate("cell => cell.scrollWidth <= cell.clientWidth")
    header = "ncols 240\nnrows 60\nxllcorner 0\nyllcorner 0\ncellsize 30"
    np.savetxt(tmp_path / "wide.asc", jacksboro[:60, :240], "%d", header=header, comments="")
    app.tab("Surface").upload(tmp_path / "wide.asc")
    expect(app.field("Data set")).to_have_value("wide.asc")
    app.picture()
    frame = app.root.locator(".bfif-map .bfif-canvas").bounding_box()
    assert frame["width"] > 1_000 and frame["height"] < frame["width"] / 4 + 50
    app.comes_to_fit()
