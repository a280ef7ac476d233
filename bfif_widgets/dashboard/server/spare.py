"""A spare Python process that builds the dashboard early, and then becomes a visitor's kernel.

This module loads no server code, so the first spare can start while the server is still importing.
"""

import gc
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from .workarounds import connect_early_widgets, hide_debugger, hide_ipyvolume_panels

if TYPE_CHECKING:
    from ..page import Dashboard


class Spare:
    """The one process that waits to become a kernel. It ends by itself when the server does."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def warm(self) -> None:
        if self._process is None and os.name == "posix":
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__],
                stdin=subprocess.PIPE,
                cwd=Path(__file__).parent,
                env=os.environ | {"JPY_PARENT_PID": str(os.getpid())},
                # Ctrl-C should reach only the server, which then shuts down its kernels.
                start_new_session=True,
            )

    def take(self, arguments: list[str], env: dict[str, str]) -> "subprocess.Popen[bytes] | None":
        """Tell the spare process to start as a kernel, and return it.

        Return None if there is none.
        """
        process, self._process = self._process, None
        if process is None or process.stdin is None or process.poll() is not None:
            return None
        with process.stdin as order:
            order.write(json.dumps([arguments, env]).encode())
        return process

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()


SPARE = Spare()


@contextmanager
def importing_quickly() -> Iterator[None]:
    """Speed up imports by pausing the garbage collector, and then exempting what was loaded."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@cache
def dashboard() -> "Dashboard":
    """Return this kernel's one dashboard. A spare process builds it before a visitor arrives."""
    hide_ipyvolume_panels()
    from ..page import Dashboard

    page = Dashboard(os.environ.get("BFIF_FILE"), construction=None)
    page.has_still = False
    return page


def _wait_and_serve() -> None:
    hide_debugger()
    with importing_quickly():
        from ipykernel.kernelapp import IPKernelApp

        # A file may change before its page is requested, so it is not read in advance.
        if "BFIF_FILE" not in os.environ:
            dashboard()
    if not (order := sys.stdin.read()):
        return
    arguments, env = json.loads(order)
    os.environ.update(env)
    kernel = IPKernelApp.instance()
    kernel.initialize(arguments)
    connect_early_widgets(kernel.kernel)
    kernel.start()


if __name__ == "__main__":
    _wait_and_serve()
