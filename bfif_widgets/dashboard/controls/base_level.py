"""The pickers for the base that an integral is measured from, and for its edge value."""

import io
from typing import Any

import ipywidgets as widgets

from ...core.samples import Samples
from ...integrals.integrate import BOUNDARY
from ...io.read.reader import read_samples
from ..model.base import Model
from ..model.integral import AWAITED_SURVEY
from ..toolkit.browser import Upload
from ..toolkit.panel import Message, Panel, box, reporting, set_visible, typed_number

_LEVEL = "level"


class BaseControls(Panel):
    def __init__(self, model: Model) -> None:
        super().__init__("bfif-base")
        self._model, self._problem = model, Message("bfif-problem")
        boundary = "the boundary" if model.dimensions == 2 else "the line between the ends"
        self._kind = widgets.Dropdown(
            options=[
                ("a level", _LEVEL),
                (boundary, BOUNDARY),
                ("a second survey", AWAITED_SURVEY),
            ],
            description="Base",
            tooltip="What the integral is measured from",
        )
        self._level = widgets.Text(
            description="Level",
            placeholder="0",
            tooltip="The base’s level",
            continuous_update=False,
        )
        self._edge = widgets.Text(
            description="Edge",
            placeholder="any",
            tooltip="The value all along the boundary, such as 0 for depths at a shore",
            continuous_update=False,
        )
        self._upload = Upload(
            self._open, self._problem.say, label="Open the survey…", tip="A data file of the base"
        )
        self._on_input(self._kind, lambda kind: self._set(base=None if kind == _LEVEL else kind))
        self._on_input(self._level, lambda text: self._type("base", text))
        self._on_input(self._edge, lambda text: self._type("edge", text))
        # The upload button cannot be hidden itself, so it is put in a box that can.
        self._survey = box("bfif-row", self._upload)
        row = box("bfif-toolbar", self._kind, self._level, self._survey, self._edge)
        self.children = [row, self._problem]

    def _set(self, **settings: Any) -> None:
        with reporting(self._problem):
            self._model.configure(**settings)

    def _type(self, name: str, text: str) -> None:
        with reporting(self._problem):
            self._model.configure(**{name: typed_number(name, text) if text.strip() else None})

    def _open(self, name: str, content: bytes) -> None:
        file = io.BytesIO(content)
        file.name = name
        meaning = "totals" if self._model.meaning == "totals" else None
        with reporting(self._problem):
            self._model.configure(base=read_samples(file, duplicates="mean", meaning=meaning))

    def reflect(self) -> None:
        base, edge = self._model.base, self._model.edge
        kind = (
            AWAITED_SURVEY
            if isinstance(base, Samples)
            else base
            if isinstance(base, str)
            else _LEVEL
        )
        with self._muted():
            self._kind.value = kind
            self._level.value = f"{base:.15g}" if kind == _LEVEL and base is not None else ""
            self._edge.value = "" if edge is None else f"{edge:.15g}"
        self._upload.label = base.source[:24] if isinstance(base, Samples) else "Open the survey…"
        set_visible(self._level, kind == _LEVEL)
        set_visible(self._survey, kind == AWAITED_SURVEY)
        set_visible(self._edge, self._model.meaning == "readings")
