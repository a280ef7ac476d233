"""From a field of means to the lesson that the cascade draws its detail from."""

import numpy as np

from ..arrays import Array
from ..measured.bounds import NEVER_NEGATIVE, Bounds
from .engine.descent import Field
from .engine.halving import Widths, lined_up
from .engine.lesson import Lesson
from .engine.raster_lesson import RasterLesson
from .engine.sampling import Block, sample_blocks
from .engine.series_lesson import SeriesLesson

_EVEN_WITHIN = 1e-6


def learn(sample: Array, blocks: list[Block], widths: Widths, bounds: Bounds | None) -> Lesson:
    """``sample`` has the blocks' means along its last axis. Without ``bounds``, it chooses them."""
    if bounds is None:
        bounds = Bounds() if (sample < 0).any() else NEVER_NEGATIVE
    spans = tuple(
        None
        if own is None
        else lined_up(np.stack([own[window[axis]] for _, window in blocks], -1), axis, len(widths))
        for axis, own in enumerate(widths)
    )
    return (SeriesLesson if len(widths) == 1 else RasterLesson)(sample, spans, bounds)


def learn_from(field: Field, bounds: Bounds | None) -> Lesson:
    """For a field of one layer."""
    blocks = sample_blocks(field.shape)
    sample = np.concatenate([field.read(window) for _, window in blocks], axis=-1, dtype=float)
    return learn(sample, blocks, field.widths, bounds)


def widths_between(edges: Array) -> Array | None:
    """The cells' widths beside the largest, or None if they are all the same."""
    widths = np.abs(np.diff(edges))
    return None if np.ptp(widths) <= _EVEN_WITHIN * widths.max() else widths / widths.max()
