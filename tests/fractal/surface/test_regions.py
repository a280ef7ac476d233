"""Integrals within regions, and the weights of the paper's rule, against closed forms and sums."""

import numpy as np
import pytest
import shapely
from scipy.stats import qmc

from bfif_widgets import CascadeSurface, FractalCurve, FractalSurface, MultiscaleSurface, Partition

TRIANGLE = np.array([(-1.0, -1), (4, -0.5), (-0.5, 4)])
AXIS = np.linspace(0, 1, 9)
RING = shapely.Point(0.45, 0.5).buffer(0.35, 3) - shapely.box(0.3, 0.35, 0.5, 0.6)
REGION = RING | shapely.Polygon([(0.8, 0.8), (0.95, 0.75), (0.9, 0.85), (0.85, 0.97)])


def waves(x, y):
    return np.sin(4 * x) * np.cos(3 * y) + x * y


def surfaces(function, alpha=0.4):
    cloud = np.vstack([np.random.default_rng(0).random((40, 2)), [(0, 0), (1, 0), (0, 1), (1, 1)]])
    z = function(AXIS[:, None], AXIS**1.3)
    return {
        "uniform": lambda: FractalSurface.from_function(function, TRIANGLE, 3, alpha, 3),
        "rows": lambda: FractalSurface.from_function(
            function, TRIANGLE[::-1], 4, -alpha, 1, "rows"
        ),
        "scattered": lambda: FractalSurface.from_points(cloud, function(*cloud.T), alpha / 2, 2),
        "rectangle": lambda: FractalSurface.from_grid(AXIS, AXIS**1.3, z, alpha, 2),
        "variable": lambda: FractalSurface.from_function(function, TRIANGLE, 3, lambda x, y: x / 9),
        "multiscale": lambda: MultiscaleSurface.from_grid(AXIS, AXIS**1.3, z),
        "multiscale points": lambda: MultiscaleSurface.from_points(cloud, function(*cloud.T)),
    }


@pytest.mark.parametrize("name", surfaces(waves))
def test_a_plane_is_exact(name):
    surface = surfaces(lambda x, y: 1e3 + 2 * x - 3 * y)[name]()
    x, y = REGION.centroid.coords[0]
    assert surface.mean(within=REGION) == pytest.approx(1e3 + 2 * x - 3 * y, rel=1e-13)


@pytest.mark.filterwarnings("ignore:.*lies outside")
@pytest.mark.parametrize("name", surfaces(waves))
def test_it_agrees_with_sampling_and_its_pieces_add_up(name):
    surface, points = surfaces(waves)[name](), qmc.Sobol(2, seed=0).random(2**15)
    sampled = surface(0.1 + 0.7 * points[:, 0], 0.2 + 0.45 * points[:, 1]).mean()
    assert surface.mean(within=shapely.box(0.1, 0.2, 0.8, 0.65)) == pytest.approx(sampled, abs=4e-4)
    pieces = (RING, shapely.box(-9, -9, 9, 9) - RING)
    total = sum(surface.integrate(within=piece) for piece in pieces)
    assert total == pytest.approx(surface.integrate(), abs=1e-6 * surface.domain_size)


@pytest.mark.parametrize(("d", "alpha", "degree"), [(2, 0.6, 1), (3, -0.6, 2), (5, 0.6, 4)])
def test_a_union_of_cells_has_its_closed_form(d, alpha, degree):
    surface = FractalSurface.from_function(waves, TRIANGLE + 1e3, d, alpha, degree)
    cells = surface.partition.triangles[::3]
    lines, area = surface.replace(0), shapely.Polygon(TRIANGLE).area / d**2
    detail = (surface.integrate() - lines.integrate()) / d**2  # Each cell has the same.
    expected = area * surface.values[cells].mean(axis=1).sum() + len(cells) * detail
    region = shapely.multipolygons(shapely.polygons(surface.partition.points[cells]))
    assert surface.integrate(within=region) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("alpha", [0.6, -0.6])
def test_a_cut_through_cells_is_within_a_millionth(alpha):
    """Data that are symmetric about x = y give a surface that is so too, if d is 1 more than 3n."""
    surface = FractalSurface.from_function(
        lambda x, y: waves(x, y) + waves(y, x), [(0, 0), (1, 0), (0, 1)], 4, alpha
    )
    half = surface.mean(within=[(0, 0), (1, 0), (0.5, 0.5)])
    assert half == pytest.approx(surface.mean(), abs=1e-6 * np.ptp(surface.values))


def test_hidden_variables_give_a_vector():
    partition, points = Partition.uniform(TRIANGLE, 3), qmc.Sobol(2, seed=0).random(2**15)
    values = np.random.default_rng(0).random((len(partition.points), 2))
    surface = FractalSurface(partition, values, [[0.3, 0.2], [-0.1, 0.4]], 2)
    found = surface.integrate(within=shapely.box(0, 0, 1, 1))
    assert found == pytest.approx(surface(points).mean(axis=0), abs=1e-4)


