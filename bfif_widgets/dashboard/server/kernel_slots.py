"""Which requests may start a kernel, and when an unused kernel is shut down."""

import asyncio
import html
import secrets
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.services.kernels.kernelmanager import ServerKernelManager
from tornado.ioloop import IOLoop
from voila.tornado.handler import TornadoVoilaHandler

from .workarounds import kernel_id_in

_SECONDS_TO_CLAIM = 6

_NOTICE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">{head}
<body style="font: 15px/1.5 system-ui, sans-serif; color: #222a35; max-width: 30em; margin: 20vh auto; padding: 0 1em">
<h1 style="font-size: 19px">{title}</h1><p>{text}</p><p><a href="{address}">Open the dashboard</a></p>"""  # noqa: E501
_RETRY_SECONDS = 10


class Claim:
    """A browser claims its kernel by running the page's first script. A crawler never does."""

    open: dict[str, "Claim"] = {}  # noqa: RUF012

    def __init__(self) -> None:
        self._token, self.is_made = secrets.token_hex(16), False
        Claim.open[self._token] = self

    @property
    def script(self) -> str:
        return f'<script>fetch("claim/{self._token}", {{ cache: "no-store" }})</script>'

    async def settle(self, manager: Any, kernel: str, was_left: bool) -> None:
        """After the page is sent, shut its kernel down unless a browser claims it."""
        if not was_left:
            await asyncio.sleep(_SECONDS_TO_CLAIM)
        del Claim.open[self._token]
        if kernel in manager:
            is_wanted = self.is_made or manager.kernel_model(kernel)["connections"]
            if was_left or not is_wanted:
                await manager.shutdown_kernel(kernel, now=True)


class Claims(JupyterHandler):
    def get(self, token: str) -> None:
        if claim := Claim.open.get(token):
            claim.is_made = True
        self.set_status(204)


class Health(JupyterHandler):
    """Answers monitors, without starting a kernel."""

    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        places = {"kernels": len(self.kernel_manager), "max_kernels": self.settings["max_kernels"]}
        self.finish({"status": "ok"} | places)

    def head(self) -> None:
        self.finish()


class NonRestartingKernelManager(ServerKernelManager):
    """A kernel that shuts down when asked to restart, since it would have no dashboard."""

    async def restart_kernel(self, *_: Any, **__: Any) -> None:  # type: ignore[override]
        await self.parent.shutdown_kernel(self.kernel_id, now=True)  # type: ignore[union-attr]


class AdmittedHosts:
    """A check of the Host header that, unlike Jupyter's, admits a proxy's numeric address."""

    def check_host(self: Any) -> bool:
        name = self.request.host_name.strip("[]")
        return name in self.settings["local_hostnames"] or super().check_host()  # type: ignore[misc]


class GuardedPage(AdmittedHosts, TornadoVoilaHandler):
    # The number of pages whose kernels are starting, and which the manager may not list yet.
    _starting = 0
    _is_counted = _was_left = False
    _kernel = ""
    _claim: Claim | None = None

    async def get(self, path: str | None = None) -> None:
        if path:
            self.send_error(404)
        elif not self._is_wanted():
            self._notice(403, "Open the dashboard?", "Another site asked for this page.")
        elif len(self.kernel_manager) + GuardedPage._starting >= self.settings["max_kernels"]:
            self.set_header("Retry-After", _RETRY_SECONDS)
            self._notice(
                503,
                "The dashboard is full",
                f"All {self.settings['max_kernels']} places are taken. This page tries again by "
                "itself. Closing another tab of the dashboard frees a place, and "
                "bfif --max-kernels allows more.",
                f'<meta http-equiv="refresh" content="{_RETRY_SECONDS}">',
            )
        else:
            await self._serve_page()

    async def _serve_page(self) -> None:
        claim = self._claim = Claim()
        GuardedPage._starting += 1
        self._is_counted = True
        try:
            await super().get()
        finally:
            self._stop_counting()
            # A page that was closed while it loaded cannot ask for its kernel to be shut down.
            IOLoop.current().spawn_callback(
                claim.settle, self.kernel_manager, self._kernel, self._was_left
            )

    def on_connection_close(self) -> None:
        self._was_left = True

    def write(self, chunk: Any) -> None:
        self._stop_counting()  # Voilà writes nothing until the manager lists the kernel.
        self._kernel = kernel_id_in(str(chunk)) or self._kernel
        if self._claim and isinstance(chunk, str) and "<head>" in chunk:
            chunk, self._claim = chunk.replace("<head>", f"<head>{self._claim.script}", 1), None
        super().write(chunk)

    def _stop_counting(self) -> None:
        if self._is_counted:
            GuardedPage._starting -= 1
            self._is_counted = False

    def _is_wanted(self) -> bool:
        """Whether a person opened the page, and not another site's script, image or frame."""
        headers = self.request.headers
        if "prefetch" in headers.get("Sec-Purpose", ""):
            return False
        site = headers.get("Sec-Fetch-Site")
        if site is None:  # Browsers send no such headers over plain HTTP, except to localhost.
            origin = headers.get("Origin") or headers.get("Referer")
            accepted = headers.get("Accept", "")
            if accepted.startswith(("image/", "text/css")):
                return False
            is_page = "text/html" in accepted and "Origin" not in headers
            return is_page or not origin or _host_in(origin) == self.request.host
        if site in ("none", "same-origin"):
            return True
        return (
            headers.get("Sec-Fetch-Mode") == "navigate"
            and headers.get("Sec-Fetch-Dest") == "document"
        )

    def _notice(self, status: int, title: str, text: str, head: str = "") -> None:
        self.set_status(status)
        self.set_header("Cache-Control", "no-store")
        address = html.escape(f"?{self.request.query}")
        self.finish(_NOTICE.format(title=title, text=text, head=head, address=address))


def _host_in(address: str) -> str:
    with suppress(ValueError):
        return urlsplit(address).netloc
    return ""
