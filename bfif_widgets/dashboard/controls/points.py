"""The table of "Your own points…", and the checks of what is typed into it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...core.samples import Samples
from ...core.validation import quoted
from ...io.read.cells import Kind, either_number, kind_of
from ..model.base import Model
from ..model.open_file import OpenFile
from ..model.sources import FEWEST_POINTS, MOST_TYPED, TYPED, TYPED_TITLE
from ..toolkit.browser import PointTable
from ..toolkit.panel import Message, Panel, reporting, set_visible

_HINT = "Type in the cells, or paste columns from a spreadsheet over them."
_TIMES = (Kind.DATE, Kind.TIME)

Rows = dict[int, list[str]]
"""The cells of each row that is not blank, by the row's number on screen."""


class PointControls(Panel):
    """The table of typed points. Pasted text, or text with dates, is passed to ``open_file``."""

    def __init__(self, model: Model, open_file: Callable[[OpenFile], None]) -> None:
        super().__init__("bfif-group")
        self._model, self._open_file = model, open_file
        self._shown: Any = None
        self.reflect()

    @cached_property
    def _table(self) -> PointTable:
        self._hint, self._problem = Message(), Message("bfif-problem")
        self.children = [table := PointTable(self._take), self._hint, self._problem]
        return table

    def _take(self, message: dict[str, Any]) -> None:
        text = str(message["text"])
        self._hint.say(_HINT)
        with reporting(self._problem):
            if len(text) > self._table.longest:
                raise ValueError("That is too much to paste; open it as a file.")
            if message["pasted"]:
                return self._open_file(OpenFile(TYPED_TITLE, text.encode(), is_typed=True))
            rows = {
                n: line.split("\t") for n, line in enumerate(text.split("\n"), 1) if line.strip()
            }
            if unfinished := [number for number, cells in rows.items() if not all(cells)]:
                return self._hint.say(f"The picture follows once row {unfinished[0]} is filled in.")
            if len(rows) < FEWEST_POINTS:
                self._table.redraw()
                noun = self._model.interpolant.noun
                raise ValueError(f"A {noun} needs at least {FEWEST_POINTS} points, so these stay.")
            self._show_rows(rows, text)

    def _show_rows(self, rows: Rows, text: str) -> None:
        model = self._model
        has_times = model.dimensions == 1 and kind_of(next(iter(rows.values()))[0]) in _TIMES
        _check_rows(rows, has_times)
        if has_times or len(rows) > MOST_TYPED:
            options = {
                "delimiter": "\t",
                "missing": "none",
                "columns": [0, 1, 2][: model.dimensions + 1],
            }
            return self._open_file(OpenFile(TYPED_TITLE, text.encode(), options, is_typed=True))
        *axes, values = np.array(sorted([*map(_number, cells)] for cells in rows.values())).T
        points = axes[0] if model.dimensions == 1 else np.column_stack(axes)
        model.show_points(Samples(points, values, names=tuple(model.source.names)))

    def reflect(self) -> None:
        model = self._model
        set_visible(self, model.example == TYPED)
        source = model.data if model.example == TYPED else None
        if source and source is not self._shown:
            points, values = source.samples.points, source.samples.values
            columns = [*np.asarray(points).reshape(len(values), -1).T, values]
            with self._table.hold_sync():
                self._table.heads = list(source.names or "xyz"[: len(columns)])
                self._table.rows = [list(map(_text, row)) for row in zip(*columns, strict=True)]
            self._hint.say(_HINT)
            self._problem.say()
        self._shown = source


def _check_rows(rows: Rows, has_times: bool) -> None:
    """Refuse a cell that cannot be read, or a place that repeats, and name the row."""
    first_rows: dict[tuple[Any, ...], int] = {}
    for number, cells in rows.items():
        if has_times and kind_of(cells[0]) not in _TIMES:
            raise ValueError(f"In row {number}, {quoted(cells[0])} is not a date or a time.")
        for cell in cells[has_times:]:
            if not math.isfinite(_number(cell)):
                raise ValueError(f"In row {number}, {quoted(cell)} is not a number.")
        place = tuple(cells[:-1] if has_times else map(_number, cells[:-1]))
        if (first := first_rows.setdefault(place, number)) != number:
            axes = "x" if len(place) == 1 else "x and y"
            raise ValueError(f"Rows {first} and {number} have the same {axes}; change one of them.")


def _number(cell: str) -> float:
    """Read a typed number, in which a single comma is a decimal mark. Other text gives NaN."""
    is_decimal = cell.count(",") == 1 and "." not in cell
    return either_number(cell.replace(",", ".") if is_decimal else cell)


def _text(value: Any) -> str:
    if isinstance(value, np.timedelta64):
        value = value / np.timedelta64(1, "s")
    return str(value).removesuffix(".0")
