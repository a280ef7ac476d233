"""Heights on a rectangular grid: checking them, finding them among points, and meshing them."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, frozen
from ..validation import MAX_GRID_NODES, finite_array, real_array
from .cutting.triangulation import checked_samples, sorted_samples
from .mesh import Mesh

_MOST_NODES_A_POINT = 10
_MOST_UNEVEN = 20


class Grid(NamedTuple):
    """``z[i, j]`` is at (x[i], y[j]), and NaN is a hole. Both axes rise."""

    x: Array
    y: Array
    z: Array

    @classmethod
    def checked(cls, x: Any, y: Any, z: Any) -> "Grid":
        axes = [_axis("x", x), _axis("y", y)]
        shape = len(axes[0]), len(axes[1])
        if shape[0] * shape[1] > MAX_GRID_NODES:
            raise ValueError(
                f"z may have at most {MAX_GRID_NODES:,} nodes, not {shape[0]:,} × {shape[1]:,}."
            )
        heights = real_array("z", z)
        if heights.shape != shape:
            hint = (
                "; z[i, j] is at (x[i], y[j]), so pass z.T" if heights.shape == shape[::-1] else ""
            )
            raise ValueError(
                f"z must have the shape {shape} of x and y, not {heights.shape}{hint}."
            )
        if np.isinf(heights).any():
            i, j = np.argwhere(np.isinf(heights))[0]
            raise ValueError(
                f"z must be finite, or NaN for a hole, but z[{i}, {j}] is {heights[i, j]}."
            )
        if np.isnan(heights).all():
            raise ValueError("z has no heights: every node is a hole (NaN).")
        i, j = (np.argsort(axis) for axis in axes)
        return cls(frozen(axes[0][i]), frozen(axes[1][j]), frozen(heights[np.ix_(i, j)]))

    @classmethod
    def among(cls, points: Array, values: Array) -> "Grid | None":
        """The grid that finite points (n, 2) are the nodes of, though it have holes."""
        x, y = (np.unique(axis) for axis in points.T)
        if min(len(x), len(y)) < 2 or len(x) * len(y) > _MOST_NODES_A_POINT * len(points):
            return None
        if any(np.diff(axis).max() > _MOST_UNEVEN * np.diff(axis).min() for axis in (x, y)):
            return None
        z = np.full((len(x), len(y)), np.nan)
        z[np.searchsorted(x, points[:, 0]), np.searchsorted(y, points[:, 1])] = values
        grid = cls(frozen(x), frozen(y), frozen(z))
        return grid if np.isfinite(z).sum() == len(points) and grid.is_dense else None

    @property
    def is_dense(self) -> bool:
        """Most heights have a neighbour on each axis; otherwise they are scattered points."""
        known = np.isfinite(self.z)
        return all(
            (rows[1:] & rows[:-1]).sum() >= 0.55 * known.sum() * (1 - 1 / len(rows))
            for rows in (known, known.T)
        )

    @property
    def samples(self) -> tuple[Array, Array]:
        i, j = np.nonzero(np.isfinite(self.z))
        return frozen(np.column_stack([self.x[i], self.y[j]])), frozen(self.z[i, j])

    def coarse_triangles(self, most: int) -> Array:
        """On about ``most`` of the nodes or fewer. They index ``samples``."""
        stride = int(np.ceil(np.sqrt(self.z.size / most)))
        i, j = (np.append(np.arange(0, n - 1, stride), n - 1) for n in self.z.shape)
        known = np.isfinite(self.z)
        before = np.append(0, np.cumsum(known.sum(axis=1)))[i, None]
        numbers = np.where(known[i], before + np.cumsum(known[i], axis=1) - 1, np.nan)[:, j]
        mesh = Grid(self.x[i], self.y[j], numbers).mesh()
        return mesh.values.astype(np.intp)[mesh.triangles]

    def mesh(self) -> Mesh:
        """Two triangles to a cell, or one where a corner is a hole."""
        known = np.isfinite(self.z)
        number = np.where(known, np.cumsum(known, dtype=np.int32).reshape(known.shape) - 1, -1)
        a, b, c, d = number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]
        is_turned = (a < 0) | (c < 0)
        corners = [a, b, np.where(is_turned, d, c), np.where(is_turned, b, a), c, d]
        triangles = np.stack(corners, axis=-1).reshape(-1, 3)
        return Mesh(*self.samples, triangles[triangles.min(axis=1) >= 0])


def _axis(name: str, value: Any) -> Array:
    axis = finite_array(name, value)
    if axis.ndim != 1 or len(axis) < 2:
        raise ValueError(
            f"{name} must be one axis of at least 2 numbers, not of shape {axis.shape}."
        )
    ordered = np.sort(axis)
    if (repeated := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        raise ValueError(f"{name} must not repeat a value, but {repeated[0]} is repeated.")
    return axis


def grid_or_points(points: Any, values: Any) -> Grid | tuple[Array, Array]:
    """A user's samples, checked: the grid that they form, or else sorted points and values."""
    if grid := Grid.among(*checked_samples(points, values, MAX_GRID_NODES)):
        return grid
    samples = sorted_samples(points, values)
    return Grid.among(*samples) or samples  # Repeated rows may have hidden it.
