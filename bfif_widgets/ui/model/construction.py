"""A way to build an interpolant from an explorer's settings. Each model has a table of them."""

from typing import Any, ClassVar

import numpy as np

from ...core.curve.any_curve import Curve
from ...core.interpolant import Interpolant
from ...core.measured.drawn import AUTO
from ...core.multiscale.any_multiscale import Multiscale
from ...core.self_affine import SelfAffine
from ...formula import Formula
from ...study.convergence import builder
from ...study.dimension import matching_rule
from .setting import Settings
from .sources import DataSource, Source

BERNSTEIN, MULTISCALE = "bernstein", "multiscale"
FIT, GIVEN = "fit", "given"


class Construction:
    title: ClassVar[str] = "Bernstein (the paper’s)"
    remark: ClassVar[str] = ""
    """A sentence for the page, on what it is for."""
    controls: ClassVar[frozenset[str]] = frozenset({"subdivisions", "degree", "alpha", "step"})
    """The settings that apply."""
    lowest_alpha: ClassVar[float] = -0.99

    def suits(self, source: Source) -> bool:
        return not (isinstance(source.given, Curve) and source.given.y.ndim > 1)

    def made(self, interpolant: Any) -> bool:
        """Whether ``settings_of`` can rebuild it."""
        return False

    def start(self, source: Source) -> Settings:
        """The settings that change when it is chosen, or when the data do."""
        if isinstance(source, DataSource):
            return {"alpha": matching_rule(source.dimension, source.dimensions)}
        return {}

    def settings_of(self, interpolant: Any) -> Settings:
        """Those that rebuild one of its interpolants from the samples."""
        return {"alpha": interpolant.compact_alpha, "degree": interpolant.degree}

    def rules(self, source: Source) -> list[str]:
        return ["inverse-square", "matched"]

    def build(self, settings: Settings, source: Source) -> Interpolant:
        raise NotImplementedError


class ForMeasuredData(Construction):
    title = "Multiscale (measured data)"
    controls = frozenset({"alpha", "rng", "bounds"})
    lowest_alpha = 0.0

    def start(self, source: Source) -> Settings:
        return {"alpha": AUTO, "step": None}

    def made(self, interpolant: Any) -> bool:
        return isinstance(interpolant, Multiscale)

    def settings_of(self, interpolant: Multiscale) -> Settings:
        return {"alpha": interpolant.alpha, "rng": interpolant.rng}

    def rules(self, source: Source) -> list[str]:
        return [AUTO]


class AsGiven(Construction):
    """For an interpolant from code, with parts that the page has no controls for."""

    title = "As it was built"
    controls = frozenset({"step"})

    def suits(self, source: Source) -> bool:
        return self.made(source.given)

    def made(self, interpolant: Any) -> bool:
        return isinstance(interpolant, SelfAffine) and not interpolant.is_papers

    def start(self, source: Source) -> Settings:
        return self.settings_of(source.given)

    def settings_of(self, interpolant: Any) -> Settings:
        return {"alpha": GIVEN, "degree": interpolant.degree}

    def rules(self, source: Source) -> list[str]:
        return [GIVEN]

    def build(self, settings: Settings, source: Source) -> Interpolant:
        given: Any = source.given
        alpha = given.compact_alpha if settings["alpha"] == GIVEN else settings["alpha"]
        if given.dimensions == 1 and settings["subdivisions"] != given.cell_count:
            alpha = np.mean(alpha, axis=0) if np.ndim(alpha) in (1, 3) else alpha
            return builder(source.study(""), given, {})(
                settings["subdivisions"], alpha, settings["degree"]
            )
        return given.variant(alpha, settings["degree"])


class WithFormula(Construction):
    title = "Variable α"
    remark = "α is a function, taken where f is evaluated."
    controls = frozenset({"subdivisions", "degree", "alpha_formula", "step"})

    def start(self, source: Source) -> Settings:
        """A ramp from left to right, whatever the range of x."""
        if isinstance(source, DataSource):
            across = source.whole.places.reshape(source.whole.places.shape[0], -1)[:, 0]
        else:
            domain = np.asarray(source.example.domain, dtype=float)
            across = domain if domain.ndim == 1 else domain[0] if len(domain) == 2 else domain[:, 0]
        # Scattered points are enclosed in a triangle that reaches well beyond them.
        top = 0.6 if source.dimensions == 1 or not isinstance(source, DataSource) else 0.02
        ramp = f"(x - {across.min():.6g})".replace("- -", "+ ") if across.min() else "x"
        return {"alpha": 0.0, "alpha_formula": f"{top}*{ramp}/{np.ptp(across):.4g}"}

    def suits(self, source: Source) -> bool:
        has_dates = (
            isinstance(source, DataSource) and np.asarray(source.samples.points).dtype.kind in "Mm"
        )
        return super().suits(source) and not has_dates

    def formula(self, settings: Settings, source: Source) -> Formula:
        return Formula(settings["alpha_formula"], "xy"[: source.dimensions])
