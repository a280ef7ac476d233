"""The guide, undo, redo, reset and save."""

from collections.abc import Callable

from traitlets import dlink

from ..toolkit.panel import Message, Panel, button, reporting
from ..work.history import History


class WorkBar(Panel):
    def __init__(
        self,
        history: History,
        explain: Callable[[], None],
        reset: Callable[[], None],
        save: Callable[[], None],
        problem: Message,
    ) -> None:
        super().__init__("bfif-work")

        def guarded(action: Callable[[], None]) -> Callable[[], None]:
            return reporting(problem)(action)

        undo = button("Undo", "Take the last change back", guarded(history.undo))
        redo = button("Redo", "Make it again", guarded(history.redo))
        dlink((history, "can_undo"), (undo, "disabled"), lambda can: not can)
        dlink((history, "can_redo"), (redo, "disabled"), lambda can: not can)
        self.children = [
            button("How it works", "The method in six steps", explain),
            undo,
            redo,
            button("Reset", "Go back to the start; Undo brings your work back", guarded(reset)),
            button("Save", "Download the settings and the data, to open again", guarded(save)),
        ]
