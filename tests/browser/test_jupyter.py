"""Inside a Jupyter server: notebooks in JupyterLab, and the route that Binder opens."""

import io
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from .harness import BIN, Server, jupyter_lab, notebook_folder, run_notebook, wait_until

pytestmark = pytest.mark.slow

REPOSITORY = Path(__file__).parents[2]
CELLS = [
    "import numpy as np, ipywidgets as w, bfif_widgets as b\n"
    "first = b.CurveExplorer(np.exp, (0, 1), subdivisions=4, alpha=0)\nfirst",
    "second = b.CurveExplorer('parabola', subdivisions=2, alpha=0.25)\nsecond",
    "third = b.SurfaceExplorer(lambda x, y: x * y, [(0, 0), (1, 0), (0, 1)])\nthird",
    "label, done = w.Label(), w.Button(description='Close it')\n"
    "w.dlink((first, 'interpolant'), (label, 'value'), repr)\n"
    "done.on_click(lambda _: (first.close(), third.close()))\n"
    "table = b.ConvergenceView(b.convergence(np.exp, (0, 1)))\n"
    "w.VBox([label, done, w.HBox([b.CurveView(second.interpolant), table]),\n"
    "        b.SurfaceView(third.interpolant)]).add_class('own-layout')",
]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repository")
    shutil.copy(REPOSITORY / "voila.json", folder)
    shutil.copytree(REPOSITORY / "notebooks", folder / "notebooks")
    settings = notebook_folder(folder, CELLS, "JupyterLab Dark")
    with Server([*jupyter_lab(), settings], folder) as server:
        yield server


def test_explorers_in_a_narrow_dark_notebook(visit, lab):
    app = run_notebook(visit, lab, width=1130, height=1300)
    page = app.page
    explorers, custom_layout = page.locator(".bfif-explorer"), page.locator(".own-layout")
    expect(custom_layout.locator("tbody tr")).to_have_count(6)
    expect(custom_layout.locator(".bfif-scene canvas").first).to_be_visible()
    for n in (2, 1, 0):
        app.root = explorers.nth(n)
        assert 600 < app.ready().root.bounding_box()["width"] <= 720
        app.comes_to_fit()
    colors = app.root.evaluate(
        "e => [getComputedStyle(e).color, getComputedStyle(e).backgroundColor]"
    )
    assert colors == ["rgb(228, 232, 238)", "rgb(17, 17, 17)"]

    assert custom_layout.locator(".bfif-convergence").bounding_box()["width"] > 300
    expect(app.number("Integral")).to_have_text("1.727222")
    with app.changes():
        app.slide("α", 1)
    expect(custom_layout).to_contain_text("4 intervals on [0, 1], degree 1, alpha 0.99>")
    app.root = explorers.nth(1)
    expect(app.number("Integral")).to_have_text("0.6666667")
    custom_layout.get_by_role("button", name="Close it").click()
    expect(explorers).to_have_count(1)
    app.root = explorers
    with app.changes():
        app.slide("α", 0.1)


def differing_share(*apps):
    """Of the pixels, beyond what smoothing an edge another way can cause."""
    first, second = (np.asarray(Image.open(io.BytesIO(a.page.screenshot())), int) for a in apps)
    return (np.abs(first - second).max(axis=2) > 24).mean()


def test_binders_route_looks_like_bfif(visit, lab, server):
    route = "/voila/render/notebooks/dashboard.ipynb?"
    apps = [
        visit(address).ready() for address in (lab.address.replace("/lab?", route), server.address)
    ]
    for tab in ("Curve", "Surface"):
        for app in apps:
            app.tab(tab)
        wait_until(lambda: differing_share(*apps) < 1e-3, "The pages differ.")
    with apps[0].changes():
        apps[0].slide("α", 0.8)


def test_leaving_binders_route_ends_the_kernel(visit, lab):
    others = set(lab.kernels())
    app = visit(lab.address.replace("/lab?", "/voila/render/notebooks/dashboard.ipynb?")).ready()
    (first,) = set(lab.kernels()) - others
    app.page.reload()  # By now the page has only its cookies to show who it is.
    app.ready()
    wait_until(lambda: first not in lab.kernels(), "Reloading left the kernel.")
    app.close_tab()
    wait_until(lambda: set(lab.kernels()) <= others, "Closing left the kernel.")


def test_binders_settings_are_the_launchers_with_more_extensions():
    binders, launchers = (
        json.loads((folder / "voila.json").read_text())
        for folder in (REPOSITORY, REPOSITORY / "bfif_widgets" / "dashboard" / "server")
    )
    more, fewer = (c["VoilaConfiguration"].pop("extension_allowlist") for c in (binders, launchers))
    servers = json.loads((REPOSITORY / "jupyter_server_config.json").read_text())
    assert binders | servers == launchers
    assert set(fewer) < set(more)


@pytest.mark.parametrize("host", ["binder", "hub"])
def test_a_jupyter_server_gives_voila_the_long_timeouts(host, tmp_path):
    environment = {name: value for name, value in os.environ.items() if "JUPYTER" not in name}
    environment["HOME"] = str(tmp_path)
    if host == "binder":
        subprocess.run(REPOSITORY / "binder/postBuild", cwd=REPOSITORY, env=environment, check=True)
    else:
        environment["JUPYTER_CONFIG_PATH"] = str(REPOSITORY)
    code = (
        "from jupyter_server.serverapp import ServerApp; from voila.execute import VoilaExecutor;"
        "server = ServerApp(); server.load_config_file();"
        "executor = VoilaExecutor(None, config=server.config);"
        "print(executor.iopub_timeout, executor.startup_timeout)"
    )
    printed = subprocess.check_output([BIN / "python", "-c", code], env=environment, text=True)
    assert printed == "300 300\n"
