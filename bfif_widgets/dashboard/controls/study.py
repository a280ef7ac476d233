"""The convergence table on the page: its two pickers, and the study that fills it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...fractal.convergence_table import ConvergenceTable
from ...fractal.studies import TiedToKnots
from ...plotting.error_lines import SETTING_NAMES
from ..model.base import Model
from ..model.study import StudyRequest
from ..toolkit.background import BackgroundJob
from ..toolkit.panel import Message, Panel, box, button, reporting, set_options, set_visible
from ..views.results import stall_remark
from ..views.tables import ConvergenceView

_ERRORS = [("Integral’s error", "integral"), ("Largest error", "max"), ("RMS error", "rms")]


class StudyControls(Panel):
    """Fills ``view`` with the model's table. The panel itself holds the advice above the table."""

    def __init__(self, model: Model, view: ConvergenceView) -> None:
        super().__init__("bfif-contents")
        self._model, self._view = model, view
        self._problem, self._note, self._stall = Message("bfif-problem"), Message(), Message()
        self._job = BackgroundJob(view.show_progress)
        self._request: StudyRequest | None = None
        self._error = widgets.Dropdown(
            options=_ERRORS,
            description="Error of",
            tooltip="The error of the integral, or the distance from the function itself",
        )
        self._over = widgets.Dropdown(description="Against", tooltip="What changes from row to row")
        for name, control in (("error", self._error), ("over", self._over)):
            self._on_input(control, reporting(self._problem)(partial(setattr, model, name)))
        view.pickers.children = [self._error, self._over]
        view.on_row = reporting(self._problem)(model.go_to_row)
        converge = button(
            "Use a rule that converges",
            "Let α shrink as the square of the subdivisions",
            reporting(self._problem)(lambda: model.configure(alpha="inverse-square")),
        )
        self._advice = box("bfif-advice bfif-hidden", self._stall, converge)
        self.children = [self._note, self._problem, self._advice]
        self.reflect()

    def reflect(self) -> None:
        model = self._model
        with self._muted():
            choices = [(f"by {SETTING_NAMES[name]}", name) for name in model.study_choices]
            set_options(self._over, choices, model.study_over)
            self._error.value = model.error

    def draw(self) -> None:
        """Show the table at once if it is cached or quick, and otherwise when its study has run."""
        request = self._model.study_request()
        if (table := self._model.known_table(request)) is not None:
            self.stop()
            self._show(table)
        elif request != self._request:
            self._request = request
            self._job.start(request.run, partial(self._finish, request))

    def stop(self) -> None:
        self._request = None
        self._job.stop()
        self._view.show_progress(None)

    def _finish(self, request: StudyRequest, result: Callable[[], ConvergenceTable]) -> None:
        self.stop()
        with reporting(self._problem):
            try:
                self._model.keep_table(request, table := result())
            except ValueError as error:
                self._view.table = None
                set_visible(self._advice, False)
                sentence = f"There is no convergence table, as the {error}"
                # This is no mistake of the user's, so it is shown as a note.
                if isinstance(error, TiedToKnots):
                    return self._note.say(sentence)
                raise ValueError(sentence) from None
            if request == self._model.study_request():
                self._show(table)

    def _show(self, table: Any) -> None:
        model = self._model
        lit = model.subdivisions if model.subdivision_range() else None
        self._view.update(
            table=table, subdivisions=lit, degree=model.degree, alpha=model.table_alpha
        )
        self._note.say()
        self._problem.say()
        self._stall.say(sentence := stall_remark(model, table))
        set_visible(self._advice, bool(sentence))

    def close(self) -> None:
        if self.comm is not None:
            self._job.close()
        super().close()
