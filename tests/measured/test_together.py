"""Slices that are split in time move together as their own values do."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter

from bfif_widgets import downscale, examples
from bfif_widgets.measured.downscale import arrays

RAIN = examples.DATASETS["rain"].load()[1]


def details(fine, factor):
    blocks = np.asarray(fine).reshape(-1, factor, *fine.shape[1:])
    return (blocks - blocks.mean(axis=1, keepdims=True)).reshape(fine.shape)


def storms(steps, side=24):
    field = gaussian_filter(np.random.default_rng(0).normal(size=(steps, side, side)), (1, 4, 4))
    return (field / field.std() - 0.5).clip(0) ** 2


@pytest.mark.parametrize("correlation", [0.9, 0.5, 0, -0.8])
@pytest.mark.parametrize("factor", [4, 6, 16])
def test_columns_are_as_correlated_as_their_data(correlation, factor):
    first, other = lfilter([1], [1, -0.97], np.random.default_rng(0).normal(size=(2, 960 * factor)))
    real = np.column_stack([first, 7 * (correlation * first + (1 - correlation**2) ** 0.5 * other)])
    means = pd.DataFrame(real.reshape(-1, factor, 2).mean(axis=1))
    fine = downscale(means, factor)
    assert_allclose(fine.to_numpy().reshape(-1, factor, 2).mean(axis=1), means, atol=1e-11)
    assert np.corrcoef(details(fine, factor).T)[0, 1] == pytest.approx(correlation, abs=0.15)
    alone = downscale(means[0], factor)
    assert np.abs(np.diff(fine[0])).mean() == pytest.approx(np.abs(np.diff(alone)).mean(), 0.1)


def test_equal_columns_stay_equal_and_a_dry_one_dry():
    fine = downscale(pd.DataFrame({"a": RAIN, "b": RAIN, "dry": 0 * RAIN}), 24, totals=True)
    assert fine["a"].equals(fine["b"]) and not fine["dry"].any()


def test_a_catchment_keeps_its_storms():
    real = storms(400)
    fine = downscale(real.reshape(100, 4, 24, 24).mean(axis=1), 4, dims=0)

    def speckle_and_areal(z):
        detail = details(z, 4)
        speckle = np.abs(np.diff(detail, axis=1)).mean() / np.abs(detail).mean()
        return np.array([speckle, detail[:, 8:16, 8:16].mean(axis=(1, 2)).std() / detail.std()])

    speckle, areal = speckle_and_areal(fine) / speckle_and_areal(real)
    assert 0.8 < speckle < 1.6 and 0.65 < areal < 1.35  # The storms are few, and very smooth.


@pytest.mark.parametrize("chunks", [(150, 5, 3), (1_500, 1, 6), (400, 6, 6)])
@pytest.mark.parametrize("kind", ["rain", "noise"])
def test_chunks_change_nothing(chunks, kind, monkeypatch):
    da = pytest.importorskip("dask.array")
    stack = storms(1_500, 6)
    if kind == "noise":
        stack = stack - np.random.default_rng(0).random(stack.shape)
    stack[200:210, 0], stack[300:320, 1] = np.nan, 0.25
    expected = downscale(stack, 3, dims=0, totals=True)
    monkeypatch.setattr(arrays, "_MOST_SURVEYED", 0)
    assert_array_equal(downscale(da.from_array(stack, chunks), 3, dims=0, totals=True), expected)


def test_the_same_map_gets_the_same_detail_on_every_day():
    field = storms(1, 64)[0]
    fine = downscale(np.stack([field, field.T, field]), 4, dims=(1, 2))
    assert_array_equal(fine[0], fine[2])


def test_the_first_draw_is_not_offered_for_stacks():
    with pytest.raises(ValueError, match="one series or map"):
        downscale(storms(40), 2, dims=0, draw_version=1)
    with pytest.raises(ValueError, match="draw_version"):
        downscale(RAIN, 2, draw_version=3)
