"""Points on their way down a table of composed maps, each with the sum that it has gathered."""

import numpy as np

from ...arrays import Array, gather
from ...walk import Pullback, kept

_NOBODY = np.empty(0, dtype=np.intp)


class Walkers:
    """A point is done at its first corner. Such points idle along until many can leave at once."""

    def __init__(self, start: Pullback) -> None:
        self.count = len(start.position)
        self.scale: Array | float = 1.0
        """The product of the α on each point's way so far."""
        self._all_sums = self._sums = np.zeros(self.count)
        self._index: Array | None = None
        self._idle = _NOBODY
        position = start.position.copy() if start.at_corner.any() else start.position
        self.move_to(position, start.radius, start.at_corner)

    def add(self, terms: Array) -> None:
        """``terms`` is overwritten."""
        terms *= self.scale
        if len(self._idle):
            terms[self._idle] = 0
        self._sums += terms

    def move_to(self, position: Array, radius: Array | float, at_corner: Array) -> None:
        self.position, self.radius = position, radius
        done = int(np.count_nonzero(at_corner))
        if done == self.count:
            self.count = 0
        elif 5 * done > self.count:
            self._keep((~at_corner).nonzero()[0])
        elif done:
            (self._idle,) = at_corner.nonzero()
            position[self._idle] = 0  # They stay at a corner there, and need no search.

    def _keep(self, keep: Array) -> None:
        self.sums()
        self._index = keep if self._index is None else gather(self._index, keep)
        self.position, self._sums = gather(self.position, keep), gather(self._sums, keep)
        self.radius, self.scale = kept(self.radius, keep), kept(self.scale, keep)
        self.count, self._idle = len(keep), _NOBODY

    def sums(self) -> Array:
        """Of all points, in their first order."""
        if self._index is not None:
            self._all_sums[self._index] = self._sums
        return self._all_sums
