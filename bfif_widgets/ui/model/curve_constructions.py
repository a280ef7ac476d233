"""The constructions that the curve explorer offers."""

from typing import Any, cast

import numpy as np

from ...core.alpha import Bounded, TargetDimension
from ...core.arrays import Array
from ...core.curve.fractal_curve import FractalCurve
from ...core.multiscale.multiscale_curve import MultiscaleCurve
from .construction import (
    BERNSTEIN,
    FIT,
    GIVEN,
    MULTISCALE,
    AsGiven,
    Construction,
    ForMeasuredData,
    WithFormula,
)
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
    def made(self, interpolant: Any) -> bool:
        return isinstance(interpolant, FractalCurve) and interpolant.is_papers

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
    def settings_of(self, interpolant: Any) -> Settings:
        return super().settings_of(interpolant) | {"bounds": interpolant.bounds}

    def build(self, settings: Settings, source: Source) -> MultiscaleCurve:
        curve = source.kept(
            [repr(settings[name]) for name in ("subdivisions", "moved", "bounds")],
            lambda: MultiscaleCurve(*knots(settings, source), bounds=settings["bounds"]),
        )
        return curve.replace(settings["alpha"], rng=settings["rng"])


def _curve(settings: Settings, source: Source, alpha: Any, **parts: Any) -> FractalCurve:
    return FractalCurve(*knots(settings, source), 0, **parts).variant(alpha, settings["degree"])


class AlphaFractal(Construction):
    title = "α-fractal (of a germ)"
    remark = "The detail is added to a smooth germ, and not to straight lines."
    controls = Construction.controls | {"germ"}

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        germ = settings["germ"]
        if germ == "function":
            if source.function is None or settings["moved"]:
                raise ValueError("germ='function' needs a test function, with no point moved.")
            germ = source.function
        return _curve(settings, source, settings["alpha"], germ=germ)

    def start(self, source: Source) -> Settings:
        return super().start(source) | {"germ": "spline"}


class Smooth(Construction):
    title = "Smooth fractal spline"
    remark = "Each αₙ is α times its interval’s share: f is then smooth, and its slope is rough."
    controls = frozenset({"subdivisions", "alpha", "slope"})

    def start(self, source: Source) -> Settings:
        return {"alpha": 0.7, "step": None}

    def rules(self, source: Source) -> list[str]:
        return []

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        lines = _curve(settings, source, settings["alpha"])
        alpha = lines.alpha * np.diff(lines.knots) / lines.domain_size
        return _curve(settings, source, alpha, germ="spline", base="hermite")


class WithinBounds(Construction):
    title = "Bounded"
    remark = "Each αₙ shrinks just enough to keep the curve within its bounds."
    controls = Construction.controls | {"bounds", "unbounded"}

    def start(self, source: Source) -> Settings:
        return {"alpha": 0.5}

    def rule(self, settings: Settings, source: Source) -> Bounded:
        bounds = settings["bounds"] or (None, None)
        if np.shape(bounds) != (2,):
            raise ValueError("bounds must be (low, high); either may be None.")
        return Bounded(settings["alpha"], *bounds)

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        return _curve(settings, source, self.rule(settings, source))


class Monotone(WithinBounds):
    title = "Monotone"
    remark = "Each αₙ shrinks just enough to keep the curve from turning back."
    controls = WithinBounds.controls - {"bounds"}

    def rule(self, settings: Settings, source: Source) -> Bounded:
        y = knots(settings, source)[1]
        if not ((np.diff(y) >= 0).all() or (np.diff(y) <= 0).all()):
            raise ValueError("The monotone construction needs data that only rise, or only fall.")
        return Bounded(settings["alpha"], *((0, None) if y[-1] > y[0] else (None, 0)), nu=1)  # type: ignore[misc]


class Variable(WithFormula):
    def build(self, settings: Settings, source: Source) -> FractalCurve:
        return _curve(settings, source, self.formula(settings, source))


class Zipper(Construction):
    title = "Zipper"
    remark = "A flipped interval holds its copy backwards. Click an arrow to flip one."
    controls = Construction.controls | {"flipped"}

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        flip = np.isin(np.arange(settings["subdivisions"]), settings["flipped"])
        return _curve(settings, source, settings["alpha"], flip=flip)


class Hidden(Construction):
    title = "Hidden variable"
    remark = "A second, unseen curve feeds this one: it changes the shape, though the data stay."
    controls = frozenset({"subdivisions", "degree", "alpha", "hidden", "step"})

    def rules(self, source: Source) -> list[str]:
        return []

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        (x, y), seen = knots(settings, source), _curve(settings, source, settings["alpha"])
        zigzag = settings["hidden"] * (np.ptp(y) or 1) * (np.arange(len(y)) % 2)
        matrices = np.tile([[0, 0.3], [0, 0.4]], (len(y) - 1, 1, 1))
        matrices[:, 0, 0] = seen.alpha
        return FractalCurve(x, np.column_stack([y, zigzag]), matrices, settings["degree"])


CONSTRUCTIONS = {
    BERNSTEIN: Bernstein(),
    MULTISCALE: Measured(),
    "alpha-fractal": AlphaFractal(),
    "smooth": Smooth(),
    "bounded": WithinBounds(),
    "monotone": Monotone(),
    "variable": Variable(),
    "zipper": Zipper(),
    "hidden": Hidden(),
    GIVEN: AsGiven(),
}
