"""The picker of test functions and data, the formula, and the table of typed points."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import ipywidgets as widgets
import numpy as np

from ...io.read.errors import ReadError
from ..model.base import Model
from ..model.sources import TYPED, TYPED_TITLE, DataSource, FunctionSource, OpenFile, typed_domain
from ..toolkit.browser import PointTable, Upload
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

_MEANINGS = [("Readings", "points"), ("Means", "means"), ("Totals", "totals")]
_TIPS = [
    "Each value was read at one moment or place, and the result passes through it",
    "Each value is the mean of a period or a pixel, and its parts keep that mean",
    "Each value is the total of a period or a pixel, and its parts add up to it",
]

_HINT = "Type in the cells, or paste columns from a spreadsheet over them."


class SourceControls(Panel):
    def __init__(self, model: Model) -> None:
        super().__init__("bfif-group")
        self._model = model
        self._picker = widgets.Dropdown(
            description="Test function",
            tooltip="The paper’s examples, some classics, real data, or your own formula",
            _dom_classes=["bfif-stacked"],
        )
        self._typeset = widgets.HTMLMath(_dom_classes=["bfif-formula"])
        self._formula = widgets.Text(
            description="F(x)" if model.dimensions == 1 else "F(x, y)",
            tooltip="Use + − * / ^, sin, cos, exp, log, sqrt, abs, pi and the like; then Enter",
            continuous_update=False,
        )
        self._domain = widgets.Text(
            description="Interval" if model.dimensions == 1 else "Triangle",
            tooltip="Two ends" if model.dimensions == 1 else "Three corners (x, y)",
            continuous_update=False,
        )
        self._editor = box("bfif-stack", self._formula, self._domain)
        self._corners = widgets.Text(
            description="Corners",
            tooltip="The triangle’s three corners (x, y)",
            continuous_update=False,
        )
        self._on_input(self._corners, self._move_corners)
        self._note, self._problem = Message(), Message("bfif-problem")
        self._busy = Message("bfif-busy")
        self._meaning: widgets.ToggleButtons | None = None
        self.children = [
            self._picker,
            self._editor,
            self._problem,
            self._busy,
            self._typeset,
            self._corners,
            self._note,
        ]
        self._on_input(self._picker, self._pick)
        self._on_input(self._formula, self._retype)
        self._on_input(self._domain, self._retype)
        self._shown: Any = None
        self.reflect()

    def _pick(self, name: str) -> None:
        with reporting(self._problem), working(self._busy, "Loading…"):
            self._model.pick(name)
        with self._muted():
            self._picker.value = self._model.example

    def _retype(self, _: str) -> None:
        with reporting(self._problem):
            self._model.configure(formula=self._formula.value, formula_domain=self._domain.value)

    def _move_corners(self, text: str) -> None:
        with reporting(self._problem):
            self._model.configure(corners=typed_domain(text, 2) if text.strip() else None)

    def reflect(self) -> None:
        model, source = self._model, self._model.source
        self._reflect_meaning()
        if source is self._shown:
            return
        self._shown = source
        self._problem.say()
        with self._muted():
            options = [(title, name) for name, title in model.titles().items()]
            set_options(self._picker, options, model.example)
            self._formula.value, self._domain.value = model.formula, model.formula_domain
        is_own_data = model.example == "custom" and isinstance(source, DataSource)
        self._picker.description = "Data set" if is_own_data else "Test function"
        set_visible(self._editor, model.example == "formula")
        is_triangle = isinstance(source, FunctionSource) and len(source.example.domain) == 3
        set_visible(self._corners, is_triangle and model.example != "formula")
        if isinstance(source, FunctionSource):
            latex = source.example.latex
            self._typeset.value = latex and rf"\({latex}\)"
            is_typed = is_triangle or model.example == "formula"
            self._note.say("" if is_typed else _domain(source.example.domain))
            if is_triangle:
                with self._muted():
                    corners = ("({:.15g}, {:.15g})".format(*p) for p in source.example.domain)
                    self._corners.value = ", ".join(corners)
        else:
            self._typeset.value = ""
            self._note.say(
                f"{source.count:,} samples.",
                *source.notes,
                source.why_meaning * (model.meaning == source.meaning),
            )

    def _reflect_meaning(self) -> None:
        model = self._model
        if model.method.is_for_data and self._meaning is None:
            self._meaning = widgets.ToggleButtons(
                options=_MEANINGS,
                tooltips=_TIPS,
                description="What are the values?",
                _dom_classes=["bfif-stacked", "bfif-meaning"],
            )
            self._on_input(self._meaning, self._take_as)
            self.children += (self._meaning,)
        if self._meaning is not None:
            set_visible(self._meaning, model.method.is_for_data and not model.source.function)
            with self._muted():
                self._meaning.value = model.meaning

    def _take_as(self, meaning: str) -> None:
        with reporting(self._problem), working(self._busy, "Building…"):
            self._model.take_as(meaning)
        self._reflect_meaning()


def _domain(domain: Any) -> str:
    corners = np.asarray(domain, dtype=float)
    if corners.ndim == 1:
        text = "on [{:.6g}, {:.6g}]".format(*corners)
    else:
        text = "on " + " × ".join("[{:.6g}, {:.6g}]".format(*ends) for ends in corners)
    return text.replace("-", "−")


class PointControls(Panel):
    def __init__(self, model: Model, open_file: Callable[[OpenFile], None]) -> None:
        super().__init__("bfif-group")
        self._model, self._open_file = model, open_file
        self.reflect()

    @cached_property
    def _table(self) -> PointTable:
        self._problem = Message("bfif-problem")
        self.children = [table := PointTable(self._take), hint := Message(), self._problem]
        hint.say(_HINT)
        return table

    def _take(self, message: dict[str, Any]) -> None:
        text = str(message["text"])
        if len(text) > self._table.longest:
            return self._problem.say("That is too much to paste; open it as a file.")
        self._problem.say()
        if message["pasted"]:
            return self._open_file(OpenFile(TYPED_TITLE, text.encode(), is_typed=True))
        # With heads of our own, or a mistyped first row would become them.
        heads = "\t".join(" ".join(name.split()) for name in self._table.heads)
        options = {"delimiter": "\t", "missing": "none"}
        file = OpenFile(TYPED_TITLE, f"{heads}\n{text}".encode(), options, is_typed=True)
        with suppress(ReadError):  # Opening it reports that, with the choices.
            if len(file.samples.values) < len(set(text.splitlines())):
                return self._problem.say("A cell is no number, or a point repeats; mend that row.")
        self._open_file(file)

    def reflect(self) -> None:
        model = self._model
        set_visible(self, model.example == TYPED)
        if model.example == TYPED:
            points, values = model.source.samples.points, model.source.samples.values.copy()
            for index, y in getattr(model, "moved", ()):
                values[np.searchsorted(points, model.interpolant.samples[0][index])] = y
            columns = [*np.asarray(points).reshape(len(values), -1).T, values]
            with self._table.hold_sync():
                self._table.heads = list(model.source.names or "xyz"[: len(columns)])
                self._table.rows = [list(map(_text, row)) for row in zip(*columns, strict=True)]


def _text(value: Any) -> str:
    if isinstance(value, np.timedelta64):
        value = value / np.timedelta64(1, "s")
    return str(value).removesuffix(".0")


class RecordControls(Panel):
    """The button that gives means or totals with dates a finer record."""

    def __init__(self, model: Model) -> None:
        super().__init__("bfif-group")
        self._model = model
        self.reflect()

    def _build(self) -> None:
        self._note, self._problem = Message(), Message("bfif-problem")
        upload = Upload(
            lambda name, content: self._set(OpenFile(name, content)),
            self._problem.say,
            label="Learn from a finer record…",
            tip="Some hours from this station or a neighbour, which give the days their course",
        )
        self._upload = box("bfif-stack", upload)
        self._forget = button("Forget the record", "Split without it", lambda: self._set(None))
        self.children = [self._upload, self._forget, self._note, self._problem]

    def _set(self, file: OpenFile | None) -> None:
        with reporting(self._problem), working(self._note, "Learning…"):
            try:
                self._model.configure(like=file)
            except ValueError as error:
                name, text = file.name if file else "", str(error)
                text = re.sub(r"; pass columns=.*", ", and none has the data’s name.", text)
                raise ValueError(f"{name}: {re.sub('^like', 'The record', text)}") from None
        self.reflect(keep_problem=True)

    def reflect(self, keep_problem: bool = False) -> None:
        model = self._model
        applies = "like" in model.method.controls and model.interpolant.x.dtype.kind == "M"
        set_visible(self, applies)
        if not applies:
            return
        if not self.children:
            self._build()
        like = model.settings()["like"]
        set_visible(self._upload, like is None)
        set_visible(self._forget, like is not None)
        self._note.say(like and f"Learning from {like.source}.")
        if not keep_problem:
            self._problem.say()
