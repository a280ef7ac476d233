"""Integrals and derivatives of a fractal curve, which satisfy functional equations like the
curve's.

The integral of G = f − b up to a point in cell n has three terms: the integral of g − b up to that
point, the copies of G in the cells before n, and α_n δ_n times the integral of G up to the point's
preimage. Derivatives have α/a or α/a² in place of α, where a is the contraction ratio of an
interval's map.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ...core.arrays import EPS, Array, blocks
from ...core.intervals import Pullback
from ...core.quadrature import interval_rule
from ...core.user_functions import warn_unless_exact
from ..chebyshev import inner_nodes
from ..series import MAX_STEPS, NEGLIGIBLE, after, size_of, sum_series, times
from .germs import UserBase
from .recurrent import RecurrentSeries
from .series import CurveSeries, Scaling, VariableScaling

_TERM_COUNTS = (16, 32, 64, 128, 256)

_MOST_FACTORED, _MOST_ROUNDS = 1_000, 20_000


def _located(series: CurveSeries, t: Array) -> tuple[Array, Array, Array]:
    """Each point's cell, its preimage, and whether that cell is flipped."""
    cell, local = series.data.locate(t)
    is_flipped = np.zeros(len(t), dtype=bool) if series.flips is None else series.flips[cell]
    return cell, series.turned(cell, np.minimum(local, 1)), is_flipped


class ConstantIntegral:
    """The integral of f − b from 0 to any point, where α is constant on each interval."""

    def __init__(self, series: CurveSeries, alpha: Array) -> None:
        self._series, shares = series, series.data.shares
        self._scales = alpha * shares.reshape(-1, *[1] * (alpha.ndim - 1))
        germ_less_base, mean = self._germ_less_base(np.ones(1))[0], self._scales.sum(axis=0)
        is_matrix = alpha.ndim > 1
        self.whole = (
            np.linalg.solve(np.eye(len(mean)) - mean, germ_less_base)
            if is_matrix
            else germ_less_base / (1 - np.clip(mean, alpha.min(), alpha.max()))
        )
        self._by_cell = times(
            self._scales, np.broadcast_to(self.whole, (len(shares), *series.data.tail))
        )
        self._before = np.cumsum(self._by_cell, axis=0) - self._by_cell

    def _germ_less_base(self, t: Array) -> Array:
        return self._series.germ.integral_to(t) - self._series.base.integral_to(t)

    def to(self, t: Array) -> Array:
        return sum_series(self._step, Pullback(t, t, 0.0, t <= 0), 1.0, tail=self._series.data.tail)

    def _step(self, t: Array, _: Any) -> tuple[Array, Array, Pullback]:
        """Take one step of the recursion.

        In a flipped cell, the part up to t is the whole cell less the part up to the preimage.
        """
        cell, onward, is_flipped = _located(self._series, t)
        term = (
            self._germ_less_base(t)
            + self._before[cell]
            + times(is_flipped * 1.0, self._by_cell[cell])
        )
        scales = self._scales[cell]
        scales[is_flipped] *= -1
        return term, scales, Pullback(cell, onward, 0.0, onward <= 0)


