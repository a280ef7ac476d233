"""A recurrent curve on even knots, exactly: the inverse maps send an even lattice into itself."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import BLOCK, Array, blocks, cut_evenly
from ...walk import sum_on_lattice
from .lattice_copies import Copies
from .lattice_table import LatticeTable

_FEWEST_IN_SLICES = 2_000  # Points in an interval.


def on_even_knots(series: Any, heights: Array, factor: int) -> Array:
    """Lines through ``heights`` plus f − h, at ``factor`` steps in every interval."""
    residual, lengths = series.data.residual, np.diff(series.domains)[:, 0]
    if factor == 1:
        return np.array(heights)
    # Where all domains' lengths share a divisor with the factor, a coarser lattice serves.
    common = math.gcd(factor, int(np.gcd.reduce(lengths)))
    if common == 1 and (table := LatticeTable.of(series, factor)):
        values = Copies(table, factor).values(heights - residual)
    elif common == 1:
        values = _map_by_map(series, factor)
        values += cut_evenly(heights - residual, factor)
    else:
        coarse = on_even_knots(series, residual, factor // common)
        values = _without_copies(series, heights, factor)
        rows, alpha = values[:-1].reshape(-1, factor), series.scaling.values
        if factor < _FEWEST_IN_SLICES:
            rows += alpha[:, None] * coarse.take(_sources(series, factor, common))
        else:
            for row, own, source in zip(rows, alpha, _slices(series, factor, common), strict=True):
                row += own * coarse[source]
    values[::factor] = heights
    return values


def _without_copies(series: Any, heights: Array, factor: int) -> Array:
    """g − α b, which lacks only α f on each interval's domain."""
    bends = series.germ.outer_parts(factor) if series.germ.degree == 3 else None
    columns, rows = (list(bends[0].T), list(bends[1])) if bends else ([], [])
    alpha, cells = series.scaling.values, np.arange(len(series.domains))[:, None]
    u = np.arange(factor) / factor
    if series.germ.degree and series.bases.degree == 1:
        first, last = (alpha[:, None] * series.bases(cells, series.turned(cells, np.arange(2.0)))).T
        return cut_evenly(heights, factor, [*columns, -first, first - last], [*rows, u**0, u])
    values = cut_evenly(heights, factor, columns, rows)
    by_interval = values[:-1].reshape(-1, factor)
    for part in blocks(factor, max(1, BLOCK // len(cells))):
        by_interval[:, part] -= alpha[:, None] * series.bases(cells, series.turned(cells, u[part]))
        if not series.germ.degree:
            by_interval[:, part] += series.germ.above_lines(cells, u[part])
    return values


def _map_by_map(series: Any, factor: int) -> Array:
    """f less the data's chord."""
    terms = _without_copies(series, series.data.residual, factor)
    weights = np.append(series.scaling.values.repeat(factor), 0)
    return sum_on_lattice(terms, weights, np.append(_sources(series, factor, 1), 0))


def _starts_and_strides(series: Any, factor: int, common: int) -> tuple[Array, Array]:
    """Of each interval's preimages, on the lattice that is ``common`` times as coarse."""
    firsts, lasts = series.domains.T
    is_flipped = False if series.flips is None else series.flips
    strides = np.where(is_flipped, firsts - lasts, lasts - firsts) // common
    return np.where(is_flipped, lasts, firsts) * (factor // common), strides


def _sources(series: Any, factor: int, common: int) -> Array:
    starts, strides = _starts_and_strides(series, factor, common)
    return np.asarray(starts[:, None] + strides[:, None] * np.arange(factor))


def _slices(series: Any, factor: int, common: int) -> Iterator[slice]:
    for start, stride in zip(*_starts_and_strides(series, factor, common), strict=True):
        yield slice(start, start + stride * factor, stride)
