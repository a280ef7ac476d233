"""Numbers that could be wrong without a sign of it."""

import pickle
import warnings

import numpy as np
import pytest
from scipy.integrate import trapezoid

from bfif_widgets import (
    Bounded,
    FractalCurve,
    FractalSurface,
    MultiscaleCurve,
    MultiscaleSurface,
    TargetDimension,
)


def holds(misses):
    """±1.96 σ holds nine truths in ten, and is at most twice too wide."""
    sizes = np.abs(misses)
    return (sizes <= 1.96).mean() >= 0.9 and np.sqrt(np.mean(sizes**2)) > 0.4


def test_the_error_bar_holds_over_a_long_gap(rng):
    x, misses = np.r_[0:100, 200:300], []
    for seed, walk in enumerate(rng.normal(size=(150, 300)).cumsum(axis=1)):
        curve = MultiscaleCurve(x, walk[x], rng=seed)
        misses.append((trapezoid(walk) - curve.integrate()) / curve.uncertainty())
    assert holds(misses)


@pytest.mark.parametrize(("width", "whole_rows"), [(4, True), (16, True), (8, False), (16, False)])
def test_the_error_bar_holds_over_holes(width, whole_rows, jacksboro):
    x, lost, misses = np.arange(49), slice(16, 16 + width), []
    for i, j in np.ndindex(6, 6):
        z = jacksboro[49 * i :, 49 * j :][:49, :49].astype(float)
        truth, z[lost, lost] = trapezoid(trapezoid(z)), np.nan
        kept = np.delete(x, lost) if whole_rows else x
        surface = MultiscaleSurface.from_grid(kept, x, z[kept])
        misses.append((truth - surface.integrate()) / surface.uncertainty())
    assert holds(misses)


def test_the_error_bar_holds_for_smooth_data():
    x = np.linspace(0, 1, 101)
    curve = MultiscaleCurve(x, x**2)
    assert 0.5 < abs(curve.integrate() - 1 / 3) / curve.uncertainty() < 1.96


def test_a_germ_that_is_its_own_base_is_smooth():
    assert FractalCurve(range(4), [0, 2, 1, 3], 0.9, germ="spline", base="hermite").dimension == 1


def test_a_bound_is_kept_when_the_degree_changes():
    curve = FractalCurve([0, 1, 3, 4, 6], [0.1, 3, 0.1, 2, 0.1], Bounded(0.9, low=0))
    for version in (curve, pickle.loads(pickle.dumps(curve))):
        assert version.replace(degree=3).refine(3000)[1].min() >= 0


def test_two_close_grid_lines_are_named(rng):
    x = np.array([0, 1, 2, 2.001, 3, 4])
    with pytest.warns(UserWarning, match=r"2\.001"):
        MultiscaleSurface.from_grid(x, np.arange(6), rng.random((6, 6)))


def test_a_narrow_peak_in_a_germ_is_integrated():
    def peak(x):
        return np.exp(-(((x - 0.3137) / 0.0005) ** 2))

    x = np.linspace(0, 1, 5)
    integral = FractalCurve(x, peak(x), 0, germ=peak).integrate()
    assert integral == pytest.approx(0.0005 * np.sqrt(np.pi))


def test_a_hermite_base_needs_finite_slopes():
    x = np.linspace(0, 1, 5)
    with pytest.raises(ValueError, match="slope"):
        FractalCurve(x, np.sqrt(x), 0.1, germ=np.sqrt, base="hermite")


def test_a_target_dimension_is_met_on_a_long_grid(rng):
    surface = FractalSurface.from_grid(
        range(3), range(17), rng.random((3, 17)), TargetDimension(2.2)
    )
    assert surface.dimension == pytest.approx(2.2)


def test_rounding_is_no_cause_for_a_warning():
    x = np.linspace(0, 1, 5)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        curve = FractalCurve(x, [0, 2, 1, 3, 1], lambda t: t / 10, germ="spline", base="hermite")
        fine = curve.refine(4000)
        assert curve.integrate() == pytest.approx(trapezoid(fine[1], fine[0]), abs=1e-6)
