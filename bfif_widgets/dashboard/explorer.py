"""The base class of both explorers: the layout, and the order in which parts are redrawn."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, ClassVar

import ipywidgets as widgets
from traitlets import Any as AnyTrait
from traitlets import Bool, Unicode, dlink

from ..core.interpolant import Interpolant
from ..core.samples import Samples
from ..fractal.convergence_table import ConvergenceTable
from ..io.write.files import PathLike
from ..measured.cross_validation import HoldoutTable
from .controls.export import ExportControls
from .controls.files import FileControls, RecordControls
from .controls.parameters import ParameterControls
from .controls.points import PointControls
from .controls.source import SourceControls
from .controls.study import StudyControls
from .guide import Guide
from .model.base import Model
from .model.finer import LearntCurve
from .model.open_file import OpenFile
from .model.settings import Setting, commit, setting_names
from .toolkit.browser import Hints
from .toolkit.panel import (
    Message,
    OnDemand,
    Panel,
    box,
    button,
    markup,
    reporting,
    set_stale,
    set_visible,
)
from .toolkit.view import StillPanel
from .views.maps import SystemView
from .views.results import CycleView, HoldoutView, remarks, tiles
from .views.tables import ConvergenceView
from .work import formats, storage
from .work.history import History
from .work.workspace import PageWork, Workspace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANEL_DELAY = 0.3
_WAITING = '<p class="bfif-waiting">Integrating…</p>'


class Explorer(StillPanel):
    """Controls, a picture and results. The picture is redrawn at once, and the rest soon after.

    The explorer's traits mirror those of its ``model``, and setting one changes the model.
    """

    model_type: ClassVar[type[Model]]
    dimensions: ClassVar[int]
    model: Model

    example = Setting(help="A name from the picker; 'formula' and 'custom' are the user's own.")
    construction = Setting(help="Such as 'bernstein', the paper's, 'multiscale' or 'cascade'.")
    rng = Setting(help="Which draw of the detail is shown, for measured data.")
    draw_version = Setting(help="The version of the cascade's draw; stored work keeps its own.")
    subdivisions = Setting()
    degree = Setting()
    alpha = Setting(help="A number, one for each interval of a curve, or a rule.")
    step = Setting(allow_none=True, help="Applications of the maps shown; None is the limit.")
    alpha_formula = Setting(help="α as text, for the 'variable' construction.")
    formula = Setting(help="The text of the 'formula' example.")
    formula_domain = Setting(help="Its interval or triangle, as text.")
    bounds = Setting(allow_none=True, help="(low, high) that the values stay within, or None.")
    totals = Setting(help="Whether the cascade's values are totals, and not means.")
    keep_gaps = Setting(help="Whether the multiscale construction leaves gaps and holes empty.")
    base = Setting(allow_none=True, help="What ``integrate`` measures from, for measured data.")
    edge = Setting(allow_none=True, help="The value of readings along a region's boundary.")
    over = Setting(help="What the table is against: 'subdivisions', 'degree' or 'alpha'.")
    error = Setting(help="The table's error: of the 'integral', or the distance 'max' or 'rms'.")
    interpolant = AnyTrait(read_only=True, help="What is on screen.")
    warning = Unicode(read_only=True, help="Why a rule fell back, if it did.")
    active = Bool(True, help="While False, as on a hidden tab, nothing is redrawn.")

    def __init__(
        self,
        example: Any = None,
        domain: Any = None,
        *,
        true_integral: float | None = None,
        **traits: Any,
    ) -> None:
        chosen = {name: traits.pop(name) for name in setting_names(type(self)) if name in traits}
        # Build the model first, so that bad arguments leave no widget open.
        model = self.model = self.model_type(example, domain, true_integral, chosen)
        super().__init__("bfif-explorer", **traits)
        self._mirror()

        hints = self._hints = Hints()
        self._pictures = box("bfif-pictures")
        self._controls: list[Any] = []
        self.view = self._new_view()
        self.workspace = Workspace(model, self.view, self._draw_picture)
        self.history = self.workspace.history
        self.files = FileControls(self.workspace)
        self._work_problem = Message("bfif-problem")
        self._bar = WorkBar(
            self.history,
            lambda: self._guide.open(),
            self.reset,
            self._download_work,
            self._work_problem,
        )
        self._exports = ExportControls(model, self._save_picture, lambda: self.view.in_sight())
        self._controls[:0] = [
            SourceControls(model),
            PointControls(model, self.files.open_file),
            RecordControls(self.workspace),
            ParameterControls(model, self._sliding),
            self._exports,
        ]
        self._first_outlook = self.view.outlook()
        self.table_view = ConvergenceView()
        self._tiles, self._remarks = markup("bfif-tiles", _WAITING), Message()
        # The results have their own message. They are drawn later, and would otherwise erase the
        # picture's problem.
        self._problem, self._results_problem = Message("bfif-problem"), Message("bfif-problem")
        self._maps = SystemView()
        self._details = widgets.Accordion([self._maps], titles=["Maps, bound and certificate"])
        messages = self._remarks, self._problem, self._results_problem
        self._study = StudyControls(model, self.table_view)
        self._controls.append(self._study)
        self._results = box("bfif-results", self._tiles, *messages, self._study, self.table_view)
        take = reporting(self._results_problem)(lambda settings: self.configure(**settings))
        self._holdout = OnDemand(self._results, lambda: HoldoutView(take))
        self._cycle = OnDemand(self._results, CycleView)
        self._guide = Guide(self.workspace, self._pictures, self._problem)
        sources, points, record, parameters, exports = self._controls[:5]
        self.children = [
            self._bar,
            self._work_problem,
            box(
                "bfif-columns",
                box("bfif-controls", sources, points, self.files, record, parameters, exports),
                self._pictures,
                self._results,
            ),
            self._details,
            hints,
        ]
        self._connect_controls()
        hints.collect(self)
        self._is_stale, self._hinted = False, self._kind_of_work()
        self._panels = self._later(_PANEL_DELAY, self._draw_panels)
        self._pace = self._paced(self._reflect)
        self.observe(lambda _: self._redraw(), "interpolant")
        model.observe(lambda _: self._mirror(), "interpolant")
        self.observe(lambda _: self._redraw() if self._is_stale else None, "active")
        self._details.observe(lambda _: self._draw_maps(), "selected_index")
        self._panels.soon()

    def configure(self, **settings: Any) -> None:
        """Change several settings at once. If that fails, none changes.

        Parameters
        ----------
        **settings : dict
            New values of the explorer's traits.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> explorer = bfif.CurveExplorer("parabola", subdivisions=4, alpha=0.25)
        >>> explorer.configure(degree=2, subdivisions=8)
        >>> explorer.interpolant
        <FractalCurve: 8 intervals on [0, 1], degree 2, alpha 0.25>
        """
        self.model.configure(**settings)

    def load(
        self, data: Any, columns: Any = None, *, trusted: bool = False, **options: Any
    ) -> None:
        """Show saved work, an interpolant, or data.

        Parameters
        ----------
        data : path, file, interpolant, Samples or table
            What to show.
        columns : sequence of str or int, optional
            The columns to read.
        trusted : bool, default False
            Whether to lift the limits on time and memory for saved work. Use it only for your own
            files.
        **options : dict
            The other options of ``read_samples``.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> explorer = bfif.CurveExplorer("parabola", subdivisions=4, alpha=0.25)
        >>> explorer.load({"t": [0, 1, 2], "y": [4, 7, 5]})
        >>> explorer.interpolant.y.tolist()
        [4.0, 7.0, 5.0]
        """
        self.workspace.end_scratch()
        if isinstance(data, Interpolant | Samples):
            self.model.load(data)
            return
        file = OpenFile.of(data, columns=columns, **options)
        if formats.is_work(file.content):
            PageWork.of_one(self.workspace).open_file(file, trusted)
        elif file.options or not self.workspace.resume_link(file):
            self.model.show_file(file, {})

    def save(self, path: PathLike) -> None:
        """Write the settings, the data and the view as JSON.

        Parameters
        ----------
        path : str or path-like
            The file, which ``load`` opens.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> explorer = bfif.CurveExplorer("parabola", subdivisions=4, alpha=0.25)
        >>> explorer.save("work.json")
        """
        PageWork.of_one(self.workspace).save(path)

    def undo(self) -> None:
        """Undo the last change.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> explorer = bfif.CurveExplorer("parabola", subdivisions=4, alpha=0.25)
        >>> explorer.alpha = 0.5
        >>> explorer.undo()
        >>> explorer.alpha
        0.25
        """
        self.history.undo()

    def redo(self) -> None:
        """Redo the last change that was undone.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> explorer = bfif.CurveExplorer("parabola", subdivisions=4, alpha=0.25)
        >>> explorer.alpha = 0.5
        >>> explorer.undo()
        >>> explorer.redo()
        >>> explorer.alpha
        0.5
        """
        self.history.redo()

    def reset(self) -> None:
        """Go back to the explorer's first state. ``undo`` brings the work back.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> explorer = bfif.CurveExplorer("parabola", subdivisions=4, alpha=0.25)
        >>> explorer.configure(example="runge", alpha=0.5)
        >>> explorer.reset()
        >>> explorer.example
        'parabola'
        """
        self.workspace.end_scratch()
        self.history.reset()
        self.view.look(**self._first_outlook)

    def _download_work(self) -> None:
        name = self._exports.file_name("work.json")
        content, warning = storage.to_file(self.files.page_work.present)
        self._exports.downloader.download(name, content)
        if warning:
            raise ValueError(warning)  # The toolbar shows this error as a message.

    @property
    def table(self) -> ConvergenceTable | HoldoutTable:
        """The table on screen: the convergence study, or for measured data the hold-out check."""
        return self.model.table

    def to_python(self) -> str:
        """Write the Python code that rebuilds what is on screen.

        Returns
        -------
        str
            Code that defines ``curve`` or ``surface``, the same to the last bit.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> explorer = bfif.CurveExplorer("parabola", subdivisions=4, alpha=0.25)
        >>> "FractalCurve.from_function" in explorer.to_python()
        True
        """
        return self.model.to_python()

    def paint(self, figure: Figure) -> None:
        self._draw_picture()  # The picture is out of date if the explorer is on a hidden tab.
        self.view.paint(figure)

    def caption(self) -> str:
        return "     ".join(map(str, tiles(self.model)))

    def _mirror(self) -> None:
        model = self.model
        commit(
            self, {"interpolant": model.interpolant, "warning": model.warning} | model.settings()
        )

    def _redraw(self) -> None:
        self._is_stale = not self.active
        if self.active:
            with reporting(self._problem):
                self._draw_picture()
            if self._pace.is_due():
                self._reflect()
            set_stale(self._results, True)
            self._panels.soon()

    def _reflect(self) -> None:
        for controls in self._controls:
            controls.reflect()
        if self._hinted != self._kind_of_work():
            self._hinted = self._kind_of_work()
            self._hints.collect(self)

    def _kind_of_work(self) -> tuple[str, bool]:
        """Return the settings that decide which controls are built and how they are labelled."""
        return self.construction, self.example == "custom"

    def _draw_panels(self) -> None:
        if not self.active:
            self._is_stale = True
            return
        with reporting(self._results_problem):
            self._draw_results()
            self._draw_maps()
        set_stale(self._results, False)

    def _draw_results(self) -> None:
        diagnostics, interpolant = self.model.diagnostics, self.interpolant
        set_visible(self._details, interpolant.has_maps)
        set_visible(self.table_view, not diagnostics, keeping_width=True)
        is_learnt = isinstance(interpolant, LearntCurve)
        self._holdout.set_visible(bool(diagnostics) and not is_learnt)
        self._cycle.set_visible(is_learnt)
        self._tiles.value = "".join(tile.html() for tile in tiles(self.model))
        self._remarks.say(*remarks(self.model))
        set_visible(self._study, not diagnostics)
        if diagnostics:
            self._study.stop()
        else:
            self._draw_convergence()
        if is_learnt:
            self._cycle.get().show(interpolant.cycle())
        elif diagnostics:
            self._holdout.get().show(self.model, diagnostics)

    def _draw_convergence(self) -> None:
        self._study.draw()

    def _draw_maps(self) -> None:
        if self._details.selected_index is not None and self.interpolant.has_maps:
            self._maps.interpolant = self.interpolant

    def _sliding(self, label: str) -> AbstractContextManager[None]:
        """Return the context within which a slider changes the model."""
        return self.history.dragging(label)

    def _connect_controls(self) -> None:
        """Connect the view's tools to the other controls, once all of them are built."""

    def _new_view(self) -> Any:
        raise NotImplementedError

    def _draw_picture(self) -> None:
        raise NotImplementedError

    def _save_picture(self, name: str) -> None:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.example!r}: {self.interpolant!r}>"


class WorkBar(Panel):
    def __init__(
        self,
        history: History,
        explain: Callable[[], None],
        reset: Callable[[], None],
        save: Callable[[], None],
        problem: Message,
    ) -> None:
        super().__init__("bfif-work")

        def guarded(action: Callable[[], None]) -> Callable[[], None]:
            return reporting(problem)(action)

        undo = button("Undo", "Take the last change back", guarded(history.undo))
        redo = button("Redo", "Make it again", guarded(history.redo))
        dlink((history, "can_undo"), (undo, "disabled"), lambda can: not can)
        dlink((history, "can_redo"), (redo, "disabled"), lambda can: not can)
        self.children = [
            button("How it works", "The method in six steps", explain),
            undo,
            redo,
            button("Reset", "Go back to the start; Undo brings your work back", guarded(reset)),
            button("Save", "Download the settings and the data, to open again", guarded(save)),
        ]
