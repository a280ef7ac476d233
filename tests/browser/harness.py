"""Starting servers and driving the page, for the browser tests and the benchmarks."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import psutil
from playwright.sync_api import expect

# The environment under test; `make test-wheel` and `make test-binder` name another.
BIN = Path(os.environ.get("BFIF_TEST_BIN") or Path(sys.executable).parent)
PATIENCE = int(os.environ.get("BFIF_TEST_PATIENCE", 60))
expect.set_options(timeout=PATIENCE * 1000)
# Notes each message to the kernel until the kernel says that it is done with it, and notes the
# kernel's first reply.
_WATCH_KERNEL = """{
  const open = (window.openRequests = new Set());
  const text = (data) => typeof data === "string" ? data
    : new TextDecoder().decode(new Uint8Array(data.buffer ?? data).subarray(0, 2000));
  const ids = (message) => [...message.matchAll(/"msg_id": ?"([^"]+)"/g)].map((match) => match[1]);
  const send = WebSocket.prototype.send, watched = new WeakSet();
  WebSocket.prototype.send = function (data) {
    if (!watched.has(this)) {
      watched.add(this);
      this.addEventListener("message", ({ data }) => {
        const message = text(data);
        const isIdle = /"execution_state": ?"idle"/.test(message);
        if (isIdle) ids(message).forEach((id) => open.delete(id));
        if (/"msg_type": ?"kernel_info_reply"/.test(message)) window.kernelHasReplied = true;
      });
    }
    const request = text(data);
    if (/"msg_type": ?"comm_msg"/.test(request)) open.add(ids(request)[0]);
    return send.call(this, data);
  };
}"""
# WebGL runs in software here, where smoothing edges takes most of a frame's time.
_PLAIN_EDGES = """{
  const getContext = HTMLCanvasElement.prototype.getContext;
  HTMLCanvasElement.prototype.getContext = function (kind, options) {
    return getContext.call(this, kind, kind === "2d" ? options : { ...options, antialias: false });
  };
}"""
_WAIT_FOR_SCRIPTS = """() => {
  const timeout = AbortSignal.timeout;
  AbortSignal.timeout = (delay) => timeout.call(AbortSignal, delay === 2000 ? 300000 : delay);
}"""
_IS_IDLE = "() => window.openRequests.size === 0"


def wait_until(condition, failure):
    """Ask until the answer is true, and return it."""
    deadline = time.monotonic() + PATIENCE
    while not (answer := condition()):
        assert time.monotonic() < deadline, failure
        time.sleep(0.01)
    return answer


def launch_chromium(playwright):
    """The machine's Chromium or Chrome if it has one, or else Playwright's own."""
    names = ("chromium", "chromium-browser", "google-chrome")
    return playwright.chromium.launch(
        executable_path=os.environ.get("CHROMIUM")
        or next(filter(None, map(shutil.which, names)), None),
        args=[
            "--use-angle=swiftshader",
            "--enable-unsafe-swiftshader",
            "--disable-gpu-compositing",  # Software GL would draw the whole page, and slowly.
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ],
    )


def bfif(*arguments):
    return [BIN / "bfif", "--no-browser", "--port", "0", *arguments]


def jupyter_lab():
    return [
        BIN / "jupyter-lab",
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=18888",
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]


def jupyter_notebook():
    return [
        BIN / "jupyter-notebook",
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=18988",
    ]


def notebook_folder(folder, cells, theme="JupyterLab Light"):
    """Write mine.ipynb and Jupyter's settings, and return the flag that names those settings."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(
        cells=list(map(nbformat.v4.new_code_cell, cells)), metadata={"kernelspec": kernel}
    )
    nbformat.write(notebook, folder / "mine.ipynb")
    for name, settings in {
        "apputils-extension/themes": {"theme": theme},
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
        "notebook-extension/tracker": {"windowingMode": "none"},
    }.items():
        path = folder / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(settings))
    return f"--LabServerApp.user_settings_dir={folder / 'settings'}"


