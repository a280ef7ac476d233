"""The detail of a grid: its local amplitude, and the self-similar texture that continues it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.quadrature import interval_rule
from ..stochastic import RandomStream
from .smooth_part import sandwich

_REACH = 1.5  # The width, in samples, of the Gaussian that smooths the details into amplitudes.
_USUAL_RATIO = 0.5
_LARGEST_PATTERN = 3.0

# The half periods are odd, so that repeated doubling never collapses to one node.
_HALF_PERIODS = (33, 257)
_PASTES = 60
_NEGLIGIBLE = 1e-15


class GridDetail:
    """A grid's details. Each is a height minus its prediction from the neighbouring samples.

    ``heights`` has its holes filled in, but only the nodes that are ``known`` count.
    """

    def __init__(
        self, axes: tuple[Array, Array], heights: Array, known: Array, noise: float
    ) -> None:
        self._axes, self._heights, self._known, self._noise = axes, heights, known, noise
        self._details = self._details_at(1)

    def _details_at(self, lag: int) -> list[Array]:
        """Return the details for predictions along x, along y and along both.

        Unknown ones are NaN.
        """
        along_x = _predicted(self._axes[0], self._heights, lag)
        along_y, both = (_predicted(self._axes[1], z.T, lag).T for z in (self._heights, along_x))
        details = [
            np.where(self._known, self._heights - z, np.nan) for z in (along_x, along_y, both)
        ]
        for detail in details:
            detail[np.abs(detail) <= self._noise] = 0
        return details

    @cached_property
    def ratio(self) -> float:
        """The factor by which the details shrink when the spacing is halved."""
        fine = coarse = 0.0
        for near, far in zip(self._details, self._details_at(2), strict=True):
            shared = np.isfinite(near) & np.isfinite(far)
            fine, coarse = fine + np.abs(near[shared]).sum(), coarse + np.abs(far[shared]).sum()
        if not any(np.abs(np.nan_to_num(detail)).any() for detail in self._details):
            return 0.0
        # A smaller grid would use different predictors at the two lags.
        if not coarse or min(self._heights.shape) < 13:
            return _USUAL_RATIO
        return float(fine / coarse)

    def sizes(self, power: int, reach: float) -> Array:
        """Return a local power mean of the details' sizes at every node, holes included."""
        from scipy.ndimage import distance_transform_edt, gaussian_filter

        sizes = [np.nan_to_num(np.abs(detail)) for detail in self._details]
        unit = max(size.max() for size in sizes)
        if not unit:
            return np.zeros(self._heights.shape)
        counts = sum(np.isfinite(detail) * 1.0 for detail in self._details)
        weights = gaussian_filter(counts, reach)
        means = gaussian_filter(sum((size / unit) ** power for size in sizes), reach)
        means /= weights.clip(1e-300)
        if (is_far := weights < min(0.02, weights.max())).any():
            nearest = distance_transform_edt(is_far, return_distances=False, return_indices=True)
            means = gaussian_filter(means[tuple(nearest)], 1) * is_far + means * ~is_far
        return np.asarray(means ** (1 / power) * unit)

    @cached_property
    def amplitudes(self) -> Array:
        return self.sizes(1, _REACH)

    @cached_property
    def pattern(self) -> Array:
        """The details over their amplitudes: 0 where both indices are even, NaN if unknown."""
        pattern = np.zeros(self._heights.shape)
        for (i, j), detail in zip(((1, 0), (0, 1), (1, 1)), self._details, strict=True):
            pattern[i::2, j::2] = detail[i::2, j::2]
        pattern /= np.where(self.amplitudes > 0, self.amplitudes, np.nan)
        return pattern.clip(-_LARGEST_PATTERN, _LARGEST_PATTERN)


