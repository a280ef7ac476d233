"""What one set of samples says of itself, kept while only α or the draw changes."""

from functools import cached_property

from ...core.multiscale.any_multiscale import Multiscale
from ...study.held_out.holdout import quick_holdout
from ...study.held_out.lags import Lags, lags_in
from ...study.scores import HoldoutTable
from ...study.held_out.steps import Steps, measured_steps


class Measurements:
    def __init__(self, interpolant: Multiscale) -> None:
        self._interpolant = interpolant

    def are_of(self, interpolant: Multiscale) -> bool:
        return interpolant.samples[1] is self._interpolant.samples[1]

    @cached_property
    def lags(self) -> Lags:
        return lags_in(self._interpolant)

    @cached_property
    def holdout(self) -> HoldoutTable:
        return quick_holdout(self.lags, getattr(self._interpolant, "bounds", None))

    @cached_property
    def steps(self) -> Steps:
        return measured_steps(self.lags)
