"""A surface's germ, and a partition from a user's own mesh."""

import pickle

import numpy as np
import pytest

from bfif_widgets import Formula, FractalSurface, Partition, convergence, to_python

TRIANGLE, PRODUCT = [(0, 0), (1, 0), (0, 1)], Formula("x*y", "xy")


def rebuilt(surface):
    exec(to_python(surface), names := {})  # noqa: S102
    return names["surface"], pickle.loads(pickle.dumps(surface))


@pytest.mark.parametrize("alpha", [0.4, lambda x, y: 0.4 + 0 * x])
def test_the_alpha_fractal_function_of_xy(alpha, inside):
    surface = FractalSurface.from_function(PRODUCT, TRIANGLE, 4, alpha, 2, germ=PRODUCT)
    assert surface.integrate() == pytest.approx((1 / 24 - 0.4 / 48) / 0.6, rel=1e-12)
    points = inside(TRIANGLE, 50)
    for corners in surface.partition.points[surface.partition.triangles]:
        images = corners[0] + points @ (corners[1:] - corners[0])
        detail = surface(points) - PRODUCT(*points.T) / 2  # B of xy is xy/2 at degree 2.
        assert surface(images) == pytest.approx(PRODUCT(*images.T) + 0.4 * detail, abs=1e-7)
    mesh = surface.refine(5)
    assert mesh.values == pytest.approx(surface(mesh.points), abs=1e-7)
    halves = [[(0, 0), (0.5, 0.5), corner] for corner in TRIANGLE[1:]]
    parts = sum(surface.integrate(within=half) for half in halves)
    assert parts == pytest.approx(surface.integrate(), rel=1e-3)


def test_a_germ_is_kept_checked_and_studied():
    surface = FractalSurface.from_function(PRODUCT, TRIANGLE, 3, 0.4, 2, germ=PRODUCT)
    assert [other(0.1, 0.2) for other in rebuilt(surface)] == [surface(0.1, 0.2)] * 2
    assert surface.replace(0)(0.1, 0.2) == pytest.approx(0.02) and not hasattr(surface, "weights")
    table = convergence(PRODUCT, TRIANGLE, 3, 0.4, [1, 2, 4], over="degree", germ=PRODUCT)
    assert table["fractal error"] == pytest.approx([0.4 / 0.6 / 24 / m for m in (1, 2, 4)])
    with pytest.raises(ValueError, match="germ must pass through the data"):
        FractalSurface.from_function(np.hypot, TRIANGLE, 3, 0.4, germ=PRODUCT)


@pytest.mark.parametrize("d", [2, 3, 7])
def test_the_uniform_mesh_gives_the_uniform_surface(d, rng, inside):
    triangle = [(5e5, 5e6), (5e5 + 90, 5e6 + 7), (5e5 - 20, 5e6 + 60)]
    uniform = Partition.uniform(triangle, d)
    mesh = Partition.from_triangles(uniform.points, rng.permuted(uniform.triangles, axis=1))
    assert mesh.colors.tolist() == uniform.colors.tolist()
    values, points = rng.random(len(mesh.points)), inside(triangle, 99)
    ours, theirs = (FractalSurface(cut, values, 0.1, 2) for cut in (mesh, uniform))
    assert ours.integrate() == pytest.approx(theirs.integrate())
    assert ours(points) == pytest.approx(theirs(points), abs=1e-6)


def test_an_uneven_mesh_is_continuous_and_is_kept(rng):
    uniform = Partition.uniform(TRIANGLE, 4)
    is_inner = (uniform.points.min(axis=1) > 0) & (uniform.points.sum(axis=1) < 0.99)
    points = uniform.points + 0.05 * rng.random((15, 2)) * is_inner[:, None]
    surface = FractalSurface(
        Partition.from_triangles(points, uniform.triangles), rng.random(15), 0.3
    )
    assert surface(points) == pytest.approx(surface.values)
    middles = points[uniform.triangles[:, :2]].transpose(0, 2, 1) @ [0.37, 0.63]
    assert np.nanmax(np.abs(surface(middles + 1e-10) - surface(middles - 1e-10))) < 1e-4
    assert surface.weights @ surface.values == pytest.approx(surface.integrate())
    assert [other(0.1, 0.2) for other in rebuilt(surface)] == [surface(0.1, 0.2)] * 2


@pytest.mark.parametrize(
    ("extra", "triangles", "reason"),
    [
        (
            [(0.2, 0.3)],
            [(0, 1, 3), (1, 2, 3), (2, 0, 3)],
            r"3 of them meet at vertex 3 at \(0.2, 0.3",
        ),
        ([(0.5, 0.5), (0.2, 0.2)], [(0, 1, 3), (0, 4, 2), (4, 3, 2)], "vertex 4 at .* hangs"),
        ([(0.2, 0.3)], [(0, 1, 3), (1, 2, 3)], "borders a gap"),
        ([(1, 1)], [(0, 1, 2), (1, 2, 3)], "fourth corner"),
        ([(0.5, 0.5), (0.1, 0.1)], [(0, 1, 3), (0, 3, 2)], "none has vertex 4"),
        ([(0.5, 0.5)], [(0, 1, 3), (0, 3, 4)], "indices"),
        ([(0.5, 0.5)], [(0, 1, 3), (0, 3, 2), (0, 3, 2)], "belongs to"),
    ],
)
def test_a_mesh_that_cannot_serve_is_refused_with_its_fault(extra, triangles, reason):
    with pytest.raises(ValueError, match=reason):
        Partition.from_triangles(TRIANGLE + extra, triangles)
