import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import LinearNDInterpolator
from scipy.stats import multinomial

from bfif_widgets import FractalSurface, Partition, examples
from bfif_widgets.core.arrays import signed_areas

RIGHT = [(0, 0), (1, 0), (0, 1)]
SLANTED = [(1, 2), (4, 2.5), (2, 5)]
LAYOUTS = [
    ("uniform", 2),
    ("uniform", 3),
    ("uniform", 4),
    ("uniform", 11),
    ("rows", 4),
    ("rows", 7),
]


def random_surface(scheme, d, alpha, degree=1, triangle=SLANTED):
    partition = getattr(Partition, scheme)(triangle, d)
    values = np.random.default_rng(d).normal(size=len(partition.points))
    return FractalSurface(partition, values, alpha, degree)


def mesh_integral(mesh):
    return signed_areas(mesh.points[mesh.triangles]) @ mesh.values[mesh.triangles].mean(axis=1)


@pytest.mark.parametrize(("scheme", "d"), LAYOUTS)
class TestLaws:
    def test_partition_is_three_coloured_and_fills_the_triangle(self, scheme, d):
        partition = getattr(Partition, scheme)(SLANTED, d)
        assert len(partition.triangles) == (d * d if scheme == "uniform" else 2 * d * (d - 1) + 3)
        assert (partition.colors[partition.triangles] == [0, 1, 2]).all()
        areas = np.abs(signed_areas(partition.points[partition.triangles]))
        assert areas.sum() == pytest.approx(4.25)

    @pytest.mark.parametrize(
        "triangle",
        [SLANTED, SLANTED[::-1], [(0, 0), (1, 1), (0.5, 0.5 + 1e-7)], np.add(SLANTED, 7e6) / 3],
    )
    def test_passes_through_the_data(self, scheme, d, triangle):
        for alpha in (0.99, -0.99):
            surface = random_surface(scheme, d, alpha, 3, triangle)
            assert_array_equal(surface(surface.partition.points), surface.values)

    @pytest.mark.parametrize("degree", [1, 4])
    def test_satisfies_its_equation(self, scheme, d, degree, rng):
        surface = random_surface(scheme, d, -0.07, degree)
        partition, weights = surface.partition, rng.dirichlet([1, 1, 1], 20)
        whole = weights @ partition.triangle
        detail = surface(whole) - surface.iterate(whole, steps=0)
        images = weights @ partition.points[partition.triangles]
        lines = surface.values[partition.triangles] @ weights.T
        assert_allclose(surface(images), lines + surface.alpha * detail, atol=1e-10)

    @pytest.mark.parametrize("factor", [1, 2, 5, 12])
    def test_mesh_shares_vertices_and_agrees_with_evaluation(self, scheme, d, factor):
        surface = random_surface(scheme, d, 0.07, 2, SLANTED[::-1])
        mesh = surface.refine(factor)
        assert len(mesh.triangles) == len(surface.partition.triangles) * factor**2
        assert len(np.unique(mesh.points.round(9), axis=0)) == len(mesh.points)
        assert_array_equal(np.unique(mesh.triangles), np.arange(len(mesh.points)))
        areas = signed_areas(mesh.points[mesh.triangles])
        assert areas.min() > 0
        assert areas.sum() == pytest.approx(4.25)
        assert_allclose(surface(mesh.points), mesh.values, atol=1e-9)

    def test_integral_is_the_limit_of_refinements(self, scheme, d):
        surface = random_surface(scheme, d, 0.4, 2)
        assert mesh_integral(surface.refine(83)) == pytest.approx(surface.integrate(), abs=6e-3)
        assert abs(surface.integrate() - surface.replace(0).integrate()) > 0.02


