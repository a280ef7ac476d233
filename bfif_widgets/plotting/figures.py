"""Figures with matplotlib: those of ``plot()``, and still pictures of the widgets."""

import io
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any, cast

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LightSource, LinearSegmentedColormap, Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from ..core.arrays import Array
from ..core.curves import Curve
from ..core.regions import Shape, rings_of
from ..core.surfaces import Surface
from ..core.user_functions import sample_or_nan
from ..fractal.convergence_table import ConvergenceTable
from .curve_layers import Points, Stretch
from .error_lines import ERROR_NAMES, RIVALS, SETTING_NAMES, error_sizes
from .palette import ACCENT, GREY, INK, VERMILION, ColorScale
from .relief import DisplayMesh
from .ticks import fitting_ticks

_MOST_MARKERS, _MOST_TICKS = 200, 10

# Users' names are never parsed as maths, whatever their matplotlib settings are.
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "font.size": 9}
_COLORS = 96


def _surface(surface: Surface, ax: Axes | None, reference: Any = None, **style: Any) -> Axes:
    """Draw a surface in relief on 3D axes, or as a map on plain axes. Pixels default to a map."""
    if ax is None:
        projection = None if surface.has_means else "3d"
        ax = _new_figure(4.8).add_subplot(projection=projection)
    (_relief if ax.name == "3d" else _map)(surface.scalar, ax, **style)
    if reference is not None:
        mesh = DisplayMesh(surface.scalar, 400 if ax.name == "3d" else 8_000)
        heights = sample_or_nan(reference, *mesh.points.T)
        triangles = mesh.triangles[np.isfinite(heights[mesh.triangles]).all(axis=1)]
        arguments = *mesh.points.T, triangles, np.nan_to_num(heights)
        if ax.name == "3d":
            net = {"color": (0, 0, 0, 0), "edgecolor": GREY, "lw": 0.4, "shade": False}
            cast(Any, ax).plot_trisurf(*arguments, label="reference", **net)
        else:
            ax.tricontour(*arguments, colors=GREY, linewidths=0.7)
    ax.set(xlabel="x", ylabel="y")
    return ax


def _curve(curve: Curve, ax: Axes | None, reference: Any = None, **style: Any) -> Axes:
    ax = ax or _new_figure(3.6).gca()
    (x, y), knots = curve.envelope(columns=2000), curve.x
    if x.dtype.kind == "m":  # matplotlib draws no durations.
        x, knots = curve.axis.positions(x), curve.knots
    style = normalize_kwargs(style, Line2D)
    usual = {
        "color": ACCENT if y.ndim == 1 else None,
        "linewidth": 0.7,
        "label": "fractal interpolant",
    }
    ax.plot(x, y, **usual | style)
    # A labelled curve is probably one of several, so its data get no entry in the legend.
    data: dict[str, Any] = {"color": INK, "label": "_data" if "label" in style else "data"}
    if curve.steps:
        ax.plot(np.repeat(knots, 2)[1:-1], curve.steps[1], lw=0.7, **data)
    elif len(curve.x) <= _MOST_MARKERS:
        ax.plot(knots, curve.y, "o", ms=3, **data)
    if reference is not None:
        positions = np.linspace(curve.knots[0], curve.knots[-1], 2001)
        places = curve.axis.values(positions)
        heights = sample_or_nan(getattr(reference, "scalar", reference), places)
        places = positions if places.dtype.kind == "m" else places
        ax.plot(places, heights, color=GREY, lw=1, zorder=1, label="reference")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel="x", ylabel="y")
    return ax


def _table(table: ConvergenceTable, ax: Axes | None) -> Axes:
    ax = ax or _new_figure(3.6).gca()
    x, styles = table[table.over], cycle(["-", "--", ":", "-."])
    for method in table.methods:
        line: dict[str, Any] = (
            {"color": RIVALS[method]} if method in RIVALS else {"color": ACCENT, "ls": next(styles)}
        )
        ax.plot(x, error_sizes(table, method), marker="o", ms=3.5, lw=1.2, label=method, **line)
    ax.set(xlabel=SETTING_NAMES[table.over], ylabel=ERROR_NAMES[table.error], yscale="log")
    if table.over != "alpha":
        ax.set_xscale("log")
        if len(x) <= _MOST_TICKS:
            ax.set_xticks(x, [f"{count:,}" for count in x])
            ax.set_xticks([], minor=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, fontsize="small")
    return ax


def _new_figure(height: float) -> Figure:
    # Importing pyplot chooses a backend, which the still pictures do not need.
    from matplotlib import pyplot

    return pyplot.figure(figsize=(6.4, height), layout="constrained")


def _color_map(style: dict[str, Any]) -> Any:
    """Take the colours out of a style. One ``color`` becomes its shades, from pale to full."""
    color, name = style.pop("color", None), style.pop("cmap", "viridis")
    if color is None:
        return colormaps.get_cmap(name)
    return LinearSegmentedColormap.from_list("shades", [0.7 + 0.3 * np.array(to_rgb(color)), color])


