"""Retake the pictures in docs/images from the running dashboard."""

import io

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.harness import App, Server, bfif, launch_chromium

with sync_playwright() as playwright, Server(bfif(), ".") as server:
    app = App(launch_chromium(playwright), server.address).ready()
    for tab in ("Curve", "Surface"):
        app.tab(tab).page.mouse.move(0, 0)
        app.page.screenshot(path=f"docs/images/{tab.lower()}.png")
    frames = []
    for alpha in (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4):
        app.type("α value", str(alpha))
        app.field("α value").blur()
        app.page.wait_for_timeout(600)  # The figures follow the picture.
        app.picture()
        frames.append(Image.open(io.BytesIO(app.page.screenshot())).convert("RGB"))
    frames = [
        frame.resize((1093, 614), Image.LANCZOS).quantize(128, Image.FASTOCTREE) for frame in frames
    ]
    rest, pauses = [*frames[1:], *frames[-2:0:-1]], ([900] + [220] * (len(frames) - 2)) * 2
    frames[0].save(
        "docs/images/slider.gif", save_all=True, append_images=rest, duration=pauses, loop=0
    )
    app.tab("Curve").choose("Test function", "Seattle rain, 2012–2015")
    app.number("Total").wait_for()
    for _ in range(3):  # To a few weeks.
        app.press("+")
        app.picture()
    app.page.mouse.move(0, 0)
    app.page.screenshot(path="docs/images/rain.png")
    app.close()
