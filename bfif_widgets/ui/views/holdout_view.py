"""For measured data: the hold-out check, and step sizes."""

from collections.abc import Sequence

import numpy as np

from ...core.interpolant import Interpolant
from ...draw import palette
from ...draw.ticks import log_ticks
from ...study.held_out.steps import Steps
from ...study.scores import HoldoutTable
from ...study.summary import integral_unit
from ...study.units import time_unit
from ..model.measurements import Measurements
from ..toolkit.chart import Chart, set_limits, set_points, set_ticks
from ..toolkit.panel import Message, Panel, box, markup, set_visible
from ..toolkit.text import key, row, scientific


class HoldoutView(Panel):
    def __init__(self) -> None:
        super().__init__("bfif-convergence")
        self._table, self._verdict = markup("bfif-table"), Message("bfif-verdict")
        self._note, self._legend = Message(), markup("bfif-keys")
        chart = self._chart = Chart(
            {"top": 6, "right": 16, "bottom": 22, "left": 52}, "bfif-errors"
        )
        self._lines = chart.line(palette.GREY, 1.25, line_style="dashed")
        self._added = chart.line(palette.ACCENT, 2.25, marker="circle", marker_size=20)
        self._measured = chart.line(palette.VERMILION, 2.25, marker="circle", marker_size=20)
        chart.figure.marks = [self._lines, self._added, self._measured]
        self._plot = box("bfif-plots", box("bfif-stack", self._legend, chart.figure))
        heading = markup("bfif-subheading", "Hold-out check")
        self.children = [heading, self._table, self._verdict, self._note, self._plot]

    def show(
        self, interpolant: Interpolant, measurements: Measurements, names: Sequence[str]
    ) -> None:
        steps, unit = measurements.steps(interpolant), ""
        if interpolant.has_dates:
            time = time_unit(steps[0].lags[0])
            measured, added = (Steps(part.lags / time.seconds, part.sizes) for part in steps)
            steps, unit = (measured, added), f", in {time.plural}"
        self._draw_steps(*steps, unit)
        try:
            table = measurements.holdout
        except ValueError as error:
            self._table.value = ""
            self._verdict.say()
            self._note.say(f"The {error}")
        else:
            self._table.value = _html(table, integral_unit(interpolant, names)[1])
            self._verdict.say(table.verdict)
            self._note.say(*table.notes)

    def _draw_steps(self, measured: Steps, added: Steps, unit: str) -> None:
        is_drawn = bool((added.sizes > 0).all() and measured.sizes[0] > 0)
        set_visible(self._plot, is_drawn)
        if not is_drawn:
            return
        shown = measured.sizes > 0
        known = np.log10([measured.lags[shown], measured.sizes[shown]])
        new = np.log10([added.lags, added.sizes])
        straight = np.array([new[0], new[0] - new[0, -1] + new[1, -1]])
        for mark, (x, y) in ((self._measured, known), (self._added, new), (self._lines, straight)):
            set_points(mark, (x, y))
        chart, every = self._chart, np.hstack([known, new, straight])
        for scale, axis, logs in zip(
            (chart.x, chart.y), (chart.x_axis, chart.y_axis), every, strict=True
        ):
            low, high = logs.min() - 0.08, logs.max() + 0.08
            set_limits(scale, low, high)
            set_ticks(axis, log_ticks(low, high, 10 if axis is chart.x_axis else 7))
        self._legend.value = (
            f"<b>Mean step size by lag{unit}</b>{key('samples', palette.VERMILION)}"
            f"{key('added detail', palette.ACCENT)}{key('straight lines', palette.GREY, 'dashed')}"
        )


def _html(table: HoldoutTable, unit: float) -> str:
    """Integrals are divided by ``unit``, as the headline one is."""
    heads = [f'<abbr title="{tip}">{name}</abbr>' for name, tip in table.meanings.items()]
    body = ""
    for n, method in enumerate(table.methods):
        scores = [table[name][n] for name in table.meanings]
        cells = [f"{score:.2f}×" for score in scores[: table.ratio_count]]
        cells += (scientific(score / unit) for score in scores[table.ratio_count :])
        is_best = ' aria-current="true"' if method == table.best else ""
        body += row([table.titles[method], *cells], attributes=is_best)
    return f"<table><thead>{row(['rebuilt by', *heads], 'th')}</thead><tbody>{body}</tbody></table>"
