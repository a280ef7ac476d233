"""Views that stand alone."""

import numpy as np
import pytest
from traitlets import TraitError

from bfif_widgets import (
    ConvergenceView,
    CurveView,
    FractalCurve,
    FractalSurface,
    SurfaceView,
    convergence,
)

from .helpers import RIGHT, open_widgets, said

CURVE = FractalCurve([0, 3, 6], [0, 1, 0], 0.5)
SURFACE = FractalSurface.from_function(np.hypot, RIGHT, 3, 0.3)
SUBJECTS = {CurveView: CURVE, SurfaceView: SURFACE, ConvergenceView: convergence(np.exp, (0, 1))}
STRETCHES = [(5, 1), (2, 2), (np.nan, 1), (0, np.inf), (1,), (1, 2, 3), ("a", "b"), (None, 1), 3]
PICTURE = {
    "step": [-3, 10**9, 1.5, True],
    "layers": [("lake",), ([],), "data"],
    "labels": [("x",), (1, 2), ("a", "b", "c", "d")],
    "reference": [3, "sin"],
}
BAD = {
    CurveView: PICTURE | {"window": STRETCHES, "selection": STRETCHES, "tool": ["saw"]},
    SurfaceView: PICTURE
    | {"detail": ["huge"], "mode": ["globe"], "spline": [None], "draft": ["yes"]},
    ConvergenceView: {"subdivisions": [-1, 0, 2.5], "degree": [0, 10**6]},
}


@pytest.mark.parametrize("kind", BAD)
def test_a_bad_trait_is_refused_and_nothing_changes(kind):
    view, good = kind(SUBJECTS[kind]), {"degree": 1} if kind is ConvergenceView else {"step": 2}
    before, count = {name: getattr(view, name) for name in BAD[kind]}, open_widgets()
    for name, values in BAD[kind].items():
        for value in values:
            with pytest.raises(TraitError, match=name):
                setattr(view, name, value)
            with pytest.raises(TraitError, match=name):
                view.update(**good | {name: value})
            with pytest.raises(TraitError, match=name):
                kind(SUBJECTS[kind], **{name: value})
            assert {name: getattr(view, name) for name in BAD[kind]} == before
    assert open_widgets() == count


def test_a_reference_that_cannot_be_drawn_does_not_stick():
    view = CurveView(CURVE, np.sin)
    with pytest.raises(KeyError):
        view.reference = {}.__getitem__
    assert view.reference is np.sin


def test_stretches_belong_to_one_range_of_x():
    view = CurveView(CURVE, window=(1, 2), selection=(0, 6))
    view.interpolant = CURVE.replace(0.0)
    assert view.window == (1, 2)
    assert "= 3.00000" in said(view)
    days = np.array(["2020-01-01", "2020-01-02", "2020-01-03"], "M8[D]")
    view.interpolant = FractalCurve(days, [0, 1, 0], 0.5)
    assert (view.window, view.selection) == (None, None)
    view.window = "2020-01-01T12", "2020-01-02"
    assert "Magnified 4.00 times" in said(view)
