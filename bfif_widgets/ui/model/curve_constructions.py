"""The constructions that the curve explorer offers."""

from typing import Any, cast

import numpy as np

from ...core.alpha import Bounded, TargetDimension
from ...core.arrays import Array
from ...core.cascade.cascade_curve import CascadeCurve
from ...core.curve.fractal_curve import FractalCurve
from ...core.multiscale.multiscale_curve import MultiscaleCurve
from .construction import (
    BERNSTEIN,
    CASCADE,
    FIT,
    GIVEN,
    MULTISCALE,
    AsGiven,
    Construction,
    Fractal,
    WithFormula,
)
from .for_data import ForMeans, ForReadings
from .setting import Settings
from .sources import DataSource, Source

RECURRENT = "recurrent"


def knots(settings: Settings, source: Source) -> tuple[Array, Array]:
    """The samples in use, with the moved points' new values."""
    lines = cast(FractalCurve, source.study("uniform").level(settings["subdivisions"]))
    x, y = lines.axis.as_given(lines.x), lines.y
    if settings["moved"]:
        y = y.copy()
        indices, values = zip(*settings["moved"], strict=True)
        y[np.array(indices)] = values
    return x, y


def _curve(settings: Settings, source: Source, alpha: Any, **parts: Any) -> FractalCurve:
    return FractalCurve(*knots(settings, source), 0, **parts).variant(alpha, settings["degree"])


def _fitted(settings: Settings, source: Any, recurrent: bool) -> FractalCurve:
    count, degree = settings["subdivisions"], settings["degree"]
    return source.kept(
        (recurrent, count, degree), lambda: source.whole.fitted(count, degree, recurrent)
    )


class Bernstein(Fractal):
    controls = Fractal.controls | {"from_data", "fit"}

    def made(self, interpolant: Any) -> bool:
        return interpolant.is_papers and interpolant.bounding is None

    def rules(self, source: Source) -> list[str]:
        return [FIT if isinstance(source, DataSource) else "midpoint", *super().rules(source)]

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        count, alpha, degree = settings["subdivisions"], settings["alpha"], settings["degree"]
        curve: Any
        if alpha == FIT:
            curve = _fitted(settings, source, recurrent=False)
        else:
            curve = source.study("uniform").interpolant(count, alpha, degree)
        if not settings["moved"]:
            return curve
        if alpha == "matched" or isinstance(alpha, TargetDimension):  # These need only the data.
            return _curve(settings, source, alpha)
        moved = _curve(settings, source, curve.bounding or curve.compact_alpha)
        moved.fallback = curve.fallback
        return moved


class Readings(ForReadings):
    controls = ForReadings.controls | {"circular", "points"}

    def through_samples(self, settings: Settings, source: Source) -> MultiscaleCurve:
        options = {name: settings[name] for name in ("bounds", "keep_gaps", "circular")}
        if settings["circular"]:  # Directions have no bounds.
            options["bounds"] = None
        return MultiscaleCurve(*knots(settings, source), **options)


class Means(ForMeans):
    def through_samples(self, settings: Settings, source: Source) -> CascadeCurve:
        if settings["moved"]:
            raise ValueError("moved needs readings at points, and these values are means.")
        return CascadeCurve(*self.cells(source), bounds=settings["bounds"])


class AlphaFractal(Fractal):
    title = "α-fractal (of a germ)"
    remark = "The detail is added to a smooth germ, and not to straight lines."
    controls = Fractal.controls | {"germ"}
    effort = 4

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        germ = settings["germ"]
        if germ == "function":
            if source.function is None or settings["moved"]:
                raise ValueError("germ='function' needs a test function, with no point moved.")
            germ = source.function
        return _curve(settings, source, settings["alpha"], germ=germ)

    def start(self, source: Source) -> Settings:
        return super().start(source) | {"germ": "spline"}

    def for_other_points(self, settings: Settings, source: Source) -> Settings:
        kept = super().for_other_points(settings, source)
        return kept | {"germ": "spline"} if kept["germ"] == "function" else kept


class Smooth(Fractal):
    title = "Smooth fractal spline"
    remark = (
        "Each αₙ is α times its interval’s share, or for C² its square: f is then smooth, and its "
        "last derivative is rough."
    )
    controls = Construction.controls | {"alpha", "slope", "spline", "shape"}
    shows_own_alpha = False
    effort = 20

    def start(self, source: Source) -> Settings:
        return {"alpha": 0.7, "step": None}

    def offers(self, settings: Settings, interpolant: Any) -> frozenset[str]:
        return self.controls if settings["spline"] == "rational" else self.controls - {"shape"}

    def rules(self, source: Source) -> list[str]:
        return []

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        lines = _curve(settings, source, settings["alpha"])
        shares = np.diff(lines.knots) / lines.domain_size
        if settings["spline"] == "c2":
            return FractalCurve.spline(*knots(settings, source), lines.alpha * shares**2)
        if settings["spline"] == "rational":
            alpha, shape = lines.alpha * shares, settings["shape"]
            return FractalCurve.rational(*knots(settings, source), alpha, shape=shape)
        alpha = lines.alpha * np.diff(lines.knots) / lines.domain_size
        return _curve(settings, source, alpha, germ="spline", base="hermite")


