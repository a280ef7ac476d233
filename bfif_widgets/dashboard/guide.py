"""The guide "How it works": its steps, and the card that shows them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import ipywidgets as widgets

from .model.settings import SURFACE_PRESETS, TEAR, Settings
from .model.work import TabWork
from .toolkit.panel import Message, Panel, box, button, markup, reporting, set_visible
from .work.workspace import Workspace


class GuideStep(NamedTuple):
    title: str
    text: str
    formula: str
    iteration: int | None
    layers: tuple[str, ...]
    shows: str = ""
    """What the view highlights: a "copy", the "integral" or the "tear"."""
    settings: Settings | None = None
    """The settings for this step's picture, where they differ from the page's defaults."""


_CURVE_STEPS = (
    GuideStep(
        "The data",
        "We know a function F only at a few points. Whatever we draw must pass through them. "
        "Subdivisions sets how many there are.",
        r"f(x_n) = F(x_n) = y_n",
        1,
        ("data", "true"),
    ),
    GuideStep(
        "Straight lines, h",
        "The plainest answer joins the points by straight lines. It has no detail between them.",
        r"h(L_n(x)) = (1 - t)\,y_{n-1} + t\,y_n, \quad t = \tfrac{x - x_0}{x_N - x_0}",
        1,
        ("data", "lines"),
    ),
    GuideStep(
        "The Bernstein polynomial, B",
        "B is a smooth version of h with the same two ends. What it misses, h − B, is the pattern "
        "that will be copied. Raise Degree to 20, and B misses by less than half as much; a single "
        "degree more does not always help.",
        r"B = \sum_k h(\xi_k) \tbinom{m}{k} t^k (1 - t)^{m - k}",
        1,
        ("data", "lines", "bernstein"),
    ),
    GuideStep(
        "One copy",
        "A map squeezes the whole graph into one interval, and scales its height above B by α. "
        "Point at any interval to see its own map.",
        r"f(L_n(x)) = h(L_n(x)) + \alpha\,\bigl(f(x) - B(x)\bigr)",
        None,
        ("data", "bernstein"),
        shows="copy",
    ),
    GuideStep(
        "The limit",
        "Copying again and again adds ever finer detail, each round α times the last. "
        "Press Play to watch it settle, and move α to make it rougher.",
        r"\|f - f_k\| \le |\alpha|^k\,\|f - B\|",
        None,
        ("data",),
    ),
    GuideStep(
        "The integral",
        "The copies’ areas add up to α times the whole, so one equation gives the exact integral "
        "of f. It is close to that of F only where α is small.",
        r"\int f = \frac{\int h - \alpha \int B}{1 - \alpha}",
        None,
        ("data", "true"),
        shows="integral",
    ),
)
_SURFACE_STEPS = (
    GuideStep(
        "The points",
        "We know F only at the vertices of small triangles, the cells. Flat pieces through them, "
        "h, are the plainest surface. Subdivisions sets how many there are.",
        r"f(p_i) = h(p_i) = F(p_i)",
        1,
        ("data", "true"),
    ),
    GuideStep(
        "Three colours",
        "Each cell has a vertex of each colour, and its map takes each corner of the whole to the "
        "vertex of that colour. So two neighbours put the same copy on their edge, and agree.",
        r"L_n(\text{corner of colour } c) = \text{vertex of cell } n \text{ of colour } c",
        1,
        ("data", "colors"),
    ),
    GuideStep(
        "The Bernstein polynomial, B",
        "B is a smooth version of h with the same three corners. What it misses, h − B, is the "
        "pattern that will be copied. Raise Degree to 20, and B misses by less than half as much.",
        r"B = \sum h(\xi_{ijk})\,\tfrac{m!}{i!\,j!\,k!}\,u^i v^j w^k, \quad i + j + k = m",
        0,
        ("data",),
        settings={"degree": 3},
    ),
    GuideStep(
        "One copy in one cell",
        "A map squeezes the whole surface into one cell, and scales its height above B by α. "
        "Point at any cell, here or in the small partition, to see its own map.",
        r"f(L_n(p)) = h(L_n(p)) + \alpha\,\bigl(f(p) - B(p)\bigr)",
        2,
        ("data",),
        shows="copy",
    ),
    GuideStep(
        "The limit, and its integral",
        "Copies of copies add ever finer detail; press Play to watch. Their volumes add up to α "
        "times the whole, so one equation gives the exact integral.",
        r"\textstyle\int f = \bigl(\int h - \alpha \int B\bigr) / (1 - \alpha)",
        None,
        ("data",),
    ),
    GuideStep(
        "The tear in the paper’s rows",
        "The paper’s cells leave vertices hanging on the top cell’s edge. That edge is straight "
        "and its neighbours’ is not, so the surface opens, as outlined. Raise α: every cell tears.",
        r"h \text{ jumps across an edge} \;\Rightarrow\; f \text{ jumps across each of its copies}",
        None,
        ("data",),
        shows="tear",
        settings={"example": TEAR} | SURFACE_PRESETS[TEAR].settings,
    ),
)
GUIDE_STEPS = {"curve": _CURVE_STEPS, "surface": _SURFACE_STEPS}


class GuideCard(Panel):
    """The card that shows one step of the guide.

    ``show`` is called with each step, and with None when the guide is closed.
    """

    def __init__(self, steps: Sequence[GuideStep], show: Callable[[GuideStep | None], Any]) -> None:
        super().__init__("bfif-guide")
        self._steps, self._show, self._index = steps, show, 0
        self._title, self._text = markup("bfif-heading"), markup("")
        self._formula = widgets.HTMLMath(_dom_classes=["bfif-formula"])
        self._back = button("Back", "The step before", lambda: self.turn_to(self._index - 1))
        self._on = button("Next step", "The step after", lambda: self.turn_to(self._index + 1))
        done = button("Close", "Leave the guide, and get your own work back", lambda: show(None))
        heading = box("bfif-toolbar", self._title, self._back, self._on, done)
        self.children = [heading, self._text, self._formula]

    def turn_to(self, index: int = 0) -> None:
        last = len(self._steps) - 1
        self._index = index = min(max(index, 0), last)
        step = self._steps[index]
        self._title.value = f"{index + 1} of {last + 1}. {step.title}"
        self._text.value = f'<p role="status">{step.text}</p>'
        self._formula.value = rf"\(\displaystyle {step.formula}\)"
        self._back.disabled, self._on.disabled = index == 0, index == last
        set_visible(self, True)
        self._show(step)


class Guide:
    """Runs "How it works" above ``pictures``, on a temporary copy of the user's work."""

    def __init__(self, workspace: Workspace, pictures: widgets.Box, problem: Message) -> None:
        self._workspace, self._pictures, self._problem = workspace, pictures, problem
        self._card: GuideCard | None = None
        # Reserve the card's place from the start. A 3D view that is moved down later would be drawn
        # twice.
        self._place = box("bfif-contents")
        pictures.children = self._place, workspace.view

    def open(self) -> None:
        if self._card is None:
            steps = GUIDE_STEPS[self._workspace.name]
            self._card = GuideCard(steps, reporting(self._problem)(self._show_step))
            self._place.children = [self._card]
        self._workspace.start_scratch(self._hide)
        self._pictures.add_class("bfif-guided")
        self._card.turn_to()

    def _show_step(self, step: GuideStep | None) -> None:
        """Show a step. It sets every setting, so that the step's text is true of its picture."""
        workspace, model = self._workspace, self._workspace.model
        if step is None:
            return workspace.end_scratch()
        settings = model.usual_settings() | {"step": step.iteration} | (step.settings or {})
        model.restore(TabWork(settings, None))
        workspace.history.forget_past()
        workspace.view.point_out(step.shows, step.layers)

    def _hide(self) -> None:
        if self._card:
            set_visible(self._card, False)
        self._pictures.remove_class("bfif-guided")
        self._workspace.view.point_out("", ())
