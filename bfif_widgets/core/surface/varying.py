"""The integral of a surface whose α is a function.

α leaves a smooth weight beside G = f − B each time that the equation is applied. Weights are held
as Chebyshev series on a square, of which a triangle is a collapsed one.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array, blocks
from ..bernstein import chebyshev_terms, inner_nodes, triangle_to_square
from ..given import warn_unless_exact
from ..quadrature import interval_rule

_TERM_COUNTS = (10, 16, 24, 36)


class Tiling(NamedTuple):
    """Positions are unit coordinates, along the first axis."""

    shares: Array
    covered: Array
    images: Callable[[slice, Array], Array]  # Of points (2, n) in some cells: (2, cells, n).
    lines: Callable[[slice, Array], Array]  # h at those images: (cells, n).
    base: Callable[[Array], Array]
    base_degree: int
    alpha: Callable[[Array], Array]
    is_triangle: bool


def varying_detail(tiling: Tiling) -> float:
    """The integral of f − h over the covered cells, if the whole domain has the area 1."""
    found, doubt, scale = np.inf, np.inf, 0.0
    for count in _TERM_COUNTS:
        before, (found, scale) = found, _with_terms(tiling, count)
        if (doubt := abs(found - before)) <= 1e-12 * scale:
            break
    warn_unless_exact(doubt, scale)
    return found


def _with_terms(tiling: Tiling, count: int) -> tuple[float, float]:
    # The moments of h − B: their integrals against each term. Small cells need few nodes.
    order = int(np.clip(3 + 2 * count / len(tiling.shares) ** 0.25, 4, count + 2))
    points, weights = _rule(tiling, order)
    own, scale = np.zeros((count, count)), 1e-300
    for part in _batches(tiling, len(weights) * count):
        heights = tiling.lines(part, points)
        scale = max(scale, float(np.abs(heights).max()))
        weighted = heights * np.outer(tiling.shares[part], weights)
        own += _moments(tiling, tiling.images(part, points).reshape(2, -1), weighted.ravel(), count)
    points, weights = _rule(tiling, count + tiling.base_degree // 2 + 1)
    own -= _moments(tiling, points, tiling.base(points) * weights, count)

    # One application of the equation carries a weight w to Σ δ (α w)∘L.
    axis, transform = inner_nodes(count)
    nodes = _in_domain(tiling, np.array(np.meshgrid(axis, axis, indexing="ij")).reshape(2, -1))
    carried, first = np.zeros((count**2, count, count)), np.zeros(count**2)
    for part in _batches(tiling, count**3):
        images = tiling.images(part, nodes)
        alpha = tiling.alpha(images) * tiling.shares[part, None]
        first += tiling.covered[part] @ alpha
        terms = _terms(tiling, images, count)
        carried += (terms[:, 0] * alpha).transpose(2, 0, 1) @ terms[:, 1].transpose(2, 1, 0)
    to_series = np.kron(transform, transform)
    operator = to_series @ carried.reshape(count**2, -1)
    moments = np.linalg.solve(np.eye(count**2) - operator.T, own.ravel())
    return float(moments @ to_series @ first), scale


def _batches(tiling: Tiling, entries: int) -> Iterator[slice]:
    return blocks(len(tiling.shares), 1 + 2**21 // entries)


def _in_domain(tiling: Tiling, square: Array) -> Array:
    return np.array([square[0] * (1 - square[1]), square[1]]) if tiling.is_triangle else square


def _rule(tiling: Tiling, order: int) -> tuple[Array, Array]:
    nodes, weights = interval_rule(order)
    square = np.array(np.meshgrid(nodes, nodes, indexing="ij")).reshape(2, -1)
    density = 2 * (1 - square[1]) if tiling.is_triangle else 1
    return _in_domain(tiling, square), np.outer(weights, weights).ravel() * density


def _terms(tiling: Tiling, position: Array, count: int) -> Array:
    square = triangle_to_square(position) if tiling.is_triangle else position
    return chebyshev_terms(2 * square - 1, count - 1)


def _moments(tiling: Tiling, position: Array, weights: Array, count: int) -> Array:
    terms = _terms(tiling, position, count)
    return np.asarray((terms[:, 0] * weights) @ terms[:, 1].T)
