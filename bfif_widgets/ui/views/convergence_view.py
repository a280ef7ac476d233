"""A convergence table, with a log–log plot of its errors."""

import math
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
import numpy as np
from traitlets import Instance, Int

from ...core.validation import MAX_CURVE_DEGREE, MAX_INTERVALS
from ...draw import palette
from ...draw.ticks import round_step
from ...study.convergence_table import ConvergenceTable
from ..toolkit.chart import Chart, set_limits, set_points, set_ticks
from ..toolkit.panel import Message, box, markup, stylesheet
from ..toolkit.text import DASH, figure, key, row, scientific
from ..toolkit.view import View, checked, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RIVALS = {"trapezoid": palette.GREY, "Simpson": palette.ORANGE, "matched": palette.GREEN}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class ConvergenceView(View):
    """Shows the result of ``convergence``; it can stand alone in any layout."""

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
        self.children = [stylesheet(), heading, self._table, self._note, self.plots]
        self._mode.observe(lambda _: self._draw(), "value")
        self._draw_on("table", "subdivisions", "degree")

    def paint(self, figure: "Figure") -> None:
        from ...draw.still import paint_text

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
