"""The picture of a curve."""

from typing import Any

import numpy as np
from traitlets import Any as AnyTrait
from traitlets import Int, Tuple

from ...core.curve.any_curve import Curve
from ...core.curve.fractal_curve import FractalCurve
from ...core.multiscale.multiscale_curve import MultiscaleCurve
from ...core.walk import MAX_STEPS
from ...draw import curve_layers, palette
from ...draw.curve_layers import Points, Window
from ...draw.ticks import fitting_ticks, number_ticks, steady_limits
from ...study.summary import REACH
from ..toolkit.chart import set_limits, set_points, set_ticks
from ..toolkit.panel import Layers, Message, box, markup, set_visible, stylesheet
from ..toolkit.text import figure, key, step_note
from ..toolkit.view import among, checked, is_callable, texts, within
from .curve_pointer import CurvePointer, Edit

_MOST_MARKERS = 320
_LAYERS = {
    "data": ("Data", "The points that the curve passes through"),
    "true": ("True function", "The function that was sampled, or all the samples"),
    "lines": ("Lines h", "Straight lines through the data: the curve at α = 0"),
    "bernstein": ("Bernstein B", "The Bernstein polynomial of h, of the chosen degree"),
}


class CurveView(CurvePointer):
    """Draws ``interpolant``, with pan and zoom; it can stand alone in any layout."""

    reference = checked(
        AnyTrait(None, help="The true function, or all the samples' curve."), is_callable
    )
    step = checked(Int(None, allow_none=True), within(0, MAX_STEPS))
    layers = checked(Tuple(("data", "true")), among(_LAYERS))
    rival = checked(AnyTrait(None, help="The same curve without its bounds."), is_callable)
    labels = checked(Tuple(("", ""), help="The names of the axes."), texts(2))

    def __init__(self, interpolant: Curve, reference: Any = None, **kwargs: Any) -> None:
        super().__init__(interpolant=interpolant, reference=reference, **kwargs)
        chart = self._chart
        self._shade = chart.line(palette.ACCENT, 0, fill="inside", fill_opacities=[0.2])
        self._marks = {
            "true": chart.line(palette.GREY, 1.25, opacities=[0.7]),
            "lines": chart.line(palette.GREEN, 1.5),
            "bernstein": chart.line(palette.ORANGE, 2, line_style="dashed"),
            "rival": chart.line(palette.PURPLE, 1, opacities=[0.7]),
            "attractor": chart.line(palette.ACCENT, 1.4),
            "data": chart.dots(
                palette.VERMILION, 46, stroke="white", stroke_width=1, apply_clip=False
            ),
        }
        chart.figure.marks = [self._shade, *self._marks.values()]
        self._truth: tuple[Any, Points] | None = None

        self._note, self._readout = Message(), Message("bfif-readout")
        self.legend = Layers(self, _LAYERS)
        self._keys = markup("")
        self.legend.children = self._keys, *self.legend.children
        self.below = box("bfif-contents")
        self.children = [
            stylesheet(),
            self._toolbar,
            box(
                "bfif-canvas", chart.figure, self._sensor, self._copy, self._formula, self._readout
            ),
            self.below,
            self.legend,
            self._note,
            self._problem,
        ]
        self._sensor.observe(lambda _: self._draw(), "width")
        self._sensor.observe(lambda _: self._draw_copy(), "height")
        self._draw_on(
            "interpolant",
            "reference",
            "rival",
            "step",
            "layers",
            "labels",
            "window",
            "selection",
            "cell",
            "tool",
        )

    def allow_moving(self, move: Any, edit: Edit | None = None) -> None:
        """Let data points be dragged; ``move`` gets the knot's index and its new value.

        While ``has_free_points``, ``edit`` gets an index, or None for a new point, and its new
        place, or None to delete it.
        """
        self._handle_points(self._marks["data"], move, edit or (lambda index, place: None))
        self._offer_tools("zoom", "move", "select")

    def _draw(self) -> None:
        curve = self.interpolant.scalar
        window, width = self.in_sight(), self._sensor.width or 560
        columns = max(width - 60, 100)
        fractal = (
            self.interpolant if isinstance(self.interpolant, FractalCurve) else None
        )  # Only these have a B.
        layers: dict[str, Any] = {
            "attractor": curve_layers.at_step(fractal, self.step, window, columns)
            if fractal and self.step is not None
            else curve.outline(*window, columns),
            "rival": self.rival.outline(*window, columns) if self.rival else None,
            "true": self._true_points(window, columns),
            "lines": curve_layers.lines(curve, window, columns) if "lines" in self.layers else None,
            "bernstein": curve_layers.base(fractal, window)
            if fractal and "bernstein" in self.layers
            else None,
        }
        self._keys.value = (
            key("Fractal f", palette.ACCENT)
            + " &ensp; " * bool(self.rival)
            + key("Unbounded", palette.PURPLE) * bool(self.rival)
        )
        set_visible(self.legend.boxes["bernstein"], fractal is not None)
        if not self._is_dragging:
            self._draw_axes(layers, window, width)
        for name, points in layers.items():
            set_points(self._marks[name], points)
        if not self._is_dragging:
            self._draw_markers(window, columns)
        self._draw_selection(layers["attractor"])
        self._draw_copy()

    def _true_points(self, window: Window, columns: int) -> Points | None:
        entry = self.legend.boxes["true"]
        set_visible(entry, self.reference is not None)
        entry.description = "All samples" if isinstance(self.reference, Curve) else "True function"
        if self.reference is None or "true" not in self.layers:
            return None
        wanted = self.reference, window, columns
        if self._truth is None or self._truth[0] != wanted:
            self._truth = wanted, curve_layers.truth(*wanted)
        return self._truth[1]

    def _draw_axes(self, layers: dict[str, Any], window: Window, width: int) -> None:
        chart, main = self._chart, layers["attractor"][1]
        # A layer may widen the range, but a pole in it must not flatten the curve.
        reach = 4 * np.ptp(main) or np.inf
        heights = np.concatenate([points[1] for points in layers.values() if points is not None])
        heights = heights[(heights >= main.min() - reach) & (heights <= main.max() + reach)]
        limits = steady_limits(heights.min(), heights.max(), (chart.y.min, chart.y.max))
        y_ticks = number_ticks(limits[0] + np.ptp(limits) / 60, limits[1], 8)  # Clear of x's.
        left = max(48, 7 * max(map(len, y_ticks[1])) + 16) + 16 * bool(self.labels[1])
        x_ticks = fitting_ticks(self.interpolant.axis, *window, width - left)
        right = max(14, 4 * max(map(len, x_ticks[1]), default=0))
        bottom = 42 if self.labels[0] else 26
        self.figure.fig_margin = {"top": 8, "right": right, "bottom": bottom, "left": left}
        self._keep_in_domain()
        set_limits(chart.y, *limits)
        set_ticks(chart.x_axis, x_ticks)
        set_ticks(chart.y_axis, y_ticks)
        chart.x_axis.label, chart.y_axis.label = self.labels
        chart.y_axis.label_offset = f"{left - 14}px"

    def _draw_markers(self, window: Window, columns: int) -> None:
        curve = self.interpolant.scalar
        first, last = (
            np.searchsorted(curve.knots, window[0]),
            np.searchsorted(curve.knots, window[1], "right"),
        )
        count, self._first_marker = last - first, int(first)
        is_shown = "data" in self.layers and count <= _MOST_MARKERS
        dots = self._marks["data"]
        dots.restrict_y = not self.has_free_points
        dots.default_size = 46 if count <= 50 else 18
        set_points(dots, (curve.knots[first:last], curve.y[first:last]) if is_shown else None)
        zoom = curve.domain_size / (window[1] - window[0])
        notes = [f"Magnified {figure(zoom, 3)} times."] if zoom > 1.01 else []
        if count > _MOST_MARKERS:
            notes.append(
                f"{count:,} data points are in sight, too many to mark; the line keeps each pixel "
                "column’s highs and lows. Zoom in to see them."
            )
        self._note.say(
            *notes, step_note(self.step if isinstance(self.interpolant, FractalCurve) else None)
        )

    def _draw_selection(self, attractor: Points) -> None:
        curve, (x, y) = self.interpolant.scalar, attractor
        chosen = curve.axis.positions(list(self.selection or curve.x[[0, 0]]), "selection")
        a, b = np.clip(np.sort(chosen), *curve.knots[[0, -1]])
        if not a < b:
            set_points(self._shade, None)
            self._readout.say()
            return
        ends = np.clip([a, b], x[0], x[-1])
        edge = np.concatenate([ends[:1], x[(x > ends[0]) & (x < ends[1])], ends[1:]])
        floor = np.clip(0, self._chart.y.min, self._chart.y.max)
        set_points(
            self._shade, (np.r_[edge, ends[::-1]], np.r_[np.interp(edge, x, y), floor, floor])
        )
        integral = curve.integral_between(a, b)
        text = figure(integral, 6)
        if isinstance(curve, MultiscaleCurve):
            text += f" ± {figure(REACH * curve.uncertainty_between(a, b), 2)}"
        if curve.has_dates:
            self._readout.say(f"∫ = {text} value·s, mean {figure(integral / (b - a), 6)}")
        else:
            digits = int(np.clip(3 + np.log10(max(abs(a), abs(b)) / (b - a)), 3, 14))
            self._readout.say(f"∫ from {figure(a, digits)} to {figure(b, digits)} = {text}")
