"""Quadrature: Gauss rules, reference integrals, and the high-order rule that α can match.

That rule, M*, integrates local polynomials of degree 5 through the samples. It is given as its
difference from the trapezoid rule, M* − T.
"""

from functools import lru_cache

import numpy as np

from .arrays import EPS, Array, Function, blocks, frozen, signed_areas
from .user_functions import sample

_DEGREE = 5
_NEIGHBOURS = 45
# The largest allowed sum of |weights| in a cell's rule. Above it, the rule's degree is lowered.
_CURVE_GAIN = 4.0
_SURFACE_GAIN = 6.0


@lru_cache(maxsize=16)
def interval_rule(order: int, panels: int = 1) -> tuple[Array, Array]:
    """Return the nodes in (0, 1) and the weights, which sum to 1, of a composite Gauss rule."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    spread = (np.arange(panels)[:, None] + (nodes + 1) / 2) / panels
    return frozen(spread.ravel()), frozen(np.tile(weights / (2 * panels), panels))


def triangle_rule(order: int, panels: int = 1) -> tuple[Array, Array]:
    """Return the nodes (u, v) and the weights of a collapsed Gauss rule on the unit triangle."""
    nodes, weights = interval_rule(order, panels)
    s, v = np.meshgrid(nodes, nodes)
    return (
        np.array([(s * (1 - v)).ravel(), v.ravel()]),
        (2 * np.outer(weights, weights) * (1 - v)).ravel(),
    )


def reference_integral(function: Function, domain: Array) -> tuple[float, float]:
    """Integrate over an interval (2,) or a triangle (3, 2), and estimate the error.

    The estimate is twice the spread of three composite rules. Their numbers of panels are primes,
    so that a periodic function cannot alias in all three.
    """
    results, magnitude = [], 0.0
    for panels in (127, 509, 2039) if domain.ndim == 1 else (7, 17, 37):
        if domain.ndim == 1:
            size = domain[1] - domain[0]
            nodes, weights = interval_rule(8, panels)
            values = sample(function, domain[0] + size * nodes)
        else:
            size = abs(signed_areas(domain))
            nodes, weights = triangle_rule(8, panels)
            values = sample(function, *(domain[0] + nodes.T @ (domain[1:] - domain[0])).T)
        results.append(float(size * (weights * values).sum()))
        magnitude = float(size * (weights @ np.abs(values)))
    return results[-1], 2 * float(np.ptp(results)) + 8 * EPS * magnitude


def curve_correction(x: Array, y: Array) -> float:
    """Return M* − T for a curve, where M* integrates the polynomial through six knots on each
    interval.

    For rough samples it uses five knots, since a sixth would only magnify their noise.
    """
    total, most = 0.0, min(_DEGREE + 1 - _is_rough(x, y), len(x))
    intervals = np.flatnonzero(np.diff(x) > 0)
    for part in blocks(len(intervals)):
        cells = intervals[part]
        for size in range(most, 2, -1):
            first = np.clip(cells - (size - 1) // 2, 0, len(x) - size)
            stencil = first + np.arange(size)[:, None]
            width = x[cells + 1] - x[cells]
            with np.errstate(all="ignore"):  # Knots that nearly coincide fail the test below.
                local = (x[stencil] - x[cells]) / width
                weights = _lagrange_means(local)
                usable = np.abs(weights).sum(axis=0) <= _CURVE_GAIN
                above_line = y[stencil] - y[cells] - (y[cells + 1] - y[cells]) * local
                total += float((width * (weights * above_line).sum(axis=0))[usable].sum())
            cells = cells[~usable]
    return total


def _is_rough(x: Array, y: Array) -> bool:
    """Whether six neighbours predict a knot's value hardly better than two do."""
    if len(x) < 7:
        return False
    centres = np.arange(3, len(x) - 3, 1 + len(x) // 4096)
    misses = []
    for reach in (1, 3):
        stencil = centres + np.arange(-reach, reach + 1)[:, None]
        knots, differences = x[stencil], y[stencil]
        # Knots that coincide give NaN, for which the result is False.
        with np.errstate(all="ignore"):
            for order in range(1, len(stencil)):
                differences = np.diff(differences, axis=0) / (knots[order:] - knots[:-order])
            spans = np.delete(knots - x[centres], reach, axis=0).prod(axis=0)
            misses.append(np.median(np.abs(differences[0] * spans)))
    return bool(misses[1] > misses[0] / 5)


def _lagrange_means(knots: Array) -> Array:
    """The mean over [0, 1] of each Lagrange polynomial; knots have shape (size, cells)."""
    nodes, weights = interval_rule(3)
    offsets = nodes[:, None, None] - knots
    means = np.empty_like(knots)
    for k, knot in enumerate(knots):
        others = np.arange(len(knots)) != k
        means[k] = weights @ offsets[:, others].prod(axis=1) / (knot - knots[others]).prod(axis=0)
    return means


def surface_weights(points: Array, triangles: Array, pool: Array | None = None) -> Array:
    """Return the weights on the points whose sum with the values is (M* − T) / area.

    On each triangle, M* integrates a distance-weighted polynomial fit to the nearest points. If
    ``pool`` is given, only the points that it indexes are used.
    """
    from scipy.spatial import KDTree

    pool = np.arange(len(points)) if pool is None else pool
    tree, total = KDTree(points[pool]), np.zeros(len(points))
    shares = np.abs(signed_areas(points[triangles]))
    shares /= shares.sum()
    for part in blocks(len(triangles), 256):
        cells, share = triangles[part], shares[part]
        centres = points[cells].mean(axis=1, keepdims=True)
        nearest = pool[tree.query(centres[:, 0], k=min(_NEIGHBOURS, len(pool)))[1]]
        around, corners = points[nearest] - centres, points[cells] - centres
        reach = np.linalg.norm(around[:, -1], axis=1)[:, None, None]
        weights, usable = _fit_means(around / reach, corners / reach)
        np.add.at(total, nearest.ravel(), (weights * share[:, None]).ravel())
        np.subtract.at(total, cells.ravel(), np.repeat(usable * share / 3, 3))
    return total


def _fit_means(around: Array, corners: Array) -> tuple[Array, Array]:
    """Return the weights of each cell's mean at the highest stable degree, and a mask of the cells
    that have such a degree.
    """
    nodes, node_weights = triangle_rule(4)
    at_nodes = corners[:, :1] + nodes.T @ (corners[:, 1:] - corners[:, :1])
    means = _monomials(at_nodes) @ node_weights
    closeness = np.exp(-5 * (around**2).sum(axis=-1))[:, None]
    design = _monomials(around) * closeness
    gram = design @ design.transpose(0, 2, 1)

    weights, pending = np.zeros(around.shape[:2]), np.arange(len(around))
    for degree in range(_DEGREE, 1, -1):
        terms = (degree + 1) * (degree + 2) // 2
        if terms > around.shape[1] or not pending.size:
            continue
        matrix, wanted = gram[pending, :terms, :terms], means[pending, :terms, None]
        # The ridge term keeps singular systems solvable. Their solutions fail the test of exactness
        # below.
        solution = np.linalg.solve(matrix + np.eye(terms) * (2e-15 * matrix + 1e-30), wanted)
        found = (solution.transpose(0, 2, 1) @ design[pending, :terms] * closeness[pending])[:, 0]
        exact = np.abs(matrix @ solution - wanted).max(axis=(1, 2)) < 1e-9
        usable = exact & (np.abs(found).sum(axis=1) <= _SURFACE_GAIN)
        weights[pending[usable]] = found[usable]
        pending = pending[~usable]
    return weights, np.abs(weights).sum(axis=1) > 0


def _monomials(points: Array) -> Array:
    """x^i y^j by rising degree, for points (cells, count, 2); shape (cells, terms, count)."""
    x, y = points[..., 0], points[..., 1]
    rows = [[np.ones_like(x)]]
    for _ in range(_DEGREE):
        rows.append([term * x for term in rows[-1]] + [rows[-1][-1] * y])
    return np.stack([term for row in rows for term in row], axis=1)
