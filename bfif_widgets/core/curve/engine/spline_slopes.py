"""The slopes at the knots that make a fractal cubic spline twice differentiable.

With q = α/δ², G = f″ − b″ obeys the curve's own equation, so it is continuous if at inner knots

    g″(x_n−) + q_n−1 G(1) = g″(x_n+) + q_n G(0).

The unknowns are the slopes, less the chord's and along the unit interval, then G(0) and G(1).
"""

from typing import Any

import numpy as np

from ...arrays import Array
from ...validation import finite_array, shown
from ..curve_data import CurveData

End = str | tuple[int, float]
Row = tuple[dict[int, float], float]  # Each unknown's coefficient, and what the sum equals.
_NAMED: dict[str, End] = {"natural": (2, 0.0), "clamped": (1, 0.0), "not-a-knot": "not-a-knot"}


def checked_ends(bc_type: Any) -> tuple[End, End]:
    """As SciPy's ``CubicSpline`` takes them."""
    if isinstance(bc_type, str) and bc_type == "periodic":
        return bc_type, bc_type
    try:
        first, last = (bc_type, bc_type) if isinstance(bc_type, str) else bc_type
        return _checked_end(first), _checked_end(last)
    except (KeyError, TypeError, ValueError):
        raise ValueError(
            "bc_type must be 'natural', 'clamped', 'not-a-knot', 'periodic', or a pair of such "
            f"names or of (order, value) with order 1 or 2, not {shown(bc_type)}."
        ) from None


def _checked_end(end: Any) -> End:
    if isinstance(end, str):
        return _NAMED[end]
    order, value = finite_array("bc_type", end).tolist()
    return {1: 1, 2: 2}[order], float(value)


def spline_slopes(data: CurveData, q: Array, ends: tuple[End, End]) -> Array:
    """They include the chord's."""
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import spsolve

    if ends[0] == "periodic" and abs(data.rise) > data.rounding:
        raise ValueError("bc_type='periodic' needs the first and the last y to be equal.")
    last, widths, rises = len(q), data.shares, np.diff(data.residual) / data.shares
    inner, before, after = np.arange(1, last), 1 / widths[:-1], 1 / widths[1:]
    scale = 1 / (before + after)
    columns = [inner - 1, inner, inner + 1, 0 * inner + last + 1, 0 * inner + last + 2]
    entries = [2 * before * scale, 4 + 0 * scale, 2 * after * scale, -q[1:] * scale, q[:-1] * scale]
    rows, sums = [inner - 1] * 5, [6 * (rises[:-1] * before + rises[1:] * after) * scale]
    for n, (terms, total) in enumerate(_end_rows(data, q, rises, ends), start=last - 1):
        size = max(map(abs, terms.values()))
        rows.append(np.full(len(terms), n))
        columns.append(np.array(list(terms)))
        entries.append(np.array(list(terms.values())) / size)
        sums.append(np.array([total / size]))
    places = np.concatenate(rows), np.concatenate(columns)
    solved = spsolve(csc_matrix((np.concatenate(entries), places)), np.concatenate(sums))
    if not np.isfinite(solved).all():
        raise ValueError("alpha leaves the spline's slopes undetermined; change it a little.")
    return np.asarray(solved[:-2] + data.rise)


def _end_rows(data: CurveData, q: Array, rises: Array, ends: tuple[End, End]) -> list[Row]:
    last, widths = len(q), data.shares
    # f″ = G + b″ at each end, where b is the cubic with the two end slopes.
    bends = [{last + 1: 1.0, 0: -4.0, last: -2.0}, {last + 2: 1.0, 0: 2.0, last: 4.0}]
    # (1 − q) G = g″ − b″ at each end.
    h, k = widths[0], widths[-1]
    rows: list[Row] = [
        ({last + 1: 1 - q[0], 0: 4 / h - 4, 1: 2 / h, last: -2}, 6 * rises[0] / h),
        ({last + 2: 1 - q[-1], last: 4 - 4 / k, last - 1: -2 / k, 0: 2}, -6 * rises[-1] / k),
    ]
    if ends[0] == "periodic":
        return [*rows, ({0: 1, last: -1}, 0), ({last + 1: 1, last + 2: -1, 0: -6, last: -6}, 0)]
    for end, knot, cell, bend in zip(ends, (0, last), (0, last - 2), bends, strict=True):
        if not isinstance(end, str):
            order, value = end
            is_slope = order == 1
            rows.append(
                ({knot: 1}, value * data.size - data.rise)
                if is_slope
                else (bend, value * data.size**2)
            )
        elif last == 2 and ends[0] == ends[1]:  # Three points: a parabola, as in SciPy.
            rows.append(({knot: 1, 1: 1}, 2 * rises[knot // 2]))
        else:  # The germ is one cubic over the two outer intervals.
            a, b = widths[cell : cell + 2] ** -2.0
            rows.append(
                (
                    {cell: a, cell + 1: a - b, cell + 2: -b},
                    2 * (a * rises[cell] - b * rises[cell + 1]),
                )
            )
    return rows
