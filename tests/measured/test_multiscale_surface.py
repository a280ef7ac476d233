import pickle
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CloughTocher2DInterpolator, RectBivariateSpline
from scipy.spatial import ConvexHull

from bfif_widgets import FractalSurface, MultiscaleSurface
from bfif_widgets.core.arrays import signed_areas
from bfif_widgets.core.quadrature import triangle_rule
from bfif_widgets.measured.multiscale.smooth_part import Patches

KINDS = ["grid", "uneven", "holes", "border", "two by two", "scattered", "survey", "three"]


def layout(kind, rng):
    """Points, and a function from their values to a surface."""
    if kind in ("scattered", "survey", "three"):
        points = rng.random((3 if kind == "three" else 70, 2)) * 9 + (5e5, 4e6) * np.array(
            kind == "survey"
        )
        return points, lambda values, **options: MultiscaleSurface.from_points(
            points, values, **options
        )
    x, y = (
        (np.arange(2.0),) * 2 if kind == "two by two" else (np.arange(11) * 0.7, 3 - np.arange(8.0))
    )
    if kind == "uneven":
        x = np.cumsum(0.5 + rng.random(11))
    known = np.ones((len(x), len(y)), bool)
    if kind == "holes":
        known[4:6, 3:6] = known[:3, :2] = False
    if kind == "border":
        known[:1] = known[:, -1:] = known[-1, :2] = False
    i, j = np.nonzero(known)

    def build(values, **options):
        z = np.full(known.shape, np.nan)
        z[known] = values
        return MultiscaleSurface.from_grid(x, y, z, **options)

    return np.column_stack([x[i], y[j]]), build


@pytest.mark.parametrize("kind", KINDS)
def test_passes_through_the_data_is_continuous_and_integrates_to_its_refinements(kind, rng):
    points, build = layout(kind, rng)
    values = rng.normal(size=len(points))
    surface = build(values, alpha=0.4)
    assert_allclose(surface(points), values, atol=1e-8)
    assert np.isnan(surface([points.min(axis=0) - 0.1, (np.nan, 0), (np.inf, 1)])).all()
    between = (points + points.mean(axis=0) + np.roll(points, 1, axis=0)) / 3
    assert np.abs(surface(between) - surface(between + 1e-7)).max() < 1e-3
    assert surface.domain_size == pytest.approx(ConvexHull(points - points[0]).volume)

    mesh = surface.refine(6)
    assert_allclose(surface(mesh.points), mesh.values, atol=1e-6)
    assert (signed_areas(mesh.points[mesh.triangles]) > 0).all()
    copy = pickle.loads(pickle.dumps(surface))
    assert_array_equal(copy.refine(2).values, surface.refine(2).values)


