import pytest
from playwright.sync_api import expect

from bfif_widgets import FractalSurface, examples


@pytest.mark.parametrize(
    ("tab", "example", "layers"),
    [
        ("Curve", "Runge’s function", ["Data", "True function", "Lines h", "Bernstein B"]),
        pytest.param(
            "Surface",
            "Example 8.1",
            ["Data", "True function", "Error f − F"],
            marks=pytest.mark.slow,
        ),
    ],
)
def test_each_control_changes_the_pixels_and_the_numbers(app, tab, example, layers):
    app.tab(tab)
    with app.changes():
        app.choose("Test function", example)
    for label, share in (("Subdivisions", 0.1), ("Degree", 0.05), ("α", 0.2)):
        with app.changes():
            app.slide(label, share, release=False)  # It updates during the drag.
        app.release()
    if tab == "Surface":
        with app.changes():
            app.choose("Scheme", "Rows (the paper’s; torn)")
        expect(app.root.get_by_text("not continuous")).to_be_visible()
    for layer in layers:
        with app.changes(numbers=False):
            app.root.get_by_role("checkbox", name=layer).click()
    with app.changes():
        app.choose("α rule", "Target dimension")
    with app.changes():
        app.slide("Dimension", 0.8)
    with app.changes(numbers=False):
        app.slide("Step", 0.1)
    app.comes_to_fit()


def test_a_rule_stays_in_force_and_small_values_are_read(app):
    app.choose("α rule", "Inverse square")
    expect(app.field("α value")).to_have_value("0.02778")
    app.slider("Subdivisions").locator(".noUi-handle").press("ArrowRight")
    expect(app.field("α value")).to_have_value("0.02041")
    app.picture()
    expect(app.field("α rule")).to_have_value("Inverse square")
    with app.changes(picture=False):
        app.type("α value", "0.001")
    expect(app.field("α rule")).to_have_value("Fixed")
    expect(app.field("α value")).to_have_value("0.001")
    expect(app.root.get_by_text("the error levels off at 0.000313")).to_be_visible()


def test_a_formula_and_its_mistake(app):
    app.choose("Test function", "Your own formula…")
    app.type("Interval", "0, 3")
    app.type("F(x)", "x^2")
    expect(app.number("Reference")).to_have_text("9.000000")
    good = app.picture()
    app.type("F(x)", "2x")
    expect(app.root.locator(".bfif-problem p")).to_contain_text("write products with *")
    app.comes_to_show(good)


def test_maps_are_listed_in_pages(app):
    app.tab("Surface")
    app.root.get_by_text("Maps, bound and certificate").click()
    expect(app.root.get_by_text("Maps 1 to 10 of 25.")).to_be_visible()
    app.press("Next")
    expect(app.root.get_by_text("Maps 11 to 20 of 25.")).to_be_visible()
    expect(app.root.locator(".bfif-facts")).to_contain_text("ratio 0.6000")
    app.root.get_by_text("Maps, bound and certificate").click()


def test_a_published_row_opens_in_its_explorer(app):
    app.tab("Published tables")
    app.root.get_by_title("Open Example 8.4, d = 10, degree 2").click()
    example = examples.get("8.4")
    surface = FractalSurface.from_function(example.function, example.domain, 10, 0.001, 2, "rows")
    expect(app.number("Integral")).to_have_text(f"{surface.integrate():.3f}")
    app.picture()
    expect(app.field("α value")).to_have_value("0.001")


def test_works_by_keyboard_with_a_tooltip_on_each_control(app):
    with app.changes():
        app.slider("α").locator(".noUi-handle").press("ArrowLeft")
    untitled = """all => all.filter(control => {
      control.focus();
      return !control.closest('[title]:not([title=""]):not([title="null"])');
    }).map(control => control.outerHTML)"""
    controls = app.root.locator(":is(select, button, input, .noUi-handle):visible")
    assert controls.evaluate_all(untitled) == []
    app.page.get_by_role("tab", name="Curve").press("ArrowRight")
    app.page.keyboard.press("Enter")
    expect(app.root.locator(".bfif-scene")).to_be_visible()


@pytest.mark.slow
@pytest.mark.parametrize("width", [1366, 700])
def test_nothing_is_cut_off(app, width):
    app.page.set_viewport_size({"width": width, "height": 768})
    for tab, example in (("Curve", "Example 5.1, Weierstrass"), ("Surface", "Example 8.2")):
        app.tab(tab)
        with app.changes():
            app.choose("Test function", example)
        with app.changes():
            app.slide("Degree", 0.3)
        app.comes_to_fit()
        if tab == "Surface":
            frame = app.root.locator(".bfif-scene").bounding_box()
            lefts = "all => all.map(tick => tick.getBoundingClientRect().left)"
            assert (
                min(app.root.locator(".bfif-overlay .z:visible").evaluate_all(lefts)) >= frame["x"]
            )
        if width == 1366:
            for part in (".bfif-controls", ".bfif-canvas:visible", ".bfif-results"):
                expect(app.root.locator(part)).to_be_in_viewport(ratio=1)
    app.tab("Published tables").comes_to_fit()


def test_the_tables_pickers_and_rows(app):
    app.choose("Against", "by degree")
    app.choose("Error of", "Largest error")
    expect(app.root.get_by_text("largest error by degree")).to_be_visible()
    with app.changes():
        app.root.locator("tr[data-row='3']").click()
    expect(app.slider("Degree").locator(".widget-readout")).to_have_text("8")
    expect(app.root.locator("tr[aria-current] td").first).to_have_text("8")
    app.choose("Against", "by α")
    expect(app.root.get_by_text("largest error by α")).to_be_visible()
    with app.changes():
        app.root.locator("tr[data-row='0']").press("Enter")
    expect(app.field("α value")).to_have_value("0")
    app.comes_to_fit()
