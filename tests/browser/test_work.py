"""Typed points, links, saved work, and coming back from a failure."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from bfif_widgets import FractalCurve

from .harness import Server, bfif, wait_until

_PASTE = """(cell, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""


def typed_points(app):
    cells = app.root.locator(".bfif-points input").evaluate_all("all => all.map(c => c.value)")
    return np.array([cell for cell in cells if cell], float).reshape(-1, 2)


def shows_its_points(app, count):
    app.picture()
    wait_until(lambda: len(typed_points(app)) == count, f"There are not {count} points.")

    def agrees():
        integral = FractalCurve(*typed_points(app).T, 0.3).integrate()
        return app.number("Integral").text_content() == f"{integral:#.7g}"

    wait_until(agrees, "The integral is not that of the points in the table.")


@pytest.mark.slow
def test_points_are_pasted_typed_clicked_dragged_and_kept(new_app, visit, tmp_path):
    app = new_app
    app.choose("Test function", "Your own points…")
    app.field("x of point 1").evaluate(
        _PASTE, "t\tlevel\r\n0\t0\r\n30\t50\r\n60\t40\r\n100\t10,5\r\n"
    )
    shows_its_points(app, 4)
    assert typed_points(app).tolist() == [[0, 0], [30, 50], [60, 40], [100, 10.5]]
    with app.changes():
        app.type("y of point 2", "55")
    app.press("Move points")
    app.page.mouse.click(*app.spot(0.8, 0.2))
    shows_its_points(app, 5)
    dots = app.root.locator(".bfif-curve .object_grp")
    x, y = app.centre(dots.nth(1))
    with app.changes():
        app.drag((x, y), (x - 50, y + 60))
    shows_its_points(app, 5)
    wait_until(lambda: (typed_points(app)[1] < (25, 50)).all(), "The point did not follow.")
    app.page.mouse.dblclick(*app.centre(dots.nth(2)))
    shows_its_points(app, 4)
    app.press("Undo")
    shows_its_points(app, 5)

    app.press("+")
    app.page.get_by_role("button", name="Copy link").click()
    expect(app.page.get_by_text("Link copied.")).to_be_visible()
    other = visit(app.page.evaluate("navigator.clipboard.readText()")).ready()
    expect(other.root.get_by_text("Magnified 4.00 times")).to_be_visible()
    shows_its_points(other, 5)
    assert typed_points(other).tolist() == typed_points(app).tolist()

    with app.page.expect_download() as started:
        app.press("Save")
    started.value.save_as(path := tmp_path / "work.json")
    assert json.loads(path.read_text())["version"] == 1
    app.press("Reset")
    expect(app.field("Test function")).to_have_value("Damped wave")
    app.upload(path)
    shows_its_points(app, 5)


@pytest.mark.slow
def test_work_comes_back_after_the_kernel_dies_and_the_server_stops(visit, tmp_path):
    with Server(bfif(), tmp_path) as server:
        app = visit(server.address + "#work=1.damaged").ready()
        expect(app.page.get_by_text("The link is damaged")).to_be_visible()
        with app.changes():
            app.type("α value", "0.6")
        wait_until(lambda: "damaged" not in app.page.url, "The address did not follow.")
        integral, picture = app.number("Integral").text_content(), app.picture()
        assert app.faults == []
        server.kernels()[0].kill()
        alert = app.page.get_by_role("alert")
        expect(alert).to_contain_text("Python has stopped")
        app.comes_to_show(picture)
        alert.get_by_role("button").click()
        expect(alert).to_have_count(0)
        expect(app.number("Integral")).to_have_text(integral)
        app.ready()
    expect(alert).to_be_visible()
    alert.get_by_role("button").click()
    expect(alert).to_contain_text("The server does not answer")
    app.page.goto("about:blank")
    app.faults.clear()  # The page rightly reports that its server has gone.
