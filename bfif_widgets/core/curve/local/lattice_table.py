"""Several maps of a recurrent curve composed on even knots, where every place is a whole number."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import EPS, Array, gather
from ...bernstein import chebyshev_nodes
from ..engine.composed import Polynomials, most_table_cells
from .domains import members

_FEWEST_POINTS_A_CELL = 128
_MOST_PARTS = 2**23  # Its square times the number of cells must fit 64 bits.


class LatticeTable(NamedTuple):
    """Cells from left to right. On each, f is a polynomial plus a multiple of f on one interval.

    A cell is part number ``part`` of the ``parts`` equal ones of the interval ``owner``, and
    ``sums`` has the polynomial at its Chebyshev nodes. All values are less the data's chord.
    """

    owner: Array
    part: Array
    parts: Array
    copied: Array
    is_turned: Array
    scale: Array
    sums: Array

    @classmethod
    def of(cls, series: Any, factor: int) -> "LatticeTable | None":
        """As deep as pays at ``factor`` steps in every interval; None if no depth does."""
        if not (series.germ.degree and series.bases.degree):
            return None
        nodes, _ = chebyshev_nodes(max(series.germ.degree, series.bases.degree))
        count, longest = len(series.domains), int(np.diff(series.domains).max())
        most = min(most_table_cells(len(nodes)), count * factor // _FEWEST_POINTS_A_CELL)
        if np.diff(series.domains).sum() > most:
            return None
        own, ones = np.arange(count), np.ones(count, dtype=np.int64)
        table = cls(own, 0 * ones, ones, own, ones == 0, 1.0 * ones, np.zeros((len(nodes), count)))
        while np.abs(table.scale).max() > EPS and table.parts.max() * longest <= _MOST_PARTS:
            stretches = np.searchsorted(table.owner, series.domains)
            if np.diff(stretches).sum() > most:
                break
            table = table._deeper(series, stretches, nodes)
        return table

    def _deeper(self, series: Any, stretches: Array, nodes: Array) -> "LatticeTable":
        """Each interval gets a copy of the cells of its domain, which ``stretches`` delimit."""
        owner, inner = members(stretches)
        is_flipped = False if series.flips is None else series.flips[owner]
        inner = np.where(is_flipped, stretches.sum(axis=1)[owner] - 1 - inner, inner)
        first, last = (gather(ends, owner) for ends in series.domains.T)
        parts = self.parts[inner] * (last - first)
        part = self.parts[inner] * (self.owner[inner] - first) + self.part[inner]
        part = np.where(is_flipped, parts - 1 - part, part)

        alpha, local = series.scaling.values[owner], (part + nodes[:, None]) / parts
        sums = self.sums.take(inner, axis=1)
        sums = np.where(is_flipped, sums[::-1], sums)
        sums -= series.bases(owner, series.turned(owner, local))
        sums = series.germ.within(owner, local) + alpha * sums
        is_turned, scale = self.is_turned[inner] ^ is_flipped, alpha * self.scale[inner]
        return LatticeTable(owner, part, parts, self.copied[inner], is_turned, scale, sums)

    def polynomials(self, lines: Array | None = None) -> Polynomials:
        """Of the place in the copied interval. ``lines`` adds straight ones, given at the knots."""
        (nodes, transform), sums = chebyshev_nodes(len(self.sums) - 1), self.sums
        if lines is not None:
            local = (self.part + nodes[:, None]) / self.parts
            sums = sums + (lines[self.owner] + np.diff(lines)[self.owner] * local)
        series = transform @ np.where(self.is_turned, sums[::-1], sums)
        return Polynomials(series, 4 * EPS * np.abs(series).max())
