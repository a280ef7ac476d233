"""The shortest proof that an installation works."""

from playwright.sync_api import expect


def test_all_three_tabs_draw_and_respond(new_app):
    app = new_app
    with app.changes():
        app.slide("α", 0.8)
    expect(app.root.locator(".bfif-formula mjx-container")).to_be_visible()
    with app.changes():
        app.choose("Test function", "Nile flow, 1871–1970")
    app.tab("Surface")
    with app.changes():
        app.slide("Subdivisions", 0.2)
    app.tab("Published tables")
    expect(app.root.get_by_text("not reproducible", exact=True)).to_have_count(9)
