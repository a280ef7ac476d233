"""What the two explorers share: the layout, and the order in which its parts are redrawn."""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, ClassVar

import ipywidgets as widgets
from traitlets import Any as AnyTrait
from traitlets import Bool, Unicode

from ..io.read.content import is_file
from ..io.write.atomic import PathLike
from ..study.convergence import TiedToKnots
from ..study.convergence_table import ConvergenceTable
from ..study.scores import HoldoutTable
from .controls.export_controls import ExportControls
from .controls.file_controls import FileControls
from .controls.parameter_controls import ParameterControls
from .controls.point_controls import PointControls
from .controls.source_controls import SourceControls
from .controls.work_bar import WorkBar
from .guide.teacher import Teacher
from .model.model import Model
from .model.open_file import OpenFile
from .model.setting import Setting, commit, setting_names
from .toolkit.browser import Hints
from .toolkit.panel import Message, OnDemand, box, button, markup, reporting, set_visible
from .toolkit.pictured import Pictured
from .views.convergence_view import ConvergenceView
from .views.holdout_view import HoldoutView
from .views.results import remarks, stall_remark, tiles
from .views.system_view import SystemView
from .work import wrapping
from .work.desk import Desk
from .work.history import History

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANEL_DELAY = 0.3
_WAITING = '<p class="bfif-waiting">Integrating…</p>'


