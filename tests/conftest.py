import json
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(20240607)


@pytest.fixture
def inside(rng):
    """Random points of a triangle."""
    return lambda triangle, count: rng.dirichlet([1, 1, 1], count) @ np.asarray(triangle, float)


@pytest.fixture
def rough(rng):
    """Fractional Brownian series or terrain of a given shape, by its spectrum."""

    def make(shape, hurst):
        sizes = [2 * n for n in np.atleast_1d(shape)]
        waves = np.sqrt(sum(k**2 for k in np.meshgrid(*map(np.fft.fftfreq, sizes), indexing="ij")))
        spectrum = np.fft.fftn(rng.normal(size=sizes)) * np.where(waves, waves, np.inf) ** (
            -hurst - len(sizes) / 2
        )
        return np.fft.ifftn(spectrum).real[tuple(slice(n // 2) for n in sizes)]

    return make


@pytest.fixture
def jacksboro():
    from matplotlib.cbook import get_sample_data

    with np.load(get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as model:
        return model["elevation"]


@pytest.fixture
def berlin_by_dateutil():
    import pandas as pd

    try:
        return pd.Timestamp("2020-06-01").tz_localize("dateutil/Europe/Berlin").tz
    except AttributeError:
        pytest.skip("This pandas is too old for this dateutil's zones.")


def pytest_generate_tests(metafunc):
    """Cases computed with exact rational positions."""
    for kind in ("curve", "surface"):
        if f"{kind}_case" in metafunc.fixturenames:
            cases = json.loads((Path(__file__).parent / "data" / "values.json").read_text())
            metafunc.parametrize(f"{kind}_case", cases[f"{kind}s"])
