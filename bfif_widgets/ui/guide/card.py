"""The card that shows one lesson at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets

from ..toolkit.panel import Panel, box, button, markup, set_visible
from .course import Lesson


class Guide(Panel):
    """``show`` is given each lesson, and None when its reader closes the guide."""

    def __init__(self, lessons: Sequence[Lesson], show: Callable[[Lesson | None], Any]) -> None:
        super().__init__("bfif-guide")
        self._lessons, self._show, self._index = lessons, show, 0
        self._title, self._text = markup("bfif-heading"), markup("")
        self._formula = widgets.HTMLMath(_dom_classes=["bfif-formula"])
        self._back = button("Back", "The step before", lambda: self.turn_to(self._index - 1))
        self._on = button("Next step", "The step after", lambda: self.turn_to(self._index + 1))
        done = button("Close", "Leave the guide", lambda: show(None))
        heading = box("bfif-toolbar", self._title, self._back, self._on, done)
        self.children = [heading, self._text, self._formula]

    def turn_to(self, index: int = 0) -> None:
        last = len(self._lessons) - 1
        self._index = index = min(max(index, 0), last)
        lesson = self._lessons[index]
        self._title.value = f"{index + 1} of {last + 1}. {lesson.title}"
        self._text.value = f'<p role="status">{lesson.text}</p>'
        self._formula.value = rf"\(\displaystyle {lesson.formula}\)"
        self._back.disabled, self._on.disabled = index == 0, index == last
        set_visible(self, True)
        self._show(lesson)