class Explorer(Pictured):
    """Controls, a picture and results. The picture is redrawn at once; the rest soon after.

    Its traits mirror those of its ``model``, and setting one changes the model.
    """

    model_type: ClassVar[type[Model]]
    dimensions: ClassVar[int]
    model: Model

    example = Setting(help="A name from the picker; 'formula' and 'custom' are the user's own.")
    construction = Setting(help="Such as 'bernstein', the paper's, 'multiscale' or 'cascade'.")
    rng = Setting(help="Which draw of the detail is shown, for measured data.")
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
        # First: a refusal leaves no widget.
        model = self.model = self.model_type(example, domain, true_integral, chosen)
        super().__init__("bfif-explorer", **traits)
        self._mirror()

        hints = self._hints = Hints()
        self.history = History(model)
        self.files = FileControls(model)
        self._work_problem = Message("bfif-problem")
        self._bar = WorkBar(
            self.history,
            lambda: self._teacher.open(),
            self.reset,
            self._download_work,
            self._work_problem,
        )
        self._exports = ExportControls(model, self._save_picture, lambda: self.view.in_sight())
        self._controls: list[Any] = [
            SourceControls(model),
            PointControls(model, self.files.open_file),
            ParameterControls(model, self._sliding),
            self._exports,
        ]
        self._pictures = box("bfif-pictures")
        self.view = self._new_view()
        self.desk = Desk(model, self.view, self._draw_picture)
        self.files.open_work = self.desk.open_file
        self._first_outlook = self.view.outlook()
        self.table_view = ConvergenceView()
        self._tiles, self._remarks = markup("bfif-tiles", _WAITING), Message()
        # Two, or the results, which are drawn later, would wipe out the picture's problem.
        self._problem, self._results_problem = Message("bfif-problem"), Message("bfif-problem")
        self._maps = SystemView()
        self._details = widgets.Accordion([self._maps], titles=["Maps, bound and certificate"])
        messages = self._remarks, self._problem, self._results_problem
        self._converge = button(
            "Use a rule that converges",
            "Let α shrink as the square of the subdivisions",
            reporting(self._results_problem)(lambda: self.configure(alpha="inverse-square")),
        )
        self._stall = Message()
        self._advice = box("bfif-advice bfif-hidden", self._stall, self._converge)
        self._results = box("bfif-results", self._tiles, *messages, self._advice, self.table_view)
        self._holdout = OnDemand(self._results, HoldoutView)
        self._teacher = Teacher(model, self.view, self._pictures, self._problem)
        sources, points, parameters, exports = self._controls
        self.children = [
            self._bar,
            self._work_problem,
            box(
                "bfif-columns",
                box("bfif-controls", sources, points, self.files, parameters, exports),
                self._pictures,
                self._results,
            ),
            self._details,
            hints,
        ]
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
        """Change several settings at once. If that fails, none changes."""
        self.model.configure(**settings)

    def load(
        self, data: Any, columns: Any = None, *, trusted: bool = False, **options: Any
    ) -> None:
        """Show saved work, an interpolant, ``Samples``, or what ``read_samples`` reads.

        Saved work that is ``trusted`` may take any time and memory.
        """
        if not is_file(data):
            return self.model.load(data, columns, **options)
        file = OpenFile.of(data, columns=columns, **options)
        if wrapping.is_work(file.content):
            self.desk.open_file(file, trusted)
        else:
            self.model.show_file(file, {})

    def save(self, path: PathLike) -> None:
        """Write the settings, the data and the view as JSON, which ``load`` opens."""
        wrapping.save(path, self.desk.work())

    def undo(self) -> None:
        self.history.undo()

    def redo(self) -> None:
        self.history.redo()

    def reset(self) -> None:
        """Go back to how the explorer began. ``undo`` takes that back too."""
        self.history.reset()
        self.view.look(**self._first_outlook)

    def _download_work(self) -> None:
        name = self._exports.file_name("work.json")
        self._exports.courier.download(name, wrapping.to_file(self.desk.work()))

    @property
    def table(self) -> ConvergenceTable | HoldoutTable:
        """The study on screen: of convergence, or for measured data the hold-out check."""
        return self.model.table

    def to_python(self) -> str:
        """Code that rebuilds ``interpolant`` exactly."""
        return self.model.to_python()

    def paint(self, figure: "Figure") -> None:
        self._draw_picture()  # It may be on a hidden tab.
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
            self._panels.soon()

    def _reflect(self) -> None:
        for controls in self._controls:
            controls.reflect()
        if self._hinted != self._kind_of_work():
            self._hinted = self._kind_of_work()
            self._hints.collect(self)

    def _kind_of_work(self) -> tuple[str, bool]:
        """Some controls are built, or named, to suit it."""
        return self.construction, self.example == "custom"

    def _draw_panels(self) -> None:
        if not self.active:
            self._is_stale = True
            return
        with reporting(self._results_problem):
            self._draw_results()
            self._draw_maps()

    def _draw_results(self) -> None:
        measurements, interpolant = self.model.measurements, self.interpolant
        set_visible(self._details, interpolant.has_maps)
        set_visible(self.table_view, not measurements, keeping_width=True)
        self._holdout.set_visible(bool(measurements))
        self._tiles.value = "".join(tile.html() for tile in tiles(self.model))
        self._remarks.say(*remarks(self.model))
        if measurements:
            set_visible(self._advice, False)
            self._holdout.get().show(interpolant, measurements, self.model.source.names)
        else:
            self._draw_convergence()

    def _draw_convergence(self) -> None:
        lit = self.subdivisions if self.model.subdivision_range() else None
        try:
            self.table_view.update(table=self.table, subdivisions=lit, degree=self.degree)
        except ValueError as error:
            self.table_view.table = None
            set_visible(self._advice, False)
            sentence = f"There is no convergence table, as the {error}"
            if isinstance(error, TiedToKnots):  # That is nobody's mistake.
                return self._remarks.say(*remarks(self.model), sentence)
            raise ValueError(sentence) from None
        self._stall.say(sentence := stall_remark(self.model))
        set_visible(self._advice, bool(sentence))

    def _draw_maps(self) -> None:
        if self._details.selected_index is not None and self.interpolant.has_maps:
            self._maps.interpolant = self.interpolant

    def _sliding(self, label: str) -> AbstractContextManager[None]:
        """Within this, a slider changes the model."""
        return self.history.dragging(label)

    def _new_view(self) -> Any:
        raise NotImplementedError

    def _draw_picture(self) -> None:
        raise NotImplementedError

    def _save_picture(self, name: str) -> None:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.example!r}: {self.interpolant!r}>"
