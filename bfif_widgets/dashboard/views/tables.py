"""A convergence table with the plot of its errors."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
import numpy as np
from traitlets import Float, Instance, Int

from ...core.validation import MAX_CURVE_DEGREE, MAX_INTERVALS
from ...fractal.convergence_table import ConvergenceTable
from ...plotting import palette
from ...plotting.error_lines import ERROR_NAMES, RIVALS, SETTING_NAMES, error_floor, error_sizes
from ...plotting.ticks import number_ticks, round_step
from ..toolkit.browser import TableRows
from ..toolkit.chart import Chart, set_limits, set_points, set_ticks
from ..toolkit.panel import (
    DASH,
    Message,
    box,
    figure,
    key,
    markup,
    page_support,
    row,
    scientific,
    set_stale,
    set_visible,
)
from ..toolkit.view import View, checked, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_FIRST_HEADS = SETTING_NAMES | {"subdivisions": '<abbr title="subdivisions">subdiv.</abbr>'}
_SHORT_NAMES = {"true integral": "true", "reference": "reference", "all samples": "all data"}


class ConvergenceView(View):
    """A convergence table with a log–log plot of its errors, as a widget that can stand alone.

    Parameters
    ----------
    table : ConvergenceTable, optional
        The result of ``convergence``.
    **kwargs : dict
        First values of the traits ``subdivisions``, ``degree`` and ``alpha``. The trait that the
        table varies highlights a row, and a click on a row sets that trait. ``degree`` also chooses
        which degree is plotted.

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
    alpha = Float(None, allow_none=True, help="The lit row of a table against α.")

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
            for name, color in (RIVALS | {"fractal": palette.ACCENT}).items()
        }
        self._limit = chart.line(palette.ACCENT, 1, line_style="dashed", opacities=[0.5])
        chart.figure.marks = [self._limit, *self._lines.values()]
        self.plots = box("bfif-plots", box("bfif-stack", self._legend, chart.figure))
        self.pickers, self._progress = box("bfif-pickers"), Message("bfif-busy")
        self.on_row: Callable[[float], None] = self._light
        """The action for a click on a row.

        It is called with the row's value of the varied setting.
        """
        title = markup("bfif-heading", "Convergence")
        heading = box("bfif-toolbar", title, self.pickers, self._mode)
        self._rows = box("bfif-stack", self._table, TableRows(self._click))
        self.children = [
            page_support(),
            heading,
            self._progress,
            self._rows,
            self._note,
            self.plots,
        ]
        self._mode.observe(lambda _: self._draw(), "value")
        self._draw_on("table", "subdivisions", "degree", "alpha")

    def show_progress(self, share: float | None) -> None:
        """Show the progress of the next table, and grey out this one. None ends both."""
        self._progress.say("" if share is None else f"Computing the table… {share:.0%}")
        for part in (self._rows, self.plots):
            set_stale(part, share is not None)

    def _click(self, message: dict[str, Any]) -> None:
        if self.table is not None and 0 <= message["row"] < len(self.table):
            self.on_row(self.table[self.table.over][int(message["row"])].item())

    def _light(self, value: float) -> None:
        if self.table is not None:
            setattr(self, self.table.over, value)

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
        degrees = [method for method in table.methods if method not in RIVALS]
        fractal = f"degree {self.degree}" if f"degree {self.degree}" in degrees else degrees[-1]
        rivals = [method for method in table.methods if method in RIVALS]
        set_visible(self._mode, table.error == "integral")
        if table.error != "integral":
            self._table.value = self._html(table, "samples", degrees + rivals, ("error", "order"))
        elif self._mode.value == "Degrees":
            self._table.value = self._html(table, "cells", degrees, ("integral", "error"))
        else:
            self._table.value = self._html(table, "samples", [fractal, *rivals], ("error", "order"))
        self._note.say(*table.notes)
        self._plot(table, {"fractal": fractal} | {name: name for name in rivals})

    def _html(
        self, table: ConvergenceTable, count: str, methods: list[str], parts: tuple[str, ...]
    ) -> str:
        def digits(value: float) -> str:
            """Format a number with as many digits as fit in the column."""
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
        parts = parts[:1] if table.over == "alpha" and "order" in parts else parts
        values = table[table.over]
        labels = [
            f"{value:.3g}".replace("-", "−") if table.over == "alpha" else f"{value:,}"
            for value in values
        ]
        columns = [labels, [f"{n:,}" for n in table[count]]]
        heads = [_FIRST_HEADS[table.over], count]
        if "integral" in parts:
            columns.append([digits(table.reference)] * len(table))
            heads.append(_SHORT_NAMES[table.reference_label])
        top = f'<th colspan="{len(heads)}"></th>'
        for method in methods:
            # A Gauss rule converges faster than any order, so its column of orders is left out.
            shown = parts[:1] if method == "Gauss" else parts
            top += f'<th colspan="{len(shown)}" class="group">{method[0].upper()}{method[1:]}</th>'
            columns += [list(map(styles[part], table[f"{method} {part}"])) for part in shown]
            heads += shown
        body = ""
        for n, (value, *cells) in enumerate(zip(values, *columns, strict=True)):
            is_lit = ' aria-current="true"' if value == getattr(self, table.over) else ""
            body += row(cells, attributes=f' data-row="{n}" tabindex="0"{is_lit}')
        return (
            f"<table><thead><tr>{top}</tr>{row(heads, 'th')}</thead><tbody>{body}</tbody></table>"
        )

    def _plot(self, table: ConvergenceTable, methods: dict[str, str]) -> None:
        chart, values = self._chart, table[table.over]
        x = values if table.over == "alpha" else np.log10(values)
        logs = {name: np.log10(error_sizes(table, method)) for name, method in methods.items()}
        degree = methods["fractal"].removeprefix("degree ")
        limit = abs(table.limits.get(int(degree), 0)) if table.limits else 0
        levels = np.log10([limit, limit]) if limit > error_floor(table) else np.empty(0)
        every = np.concatenate([*logs.values(), levels])
        every = every[np.isfinite(every)] if np.isfinite(every).any() else np.zeros(1)
        low, high = math.floor(every.min() - 0.1), math.ceil(every.max() + 0.1)
        step = max(1, int(round_step(high - low, 5)))
        powers = np.arange(math.ceil(low / step) * step, high + 1, step)
        set_limits(chart.x, x[0] - 0.04, x[-1] + 0.04)
        set_limits(chart.y, low, high)
        set_ticks(chart.y_axis, (powers, [f"10{str(p).translate(_SUPERSCRIPTS)}" for p in powers]))
        if table.over == "alpha":
            set_ticks(chart.x_axis, number_ticks(chart.x.min, chart.x.max, 6))
        else:
            marked = [0]
            for n in range(1, len(x)):
                if x[n] - x[marked[-1]] > np.ptp(x) / 7:
                    marked.append(n)
            set_ticks(chart.x_axis, (x[marked], [f"{value:,}" for value in values[marked]]))
        for name, line in self._lines.items():
            is_known = np.isfinite(logs.get(name, x * np.nan))
            set_points(line, (x[is_known], logs[name][is_known]) if is_known.any() else None)
        set_points(self._limit, (x[[0, -1]], levels) if levels.size else None)
        keys = (key(method, self._lines[name].colors[0]) for name, method in methods.items())
        title = f"{ERROR_NAMES[table.error]} by {SETTING_NAMES[table.over]}"
        self._legend.value = f"<b>{title}</b>{''.join(keys)}"