def _relief(surface: Surface, ax: Any, **style: Any) -> None:
    color_map = _color_map(style)
    mesh = DisplayMesh(surface, 20_000)
    vertices = np.column_stack([mesh.points, mesh.heights(surface)])
    faces = ax.plot_trisurf(
        *vertices.T,
        triangles=mesh.triangles,
        **{"linewidth": 0, "antialiased": False, "rasterized": True}
        | normalize_kwargs(style, Line2D),
    )
    # matplotlib will colour by height or shade by slope, but not both at once.
    span = np.ptp(vertices, axis=0)
    corners = ((vertices - vertices.min(axis=0)) / np.where(span, span, 1))[mesh.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) * [1, 1, 2]
    light = normals @ LightSource(200, 50).direction / np.linalg.norm(normals, axis=1)
    colors = color_map(corners[..., 2].mean(axis=1))
    faces.set_facecolor(colors[:, :3] * (0.7 + 0.3 * light[:, None]))
    ax.set_box_aspect((1, 1, 0.55))
    ax.set_zlabel("z")
    ax.locator_params(nbins=5)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.set_pane_color((1, 1, 1, 0))


def _map(surface: Surface, ax: Axes, **style: Any) -> None:
    style["cmap"] = _color_map(style)
    if surface.has_means:
        (west, east), (south, north) = surface.extent
        x, y = (low + (high - low) * (np.arange(600) + 0.5) / 600 for low, high in surface.extent)
        rows = surface.picture(x, y).T
        image = ax.imshow(
            rows, origin="lower", extent=(west, east, south, north), aspect="auto", **style
        )
        return _finish_map(ax, image, x, y)
    mesh = DisplayMesh(surface, 60_000)
    x, y = mesh.points.T
    colors = ax.tripcolor(
        x,
        y,
        mesh.heights(surface),
        triangles=mesh.triangles,
        shading="gouraud",
        rasterized=True,
        **style,
    )
    _finish_map(ax, colors, x, y)


def _finish_map(ax: Axes, colors: Any, x: Any, y: Any) -> None:
    ax.figure.colorbar(colors, ax=ax, label="z")
    if 0.1 < np.ptp(x) / np.ptp(y) < 10:
        ax.set_aspect("equal")


FIGURES: dict[str, Callable[..., Axes]] = {"curve": _curve, "surface": _surface, "table": _table}


def still_png(paint: Callable[[Figure], None], caption: str = "") -> bytes:
    with rc_context(_STYLE):
        figure, whole = Figure(figsize=(7, 3.8), dpi=96, layout="constrained"), io.BytesIO()
        paint(figure)
        if caption:
            figure.suptitle(caption, color=INK, fontsize=9.5, wrap=True)
        figure.savefig(whole, format="png", facecolor="white", dpi=96)
    return in_few_colors(whole.getvalue())


def map_png(
    pixels: bytes,
    window: Array,
    size: Array,
    scale: ColorScale,
    labels: Sequence[str],
    region: Shape | None,
) -> bytes:
    """Draw a hillshade's PNG at its size on screen, with axes, a colour bar and the region."""
    with rc_context(_STYLE):
        figure = Figure(figsize=tuple(size / 96 + (1.7, 0.7)), layout="constrained")
        ax = figure.add_subplot(xlabel=labels[0], ylabel=labels[1], box_aspect=size[1] / size[0])
        ax.imshow(Image.open(io.BytesIO(pixels)), extent=tuple(window.ravel()), aspect="auto")
        for ring in rings_of(region) if region else ():
            ax.plot(*np.vstack([ring, ring[:1]]).T, color=VERMILION, lw=1.5)
        ax.set(xlim=window[0], ylim=window[1])
        ax.ticklabel_format(useOffset=False, style="plain")
        colors = ScalarMappable(Normalize(scale.low, scale.high), scale.name)
        figure.colorbar(colors, ax=ax, label=scale.title, shrink=0.8)
        figure.savefig(file := io.BytesIO(), format="png", facecolor="white", dpi=192)
    return file.getvalue()


def in_few_colors(png: bytes) -> bytes:
    """Shrink a PNG by quantizing its colours, since a notebook keeps its pictures."""
    whole, small = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    whole.quantize(_COLORS, dither=Image.Dither.NONE).save(small, format="png", optimize=True)
    return small.getvalue()


def paint_curve(
    figure: Figure,
    curve: Curve,
    window: Stretch,
    lines: Sequence[tuple[Points, dict[str, Any]]],
    labels: Sequence[str],
) -> None:
    """Draw a curve's ``lines``, each of which comes with its matplotlib style."""
    ax = figure.add_subplot(xlabel=labels[0], ylabel=labels[1], xlim=window)
    for points, style in lines:
        ax.plot(*points, **style)
    ax.set_xticks(*fitting_ticks(curve.axis, *window, 560))
    ax.spines[["top", "right"]].set_visible(False)


def paint_surface(
    figure: Figure, surface: Surface, labels: Sequence[str], is_map: bool, limits: Any = None
) -> None:
    ax: Any = figure.add_subplot(projection=None if is_map else "3d")
    FIGURES["surface"](surface, ax).set(xlabel=labels[0], ylabel=labels[1])
    if is_map:
        figure.axes[-1].set_ylabel(labels[2])
        [*ax.images, *ax.collections][0].set_clim(limits)
    else:
        ax.set(zlabel=labels[2], zlim=limits)
        ax.set_box_aspect((1, 1, 0.55), zoom=1.1)


def paint_text(figure: Figure, text: str) -> None:
    """Draw the text of a table as it is printed."""
    rows = text.splitlines() or [""]
    figure.set_size_inches(0.3 + max(map(len, rows)) / 14, 0.3 + len(rows) / 7)
    figure.text(0.01, 0.5, text, family="monospace", size=8, va="center", color=INK)
