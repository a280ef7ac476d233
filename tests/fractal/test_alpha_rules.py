from math import factorial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid

from bfif_widgets import (
    AlphaWarning,
    FractalCurve,
    FractalSurface,
    TargetDimension,
    examples,
    published,
)

RIGHT = [(0, 0), (1, 0), (0, 1)]


def slope(counts, errors):
    return -np.polyfit(np.log(counts), np.log(np.abs(errors)), 1)[0]


def surface_error(name, d, alpha="matched", scheme="uniform"):
    example = examples.get(name)
    surface = FractalSurface.from_function(example.function, example.domain, d, alpha, 1, scheme)
    return surface.integrate() - example.integral


@pytest.mark.parametrize(
    ("rule", "lowest", "highest"),
    [("midpoint", 1.9, 2.1), ("inverse-square", 1.9, 2.1), ("matched", 5, 7)],
)
def test_order_on_curves(rule, lowest, highest):
    counts = [7, 13, 23, 47]
    curves = (FractalCurve.from_function(np.exp, (0, 3), n, rule, 2) for n in counts)
    assert lowest < slope(counts, [curve.integrate() - np.expm1(3) for curve in curves]) < highest


@pytest.mark.parametrize("scheme", ["uniform", "rows"])
def test_matched_order_on_surfaces(scheme):
    counts = [13, 19, 31, 43]
    assert slope(counts, [surface_error("8.1", d, scheme=scheme) for d in counts]) > 5


@pytest.mark.parametrize("name", ["8.1", "8.2", "8.3", "8.4"])
def test_matched_beats_the_paper_a_thousandfold(name):
    example = examples.get(name)
    papers = published.surface_integral(example.function, example.domain, 10) - example.integral
    assert abs(surface_error(name, 13)) < abs(papers) / 1000


@pytest.mark.parametrize("power", range(6))
def test_matched_is_exact_on_every_monomial_to_degree_five(power):

    curve = FractalCurve.from_function(lambda x: x**power, (0, 1), 11, "matched")
    assert curve.integrate() == pytest.approx(1 / (power + 1), rel=1e-13)
    for i in range(power + 1):
        surface = FractalSurface.from_function(
            lambda x, y, i=i: x**i * y ** (power - i), RIGHT, 11, "matched"
        )
        exact = factorial(i) * factorial(power - i) / factorial(power + 2)
        assert surface.integrate() == pytest.approx(exact, rel=1e-10)


@pytest.mark.filterwarnings("ignore::bfif_widgets.AlphaWarning")
class TestMatchedOnHardData:
    @pytest.mark.parametrize("counts", [range(8, 129), [8, 16, 32, 64, 128]])
    def test_rough_samples(self, counts):
        example, ratios = examples.get("5.1"), []
        for count in counts:
            curve = FractalCurve.from_function(example.function, example.domain, count, "matched")
            plain = trapezoid(curve.y, curve.x)
            ratios.append((curve.integrate() - example.integral) / (plain - example.integral))
        assert np.log(np.abs(ratios)).mean() <= 0

    def test_clustered_knots(self, rng):
        x = np.concatenate([centre + 1e-7 * np.arange(5) for centre in (0, 0.4, 0.9, 2)])
        y = np.exp(x) + 1e-3 * rng.normal(size=len(x))
        error = FractalCurve(x, y, "matched").integrate() - np.expm1(2)
        assert abs(error) <= 1.01 * abs(trapezoid(y, x) - np.expm1(2))

    def test_uneven_knots_keep_a_high_order(self, rng):
        x = np.linspace(0, 2, 41) + np.r_[0, rng.uniform(-0.01, 0.01, 39), 0]
        assert FractalCurve(x, np.exp(x), "matched").integrate() == pytest.approx(np.expm1(2), 1e-9)

    def test_scattered_and_clustered_points(self, rng):
        square = [(0, 0), (1, 0), (0, 1), (1, 1)]
        for inner, gain in ((rng.random((400, 2)), 10), (0.5 + 1e-3 * rng.random((200, 2)), 0.9)):
            points = np.vstack([square, inner])
            values = np.exp(points.sum(axis=1)) + 1e-6 * rng.normal(size=len(points))
            surface = FractalSurface.from_points(points, values, "matched")
            errors = [s.integrate() - np.expm1(1) ** 2 for s in (surface, surface.replace(0))]
            assert abs(errors[0]) < abs(errors[1]) / gain


def test_midpoint_rule_hits_the_middles():
    curve = FractalCurve.from_function(np.exp, (0, 2), 4, "midpoint")
    middles = curve.x[:-1] + 0.25
    assert_allclose(curve(middles), np.exp(middles))


def test_midpoint_rule_falls_back_to_its_mean():
    example = examples.get("5.1")
    with pytest.warns(AlphaWarning, match="their mean") as caught:
        curve = FractalCurve.from_function(example.function, example.domain, 8, "midpoint")
    assert np.ptp(curve.alpha) == 0
    assert caught[0].filename == __file__


def test_a_rule_without_an_answer_gives_zero():
    with pytest.warns(AlphaWarning, match="α = 0"):
        assert not FractalCurve.from_function(np.sin, (-3, 3), 6, "midpoint").alpha.any()
    assert not FractalCurve([0, 1, 2, 3], [1, 2, 3, 4], "matched").alpha.any()


@pytest.mark.parametrize("target", [1.3, 1.5, 1.7])
@pytest.mark.parametrize("x", [[0, 0.25, 0.5, 0.75, 1], [0, 0.2, 0.5, 0.72, 1]])
def test_target_dimension_against_a_box_count_of_a_curve(target, x):
    curve = FractalCurve(x, [0, 1, -0.8, 0.6, 0], TargetDimension(target))
    assert curve.dimension == pytest.approx(target)
    t, y = curve.refine(4**9)
    counts, boxes = [64, 256, 1024], []
    for count in counts:
        starts = np.searchsorted(t, np.arange(count) / count)
        spans = np.maximum.reduceat(y, starts) - np.minimum.reduceat(y, starts)
        boxes.append(np.ceil(spans * count).sum())
    assert -slope(counts, boxes) == pytest.approx(target, abs=0.06)


def test_target_dimension_against_a_box_count_of_a_surface():
    surface = FractalSurface.from_function(
        lambda x, y: 4 * np.cos(2 * np.pi * (x - y)), RIGHT, 3, TargetDimension(2.5)
    )
    mesh, heights = surface.refine(3**6), np.full((3**7 + 1, 3**7 + 1), np.nan)
    heights[tuple(np.rint(mesh.points.T * 3**7).astype(int))] = mesh.values
    counts, boxes = [9, 27, 81], []
    for count in counts:
        size = 3**7 // count
        spans = np.ptp(heights[:-1, :-1].reshape(count, size, count, size), axis=(1, 3))
        boxes.append(np.nanmean(np.ceil(spans * count)) * count**2)
    assert -slope(counts, boxes) == pytest.approx(2.5, abs=0.1)
