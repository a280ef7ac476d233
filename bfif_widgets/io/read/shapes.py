"""Whether a table is a curve, scattered points or a grid, by the evidence for each."""

import numpy as np

from ...core.arrays import Array
from .axes import CURVE_X, HEIGHTS, direction_of
from .errors import ReadError
from .found import Block, Column, Heights, Reading, clear_best, is_even, rises_or_falls
from .spelling import Kind

_TIMELY = {*CURVE_X[1:], "yr", "day", "month", "hour", "age", "timestamp", "seconds", "wavelength"}
_ERRORS = {
    "err",
    "error",
    "errors",
    "unc",
    "uncert",
    "uncertainty",
    "sigma",
    "σ",
    "sd",
    "std",
    "stdev",
}
_ERRORS |= {"stddev", "se", "sem", "stderr", "dy", "yerr", "ci", "±", "deviation", "margin"}
_WIDEST_TABLE = 12


def is_error(column: Column) -> bool:
    return bool(_ERRORS & set(column.words) or "+/-" in column.name)


def of_three(columns: list[Column]) -> str | None:
    """Either "surface", or "curve" with its errors; None where the evidence is close."""
    first, second, _ = columns
    if any(column.kind is not Kind.NUMBER for column in columns):
        return "curve" if is_error(columns[2]) else None
    known = np.isfinite(first.probe) & np.isfinite(second.probe)
    x, y = first.probe[known], second.probe[known]
    has_one_y_each = len(x) > 3 and rises_or_falls(x)
    words = [column.words[0] for column in columns]
    ways = [direction_of(column.name) for column in columns]
    has_axes = sum(bool(way) or word == "utm" for way, word in zip(ways, words, strict=True)) >= 2
    # Points sorted by x jump about in y; a series moves on from where it was.
    is_path = len(x) > 7 and np.abs(np.diff(y)).mean() < 0.5 * np.abs(y - np.median(y)).mean()
    steps = np.abs(np.diff(x))
    is_regular = (
        has_one_y_each
        and len(x) > 4
        and np.mean(np.isclose(steps, np.median(steps), rtol=0.05)) > 0.6
    )
    is_timely = bool(_TIMELY & set(first.words)) and len(set(x)) == len(x)
    has_errors = is_error(columns[2]) and len(set(x)) == len(x) and (has_one_y_each or not has_axes)
    scores = {
        "surface": 1.5
        + 3 * (has_axes and (words[2] in HEIGHTS or bool(ways[2]) or words[:2] != ["x", "y"])),
        "curve": 6.0 * has_errors,
        None: 3.0 * (is_regular or is_timely or (has_one_y_each and is_path)),
    }
    return clear_best(scores)


def is_grid(columns: list[Column], texts: list[Column]) -> bool:
    """For four or more unnamed columns: neighbouring columns of a grid are alike."""
    cells = np.column_stack([column.probe for column in columns])
    if texts and not (len(texts) == 1 and texts[0].position == 0 and len(columns) > _WIDEST_TABLE):
        return False
    if has_labels(Block(cells, bool(columns[0].cells[0]) and np.isfinite(cells[0, 0]))):
        return True
    first, count = cells[:, 0][np.isfinite(cells[:, 0])], len(columns[0].rows)
    is_log = count > 3 * len(columns) and (count > 20 * len(columns) or (np.diff(first) >= 0).all())
    is_counting = (
        len(first) > 3
        and is_even(first)
        and not any(is_even(other) or not np.ptp(other) for other in cells.T[1:3])
    )
    return not (is_log or is_counting or (len(columns) <= _WIDEST_TABLE and _differ(cells)))


def _differ(cells: Array) -> bool:
    """Whether the columns look like different quantities."""
    columns = [known for column in cells.T if (known := column[np.isfinite(column)]).size > 2]
    if len(columns) < 3:
        return False
    middles, spans = (np.array([f(column) for column in columns]) for f in (np.median, np.ptp))
    jumps = np.diff(middles)
    is_apart = np.abs(jumps) > 2 * (spans[1:] + spans[:-1])
    is_slope = rises_or_falls(middles) and np.abs(jumps).max() < 8 * np.abs(jumps).min()
    is_uneven = spans.max() > 8 * spans.min() > 0
    is_whole = [not (column % 1).any() for column in columns]
    # Coordinates jump about from row to row, where the rows of a grid go together.
    steps = np.nan_to_num(np.diff(cells, axis=0))
    is_unrelated = (steps[:, 1:] * steps[:, :-1]).sum() < 0.3 * (steps**2).sum()
    return bool(
        (is_apart.any() and not is_slope and (is_uneven or is_unrelated))
        or (is_uneven and is_unrelated and len(cells) > 5)
        or (
            len(cells) > 5 and 0 < sum(is_whole) < len(columns) and spans.min() > 0 and is_unrelated
        )
    )


def has_labels(block: Block) -> bool:
    """Whether the first row and column are coordinates. With a number in the corner, they must
    be even, and stand apart from the heights beside them."""
    cells = block.numbers
    if min(cells.shape) < 3 or not (rises_or_falls(cells[0, 1:]) and rises_or_falls(cells[1:, 0])):
        return False
    if not block.has_corner:
        return True
    return min(cells.shape) > 3 and all(
        is_even(rows[0, 1:]) and not is_even(rows[1, 1:]) and not is_even(rows[2, 1:])
        for rows in (cells, cells.T)
    )


def as_heights(block: Block, reading: Reading) -> Heights:
    cells = block.numbers
    if cells.shape[1] < 2:
        raise ReadError("A grid needs at least two columns of numbers.")
    if has_labels(block):
        x, y, cells = cells[0, 1:], cells[1:, 0], cells[1:, 1:]
        where = "x from the first row and y from the first column"
    else:
        y, x = (np.arange(float(n)) for n in cells.shape)
        where = "x counts columns and y rows, from 0"
    reading.notes.append(f"Read a grid of {len(y)} rows and {len(x)} columns: {where}.")
    return Heights(x, y, cells)
