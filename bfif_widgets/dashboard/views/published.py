"""The paper's printed figures, beside what each formula gives."""

from collections.abc import Callable
from itertools import groupby
from typing import Any

from ... import examples, published
from ..toolkit.panel import Panel, box, button, figure, markup

_INTRODUCTION = """
<h3>The paper’s figures, recomputed</h3>
<p>Every number beside a printed one is computed when this tab opens. From Aparna M. P. and
P. Paramanathan, <i>Bivariate Bernstein Fractal Interpolation and Numerical Integration on
Triangular Domains</i>.</p>
<h4>The paper’s way</h4>
<p>For curves the paper gives no α; the midpoint rule reproduces all six figures. For surfaces
(rows scheme, α&nbsp;=&nbsp;0.001)
it takes two departures from the definitions: each cell’s own plane
stands for B, and the cells’ areas are summed with signs.</p>
<h4>Defined formula</h4>
<p>What the paper’s definitions give, and what the explorers show.</p>
<h4>Matched rule</h4>
<p>The same knots, with α chosen to match a high-order estimate. The accuracy is that estimate’s,
not the fractal’s, and it gains nothing on a function as rough as Example 5.1.</p>
<h4>Second-degree surfaces</h4>
<p>The printed values diverge, to 5.6e8 for a true 2600, and the printed coefficients do not
reproduce them. By the definitions, degree 2 is about as accurate as degree&nbsp;1, so these columns
do not support the paper’s preference for degree 1.</p>
"""
_HEADS = ("", "As printed", "The paper’s way", "Defined formula", "Matched rule")


class PublishedView(Panel):
    """The paper's printed figures beside what each formula gives.

    ``open_row`` is called with the settings of the row to open.
    """

    def __init__(self, open_row: Callable[[dict[str, Any]], None]) -> None:
        super().__init__("bfif-published")
        heads = "".join(f"<span>{head}</span>" for head in _HEADS)
        lines = [
            box("bfif-line head", markup("bfif-place", "Example"), markup("bfif-figures", heads))
        ]
        for (name, count), group in groupby(
            published.figures(), lambda f: (f.example, f.subdivisions)
        ):
            figures = list(group)
            size = f"{count + 1} points" if name in examples.CURVES else f"d = {count}"
            true = figure(examples.get(name).integral or 0)
            place = markup("bfif-place", f"<b>{name}</b>, {size}<br><small>true {true}</small>")
            openers = [
                button(
                    f"Degree {degree}",
                    f"Open Example {name}, {size}, degree {degree} in its explorer",
                    lambda settings=settings: open_row(settings),  # type: ignore[misc]
                )
                for degree, settings in {f.degree: f.settings for f in figures}.items()
            ]
            numbers = markup("bfif-figures", "".join(map(_cells, figures)))
            lines.append(box("bfif-line", place, numbers, box("bfif-open", *openers)))
        lines[0].children += (markup("bfif-open", "Open"),)
        self.children = [markup("bfif-prose", _INTRODUCTION), box("bfif-stack bfif-ledger", *lines)]


def _cells(entry: published.Figure) -> str:
    def text(value: float) -> str:
        is_small_error = entry.quantity == "error" and abs(value) < 1
        return figure(value, 5 if is_small_error else 7)

    if entry.recomputed is None:
        again = '<em class="no">not reproducible</em>'
    else:
        verdict = '<b class="yes" title="Agrees to every printed digit">✓</b>'
        again = f"{text(entry.recomputed)} {verdict if entry.reproduced else '✗'}"
    cells = (
        f"degree {entry.degree} {entry.quantity}",
        entry.printed.replace("-", "−"),
        again,
        text(entry.defined),
        text(entry.matched),
    )
    return "".join(f"<span>{cell}</span>" for cell in cells)
