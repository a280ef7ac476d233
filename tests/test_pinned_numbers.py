"""Every construction gives the numbers that were recorded for it, to 10⁻¹² of their size."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bfif_widgets.measured.cross_validation import check_means

from .pinned import CASES, DATA, RAIN, numbers, results

EXPECTED = {
    name: found
    for path in DATA.glob("numbers-*.json")
    for name, found in json.loads(path.read_text()).items()
}


@pytest.fixture(scope="module")
def stored():
    files = (pickle.loads(path.read_bytes()) for path in DATA.glob("numbers-*.pickle"))
    return {name: result for file in files for name, result in file.items()}


def assert_same(found, expected):
    size = np.nanmax(np.abs(expected["refined by 3"]))
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert_allclose(found[name], values, 1e-12, 1e-12 * size, err_msg=name)


def marked(name):
    """Pixels take seconds to give their values at many points."""
    is_slow = name.startswith(("cascade", "draw-2")) and name.endswith(("grid", "wet"))
    return pytest.param(name, marks=[pytest.mark.slow] * is_slow)


@pytest.mark.parametrize("name", list(map(marked, CASES)))
def test_a_construction_keeps_its_numbers(name, stored):
    assert_same(numbers(CASES[name]()), EXPECTED[name])
    assert_same(numbers(stored[name]), EXPECTED[name])


def test_pickled_results_open_as_they_were(stored):
    for name, fresh in results().items():
        if name == "convergence":  # New tables have more columns, after the stored ones.
            assert fresh.columns[: len(stored[name].columns)] == stored[name].columns
            for column in stored[name].columns:
                assert_allclose(stored[name][column], fresh[column], 1e-6, 1e-13)
            assert repr(stored[name]).splitlines()[0] == repr(fresh).splitlines()[0]
        elif name not in ("antiderivative", "holdout of means"):
            assert repr(stored[name]) == repr(fresh), name
    assert repr(stored["holdout of means"]) == repr(check_means(RAIN, 4, 400, draw_version=1))
    assert stored["antiderivative"](8) == pytest.approx(EXPECTED["recurrent-3"]["integral"][0])
    for old in (stored["recurrent map"], stored["recurrent maps"][2]):
        assert_allclose(old(4.5, 1.0), results()["recurrent map"](4.5, 1.0), 1e-12)
