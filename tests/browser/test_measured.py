import re

import numpy as np
import pytest
from playwright.sync_api import expect

from bfif_widgets import MultiscaleCurve, MultiscaleSurface, examples


@pytest.fixture
def app(reused_app):
    return reused_app


def test_real_data_open_as_multiscale_with_their_own_answers(app):
    app.choose("Test function", "Sunspots, 1700–2008")
    curve = MultiscaleCurve(*examples.DATASETS["sunspots"].load())
    expect(app.number("Integral")).to_have_text(f"{curve.integrate():.1f}")
    for text in ("plausible, not measured", "Kept 78 of 309 samples", "Mean step size by lag"):
        expect(app.root.get_by_text(text)).to_be_in_viewport()
    expect(app.slider("Degree")).to_be_hidden()
    with app.changes(numbers=False):
        app.press("Another draw")
    app.type("At least", "0")
    expect(app.root.get_by_text("It dips below 0")).to_have_count(0)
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
