"""What one map does: a frame around the graph that it copies, and its image in one cell."""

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
    w = curve.maps[cell]
    start, end = w.domain[:, 0]
    x, y = curve.outline(start, end, columns)
    along = _edges(np.array([[start], [end]]))[:, 0]
    frame = np.column_stack([along, np.repeat([y.min(), y.max()], len(_ALONG))])
    is_part = end - start < curve.span
    lines = {
        "whole copied" if is_part else "whole": frame,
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


def front_cell(surface: FractalSurface) -> int:
    """One that the first view shows well."""
    partition = surface.partition
    centres = partition.points[partition.triangles].mean(axis=1)
    return int(np.hypot(*(centres - (0.25, 0.68, 0.07) @ partition.triangle).T).argmin())


def tear_of(surface: FractalSurface) -> Array | None:
    """The outline of the opening in h along the edge that has hanging vertices."""
    seam = surface.wireframe(surface.cell_count * 2).seam
    return None if seam is None else np.column_stack(surface.samples)[seam[1]]


def nearest_cell(corners: Array, pointer: Array) -> int | None:
    """Of triangles on screen, as rows of three (x, y, depth), the foremost under the pointer."""
    under = cells_under(corners[..., :2], pointer)
    return int(under[corners[under, :, 2].mean(axis=1).argmin()]) if len(under) else None


def cells_under(corners: Array, place: Array) -> Array:
    """The indices of those triangles, (n, 3, 2), that hold a place."""
    turns = cross(corners - place, np.roll(corners - place, -1, axis=1))
    return np.flatnonzero((turns > 0).all(axis=1) | (turns < 0).all(axis=1))


def _edges(corners: Array) -> Array:
    steps = np.roll(corners, -1, axis=0) - corners
    return (corners[:, None] + _ALONG[:, None] * steps[:, None]).reshape(-1, corners.shape[1])


def _lowered(number: int) -> str:
    return str(number).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