class VariableIntegral:
    """The integral of G = f − b where α is a function.

    Each step of the recursion multiplies G by a smooth weight function. The weights are stored as
    Chebyshev series, and G is stored as its moments, which are its integrals against the Chebyshev
    polynomials.
    """

    def __init__(self, series: CurveSeries) -> None:
        self._series, before, error = series, np.inf, np.inf
        for count in _TERM_COUNTS:
            self._count = count
            self._solve()
            error, before = np.abs(self._moments[0] - before).max(), self._moments[0]
            if error <= 1e-13 * self._scale and self._is_resolved:
                break
        if error > series.data.rounding:
            warn_unless_exact(float(error), self._scale)
        self.whole = self._moments[0].reshape(series.data.tail)

    def _solve(self) -> None:
        series, count = self._series, self._count
        self._nodes, self._transform = inner_nodes(count)
        base_edges: Any = series.base.panels.edges if isinstance(series.base, UserBase) else []
        cuts = (1 - np.cos(np.linspace(0, np.pi, max(count, series.base.degree or 0) // 2 + 1))) / 2
        self._edges = np.unique(np.concatenate([series.germ.edges, base_edges, cuts]))
        self._scale, size = 1e-300, 1 + 2**16 // count
        starts, ends = self._edges[:-1], self._edges[1:]
        self._by_panel = np.concatenate(
            [self._germ_less_base(starts[p], ends[p]) for p in blocks(len(starts), size)]
        )
        cells, carried, rest = np.arange(len(series.data.shares)), np.zeros((count, count)), 0.0
        for part in blocks(len(cells), 1 + size // count * 16):
            terms, alpha = self._on_images(cells[part])
            carried += np.einsum("cnj,cn->nj", terms, alpha)
            rest += np.abs(alpha @ self._transform[-2:].T).sum()
        self._is_resolved = rest < 1e-13
        self._moments = np.linalg.solve(
            np.eye(count) - (self._transform @ carried).T, self._by_panel.sum(axis=0)
        )

    def _germ_less_base(self, starts: Array, ends: Array) -> Array:
        """Return the moments of g − b from each start to its end; shape (starts, terms,
        components).
        """
        nodes, weights = interval_rule(16)
        t = starts[:, None] + (ends - starts)[:, None] * nodes
        values = (self._series.germ(t) - self._series.base(t)).reshape(*t.shape, -1)
        self._scale = max(self._scale, float(np.abs(values).max(initial=0)))
        terms = chebyshev.chebvander(2 * t - 1, self._count - 1)
        return np.asarray(
            terms.transpose(0, 2, 1) @ (values * np.outer(ends - starts, weights)[..., None])
        )

    def _on_images(self, cell: Array) -> tuple[Array, Array]:
        """The Chebyshev terms, and α δ, at the images of the nodes in each cell."""
        series, cell = self._series, cell[:, None]
        t = series.unit(cell, series.turned(cell, self._nodes))
        alpha = series.scaling.at(cell, t) * series.data.shares[cell]
        return chebyshev.chebvander(2 * t - 1, self._count - 1), alpha

    @cached_property
    def _running(self) -> tuple[Array, Array]:
        """The running moments of g − b up to each panel's start, and of f − g up to each knot."""
        cells, at_nodes = (
            np.arange(len(self._series.data.shares)),
            self._transform.T @ self._moments,
        )
        by_cell = np.concatenate(
            [
                np.einsum("cnj,cn,nk->cjk", *self._on_images(cells[part]), at_nodes)
                for part in blocks(len(cells), 1 + 2**20 // self._count**2)
            ]
        )
        to_panels, added = (
            np.cumsum([0 * rows[0], *rows], axis=0) for rows in (self._by_panel, by_cell)
        )
        return to_panels, added

    def to(self, t: Array) -> Array:
        total = np.concatenate(
            [self._to(t[part]) for part in blocks(max(len(t), 1), 1 + 2**20 // self._count**2)]
        )
        return total.reshape(len(t), *self._series.data.tail)

    def _to(self, t: Array) -> Array:
        to_panels, added = self._running
        weights, total = (
            np.eye(1, self._count).repeat(len(t), axis=0),
            np.zeros((len(t), to_panels.shape[2])),
        )
        for _ in range(MAX_STEPS):
            if np.abs(weights).max(initial=0) < NEGLIGIBLE:
                break
            panel = np.searchsorted(self._edges[1:-1], t, side="right")
            cell, onward, is_flipped = _located(self._series, t)
            moments = (
                to_panels[panel]
                + self._germ_less_base(self._edges[panel], t)
                + added[cell + is_flipped]
            )
            total += np.einsum("nj,njk->nk", weights, moments)
            terms, alpha = self._on_images(cell)
            weights = (np.einsum("cnj,cj->cn", terms, weights) * alpha) @ self._transform.T
            weights[is_flipped] *= -1
            t = onward
        return total


class RecurrentIntegral:
    """The integral of f − b on a recurrent curve.

    With S the running integral of R = f − g, and w_n = α_n times the ratio of its map, S(x_n+1) −
    S(x_n) = w_n (S(x_r) − S(x_l) + ∫(g − b_n) over the domain from x_l to x_r).
    """

    def __init__(self, series: RecurrentSeries) -> None:
        self._series, (firsts, lasts) = series, series.domains.T
        self._weights = weights = series.scaling.values * series.ratios
        self._germ_to_knots = series.germ.integral_to(series.data.unit)
        cells, ones = np.arange(len(weights)), np.ones(len(weights))
        germ_less_base = self._germ_to_knots[lasts] - self._germ_to_knots[firsts]
        germ_less_base -= series.spans * series.bases.integral_to(cells, ones)
        self._to_knots = _solved(weights, series.domains, germ_less_base)
        self.whole = self._germ_to_knots[-1] + self._to_knots[-1] - series.base.mean

    def to(self, t: Array) -> Array:
        series = self._series
        detail = sum_series(self._step, Pullback(t, t, 0.0, t <= 0), 1.0)
        return np.asarray(series.germ.integral_to(t) - series.base.integral_to(t) + detail)

    def _step(self, t: Array, _: Any) -> tuple[Array, Array, Pullback]:
        """Take one step of the recursion.

        In a flipped interval, the part up to t is the whole interval less the part up to the
        preimage.
        """
        series = self._series
        cell, local = series.data.locate(t)
        u = series.turned(cell, local.clip(0, 1))
        onward, first = series.in_domain(cell, u), series.domains[cell, 0]
        is_flipped = np.zeros(len(t), bool) if series.flips is None else series.flips[cell]
        weight = np.where(is_flipped, -1, 1) * self._weights[cell]
        in_domain = (
            series.germ.integral_to(onward) - self._germ_to_knots[first] - self._to_knots[first]
        )
        in_domain -= series.spans[cell] * series.bases.integral_to(cell, u)
        term = self._to_knots[cell + is_flipped] + weight * in_domain
        return term, weight, Pullback(cell, onward, 0.0, onward <= 0)


def _solved(weights: Array, domains: Array, germ_less_base: Array) -> Array:
    """Solve for the running integral S at the knots.

    A large system is solved by iteration first, since scattered domains make its LU factors dense.
    """
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import spsolve

    (firsts, lasts), cells, ones = domains.T, np.arange(len(weights)), np.ones(len(weights))
    sums = np.zeros(len(weights) + 1)
    for _ in range(_MOST_ROUNDS if len(weights) > _MOST_FACTORED else 0):
        before, sums = (
            sums,
            np.append(0, np.cumsum(weights * (sums[lasts] - sums[firsts] + germ_less_base))),
        )
        if np.abs(sums - before).max() <= 1e-14 * np.abs(sums).max():
            return sums
    entries = np.concatenate([ones, -ones, -weights, weights])
    places = np.tile(cells, 4), np.concatenate([cells + 1, cells, lasts, firsts])
    return np.append(0, spsolve(csc_matrix((entries, places))[:, 1:], weights * germ_less_base))


def check_smooth(scaling: Scaling, ratios: Array, x: Array, nu: int, subject: str) -> None:
    """Refuse an α that is too large for ``nu`` derivatives."""
    if steep := scaling.steepest(ratios**nu):
        (n, size), square = steep, "the square of " if nu == 2 else ""
        raise ValueError(
            f"{subject} needs every |alpha| below {square}its interval's share of the range, but "
            f"interval {n}, from {x[n]} to {x[n + 1]}, has {size:.4g} "
            f"against {ratios[n] ** nu:.4g}."
        )


def slopes(series: CurveSeries, t: Array, radius: float, nu: int = 1) -> Array:
    """Differentiate f less the chord along the unit interval. At a jump, take the derivative from
    the right.

    Under the inverse maps, every point eventually snaps to a knot and then cycles among knots. The
    rest of its series is geometric, and is summed in closed form however slowly it converges.
    Brent's algorithm detects the cycle.
    """
    data, scaling = series.data, series.scaling
    is_left, radii = t >= 1 - radius, np.full(len(t), radius)
    total, weight = np.zeros((len(t), *data.tail)), np.ones(len(t))
    if scaling.values is not None and scaling.values.ndim > 1:
        weight = weight[:, None, None] * np.eye(*data.tail)
    mark = np.full(len(t), np.nan), is_left, total, weight
    for step in range(1, MAX_STEPS):
        if np.max(size_of(weight), initial=0) < NEGLIGIBLE:
            break
        # A point within rounding error of a knot is set to the knot, in the cell on the side given
        # by is_left.
        cell = np.searchsorted(
            data.unit[1:-1], t + np.where(is_left, -1, 1) * (radii + EPS), "right"
        )
        shares, ratios = data.shares[cell], series.ratios[cell]
        local, radii = np.clip((t - data.unit[cell]) / shares, 0, 1), (radii + EPS) / shares
        at_knot = np.minimum(local, 1 - local) <= radii
        local, radii = np.where(at_knot, local > 0.5, local), np.where(at_knot, 0, radii)
        is_left = np.where(at_knot, local > 0.5, is_left)
        term = series.germ.slope_within(cell, local, is_left, nu)
        u, radii = series.turned(cell, local), radii * (shares / ratios)
        if isinstance(scaling, VariableScaling):
            term += times(scaling.panels.slope(t, is_left), series.at(u))
        if series.flips is not None:
            ratios = np.where(series.flips[cell], -ratios, ratios)
            is_left = is_left ^ series.flips[cell]
        steeper = (scaling.at(cell, t).T / ratios**nu).T
        total = total + times(
            weight, term - times(steeper, series.interval_base(cell, u, nu, is_left))
        )
        weight, t = after(weight, steeper), series.in_domain(cell, u)
        is_back = at_knot & (t == mark[0]) & (is_left == mark[1]) & (size_of(weight) > NEGLIGIBLE)
        if is_back.any():
            total[is_back] += _rest_of_cycle(*(z[is_back] for z in (*mark[2:], total, weight)))
            weight[is_back] = 0
        if step & (step - 1) == 0:
            mark = np.where(at_knot, t, np.nan), is_left, total, weight
    return total


def _rest_of_cycle(start: Array, first: Array, end: Array, last: Array) -> Array:
    """Sum the geometric tail of a series.

    One cycle took the partial sum from ``start`` to ``end``, and the weight from ``first`` to
    ``last``.
    """
    inverse = np.linalg.pinv(first - last) if last.ndim == 3 else 1 / (first - last)
    return times(after(last, inverse), end - start)
