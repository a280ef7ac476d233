"""High degrees, on many points at once."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bfif_widgets import FractalSurface, Partition
from bfif_widgets.core.mesh import triangle_lattice
from bfif_widgets.fractal.bernstein import TrianglePolynomial

UNIT = [(0, 0), (1, 0), (0, 1)]
AWKWARD = [(0, 0), (1, 0), (0, 1), (0.5, 0.5), (0.3, 0), (1e-200, 1e-200), (1 - 2**-53, 0)]


def exactly(control, m, u, v):
    u, v = Fraction(u), Fraction(v)
    return sum(
        Fraction(c) * comb(m, i) * comb(m - i, j) * u**i * v**j * (1 - u - v) ** (m - i - j)
        for c, (i, j) in zip(control, triangle_lattice(m).T.tolist(), strict=True)
    )


@pytest.mark.parametrize("size", [1e-280, 1, 1e280])
@pytest.mark.parametrize("degree", [2, 3, 7, 20, 30, 31])
def test_the_base_meets_exact_arithmetic(rng, degree, size):
    control = rng.uniform(-size, size, triangle_lattice(degree).shape[1])
    points = np.vstack([rng.dirichlet([1, 1, 1], 5000)[:, :2], AWKWARD])
    values = TrianglePolynomial(control, degree)(points.T)
    expected = [float(exactly(control, degree, *point)) for point in points[-9:]]
    assert_allclose(values[-9:], expected, rtol=0, atol=degree * 2e-15 * size)


@pytest.mark.parametrize(
    ("scheme", "d", "degree", "alpha"),
    [("uniform", 10, 20, 0.3), ("uniform", 5, 30, -0.9), ("rows", 7, 16, 0.5)],
)
def test_a_value_does_not_depend_on_its_batch(rng, scheme, d, degree, alpha):
    partition = getattr(Partition, scheme)(UNIT, d)
    surface = FractalSurface(partition, rng.normal(size=len(partition.points)), alpha, degree)
    # Lattice points end their walks early.
    points = np.vstack(
        [
            partition.points,
            rng.permutation(triangle_lattice(d**2).T)[:400] / d**2,
            rng.permutation(triangle_lattice(d**3).T)[:400] / d**3,
            rng.dirichlet([1, 1, 1], 34_000)[:, :2],
        ]
    )
    values = surface(points)
    assert_allclose(values[:2000], surface(points[:2000]), rtol=0, atol=1e-12)
    assert values[: len(partition.points)].tolist() == surface.values.tolist()
