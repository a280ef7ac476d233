"""Tables of integrals: a convergence study with its log–log plot, and the paper's own figures."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import groupby
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
import numpy as np
from traitlets import Instance, Int

from ... import examples, published
from ...core.validation import MAX_CURVE_DEGREE, MAX_INTERVALS
from ...fractal.convergence_table import ConvergenceTable
from ...pickles import exported
from ...plotting import palette
from ...plotting.ticks import round_step
from ..toolkit.chart import Chart, set_limits, set_points, set_ticks
from ..toolkit.panel import (
    DASH,
    Message,
    Panel,
    box,
    button,
    figure,
    key,
    markup,
    page_support,
    row,
    scientific,
)
from ..toolkit.view import View, checked, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RIVALS = {"trapezoid": palette.GREY, "Simpson": palette.ORANGE, "matched": palette.GREEN}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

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


@exported
class ConvergenceView(View):
    """A convergence table with a log–log plot of its errors, as a widget that can stand alone.

    Parameters
    ----------
    table : ConvergenceTable, optional
        The result of ``convergence``.
    **kwargs : dict
        First values of the traits ``subdivisions``, the row that is lit, and ``degree``, the one
        that is plotted.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> bfif.ConvergenceView(bfif.convergence(abs, (-1, 2)), subdivisions=8).subdivisions
    8
    """

    table = Instance(ConvergenceTable, allow_none=True)
    subdivisions = checked(
        Int(None, allow_none=True, help="The lit row."), within(1, MAX_INTERVALS)
    )
    degree = checked(
        Int(None, allow_none=True, help="The degree to plot; the table's last by default."),
        within(1, MAX_CURVE_DEGREE),
    )

    def __init__(self, table: ConvergenceTable | None = None, **kwargs: Any) -> None:
        super().__init__("bfif-convergence", table=table, **kwargs)
        self._mode = widgets.ToggleButtons(
            options=["Degrees", "Rules"],
            tooltips=[
                "The fractal integral and its error at each degree",
                "Errors and observed orders beside other rules on the same samples",
            ],
        )
        self._table, self._note, self._legend = markup("bfif-table"), Message(), markup("bfif-keys")
        chart = self._chart = Chart(
            {"top": 6, "right": 12, "bottom": 22, "left": 44}, "bfif-errors"
        )
        self._lines = {
            name: chart.line(
                color, 2.25 if name == "fractal" else 1.5, marker="circle", marker_size=14
            )
            for name, color in (_RIVALS | {"fractal": palette.ACCENT}).items()
        }
        self._limit = chart.line(palette.ACCENT, 1, line_style="dashed", opacities=[0.5])
        chart.figure.marks = [self._limit, *self._lines.values()]
        self.plots = box("bfif-plots", box("bfif-stack", self._legend, chart.figure))
        heading = box("bfif-toolbar", markup("bfif-heading", "Convergence"), self._mode)
        self.children = [page_support(), heading, self._table, self._note, self.plots]
        self._mode.observe(lambda _: self._draw(), "value")
        self._draw_on("table", "subdivisions", "degree")

    def paint(self, figure: Figure) -> None:
        from ...plotting.figures import paint_text

        paint_text(figure, "" if self.table is None else repr(self.table))

    def _draw(self) -> None:
        table = self.table
        if table is None:
            self._table.value = self._legend.value = self._note.value = ""
            for line in self._chart.figure.marks:
                set_points(line, None)
            return
        degrees = [method for method in table.methods if method not in _RIVALS]
        fractal = f"degree {self.degree}" if f"degree {self.degree}" in degrees else degrees[-1]
        rivals = [method for method in table.methods if method in _RIVALS]
        if self._mode.value == "Degrees":
            self._table.value = self._html(table, "cells", degrees, ("integral", "error"))
        else:
            self._table.value = self._html(table, "samples", [fractal, *rivals], ("error", "order"))
        self._note.say(*table.notes)
        self._plot(table, {"fractal": fractal} | {name: name for name in rivals})

    def _html(
        self, table: ConvergenceTable, count: str, methods: list[str], parts: tuple[str, str]
    ) -> str:
        def digits(value: float) -> str:
            """As many as fit in the column."""
            width = 8 if len(methods) > 2 else 10
            return next(
                (t for n in (7, 6, 5, 4) if len(t := figure(value, n)) < width), figure(value, 3)
            )

        styles = {
            "integral": digits,
            "error": scientific,
            "order": lambda x: (
                DASH if math.isnan(x) else f"{round(x, 1) + 0:.1f}".replace("-", "−")
            ),
        }
        columns = [[f"{n:,}" for n in table[name]] for name in ("subdivisions", count)]
        heads = ['<abbr title="subdivisions">subdiv.</abbr>', count]
        if "integral" in parts:
            columns.append([digits(table.reference)] * len(table))
            heads.append(
                table.reference_label.replace(" integral", "").replace(" samples", " data")
            )
        top = f'<th colspan="{len(heads)}"></th>'
        for method in methods:
            top += f'<th colspan="2" class="group">{method[0].upper()}{method[1:]}</th>'
            columns += [list(map(styles[part], table[f"{method} {part}"])) for part in parts]
            heads += parts
        body = "".join(
            row(cells, attributes=' aria-current="true"' if n == self.subdivisions else "")
            for n, *cells in zip(table["subdivisions"], *columns, strict=True)
        )
        return (
            f"<table><thead><tr>{top}</tr>{row(heads, 'th')}</thead><tbody>{body}</tbody></table>"
        )

    def _plot(self, table: ConvergenceTable, methods: dict[str, str]) -> None:
        chart, counts = self._chart, table["subdivisions"]
        x = np.log10(counts)
        floor = max(np.spacing(abs(table.reference)), table.noise / 512, 1e-300)
        logs = {
            name: np.log10(np.maximum(np.abs(table[f"{method} error"]), floor))
            for name, method in methods.items()
        }
        if table.reference_label == "all samples" and table["trapezoid error"][-1] == 0:
            logs["trapezoid"] = logs["trapezoid"][:-1]  # That is the reference itself.
        limit = abs(table.limits.get(int(methods["fractal"].split()[1]), 0))
        levels = np.log10([limit, limit]) if limit > floor else np.empty(0)
        every = np.concatenate([*logs.values(), levels])
        low, high = math.floor(every.min() - 0.1), math.ceil(every.max() + 0.1)
        step = max(1, int(round_step(high - low, 5)))
        powers = np.arange(math.ceil(low / step) * step, high + 1, step)
        set_limits(chart.x, x[0] - 0.04, x[-1] + 0.04)
        set_limits(chart.y, low, high)
        set_ticks(chart.y_axis, (powers, [f"10{str(p).translate(_SUPERSCRIPTS)}" for p in powers]))
        marked = [0]
        for n in range(1, len(x)):
            if x[n] - x[marked[-1]] > np.ptp(x) / 7:
                marked.append(n)
        set_ticks(chart.x_axis, (x[marked], [f"{count:,}" for count in counts[marked]]))
        for name, line in self._lines.items():
            set_points(line, (x[: len(logs[name])], logs[name]) if name in logs else None)
        set_points(self._limit, (x[[0, -1]], levels) if levels.size else None)
        keys = (key(method, self._lines[name].colors[0]) for name, method in methods.items())
        self._legend.value = f"<b>|error| by subdivisions</b>{''.join(keys)}"


class PublishedView(Panel):
    """The paper's printed figures beside what each formula gives.

    ``open_row`` is given the settings of the row to open.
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
