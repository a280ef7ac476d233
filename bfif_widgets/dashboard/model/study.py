"""The convergence study that the page shows: its rows, its table, and the code that repeats it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.interpolant import Call, Interpolant
from ...fractal.convergence import Plan, run_study
from ...fractal.convergence_table import ConvergenceTable
from ...fractal.studies import ALL_SAMPLES, DataStudy, Study
from ...io.write.python_code import Code, script_of
from .constructions import Construction
from .settings import Settings
from .sources import Source


@dataclass(frozen=True)
class StudyRequest:
    """Everything that a table depends on. It is immutable, so a thread can run it safely."""

    study: Study
    plan: Plan
    settings: Settings | None
    """The settings for the rows, if the construction is not the paper's."""
    construction: Construction = field(compare=False)
    source: Source = field(compare=False)

    def run(self, progress: Callable[[float], None] = lambda share: None) -> ConvergenceTable:
        return run_study(self.study, self.plan, self._build if self.settings else None, progress)

    def _build(self, subdivisions: int, alpha: Any, degree: int) -> Interpolant:
        settings = dict(self.settings or {})
        if subdivisions != ALL_SAMPLES:
            settings["subdivisions"] = subdivisions
        if self.plan.over == "alpha":
            settings["alpha"] = alpha
        return self.construction.build(settings | {"degree": degree}, self.source)

    def to_python(self, scheme: str, shown: Interpolant) -> str:
        """Write the call of ``convergence`` that gives this table, or a comment if none does."""
        plan, source = self.plan, self.source
        choice: Settings = {"over": plan.over, "error": plan.error}
        keywords: Settings = {
            "subdivisions": None
            if plan.subdivisions == (ALL_SAMPLES,)
            else list(plan.subdivisions),
            "alpha": list(plan.alphas) if plan.over == "alpha" else plan.alphas[0],
            "degrees": list(plan.degrees),
        }
        arguments: Settings
        if isinstance(self.study, DataStudy):
            whole = self.study.whole
            is_on_show = shown.is_papers and len(shown.samples[1]) == self.study.count
            arguments = {"function": Code(shown.noun) if is_on_show else whole.recipe()}
        else:
            example = source.example  # type: ignore[union-attr]
            arguments = {"function": example.function, "domain": np.array(example.domain).tolist()}
            keywords |= {"scheme": scheme} if shown.dimensions == 2 else {}
        keywords |= {} if source.integral is None else {"true_integral": source.integral}
        options = self.construction.study_options(self.settings) if self.settings else {}
        try:
            if options is not None:
                call = Call("convergence", arguments, keywords | choice | options)
                return "\n" + script_of([("table = ", call)])
        except ValueError:  # A Python function cannot be written out.
            pass
        spelled = ", ".join(f"{name}={value!r}" for name, value in choice.items())
        return f"# The table on screen is that of an explorer with {spelled}.\n"


def with_current(ladder: Any, current: Any) -> tuple[Any, ...]:
    """Return the usual rows, with the current value replacing any that are close to it."""
    apart = (value for value in ladder if not (current and 0.86 < value / current < 1.16))
    return tuple(sorted({*apart, current}))
