"""The constructions for measured data, and what the page reports of their samples."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from ...core.meaning import REPEATED
from ...core.samples import Samples
from ...measured import summary
from ...measured.automatic_bounds import Quantity, automatic_bounds
from ...measured.bounds import NEVER_NEGATIVE, Bounds, automatic_floor, look_like_degrees
from ...measured.cascade.base import Histopolant
from ...measured.cascade.curve import CascadeCurve
from ...measured.cascade.rules import NEWEST_DRAW
from ...measured.cascade.surface import CascadeSurface
from ...measured.cross_validation import (
    LINES,
    PAPER,
    SMOOTH,
    SPLINE,
    HoldoutTable,
    middle_of,
    quick_check,
    quick_holdout,
)
from ...measured.downscale.notes import daily_cycle_notes
from ...measured.downscale.pipeline import MOST_OF_A_DAY
from ...measured.downscale.samples import to_cells
from ...measured.multiscale.base import Multiscale
from ...measured.stochastic import AUTO
from ...measured.structure_function import (
    Lags,
    StructureFunction,
    added_steps,
    lags_in,
    measured_steps,
    steps_among,
)
from .constructions import BERNSTEIN, CASCADE, CLASSES, HELD, MULTISCALE, Construction
from .finer import LearntCurve
from .settings import Settings
from .sources import DataSource, Source

_PARTS = 16
_NOT_OF_THE_FIT = ("alpha", "rng", "region", "base", "edge")
_MOST_STEPPED = 1_000

# The answers to "What are the values?", and the settings that each stands for.
MEANINGS: dict[str, Settings] = {
    "readings": {"construction": MULTISCALE},
    "held": {"construction": HELD},
    "means": {"construction": CASCADE, "totals": False},
    "totals": {"construction": CASCADE, "totals": True},
    "classes": {"construction": CLASSES},
}


class Advice(NamedTuple):
    """A button's label, and the settings that it applies."""

    title: str
    settings: Settings


_SMOOTH: Settings = {"alpha": 0.0}
_PAPERS = Advice("Use the paper’s method", {"construction": BERNSTEIN})
_MULTISCALE = Advice("Use the multiscale detail", {"alpha": AUTO})
# Without detail, a multiscale curve is straight lines, and a multiscale surface a spline.
_FOR_READINGS = {
    1: {
        LINES: Advice("Use straight lines", _SMOOTH),
        SPLINE: Advice(
            "Use a spline", {"construction": "alpha-fractal", "germ": "spline"} | _SMOOTH
        ),
        PAPER: _PAPERS,
        MULTISCALE: _MULTISCALE,
    },
    2: {
        LINES: Advice("Use straight lines", {"construction": BERNSTEIN} | _SMOOTH),
        SPLINE: Advice("Use a spline", _SMOOTH),
        PAPER: _PAPERS,
        MULTISCALE: _MULTISCALE,
    },
}
_FOR_MEANS = {
    SMOOTH: Advice("Use a smooth split", _SMOOTH),
    CASCADE: Advice("Use the cascade", {"alpha": AUTO}),
}


class Diagnostics(ABC):
    def __init__(self, interpolant: Any) -> None:
        self._first = interpolant

    def are_of(self, interpolant: Any) -> bool:
        return bool(interpolant.is_twin_of(self._first))

    @property
    @abstractmethod
    def holdout(self) -> HoldoutTable: ...

    @property
    @abstractmethod
    def methods(self) -> dict[str, Advice]:
        """For each method of the check that the page offers, the button that applies it."""

    def advice(self, alpha: Any) -> Advice | None:
        """Return the button for the method that the verdict prefers, or None if this α already is
        it.
        """
        advice = self.methods.get(self.holdout.best)
        is_shown = advice and advice.settings == (_SMOOTH if alpha == 0 else {"alpha": AUTO})
        return None if is_shown else advice

    @abstractmethod
    def steps(self, interpolant: Any) -> tuple[StructureFunction, StructureFunction]:
        """Return the structure functions of the samples and of the added detail."""

    def remarks(self, interpolant: Any, names: Sequence[str], meaning: str) -> list[str]:
        said = list(interpolant.notes)
        if interpolant.bounds and interpolant.bounds[0] == 0:
            said.append(f"{NEVER_NEGATIVE}; see “At least”.")
        return said


