"""The tools on a curve's picture: pan, zoom, select a stretch, show a map and edit points."""

from collections.abc import Callable
from typing import Any, cast

import bqplot
import ipywidgets as widgets
import numpy as np
from traitlets import Bool, Enum, Instance, Int, Tuple, observe

from ...core.arrays import Array
from ...core.curves import Curve
from ...core.validation import MAX_INTERVALS, shown
from ...fractal.curve.curve import FractalCurve
from ...plotting import palette
from ...plotting.cell_maps import curve_copy
from ...plotting.curve_layers import Stretch
from ..toolkit.browser import Sensor
from ..toolkit.chart import Chart, set_limits
from ..toolkit.panel import Message, box, button, markup
from ..toolkit.view import View, checked, within

_DEEPEST_ZOOM = 1e-12
_TOOLS = {
    "zoom": ("Pan & zoom", "Drag to pan and scroll to zoom; detail is recomputed as you go"),
    "move": (
        "Move points",
        "Drag a data point, click to add one, or double-click one to delete it",
    ),
    "select": ("Integrate", "Drag across a stretch of the axis to read its integral"),
}

Edit = Callable[[int | None, tuple[float, float] | None], None]
_NEAR = 9  # Pixels.
_MOST_POINTED = 200
_HINT = "Drag a point, click to add one, or double-click one to delete it."


def _is_stretch(view: "CurveNavigation", name: str, ends: tuple[Any, ...]) -> None:
    positions = view.interpolant.axis.positions(list(ends), name)
    if positions.shape != (2,) or not (
        np.isfinite(positions).all() and positions[0] < positions[1]
    ):
        raise ValueError(f"{name} must be (a, b) with a finite a < b, or None, not {shown(ends)}.")