def _predicted(axis: Array, heights: Array, lag: int) -> Array:
    """Predict heights along axis 0 by a cubic through four neighbours, or a line through two."""
    offsets = np.array([-3, -1, 1, 3] if len(axis) > 6 * lag + 2 * (lag == 1) else [-1, 1]) * lag
    inner = slice(offsets[-1], max(len(axis) - offsets[-1], offsets[-1]))
    places = [slice(inner.start + offset, inner.stop + offset) for offset in offsets]
    result = np.full(heights.shape, np.nan)
    if inner.stop > inner.start:
        result[inner] = 0
        for place in places:
            others = [axis[other] for other in places if other != place]
            weights = np.prod(
                [(axis[inner] - other) / (axis[place] - other) for other in others], axis=0
            )
            result[inner] += weights[:, None] * heights[place]
    return result


class Texture:
    """The sum Σ (−α)^j u(2^j t) over j ≥ 1, for a periodic bicubic spline u that is 0 at even
    nodes.

    The place t is measured in cells of a grid. It is held as integer numerators over one
    denominator, so that doubling is exact. The pattern is repeated and not mirrored, since mirror
    lines would show as seams.
    """

    def __init__(self, pattern: Array, alpha: float, seed: int) -> None:
        from scipy.ndimage import spline_filter

        self._alpha = alpha
        self._table = spline_filter(_collage(pattern, RandomStream(seed)), mode="grid-wrap")

    def _levels(self, places: list[Array], unit: int) -> Iterator[tuple[float, list[Array]]]:
        """Yield each term's weight and places, until the remaining terms are 0 or negligible."""
        weight = -self._alpha
        while abs(weight) > _NEGLIGIBLE and any((axis % unit).any() for axis in places):
            places = [
                2 * axis % (n * unit) for axis, n in zip(places, self._table.shape, strict=True)
            ]
            yield weight, places
            weight *= -self._alpha

    def at(self, x: Array, y: Array, unit: int) -> Array:
        from scipy.ndimage import map_coordinates

        total, table = np.zeros(len(x)), np.pad(self._table, (1, 3), "wrap")
        for weight, places in self._levels([x, y], unit):
            total += weight * map_coordinates(table, np.array(places) / unit + 1, prefilter=False)
        return total

    def on_grid(self, x: Array, y: Array, unit: int) -> Array:
        """Evaluate the sum at all (x[i], y[j])."""
        total = np.zeros((len(x), len(y)))
        height, width = self._table.shape
        for weight, places in self._levels([x, y], unit):
            rows = weight * _basis(*np.divmod(places[0], unit), unit, height)
            total += sandwich(rows, self._table, _basis(*np.divmod(places[1], unit), unit, width))
        return total

    def integral(self, amplitudes: Array, widths: list[Array], parts: int) -> float:
        """Integrate the sum times bilinear amplitudes, with ``parts`` amplitude cells per unit of
        t.

        Doubling maps a piecewise bilinear density to another one. The density soon becomes
        constant, and u integrates to 0 against a constant, so the series ends. Each cell holds two
        values along each axis, one for each end.
        """
        sizes = [parts * n for n in self._table.shape]
        rows, columns = (_wrapped(w, size) for w, size in zip(widths, sizes, strict=True))
        density = sandwich(rows, amplitudes, columns)
        rows, columns = (_moments(n, parts) for n in self._table.shape)
        moments = sandwich(rows, self._table, columns)
        rows, columns = (_doubling(size) for size in sizes)
        total, weight, start = 0.0, 1.0, np.ptp(density)
        while abs(weight) * np.ptp(density) > _NEGLIGIBLE * 100 * max(start, density.max()):
            density = sandwich(rows, density, columns)
            weight *= -self._alpha
            total += weight * float(np.vdot(density, moments))
        return total


