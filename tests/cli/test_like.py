"""The command's --like."""

import numpy as np
import pandas as pd
import pytest

from bfif_widgets import downscale, examples
from bfif_widgets.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = examples.DATASETS["temperature"]
    days, hours = (
        pd.DataFrame({"t": values, "u": -values}, pd.Index(dates, name="time"))
        for dates, values in (data.load(), data.load_finer())
    )
    days.to_csv("days.csv")
    hours.to_csv("hours.csv", sep=";", decimal=",")
    return days, hours


@pytest.mark.parametrize("names", ["days.csv hours.csv", "days.nc hours.csv", "days.csv hours.nc"])
def test_it_gives_what_the_library_does(tables, names, capsys):
    for table, name in zip(tables, ("days.nc", "hours.nc"), strict=True):
        table.to_xarray().to_netcdf(name)
    days, hours = names.split()
    main([days, "--downscale", "1h", "--like", hours, "--output", "fine.csv"])
    fine = pd.read_csv("fine.csv", index_col=0)
    assert np.allclose(fine, downscale(tables[0], "1h", like=tables[1]), atol=1e-5)
    assert "daily cycle" not in capsys.readouterr().out


def test_a_short_record_gets_a_sentence_and_no_file(tables, tmp_path):
    tables[1][:30].to_csv("hours.csv")
    with pytest.raises(SystemExit, match="--like for 't' is too short"):
        main(["days.csv", "--downscale", "1h", "--like", "hours.csv", "--output", "fine.csv"])
    assert not (tmp_path / "fine.csv").exists()
