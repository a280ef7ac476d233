"""Colours: the palette, the scales for heights and errors, and hillshades.

The palette's hues are Okabe and Ito's, which are safe for colour blindness.
"""

import html
import io
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..core.arrays import Array
from ..core.axis import Axis
from .ticks import fitting_ticks

ACCENT = "#1479c9"
INK = "#2b3440"
GREY = "#8b95a1"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"

VERTEX_COLORS = (ACCENT, ORANGE, PURPLE)

_TYPICAL_SLOPE = 0.55


@cache
def _table(name: str) -> Array:
    from matplotlib import colormaps

    return colormaps[name](np.linspace(0, 1, 256)).astype(np.float32)


@dataclass(frozen=True)
class ColorScale:
    name: str
    low: float
    high: float
    title: str

    def __call__(self, values: Array) -> Array:
        """Return the values' colours as RGBA, of shape (count, 4)."""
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


def exaggeration(heights: Array) -> float:
    """Find the factor that brings slopes to a usual size, whatever the units of x, y and z."""
    steps = np.concatenate([np.abs(np.diff(heights, axis=axis)).ravel() for axis in (0, 1)])
    steps = steps[np.isfinite(steps)]
    if not steps.size:
        return 0.0
    rounding = 1e-13 * float(np.nanmax(np.abs(heights)))
    return _TYPICAL_SLOPE / max(1.25 * float(steps.mean()), rounding, 1e-300)


def hillshade_png(
    heights: Array, scale: ColorScale, steepening: float, above_base: Array | None = None
) -> bytes:
    """Shade heights from the north-west, as a PNG.

    ``heights[i, j]`` is pixel i from the left and j from the bottom; NaN is left clear. Where
    there are heights ``above_base``, their sign chooses the colour, and their size its strength.
    """
    from matplotlib.colors import to_rgb
    from matplotlib.image import imsave

    east, north = np.nan_to_num(np.array(np.gradient(heights)) * steepening)
    light = (0.5 * east - 0.5 * north + 0.71) / np.sqrt(1 + east**2 + north**2)
    colors = 0.3 + 0.7 * scale(np.nan_to_num(heights, nan=scale.low))
    if above_base is not None and (is_known := np.isfinite(above_base)).any():
        change = above_base[is_known, None]
        strength = np.sqrt(np.abs(change) / (np.abs(change).max() or 1))
        hues = np.where(change > 0, to_rgb(VERMILION), to_rgb(ACCENT))
        colors[is_known, :3] = 1 - strength * (1 - hues)
        light[is_known] = 0.55 + 0.25 * light[is_known]  # Deep shadows would hide the hues.
    colors[..., :3] *= (0.2 + 1.05 * light.clip(0))[..., None]
    colors[..., 3] = np.isfinite(heights)
    pixels, file = (255 * colors.clip(0, 1)).astype(np.uint8), io.BytesIO()
    imsave(
        file, pixels.transpose(1, 0, 2)[::-1].copy(), format="png", pil_kwargs={"compress_level": 1}
    )
    return file.getvalue()
