"""A whole piece of work on each tab, by keyboard and mouse, with its downloads."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from .harness import Server, jupyter_lab, notebook_folder, run_notebook, wait_until

pytestmark = pytest.mark.slow

VERMILION, TOP_OF_SCALE = (213, 94, 0), (253, 231, 37)
CELLS = [
    "import time, bfif_widgets as bfif\nsurface = bfif.SurfaceExplorer()\nsurface",
    "curve = bfif.CurveExplorer()\ncurve",
    "",
]


def pixels_near(png, colour, within=24):
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), int)
    return np.abs(pixels - colour).max(axis=2) < within


def test_typed_points_survive_mistakes_the_guide_and_a_reload(new_app):
    app = new_app
    app.choose("Test function", "Your own points…")
    app.type("y of point 3", "oops")
    expect(app.root.get_by_text("In row 3, 'oops' is not a number.")).to_be_visible()
    with app.changes():
        app.type("y of point 3", "4")
    for count in (4, 3, 3):
        app.press("Delete point 1")
        app.picture()
        expect(app.root.locator(".bfif-points tbody tr")).to_have_count(count + 1)
    expect(app.root.get_by_text("A curve needs at least 3 points")).to_be_visible()
    app.press("+")
    expect(app.root.locator(".bfif-stale")).to_have_count(0)
    integral = app.number("Integral").text_content()
    app.press("How it works")
    app.press("Next step")
    app.press("Close")
    expect(app.field("y of point 1")).to_have_value("4")
    expect(app.root.get_by_text("Magnified 4.00 times")).to_be_visible()
    app.press("How it works")
    app.picture()
    app.page.reload()
    expect(app.field("y of point 1")).to_have_value("4")
    expect(app.number("Integral")).to_have_text(integral)
    expect(app.root.get_by_text("Magnified 4.00 times")).to_be_visible()


def test_the_pictures_that_are_downloaded_have_the_scale_and_the_region(app, tmp_path):
    app.tab("Surface").press("Integrate")
    app.root.get_by_text("Data", exact=True).wait_for(state="hidden")
    for count, shares in enumerate([(0.3, 0.7), (0.55, 0.7), (0.3, 0.45)], 1):
        app.page.mouse.click(*app.spot(*shares))
        expect(app.root.locator(".bfif-map .bfif-sketch button")).to_have_count(count)
    expect(app.number("Region’s integral")).to_be_visible()
    for mode in ("Map", "3D"):
        app.press(mode)
        if mode == "3D":
            app.field("Data").uncheck()  # Its dots have the region's colour.
        app.picture()
        png = app.download("Picture (PNG)", tmp_path).read_bytes()
        assert pixels_near(png, VERMILION).sum() > 300
        is_top = pixels_near(png, TOP_OF_SCALE)
        assert is_top[-160:].any() if mode == "3D" else is_top[:, -300:].any()
    app.field("Data").check()
    app.press("Integrate")
    app.tab("Curve")  # This waits for quiet, which a drifting camera would prevent.


@pytest.mark.parametrize("width", [390, 1024])
def test_published_figures_neither_touch_nor_lie_under_a_button(app, width):
    app.page.set_viewport_size({"width": width, "height": 768})
    app.tab("Published tables")
    expect(app.root.locator(".bfif-line").last).to_be_attached()
    least_gap = """lines => Math.min(...lines.flatMap(line => {
      const boxes = [...line.querySelectorAll('.bfif-figures span')].map(cell => {
        const range = new Range();
        range.selectNodeContents(cell);
        return range.getBoundingClientRect();
      });
      const buttons = line.querySelector('.bfif-open').getBoundingClientRect();
      return boxes.map((box, n) => (n % 5 < 4 ? boxes[n + 1] : buttons).left - box.right);
    }))"""
    lines = app.root.locator(".bfif-line:not(.head)")
    wait_until(lambda: lines.evaluate_all(least_gap) >= 4, "Figures run together.")
    assert app.page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_notebook_follows_the_theme_and_greys_what_is_out_of_date(visit, tmp_path):
    with Server([*jupyter_lab(), notebook_folder(tmp_path, CELLS)], tmp_path) as server:
        app = run_notebook(visit, server, height=1000)
        page, explorers = app.page, app.page.locator(".bfif-explorer")
        app.root = explorers.first
        assert pixels_near(app.ready().picture(), (255, 255, 255)).mean() > 0.4
        page.get_by_role("menuitem", name="Settings", exact=True).click()
        page.get_by_role("menu").get_by_text("Theme", exact=True).click()
        page.get_by_text("JupyterLab Dark", exact=True).click()
        wait_until(lambda: pixels_near(app.picture(), (17, 17, 17)).mean() > 0.4, "It is light.")

        app.root = explorers.last
        before = app.ready().number("Integral").text_content()
        page.locator(".jp-CodeCell .cm-content").last.click()
        page.keyboard.type("curve.alpha = 0.8; time.sleep(4)")
        page.keyboard.press("Shift+Enter")
        expect(app.root.locator(".bfif-results")).to_have_css("opacity", "0.35")
        expect(app.number("Integral")).not_to_have_text(before)
        expect(app.root.locator(".bfif-results")).to_have_css("opacity", "1")
        assert app.faults == []
        page.goto("about:blank")
        app.faults.clear()
