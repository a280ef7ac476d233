"""The table of typed points. What is typed or pasted goes through the reader of files."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from ...io.read.errors import ReadError
from ..model.model import Model
from ..model.open_file import OpenFile
from ..model.sources import TYPED, TYPED_TITLE
from ..toolkit.browser import PointTable
from ..toolkit.panel import Message, Panel, set_visible

_HINT = "Type in the cells, or paste columns from a spreadsheet over them."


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
