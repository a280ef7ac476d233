"""What heights on a grid say about their roughness, place by place."""

from functools import cached_property

import numpy as np

from ..arrays import Array

_REACH = 1.5  # In samples: how far a detail counts towards its neighbours' amplitude.
_USUAL_RATIO = 0.5
_LARGEST_PATTERN = 3.0


class GridDetail:
    """Each height less its prediction from the samples an odd number of steps away.

    ``heights`` has no holes; only the nodes that are ``known`` count.
    """

    def __init__(
        self, axes: tuple[Array, Array], heights: Array, known: Array, noise: float
    ) -> None:
        self._axes, self._heights, self._known, self._noise = axes, heights, known, noise
        self._details = self._details_at(1)

    def _details_at(self, lag: int) -> list[Array]:
        """Predicted along x, along y, and along both; NaN where there is no such detail."""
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
        """By how much the details shrink when the spacing is halved."""
        fine = coarse = 0.0
        for near, far in zip(self._details, self._details_at(2), strict=True):
            shared = np.isfinite(near) & np.isfinite(far)
            fine, coarse = fine + np.abs(near[shared]).sum(), coarse + np.abs(far[shared]).sum()
        if not any(np.abs(np.nan_to_num(detail)).any() for detail in self._details):
            return 0.0
        if not coarse or min(self._heights.shape) < 13:  # The two lags need the same predictor.
            return _USUAL_RATIO
        return float(fine / coarse)

    def sizes(self, power: int, reach: float) -> Array:
        """A local mean of the details' sizes at every node, holes included."""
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
        """Details over amplitudes: 0 where both indices are even, and NaN where none is known."""
        pattern = np.zeros(self._heights.shape)
        for (i, j), detail in zip(((1, 0), (0, 1), (1, 1)), self._details, strict=True):
            pattern[i::2, j::2] = detail[i::2, j::2]
        pattern /= np.where(self.amplitudes > 0, self.amplitudes, np.nan)
        return pattern.clip(-_LARGEST_PATTERN, _LARGEST_PATTERN)


def _predicted(axis: Array, heights: Array, lag: int) -> Array:
    """Along the first axis: by the cubic through four neighbours, or on a short axis by two."""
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
