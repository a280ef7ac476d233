"""The drop-downs that choose one variable of a netCDF stack, and one time or place of it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ..model.open_file import OpenFile
from ..toolkit.panel import Panel, set_options, set_visible

_MOST_DIMENSIONS = 4


class StackControls(Panel):
    """The pickers of a slice. ``answer`` is called with an option of the reader and its value."""

    def __init__(self, answer: Callable[[str, Any], None]) -> None:
        super().__init__("bfif-group")
        self._answer, self._at = answer, dict[str, int]()
        self._variable = widgets.Dropdown(description="Variable", tooltip="Which variable to show")
        self._on_input(self._variable, partial(answer, "sheet"))
        self._indices = [
            widgets.Dropdown(tooltip="Which slice of the stack to show")
            for _ in range(_MOST_DIMENSIONS)
        ]
        for control in self._indices:
            self._on_input(control, partial(self._choose, control))
        self.children = [self._variable, *self._indices]

    def _choose(self, control: Any, index: int) -> None:
        self._answer("at", self._at | {control.description: index})

    def reflect(self, file: OpenFile) -> None:
        layout = file.layout
        name = file.options.get("sheet", next(iter(layout), ""))
        self._at = file.options.get("at", {}) if name in layout else {}
        set_visible(self, len(layout) > 1 or bool(self._at))
        set_visible(self._variable, len(layout) > 1)
        with self._muted():
            set_options(self._variable, list(layout), name if name in layout else None)
            for n, control in enumerate(self._indices):
                set_visible(control, n < len(self._at))
            for control, (dim, index) in zip(self._indices, self._at.items(), strict=False):
                labels = {index: str(index)} | layout[name][dim].labels
                control.description = dim
                set_options(control, [(labels[n], n) for n in sorted(labels)], index)
