"""Pictures of the maps wₙ: what each one copies and where to, and the coloured partition."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, cross
from ..core.mesh import edges_of
from ..fractal.curve.curve import FractalCurve
from ..fractal.surface.partition import Partition
from ..fractal.surface.surface import FractalSurface
from .palette import ACCENT, VERMILION, VERTEX_COLORS

_ALONG = np.linspace(0, 1, 61)

_MOST_CELLS = 5_000
_CLOSE_UP_CELLS = 150
_SIZE = 1000
_REACH = _SIZE // 2 + 36
_OPENING = f'<svg viewBox="{-_REACH} {-_REACH} {2 * _REACH} {2 * _REACH}"'


class Copy(NamedTuple):
    """The lines that picture one map, as rows of points (x, y) or (x, y, z), and its formula."""

    lines: dict[str, Array]
    formula: str


def curve_copy(curve: FractalCurve, cell: int, columns: int) -> Copy:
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


def surface_copy(surface: FractalSurface, cell: int) -> Copy:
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
    """Choose a cell that is clearly visible from the camera's first position."""
    partition = surface.partition
    centres = partition.points[partition.triangles].mean(axis=1)
    return int(np.hypot(*(centres - (0.25, 0.68, 0.07) @ partition.triangle).T).argmin())


def tear_of(surface: FractalSurface) -> Array | None:
    """Return the outline of the tear in h along the edge that has hanging vertices, if any."""
    seam = surface.wireframe(surface.cell_count * 2).seam
    return None if seam is None else np.column_stack(surface.samples)[seam[1]]


def nearest_cell(corners: Array, pointer: Array) -> int | None:
    """Find the foremost triangle under the pointer. Each has three rows of (x, y, depth)."""
    under = cells_under(corners[..., :2], pointer)
    return int(under[corners[under, :, 2].mean(axis=1).argmin()]) if len(under) else None


def cells_under(corners: Array, place: Array) -> Array:
    """Return the indices of the triangles, of shape (n, 3, 2), that contain a place."""
    turns = cross(corners - place, np.roll(corners - place, -1, axis=1))
    return np.flatnonzero((turns > 0).all(axis=1) | (turns < 0).all(axis=1))


def _edges(corners: Array) -> Array:
    steps = np.roll(corners, -1, axis=0) - corners
    return (corners[:, None] + _ALONG[:, None] * steps[:, None]).reshape(-1, corners.shape[1])


def _lowered(number: int) -> str:
    return str(number).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


WEIGHTS_CAPTION = (
    f'<b>Weights</b> <b style="color:{ACCENT}">●</b> above 0 '
    f'<b style="color:{VERMILION}">●</b> below'
)


class PartitionPicture:
    def __init__(self, partition: Partition) -> None:
        self.partition, points, triangles = partition, partition.points, partition.triangles
        self.caption = f"<b>Partition</b> {len(triangles):,} cells"
        self._shown, frame = np.arange(len(triangles)), partition.triangle
        if len(triangles) > _MOST_CELLS:
            self.caption += ", close up"
            middle = points[: partition.sample_count].mean(axis=0)
            distances = np.abs((points - middle) / np.ptp(frame, axis=0)).max(axis=1)
            near = distances <= np.partition(distances, _CLOSE_UP_CELLS // 2)[_CLOSE_UP_CELLS // 2]
            self._shown = np.flatnonzero(near[triangles].any(axis=1))[:_MOST_CELLS]
            frame = points[near]
        span = np.ptp(frame, axis=0)
        is_true_to_shape = span.max() < 4 * span.min() or not span.all()
        self._span = np.full(2, span.max()) if is_true_to_shape else span
        self._centre = (frame.min(axis=0) + frame.max(axis=0)) / 2

    @property
    def window(self) -> Array:
        """The area that the picture shows, as rows (low, high) for x and y."""
        return self._centre[:, None] + np.outer(self._span, [-1, 1]) * (_REACH / _SIZE)

    def svg(self, weights: Array | None = None) -> str:
        """Draw the vertices in their colours, or as discs with the areas of their ``weights``."""
        triangles = self.partition.triangles[self._shown]
        edges = self._placed(edges_of(triangles)[0]).reshape(-1, 4).tolist()
        dot = min(60, 420 / np.sqrt(len(triangles)) + 4)
        lines = "".join("M{} {}L{} {}".format(*edge) for edge in edges)
        paths = [_path(lines, "currentColor", dot / 7)]
        if weights is None:
            for color, vertices in zip(VERTEX_COLORS, triangles.T, strict=True):
                dots = "".join(f"M{x} {y}h0" for x, y in self._placed(np.unique(vertices)).tolist())
                paths.append(_path(dots, color, dot))
            label = "The partition, with its vertices in three colours"
        else:
            vertices = np.unique(triangles)
            near_weights = weights[vertices]
            usual = np.median(np.abs(near_weights[near_weights != 0])) if near_weights.any() else 1
            sizes = np.sqrt(np.abs(near_weights) / usual)
            sizes *= min(1.2 * dot, _SIZE / 6 / (sizes.max() or 1))
            for (x, y), size, weight in zip(
                self._placed(vertices).tolist(), sizes, near_weights, strict=True
            ):
                paths.append(_path(f"M{x} {y}h0", ACCENT if weight > 0 else VERMILION, size))
            label = "The weights of the partition’s vertices, by size and sign"
        kind = "whole" if len(triangles) == len(self.partition.triangles) else "close-up"
        return f'{_OPENING} class="{kind}" role="img" aria-label="{label}">{"".join(paths)}</svg>'

    def lit(self, cell: int) -> str:
        corners = " ".join(f"{x},{y}" for x, y in self._placed(self.partition.triangles[cell]))
        return f'{_OPENING} aria-hidden="true"><polygon points="{corners}"/></svg>'

    def cell_at(self, across: float, down: float) -> int | None:
        """Find the cell at these shares of the picture's width and height."""
        place = (2 * np.array([across, down]) - 1) * _REACH
        under = cells_under(self._placed(self.partition.triangles[self._shown]), place)
        return int(self._shown[under[0]]) if len(under) else None

    def _placed(self, indices: Array) -> Array:
        shares = (self.partition.points[indices] - self._centre) / self._span
        return np.rint(shares * [_SIZE, -_SIZE]).astype(int)


def _path(commands: str, color: str, width: float) -> str:
    return (
        f'<path d="{commands}" stroke="{color}" stroke-width="{width:.1f}" '
        'stroke-linecap="round" fill="none"/>'
    )
