"""A small picture of a partition in its three colours."""

import numpy as np

from ..core.arrays import Array
from ..core.surface.cutting.cells import edges_of
from ..core.surface.partition import Partition
from .one_copy import cells_under
from .palette import VERTEX_COLORS

_MOST_CELLS = 5_000
_CLOSE_UP_CELLS = 150
_SIZE = 1000
_REACH = _SIZE // 2 + 36
_OPENING = f'<svg viewBox="{-_REACH} {-_REACH} {2 * _REACH} {2 * _REACH}"'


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

    def svg(self) -> str:
        triangles = self.partition.triangles[self._shown]
        edges = self._placed(edges_of(triangles)[0]).reshape(-1, 4).tolist()
        dot = min(60, 420 / np.sqrt(len(triangles)) + 4)
        lines = "".join("M{} {}L{} {}".format(*edge) for edge in edges)
        paths = [_path(lines, "currentColor", dot / 7)]
        for color, vertices in zip(VERTEX_COLORS, triangles.T, strict=True):
            dots = "".join(f"M{x} {y}h0" for x, y in self._placed(np.unique(vertices)).tolist())
            paths.append(_path(dots, color, dot))
        label = "The partition, with its vertices in three colours"
        return f'{_OPENING} role="img" aria-label="{label}">{"".join(paths)}</svg>'

    def lit(self, cell: int) -> str:
        corners = " ".join(f"{x},{y}" for x, y in self._placed(self.partition.triangles[cell]))
        return f'{_OPENING} aria-hidden="true"><polygon points="{corners}"/></svg>'

    def cell_at(self, across: float, down: float) -> int | None:
        """At these shares of the picture's size."""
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
