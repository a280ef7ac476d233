"""The vertical scaling α: checking given values, and the rules that choose it."""

import ast
import inspect
import numbers
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array, Function
from ..core.user_functions import sample
from ..core.validation import finite_array, shown, whole_number
from ..formula import Formula

RULES = ("midpoint", "inverse-square", "matched")


class AlphaWarning(UserWarning):
    """Issued when a rule or a fit has no α below 1 in size, and another α is used.

    Examples
    --------
    >>> import math, warnings
    >>> import bfif_widgets as bfif
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     curve = bfif.FractalCurve.from_function(math.sin, (0, 2 * math.pi), 4, "midpoint")
    >>> caught[0].category.__name__, curve.alpha.tolist()
    ('AlphaWarning', [0.0, 0.0, 0.0, 0.0])
    """


@dataclass(frozen=True)
class TargetDimension:
    """The rule for α that gives the graph a chosen box dimension.

    It is for roughness, and not for integrals.

    Parameters
    ----------
    dimension : float
        From 1 to below 2 for a curve, and from 2 to below 3 for a surface.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> curve = bfif.FractalCurve([0, 1, 2, 4], [1, 3, 0, 2], bfif.TargetDimension(1.5))
    >>> round(curve.dimension, 9)
    1.5
    """

    dimension: float

    def __post_init__(self) -> None:
        if not (isinstance(self.dimension, numbers.Real) and 1 <= self.dimension < 3):
            raise ValueError(
                f"dimension must be at least 1 and below 3, not {shown(self.dimension)}."
            )
        object.__setattr__(self, "dimension", float(self.dimension))

    def checked_for(self, lowest: int) -> float:
        """Return the dimension, if a graph over a domain of so many dimensions can have it.

        Parameters
        ----------
        lowest : int
            1 for a curve, or 2 for a surface.

        Returns
        -------
        float
            The dimension.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.TargetDimension(1.5).checked_for(1)
        1.5
        """
        if not lowest <= self.dimension < lowest + 1:
            raise ValueError(
                f"alpha's target dimension must be at least {lowest} and below {lowest + 1} "
                f"for a {'curve' if lowest == 1 else 'surface'}, not {self.dimension}."
            )
        return self.dimension

    def __repr__(self) -> str:
        return f"TargetDimension({self.dimension!r})"


@dataclass(frozen=True)
class Bounded:
    """The rule for α that keeps a curve, or its slope, within bounds.

    Each interval's α shrinks just enough that its map sends the allowed band into itself.

    Parameters
    ----------
    alpha : float, array_like, str or TargetDimension
        The scaling that is wanted where the bounds allow it.
    low, high : float, optional
        The bounds.
    nu : {0, 1}, default 0
        With 1 the bounds are on the slope, so ``low=0`` keeps rising data rising.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> curve = bfif.FractalCurve([0, 1, 2, 3], [2, 0.1, 3, 2], bfif.Bounded(0.8, low=0))
    >>> bool(curve.refine(1000)[1].min() >= 0)
    True
    """

    alpha: Any
    low: float | None = None
    high: float | None = None
    nu: int = 0

    def __post_init__(self) -> None:
        if callable(self.alpha) or isinstance(self.alpha, Bounded):
            raise ValueError("alpha in Bounded must be numbers or a rule, as each is shrunk alone.")
        if not is_rule(self.alpha):
            values = finite_array("alpha", self.alpha)
            object.__setattr__(
                self, "alpha", tuple(values.tolist()) if values.ndim else float(values)
            )
        for name, endless in (("low", -np.inf), ("high", np.inf)):
            value = getattr(self, name)
            if value is not None and not (
                isinstance(value, numbers.Real) and (np.isfinite(float(value)) or value == endless)
            ):
                raise ValueError(f"{name} must be a number or None, not {shown(value)}.")
            object.__setattr__(self, name, None if value in (None, endless) else float(value))
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError(
                f"low must not lie above high, but they are {self.low} and {self.high}."
            )
        whole_number("nu", self.nu, 0, 1)


Alpha = float | Sequence[float] | Array | str | TargetDimension | Bounded | Function


@dataclass(frozen=True)
class GermFacts:
    """The integrals and values of the germ g and the base b that the rules for α need."""

    less_base: Callable[[], float]
    """∫g − ∫b."""
    less_lines: Callable[[], float] = float
    """∫g − ∫h."""
    middles: Callable[[], tuple[Array, float]] | None = None
    """Gives g at the middle of each interval and b at the middle of the domain; None for the
    paper's h and B.
    """


def is_rule(alpha: Any) -> bool:
    return isinstance(alpha, str | TargetDimension | Bounded)


