import signal
import subprocess
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

from .harness import PATIENCE, Server, bfif


def status(server, path, **headers):
    connection = HTTPConnection(urlsplit(server.address).netloc, timeout=PATIENCE)
    connection.request("GET", path, headers=headers)
    return connection.getresponse().status


@pytest.mark.parametrize(
    "path", ["/voila/files/private.png", "/voila/files/dashboard.ipynb", "/voila/files/voila.json"]
)
def test_serves_no_files(server, path):
    assert status(server, path) in (403, 404)


def test_listens_and_answers_only_on_this_machine(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
    assert status(server, "/", Host="elsewhere.invalid") == 403


def test_shows_a_loading_state_and_ctrl_c_leaves_no_kernel(visit, tmp_path):
    with Server(bfif(), tmp_path) as server:
        app = visit(server.address)
        expect(app.page.get_by_text("Starting Python…")).to_be_visible()
        app.ready()
        kernels = psutil.Process(server.process.pid).children(recursive=True)
        assert kernels
        assert app.faults == []
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(PATIENCE) == 0
        assert psutil.wait_procs(kernels, 5)[1] == []
        assert "Traceback" not in server.log.read_text()
        app.page.goto("about:blank")
        app.faults.clear()  # The page rightly reports that its server has gone.


def test_mistakes_are_one_line(server):
    port = str(urlsplit(server.address).port)
    for arguments, reason in (
        (["absent.csv"], "cannot open absent.csv"),
        (["--port", port], "cannot listen"),
    ):
        result = subprocess.run(bfif(*arguments), capture_output=True, text=True, timeout=PATIENCE)
        assert result.returncode != 0
        assert reason in result.stderr.splitlines()[-1]
