"""Opening a file, and the drop-downs that settle what it leaves open."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...io.read.errors import ReadError
from ...io.read.samples import Samples, read_samples
from ..toolkit.browser import Upload
from ..toolkit.panel import (
    Message,
    Panel,
    box,
    button,
    reporting,
    set_options,
    set_visible,
    working,
)

_QUESTIONS = {
    "decimal": ("Decimals", "Which mark stands before the decimals"),
    "dates": ("Dates", "The order of day and month"),
    "duplicates": ("Repeats", "Which value to keep where rows repeat a point"),
    "missing": ("Skip", "Treat this cell as a missing value"),
    "sheet": ("Sheet", "Which sheet of the workbook to read"),
}
_ANSWER_LABELS = {".": "Point (1.5)", ",": "Comma (1,5)"}


class FileControls(Panel):
    """A load that fails leaves the state's data as they were."""

    def __init__(self, state: Any) -> None:
        super().__init__("bfif-group")
        self._state = state
        self._file: tuple[str, bytes] = ("", b"")
        self._options: dict[str, Any] = {}
        # A dashboard sets this, to open a file on its other tab.
        self.hand_over: Callable[[str, bytes], None] | None = None

        self._problem, self._busy = Message("bfif-problem"), Message("bfif-busy")
        self._columns = [
            widgets.Dropdown(description=f"{axis} column", tooltip=f"The column to take as {axis}")
            for axis in "xyz"[: state.dimensions + 1]
        ]
        self._questions = {
            option: widgets.Dropdown(description=label, tooltip=tip)
            for option, (label, tip) in _QUESTIONS.items()
        }
        other = "Surface" if state.dimensions == 1 else "Curve"
        self._elsewhere = button(
            f"Open on the {other} tab",
            f"Read this file as a {other.lower()}",
            lambda: self.hand_over and self.hand_over(*self._file),
        )
        self._as_grid = button(
            "Read as a grid", "Take all cells as heights", lambda: self._answer("columns", "grid")
        )
        for control in self._columns:
            self._on_input(control, lambda _: self._choose_columns())
        for option, control in self._questions.items():
            self._on_input(control, partial(self._answer, option))
        self._choices = [*self._columns, *self._questions.values(), self._as_grid, self._elsewhere]
        upload = Upload(self.open_file, self._problem.say)
        self.children = [upload, self._busy, self._problem, box("bfif-contents", *self._choices)]
        self._hide_choices()
        state.observe(self._on_example, "example")

    def open_file(self, name: str, content: bytes, samples: Samples | None = None) -> None:
        """Show a file's data; ``samples`` spares reading it again."""
        self._file, self._options = (name, content), {}
        self._hide_choices()
        self._read(samples)

    def _on_example(self, change: Any) -> None:
        set_visible(self.children[-1], change.new == "custom")
        self._problem.say()

    def _hide_choices(self) -> None:
        for control in self._choices:
            set_visible(control, False)
        set_visible(self.children[-1], True)

    def _answer(self, option: str, value: Any) -> None:
        if value is not None:
            earlier = self._options.get(option, [])
            self._options[option] = [*earlier, value] if option == "missing" else value
            self._read()

    def _choose_columns(self) -> None:
        chosen = [control.value for control in self._columns]
        if None not in chosen and len(set(chosen)) == len(chosen):
            self._answer("columns", chosen)

    def _read(self, samples: Samples | None = None) -> None:
        name, content = self._file
        with reporting(self._problem):
            try:
                with working(self._busy, f"Reading {name}…"):
                    samples = samples or read_samples(named_file(name, content), **self._options)
                    self._check_kind(samples)
                with working(self._busy, f"Interpolating {len(samples.values):,} samples…"):
                    self._offer_columns(samples.available, samples.names)
                    self._state.load(samples)
            except ReadError as error:
                raise ValueError(f"{name}: {self._ask(error)}") from None
            set_visible(self._elsewhere, False)

    def _check_kind(self, samples: Samples) -> None:
        if samples.points.ndim == self._state.dimensions:
            return
        set_visible(self._elsewhere, self.hand_over is not None)
        if samples.points.ndim == 1:
            raise ReadError("Two columns are a curve; a surface needs x, y and z.")
        raise ReadError("It holds a surface; pass columns=.", "columns", samples.available)

    def _ask(self, error: ReadError) -> str:
        """Offer the choices that would settle an error, and word it for the page."""
        if error.option == "columns":
            self._offer_columns(error.choices, ())
            set_visible(self._as_grid, self._state.dimensions == 2)
            set_visible(self._elsewhere, self.hand_over is not None)
        elif error.option in self._questions:
            options = [(_ANSWER_LABELS.get(c, c), c) for c in error.choices]
            with self._muted():
                set_options(self._questions[error.option], [("Choose…", None), *options], None)
            set_visible(self._questions[error.option], True)
        reason = str(error).rpartition("; ")[0]
        return f"{reason}; choose below." if error.option and reason else str(error)

    def _offer_columns(self, names: tuple[str, ...], chosen: tuple[str, ...]) -> None:
        chosen = self._options.get("columns", chosen)
        for n, control in enumerate(self._columns):
            value = chosen[n] if n < len(chosen) and chosen[n] in names else None
            with self._muted():
                set_options(control, [("Choose…", None), *((x, x) for x in names[:200])], value)
            set_visible(control, not chosen or value is not None)


def named_file(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file
