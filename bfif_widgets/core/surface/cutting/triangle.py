"""A triangular domain, and its unit coordinates: p = v0 + u (v1 − v0) + v (v2 − v0)."""

from typing import Any

import numpy as np

from ...arrays import EPS, Array, cross, frozen
from ...validation import finite_array

_WIDEST_RADIUS = 1e-4  # A triangle whose own rounding is a larger part of it counts as flat.


class Triangle:
    """Three checked corners, in the order given."""

    def __init__(self, corners: Any) -> None:
        self.corners = frozen(finite_array("triangle", corners))
        if self.corners.shape != (3, 2):
            raise ValueError(
                f"triangle must be three points (x, y), not shape {self.corners.shape}."
            )
        self.sides = self.corners[1:] - self.corners[0]
        (a, b), (c, d) = self.sides
        determinant = float(cross(*self.sides))
        adjugate = np.array([[d, -b], [-c, a]])
        rounding = float((2 * EPS * np.abs(self.corners).max(axis=0) @ np.abs(adjugate)).sum())
        if not rounding < _WIDEST_RADIUS * abs(determinant):
            raise ValueError(
                f"triangle is flat: its corners {self.corners.tolist()} are collinear."
            )
        self.area = abs(determinant) / 2
        self.is_clockwise = determinant < 0
        self.inverse = adjugate / determinant
        # How far rounding in x and y can move a point, in unit coordinates.
        self.radius = rounding / abs(determinant)

    def to_unit(self, x: Array, y: Array) -> Array:
        """Unit coordinates, of shape (2, ...)."""
        x, y = x - self.corners[0, 0], y - self.corners[0, 1]
        (a, b), (c, d) = self.inverse
        return np.array([x * a + y * c, x * b + y * d])

    def from_unit(self, position: Array) -> Array:
        """Points of shape (count, 2); the corners come out exactly."""
        u, v = position
        return np.column_stack([1 - u - v, u, v]) @ self.corners


def clamped(position: Array) -> Array:
    """Unit coordinates moved into the triangle, in place."""
    np.clip(position, 0, 1, out=position)
    np.minimum(position[0], 1 - position[1], out=position[0])
    return position
