"""Letters and arrows go to the control that has the focus, in every front end."""

import pytest
from playwright.sync_api import expect

from bfif_widgets import FractalCurve

from .harness import Server, jupyter_lab, jupyter_notebook, notebook_folder, run_notebook

CELLS = ["import bfif_widgets as bfif\nbfif.CurveExplorer()", "1 + 1"]


def press_keys_in_every_kind_of_control(app):
    keyboard = app.page.keyboard

    def press(control, *keys):
        control.focus()
        for key in keys:
            keyboard.press(key)
        expect(control).to_be_focused()

    press(app.field("α rule"), "m", "m")  # In a notebook, "m" would make the cell Markdown.
    expect(app.field("α rule")).to_have_value("Matched (best integral)")
    press(app.field("α rule"), "ArrowDown")
    app.type("Dimension value", "1.585")
    expect(app.number("Dimension")).to_have_text("1.585")
    app.type("Step value", "3")
    expect(app.root.get_by_text("This is step 3")).to_be_visible()
    app.type("Step value", "limit")
    expect(app.root.get_by_text("This is step 3")).to_have_count(0)

    press(app.slider("Degree").locator(".noUi-handle"), "x", "d", "d", "ArrowUp", "ArrowUp")
    expect(app.slider("Degree").locator(".widget-readout")).to_have_text("3")
    press(app.slider("Degree").locator(".noUi-handle"), "ArrowDown")
    expect(app.slider("Degree").locator(".widget-readout")).to_have_text("2")
    press(app.field("Lines h"), "x", "Space")
    expect(app.field("Lines h")).to_be_checked()
    press(app.root.get_by_role("button", name="+", exact=True), "a", "ArrowDown", "Enter")
    expect(app.root.get_by_text("Magnified 4.00 times")).to_be_visible()
    app.press("Reset view")
    expect(app.root.locator(".bfif-bars [role=slider]")).to_have_count(6)
    press(app.field("α on interval 1"), "m", "ArrowDown")
    expect(app.field("α rule")).to_have_value("One per interval")

    app.choose("Test function", "Your own points…")
    app.type("y of point 2", "-7.5")
    app.field("x of point 6").click()
    keyboard.type("66")
    keyboard.press("ArrowLeft")
    keyboard.press("Delete")
    keyboard.press("Tab")
    keyboard.type("2\n")
    curve = FractalCurve([0, 1, 2, 3, 4, 6], [0, -7.5, 1, 3, 1.5, 2], 0.3, 2)
    expect(app.number("Integral")).to_have_text(f"{curve.integrate():#.7g}".replace("-", "−"))


def test_keys_on_the_page(new_app):
    press_keys_in_every_kind_of_control(new_app)


@pytest.mark.slow
@pytest.mark.parametrize("front_end", [jupyter_lab, jupyter_notebook])
def test_keys_in_a_notebook(visit, front_end, tmp_path):
    with Server([*front_end(), notebook_folder(tmp_path, CELLS)], tmp_path) as server:
        app = run_notebook(visit, server)
        app.root = app.page.locator(".bfif-explorer")
        press_keys_in_every_kind_of_control(app.ready())
        expect(app.page.locator(".jp-CodeCell")).to_have_count(len(CELLS))
        app.page.keyboard.press("Escape")
        app.page.locator(".jp-CodeCell .jp-InputPrompt").last.click()
        app.page.keyboard.press("m")  # Outside our widgets, the shortcuts still work.
        expect(app.page.locator(".jp-MarkdownCell")).to_have_count(1)
        assert app.faults == []
        app.page.goto("about:blank")
        app.faults.clear()
