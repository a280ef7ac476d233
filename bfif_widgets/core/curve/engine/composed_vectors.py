"""The table of composed maps, for values that are vectors."""

from typing import Any

import numpy as np

from ...arrays import Array, gather
from ...bernstein import chebyshev_nodes
from ...walk import MAX_STEPS, NEGLIGIBLE, Pullback
from ..intervals import Intervals
from .composed import Polynomials, level_count

_MOST_COMPONENTS = 4


class ComposedVectors:
    """Each cell has a polynomial for each component, and the product of its maps' matrices."""

    def __init__(self, engine: Any, alpha: Array, degree: int, levels: int) -> None:
        (size,), count = engine.data.tail, len(alpha)
        matrices = alpha if alpha.ndim == 3 else alpha[:, None, None] * np.eye(size)
        nodes, transform = chebyshev_nodes(degree)
        cell = np.arange(count)[:, None, None]
        t, sums, products = nodes[None], np.zeros((1, len(nodes), size)), np.eye(size)[None]
        for _ in range(levels):
            local = engine.turned(cell, t)
            image = engine.unit(cell, local)
            carried = sums @ matrices.transpose(0, 2, 1)[:, None]
            sums = engine.germ.within(cell, local) - engine.base(image) + carried
            t, sums = image.reshape(-1, len(nodes)), sums.reshape(-1, len(nodes), size)
            products = (matrices[:, None] @ products).reshape(-1, size, size)
        order = np.argsort(t[:, 0] + t[:, -1])
        t, sums, products = t[order], sums[order], products[order]
        is_turned = t[:, 0] < t[:, -1]  # The nodes run backwards.
        sums = np.where(is_turned[:, None, None], sums[:, ::-1], sums)
        self._flips = is_turned if is_turned.any() else None
        self._cells = Intervals(np.append(t.min(axis=1), 1), engine.data.intervals.even)
        noise = 16 * np.spacing(np.abs(sums).max(axis=(0, 1)))
        self._polynomials = [Polynomials(transform @ sums[..., n].T, noise[n]) for n in range(size)]
        self._entries = np.ascontiguousarray(products.transpose(1, 2, 0))
        self._largest = float(np.abs(products).sum(axis=2).max())

    @classmethod
    def of(cls, engine: Any, alpha: Array, degree: int) -> "ComposedVectors | None":
        levels = level_count(engine.data.shares, degree + 1)
        if levels == 1 or engine.data.tail[0] > _MOST_COMPONENTS:
            return None
        table = cls(engine, alpha, degree, levels)
        return table if table._largest < 0.9 else None

    def weighted(self, start: Pullback, weight: Any) -> Array:
        """The points are followed down first, and the sum is then gathered on the way back up."""
        _, t, radius, is_done = start
        path: list[tuple[Array, ...]] = []
        largest = 1.0
        while largest >= NEGLIGIBLE and not is_done.all() and len(path) < MAX_STEPS:
            cell, t, radius, at_corner = self._cells.pull_back(t, radius)
            path.append((cell, t, is_done))
            is_done, largest = is_done | at_corner, largest * self._largest
            if self._flips is not None:
                t = np.where(self._flips.take(cell), 1 - t, t)
        below: list[Array] = []
        for cell, t, is_done in reversed(path):
            values = [polynomial(cell, t) for polynomial in self._polynomials]
            for value, row in zip(values, self._entries, strict=True):
                for entry, other in zip(row, below, strict=False):
                    value += gather(entry, cell) * other
                if is_done.any():
                    value[is_done] = 0
            below = values
        return _times(weight, below or [np.zeros(len(t))] * len(self._polynomials))


def _times(weight: Any, components: list[Array]) -> Array:
    """Each component is a row of its own, which is several times quicker than short last axes."""
    result = np.empty((len(components), len(components[0])))
    for n, own in enumerate(components):
        if np.ndim(weight) == 3:
            result[n] = sum(weight[:, n, k] * other for k, other in enumerate(components))
        else:
            result[n] = weight * own
    return result.T
