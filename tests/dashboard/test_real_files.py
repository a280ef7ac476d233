"""How the page opens what users bring: tables of channels, totals, and netCDF stacks."""

import numpy as np
import pandas as pd
import pytest

from bfif_widgets import Dashboard, read_samples

DAYS = pd.date_range("2020", periods=40, name="date")
VALUES = np.random.default_rng(0).exponential(size=(40, 5, 6))


def opened(path):
    page = Dashboard(path, construction=None)
    return getattr(page, page.tab)


def test_a_table_of_channels_shows_the_first_and_a_drop_down_switches(tmp_path):
    names = ["temperature", "rain_mm", "humidity", "sunshine", "wind"]
    pd.DataFrame(VALUES[..., 0], DAYS, names).to_csv(tmp_path / "station.csv")
    explorer = opened(tmp_path / "station.csv")
    assert explorer.model.meaning == "readings" and np.allclose(
        explorer.interpolant.y, VALUES[:, 0, 0]
    )
    explorer.files._reading._columns[1].value = "rain_mm"
    assert explorer.model.meaning == "totals" and np.allclose(
        explorer.interpolant.y, VALUES[:, 1, 0]
    )
    assert "as their name or unit suggests" in explorer._controls[0]._note.value


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("rain_mm", "totals"),
        ("Precipitation (in)", "totals"),
        ("PRCP", "totals"),
        ("use (kWh)", "totals"),
        ("rain (mm/h)", "readings"),
        ("cumulative rain", "readings"),
        ("level_mm", "readings"),
        ("drain", "readings"),
        ("power (kW)", "readings"),
    ],
)
def test_totals_are_known_by_their_name_or_unit(name, meaning, tmp_path):
    pd.DataFrame({name: VALUES[:, 0, 0]}, DAYS).to_csv(tmp_path / "days.csv")
    assert opened(tmp_path / "days.csv").model.meaning == meaning


def test_a_stack_opens_at_one_time_or_one_place(tmp_path, monkeypatch):
    xr, _ = pytest.importorskip("xarray"), pytest.importorskip("netCDF4")
    monkeypatch.chdir(tmp_path)
    dims, values = ("time", "y", "x"), VALUES.copy()
    values[:, 2, 3] = np.nan  # The middle is at sea.
    variables = {"a": (dims, values, {"cell_methods": "time: sum"}), "b": (dims, -values)}
    xr.Dataset(
        variables, {"time": DAYS.values, "y": np.arange(5.0), "x": np.arange(6.0)}
    ).to_netcdf("s.nc")
    page = Dashboard("s.nc", construction=None)
    stack = page.surface.files._reading._stack
    stack._indices[0].label, stack._variable.value = "2020-01-08", "b"
    assert np.array_equal(page.surface.interpolant.means.T, -values[7], equal_nan=True)
    stack._variable.value = "a"
    page.surface.files._hand_over()
    for control, index in zip(page.curve.files._reading._stack._indices, (4, 1), strict=False):
        control.value = index
    assert page.curve.totals and np.array_equal(page.curve.interpolant.means, values[:, 4, 1])
    exec(page.curve.model.to_python(0), names := {})  # noqa: S102
    assert np.array_equal(names["curve"].means, values[:, 4, 1])
    with pytest.raises(ValueError, match="from 0 to 39"):
        read_samples("s.nc", sheet="a", at={"time": 40})
