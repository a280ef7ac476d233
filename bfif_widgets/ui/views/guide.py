"""How it works: six steps that drive a curve explorer's own controls."""

from collections.abc import Callable
from typing import Any, NamedTuple

import ipywidgets as widgets

from ..toolkit.panel import Panel, box, button, markup, set_visible


class Lesson(NamedTuple):
    title: str
    text: str
    formula: str
    step: int | None
    layers: tuple[str, ...]


LESSONS = (
    Lesson(
        "The data",
        "We know a function F only at a few points. Whatever we draw must pass through them. "
        "Subdivisions sets how many there are.",
        r"f(x_n) = F(x_n) = y_n",
        1,
        ("data", "true"),
    ),
    Lesson(
        "Straight lines, h",
        "The plainest answer joins the points by straight lines. It has no detail between them.",
        r"h(L_n(x)) = (1 - t)\,y_{n-1} + t\,y_n, \quad t = \tfrac{x - x_0}{x_N - x_0}",
        1,
        ("data", "lines"),
    ),
    Lesson(
        "The Bernstein polynomial, B",
        "B is a smooth version of h with the same two ends. What it misses, h − B, is the pattern "
        "that will be copied. Raise Degree, and it misses less.",
        r"B = \sum_k h(\xi_k) \tbinom{m}{k} t^k (1 - t)^{m - k}",
        1,
        ("data", "lines", "bernstein"),
    ),
    Lesson(
        "One copy",
        "A map squeezes the whole graph into one interval, and scales its height above B by α. "
        "Point at any interval to see its own map.",
        r"f(L_n(x)) = h(L_n(x)) + \alpha\,\bigl(f(x) - B(x)\bigr)",
        None,
        ("data", "bernstein"),
    ),
    Lesson(
        "The limit",
        "Copying again and again adds ever finer detail, each round α times the last. "
        "Press Play to watch it settle, and move α to make it rougher.",
        r"\|f - f_k\| \le |\alpha|^k\,\|f - B\|",
        None,
        ("data",),
    ),
    Lesson(
        "The integral",
        "The copies’ areas add up to α times the whole, so one equation gives the exact integral "
        "of f. It is close to that of F only where α is small.",
        r"\int f = \frac{\int h - \alpha \int B}{1 - \alpha}",
        None,
        ("data", "true"),
    ),
)
ONE_COPY, INTEGRAL = LESSONS[3], LESSONS[5]


class Guide(Panel):
    """``show`` is given each lesson, and None when the guide closes."""

    def __init__(self, show: Callable[[Lesson | None], Any]) -> None:
        super().__init__("bfif-guide")
        self._show, self._index = show, 0
        self._title, self._text = markup("bfif-heading"), markup("")
        self._formula = widgets.HTMLMath(_dom_classes=["bfif-formula"])
        self._back = button("Back", "The step before", lambda: self.turn_to(self._index - 1))
        self._on = button("Next step", "The step after", lambda: self.turn_to(self._index + 1))
        done = button("Close", "Leave the guide", self._leave)
        heading = box("bfif-toolbar", self._title, self._back, self._on, done)
        self.children = [heading, self._text, self._formula]

    def turn_to(self, index: int = 0) -> None:
        self._index = index = min(max(index, 0), len(LESSONS) - 1)
        lesson = LESSONS[index]
        self._title.value = f"{index + 1} of {len(LESSONS)}. {lesson.title}"
        self._text.value = f'<p role="status">{lesson.text}</p>'
        self._formula.value = rf"\(\displaystyle {lesson.formula}\)"
        self._back.disabled, self._on.disabled = index == 0, index == len(LESSONS) - 1
        set_visible(self, True)
        self._show(lesson)

    def _leave(self) -> None:
        set_visible(self, False)
        self._show(None)
