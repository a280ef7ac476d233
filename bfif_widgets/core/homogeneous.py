"""A Bernstein polynomial on the triangle, summed quickly from its own positive terms.

With w = 1 − u − v it is w^m times a polynomial of total degree m in a = u/w and b = v/w. Those
terms are cut into equal tiles: one matrix product sums all tiles, and Horner's rule joins them.
"""

import math
from functools import lru_cache
from itertools import product

import numpy as np

from .arrays import BLOCK, Array, blocks

# w is kept above 2^−60, and the sums are shifted by 2^(−30 m), so up to here they stay in range.
HIGHEST_DEGREE = 30
_LEAST_W, _SHIFT = 2.0**-60, 2.0**30
_STRIP = 896  # BLAS shares longer products among threads, which costs more than it gains.


class HomogeneousSums:
    """Several polynomials, each Σ size · terms[i, j] u^i v^j w^(m − i − j)."""

    def __init__(self, terms: Array, size: float) -> None:
        m = self._degree = terms.shape[1] - 1
        across, up = self._tile = _quickest_tile(m)
        self._terms, self._size, self._rows = terms, size, _rows_of_tiles(m, across, up)
        padded = np.pad(terms / _SHIFT**m, [(0, 0), (0, across), (0, up)]).swapaxes(1, 2)
        tiles = [
            padded[:, j * up : (j + 1) * up, i * across : (i + 1) * across].reshape(len(terms), -1)
            for j, count in enumerate(self._rows)
            for i in range(count)
        ]
        self._matrices = np.stack(tiles, axis=1)

    @classmethod
    def of_net(cls, net: Array) -> "HomogeneousSums":
        """The one polynomial with the control value ``net[i, j]`` at (i, j)/m, for i + j ≤ m."""
        size = float(np.nanmax(np.abs(net)))
        return cls((np.nan_to_num(net) / size * _multinomials(len(net) - 1))[None], size)

    def in_pairs(self, corners: Array, alpha: float) -> "HomogeneousSums":
        """P(L(q)) + α P(q), for each map L onto a triangle of ``corners`` (count, 3, 2)."""
        (terms,), m, (u, v) = self._terms, self._degree, corners.T
        w_powers = [np.ones((1, 1, len(corners)))]
        for _ in range(m):
            w_powers.append(_times_linear(w_powers[-1], 1 - u - v))
        total = terms[0, m] * w_powers[0]
        for j in reversed(range(m)):
            row = terms[m - j, j] * w_powers[0]
            for i in reversed(range(m - j)):
                row = _times_linear(row, u) + terms[i, j] * w_powers[m - j - i]
            total = _times_linear(total, v) + row
        return HomogeneousSums(np.moveaxis(total, 2, 0) + alpha * terms, self._size)

    def __call__(self, position: Array, which: Array | None = None) -> Array:
        """At points (2, count): the only polynomial, or the one that ``which`` names for each."""
        count = position.shape[1]
        order, edges = None, np.array([0, count])
        if which is not None:
            names = np.arange(len(self._terms) + 1, dtype=np.min_scalar_type(len(self._terms)))
            keys = which.astype(names.dtype)  # Small integers sort by counting.
            order = keys.argsort(kind="stable")
            edges = keys.searchsorted(names, sorter=order)
            position = position.take(order, axis=1, mode="clip")
        values = np.empty(count)
        # Rows a power of two apart would fight over the same lines of the cache.
        room = np.empty((sum(self._matrices.shape[1:]), min(count, BLOCK) + 8))
        for part in blocks(count):
            u, v = position[:, part]
            within = np.clip(edges - part.start, 0, len(u))
            values[part if order is None else order[part]] = self._sum(u, v, within, room)
        return values

    def _sum(self, u: Array, v: Array, edges: Array, room: Array) -> Array:
        """Polynomial n has the points from ``edges[n]`` to the next edge."""
        (across, up), w = self._tile, 1 - v
        a = np.minimum(u, w)
        w -= a
        np.maximum(w, _LEAST_W, out=w)
        a /= w
        b = v / w
        powers, sums = room[: across * up, : len(u)], room[across * up :, : len(u)]
        powers[0] = 1
        for i in range(1, across):
            np.multiply(powers[i - 1], a, out=powers[i])
        for j in range(across, across * up, across):
            np.multiply(powers[j - across : j], b, out=powers[j : j + across])
        for n in np.flatnonzero(np.diff(edges)).tolist():
            start, end = edges[n : n + 2].tolist()
            while start < end:
                stop = min(start + _STRIP, end)
                np.matmul(self._matrices[n], powers[:, start:stop], sums[:, start:stop])
                start = stop
        a *= powers[across - 1]
        b *= powers[-across]

        # Horner's rule, down the rows of tiles and then along the lowest.
        end = len(sums) - self._rows[-1]
        for count, above in zip(self._rows[-2::-1], self._rows[:0:-1], strict=True):
            sums[end : end + above] *= b
            sums[end - count : end - count + above] += sums[end : end + above]
            end -= count
        total = sums[self._rows[0] - 1]
        for row in sums[: self._rows[0] - 1][::-1]:
            total *= a
            total += row
        w *= _SHIFT
        _multiply_by_power(total, w, self._degree)
        total *= self._size
        return np.asarray(total)


def _times_linear(terms: Array, form: Array) -> Array:
    """Terms in a^i b^j along the first two axes, times form[0] + form[1] a + form[2] b."""
    result = np.zeros((len(terms) + 1, len(terms) + 1, *terms.shape[2:]))
    result[:-1, :-1] = form[0] * terms
    result[1:, :-1] += form[1] * terms
    result[:-1, 1:] += form[2] * terms
    return result


def _multiply_by_power(total: Array, x: Array, exponent: int) -> None:
    """By squaring x in place, which is many times quicker than ``x**exponent``."""
    while exponent:
        if exponent % 2:
            total *= x
        if exponent := exponent // 2:
            x *= x


def _rows_of_tiles(degree: int, across: int, up: int) -> list[int]:
    return [(degree - j) // across + 1 for j in range(0, degree + 1, up)]


@lru_cache(maxsize=HIGHEST_DEGREE)
def _quickest_tile(degree: int) -> tuple[int, int]:
    def cost(tile: tuple[int, int]) -> int:
        powers, tiles = math.prod(tile), sum(_rows_of_tiles(degree, *tile))
        return powers * tiles + 5 * powers + 9 * tiles  # In entries of the product, as measured.

    return min(product(range(1, 9), range(1, 9)), key=cost)


@lru_cache(maxsize=HIGHEST_DEGREE)
def _multinomials(m: int) -> Array:
    return np.array(
        [[math.comb(m, i) * math.comb(m - i, j) for j in range(m + 1)] for i in range(m + 1)], float
    )
