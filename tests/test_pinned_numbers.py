"""Every construction gives the numbers that release b543845 gave, to 10⁻¹² of their size."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from .pinned import CASES, DATA, numbers, results

EXPECTED = json.loads((DATA / "numbers-b543845.json").read_text())


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((DATA / "numbers-b543845.pickle").read_bytes())


def assert_same(found, expected):
    size = np.nanmax(np.abs(expected["refined by 3"]))
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert_allclose(found[name], values, 1e-12, 1e-12 * size, err_msg=name)


@pytest.mark.parametrize("name", CASES)
def test_a_construction_keeps_its_numbers(name, stored):
    assert_same(numbers(CASES[name]()), EXPECTED[name])
    assert_same(numbers(stored[name]), EXPECTED[name])


def test_pickled_results_open_as_they_were(stored):
    for name, fresh in results().items():
        if name != "antiderivative":
            assert repr(stored[name]) == repr(fresh), name
    assert stored["antiderivative"](8) == pytest.approx(EXPECTED["recurrent-3"]["integral"][0])
    for old in (stored["recurrent map"], stored["recurrent maps"][2]):
        assert_allclose(old(4.5, 1.0), results()["recurrent map"](4.5, 1.0), 1e-12)
