"""A kernel's place comes free within seconds when nobody is using it."""

import json
import sys
from urllib.request import urlopen

import pytest

from .harness import PATIENCE, Server, bfif, wait_until
from .test_launcher import admitted, status

pytestmark = pytest.mark.slow


def health(server):
    with urlopen(f"{server.address}health", timeout=PATIENCE) as answer:
        return json.load(answer)


@pytest.fixture(scope="module")
def lone(tmp_path_factory):
    with Server(bfif("--max-kernels", "1"), tmp_path_factory.mktemp("home")) as server:
        yield server


def test_a_request_that_runs_no_script(lone):
    assert health(lone) == {"status": "ok", "kernels": 0, "max_kernels": 1}
    assert b"</html>" in admitted(lone).read()
    assert health(lone)["kernels"] == 1
    wait_until(lambda: not health(lone)["kernels"], "The robot kept its place.")


def test_a_kernel_that_dies_while_its_page_loads(lone):
    loading = wait_until(lambda: admitted(lone), "The place never came free.")
    wait_until(lone.kernels, "No kernel started.")[0].kill()
    wait_until(lambda: not health(lone)["kernels"], "The dead kernel kept its place.")
    loading.close()


def test_other_sites_get_a_403_without_browsers_fetch_headers(lone):
    assert status(lone, "/", Referer="http://[") == 403
    assert status(lone, "/", Accept="image/avif,image/webp,*/*") == 403
    assert status(lone, "/health", Host="elsewhere.invalid") == 403


def test_bfif_starts_the_slow_way_without_jupyters_private_names(tmp_path):
    (tmp_path / "start.py").write_text(
        "from bfif_widgets.dashboard.server import workarounds\n"
        "workarounds._PRE_START_HOOK = '_renamed'\n"
        "from bfif_widgets.cli.main import main\nmain()"
    )
    with Server([sys.executable, "start.py", *bfif()[1:]], tmp_path) as server:
        assert b"widget-view+json" in admitted(server).read()
