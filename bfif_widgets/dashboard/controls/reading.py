"""A preview of how a file was read, and the controls that answer the reader's questions."""

import html
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...core.samples import Preview, Samples
from ...io.read.errors import ReadError
from ...io.read.reader import CHOICES
from ..model.open_file import OpenFile
from ..toolkit.browser import Hints
from ..toolkit.panel import READING_LABELS, Panel, button, markup, row, set_options, set_visible
from .stack import StackControls

_ROW_NUMBER = "(the row’s number)"

_CHOSEN = {
    "delimiter": "What stands between the cells",
    "decimal": "Which mark stands before the decimals",
    "dates": "How dates or times are written",
    "duplicates": "Which value to keep where rows repeat a point",
    "sheet": "Which sheet, file of an archive, band, variable or series to read",
    "rows": "Whether each row of a square grid lies at one y, or at one x",
}
_TYPED = {
    "missing": "Markers of gaps, such as -9999; <0.1, with ; between; none keeps all",
    "encoding": "Such as utf-8, cp1252 or shift-jis",
    "zone": "Of times that name none, such as +01:00 or Europe/Berlin",
}
_OFFERED = {"missing": ("Skip", "Whether this marks a gap"), "zone": ("Zone is", "Which is meant")}
_LABELS = {
    "decimal": {".": "Point (1.5)", ",": "Comma (1,5)"},
    "delimiter": {"\t": "Tab", ";": "Semicolon", "|": "Bar", ",": "Comma", " ": "Spaces"},
    "rows": {"y": "Each at one y", "x": "Each at one x"},
    "missing": {"none": "Nothing: keep it"},
}


def question_of(file: OpenFile, error: ReadError) -> str:
    """Word a reader's error for the page, where a control replaces the error's advice."""
    return f"{file.name}: " + (error.cause + "; choose below." if error.remedy else str(error))


