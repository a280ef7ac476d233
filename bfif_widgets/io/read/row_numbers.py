"""Whether an index, or a table's first column, only counts the rows."""

from enum import Enum

import numpy as np

from ...core.arrays import Array
from .axes import CURVE_X, direction_of
from .found import Column
from .spelling import Kind

_UNNAMED = ("", "unnamed")
_COUNTERS = ("id", "index", "idx", "no", "nr", "row", "record", "rownames", "point")
_LIKELY_YEARS = 1_000


class Role(Enum):
    COUNTS = "it only counts the rows"
    DATA = "it is a column like the others"
    UNCLEAR = "it may be x, or the row numbers of a filtered table"


def role_of(first: Column, others: list[Column]) -> Role:
    """``others`` are the columns of values beside it."""
    if first.kind is not Kind.NUMBER or len(others) < 2:
        return Role.DATA
    numbers, word = first.probe, first.words[0]
    if word not in (*_UNNAMED, *_COUNTERS) or (numbers % 1).any():
        return Role.DATA
    if numbers[0] in (0, 1) and (np.diff(numbers) == 1).all():
        return Role.COUNTS
    if word not in _UNNAMED:
        return Role.DATA
    if any(map(_is_an_axis, others)) or _could_be_filtered(numbers):
        return Role.COUNTS
    return Role.UNCLEAR


def _is_an_axis(column: Column) -> bool:
    is_named = column.words[0] in CURVE_X or direction_of(column.name) == "x"
    return is_named or column.kind is not Kind.NUMBER


def _could_be_filtered(numbers: Array) -> bool:
    """A filtered or shuffled table keeps its old row numbers, which start low and skip unevenly."""
    steps = np.diff(numbers)
    is_even = len(steps) > 1 and not np.ptp(steps) and abs(steps[0]) > 1
    return bool(0 <= numbers.min() < _LIKELY_YEARS and not is_even)
