"""The Surface tab's Integrate tool: a region that is drawn or opened, and its figures."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import ipywidgets as widgets
import numpy as np
import shapely

from ...core.equal_area import is_in_degrees, on_turn_from
from ...core.regions import checked_region, part_within, quadrature, rings_of
from ...core.user_functions import sample_or_nan
from ...integrals.result import Integral, figures_of, write_rows
from ...io.read.boundaries import Feature, Frame, read_boundaries
from ...measured.summary import ERROR_BAR, region_figures
from ..model.integral import CutAndFill, Integrals
from ..model.regions import Corners, as_within, corners_of, with_corner
from ..model.surface import SurfaceModel
from ..toolkit.browser import Downloader, Sketch, Upload
from ..toolkit.panel import (
    Message,
    Panel,
    box,
    button,
    figure,
    markup,
    reporting,
    set_stale,
    set_visible,
)
from ..views.maps import PartitionView
from ..views.results import Tile
from ..views.surface import SurfaceView
from .base_level import BaseControls

_MOST_HANDLES = 60
_MOST_NODES = 200_000
_IN_DEGREES = "These weigh square degrees alike; the constructions for measured data do not."
_TITLES = {
    "Integral": "Region’s integral",
    "Total": "Region’s total",
    "Mean value": "Region’s mean",
    "Mean total": "Region’s mean",
    "Area": "Region’s area",
    "Above the base": "Cut",
    "Below the base": "Fill",
}
_HINT = "Click corners, drag them, or double-click one to delete it."


class RegionTool(Panel):
    """The panel of the Integrate tool.

    It is built on first use; ``switch`` is its toolbar button.
    """

    def __init__(self, model: SurfaceModel, view: SurfaceView, partition: PartitionView) -> None:
        super().__init__("bfif-region")
        self._model, self._view, self._partition = model, view, partition
        # The corners clicked so far, while they are too few for a region.
        self._draft: Corners = ()
        self._sketches: list[Sketch] = []
        self._drawn: Any = None
        self._shown: Any = None
        self._findings: list[str] = []
        self._followed: Any = None
        # The region that was opened from a file, and the file's features.
        self._features: tuple[Any, list[Feature]] = None, []
        self._compute = self._later(0.3, self._show_figures)
        self.switch = widgets.ToggleButton(
            description="Integrate", tooltip="Mark a region, and read its integral"
        )
        self._on_input(self.switch, self._toggle)
        self.reflect()

    def _build(self) -> None:
        self._problem, self._remarks, self._hint = Message("bfif-problem"), Message(), Message()
        self._tiles, self._notes = markup("bfif-tiles"), list[str]()
        upload = Upload(
            self.open_boundary,
            self._problem.say,
            label="Open a boundary…",
            tip="GeoJSON, a zipped shapefile or a GeoPackage; or drop it on the page",
        )
        self._clear = button("Clear", "Remove the region", lambda: self._set(()))
        self._weights = widgets.Checkbox(
            description="Weights",
            tooltip="On the small partition: what each sample counts for in the whole integral",
            indent=False,
            _dom_classes=["bfif-switch"],
        )
        self._on_input(self._weights, self._show_weights)
        self._view.observe(lambda _: self._reflect_weights(), "layers")
        self._base, self._downloader = BaseControls(self._model), Downloader()
        self._table = button("Table (CSV)", "Download a row for each feature", self._download)
        self._row = box("bfif-toolbar", self._hint, self._weights, upload, self._table, self._clear)
        self.children = [
            self._row,
            self._base,
            self._tiles,
            self._remarks,
            self._problem,
            self._downloader,
        ]
        self._sketches = [Sketch(self._edit), Sketch(self._edit)]
        self._view.map.attach(self._sketches[0])
        # Attaching builds the map, so redraw to hide it again unless the view is in map mode.
        self._view.update()
        self._partition.attach(self._sketches[1])

    def open_boundary(self, name: str, content: bytes) -> None:
        self.switch.value = True
        with reporting(self._problem):
            try:
                samples, notes = self._model.source.samples, list[str]()
                frame = Frame(samples.crs, samples.names, samples.units) if samples else Frame()
                features = read_boundaries(content, frame, notes)
                region = shapely.union_all([feature.shape for feature in features])
                if is_in_degrees(frame.names, frame.units, frame.crs):
                    region = on_turn_from(self._model.interpolant.extent[0].mean() - 180, region)
                self._configure(region)
                self._features = self._model.region, features
            except ValueError as error:
                raise ValueError(f"{name}: " + str(error)) from None
            self._notes += notes

    def _download(self) -> None:
        with reporting(self._problem), tempfile.TemporaryDirectory() as folder:
            write_rows(path := Path(folder, "integrals.csv"), self._integral())
            self._downloader.download(path.name, path.read_bytes())

    def _integral(self) -> Integral:
        """Integrate the measured data within the region, or within each feature of its file."""
        model, (region, features) = self._model, self._features
        within = features if region == model.region else as_within(model.region)
        return cast(Integrals, model.integrals).within(within, model.base, model.edge)

    def _toggle(self, is_on: bool) -> None:
        if is_on:
            self._view.mode = "map"
        self._draft = ()
        self.reflect()
        self._problem.say()

    def _show_weights(self, is_on: bool) -> None:
        others = tuple(name for name in self._view.layers if name != "weights")
        self._view.layers = (*others, "weights") if is_on else others

    def _reflect_weights(self) -> None:
        with self._muted():
            self._weights.value = "weights" in self._view.layers

    def _edit(self, index: int | None, place: tuple[float, ...] | None) -> None:
        corners = corners_of(self._model.region) or self._draft
        if index is not None:
            self._set((*corners[:index], *([place] if place else []), *corners[index + 1 :]))
        elif self._model.region and not 0 < len(corners) <= _MOST_HANDLES:
            self._problem.say("This region has no corners to edit; clear it to draw another.")
        elif place and place not in corners:
            self._set(with_corner(corners, place))

    def _set(self, corners: Corners) -> None:
        with reporting(self._problem):
            self._configure(corners if len(corners) > 2 else None)
            self._draft = corners if len(corners) < 3 else ()
        self.reflect()

    def _configure(self, region: Any) -> None:
        self._model.configure(region=region)
        self._notes = []

    def reflect(self) -> None:
        model, is_on = self._model, self.switch.value
        set_visible(self, is_on or bool(model.region))
        if not (is_on or model.region or self.children):
            return
        if not self.children:
            self._build()
        set_visible(self._row, is_on)
        set_visible(self._weights, model.interpolant.is_papers)
        set_visible(self._base, bool(model.integrals))
        set_visible(self._table, bool(model.integrals and model.region))
        self._base.reflect()
        self._reflect_weights()
        self._hint.say(_HINT)
        if self._followed != (model.region, model.source, model.example):
            # Any problem concerned the previous region, and any draft corners the previous picture.
            self._problem.say()
            if self._followed and (
                model.region or self._followed[1:] != (model.source, model.example)
            ):
                self._draft = ()
            self._followed = model.region, model.source, model.example
        self._clear.disabled = not (model.region or self._draft)
        wanted = model.region, self._draft, is_on, model.source
        if wanted != self._drawn:
            self._drawn = wanted
            self._draw_region()
        set_visible(self._tiles, bool(model.region))
        set_stale(self._tiles, True)
        self._compute.once_quiet()

    def _draw_region(self) -> None:
        region, inside = self._model.region, None
        corners = np.reshape(corners_of(region) or self._draft, (-1, 2))
        rings = [corners] if len(corners) else []
        if region:
            shape = checked_region(as_within(region))
            rings = rings_of(shape)
            # If the region lies outside the data, the figures report that.
            with suppress(ValueError):
                inside = part_within(shape, self._model.interpolant.scalar.outline)
        for sketch in self._sketches:
            sketch.show(
                rings, corners[: len(corners) * (len(corners) <= _MOST_HANDLES)], self.switch.value
            )
        self._view.mark_region(inside)

    def _show_figures(self) -> None:
        model = self._model
        if self._view.draft:
            return self._compute.once_quiet()
        self._remarks.say()
        set_stale(self._tiles, False)
        shown = model.region, model.integrals or model.interpolant, model.base, model.edge
        if shown != self._shown:
            self._shown = shown
            if model.region:
                self._problem.say()
            try:
                tiles, self._findings, tint = self._figures() if model.region else ([], [], None)
            except ValueError as error:
                tiles, self._findings, tint = [], [], None
                self._problem.say(str(error))
            self._tiles.value = "".join(tile.html() for tile in tiles)
            self._view.map.show_cut_and_fill(tint)
        self._remarks.say(*self._notes, *self._findings)

    def _figures(self) -> tuple[list[Tile], list[str], CutAndFill | None]:
        """Return the region's tiles, the notes on them, and the cut and fill for the map."""
        model, tint = self._model, None
        surface, region = model.interpolant.scalar, checked_region(as_within(model.region))
        if model.meaning == "classes":
            raise ValueError("Classes have no integral; see “What are the values?”.")
        if integrals := model.integrals:
            result = self._integral()
            figures = figures_of(result)
            notes = [note for note in result.notes if note not in integrals.whole.notes]
            if model.base is not None:
                tint = integrals.cut_and_fill(region, model.base, model.edge)
                notes.append("On the map, orange lies above the base, and blue below it.")
        else:
            figures, note = region_figures(surface, region, names := model.source.names)
            notes = [note, _IN_DEGREES * is_in_degrees(names, (), None)]
        tiles = [
            Tile(
                _TITLES.get(estimate.name, estimate.name),
                estimate.value.replace("-", "−"),
                ERROR_BAR if estimate.error else "Over the part of the region that has values",
                below=f"± {estimate.error} {estimate.unit}" if estimate.error else estimate.unit,
            )
            for estimate in figures
        ]
        if model.source.function:
            true = _true_integral(model.source.function, part_within(region, surface.outline))
            tiles.insert(1, Tile("True integral", true, "The function’s, within the region"))
        return tiles, notes, tint


def _true_integral(function: Callable[..., Any], shape: Any) -> str:
    """Integrate by Gauss rules of two orders, and format the digits on which they agree."""
    highest = int(np.clip(np.sqrt(_MOST_NODES / shapely.get_num_coordinates(shape)), 4, 96))
    found = []
    for order in (2 * highest // 3, highest):
        points, areas, _ = quadrature(np.array([shape]), order)
        found.append(float(areas.ravel() @ sample_or_nan(function, *points.reshape(2, -1))))
    doubt = abs(found[1] - found[0]) / (abs(found[1]) or 1)
    return figure(found[1], int(np.clip(-np.log10(np.nan_to_num(doubt) + 1e-9), 2, 6)))
