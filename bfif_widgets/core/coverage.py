"""How much of each cell of a grid a region covers, by Green's theorem along its sides."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .messages import about
from .regions import Sides

_PIECES_AT_A_TIME = 2**16
_MOST_PIECES = 200_000_000

Edges = tuple[Array, Array]  # Those of a grid's cells along x and y, rising.


class Quadrature(NamedTuple):
    """Values at nodes all over a region, the weights of the nodes, and the sum's 95% bar."""

    nodes: Array
    weights: Array
    values: Array
    error: float = 0.0


def pieces_in_cells(sides: Sides, edges: Edges) -> Iterator[tuple[Sides, Array, Array]]:
    """Break sides at a grid's lines. Yield some pieces at a time, with the cells that hold them."""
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
    """Return the covered area of each cell. ``weights`` has one for each of the sides' owners.

    A rising piece adds the strip between it and the grid's left end, and a falling one takes it
    away.
    """
    widths, heights = map(np.diff, edges)
    own, passed = np.zeros((2, len(widths) * len(heights)))
    for pieces, i, j in pieces_in_cells(sides, edges):
        rises = pieces.ends[1] - pieces.starts[1]
        rises *= 1 if weights is None else weights[pieces.owners]
        np.add.at(own, i * len(heights) + j, (pieces.middles[0] - edges[0][i]) * rises)
        np.add.at(passed, i * len(heights) + j, rises)
    areas, passed = (flat.reshape(len(widths), -1) for flat in (own, passed))
    np.cumsum(passed[::-1], axis=0, out=passed[::-1])
    passed[1:] *= widths[:-1, None]
    areas[:-1] += passed[1:]
    return areas


def cells_around(edges: Edges, bounds: tuple[float, ...]) -> tuple[tuple[slice, slice], Edges]:
    """Find the cells that reach into shapely's ``bounds``, and their edges."""
    across, along = (
        slice(*np.searchsorted(lines[1:-1], bounds[axis::2]) + np.array([0, 1]))
        for axis, lines in enumerate(edges)
    )
    return (across, along), (
        edges[0][across.start : across.stop + 1],
        edges[1][along.start : along.stop + 1],
    )
