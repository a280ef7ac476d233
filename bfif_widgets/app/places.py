"""A kernel keeps its place only while a page that runs scripts is using it."""

import asyncio
import secrets
from typing import Any

from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.services.kernels.kernelmanager import ServerKernelManager

_SECONDS_TO_CLAIM = 6


class Claim:
    """A browser claims its kernel with the page's first script. A robot never does."""

    open: dict[str, "Claim"] = {}  # noqa: RUF012

    def __init__(self) -> None:
        self._token, self.is_made = secrets.token_hex(16), False
        Claim.open[self._token] = self

    @property
    def script(self) -> str:
        return f'<script>fetch("claim/{self._token}", {{ cache: "no-store" }})</script>'

    async def settle(self, manager: Any, kernel: str, was_left: bool) -> None:
        """Once the page is sent, end a kernel that nobody has come for."""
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
    """For monitors. It starts no kernel."""

    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        places = {"kernels": len(self.kernel_manager), "max_kernels": self.settings["max_kernels"]}
        self.finish({"status": "ok"} | places)

    def head(self) -> None:
        self.finish()


class KernelOfOneLife(ServerKernelManager):
    """A restarted kernel would have no dashboard, and only hold a place."""

    async def restart_kernel(self, *_: Any, **__: Any) -> None:  # type: ignore[override]
        await self.parent.shutdown_kernel(self.kernel_id, now=True)  # type: ignore[union-attr]