class CurveNavigation(View):
    """Keeps ``window`` and ``selection`` in step with the chart and its toolbar."""

    interpolant = Instance(Curve)  # type: ignore[type-abstract]
    tool = Enum(list(_TOOLS), "zoom")
    window: Any = checked(
        Tuple(None, allow_none=True, help="(a, b) in sight; None is all."), _is_stretch
    )
    selection: Any = checked(Tuple(None, allow_none=True, help="(a, b) to integrate."), _is_stretch)

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("bfif-picture", **kwargs)
        chart = self._chart = Chart({"top": 8, "right": 14, "bottom": 26, "left": 48}, "bfif-curve")
        self.figure = chart.figure
        self._pan = bqplot.interacts.PanZoom(scales={"x": [chart.x]})
        self._brush = bqplot.interacts.BrushIntervalSelector(scale=chart.x, color=palette.GREY)
        self._spares += [self._pan, self._brush]
        self._is_panning = False
        self._settle = self._later(0.4, self._keep_in_domain)
        self._tools = widgets.ToggleButtons()
        self._toolbar = box(
            "bfif-toolbar",
            self._tools,
            button("−", "Zoom out", lambda: self._zoom(4)),
            button("+", "Zoom in", lambda: self._zoom(1 / 4)),
            button("Reset view", "Show the whole curve, and clear the selection", self.show_all),
        )
        self._offer_tools("zoom", "select")
        self._on_input(self._tools, lambda tool: setattr(self, "tool", tool))
        self._on_input(self._brush, self._select, "selected")
        for end in ("min", "max"):
            self._on_input(chart.x, lambda _: self._follow_axis(), end)
        self.observe(lambda _: self._use_tool(), "tool")
        self._use_tool()

    @observe("interpolant")
    def _forget_stretches(self, change: Any) -> None:
        """Clear the window and the selection when the range of x changes."""
        old, new = change.old, change.new
        if isinstance(old, Curve) and _extent(old) != _extent(new):
            self._use_tool()
            self._set_quietly({"window": None, "selection": None})

    def outlook(self) -> dict[str, Any]:
        """Return the view's layers, window and selection. The last two are given as positions."""
        stretches = {"window": self.window, "selection": self.selection}
        positions = self.interpolant.axis.positions
        return {"layers": self.layers} | {
            name: ends and positions(list(ends)).tolist() for name, ends in stretches.items()
        }

    def look(self, window: Any = None, selection: Any = None, **chosen: Any) -> None:
        """Restore the state that ``outlook`` returned."""
        values = self.interpolant.axis.values
        self.update(
            window=window and tuple(values(list(window))),
            selection=selection and tuple(values(list(selection))),
            layers=chosen.get("layers", self.layers),
            cell=None,
        )

    def point_out(self, what: str, layers: tuple[str, ...]) -> None:
        """Highlight what the guide describes: one "copy", the "integral", or nothing."""
        curve = self.interpolant
        self.update(
            layers=layers,
            window=None,
            cell=(len(curve.x) - 1) // 3 if what == "copy" else None,
            selection=tuple(curve.x[[0, -1]]) if what == "integral" else None,
        )

    def on_look(self, action: Callable[[], None]) -> None:
        self.observe(lambda _: action(), ["window", "selection", "layers"])

    def _offer_tools(self, *tools: str) -> None:
        with self._muted():
            self._tools.options = [(_TOOLS[tool][0], tool) for tool in tools]
            self._tools.tooltips = [_TOOLS[tool][1] for tool in tools]
            self._tools.value = self.tool if self.tool in tools else "zoom"

    def _use_tool(self) -> None:
        if self.tool in dict(self._tools.options).values():
            self._tools.value = self.tool
        self.figure.interaction = {"zoom": self._pan, "select": self._brush}.get(self.tool)
        with self._muted():
            self._brush.selected = None

    def show_all(self) -> None:
        self._use_tool()
        self.update(window=None, selection=None)

    def _zoom(self, factor: float) -> None:
        low, high = self.in_sight()
        middle, reach = (low + high) / 2, (high - low) / 2 * factor
        self._look_at(middle - reach, middle + reach)

    def in_sight(self) -> Stretch:
        """The window as positions."""
        curve = self.interpolant
        if self.window is None:
            return float(curve.knots[0]), float(curve.knots[-1])
        return self._fitted(*curve.axis.positions(list(self.window)).tolist())

    def _fitted(self, low: float, high: float) -> Stretch:
        """Move a stretch into the domain, and widen it to what the precision of x can resolve."""
        curve = self.interpolant
        start, end = curve.knots[[0, -1]].tolist()
        least = max(_DEEPEST_ZOOM * curve.span, 512 * np.spacing(max(abs(start), abs(end))))
        if curve.has_dates:
            least = max(
                least, 1e-7 if np.datetime_data(curve.axis.origin.dtype)[0] == "ns" else 1e-4
            )
        if low >= start and high <= end and high - low >= least:
            return low, high
        width = min(max(high - low, least), curve.span)
        low = max(min((low + high - width) / 2, end - width), start)
        return low, min(low + width, end)

    def _look_at(self, low: float, high: float) -> None:
        curve = self.interpolant
        is_all = high - low >= curve.span
        self.window = None if is_all else tuple(curve.axis.values(self._fitted(low, high)))

    def _follow_axis(self) -> None:
        """Follow the browser while it pans. Its axis is corrected only after it stops."""
        self._is_panning = True
        try:
            self._look_at(self._chart.x.min, self._chart.x.max)
        finally:
            self._is_panning = False
        self._settle.once_quiet()

    def _keep_in_domain(self) -> None:
        if not self._is_panning:
            with self._muted():
                set_limits(self._chart.x, *self.in_sight())

    def _select(self, stretch: Any) -> None:
        curve = self.interpolant
        ends = np.clip(stretch, *curve.knots[[0, -1]]) if np.size(stretch) == 2 else np.zeros(2)
        first, last = curve.axis.values(np.sort(ends))
        self.selection = (first, last) if first < last else None


def _extent(curve: Curve) -> tuple[Any, ...]:
    return curve.has_dates, *curve.x[[0, -1]].tolist()


