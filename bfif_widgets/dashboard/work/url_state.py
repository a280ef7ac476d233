"""Keeps a dashboard's work in the page's address, from which a reload brings it back."""

from typing import Any

from ..model.work import TabWork
from ..toolkit.browser import Address
from ..toolkit.panel import Message, Panel, reporting
from . import storage
from .workspace import PageWork, Workspace

_LEFT_OUT = "The data of {} stay out of the link; Save keeps them."
_WANTED = "This link’s settings are for {}, whose data stay out of links. Open that file again."
_WANTED_RECORD = "This link learns from the finer record {}. Open that file again."


class UrlState(Panel):
    """Writes the address after each change, and says what a link leaves out or waits for."""

    def __init__(self, work: PageWork, problem: Message) -> None:
        super().__init__("bfif-link")
        self._work, self._problem, self._note = work, problem, Message()
        self.address = Address(self._hear)
        self._is_listening = False
        self._write = self._later(0.15, self._write_address)
        self.children = [self._note]

    def watch(self, workspace: Workspace) -> None:
        workspace.model.observe(lambda _: self.follow(), "revision")
        workspace.model.observe(lambda _: self._note.say(*self._caveats()), "awaited")
        workspace.view.on_look(self.follow)

    def follow(self) -> None:
        if self._is_listening:
            self._write.once_quiet()

    def _hear(self, message: dict[str, Any]) -> None:
        if "copied" in message:
            done = "Link copied." if message["copied"] else "Copy the link from the address bar."
            return self._note.say(done, *self._caveats())
        if message.get("link"):
            self._is_listening = False
            with reporting(self._problem):
                self._work.open_link(str(message["link"]))
            # Leave the address unchanged until the next change, even if the link could not be
            # opened.
            self.address.send({"fragment": None})
            self._note.say(*self._caveats())
        else:
            self._write_address(copy="copy" in message)
        self._is_listening = True

    def _write_address(self, copy: bool = False) -> None:
        self._write.cancel()
        try:
            fragment = storage.to_link(self._work.present)
            self._note.say(*self._caveats())
        except ValueError as error:
            fragment, copy = "", False
            self._note.say(str(error))
        self.address.send({"fragment": fragment, "copy": copy})

    def _caveats(self) -> list[str]:
        tabs = self._work.present.tabs.values()
        wanted = dict.fromkeys(_wanted(work) for work in tabs if work.awaited)
        names = dict.fromkeys(name for work in tabs for name in _left_out(work))
        return [*wanted, _LEFT_OUT.format(" and ".join(names))] if names else [*wanted]


def _wanted(work: TabWork) -> str:
    part: Any = work.awaited
    names = [file["name"] for file in storage.awaited_files(part)]
    has_data = "absent" not in part or (work.source and work.source.title[:100] == names[0])
    if has_data and "like_file" in part:
        return _WANTED_RECORD.format(names[-1])
    return _WANTED.format(names[0])


def _left_out(work: TabWork) -> list[str]:
    source: Any = work.source
    names = [source.title] if work.settings["example"] == "custom" else []
    like: Any = work.settings.get("like")
    if like not in (None, source.finer):
        names.append(getattr(like, "samples", like).source)
    return names
