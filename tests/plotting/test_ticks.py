import numpy as np
import pytest
from numpy.testing import assert_allclose

from bfif_widgets.core.axis import Axis
from bfif_widgets.plotting.ticks import fitting_ticks


@pytest.mark.parametrize("width", [1e9, 3e6, 5e4, 100, 0.01])
@pytest.mark.parametrize("axis", [Axis(), Axis(np.datetime64("1871-03-04"))])
def test_ticks_are_distinct_and_true_at_any_zoom(axis, width):
    positions, labels = fitting_ticks(axis, 1e7 / 3, 1e7 / 3 + width, 500)
    assert 2 <= len(set(labels)) == len(positions) <= 11
    read = [np.datetime64(label) if axis.has_dates else float(label) for label in labels]
    assert_allclose([axis.positions(value) for value in read], positions, rtol=0, atol=width / 1e4)
