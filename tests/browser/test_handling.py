import re

import numpy as np
import pytest
from playwright.sync_api import expect

from bfif_widgets import FractalCurve, examples

from .harness import wait_until


def x_ticks(app):
    ticks = app.root.locator(".bfif-curve .axis").first.locator(".tick text")
    labels = wait_until(lambda: list(filter(None, ticks.all_text_contents())), "No ticks.")
    return np.array([float(label.replace("−", "-")) for label in labels])


def test_zoom_keeps_finding_detail_and_resets(app):
    app.page.mouse.move(*app.spot(0.41, 0.5))
    note = app.root.locator(".bfif-picture > .bfif-note")
    while not re.search(r"Magnified \S+e(9|1\d) times", before := note.text_content()):
        app.page.mouse.wheel(0, -2000)
        expect(note).not_to_have_text(before)
    app.picture()
    wait_until(lambda: len(set(x_ticks(app))) >= 2, "The axis has no two ticks.")
    ticks = x_ticks(app)
    assert np.ptp(ticks) < 1e-9 * np.pi
    lines = app.root.locator(".bfif-curve path.line").all()
    assert max(_turns(line.get_attribute("d") or "") for line in lines) > 100
    with app.changes(numbers=False):
        app.drag(app.spot(0.7, 0.5), app.spot(0.3, 0.5))
    wait_until(lambda: x_ticks(app).max() > ticks.max(), "The axis did not move.")
    app.press("Reset view")
    expect(app.root.get_by_text("Magnified")).to_have_count(0)
    wait_until(lambda: x_ticks(app)[[0, -1]].tolist() == [0, 3], "The axis did not come back.")


def _turns(path):
    heights = np.array(re.findall(r",([-\d.e]+)", path), float)
    return np.count_nonzero(np.diff(np.sign(np.diff(heights))))


def test_dragging_a_point_and_a_bar(app):
    before = app.number("Integral").text_content()
    app.press("Move points")
    x, y = app.centre(app.root.locator(".bfif-curve .object_grp").nth(3))
    with app.changes():
        app.drag((x, y), (x, y - 150))
    assert float(app.number("Integral").text_content()) > float(before)
    app.press("Restore points")
    expect(app.number("Integral")).to_have_text(before)

    bar = app.root.get_by_role("slider", name="α on interval 2")
    x, y = app.centre(bar)
    with app.changes():
        app.drag((x, y - 8), (x, y + 16))
    example, alpha = examples.get("damped"), np.full(6, 0.35)
    alpha[1] = float(bar.get_attribute("aria-valuenow"))
    assert alpha[1] == pytest.approx(-0.5, abs=0.04)
    curve = FractalCurve.from_function(example.function, example.domain, 6, alpha)
    expect(app.number("Integral")).to_have_text(f"{curve.integrate():.7f}")
    expect(app.field("α rule")).to_have_value("One per interval")


def test_selecting_a_stretch_reads_its_integral(app):
    app.press("Integrate")
    with app.changes(numbers=False):
        app.drag(app.spot(0.2, 0.5), app.spot(0.6, 0.5))
    expect(readout := app.root.locator(".bfif-readout")).to_contain_text("∫")
    app.picture()
    text = readout.text_content().replace("−", "-")
    a, b, integral = map(float, re.findall(r"-?\d+\.\d+", text))
    example = examples.get("damped")
    curve = FractalCurve.from_function(example.function, example.domain, 6, 0.35)
    assert b - a > 1
    assert integral == pytest.approx(curve.integrate(a, b), abs=2e-3)


@pytest.mark.slow
def test_surface_keeps_its_camera_sharpens_and_resets(app):
    home = app.tab("Surface").picture()
    label = app.root.locator(".bfif-overlay .x.name")
    first_place = label.get_attribute("style")
    with app.changes(numbers=False):
        app.drag(app.spot(0.5, 0.5), app.spot(0.7, 0.6))
    app.page.mouse.move(0, 0)
    expect(label).not_to_have_attribute("style", first_place)
    with app.changes():
        app.type("α value", "0.31")
    with app.changes():
        app.slider("α").locator(".noUi-handle").press("ArrowLeft")
    assert label.get_attribute("style") != first_place
    app.press("Reset view")
    # Back at α = 0.3 and sharp again, it is the same picture from the same place.
    app.comes_to_show(home)
    with app.changes(numbers=False):
        app.choose("Detail", "Low")