def run_notebook(visit, server, **size):
    """Open mine.ipynb in JupyterLab or Notebook 7, and run all its cells."""
    address = server.address.replace("/lab?", "/lab/tree/mine.ipynb?")
    app = visit(address.replace("/tree?", "/notebooks/mine.ipynb?"), **size)
    # The indicator also says "idle" for a moment before a kernel exists. Jupyter silently skips
    # the cells that are run between that moment and the kernel's start.
    app.page.wait_for_function("() => window.kernelHasReplied")
    expect(app.page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]")).to_be_attached()
    app.faults.clear()  # Notebook 7 logs errors of its own while it starts.
    # anywidget gives a script 2 s to load, which two notebooks that start at once can overrun.
    app.page.evaluate(_WAIT_FOR_SCRIPTS)
    app.page.get_by_role("menuitem", name="Run", exact=True).click()
    app.page.get_by_text("Run All Cells", exact=True).click()
    return app


class Server:
    """A process that prints its address, with Jupyter settings of its own."""

    def __init__(self, command, folder):
        self._home = tempfile.TemporaryDirectory()
        home = Path(self._home.name)
        self.log = home / "log"
        private = {
            f"JUPYTER_{name}_DIR": str(home / name) for name in ("CONFIG", "DATA", "RUNTIME")
        }
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                command, cwd=folder, env=os.environ | private, stdout=log, stderr=log
            )

    def __enter__(self):
        deadline = time.monotonic() + PATIENCE
        while not (found := re.search(r"http://127\.0\.0\.1:\d+/\S*(?=\s)", self.log.read_text())):
            if self.process.poll() is not None or time.monotonic() > deadline:
                output = self.log.read_text()
                self.__exit__()
                raise RuntimeError(f"The server did not start:\n{output}")
            time.sleep(0.01)
        self.address = found[0]
        return self

    def kernels(self):
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if _is_kernel(child)]

    def spares(self):
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if not _is_kernel(child)]

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGTERM)
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()
            self._home.cleanup()


def _is_kernel(process):
    """The spare has no socket until it becomes a kernel."""
    try:
        return process.status() != psutil.STATUS_ZOMBIE and bool(process.net_connections("all"))
    except psutil.NoSuchProcess:
        return False


