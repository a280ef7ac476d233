"""JupyterHub on this machine, with the configuration that docs/serving.md gives."""

import re
import shutil
import socket
from pathlib import Path

import psutil

from .harness import BIN, Server, wait_until

REPOSITORY = Path(__file__).parents[2]
ON_THIS_MACHINE = """
c.JupyterHub.authenticator_class = "dummy"
c.Authenticator.allow_all = True
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = "{folder}/home"
c.Spawner.cmd = ["{bin}/jupyterhub-singleuser", "--allow-root"]
c.ConfigurableHTTPProxy.command = ["{bin}/configurable-http-proxy"]
c.JupyterHub.bind_url = "http://127.0.0.1:{ports[0]}/class/"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{ports[1]}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{ports[2]}"
"""


def free_ports(count):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


def kernels(hub):
    below = psutil.Process(hub.process.pid).children(recursive=True)
    found = set()
    for process in below:
        try:
            if "ipykernel_launcher" in process.cmdline():
                found.add(process)
        except psutil.NoSuchProcess:
            continue
    return found


def test_a_student_gets_the_dashboard_and_a_reload_ends_its_kernel(visit, tmp_path):
    project, ports = tmp_path / "project", free_ports(3)
    shutil.copytree(REPOSITORY / "notebooks", project / "notebooks")
    shutil.copy(REPOSITORY / "voila.json", project)
    manual = (REPOSITORY / "docs" / "serving.md").read_text("utf-8")
    teachers = re.search(r"```py\n(.*?)```", manual, re.S)[1].replace(
        "/srv/bfif-widgets", str(project)
    )
    ours = ON_THIS_MACHINE.format(folder=tmp_path, bin=BIN, ports=ports)
    (tmp_path / "jupyterhub_config.py").write_text(teachers + ours)
    with Server([BIN / "jupyterhub"], tmp_path) as hub:
        wait_until(lambda: "is now running" in hub.log.read_text(), "The hub did not start.")
        app = visit(f"http://127.0.0.1:{ports[0]}/class/")
        app.page.get_by_label("Username").fill("student")
        app.page.get_by_label("Password").press("Enter")
        app.page.wait_for_url("**/class/user/student/voila/render/notebooks/dashboard.ipynb*")
        app.faults.clear()  # Those of the hub's own pages.
        with app.ready().changes():
            app.slide("α", 0.8)
        app.tab("Surface")
        (first,) = kernels(hub)
        app.page.reload()
        app.ready()
        wait_until(lambda: first not in kernels(hub), "Reloading left the kernel.")
        app.close_tab()
        wait_until(lambda: not kernels(hub), "Closing left the kernel.")
        # This proxy passes no WebSocket subprotocol on, and Jupyter then connects without one.
        app.faults[:] = [fault for fault in app.faults if "Sec-WebSocket-Protocol" not in fault]
