"""The integral of a cascade over a rectangle.

A cell that lies wholly inside gives its mean. Only the cells that the rim cuts need to be halved.
"""

import numpy as np

from ..arrays import Array
from .any_cascade import CellData
from .engine.descent import Cascade, Window
from .engine.halving import merged

DEPTH = 20  # A surface is constant on the cells of this level.
_LONGEST_RIM = 2**15
_FEWEST_LEVELS = 6


def integral_over(data: CellData, cascade: Cascade, limits: Array) -> float:
    """``limits`` has a pair of places for each of the data's axes."""
    ends = [np.sort(np.add(*data.locate(axis, pair))) for axis, pair in enumerate(limits)]
    whole = _covering(ends, 0)
    total = _weighted_sum(data, ends, 0, whole, data.means[whole])
    for level in range(DEPTH):
        longest = max(part.stop - part.start for part in _covering(ends, level))
        if longest > _LONGEST_RIM and level >= _FEWEST_LEVELS:
            break
        for strip in _rim(ends, level):
            window = tuple(slice(2 * part.start, 2 * part.stop) for part in strip)
            halves = cascade.at_level(level + 1, window).means[..., 0]
            change = halves - merged(halves, 2).repeat(2, 0).repeat(2, 1)
            total += _weighted_sum(data, ends, level + 1, window, change) * data.lesson.unit
    return total


def _covering(ends: list[Array], level: int) -> Window:
    return tuple(slice(int(a * 2**level), int(np.ceil(b * 2**level))) for a, b in ends)


def _rim(ends: list[Array], level: int) -> list[Window]:
    """Strips that hold each cut cell once."""
    rows, columns = _covering(ends, level)
    cut_rows, cut_columns = (
        sorted({int(end) for end in pair * 2**level if end % 1}) for pair in ends
    )
    others = slice(rows.start + (rows.start in cut_rows), rows.stop - (rows.stop - 1 in cut_rows))
    strips: list[Window] = [(slice(row, row + 1), columns) for row in cut_rows]
    strips += [(others, slice(column, column + 1)) for column in cut_columns]
    return [strip for strip in strips if all(part.stop > part.start for part in strip)]


def _weighted_sum(
    data: CellData, ends: list[Array], level: int, window: Window, values: Array
) -> float:
    """Each value times the area of its cell within the rectangle; empty pixels count for 0."""
    pixels, lengths = [], []
    for part, pair, edges in zip(window, ends, data.edges, strict=True):
        marks = np.arange(part.start, part.stop + 1)
        pixels.append(marks[:-1] >> level)
        lengths.append(np.diff((marks / 2**level).clip(*pair)) * np.abs(np.diff(edges))[pixels[-1]])
    is_known = np.isfinite(data.means[np.ix_(*pixels)])
    return float(lengths[0] @ np.where(is_known, values, 0) @ lengths[1])
