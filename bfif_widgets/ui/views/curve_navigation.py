"""Moving about a curve's picture: panning, zooming and selecting a stretch."""

from collections.abc import Callable
from typing import Any

import bqplot
import ipywidgets as widgets
import numpy as np
from traitlets import Enum, Instance, Tuple, observe

from ...core.curve.any_curve import Curve
from ...core.validation import shown
from ...draw import palette
from ...draw.curve_layers import Window
from ..toolkit.chart import Chart, set_limits
from ..toolkit.panel import box, button
from ..toolkit.view import View, checked

_DEEPEST_ZOOM = 1e-12
_TOOLS = {
    "zoom": ("Pan & zoom", "Drag to pan and scroll to zoom; detail is recomputed as you go"),
    "move": (
        "Move points",
        "Drag a data point, click to add one, or double-click one to delete it",
    ),
    "select": ("Integrate", "Drag across a stretch of the axis to read its integral"),
}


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
            button("Reset view", "Show the whole curve, and clear the selection", self._reset),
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
        """A window and a selection belong to one range of x."""
        old, new = change.old, change.new
        if isinstance(old, Curve) and _extent(old) != _extent(new):
            self._use_tool()
            self._set_quietly({"window": None, "selection": None})

    def outlook(self) -> dict[str, Any]:
        """What the user has chosen to look at; stretches are positions."""
        stretches = {"window": self.window, "selection": self.selection}
        positions = self.interpolant.axis.positions
        return {"layers": self.layers} | {
            name: ends and positions(list(ends)).tolist() for name, ends in stretches.items()
        }

    def look(self, window: Any = None, selection: Any = None, **chosen: Any) -> None:
        """Take an ``outlook`` up again."""
        values = self.interpolant.axis.values
        self.update(
            window=window and tuple(values(list(window))),
            selection=selection and tuple(values(list(selection))),
            layers=chosen.get("layers", self.layers),
            cell=None,
        )

    def point_out(self, what: str, layers: tuple[str, ...]) -> None:
        """For the guide: one "copy", the "integral", or nothing."""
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

    def _reset(self) -> None:
        self._use_tool()
        self.update(window=None, selection=None)

    def _zoom(self, factor: float) -> None:
        low, high = self.in_sight()
        middle, reach = (low + high) / 2, (high - low) / 2 * factor
        self._look_at(middle - reach, middle + reach)

    def in_sight(self) -> Window:
        """The window as positions."""
        curve = self.interpolant
        if self.window is None:
            return float(curve.knots[0]), float(curve.knots[-1])
        return self._fitted(*curve.axis.positions(list(self.window)).tolist())

    def _fitted(self, low: float, high: float) -> Window:
        """A stretch moved into the domain, and no narrower than x can resolve."""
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
        """The browser is panning: leave its axis alone until it stops."""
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
