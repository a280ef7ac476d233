"""A way to build an interpolant from an explorer's settings. Each model has a table of them."""

from typing import Any, ClassVar

from ...core.interpolant import Interpolant
from ...core.multiscale.any_multiscale import AUTO, Multiscale
from ...study.dimension import matching_rule
from .setting import Settings
from .sources import DataSource, Source

BERNSTEIN, MULTISCALE = "bernstein", "multiscale"
FIT = "fit"


class Construction:
    title: ClassVar[str] = "Bernstein (the paper’s)"
    builds: ClassVar[type[Interpolant]]
    controls: ClassVar[frozenset[str]] = frozenset({"subdivisions", "degree", "alpha", "step"})
    """The settings that apply."""
    lowest_alpha: ClassVar[float] = -0.99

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

    def settings_of(self, interpolant: Multiscale) -> Settings:
        return {"alpha": interpolant.alpha, "rng": interpolant.rng}

    def rules(self, source: Source) -> list[str]:
        return [AUTO]
