"""Convergence studies: how the integral's error falls as the cells shrink."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.alpha import Alpha, is_rule
from ..core.arrays import Function, evenly_spread
from ..core.curve.fractal_curve import FractalCurve
from ..core.interpolant import Interpolant
from .convergence_table import ConvergenceTable
from .levels import Build, Study, function_study
from .thinning import data_study


def convergence(
    function: Function | Interpolant,
    domain: ArrayLike | None = None,
    subdivisions: Iterable[int] | None = None,
    alpha: Alpha = "matched",
    degrees: Iterable[int] = (1, 2),
    scheme: str = "uniform",
    true_integral: float | None = None,
    **options: Any,
) -> ConvergenceTable:
    """Integrate over an interval (a, b), a triangle or a pair of intervals, ever more finely.

    Each Bernstein degree stands beside the trapezoid rule, Simpson's (for curves) and the
    matched rule, all on the same samples. Without ``true_integral``, a reference is computed.
    Given an interpolant and no domain, thinned subsets of its data are compared with the whole.
    A curve's ``germ``, ``base`` and ``flip`` may be given; a pattern of flips is repeated.

    >>> from math import exp
    >>> table = convergence(exp, (0, 1), [8, 16, 32], alpha="inverse-square")
    >>> table["trapezoid order"].round(1).tolist()
    [nan, 2.0, 2.0]
    """
    study: Study
    if domain is not None:
        study = function_study(function, domain, scheme, true_integral)
    elif isinstance(function, Interpolant):
        study = data_study(function)
    else:
        raise ValueError("domain must be an interval (a, b) or a triangle, not None.")
    if unknown := set(options) - {"germ", "base", "flip"}:
        raise TypeError(f"convergence() got an unexpected keyword argument {min(unknown)!r}")
    curve = function if isinstance(function, FractalCurve) and domain is None else None
    is_own = options or (curve and (curve.options or curve.y.ndim > 1))
    return study.table(
        alpha, degrees, subdivisions, builder(study, curve, options) if is_own else None
    )


class TiedToKnots(ValueError):
    """A part of the curve, such as its domains, means nothing on fewer knots."""


def builder(study: Study, curve: FractalCurve | None, options: dict[str, Any]) -> Build:
    """Curves with these ``options``, or with those of the ``curve`` whose data are thinned."""
    options = (curve.options if curve else {}) | options

    if own := set(options) - {"germ", "base", "flip"}:
        raise TiedToKnots(f"curve cannot be thinned: its own knots are needed for its {min(own)}.")

    def build(count: int, alpha: Any, degree: int) -> FractalCurve:
        lines = study.level(count)
        if not isinstance(lines, FractalCurve):
            raise ValueError(f"{min(options)} is for curves, not for surfaces.")
        y = lines.y
        if curve and not is_rule(alpha):  # Hidden variables matter only where α couples them.
            y = curve.y[evenly_spread(len(curve.y), count)]
        chosen = options | {"flip": np.resize(options.get("flip", False), count)}
        return FractalCurve(lines.axis.as_given(lines.x), y, 0, **chosen).variant(
            alpha, degree, study.function
        )

    return build
