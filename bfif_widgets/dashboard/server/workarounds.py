"""The launcher's uses of other projects' internals, each with the condition for removing it.

Each function imports what it needs, since some must run before those libraries are loaded.
"""

import math
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty
from types import ModuleType
from typing import Any

_PRE_START_HOOK = "_async_pre_start_kernel"


def hide_address_parser() -> None:
    """Keep jsonschema from building a parser of addresses, which takes 3 s and is never used.

    Remove this when ``rfc3987_syntax`` builds its grammar on first use.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def hide_debugger() -> None:
    """Keep ipykernel from importing debugpy, which is slow and which a page cannot use.

    Remove this when ipykernel imports its debugger only for a client that asks for it.
    """
    sys.modules.setdefault("debugpy", None)  # type: ignore[arg-type]


def hide_ipyvolume_panels() -> None:
    """Keep ipyvolume from opening Vue widgets, which would add a third to the page's loading.

    Remove this when importing ipyvolume no longer imports ``ipyvolume.ui``.
    """
    sys.modules.setdefault("ipyvolume.ui", ModuleType("ipyvolume.ui"))


def connect_early_widgets(kernel: Any) -> None:
    """Connect the widgets that were made before the kernel started, or they would never send.

    Remove this when ipykernel's comms look up their kernel each time that they send.
    """
    import ipywidgets

    # Importing ipywidgets does this only inside a running kernel.
    ipywidgets.register_comm_target()
    for channel in kernel.comm_manager.comms.values():
        channel.kernel = kernel


class EitherProtocol:
    """A mixin for WebSocket handlers that also serves clients without Jupyter's subprotocol.

    Voilà reads every binary message as if it used that subprotocol. In the older format, the bytes
    that it takes for a count are a huge number, and the whole server hangs in a loop. Remove this
    when Voilà checks the subprotocol first.
    """

    def write_message(self: Any, message: Any, binary: bool = False) -> Any:
        from tornado.websocket import WebSocketHandler

        if self.selected_subprotocol is None:
            return WebSocketHandler.write_message(self, message, binary)
        return super().write_message(message, binary)  # type: ignore[misc]


def kernel_id_in(page: str) -> str | None:
    """Find the id of a page's kernel in a piece of its HTML.

    Remove this when Voilà's handler tells a subclass which kernel it has started.
    """
    found = re.search(r'"kernelId": "([-\w]+)"', page)
    return found[1] if found else None


def cache_pages(scripts: str) -> None:
    """Have Voilà compile its templates once, and serve its scripts from the route ``scripts``.

    Remove this when Voilà has settings for its exporter's class and for its static route.
    """
    from jinja2.bccache import Bucket, BytecodeCache
    from voila import notebook_renderer
    from voila.exporter import VoilaExporter

    compiled: dict[str, bytes] = {}

    class CompiledTemplates(BytecodeCache):
        def load_bytecode(self, bucket: Bucket) -> None:
            if bucket.key in compiled:
                bucket.bytecode_from_string(compiled[bucket.key])

        def dump_bytecode(self, bucket: Bucket) -> None:
            compiled[bucket.key] = bucket.bytecode_to_string()

    class CachingExporter(VoilaExporter):
        def _create_environment(self) -> Any:
            environment = super()._create_environment()
            environment.bytecode_cache = CompiledTemplates()
            return environment

        def generate_from_notebook_node(self, *given: Any, **named: Any) -> Any:
            named["page_config"]["fullStaticUrl"] = scripts
            return super().generate_from_notebook_node(*given, **named)

    notebook_renderer.VoilaExporter = CachingExporter


def adopting(manager: Any, take_process: Callable[[list[str], dict[str, str]], Any]) -> Any:
    """Subclass a kernel manager to adopt a running process. Return None if Jupyter has changed.

    ``take_process`` is called with a kernel's arguments and environment, and returns the process or
    None. Remove this when a provisioner can be set without an entry point, and Jupyter's client no
    longer waits for 0.2 s of silence from a new kernel.
    """
    try:
        from jupyter_client.asynchronous.client import AsyncKernelClient
        from jupyter_client.provisioning import LocalProvisioner
    except ImportError:
        return None
    if not hasattr(manager, _PRE_START_HOOK):
        return None

    class Adopter(LocalProvisioner):
        async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> Any:
            process = take_process(cmd[cmd.index("-f") :], dict(kwargs["env"]))
            if process is None:
                return await super().launch_kernel(cmd, **kwargs)
            self.process, self.pid, self.pgid = process, process.pid, process.pid
            return self.connection_info

    class PromptClient(AsyncKernelClient):
        async def wait_for_ready(self, timeout: float | None = None) -> None:  # type: ignore[override]
            deadline = time.monotonic() + (timeout or math.inf)
            while await self.is_alive() and time.monotonic() < deadline:
                self.kernel_info()
                with suppress(Empty):
                    await self.get_shell_msg(timeout=1)
                    # This proves that the kernel's output arrives too.
                    await self.get_iopub_msg(timeout=0.2)
                    return
            raise RuntimeError("The kernel did not start.")

    class AdoptingManager(manager):
        provisioner: Any
        kernel_id: str

        def client(self, **kwargs: Any) -> Any:
            self.client_factory = PromptClient
            return super().client(**kwargs)

        async def _async_pre_start_kernel(self, **kwargs: Any) -> Any:
            if self.provisioner is None:
                self.kernel_id = self.kernel_id or kwargs.pop("kernel_id")
                self.provisioner = Adopter(
                    kernel_id=self.kernel_id, kernel_spec=self.kernel_spec, parent=self
                )
            return await super()._async_pre_start_kernel(**kwargs)

    return AdoptingManager