class WithinBounds(Fractal):
    title = "Bounded"
    remark = "Each αₙ shrinks just enough to keep the curve within its bounds."
    controls = Fractal.controls | {"bounds"}
    effort = 60

    def made(self, interpolant: Any) -> bool:
        return interpolant.is_papers and bool(interpolant.bounding) and not interpolant.bounding.nu

    def settings_of(self, interpolant: Any) -> Settings:
        rule = interpolant.bounding
        return {"alpha": rule.alpha, "degree": interpolant.degree, "bounds": (rule.low, rule.high)}

    def start(self, source: Source) -> Settings:
        return {"alpha": 0.5}

    def rule(self, settings: Settings, source: Source) -> Bounded:
        bounds = settings["bounds"] or (None, None)
        if np.shape(bounds) != (2,):
            raise ValueError("bounds must be (low, high); either may be None.")
        return Bounded(settings["alpha"], *bounds)

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        return _curve(settings, source, self.rule(settings, source))

    def rival(self, interpolant: Any, settings: Settings) -> FractalCurve:
        return interpolant.variant(settings["alpha"], settings["degree"])


class Monotone(WithinBounds):
    title = "Monotone"
    remark = "Each αₙ shrinks just enough to keep the curve from turning back."
    controls = Fractal.controls

    def made(self, interpolant: Any) -> bool:
        rule, y = interpolant.is_papers and interpolant.bounding, interpolant.y
        return bool(rule) and rule == Bounded(rule.alpha, *self._slopes(y), 1)

    def settings_of(self, interpolant: Any) -> Settings:
        return super().settings_of(interpolant) | {"bounds": None}

    def rule(self, settings: Settings, source: Source) -> Bounded:
        y = knots(settings, source)[1]
        if not ((np.diff(y) >= 0).all() or (np.diff(y) <= 0).all()):
            raise ValueError("The monotone construction needs data that only rise, or only fall.")
        return Bounded(settings["alpha"], *self._slopes(y), 1)

    @staticmethod
    def _slopes(y: Array) -> tuple[float | None, float | None]:
        return (0, None) if y[-1] > y[0] else (None, 0)


class Variable(WithFormula):
    def build(self, settings: Settings, source: Source) -> FractalCurve:
        return _curve(settings, source, self.formula(settings, source))


class Zipper(Fractal):
    title = "Zipper"
    remark = "A flipped interval holds its copy backwards. Click an arrow to flip one."
    controls = Fractal.controls | {"flipped"}

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        flip = np.isin(np.arange(settings["subdivisions"]), settings["flipped"])
        return _curve(settings, source, settings["alpha"], flip=flip)


class Recurrent(Fractal):
    title = "Recurrent"
    remark = "Each interval is a copy of a stretch of the curve. Point at one to see which."
    controls = Fractal.controls | {"flipped", "fit"}
    takes_dimension = False
    effort = 60

    def start(self, source: Source) -> Settings:
        return {"alpha": 0.5, "flipped": ()}

    def rules(self, source: Source) -> list[str]:
        return [FIT, "inverse-square"] if isinstance(source, DataSource) else ["inverse-square"]

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        count, alpha = settings["subdivisions"], settings["alpha"]
        if alpha == FIT:
            fitted = _fitted(settings, source, recurrent=True)
            if not settings["moved"]:
                return fitted
            return _curve(settings, source, fitted.alpha, **fitted.options)
        domains = settings["domains"]
        if len(domains) != count:
            domains = self._usual_domains(_curve(settings, source, 0).knots)
        flip = np.isin(np.arange(count), settings["flipped"])
        return _curve(settings, source, alpha, domains=domains, flip=flip)

    @staticmethod
    def _usual_domains(knots: Array) -> Array:
        """Three intervals each, scattered along the curve; all of it where that is too short."""
        count = len(knots) - 1
        length = min(3, count)
        firsts = (7 * np.arange(count) + 2) % (count - length + 1)
        is_longer = knots[firsts + length] - knots[firsts] > 1.2 * np.diff(knots)
        return np.where(is_longer[:, None], np.column_stack([firsts, firsts + length]), (0, count))


class Hidden(Fractal):
    title = "Hidden variable"
    remark = "A second, unseen curve feeds this one: it changes the shape, though the data stay."
    controls = Fractal.controls - {"alpha_bars"} | {"hidden"}
    shows_own_alpha = False
    effort = 10

    def rules(self, source: Source) -> list[str]:
        return []

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        (x, y), seen = knots(settings, source), _curve(settings, source, settings["alpha"])
        zigzag = settings["hidden"] * (np.ptp(y) or 1) * (np.arange(len(y)) % 2)
        matrices = np.tile([[0, 0.3], [0, 0.4]], (len(y) - 1, 1, 1))
        matrices[:, 0, 0] = seen.alpha
        return FractalCurve(x, np.column_stack([y, zigzag]), matrices, settings["degree"])


CONSTRUCTIONS: dict[str, Construction] = {
    BERNSTEIN: Bernstein(),
    MULTISCALE: Readings(),
    CASCADE: Means(),
    "alpha-fractal": AlphaFractal(),
    "smooth": Smooth(),
    "bounded": WithinBounds(),
    "monotone": Monotone(),
    "variable": Variable(),
    "zipper": Zipper(),
    RECURRENT: Recurrent(),
    "hidden": Hidden(),
    GIVEN: AsGiven(),
}