def _collage(pattern: Array, stream: RandomStream) -> Array:
    """Make one period of u at the nodes, by pasting together known pieces of the pattern."""
    known = np.isfinite(pattern)
    known[::2, ::2] = False
    shape = [2 * (int(np.clip(n // 2 - 4, *_HALF_PERIODS)) | 1) for n in pattern.shape]
    if not known.any():
        return np.zeros(shape)
    source = np.pad(pattern, [(0, n % 2) for n in pattern.shape], constant_values=np.nan)
    canvas, is_free = np.full(shape, np.nan), np.ones(shape, dtype=bool)
    canvas[::2, ::2] = is_free[::2, ::2] = 0
    for _ in range(_PASTES):
        # Copy a piece of the source from a random even position to a random even position of the
        # period.
        sizes = np.minimum(shape, source.shape)
        origins = 2 * stream.below((source.shape - sizes) // 2 + 1, 2)
        targets = 2 * stream.below(np.array(shape) // 2, 2)
        piece = source[np.ix_(*(o + np.arange(n) for o, n in zip(origins, sizes, strict=True)))]
        place = np.ix_(
            *((t + np.arange(n)) % p for t, n, p in zip(targets, sizes, shape, strict=True))
        )
        canvas[place] = np.where(np.isnan(canvas[place]), piece, canvas[place])
        if not np.isnan(canvas).any():
            break
    rest, values = np.isnan(canvas), pattern[known]
    canvas[rest] = values[stream.below(len(values), rest.sum())] * stream.signs(rest.sum())
    # So few values may all be equal, which would leave zeros once their mean is removed.
    if len(values) < 30:
        canvas *= stream.signs(canvas.size).reshape(shape)
    canvas[is_free] -= canvas[is_free].mean()
    return canvas


def _sparse(weights: Array, columns: Array, width: int) -> Any:
    """Make a sparse matrix from ``weights`` and ``columns``, both of shape (rows, entries)."""
    from scipy.sparse import csr_matrix

    starts = np.arange(len(weights) + 1) * weights.shape[1]
    return csr_matrix((weights.ravel(), columns.ravel(), starts), shape=(len(weights), width))


def hats(places: Array, unit: int, count: int) -> Any:
    """Make the matrix that interpolates linearly from ``count`` nodes to some places."""
    cell = np.minimum(places // unit, count - 2)
    t = (places - cell * unit) / unit
    return _sparse(np.column_stack([1 - t, t]), cell[:, None] + np.arange(2), count)


def _basis(cell: Array, numerator: Array, unit: int, period: int) -> Any:
    """Make the matrix of the four periodic cubic B-splines that are nonzero at each place."""
    t = numerator / unit
    s = 1 - t
    weights = np.column_stack([s**3, 4 - t * t * (6 - 3 * t), 4 - s * s * (6 - 3 * s), t**3]) / 6
    return _sparse(weights, (cell[:, None] + np.arange(-1, 3)) % period, period)


def _wrapped(widths: Array, size: int) -> Any:
    """Make the matrix that adds each cell's end values, times its width, into one period."""
    from scipy.sparse import csr_matrix

    cell, end = np.divmod(np.arange(2 * len(widths)), 2)
    return csr_matrix(
        (widths[cell], (2 * (cell % size) + end, cell + end)), (2 * size, len(widths) + 1)
    )


def _doubling(size: int) -> Any:
    """Make the matrix that averages the two places which doubling maps to each end of a cell."""
    cell, end = np.divmod(np.arange(2 * size), 2)
    sources, half = np.divmod(np.column_stack([cell, cell + size]), 2)
    t = (half + end[:, None]) / 2
    return _sparse(np.hstack([1 - t, t]) / 2, np.hstack([2 * sources, 2 * sources + 1]), 2 * size)


def _moments(period: int, parts: int) -> Any:
    """Make the matrix of each B-spline's mean over each cell, weighted linearly towards one end."""
    fine, end = np.divmod(np.arange(2 * period * parts), 2)
    cell, part = np.divmod(fine, parts)
    return sum(
        _basis(cell, part + t, parts, period).multiply((weight * np.where(end, t, 1 - t))[:, None])
        for t, weight in zip(*interval_rule(3), strict=True)
    ).tocsr()  # type: ignore[union-attr]
