"""The convergence table for a model's settings, kept while they leave it the same."""

from functools import partial
from typing import Any

from ...core.alpha import is_rule
from ...core.interpolant import Interpolant
from ...study.convergence_table import ConvergenceTable
from .construction import BERNSTEIN, FIT, GIVEN
from .setting import Settings


class KeptTable:
    def __init__(self) -> None:
        self._last: tuple[Any, ConvergenceTable] | None = None

    def of(self, model: Any) -> ConvergenceTable:
        alpha, rows = _alpha_for_rows(model), model.table_rows()
        if model.construction == BERNSTEIN or not model.subdivision_range():
            depends_on, degrees, build = alpha, sorted({1, 2, model.degree}), None
        else:
            depends_on, degrees = model.settings() | {"moved": ()}, [model.degree]
            if isinstance(model.alpha, tuple) or model.alpha == FIT:
                depends_on["alpha"] = alpha
            build = partial(_build_row, model, depends_on)
        key = model.study, depends_on, degrees, rows
        if self._last is None or self._last[0] != key:
            self._last = key, model.study.table(alpha, degrees, rows, build)
        return self._last[1]


def _alpha_for_rows(model: Any) -> Any:
    """One that suits any number of cells."""
    if is_rule(model.alpha) and model.alpha not in (FIT, GIVEN):
        return model.alpha
    return model.interpolant.alpha if callable(model.interpolant.alpha) else model.mean_alpha


def _build_row(model: Any, settings: Settings, count: int, *_: Any) -> Interpolant:
    return model.method.build(settings | {"subdivisions": count}, model.source)
