"""Fitting α, and perhaps domains and flips, to dense samples between given knots.

A fit compares each interval with its domain, whose values at the right places fall between the
samples. Straight lines there would smooth the domain and bias α, so each round takes those values
from the curve of the round before, and interpolates only what that curve still misses.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ..curve_data import CurveData
from ..engine.germs import Pieces
from ..local.bases import PolynomialBases
from .collage import LARGEST, cut_back
from .domain_search import likely_domains

_MOST_ROUNDS = 40
_SEARCHING_ROUNDS = 4
_WORTH_ANOTHER = 0.97


class Fit(NamedTuple):
    alpha: Array
    domains: Array
    flips: Array
    fallback: str


def fit_between(
    samples: CurveData, knots: Array, degree: int, recurrent: bool, build: Callable[[Fit], Any]
) -> Any:
    """``knots`` index the samples, and ``build`` makes the curve of a fit."""
    count = len(knots) - 1
    lines = CurveData(samples.unit[knots], samples.residual[knots])
    if recurrent:
        domains, flips = likely_domains(samples, lines, degree)
    else:
        domains, flips = np.tile([0, count], (1, count, 1)), np.zeros((1, count), bool)
    judge, best, least = _Judge(samples, knots, lines, degree), None, np.inf
    for round_ in range(_MOST_ROUNDS):
        fit = judge.best_of(domains, flips, best)
        curve = build(fit)
        misfit = judge.misfit(curve)
        is_enough = misfit >= _WORTH_ANOTHER * least or misfit <= 4 * samples.rounding
        if misfit < least:
            best, least = curve, misfit
        if is_enough:
            break
        if round_ >= _SEARCHING_ROUNDS:
            domains, flips = fit.domains[None], fit.flips[None]
    return best


class _Judge:
    def __init__(self, samples: CurveData, knots: Array, lines: CurveData, degree: int) -> None:
        self._samples, self._germ, self._degree = samples, Pieces(lines, None), degree
        self._cell = np.repeat(np.arange(len(knots) - 1), np.diff(knots))
        t, y = samples.unit, samples.residual
        self._local = (t[:-1] - t[knots][self._cell]) / np.diff(t[knots])[self._cell]
        self._detail = (y - np.interp(t, t[knots], y[knots]))[:-1]
        self._edges, self._noise = t[knots], np.diff(knots) * samples.rounding**2

    def misfit(self, curve: Any) -> float:
        return float(np.sqrt(np.mean(self._missed_by(curve) ** 2)))

    def best_of(self, domains: Array, flips: Array, curve: Any) -> Fit:
        """Each interval's best among its candidates, which lie along the first axis."""
        missed = self._samples.residual if curve is None else self._missed_by(curve)
        tried = [self._tried(*own, curve, missed) for own in zip(domains, flips, strict=True)]
        alphas, gains = np.array(tried).transpose(1, 0, 2)
        # Of equally good ones the first stays, which is the simplest.
        chosen = (
            (gains >= gains.max(axis=0) * (1 - 1e-12)).argmax(axis=0),
            np.arange(gains.shape[1]),
        )
        alpha, fallback = cut_back(alphas[chosen])
        return Fit(alpha, domains[chosen], flips[chosen], fallback)

    def _missed_by(self, curve: Any) -> Array:
        return np.asarray(self._samples.values - curve.at(self._samples.knots))

    def _tried(self, pairs: Array, flips: Array, curve: Any, missed: Array) -> tuple[Array, Array]:
        """α by least squares, and by how much it lowers each interval's sum of squares."""
        samples, cell = self._samples, self._cell
        u = np.where(flips[cell], 1 - self._local, self._local)
        start, end = self._edges[pairs[cell].T]
        t = (start + (end - start) * u).clip(0, 1)
        shape = np.interp(t, samples.unit, missed)
        if curve is not None:
            places = np.minimum(samples.knots[0] + t * samples.size, samples.knots[-1])
            shape += curve.at(places) - samples.chord(t)
        shape -= PolynomialBases.bernstein(self._germ, pairs, self._degree)(cell, u)
        weight, overlap = np.bincount(cell, shape * shape), np.bincount(cell, shape * self._detail)
        alpha = np.divide(overlap, weight, out=np.zeros(len(weight)), where=weight > self._noise)
        usable = np.where(np.abs(alpha) < 1, alpha, alpha.clip(-LARGEST, LARGEST))
        return alpha, usable * (2 * overlap - usable * weight)
