"""The headline figures, and a sentence wherever one of them would surprise."""

import html
import math
from typing import NamedTuple

import numpy as np

from ...core.curve.fractal_curve import FractalCurve
from ...study.convergence_table import Reference
from ...study.summary import ERROR_BAR, integral_unit
from ..model.construction import BERNSTEIN, FIT
from ..model.model import Model
from ..model.sources import DataSource
from ..toolkit.text import figure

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
    if not (measurements := model.measurements):
        return _convergence_tiles(model)
    interpolant, found = model.interpolant, []
    for estimate in measurements.figures(interpolant, model.source.names, model.totals):
        value, error = (text.replace("-", "−") for text in (estimate.value, estimate.error))
        if error:
            found.append(Tile(estimate.name, value, ERROR_BAR, below=f"± {error} {estimate.unit}"))
        else:
            found.append(Tile(estimate.name, value, "As in the data", below=estimate.unit))
    dimension, alpha = figure(interpolant.dimension, 3), f"α = {figure(interpolant.alpha, 2)}"
    return [*found, Tile("Dimension", dimension, _DIMENSION, below=alpha)]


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
        name = reference.label.capitalize().replace("True integral", "True value")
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
    if measurements := model.measurements:
        return measurements.remarks(interpolant, source.names)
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
    if getattr(model, "moved", ()):
        said.append("Points were moved; the table still shows the original data.")
    if isinstance(model.alpha, tuple) or model.alpha == FIT:
        said.append(f"The table uses the mean α, {figure(model.mean_alpha, 3)}.")
    if isinstance(source, DataSource) and "fit" in model.method.controls:
        said += _misfit(interpolant, source)
    return said


def stall_remark(model: Model) -> str:
    """Why more subdivisions do not help, if they do not."""
    limit = getattr(model.table, "limits", {}).get(model.degree, 0)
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
