"""Convergence studies: how an error changes with the subdivisions, the degree or α."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Function
from ..core.distance import PROMISED_ACCURACY, distance_between
from ..core.interpolant import Interpolant
from ..core.validation import MAX_INTERVALS, finite_array, shown, whole_number
from .alpha import Alpha, is_rule
from .base import SelfAffine
from .convergence_table import ConvergenceTable, Reference
from .curve.curve import FractalCurve
from .studies import ALL_SAMPLES, Build, DataStudy, Study, builder, data_study, function_study

OVER = ("subdivisions", "degree", "alpha")
ERRORS = ("integral", "max", "rms")
DEGREE_LADDER = (1, 2, 4, 8, 16, 32)
ALPHA_LADDER = (0.0, 0.01, 0.1, 0.3, 0.5, 0.8)
_MOST_ROWS = 1_000


@dataclass(frozen=True)
class Plan:
    """The checked settings of a study. Only the one that it is ``over`` varies from row to row."""

    over: str
    error: str
    subdivisions: tuple[int, ...]
    degrees: tuple[int, ...]
    alphas: tuple[Any, ...]

    def rows(self) -> list[tuple[int, Any, dict[str, int]]]:
        """List each row's subdivisions, its α, and the degree of each of its fractal methods."""
        if self.over == "degree":
            return [(self.subdivisions[0], self.alphas[0], {"fractal": m}) for m in self.degrees]
        methods = {f"degree {m}": m for m in self.degrees}
        return [(count, alpha, methods) for count in self.subdivisions for alpha in self.alphas]


