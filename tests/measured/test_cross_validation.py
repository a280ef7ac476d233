import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid
from scipy.interpolate import CubicSpline

from bfif_widgets import MultiscaleCurve, examples, holdout
from bfif_widgets.measured.structure_function import added_steps, lags_in, measured_steps


def test_scores_follow_their_definitions(rng):
    x, z = np.arange(257.0), rng.normal(size=257).cumsum()
    table, f, lines = holdout(x, z), CubicSpline(x[::4], z[::4])(x), np.interp(x, x[::4], z[::4])

    def step(values, lag=1):
        return np.abs(values[lag:] - values[:-lag]).mean()

    windows = [slice(start, start + 33) for start in range(0, 256, 32)]
    local = [(step(f[w]) + step(z) / 1000) / (step(z[w]) + step(z) / 1000) for w in windows]
    expected = [
        np.exp(np.abs(np.log([step(f, lag) / step(z, lag) for lag in (1, 2)])).mean()),
        np.exp(np.abs(np.log(local)).mean()),
        np.linalg.norm(f - z) / np.linalg.norm(lines - z),
        trapezoid(f - z),
    ]
    assert_allclose(
        [table[name][table.methods.index("spline")] for name in table.columns[1:]], expected
    )


@pytest.mark.parametrize("kind", ["series", "uneven", "grid", "holes", "scattered"])
def test_rough_data_get_multiscale_and_smooth_data_a_spline(kind, rough, rng):
    z = rough(4097 if kind in ("series", "uneven") else (97, 97), 0.6)
    kept = rng.random(z.shape) < {"uneven": 0.6, "holes": 0.95, "scattered": 0.3}.get(kind, 1)
    points = np.argwhere(kept).squeeze() * 1.0
    table = holdout(points, z[kept])
    assert table["roughness"][-1] < min(1.25, table["roughness"][1])
    assert table.best != "spline"
    smooth = holdout(points, np.sin(points.reshape(len(points), -1) / 25).sum(axis=1))
    assert "spline serves these data better" in smooth.verdict


def test_real_terrain_meets_the_targets(jacksboro):
    z = jacksboro[:129, :129]
    row = holdout(np.argwhere(z > 0), z.ravel()).to_dataframe().iloc[-1, 1:4]
    assert (row < [1.08, 1.15, 1.25]).all()


def test_forms_and_refusals():
    table = holdout(*examples.DATASETS["nile"].load())
    assert table.to_csv().startswith(
        "method,roughness,local roughness,error,integral error\nlines,"
    )
    assert table.to_latex().isascii()
    assert table.verdict in repr(table)
    assert table._repr_html_().count("<tr>") == 5
    assert "exactly" in holdout(range(50), np.full(50, 0.1)).verdict
    with pytest.raises(ValueError, match="too few for a hold-out"):
        holdout(range(20), range(20))
    with pytest.raises(ValueError, match="too few for a hold-out"):
        holdout(np.argwhere(np.ones((3, 60))), np.ones(180))
    with pytest.raises(ValueError, match="factor"):
        holdout(range(50), range(50), 1)


def test_the_samples_slope_continues_into_the_added_scales(rng):
    curve = MultiscaleCurve(np.arange(9000) / 2, rng.normal(size=9000).cumsum())
    measured = measured_steps(lags_in(curve))
    added = added_steps(curve, lags_in(curve), measured)
    assert (added.lags[0], added.lags[-1], measured.lags[0]) == (1 / 32, 0.5, 0.5)
    for steps in (measured, added):
        assert np.polyfit(np.log(steps.lags), np.log(steps.sizes), 1)[0] == pytest.approx(
            0.5, abs=0.08
        )
