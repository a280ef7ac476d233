"""The drop-downs that choose one variable of a netCDF stack, and one time or place of it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...io.read.errors import ReadError
from ...io.read.formats.netcdf import Dimension, is_netcdf, layout_of
from ..model.sources import OpenFile
from ..toolkit.panel import Panel, set_options, set_visible

Layout = dict[str, dict[str, Dimension]]
_MOST_DIMENSIONS = 4


def layout_in(file: OpenFile) -> Layout:
    """List a netCDF file's variables; of any other file, or a damaged one, none."""
    try:
        is_ours = isinstance(file.content, bytes) and is_netcdf(file.content)
        return layout_of(file.content) if is_ours else {}
    except ReadError:  # Reading it says why.
        return {}


def with_slice(file: OpenFile, layout: Layout, dimensions: int) -> OpenFile:
    """Answer what is open with a series in time for a curve, and with a map for a surface."""
    if not layout:
        return file
    name = str(file.options.get("sheet"))
    name = name if name in layout else max(layout, key=lambda own: len(layout[own]))
    times = [dim for dim, own in layout[name].items() if own.is_time]
    places = [dim for dim in layout[name] if dim not in times]
    kept = times[:1] if times and (dimensions == 1 or len(places) < 2) else places[-2:]
    before = file.options.get("at", {})
    at = {dim: before.get(dim, own.usual) for dim, own in layout[name].items() if dim not in kept}
    answers = {"sheet": name if len(layout) > 1 else None, "at": at or None}
    is_same = all(file.options.get(option) == own for option, own in answers.items())
    return file if is_same else file.answered(**answers)


class StackControls(Panel):
    """``answer`` is given an option of the reader, and its new value."""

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

    def reflect(self, file: OpenFile, layout: Layout) -> None:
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
