"""Opening a file, and the drop-downs that settle what it leaves open."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...io.read.dates import ORDERS
from ...io.read.duplicates import POLICIES
from ...io.read.errors import ReadError
from ...io.read.samples import Samples
from ..model.construction import MULTISCALE
from ..model.model import Model
from ..model.open_file import OpenFile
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
_USUAL_CHOICES = {"decimal": ".,", "dates": ORDERS, "duplicates": POLICIES}
_ANSWER_LABELS = {".": "Point (1.5)", ",": "Comma (1,5)"}


class FileControls(Panel):
    """A load that fails leaves the model's data as they were."""

    def __init__(self, model: Model) -> None:
        super().__init__("bfif-group")
        self._model = model
        self._file = OpenFile("", b"")
        self._construction: str | None = None  # For a file that is not on show yet.
        # A dashboard sets this, to open a file on its other tab.
        self.hand_over: Callable[[OpenFile], None] | None = None

        self._problem, self._busy = Message("bfif-problem"), Message("bfif-busy")
        self._columns = [
            widgets.Dropdown(description=f"{axis} column", tooltip=f"The column to take as {axis}")
            for axis in "xyz"[: model.dimensions + 1]
        ]
        self._questions = {
            option: widgets.Dropdown(description=label, tooltip=tip)
            for option, (label, tip) in _QUESTIONS.items()
        }
        other = "Surface" if model.dimensions == 1 else "Curve"
        self._elsewhere = button(
            f"Open on the {other} tab",
            f"Read this file as a {other.lower()}",
            self._hand_over,
        )
        self._as_grid = button(
            "Read as a grid", "Take all cells as heights", lambda: self._answer("columns", "grid")
        )
        for control in self._columns:
            self._on_input(control, lambda _: self._choose_columns())
        for option, control in self._questions.items():
            self._on_input(control, partial(self._answer, option))
        self._choices = [*self._columns, *self._questions.values(), self._as_grid, self._elsewhere]
        upload = Upload(lambda *file: self.open_file(OpenFile(*file)), self._problem.say)
        self.children = [upload, self._busy, self._problem, box("bfif-contents", *self._choices)]
        self._hide_choices()
        model.observe(lambda _: self._follow_source(), "source")
        self._follow_source()

    def open_file(self, file: OpenFile, construction: str = MULTISCALE) -> None:
        self._take(file)
        self._construction = construction
        self._read()

    def _follow_source(self) -> None:
        """Drop-downs belong to the file on show, however it was loaded."""
        file = self._model.source.file
        self._problem.say()
        if file is not self._file:
            self._take(file or OpenFile("", b""))
            if file:
                self._offer_columns(file.samples.available, file.samples.names)

    def _take(self, file: OpenFile) -> None:
        """Start on a file, showing only the answers that come with it."""
        self._file, self._construction = file, None
        self._hide_choices()
        for option, answer in file.options.items():
            if option in self._questions and option != "missing":
                self._offer(option, _USUAL_CHOICES.get(option, [answer]), answer)

    def _hide_choices(self) -> None:
        for control in self._choices:
            set_visible(control, False)

    def _hand_over(self) -> None:
        if self.hand_over:
            file = self._file
            # Columns chosen for this tab cannot suit the other.
            is_ours = len(file.options.get("columns", ())) == len(self._columns)
            self.hand_over(file.answered(columns=None) if is_ours else file)

    def _answer(self, option: str, value: Any) -> None:
        if value is not None:
            if option == "missing":
                value = [*self._file.options.get(option, []), value]
            self._file = self._file.answered(**{option: value})
            self._read()

    def _choose_columns(self) -> None:
        chosen = [control.value for control in self._columns]
        if None not in chosen and len(set(chosen)) == len(chosen):
            self._answer("columns", chosen)

    def _read(self) -> None:
        file = self._file
        with reporting(self._problem):
            try:
                with working(self._busy, f"Reading {file.name}…"):
                    samples = file.samples
                    self._check_kind(samples)
                with working(self._busy, f"Interpolating {len(samples.values):,} samples…"):
                    self._offer_columns(samples.available, samples.names)
                    self._model.show_file(
                        file, {"construction": self._construction or self._model.construction}
                    )
                    self._construction = None
            except ReadError as error:
                raise ValueError(f"{file.name}: {self._ask(error)}") from None
            set_visible(self._elsewhere, False)

    def _check_kind(self, samples: Samples) -> None:
        if samples.points.ndim == self._model.dimensions:
            return
        set_visible(self._elsewhere, self.hand_over is not None)
        if samples.points.ndim == 1:
            raise ReadError("Two columns are a curve; a surface needs x, y and z.")
        raise ReadError("It holds a surface; pass columns=.", "columns", samples.available)

    def _ask(self, error: ReadError) -> str:
        """Offer the choices that would settle an error, and word it for the page."""
        if error.option == "columns":
            self._offer_columns(error.choices, ())
            set_visible(self._as_grid, self._model.dimensions == 2)
            set_visible(self._elsewhere, self.hand_over is not None)
        elif error.option in self._questions:
            self._offer(error.option, error.choices, None)
        reason = str(error).rpartition("; ")[0]
        return f"{reason}; choose below." if error.option and reason else str(error)

    def _offer(self, option: str, choices: Any, answer: Any) -> None:
        options = [(_ANSWER_LABELS.get(c, c), c) for c in dict.fromkeys([*choices, answer]) if c]
        with self._muted():
            set_options(self._questions[option], [("Choose…", None), *options], answer)
        set_visible(self._questions[option], True)

    def _offer_columns(self, names: tuple[str, ...], chosen: tuple[str, ...]) -> None:
        chosen = self._file.options.get("columns", chosen)
        for n, control in enumerate(self._columns):
            value = chosen[n] if n < len(chosen) and chosen[n] in names else None
            with self._muted():
                set_options(control, [("Choose…", None), *((x, x) for x in names[:200])], value)
            set_visible(control, not chosen or value is not None)
