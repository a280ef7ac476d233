"""Downloads, and "Copy as Python"."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ...io.write.csv_file import write_mesh, write_samples
from ..toolkit.browser import Courier
from ..toolkit.panel import Message, Panel, box, button, reporting, set_visible, working

_MOST_POINTS = 1_000_000
_LONGEST_SHOWN_CODE = 20_000
_FORMATS = {
    "samples.csv": "Samples (CSV)",
    "mesh.stl": "Mesh (STL)",
    "mesh.ply": "Mesh (PLY)",
    "picture.png": "Picture (PNG)",
    "picture.svg": "Picture (SVG)",
    "convergence.csv": "Table (CSV)",
    "convergence.tex": "Table (LaTeX)",
    "code.py": "Python script",
}
_REFINED = ("samples.csv", "mesh.stl", "mesh.ply")


class ExportControls(Panel):
    """``save_picture`` is given a file name, and has the browser save the view under it."""

    def __init__(self, state: Any, save_picture: Callable[[str], None]) -> None:
        super().__init__("bfif-group")
        self._state, self._save_picture = state, save_picture
        absent = ("mesh.stl", "mesh.ply") if state.dimensions == 1 else ("picture.svg",)
        self._format = widgets.Dropdown(
            options=[(label, name) for name, label in _FORMATS.items() if name not in absent],
            description="Export",
            tooltip="What to download",
        )
        self._factor = widgets.IntText(
            16 if state.dimensions == 1 else 8,
            description="Factor",
            tooltip="Into how many parts each interval or cell side is cut",
        )
        self._code = widgets.Textarea(rows=6, tooltip="Code that rebuilds what is on screen")
        self._problem, self._busy, self._note = (
            Message("bfif-problem"),
            Message("bfif-busy"),
            Message(),
        )
        self.courier = Courier()
        actions = box(
            "bfif-row",
            button("Download", "Save the chosen export", self._download),
            button("Copy as Python", "Code that rebuilds exactly what is on screen", self._copy),
        )
        self.children = [
            box("bfif-row bfif-export", self._format, self._factor),
            actions,
            self._busy,
            self._problem,
            self._note,
            self._code,
            self.courier,
        ]
        self._on_input(self._format, lambda name: set_visible(self._factor, name in _REFINED))
        self.reflect()

    def reflect(self) -> None:
        """Code on show is out of date once the state changes."""
        set_visible(self._code, False)
        self._note.say()
        self._problem.say()

    def _download(self) -> None:
        state, kind = self._state, self._format.value
        stem = Path(state._current.title).stem if state.example == "custom" else state.example
        name = f"{re.sub(r'[^-0-9A-Za-z.À-ɏ]+', '_', stem).strip('._')[:60] or 'data'}-{kind}"
        with reporting(self._problem), working(self._busy, "Preparing the file…"):
            if kind.startswith("picture"):
                self._save_picture(name)
            else:
                self.courier.download(name, self._content(kind))

    def _content(self, kind: str) -> bytes:
        state = self._state
        if kind == "code.py":
            return state.to_python().encode()
        if kind not in _REFINED:
            return (
                state.table.to_csv() if kind.endswith("csv") else state.table.to_latex()
            ).encode()
        interpolant, factor = state.interpolant, self._factor.value
        cells = len(interpolant.maps)
        points = cells * factor if state.dimensions == 1 else cells * factor**2 // 2
        if factor > 1 and points > _MOST_POINTS:
            largest = max(
                1, int((state.dimensions * _MOST_POINTS / cells) ** (1 / state.dimensions))
            )
            raise ValueError(
                f"Factor {factor} would give about {points:,} points; the page exports up to "
                f"{_MOST_POINTS:,}, so use {largest} or less, or the library."
            )
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / kind
            if kind == "samples.csv":
                names = getattr(state._current, "names", None) or None
                write_samples(path, interpolant, factor, names, self._show_progress)
            else:
                write_mesh(path, interpolant, factor)
            return path.read_bytes()

    def _show_progress(self, share: float) -> None:
        self._busy.say(f"Preparing the file… {share:.0%}")

    def _copy(self) -> None:
        with reporting(self._problem), working(self._busy, "Writing the code…"):
            code = self._state.to_python()
            is_short = len(code) <= _LONGEST_SHOWN_CODE
            self._code.value = code if is_short else ""
            set_visible(self._code, is_short)
            refused = "The browser kept the clipboard closed; " + (
                "copy the code from here." if is_short else "download the Python script."
            )
            self.courier.copy(code, lambda done: self._note.say("Copied." if done else refused))
