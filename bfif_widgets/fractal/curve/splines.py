"""Smooth fractal splines: the slopes of the C² cubic, and the rational cubic.

With q = α/δ², G = f″ − b″ obeys the curve's own equation, so it is continuous if at inner knots
    g″(x_n−) + q_n−1 G(1) = g″(x_n+) + q_n G(0).
The unknowns are the slopes, less the chord's and along the unit interval, then G(0) and G(1).
"""

import itertools
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.curves import CurveData
from ...core.quadrature import interval_rule
from ...core.validation import finite_array, shown
from .germs import Germ

End = str | tuple[int, float]
# A linear equation: the coefficient of each unknown by its index, and the right-hand side.
_Equation = tuple[dict[int, float], float]
_NAMED: dict[str, End] = {"natural": (2, 0.0), "clamped": (1, 0.0), "not-a-knot": "not-a-knot"}

_LARGEST_SHAPE = 1e8


def checked_ends(bc_type: Any) -> tuple[End, End]:
    """Check a spline's end conditions, in the forms that SciPy's ``CubicSpline`` takes."""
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
    """Solve for the C² spline's slopes at the knots, including the chord's."""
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


def _end_rows(data: CurveData, q: Array, rises: Array, ends: tuple[End, End]) -> list[_Equation]:
    last, widths = len(q), data.shares
    # f″ = G + b″ at each end, where b is the cubic with the two end slopes.
    bends = [{last + 1: 1.0, 0: -4.0, last: -2.0}, {last + 2: 1.0, 0: 2.0, last: 4.0}]
    # (1 − q) G = g″ − b″ at each end.
    h, k = widths[0], widths[-1]
    rows: list[_Equation] = [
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


def checked_shape(shape: Any, count: int) -> Array:
    """(v, w) for each interval."""
    given = finite_array("shape", shape)
    if given.shape not in ((), (count,), (count, 2)):
        raise ValueError(
            f"shape must be a number, or one number or one pair for each of the {count} intervals, "
            f"not shape {given.shape}."
        )
    if (wrong := given[(given <= 0) | (given > _LARGEST_SHAPE)]).size:
        raise ValueError(f"shape must lie above 0 and up to {_LARGEST_SHAPE:g}, not {wrong[0]:g}.")
    return np.broadcast_to(given if given.ndim == 2 else given[..., None], (count, 2))


class Bumps:
    """For each interval, the difference between a rational cubic on [0, 1] and its chord.

    t (1 − t) ((1 − t) p + t q + t (1 − t) r) / (1 + t (1 − t) ((1 − t)(v − 3) + t (w − 3)))

    Here p and q are the differences between the end slopes and the chord's slope, and r = (w − v) ·
    rise.
    """

    degree: int | None = None

    def __init__(self, rises: Array, leaving: Array, arriving: Array, shape: Array) -> None:
        v, w = shape.T
        self._terms = np.array([leaving - rises, rises * (w - v), rises - arriving, v - 3, w - 3])

    def __call__(self, cell: Array, u: Array, nu: int = 0) -> Array:
        p, r, q, v, w = self._terms.take(cell, axis=1)
        bump, rest = u * (1 - u), 1 - u
        lean, weight = rest * p + u * q + bump * r, rest * v + u * w
        below = 1 + bump * weight
        if not nu:
            return np.asarray(bump * lean / below)
        tilt = rest - u
        above_slope = tilt * lean + bump * (q - p + tilt * r)
        below_slope = tilt * weight + bump * (w - v)
        return np.asarray((above_slope - bump * lean * below_slope / below) / below)

    def integral_to(self, cell: Array, u: Array) -> Array:
        edges, before = self._panels
        panel = np.searchsorted(edges[1:-1], u, side="right")
        return np.asarray(before[cell, panel] + self._between(cell, edges[panel], u))

    @cached_property
    def _panels(self) -> tuple[Array, Array]:
        """The edges of quadrature panels, and the integrals up to each.

        A large shape parameter puts a pole just beyond an end, so the panels shrink towards both
        ends.
        """
        halvings = int(np.log2(max(self._terms[3:].max(), 2))) + 2
        near = 0.5 ** np.arange(halvings, 0, -1)
        edges = np.concatenate([[0], near, 1 - near[-2::-1], [1]])
        cells = np.arange(self._terms.shape[1])
        wholes = [self._between(cells, a, b) for a, b in itertools.pairwise(edges)]
        return edges, np.cumsum([0 * wholes[0], *wholes[:-1]], axis=0).T

    def _between(self, cell: Array, start: Any, end: Any) -> Array:
        width = end - start
        terms = (w * self(cell, start + width * t) for t, w in zip(*interval_rule(16), strict=True))
        return np.asarray(width * sum(terms))


class RationalGerm(Germ):
    """A rational cubic germ. ``slopes`` are along the unit interval, and include the chord's."""

    bounding_hint = "; a larger shape there pulls it towards the straight line"

    def __init__(self, data: CurveData, slopes: Array, shape: Array) -> None:
        super().__init__(data)
        rises, count = np.diff(data.values), len(data.shares)
        self._bumps = Bumps(rises, slopes[:-1] * data.shares, slopes[1:] * data.shares, shape)
        whole = (np.full(count, value) for value in (data.rise, slopes[0], slopes[-1]))
        self.bases = Bumps(next(whole), next(whole), next(whole), shape)

    def above_lines(self, cell: Array, local: Array) -> Array:
        return self._bumps(cell, local)

    def slope_within(self, cell: Array, local: Array, is_left: Array, nu: int = 1) -> Array:
        rises = self.data.residual[cell + 1] - self.data.residual[cell]
        return np.asarray((rises + self._bumps(cell, local, 1)) / self.data.shares[cell])

    def integral_to(self, t: Array) -> Array:
        cell, local = self.data.locate(t)
        return np.asarray(self._before[cell] + self._swept(cell, np.minimum(local, 1)))

    def _swept(self, cell: Array, local: Array) -> Array:
        left, right = self.data.residual[cell], self.data.residual[cell + 1]
        lines = local * (left + (right - left) * local / 2)
        return np.asarray(self.data.shares[cell] * (lines + self._bumps.integral_to(cell, local)))

    @cached_property
    def _before(self) -> Array:
        wholes = self._swept(np.arange(len(self.data.shares)), np.ones(len(self.data.shares)))
        return np.asarray(np.cumsum(wholes) - wholes)
