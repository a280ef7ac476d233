"""The picture of a curve, and those of its slope and of two components in the plane."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from traitlets import Any as AnyTrait
from traitlets import Bool, Int, Tuple

from ...core.curves import Curve
from ...fractal.curve.curve import FractalCurve
from ...fractal.series import MAX_STEPS
from ...measured import summary
from ...measured.cascade.curve import CascadeCurve
from ...measured.kriging.variogram import DEVIATIONS
from ...plotting import curve_layers, palette
from ...plotting.curve_layers import Points, Stretch
from ...plotting.ticks import fitting_ticks, number_ticks, steady_limits
from ..toolkit.browser import Sensor
from ..toolkit.chart import Chart, set_limits, set_points, set_ticks
from ..toolkit.panel import (
    Layers,
    Message,
    Panel,
    box,
    figure,
    key,
    markup,
    page_support,
    set_visible,
    step_note,
)
from ..toolkit.view import among, are_limits, checked, is_callable, texts, within
from .curve_tools import CurvePointer, Edit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MARKERS = 320
_DOTS = {"ls": "", "marker": "o", "ms": 3.5, "clip_on": False}
_LAYERS = {
    "data": ("Data", "The points that the curve passes through, or the means that it keeps"),
    "true": ("True function", "The function that was sampled, or all the samples"),
    "lines": ("Lines h", "Straight lines through the data: the curve at α = 0"),
    "bernstein": ("Bernstein B", "The Bernstein polynomial of h, of the chosen degree"),
}

_PLANE_POINTS = 4_096


class CurveView(CurvePointer):
    """The picture of a curve, with pan and zoom, as a widget that can stand alone.

    Parameters
    ----------
    interpolant : curve
        What to draw.
    reference : callable, optional
        The true function, which is drawn faintly.
    **kwargs : dict
        First values of the traits ``step``, ``layers``, ``labels``, ``tool``, ``window``,
        ``selection``, ``ylim``, ``cell`` and ``totals``.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
    >>> bfif.CurveView(takagi, window=(0.3, 0.4)).window
    (0.3, 0.4)
    """

    reference = checked(
        AnyTrait(None, help="The true function, or all the samples' curve."), is_callable
    )
    step = checked(Int(None, allow_none=True), within(0, MAX_STEPS))
    layers = checked(Tuple(("data", "true")), among(_LAYERS))
    rival = checked(AnyTrait(None, help="The same curve without its bounds."), is_callable)
    labels = checked(Tuple(("", ""), help="The names of the axes."), texts(2))
    ylim: Any = checked(
        Tuple(None, allow_none=True, help="(low, high); None fits the curve."), are_limits
    )
    totals = Bool(False, help="The steps are totals, so a selection is summed.")

    def __init__(self, interpolant: Curve, reference: Any = None, **kwargs: Any) -> None:
        super().__init__(interpolant=interpolant, reference=reference, **kwargs)
        chart = self._chart
        self._shade = chart.line(palette.ACCENT, 0, fill="inside", fill_opacities=[0.2])
        self._marks = {
            "steps": chart.line(palette.VERMILION, 1.6),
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
        self.integral_of_data: Callable[[Any, Any], str] = lambda *_: ""
        """Returns the integral of measured data between two limits as text, or "" if there is none.
        """
        self.legend = Layers(self, _LAYERS)
        self._keys = markup("")
        self.legend.children = self._keys, *self.legend.children
        self.below = box("bfif-contents")
        self.children = [
            page_support(),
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
            "totals",
            "ylim",
            "window",
            "selection",
            "cell",
            "tool",
        )

    def allow_moving(self, move: Any, edit: Edit | None = None) -> None:
        """Let data points be dragged. ``move`` is called with the knot's index and its new value.

        While ``has_free_points`` is set, ``edit`` is called with an index (None for a new point)
        and the new place (None to delete the point).
        """
        self._handle_points(self._marks["data"], move, edit or (lambda index, place: None))
        self._offer_tools("zoom", "move", "select")

    def paint(self, figure: Figure) -> None:
        from ...plotting.figures import paint_curve

        window, lines = self.in_sight(), []
        layers = self._layers(window, 600) | {"data": self._markers(window)}
        for name, mark in self._marks.items():
            style = {"lw": 0.7 * mark.stroke_width} if name != "data" else _DOTS
            if (points := layers[name]) is not None:
                lines.append((points, {"color": mark.colors[0]} | style))
        paint_curve(figure, self.interpolant, window, lines, self._axis_names())
        figure.axes[0].set_ylim(self.ylim)

    def caption(self) -> str:
        curve = self.interpolant.scalar
        unit, size = summary.integral_unit(curve, self.labels)
        return f"Integral: {figure(curve.integrate() / size)} {unit}".strip()

    def _layers(self, window: Stretch, columns: int) -> dict[str, Points | None]:
        curve, fractal = self.interpolant.scalar, cast(FractalCurve, self.interpolant)
        layers: dict[str, Points | None] = dict.fromkeys(("steps", "lines", "bernstein", "rival"))
        if fractal.has_steps and self.step is not None:
            layers["attractor"] = curve_layers.at_step(fractal, self.step, window, columns)
        else:
            layers["attractor"] = curve.picture(*window, columns)
        if "data" in self.layers:
            layers["steps"] = curve_layers.steps(curve, window, columns)
        if "lines" in self.layers and not curve.has_means:
            layers["lines"] = curve_layers.lines(curve, window, columns)
        if "bernstein" in self.layers and fractal.has_steps:
            layers["bernstein"] = curve_layers.base(fractal, window)
        if self.rival:
            layers["rival"] = self.rival.outline(*window, columns)
        return layers | {"true": self._true_points(window, columns)}

    def _draw(self) -> None:
        window, width = self.in_sight(), self._sensor.width or 560
        columns = max(width - 60, 100)
        layers: dict[str, Any] = self._layers(window, columns)
        keys = [key("Fractal f", palette.ACCENT)]
        if self.rival:
            keys.append(key("Unbounded", palette.PURPLE))
        self._keys.value = " &ensp; ".join(keys)
        set_visible(self.legend.boxes["bernstein"], self.interpolant.has_steps)
        set_visible(self.legend.boxes["lines"], not self.interpolant.has_means)
        if not self._is_dragging:
            self._draw_axes(layers, window, width)
        for name, points in layers.items():
            set_points(self._marks[name], points)
        if not self._is_dragging:
            self._draw_markers(window, columns)
        self._draw_selection(layers["attractor"])
        self._draw_copy()

    def _true_points(self, window: Stretch, columns: int) -> Points | None:
        entry = self.legend.boxes["true"]
        set_visible(entry, self.reference is not None)
        entry.description = "All samples" if isinstance(self.reference, Curve) else "True function"
        if self.reference is None or "true" not in self.layers:
            return None
        wanted = self.reference, window, columns
        if self._truth is None or self._truth[0] != wanted:
            self._truth = wanted, curve_layers.truth(*wanted)
        return self._truth[1]

    def _draw_axes(self, layers: dict[str, Any], window: Stretch, width: int) -> None:
        chart, main = self._chart, layers["attractor"][1]
        # The whole window may lie in a gap.
        main = main[np.isfinite(main)] if np.isfinite(main).any() else np.zeros(1)
        # A layer may widen the range, but a pole in it must not flatten the curve.
        reach = 4 * np.ptp(main) or np.inf
        heights = np.concatenate([main, *(line[1] for line in layers.values() if line is not None)])
        heights = heights[(heights >= main.min() - reach) & (heights <= main.max() + reach)]
        limits = self.ylim or steady_limits(
            heights.min(), heights.max(), (chart.y.min, chart.y.max)
        )
        # Skip a tick at the very bottom, where it would touch the labels of x.
        y_ticks = number_ticks(limits[0] + np.ptp(limits) / 60, limits[1], 8)
        left = max(48, 7 * max(map(len, y_ticks[1])) + 16) + (16 if self.labels[1] else 0)
        x_ticks = fitting_ticks(self.interpolant.axis, *window, width - left)
        right = max(14, 4 * max(map(len, x_ticks[1]), default=0))
        bottom = 42 if self.labels[0] else 26
        self.figure.fig_margin = {"top": 8, "right": right, "bottom": bottom, "left": left}
        self._keep_in_domain()
        set_limits(chart.y, *limits)
        set_ticks(chart.x_axis, x_ticks)
        set_ticks(chart.y_axis, y_ticks)
        chart.x_axis.label, chart.y_axis.label = self._axis_names()
        chart.y_axis.label_offset = f"{left - 14}px"

    def _axis_names(self) -> tuple[str, str]:
        """Return the axes' names. For totals, the curve's height is an amount per period."""
        across, up = self.labels
        return (
            across,
            f"{up} per period" if up and self.totals and self.interpolant.has_means else up,
        )

    def _knots_within(self, window: Stretch) -> slice:
        knots = self.interpolant.knots
        return slice(np.searchsorted(knots, window[0]), np.searchsorted(knots, window[1], "right"))

    def _markers(self, window: Stretch) -> Points | None:
        curve, seen = self.interpolant.scalar, self._knots_within(window)
        if "data" not in self.layers or curve.has_means or seen.stop - seen.start > _MOST_MARKERS:
            return None
        return curve.knots[seen], curve.y[seen]

    def _draw_markers(self, window: Stretch, columns: int) -> None:
        curve, seen = self.interpolant, self._knots_within(window)
        count, self._first_marker = seen.stop - seen.start, int(seen.start)
        dots = self._marks["data"]
        dots.restrict_y = not self.has_free_points
        dots.default_size = 46 if count <= 50 else 18
        dots.apply_clip = self.ylim is not None
        set_points(dots, self._markers(window))
        zoom = curve.span / (window[1] - window[0])
        notes = [f"Magnified {figure(zoom, 3)} times."] if zoom > 1.01 else []
        if curve.has_means:
            notes.append("The line is the mean over part of a pixel; zoom in for more detail.")
        elif count > _MOST_MARKERS:
            notes.append(
                f"{count:,} data points are in sight, too many to mark; the line keeps each pixel "
                "column’s highs and lows. Zoom in to see them."
            )
        self._note.say(*notes, step_note(self.step if curve.has_steps else None))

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
        heights = np.nan_to_num(np.interp(edge, x, y), nan=floor)
        set_points(self._shade, (np.r_[edge, ends[::-1]], np.r_[heights, floor, floor]))
        self._readout.say(
            self.integral_of_data(*curve.axis.values(np.array([a, b]))) or self._integral_text(a, b)
        )

    def _integral_text(self, a: float, b: float) -> str:
        curve, name = self.interpolant.scalar, summary.value_unit(self.labels)
        if self.totals and curve.has_means:
            return f"Total = {figure(cast(CascadeCurve, curve).sum_between(a, b), 6)} {name}"
        unit, size = summary.integral_unit(curve, self.labels)
        integral, spread = curve.integral_between(a, b), curve.uncertainty_between(a, b)
        text = figure(integral / size, 6)
        if spread is not None:
            figures = summary.rounded(integral / size, DEVIATIONS * spread / size)
            text = " ± ".join(figures).replace("-", "−")
        if curve.has_dates:
            mean = integral / (curve.length_between(a, b) or np.nan)
            return f"∫ = {text} {unit}, mean {figure(mean, 4)}"
        digits = int(np.clip(3 + np.log10(max(abs(a), abs(b)) / (b - a)), 3, 14))
        return f"∫ from {figure(a, digits)} to {figure(b, digits)} = {text}"


class SlopeView(Panel):
    def __init__(self) -> None:
        super().__init__("bfif-slope")
        chart = self._chart = Chart({"top": 4, "right": 14, "bottom": 6, "left": 48}, "bfif-errors")
        self._line = chart.line(palette.GREEN, 1.2)
        chart.figure.marks, chart.figure.axes = [self._line], [chart.y_axis]
        chart.y_axis.label_offset = "34px"
        self._spares.append(chart.x_axis)
        self.children = [chart.figure]

    def show(
        self, curve: FractalCurve, nu: int, window: tuple[float, float], margin: dict[str, int]
    ) -> None:
        """Draw the curve's derivative of order ``nu``, which is 1 or 2."""
        chart, (x, y) = self._chart, curve_layers.slope(curve, window, 500, nu)
        chart.y_axis.label = "slope f′" if nu == 1 else "bend f″"
        limits = steady_limits(y.min(), y.max(), (chart.y.min, chart.y.max))
        chart.figure.fig_margin = margin | {"top": 4, "bottom": 6}
        set_limits(chart.x, *window)
        set_limits(chart.y, *limits)
        set_ticks(chart.y_axis, number_ticks(*limits, 5))
        set_points(self._line, (x, y))


