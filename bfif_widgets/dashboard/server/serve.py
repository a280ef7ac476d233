"""Voilà, set up to serve the dashboard and nothing else."""

import asyncio
import json
import logging
import os
import re
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import voila
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.netutil import bind_sockets
from tornado.websocket import WebSocketHandler
from traitlets.config import Config
from voila.app import Voila
from voila.static_file_handler import MultiStaticFileHandler
from voila.tornado.handler import TornadoVoilaHandler

from .kernel_slots import AdmittedHosts, Claims, GuardedPage, Health, NonRestartingKernelManager
from .spare import SPARE
from .workarounds import EitherProtocol, adopting, cache_pages

_APP = Path(__file__).parent
_HOST = "127.0.0.1"
_USUAL_PORTS = range(8866, 8900)
# These warnings appear on every page load and mean nothing to a user. The notebook is run afresh,
# so it needs no signature, and Jupyter's and Tornado's defaults for pings differ.
_IGNORED_WARNINGS = ("is not trusted", "websocket_ping_timeout")

# Voilà's scripts have the same names in every release, so put its version in their path to make
# them safe to cache.
_SCRIPTS = f"/voila/static-{voila.__version__}"
_HASHED = re.compile(r"[0-9a-f]{8,}\.\w+$")
# Wait this long before starting the next spare kernel, so that the visitor's page is drawn first.
_REFILL_SECONDS = 1.5


def _take_spare(arguments: list[str], env: dict[str, str]) -> Any:
    asyncio.get_running_loop().call_later(_REFILL_SECONDS, SPARE.warm)
    return SPARE.take(arguments, env)


# Jupyter imports this class by its name. If the spare cannot be adopted, pages only open more
# slowly.
KernelManager = adopting(NonRestartingKernelManager, _take_spare) or NonRestartingKernelManager


class _CacheableFiles(MultiStaticFileHandler):
    """Serves scripts that browsers may cache. Voilà would have them ask again for about seventy."""

    def get_cache_time(self, path: str, modified: Any, mime_type: str) -> int:
        never_changes = self.request.path.startswith(_SCRIPTS) or _HASHED.search(path)
        return self.CACHE_MAX_AGE if never_changes else 0

    def compute_etag(self) -> None:
        """Send no ETag, since hashing would delay the first page.

        The date serves the same purpose.
        """


class _Server(Voila):
    sockets: list[socket.socket]
    hosts: Sequence[str]
    max_kernels: int

    def init_settings(self) -> dict[str, Any]:
        # By default Voilà answers to any host name, which allows DNS rebinding.
        return super().init_settings() | {
            "allow_remote_access": False,
            "local_hostnames": ["localhost", *self.hosts],
            "max_kernels": self.max_kernels,
            # A proxy may pass on its own name only in the Origin header.
            "allow_origin_pat": re.compile(
                rf"https?://({'|'.join(map(re.escape, self.hosts))})(:\d+)?$"
                if self.hosts
                else "(?!)"
            ),
        }

    def init_handlers(self) -> list[Any]:
        handlers = [
            ("/health", Health),
            (r"/claim/(\w+)", Claims),
            (f"{_SCRIPTS}/(.*)", _CacheableFiles, {"paths": self.static_paths}),
            ("/voila/labextensions/(.*)", _CacheableFiles, {"paths": self.labextensions_path}),
            *super().init_handlers(),
        ]
        return [(route, _adapted(handler), *rest) for route, handler, *rest in handlers]

    def listen(self) -> None:
        HTTPServer(self.app).add_sockets(self.sockets)
        self.port = self.sockets[0].getsockname()[1]
        address = f"http://{_HOST}:{self.port}/"
        self.ioloop = IOLoop.current()
        self._loop = asyncio.get_event_loop()
        stop_on_signals(lambda: self._loop.call_soon_threadsafe(self._loop.stop))
        # On Windows, a signal's handler runs only when the loop wakes.
        PeriodicCallback(lambda: None, 250).start()
        print(f"The dashboard is at {address} (Ctrl-C stops it).", flush=True)
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        try:
            self.ioloop.start()
        finally:
            self.stop()


def stop_on_signals(stop: Callable[[], object]) -> None:
    """Call ``stop`` on Ctrl-C, Ctrl-Break, SIGTERM, and SIGHUP unless nohup has disabled it."""
    for name in ("SIGINT", "SIGBREAK", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN):
            signal.signal(number, lambda *_: stop())


def _adapted(handler: Any) -> Any:
    if issubclass(handler, WebSocketHandler):
        return type(handler.__name__, (AdmittedHosts, EitherProtocol, _WithoutDelay, handler), {})
    if issubclass(handler, TornadoVoilaHandler):
        return GuardedPage
    return type(handler.__name__, (AdmittedHosts, handler), {})


class _WithoutDelay:
    """Turns off Nagle's algorithm, which delays a redraw's messages by 40 ms at a time."""

    def open(self: Any, *args: Any, **kwargs: Any) -> Any:
        self.set_nodelay(True)
        return super().open(*args, **kwargs)  # type: ignore[misc]


def serve(port: int | None, open_browser: bool, hosts: Sequence[str], max_kernels: int) -> None:
    """Run until interrupted, then shut every kernel down."""
    sockets = _bind(port)
    # Add our page template, and a kernel that runs this Python whatever else the user has
    # installed.
    paths = [str(_APP / "jupyter"), os.environ.get("JUPYTER_PATH", "")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
    config = Config(json.loads((_APP / "voila.json").read_text(encoding="utf-8")))
    config.VoilaConfiguration.update(
        file_allowlist=[],
        file_denylist=[".*"],
        allow_template_override="NO",
    )
    cache_pages(_SCRIPTS)
    # Shut down a kernel whose page has gone without notice. An open page keeps its kernel.
    config.MappingKernelManager.update(
        cull_idle_timeout=600, cull_interval=60, kernel_info_timeout=300
    )
    config.AsyncMappingKernelManager.kernel_manager_class = f"{__name__}.KernelManager"
    if KernelManager is NonRestartingKernelManager:
        SPARE.close()
    if sys.platform == "linux" and len(tempfile.gettempdir()) < 30:  # Socket paths must be short.
        config.KernelManager.transport = "ipc"  # Kernels then open no port of their own.
    server = _Server(
        config=config,
        config_file_paths=[str(_APP)],
        notebook_path=str(_APP / "dashboard.ipynb"),
        open_browser=open_browser,
        log_level=logging.WARNING,
        ip=_HOST,
    )
    server.sockets, server.hosts, server.max_kernels = sockets, hosts, max_kernels
    server.initialize([])
    for log in (server.log, logging.getLogger("tornado.general")):
        log.addFilter(lambda record: not any(text in str(record.msg) for text in _IGNORED_WARNINGS))
    server.start()


def _bind(port: int | None) -> list[socket.socket]:
    for candidate in _USUAL_PORTS if port is None else [port]:
        try:
            return bind_sockets(candidate, _HOST)
        except OSError as error:
            reason = error.strerror
    sys.exit(f"bfif: cannot listen on port {candidate} ({reason}); choose another with --port.")
