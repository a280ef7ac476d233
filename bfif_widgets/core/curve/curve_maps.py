"""The maps of a curve whose germ is straight lines, and whose bases are Bernstein polynomials."""

from functools import partial

import numpy as np

from ..arrays import Array
from ..maps import Domain, Maps
from .engine.curve_series import CurveSeries


def maps_of(series: CurveSeries, alpha: Array, degree: int, whole: Domain) -> Maps:
    data = series.data
    cells = np.lib.stride_tricks.sliding_window_view(np.arange(len(alpha) + 1), 2)
    if series.flips is not None:
        cells = np.where(series.flips[:, None], cells[:, ::-1], cells)
    domains = whole if series.domains is None else _Domains(series, series.domains, degree)
    return Maps(domains, data.knots[:, None], data.values, cells, alpha)


class _Domains:
    """Each interval's own, made on demand."""

    def __init__(self, series: CurveSeries, pairs: Array, degree: int) -> None:
        self._series, self._pairs, self._degree = series, pairs, degree

    def __call__(self, cell: int) -> Domain:
        data = self._series.data
        ends = data.knots[self._pairs[cell]]
        control = np.interp(
            np.linspace(ends[0], ends[1], self._degree + 1), data.knots, data.values
        )
        return Domain(ends[:, None], partial(self._base, cell), control, self._degree)

    def _base(self, cell: int, x: Array) -> Array:
        series, data = self._series, self._series.data
        start, end = data.knots[self._pairs[cell]]
        u = (np.asarray(x) - start) / (end - start)
        return np.asarray(series.own_base(np.array(cell), u) + data.chord(data.to_unit(x)))
