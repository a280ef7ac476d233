import shutil
import signal
import subprocess
import sys
import threading
from functools import partial
from http.client import HTTPConnection
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

import bfif_widgets

from .harness import PATIENCE, Server, bfif, wait_until

pytestmark = pytest.mark.slow


def status(server, path, **headers):
    connection = HTTPConnection(urlsplit(server.address).netloc, timeout=PATIENCE)
    connection.request("GET", path, headers={k.replace("_", "-"): v for k, v in headers.items()})
    return connection.getresponse().status


def admitted(server):
    """The page's response, unread; None if the server is full. Closing it hangs up."""
    connection = HTTPConnection(urlsplit(server.address).netloc, timeout=PATIENCE)
    connection.request("GET", "/")
    response = connection.getresponse()
    connection.sock.close()  # The response keeps the socket open.
    return response if response.status == 200 else None


def test_serves_no_files(tmp_path):
    """Plain Voilà serves the pictures beside its notebook, so put one beside a copy of ours."""
    shutil.copytree(Path(bfif_widgets.__file__).parent, tmp_path / "bfif_widgets")
    for folder in (tmp_path, tmp_path / "bfif_widgets" / "dashboard" / "server"):
        (folder / "private.png").write_text("private")
    command = [sys.executable, "-m", "bfif_widgets.cli.main", *bfif()[1:]]
    with Server(command, tmp_path) as server:
        for path in ("private.png", "voila/files/private.png", "voila/files/dashboard.ipynb"):
            assert status(server, f"/{path}") in (403, 404)


def test_listens_and_answers_only_on_this_machine(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
    assert status(server, "/", Host="elsewhere.invalid") == 403


def test_outlives_a_hang_up_under_nohup_and_ctrl_c_leaves_no_kernel(chromium, visit, tmp_path):
    with Server(["nohup", *bfif()], tmp_path) as server:
        server.process.send_signal(signal.SIGHUP)
        with chromium.new_page(java_script_enabled=False) as stalled:
            stalled.goto(server.address)
            expect(stalled.get_by_text("Starting Python…")).to_be_visible()
        app = visit(server.address).ready()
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


def test_kernels_are_capped_and_end_with_their_pages(visit, tmp_path):
    with Server(bfif("--max-kernels", "2"), tmp_path) as server:
        app = visit(server.address).ready()
        (first,) = server.kernels()
        app.page.reload()
        app.ready()
        wait_until(lambda: first not in server.kernels(), "Reloading left the kernel.")

        # With the spare held still, the page that takes it cannot finish loading.
        (spare,) = wait_until(lambda: set(server.spares()) - {first}, "No spare was started.")
        spare.suspend()
        try:
            loading = wait_until(lambda: admitted(server), "The second place never came free.")
            third = visit(server.address)
            expect(third.page.get_by_text("The dashboard is full")).to_be_visible()
            third.page.goto("about:blank")
            third.faults.clear()  # The browser logs the status, 503.
            loading.close()
        finally:
            spare.resume()
        wait_until(lambda: not spare.is_running(), "A page left while loading kept its kernel.")
        app.close_tab()
        wait_until(lambda: not server.kernels(), "Closing left the kernel.")
        assert "Traceback" not in server.log.read_text()


def test_another_sites_page_starts_no_kernel_but_its_link_opens(chromium, tmp_path):
    with Server(bfif("--allow-host", "https://Lab.example:8443/"), tmp_path) as server:
        (tmp_path / "index.html").write_text(
            f'<img src="{server.address}?1"><iframe src="{server.address}?2"></iframe>'
            f'<script src="{server.address}?3"></script><a href="{server.address}">Go</a>'
        )
        site = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
        threading.Thread(target=site.serve_forever, daemon=True).start()
        page = chromium.new_page()
        page.goto(f"http://127.0.0.1:{site.server_port}/")
        page.evaluate("a => fetch(a, {mode: 'no-cors'}).catch(() => {})", server.address)
        assert status(server, "/", Origin="http://elsewhere.invalid") == 403
        assert status(server, "/", Host="elsewhere.invalid") == 403
        assert server.kernels() == []
        page.get_by_text("Go").click(no_wait_after=True)
        wait_until(server.kernels, "The link started no kernel.")
        assert status(server, "/", Host="lab.example:8443") == 200
        page.close()
        site.shutdown()


def test_a_reload_asks_for_no_script_again(new_app):
    app = new_app
    app.page.reload()
    app.ready()
    sent = app.page.evaluate(
        "performance.getEntriesByType('resource').map(r => [r.name, r.transferSize])"
    )
    scripts = {name: size for name, size in sent if ".js" in name}
    assert len(scripts) > 50
    assert [name for name, size in scripts.items() if size] == []


def test_the_page_is_drawn_though_a_busy_browser_looks_late_for_it(visit, server, tmp_path):
    (script := tmp_path / "busy.js").write_text("""{
      const later = window.setTimeout;
      window.setTimeout = (action, delay, ...rest) => {
        const isPoll = delay === 100 && new Error().stack.includes("get_model");
        window.wasHeld ||= isPoll;
        return later(action, isPoll ? 12000 : delay, ...rest);
      };
    }""")
    assert visit(server.address, script=script).ready().page.evaluate("window.wasHeld")


def test_a_reload_reads_the_file_as_it_is_then(visit, tmp_path):
    (path := tmp_path / "line.csv").write_text("".join(f"{n},{n}\n" for n in range(101)))
    with Server(bfif("line.csv"), tmp_path) as server:
        app = visit(server.address).ready()
        expect(app.number("Integral")).to_contain_text("5000")
        (spare,) = wait_until(server.spares, "No spare was started.")
        wait_until(lambda: spare.cpu_percent(0.2) == 0, "The spare never came to rest.")
        path.write_text("".join(f"{n},{2 * n}\n" for n in range(101)))
        app.page.reload()
        expect(app.ready().number("Integral")).to_contain_text("10000")
        app.page.goto("about:blank")


@pytest.mark.slow
def test_a_client_without_the_subprotocol_is_served_and_hangs_nobody(visit, tmp_path):
    script = tmp_path / "no-subprotocol.js"
    script.write_text("WebSocket = class extends WebSocket { constructor(url) { super(url) } }")
    with Server(bfif(), tmp_path) as server:
        plain = visit(server.address, script=script).ready()
        usual = visit(server.address).ready()
        for app in (plain, usual):
            with app.changes():
                app.slide("α", 0.8)
            app.page.goto("about:blank")
    assert server.process.returncode == 0
