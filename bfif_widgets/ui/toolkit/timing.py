"""Putting work off, so that the picture comes first and the browser is not flooded."""

import asyncio
import math
import weakref
from collections.abc import Callable

# A redraw sends up to twenty messages, and Jupyter drops those past 1,000 a second.
_RUNS_A_SECOND = 20
_BURST = 8


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Later:
    """Runs an action after a delay on the running event loop, or at once where there is none."""

    def __init__(self, delay: float, action: Callable[[], None]) -> None:
        self._delay, self._action = delay, action
        self._loop: asyncio.AbstractEventLoop | None = None
        self._timer: weakref.ref[asyncio.TimerHandle] | None = None

    def soon(self) -> None:
        """Run within the delay; asking again meanwhile changes nothing."""
        loop = _running_loop()
        if self._timer is not None and loop is self._loop:
            return
        self.cancel()
        if loop is None:
            self._action()
        else:
            # A loop that closes drops its timers unrun, and the weak reference tells us so.
            self._timer = weakref.ref(
                loop.call_later(self._delay, self._run), lambda _: self._run()
            )
            self._loop = loop

    def once_quiet(self) -> None:
        """Run when nobody has asked for a whole delay."""
        self.cancel()
        self.soon()

    def cancel(self) -> None:
        timer = self._timer and self._timer()
        self._timer = self._loop = None
        if timer:
            timer.cancel()

    def _run(self) -> None:
        self._timer = self._loop = None
        self._action()


class Paced(Later):
    """Work that is done at once, unless it was asked for too often: then the action catches up."""

    def __init__(self, action: Callable[[], None]) -> None:
        super().__init__(1 / _RUNS_A_SECOND, action)
        self._allowance, self._counted_at = float(_BURST), -math.inf

    def is_due(self) -> bool:
        """True if the caller may do the work now. Otherwise the action will run soon."""
        if loop := _running_loop():
            earned = abs(loop.time() - self._counted_at) * _RUNS_A_SECOND
            self._allowance, self._counted_at = min(self._allowance + earned, _BURST), loop.time()
            if self._allowance < 1:
                self.soon()
                return False
            self._allowance -= 1
        self.cancel()
        return True

    def _run(self) -> None:
        self._allowance -= 1
        super()._run()
