"""One control for each option of the reader. Those that a file calls for are always in sight."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...io.read.errors import ReadError
from ...io.read.samples import CHOICES
from ..toolkit.panel import Panel, set_options, set_visible

_CHOSEN = {
    "delimiter": ("Separator", "What stands between the cells"),
    "decimal": ("Decimals", "Which mark stands before the decimals"),
    "dates": ("Dates", "How dates or times are written"),
    "duplicates": ("Repeats", "Which value to keep where rows repeat a point"),
    "sheet": ("Sheet", "Which sheet, file of an archive, band, variable or series to read"),
    "rows": ("Rows", "Whether each row of a square grid lies at one y, or at one x"),
}
_TYPED = {
    "missing": ("Missing", "Markers of gaps, such as -9999; <0.1, with ; between; none keeps all"),
    "encoding": ("Encoding", "Such as utf-8, cp1252 or shift-jis"),
    "zone": ("Zone", "Of times that name none, such as +01:00 or Europe/Berlin"),
}
_OFFERED = {"missing": ("Skip", "Whether this marks a gap"), "zone": ("Zone is", "Which is meant")}
_LABELS = {
    "decimal": {".": "Point (1.5)", ",": "Comma (1,5)"},
    "delimiter": {"\t": "Tab", ";": "Semicolon", "|": "Bar", ",": "Comma", " ": "Spaces"},
    "rows": {"y": "Each at one y", "x": "Each at one x"},
    "missing": {"none": "Nothing: keep it"},
}


class ReadingOptions(Panel):
    """``answer`` is given an option and its new value, which is None for "work it out"."""

    def __init__(self, answer: Callable[[str, Any], None]) -> None:
        super().__init__("bfif-group")
        self._answer = answer
        self._given: dict[str, Any] = {}
        self._asked: dict[str, tuple[Any, ...]] = {}
        self._chosen, self._offered = (
            {
                name: widgets.Dropdown(description=label, tooltip=tip)
                for name, (label, tip) in table.items()
            }
            for table in (_CHOSEN, _OFFERED)
        )
        self._typed = {
            name: widgets.Text(
                description=label, tooltip=tip, placeholder="automatic", continuous_update=False
            )
            for name, (label, tip) in _TYPED.items()
        }
        for name, control in self._chosen.items():
            self._on_input(control, partial(answer, name))
        for name, control in self._offered.items():
            self._on_input(control, partial(self._accept, name))
        for name, control in self._typed.items():
            self._on_input(control, partial(self._type, name))
        self.children = [*self._offered.values(), *self._chosen.values(), *self._typed.values()]

    def forget(self) -> None:
        self._asked = {}

    def reflect(self, given: dict[str, Any], error: ReadError | None, shows_all: bool) -> None:
        self._given, question = given, error and error.option
        if error and error.option:
            self._asked[error.option] = error.choices
        with self._muted():
            for name, control in self._chosen.items():
                usual = CHOICES.get(name, ()) if shows_all or name not in self._asked else ()
                choices = [*self._asked.get(name, ()), *usual, given.get(name)]
                _offer(
                    control,
                    name,
                    "Choose…" if name == question else "Automatic",
                    choices,
                    given.get(name),
                )
                set_visible(
                    control, name in self._asked or name in given or bool(shows_all and usual)
                )
            for name, control in self._offered.items():
                _offer(control, name, "Choose…", self._asked.get(name, ()), None)
                set_visible(control, name == question)
            for name, control in self._typed.items():
                control.value = "; ".join(map(str, _listed(given.get(name))))
                set_visible(control, shows_all or name in given or (name == question != "missing"))
        set_visible(self, shows_all or bool((set(self._asked) | set(given)) - {"columns"}))

    def _accept(self, name: str, value: Any) -> None:
        if value is not None:
            self._answer(
                name, [*_listed(self._given.get(name)), value] if name == "missing" else value
            )

    def _type(self, name: str, text: str) -> None:
        parts = [part for part in re.split(r"\s*;\s*|,\s+", text.strip()) if part]
        self._answer(name, (parts if name == "missing" else text.strip()) or None)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _offer(control: Any, name: str, unset: str, choices: Any, value: Any) -> None:
    labels = _LABELS.get(name, {})
    options = [(labels.get(c, str(c)), c) for c in dict.fromkeys(choices) if c is not None]
    set_options(control, [(unset, None), *options[:200]], value)
