"""The power variogram, its fit to samples, and the kriging system that it gives.

It is the model of a fractional Brownian curve or surface, with noise.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky, eigh, solve_triangular
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.special import stdtrit

from ...core.arrays import Array

DEVIATIONS = 1.96
"""The number of standard deviations in the half-width of a 95% bar."""
_POWERS = (0.4, 0.7, 1.0, 1.25, 1.5, 1.8, 2.3, 2.8)
_NUGGETS = np.append(0, 4.0 ** np.arange(-5, 4))
_NUGGET_PENALTY = 2  # Akaike's penalty for the nugget, which is one more parameter.
_SKEW_FACTOR = 0.15  # This factor was set on rain radar: see docs/accuracy.md.
_FEWEST_FITTED, _CLEAR_SLOPE = 20, 10
# Three points count as collinear if their triangle's height is below this share of its length.
_FLAT = 1e-6


class Variogram(NamedTuple):
    """Half the expected square of the difference between two samples: distance^power + nugget."""

    power: float = 1.0
    nugget: float = 0.0
    has_slope: bool = False
    """Whether the drift is a plane, and not a constant."""

    def kernel(self, squared_distances: Array) -> Array:
        """Return the generalised covariance. Past the power 2, it needs a linear drift."""
        values = np.asarray(squared_distances ** (self.power / 2))
        return values if self.power > 2 else np.negative(values, out=values)

    def between(self, points: Array, others: Array) -> Array:
        return self.kernel(cdist(points, others, "sqeuclidean"))

    def among(self, points: Array) -> Array:
        return np.asarray(squareform(self.kernel(pdist(points, "sqeuclidean"))))


def coarse_to_fine(points: Array, most: int) -> tuple[Array, Array]:
    """Order points so that each is the farthest from those before it. Also return the distances."""
    distances = squareform(pdist(points))
    count = min(most, len(points))
    order, spacings = np.zeros(count, np.intp), np.full(count, np.inf)
    order[0] = distances[0].argmax()
    nearest = distances[order[0]].copy()
    for n in range(1, count):
        order[n] = chosen = nearest.argmax()
        spacings[n] = nearest[chosen]
        np.minimum(nearest, distances[chosen], out=nearest)
    return order, spacings


def fit_variogram(patches: Sequence[tuple[Array, Array]]) -> Variogram:
    """Choose the variogram by restricted likelihood. Each patch of samples has its own scale."""
    scores = np.zeros((len(_POWERS), len(_NUGGETS)))
    for points, values in patches:
        if len(values) < _FEWEST_FITTED:
            continue
        drift = np.column_stack([np.ones(len(points)), points - points.mean(axis=0)])
        contrasts = _contrasts(drift)
        residuals = contrasts.T @ (values - values[0])
        for n, power in enumerate(_POWERS if residuals.any() else ()):
            covariance = contrasts.T @ Variogram(power).among(points) @ contrasts
            sizes, directions = eigh(covariance, driver="evd", check_finite=False)
            variances = sizes.clip(1e-14 * sizes.max()) + _NUGGETS[:, None]
            scale = ((residuals @ directions) ** 2 / variances).mean(axis=1)
            scores[n] += len(residuals) * np.log(scale) + np.log(variances).sum(axis=1)
    if not scores.any():
        return Variogram()
    scores[:, 1:] += _NUGGET_PENALTY
    row, column = divmod(int(scores.argmin()), len(_NUGGETS))
    found = Variogram(_POWERS[row], float(_NUGGETS[column]))
    sloping = (_slopes(found, *patch) for patch in patches if len(patch[1]) >= _FEWEST_FITTED)
    return found._replace(has_slope=found.power > 2 or any(sloping))


def _contrasts(drift: Array) -> Array:
    """Return the combinations of samples in which a drift with these terms cancels."""
    return np.asarray(np.linalg.qr(drift, "complete")[0][:, drift.shape[1] :])


def _slopes(variogram: Variogram, points: Array, values: Array) -> bool:
    """Test with an F-test whether the samples have a slope that roughness cannot explain."""
    kernel = variogram.among(points) + variogram.nugget * np.eye(len(points))
    drift, squares = np.column_stack([np.ones(len(points)), points - points.mean(axis=0)]), []
    for contrasts in (_contrasts(drift[:, :1]), _contrasts(drift)):
        residuals = contrasts.T @ values
        squares.append(residuals @ np.linalg.solve(contrasts.T @ kernel @ contrasts, residuals))
    return bool((squares[0] - squares[1]) * len(values) > _CLEAR_SLOPE * squares[1])


def caution_for_skew(values: Array) -> float:
    """Return the factor that widens the bar for skewed data, whose rare peaks samples miss."""
    skew = abs(np.mean((values - values.mean()) ** 3)) / (values.std() ** 3 or 1)
    return 1 + _SKEW_FACTOR * float(np.clip(skew - 1.5, 0, 3))


def half_width(variance: float, degrees_of_freedom: float) -> float:
    """Return the half-width of a 95% bar, by Student's t."""
    return float(stdtrit(max(degrees_of_freedom, 1), 0.975) * np.sqrt(variance))