@pytest.mark.parametrize("y_way", [1, -1])
def test_pixels_count_by_their_covered_areas(y_way):
    means, edges = np.random.default_rng(0).random((40, 40)), np.linspace(0, 1, 41)
    means[8:12, 20:24] = np.nan
    x, y = edges**1.2, edges[::y_way]
    surface = CascadeSurface.from_grid(x, y, means)
    pixels = shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:])
    whole = shapely.union_all(pixels[5:30, 3:17]) - pixels[10, 10]
    expected = np.nansum(means * shapely.area(shapely.intersection(pixels, whole)))
    assert surface.integrate(within=whole) == pytest.approx(expected, rel=1e-12)
    limits = (0.513, 0.877), (0.111, 0.402)
    found = surface.integrate(within=shapely.box(*np.ravel(limits, "F")))
    assert found == pytest.approx(surface.integrate(*limits), rel=1e-5)
    areas = shapely.area(shapely.intersection(pixels, REGION))
    share = 100 * areas[np.isnan(means)].sum() / REGION.area
    with pytest.warns(UserWarning, match=f"^{share:.3g}% of the region"):
        mean = surface.mean(within=REGION)
    assert mean == pytest.approx(
        np.nansum(means * areas) / areas[np.isfinite(means)].sum(), rel=3e-3
    )
    with pytest.raises(ValueError, match="only cells that have no data"):
        surface.integrate(within=pixels[9, 21])


def test_kept_holes_stay_out():
    z = np.full((9, 9), 3.0)
    z[4, 4] = np.nan
    surface = MultiscaleSurface.from_grid(AXIS, AXIS, z, keep_gaps=True)
    with pytest.warns(UserWarning, match="6.25%"):
        assert surface.integrate(within=shapely.box(0.25, 0.25, 0.75, 0.75)) == pytest.approx(
            3 * 15 / 64
        )


def test_every_form_of_a_region_gives_the_same():
    surface, corners = surfaces(waves, 0.1)["uniform"](), [(0, 0), (1, 0), (0.4, 0.3), (0, 1)]
    mapping = {
        "type": "Polygon",
        "coordinates": [[(*corner, 7) for corner in [*corners, corners[0]]]],
    }
    feature = {"type": "Feature", "geometry": mapping}
    forms = np.array(corners[::-1]), mapping, shapely.Polygon(corners), {"features": [feature] * 2}
    assert [surface.integrate(within=form) for form in forms] == pytest.approx(
        [surface.integrate(within=corners)] * 4
    )


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        ([(0, 0), (1, 1), (1, 0), (0, 1)], r"crosses itself near \(0.5, 0.5\)"),
        ([(10, 10), (11, 10), (10, 11)], "wholly outside"),
        ([(0, 0), (1, 0), (0, np.nan)], "finite"),
        ([(0, 0), (1, 1), (2, 2)], "no area"),
        ([(0, 0), (1, 1)], "3 or more corners"),
        ({"type": "Point", "coordinates": [0, 0]}, "no polygon"),
        ({"type": "Polygon", "coordinates": [1, 2]}, "must be corners"),
        (7, "must be corners"),
        (np.zeros((600_000, 2)), "at most 500,000 corners"),
        (np.random.default_rng(0).random((50_000, 2)), "tangled"),
    ],
)
def test_a_bad_region_is_refused_in_a_sentence(region, cause):
    with pytest.raises(ValueError, match=cause):
        surfaces(waves)["uniform"]().integrate(within=region)


def test_a_region_partly_outside_names_the_share():
    surface = FractalSurface.from_function(lambda x, y: 2 + 0 * x, [(0, 0), (1, 0), (0, 1)], 2, 0.3)
    with pytest.warns(UserWarning, match="^50% of the region"):
        assert surface.integrate(within=shapely.box(0, 0, 1, 1)) == pytest.approx(1)


def test_weights_give_the_integral_of_any_data():
    rng = np.random.default_rng(0)
    x, alpha, cloud = np.sort(rng.random(9)), rng.uniform(-0.8, 0.8, 8), rng.random((30, 2))
    rule = FractalCurve(x, x, alpha, 4).weights
    assert rule @ (y := rng.random(9)) == pytest.approx(FractalCurve(x, y, alpha, 4).integrate())
    for partition in (Partition.uniform(TRIANGLE, 5), Partition.rows(TRIANGLE, 4)):
        first, second = (
            FractalSurface(partition, z, 0.4, 3) for z in rng.random((2, len(partition.points)))
        )
        assert first.weights @ second.values == pytest.approx(second.integrate())
    first, second = (FractalSurface.from_points(cloud, z, 0.4, 3) for z in rng.random((2, 30)))
    assert first.weights[:30] @ second.values[:30] == pytest.approx(second.integrate())
    assert not first.weights[30:].any()


def test_weights_are_the_trapezoid_rules_but_for_those_of_the_base():
    x = np.linspace(0, 1, 101)
    assert FractalCurve(x, x, 0).weights == pytest.approx(np.r_[0.005, np.full(99, 0.01), 0.005])
    assert FractalCurve(x, x, 0.5, 2).weights[[25, 50]] == pytest.approx([0.02, 0.02 - 1 / 3])
    assert not hasattr(FractalCurve(x, x, 0.5, germ="spline"), "weights")
