"""The ways to build an interpolant from an explorer's settings. Each model has a table of them.

Shared code never asks which construction it has. It uses the attributes and methods defined here.
"""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from ...core.interpolant import Interpolant
from ...formula import Formula
from ...fractal.alpha import is_rule
from ...fractal.base import SelfAffine
from ...fractal.dimension import matching_rule
from ...fractal.studies import builder, options_of
from .settings import Settings
from .sources import DataSource, Source

BERNSTEIN, MULTISCALE, CASCADE = "bernstein", "multiscale", "cascade"
HELD, CLASSES = "held", "classes"
FIT, GIVEN = "fit", "given"


class Construction:
    title: str
    remark: ClassVar[str] = ""
    """A sentence for the page that says what the construction is for."""
    kind: ClassVar[type | None] = None
    """The class that it builds, if ``settings_of`` can rebuild every one of that class."""
    controls: ClassVar[frozenset[str]] = frozenset({"subdivisions", "points"})
    """The settings that apply to the construction, and the parts of the page that it shows."""
    lowest_alpha: ClassVar[float] = -0.99
    is_for_data: ClassVar[bool] = False
    """Whether it is for measured data: it uses every sample, and gets a hold-out check."""
    alpha_is_the_setting: ClassVar[bool] = True
    """Whether the interpolant's α equals the setting, and is not derived from it."""
    takes_dimension: ClassVar[bool] = True
    """Whether α can be a ``TargetDimension``, if the construction has any rules for α."""
    effort: ClassVar[int] = 1
    """The cost of a cell relative to the paper's method, for the budget of stored work."""

    def suits(self, source: Source) -> bool:
        return source.given is None or source.given.scalar is source.given

    def made(self, interpolant: Any) -> bool:
        """Tell whether this construction can rebuild an interpolant from settings."""
        return type(interpolant) is self.kind

    def start(self, source: Source) -> Settings:
        """Return the settings that are reset when this construction or new data are chosen."""
        return {}

    def settings_of(self, interpolant: Any) -> Settings:
        """Return the settings that rebuild one of its interpolants from the samples."""
        return {}

    def for_other_points(self, settings: Settings, source: Source) -> Settings:
        """Return the settings that stay when typed or edited points replace the data."""
        return {name: settings[name] for name in self.controls & set(settings) - {"subdivisions"}}

    def offers(self, settings: Settings, interpolant: Any) -> frozenset[str]:
        """Return the controls that do something with these settings."""
        return self.controls

    def uses(self, setting: str) -> bool:
        """Tell whether this construction uses a setting that only some constructions have."""
        return setting in self.controls

    def study_options(self, settings: Settings) -> Settings | None:
        """Return the keywords with which ``convergence`` builds it, or None if it cannot."""
        return None

    def rules(self, source: Source) -> list[str]:
        return []

    def build(self, settings: Settings, source: Source) -> Interpolant:
        raise NotImplementedError

    def rival(self, interpolant: Any, settings: Settings) -> Interpolant | None:
        """Return another interpolant to draw beside this one for comparison, or None."""
        return None

    def diagnose(self, interpolant: Any) -> Any:
        """Return the ``Diagnostics`` of an interpolant's samples, if ``is_for_data``."""
        raise NotImplementedError

    def from_samples(self, source: Source) -> tuple[str, str] | None:
        """Return the constructor's name ("" for the class) and its arguments, as code on
        ``samples``.
        """
        return "from_points" if source.dimensions == 2 else "", "samples.points, samples.values"


class Fractal(Construction):
    """The paper's equation, with α and a degree."""

    title = "Bernstein (the paper’s)"
    controls = Construction.controls | {"degree", "alpha", "alpha_bars", "step"}

    def start(self, source: Source) -> Settings:
        if isinstance(source, DataSource):
            return {"alpha": matching_rule(source.dimension, source.dimensions)}
        return {}

    def settings_of(self, interpolant: Any) -> Settings:
        return {"alpha": interpolant.compact_alpha, "degree": interpolant.degree}

    def rules(self, source: Source) -> list[str]:
        return ["inverse-square", "matched"]


def suits_any_points(alpha: Any, cell_count: int) -> bool:
    """Tell whether this α is still valid after the points have changed."""
    if isinstance(alpha, tuple):
        return len(alpha) == cell_count
    return not is_rule(alpha) or alpha not in (FIT, "midpoint")


class AsGiven(Construction):
    """The construction for an interpolant built in code, with options that the page lacks."""

    title = "As it was built"
    controls = frozenset({"step"})

    def suits(self, source: Source) -> bool:
        return source.given is not None and self.made(source.given)

    def made(self, interpolant: Any) -> bool:
        is_bounded = getattr(interpolant, "bounding", None) is not None
        return isinstance(interpolant, SelfAffine) and (is_bounded or not interpolant.is_papers)

    def start(self, source: Source) -> Settings:
        return self.settings_of(source.given)

    def settings_of(self, interpolant: Any) -> Settings:
        return {"alpha": GIVEN, "degree": interpolant.degree}

    def uses(self, setting: str) -> bool:
        return setting in ("alpha", "degree", "step")

    def rules(self, source: Source) -> list[str]:
        return [GIVEN]

    def build(self, settings: Settings, source: Source) -> Interpolant:
        given: Any = source.given
        rule, alpha = getattr(given, "bounding", None), settings["alpha"]
        if alpha == GIVEN:
            alpha = np.asarray(rule.alpha) if rule else given.compact_alpha
        cells = given.cell_count if given.dimensions == 1 else None
        if source.function and given.dimensions == 2:
            cells = given.partition.subdivisions
        is_cut_anew = cells not in (None, settings["subdivisions"])
        if is_cut_anew and np.ndim(alpha) in (1, 3):
            alpha = np.mean(alpha, axis=0)
        alpha = replace(rule, alpha=alpha) if rule else alpha
        if is_cut_anew:
            study = source.study(settings.get("scheme", "uniform"))
            build = builder(study, None if source.function else given, options_of(given))
            return build(settings["subdivisions"], alpha, settings["degree"])
        return given.variant(alpha, settings["degree"])


class WithFormula(Fractal):
    title = "Variable α"
    remark = "α is a function, taken where f is evaluated."
    controls = Fractal.controls - {"alpha", "alpha_bars"} | {"alpha_formula"}
    effort = 40

    def start(self, source: Source) -> Settings:
        """Start with an α that rises from left to right, whatever the range of x."""
        if isinstance(source, DataSource):
            across = source.whole.places.reshape(source.whole.places.shape[0], -1)[:, 0]
        else:
            domain = np.asarray(source.example.domain, dtype=float)
            across = domain if domain.ndim == 1 else domain[0] if len(domain) == 2 else domain[:, 0]
        # Scattered points are enclosed in a much larger triangle, on which α must also stay below
        # 1.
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
