"""Retake the pictures in docs/images from the running dashboard."""

from playwright.sync_api import sync_playwright

from tests.browser.harness import App, Server, bfif, launch_chromium

with sync_playwright() as playwright, Server(bfif(), ".") as server:
    app = App(launch_chromium(playwright), server.address).ready()
    for tab in ("Curve", "Surface"):
        app.tab(tab).page.mouse.move(0, 0)
        app.page.screenshot(path=f"docs/images/{tab.lower()}.png")
    app.tab("Curve").choose("Test function", "Seattle rain, 2012–2015")
    app.number("Total").wait_for()
    for _ in range(3):  # To a few weeks.
        app.press("+")
        app.picture()
    app.page.mouse.move(0, 0)
    app.page.screenshot(path="docs/images/rain.png")
    app.close()
