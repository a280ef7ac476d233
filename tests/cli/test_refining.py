import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bfif_widgets import MultiscaleCurve, examples, read_samples
from bfif_widgets.cli.jobs import OUTPUTS
from bfif_widgets.cli.main import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = np.column_stack(examples.DATASETS["sunspots"].load())
    np.savetxt("spots.csv", rows, "%g", ",", header="t (yr),spots (n)", comments="")
    np.savetxt("map.txt", np.random.default_rng(0).random((9, 7)))
    (tmp_path / "twice.csv").write_text("1,1\n2,2\n2,3\n3,1\n")


def test_a_series_is_refined_and_judged(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    main(["spots.csv", "--refine", "4", "--output", "fine.csv", "--min", "0", "--rng", "2"])
    curve = MultiscaleCurve(*examples.DATASETS["sunspots"].load(), bounds=(0, None), rng=2)
    assert_array_equal(read_samples("fine.csv").values, curve.refine(4)[1])
    printed = capsys.readouterr()
    assert (
        f"Integral: {curve.integrate():.0f} ± {1.96 * curve.uncertainty():.0f} n·yr" in printed.out
    )
    assert "roughness" in printed.out.splitlines()[-1]
    assert "Refining 309 samples…" in printed.err


def test_a_grid_is_refined():
    main(["map.txt", "--refine", "2", "--output", "fine.asc"])
    assert_array_equal(np.loadtxt("fine.asc", skiprows=6)[::-2, ::2], np.loadtxt("map.txt"))


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("spots.csv --refine 4", "go together"),
        ("spots.csv --refine 0 --output a.csv", "at least 1"),
        ("spots.csv --refine 4 --output spots.csv", "must not be the file"),
        ("spots.csv --refine 4 --output a.asc", "holds a curve"),
        ("spots.csv --refine 999999 --output a.csv", "past the limit"),
        ("spots.csv --refine 2 --output a.csv --min 5", "within bounds"),
        ("twice.csv --refine 2 --output a.csv", "pass --duplicates"),
    ],
)
def test_mistakes_are_a_sentence(arguments, reason, capsys):
    with pytest.raises(SystemExit) as stop:
        main(arguments.split())
    assert reason in f"{stop.value.code}{capsys.readouterr().err}"


def test_the_help_names_every_kind_of_output(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    assert " ".join(OUTPUTS) in " ".join(capsys.readouterr().out.split())
