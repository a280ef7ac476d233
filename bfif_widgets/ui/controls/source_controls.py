"""The picker of test functions, with the formula typeset or open for typing."""

from typing import Any

import ipywidgets as widgets
import numpy as np

from ..model.model import Model
from ..model.sources import FunctionSource
from ..toolkit.panel import Message, Panel, box, reporting, set_options, set_visible, working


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
        self._note, self._problem = Message(), Message("bfif-problem")
        self._busy = Message("bfif-busy")
        self.children = [
            self._picker,
            self._editor,
            self._problem,
            self._busy,
            self._typeset,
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

    def reflect(self) -> None:
        model, source = self._model, self._model.source
        if source is self._shown:
            return
        self._shown = source
        self._problem.say()
        with self._muted():
            options = [(title, name) for name, title in model.titles().items()]
            set_options(self._picker, options, model.example)
            self._formula.value, self._domain.value = model.formula, model.formula_domain
        set_visible(self._editor, model.example == "formula")
        if isinstance(source, FunctionSource):
            latex = source.example.latex
            self._typeset.value = latex and rf"\({latex}\)"
            self._note.say("" if model.example == "formula" else _domain(source.example.domain))
        else:
            self._typeset.value = ""
            self._note.say(f"{source.count:,} samples.", *source.notes)


def _domain(domain: Any) -> str:
    corners = np.asarray(domain, dtype=float)
    if corners.ndim == 1:
        text = "on [{:.6g}, {:.6g}]".format(*corners)
    elif len(corners) == 2:
        text = "on " + " × ".join("[{:.6g}, {:.6g}]".format(*ends) for ends in corners)
    else:
        text = "on the triangle " + " ".join("({:.6g}, {:.6g})".format(*point) for point in corners)
    return text.replace("-", "−")
