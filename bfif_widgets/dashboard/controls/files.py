"""The buttons that open a file: of data, of saved work, or of a finer record."""

from collections.abc import Callable
from typing import cast

from ...core.samples import Samples
from ...io.read.boundaries import is_boundary
from ...io.read.errors import ReadError
from ..model.curve import CurveModel
from ..model.open_file import OpenFile
from ..model.sources import TYPED
from ..toolkit.browser import Upload
from ..toolkit.panel import Message, Panel, box, button, reporting, set_visible, working
from ..work.formats import is_work
from ..work.workspace import PageWork, Workspace
from .reading import ReadingControls, question_of


class FileControls(Panel):
    """The button that opens a file, and the controls for how to read it.

    If a file cannot be loaded, the model keeps its previous data.
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("bfif-group")
        self._workspace, self._model = workspace, workspace.model
        self._file: OpenFile | None = None
        self._is_new = False  # Whether the file has been received but is not yet on screen.
        self._construction: str | None = None
        self._reading: ReadingControls | None = None
        # A dashboard replaces these three. They hold the work on both tabs, bring this tab to the
        # front, and open a file on the other tab.
        self.page_work = PageWork.of_one(workspace)
        self.on_upload: Callable[[], None] = lambda: None
        self.hand_over: Callable[[OpenFile], None] | None = None
        self.open_boundary: Callable[[str, bytes], None] = lambda name, _: self._problem.say(
            f"{name} holds a boundary, which is for a surface."
        )
        self._problem, self._busy = Message("bfif-problem"), Message("bfif-busy")
        self.children = [Upload(self._receive, self._problem.say), self._busy, self._problem]
        self._model.observe(lambda _: self._follow_source(), "source")
        self._follow_source()

    def open_file(self, file: OpenFile, construction: str | None = None) -> None:
        """Show a file. By default, the construction is the one that suits its values' meaning."""
        if not file.is_typed:
            self._workspace.end_scratch()
        if "file" in (self._model.awaited or {}) and self._workspace.resume_link(file):
            return
        before = self._file
        self._is_new = not (before and before.content is None and before.name == file.name)
        # This is the file that saved work asked for, so apply the saved reading options.
        if before and not self._is_new:
            file = file.answered(**before.options)
        self._construction = construction
        with working(self._busy, f"Reading {file.name}…"):
            file = file.with_slice(self._model.dimensions)
            file = file.with_dates() if self._model.dimensions == 1 else file
        self._read(file)

    def _receive(self, name: str, content: bytes) -> None:
        file, is_data = OpenFile(name, content), False
        if is_boundary(content) and not is_work(content):
            self._workspace.end_scratch()
            return self.open_boundary(name, content)
        with reporting(self._problem), working(self._busy, f"Opening {name}…"):
            if is_work(content):
                self.page_work.open_file(file)
            else:
                is_data = not self.page_work.resume_links(file)
        if is_data:
            self.on_upload()
            self.open_file(file)

    def _follow_source(self) -> None:
        """Show the reading controls for the model's current file, however it was loaded."""
        file = self._model.source.file
        self._problem.say()
        if file is not self._file:
            self._file, self._is_new = file, False
            self._reflect(file and file.samples, None)

    def _hand_over(self) -> None:
        if self.hand_over and (file := self._file):
            # Columns chosen for this tab cannot suit the other.
            columns = file.options.get("columns")
            is_ours = self._model.dimensions == (
                2 if columns == "grid" else max(len(columns or ()) - 1, 1)
            )
            self.hand_over(file.answered(columns=None) if is_ours else file)

    def _read(self, file: OpenFile) -> None:
        self._file, samples, question = file, None, None
        with reporting(self._problem):
            try:
                with working(self._busy, f"Reading {file.name}…"):
                    samples = file.samples
                    _check_kind(samples, self._model.dimensions)
                with working(self._busy, f"Interpolating {len(samples.values):,} samples…"):
                    self._show(file)
            except ReadError as error:
                question = error
                raise ValueError(question_of(file, error)) from None
        if file.content is None and (shown := self._model.source.samples):
            samples = samples or shown  # Keep the pickers while the page asks for the file again.
        self._reflect(samples, question)

    def _show(self, file: OpenFile) -> None:
        # An older link has no reading options. It waits until the user has chosen them, and is
        # resumed here.
        awaited = self._model.awaited or {}
        if "file" in awaited or not self._workspace.resume_link(file):
            if self._is_new:
                chosen = {"construction": self._construction} if self._construction else None
                self._model.show_file(file, chosen)
            else:
                self._model.read_again(file)
        self._is_new = False

    def _reflect(self, samples: Samples | None, question: ReadError | None) -> None:
        file = self._file
        if file and file.is_typed and not question and self._model.example == TYPED:
            # Typed points need no reading controls, since their table shows how they were read.
            file = None
        # These controls are built only for the first file, so that the page opens sooner.
        if file and not self._reading:
            self._reading = ReadingControls(self._model.dimensions, self._read, self._hand_over)
            self.children += (self._reading,)
        if self._reading:
            set_visible(self._reading, file is not None)
            if file:
                self._reading.can_hand_over = bool(self.hand_over and file.content is not None)
                self._reading.reflect(file, samples, question)


