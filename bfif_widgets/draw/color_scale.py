"""Colours for heights and errors, and the bar that explains them."""

import html
from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib import colormaps

from ..core.arrays import Array
from ..core.curve.axis import Axis
from .ticks import fitting_ticks


@cache
def _table(name: str) -> Array:
    return colormaps[name](np.linspace(0, 1, 256)).astype(np.float32)


@dataclass(frozen=True)
class ColorScale:
    name: str
    low: float
    high: float
    title: str

    def __call__(self, values: Array) -> Array:
        """RGBA, of shape (count, 4)."""
        index = (values - self.low) * (255 / (self.high - self.low))
        return _table(self.name).take(index.astype(np.intp), axis=0, mode="clip")

    def bar(self) -> str:
        stops = ",".join(
            f"rgb({r:.0f} {g:.0f} {b:.0f})" for r, g, b, _ in 255 * _table(self.name)[::17]
        )
        values, labels = fitting_ticks(Axis(), self.low, self.high, 210)
        shares = (values - self.low) / (self.high - self.low)
        ticks = "".join(map('<span style="left:{:.1%}">{}</span>'.format, shares, labels))
        ramp = f'<div style="background:linear-gradient(90deg,{stops})">{ticks}</div>'
        return f"<b>{html.escape(self.title)}</b>{ramp}"
