"""Sorting samples, and merging the rows that repeat a point."""

import numpy as np

from ...core.arrays import Array
from .errors import ReadError, counted, name_rows

POLICIES = ("mean", "first", "last")


def merge_duplicates(
    points: Array, values: Array, rows: Array, policy: str | None, notes: list[str]
) -> tuple[Array, Array]:
    """Sorted points that appear once each, and their values."""
    if points.ndim == 1 and (points[1:] > points[:-1]).all():
        return points, values
    order = np.argsort(points, kind="stable") if points.ndim == 1 else np.lexsort(points.T[::-1])
    if points.ndim == 1 and (np.diff(order) < 0).any():
        notes.append("Sorted the rows by x.")
    points, values, rows = points[order], values[order], rows[order]
    differs = points[1:] != points[:-1]
    starts = np.flatnonzero(np.append(True, differs if points.ndim == 1 else differs.any(axis=1)))
    if len(starts) >= len(values):
        return points, values

    counts = np.diff(starts, append=len(values))
    clash = np.minimum.reduceat(values, starts) != np.maximum.reduceat(values, starts)
    if identical := int((counts - 1)[~clash].sum()):
        notes.append(f"Merged {counted(identical, 'identical duplicate row')}.")
    merged = values[starts]
    if clash.any():
        if policy is None:
            start, count = starts[clash][0], counts[clash][0]
            point = tuple(points[start].tolist()) if points.ndim == 2 else points[start]
            more = int(clash.sum()) - 1
            others = f" (as do others, at {more:,} more points)" if more else ""
            raise ReadError(
                f"{name_rows(rows[start : start + count]).capitalize()} give different values at "
                f"{point}{others}",
                "duplicates",
                POLICIES,
                "pass duplicates='mean', 'first' or 'last'",
            )
        if policy == "mean":
            merged = np.where(clash, np.add.reduceat(values, starts) / counts, merged)
        elif policy == "last":
            merged = values[starts + counts - 1]
        notes.append(f"Took the {policy} value at {counted(int(clash.sum()), 'repeated point')}.")
    return points[starts], merged
