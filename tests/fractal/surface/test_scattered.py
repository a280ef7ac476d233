import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import ConvexHull, Delaunay

from bfif_widgets import FractalSurface, Partition, estimate_dimension
from bfif_widgets.core.arrays import signed_areas
from bfif_widgets.core.triangulation import _crowd_one_circle
from bfif_widgets.plotting.relief import DisplayMesh

_rng = np.random.default_rng(5)
_GRID = np.indices((9, 7)).reshape(2, -1).T * 1.0
_TURN = np.array([[0.8, 0.6], [-0.6, 0.8]])
_ANGLES = np.linspace(0, 2 * np.pi, 60, endpoint=False)
POINTS = {
    "random": _rng.random((80, 2)),
    "three": np.array([(0.0, 0), (1, 0), (0, 1)]),
    "square": np.array([(0.0, 0), (1, 0), (0, 1), (1, 1)]),
    "grid": _GRID,
    "survey": _rng.random((80, 2)) * 900 + (5e5, 4e6),
    "turned survey grid": _GRID * 2.3 @ _TURN + (5e5, 4e6),
    "turned grid": _GRID / 7 @ _TURN,
    "circle": np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]),
    "clusters": np.vstack([_rng.random((20, 2)), 0.5 + 1e-4 * _rng.random((400, 2))]),
    "strip": _rng.random((40, 2)) * (1, 1e-4) @ _TURN,
    "mixed units": _rng.random((40, 2)) * (1e-6, 1e6),
    "triangular hull": np.vstack([[(0, 0), (1, 0), (0, 1)], _rng.random((9, 2)) / 2]),
    "lattice": Partition.uniform([(0, 0), (1, 0), (0.5, 0.9)], 5).points,
}


@pytest.fixture(params=POINTS)
def data(request, rng):
    points = POINTS[request.param]
    return points, rng.normal(size=len(points))


def centred(points, like):
    return (points - like.mean(axis=0)) / np.ptp(like, axis=0)


def test_passes_through_the_data_in_any_order(data, rng):
    points, values = data
    surface, order = (
        FractalSurface.from_points(points, values, 0.99, 2),
        rng.permutation(len(values)),
    )
    assert_array_equal(surface(points), values)
    shuffled = FractalSurface.from_points(points[order], values[order], 0.99, 2)
    assert_array_equal(shuffled.refine(3).values, surface.refine(3).values)
    assert (surface.partition.colors[surface.partition.triangles] == [0, 1, 2]).all()


def test_covers_exactly_the_hull(data, rng):
    points, values = data
    surface, local = FractalSurface.from_points(points, values, 0.3), centred(points, points)
    queries = points.mean(axis=0) + np.ptp(points, axis=0) * rng.uniform(-0.8, 0.8, (2000, 2))
    in_hull = Delaunay(local).find_simplex(centred(queries, points)) >= 0
    assert_array_equal(np.isfinite(surface(queries)), in_hull)
    ends, t = points[ConvexHull(local).simplices], rng.random((20, 1, 1))
    assert np.isfinite(surface(t * ends[:, 0] + (1 - t) * ends[:, 1])).all()
    area = ConvexHull(local).volume * np.ptp(points, axis=0).prod()
    mesh = surface.refine(2)
    assert signed_areas(mesh.points[mesh.triangles]).sum() == pytest.approx(area, rel=1e-8)
    level = FractalSurface.from_points(points, np.full(len(points), 3), 0.5)
    assert level.integrate() == pytest.approx(3 * area, rel=1e-8)


def test_reproduces_a_plane(data):
    points = data[0]
    surface = FractalSurface.from_points(points, centred(points, points) @ [2, -1], 0.8, 3)
    mesh = surface.refine(4)
    assert_allclose(mesh.values, centred(mesh.points, points) @ [2, -1], atol=1e-7)


def test_can_be_drawn(data):
    surface = FractalSurface.from_points(*data, 0.4)
    for budget in (200, 3000):
        mesh = DisplayMesh(surface, budget)
        assert np.isfinite(mesh.heights(surface)).all()


