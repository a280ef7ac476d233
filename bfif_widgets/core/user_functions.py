"""Calling a user's function: on arrays if it takes them, with errors that name the argument."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from .arrays import Array, Function
from .validation import real_array, shown

_ZOOMS = 3


def sample(
    function: Function, *coordinates: Array, name: str = "function", tail: tuple[int, ...] = ()
) -> Array:
    """Return a function's values at points, each finite and of the shape ``tail``."""
    values = _values(function, coordinates, name, tail)
    _refuse(~np.isfinite(values), f"{name} must be finite", values, coordinates)
    return values


def sample_or_nan(function: Function, *coordinates: Array) -> Array:
    """Sample a function for drawing: NaN where it is not finite, and everywhere if it fails."""
    try:
        values = _values(function, coordinates, "function", ())
    except ValueError:
        return np.full(coordinates[0].shape, np.nan)
    return np.where(np.isfinite(values), values, np.nan)


class UserFunction:
    """A user's function, called at unit coordinates.

    ``place`` converts those to the user's coordinates.
    """

    def __init__(
        self, name: str, function: Function, place: Callable[..., Any], tail: tuple[int, ...] = ()
    ) -> None:
        self.name, self.function, self._place, self._tail = name, function, place, tail

    def __call__(self, *unit: Array) -> Array:
        coordinates = self._place(*(axis.ravel() for axis in unit))
        values = sample(self.function, *coordinates, name=self.name, tail=self._tail)
        if self.name == "alpha":
            _refuse(
                np.abs(values) >= 1, "alpha must lie strictly between -1 and 1", values, coordinates
            )
        return values.reshape(unit[0].shape + self._tail)

    def largest(self, dimensions: int) -> float:
        """Find the largest absolute value on the unit interval or square, and refuse one that
        reaches 1.
        """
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


def warn_unless_exact(error: float, scale: float) -> None:
    """Warn if a mean value still changed by ``error`` when its Chebyshev series were last
    lengthened.
    """
    if error > 1e-10 * scale:
        warnings.warn(
            "alpha is not smooth within the cells, so the integral is not exact; the mean value is "
            f"good to about ±{error:.1e}.",
            stacklevel=2,
        )


def _values(
    function: Function, coordinates: Sequence[Array], name: str, tail: tuple[int, ...]
) -> Array:
    if not callable(function):
        raise ValueError(f"{name} must be callable, not {shown(function)}.")
    shape = (len(coordinates[0]), *tail)
    with np.errstate(all="ignore"):  # Callers look for values that are not finite.
        try:
            result = function(*(axis.copy() for axis in coordinates))
            given = np.shape(result)
        except Exception:
            # A function for scalars can fail on arrays in any way. A real fault is raised again
            # below.
            given = None
        if given != shape:
            try:
                result = [_value_at(function, at, name) for at in zip(*coordinates, strict=True)]
            except ValueError:
                # If the call on arrays worked, its wrong shape is the fault, which is reported
                # below.
                if given is None:
                    raise
    values = np.array(real_array(f"{name}'s values", result))
    if values.size != math.prod(shape):
        each = f"{tail[0]} numbers" if tail else "one number"
        raise ValueError(
            f"{name} must return {each} a point, but gives the shape {values.shape} for "
            f"{shape[0]} points."
        )
    return values.reshape(shape)


def _value_at(function: Function, point: tuple[Any, ...], name: str) -> Any:
    """Call a function at one point.

    Python floats are tried first, and then NumPy floats, since 1/0 raises with one and not with the
    other.
    """
    try:
        return function(*(float(x) if isinstance(x, float) else x for x in point))
    except (ArithmeticError, AttributeError, TypeError, ValueError) as error:
        with suppress(ArithmeticError, TypeError, ValueError):
            if np.isfinite(value := function(*point)).all():
                return value
        raise ValueError(f"{name} fails at {_place(point)}: {error}.") from error


def _refuse(is_bad: Array, duty: str, values: Array, coordinates: Sequence[Array]) -> None:
    if is_bad.any():
        index = tuple(np.argwhere(is_bad)[0])
        place = _place([axis[index[0]] for axis in coordinates])
        raise ValueError(f"{duty}, but it is {values[index]:.6g} at {place}.")


def _place(point: Sequence[Any]) -> str:
    spelled = (f"{x:.15g}" if isinstance(x, float) else x for x in point)
    return ", ".join(f"{name} = {x}" for name, x in zip("xy", spelled, strict=False))