class ReadingsDiagnostics(Diagnostics):
    @cached_property
    def _lags(self) -> Lags:
        return lags_in(self._first)

    @cached_property
    def _measured(self) -> StructureFunction:
        return measured_steps(self._lags)

    @cached_property
    def holdout(self) -> HoldoutTable:
        return quick_holdout(self._lags, self._first.bounds)

    @property
    def methods(self) -> dict[str, Advice]:
        return _FOR_READINGS[self._first.dimensions]

    def steps(self, interpolant: Any) -> tuple[StructureFunction, StructureFunction]:
        return self._measured, added_steps(interpolant, self._lags, self._measured)

    def remarks(self, interpolant: Any, names: Sequence[str], meaning: str) -> list[str]:
        said = [summary.PLAUSIBLE, "An error that all samples share is not in the ±."]
        said += super().remarks(interpolant, names, meaning)
        if gaps := interpolant.gaps:
            switch = "" if gaps.are_kept else "; “Leave gaps empty” does not"
            said.append(f"{summary.gap_remark(gaps)}{switch}.")
        if interpolant.dimensions == 1 and not interpolant.turn:
            if look_like_degrees(interpolant.y, names[-1] if names else ""):
                said.append("The values look like directions; if they are, tick “Circular”.")
            elif interpolant.y.min() >= 0 > np.nanmin(interpolant.envelope()[1]):
                said.append(
                    "It dips below 0, though the data never do: “At least” can forbid that."
                )
        return said


class MeansDiagnostics(Diagnostics):
    @cached_property
    def holdout(self) -> HoldoutTable:
        return quick_check(self._first.means, self._first.bounds, self._first.draw_version)

    @property
    def methods(self) -> dict[str, Advice]:
        return _FOR_MEANS

    def steps(self, interpolant: Any) -> tuple[StructureFunction, StructureFunction]:
        cells, width = interpolant.means, interpolant.usual_width
        window = middle_of(cells, _MOST_STEPPED)
        measured = steps_among(cells[middle_of(cells, 40_000)], width, 32)
        added = steps_among(interpolant.parts(_PARTS, window), width / _PARTS, _PARTS)
        # Only a window in the middle was split, so scale its steps to those of all the data.
        here = steps_among(cells[window], width, 1).sizes[0] or 1
        return measured, StructureFunction(added.lags, added.sizes * measured.sizes[0] / here)

    def remarks(self, interpolant: Any, names: Sequence[str], meaning: str) -> list[str]:
        if meaning in REPEATED:
            return [summary.parts_remark(meaning)]
        said = [summary.parts_remark(meaning), *super().remarks(interpolant, names, meaning)]
        if empty := int(np.isnan(interpolant.means).sum()):
            said.append(
                f"Empty, and left out of the figures: {empty:,} of {interpolant.means.size:,}."
            )
        label, top = names[-1] if names else "", Bounds.checked(interpolant.bounds).high
        if top < np.inf:
            found, reason = automatic_bounds(interpolant.means, Quantity(label))
            said += [f"{reason}; see “At most”."] if reason and found.high == top else []
        if interpolant.dimensions == 1 and look_like_degrees(interpolant.means, label):
            said.append(
                "The values look like directions, which the page cannot split the short way "
                "round; the library and the command can."
            )
        splits_days = interpolant.has_dates and interpolant.usual_width > MOST_OF_A_DAY
        if not isinstance(interpolant, LearntCurve):
            said += daily_cycle_notes(interpolant.model, label, splits_days)
        return said


class MeasuredConstruction(Construction):
    controls = frozenset({"alpha", "rng", "bounds"})
    lowest_alpha = 0.0
    is_for_data = True

    def start(self, source: Source) -> Settings:
        """Return the first settings, in which data that are never negative stay so."""
        is_data = isinstance(source, DataSource) and source.given is None
        bounds = self.first_bounds(cast(Samples, source.samples)) if is_data else Bounds()
        return {"alpha": AUTO, "step": None, "bounds": bounds.stated}

    def first_bounds(self, samples: Samples) -> Bounds:
        return Bounds.checked((automatic_floor(np.asarray(samples.values)), None))

    def settings_of(self, interpolant: Any) -> Settings:
        return {"alpha": interpolant.alpha, "rng": interpolant.rng, "bounds": interpolant.bounds}

    def rules(self, source: Source) -> list[str]:
        return [AUTO]

    def build(self, settings: Settings, source: Source) -> Any:
        """Build the interpolant. The fit to the data is reused while only α or the draw changes."""
        key = (
            self.title,
            repr([value for n, value in settings.items() if n not in _NOT_OF_THE_FIT]),
        )
        through = source.kept(key, lambda: self.through_samples(settings, source))
        return through.replace(settings["alpha"], rng=settings["rng"])

    def through_samples(self, settings: Settings, source: Source) -> Any:
        raise NotImplementedError


