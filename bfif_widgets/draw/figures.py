"""Figures for print, with matplotlib."""

from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LightSource

from ..core.curve.any_curve import Curve
from ..core.surface.any_surface import Surface
from .display_mesh import DisplayMesh
from .palette import ACCENT, INK

_MOST_MARKERS = 200


def _surface(surface: Surface, ax: Axes | None) -> Axes:
    """In relief on 3D axes, and as a map on plain ones, which pixels get unless asked."""
    if ax is None:
        projection = None if surface.has_means else "3d"
        ax = plt.figure(figsize=(6.4, 4.8), layout="constrained").add_subplot(projection=projection)
    (_relief if ax.name == "3d" else _map)(surface.scalar, ax)
    ax.set(xlabel="x", ylabel="y")
    return ax


def _curve(curve: Curve, ax: Axes | None) -> Axes:
    ax = ax or plt.figure(figsize=(6.4, 3.6), layout="constrained").gca()
    (x, y), knots = curve.envelope(columns=2000), curve.x
    if x.dtype.kind == "m":  # matplotlib draws no durations.
        x, knots = curve.axis.positions(x), curve.knots
    ax.plot(x, y, color=ACCENT if y.ndim == 1 else None, lw=0.7, label="fractal interpolant")
    if curve.steps:
        ax.plot(np.repeat(knots, 2)[1:-1], curve.steps[1], color=INK, lw=0.7, label="data")
    elif len(curve.x) <= _MOST_MARKERS:
        ax.plot(knots, curve.y, "o", color=INK, ms=3, label="data")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel="x", ylabel="y")
    return ax


def _relief(surface: Surface, ax: Any) -> None:
    mesh = DisplayMesh(surface, 20_000)
    vertices = np.column_stack([mesh.points, mesh.heights(surface)])
    faces = ax.plot_trisurf(
        *vertices.T, triangles=mesh.triangles, lw=0, antialiased=False, rasterized=True
    )
    # matplotlib will colour by height or shade by slope, but not both at once.
    span = np.ptp(vertices, axis=0)
    corners = ((vertices - vertices.min(axis=0)) / np.where(span, span, 1))[mesh.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) * [1, 1, 2]
    light = normals @ LightSource(200, 50).direction / np.linalg.norm(normals, axis=1)
    colors = plt.get_cmap("viridis")(corners[..., 2].mean(axis=1))
    faces.set_facecolor(colors[:, :3] * (0.7 + 0.3 * light[:, None]))
    ax.set_box_aspect((1, 1, 0.55))
    ax.set_zlabel("z")
    ax.locator_params(nbins=5)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.set_pane_color((1, 1, 1, 0))


def _map(surface: Surface, ax: Axes) -> None:
    if surface.has_means:
        (west, east), (south, north) = surface.extent
        x, y = (low + (high - low) * (np.arange(600) + 0.5) / 600 for low, high in surface.extent)
        rows = surface.picture(x, y).T
        image = ax.imshow(rows, origin="lower", extent=(west, east, south, north), aspect="auto")
        return _finish_map(ax, image, x, y)
    mesh = DisplayMesh(surface, 60_000)
    x, y = mesh.points.T
    colors = ax.tripcolor(
        x, y, mesh.heights(surface), triangles=mesh.triangles, shading="gouraud", rasterized=True
    )
    _finish_map(ax, colors, x, y)


def _finish_map(ax: Axes, colors: Any, x: Any, y: Any) -> None:
    ax.figure.colorbar(colors, ax=ax, label="z")
    if 0.1 < np.ptp(x) / np.ptp(y) < 10:
        ax.set_aspect("equal")


FIGURES: dict[str, Callable[[Any, Axes | None], Axes]] = {"curve": _curve, "surface": _surface}