class App:
    """One browser page. Controls are found by their labels, on the tab in sight."""

    def __init__(self, browser, address, width=1366, height=768, script=None, is_quick=False):
        context = browser.new_context(
            viewport={"width": width, "height": height},
            permissions=["clipboard-read", "clipboard-write"],
        )
        context.add_init_script(_WATCH_KERNEL)
        if is_quick:
            context.add_init_script(_PLAIN_EDGES)
        if script:
            context.add_init_script(path=script)
        page = self.page = context.new_page()
        page.set_default_timeout(PATIENCE * 1000)
        self.faults, self._is_held = [], False
        self._host = urlsplit(address).netloc
        page.on("pageerror", lambda error: self.faults.append(f"script error: {error.stack}"))
        page.on("console", self._check_message)
        page.on("request", self._check_request)
        page.goto(address, wait_until="commit")
        self.root = page.locator(".bfif-page:not(.lm-mod-hidden)")

    def _check_message(self, message):
        if message.type == "error":
            self.faults.append(f"console: {message.text} {message.location['url']}")

    def _check_request(self, request):
        address = urlsplit(request.url)
        if address.scheme not in ("blob", "data") and address.netloc != self._host:
            self.faults.append(f"outside request: {request.url}")

    def close(self):
        if not self.page.is_closed():
            self.page.goto("about:blank")  # Leaving the page shuts its kernel down.
        self.page.context.close()

    def close_tab(self):
        with self.page.expect_event("close"):
            self.page.close(run_before_unload=True)

    def ready(self):
        self.root.locator(".bfif-results tbody tr").first.wait_for()
        self.root.locator(".bfif-curve .curve path, .bfif-scene canvas").first.wait_for(
            state="attached"
        )
        self.picture()
        return self

    def start_again(self):
        self.page.set_viewport_size({"width": 1366, "height": 768})
        resets = self.page.locator(".bfif-work").get_by_text("Reset", exact=True)
        resets.evaluate_all("buttons => buttons.forEach(button => button.click())")
        self.page.get_by_role("tab", name="Curve").click()
        self.press("Pan & zoom")
        expect(self.number("Integral")).to_have_text("0.3684962")
        return self.ready()

    def tab(self, title):
        self.page.get_by_role("tab", name=title).click()
        expect(self.root.locator(".bfif-loading")).to_have_count(0)
        return self if title == "Published tables" else self.ready()

    def picture(self):
        """The picture's pixels, once the kernel has no more to send and two screenshots agree."""
        canvas, shots = self.root.locator(".bfif-canvas:visible"), [None]

        def is_steady():
            self.page.wait_for_function(_IS_IDLE)
            shots.append(self.page.screenshot(clip=self._in_sight(canvas)))
            is_to_sharpen = not self._is_held and self.root.locator(".bfif-draft").count()
            return shots[-1] == shots[-2] and not is_to_sharpen

        wait_until(is_steady, "The picture never settled.")
        return shots[-1]

    @staticmethod
    def _in_sight(locator):
        locator.scroll_into_view_if_needed()
        return locator.bounding_box()

    @contextlib.contextmanager
    def changes(self, picture=True, numbers=True):
        """Fails unless the block changes the picture's pixels and the headline numbers."""
        tiles = self.root.locator(".bfif-results > .bfif-tiles")
        pixels, text = self.picture(), tiles.text_content()
        yield
        if numbers:
            expect(tiles).not_to_have_text(text)
        if picture:
            wait_until(lambda: self.picture() != pixels, "The picture did not change.")

    def comes_to_show(self, pixels):
        wait_until(lambda: self.picture() == pixels, "The picture did not come back.")

    def number(self, name):
        return self.root.locator(f'output[data-name="{name}"]')

    def field(self, label):
        return self.root.get_by_label(label, exact=True)

    def choose(self, label, option):
        self.field(label).select_option(label=option)

    def type(self, label, text):
        """Type over a field's text with real keys, which ``fill`` would not send."""
        self.field(label).click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.press("Backspace")
        self.page.keyboard.type(text)
        self.page.keyboard.press("Enter")

    def press(self, name):
        self.root.get_by_role("button", name=name, exact=True).click()

    def slider(self, label):
        name = self.page.get_by_text(label, exact=True)
        return self.root.locator(".widget-hslider").filter(has=name)

    def slide(self, label, share, release=True):
        """Drag a slider's handle to a share of its track."""
        track = self.slider(label).locator(".noUi-base").bounding_box()
        self.slider(label).locator(".noUi-handle").hover()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + share * track["width"], track["y"], steps=4)
        self._is_held = True
        if release:
            self.release()

    def release(self):
        self.page.mouse.up()
        self._is_held = False

    def spot(self, across, down):
        """A point of the picture, by shares of its size."""
        self.picture()
        area = self.root.locator(".bfif-canvas:visible").bounding_box()
        return area["x"] + across * area["width"], area["y"] + down * area["height"]

    def centre(self, locator):
        """Marks are drawn later than the numbers, so first let the picture settle."""
        self.picture()
        box = locator.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=6)
        self.page.mouse.up()

    def upload(self, path):
        with self.page.expect_file_chooser() as chooser:
            self.press("Open a data file…")
        chooser.value.set_files(path)

    def download(self, what, folder):
        self.root.locator(".bfif-export select").first.select_option(label=what)
        with self.page.expect_download() as started:
            self.press("Download")
        path = folder / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def comes_to_fit(self):
        """Fails unless the layout, which follows a change a little later, cuts nothing off."""
        with contextlib.suppress(AssertionError):
            return wait_until(lambda: not self._cut_off(), "")
        assert self._cut_off() == []

    def _cut_off(self):
        """Parts that stick out of the page's width, or that scroll sideways."""
        return self.root.evaluate(
            """root => {
              const frame = root.getBoundingClientRect();
              const parts = '.jupyter-widgets, .widget-html-content, .widget-htmlmath-content';
              return [...root.querySelectorAll(parts)].filter(part => {
                const box = part.getBoundingClientRect();
                const scrolls = part.matches('.bfif-table, [class$=-content]')
                  && part.scrollWidth > part.clientWidth + 2;
                return box.width && (scrolls || box.right > frame.right + 1);
              }).map(part => part.className + ': ' + part.textContent.slice(0, 40));
            }"""
        )
