"""Playwright cannot drive an ordinary Firefox, so this uses Firefox's own protocol."""

import os
import shutil

import pytest
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

from bfif_widgets import FractalCurve, examples

from .harness import wait_until

pytestmark = pytest.mark.slow

_OFFLINE = {"network.dns.disabled": True, "webgl.force-enabled": True}


def test_the_tabs_draw_and_respond_and_a_link_holds(server, tmp_path):
    binary = os.environ.get("FIREFOX") or shutil.which("firefox-esr") or shutil.which("firefox")
    firefox = Marionette(
        bin=binary, port=0, headless=True, prefs=_OFFLINE, gecko_log=str(tmp_path / "log")
    )

    def find(selector):
        in_sight = f".bfif-page:not(.lm-mod-hidden) {selector}"
        return wait_until(lambda: firefox.find_elements("css selector", in_sight), selector)

    def ask(selector, what):
        script = f"return [...document.querySelectorAll(arguments[0])].map(e => e.{what}).join()"
        return firefox.execute_script(script, [f".bfif-page:not(.lm-mod-hidden) {selector}"])

    def drawn():
        return ask(".bfif-curve path.line", "getAttribute('d')")

    def comes_to_say(text, selector='[data-name="Integral"]'):
        wait_until(lambda: text in ask(selector, "textContent"), f"The page never said {text}.")

    example = examples.get("damped")
    first, second = (
        f"{FractalCurve.from_function(example.function, example.domain, 6, a).integrate():.7f}"
        for a in (0.35, 0.36)
    )
    try:
        firefox.start_session()
        firefox.set_window_rect(width=1366, height=900)
        firefox.navigate(server.address)
        comes_to_say(first)
        wait_until(lambda: len(drawn()) > 9999, "No line.")
        line = drawn()
        find('.noUi-handle[aria-label="α"]')[0].send_keys(Keys.ARROW_RIGHT)
        comes_to_say(second)
        wait_until(lambda: drawn() != line, "The line did not change.")
        firefox.refresh()
        comes_to_say(second)
        wait_until(lambda: len(drawn()) > 9999, "No line.")
        firefox.find_elements("css selector", '[role="tab"]')[1].click()
        comes_to_say("0.3304617")
        firefox.find_elements("css selector", '[role="tab"]')[2].click()
        comes_to_say("not reproducible", ".bfif-figures")
        firefox.navigate("about:blank")
    finally:
        firefox.cleanup()
