"""How much of each cell of a grid a region covers, by Green's theorem along its sides."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .messages import about
from .regions import Sides

_PIECES_AT_A_TIME = 2**16
_MOST_PIECES = 200_000_000

Edges = tuple[Array, Array]  # The edges of a grid's cells along x and along y, in rising order.


class Quadrature(NamedTuple):
    """A cubature rule over a region with the values at its nodes, and the 95% bar of its sum."""

    nodes: Array
    weights: Array
    values: Array
    error: float = 0.0


def pieces_in_cells(sides: Sides, edges: Edges) -> Iterator[tuple[Sides, Array, Array]]:
    """Cut polygon sides at the grid lines, and yield batches of pieces with their cell indices i,
    j.
    """
    counts = 1 + sides.crossings(edges[0], 0)[1] + sides.crossings(edges[1], 1)[1]
    if (totals := np.cumsum(counts))[-1] > _MOST_PIECES:
        raise ValueError(
            about("within", "has too long a boundary for a grid this fine; simplify it.")
        )
    marks = np.searchsorted(totals, np.arange(_PIECES_AT_A_TIME, totals[-1], _PIECES_AT_A_TIME))
    for chosen in np.split(np.arange(len(counts)), np.unique(marks[marks > 0])):
        pieces = sides.some(chosen).broken_at(edges[0], 0).broken_at(edges[1], 1)
        x, y = pieces.middles
        yield pieces, np.searchsorted(edges[0][1:-1], x), np.searchsorted(edges[1][1:-1], y)


def covered_areas(sides: Sides, edges: Edges, weights: Array | None = None) -> Array:
    """Return the area of each grid cell that the polygons cover.

    ``weights`` multiplies the area of each shape, by the index in ``sides.owners``. A piece of a
    side that runs upwards adds the strip between itself and the grid's left edge, and a piece that
    runs downwards subtracts that strip.
    """
    widths, heights = map(np.diff, edges)
    inside, passed = np.zeros((2, len(widths) * len(heights)))
    for pieces, i, j in pieces_in_cells(sides, edges):
        rises = pieces.ends[1] - pieces.starts[1]
        rises *= 1 if weights is None else weights[pieces.owners]
        np.add.at(inside, i * len(heights) + j, (pieces.middles[0] - edges[0][i]) * rises)
        np.add.at(passed, i * len(heights) + j, rises)
    areas, passed = (flat.reshape(len(widths), -1) for flat in (inside, passed))
    np.cumsum(passed[::-1], axis=0, out=passed[::-1])
    passed[1:] *= widths[:-1, None]
    areas[:-1] += passed[1:]
    return areas


def cells_around(edges: Edges, bounds: tuple[float, ...]) -> tuple[tuple[slice, slice], Edges]:
    """Return the window of cells that overlap shapely's ``bounds``, and their edges."""
    across, along = (
        slice(*np.searchsorted(lines[1:-1], bounds[axis::2]) + np.array([0, 1]))
        for axis, lines in enumerate(edges)
    )
    return (across, along), (
        edges[0][across.start : across.stop + 1],
        edges[1][along.start : along.stop + 1],
    )
