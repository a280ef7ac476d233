"""Putting work off, so that the picture comes first."""

import asyncio
from collections.abc import Callable


class Later:
    """Runs an action after a delay on the running event loop, or at once where there is none."""

    def __init__(self, delay: float, action: Callable[[], None]) -> None:
        self._delay, self._action = delay, action
        self._handle: asyncio.TimerHandle | None = None

    def soon(self) -> None:
        """Run within the delay; asking again meanwhile changes nothing."""
        if self._handle is not None:
            return
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            self._action()
        else:
            self._handle = loop.call_later(self._delay, self._run)

    def once_quiet(self) -> None:
        """Run when nobody has asked for a whole delay."""
        self.cancel()
        self.soon()

    def cancel(self) -> None:
        if self._handle is not None:
            self._handle.cancel()
            self._handle = None

    def _run(self) -> None:
        self._handle = None
        self._action()
