"""Opening a file: how it was read, and the controls that settle what it leaves open."""

import html
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...core.samples import Preview, Samples
from ...io.read.boundaries import is_boundary
from ...io.read.errors import ReadError
from ...io.read.reader import CHOICES
from ..model.base import Model
from ..model.settings import Settings
from ..model.sources import TYPED, OpenFile
from ..toolkit.browser import Hints, Upload
from ..toolkit.panel import (
    Message,
    Panel,
    box,
    button,
    markup,
    reporting,
    row,
    set_options,
    set_visible,
    working,
)
from ..work.formats import is_work
from .stack import Layout, StackControls, layout_in, with_slice

_ROW_NUMBER = "(the row’s number)"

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


class FileControls(Panel):
    """The controls for opening a file, and for settling what it leaves open.

    A load that fails leaves the model's data as they were.
    """

    def __init__(self, model: Model) -> None:
        super().__init__("bfif-group")
        self._model = model
        self._file: OpenFile | None = None
        self._error: ReadError | None = None
        self._layout: Layout = {}
        self._is_new = False  # The file is not on show yet.
        self._construction: str | None = None
        self._details: widgets.Box | None = None
        # A dashboard sets these: to bring this tab into sight, and to open a file on the other.
        self.on_upload: Callable[[], None] = lambda: None
        self.hand_over: Callable[[OpenFile], None] | None = None
        self.open_boundary: Callable[[str, bytes], None] = lambda name, _: self._problem.say(
            f"{name} holds a boundary, which is for a surface."
        )
        self.open_work: Callable[[OpenFile], None] = lambda file: None
        self._problem, self._busy = Message("bfif-problem"), Message("bfif-busy")
        self.children = [Upload(self._receive, self._problem.say), self._busy, self._problem]
        model.observe(lambda _: self._follow_source(), "source")
        self._follow_source()

    def open_file(self, file: OpenFile, construction: str | None = None) -> None:
        """Show a file, by default with the construction for what it says its values are."""
        self._take(file)
        self._is_new, self._construction = True, construction
        with working(self._busy, f"Reading {file.name}…"):
            file = with_slice(file, self._layout, self._model.dimensions)
            self._file = file.with_dates() if self._model.dimensions == 1 else file
        self._read(self._file)

    def _receive(self, name: str, content: bytes) -> None:
        if is_work(content):
            with reporting(self._problem), working(self._busy, f"Opening {name}…"):
                self.open_work(OpenFile(name, content))
        elif is_boundary(content):
            self.open_boundary(name, content)
        else:
            self.on_upload()
            self.open_file(OpenFile(name, content))

    def _follow_source(self) -> None:
        """The controls belong to the file on show, however it was loaded."""
        file = self._model.source.file
        self._problem.say()
        if file is not self._file:
            self._take(file)
            self._reflect(file and file.samples)

    def _take(self, file: OpenFile | None) -> None:
        self._file, self._error, self._is_new = file, None, False
        self._layout = layout_in(file) if file else {}
        if self._details:
            self._options.forget()

    def _new_details(self) -> widgets.Box:
        """Built for the first file, so that a page without one opens sooner."""
        dimensions = self._model.dimensions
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
            f"Open on the {other} tab", f"Read it as a {other.lower()}", self._hand_over
        )
        self._as_grid = button(
            "Read as a grid", "Take all cells as heights", lambda: self._answer("columns", "grid")
        )
        self._all = widgets.ToggleButton(
            description="Reading options", tooltip="Change how the file is read"
        )
        self._on_input(self._all, lambda _: self._reflect(self._samples))
        parts = (
            self._preview,
            self._stack,
            *self._columns,
            self._as_grid,
            self._elsewhere,
            self._options,
            self._all,
        )
        details, hints = box("bfif-stack", *parts), Hints()
        hints.collect(details)
        self.children += (details, hints)
        return details

    def _hand_over(self) -> None:
        if self.hand_over and (file := self._file):
            # Columns chosen for this tab cannot suit the other.
            columns = file.options.get("columns")
            is_ours = self._model.dimensions == (
                2 if columns == "grid" else max(len(columns or ()) - 1, 1)
            )
            self.hand_over(file.answered(columns=None) if is_ours else file)

    def _answer(self, option: str, value: Any) -> None:
        if self._file:
            # Another split or another sheet has other columns.
            stale = {"columns": None} if option in ("delimiter", "sheet", "encoding") else {}
            file = self._file.answered(**stale | {option: value})
            self._file = with_slice(file, self._layout, self._model.dimensions)
            # Another quantity may be of another kind: rain is totals, and a level is not.
            model = self._model
            is_as_opened = model.method.is_for_data and model.meaning == model.source.meaning
            self._is_new |= is_as_opened and option in ("columns", "sheet")
            self._read(self._file)

    def _choose_columns(self) -> None:
        chosen = [control.value for control in self._columns]
        if None not in chosen and len(set(chosen)) == len(chosen):
            self._answer("columns", [name for name in chosen if name != _ROW_NUMBER])

    def _read(self, file: OpenFile) -> None:
        self._error, samples = None, None
        with reporting(self._problem):
            try:
                with working(self._busy, f"Reading {file.name}…"):
                    samples = file.samples
                    self._check_kind(samples)
                with working(self._busy, f"Interpolating {len(samples.values):,} samples…"):
                    self._model.show_file(file, self._opening())
                    self._is_new = False
            except ReadError as error:
                self._error = error
                worded = f"{error.cause}; choose below." if error.remedy else str(error)
                raise ValueError(f"{file.name}: {worded}") from None
        self._reflect(samples)

    def _opening(self) -> Settings | None:
        """Choose the settings to open with. A file that is only read anew keeps its own."""
        if self._is_new:
            return {"construction": self._construction} if self._construction else None
        return {"construction": self._model.construction, "totals": self._model.totals}

    def _check_kind(self, samples: Samples) -> None:
        if samples.points.ndim != self._model.dimensions:
            kind = "a curve" if samples.points.ndim == 1 else "a surface"
            raise ReadError(f"It holds {kind}; pass columns=.", "columns", samples.available)

    def _reflect(self, samples: Samples | None) -> None:
        file, error, self._samples = self._file, self._error, samples
        if file and file.is_typed and not error and self._model.example == TYPED:
            file = None  # The table of points shows how they were read.
        if file and not self._details:
            self._details = self._new_details()
        if self._details:
            set_visible(self._details, file is not None)
        if file is None:
            return
        asks, shows_all = bool(error and error.option == "columns"), self._all.value
        preview = samples.preview if samples else error and error.preview
        self._preview.value = _preview_html(preview) if preview else ""
        self._stack.reflect(file, self._layout)
        others = {
            k: v for k, v in file.options.items() if not (self._layout and k in ("sheet", "at"))
        }
        self._options.reflect(others, error, shows_all)
        has_other_slices = any(len(own) > 2 for own in self._layout.values())
        set_visible(self._elsewhere, (asks or has_other_slices) and self.hand_over is not None)
        names = error.choices if error and asks else samples.available if samples else None
        chosen = file.options.get("columns", samples.names if samples and not asks else ())
        is_grid = chosen == "grid" or bool(samples and preview and not any(preview.roles))
        set_visible(
            self._as_grid, (asks or shows_all) and self._model.dimensions == 2 and not is_grid
        )
        self._offer_columns(names, chosen)
        has_choice = len(self._columns[0].options) > len(self._columns) + 1 + (
            self._model.dimensions == 1
        )
        is_wanted = asks or shows_all or (has_choice and not is_grid)
        for control in self._columns:
            set_visible(
                control, is_wanted and len(control.options) > 1 + (control is self._columns[0])
            )

    def _offer_columns(self, names: tuple[str, ...] | None, chosen: Any) -> None:
        if names is None:  # The file stopped at another question; the columns stay as they are.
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
        row(
            map(html.escape, (cell[:40] for cell in cells)),
            attributes="" if kept else ' class="skipped"',
        )
        for cells, kept in zip(preview.rows, preview.kept, strict=True)
    )
    more = ""
    if preview.more_columns:
        more = f"<caption>and {preview.more_columns:,} more columns</caption>"
    # A date gets the room that it needs, and the numbers share the rest.
    dates = [bool(re.match(r"\d+[-./]\d+[-./]\d", cell)) for cell in next(iter(preview.rows), ())]
    widths = (
        max(len(cells[n]) for cells in preview.rows) if own else 0 for n, own in enumerate(dates)
    )
    columns = "".join(
        f'<col style="width:{min(own, 19) + 0.5}ch">' if own else "<col>" for own in widths
    )
    return f"<table>{more}{columns}<thead><tr>{heads}</tr></thead><tbody>{body}</tbody></table>"


class ReadingOptions(Panel):
    """A control for each option of the reader.

    ``answer`` is given an option and its new value, which is None for "work it out".
    """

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