class ReadingControls(Panel):
    """A file's first rows, with pickers for its columns, its slices and the other options.

    ``read`` is called with the file whenever an option changes. ``hand_over`` opens the file on the
    other tab.
    """

    def __init__(
        self,
        dimensions: int,
        read: Callable[[OpenFile], None],
        hand_over: Callable[[], None] | None = None,
    ) -> None:
        super().__init__("bfif-group")
        self._dimensions, self._read, self.can_hand_over = dimensions, read, False
        self._shown: tuple[OpenFile, Samples | None, ReadError | None] | None = None
        self._preview, self._options = markup("bfif-preview"), ReadingOptions(self._answer)
        self._stack = StackControls(self._answer)
        self._columns = [
            widgets.Dropdown(description=f"{axis} column", tooltip=f"The column to take as {axis}")
            for axis in "xyz"[: dimensions + 1]
        ]
        for control in self._columns:
            self._on_input(control, lambda _: self._choose_columns())
        other = "Surface" if dimensions == 1 else "Curve"
        self._elsewhere = button(
            f"Open on the {other} tab", f"Read it as a {other.lower()}", hand_over or (lambda: None)
        )
        self._as_grid = button(
            "Read as a grid", "Take all cells as heights", lambda: self._answer("columns", "grid")
        )
        self._all = widgets.ToggleButton(
            description="Reading options", tooltip="Change how the file is read"
        )
        self._on_input(self._all, lambda _: self.reflect(*self._shown) if self._shown else None)
        self.children = [
            self._preview,
            self._stack,
            *self._columns,
            self._as_grid,
            self._elsewhere,
            self._options,
            self._all,
            hints := Hints(),
        ]
        hints.collect(self)

    def _answer(self, option: str, value: Any) -> None:
        if self._shown:
            # Another separator, sheet or encoding gives other columns, so forget the chosen ones.
            stale = {"columns": None} if option in ("delimiter", "sheet", "encoding") else {}
            file = self._shown[0].answered(**stale | {option: value})
            self._read(file.with_slice(self._dimensions))

    def _choose_columns(self) -> None:
        chosen = [control.value for control in self._columns]
        if None not in chosen and len(set(chosen)) == len(chosen):
            self._answer("columns", [name for name in chosen if name != _ROW_NUMBER])

    def reflect(self, file: OpenFile, samples: Samples | None, error: ReadError | None) -> None:
        """Show a file with the samples that it gave, or with the question that it raised."""
        if self._shown and self._shown[0].content is not file.content:
            self._options.forget()
        self._shown = file, samples, error
        asks, shows_all = bool(error and error.option == "columns"), self._all.value
        preview = samples.preview if samples else error and error.preview
        self._preview.value = _preview_html(preview) if preview else ""
        self._stack.reflect(file)
        others = {
            k: v for k, v in file.options.items() if not (file.layout and k in ("sheet", "at"))
        }
        self._options.reflect(others, error, shows_all)
        has_other_slices = any(len(axes) > 2 for axes in file.layout.values())
        set_visible(self._elsewhere, (asks or has_other_slices) and self.can_hand_over)
        names = error.choices if error and asks else samples.available if samples else None
        chosen = file.options.get("columns", samples.names if samples and not asks else ())
        is_grid = chosen == "grid" or bool(samples and preview and not any(preview.roles))
        set_visible(self._as_grid, (asks or shows_all) and self._dimensions == 2 and not is_grid)
        self._offer_columns(names, chosen)
        has_choice = len(self._columns[0].options) > len(self._columns) + 1 + (
            self._dimensions == 1
        )
        is_wanted = asks or shows_all or (has_choice and not is_grid)
        for control in self._columns:
            set_visible(
                control, is_wanted and len(control.options) > 1 + (control is self._columns[0])
            )

    def _offer_columns(self, names: tuple[str, ...] | None, chosen: Any) -> None:
        # The reader stopped at another question, so keep the columns as they are.
        if names is None:
            names = tuple(value for _, value in self._columns[-1].options if value and chosen)
        chosen = [_ROW_NUMBER, *chosen] if len(chosen) == 1 else chosen
        with self._muted():
            for n, control in enumerate(self._columns):
                offered = list(names[:200])
                if n == 0 and len(self._columns) == 2:
                    offered.append(_ROW_NUMBER)
                value = chosen[n] if n < len(chosen) and chosen[n] in offered else None
                set_options(control, [("Choose…", None), *((x, x) for x in offered)], value)


def _preview_html(preview: Preview) -> str:
    heads = "".join(
        f'<th title="{html.escape(name)}">{role and f"<b>{role}</b> "}{html.escape(name)}</th>'
        for name, role in zip(preview.names, preview.roles, strict=True)
    )
    body = "".join(
        row(map(_cell_html, cells), attributes="" if kept else ' class="skipped"')
        for cells, kept in zip(preview.rows, preview.kept, strict=True)
    )
    more = ""
    if preview.more_columns:
        more = f"<caption>and {preview.more_columns:,} more columns</caption>"
    return (
        f'<div tabindex="0"><table>{more}<thead><tr>{heads}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def _cell_html(cell: str) -> str:
    """Write a cell as HTML that may wrap between words, as between a date and a time."""
    return " ".join(f"<span>{html.escape(word)}</span>" for word in cell[:40].split())


class ReadingOptions(Panel):
    """A control for each option of the reader.

    ``answer`` is called with an option's name and its new value. None means automatic.
    """

    def __init__(self, answer: Callable[[str, Any], None]) -> None:
        super().__init__("bfif-group")
        self._answer = answer
        self._given: dict[str, Any] = {}
        self._asked: dict[str, tuple[Any, ...]] = {}
        self._chosen = {
            name: widgets.Dropdown(description=READING_LABELS[name], tooltip=tip)
            for name, tip in _CHOSEN.items()
        }
        self._offered = {
            name: widgets.Dropdown(description=label, tooltip=tip)
            for name, (label, tip) in _OFFERED.items()
        }
        self._typed = {
            name: widgets.Text(
                description=READING_LABELS[name],
                tooltip=tip,
                placeholder="automatic",
                continuous_update=False,
            )
            for name, tip in _TYPED.items()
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
