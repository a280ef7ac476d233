"""A cascade surface's integral over a rectangle or a region. Only boundary cells are halved."""

import numpy as np

from ...core.arrays import Array, Window
from ...core.coverage import cells_around, covered_areas, pieces_in_cells
from ...core.regions import Shape, Sides
from .base import HistopolantData
from .halving import merged
from .levels import Cascade

DEPTH = 20  # A surface is constant on the cells of this level.
_LONGEST_RIM = 2**15
_FEWEST_LEVELS = 6
_MOST_HALVED = 2**12  # The most cells on a region's boundary that are halved at one level.
_HALF = np.array([0.5])


def integral_over(data: HistopolantData, cascade: Cascade, limits: Array) -> float:
    """Integrate a cascade over a rectangle, given by a pair of ``limits`` for each axis.

    A cell that lies wholly inside gives its mean. Only the cells that the boundary cuts are halved.
    """
    ends = [np.sort(np.add(*data.locate(axis, pair))) for axis, pair in enumerate(limits)]
    whole = _covering(ends, 0)
    total = _weighted_sum(data, ends, 0, whole, data.means[whole])
    for level in range(DEPTH):
        longest = max(part.stop - part.start for part in _covering(ends, level))
        if longest > _LONGEST_RIM and level >= _FEWEST_LEVELS:
            break
        for strip in _rim(ends, level):
            window = tuple(slice(2 * part.start, 2 * part.stop) for part in strip)
            halves = cascade.means_at(level + 1, window)[..., 0]
            change = halves - merged(halves, 2).repeat(2, 0).repeat(2, 1)
            total += _weighted_sum(data, ends, level + 1, window, change)
    return total


def _covering(ends: list[Array], level: int) -> Window:
    return tuple(slice(int(a * 2**level), int(np.ceil(b * 2**level))) for a, b in ends)


def _rim(ends: list[Array], level: int) -> list[Window]:
    """Return strips of cells that together hold each cell on the rectangle's boundary once."""
    rows, columns = _covering(ends, level)
    cut_rows, cut_columns = (
        sorted({int(end) for end in pair * 2**level if end % 1}) for pair in ends
    )
    others = slice(rows.start + (rows.start in cut_rows), rows.stop - (rows.stop - 1 in cut_rows))
    strips: list[Window] = [(slice(row, row + 1), columns) for row in cut_rows]
    strips += [(others, slice(column, column + 1)) for column in cut_columns]
    return [strip for strip in strips if all(part.stop > part.start for part in strip)]


def _weighted_sum(
    data: HistopolantData, ends: list[Array], level: int, window: Window, values: Array
) -> float:
    """Sum each value times the area of its cell within the rectangle. Empty pixels count as 0."""
    pixels, lengths = [], []
    for part, pair, edges in zip(window, ends, data.edges, strict=True):
        marks = np.arange(part.start, part.stop + 1)
        pixels.append(marks[:-1] >> level)
        lengths.append(np.diff((marks / 2**level).clip(*pair)) * np.abs(np.diff(edges))[pixels[-1]])
    is_known = np.isfinite(data.means[np.ix_(*pixels)])
    return float(lengths[0] @ np.where(is_known, values, 0) @ lengths[1])


def integral_within(data: HistopolantData, cascade: Cascade, region: Shape) -> tuple[float, float]:
    """Return the integral within a region, and the area of its pixels that have data."""
    # Falling axes are mirrored, so that the pixels are numbered as the cascade numbers them.
    ways = np.sign([[axis_edges[-1] - axis_edges[0]] for axis_edges in data.edges[::-1]])
    sides = Sides.of(region)
    starts, ends = (ways * points for points in sides[:2])
    sides = Sides(*((starts, ends) if ways.prod() > 0 else (ends, starts)), sides.owners)
    edges = ways[0] * data.edges[1], ways[1] * data.edges[0]
    window, near = cells_around(edges, (*starts.min(axis=1), *starts.max(axis=1)))
    areas, means = covered_areas(sides, near), data.means.T[window]
    is_empty = np.isnan(means)
    integral = np.einsum("ij,ij", areas, np.where(is_empty, 0, means) if is_empty.any() else means)
    pieces, i, j = next(pieces_in_cells(sides, edges))
    # Along a longer boundary the detail averages out, so it is left out.
    if len(i) <= 16 * _MOST_HALVED:
        kept = np.isfinite(data.means[j, i])
        cells = np.array([i, j])[:, kept]
        corners = np.array([axis_edges[n] for axis_edges, n in zip(edges, cells, strict=True)])
        sizes = np.array(
            [np.diff(axis_edges)[n] for axis_edges, n in zip(edges, cells, strict=True)]
        )
        local = ((points[:, kept] - corners) / sizes for points in pieces[:2])
        rim = Sides(next(local), next(local), np.arange(kept.sum()))
        integral += _detail_on_rim(cascade, rim, cells, sizes.prod(axis=0))
    return float(integral), float(region.area - areas[is_empty].sum())


def _detail_on_rim(cascade: Cascade, rim: Sides, cells: Array, areas: Array) -> float:
    """Sum the amounts that the halvings move across a region's boundary.

    Each piece of the boundary is given in the unit square of its cell. A halving adds steps along x
    and along y whose mean is 0. The running integral of such a step is a tent function that
    vanishes on the cell's border, so Green's theorem needs only the cells that the boundary cuts.
    """
    total = 0.0
    for level in range(1, DEPTH + 1):
        is_inner = (np.abs(rim.middles - 0.5) < 0.5 - 1e-12).all(axis=0)
        rim, cells, areas = rim.some(is_inner), cells[:, is_inner], areas[is_inner]
        cut, which = np.unique(cells, axis=1, return_inverse=True)
        if not 0 < cut.shape[1] <= _MOST_HALVED:
            break
        x, y = 2 * cut[:, :, None] + np.array([[0, 0, 1, 1], [0, 1, 0, 1]])[:, None]
        halves = cascade.at_points([y.ravel(), x.ravel()], level).reshape(-1, 2, 2)
        rim = rim._replace(owners=np.arange(len(areas))).broken_at(_HALF, 0).broken_at(_HALF, 1)
        halves, half = halves[which.ravel()[rim.owners]], (rim.middles > 0.5) * 1
        along_x = (halves[:, 0] - halves[:, 1])[np.arange(len(halves)), half[1]] / 2
        along_y = (halves[:, :, 0] - halves[:, :, 1]).mean(axis=1) / 2
        tents, steps = 0.5 - np.abs(rim.middles - 0.5), rim.ends - rim.starts
        areas = areas[rim.owners]
        total += areas @ (along_x * tents[0] * steps[1] - along_y * tents[1] * steps[0])
        cells, areas = 2 * cells[:, rim.owners] + half, areas / 4
        rim = Sides(2 * rim.starts - half, 2 * rim.ends - half, rim.owners)
    return total
