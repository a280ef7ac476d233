"""Downloads, and "Copy as Python"."""

import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np

from ...core.interpolant import Call
from ...core.meaning import Meaning
from ...core.validation import whole_number
from ...fractal.surface.steps import at_step
from ...io.write.grids import write_grid, write_pixels
from ...io.write.meshes import save_mesh
from ...io.write.python_code import Code
from ...io.write.tables import write_samples, write_table
from ...measured.downscale.options import Options
from ...measured.downscale.samples import downscale_raster, downscale_series
from ...measured.downscale.time_step import TimeStep
from ..model.base import Model
from ..model.finer import LearntCurve, downscale_keywords, periods_of_curve, steps_for
from ..toolkit.browser import Downloader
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

_MOST_POINTS = 1_000_000
_MOST_PIXELS = 17_000_000
_MOST_LISTED = 2_000
_LONGEST_SHOWN_CODE = 20_000
_FORMATS = {
    "samples.csv": "Samples (CSV)",
    "mesh.stl": "Mesh (STL)",
    "mesh.ply": "Mesh (PLY)",
    "grid.asc": "Grid (ESRI ASCII)",
    "grid.tif": "Grid (GeoTIFF)",
    "grid.nc": "Grid (netCDF)",
    "picture.png": "Picture (PNG)",
    "picture.svg": "Picture (SVG)",
    "convergence.csv": "Table (CSV)",
    "convergence.tex": "Table (LaTeX)",
    "code.py": "Python script",
}
_OF_SURFACES = ("mesh.stl", "mesh.ply", "grid.asc", "grid.tif", "grid.nc")
_REFINED = ("samples.csv", *_OF_SURFACES)


