"""Small still pictures of what the views show, for readers who have no kernel."""

import io
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image

from ..core.curve.any_curve import Curve
from ..core.surface.any_surface import Surface
from .curve_layers import Points, Window
from .figures import FIGURES
from .palette import INK
from .ticks import fitting_ticks

# Users' names stay text, whatever their own settings are.
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "font.size": 9}
_COLORS = 96


def still_png(paint: Callable[[Figure], None], caption: str = "") -> bytes:
    with rc_context(_STYLE):
        figure, whole = Figure(figsize=(7, 3.8), dpi=96, layout="constrained"), io.BytesIO()
        paint(figure)
        if caption:
            figure.suptitle(caption, color=INK, fontsize=9.5, wrap=True)
        figure.savefig(whole, format="png", facecolor="white", dpi=96)
    return in_few_colors(whole.getvalue())


def in_few_colors(png: bytes) -> bytes:
    """A notebook keeps its pictures, so their size counts."""
    whole, small = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    whole.quantize(_COLORS, dither=Image.Dither.NONE).save(small, format="png", optimize=True)
    return small.getvalue()


def paint_curve(
    figure: Figure,
    curve: Curve,
    window: Window,
    lines: Sequence[tuple[Points, dict[str, Any]]],
    labels: Sequence[str],
) -> None:
    """Each of ``lines`` comes with its matplotlib style."""
    ax = figure.add_subplot(xlabel=labels[0], ylabel=labels[1], xlim=window)
    for points, style in lines:
        ax.plot(*points, **style)
    ax.set_xticks(*fitting_ticks(curve.axis, *window, 560))
    ax.spines[["top", "right"]].set_visible(False)


def paint_surface(figure: Figure, surface: Surface, labels: Sequence[str], is_map: bool) -> None:
    ax: Any = figure.add_subplot(projection=None if is_map else "3d")
    FIGURES["surface"](surface, ax).set(xlabel=labels[0], ylabel=labels[1])
    if is_map:
        figure.axes[-1].set_ylabel(labels[2])
    else:
        ax.set_zlabel(labels[2])
        ax.set_box_aspect((1, 1, 0.55), zoom=1.1)


def paint_text(figure: Figure, text: str) -> None:
    """A table, as it is printed."""
    rows = text.splitlines() or [""]
    figure.set_size_inches(0.3 + max(map(len, rows)) / 14, 0.3 + len(rows) / 7)
    figure.text(0.01, 0.5, text, family="monospace", size=8, va="center", color=INK)
