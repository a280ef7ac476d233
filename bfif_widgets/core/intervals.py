"""An interval cut into cells: which cell holds a point, and where in it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import EPS, Array, gather

# The limit of the snapping radius, so that coarsely rounded x does not turn h into a staircase.
_WIDEST_FIRST_RADIUS = 1e-5
_BUCKETS_A_CELL = 48


class Pullback(NamedTuple):
    """Points after an inverse map. The last axis of each array runs over the points."""

    cell: Array
    position: Array  # The position in the unit domain.
    radius: Array | float  # How far rounding may have moved the position.
    # Whether a corner lay within the radius, so that the position was snapped to it.
    at_corner: Array


class Intervals:
    """Consecutive intervals between rising edges.

    With ``even``, their widths are taken as equal.
    """

    def __init__(self, edges: Array, even: bool) -> None:
        self.edges = edges
        self.even = even
        self.count = len(edges) - 1
        self.length = float(edges[-1] - edges[0])
        self.widths = np.full(self.count, self.length / self.count) if even else np.diff(edges)
        self._is_unit = bool(edges[0] == 0 and self.length == 1)

    @classmethod
    def through(cls, knots: Array) -> "Intervals":
        """Make the intervals between knots. They count as even if they differ only by rounding."""
        ideal = np.linspace(knots[0], knots[-1], len(knots))
        allowed = min(_rounding(knots), (ideal[1] - ideal[0]) * _WIDEST_FIRST_RADIUS / 2)
        # Even intervals are located by multiplying by 1/width, which overflows for subnormal
        # widths.
        has_inverse = ideal[1] - ideal[0] > np.finfo(float).tiny
        return cls(knots, even=bool(has_inverse and np.abs(knots - ideal).max() <= allowed))

    def pull_back_query(self, x: Array) -> Pullback:
        """Apply the inverse maps to a user's x, whose only error so far is rounding to a float."""
        if self.even:
            error = 2 * _rounding(self.edges) / float(self.widths[0]) + EPS
            return _snapped(*self._locate_evenly(x), min(error, _WIDEST_FIRST_RADIUS))
        cell, local, width = self._locate(x)
        radius = np.abs(x)
        radius *= 2 * EPS
        radius /= width
        radius += EPS
        if radius.max(initial=0) > _WIDEST_FIRST_RADIUS:
            np.minimum(radius, _WIDEST_FIRST_RADIUS, out=radius)
        return _snapped(cell, local, radius)

    def pull_back(self, t: Array, radius: Array | float) -> Pullback:
        """Apply the inverse map of each point's cell. An array of radii is updated in place."""
        radius += EPS
        if self.even:
            return _snapped(*self._locate_evenly(t), radius / float(self.widths[0]))
        cell, local, width = self._locate(t)
        # The radius of a point that was snapped many steps ago may overflow, which does no harm.
        with np.errstate(over="ignore"):
            radius /= width
        # Free this array now, so that the next one reuses memory that is still in the cache.
        del width
        return _snapped(cell, local, radius)

    def snaps_all(self, radius: float) -> bool:
        """Whether every point lies within this radius of an edge."""
        return self.even and radius * self.count >= 0.5

    def _locate_evenly(self, x: Array) -> tuple[Array, Array]:
        local = (x - self.edges[0] if self.edges[0] else x) * (self.count / self.length)
        whole = np.floor(local)
        if whole.max(initial=0) >= self.count:
            np.minimum(whole, self.count - 1, out=whole)
        local -= whole
        return whole.astype(np.intp), local

    def _locate(self, x: Array) -> tuple[Array, Array, Array]:
        """Find each point's cell, its position there and the cell's width.

        A lookup table gives the right cell for nearly all points, and bisection corrects the rest.
        """
        guesses, shift, shift_bits = self._guesses
        # Adding the shift rounds x to a whole number of buckets, which is then in the float's last
        # bits.
        if self._is_unit:
            shifted = x + shift
        else:
            shifted = x - self.edges[0]
            shifted /= self.length
            shifted += shift
        cell = shifted.view(np.int64)
        cell -= shift_bits
        cell[:] = guesses.take(cell, mode="clip")
        local = gather(self.edges, cell)
        np.subtract(x, local, out=local)
        width = gather(self.widths, cell)
        # Comparing the bits as unsigned integers also catches negative positions.
        (wrong,) = (local.view(np.uint64) >= width.view(np.uint64)).nonzero()
        if len(wrong):
            missed = x.take(wrong)
            right = cell[wrong] = self.edges[1:-1].searchsorted(missed, side="right")
            local[wrong], width[wrong] = missed - self.edges.take(right), self.widths.take(right)
        local /= width
        return cell, local, width

    @cached_property
    def _guesses(self) -> tuple[Array, float, int]:
        """The lookup table of the cell in each bucket, and the shift for ``_locate`` as a float and
        as bits.

        The shift is the float whose last bit is worth one bucket.
        """
        bits = min(max((_BUCKETS_A_CELL * self.count).bit_length(), 13), 22)
        firsts = np.ceil((self.edges - self.edges[0]) / self.length * 2**bits).astype(np.intp)
        firsts[-1] += 1
        cells = np.arange(self.count, dtype=np.min_scalar_type(self.count))
        shift = np.float64(2 ** (52 - bits))
        return cells.repeat(np.diff(firsts)), float(shift), int(shift.view(np.int64))


def _rounding(edges: Array) -> float:
    return 2 * EPS * float(max(abs(edges[0]), abs(edges[-1])))


def _snapped(cell: Array, local: Array, radius: Array | float) -> Pullback:
    if isinstance(radius, float) and radius < min(local.min(initial=1), 1 - local.max(initial=0)):
        return Pullback(cell, local, radius, np.zeros(len(local), dtype=bool))
    to_edge = np.rint(local)
    to_edge -= local
    at_corner = np.abs(to_edge, out=to_edge) <= radius
    count = np.count_nonzero(at_corner)
    # Most points snap, so it is quicker to round them all and restore the others.
    if 2 * count > len(local):
        (free,) = (~at_corner).nonzero()
        unmoved = gather(local, free)
        np.rint(local, out=local)[free] = unmoved
    elif count:
        (snapped,) = at_corner.nonzero()
        local[snapped] = np.rint(gather(local, snapped))
    return Pullback(cell, local, radius, at_corner)