@pytest.mark.parametrize("name", ["random", "grid", "triangular hull"])
def test_is_continuous_and_integrates_to_its_refinements(name, rng):
    points = POINTS[name]
    surface = FractalSurface.from_points(
        points, np.cos(3 * centred(points, points)).prod(1), 0.1, 2
    )
    corners = surface.partition.points[surface.partition.triangles]
    on_edges = (0.37 * corners + 0.63 * np.roll(corners, 1, axis=1)).reshape(-1, 2)
    nudge = np.array([1e-12, 1.7e-12])
    assert np.nanmax(np.abs(surface(on_edges + nudge) - surface(on_edges - nudge))) < 1e-5
    errors = []
    for mesh in (surface.refine(15), surface.refine(61)):
        areas = signed_areas(mesh.points[mesh.triangles])
        errors.append(abs(areas @ mesh.values[mesh.triangles].mean(axis=1) - surface.integrate()))
    added = surface.integrate() - surface.replace(0).integrate()
    assert errors[1] < min(errors[0] / 4, abs(added) / 10)


def test_zero_alpha_is_scipys_linear_interpolant(rng):
    points, values, queries = POINTS["random"], rng.normal(size=80), rng.random((500, 2))
    expected = LinearNDInterpolator(points, values)(queries)
    assert_allclose(FractalSurface.from_points(points, values, 0)(queries), expected, atol=1e-11)


def test_a_colourable_triangulation_is_not_split():
    surface = FractalSurface.from_points(POINTS["lattice"], np.arange(21), 0.2)
    assert len(surface.partition.triangles) == 25


def test_identical_duplicates_merge():
    points = np.vstack([POINTS["square"], [(1, 1)]])
    assert FractalSurface.from_points(points, [1, 2, 3, 4, 4], 0.1).partition.sample_count == 4


def test_estimated_dimension_of_known_graphs(rng):
    x = np.arange(20_000)
    assert estimate_dimension(x, rng.normal(size=len(x)).cumsum()) == pytest.approx(1.5, abs=0.03)
    assert estimate_dimension(x, np.sin(x / 2000)) == pytest.approx(1, abs=0.01)
    # Lévy's Brownian surface, from its covariance.
    points = rng.random((1200, 2))
    radii = np.linalg.norm(points, axis=1)
    covariance = radii + radii[:, None] - np.linalg.norm(points - points[:, None], axis=-1)
    heights = np.linalg.cholesky(covariance) @ rng.normal(size=len(points))
    assert estimate_dimension(points, heights) == pytest.approx(2.5, abs=0.1)


@pytest.mark.parametrize(
    "strays", [[(0, 0)], [(0, 0), (-9999, -9999)], [(4.1e6, 5e5)], [(5e5, 4e9)]]
)
def test_a_stray_point_works_or_is_named(strays, rng):
    points = np.vstack([rng.random((200, 2)) * 10 + (5e5, 4.1e6), strays])
    values = rng.random(len(points))
    try:
        surface = FractalSurface.from_points(points, values, 0.2)
    except ValueError as error:
        assert "stray" in str(error)
        assert str(tuple(map(float, strays[0]))) in str(error)
    else:
        assert_allclose(surface(points), values, atol=1e-6)


@pytest.mark.parametrize("others", [[], [(0, 0)], [(3, 0), (0, 3), (-3, -3)]])
def test_thousands_of_points_on_one_circle(others):
    count = 6_000
    angles = np.arange(count) * 2 * np.pi / count
    points = np.vstack([np.column_stack([np.cos(angles), np.sin(angles)]), *others])
    assert _crowd_one_circle(points / np.abs(points).max())
    surface = FractalSurface.from_points(points, np.full(len(points), 2.0), 0.2)
    plane = FractalSurface.from_points(points, points @ [1, 2], 0.2)
    query = np.random.default_rng(0).random((500, 2)) - 0.5
    assert_allclose(plane(query), query @ [1, 2], atol=1e-9)
    assert surface.integrate() == pytest.approx(2 * ConvexHull(points).volume, rel=1e-12)


def test_a_grid_is_no_crowd_on_a_circle():
    assert not _crowd_one_circle(np.indices((80, 80)).reshape(2, -1).T / 80)
