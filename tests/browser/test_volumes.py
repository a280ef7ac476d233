"""Measuring a pile and a cutting on the page."""

from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

import bfif_widgets as bfif

DATA = Path(__file__).parents[1] / "data" / "integrals"


def choose(app, label, name):
    with app.page.expect_file_chooser() as chooser:
        app.press(label)
    chooser.value.set_files(DATA / name)


def test_a_site_is_measured_from_a_level_and_from_a_second_survey(app, tmp_path):
    app.tab("Surface").upload(DATA / "after.csv")
    expect(app.field("Data set")).to_have_value("after.csv")
    app.press("Integrate")
    choose(app, "Open a boundary…", "site.geojson")
    expect(app.number("Region’s area")).to_have_text("1444")
    expect(app.root.get_by_text("Open the survey…")).to_be_hidden()
    app.field("Level").click()
    app.page.keyboard.type("140\n")
    expect(app.number("Region’s mean")).to_contain_text("0.24")
    app.field("Base").select_option(label="a second survey")
    expect(app.root.get_by_text("Open the second survey")).to_be_visible()
    choose(app, "Open the survey…", "before.csv")
    expect(app.number("Fill")).to_contain_text("13")
    app.picture()
    app.comes_to_fit()
    with app.page.expect_download() as started:
        app.press("Table (CSV)")
    row = pd.read_csv(started.value.path()).iloc[0]
    right = bfif.integrate(DATA / "after.csv", DATA / "site.geojson", base=DATA / "before.csv")
    assert [row.above, row.below] == pytest.approx([right.above, right.below])
    app.press("Integrate")
