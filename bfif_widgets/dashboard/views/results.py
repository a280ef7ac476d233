"""The headline figures, the remarks that explain them, and the hold-out check."""

import html
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.units import time_unit
from ...fractal.convergence_table import ConvergenceTable, Reference
from ...fractal.curve.curve import FractalCurve
from ...integrals.result import figures_of
from ...measured.cross_validation import HoldoutTable
from ...measured.structure_function import StructureFunction
from ...measured.summary import (
    ERROR_BAR,
    Estimate,
    class_figures,
    integral_unit,
    means_figures,
    totals_figures,
)
from ...plotting import palette
from ...plotting.ticks import log_ticks, number_ticks
from ..model.base import Model
from ..model.constructions import BERNSTEIN, FIT
from ..model.finer import Cycle, LearntCurve
from ..model.measured import Advice, Diagnostics
from ..model.settings import Settings
from ..model.sources import DataSource
from ..toolkit.chart import Chart, set_limits, set_points, set_ticks
from ..toolkit.panel import (
    Message,
    Panel,
    box,
    button,
    figure,
    key,
    markup,
    row,
    scientific,
    set_visible,
)

_CYCLE_TICKS = {
    "day": (range(0, 24, 6), "00:00 06:00 12:00 18:00"),
    "week": (range(7), "Mon Tue Wed Thu Fri Sat Sun"),
    "year": (range(0, 12, 3), "Jan Apr Jul Oct"),
}
_REFERENCES = {
    "true integral": "True value",
    "reference": "Reference",
    "all samples": "All samples",
}
_DIMENSION = "The box dimension of the graph"
_ROWS_TEAR = (
    "The paper’s rows scheme leaves vertices hanging below the apex, so this surface is not "
    "continuous: the maps copy that tear into every cell."
)


class Tile(NamedTuple):
    """One headline figure."""

    name: str
    value: str
    tip: str
    unit: str = ""
    below: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, (f"{self.name}:", self.value, self.unit, self.below)))

    def html(self) -> str:
        unit, below = html.escape(self.unit), html.escape(self.below)
        return (
            f'<div title="{html.escape(self.tip)}"><span>{self.name} <small>{unit}</small></span>'
            f'<output data-name="{self.name}">{self.value}</output>'
            f"{below and f'<span>{below}</span>'}</div>"
        )


def tiles(model: Model) -> list[Tile]:
    if not model.diagnostics:
        return _convergence_tiles(model)
    interpolant, found = model.interpolant, []
    for estimate in _figures(model):
        value, error = (text.replace("-", "−") for text in (estimate.value, estimate.error))
        if error:
            found.append(Tile(estimate.name, value, ERROR_BAR, below=f"± {error} {estimate.unit}"))
        else:
            found.append(Tile(estimate.name, value, "As in the data", below=estimate.unit))
    if isinstance(interpolant, LearntCurve):
        return [*found, Tile("Step", interpolant.step, "The length of the parts that are drawn")]
    dimension, alpha = figure(interpolant.dimension, 3), f"α = {figure(interpolant.alpha, 2)}"
    return [*found, Tile("Dimension", dimension, _DIMENSION, below=alpha)]


def _figures(model: Model) -> list[Estimate]:
    if integrals := model.integrals:
        return figures_of(integrals.whole)[:2]
    cascade, names = model.interpolant, model.source.names
    if model.meaning == "classes":
        return class_figures(cascade.means)
    if model.totals:
        return totals_figures(
            np.nansum(cascade.means), int(np.isfinite(cascade.means).sum()), names
        )
    unit, size = integral_unit(cascade, names)
    return means_figures(cascade.integrate() / size, cascade.mean(), unit, names)


def _convergence_tiles(model: Model) -> list[Tile]:
    interpolant = model.interpolant.scalar
    try:
        reference = model.study.reference
    except ValueError as error:  # The function is undefined somewhere between the knots.
        reference = Reference(math.nan, label="reference", note=str(error))
    integral = interpolant.integrate()
    unit, size = (
        integral_unit(interpolant, model.source.names) if interpolant.has_dates else ("", 1)
    )
    if interpolant.has_dates:
        second = Tile("Mean value", figure(interpolant.mean()), "The integral over the duration")
        against = "Against the trapezoid rule on all samples"
    else:
        name = _REFERENCES[reference.label]
        second = Tile(
            name, figure(reference.value), reference.note or "The function’s true integral"
        )
        against = "The first less the second"
    return [
        Tile("Integral", figure(integral / size), "The fractal’s exact integral", unit),
        second,
        Tile("Error", figure((integral - reference.value) / size, 3), against),
        Tile("Dimension", figure(interpolant.dimension, 4), _DIMENSION),
    ]


def remarks(model: Model) -> list[str]:
    interpolant, source = model.interpolant, model.source
    if diagnostics := model.diagnostics:
        return diagnostics.remarks(interpolant, source.names, model.meaning)
    said = [model.method.remark]
    if interpolant.scalar is not interpolant:
        said.append("The figures are those of the first component.")
    if model.alpha == "matched":
        said.append(
            "α is chosen so that the integral equals a high-order estimate from the same samples: "
            "the accuracy is that estimate’s, not the fractal’s."
        )
    if math.isnan(interpolant.dimension):
        where = "on this partition" if interpolant.is_papers else "here"
        said.append(f"The dimension has no closed form {where}.")
    if interpolant.has_dates:
        said.append("The table’s integrals are in value·seconds.")
    if getattr(model, "moved", ()) and source.function:
        said.append("Points were moved; the true value and the table are still the function’s.")
    if isinstance(model.alpha, tuple) or model.alpha == FIT:
        said.append(f"The table uses the mean α, {figure(model.mean_alpha, 3)}.")
    if isinstance(source, DataSource) and "fit" in model.method.controls:
        said += _misfit(interpolant, model.data)
    return said


