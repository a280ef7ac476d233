"""The whole page."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
from traitlets import Enum

from .. import examples
from ..io.read.errors import ReadError
from .curve_explorer import CurveExplorer
from .model.construction import BERNSTEIN
from .model.open_file import OpenFile
from .toolkit.panel import Message, Panel, box, markup, reporting, stylesheet
from .toolkit.pictured import Pictured
from .work import wrapping
from .work.keeper import Keeper

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .explorer import Explorer
    from .surface_explorer import SurfaceExplorer

_TABS = {"curve": "Curve", "surface": "Surface", "published": "Published tables"}
_TITLE = (
    "<h1>Bernstein fractal interpolation</h1>"
    "<span>Rough curves and surfaces, with exact integrals</span>"
)


class Dashboard(Pictured):
    """The tabs Curve, Surface and Published tables; each is built when it is first needed.

    ``path`` is saved work, or a data file to open with this ``construction``; None takes the
    one for what the file holds.
    ``curve`` and ``surface`` are the two explorers.
    """

    tab = Enum(list(_TABS), "curve", help="The tab in sight.")

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        construction: str | None = BERNSTEIN,
        **traits: Any,
    ) -> None:
        super().__init__("bfif-dashboard", **traits)
        self._pages = {name: box("bfif-page", _waiting(title)) for name, title in _TABS.items()}
        self._tabs = widgets.Tab(list(self._pages.values()), titles=list(_TABS.values()))
        self._problem = Message("bfif-problem")
        self._keeper = Keeper(self, self._problem)
        heading = box("bfif-header", markup("bfif-title", _TITLE), self._keeper)
        tabs = box("bfif-tabbed", self._tabs, self._keeper.address)
        self.children = [stylesheet(), heading, self._problem, tabs]
        self._explorers: dict[str, Explorer] = {}
        self._on_input(self._tabs, self._choose_tab, "selected_index")
        self.observe(lambda _: self._show_tab(), "tab")
        if path is not None:
            with reporting(self._problem):
                self._open_path(path, construction)
        self._show_tab()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the work on both explorers as JSON, which ``load`` opens."""
        wrapping.save(path, self._keeper.work(is_link=False))

    def load(self, path: str | os.PathLike[str], *, trusted: bool = False) -> None:
        """Open saved work, or a data file. ``trusted`` work may take any time and memory."""
        self._open_path(path, BERNSTEIN, trusted)

    def to_link(self) -> str:
        """The end of an address that opens this work, from its ``#`` on."""
        return "#" + wrapping.to_link(self._keeper.work(is_link=True))

    def open_link(self, link: str) -> None:
        self._keeper.open_link(link)

    def paint(self, figure: "Figure") -> None:
        self._pictured().paint(figure)

    def caption(self) -> str:
        return self._pictured().caption()

    def _pictured(self) -> "Explorer":
        return self.surface if self.tab == "surface" else self.curve

    @cached_property
    def curve(self) -> CurveExplorer:
        return self._install("curve", CurveExplorer(), other="surface")

    @cached_property
    def surface(self) -> "SurfaceExplorer":
        from .surface_explorer import SurfaceExplorer  # ipyvolume takes a second to import.

        return self._install("surface", SurfaceExplorer(), other="curve")

    @cached_property
    def _published(self) -> Panel:
        from .views.published_view import PublishedView

        return self._fill("published", PublishedView(self._open_row))

    def _install(self, name: str, explorer: Any, other: str) -> Any:
        self._explorers[name], explorer.active = explorer, self.tab == name
        explorer.files.on_upload = lambda: setattr(self, "tab", name)
        explorer.files.hand_over = lambda file: self._open_file(other, file)
        explorer.files.open_work = self._keeper.open_file
        self._keeper.watch(name, explorer.desk)
        return self._fill(name, explorer)

    def _fill(self, name: str, content: Any) -> Any:
        self._spares += self._pages[name].children
        self._pages[name].children = [content]
        return content

    def _choose_tab(self, index: int | None) -> None:
        if index is not None:
            with reporting(self._problem):
                self.tab = list(_TABS)[index]

    def _show_tab(self) -> None:
        self._tabs.selected_index = list(_TABS).index(self.tab)
        getattr(self, "_published" if self.tab == "published" else self.tab)
        for name, explorer in self._explorers.items():
            explorer.active = name == self.tab

    def _open_row(self, settings: dict[str, Any]) -> None:
        name = "curve" if settings["example"] in examples.CURVES else "surface"
        getattr(self, name).configure(**settings, step=None, construction=BERNSTEIN)
        self.tab = name

    def _open_file(self, tab: str, file: OpenFile, construction: str | None = None) -> None:
        self.tab = tab
        getattr(self, tab).files.open_file(file, construction)

    def _open_path(
        self, path: str | os.PathLike[str], construction: str | None, trusted: bool = False
    ) -> None:
        file = OpenFile.of(path)
        if wrapping.is_work(file.content):
            return self._keeper.open_file(file, trusted)
        try:
            is_surface = file.samples.points.ndim == 2
        except ReadError:  # The explorer says why, and offers the choices.
            is_surface = False
        self._open_file("surface" if is_surface else "curve", file, construction)

    def __repr__(self) -> str:
        return f"<Dashboard on the {self.tab} tab>"


def _waiting(title: str) -> widgets.HTML:
    return markup("bfif-loading", f'<p class="bfif-waiting">Loading {title.lower()}…</p>')
