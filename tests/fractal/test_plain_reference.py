"""The library against the plain reference of docs/reference.md."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bfif_widgets import FractalCurve, FractalSurface

PAGE = Path(__file__).parents[2] / "docs" / "reference.md"


@pytest.fixture
def reference(tmp_path):
    code = re.search(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.S)[1]
    (tmp_path / "plain.py").write_text(code, "utf-8")
    return runpy.run_path(str(tmp_path / "plain.py"))["Reference"]


@pytest.mark.parametrize("degree", [1, 2, 5])
def test_a_curve(degree, reference, rng):
    x, y, alpha = np.sort(rng.uniform(-2, 3, 6)), rng.normal(size=6), rng.uniform(-0.3, 0.3, 5)
    cells, heights = (np.column_stack([values[:-1], values[1:]]) for values in (x, y))
    plain = reference(x[[0, -1]], cells, heights, alpha, degree)
    curve = FractalCurve(x, y, alpha, degree=degree)
    places = rng.uniform(x[0], x[-1], 5)
    assert_allclose(curve(places), [plain.f(p) for p in places], atol=1e-5)
    assert_allclose(curve.integrate(), plain.M())
    assert_allclose(curve.maps[3](places[0], 0.7), plain.w(3, places[0], 0.7))


@pytest.mark.parametrize("degree", [1, 2, 4])
def test_a_surface(degree, reference, rng):
    def function(x, y):
        return np.sin(2 * x) + x * y**2

    corners = np.array([(0, 0), (2, 0.5), (0.5, 1.5)])
    nodes = [(i, j) for i in range(3) for j in range(3 - i)]
    triangles = [((i, j), (i + 1, j), (i, j + 1)) for i, j in nodes]
    triangles += [((i + 1, j), (i + 1, j + 1), (i, j + 1)) for i, j in nodes if i + j < 2]
    by_colour = [sorted(cell, key=lambda node: (node[0] - node[1]) % 3) for cell in triangles]
    cells = np.array(by_colour) / 3 @ corners[1:]
    plain = reference(corners, cells, function(cells[..., 0], cells[..., 1]), [0.3] * 9, degree)
    surface = FractalSurface.from_function(function, corners, 3, 0.3, degree=degree)
    places = rng.dirichlet(np.ones(3), 4) @ corners
    assert_allclose(surface(*places.T), [plain.f(p) for p in places], atol=1e-6)
    assert_allclose(surface.integrate(), plain.M())
