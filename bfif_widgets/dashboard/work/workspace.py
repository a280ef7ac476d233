"""The live work: each tab's model and view, from which work is read and to which it is restored."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from ...io.write.files import PathLike, replacing
from ..model.base import Model
from ..model.open_file import OpenFile
from ..model.sources import DataSource, Source
from ..model.work import TabWork, Work
from . import formats, storage
from .formats import Budget, Section
from .history import History
from .samples import is_named


class Workspace:
    """One explorer's work."""

    def __init__(self, model: Model, view: Any, draw_picture: Callable[[], None]) -> None:
        self.model, self.view, self._draw_picture = model, view, draw_picture
        self.name, self.history = model.interpolant.noun, History(model)
        self._held: TabWork | None = None
        self._scratch = ExitStack()

    @property
    def present(self) -> TabWork:
        """The user's work. While the guide shows a temporary copy, this is the original."""
        return self._held or replace(self.model.work, outlook=self.view.outlook())

    def work(self) -> Section:
        return storage.describe(Work(self.name, {self.name: self.present}), is_link=False)

    def describe(self, is_link: bool = False) -> Section:
        return storage.describe_tab(self.present, is_link)

    def resume(self, work: TabWork) -> None:
        """Show other work. If that fails, the present work stays."""
        self.end_scratch()
        before = self.present
        try:
            self._show(work)
        except Exception:
            self._show(before)
            raise

    def _show(self, work: TabWork) -> None:
        self.model.restore(work)
        self._look(work)

    def _look(self, work: TabWork) -> None:
        # Draw even on a hidden tab, since the zoom and the camera apply to this picture.
        self._draw_picture()
        self.view.look(**work.outlook or {})

    def start_scratch(self, on_end: Callable[[], None]) -> None:
        """Set the work aside, so that changes until ``end_scratch`` apply to a temporary copy."""
        if self._held is None:
            self._held = self.present
            self._scratch.enter_context(self._holding(self._held))
            self._scratch.callback(on_end)

    @contextmanager
    def _holding(self, work: TabWork) -> Iterator[None]:
        with self.history.scratch():
            yield
        self._look(work)
        self._held = None

    def end_scratch(self) -> None:
        self._scratch.close()

    def open_data(self) -> Iterator[Source | OpenFile]:
        """Yield the user's data that are open, which a link may name."""
        work = self.present
        data = work.source if work.settings["example"] == "custom" else None
        like = work.settings.get("like")
        record = like if isinstance(like, OpenFile) else None
        yield from filter(None, [data, work.hidden_sources.get("custom"), record])

    def awaits(self, file: OpenFile) -> bool:
        """Tell whether a link waits for a file of this name."""
        part = self.present.awaited
        return bool(part) and any(is_named(named, file) for named in storage.awaited_files(part))

    def resume_link(self, file: OpenFile) -> bool:
        """Pass a file to the link that waits for it.

        Return False if the link needs another file.
        """
        if not self.awaits(file):
            return False
        present = self.present
        part = dict(present.awaited or {})
        given: list[Source | OpenFile] = [file]
        # An older link has no reading options, so use the ones that the user chose.
        if "file" not in part and "absent" in part:
            try:
                given.append(DataSource(file.samples, file))
            except ValueError:
                return False
        with formats.opening("The link"):
            arguments = type(self.model), part, True, Budget.for_size(0)
            work = storage.rebuild_tab(present, *arguments, [*given, *self.open_data()])
            like = work.settings.get("like")
            used = (work.source and work.source.file, like if isinstance(like, OpenFile) else None)
            if is_taken := any(other and other.content is file.content for other in used):
                self.resume(work)
        return is_taken


class PageWork:
    """The work on all tabs of a dashboard, or on an explorer that stands alone.

    ``workspace_of`` returns a tab's workspace, building its explorer if necessary, or None if there
    is no such tab. ``page`` has the attribute ``tab``, and is None for a lone explorer.
    """

    def __init__(self, workspace_of: Callable[[str], Workspace | None], page: Any = None) -> None:
        self._workspace_of, self._page = workspace_of, page
        self.workspaces: dict[str, Workspace] = {}

    @classmethod
    def of_one(cls, workspace: Workspace) -> "PageWork":
        work = cls({workspace.name: workspace}.get)
        work.workspaces[workspace.name] = workspace
        return work

    @property
    def present(self) -> Work:
        tabs = {name: workspace.present for name, workspace in self.workspaces.items()}
        return Work(self._page.tab if self._page else next(iter(tabs)), tabs)

    def save(self, path: PathLike) -> None:
        content, warning = storage.to_file(self.present)
        with replacing(path) as draft:
            draft.write_bytes(content)
        if warning:
            warnings.warn(warning, stacklevel=3)

    def open_file(self, file: OpenFile, trusted: bool = False) -> None:
        with formats.opening(file.name):
            stored = formats.from_file(file.content)
            if self._page or self.workspaces.keys() & stored.keys():
                return self._open(stored, False, Budget.for_file(file.content, trusted))
        noun = next(iter(self.workspaces))
        raise ValueError(f"{file.name} holds no {noun}, so this explorer cannot show it.")

    def open_link(self, link: str) -> None:
        with formats.opening("The link"):
            self._open(formats.from_link(link), True, Budget.for_size(0))

    def _open(self, stored: Section, is_link: bool, budget: Budget) -> None:
        if self._page and stored["tab"] not in self._page.traits()["tab"].values:
            raise ValueError("it names no tab.")
        open_data = [data for space in self.workspaces.values() for data in space.open_data()]
        rebuilt = []
        for name, kind in storage.MODELS.items():
            if name in stored and (workspace := self._workspace_of(name)):
                arguments = kind, stored[name], is_link, budget, open_data
                rebuilt.append((workspace, storage.rebuild_tab(workspace.present, *arguments)))
        with ExitStack() as way_back:
            for workspace, work in rebuilt:
                before = workspace.present
                workspace.resume(work)
                way_back.callback(workspace.resume, before)
            way_back.pop_all()
        if self._page:
            self._page.tab = stored["tab"]

    def resume_links(self, file: OpenFile) -> bool:
        """Pass a file to each tab whose link waits for it, and tell whether any tab took it."""
        takers = [name for name, space in self.workspaces.items() if space.resume_link(file)]
        if takers and self._page and self._page.tab not in takers:
            self._page.tab = takers[0]
        return bool(takers)
