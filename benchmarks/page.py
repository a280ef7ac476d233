"""The page in Chromium, against bare bqplot and ipyvolume figures in a plain Voilà."""

import socket
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
import psutil
from playwright.sync_api import Error as PlaywrightError
from playwright.sync_api import sync_playwright

from bfif_widgets import CurveExplorer, SurfaceExplorer
from tests.browser.harness import BIN, App, Server, bfif, launch_chromium

from .measured import terrain
from .real_size import write_tile
from .report import heading, ratio_row, row

_BARE_CURVE = """
import bqplot, ipywidgets, numpy as np
x, y = np.array({x}), np.array({y})
scales = dict(x=bqplot.LinearScale(), y=bqplot.LinearScale(min=-0.4, max=1))
line = bqplot.Lines(x=x, y=y, scales=scales, stroke_width=1.4)
axes = [bqplot.Axis(scale=scales["x"]), bqplot.Axis(scale=scales["y"], side="left")]
slider = ipywidgets.IntSlider(50, description="α")
slider.observe(lambda change: setattr(line, "y", y * change.new / 50), "value")
size = dict(width="{width}px", height="{height}px")
ipywidgets.VBox([slider, bqplot.Figure(marks=[line], axes=axes, layout=size)])
"""
_BARE_SURFACE = """
import ipyvolume as ipv, ipywidgets, numpy as np, pythreejs as three
x, y, z, color = (np.array(values, np.float32) for values in {arrays})
mesh = ipv.Mesh(x=x, y=y, z=z, color=color, triangles=np.array({triangles}, np.uint32),
                material=three.MeshLambertMaterial(side="DoubleSide"),
                cast_shadow=False, receive_shadow=False)
sun = three.DirectionalLight(target=three.Object3D(), shadow=three.DirectionalLightShadow())
camera = three.PerspectiveCamera(fov={fov}, position={position}, up=(0, 0, 1))
figure = ipv.Figure(meshes=[mesh], lights=[three.AmbientLight(), sun], animation=0, camera=camera,
                    pixel_ratio=2, width={width}, height={height},
                    style={{"box": {{"visible": False}}, "axes": {{"visible": False}}}})
slider = ipywidgets.IntSlider(50, description="α")
def redraw(change):
    with mesh.hold_sync():
        mesh.z, mesh.color = z + change.new / 1e3, color * np.float32(change.new / 60)
slider.observe(redraw, "value")
ipywidgets.VBox([slider, figure])
"""
_CURVE_IS_DRAWN = """() => !document.querySelector('.bfif-restoring')
  && [...document.querySelectorAll('path.line')].some(path =>
    path.getAttribute('d')?.length > 10000 && path.getBoundingClientRect().width > 300)"""
_ROUNDS = 6


@contextmanager
def _bare_voila(code: str) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
        nbformat.write(notebook, Path(folder) / "bare.ipynb")
        options = ["--no-browser", "--Voila.ip=127.0.0.1", f"--port={port}"]
        with Server([BIN / "voila", "bare.ipynb", *options], folder) as server:
            yield server


def _first_picture(browser: Any, server: Server) -> App:
    app = App(browser, server.address)
    app.page.wait_for_function(_CURVE_IS_DRAWN, polling=20)
    return app


def _open(browser: Any, server: Server) -> App:
    return App(browser, server.address, script=Path(__file__).with_name("redraw.js"))


def _slider_rows(browser: Any, tab: str) -> str:
    """Time the α slider on both pages, taking turns. Returns the bare notebook's code."""
    with Server(bfif(), ".") as our_server:
        ours = _open(browser, our_server).ready().tab(tab)
        code, count = _bare_code(tab, ours.root.locator(".bfif-canvas").bounding_box())
        with _bare_voila(code) as bare_server:
            bare = _open(browser, bare_server)
            bare.root = bare.page.locator("body")
            bare.root.locator("path.line, canvas").first.wait_for(state="attached")
            times: list[list[float]] = [[], []]
            for _ in range(_ROUNDS):
                for app, steps in zip((ours, bare), times, strict=True):
                    app.page.wait_for_timeout(2000)
                    handle = app.slider("α").locator(".noUi-handle")
                    steps += [ms / 1e3 for ms in handle.evaluate("handle => timeSteps(handle, 20)")]
            ours.close()
            bare.close()
    name = f"Slider to {tab.lower()}, {count:,} points"
    ratio_row(f"{name}, median", *map(statistics.median, times), 1.5)
    ratio_row(f"{name}, mean", *map(statistics.mean, times))
    return code


def _bare_code(tab: str, box: Any) -> tuple[str, int]:
    """A notebook that draws the points that our own picture has during a drag."""
    size = {name: round(box[name]) for name in ("width", "height")}
    if tab == "Curve":
        view = CurveExplorer().view
        view._sensor.width = size["width"]
        line = view._marks["attractor"]
        return _BARE_CURVE.format(x=line.x.tolist(), y=line.y.tolist(), **size), len(line.x)
    view = SurfaceExplorer().view
    view.draft = True
    view.scene.resize(**size)
    mesh, camera = view.scene.meshes["quick"], view.figure.camera
    arrays = [array.tolist() for array in (mesh.x, mesh.y, mesh.z, mesh.color)]
    details = {"triangles": mesh.triangles.tolist(), "fov": camera.fov, "position": camera.position}
    return _BARE_SURFACE.format(arrays=arrays, **details, **size), len(mesh.x)


