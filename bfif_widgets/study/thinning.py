"""Convergence on data, which have no true integral: thinned subsets against the whole."""

from functools import cached_property
from typing import Any, cast

import numpy as np

from ..core.arrays import evenly_spread
from ..core.curve.any_curve import Curve
from ..core.curve.fractal_curve import FractalCurve
from ..core.curve.moments import Zoned
from ..core.interpolant import Interpolant
from ..core.self_affine import SelfAffine
from ..core.surface.cutting.triangulation import thinned
from ..core.surface.fractal_surface import FractalSurface
from ..core.surface.rectangles import RectangleSurface
from ..core.validation import (
    whole_number,
)
from .convergence_table import Reference
from .levels import Study


class DataStudy(Study):
    def __init__(self, whole: SelfAffine) -> None:
        super().__init__()
        self.whole, self.count = whole.variant(0, 1), len(whole.samples[1])

    @cached_property
    def reference(self) -> Reference:
        note = (
            "Data have no true integral. Thinned subsets are compared with the trapezoid rule "
            f"on all {self.count:,} samples."
        )
        return Reference(self.whole.integrate(), 0.0, "all samples", note)

    def _limit(self, alpha: Any, degree: int) -> float:
        return self.whole.replace(alpha, degree).integrate() - self.reference.value


class CurveDataStudy(DataStudy):
    @property
    def ladder(self) -> list[int]:
        return sorted({max(2, (self.count - 1) >> k) for k in range(1, 7)})

    def _new_level(self, subdivisions: int) -> SelfAffine:
        if whole_number("subdivisions", subdivisions, 2, self.count - 1) == self.count - 1:
            return self.whole
        knots, (x, y) = evenly_spread(self.count, subdivisions), self.whole.samples
        return FractalCurve(cast(FractalCurve, self.whole).axis.as_given(x[knots]), y[knots], 0)


class SurfaceDataStudy(DataStudy):
    """At d subdivisions, about d² well-spread samples with the same hull."""

    @property
    def ladder(self) -> list[int]:
        largest = min(48.0, np.sqrt(self.count / 2))
        return sorted({max(2, round(largest / 1.6**k)) for k in range(6)})

    def _new_level(self, subdivisions: int) -> SelfAffine:
        points, values = self.whole.samples
        kept = thinned(points, subdivisions**2)
        return FractalSurface.from_points(points[kept], values[kept], 0)


class GridDataStudy(DataStudy):
    """At d subdivisions, that many cells along the longer axis."""

    whole: RectangleSurface

    @property
    def ladder(self) -> list[int]:
        return sorted({max(2, (max(self.whole.grid.z.shape) - 1) >> k) for k in range(6)})

    def _new_level(self, subdivisions: int) -> SelfAffine:
        x, y, z = self.whole.grid
        share = whole_number("subdivisions", subdivisions, 2, max(z.shape) - 1) / (max(z.shape) - 1)
        i, j = (evenly_spread(n, max(2, round(share * (n - 1)))) for n in z.shape)
        return RectangleSurface(x[i], y[j], z[np.ix_(i, j)], 0)


def data_study(interpolant: Interpolant) -> DataStudy:
    """The study of any interpolant's samples, by the paper's method."""
    if isinstance(interpolant, RectangleSurface):
        return GridDataStudy(interpolant)
    if isinstance(interpolant, Curve) and not interpolant.is_papers:
        x, y = interpolant.scalar.samples
        interpolant = straight_lines(interpolant.axis.as_given(x), y)
    if not isinstance(interpolant.scalar, SelfAffine):
        interpolant = straight_lines(*interpolant.scalar.samples)
    return {1: CurveDataStudy, 2: SurfaceDataStudy}[interpolant.dimensions](
        cast(SelfAffine, interpolant)
    )


def straight_lines(points: Any, values: Any) -> SelfAffine:
    """h, through points of shape (n,) or (n, 2)."""
    return (
        FractalCurve
        if isinstance(points, Zoned) or np.ndim(points) == 1
        else FractalSurface.from_points
    )(points, values, 0)
