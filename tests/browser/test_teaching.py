import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from bfif_widgets import FractalCurve, Partition, examples

pytestmark = pytest.mark.slow


def serious_findings(app):
    expect(app.root.locator(".noUi-handle:not([aria-label]):visible")).to_have_count(0)
    found = Axe().run(app.page).response["violations"]
    return [
        (v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")
    ]


def test_the_page_explains_itself_to_everyone(new_app):
    app = new_app
    example = examples.get("damped")
    curve = FractalCurve.from_function(example.function, example.domain, 6, 0.35)
    formula = app.root.locator(".bfif-map-formula")
    app.page.mouse.move(*app.spot(0.45, 0.5))
    expect(formula).to_have_text(f"w₃(x, z) = {curve.maps[2]!r}")
    app.press("How it works")
    for _ in range(5):
        with app.changes(numbers=False):
            app.press("Next step")
    expect(app.root.locator(".bfif-readout")).to_contain_text(f"{curve.integrate():.6f}")
    assert serious_findings(app) == []
    app.press("Close")
    with app.changes():
        app.press("Use a rule that converges")
    expect(app.root.get_by_text("More subdivisions do not help")).to_have_count(0)
    app.choose("Test function", "A zipper")
    expect(app.root.get_by_role("button", name="Flip interval 4")).to_be_visible()
    with app.changes(numbers=False):
        app.press("Flip interval 1")
    with app.changes():
        app.choose("Test function", "A recurrent curve")
    app.page.mouse.move(*app.spot(0.62, 0.5))
    expect(formula).to_contain_text("w₄(x, z) = (0.333333x + 3,")
    lit, piece = (app.root.locator(mark).bounding_box() for mark in (".copied", ".piece"))
    assert lit["width"] / piece["width"] == pytest.approx(3, rel=0.1)

    app.tab("Surface")
    expect(app.root.locator(".bfif-overlay .name")).to_have_text(["x", "y", "z"])
    rings = app.root.locator(".bfif-overlay .ring")
    expect(rings).to_have_count(21)
    corners = Partition.uniform(examples.get("franke").domain, 5).triangles[2]
    places = [app.centre(rings.nth(n)) for n in corners.tolist()]
    app.page.mouse.move(*(sum(axis) / 3 for axis in zip(*places, strict=True)))
    expect(formula).to_contain_text("w₃(x, y, z) = (")
    with app.changes():
        app.type("Corners", "(0, 0), (1, 0), (1, 1)")
    assert serious_findings(app) == []
    assert serious_findings(app.tab("Published tables")) == []

    app.page.set_viewport_size({"width": 390, "height": 700})
    app.tab("Curve")
    expect(app.root.locator(".bfif-canvas:visible")).to_be_in_viewport(ratio=1)
    app.root.get_by_role("button", name="Download").scroll_into_view_if_needed()
    expect(app.root.locator(".bfif-canvas:visible")).to_be_in_viewport(ratio=0.99)
    app.comes_to_fit()


def test_the_triangle_is_taught_within_the_screen(app):
    app.tab("Surface")
    cells = app.root.locator(".bfif-cells").bounding_box()
    app.page.mouse.move(cells["x"] + 0.08 * cells["width"], cells["y"] + 0.92 * cells["height"])
    expect(app.root.locator(".bfif-map-formula")).to_contain_text("w₁(x, y, z) = (")
    expect(app.root.locator(".bfif-scene polygon.image")).to_be_visible()
    app.press("How it works")
    for mark in (".ring.color-2", ".ring", "polygon.whole", ".ring", "polygon.tear"):
        with app.changes(numbers=False):
            app.press("Next step")
        expect(app.root.locator(f".bfif-scene {mark}").first).to_be_visible()
        app.page.evaluate("scrollTo(0, 0)")
        expect(app.root.locator(".bfif-footer")).to_be_in_viewport(ratio=0.99)
    app.press("Close")
    expect(app.field("Scheme")).to_have_value("Uniform")
    link, save = (app.page.get_by_role("button", name=name) for name in ("Copy link", "Save"))
    assert link.bounding_box()["y"] == save.bounding_box()["y"]
