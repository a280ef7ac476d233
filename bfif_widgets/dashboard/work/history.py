"""Undo and redo: the earlier and the later values of a tab's work."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from traitlets import Bool, HasTraits

from ..model.base import Model
from ..model.work import TabWork

_MOST_STEPS = 100
_PAUSE = 1.0  # A pause of this many seconds ends a drag.


class History(HasTraits):
    can_undo, can_redo = Bool(False), Bool(False)

    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model
        self._first = self._present = model.work
        self._past: deque[TabWork] = deque(maxlen=_MOST_STEPS)
        self._future: list[TabWork] = []
        self._is_travelling = False
        self._handle: object = None  # What is being dragged.
        self._last_drag: tuple[object, float] = None, 0.0
        model.observe(lambda _: self._record(), "revision")

    @contextmanager
    def dragging(self, handle: object) -> Iterator[None]:
        """Within this context, consecutive changes with the same handle are one step for Undo."""
        self._handle = handle
        try:
            yield
        finally:
            self._handle = None

    @contextmanager
    def scratch(self) -> Iterator[None]:
        """Within this context, changes have a separate history. At its end they are all undone."""
        past, present, future = self._past, self._present, self._future
        self._past, self._future = deque(maxlen=_MOST_STEPS), []
        try:
            yield
        finally:
            self._go_to(present)
            self._past, self._future = past, future
            self._announce()

    def forget_past(self) -> None:
        self._past.clear()
        self._announce()

    def undo(self) -> None:
        if self._past:
            self._future.append(self._go_to(self._past[-1]))
            self._past.pop()
            self._announce()

    def redo(self) -> None:
        if self._future:
            self._past.append(self._go_to(self._future[-1]))
            self._future.pop()
            self._announce()

    def reset(self) -> None:
        self._model.restore(self._first)

    def _go_to(self, work: TabWork) -> TabWork:
        left, self._is_travelling = self._present, True
        try:
            self._model.restore(work)
        finally:
            self._is_travelling = False
        self._present, self._last_drag = self._model.work, (None, 0.0)
        return left

    def _record(self) -> None:
        work, now = self._model.work, time.monotonic()
        if self._is_travelling or work == self._present:
            return
        handle, then = self._last_drag
        if handle is None or handle != self._handle or now - then > _PAUSE:
            self._past.append(self._present)
        self._present, self._last_drag = work, (self._handle, now)
        self._future.clear()
        self._announce()

    def _announce(self) -> None:
        self.can_undo, self.can_redo = bool(self._past), bool(self._future)
