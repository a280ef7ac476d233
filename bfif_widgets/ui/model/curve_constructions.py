"""The constructions that the curve explorer offers."""

from typing import Any, cast

import numpy as np

from ...core.alpha import TargetDimension
from ...core.arrays import Array
from ...core.curve.fractal_curve import FractalCurve
from ...core.multiscale.multiscale_curve import MultiscaleCurve
from .construction import BERNSTEIN, FIT, MULTISCALE, Construction, ForMeasuredData
from .setting import Settings
from .sources import DataSource, Source


def knots(settings: Settings, source: Source) -> tuple[Array, Array]:
    """The samples in use, with the moved points' new values."""
    lines = cast(FractalCurve, source.study("uniform").level(settings["subdivisions"]))
    x, y = lines.axis.as_given(lines.x), lines.y
    if settings["moved"]:
        y = y.copy()
        indices, values = zip(*settings["moved"], strict=True)
        y[np.array(indices)] = values
    return x, y


class Bernstein(Construction):
    builds = FractalCurve

    def rules(self, source: Source) -> list[str]:
        return [FIT if isinstance(source, DataSource) else "midpoint", *super().rules(source)]

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        count, alpha, degree = settings["subdivisions"], settings["alpha"], settings["degree"]
        curve: Any
        if alpha == FIT and isinstance(source, DataSource):
            curve = cast(FractalCurve, source.whole).fitted(count, degree)
        else:
            curve = source.study("uniform").interpolant(count, alpha, degree)
        if not settings["moved"]:
            return curve
        if alpha == "matched" or isinstance(alpha, TargetDimension):  # These need only the data.
            return FractalCurve(*knots(settings, source), 0).variant(alpha, degree)
        moved = FractalCurve(*knots(settings, source), curve.compact_alpha, degree)
        moved.fallback = curve.fallback
        return moved


class Measured(ForMeasuredData):
    builds = MultiscaleCurve

    def settings_of(self, interpolant: Any) -> Settings:
        return super().settings_of(interpolant) | {"bounds": interpolant.bounds}

    def build(self, settings: Settings, source: Source) -> MultiscaleCurve:
        curve = source.kept(
            [repr(settings[name]) for name in ("subdivisions", "moved", "bounds")],
            lambda: MultiscaleCurve(*knots(settings, source), bounds=settings["bounds"]),
        )
        return curve.replace(settings["alpha"], rng=settings["rng"])


CONSTRUCTIONS = {BERNSTEIN: Bernstein(), MULTISCALE: Measured()}
