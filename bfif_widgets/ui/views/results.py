"""The headline figures, and a sentence wherever one of them would surprise."""

import html
import math

import numpy as np

from ...core.curve.fractal_curve import FractalCurve
from ...study.convergence_table import Reference
from ..model.construction import BERNSTEIN, FIT
from ..model.model import Model
from ..model.sources import DataSource
from ..toolkit.text import figure

_ROWS_TEAR = (
    "The paper’s rows scheme leaves vertices hanging below the apex, so this surface is not "
    "continuous: the maps copy that tear into every cell."
)


def tiles_html(model: Model) -> str:
    interpolant = model.interpolant.scalar
    try:
        reference = model.study.reference
    except ValueError as error:  # The function is undefined somewhere between the knots.
        reference = Reference(math.nan, label="reference", note=str(error))
    integral, has_dates = interpolant.integrate(), interpolant.has_dates
    tiles = [
        ("Integral", "value·s" * has_dates, figure(integral), "The fractal’s exact integral"),
        (
            reference.label.capitalize().replace("True integral", "True value"),
            "",
            figure(reference.value),
            reference.note or "The function’s true integral",
        ),
        ("Error", "", figure(integral - reference.value, 3), "The first less the second"),
        ("Dimension", "", figure(interpolant.dimension, 4), "The box dimension of the graph"),
    ]
    if has_dates:
        tiles[1] = ("Mean value", "", figure(interpolant.mean()), "The integral over the duration")
        tiles[2] = (*tiles[2][:3], "Against the trapezoid rule on all samples")
    return "".join(
        f'<div title="{html.escape(tip)}"><span>{label} <small>{unit}</small></span>'
        f'<output data-name="{label}">{value}</output></div>'
        for label, unit, value, tip in tiles
    )


def remarks(model: Model) -> list[str]:
    interpolant, source = model.interpolant, model.source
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
    if getattr(model, "moved", ()):
        said.append("Points were moved; the table still shows the original data.")
    if isinstance(model.alpha, tuple) or model.alpha == FIT:
        said.append(f"The table uses the mean α, {figure(model.mean_alpha, 3)}.")
    if (
        isinstance(source, DataSource)
        and isinstance(interpolant, FractalCurve)
        and interpolant.is_papers
    ):
        said += _misfit(interpolant, source)
    return said


def stall_remark(model: Model) -> str:
    """Why more subdivisions do not help, if they do not."""
    limit = getattr(model.table, "limits", {}).get(model.degree, 0)
    if not limit or model.source.function is None or model.construction != BERNSTEIN:
        return ""
    return "More subdivisions do not help: a fixed α copies the same detail in, area and all."


def scheme_remark(model: Model) -> str:
    return _ROWS_TEAR * (model.interpolant.partition.scheme == "rows")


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
