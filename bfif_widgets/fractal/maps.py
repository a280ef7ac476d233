"""The iterated function system, and the certificate that it is hyperbolic.

Its maps are w_n(p, z) = (L_n(p), α_n z + h(L_n(p)) − α_n B(p)), in users' coordinates.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations_with_replacement
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array
from .bernstein import IntervalPolynomial

_NAMES = "xy"


@dataclass(frozen=True)
class Domain:
    """The domain of a map, with the base B on it."""

    corners: Array  # The shape is (2, 1) for an interval, and (3, 2) for a triangle.
    base: Callable[..., Array]  # The Bernstein polynomial B.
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


class RecurrentDomains:
    """The ``Domain`` of each interval of a recurrent curve, made on demand."""

    def __init__(self, knots: Array, values: Array, pairs: Array, degree: int) -> None:
        self._knots, self._values, self._pairs, self._degree = knots, values, pairs, degree

    def __call__(self, cell: int) -> Domain:
        ends = self._knots[self._pairs[cell]]
        return Domain(ends[:, None], partial(self._base, cell), self._control(cell), self._degree)

    def _control(self, cell: int) -> Array:
        start, end = self._knots[self._pairs[cell]]
        return np.interp(np.linspace(start, end, self._degree + 1), self._knots, self._values)

    def _base(self, cell: int, x: Array) -> Array:
        """Evaluate B on a cell's domain. Stored pickles name this method."""
        start, end = self._knots[self._pairs[cell]]
        return IntervalPolynomial(self._control(cell))((np.asarray(x) - start) / (end - start))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if series := state.pop("_series", None):  # Older pickles hold the curve's whole engine.
            state |= {"_knots": series.data.knots, "_values": series.data.values}
        self.__dict__ = state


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
        """The corners of the domain that this map copies into its cell."""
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
        """Hold the maps. ``domain`` is the domain that all maps share, or a function from a cell's
        index to its domain.
        """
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
    """Write a sum as text, leaving out terms that are only rounding error for coordinates of size
    ``reach``.
    """
    powers = {name: 0 if name in "1zB" else len(name) for name in terms}
    sizes = {name: abs(value) * reach ** powers[name] for name, value in terms.items()}
    floor = 1e-13 * max(sizes.values())
    text = " ".join(
        f"{'−' if value < 0 else '+'} {abs(value):.6g}{'' if name == '1' else name}"
        for name, value in terms.items()
        if sizes[name] > (0 if name in "zB" else floor)
    )
    return (text[2:] if text.startswith("+") else "−" + text[2:]) if text else "0"


@dataclass(frozen=True, eq=False)
class Certificate:
    """In the metric ‖Δp‖ + theta·|Δz|, every map shrinks distances by ``ratio`` or more.

    Δp is measured along x for a curve, and where the triangle is equilateral, with sides of 1,
    for a surface. If some L_n does not contract there, ``theta`` and ``ratio`` are NaN; the
    interpolant exists all the same.
    """

    domain_ratio: float
    """c = max ‖L_n‖."""
    lipschitz: float
    """Λ, a Lipschitz bound of all h∘L_n − α_n B."""
    largest_alpha: float
    _frame: Array = field(repr=False)

    @property
    def is_hyperbolic(self) -> bool:
        return self.domain_ratio < 1 - 1e-12

    @property
    def theta(self) -> float:
        """(1 − c)/(2Λ); any positive number will do where Λ = 0."""
        if not self.is_hyperbolic:
            return np.nan
        return (1 - self.domain_ratio) / (2 * self.lipschitz) if self.lipschitz else 1.0

    @property
    def ratio(self) -> float:
        """max((1 + c)/2, max |α|)."""
        if not self.is_hyperbolic:
            return np.nan
        return max((1 + self.domain_ratio) / 2, self.largest_alpha)

    def distance(self, first: ArrayLike, second: ArrayLike) -> Array:
        """The metric between points (x, z) or (x, y, z), whose coordinates are the first axis."""
        step = np.moveaxis(np.subtract(first, second), 0, -1)
        along = np.linalg.norm(step[..., :-1] @ self._frame, axis=-1)
        return along + self.theta * np.abs(step[..., -1])

    def __repr__(self) -> str:
        return f"<Certificate: theta {self.theta:.4g}, ratio {self.ratio:.4g}>"
