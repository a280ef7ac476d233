"""The smooth part of a surface on a grid: holes filled, then the bicubic spline."""

from typing import Any

import numpy as np

from ..arrays import Array
from .hull import Hull

_MOST_SOLVED = 20_000
_TENSION = 0.05  # A little, or a wide hole would continue its rim's slopes into a peak.


class Bicubic:
    """The not-a-knot spline through heights on axes in the unit square, as SciPy's own is."""

    def __init__(self, axes: tuple[Array, Array], heights: Array) -> None:
        from scipy.interpolate import NdBSpline, make_interp_spline

        self._axes, self._degrees = axes, tuple(min(3, len(axis) - 1) for axis in axes)
        along_y = make_interp_spline(axes[1], heights.T, self._degrees[1])
        self._along_x = make_interp_spline(axes[0], along_y.c.T, self._degrees[0])
        self._spline = NdBSpline((self._along_x.t, along_y.t), self._along_x.c, self._degrees)

    def __call__(self, x: Array, y: Array) -> Array:
        return np.asarray(self._spline(np.column_stack([x, y])))

    def on_grid(self, x: Array, y: Array) -> Array:
        from scipy.interpolate import BSpline

        rows, columns = (
            BSpline.design_matrix(axis, knots, degree, extrapolate=True)
            for axis, knots, degree in zip((x, y), self._spline.t, self._degrees, strict=True)
        )
        return sandwich(rows, self._spline.c, columns)

    def integral(self, hull: Hull) -> float:
        from scipy.interpolate import NdBSpline

        swept = self._along_x.antiderivative()
        coefficients = swept.c[: len(swept.t) - swept.k - 1]
        along_x = NdBSpline((swept.t, self._spline.t[1]), coefficients, (swept.k, self._degrees[1]))
        return hull.integral(along_x, self._axes)


def sandwich(rows: Any, table: Array, columns: Any) -> Array:
    """rows @ table @ columns.T for sparse matrices, using only the lines that ``rows`` needs."""
    used = np.flatnonzero(np.bincount(rows.indices, minlength=len(table)))
    if len(used) < len(table):
        rows, table = rows[:, used], table[used]
    return np.asarray(rows @ np.ascontiguousarray((columns @ table.T).T))


def filled(heights: Array) -> Array:
    """NaN replaced by the heights that bend the grid least."""
    from scipy.ndimage import zoom
    from scipy.sparse import diags, identity, kron
    from scipy.sparse.linalg import cg, spsolve

    holes = np.isnan(heights)
    if not holes.any():
        return heights
    result, unknown = np.where(holes, 0, heights), np.flatnonzero(holes)
    steps = [diags([-1.0, 1.0], [0, 1], shape=(n - 1, n)) for n in heights.shape]
    along_x, along_y = (step.T @ step for step in steps)
    bend = kron(along_x, identity(heights.shape[1]), "csr")
    bend += kron(identity(len(heights)), along_y, "csr")
    rows = bend[unknown] @ bend + _TENSION * bend[unknown]
    matrix, load = rows[:, unknown], -(rows @ result.ravel())
    if len(unknown) <= _MOST_SOLVED:
        result[holes] = spsolve(matrix.tocsc(), load)
    else:  # A coarser grid settles the wide holes, and a few rounds the rims.
        guess = zoom(filled(_halved(heights)), 2, order=1, mode="nearest", grid_mode=True)
        start = guess[: len(heights), : heights.shape[1]][holes]
        result[holes] = cg(matrix, load, start, maxiter=30)[0]
    return result


def _halved(heights: Array) -> Array:
    even = np.pad(heights, [(0, n % 2) for n in heights.shape], constant_values=np.nan)
    quads = even.reshape(len(even) // 2, 2, -1, 2)
    counts = np.isfinite(quads).sum(axis=(1, 3))
    return np.nansum(quads, axis=(1, 3)) / np.where(counts, counts, np.nan)
