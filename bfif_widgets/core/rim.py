"""The surface through a region's boundary, which stands for the ground under a pile."""

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from .arrays import Array, blocks
from .regions import Shape, polygons_of

_POINTS = 240
_PLACES_AT_A_TIME = 4_096


def points_along(region: Shape, step: float) -> Array:
    """Place points evenly along each ring of a region, at most ``step`` apart."""
    found = []
    for ring in shapely.get_rings(polygons_of(region)[0]):
        corners, count = shapely.get_coordinates(ring), max(3, int(np.ceil(ring.length / step)))
        lengths = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
        wanted = (np.arange(count) + 0.5) * lengths[-1] / count
        found.append(np.column_stack([np.interp(wanted, lengths, axis) for axis in corners.T]))
    return np.vstack(found)


class RimSurface:
    """The least-squares plane through the heights on a boundary, plus the interpolated residuals.

    The residuals are weighted by the inverse cube of the distance, so the surface cannot overshoot
    them.
    """

    def __init__(self, region: Shape) -> None:
        self.points = points_along(region, region.length / _POINTS)
        self._centre, self._size = self.points.mean(axis=0), np.ptp(self.points, axis=0).max()
        self._fit = np.linalg.pinv(self._plane(self.points))

    def _plane(self, places: Array) -> Array:
        return np.column_stack([np.ones(len(places)), (places - self._centre) / self._size])

    def _shares(self, places: Array) -> Array:
        distances = cdist(places, self.points) / self._size + 1e-9
        shares = 1 / (distances * distances * distances)
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))

    def at(self, places: Array, heights: Array) -> Array:
        """Return the surface at some places, given its heights at ``points``."""
        slopes = self._fit @ heights
        rest, values = heights - self._plane(self.points) @ slopes, self._plane(places) @ slopes
        for part in blocks(len(places), _PLACES_AT_A_TIME):
            values[part] += self._shares(places[part]) @ rest
        return np.asarray(values)

    def weights(self, places: Array, weights: Array) -> Array:
        """Turn the weights of a sum over ``places`` into weights on the heights at ``points``."""
        parts = blocks(len(places), _PLACES_AT_A_TIME)
        shares = sum(weights[part] @ self._shares(places[part]) for part in parts)
        moments = weights @ self._plane(places) - shares @ self._plane(self.points)
        return np.asarray(shares + moments @ self._fit)
