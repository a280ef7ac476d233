"""A recurrent curve on even knots, exactly: the inverse maps send an even lattice into itself."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import EPS, Array, cut_evenly
from ...walk import sum_on_lattice

_FEWEST_IN_SLICES = 2_000  # Points in an interval.
_MOST_SWEEPS = 60


def on_even_knots(series: Any, heights: Array, factor: int) -> Array:
    """Lines through ``heights`` plus f − h, at ``factor`` steps in every interval."""
    residual, lengths = series.data.residual, np.diff(series.domains)[:, 0]
    if factor == 1:
        return np.array(heights)
    # Where all domains' lengths share a divisor with the factor, a coarser lattice serves.
    common = math.gcd(factor, int(np.gcd.reduce(lengths)))
    if common == 1:
        values = _solved(series, _without_copies(series, residual, factor), factor)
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
    if series.bases.degree == 1:
        first, last = (alpha[:, None] * series.bases(cells, series.turned(cells, np.arange(2.0)))).T
        return cut_evenly(heights, factor, [*columns, -first, first - last], [*rows, u**0, u])
    values = cut_evenly(heights, factor, columns, rows)
    values[:-1] -= (alpha[:, None] * series.bases(cells, series.turned(cells, u))).ravel()
    return values


def _solved(series: Any, terms: Array, factor: int) -> Array:
    """The values that equal ``terms`` plus α times themselves on each interval's domain."""
    alpha, residual = series.scaling.values, series.data.residual
    sweeps = math.ceil(math.log(EPS) / math.log(max(np.abs(alpha).max(), EPS)))
    if factor < _FEWEST_IN_SLICES or sweeps > _MOST_SWEEPS:
        weights = np.append(alpha.repeat(factor), 0)
        terms[::factor], weights[::factor] = residual, 0
        return sum_on_lattice(terms, weights, np.append(_sources(series, factor, 1), 0))
    values, copy = terms.copy(), np.empty(factor)
    rows, fixed = values[:-1].reshape(-1, factor), terms[:-1].reshape(-1, factor)
    for _ in range(sweeps):
        for n, source in enumerate(_slices(series, factor, 1)):
            np.add(fixed[n], np.multiply(values[source], alpha[n], out=copy), out=rows[n])
    return values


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
