"""Small files of many kinds, each with its right reading in expected.json."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bfif_widgets import ReadError, read_samples

FOLDER = Path(__file__).parents[2] / "data" / "inputs"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))


def as_rows(points, values):
    points = np.asarray(points)
    if points.dtype.kind in "MU":
        points = points.astype("M8[s]").astype(float) - 1.6e9
    rows = np.column_stack([points, values])
    return rows[np.lexsort(rows.T[::-1])]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_is_read_right_or_asked_about(case):
    try:
        samples = read_samples(FOLDER / case["file"], **case["options"])
    except ReadError as error:
        is_question = error.option and (case.get("may_ask") or case.get("must_ask"))
        assert is_question or case.get("must_say", "\0") in str(error), error
    else:
        expected = as_rows(case["points"], case["values"])
        assert_allclose(as_rows(samples.points, samples.values), expected, rtol=1e-9)
        assert all(map(str.startswith, samples.names, case.get("names", [])))
