"""What releases have stored gives the same numbers and draws. See scripts/stored_samples.py."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bfif_widgets import Dashboard

FOLDERS = sorted((Path(__file__).parents[1] / "data").glob("pinned-*"))
CASES = [
    pytest.param(folder, name, expected, id=f"{folder.name}-{name}")
    for folder in FOLDERS
    for name, expected in json.loads((folder / "expected.json").read_text()).items()
]


@pytest.mark.parametrize(("folder", "name", "expected"), CASES)
def test_pickles_saved_work_and_links_give_the_same_numbers(folder, name, expected):
    found = [pickle.loads((folder / "interpolants.pickle").read_bytes())[name]]
    page = Dashboard(folder / f"{name}.work.json")
    found.append(getattr(page, page.tab).interpolant)
    if expected["link"]:
        getattr(page, page.tab).reset()
        page.open_link(expected["link"])
        found.append(getattr(page, page.tab).interpolant)
    allowed = 1e-8 * np.abs(expected["parts"]).max()
    for interpolant in found:
        assert_allclose(
            interpolant.at(np.array(expected["places"])), expected["values"], 0, allowed
        )
        assert_allclose(interpolant.refined_columns(3)[-1][7:400:33], expected["parts"], 0, allowed)
    page.close()
