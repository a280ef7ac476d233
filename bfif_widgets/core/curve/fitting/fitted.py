"""The curve that fits dense samples best."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...validation import MAX_CURVE_DEGREE, whole_number
from ..curve_data import CurveData
from .between_knots import Fit, fit_between
from .collage import fit_alpha
from .knots import chosen_knots


def fitted_to(
    samples: CurveData,
    make: Callable[..., Any],
    subdivisions: int | None,
    degree: int,
    knots: Any,
    recurrent: bool,
) -> Any:
    """``make`` is the curve's constructor. An α that was cut back shows only in ``fallback``."""
    indices = chosen_knots(samples, subdivisions, knots, recurrent)
    degree = whole_number("degree", degree, 1, MAX_CURVE_DEGREE)
    x, y = samples.axis.as_given(samples.x[indices]), samples.values[indices]

    def build(fit: Fit) -> Any:
        curve = make(x, y, fit.alpha, degree, flip=fit.flips, domains=fit.domains)
        curve.fallback = fit.fallback
        return curve

    if knots is None and not recurrent:
        lines = make(x, y, 0, degree)
        alpha, fallback = fit_alpha(samples, indices, lambda a: lines.variant(a, degree).engine)
        curve = lines.variant(alpha, degree)
        curve.fallback = fallback
    else:
        curve = fit_between(samples, indices, degree, recurrent, build)
    curve.misfit = float(np.sqrt(np.mean((curve.at(samples.knots) - samples.values) ** 2)))
    return curve
