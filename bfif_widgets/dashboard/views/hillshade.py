"""A surface as a shaded map, which is recomputed for the visible area."""

from collections.abc import Callable
from typing import Any

import bqplot
import ipywidgets as widgets
import numpy as np

from ...core.arrays import Array
from ...core.axis import Axis
from ...core.regions import Shape
from ...core.surfaces import Surface
from ...measured.multiscale.surface import MultiscaleSurface
from ...plotting.palette import ColorScale, exaggeration, hillshade_png
from ...plotting.ticks import fitting_ticks, number_ticks, steady_limits
from ..model.integral import CutAndFill
from ..toolkit.browser import Sensor, Sketch
from ..toolkit.chart import Chart, set_limits, set_ticks
from ..toolkit.panel import Message, Panel, box, figure, reporting

# The first limit applies while a slider moves, and the second at rest.
_MOST_PIXELS = {True: 110_000, False: 420_000}
# If one side is this many times the other, x and y are taken to be in different units.
_LONGEST_SHAPE = 20
_DEEPEST_ZOOM = 1e-9
_WIDE, _HEIGHTS = 1.45, (190, 560)


def wide_aspect(surface: Surface) -> float | None:
    """Return a surface's width over its height if it is much wider than high, or else None."""
    width, height = np.ptp(surface.extent, axis=1)
    return float(width / height) if _WIDE * height < width < _LONGEST_SHAPE * height else None