@pytest.mark.parametrize("kind", ["uneven", "holes", "scattered"])
def test_the_integral_is_exact(kind, rng):
    """Against Gauss rules on the hull's fan; the detail's own share is far above the tolerance."""
    points, build = layout(kind, rng)
    surface = build(rng.normal(size=len(points)), alpha=0.3, rng=1)
    (low, high), count = np.array([points.min(axis=0), points.max(axis=0)]), 900
    x, y = (low + (np.arange(count)[:, None] + 0.5) / count * (high - low)).T
    detail = np.nansum(surface.on_grid(x, y) - surface.replace(0).on_grid(x, y))
    share = surface.integrate() - surface.replace(0).integrate()
    assert share == pytest.approx(detail * (high - low).prod() / count**2, rel=0.02)

    corners = points[ConvexHull(points).vertices]
    nodes, weights = triangle_rule(4, 40)
    fan = [np.array([corners[0], a, b]) for a, b in pairwise(corners[1:])]
    smooth = surface.replace(0)
    total = sum(signed_areas(t) * weights @ smooth(t[0] + nodes.T @ (t[1:] - t[0])) for t in fan)
    assert smooth.integrate() == pytest.approx(total, abs=2e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("slopes", [(0, 0), (0.3, -2)])
def test_a_plane_stays_flat(kind, slopes, rng):
    points, build = layout(kind, rng)
    surface = build(7.1 + (points - points[0]) @ slopes)
    mesh = surface.refine(3)
    assert_allclose(
        mesh.values, 7.1 + (mesh.points - points[0]) @ slopes, atol=1e-8 * any(slopes), rtol=0
    )
    is_shown_flat = len(points) > 3 or not any(slopes)  # Any three points lie in a plane.
    assert (surface.dimension, surface.uncertainty() == 0) == (2, is_shown_flat)


def test_without_detail_a_grid_is_scipys_spline(rng):
    x, y, z = np.cumsum(0.5 + rng.random(9)), np.arange(7.0), rng.normal(size=(9, 7))
    surface, spline = MultiscaleSurface.from_grid(x, y, z, 0), RectBivariateSpline(x, y, z)
    *axes, fine = surface.refine_grid(3)
    assert_allclose(fine, spline(*axes), atol=1e-12)
    assert surface.integrate() == pytest.approx(spline.integral(x[0], x[-1], 0, 6), abs=1e-12)
    assert_array_equal(surface.replace(0.5).refine_grid(3)[2][::3, ::3], z)


def test_patches_miss_a_smooth_function_about_as_scipys_do(rng):
    points, query = rng.random((400, 2)), 0.15 + 0.7 * rng.random((2000, 2))
    values, truth = (np.sin(4 * p[:, 0]) * np.cos(3 * p[:, 1]) for p in (points, query))
    patches = Patches(points)
    ours = patches.at(patches.nets(values), *query.T)
    theirs = CloughTocher2DInterpolator(points, values)(query)
    assert np.std(ours - truth) < 2 * np.std(theirs - truth)


def test_points_on_a_grid_are_that_grid(rng):
    z = rng.normal(size=(9, 12))
    z[3, 4] = np.nan
    order = rng.permutation(z.size - 1)
    surface = MultiscaleSurface.from_points(np.argwhere(z == z)[order], z[z == z][order])
    assert repr(surface).startswith("<MultiscaleSurface: 9 × 12 grid, 1 holes, alpha")
    expected = MultiscaleSurface.from_grid(range(9), range(12), z).refine_grid(2)[2]
    assert_array_equal(surface.refine_grid(2)[2], expected)
    assert np.isfinite(expected).all()


def test_a_wide_hole_is_filled_within_the_heights_around_it(rough):
    z = rough((200, 200), 0.8)
    holed = np.where(np.hypot(*np.indices(z.shape) - 100) < 85, np.nan, z)
    surface = MultiscaleSurface.from_grid(range(200), range(200), holed)
    assert np.abs(surface.refine_grid(1)[2] - z).max() < np.ptp(z)
    assert (
        surface.uncertainty()
        > 20 * MultiscaleSurface.from_grid(range(200), range(200), z).uncertainty()
    )


def test_no_line_of_the_lattice_is_a_seam(rough, rng):
    z = rough((129, 129), 0.8)
    kept = rng.random(z.shape) < 1 / 8
    x = np.linspace(10, 118, 500)
    heights = MultiscaleSurface.from_points(np.argwhere(kept), z[kept]).on_grid(x, x)
    for axis in (0, 1):
        bends = np.abs(np.diff(heights, 2, axis=axis)).mean(axis=1 - axis)
        assert bends.max() < 1.6 * np.median(bends) < 2.6 * bends.min()


def test_the_error_bar_holds_the_true_integral_of_real_terrain(jacksboro):
    z, misses = jacksboro, []
    weights = np.convolve(np.ones(64), [0.5, 0.5])
    for i, j in np.ndindex(4, 4):
        window = z[64 * i : 64 * i + 65, 64 * j : 64 * j + 65]
        surface = MultiscaleSurface.from_grid(*[np.arange(0, 65, 4)] * 2, window[::4, ::4])
        misses.append((surface.integrate() - weights @ window @ weights) / surface.uncertainty())
    assert 0.5 < np.sqrt(np.mean(np.square(misses))) < 1.2


def test_refine_grid_works_on_any_surface_within_little_memory(rng):
    triangle = FractalSurface.from_function(np.hypot, [(0, 0), (2, 0), (0, 1)], 4, 0.3)
    x, y, z = triangle.refine_grid(5)
    assert z.shape == (21, 21)
    assert_array_equal(np.isnan(z), x[:, None] / 2 + y > 1 + 1e-9)
    assert z[3, 2] == triangle(x[3], y[2])

    heights = rng.normal(size=(250, 250))
    tracemalloc.start()
    z = MultiscaleSurface.from_grid(range(250), range(250), heights).refine_grid(8)[2]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * z.nbytes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1], [0, 1], np.full((2, 2), np.nan)), "every node is a hole"),
        (([0, 1], [0, 1, 2], np.zeros((3, 2))), "pass z.T"),
        (([0, 0], [0, 1], np.zeros((2, 2))), "x must not repeat"),
        (([0, 1], [0, 1], [[0, 1], [np.inf, 1]]), r"z\[1, 0\] is inf"),
        ((range(3), range(3), np.where(np.eye(3), 1, np.nan)), "along one line"),
        ((range(10**4), range(10**4), 0), "at most 20,000,000 nodes"),
        (([0, 1], [0, 1], np.zeros((2, 2)), 1.0), "alpha must be"),
    ],
)
def test_bad_grids_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        MultiscaleSurface.from_grid(*arguments)
