"""Downloads, and "Copy as Python"."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

import ipywidgets as widgets

from ...io.write.csv_file import write_samples
from ...io.write.grid_file import write_grid
from ...io.write.mesh_file import save_mesh
from ..model.model import Model
from ..toolkit.browser import Courier
from ..toolkit.panel import Message, Panel, box, button, reporting, set_visible, working

_MOST_POINTS = 1_000_000
_MOST_LISTED = 2_000
_LONGEST_SHOWN_CODE = 20_000
_FORMATS = {
    "samples.csv": "Samples (CSV)",
    "mesh.stl": "Mesh (STL)",
    "mesh.ply": "Mesh (PLY)",
    "grid.asc": "Grid (ESRI ASCII)",
    "grid.tif": "Grid (GeoTIFF)",
    "picture.png": "Picture (PNG)",
    "picture.svg": "Picture (SVG)",
    "convergence.csv": "Table (CSV)",
    "convergence.tex": "Table (LaTeX)",
    "code.py": "Python script",
}
_OF_SURFACES = ("mesh.stl", "mesh.ply", "grid.asc", "grid.tif")
_REFINED = ("samples.csv", *_OF_SURFACES)


class ExportControls(Panel):
    """``save_picture`` is given a file name, and has the browser save the view under it."""

    def __init__(self, model: Model, save_picture: Callable[[str], None]) -> None:
        super().__init__("bfif-group")
        self._model, self._save_picture = model, save_picture
        absent = _OF_SURFACES if model.dimensions == 1 else ("picture.svg",)
        self._format = widgets.Dropdown(
            options=[(label, name) for name, label in _FORMATS.items() if name not in absent],
            description="Export",
            tooltip="What to download",
        )
        self._factor = widgets.IntText(
            16 if model.dimensions == 1 else 8,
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
        """Code on show is out of date once the model changes."""
        set_visible(self._code, False)
        self._note.say()
        self._problem.say()

    def file_name(self, kind: str) -> str:
        model = self._model
        stem = Path(model.source.title).stem if model.example == "custom" else model.example
        return f"{re.sub(r'[^-0-9A-Za-z.À-ɏ]+', '_', stem).strip('._')[:60] or 'data'}-{kind}"

    def _download(self) -> None:
        model, kind = self._model, self._format.value
        name = self.file_name(kind)
        if model.measurements:
            name = name.replace("-convergence.", "-holdout.")
        with reporting(self._problem), working(self._busy, "Preparing the file…"):
            if kind.startswith("picture"):
                self._save_picture(name)
            else:
                self.courier.download(name, self._content(kind))

    def _content(self, kind: str) -> bytes:
        model = self._model
        if kind == "code.py":
            return model.to_python().encode()
        if kind not in _REFINED:
            return (
                model.table.to_csv() if kind.endswith("csv") else model.table.to_latex()
            ).encode()
        interpolant, factor = model.interpolant, self._factor.value
        points = interpolant.refined_size(factor)
        if factor > 1 and points > _MOST_POINTS:
            largest = max(1, int(factor * (_MOST_POINTS / points) ** (1 / model.dimensions)))
            raise ValueError(
                f"Factor {factor} would give about {points:,} points; the page exports up to "
                f"{_MOST_POINTS:,}, so use {largest} or less, or the library."
            )
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / kind
            if kind == "samples.csv":
                names = (
                    model.source.names
                    if model.source.names and interpolant.scalar is interpolant
                    else None
                )
                write_samples(path, interpolant, factor, names, self._show_progress)
            elif kind.startswith("grid"):
                write_grid(
                    path,
                    interpolant,
                    factor,
                    like=model.source.samples,
                    progress=self._show_progress,
                )
            else:
                self._note.say(save_mesh(path, interpolant, factor))
            return path.read_bytes()

    def _show_progress(self, share: float) -> None:
        self._busy.say(f"Preparing the file… {share:.0%}")

    def _copy(self) -> None:
        with reporting(self._problem), working(self._busy, "Writing the code…"):
            code = self._model.to_python(_MOST_LISTED)
            is_short = len(code) <= _LONGEST_SHOWN_CODE
            self._code.value = code if is_short else ""
            set_visible(self._code, is_short)
            refused = "The browser kept the clipboard closed; " + (
                "copy the code from here." if is_short else "download the Python script."
            )
            self.courier.copy(code, lambda done: self._note.say("Copied." if done else refused))
