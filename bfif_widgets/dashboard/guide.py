""" "How it works": its steps, the card that shows one, and what drives the explorer."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import ipywidgets as widgets

from .model.base import Model
from .model.constructions import BERNSTEIN
from .model.settings import TEAR, Settings
from .model.sources import DataSource, Snapshot
from .toolkit.panel import Message, Panel, box, button, markup, reporting, set_visible


class GuideStep(NamedTuple):
    title: str
    text: str
    formula: str
    iteration: int | None
    layers: tuple[str, ...]
    shows: str = ""
    """What the view is to point out: a "copy", the "integral" or the "tear"."""
    detour: Settings | None = None
    """Settings for this step alone."""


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
        "that will be copied. Raise Degree, and it misses less.",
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
        "pattern that will be copied. Raise Degree, and it misses less.",
        r"B = \sum h(\xi_{ijk})\,\tfrac{m!}{i!\,j!\,k!}\,u^i v^j w^k, \quad i + j + k = m",
        0,
        ("data",),
        detour={"degree": 6},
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
        detour={"example": TEAR},
    ),
)
GUIDE_STEPS = {"curve": _CURVE_STEPS, "surface": _SURFACE_STEPS}


class GuideCard(Panel):
    """The card that shows one step of the guide.

    ``show`` is given each step, and None when its reader closes the guide.
    """

    def __init__(self, steps: Sequence[GuideStep], show: Callable[[GuideStep | None], Any]) -> None:
        super().__init__("bfif-guide")
        self._steps, self._show, self._index = steps, show, 0
        self._title, self._text = markup("bfif-heading"), markup("")
        self._formula = widgets.HTMLMath(_dom_classes=["bfif-formula"])
        self._back = button("Back", "The step before", lambda: self.turn_to(self._index - 1))
        self._on = button("Next step", "The step after", lambda: self.turn_to(self._index + 1))
        done = button("Close", "Leave the guide", lambda: show(None))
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
    """Runs "How it works" on top of ``pictures``, until the work is no longer its subject."""

    def __init__(self, model: Model, view: Any, pictures: widgets.Box, problem: Message) -> None:
        self._model, self._view, self._pictures, self._problem = model, view, pictures, problem
        self._first_layers = view.layers
        self._card: GuideCard | None = None
        # It has its place from the start: a 3D view that is moved down is drawn twice over.
        self._place = box("bfif-contents")
        pictures.children = self._place, view
        self._source: Any = None
        """That which the open guide speaks of."""
        self._detour: tuple[Settings, Snapshot] | None = None
        """What the open step has set, and the work before that."""
        model.observe(lambda _: self._close_if_off_subject(), "revision")

    def open(self) -> None:
        if self._card is None:
            steps = GUIDE_STEPS[self._model.interpolant.noun]
            self._card = GuideCard(steps, reporting(self._problem)(self._show_step))
            self._place.children = [self._card]
        self._pictures.add_class("bfif-guided")
        self._card.turn_to()

    def _show_step(self, step: GuideStep | None) -> None:
        model, self._source = self._model, None
        self._end_detour()
        if step is None:
            return self._close()
        has_no_triangle = model.dimensions == 2 and isinstance(model.source, DataSource)
        if model.construction != BERNSTEIN or has_no_triangle:
            model.configure(example=model.trait_defaults("example"), construction=BERNSTEIN)
        if step.detour:
            self._detour = step.detour, model.snapshot()
            model.configure(**step.detour)
        model.step = step.iteration
        self._view.point_out(step.shows, step.layers)
        self._source = model.source

    def _end_detour(self) -> None:
        """Take back what the step has set, but not what the user has chosen meanwhile."""
        if self._detour is None:
            return
        (changes, (settings, source)), self._detour = self._detour, None
        if "example" not in changes:
            self._model.configure(**{name: settings[name] for name in changes})
        elif self._model.example == changes["example"]:  # All settings went with that example.
            self._model.restore(settings, source)

    def _close_if_off_subject(self) -> None:
        model = self._model
        is_new_file = model.source is not self._source and model.example == "custom"
        if self._source is not None and (is_new_file or model.construction != BERNSTEIN):
            self._close()

    def _close(self) -> None:
        self._source = self._detour = None
        if self._card:
            set_visible(self._card, False)
        self._pictures.remove_class("bfif-guided")
        self._model.step = None
        self._view.point_out("", self._first_layers)
