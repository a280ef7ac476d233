"""Gauss rules on the unit domains, and reference integrals where none is known."""

from functools import lru_cache

import numpy as np

from .arrays import EPS, Array, Function, frozen, signed_areas
from .validation import sample


@lru_cache(maxsize=16)
def interval_rule(order: int, panels: int = 1) -> tuple[Array, Array]:
    """Nodes in (0, 1), and weights that sum to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    spread = (np.arange(panels)[:, None] + (nodes + 1) / 2) / panels
    return frozen(spread.ravel()), frozen(np.tile(weights / (2 * panels), panels))


def triangle_rule(order: int, panels: int = 1) -> tuple[Array, Array]:
    """Nodes (u, v) of shape (2, count), from a collapsed square, and weights that sum to 1."""
    nodes, weights = interval_rule(order, panels)
    s, v = np.meshgrid(nodes, nodes)
    return (
        np.array([(s * (1 - v)).ravel(), v.ravel()]),
        (2 * np.outer(weights, weights) * (1 - v)).ravel(),
    )


def reference_integral(function: Function, domain: Array) -> tuple[float, float]:
    """The integral over an interval (2,) or triangle (3, 2), and an estimate of its error.

    The estimate is twice the spread of three composite rules. Their panel counts are primes, so
    that they do not all miss one period.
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
