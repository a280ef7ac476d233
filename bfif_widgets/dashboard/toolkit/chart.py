"""A bqplot figure in the page's style, updated in place."""

from typing import Any

import bqplot
import numpy as np

from ...core.arrays import Array
from ...plotting.ticks import Ticks


class Chart:
    def __init__(self, margin: dict[str, int], css_class: str) -> None:
        self.x, self.y = (bqplot.LinearScale(min=0, max=1, allow_padding=False) for _ in "xy")
        self.x_axis = bqplot.Axis(scale=self.x, label_offset="34px")
        self.y_axis = bqplot.Axis(scale=self.y, side="left")
        self.figure = bqplot.Figure(
            axes=[self.x_axis, self.y_axis],
            scale_x=self.x,
            scale_y=self.y,
            fig_margin=margin,
            padding_y=0,
            display_toolbar=False,
            _dom_classes=[css_class],
        )

    def line(self, color: str, width: float, **style: Any) -> Any:
        scales = {"x": self.x, "y": self.y}
        return bqplot.Lines(scales=scales, colors=[color], stroke_width=width, **style)

    def dots(self, color: str, size: int, **style: Any) -> Any:
        scales = {"x": self.x, "y": self.y}
        return bqplot.Scatter(scales=scales, colors=[color], default_size=size, **style)


def set_points(mark: Any, points: tuple[Array, Array] | None) -> None:
    """Set a mark's points, sending only what changed in one message. None empties the mark."""
    x, y = (np.empty(0), np.empty(0)) if points is None else points
    with mark.hold_sync():
        for name, values in (("x", x), ("y", y)):
            if not np.array_equal(getattr(mark, name), values, equal_nan=True):
                setattr(mark, name, np.array(values, dtype=float))


def set_limits(scale: Any, low: float, high: float) -> None:
    with scale.hold_sync(), scale.hold_trait_notifications():
        scale.min, scale.max = float(low), float(high)


def set_ticks(axis: Any, ticks: Ticks) -> None:
    """Put ticks on a bqplot axis. bqplot looks up each label by JavaScript's text for its value."""
    values, labels = ticks
    spelled = {_javascript(value): label for value, label in zip(values, labels, strict=True)}
    if axis.tick_labels != spelled:
        # Send the labels first and separately, since new values are drawn with the labels known at
        # that time.
        axis.tick_labels = spelled
        axis.tick_values = np.asarray(values, dtype=float)


def _javascript(value: float) -> str:
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)
