"""What the two explorers share: the layout, and the order in which its parts are redrawn."""

from typing import Any

import ipywidgets as widgets
from traitlets import Bool

from .controls.export_controls import ExportControls
from .controls.file_controls import FileControls
from .controls.parameter_controls import ParameterControls
from .controls.source_controls import SourceControls
from .model.model import Setting, State
from .toolkit.browser import Hints
from .toolkit.panel import Message, Panel, box, markup, reporting
from .views.convergence_view import ConvergenceView
from .views.results import remarks, tiles_html
from .views.system_view import MapsView

_PANEL_DELAY = 0.3
_WAITING = '<p class="bfif-waiting">Integrating…</p>'


class Explorer(State, Panel):
    """Controls, a picture and results. The picture is redrawn at once; the rest soon after."""

    active = Bool(True, help="While False, as on a hidden tab, nothing is redrawn.")

    def __init__(
        self,
        example: Any = None,
        domain: Any = None,
        *,
        true_integral: float | None = None,
        **traits: Any,
    ) -> None:
        names = [name for name, trait in self.class_traits().items() if isinstance(trait, Setting)]
        chosen = {name: traits.pop(name) for name in names if name in traits}
        self._start(example, domain, true_integral, chosen)  # First: a refusal leaves no widget.
        Panel.__init__(self, "bfif-explorer", **traits)

        hints = Hints()
        self._files = FileControls(self)
        self._exports = ExportControls(self, self._save_picture)
        self._controls = [
            SourceControls(self),
            ParameterControls(self, self._sliding),
            self._exports,
        ]
        self.view = self._new_view()
        self.table_view = ConvergenceView()
        self._tiles, self._remarks = markup("bfif-tiles", _WAITING), Message()
        # Two, or the results, which are drawn later, would wipe out the picture's problem.
        self._problem, self._results_problem = Message("bfif-problem"), Message("bfif-problem")
        self._maps = MapsView()
        self._details = widgets.Accordion([self._maps], titles=["Maps, bound and certificate"])
        sources, parameters, exports = self._controls
        self.children = [
            box(
                "bfif-columns",
                box("bfif-controls", sources, self._files, parameters, exports),
                self.view,
                box(
                    "bfif-results",
                    self._tiles,
                    self._remarks,
                    self._problem,
                    self._results_problem,
                    self.table_view,
                ),
            ),
            self._details,
            hints,
        ]
        hints.collect(self)
        self._is_stale = False
        self._panels = self._later(_PANEL_DELAY, self._draw_panels)
        self.observe(lambda _: self._redraw(), "interpolant")
        self.observe(lambda _: self._redraw() if self._is_stale else None, "active")
        self._details.observe(lambda _: self._draw_maps(), "selected_index")
        self._panels.soon()

    def _redraw(self) -> None:
        self._is_stale = not self.active
        if self.active:
            with reporting(self._problem):
                self._draw_picture()
            for controls in self._controls:
                controls.reflect()
            self._panels.soon()

    def _draw_panels(self) -> None:
        if not self.active:
            self._is_stale = True
            return
        with reporting(self._results_problem):
            self._draw_results()
            self._draw_maps()

    def _draw_results(self) -> None:
        self._tiles.value = tiles_html(self)
        self._remarks.say(*remarks(self))
        lit = self.subdivisions if self._subdivision_range() else None
        try:
            self.table_view.update(table=self.table, subdivisions=lit, degree=self.degree)
        except ValueError as error:
            self.table_view.table = None
            raise ValueError(f"There is no convergence table, as the {error}") from None

    def _draw_maps(self) -> None:
        if self._details.selected_index is not None:
            self._maps.interpolant = self.interpolant

    def _sliding(self) -> None:
        """A slider is about to change the state."""

    def _new_view(self) -> Any:
        raise NotImplementedError

    def _draw_picture(self) -> None:
        raise NotImplementedError

    def _save_picture(self, name: str) -> None:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.example!r}: {self.interpolant!r}>"
