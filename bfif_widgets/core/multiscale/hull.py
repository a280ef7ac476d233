"""The convex polygon on which a surface has values."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, cross
from ..quadrature import interval_rule


class Hull:
    """Of points (n, 2) in the unit square; ``slack`` is how far rounding can move one."""

    def __init__(self, points: Array, slack: float) -> None:
        from scipy.spatial import ConvexHull, QhullError

        try:
            self.corners = points[ConvexHull(points).vertices]  # Anticlockwise.
        except QhullError:
            raise ValueError(
                "z has heights only along one line, so they span no surface."
            ) from None
        self._slack = slack
        self._sides = np.roll(self.corners, -1, axis=0) - self.corners
        self.area = float(cross(self.corners, self._sides).sum() / 2)

    def span_at(self, x: Array) -> tuple[Array, Array]:
        """The lowest and the highest y at each x; an empty span beyond the ends."""
        left, right = self.corners[:, 0].min(), self.corners[:, 0].max()
        is_within = (x >= left - self._slack) & (x <= right + self._slack)
        limits = []
        for sign in (1, -1):
            is_on = sign * self._sides[:, 0] > 0
            chain = self.corners[is_on | np.roll(is_on, 1)]
            across, up = chain[np.argsort(chain[:, 0])].T
            # A steep side turns a slip in x into a large one in y, so take the widest nearby.
            near = [
                sign * np.interp(x + shift, across, up) for shift in (-self._slack, self._slack)
            ]
            limits.append(sign * np.where(is_within, np.minimum(*near) - self._slack, np.inf))
        return limits[0], limits[1]

    def holds(self, x: Array, y: Array) -> Array:
        """x and y broadcast."""
        low, high = self.span_at(x)
        return (y >= low) & (y <= high)

    def integral(self, along_x: Callable[[Array], Array], axes: tuple[Array, Array]) -> float:
        """Of a function that is bicubic on a grid's cells, from its antiderivative along x.

        By Green's theorem that is an integral around the hull, of degree 7 between grid lines.
        """
        nodes, weights = interval_rule(4)
        total = 0.0
        for start, side in zip(self.corners, self._sides, strict=True):
            crossings = [(axis - start[n]) / side[n] for n, axis in enumerate(axes) if side[n]]
            cuts = np.unique(np.clip(np.concatenate([[0, 1], *crossings]), 0, 1))
            t = cuts[:-1, None] + np.diff(cuts)[:, None] * nodes
            total += side[1] * np.diff(cuts) @ along_x(start + t[..., None] * side) @ weights
        return float(total)
