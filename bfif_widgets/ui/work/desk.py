"""One explorer's work: its model's settings and data, and what its view looks at."""

from collections.abc import Callable
from typing import Any

from ..model.model import Model
from ..model.open_file import OpenFile
from ..model.sources import Snapshot
from . import parts, wrapping
from .budget import Budget
from .parts import Part
from .values import decode, encode


class Desk:
    def __init__(self, model: Model, view: Any, draw_picture: Callable[[], None]) -> None:
        self.model, self.view, self._draw_picture = model, view, draw_picture

    def work(self) -> wrapping.Work:
        noun = self.model.interpolant.noun
        return {"tab": noun, noun: self.describe()}

    def open_file(self, file: OpenFile, trusted: bool = False) -> None:
        noun = self.model.interpolant.noun
        with wrapping.opening(file.name):
            work = wrapping.from_file(file.content)
            if noun in work:
                budget = Budget.for_file(file.content, trusted)
                snapshot = parts.rebuild(type(self.model), work[noun], False, budget)
                return self.resume(snapshot, work[noun])
        raise ValueError(f"{file.name} holds no {noun}, so this explorer cannot show it.")

    def describe(self, is_link: bool = False) -> Part:
        outlook = {name: encode(value) for name, value in self.view.outlook().items()}
        return parts.describe(self.model, is_link) | {"view": outlook}

    def resume(self, snapshot: Snapshot, part: Part) -> None:
        """Take up a part that ``parts.rebuild`` has made this snapshot of."""
        before, outlook = self.model.snapshot(), self.view.outlook()
        try:
            self._show(snapshot, {name: decode(value) for name, value in part["view"].items()})
        except Exception:
            self._show(before, outlook)
            raise

    def _show(self, snapshot: Snapshot, outlook: dict[str, Any]) -> None:
        self.model.restore(*snapshot)
        self._draw_picture()  # Even on a hidden tab, since the outlook belongs to this picture.
        self.view.look(**outlook)