def _check_kind(samples: Samples, dimensions: int) -> None:
    if samples.points.ndim != dimensions:
        kind = "a curve" if samples.points.ndim == 1 else "a surface"
        if len(samples.available) > dimensions:
            raise ReadError(f"It holds {kind}", "columns", samples.available, "pass columns=")
        raise ReadError(f"It holds {kind}, which cannot be shown here.", "columns")


class RecordControls(Panel):
    """The button that opens a finer record, for means or totals with dates."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("bfif-group")
        self._workspace, self._model = workspace, cast(CurveModel, workspace.model)
        self.reflect()

    def _build(self) -> None:
        self._note, self._problem = Message(), Message("bfif-problem")
        upload = Upload(
            lambda name, content: self._open(OpenFile(name, content)),
            self._problem.say,
            label="Learn from a finer record…",
            tip="Some hours from this station or a neighbour, which give the days their course",
        )
        self._upload = box("bfif-stack", upload)
        self._forget = button("Forget the record", "Split without it", self._forget_record)
        self._questions = box("bfif-contents")
        self.children = [self._upload, self._forget, self._note, self._problem, self._questions]

    def _forget_record(self) -> None:
        with reporting(self._problem):
            self._model.configure(like=None)

    def _open(self, file: OpenFile) -> None:
        self._read(file.with_slice(1))

    def _read(self, file: OpenFile) -> None:
        samples, question = None, None
        with reporting(self._problem), working(self._note, "Learning…"):
            if not self._workspace.resume_link(file):
                file = file.with_dates(self._model.source.quantity)
                try:
                    _check_kind(samples := file.samples, 1)
                    self._model.configure(like=file)
                except ReadError as error:
                    question = error
                    raise ValueError(question_of(file, error)) from None
                except ValueError as error:
                    raise ValueError(f"{file.name}: " + str(error)) from None
        self.reflect(keep_problem=True)
        # Offer the reading controls, since another column or option may solve the problem.
        if self._problem.value:
            if not self._questions.children:
                self._questions.children = [ReadingControls(1, self._read)]
            self._questions.children[0].reflect(file, samples, question)
            set_visible(self._questions, True)

    def reflect(self, keep_problem: bool = False) -> None:
        model = self._model
        applies = "like" in model.method.controls and model.interpolant.x.dtype.kind == "M"
        set_visible(self, applies)
        if not applies:
            return
        if not self.children:
            self._build()
        set_visible(self._upload, model.like is None)
        set_visible(self._forget, model.like is not None)
        set_visible(self._questions, False)
        self._note.say(model.like and f"Learning from {model.like.source}.")
        if not keep_problem:
            self._problem.say()
