"""The error bar of an integral: each tile's kriging variance, scaled to the local roughness.

The local roughness is measured by the samples' standardized residuals. Each is a sample's
difference from its kriging prediction, divided by the standard deviation that the variogram
predicts.
"""

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from ...core.arrays import Array
from .variogram import (
    KrigingSystem,
    Variogram,
    half_width,
)

# These constants were set on real grids: see docs/accuracy.md.
_GAP_TO_SPACING, _NEAR, _SCALE_WIDTH, _CORRELATION = 2.0, 1.5, 0.7, 0.25
_MOST_UNEVEN, _EVEN_SHARE, _CAUTION, _USUAL_HOLE = 3.5, 0.2, 1.2, 2.5


class TileRule:
    """The part of a tile's integral and variance that does not depend on the samples' values."""

    def __init__(
        self, points: Array, is_exact: Array, places: Array, weights: Array, variogram: Variogram
    ) -> None:
        self.system = system = KrigingSystem(points, is_exact, variogram)
        self.covariances = system.covariances(places)
        self._variance = system.variance(places, weights, *self.covariances)
        # Real ground is rougher in some places and at some scales. The residuals that weigh most
        # lie near the gaps between the region's samples, and have a spacing of about the size of
        # those gaps.
        some = slice(None, None, 1 + len(places) // 150)
        distances = cdist(places[some], system.points)
        gaps, areas = distances.min(axis=1).clip(1e-9), np.abs(weights[some]) + 1e-300
        self.gap = float(np.sqrt(areas @ gaps**2 / areas.sum()))
        # Samples along tracks or contours say less about the ground between them than evenly spread
        # samples do, so the variance is raised.
        importance = areas * gaps ** (2 + variogram.power)
        hole = importance @ gaps / importance.sum() / np.median(gaps) / _USUAL_HOLE
        unevenness = max(self.gap / np.median(system.spacings), hole)
        self._variance *= np.clip(unevenness, 1, _MOST_UNEVEN) ** 0.85
        is_noisy = ~is_exact[system.order][system.anchors :]
        is_noisy |= not is_noisy.any()
        sizes = _GAP_TO_SPACING * np.maximum(gaps, self.gap / 2)[:, None]
        reach = _NEAR * np.maximum(sizes, system.spacings)
        closeness = 1 / (1 + (distances[:, system.anchors :] / reach) ** 2) ** 2
        likeness = np.exp(-0.5 * (np.log(system.spacings.clip(1e-9) / sizes) / _SCALE_WIDTH) ** 2)
        counts = (closeness * likeness + 1e-30) * is_noisy
        shares = importance @ (counts / counts.sum(axis=1, keepdims=True))
        self._shares = (
            1 - _EVEN_SHARE
        ) * shares / shares.sum() + _EVEN_SHARE * is_noisy / is_noisy.sum()

    def spread(self, values: Array) -> tuple[float, float]:
        """Return the variance of the integral, and its degrees of freedom."""
        scale = self._shares @ self.system.standardized_residuals(values) ** 2
        return float(self._variance * scale), float(1 / (self._shares @ self._shares))


def joint_bar(boxes: Array, variances: Array, freedoms: Array, gaps: Array) -> float:
    """Combine the tiles' variances into one 95% bar. Tiles that share a wide gap err together."""
    if not variances.any():
        return 0.0
    # Only a single tile needs this factor. Small tiles have few nodes, which already widens their
    # bars.
    if len(variances) == 1:
        return half_width(_CAUTION * variances[0], freedoms[0])
    shares = variances / variances.sum()
    is_open = gaps > 0.1 * np.ptp(boxes, axis=1).min(axis=1)
    shapes, deviations = shapely.box(*boxes[is_open].reshape(-1, 4).T), np.sqrt(variances[is_open])
    first, second = shapely.STRtree(shapes).query(shapes)
    together = (deviations[first] * deviations[second])[first != second].sum()
    return half_width(variances.sum() + _CORRELATION * together, 1 / (shares**2 / freedoms).sum())
