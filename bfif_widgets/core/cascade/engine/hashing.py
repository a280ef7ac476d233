"""Random choices that depend only on the seed and on where a cell is.

So any window can be computed alone, and equals that part of the whole.
"""

import hashlib

import numpy as np

from ...arrays import Array


def scrambled(numbers: Array, *salt: int) -> Array:
    """32 well-mixed bits for each whole number; another ``salt`` gives unrelated ones."""
    digest = hashlib.blake2b(repr(salt).encode(), digest_size=8).digest()
    bits = numbers.astype(np.uint64) + np.uint64(int.from_bytes(digest, "little"))
    for multiplier in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93, 0xD6E8FEB86659FD93):
        bits *= np.uint64(multiplier)
        bits ^= bits >> np.uint64(32)
    return bits.astype(np.uint32)


def dice(seed: int, level: int, places: list[Array]) -> Array:
    """A number below 2¹⁶ for each cell. ``places`` are its indices, which broadcast."""
    first, *others = (scrambled(index, seed, level, axis) for axis, index in enumerate(places))
    for other in others:
        first = first + other
        first *= np.uint32(0x9E3779B1)
        first ^= first >> np.uint32(15)
    first *= np.uint32(0x85EBCA6B)
    first >>= np.uint32(16)
    return first


def some_of(count: int, most: int) -> Array:
    """At most so many different numbers below ``count``, in a fixed shuffled order."""
    if count <= most:
        chosen = np.arange(count)
    else:
        starts = np.arange(most + 1) * count // most
        chosen = starts[:-1] + scrambled(starts[:-1]) % np.diff(starts)
    return chosen[np.argsort(scrambled(chosen, 1), kind="stable")]
