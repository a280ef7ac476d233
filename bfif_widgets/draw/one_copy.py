"""What one map does: a frame around the whole graph, and its image in one cell."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, cross
from ..core.curve.fractal_curve import FractalCurve
from ..core.surface.fractal_surface import FractalSurface

_ALONG = np.linspace(0, 1, 61)


class Copy(NamedTuple):
    """Lines in the data's coordinates, a point in each row."""

    lines: dict[str, Array]
    formula: str


def of_curve(curve: FractalCurve, cell: int, columns: int) -> Copy:
    start, end = curve.knots[[0, -1]]
    x, y = curve.outline(start, end, columns)
    along = _edges(np.array([[start], [end]]))[:, 0]
    frame = np.column_stack([along, np.repeat([y.min(), y.max()], len(_ALONG))])
    w = curve.maps[cell]
    lines = {
        "whole": frame,
        "image": np.column_stack(w(*frame.T)),
        "piece": np.column_stack(w(x, y)),
    }
    return Copy(lines, f"w{_lowered(cell + 1)}(x, z) = {w!r}")


def of_surface(surface: FractalSurface, cell: int) -> Copy:
    partition, w = surface.partition, surface.maps[cell]
    if partition.subdivisions:
        around = _edges(partition.triangle)
        rim = np.column_stack([around, surface(around)])
        rim = rim[np.isfinite(rim[:, 2])]
        lines = {"whole": rim, "image": np.column_stack(w(*rim.T))}
    else:  # The enclosing triangle is far larger than the picture.
        corners = partition.triangles[cell]
        lines = {"image": np.column_stack([partition.points[corners], surface.values[corners]])}
    return Copy(lines, f"w{_lowered(cell + 1)}(x, y, z) = {w!r}")


def nearest_cell(corners: Array, pointer: Array) -> int | None:
    """Of triangles on screen, as rows of three (x, y, depth), the foremost under the pointer."""
    flat = corners[..., :2] - pointer
    turns = cross(flat, np.roll(flat, -1, axis=1))
    (under,) = np.nonzero((turns > 0).all(axis=1) | (turns < 0).all(axis=1))
    return int(under[corners[under, :, 2].mean(axis=1).argmin()]) if len(under) else None


def _edges(corners: Array) -> Array:
    steps = np.roll(corners, -1, axis=0) - corners
    return (corners[:, None] + _ALONG[:, None] * steps[:, None]).reshape(-1, corners.shape[1])


def _lowered(number: int) -> str:
    return str(number).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
