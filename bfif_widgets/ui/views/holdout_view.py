"""For measured data: the integral with its error bar, the hold-out check, and step sizes."""

import html
from typing import Any

import numpy as np

from ...core.multiscale.any_multiscale import Multiscale
from ...draw import palette
from ...draw.ticks import log_ticks
from ...study.scores import SCORES, HoldoutTable
from ...study.held_out.steps import Steps, added_steps
from ...study.summary import PLAUSIBLE, REACH, estimates
from ..model.measurements import Measurements
from ..toolkit.chart import Chart, set_limits, set_points, set_ticks
from ..toolkit.panel import Message, Panel, box, markup, set_visible
from ..toolkit.text import figure, key, row, scientific

_TITLES = {"lines": "Straight lines", "spline": "Spline", "bernstein": "The paper’s"}
_TIPS = (
    "The factor by which step sizes are off; 1 is perfect",
    "The same, stretch by stretch",
    "RMS error, over that of straight lines",
    "Less the integral of all the samples",
)


def measured_tiles(interpolant: Multiscale, names: tuple[str, ...]) -> str:
    tip = f"± is {REACH} standard deviations of the true value, given these samples"
    tiles = [
        f'<div title="{tip}"><span>{found.name}</span>'
        f'<output data-name="{found.name}">{found.value.replace("-", "−")}</output>'
        f"<span>± {found.error.replace('-', '−')} {html.escape(found.unit)}</span></div>"
        for found in estimates(interpolant, names)
    ]
    return "".join(tiles) + (
        '<div title="The box dimension of the graph"><span>Dimension</span>'
        f'<output data-name="Dimension">{figure(interpolant.dimension, 3)}</output>'
        f"<span>α = {figure(interpolant.alpha, 2)}</span></div>"
    )


def measured_remarks(interpolant: Multiscale) -> list[str]:
    values = interpolant.samples[1]
    said = [PLAUSIBLE]
    if interpolant.dimensions == 1 and values.min() >= 0:
        curve: Any = interpolant
        if curve.envelope()[1].min() < 0:
            said.append("It dips below 0, though the data never do: “At least” can forbid that.")
    return said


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

    def show(self, interpolant: Multiscale, measurements: Measurements) -> None:
        measured = measurements.steps
        added = added_steps(interpolant, measurements.lags, measured)
        self._draw_steps(measured, added, " (s)" * interpolant.has_dates)
        try:
            table = measurements.holdout
        except ValueError as error:
            self._table.value = ""
            self._verdict.say()
            self._note.say(f"The {error}")
        else:
            self._table.value = _html(table)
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


def _html(table: HoldoutTable) -> str:
    heads = [f'<abbr title="{tip}">{name}</abbr>' for name, tip in zip(SCORES, _TIPS, strict=True)]
    body = "".join(
        row(
            [
                _TITLES.get(method, method.capitalize()),
                *(f"{table[score][n]:.2f}×" for score in SCORES[:3]),
                scientific(table[SCORES[3]][n]),
            ],
            attributes=' aria-current="true"' * (method == table.best),
        )
        for n, method in enumerate(table.methods)
    )
    return f"<table><thead>{row(['rebuilt by', *heads], 'th')}</thead><tbody>{body}</tbody></table>"
