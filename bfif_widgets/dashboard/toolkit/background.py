"""Long computations in a thread, so that the page's controls stay responsive."""

from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from typing import Any

from .panel import Later, running_loop

_AT_ONCE, _BETWEEN_LOOKS = 0.08, 0.1  # Seconds.

Progress = Callable[[float], None]


class BackgroundJob(Later):
    """Runs one job at a time in a thread. Starting a new job cancels the previous one.

    ``show_progress`` is called with the share that is done while a job runs. ``finish`` is called
    with a function that returns the job's result or raises its error. Both are called on the event
    loop, so they may change widgets.
    """

    def __init__(self, show_progress: Progress) -> None:
        super().__init__(_BETWEEN_LOOKS, self._look)
        self._show_progress, self._thread = show_progress, ThreadPoolExecutor(1)
        self._running: tuple[Future[Any], Callable[[Any], None]] | None = None
        self._token: object = None
        self._share = 0.0

    def start(self, job: Callable[[Progress], Any], finish: Callable[[Any], None]) -> None:
        self.stop()
        token = self._token = object()
        self._share = 0.0

        def report(share: float) -> None:
            if token is not self._token:
                raise CancelledError
            self._share = share

        self._running = self._thread.submit(job, report), finish
        # In a script there is no page, so wait for the result. On a page, wait briefly, so that a
        # quick job shows no progress.
        wait(self._running[:1], _AT_ONCE if running_loop() else None)
        self._look()

    def stop(self) -> None:
        if self._running:
            self._running[0].cancel()
        self._running = self._token = None
        self.cancel()

    def close(self) -> None:
        self.stop()
        self._thread.shutdown(wait=False)

    def _look(self) -> None:
        if self._running is None:
            return
        future, finish = self._running
        if wait([future], 0.002 if running_loop() else None).done:
            self._running = None
            finish(future.result)
        else:
            self._show_progress(self._share)
            self.soon()
