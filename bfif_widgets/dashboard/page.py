"""``Dashboard``: the whole page."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
from traitlets import Enum

from .. import examples
from ..io.read.errors import ReadError
from .curve_explorer import CurveExplorer
from .model.constructions import BERNSTEIN
from .model.open_file import OpenFile
from .toolkit.panel import Message, Panel, box, markup, page_support, reporting
from .toolkit.view import StillPanel
from .work import formats, storage
from .work.url_state import UrlState
from .work.workspace import PageWork

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .explorer import Explorer
    from .surface_explorer import SurfaceExplorer

_TABS = {"curve": "Curve", "surface": "Surface", "published": "Published tables"}
_TITLE = (
    "<h1>Bernstein fractal interpolation</h1>"
    "<span>Rough curves and surfaces, with exact integrals</span>"
)


class Dashboard(StillPanel):
    """The whole page as a widget, with the tabs Curve, Surface and Published tables.

    Parameters
    ----------
    path : str or path-like, optional
        Saved work or a data file to open.
    construction : str or None, default "bernstein"
        The construction for a data file. None chooses the one that suits the file's values.
    **traits : dict
        First values of its traits, such as ``tab``.

    Attributes
    ----------
    tab : {"curve", "surface", "published"}
        The tab in sight. Each is built when it is first needed.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> page = bfif.Dashboard()
    >>> page.curve.alpha = 0.5
    >>> page
    <Dashboard on the curve tab>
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
        self._work = PageWork(lambda name: getattr(self, name).workspace, self)
        self._url_state = UrlState(self._work, self._problem)
        heading = box("bfif-header", markup("bfif-title", _TITLE), self._url_state)
        tabs = box("bfif-tabbed", self._tabs, self._url_state.address)
        self.children = [page_support(), heading, self._problem, tabs]
        self._explorers: dict[str, Explorer] = {}
        self._on_input(self._tabs, self._choose_tab, "selected_index")
        self.observe(lambda _: self._show_tab(), "tab")
        self.observe(lambda _: self._url_state.follow(), "tab")
        if path is not None:
            with reporting(self._problem):
                self._open_path(path, construction)
        self._show_tab()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the work on both explorers as JSON.

        Parameters
        ----------
        path : str or path-like
            The file, which ``load`` opens.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.Dashboard().save("work.json")
        """
        self._work.save(path)

    def load(self, path: str | os.PathLike[str], *, trusted: bool = False) -> None:
        """Open saved work, or a data file.

        Parameters
        ----------
        path : str or path-like
            The file.
        trusted : bool, default False
            Whether to lift the limits on time and memory for saved work. Use it only for your own
            files.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.CurveExplorer("runge").save("work.json")
        >>> page = bfif.Dashboard()
        >>> page.load("work.json")
        >>> page.curve.example
        'runge'
        """
        self._open_path(path, BERNSTEIN, trusted)

    def to_link(self) -> str:
        """Write the settings as a link. The data of files stay out of it.

        Returns
        -------
        str
            The end of an address that opens this work, from its ``#`` on.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.Dashboard().to_link()[:6]
        '#work='
        """
        return "#" + storage.to_link(self._work.present)

    def open_link(self, link: str) -> None:
        """Open the work in a link.

        Parameters
        ----------
        link : str
            An address, or its end from the ``#`` on.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> first, second = bfif.Dashboard(), bfif.Dashboard()
        >>> first.curve.degree = 3
        >>> second.open_link(first.to_link())
        >>> second.curve.degree
        3
        """
        self._work.open_link(link)

    def paint(self, figure: Figure) -> None:
        self._pictured().paint(figure)

    def caption(self) -> str:
        return self._pictured().caption()

    def _pictured(self) -> Explorer:
        return self.surface if self.tab == "surface" else self.curve

    @cached_property
    def curve(self) -> CurveExplorer:
        """The explorer on the Curve tab."""
        return self._install("curve", CurveExplorer(), other="surface")

    @cached_property
    def surface(self) -> SurfaceExplorer:
        """The explorer on the Surface tab."""
        from .surface_explorer import SurfaceExplorer  # ipyvolume takes a second to import.

        return self._install("surface", SurfaceExplorer(), other="curve")

    @cached_property
    def _published(self) -> Panel:
        from .views.published import PublishedView

        return self._fill("published", PublishedView(self._open_row))

    def _install(self, name: str, explorer: Any, other: str) -> Any:
        self._explorers[name], explorer.active = explorer, self.tab == name
        explorer.files.on_upload = lambda: setattr(self, "tab", name)
        explorer.files.hand_over = lambda file: self._open_file(other, file)
        explorer.files.page_work = self._work
        self._work.workspaces[name] = explorer.workspace
        self._url_state.watch(explorer.workspace)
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
        workspace = getattr(self, name).workspace
        workspace.end_scratch()
        workspace.model.open_example(settings)
        workspace.view.show_all()
        self.tab = name

    def _open_file(self, tab: str, file: OpenFile, construction: str | None = None) -> None:
        self.tab = tab
        getattr(self, tab).files.open_file(file, construction)

    def _open_path(
        self, path: str | os.PathLike[str], construction: str | None, trusted: bool = False
    ) -> None:
        file = OpenFile.of(path)
        if formats.is_work(file.content):
            return self._work.open_file(file, trusted)
        if self._work.resume_links(file):
            return
        try:
            is_surface = file.with_slice(2).samples.points.ndim == 2
        except ReadError:  # The explorer will show the error and offer the choices.
            is_surface = False
        self._open_file("surface" if is_surface else "curve", file, construction)

    def __repr__(self) -> str:
        return f"<Dashboard on the {self.tab} tab>"


def _waiting(title: str) -> widgets.HTML:
    return markup("bfif-loading", f'<p class="bfif-waiting">Loading {title.lower()}…</p>')
