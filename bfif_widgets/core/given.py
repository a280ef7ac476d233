"""A user's function in a construction: each call is checked, and errors name the argument."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import Array, Function
from .validation import real_array, shown

_ZOOMS = 3


class Given:
    """Takes unit coordinates, which ``place`` makes the user's. Values have the shape ``tail``."""

    def __init__(
        self, name: str, function: Function, place: Callable[..., Any], tail: tuple[int, ...] = ()
    ) -> None:
        self.name, self.function, self._place, self._tail = name, function, place, tail

    def __call__(self, *unit: Array) -> Array:
        shape = unit[0].shape
        coordinates = self._place(*(axis.ravel() for axis in unit))
        with np.errstate(all="ignore"):  # What is not finite is named below.
            values = real_array(f"{self.name}'s values", self._values(coordinates))
        wanted = (unit[0].size, *self._tail)
        if values.shape not in (wanted, self._tail):
            each = f"{self._tail[0]} numbers" if self._tail else "one number"
            raise ValueError(
                f"{self.name} must return {each} a point, but gives the shape {values.shape} for "
                f"{unit[0].size} points."
            )
        values = np.broadcast_to(values, wanted)
        self._refuse(~np.isfinite(values), "be finite", values, coordinates)
        if self.name == "alpha":
            self._refuse(np.abs(values) >= 1, "lie strictly between -1 and 1", values, coordinates)
        return values.reshape(shape + self._tail)

    def _values(self, coordinates: Any) -> Any:
        try:
            values = self.function(*(axis.copy() for axis in coordinates))
            if np.shape(values) != self._tail:  # One value may be a constant, or may not.
                return values
        except Exception:  # Scalar code can fail on arrays in any way; a real fault shows again.
            pass
        try:
            return [self.function(*point) for point in zip(*coordinates, strict=True)]
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ValueError(f"{self.name} fails: {error}.") from error

    def _refuse(self, is_bad: Array, duty: str, values: Array, coordinates: Any) -> None:
        if is_bad.any():
            index = tuple(np.argwhere(is_bad)[0])
            where = ", ".join(
                f"{n} = {shown(c[index[0]])}" for n, c in zip("xy", coordinates, strict=False)
            )
            raise ValueError(f"{self.name} must {duty}, but it is {values[index]:.6g} at {where}.")

    def largest(self, dimensions: int) -> float:
        """The greatest size on the unit interval or square: on a lattice, then near its peak."""
        count = 4097 if dimensions == 1 else 129
        low, high = np.zeros(dimensions), np.ones(dimensions)
        for _ in range(_ZOOMS):
            axes = np.meshgrid(*np.linspace(low, high, count).T)
            sizes = np.abs(self(*axes))
            peak, step = (
                np.array([axis.flat[sizes.argmax()] for axis in axes]),
                (high - low) / count,
            )
            low, high, count = (peak - 2 * step).clip(0), (peak + 2 * step).clip(None, 1), 129
        if sizes.max() > 1 - 1e-10:
            raise ValueError(
                f"{self.name} must stay clear of 1 in size, but it reaches {sizes.max():.12g}."
            )
        return float(sizes.max())


def warn_unless_exact(doubt: float, scale: float) -> None:
    """``doubt`` is by how much a mean value moved when its series were last made longer."""
    if doubt > 1e-10 * scale:
        warnings.warn(
            "alpha is not smooth within the cells, so the integral is not exact; the mean value is "
            f"good to about ±{doubt:.1e}.",
            stacklevel=2,
        )
