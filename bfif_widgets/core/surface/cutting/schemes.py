"""The two regular ways to cut a triangle. In both, vertex (i, j) has colour (i − j) mod 3."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...arrays import Array, evenly_spread
from ...bernstein import lattice_index, triangle_lattice
from ...certificate import EQUILATERAL
from ...high_order import surface_weights
from ...validation import MAX_SURFACE_SUBDIVISIONS, shown, whole_number
from .cells import Cells, in_color_order

SCHEMES = ("uniform", "rows")
_LARGEST_CACHED = 100


def lattice_triangles(steps: int) -> Array:
    """The steps² triangles on ``triangle_lattice(steps)``, all anticlockwise, row by row."""
    i, j = triangle_lattice(steps - 1)
    here, above = lattice_index(i, j, steps), lattice_index(i, j + 1, steps)
    pairs = np.column_stack([here, here + 1, above, here + 1, above + 1, above]).reshape(-1, 3)
    exists = np.column_stack([np.ones(len(i), dtype=bool), i + j < steps - 1]).ravel()
    return pairs[exists]


class UniformCells(Cells):
    """d² congruent cells."""

    scheme = "uniform"
    subdivisions: int

    def __init__(self, d: int) -> None:
        i, j = triangle_lattice(d)
        colors = (i - j) % 3
        triangles = in_color_order(lattice_triangles(d), colors)
        super().__init__(np.column_stack([i, j]) / d, colors, triangles)
        self.subdivisions = d

    def _locate(self, position: Array, radius: Array | float) -> tuple[Array, Array, float]:
        d = self.subdivisions
        u, v = scaled = position * d
        i, j = np.floor(scaled)
        last = d - 1 - np.minimum(j, d - 1, out=j)
        u -= np.minimum(i, last, out=i)
        u += v
        u -= j
        is_upper = (u > 1) & (i < last)
        j *= 2 * d - j
        j += i
        j += i
        cell = j.astype(np.intp)
        cell += is_upper
        return cell, self._inverse(cell, position), float(d)


class RowCells(Cells):
    """The paper's scheme: d − 1 rows of 2d cells, and three cells up to the apex."""

    scheme = "rows"
    subdivisions: int

    def __init__(self, d: int) -> None:
        j, i = np.divmod(np.arange(d * (d + 1)), d + 1)
        unit = np.vstack([np.column_stack([i * (d - j) / d**2, j / d]), [0, 1]])
        here = np.flatnonzero((i < d) & (j < d - 1))
        above = here + d + 1
        rows = np.column_stack([here, here + 1, above, here + 1, above + 1, above]).reshape(-1, 3)
        top, apex = (d - 1) * (d + 1), d * (d + 1)
        cap = [[top, top + 1, apex], [top + 1, top + d - 1, apex], [top + d - 1, top + d, apex]]
        colors = np.append((i - j) % 3, 2)
        super().__init__(unit, colors, in_color_order(np.vstack([rows, cap]), colors))
        self.subdivisions = d
        self.seam = len(rows) + 1, top + np.arange(d - 1, 0, -1)

    @cached_property
    def correction_weights(self) -> Array:
        """Rows crowd towards the apex; thinned, the nearest points still span enough of them."""
        d = self.subdivisions
        rows = [j * (d + 1) + evenly_spread(d + 1, min(d, d - j + 3)) for j in range(d)]
        pool = np.concatenate([*rows, [d * (d + 1)]])
        return surface_weights(self.unit @ EQUILATERAL, self.triangles, pool)

    def _locate(self, position: Array, radius: Array | float) -> tuple[Array, Array, Array]:
        d = self.subdivisions
        u, v = position
        # On the tear, as far as rounding can tell, the lower cell wins.
        in_cap = v * d > d - 1 + np.minimum((radius + 1e-15) * d, 0.5)
        j = np.minimum(np.floor(v * d), d - 2)
        i = np.minimum(np.floor(u * d / np.maximum(1 - v, 1e-300)), d - 1)
        height = v * d - j
        diagonal = (i + 1) * (d - j) * (1 - height) + i * (d - j - 1) * height
        in_rows = 2 * (j * d + i) + (u * d**2 > diagonal)
        cap = 2 * d * (d - 1) + np.minimum(i, 1) + (i == d - 1)
        cell = np.where(in_cap, cap, in_rows).astype(np.intp)
        return cell, self._inverse(cell, position), self._inverse.stretch.take(cell)


def nearest_row_subdivisions(d: int) -> int:
    """The nearest of 4, 7, 10, ..."""
    return max(4, 3 * round((d - 1) / 3) + 1)


def regular_cells(scheme: Any, subdivisions: Any) -> Cells:
    """The checked scheme. Small ones are shared, with all that they have computed."""
    if not isinstance(scheme, str) or scheme not in SCHEMES:
        raise ValueError(f"scheme must be one of {SCHEMES}, not {shown(scheme)}.")
    lowest = 2 if scheme == "uniform" else 1
    d = whole_number("subdivisions", subdivisions, lowest, MAX_SURFACE_SUBDIVISIONS)
    if scheme == "rows" and d != nearest_row_subdivisions(d):
        raise ValueError(
            f"subdivisions must be 4, 7, 10, ... for the 'rows' scheme, not {d}; "
            f"the nearest is {nearest_row_subdivisions(d)}."
        )
    return (_cells if d <= _LARGEST_CACHED else _cells.__wrapped__)(scheme, d)


@lru_cache(maxsize=24)
def _cells(scheme: str, d: int) -> Cells:
    return UniformCells(d) if scheme == "uniform" else RowCells(d)
