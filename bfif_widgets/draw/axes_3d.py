"""Three axes with ticks and names, around a box inside the unit cube."""

from collections.abc import Callable, Sequence

import numpy as np

from ..core.arrays import Array
from .ticks import number_ticks

Label = tuple[float, float, float, str, str]
# The corner that each axis passes through, and the direction in which its labels stand off.
_CORNERS = ((0, 0, 0), (1, 0, 0), (0, 0, 0))
_OUTWARD = np.array([(0, -1, 0), (1, 0, 0), (-0.95, -0.3, 0)])


def axes(
    limits: Array, names: Sequence[str], in_cube: Callable[[Array], Array]
) -> tuple[Array, list[Label]]:
    """Segments and labels. ``limits`` has the lowest (x, y, z), then the highest."""
    box = in_cube(limits)
    segments, labels = [], []
    for axis, (corner, outward) in enumerate(zip(_CORNERS, _OUTWARD, strict=True)):
        ends = np.tile(box[corner, range(3)], (2, 1))
        ends[:, axis] = box[:, axis]
        length = np.ptp(box[:, axis])
        values, texts = number_ticks(limits[0, axis], limits[1, axis], max(2.5, 6 * length))
        if axis == 0 and max(map(len, texts), default=0) > 6:
            values, texts = values[::2], texts[::2]
        shares = (values - limits[0, axis]) / np.ptp(limits[:, axis])
        ticks = ends[0] + shares[:, None] * (ends[1] - ends[0])
        across = -outward * np.ptp(box, axis=0) * (axis < 2)
        segments += [ends, *([tick + 0.02 * outward, tick + across] for tick in ticks)]
        if axis < 2:
            segments.append(ends + across)
        kind = "xyz"[axis]
        labels += [
            (*(tick + 0.035 * outward), text, kind) for tick, text in zip(ticks, texts, strict=True)
        ]
        place = ends[1] + (0, 0, 0.07) if axis == 2 else ends.mean(axis=0) + 0.035 * outward
        labels.append((*place, names[axis], f"{kind} name"))
    return np.array(segments), labels
