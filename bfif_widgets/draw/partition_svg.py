"""A small picture of a partition in its three colours."""

import numpy as np

from ..core.arrays import Array
from ..core.surface.cutting.cells import edges_of
from ..core.surface.partition import Partition
from .palette import VERTEX_COLORS

_MOST_CELLS = 5_000
_CLOSE_UP_CELLS = 150
_SIZE = 1000


def partition_html(partition: Partition) -> str:
    points, triangles = partition.points, partition.triangles
    caption = f"{len(triangles):,} cells"
    frame = partition.triangle
    if len(triangles) > _MOST_CELLS:
        caption += ", close up"
        middle = points[: partition.sample_count].mean(axis=0)
        distances = np.abs((points - middle) / np.ptp(frame, axis=0)).max(axis=1)
        near = distances <= np.partition(distances, _CLOSE_UP_CELLS // 2)[_CLOSE_UP_CELLS // 2]
        triangles, frame = triangles[near[triangles].any(axis=1)][:_MOST_CELLS], points[near]
    span = np.ptp(frame, axis=0)
    if span.max() < 4 * span.min() or not span.all():
        span = np.full(2, span.max())
    centre = (frame.min(axis=0) + frame.max(axis=0)) / 2

    def placed(indices: Array) -> Array:
        return np.rint((points[indices] - centre) / span * [_SIZE, -_SIZE]).astype(int)

    edges = placed(edges_of(triangles)[0]).reshape(-1, 4).tolist()
    dot = min(60, 420 / np.sqrt(len(triangles)) + 4)
    paths = [
        _path("".join("M{} {}L{} {}".format(*edge) for edge in edges), "currentColor", dot / 7)
    ]
    for color, vertices in zip(VERTEX_COLORS, triangles.T, strict=True):
        dots = "".join(f"M{x} {y}h0" for x, y in placed(np.unique(vertices)).tolist())
        paths.append(_path(dots, color, dot))
    reach = _SIZE // 2 + 36
    return (
        f"<b>Partition</b> {caption}"
        f'<svg viewBox="{-reach} {-reach} {2 * reach} {2 * reach}" role="img" '
        f'aria-label="The partition, with its vertices in three colours">{"".join(paths)}</svg>'
    )


def _path(commands: str, color: str, width: float) -> str:
    return (
        f'<path d="{commands}" stroke="{color}" stroke-width="{width:.1f}" '
        'stroke-linecap="round" fill="none"/>'
    )
