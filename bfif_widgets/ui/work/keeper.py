"""Keeps a dashboard's work in the page's address, and opens links and saved work."""

from contextlib import ExitStack
from typing import Any

from ..model.curve_model import CurveModel
from ..model.model import Model
from ..model.open_file import OpenFile
from ..model.surface_model import SurfaceModel
from ..toolkit.browser import Address
from ..toolkit.panel import Message, Panel, reporting
from . import parts, wrapping
from .budget import Budget
from .desk import Desk
from .wrapping import Work

_MODELS: dict[str, type[Model]] = {"curve": CurveModel, "surface": SurfaceModel}
_LEFT_OUT = "The data of {} stay out of the link; Save keeps them."
_WANTED = "This link’s settings are for {}, whose data stay out of links. Open that file again."


class Keeper(Panel):
    """``page`` has the trait ``tab``, and builds its ``curve`` and ``surface`` on demand."""

    def __init__(self, page: Any, problem: Message) -> None:
        super().__init__("bfif-link")
        self._page, self._problem, self._note = page, problem, Message()
        self.address = Address(self._hear)
        self._desks: dict[str, Desk] = {}
        self._waiting: Work = {}  # Parts of a link whose files are not open yet.
        self._is_listening = False
        self._write = self._later(0.15, self._write_address)
        self.children = [self._note]
        page.observe(lambda _: self._changed(), "tab")

    def watch(self, name: str, desk: Desk) -> None:
        self._desks[name] = desk
        desk.model.observe(lambda _: self._changed(), "revision")
        desk.view.on_look(self._changed)

    def work(self, is_link: bool) -> Work:
        own = {name: desk.describe(is_link) for name, desk in self._desks.items()}
        return {"tab": self._page.tab} | own

    def open_file(self, file: OpenFile, trusted: bool = False) -> None:
        with wrapping.opening(file.name):
            self._open(
                wrapping.from_file(file.content), False, Budget.for_file(file.content, trusted)
            )

    def open_link(self, link: str) -> None:
        with wrapping.opening("The link"):
            self._open(wrapping.from_link(link), True, Budget.for_size(0))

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
                snapshots[name] = parts.rebuild(_MODELS[name], part, is_link, own, source)
        with ExitStack() as way_back:
            for name, snapshot in snapshots.items():
                desk = getattr(self._page, name).desk
                before = desk.model.snapshot(), desk.describe(is_link=True)
                desk.resume(snapshot, work[name])
                way_back.callback(desk.resume, *before)
            way_back.pop_all()
        self._page.tab, self._waiting = work["tab"], waiting

    def _source_for(self, name: str, part: Work) -> Any:
        """The data that a link names, if they are open."""
        if "absent" in part and name in self._desks:
            model = self._desks[name].model
            if model.example == "custom" and parts.fingerprint(model.source) == part["absent"]:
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
                with reporting(self._problem), wrapping.opening("The link"):
                    snapshot = parts.rebuild(
                        _MODELS[name], part, True, _for_open_data(source), source
                    )
                    self._desks[name].resume(snapshot, part)
        try:
            fragment = wrapping.to_link(self.work(is_link=True))
            self._note.say(*self._caveats())
        except ValueError as error:
            fragment, copy = "", False
            self._note.say(str(error))
        self.address.send({"fragment": fragment, "copy": copy})

    def _caveats(self) -> list[str]:
        models = (desk.model for desk in self._desks.values())
        own = [model.source.title for model in models if model.example == "custom"]
        wanted = [_WANTED.format(part["title"]) for part in self._waiting.values()]
        return [*wanted, _LEFT_OUT.format(" and ".join(own))] if own else wanted


def _for_open_data(source: Any) -> Budget:
    """Data that their user has opened count as if the link had brought them."""
    return Budget.for_size(8 * getattr(source, "count", 0))