class MultiscaleConstruction(MeasuredConstruction):
    title = "Multiscale (measured data)"
    controls = MeasuredConstruction.controls | {"keep_gaps"}

    def made(self, interpolant: Any) -> bool:
        return isinstance(interpolant, Multiscale)

    def settings_of(self, interpolant: Any) -> Settings:
        return super().settings_of(interpolant) | interpolant.options

    def offers(self, settings: Settings, interpolant: Any) -> frozenset[str]:
        idle = set() if interpolant.gaps else {"keep_gaps"}
        return self.controls - idle - ({"bounds"} if interpolant.turn else set())

    def diagnose(self, interpolant: Any) -> Diagnostics:
        return ReadingsDiagnostics(interpolant)


class CascadeConstruction(MeasuredConstruction):
    title = "Cascade (means or totals)"
    controls = MeasuredConstruction.controls | {"totals"}

    def suits(self, source: Source) -> bool:
        if not isinstance(source, DataSource) or not super().suits(source):
            return False
        return self.made(source.given) or not source.why_no_cells

    def made(self, interpolant: Any) -> bool:
        return isinstance(interpolant, Histopolant) and not _has_steps(interpolant)

    def start(self, source: Source) -> Settings:
        return super().start(source) | {"draw_version": NEWEST_DRAW}

    def first_bounds(self, samples: Samples) -> Bounds:
        label = samples.labels[-1] if samples.labels else ""
        return automatic_bounds(
            np.asarray(samples.values), Quantity(label, Bounds(*samples.valid_range or ()))
        ).bounds

    def settings_of(self, interpolant: Any) -> Settings:
        return super().settings_of(interpolant) | {"draw_version": interpolant.draw_version}

    def keywords(self, settings: Settings) -> Settings:
        return {name: settings[name] for name in ("bounds", "draw_version")}

    def diagnose(self, interpolant: Any) -> Diagnostics:
        return MeansDiagnostics(interpolant)

    def from_samples(self, source: Source) -> tuple[str, str] | None:
        if getattr(source.samples, "meaning", "") in REPEATED:
            return None
        return "from_grid" if source.dimensions == 2 else "", "*to_cells(samples)"

    def cells(self, source: Any) -> list[Any]:
        """The edges and the means, as the interpolant takes them."""
        if self.made(source.given):
            return list(source.given.recipe().arguments.values())
        return list(to_cells(source.samples))


class StepsConstruction(CascadeConstruction):
    """Held values or classes. Each value is constant over its period or pixel."""

    controls = frozenset()

    def __init__(self, meaning: str, title: str) -> None:
        self.meaning, self.title = meaning, title

    def suits(self, source: Source) -> bool:
        if self.meaning == "held" and isinstance(source, DataSource):
            return MeasuredConstruction.suits(self, source)  # Held values may have uneven stamps.
        return super().suits(source)

    def made(self, interpolant: Any) -> bool:
        return _has_steps(interpolant)

    def first_bounds(self, samples: Samples) -> Bounds:
        return Bounds()

    def from_samples(self, source: Source) -> None:
        return None

    def cells(self, source: Any) -> list[Any]:
        if self.made(source.given):
            return super().cells(source)
        return list(to_cells(replace(source.samples, meaning=self.meaning)))

    def through_samples(self, settings: Settings, source: Source) -> Histopolant:
        make: Any = CascadeCurve if source.dimensions == 1 else CascadeSurface.from_grid
        return cast(Histopolant, make(*self.cells(source), as_steps=True))


def _has_steps(interpolant: Any) -> bool:
    return isinstance(interpolant, Histopolant) and "as_steps" in interpolant.recipe().keywords
