"""Pictures that go with some constructions: a curve's slope, and two components in the plane."""

import numpy as np

from ...core.curve.fractal_curve import FractalCurve
from ...draw import curve_layers, palette
from ...draw.ticks import number_ticks, steady_limits
from ..toolkit.browser import Sensor
from ..toolkit.chart import Chart, set_limits, set_points, set_ticks
from ..toolkit.panel import Panel, box

_PLANE_POINTS = 4_096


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
        """``nu`` is the derivative: 1 or 2."""
        chart, (x, y) = self._chart, curve_layers.slope(curve, window, 500, nu)
        chart.y_axis.label = "slope f′" if nu == 1 else "bend f″"
        limits = steady_limits(y.min(), y.max(), (chart.y.min, chart.y.max))
        chart.figure.fig_margin = margin | {"top": 4, "bottom": 6}
        set_limits(chart.x, *window)
        set_limits(chart.y, *limits)
        set_ticks(chart.y_axis, number_ticks(*limits, 5))
        set_points(self._line, (x, y))


class PlaneView(Panel):
    """The second component against the first, true to shape."""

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