def resolve_alpha(
    alpha: Alpha, data: Any, germ: GermFacts, function: Function | None
) -> tuple[Array, str]:
    """Check α or apply its rule, for the data of a curve or of a surface.

    Return α as one number or one for each interval, and a sentence if the rule had to fall back.
    """
    if not is_rule(alpha):
        return checked_alpha(alpha, data), ""
    chosen = np.asarray(_apply_rule(alpha, data, germ, function))
    if np.all(np.abs(chosen) < 1):
        return chosen, ""
    if alpha == "midpoint" and np.isfinite(chosen).all() and abs(chosen @ data.shares) < 1:
        mean = chosen @ data.shares
        return np.asarray(mean), (
            f"The midpoint rule gives some |α| ≥ 1, so their mean, {mean:.4g}, is used "
            "everywhere; the integral is the same."
        )
    return np.asarray(0.0), (
        f"The rule {alpha!r} has no α below 1 in size here, so α = 0 (the trapezoid rule) "
        "is used; another degree or more subdivisions may give one."
    )


def warn(message: str, kind: type[Warning] = AlphaWarning) -> None:
    """Issue a warning that points at the first calling line outside this subpackage."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(__package__):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, kind, stacklevel=level)


def checked_alpha(alpha: Any, data: Any) -> Array:
    """Check an α that is given as one number, or for a curve as one number for each interval."""
    values = finite_array("alpha", alpha)
    if values.ndim and data.dimensions == 2:
        raise ValueError(
            f"alpha must be one number, or the surface would tear, not shape {values.shape}."
        )
    if values.ndim and values.shape != data.shares.shape:
        raise ValueError(
            f"alpha must be one number, or one for each of the {len(data.shares)} intervals, "
            f"not shape {values.shape}."
        )
    largest = values.flat[np.abs(values).argmax()]
    if abs(largest) >= 1:
        raise ValueError(f"alpha must lie strictly between -1 and 1, not {largest}.")
    return values


def _apply_rule(rule: Any, data: Any, germ: GermFacts, function: Function | None) -> Any:
    if isinstance(rule, Bounded):
        raise ValueError(
            "alpha=Bounded(...) is for curves of single numbers, whose cells may differ in α."
        )
    if isinstance(rule, TargetDimension):
        return _for_dimension(rule.checked_for(data.dimensions), data)
    if rule == "inverse-square":
        return data.shares**2 if data.dimensions == 1 else 1 / len(data.shares)
    if rule in RULES and data.tail:
        raise ValueError(f"alpha={rule!r} matches one number, so it cannot suit vectors.")
    if rule == "matched":
        return _matched(data, germ)
    if rule != "midpoint":
        return _by_formula(rule, data)
    if data.dimensions == 2:
        raise ValueError("alpha='midpoint' is for curves only; 'matched' works on surfaces.")
    if function is None:
        raise ValueError(
            "alpha='midpoint' needs the function, so use from_function, or 'matched' for data."
        )
    return _midpoint(data, germ, function)


def _by_formula(text: str, data: Any) -> float:
    """Evaluate a rule of the user's own, which is a formula in the subdivisions d."""
    problem = (
        f"alpha must be a number, a TargetDimension, one of {RULES} or a formula in the "
        f"subdivisions d, not {shown(text)}."
    )
    try:
        formula = Formula(text, "d")
    except ValueError as error:
        raise ValueError(f"{problem} {error}") from None
    if not any(isinstance(node, ast.Name) and node.id == "d" for node in ast.walk(formula.tree)):
        raise ValueError(problem)
    d = len(data.shares)
    if data.dimensions == 2:
        d = getattr(data.cells, "subdivisions", None) or data.cells_a_side
    if not abs(alpha := float(formula(d))) < 1:
        raise ValueError(
            f"alpha must lie strictly between -1 and 1, but {shown(text)} is {alpha:.6g} at "
            f"d = {d:.6g}."
        )
    return alpha


def _for_dimension(target: float, data: Any) -> Any:
    if data.dimensions == 1:
        return data.shares ** (2 - target)
    return data.cells_a_side ** (target - 3)


def _matched(data: Any, germ: GermFacts) -> float:
    """Solve M − T = α/(1 − α) · (∫h − ∫B) for the α that gives M = M*.

    For scattered points, the right side is multiplied by the fraction of the triangle that their
    hull covers.
    """
    correction, lines_less_base = data.high_order_correction - germ.less_lines(), germ.less_base()
    noise = data.rounding * data.size / 8
    if abs(correction) <= noise:
        return 0.0
    denominator = correction + data.covered_share * lines_less_base
    return (
        correction / denominator if min(abs(lines_less_base), abs(denominator)) > noise else np.inf
    )


def _midpoint(data: Any, germ: GermFacts, function: Function) -> Any:
    knots, y = data.knots, data.values
    middles = sample(function, np.append(knots[:-1] + knots[1:], knots[0] + knots[-1]) / 2)
    of_germ = germ.middles() if germ.middles else ((y[:-1] + y[1:]) / 2, (y[0] + y[-1]) / 2)
    in_cells, overall = middles[:-1] - of_germ[0], middles[-1] - of_germ[1]
    noise = max(data.rounding, 8 * np.spacing(np.abs(middles).max()))
    if np.abs(in_cells).max() <= noise:
        return 0.0
    return in_cells / overall if abs(overall) > noise else np.inf