class ExportControls(Panel):
    """The controls for downloads, and "Copy as Python".

    ``save_picture`` is called with a file name, and makes the browser save the view under that
    name. ``in_sight`` returns the limits of the view, since only the visible part of a raster is
    downloaded.
    """

    def __init__(
        self, model: Model, save_picture: Callable[[str], None], in_sight: Callable[[], Any]
    ) -> None:
        super().__init__("bfif-group")
        self._model, self._save_picture, self._in_sight = model, save_picture, in_sight
        self._had_means = False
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
        self._step = widgets.Dropdown(
            description="Time step", tooltip="The step of the download", _dom_classes=["bfif-step"]
        )
        self._stepped: Any = None
        self._code = widgets.Textarea(rows=6, tooltip="Code that rebuilds what is on screen")
        self._problem, self._busy, self._note = (
            Message("bfif-problem"),
            Message("bfif-busy"),
            Message(),
        )
        self.downloader = Downloader()
        actions = box(
            "bfif-row",
            button("Download", "Save the chosen export", self._download),
            button("Copy as Python", "Code that rebuilds exactly what is on screen", self._copy),
        )
        self.children = [
            box("bfif-row bfif-export", self._format, self._factor, self._step),
            actions,
            self._busy,
            self._problem,
            self._note,
            self._code,
            self.downloader,
        ]
        self._on_input(self._format, lambda _: self._show_size())
        self.reflect()

    def reflect(self) -> None:
        """Update the controls after a change of the model, and hide code that is out of date."""
        set_visible(self._code, False)
        self._note.say()
        self._problem.say()
        model = self._model
        if model.interpolant.has_means and not self._had_means and model.dimensions == 2:
            self._factor.value = 4
        self._had_means = model.interpolant.has_means
        learnt_step = getattr(model.interpolant, "step", None)
        if self._stepped != (key := (model.source, self._had_means, learnt_step)):
            self._stepped = key
            steps = (
                steps_for(model.interpolant, _MOST_POINTS) if model.interpolant.has_dates else []
            )
            steps = steps[steps.index(learnt_step) :] if learnt_step in steps else steps
            plain = [step for step in steps if step.startswith("1 ")] or steps
            set_options(self._step, steps, learnt_step or (plain[-1] if plain else None))
            self._show_size()

    def _show_size(self) -> None:
        """Show the time step for data with dates, and the factor for other data."""
        is_refined = self._format.value in _REFINED
        set_visible(self._step, is_refined and bool(self._step.value))
        set_visible(self._factor, is_refined and not self._step.value)

    def file_name(self, kind: str) -> str:
        """Name a download after the example or the file, and after the slice on screen."""
        model, file = self._model, self._model.source.file
        parts = [Path(model.source.title).stem[:60] if model.example == "custom" else model.example]
        if model.example == "custom" and file and kind != "work.json":
            parts += [model.source.samples.names[-1][:30]] * (len(file.layout) > 1)
            parts += (label[:30] for _, label in model.source.samples.slice_at)
        if model.shown_step is not None and (kind in _REFINED or kind.startswith("picture")):
            parts.append(f"step{model.shown_step}")
        stem = re.sub(r"[^-0-9A-Za-z.À-ɏ]+", "_", "-".join(parts)).strip("._")
        return f"{stem or 'data'}-{kind}"

    def _download(self) -> None:
        model, kind = self._model, self._format.value
        is_holdout = model.diagnostics and Path(kind).stem == "convergence"
        name = self.file_name(f"holdout{Path(kind).suffix}" if is_holdout else kind)
        with reporting(self._problem), working(self._busy, "Preparing the file…"):
            if kind.startswith("picture"):
                self._save_picture(name)
            else:
                self.downloader.download(name, self._content(kind))

    def _content(self, kind: str) -> bytes:
        model = self._model
        if kind == "code.py":
            return self._script().encode()
        if kind not in _REFINED:
            return (
                model.table.to_csv() if kind.endswith("csv") else model.table.to_latex()
            ).encode()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / kind
            write = self._write_parts if model.interpolant.has_means else self._write_refined
            self._note.say(write(path, self._factor.value))
            return path.read_bytes()

    def _write_refined(self, path: Path, factor: int) -> str:
        """Write the refined interpolant. Return a note for the user, or ""."""
        interpolant, source = self._model.interpolant, self._model.source
        names = source.names if source.names and interpolant.scalar is interpolant else None
        if not self._step.value:
            self._check_size(factor, interpolant.refined_size(factor), _MOST_POINTS, "the library")
        if interpolant.dimensions == 2:
            interpolant = at_step(interpolant, self._model.shown_step)
        elif self._step.value or self._model.shown_step is not None:
            columns = self._curve_columns(factor)
            titles = names or ["x", *(f"y{n or ''}" for n in range(len(columns) - 1))]
            zone, count = interpolant.zone, len(columns[0])
            write_table(path, titles, [columns], zone, self._show_progress, count)
            return ""
        if path.stem == "mesh":
            return save_mesh(path, interpolant, factor)
        if path.stem == "grid":
            write_grid(path, interpolant, factor, like=source.samples, progress=self._show_progress)
        else:
            write_samples(path, interpolant, factor, names, self._show_progress)
        return ""

    def _curve_columns(self, factor: int) -> list[Any]:
        """Evaluate the curve on screen at the chosen time step, or else at the factor."""
        curve, shown_step = self._model.interpolant, self._model.shown_step
        if self._step.value:
            step = TimeStep.parse(self._step.value)
            start = step.as_counted(curve.x[:1], curve.zone)[0]
            x = step.after(start, np.arange(int(curve.span / step.seconds) + 2), curve.zone)
            x = x[x <= curve.x[-1]]
        else:
            x = curve.refine(factor)[0]
        values = curve(x) if shown_step is None else curve.iterate(x, shown_step)
        return [x, *values.reshape(len(x), -1).T]

    def _write_parts(self, path: Path, factor: int) -> str:
        """Split the means or totals as ``downscale`` does. Return a note for the user, or ""."""
        cascade, source = self._model.interpolant, self._model.source
        to, keywords = self._downscale_arguments()
        options = replace(Options.checked(to, **keywords), keeps_fill_values=True)
        options = options.of(None, Meaning(self._model.meaning))
        if cascade.dimensions == 2:
            return self._write_pixels(path, options)
        if options.is_factor:
            self._check_size(factor, cascade.refined_size(factor), _MOST_POINTS, "the library")
        stamps, parts, _ = downscale_series(periods_of_curve(cascade), cascade.means, options)
        names = source.names or ("x", "y")
        write_table(path, names, [[stamps, parts]], cascade.zone, self._show_progress, len(parts))
        return ""

    def _write_pixels(self, path: Path, options: Options) -> str:
        cascade, factor = self._model.interpolant, options.factor
        window = cascade.pixels_within(self._in_sight())
        seen = cascade.means[window]
        most = _MOST_PIXELS if path.suffix in (".tif", ".nc") else _MOST_POINTS
        self._check_size(factor, seen.size * factor**2, most, "zoom in, or “Copy as Python”")
        if np.isnan(seen).all():
            raise ValueError("No pixel in sight has a value; move the map first.")
        fine, _ = downscale_raster(cascade.raster(self._model.source.samples), options)
        parts = fine.part(*(slice(cells.start * factor, cells.stop * factor) for cells in window))
        remark = write_pixels(path, parts, self._show_progress)
        if seen.shape != cascade.means.shape:
            remark = "That is the part in sight: {:,} × {:,} pixels. {}".format(*seen.shape, remark)
        return remark

    def _downscale_arguments(self) -> tuple[int | str, dict[str, Any]]:
        """Return the ``to`` and the keywords with which ``downscale`` splits what is on screen."""
        model, cascade = self._model, self._model.interpolant
        if to := self._step.value:
            counts = periods_of_curve(cascade).cut(Options(to))[1].cut.counts
        else:
            to = whole_number("factor", self._factor.value, 1, _MOST_POINTS)
            counts = to**model.dimensions
        alpha = {} if isinstance(cascade, LearntCurve) else {"alpha": cascade.alpha}
        return to, downscale_keywords(model.settings() | alpha, counts)

    def _check_size(self, factor: int, points: int, most: int, other_way: str) -> None:
        if factor > 1 and points > most:
            largest = max(1, int(factor * (most / points) ** (1 / self._model.dimensions)))
            raise ValueError(
                f"Factor {factor} would give about {points:,} points; the page exports up to "
                f"{most:,}, so use {largest} or less, or {other_way}."
            )

    def _script(self, most_listed: float = _MOST_POINTS) -> str:
        """Write the code for what is on screen. For a file of means, it also splits them."""
        model, factor = self._model, self._factor.value
        if isinstance(model.interpolant, LearntCurve) or not (
            model.interpolant.has_means and model.reads_file(0)
        ):
            return model.to_python(most_listed)
        if model.dimensions == 2 and not model.totals:
            name = self.file_name(f"{factor}x.tif")
            arguments = {"path": name, "surface": Code("surface"), "factor": factor}
            job = "", Call("write_grid", arguments, {"like": Code("samples")})
        else:
            to, options = self._downscale_arguments()
            job = "fine = ", Call("downscale", {"data": Code("samples"), "to": to}, options)
        return model.to_python(0, [job])

    def _show_progress(self, share: float) -> None:
        self._busy.say(f"Preparing the file… {share:.0%}")

    def _copy(self) -> None:
        with reporting(self._problem), working(self._busy, "Writing the code…"):
            code = self._script(_MOST_LISTED)
            is_short = len(code) <= _LONGEST_SHOWN_CODE
            self._code.value = code if is_short else ""
            set_visible(self._code, is_short)
            refused = "The browser kept the clipboard closed; " + (
                "copy the code from here." if is_short else "download the Python script."
            )
            self.downloader.copy(code, lambda done: self._note.say("Copied." if done else refused))