class KrigingSystem:
    """Samples in the plane, ordered from coarse to fine, and the covariance of their differences.

    The first sample, or the first three, are the anchors. The drift is the constant or the plane
    through the anchors. Only the other samples' differences from the drift have a covariance.
    """

    def __init__(self, points: Array, is_exact: Array, variogram: Variogram) -> None:
        order, spacings = coarse_to_fine(points, len(points))
        if variogram.has_slope:
            side, others = points[order[1]] - points[order[0]], points[order] - points[order[0]]
            areas = np.abs(side[0] * others[:, 1] - side[1] * others[:, 0])
            if areas.max() > _FLAT * (side @ side):
                swapped = [2, int(areas.argmax())]
                order[swapped], spacings[swapped] = order[swapped[::-1]], spacings[swapped[::-1]]
            else:  # Samples in a line do not fix a plane.
                variogram = Variogram(min(variogram.power, 1.8), variogram.nugget)
        self.order, self.points, self.variogram = order, points[order], variogram
        self.anchors = count = 3 if variogram.has_slope else 1
        self.spacings = spacings[count:]
        """For each sample after the anchors, its distance to the nearest earlier sample."""
        kernel = variogram.among(self.points)
        kernel[np.diag_indices_from(kernel)] = variogram.nugget * ~is_exact[order]
        self._anchor_rows, self._shares = kernel[:count], self._drift(self.points[count:])
        covariance = self._differences(self._differences(kernel).T)
        covariance[np.diag_indices_from(covariance)] += 1e-12 * np.abs(kernel).max()
        self._factor = cholesky(covariance, lower=True, check_finite=False)

    def _drift(self, places: Array) -> Array:
        """Return the share that each anchor has in the drift at some places."""
        if self.anchors == 1:
            return np.ones((len(places), 1))
        shares = (places - self.points[0]) @ np.linalg.inv(self.points[1:3] - self.points[0])
        return np.column_stack([1 - shares.sum(axis=1), shares])

    def _differences(self, rows: Array) -> Array:
        return np.asarray(rows[self.anchors :] - self._shares @ rows[: self.anchors])

    def standardized_residuals(self, values: Array) -> Array:
        """Return each sample's prediction error from the earlier ones, in standard deviations."""
        differences = self._differences(values[self.order])
        return np.asarray(
            solve_triangular(self._factor, differences, lower=True, check_finite=False)
        )

    def covariances(self, places: Array) -> tuple[Array, Array]:
        """Return the kernel between the samples and some places, and the drift at the places."""
        return self.variogram.between(self.points, places), self._drift(places)

    def mean(self, values: Array, kernel: Array, drift: Array) -> Array:
        """Return the mean surface at some places, given the result of ``covariances`` for them."""
        values = values[self.order]
        weights = cho_solve((self._factor, True), self._differences(values), check_finite=False)
        weights = np.append(-weights @ self._shares, weights)
        anchors = values[: self.anchors] - self._anchor_rows @ weights
        return np.asarray(drift @ anchors + weights @ kernel)

    def variance(self, places: Array, weights: Array, kernel: Array, drift: Array) -> float:
        """Return the variance of a weighted sum of the surface, in the variogram's unit."""
        to_samples, shares = kernel @ weights, weights @ drift
        to_anchors = self._anchor_rows.T @ shares
        whole = weights @ self.variogram.among(places) @ weights
        whole += shares @ (to_anchors - 2 * to_samples)[: self.anchors]
        covariances = self._differences(to_samples - to_anchors)
        explained = solve_triangular(self._factor, covariances, lower=True, check_finite=False)
        return max(float(whole - explained @ explained), 0.0)
