"""What the pointer does on a curve's picture: it shows a cell's map, and edits points."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from traitlets import Bool, Int

from ...core.arrays import Array
from ...core.curve.fractal_curve import FractalCurve
from ...core.validation import MAX_INTERVALS
from ...draw import one_copy
from ..toolkit.browser import Sensor
from ..toolkit.panel import Message, markup
from ..toolkit.view import checked, within
from .curve_navigation import CurveNavigation

Edit = Callable[[int | None, tuple[float, float] | None], None]
_NEAR = 9  # Pixels.
_MOST_POINTED = 200
_HINT = "Drag a point, click to add one, or double-click one to delete it."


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
        start: list[float] = []  # The dragged point's x, until it has left it.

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
                # A point cannot pass its neighbours, so its index holds.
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
        """To the digits that a pixel can tell apart."""
        digits = np.ceil(-np.log10(self._pixel() / 4)).astype(int).tolist()
        return round(float(x), digits[0]), round(float(y), digits[1])

    def _plot_area(self) -> tuple[Array, Array]:
        """Its top left corner and its size, in pixels."""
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
            # Over the picture: a line below it would move the points from under the hand.
            return self._formula.say(_HINT if self.tool == "move" and self.has_free_points else "")
        copy = one_copy.of_curve(cast(FractalCurve, curve), cell, 300)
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