class PlaneView(Panel):
    """A curve's second component plotted against its first, with equal scales."""

    def __init__(self) -> None:
        super().__init__("bfif-picture")
        chart = self._chart = Chart({"top": 8, "right": 14, "bottom": 26, "left": 48}, "bfif-plane")
        self._line = chart.line(palette.ACCENT, 1.2)
        self._dots = chart.dots(palette.VERMILION, 46, stroke="white", stroke_width=1)
        self.figure, self._sensor = chart.figure, Sensor()
        chart.figure.marks = [self._line, self._dots]
        self.children = [box("bfif-canvas", chart.figure, self._sensor)]
        self._sensor.observe(lambda _: self._frame(), ["width", "height"])

    def show(self, curve: FractalCurve, step: int | None) -> None:
        x, values = curve.refine(max(1, _PLANE_POINTS // curve.cell_count))
        set_points(self._line, tuple((values if step is None else curve.iterate(x, step)).T))
        set_points(self._dots, tuple(curve.y.T))
        self._bounds = np.array([values.min(axis=0), values.max(axis=0)])
        self._frame()

    def _frame(self) -> None:
        chart, bounds = self._chart, self._bounds
        size = np.array([(self._sensor.width or 520) - 62, (self._sensor.height or 480) - 34])
        reach = 0.54 * size * ((np.ptp(bounds, axis=0) / size).max() or 1)
        for scale, axis, middle, half in zip(
            (chart.x, chart.y),
            (chart.x_axis, chart.y_axis),
            bounds.mean(axis=0),
            reach,
            strict=True,
        ):
            set_limits(scale, middle - half, middle + half)
            set_ticks(axis, number_ticks(middle - half, middle + half, 8))
