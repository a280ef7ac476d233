"""Convergence studies: how the integral's error falls as the cells shrink."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from ..core.alpha import Alpha
from ..core.arrays import Function
from ..core.interpolant import Interpolant
from .convergence_table import ConvergenceTable
from .levels import FunctionStudy, Study, data_study


def convergence(
    function: Function | Interpolant,
    domain: ArrayLike | None = None,
    subdivisions: Iterable[int] | None = None,
    alpha: Alpha = "matched",
    degrees: Iterable[int] = (1, 2),
    scheme: str = "uniform",
    true_integral: float | None = None,
) -> ConvergenceTable:
    """Integrate a function over an interval (a, b) or a triangle at several subdivisions.

    Each Bernstein degree stands beside the trapezoid rule, Simpson's (for curves) and the
    matched rule, all on the same samples. Without ``true_integral``, a reference is computed.
    Given an interpolant and no domain, thinned subsets of its data are compared with the whole.

    >>> from math import exp
    >>> table = convergence(exp, (0, 1), [8, 16, 32], alpha="inverse-square")
    >>> table["trapezoid order"].round(1).tolist()
    [nan, 2.0, 2.0]
    """
    study: Study
    if domain is not None:
        study = FunctionStudy(function, domain, scheme, true_integral)
    elif isinstance(function, Interpolant):
        study = data_study(function)
    else:
        raise ValueError("domain must be an interval (a, b) or a triangle, not None.")
    return study.table(alpha, degrees, subdivisions)
