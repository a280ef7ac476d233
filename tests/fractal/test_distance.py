"""``distance``, against closed forms and against exact values on many lattices."""

import numpy as np
import pytest

from bfif_widgets import CascadeCurve, FractalCurve, FractalSurface, MultiscaleCurve, examples

TRIANGLE, FRANKE = [(0, 0), (1, 0), (0, 1)], examples.get("franke").function
Y = [0, 2, 1, 3, 0.5, 1, 2.5]
DOMAINS = [(0, 2), (3, 6), (1, 3), (0, 3), (4, 6), (2, 5)]
pytestmark = pytest.mark.filterwarnings("error:The distance")


def zero(x, *_):
    return 0 * x


def takagi(alpha):
    return FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha)


@pytest.mark.parametrize("alpha", [0.5, 0.65, 0.8])
def test_takagis_closed_forms(alpha):
    largest = 1 / (3 * (1 - alpha))
    rms = np.sqrt(1 / (16 * (1 - alpha) ** 2) + 1 / (48 * (1 - alpha**2)))
    flat = FractalCurve([0, 0.3, 1], [0, 0, 0], 0)
    for first, second in ((takagi(alpha), zero), (takagi(alpha), flat), (flat, takagi(alpha))):
        assert first.distance(second) == pytest.approx(largest, rel=2e-3)
        assert first.distance(second, "rms") == pytest.approx(rms, rel=2e-3)


@pytest.mark.parametrize("count", [5, 300])
def test_the_rms_of_the_detail_solves_its_moment_equations(count, rng):
    y, alpha = np.r_[0, rng.normal(1, 1, count - 1), 0], 0.8
    x, left, right = np.linspace(0, 1, count + 1), y[:-1], y[1:]
    mean = np.mean(left + right) / 2 / (1 - alpha)
    lines_moment = np.mean(x[:-1] * (left + right) / 2 + (left + 2 * right) / 6 / count)
    moment = (lines_moment + alpha * mean * x[:-1].mean()) / (1 - alpha / count)
    cross = np.mean(left * (mean - moment) + right * moment)
    square = (np.mean(left**2 + left * right + right**2) / 3 + 2 * alpha * cross) / (1 - alpha**2)
    assert FractalCurve(x, y, alpha).distance(zero, "rms") == pytest.approx(square**0.5, rel=5e-3)


CASES = {
    "degree 3": lambda: (FractalCurve.from_function(np.sin, (0, 9), 5, -0.8, 3), np.sin),
    "recurrent": lambda: (FractalCurve(range(7), Y, 0.8, domains=DOMAINS, flip=[0, 1] * 3), zero),
    "variable": lambda: (FractalCurve(range(7), Y, lambda x: x / 8, germ="spline"), zero),
    "hidden": lambda: (FractalCurve(range(7), np.c_[Y, Y[::-1]], [[0.5, 0.3], [0, 0.7]]), zero),
    "same maps": lambda: (takagi(0.8), takagi(0.7)),
    "other maps": lambda: (takagi(0.7), FractalCurve(np.arange(5) / 4, [0, 1, 0.2, 0, 0], 0.5)),
    "multiscale": lambda: (MultiscaleCurve(range(7), Y, 0.3), np.cos),
    "triangle": lambda: (FractalSurface.from_function(FRANKE, TRIANGLE, 5, 0.8, 2), FRANKE),
    "germ": lambda: (FractalSurface.from_function(FRANKE, TRIANGLE, 3, 0.6, germ=FRANKE), FRANKE),
    "grid": lambda: (FractalSurface.from_grid(range(3), range(4), np.eye(3, 4), -0.8), zero),
}


@pytest.mark.parametrize("case", CASES)
def test_the_distance_is_that_on_exact_lattices(case):
    """A lattice holds the cycles of the maps, on which the peaks lie; a large one gives the rms."""
    first, second = CASES[case]()
    factors = (
        [*range(2, 130), 215 * 36, 35 * 216, 5 * 6**5, 10_007]
        if first.dimensions == 1
        else [*range(2, 28), 63, 211]
    )
    largest = 0
    for factor in factors:
        *places, values = first.scalar.refined_columns(factor * (2 if case == "other maps" else 1))
        others = second.refine(factor)[1] if hasattr(second, "refine") else second(*places)
        largest = max(largest, np.abs(values - others).max())
    assert first.distance(second) == pytest.approx(largest, rel=0.01)
    rms = np.sqrt(np.mean((values - others) ** 2))
    assert first.distance(second, "rms") == pytest.approx(rms, rel=0.01)


def test_equal_functions_have_no_distance():
    assert takagi(0.8).distance(takagi(0.8)) == takagi(0.8).distance(takagi(0.8), "rms") == 0
    for norm in ("max", "rms"):
        assert takagi(0.25).distance(lambda x: 2 * x * (1 - x), norm) < 1e-12


def test_dates_scattered_points_and_means():
    days = np.array(["2024-01-01", "2024-01-02", "2024-01-03"], "M8[D]")
    level = FractalCurve(days, [0, 0.5, 0], 0.8)
    assert level.distance(level.replace(0)) == pytest.approx(0.8 / 0.6, rel=2e-3)
    square = [(0, 0), (1, 0), (1, 1), (0, 1), (0.4, 0.5)]
    plane = FractalSurface.from_points(square, [x for x, _ in square], 0.5)
    assert plane.distance(zero) == pytest.approx(1)
    assert plane.distance(zero, "rms") == pytest.approx(3**-0.5, rel=5e-3)
    assert CascadeCurve(range(5), [2, 2, 2, 2]).distance(zero, "rms") == pytest.approx(2)


def test_it_warns_where_it_cannot_be_exact_and_refuses_what_has_no_meaning(rng):
    first, second = (FractalCurve(np.linspace(0, 1, n), rng.random(n), 0.8) for n in (90, 98))
    with pytest.warns(UserWarning, match="may be off"):
        first.distance(second)
    with pytest.warns(UserWarning, match="may be off"):
        takagi(0.999).distance(zero)
    surface = FractalSurface.from_function(FRANKE, TRIANGLE, 2, 0)
    for other in (3, surface, FractalCurve([0, 0.2, 0.5], [0, 1, 0], 0), lambda x: np.log(x - 0.5)):
        with pytest.raises(ValueError, match="other must"):
            first.distance(other)
    with pytest.raises(ValueError, match="norm must"):
        first.distance(zero, "l1")


def test_the_distance_between_directions_goes_the_short_way_round():
    wind = MultiscaleCurve(range(4), [355] * 4, circular=360)
    assert wind.distance(lambda x: 5 + 0 * x) == pytest.approx(10)
