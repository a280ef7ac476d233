"""The page's integrals of measured data, which are computed as ``integrate`` computes them."""

from __future__ import annotations

import math
import numbers
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from ...core.arrays import Array
from ...core.regions import Shape
from ...core.samples import Samples
from ...core.validation import shown
from ...integrals.integrate import BOUNDARY, Survey
from ...integrals.result import Integral
from ...integrals.surface import SurfaceIntegrand
from ...io.read.tables import Reading
from .settings import Settings
from .sources import Source

_TINTED_CELLS = 300
AWAITED_SURVEY = "survey"
"""The base's value while a second survey is still to be opened, as after opening a link."""


class CutAndFill(NamedTuple):
    """The heights above the base at the centres of some cells; NaN outside the region."""

    x_edges: Array
    y_edges: Array
    heights: Array

    def on_grid(self, x: Array, y: Array) -> Array:
        padded = np.pad(self.heights, 1, constant_values=np.nan)
        return padded[np.ix_(np.searchsorted(self.x_edges, x), np.searchsorted(self.y_edges, y))]


class Integrals:
    """The integrals of the data on screen. The data are prepared once for all regions."""

    def __init__(self, interpolant: Any, source: Source, meaning: str, settings: Settings) -> None:
        self._interpolant, samples = interpolant, source.samples
        if samples is None or source.given or settings.get("moved"):
            points, values = interpolant.samples
            zone = samples.zone if samples else None
            samples = Samples(points, values, names=source.names, zone=zone)
        turn = settings.get("circular") if meaning == "readings" else None
        self._arguments = samples, Reading(meaning=meaning), settings["keep_gaps"], turn
        self._meaning = meaning

    @staticmethod
    def serve(interpolant: Any, source: Source, meaning: str) -> bool:
        """Tell whether ``integrate`` applies.

        It does not to classes, or to a cascade built in code.
        """
        return meaning != "classes" and not (source.given and interpolant.has_means)

    def are_of(self, interpolant: Any, meaning: str) -> bool:
        return bool(interpolant.is_twin_of(self._interpolant)) and meaning == self._meaning

    @cached_property
    def survey(self) -> Survey:
        return Survey(*self._arguments)

    @cached_property
    def whole(self) -> Integral:
        return self.survey.integrate()

    def within(self, region: Any, base: Any, edge: float | None) -> Integral:
        if isinstance(base, str) and base == AWAITED_SURVEY:
            raise ValueError("Open the second survey, which the figures are measured from.")
        return self.survey.integrate(region, base, edge if self._meaning == "readings" else None)

    def cut_and_fill(self, region: Shape, base: Any, edge: float | None) -> CutAndFill:
        edges = list(np.linspace(region.bounds[:2], region.bounds[2:], _TINTED_CELLS + 1).T)
        centres = np.meshgrid(*((lines[:-1] + lines[1:]) / 2 for lines in edges), indexing="ij")
        floor, edge = (
            self.survey.checked_base(base, []),
            edge if self._meaning == "readings" else None,
        )
        integrand = cast(SurfaceIntegrand, self.survey.integrand)
        heights = integrand.cut_and_fill(region, floor, edge, np.reshape(centres, (2, -1)).T)
        return CutAndFill(edges[0], edges[1], heights.reshape(_TINTED_CELLS, -1))


def check_base_and_edge(base: Any, edge: Any) -> None:
    is_word = isinstance(base, str) and base in (BOUNDARY, AWAITED_SURVEY)
    if not (is_word or isinstance(base, Samples) or _is_level(base)):
        raise ValueError(f"base must be a number, 'boundary', Samples or None, not {shown(base)}.")
    if not _is_level(edge):
        raise ValueError(f"edge must be a number or None, not {shown(edge)}.")


def _is_level(value: Any) -> bool:
    return value is None or (isinstance(value, numbers.Real) and math.isfinite(value))
