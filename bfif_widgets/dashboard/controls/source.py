"""The picker of test functions and data, the formula, and "What are the values?"."""

from typing import Any

import ipywidgets as widgets
import numpy as np

from ..model.base import Model
from ..model.sources import DataSource, FunctionSource, typed_domain
from ..toolkit.panel import (
    Message,
    Panel,
    box,
    reporting,
    set_options,
    set_visible,
    working,
)

_TIPS = {
    "readings": "Each value was read at one moment or place, and the result passes through it",
    "held": "Each value stands until the next one, as with a logger that writes on change",
    "means": "Each value is the mean of a period or a pixel, and its parts keep that mean",
    "totals": "Each value is the total of a period or a pixel, and its parts add up to it",
    "classes": "Each value names a class, such as a kind of land cover, and its parts repeat it",
}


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
        is_users_data = model.example == "custom" and isinstance(source, DataSource)
        self._picker.description = "Data set" if is_users_data else "Test function"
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
            offered = [name for name in _TIPS if name != "held" or model.dimensions == 1]
            self._meaning = widgets.ToggleButtons(
                options=[(name.capitalize(), name) for name in offered],
                tooltips=[_TIPS[name] for name in offered],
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