def in_chromium() -> None:
    heading("The page, in Chromium", "Case", "Ours", "Bare", "Ratio", "Target")
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        bare_curve = _slider_rows(browser, "Curve")
        _slider_rows(browser, "Surface")

        _opening(browser, bare_curve)
        _large_grid(browser)
        _tile(browser)
        _memory(browser)


def _opening(browser: Any, bare_curve: str) -> None:
    launches: list[list[float]] = [[], []]
    reloads: list[list[float]] = [[], []]
    visits: list[list[float]] = [[], []]
    for _ in range(_ROUNDS):
        for side, is_ours in enumerate((True, False)):
            start = time.perf_counter()
            with Server(bfif(), ".") if is_ours else _bare_voila(bare_curve) as server:
                app = _first_picture(browser, server)
                launches[side].append(time.perf_counter() - start)
                app.page.wait_for_timeout(5000)
                start = time.perf_counter()
                app.page.reload(wait_until="commit")
                app.page.wait_for_function(_CURVE_IS_DRAWN, polling=20)
                reloads[side].append(time.perf_counter() - start)
                app.page.wait_for_timeout(5000)
                start = time.perf_counter()
                visitor = _first_picture(browser, server)
                visits[side].append(time.perf_counter() - start)
                visitor.close()
                app.close()
    ratio_row("Launch to first picture, median", *map(statistics.median, launches), 0.7)
    ratio_row("Reload to first picture, median", *map(statistics.median, reloads), 0.6)
    ratio_row("A next visitor with nothing cached, median", *map(statistics.median, visits))


def a_class(count: int = 20, patience: float = 300) -> None:
    heading(f"{count} pages opened at once", "Drawn", "The first", "The last")
    with sync_playwright() as playwright, Server(bfif(), ".") as server:
        browser = launch_chromium(playwright)
        waiting = [browser.new_context().new_page() for _ in range(count)]
        start, times = time.perf_counter(), []
        for page in waiting:
            page.evaluate(
                "address => { setTimeout(() => location.assign(address), 500) }", server.address
            )
        while waiting and time.perf_counter() - start < patience:
            time.sleep(1)
            for page in list(waiting):
                with suppress(PlaywrightError):  # It is still navigating.
                    if page.evaluate(_CURVE_IS_DRAWN):
                        times.append(time.perf_counter() - start)
                        waiting.remove(page)
        row(f"{len(times)} of {count}", *(f"{t:.0f} s" for t in times[:1] + times[-1:]))


def _large_grid(browser: Any) -> None:
    heading("A 1,000² grid, from choosing the file", "Until", "Time", "Target")
    with tempfile.TemporaryDirectory() as folder, Server(bfif(), ".") as server:
        np.savetxt(path := Path(folder) / "grid.csv", 500 + terrain(1000)[2], "%.2f", ",")
        app = App(browser, server.address).ready().tab("Surface")
        start = time.perf_counter()
        app.upload(path)
        app.root.locator(".bfif-relief image").wait_for()
        seconds = time.perf_counter() - start
        row("The picture", f"{seconds:.1f} s", f"5 s, {'met' if seconds < 5 else 'MISSED'}")
        app.root.locator(".bfif-verdict p").wait_for()
        row("The integral and the verdict", f"{time.perf_counter() - start:.1f} s", "")
        app.close()


def _tile(browser: Any) -> None:
    heading("A 3,601² tile, from choosing the file", "Until", "Time", "Kernel's peak", "Target")
    with tempfile.TemporaryDirectory() as folder, Server(bfif(), ".") as server:
        write_tile(path := Path(folder) / "tile.tif")
        app = App(browser, server.address).ready().tab("Surface")
        start = time.perf_counter()
        app.upload(path)
        app.root.locator(".bfif-verdict p").wait_for()
        seconds, status = (
            time.perf_counter() - start,
            Path(f"/proc/{server.kernels()[0].pid}/status"),
        )
        peak = int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
        verdict = "met" if seconds < 10 and peak < 1000 else "MISSED"
        row(
            "The map and the verdict",
            f"{seconds:.1f} s",
            f"{peak:.0f} MB",
            f"10 s and 1 GB, {verdict}",
        )
        app.close()


def _memory(browser: Any) -> None:
    heading("Memory of `bfif`", "Process", "Resident")
    with Server(bfif(), ".") as server:
        process, app = psutil.Process(server.process.pid), App(browser, server.address).ready()
        (kernel,) = server.kernels()
        row("The server", f"{process.memory_info().rss / 1e6:.0f} MB")
        row("A visitor's kernel, Curve tab", f"{kernel.memory_info().rss / 1e6:.0f} MB")
        app.tab("Surface").tab("Published tables")
        row("A visitor's kernel, all tabs", f"{kernel.memory_info().rss / 1e6:.0f} MB")
        app.close()
