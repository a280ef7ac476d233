"""The maps w_n(p, z) = (L_n(p), α_n z + h(L_n(p)) − α_n B(p)), in users' coordinates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array

_NAMES = "xy"


@dataclass(frozen=True)
class Domain:
    """What all the maps of one system share."""

    corners: Array  # Shape (2, 1) or (3, 2).
    base: Callable[..., Array]  # B
    control: Array  # B's control values.
    degree: int

    @property
    def to_unit(self) -> Array:
        return np.linalg.inv(self.corners[1:] - self.corners[0])

    def barycentric(self) -> Array:
        """Each barycentric coordinate's coefficients of x, (y,) and 1."""
        rest = np.column_stack([self.to_unit.T, -self.corners[0] @ self.to_unit])
        return np.vstack([np.eye(len(self.corners))[-1] - rest.sum(axis=0), rest])

    def base_form(self) -> Array:
        """B of degree 1 or 2 as a symmetric matrix on (x, (y,) 1)."""
        size = len(self.corners)
        if self.degree == 1:
            net = np.add.outer(self.control, self.control) / 2
        else:
            net = self.control[[[0, 1], [1, 2]] if size == 2 else [[0, 1, 3], [1, 2, 4], [3, 4, 5]]]
        return self.barycentric().T @ net @ self.barycentric()


class Map:
    """One map. Call it with (x, z) or (x, y, z); ``str`` writes it out."""

    def __init__(self, domain: Domain, cell: Array, heights: Array, alpha: float) -> None:
        self._domain, self._cell, self._heights = domain, cell, heights
        self.alpha = alpha

    @property
    def linear(self) -> Array:
        """The matrix in L(p) = linear @ p + offset."""
        return (self._domain.to_unit @ (self._cell[1:] - self._cell[0])).T

    @property
    def offset(self) -> Array:
        return self._cell[0] - self.linear @ self._domain.corners[0]

    @property
    def coefficients(self) -> dict[str, float]:
        """The new z, term by term: "z", "x²", "xy", ..., "1". Above degree 2, B stays as "B"."""
        domain, size = self._domain, len(self._cell)
        form = np.zeros((size, size))
        form[-1] = self._heights @ domain.barycentric()
        if domain.degree <= 2:
            form -= self.alpha * domain.base_form()
        terms = {"z": self.alpha}
        if domain.degree == 2:
            for i, j in combinations_with_replacement(range(size - 1), 2):
                name = _NAMES[i] + ("²" if i == j else _NAMES[j])
                terms[name] = form[i, j] * (1 if i == j else 2)
        terms |= {_NAMES[i]: form[-1, i] + form[i, -1] for i in range(size - 1)}
        terms["1"] = form[-1, -1]
        if domain.degree > 2:
            terms["B"] = -self.alpha
        return {name: float(value) for name, value in terms.items()}

    @property
    def domain(self) -> Array:
        """The corners of what it copies."""
        return self._domain.corners

    def __call__(self, *point: ArrayLike) -> tuple[Array, ...]:
        if len(point) != len(self._cell):
            raise ValueError(f"point must have {len(self._cell)} coordinates, not {len(point)}.")
        *place, z = np.broadcast_arrays(*(np.asarray(axis, dtype=float) for axis in point))
        unit = (np.stack(place, axis=-1) - self._domain.corners[0]) @ self._domain.to_unit
        image = self._cell[0] + unit @ (self._cell[1:] - self._cell[0])
        height = self._heights[0] + unit @ (self._heights[1:] - self._heights[0])
        return *np.moveaxis(image, -1, 0), height + self.alpha * (z - self._domain.base(*place))

    def formulas(self) -> list[str]:
        """Each coordinate of the image as text, to six digits."""
        names = [*_NAMES[: len(self.offset)], "1"]
        rows = np.column_stack([self.linear, self.offset])
        sums = [dict(zip(names, row, strict=True)) for row in rows] + [self.coefficients]
        return [_written(terms, float(np.abs(self._domain.corners).max())) for terms in sums]

    def __repr__(self) -> str:
        return f"({', '.join(self.formulas())})"


class Maps(Sequence[Map]):
    """The maps of an interpolant, made on demand: there can be millions."""

    def __init__(
        self,
        domain: Domain | Callable[[int], Domain],
        points: Array,
        values: Array,
        cells: Array,
        alpha: Array,
    ) -> None:
        """``domain`` is that of all maps, or gives each one's own."""
        self._domain, self._points, self._values, self._cells = domain, points, values, cells
        self._alpha = np.broadcast_to(alpha, len(cells))

    def __len__(self) -> int:
        return len(self._cells)

    @overload
    def __getitem__(self, index: int) -> Map: ...
    @overload
    def __getitem__(self, index: slice) -> list[Map]: ...
    def __getitem__(self, index: int | slice) -> Map | list[Map]:
        if isinstance(index, slice):
            return [self[n] for n in range(len(self))[index]]
        cell = self._cells[index]
        domain = self._domain if isinstance(self._domain, Domain) else self._domain(index)
        return Map(domain, self._points[cell], self._values[cell], float(self._alpha[index]))

    def __repr__(self) -> str:
        more = [f"... {len(self) - 8:,} more"] if len(self) > 8 else []
        return "\n".join([*(f"w{n} = {w}" for n, w in enumerate(self[:8], start=1)), *more])


def _written(terms: dict[str, float], reach: float) -> str:
    """A sum as text, without the terms that are only rounding where coordinates are ``reach``."""
    powers = {name: 0 if name in "1zB" else len(name) for name in terms}
    sizes = {name: abs(value) * reach ** powers[name] for name, value in terms.items()}
    floor = 1e-13 * max(sizes.values())
    text = " ".join(
        f"{'−' if value < 0 else '+'} {abs(value):.6g}{'' if name == '1' else name}"
        for name, value in terms.items()
        if sizes[name] > (0 if name in "zB" else floor)
    )
    return (text[2:] if text.startswith("+") else "−" + text[2:]) if text else "0"
