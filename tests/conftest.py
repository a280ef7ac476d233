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


def pytest_generate_tests(metafunc):
    """Cases computed with exact rational positions."""
    for kind in ("curve", "surface"):
        if f"{kind}_case" in metafunc.fixturenames:
            cases = json.loads((Path(__file__).parent / "data" / "values.json").read_text())
            metafunc.parametrize(f"{kind}_case", cases[f"{kind}s"])