class MapView(Panel):
    """A surface as a shaded map.

    ``drawn`` is called with the colour scale and the notes after each redraw.
    """

    def __init__(self, drawn: Callable[[ColorScale, list[str]], None]) -> None:
        super().__init__("bfif-map")
        self._drawn, self._sensor = drawn, Sensor(follows_pointer=True)
        chart = self._chart = Chart(
            {"top": 8, "right": 14, "bottom": 42, "left": 64}, "bfif-relief"
        )
        self.figure, scales = chart.figure, {"x": chart.x, "y": chart.y}
        # bqplot notices a new image widget, but not new pixels in the old one.
        self._pixels = [widgets.Image(format="png") for _ in range(2)]
        self._spares += self._pixels
        self._image = bqplot.Image(image=self._pixels[0], scales=scales, pixelated=False)
        self._spares.append(self._image)
        chart.figure.interaction = bqplot.interacts.PanZoom(
            scales={n: [s] for n, s in scales.items()}
        )
        chart.x_axis.grid_lines = chart.y_axis.grid_lines = "none"
        self._readout, self._problem = Message("bfif-readout"), Message("bfif-problem")
        self._canvas = box("bfif-canvas", chart.figure, self._sensor, self._readout)
        self.children = [self._canvas, self._problem]
        self._sketch: Sketch | None = None
        self._surface: Any = None
        self._cut_and_fill: CutAndFill | None = None
        self._spline: Surface | None = None
        self._bounds = np.zeros((2, 2))
        self._window: Array | None = None
        self._redraw = self._later(0.12, self._draw_guarded)
        for scale in scales.values():
            for end in ("min", "max"):
                self._on_input(scale, lambda _: self._follow_axes(), end)
        self._sensor.observe(lambda _: self._redraw.soon(), ["width", "height"])
        self._sensor.observe(lambda _: self._read_out(), "pointer")

    def show(
        self,
        surface: Surface,
        labels: tuple[str, ...],
        spline: bool,
        draft: bool,
        limits: Any = None,
    ) -> None:
        self._limits = limits
        bounds = surface.extent
        if not np.array_equal(bounds, self._bounds):
            self._bounds, self._window = bounds, None
        self._surface, self._labels, self._is_draft = surface, labels, draft
        self._shown = self._spline_of(surface) if spline else surface
        self._draw()

    def show_cut_and_fill(self, heights: CutAndFill | None) -> None:
        if heights is not self._cut_and_fill:
            self._cut_and_fill = heights
            self._draw_guarded()

    @property
    def window(self) -> list[Any] | None:
        """The zoomed area as rows (low, high) for x and y, or None for the whole surface."""
        return None if self._window is None else self._window.tolist()

    @window.setter
    def window(self, rows: list[Any] | None) -> None:
        self._window = None if rows is None else np.array(rows, float)
        self._draw_guarded()

    def in_sight(self) -> Array:
        """Return the visible area as rows (low, high) for x and y."""
        return self._in_sight(self._plot_size())

    def reset(self) -> None:
        self._window = None
        self._draw_guarded()

    def png(self, region: Shape | None) -> bytes:
        """Draw the map as it is on screen, with its colour scale and a region's outline."""
        from ...plotting.figures import map_png

        window = np.array([self._image.x, self._image.y], float)
        pixels = bytes(self._pixels[0].value)
        return map_png(pixels, window, self._plot_size(), self._scale, self._labels, region)

    def attach(self, sketch: Sketch) -> None:
        self._sketch = sketch
        self._canvas.children += (sketch,)
        self._frame_sketch()

    def _frame_sketch(self) -> None:
        if self._sketch:
            limits = [[scale.min, scale.max] for scale in (self._chart.x, self._chart.y)]
            margins = [self.figure.fig_margin[side] for side in ("top", "right", "bottom", "left")]
            self._sketch.frame(np.array(limits), margins)

    def _spline_of(self, surface: Surface) -> Surface:
        if smooth := surface.smooth:
            return smooth
        if self._spline is None or not all(
            map(np.array_equal, self._spline.samples, surface.samples)
        ):
            self._spline = MultiscaleSurface.from_points(*surface.samples, 0)
        return self._spline

    def _follow_axes(self) -> None:
        """Follow a pan or zoom. The browser moves the old picture, and a new one comes after a
        pause.
        """
        self._window = np.array(
            [[scale.min, scale.max] for scale in (self._chart.x, self._chart.y)]
        )
        self._frame_sketch()
        self._redraw.once_quiet()

    def _plot_size(self) -> Array:
        margin = self.figure.fig_margin
        width = (self._sensor.width or 520) - margin["left"] - margin["right"]
        height = (self._sensor.height or 480) - margin["top"] - margin["bottom"]
        return np.maximum([width, height], 50)

    def _in_sight(self, size: Array) -> Array:
        """Return the visible area for a plot of this size, with equal scales and near the data."""
        spans = np.ptp(self._bounds, axis=1)
        is_shaped = spans.max() < _LONGEST_SHAPE * spans.min()
        whole = size * (spans / size).max() if is_shaped else spans
        window = self._bounds if self._window is None else self._window
        finest = max(
            _DEEPEST_ZOOM, (2**14 * np.spacing(np.abs(self._bounds).max(axis=1)) / whole).max()
        )
        share = 1 if self._window is None else np.clip(np.ptp(window[0]) / whole[0], finest, 1)
        free = np.maximum(spans - share * whole, 0) / 2
        middle = self._bounds.mean(axis=1)
        centre = np.clip(window.mean(axis=1), middle - free, middle + free)
        self._magnified = 1 / share
        return centre[:, None] + np.outer(share * whole, [-0.5, 0.5])

    def _draw_guarded(self) -> None:
        with reporting(self._problem):
            self._draw()

    def _fit_frame(self) -> None:
        """Make the frame of a wide map no higher than the map."""
        aspect, margin, height = wide_aspect(self._surface), self.figure.fig_margin, None
        if aspect and self._sensor.width:
            needed = self._plot_size()[0] / aspect + margin["top"] + margin["bottom"]
            height = f"{np.clip(needed, *_HEIGHTS):.0f}px"
        layout = self._canvas.layout
        with layout.hold_sync():
            layout.height, layout.min_height, layout.flex = height, height, height and "none"

    def _draw(self) -> None:
        if self._surface is None:
            return
        self._redraw.cancel()
        self._fit_frame()
        size = self._plot_size()
        window = self._in_sight(size)
        self._draw_axes(window, size)
        counts = np.rint(size * min(1, np.sqrt(_MOST_PIXELS[self._is_draft] / size.prod())))
        x, y = (
            low + (np.arange(n) + 0.5) * (high - low) / n
            for (low, high), n in zip(window, counts, strict=True)
        )
        heights = self._surface.picture(x, y)
        known = heights[np.isfinite(heights)] if np.isfinite(heights).any() else np.zeros(1)
        low, high = self._limits or steady_limits(known.min(), known.max())
        # The spline gets the same light and colours, so that the two can be compared.
        scale = ColorScale("viridis", low, high, self._labels[2])
        shown = heights if self._shown is self._surface else self._shown.picture(x, y)
        self._scale = scale
        above = self._cut_and_fill.on_grid(x, y) if self._cut_and_fill else None
        self._pixels.reverse()
        self._pixels[0].value = hillshade_png(shown, scale, exaggeration(heights), above)
        with self._image.hold_sync():
            self._image.image, (self._image.x, self._image.y) = self._pixels[0], window
        self.figure.marks = [self._image]
        magnified = (
            f"Magnified {figure(self._magnified, 3)} times." if self._magnified > 1.01 else ""
        )
        self._drawn(scale, [magnified, "Lit from the north-west; slopes are scaled to suit."])
        self._read_out()

    def _draw_axes(self, window: Array, size: Array) -> None:
        chart, y_ticks = self._chart, number_ticks(window[1, 0], window[1, 1], 7)
        left = max(64, 7 * max(map(len, y_ticks[1])) + 32)
        if left != self.figure.fig_margin["left"]:
            self.figure.fig_margin = self.figure.fig_margin | {"left": left}
            self._redraw.soon()  # The new margin changes the plot's width.
        with self._muted():
            set_limits(chart.x, *window[0])
            set_limits(chart.y, *window[1])
        set_ticks(chart.x_axis, fitting_ticks(Axis(), window[0, 0], window[0, 1], size[0]))
        set_ticks(chart.y_axis, y_ticks)
        chart.x_axis.label, chart.y_axis.label = self._labels[:2]
        chart.y_axis.label_offset = f"{left - 14}px"
        self._frame_sketch()

    def _read_out(self) -> None:
        chart, margin, pointer = self._chart, self.figure.fig_margin, self._sensor.pointer
        shares = (
            np.array(pointer or [-1, -1]) - [margin["left"], margin["top"]]
        ) / self._plot_size()
        if self._surface is None or not ((shares >= 0) & (shares <= 1)).all():
            return self._readout.say()
        x = chart.x.min + shares[0] * (chart.x.max - chart.x.min)
        y = chart.y.max - shares[1] * (chart.y.max - chart.y.min)
        value = float(self._shown(x, y))
        digits = int(
            np.clip(4 + np.log10(max(abs(x), abs(y), 1e-300) / (chart.x.max - chart.x.min)), 4, 14)
        )
        place = f"({figure(x, digits)}, {figure(y, digits)})"
        self._readout.say(f"{figure(value, 6)} at {place}" if np.isfinite(value) else "")