def run_study(
    study: Study,
    plan: Plan,
    build: Build | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> ConvergenceTable:
    """Compute the table. ``build`` makes the interpolants, where they are not the paper's."""
    rows: list[dict[str, Any]] = []
    fallbacks, inexact_rows = [], []
    settings = plan.rows()
    for number, (count, alpha, methods) in enumerate(settings):
        # The midpoint rule also samples the middles, so the classical rules get those samples too.
        is_doubled = isinstance(alpha, str) and alpha == "midpoint" and count != ALL_SAMPLES
        lines, rival = study.level(count), study.level(count * (2 if is_doubled else 1))
        row: dict[str, Any] = {
            "subdivisions": round(lines.cell_count ** (1 / lines.dimensions))
            if count == ALL_SAMPLES
            else count,
            "cells": lines.cell_count,
            "samples": len(rival.samples[1]),
        }
        if plan.over != "subdivisions":
            row = {plan.over: alpha if plan.over == "alpha" else methods["fractal"]} | row
        results = {
            name: (build or study.interpolant)(count, alpha, m).scalar
            for name, m in methods.items()
        }
        if plan.error == "integral":
            progress(number / len(settings))
            matched = rival.variant("matched", 1)
            row |= {name: result.integrate() for name, result in results.items()}
            row |= _classical_rules(study, rival, matched)
            results["matched"] = matched
        else:
            for index, (name, result) in enumerate((results | {"linear": rival}).items()):
                progress((number + index / (len(results) + 1)) / len(settings))
                if name == "linear" and rows and plan.over != "subdivisions":
                    row[name] = rows[0][name]
                else:
                    row[name], relative_error = distance_between(result, study.truth, plan.error)
                    inexact_rows += [f"{row[plan.over]:g}"] * bool(
                        relative_error > PROMISED_ACCURACY
                    )
        fallbacks += [f"{row[plan.over]:g}"] * any(result.fallback for result in results.values())
        rows.append(row)
    return _table(study, plan, rows, _notes(plan, fallbacks, inexact_rows), is_papers=build is None)


def _classical_rules(study: Study, lines: SelfAffine, matched: SelfAffine) -> dict[str, float]:
    rules = {"trapezoid": lines.integrate()}
    if isinstance(lines, FractalCurve):
        from scipy.integrate import simpson

        rules["Simpson"] = float(simpson(lines.y, x=lines.knots - lines.knots[0]))
    rules["matched"] = matched.integrate()
    gauss = study.gauss(len(lines.samples[1]))
    return rules if gauss is None else rules | {"Gauss": gauss}


def _notes(plan: Plan, fallbacks: list[str], inexact_rows: list[str]) -> list[str]:
    def at(rows: list[str]) -> str:
        listed = ", ".join(dict.fromkeys(rows))
        forms = {
            "subdivisions": "At {} subdivisions",
            "degree": "At degree {}",
            "alpha": "At α = {}",
        }
        return forms[plan.over].format(listed)

    alpha, notes = plan.alphas[0], []
    if fallbacks:
        rule = "a rule" if is_rule(alpha) and alpha != "matched" else "the matched rule"
        notes.append(f"{at(fallbacks)} {rule} had to fall back.")
    if inexact_rows:
        notes.append(
            f"{at(inexact_rows)} an error may be off by more than {PROMISED_ACCURACY:.0%}."
        )
    return notes


def _table(
    study: Study, plan: Plan, rows: list[dict[str, Any]], notes: list[str], is_papers: bool
) -> ConvergenceTable:
    alpha, limits = plan.alphas[0], {}
    if plan.error != "integral":
        is_data = isinstance(study, DataStudy)
        size = float(np.abs(study.level(plan.subdivisions[0]).samples[1]).max())
        reference = Reference(np.nan, 1e-13 * size, "all samples" if is_data else "the function")
    else:
        reference = study.reference
        notes = [reference.note, *notes] if reference.note else notes
        if is_papers and plan.over == "subdivisions" and not (is_rule(alpha) or callable(alpha)):
            limits = {m: study.limit(alpha, m) for m in plan.degrees}
    alpha = plan.alphas if plan.over == "alpha" else alpha
    return ConvergenceTable(rows, reference, alpha, limits, notes, over=plan.over, error=plan.error)


def _checked_plan(
    study: Study,
    over: Any,
    error: Any,
    subdivisions: Any,
    degrees: Any,
    alpha: Any,
    has_build: bool,
) -> Plan:
    for name, value, known in (("over", over, OVER), ("error", error, ERRORS)):
        if not isinstance(value, str) or value not in known:
            raise ValueError(f"{name} must be one of {known}, not {shown(value)}.")
    if degrees is None:
        degrees = DEGREE_LADDER if over == "degree" else (1, 2)
    if subdivisions is not None:
        counts = _distinct("subdivisions", subdivisions)
    elif over == "subdivisions":
        counts = tuple(study.ladder)
    else:
        counts = (ALL_SAMPLES,) if isinstance(study, DataStudy) else (study.ladder[1],)
    if over != "subdivisions" and len(counts) > 1:
        raise ValueError(
            f"subdivisions must be one number in a study over {over}, not {shown(subdivisions)}."
        )
    alphas: tuple[Any, ...] = (alpha,)
    if over == "alpha":
        alphas = ALPHA_LADDER if isinstance(alpha, str) and alpha == "matched" else _alphas(alpha)
    is_numbers = over != "alpha" and not (is_rule(alpha) or callable(alpha))
    if is_numbers and np.ndim(finite_array("alpha", alpha)) not in (0, 2 if has_build else 0):
        raise ValueError(
            f"alpha must be one number or a rule in a study over {over}, not {shown(alpha)}."
        )
    return Plan(over, error, counts, _distinct("degrees", degrees), alphas)


def _distinct(name: str, counts: Any) -> tuple[int, ...]:
    found = set()
    for count in counts if isinstance(counts, Iterable) else [counts]:
        found.add(whole_number(name, count, 1, MAX_INTERVALS))
        if len(found) > _MOST_ROWS:
            break
    if not 1 <= len(found) <= _MOST_ROWS:
        raise ValueError(f"{name} must list 1 to {_MOST_ROWS:,} numbers, not {shown(counts)}.")
    return tuple(sorted(found))


def _alphas(alpha: Any) -> tuple[float, ...]:
    is_numbers = not (is_rule(alpha) or callable(alpha))
    listed = list(islice(alpha, _MOST_ROWS + 1)) if isinstance(alpha, Iterable) else [alpha]
    values = finite_array("alpha", listed) if is_numbers else np.zeros(0)
    if values.ndim != 1 or not 1 <= len(values) <= _MOST_ROWS or np.abs(values).max() >= 1:
        raise ValueError(
            f"alpha must list 1 to {_MOST_ROWS:,} numbers between -1 and 1 in a study over alpha, "
            f"not {shown(alpha)}."
        )
    return tuple((np.unique(values) + 0.0).tolist())


def convergence(
    function: Function | Interpolant,
    domain: ArrayLike | None = None,
    subdivisions: Iterable[int] | int | None = None,
    alpha: Alpha = "matched",
    degrees: Iterable[int] | None = None,
    scheme: str = "uniform",
    true_integral: float | None = None,
    *,
    over: str = "subdivisions",
    error: str = "integral",
    **options: Any,
) -> ConvergenceTable:
    """Study how an error changes with the subdivisions, the degree or α.

    For the integral, the fractal is compared with the trapezoid rule, Simpson's (for curves) and
    the matched rule on the same samples, and a Gauss rule with at most as many samples. For the
    error of the function itself, it is compared with "linear", the straight lines through the same
    samples.

    Parameters
    ----------
    function : callable or interpolant
        The function to study. If it is an interpolant and no domain is given, thinned subsets of
        its data are compared with all of its data; on a surface, a row of d then has about d²
        samples.
    domain : array_like, optional
        An interval (a, b), the corners of a triangle, or two intervals for a rectangle.
    subdivisions : int or iterable of int, optional
        The numbers of cells along a side, one for each row; by default they double. In a study over
        the degree or α it is one number: by default 8 for a curve, 4 for a surface (7 on "rows"),
        and all the samples of data.
    alpha : float, callable, rule or iterable of float, default "matched"
        The vertical scaling. A rule of your own is a formula in the subdivisions d, such as
        "0.5/d"; a callable is a function of the place. A study over α takes a list.
    degrees : iterable of int, optional
        The degrees of the Bernstein polynomial: a column for each, by default of 1 and 2. In a
        study over the degree they are the rows, and the column is "fractal".
    scheme : {"uniform", "rows"}, default "uniform"
        How a triangle is cut.
    true_integral : float, optional
        The exact value. Without it, a reference is computed by Gauss rules.
    over : {"subdivisions", "degree", "alpha"}, default "subdivisions"
        What changes from row to row.
    error : {"integral", "max", "rms"}, default "integral"
        The signed error of the integral, or the ``distance`` from the function in that norm.
    **options : dict
        The ``germ``, and a curve's ``base`` and ``flip``. A pattern of flips is repeated.

    Returns
    -------
    ConvergenceTable
        Each method's errors and observed orders, and its integrals if those are studied.

    Examples
    --------
    >>> import math
    >>> import numpy as np
    >>> import bfif_widgets as bfif
    >>> table = bfif.convergence(math.exp, (0, 1), [8, 16, 32], alpha="inverse-square")
    >>> table["trapezoid order"].round(1).tolist()
    [nan, 2.0, 2.0]
    >>> table = bfif.convergence(np.exp, (0, 1), 8, 0.3, [1, 2, 4], over="degree", error="max")
    >>> table["fractal error"].round(2).tolist()
    [0.09, 0.04, 0.02]
    """
    study: Study
    if domain is not None:
        study = function_study(function, domain, scheme, true_integral)
    elif isinstance(function, Interpolant):
        study = data_study(function, true_integral)
    else:
        raise ValueError("domain must be an interval (a, b) or a triangle, not None.")
    if unknown := set(options) - {"germ", "base", "flip"}:
        raise TypeError(f"convergence() got an unexpected keyword argument {min(unknown)!r}")
    curve = function if isinstance(function, FractalCurve) and domain is None else None
    has_free_parts = options or (curve and (curve.options or curve.y.ndim > 1))
    build = builder(study, curve, options) if has_free_parts else None
    plan = _checked_plan(study, over, error, subdivisions, degrees, alpha, bool(build))
    return run_study(study, plan, build)
