import pickle

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import CascadeCurve, CascadeSurface, downscale, examples, holdout, to_python

RAIN = examples.DATASETS["rain"].load()[1]


def block_means(z, side):
    blocks = z.reshape([size for n in z.shape for size in (n // side, side)])
    return blocks.mean(axis=tuple(range(1, blocks.ndim, 2)))


def step(z):
    return np.abs(np.diff(z, axis=0)).mean()


@pytest.fixture
def tile(jacksboro):
    means = jacksboro[:40, :50].astype(float)
    means[10:14, 20:30] = np.nan
    return CascadeSurface.from_grid(np.arange(41) * 30.0, np.arange(51) * -20.0, means, rng=2)


@pytest.mark.parametrize("factor", [1, 2, 3, 7, 24, 60])
def test_a_series_keeps_its_means_its_gaps_and_its_bounds(factor, rng):
    means = np.where(rng.random(400) < 0.05, np.nan, RAIN[:400].clip(0, 30))
    curve = CascadeCurve(np.cumsum(rng.uniform(1, 2, 401)), means, bounds=(0, 30))
    parts = curve.refine(factor)[1].reshape(400, factor)
    assert_allclose(parts.mean(axis=1), means, rtol=1e-12, atol=1e-12)
    assert (np.nanmin(parts), np.nanmax(parts)) == (0, 30)
    assert not parts[means == 0].any()
    assert_array_equal(np.isnan(parts).all(axis=1), np.isnan(means))


@pytest.mark.parametrize("factor", [2, 3, 4, 5, 8])
def test_a_raster_keeps_its_means_and_its_mask(factor, tile):
    fine = tile.refine_grid(factor)[2][:, ::-1]
    assert_allclose(block_means(fine, factor), tile.means, rtol=1e-13)
    assert np.isnan(fine).sum() == 40 * factor**2


def test_a_curves_integrals_are_those_of_its_values(rng):
    curve = CascadeCurve(np.arange(201.0), rng.normal(size=200).cumsum())
    assert_allclose(curve.integrate(3, 50), curve.means[3:50].sum(), rtol=1e-13)
    assert_allclose(curve.integrate(7.25, 7.375) * 8, curve.refine(8)[1][58], rtol=1e-12)
    for a, b in rng.uniform(0, 200, (3, 1)) + np.array([0, 0.7]):
        x = a + (b - a) * (np.arange(20_000) + 0.5) / 20_000
        assert curve.integrate(a, b) == pytest.approx(curve(x).mean() * (b - a), abs=1e-3)
        assert curve.integrate(b, a) == -curve.integrate(a, b)
    assert np.isnan([curve(-1), curve.integrate(0, 201)]).all()


def test_a_surfaces_integrals_are_those_of_its_values(tile, rng):
    assert tile.integrate() == pytest.approx(600 * np.nansum(tile.means))
    assert tile.mean() == pytest.approx(np.nanmean(tile.means))
    quarter = tile.refine_grid(2)[2][:, ::-1][4, 6]
    assert tile.integrate((60, 75), (-70, -60)) == pytest.approx(150 * quarter, rel=1e-12)
    x, y = rng.uniform(100, 171.3, 4000), rng.uniform(-77.7, -31, 4000)
    mean = tile.integrate((100, 171.3), (-77.7, -31)) / (71.3 * 46.7)
    assert mean == pytest.approx(tile(x, y).mean(), abs=3 * tile(x, y).std() / 63)


def test_no_value_depends_on_its_batch_or_window(tile, rng):
    x, y = rng.uniform(0, 1200, 50), rng.uniform(-1000, 0, 50)
    assert_array_equal(tile(x, y)[:7], [tile(*point) for point in zip(x[:7], y[:7], strict=True)])
    for factor in (4, 6):
        window = tile.parts(factor, (slice(17, 33), slice(5, 12)))
        assert_array_equal(
            window, tile.parts(factor)[17 * factor : 33 * factor, 5 * factor : 12 * factor]
        )


def test_the_interpolants_draw_what_downscale_does(tile):
    assert_array_equal(tile.parts(4).T, downscale(tile.means.T, 4, bounds=None, rng=2))
    curve = CascadeCurve(np.arange(len(RAIN) + 1), RAIN, bounds=(0, None))
    assert_array_equal(curve.refine(24)[1], downscale(RAIN, 24))


def test_pickles_code_and_plots(tile):
    matplotlib.use("agg")
    for cascade in (tile, CascadeCurve(np.arange(101), RAIN[:100], 0.5, bounds=(0, 99), rng=4)):
        names = {}
        exec(to_python(cascade), names)  # noqa: S102
        for copy in (pickle.loads(pickle.dumps(cascade)), names[cascade.noun]):
            assert_array_equal(copy.parts(3), cascade.parts(3))
        assert not np.array_equal(cascade.replace(rng=9).parts(2), cascade.parts(2), equal_nan=True)
        axes = cascade.plot()
        assert axes.has_data()
        matplotlib.pyplot.close(axes.figure)


def test_deep_zoom_keeps_finding_detail(rough):
    curve = CascadeCurve(np.arange(513), rough(512, 0.5))
    for width in (1e-2, 1e-5, 1e-8):
        x, y = curve.envelope(100.3, 100.3 + width, 100)
        assert_array_equal(y, curve(x))
        assert len(np.unique(y)) > 50


def test_rain_gets_back_its_roughness_and_its_dry_spells():
    truth = RAIN[:1440]
    fine, smooth = (downscale(block_means(truth, 4), 4, alpha=alpha) for alpha in ("auto", 0))
    assert 0.8 < step(fine) / step(truth) < 1.25 < 2 < step(truth) / step(smooth)
    assert 0.75 < (fine > 0).mean() / (truth > 0).mean() < 1.35


def test_terrain_gets_back_its_roughness_and_shows_no_grid(jacksboro):
    truth = jacksboro[:320, :384].astype(float)
    means = block_means(truth, 4)
    fine, repeated = downscale(means, 4), np.kron(means, np.ones((4, 4)))
    assert 0.8 < step(fine) / step(truth) < 1.2
    assert np.std(fine - truth) < 0.7 * np.std(repeated - truth)
    assert np.abs(np.diff(fine, axis=0))[3::4].mean() < 1.25 * step(fine)


def test_the_detail_never_repeats(rough):
    bends = np.diff(downscale(rough(1024, 0.5), 16), 2)
    spectrum = np.abs(np.fft.rfft(bends / bends.std(), 2 * len(bends))) ** 2
    assert np.abs(np.fft.irfft(spectrum)[64 : len(bends) // 2] / len(bends)).max() < 0.15


def test_a_parabola_is_split_exactly_without_detail():
    fine = np.diff(np.linspace(0, 40, 161) ** 3) * 4
    assert_allclose(downscale(block_means(fine, 4), 4, alpha=0, bounds=None)[16:-16], fine[16:-16])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(1,), (5,), (300,), (1, 1), (40, 40)])
@pytest.mark.parametrize("value", [0.0, -3.3, 1e300])
def test_constant_data_stay_constant_in_silence(shape, value):
    assert_allclose(downscale(np.full(shape, value), 3), value, rtol=1e-15)


def test_a_short_record_is_split_smoothly_with_a_note():
    with pytest.warns(UserWarning, match="smooth"):
        assert_array_equal(downscale([1, 5, 2], 2), downscale([1, 5, 2], 2, alpha=0))


def test_the_holdout_says_which_split_serves():
    table = holdout(np.arange(len(RAIN)), RAIN, means=True)
    assert (table.methods, table.best) == (("repeat", "smooth", "cascade"), "cascade")
    assert table["error"][0] == 1
    assert holdout(np.arange(900), np.sin(np.arange(900) / 30), means=True).best == "smooth"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CascadeCurve([0, 2, 1], [1, 1]), "overlap"),
        (lambda: CascadeCurve([0, 1, 2], [1, 1, 1]), "one less than the edges"),
        (lambda: CascadeCurve([0, 1, 2], [1, -1], bounds=(0, None)), r"means\[1\]"),
        (lambda: CascadeCurve([0, 1], [np.nan]), "every cell is empty"),
        (lambda: CascadeCurve([0, 1], [np.inf]), "finite"),
        (lambda: CascadeSurface.from_grid([0, 1, 2], [0, 1], [[1, 2]]), r"means\.T"),
        (lambda: CascadeCurve([0, 1], [1]).refine(10**9), "factor"),
    ],
)
def test_bad_input_gets_a_sentence(call, message):
    with pytest.raises(ValueError, match=message):
        call()
