"""Examples that show why each construction exists."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.curve.fractal_curve import FractalCurve
from ...examples import CURVES, SURFACES, Example
from ...io.read.samples import Samples
from .setting import Settings
from .sources import DataSource, FunctionSource, Source

KOCH, TEAR = "koch", "tear"


class Showpiece(NamedTuple):
    title: str
    make: Callable[[], Source]
    settings: Settings


def _points(x: list[float], y: list[float]) -> Callable[[], Source]:
    return lambda: DataSource(Samples(np.array(x, float), np.array(y, float)))


def _koch() -> Source:
    """Each matrix is the similarity that takes the chord to one side."""
    corners = np.array([0, 1 / 3, 1 / 2 + 1j * np.sqrt(3) / 6, 2 / 3, 1])
    alpha = np.array([[[s.real, -s.imag], [s.imag, s.real]] for s in np.diff(corners)])
    return DataSource.of(
        FractalCurve(range(5), np.column_stack([corners.real, corners.imag]), alpha)
    )


_FIVE = _points([0, 1, 2, 3, 4], [1, 3, 0.5, 2, 2.5])
CURVE_SHOWPIECES = {
    "smooth": Showpiece("Smooth, with a rough slope", _FIVE, {"construction": "smooth"}),
    "rising": Showpiece(
        "Rising data stay rising",
        _points([0, 2, 3, 6, 7, 10], [0, 0.6, 4, 5, 8.5, 10]),
        {"construction": "monotone", "alpha": 0.45, "degree": 1},
    ),
    "growing": Showpiece(
        "Roughness that grows",
        lambda: FunctionSource(CURVES["parabola"]),
        {"construction": "variable", "alpha_formula": "0.5*x^2", "subdivisions": 12, "degree": 1},
    ),
    "zipper": Showpiece(
        "A zipper", _FIVE, {"construction": "zipper", "alpha": 0.3, "flipped": (1, 3)}
    ),
    "recurrent": Showpiece(
        "A recurrent curve",
        _points([0, 1, 2, 3, 4, 5, 6], [0, 2, 1, 3, 0.5, 1, 2.5]),
        {
            "construction": "recurrent",
            "alpha": 0.55,
            "domains": ((0, 2), (3, 6), (1, 3), (0, 3), (4, 6), (2, 5)),
            "degree": 1,
        },
    ),
    KOCH: Showpiece("The Koch curve", _koch, {"construction": "given"}),
    "hidden": Showpiece("A hidden variable", _FIVE, {"construction": "hidden", "alpha": 0.15}),
}
_FRANKE = SURFACES["franke"]
SURFACE_SHOWPIECES = {
    "square": Showpiece(
        "A surface on a square",
        lambda: FunctionSource(
            Example("square", "", _FRANKE.function, ((0, 1), (0, 1)), None, _FRANKE.latex)
        ),
        {"construction": "grid", "alpha": 0.25, "subdivisions": 5},
    ),
    # A ridge runs through the vertex that hangs, which makes the tear plain to see.
    TEAR: Showpiece(
        "The tear in the paper’s rows",
        lambda: FunctionSource.typed("y^3*exp(-150*(x-1/8)^2) + x/8", "(0, 0), (1, 0), (0, 1)", 2),
        {
            "construction": "bernstein",
            "scheme": "rows",
            "subdivisions": 4,
            "alpha": 0.0,
            "degree": 1,
        },
    ),
}
