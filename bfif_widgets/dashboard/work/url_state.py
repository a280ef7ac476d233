"""Keeps a dashboard's work in the page's address, and opens links and saved work."""

from contextlib import ExitStack
from typing import Any

from ...io.write.files import PathLike
from ..model.base import Model
from ..model.curve import CurveModel
from ..model.sources import OpenFile
from ..model.surface import SurfaceModel
from ..toolkit.browser import Address
from ..toolkit.panel import Message, Panel, reporting
from . import formats
from .formats import Budget, Work
from .workspace import Workspace, fingerprint, rebuild_model, save

_MODELS: dict[str, type[Model]] = {"curve": CurveModel, "surface": SurfaceModel}
_LEFT_OUT = "The data of {} stay out of the link; Save keeps them."
_WANTED = "This link’s settings are for {}, whose data stay out of links. Open that file again."


class UrlState(Panel):
    """Keeps a dashboard's work in the page's address.

    ``page`` has the trait ``tab``, and builds its ``curve`` and ``surface`` on demand.
    """

    def __init__(self, page: Any, problem: Message) -> None:
        super().__init__("bfif-link")
        self._page, self._problem, self._note = page, problem, Message()
        self.address = Address(self._hear)
        self._workspaces: dict[str, Workspace] = {}
        self._waiting: Work = {}  # Parts of a link whose files are not open yet.
        self._is_listening = False
        self._write = self._later(0.15, self._write_address)
        self.children = [self._note]
        page.observe(lambda _: self._changed(), "tab")

    def watch(self, name: str, workspace: Workspace) -> None:
        self._workspaces[name] = workspace
        workspace.model.observe(lambda _: self._changed(), "revision")
        workspace.view.on_look(self._changed)

    def work(self, is_link: bool) -> Work:
        own = {name: workspace.describe(is_link) for name, workspace in self._workspaces.items()}
        return {"tab": self._page.tab} | own

    def save(self, path: PathLike) -> None:
        save(path, self.work(is_link=False), [own.model for own in self._workspaces.values()])

    def open_file(self, file: OpenFile, trusted: bool = False) -> None:
        with formats.opening(file.name):
            self._open(
                formats.from_file(file.content), False, Budget.for_file(file.content, trusted)
            )

    def open_link(self, link: str) -> None:
        with formats.opening("The link"):
            self._open(formats.from_link(link), True, Budget.for_size(0))

    def _open(self, work: Work, is_link: bool, budget: Budget) -> None:
        if work["tab"] not in self._page.traits()["tab"].values:
            raise ValueError("it names no tab.")
        snapshots, waiting = {}, {}
        for name in filter(work.__contains__, _MODELS):
            part = work[name]
            source = self._source_for(name, part)
            if "absent" in part and source is None:
                waiting[name] = part | {"title": str(part["absent"][0])[:100]}
            else:
                own = _for_open_data(source) if source else budget
                snapshots[name] = rebuild_model(_MODELS[name], part, is_link, own, source)
        with ExitStack() as way_back:
            for name, snapshot in snapshots.items():
                workspace = getattr(self._page, name).workspace
                before = workspace.model.snapshot(), workspace.describe(is_link=True)
                workspace.resume(snapshot, work[name])
                way_back.callback(workspace.resume, *before)
            way_back.pop_all()
        self._page.tab, self._waiting = work["tab"], waiting

    def _source_for(self, name: str, part: Work) -> Any:
        """The data that a link names, if they are open."""
        if "absent" in part and name in self._workspaces:
            model = self._workspaces[name].model
            if model.example == "custom" and fingerprint(model.source) == part["absent"]:
                return model.source
        return None

    def _changed(self) -> None:
        if self._is_listening:
            self._write.once_quiet()

    def _hear(self, message: dict[str, Any]) -> None:
        if "copied" in message:
            done = "Link copied." if message["copied"] else "Copy the link from the address bar."
            return self._note.say(done, *self._caveats())
        if message.get("link"):
            self._is_listening = False
            with reporting(self._problem):
                self.open_link(str(message["link"]))
            # The address stays as it came until the next change, even if it could not be opened.
            self.address.send({"fragment": None})
            self._note.say(*self._caveats())
        else:
            self._write_address(copy="copy" in message)
        self._is_listening = True

    def _write_address(self, copy: bool = False) -> None:
        self._write.cancel()
        for name, part in list(self._waiting.items()):
            if source := self._source_for(name, part):
                del self._waiting[name]
                with reporting(self._problem), formats.opening("The link"):
                    snapshot = rebuild_model(
                        _MODELS[name], part, True, _for_open_data(source), source
                    )
                    self._workspaces[name].resume(snapshot, part)
        try:
            fragment = formats.to_link(self.work(is_link=True))
            self._note.say(*self._caveats())
        except ValueError as error:
            fragment, copy = "", False
            self._note.say(str(error))
        self.address.send({"fragment": fragment, "copy": copy})

    def _caveats(self) -> list[str]:
        models = [workspace.model for workspace in self._workspaces.values()]
        own = [model.source.title for model in models if model.example == "custom"]
        records = ((getattr(model, "like", None), model.source.finer) for model in models)
        own += [like.source for like, built_in in records if like not in (None, built_in)]
        wanted = [_WANTED.format(part["title"]) for part in self._waiting.values()]
        return [*wanted, _LEFT_OUT.format(" and ".join(own))] if own else wanted


def _for_open_data(source: Any) -> Budget:
    """Make the budget for a link to data that are open, as if it had brought them."""
    return Budget.for_size(8 * getattr(source, "count", 0))
