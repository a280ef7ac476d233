"""Jupyter's kernel manager, taught to adopt the spare process."""

import asyncio
import math
import time
from contextlib import suppress
from queue import Empty
from typing import Any

from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.provisioning import LocalProvisioner

from .places import KernelOfOneLife
from .spare import SPARE

_REFILL_SECONDS = 1.5  # The visitor's page is drawn first.


class _Adopter(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> Any:
        asyncio.get_running_loop().call_later(_REFILL_SECONDS, SPARE.warm)
        process = SPARE.take(cmd[cmd.index("-f") :], dict(kwargs["env"]))
        if process is None:
            return await super().launch_kernel(cmd, **kwargs)
        self.process, self.pid, self.pgid = process, process.pid, process.pid
        return self.connection_info


class _PromptClient(AsyncKernelClient):
    async def wait_for_ready(self, timeout: float | None = None) -> None:  # type: ignore[override]
        """Jupyter's own then waits for 0.2 s of silence, though Voilà skips old messages anyway."""
        deadline = time.monotonic() + (timeout or math.inf)
        while await self.is_alive() and time.monotonic() < deadline:
            self.kernel_info()
            with suppress(Empty):
                await self.get_shell_msg(timeout=1)
                await self.get_iopub_msg(timeout=0.2)  # So output will arrive too.
                return
        raise RuntimeError("The kernel did not start.")


class WarmKernel(KernelOfOneLife):
    def client(self, **kwargs: Any) -> Any:
        self.client_factory = _PromptClient
        return super().client(**kwargs)

    async def _async_pre_start_kernel(self, **kwargs: Any) -> Any:
        if self.provisioner is None:
            self.kernel_id = self.kernel_id or kwargs.pop("kernel_id")
            self.provisioner = _Adopter(
                kernel_id=self.kernel_id, kernel_spec=self.kernel_spec, parent=self
            )
        return await super()._async_pre_start_kernel(**kwargs)