def stall_remark(model: Model, table: ConvergenceTable) -> str:
    """Explain why more subdivisions do not reduce the error, or return "" if they do."""
    limit = table.limits.get(model.degree, 0)
    if not limit or model.source.function is None or model.construction != BERNSTEIN:
        return ""
    return "More subdivisions do not help: a fixed α copies the same detail in, area and all."


def scheme_remark(model: Model) -> str:
    return _ROWS_TEAR if model.interpolant.partition.scheme == "rows" else ""


def _misfit(curve: FractalCurve, source: DataSource) -> list[str]:
    if len(curve.x) == source.count:
        return []
    x, y = source.whole.samples
    fractal, lines = (
        figure(float(np.sqrt(np.mean((values - y) ** 2))), 4)
        for values in (curve(x), curve.iterate(x, 1))
    )
    return [
        f"RMS error at all {source.count:,} samples: {fractal} for the fractal, {lines} for "
        "straight lines through the same knots."
    ]


class HoldoutView(Panel):
    """The hold-out table, its verdict with a button that follows it, and the structure function."""

    def __init__(self, take: Callable[[Settings], None]) -> None:
        super().__init__("bfif-convergence")
        self._advice: Advice | None = None
        self._follow = button(
            "Follow the verdict",
            "Take the method that the check prefers",
            lambda: take(self._advice.settings) if self._advice else None,
        )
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
        below = box("bfif-advice", self._follow, self._note)
        self.children = [heading, self._table, self._verdict, below, self._plot]

    def show(self, model: Model, diagnostics: Diagnostics) -> None:
        interpolant, names = model.interpolant, model.source.names
        steps, unit = diagnostics.steps(interpolant), ""
        if interpolant.has_dates:
            time = time_unit(steps[0].lags[0])
            measured, added = (
                StructureFunction(part.lags / time.seconds, part.sizes) for part in steps
            )
            steps, unit = (measured, added), f", in {time.plural}"
        self._draw_steps(*steps, unit)
        try:
            table = diagnostics.holdout
        except ValueError as error:
            self._table.value, self._advice = "", None
            self._verdict.say()
            self._note.say(f"The {error}")
        else:
            self._table.value = _html(table, integral_unit(interpolant, names)[1])
            self._verdict.say(table.verdict)
            self._note.say(*table.notes)
            self._advice = diagnostics.advice(model.alpha)
        if self._advice:
            self._follow.description = self._advice.title
        set_visible(self._follow, self._advice is not None)

    def _draw_steps(self, measured: StructureFunction, added: StructureFunction, unit: str) -> None:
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
    """Write the hold-out table. Integrals are divided by ``unit``, as the headline figure is."""
    heads = [f'<abbr title="{tip}">{name}</abbr>' for name, tip in table.meanings.items()]
    body = ""
    for n, method in enumerate(table.methods):
        scores = [table[name][n] for name in table.meanings]
        cells = [f"{score:.2f}×" for score in scores[: table.ratio_count]]
        cells += (scientific(score / unit) for score in scores[table.ratio_count :])
        is_best = ' aria-current="true"' if method == table.best else ""
        body += row([table.titles[method], *cells], attributes=is_best)
    return f"<table><thead>{row(['rebuilt by', *heads], 'th')}</thead><tbody>{body}</tbody></table>"


class CycleView(Panel):
    """The mean day, week or year of a finer record, beside that of the result."""

    def __init__(self) -> None:
        super().__init__("bfif-convergence")
        margin = {"top": 6, "right": 16, "bottom": 22, "left": 52}
        chart = self._chart = Chart(margin, "bfif-errors")
        self._record = chart.line(palette.VERMILION, 2.25, marker="circle", marker_size=20)
        self._result = chart.line(palette.ACCENT, 2.25)
        chart.figure.marks, self._legend = [self._record, self._result], markup("bfif-keys")
        self.children = [
            box("bfif-plots bfif-cycle", box("bfif-stack", self._legend, chart.figure))
        ]

    def show(self, cycle: Cycle) -> None:
        chart, (places, labels) = self._chart, _CYCLE_TICKS[cycle.name]
        set_points(self._record, cycle.record)
        set_points(self._result, cycle.result)
        heights = np.append(cycle.record[1], cycle.result[1])
        room = np.ptp(heights) / 12 or 1
        set_limits(chart.x, -0.3, places.stop - 0.7)
        set_limits(chart.y, heights.min() - room, heights.max() + room)
        set_ticks(chart.x_axis, (np.array(places), labels.split()))
        set_ticks(chart.y_axis, number_ticks(chart.y.min, chart.y.max, 6))
        self._legend.value = (
            f"<b>The mean {cycle.name}</b>{key('finer record', palette.VERMILION)}"
            f"{key('result', palette.ACCENT)}"
        )
