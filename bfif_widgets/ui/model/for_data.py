"""The constructions for measured data: readings at points, and means or totals."""

from typing import Any

import numpy as np

from ...core.cascade.any_cascade import OfMeans
from ...core.measured.drawn import AUTO
from ...core.multiscale.any_multiscale import Multiscale
from ...io.split.framed import to_cells
from .construction import CASCADE, MULTISCALE, Construction
from .measurements import MeansMeasured, Measurements, ReadingsMeasured
from .setting import Settings
from .sources import DataSource, Source

# The answers to "What are the values?", and the settings that each stands for.
MEANINGS: dict[str, Settings] = {
    "points": {"construction": MULTISCALE},
    "means": {"construction": CASCADE, "totals": False},
    "totals": {"construction": CASCADE, "totals": True},
}


class ForData(Construction):
    controls = frozenset({"alpha", "rng", "bounds"})
    lowest_alpha = 0.0
    is_for_data = True

    def start(self, source: Source) -> Settings:
        """Data that are never negative stay so."""
        is_positive = isinstance(source, DataSource) and np.min(source.samples.values) >= 0
        bounds = (0.0, None) if is_positive and source.given is None else None
        return {"alpha": AUTO, "step": None, "bounds": bounds}

    def settings_of(self, interpolant: Any) -> Settings:
        return {"alpha": interpolant.alpha, "rng": interpolant.rng, "bounds": interpolant.bounds}

    def rules(self, source: Source) -> list[str]:
        return [AUTO]

    def build(self, settings: Settings, source: Source) -> Any:
        """The costly part is kept while only α or the draw changes."""
        key = (
            self.title,
            repr([value for n, value in settings.items() if n not in ("alpha", "rng")]),
        )
        through = source.kept(key, lambda: self.through_samples(settings, source))
        return through.replace(settings["alpha"], rng=settings["rng"])

    def through_samples(self, settings: Settings, source: Source) -> Any:
        raise NotImplementedError


class ForReadings(ForData):
    title = "Multiscale (measured data)"
    controls = ForData.controls | {"keep_gaps"}

    def made(self, interpolant: Any) -> bool:
        return isinstance(interpolant, Multiscale)

    def settings_of(self, interpolant: Any) -> Settings:
        return super().settings_of(interpolant) | interpolant.options

    def offers(self, settings: Settings, interpolant: Any) -> frozenset[str]:
        idle = set() if interpolant.gaps else {"keep_gaps"}
        return self.controls - idle - ({"bounds"} if interpolant.turn else set())

    def measure(self, interpolant: Any) -> Measurements:
        return ReadingsMeasured(interpolant)


class ForMeans(ForData):
    title = "Cascade (means or totals)"
    controls = ForData.controls | {"totals"}

    def suits(self, source: Source) -> bool:
        if not isinstance(source, DataSource) or not super().suits(source):
            return False
        return self.made(source.given) or not source.why_no_cells

    def made(self, interpolant: Any) -> bool:
        return isinstance(interpolant, OfMeans)

    def measure(self, interpolant: Any) -> Measurements:
        return MeansMeasured(interpolant)

    def from_samples(self, source: Source) -> tuple[str, str]:
        return "from_grid" if source.dimensions == 2 else "", "*to_cells(samples)"

    def cells(self, source: Any) -> list[Any]:
        """The edges and the means, as the interpolant takes them."""
        if self.made(source.given):
            return list(source.given.recipe().arguments.values())
        return list(to_cells(source.samples))
