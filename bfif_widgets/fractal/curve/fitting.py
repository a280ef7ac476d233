"""The inverse problem: fitting α, and perhaps domains and flips, to dense samples by the collage
method.

A fit compares each interval with its domain, and so needs values of the domain between the samples.
Linear interpolation there would smooth the domain and bias α. So ``fit_between`` takes those values
from the curve of the previous round, and interpolates only that curve's residuals.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import EPS, Array, blocks, evenly_spread
from ...core.curves import CurveData
from ...core.validation import MAX_CURVE_DEGREE, shown, whole_number
from .germs import Pieces
from .recurrent import PolynomialBases, is_longer, members
from .series import CurveSeries

# Builds the series of the curve on the chosen knots, for a given α.
Engine = Callable[[Any], CurveSeries]
LARGEST = 0.99
FIRST_FIT, NEWEST_FIT = 1, 2

_MOST_ROUNDS = 40
_SEARCHING_ROUNDS = 4
_WORTH_ANOTHER = 0.97
_SHARES = (0.1, 0.25, 0.5, 0.75)

MOST_INTERVALS = 2_000
_MOST_PAIRS = 2 * 10**7  # The most pairs of an interval and a domain that are compared.
_CANDIDATES = 6
_PLACES = (16, 256)


def fitted_to(
    samples: CurveData,
    make: Callable[..., Any],
    subdivisions: int | None,
    degree: int,
    knots: Any,
    recurrent: bool,
    version: int = NEWEST_FIT,
) -> Any:
    """Fit a curve to samples. ``make`` is the curve's constructor.

    If an α has to be reduced below 1, the curve's ``fallback`` says so, without a warning. Version
    1, which saved work may ask for, returns the first collage fit without comparing it with simpler
    fits.
    """
    indices = chosen_knots(samples, subdivisions, knots, recurrent)
    degree = whole_number("degree", degree, 1, MAX_CURVE_DEGREE)
    x, y = samples.axis.as_given(samples.x[indices]), samples.values[indices]

    def build(fit: Fit) -> Any:
        curve = make(x, y, fit.alpha, degree, flip=fit.flips, domains=fit.domains)
        curve.fallback = fit.fallback
        return curve

    def misfit(curve: Any) -> float:
        if curve.misfit is None:
            curve.misfit = float(np.sqrt(np.mean((curve.at(samples.knots) - samples.values) ** 2)))
        return float(curve.misfit)

    lines = make(x, y, 0, degree)
    alpha, is_exact = fit_alpha(samples, indices, lambda a: lines.variant(a, degree).engine)
    alpha, fallback = cut_back(alpha)
    best = lines.variant(alpha, degree)
    best.fallback = fallback
    if version == FIRST_FIT:
        best = fit_between(samples, indices, degree, True, build) if recurrent else best
    elif fallback or not is_exact:
        # A smaller collage error does not guarantee a smaller misfit, so each fit is compared with
        # the simpler ones.
        for has_domains in (False, True) if recurrent else (False,):
            best = min(best, fit_between(samples, indices, degree, has_domains, build), key=misfit)
            if misfit(best) > misfit(lines):
                toned_down = (best.variant(share * best.alpha, degree) for share in _SHARES)
                best = min(lines, *toned_down, key=misfit)
    misfit(best)
    return best


def chosen_knots(samples: CurveData, subdivisions: Any, knots: Any, recurrent: bool) -> Array:
    """Return the indices of a fit's knots among the samples: those given, or evenly spread."""
    count = len(samples.x)
    if samples.tail:
        shape = samples.values.shape
        raise ValueError(f"y must hold one number a point for a fit, not shape {shape}.")
    if count < 5:
        raise ValueError(f"x must have at least 5 points for a fit, not {count}.")
    if knots is None:
        indices = evenly_spread(
            count, whole_number("subdivisions", subdivisions, 2, (count - 1) // 2)
        )
    else:
        indices = _among(samples, knots)
        if subdivisions is not None and subdivisions != len(indices) - 1:
            raise ValueError(
                f"subdivisions must be None or {len(indices) - 1}, the number of intervals between "
                f"the knots, not {shown(subdivisions)}."
            )
    if recurrent and len(indices) - 1 > MOST_INTERVALS:
        raise ValueError(f"subdivisions may be at most {MOST_INTERVALS:,} for a recurrent fit.")
    return indices


def _among(samples: CurveData, knots: Any) -> Array:
    places, x = np.ravel(samples.axis.positions(knots, "knots")), samples.knots
    nearest = np.searchsorted((x[:-1] + x[1:]) / 2, places).clip(0, len(x) - 1)
    allowed = 1e-6 * np.diff(x).min() + 8 * EPS * np.abs(x).max()
    if (wrong := np.flatnonzero(~(np.abs(x[nearest] - places) <= allowed))).size:
        raise ValueError(
            f"knots must be among the samples' x, but knots[{wrong[0]}] is not; the nearest is "
            f"{samples.x[nearest[wrong[0]]]}."
        )
    indices = np.unique(nearest)
    if len(indices) < 3 or indices[0] or indices[-1] != len(x) - 1:
        raise ValueError("knots must be at least 3, and include the first and the last x.")
    return indices


def fit_alpha(samples: CurveData, knots: Array, engine: Engine) -> tuple[Array, bool]:
    """Fit α by least squares of (y − h)∘L_n against y − B. ``knots`` are indices of samples.

    Also return whether the samples lie exactly on the fitted curve.
    """
    lines, counts = engine(0), np.diff(knots)
    cell = np.repeat(np.arange(len(counts)), counts)
    t, y = samples.unit, samples.residual
    pulled_back = (t[:-1] - t[knots][cell]) / np.diff(t[knots])[cell]
    detail = (y - np.interp(t, t[knots], y[knots]))[:-1]
    whole = np.interp(pulled_back, t, y) - lines.base(pulled_back)

    weight = np.bincount(cell, whole * whole)
    informative = weight > counts * samples.rounding**2
    alpha = np.where(informative, np.bincount(cell, whole * detail), 0) / (weight + ~informative)
    if not lines.data.intervals.even and np.ptp(counts) == 0:
        rescaled = _rescaled_if_exact(alpha, detail.reshape(len(counts), -1), engine)
        if rescaled is not alpha:
            return rescaled, True
    return alpha, bool(np.abs(detail - alpha[cell] * whole).max() <= 1e-9 * np.abs(detail).max())


def cut_back(alpha: Array) -> tuple[Array, str]:
    """Reduce each α of size 1 or more to ±0.99, and return a sentence too if there was any."""
    too_large = np.abs(alpha) >= 1
    fallback = (
        f"The fit gives |α| ≥ 1 on {too_large.sum()} of {len(alpha)} intervals, where "
        f"±{LARGEST} is used; other subdivisions may fit better."
    )
    return np.where(too_large, np.sign(alpha) * LARGEST, alpha), fallback if too_large.any() else ""


def _rescaled_if_exact(alpha: Array, detail: Array, engine: Engine) -> Array:
    """Correct α if the samples are an exact refinement of a curve with uneven knots; otherwise
    return ``alpha`` itself.

    With uneven knots, the pulled-back points fall between samples, and interpolating y scales all
    α_n by one unknown factor. Such samples are recognised by the detail having the same shape in
    every interval.
    """
    if not alpha.any():
        return alpha
    direction = alpha / np.abs(alpha).max()
    shape = direction @ detail / (direction @ direction)
    size = np.abs(detail).max()
    if np.abs(detail - np.outer(direction, shape)).max() > 1e-9 * size:
        return alpha

    from scipy.optimize import least_squares

    def misfit(scale: Array) -> Array:
        series = engine(scale[0] * direction)
        return (scale[0] * series.on_lattice(len(shape)) - shape) / size

    starts = np.linspace(-0.95, 0.95, 20)[:, None]
    start = min(starts, key=lambda scale: float(np.linalg.norm(misfit(scale))))
    best = least_squares(misfit, start, bounds=(-0.9999, 0.9999), xtol=1e-14, gtol=1e-15)
    return best.x[0] * direction if np.abs(best.fun).max() < 1e-7 else alpha


class Fit(NamedTuple):
    alpha: Array
    domains: Array
    flips: Array
    fallback: str


def fit_between(
    samples: CurveData, knots: Array, degree: int, recurrent: bool, build: Callable[[Fit], Any]
) -> Any:
    """Fit a curve by repeated collages.

    ``knots`` are indices of samples, and ``build`` makes the curve of a ``Fit``.
    """
    count = len(knots) - 1
    lines = CurveData(samples.unit[knots], samples.residual[knots])
    if recurrent:
        domains, flips = likely_domains(samples, lines, degree)
    else:
        domains, flips = np.tile([0, count], (1, count, 1)), np.zeros((1, count), bool)
    collage, best, least = _Collage(samples, knots, lines, degree), None, np.inf
    for round_ in range(_MOST_ROUNDS):
        fit = collage.best_of(domains, flips, best)
        curve = build(fit)
        misfit = collage.misfit(curve)
        is_enough = misfit >= _WORTH_ANOTHER * least or misfit <= 4 * samples.rounding
        if misfit < least:
            best, least = curve, misfit
        if is_enough:
            break
        if round_ >= _SEARCHING_ROUNDS:
            domains, flips = fit.domains[None], fit.flips[None]
    return best


class _Collage:
    """Scores maps by how closely their copies of the samples cover the samples."""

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
        """Choose each interval's best domain and flip among the candidates, which lie along the
        first axis.
        """
        missed = self._samples.residual if curve is None else self._missed_by(curve)
        tried = [
            self._tried(*candidate, curve, missed) for candidate in zip(domains, flips, strict=True)
        ]
        alphas, gains = np.array(tried).transpose(1, 0, 2)
        # Among equally good candidates, keep the first, which is the simplest.
        chosen = (
            (gains >= gains.max(axis=0) * (1 - 1e-12)).argmax(axis=0),
            np.arange(gains.shape[1]),
        )
        alpha, fallback = cut_back(alphas[chosen])
        return Fit(alpha, domains[chosen], flips[chosen], fallback)

    def _missed_by(self, curve: Any) -> Array:
        return np.asarray(self._samples.values - curve.at(self._samples.knots))

    def _tried(self, pairs: Array, flips: Array, curve: Any, missed: Array) -> tuple[Array, Array]:
        """Return the least-squares α for these domains, and how much it lowers each interval's sum
        of squares.
        """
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


def likely_domains(samples: CurveData, lines: CurveData, degree: int) -> tuple[Array, Array]:
    """Choose promising domains (candidates, intervals, 2) and flips (candidates, intervals) for
    each interval.

    The first candidate is the whole curve. All domains are sampled at the same relative places, so
    that one matrix product scores every pair of an interval and a domain.
    """
    count = len(lines.shares)
    pairs = _all_domains(count)
    steps = int(np.clip(round((len(samples.unit) - 1) / count), *_PLACES))
    u, cells = np.arange(1, steps) / steps, np.arange(count)

    def shapes(candidates: Array, order: int) -> Array:
        start, end = lines.unit[candidates.T, None]
        bases = PolynomialBases.bernstein(Pieces(lines, None), candidates, order)
        values = np.interp(start + (end - start) * u, samples.unit, samples.residual)
        return np.asarray(values - bases(np.arange(len(candidates))[:, None], u))

    details = shapes(np.column_stack([cells, cells + 1]), 1)
    wholes = np.concatenate([shapes(pairs[part], degree) for part in blocks(len(pairs), 2_048)])
    weights = np.tile((wholes**2).sum(axis=1), 2) + 1e-300
    best = np.empty((count, _CANDIDATES), np.intp)
    for part in blocks(count, 1 + 2**20 // len(pairs)):
        overlaps = np.hstack([details[part] @ wholes.T, details[part, ::-1] @ wholes.T])
        alpha = (overlaps.clip(-weights, weights) / weights).clip(-0.99, 0.99)
        is_allowed = np.tile(is_longer(lines, pairs, cells[part, None]), 2)
        gains = np.where(is_allowed, alpha * (2 * overlaps - alpha * weights), -np.inf)
        order = np.argsort(-gains, axis=1, kind="stable")[:, :_CANDIDATES]
        order = order.take(np.arange(_CANDIDATES), axis=1, mode="clip")
        best[part] = np.where(np.take_along_axis(is_allowed, order, 1), order, 0)
    flips, chosen = np.divmod(np.vstack([np.zeros(count, np.intp), best.T]), len(pairs))
    return pairs[chosen], flips == 1


def _all_domains(count: int) -> Array:
    """List the possible domains as pairs of knots, the whole curve first.

    With many intervals, only short domains are listed.
    """
    firsts = np.arange(count)
    longest = max(2, _MOST_PAIRS // count**2)
    owners, lasts = members(np.column_stack([firsts, np.minimum(firsts + longest, count)]))
    pairs = np.column_stack([owners, lasts + 1])
    return np.vstack([(0, count), pairs[(pairs != (0, count)).any(axis=1)]])
