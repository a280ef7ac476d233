"""How often the 95% bar holds the truth: within regions, at kinks, and on skewed series."""

import numpy as np
import pytest
import shapely
from matplotlib.cbook import get_sample_data
from scipy.integrate import trapezoid
from scipy.signal import lfilter

from bfif_widgets import MultiscaleCurve, MultiscaleSurface
from bfif_widgets.core import sampled_integral


def check(misses):
    sizes = np.abs(misses)
    assert (sizes < 1.96).mean() >= 0.9
    assert np.sqrt(np.mean(sizes**2)) > 0.5  # Or the bar would be twice too wide.


@pytest.mark.parametrize("count", [None, 100])
@pytest.mark.slow
def test_regions_of_real_terrain(count, monkeypatch):
    monkeypatch.setattr(sampled_integral, "_CELLS", 2**13)  # For speed.
    with np.load(get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as model:
        terrain = model["elevation"].astype(float)
    rng, x, misses = np.random.default_rng(0), np.arange(65.0), []
    for i, j in np.ndindex(4, 5):
        z = terrain[70 * i :, 70 * j :][:65, :65]
        if count:
            nodes = np.unravel_index(rng.choice(z.size, count, replace=False), z.shape)
            surface = MultiscaleSurface.from_points(np.column_stack(nodes), z[nodes])
        else:
            surface = MultiscaleSurface.from_grid(x[::8], x[::8], z[::8, ::8])
        for (a, b), (c, d) in rng.integers([[16, 16], [6, 6]], [[32, 32], [18, 18]], (4, 2, 2)):
            region, true = (
                shapely.box(a, b, a + c, b + d),
                trapezoid(trapezoid(z[a : a + c + 1, b : b + d + 1])),
            )
            misses.append(
                (true - surface.integrate(within=region)) / surface.uncertainty(within=region)
            )
    check(misses)
    assert surface.uncertainty(within=shapely.box(-1, -1, 99, 99)) == pytest.approx(
        surface.uncertainty()
    )


def test_cones():
    rng, misses = np.random.default_rng(1), []
    for count in (11, 17, 25, 33) * 10:
        x, (a, b), radius = (
            np.linspace(-1, 1, count),
            rng.uniform(-0.1, 0.1, 2),
            rng.uniform(0.5, 0.85),
        )
        surface = MultiscaleSurface.from_grid(
            x, x, (1 - np.hypot(x[:, None] - a, x - b) / radius).clip(0)
        )
        misses.append((np.pi * radius**2 / 3 - surface.integrate()) / surface.uncertainty())
    check(misses)


@pytest.mark.parametrize("kind", ["floods", "lognormal"])
def test_skewed_series(kind):
    rng, misses = np.random.default_rng(1), []
    for _ in range(150):
        if kind == "floods":
            z = lfilter([1], [1, -0.9], rng.exponential(size=400) * (rng.random(400) < 0.03))
            x = np.sort(rng.choice(400, 40, replace=False))
        else:
            z, x = np.exp(lfilter([0.5], [1, -0.9], rng.normal(size=400))), np.arange(0, 400, 8)
        curve = MultiscaleCurve(x, z[x])
        misses.append((trapezoid(z[x[0] : x[-1] + 1]) - curve.integrate()) / curve.uncertainty())
    check(misses)