class CurvePointer(CurveNavigation):
    has_free_points = Bool(False, help="Whether points may be added, deleted and moved sideways.")
    cell = checked(
        Int(None, allow_none=True, help="The interval whose map is shown."),
        within(0, MAX_INTERVALS),
    )

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._sensor = Sensor(follows_pointer=True)
        self._copy, self._formula = markup("bfif-overlay"), Message("bfif-map-formula")
        self._pointed: int | None = None
        self._is_dragging = False
        self._first_marker = 0
        self._sensor.observe(lambda _: self._follow_pointer(), "pointer")

    def _handle_points(self, dots: Any, move: Callable[[int, float], None], edit: Edit) -> None:
        dots.enable_move = True
        # This holds the dragged point's first x, until the point has been moved sideways.
        start: list[float] = []

        def follow(_: Any, event: dict[str, Any]) -> None:
            index, knots = self._first_marker + event["index"], self.interpolant.knots
            if not self._is_dragging:
                start[:] = [knots[index]]
            x, y = event["point"]["x"], event["point"]["y"]
            self._is_dragging = event["event"] != "drag_end"
            if start and (dots.restrict_y or abs(x - start[0]) < _NEAR * self._pixel()[0]):
                if y != self.interpolant.scalar.y[index]:
                    move(index, y)
            else:
                start.clear()
                # A point cannot pass its neighbours, so its index stays the same.
                low, high = np.r_[-np.inf, knots, np.inf][[index, index + 2]]
                gap = min(self._pixel()[0], (high - low) / 4)
                edit(index, self._rounded(np.clip(x, low + gap, high - gap), y))
            if not self._is_dragging:
                self._draw()

        def click(place: list[float], twice: bool) -> None:
            if self.tool != "move" or dots.restrict_y or (at := self._in_data(place)) is None:
                return
            curve = self.interpolant.scalar
            apart = np.abs(np.column_stack([curve.knots, curve.y]) - at) / self._pixel()
            index = int(np.hypot(*apart.T).argmin())
            if np.hypot(*apart[index]) < _NEAR:
                if twice:
                    edit(index, None)
            elif not twice:
                edit(None, self._rounded(*at))

        dots.on_drag(follow)
        dots.on_drag_end(follow)
        self._sensor.on_click = click

    def _rounded(self, x: float, y: float) -> tuple[float, float]:
        """Round a value to the digits that a pixel can tell apart."""
        digits = np.ceil(-np.log10(self._pixel() / 4)).astype(int).tolist()
        return round(float(x), digits[0]), round(float(y), digits[1])

    def _plot_area(self) -> tuple[Array, Array]:
        """Return the plot's top left corner and its size, in pixels."""
        margin = self.figure.fig_margin
        corner = np.array([margin["left"], margin["top"]])
        whole = np.array([self._sensor.width or 560, self._sensor.height or 400])
        return corner, np.maximum(whole - corner - (margin["right"], margin["bottom"]), 1)

    def _pixel(self) -> Array:
        x, y = self._chart.x, self._chart.y
        return np.array([x.max - x.min, y.max - y.min]) / self._plot_area()[1]

    def _in_data(self, place: list[float]) -> Array | None:
        corner, size = self._plot_area()
        if not place or ((inside := place - corner) < 0).any() or (inside > size).any():
            return None
        return (self._chart.x.min, self._chart.y.max) + inside * self._pixel() * (1, -1)

    def _follow_pointer(self) -> None:
        at, knots = self._in_data(self._sensor.pointer), self.interpolant.knots
        is_wanted = self.tool == "zoom" and self.window is None and len(knots) <= _MOST_POINTED
        cell = int(np.searchsorted(knots[1:-1], at[0])) if is_wanted and at is not None else None
        if cell != self._pointed:
            self._pointed = cell
            self._draw_copy()

    def _draw_copy(self) -> None:
        curve, cell = self.interpolant, self.cell if self._pointed is None else self._pointed
        is_mapped = curve.has_maps and self.window is None
        if cell is None or not is_mapped or cell >= len(curve.knots) - 1:
            self._copy.value = ""
            # The hint lies over the picture. A line below the picture would shift the points under
            # the pointer.
            return self._formula.say(_HINT if self.tool == "move" and self.has_free_points else "")
        copy = curve_copy(cast(FractalCurve, curve), cell, 300)
        corner, size = self._plot_area()
        shapes = ""
        for name, line in copy.lines.items():
            pixels = (line - (self._chart.x.min, self._chart.y.max)) / self._pixel() * (1, -1)
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in pixels)
            tag = "polyline" if name == "piece" else "polygon"
            shapes += f'<{tag} class="{name}" points="{points}"/>'
        place = "left:{}px;top:{}px;width:{}px;height:{}px".format(*corner, *size)
        self._copy.value = f'<svg style="{place}">{shapes}</svg>'
        self._formula.say(copy.formula)
