"""Checking a curve's germ, base, flips and domains, and building its series from them."""

import copy
from typing import Any, ClassVar

import numpy as np

from ...core.arrays import Array, frozen
from ...core.curves import CurveData
from ...core.validation import one_value_each, shown
from ..bernstein import IntervalPolynomial
from .germs import Base, Germ, Pieces, UserBase, UserGerm, slopes_of
from .recurrent import Bases, PolynomialBases, RecurrentSeries, checked_domains
from .series import ConstantScaling, CurveSeries, Scaling
from .splines import RationalGerm, checked_ends, checked_shape, spline_slopes


class CurveParts:
    """A curve's germ, base, flips and domains, checked."""

    maker: ClassVar[str] = ""
    """The name of the class method that takes the keywords in ``asked``, or "" for the constructor.
    """
    smoothness: ClassVar[int] = 0
    """The number of derivatives that are promised, which limits α."""
    title: ClassVar[str] = ""

    def __init__(
        self,
        data: CurveData,
        germ: Any = None,
        base: Any = None,
        flip: Any = False,
        domains: Any = None,
    ) -> None:
        _check_choice("germ", germ, ("spline", "pchip"))
        _check_choice("base", base, ("hermite",))
        self.data, self.flips = data, _checked_flips(flip, len(data.shares))
        self.domains = checked_domains(domains, data)
        if self.domains is not None and (data.tail or callable(base)):
            raise ValueError("domains goes with neither vectors y nor a function as the base.")
        lists = (None if array is None else array.tolist() for array in (self.flips, self.domains))
        asked = dict(zip(("germ", "base", "flip", "domains"), (germ, base, *lists), strict=True))
        self.asked = {name: value for name, value in asked.items() if value is not None}
        slopes = slopes_of(germ, data) if isinstance(germ, str) else None
        self._take(UserGerm(data, germ) if callable(germ) else Pieces(data, slopes), base)

    def _take(self, germ: Germ, base: Any) -> None:
        self.germ, self._by_degree = germ, dict[int, Base]()
        self._fixed: Base | None = UserBase(self.data, base) if callable(base) else None
        if base == "hermite":
            first, last = germ.end_slopes()
            self._fixed = IntervalPolynomial(np.array([0 * first, first / 3, -last / 3, 0 * last]))

    @property
    def has_degree(self) -> bool:
        """Whether the base is a Bernstein polynomial."""
        return self._fixed is None

    def base(self, degree: int) -> Base:
        if self._fixed:
            return self._fixed
        if degree not in self._by_degree:
            control = self.germ(np.arange(degree + 1) / degree)
            control[[0, -1]] = 0
            self._by_degree[degree] = IntervalPolynomial(control)
        return self._by_degree[degree]

    def suited_to(self, alpha: Array) -> "CurveParts":
        """Return the parts to use with this α.

        They differ from these only if the germ depends on α.
        """
        return self

    def engine(self, degree: int, scaling: Scaling) -> CurveSeries:
        shared = self.data, self.germ, self.flips, self.base(degree)
        if (bases := self._special_bases(degree)) is None:
            return CurveSeries(*shared, scaling)
        if not isinstance(scaling, ConstantScaling):
            raise ValueError(
                "alpha must be numbers or a rule where there are domains, not a function."
            )
        return RecurrentSeries(*shared, scaling, self.domains, bases)

    def _special_bases(self, degree: int) -> Bases | None:
        if self.domains is None:
            return None
        if self._fixed:
            return PolynomialBases.hermite(self.germ, self.domains)
        return PolynomialBases.bernstein(self.germ, self.domains, degree)

    def words(self) -> list[str]:
        """Describe the parts that are not the paper's, for a repr."""
        plain = {"flip": "flipped", "domains": "recurrent"}
        return [
            plain.get(name) or f"{name} {value if isinstance(value, str) else 'given'}"
            for name, value in self.asked.items()
        ]


class _SplineParts(CurveParts):
    """The parts of a spline: single numbers, the whole domain, and the Hermite base."""

    def __init__(self, data: CurveData, **asked: Any) -> None:
        if data.tail:
            raise ValueError(f"y must hold one number a point for a {self.title}.")
        super().__init__(data)
        self.asked = asked

    def words(self) -> list[str]:
        return [self.title]


class CubicSplineParts(_SplineParts):
    maker, smoothness, title = "spline", 2, "C² spline"

    def __init__(self, data: CurveData, bc_type: Any) -> None:
        self._ends = checked_ends(bc_type)
        super().__init__(data, bc_type=bc_type if isinstance(bc_type, str) else self._ends)
        self._solve(np.zeros(1))

    def suited_to(self, alpha: Array) -> CurveParts:
        other = copy.copy(self)
        other._solve(alpha)
        return other

    def _solve(self, alpha: Array) -> None:
        slopes = spline_slopes(self.data, alpha / self.data.shares**2, self._ends)
        self._take(Pieces(self.data, slopes), "hermite")


class RationalSplineParts(_SplineParts):
    maker, smoothness, title = "rational", 1, "rational spline"
    germ: RationalGerm

    def __init__(self, data: CurveData, slopes: Array | None, shape: Any) -> None:
        """Check the parts. ``slopes`` and ``shape`` run from left to right."""
        pairs = checked_shape(shape, len(data.shares))
        if slopes is not None:
            slopes = frozen(one_value_each("slopes", slopes, len(data.x), "points of x"))
        super().__init__(data, slopes=slopes, shape=np.asarray(shape, float).tolist())
        along_unit = slopes_of("pchip", data) if slopes is None else slopes * data.size
        self._take(RationalGerm(data, along_unit, pairs), "hermite")

    def _special_bases(self, degree: int) -> Bases:
        return self.germ.bases


def _check_choice(name: str, value: Any, known: tuple[str, ...]) -> None:
    if not (value is None or callable(value) or (isinstance(value, str) and value in known)):
        choices = ", ".join(map(repr, known))
        raise ValueError(f"{name} must be None, a function or {choices}, not {shown(value)}.")


def _checked_flips(flip: Any, count: int) -> Array | None:
    try:
        flips = np.asarray(False if flip is None else flip)
    except ValueError:
        flips = np.array("ragged")
    if (
        flips.dtype.kind not in "biu"
        or flips.shape not in ((), (count,))
        or not np.isin(flips, (0, 1)).all()
    ):
        raise ValueError(
            f"flip must be True or False, or that for each of the {count} intervals, "
            f"not {shown(flip)}."
        )
    return np.broadcast_to(flips, count).astype(bool) if flips.any() else None
