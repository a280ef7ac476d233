"""Interpolants whose detail is a random draw, and the random numbers that a seed gives.

A stored seed must give the same draw in every release, so only raw bit streams and hashes are used.
"""

from __future__ import annotations

import hashlib
import numbers
from abc import abstractmethod
from typing import Any, TypeVar

import numpy as np

from ..core.arrays import Array
from ..core.interpolant import Interpolant
from ..core.validation import shown
from ..fractal.alpha import TargetDimension
from .bounds import Stated

AUTO = "auto"
Roughness = float | str | TargetDimension
Rng = int | np.random.Generator | np.random.SeedSequence | None
_Self = TypeVar("_Self", bound="Stochastic")


class Stochastic(Interpolant):
    """An interpolant whose detail is a random draw that shrinks by α as the scale is halved.

    Its ``_data`` holds everything that depends on neither α nor the draw, including ``auto_alpha``
    and ``bounds``.
    """

    _public = "bounds notes rng"
    _as_steps = False
    _data: Any
    _alpha: float
    _seed: int

    def _choose(self, alpha: Roughness, rng: Rng) -> None:
        number = checked_alpha(alpha, self.dimensions)
        self._alpha = float(self._data.auto_alpha) if number is None else number
        self._seed = checked_seed(rng)
        self._asked = alpha if isinstance(alpha, str) else self._alpha

    def replace(self: _Self, alpha: Roughness | None = None, *, rng: Rng = None) -> _Self:
        """Return the interpolant of the same data with another α or draw.

        This is quicker than building a new one.

        Parameters
        ----------
        alpha : "auto", float or TargetDimension, optional
            The new roughness.
        rng : int or numpy.random.Generator, optional
            The new draw.

        Returns
        -------
        interpolant
            A new one of the same class; this one stays as it is.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> years, flow = bfif.examples.DATASETS["nile"].load()
        >>> bfif.MultiscaleCurve(years, flow).replace(0.6, rng=3)
        <MultiscaleCurve: 99 intervals on [1871, 1970], alpha 0.6, rng 3>
        """
        other = object.__new__(type(self))
        other._data, other._as_steps = self._data, self._as_steps
        other._choose(self._asked if alpha is None else alpha, self._seed if rng is None else rng)
        return other

    def is_twin_of(self, other: Stochastic) -> bool:
        """Tell whether the two interpolants share their data, as they do after ``replace``."""
        return self._data is other._data

    @property
    def alpha(self) -> float:
        """The factor by which the detail shrinks each time that the scale is halved."""
        return self._alpha

    @property
    def mean_alpha(self) -> float:
        return self._alpha

    @property
    def rng(self) -> int:
        """The seed of this draw."""
        return self._seed

    @property
    def dimension(self) -> float:
        """The box dimension of the graph."""
        if self._alpha <= 0.5 or not self._has_detail:
            return float(self.dimensions)
        return float(self.dimensions + 1 + np.log2(self._alpha))

    @property
    def bounds(self) -> Stated:
        """The lowest and the highest value allowed. Either may be None, and so may the pair."""
        return self._data.bounds.stated

    @property
    @abstractmethod
    def _has_detail(self) -> bool: ...

    def __getstate__(self) -> dict[str, Any]:
        call = self.recipe()
        return call.arguments | call.keywords

    def _describe(self, size: str) -> str:
        if self.bounds:
            size += f", bounds {self.bounds}"
        return f"<{type(self).__name__}: {size}, alpha {self._alpha:.3g}, rng {self._seed}>"


def checked_alpha(alpha: Any, dimensions: int) -> float | None:
    """Return the number that ``alpha`` stands for, or None if the data are to choose it."""
    if isinstance(alpha, str) and alpha == AUTO:
        return None
    if isinstance(alpha, TargetDimension):
        return 2 ** (alpha.checked_for(dimensions) - dimensions - 1)
    if isinstance(alpha, np.ndarray) and alpha.ndim == 0:
        alpha = alpha.item()
    if not (
        isinstance(alpha, numbers.Real) and not isinstance(alpha, bool) and 0 <= float(alpha) < 1
    ):
        raise ValueError(
            "alpha must be 'auto', a TargetDimension, or a number from 0 to below 1, "
            f"not {shown(alpha)}."
        )
    return float(alpha)


def checked_seed(rng: Any) -> int:
    """Turn ``rng`` into a seed. A generator is drawn from once, so the draw can be repeated."""
    if rng is None or isinstance(
        rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator
    ):
        return int(np.random.default_rng(rng).integers(2**32))
    if not (isinstance(rng, numbers.Integral) and not isinstance(rng, bool) and int(rng) >= 0):
        raise ValueError(f"rng must be a whole number from 0, or a Generator, not {shown(rng)}.")
    return int(rng)


class RandomStream:
    """Random numbers that never change for a seed. NumPy promises that only of its raw bits."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def below(self, limit: int | Array, count: int) -> Array:
        return (self._bits.random_raw(count) >> np.uint64(1)).astype(np.int64) % limit

    def signs(self, count: int) -> Array:
        return 1.0 - 2 * self.below(2, count)


def scrambled(numbers: Array, *salt: int) -> Array:
    """Hash each integer to 32 well-mixed bits. Another ``salt`` gives unrelated bits."""
    digest = hashlib.blake2b(repr(salt).encode(), digest_size=8).digest()
    bits = numbers.astype(np.uint64) + np.uint64(int.from_bytes(digest, "little"))
    for multiplier in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93, 0xD6E8FEB86659FD93):
        bits *= np.uint64(multiplier)
        bits ^= bits >> np.uint64(32)
    return bits.astype(np.uint32)


def cell_randoms(seed: int, level: int, places: list[Array]) -> Array:
    """Return a random number below 2¹⁶ for each cell, from the seed and the cell's place alone.

    Any window can therefore be computed without the others. ``places`` are the cells' indices along
    each axis, and they broadcast.
    """
    first, *others = (scrambled(index, seed, level, axis) for axis, index in enumerate(places))
    for other in others:
        first = first + other
        first *= np.uint32(0x9E3779B1)
        first ^= first >> np.uint32(15)
    first *= np.uint32(0x85EBCA6B)
    first >>= np.uint32(16)
    return first


def some_of(count: int, most: int) -> Array:
    """Choose at most ``most`` different numbers below ``count``, in a fixed shuffled order."""
    if count <= most:
        chosen = np.arange(count)
    else:
        starts = np.arange(most + 1) * count // most
        chosen = starts[:-1] + scrambled(starts[:-1]) % np.diff(starts)
    return chosen[np.argsort(scrambled(chosen, 1), kind="stable")]
