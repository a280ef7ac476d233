"""What one set of samples says of itself, kept while only α or the draw changes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...core.measured.bounds import Bounds
from ...core.measured.directions import look_like_degrees
from ...io.split.job import NO_DAILY_CYCLE, has_daily_cycle
from ...study import summary
from ...study.held_out.holdout import quick_holdout
from ...study.held_out.lags import Lags, lags_in
from ...study.held_out.of_means import middle_of, quick_check
from ...study.held_out.steps import Steps, added_steps, measured_steps, steps_among
from ...study.scores import HoldoutTable

_PARTS = 16
_MOST_STEPPED = 1_000


class Measurements(ABC):
    def __init__(self, interpolant: Any) -> None:
        self._first = interpolant

    def are_of(self, interpolant: Any) -> bool:
        return bool(interpolant.is_twin_of(self._first))

    @property
    @abstractmethod
    def holdout(self) -> HoldoutTable: ...

    @abstractmethod
    def steps(self, interpolant: Any) -> tuple[Steps, Steps]:
        """Step size against lag: of the samples, and of the added detail."""

    @abstractmethod
    def figures(
        self, interpolant: Any, names: Sequence[str], totals: bool
    ) -> list[summary.Estimate]: ...

    def remarks(self, interpolant: Any, names: Sequence[str]) -> list[str]:
        said = list(interpolant.notes)
        if interpolant.bounds and interpolant.bounds[0] == 0:
            said.append("The data are never negative, so it stays at 0 or above; see “At least”.")
        return said


class ReadingsMeasured(Measurements):
    @cached_property
    def _lags(self) -> Lags:
        return lags_in(self._first)

    @cached_property
    def _measured(self) -> Steps:
        return measured_steps(self._lags)

    @cached_property
    def holdout(self) -> HoldoutTable:
        return quick_holdout(self._lags, self._first.bounds)

    def steps(self, interpolant: Any) -> tuple[Steps, Steps]:
        return self._measured, added_steps(interpolant, self._lags, self._measured)

    def figures(
        self, interpolant: Any, names: Sequence[str], totals: bool
    ) -> list[summary.Estimate]:
        return summary.estimates(interpolant, names)

    def remarks(self, interpolant: Any, names: Sequence[str]) -> list[str]:
        said = [summary.PLAUSIBLE, "Errors in the samples are not in the ±."]
        said += super().remarks(interpolant, names)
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


class MeansMeasured(Measurements):
    @cached_property
    def holdout(self) -> HoldoutTable:
        return quick_check(self._first.cells, Bounds.checked(self._first.bounds))

    def steps(self, interpolant: Any) -> tuple[Steps, Steps]:
        cells, width = interpolant.cells, interpolant.usual_width
        window = middle_of(cells, _MOST_STEPPED)
        measured = steps_among(cells[middle_of(cells, 40_000)], width, 32)
        added = steps_among(interpolant.parts(_PARTS, window), width / _PARTS, _PARTS)
        # The middle stands for all.
        here = steps_among(cells[window], width, 1).sizes[0] or 1
        return measured, Steps(added.lags, added.sizes * measured.sizes[0] / here)

    def figures(
        self, interpolant: Any, names: Sequence[str], totals: bool
    ) -> list[summary.Estimate]:
        if totals:
            cells = interpolant.cells
            return summary.of_totals(np.nansum(cells), int(np.isfinite(cells).sum()), names)
        unit, size = summary.integral_unit(interpolant, names)
        return summary.of_means(interpolant.integrate() / size, interpolant.mean(), unit, names)

    def remarks(self, interpolant: Any, names: Sequence[str]) -> list[str]:
        said = [summary.PARTS_ARE_PLAUSIBLE, *super().remarks(interpolant, names)]
        if empty := int(np.isnan(interpolant.cells).sum()):
            said.append(
                f"Empty, and left out of the figures: {empty:,} of {interpolant.cells.size:,}."
            )
        is_of_days = interpolant.has_dates and interpolant.usual_width > 80_000
        if is_of_days and has_daily_cycle(names[-1] if names else ""):
            said.append(NO_DAILY_CYCLE)
        return said
