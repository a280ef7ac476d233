"""An interval cut into cells: which cell holds a point, and where in it."""

from functools import cached_property

import numpy as np

from ..arrays import EPS, Array, gather
from ..walk import Pullback

_WIDEST_FIRST_RADIUS = 1e-5  # Coarsely rounded x must not turn h into a staircase.


class Intervals:
    """Increasing edges; ``even`` says that they stand for an equal cut."""

    def __init__(self, edges: Array, even: bool) -> None:
        self.edges = edges
        self.even = even
        self.count = len(edges) - 1
        self.length = float(edges[-1] - edges[0])
        self.widths = np.full(self.count, self.length / self.count) if even else np.diff(edges)

    @classmethod
    def through(cls, knots: Array) -> "Intervals":
        """Cells between knots, taken as even if only rounding says otherwise."""
        ideal = np.linspace(knots[0], knots[-1], len(knots))
        allowed = min(_rounding(knots), (ideal[1] - ideal[0]) * _WIDEST_FIRST_RADIUS / 2)
        # The even way multiplies by 1/width, which the narrowest cells do not have.
        has_inverse = ideal[1] - ideal[0] > np.finfo(float).tiny
        return cls(knots, even=bool(has_inverse and np.abs(knots - ideal).max() <= allowed))

    def pull_back_query(self, x: Array) -> Pullback:
        """Like ``pull_back``, for users' x, whose only error is its own rounding."""
        error = 2 * _rounding(self.edges) if self.even else 2 * EPS * np.abs(x)
        cell, local, width = self._locate(x)
        return _snapped(cell, local, np.minimum(error / width + EPS, _WIDEST_FIRST_RADIUS))

    def pull_back(self, t: Array, radius: Array | float) -> Pullback:
        """Apply the inverse map of each point's cell."""
        cell, local, width = self._locate(t)
        radius = radius + EPS
        with np.errstate(over="ignore"):  # A point that has long been snapped may get that far.
            radius /= width
        return _snapped(cell, local, radius)

    def _locate(self, x: Array) -> tuple[Array, Array, Array | float]:
        if self.even:
            local = (x - self.edges[0] if self.edges[0] else x) * (self.count / self.length)
            whole = np.floor(local)
            if whole.max(initial=0) >= self.count:
                np.minimum(whole, self.count - 1, out=whole)
            local -= whole
            return whole.astype(np.intp), local, float(self.widths[0])
        # A table guesses most cells, which is several times quicker than bisection.
        guesses = self._guesses
        bucket = (x - self.edges[0] if self.edges[0] else x) * ((len(guesses) - 1) / self.length)
        cell = guesses.take(bucket.astype(np.intp), mode="clip").astype(np.intp)
        width, local = gather(self.widths, cell), gather(self.edges, cell)
        np.subtract(x, local, out=local)
        (wrong,) = (local.view(np.uint64) >= width.view(np.uint64)).nonzero()  # Or below 0.
        if len(wrong):
            missed = x.take(wrong)
            right = cell[wrong] = self.edges[1:-1].searchsorted(missed, side="right")
            local[wrong], width[wrong] = missed - self.edges.take(right), self.widths.take(right)
        local /= width
        return cell, local, width

    @cached_property
    def _guesses(self) -> Array:
        buckets = min(max(48 * self.count, 8192), 2**22)
        firsts = np.rint((self.edges - self.edges[0]) * (buckets / self.length)).astype(np.intp)
        firsts[-1] += 1
        return np.arange(self.count, dtype=np.min_scalar_type(self.count)).repeat(np.diff(firsts))


def _rounding(edges: Array) -> float:
    return 2 * EPS * float(max(abs(edges[0]), abs(edges[-1])))


def _snapped(cell: Array, local: Array, radius: Array | float) -> Pullback:
    if isinstance(radius, float) and radius < min(local.min(initial=1), 1 - local.max(initial=0)):
        return Pullback(cell, local, radius, np.zeros(len(local), dtype=bool))
    to_edge = np.rint(local)
    to_edge -= local
    at_corner = np.abs(to_edge) <= radius
    if at_corner.any():
        to_edge *= at_corner
        local += to_edge
    return Pullback(cell, local, radius, at_corner)