@pytest.mark.parametrize("d", [2, 3, 4, 5])
def test_uniform_scheme_is_continuous_across_edges(d, rng):
    surface = random_surface("uniform", d, 0.3, 3)
    corners = surface.partition.points[surface.partition.triangles]
    t = rng.uniform(0.1, 0.9, (len(corners), 3, 1))
    on_edges = (t * corners + (1 - t) * np.roll(corners, 1, axis=1)).reshape(-1, 2)
    nudge = np.array([1e-11, 1.7e-11])
    assert np.nanmax(np.abs(surface(on_edges + nudge) - surface(on_edges - nudge))) < 1e-5


def test_rows_scheme_tears_and_the_lower_cell_wins():
    matyas = examples.get("8.3")
    lines = FractalSurface.from_function(matyas.function, matyas.domain, 4, 0, scheme="rows")
    assert_allclose(lines(0, [5 - 1e-9, 5, 5 + 1e-9]), [6.5, 6.5, 6.90625], atol=1e-7)


@pytest.mark.parametrize("degree", [2, 50, 100])
def test_bernstein_polynomial_is_the_multinomial_mean(degree, rng):
    surface = random_surface("uniform", 2, 0.5, degree, RIGHT)
    lattice = np.array([(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)])
    control = surface.replace(0)(lattice / degree)
    counts = np.column_stack([lattice, degree - lattice.sum(axis=1)])
    for weights in rng.dirichlet([1, 1, 1], 4):
        expected = multinomial.pmf(counts, degree, weights) @ control
        assert surface.iterate(weights[:2], steps=0) == pytest.approx(expected, abs=1e-12)


def test_zero_alpha_is_scipys_linear_interpolant(inside):
    equilateral = [(0, 0), (1, 0), (0.5, 0.75**0.5)]
    surface, points = random_surface("uniform", 2, 0, 1, equilateral), inside(equilateral, 200)
    expected = LinearNDInterpolator(surface.partition.points, surface.values)(points)
    assert_allclose(surface(points), expected, atol=1e-13)


@pytest.mark.parametrize("d", [2, 3, 8])
def test_inverse_square_is_exact_on_quadratics(d, inside):
    isotropic = FractalSurface.from_function(lambda x, y: x * x + x * y + y * y, RIGHT, d, 1 / d**2)
    x, y = inside(RIGHT, 50).T
    assert_allclose(isotropic(x, y), x * x + x * y + y * y, atol=1e-14)
    saddle = FractalSurface.from_function(lambda x, y: x * y, RIGHT, d, "inverse-square")
    assert saddle.integrate() == pytest.approx(1 / 24, rel=1e-14)


def test_queries_broadcast_and_the_boundary_is_inside(rng):
    surface = random_surface("uniform", 3, 0.5, triangle=np.add(SLANTED, 1e6))
    corners, t = surface.partition.triangle, rng.uniform(size=(100, 1, 1))
    assert np.isfinite(surface(t * corners + (1 - t) * np.roll(corners, 1, axis=0))).all()
    assert surface(np.ones((4, 1)), np.ones(5)).shape == (4, 5)
    assert np.shape(surface(*corners[0])) == np.shape(surface(corners[0])) == ()
    assert np.isnan(surface([np.nan, np.inf, 0, 1e6 + 0.999999], 1e6 + 2)).all()


def test_functions_that_are_constant_or_scalar():
    assert FractalSurface.from_function(lambda x, y: 2, RIGHT, 3, 0.5).integrate() == pytest.approx(
        1
    )
    surface = FractalSurface.from_function(math.hypot, RIGHT, 3, 0.5)
    assert_allclose(surface.values, np.hypot(*surface.partition.points.T))


def test_dimension():
    assert random_surface("uniform", 4, -0.5).dimension == pytest.approx(2.5)
    assert random_surface("uniform", 4, 0.2).dimension == 2
    assert FractalSurface.from_function(lambda x, y: x / 3 - y, SLANTED, 7, 0.9).dimension == 2
    assert np.isnan(random_surface("rows", 4, 0.5).dimension)
