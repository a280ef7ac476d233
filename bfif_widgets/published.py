"""The paper's printed figures, and the formula that produced them.

The paper is Aparna M. P. and P. Paramanathan, "Bivariate Bernstein Fractal Interpolation and
Numerical Integration on Triangular Domains". Its tables do not follow its own definitions, so
nothing here is the method itself: for that, use ``FractalCurve`` and ``FractalSurface``.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import examples
from .core.arrays import Function, cross, signed_areas
from .fractal.curve.curve import FractalCurve
from .fractal.surface.surface import FractalSurface

__all__ = ["ALPHA", "Figure", "figures", "surface_integral"]

ALPHA = 0.001


@dataclass(frozen=True)
class Figure:
    """One number that the paper prints, beside what each formula gives.

    Parameters
    ----------
    example : str
        The name of the test function.
    subdivisions : int
        The number of cells along a side.
    degree : int
        The degree of the Bernstein polynomial.
    quantity : {"integral", "error"}
        What the number is.
    printed : str
        The number as it is printed.
    recomputed : float or None
        The number as the paper computed it. Surfaces of the second degree are not reproducible, and
        have None.
    defined : float
        The number by the formula that follows from the paper's definitions.
    matched : float
        The number by the matched rule, on the same knots.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> bfif.published.figures()[0].reproduced
    True
    """

    example: str
    subdivisions: int
    degree: int
    quantity: str
    printed: str
    recomputed: float | None
    defined: float
    matched: float

    @property
    def reproduced(self) -> bool:
        """Whether ``recomputed`` rounds to every printed digit."""
        if self.recomputed is None:
            return False
        return Decimal(self.recomputed).quantize(Decimal(self.printed)) == Decimal(self.printed)

    @property
    def settings(self) -> dict[str, Any]:
        """The explorer's traits that show this row by the defined formula."""
        shared = {"example": self.example, "subdivisions": self.subdivisions, "degree": self.degree}
        if self.example in examples.CURVES:
            return shared | {"alpha": "midpoint"}
        return shared | {"alpha": ALPHA, "scheme": "rows"}


def surface_integral(
    function: Function, triangle: ArrayLike, subdivisions: int, alpha: float = ALPHA
) -> float:
    """Compute the integral of the first degree as the paper did, against its own definitions.

    That is (T − α Σ δ_n ∫P_n) / (1 − α Σ det L_n). Each cell's own plane P_n stands where the
    definition has B, and the determinants are signed.

    Parameters
    ----------
    function : callable
        A function of x and y.
    triangle : array_like, shape (3, 2)
        The corners of the domain.
    subdivisions : int
        One of 4, 7, 10 and so on, for the paper's rows.
    alpha : float, default 0.001
        The vertical scaling.

    Returns
    -------
    float
        The number that the paper's tables print.

    References
    ----------
    .. [1] Aparna M. P. and P. Paramanathan, "Bivariate Bernstein Fractal Interpolation and
       Numerical Integration on Triangular Domains".

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> matyas = bfif.examples.get("8.3")
    >>> round(bfif.published.surface_integral(matyas.function, matyas.domain, 4), 4)
    3072.2672
    """
    surface = FractalSurface.from_function(function, triangle, subdivisions, alpha, scheme="rows")
    partition = surface.partition
    whole = float(signed_areas(partition.triangle))
    corners = partition.points[partition.triangles] - partition.triangle.mean(axis=0)
    heights, areas = surface.values[partition.triangles], signed_areas(corners)
    # A plane's mean over the triangle is its value at the centroid, here the origin.
    weights = cross(corners[:, [1, 2, 0]], corners[:, [2, 0, 1]]) / (2 * areas[:, None])
    trapezoid = np.abs(areas) @ heights.mean(axis=1)
    planes = np.abs(areas) @ (weights * heights).sum(axis=1)
    return float((trapezoid - surface.alpha * planes) / (1 - surface.alpha * areas.sum() / whole))


@cache
def figures() -> tuple[Figure, ...]:
    """List every result that the paper prints, each computed afresh in three ways.

    Returns
    -------
    tuple of Figure
        The results for curves, and then those for surfaces.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> sorted({figure.quantity for figure in bfif.published.figures()})
    ['error', 'integral']
    """
    printed = json.loads((files("bfif_widgets") / "data" / "published.json").read_text("utf-8"))
    return (
        *(figure for row in printed["curves"] for figure in _curve_figures(row)),
        *(figure for row in printed["surfaces"] for figure in _surface_figures(row)),
    )


def _curve_figures(row: dict[str, Any]) -> Iterator[Figure]:
    """Yield a curve's figures.

    The paper counts points, gives no α, and measures errors from its rounded integral.
    """
    example, count = examples.get(row["example"]), row["points"] - 1
    rounded, true = float(row["printed_integral"]), float(example.integral or 0)
    lines = FractalCurve.from_function(example.function, example.domain, count, 0)
    for degree in (1, 2):
        defined, matched = (
            lines.variant(rule, degree, example.function).integrate()
            for rule in ("midpoint", "matched")
        )
        place = example.name, count, degree
        if text := row.get(f"m{degree}"):
            yield Figure(*place, "integral", text, defined, defined, matched)
        if text := row.get(f"abs_error_m{degree}"):
            errors = abs(defined - rounded), abs(defined - true), abs(matched - true)
            yield Figure(*place, "error", text, *errors)


def _surface_figures(row: dict[str, Any]) -> Iterator[Figure]:
    example, d = examples.get(row["example"]), row["subdivisions"]
    true = float(example.integral or 0)
    surface = FractalSurface.from_function(example.function, example.domain, d, ALPHA, 1, "rows")
    first = (
        surface_integral(example.function, example.domain, d),
        surface.integrate(),
        surface.variant("matched", 1).integrate(),
    )
    second = surface.replace(degree=2).integrate(), surface.variant("matched", 2).integrate()
    yield Figure(example.name, d, 1, "integral", row["m1"], *first)
    yield Figure(example.name, d, 1, "error", row["error_m1"], *(value - true for value in first))
    yield Figure(example.name, d, 2, "integral", row["m2"], None, *second)
