import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bfif_widgets import MultiscaleCurve, downscale, examples, read_samples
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
        "Integral: {:.0f} ± {:.0f} n·yr".format(
            *np.round([curve.integrate(), 1.96 * curve.uncertainty()], -1)
        )
        in printed.out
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
        ("spots.csv --refine 4 --alpha 1 --output a.csv", "from 0 to below 1"),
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


@pytest.mark.parametrize("job", ["--refine", "--downscale"])
def test_alpha_is_that_of_the_library(job):
    samples = read_samples("spots.csv")
    for alpha in (0, 0.4):
        main(["spots.csv", job, "4", "--output", "fine.csv", "--alpha", str(alpha)])
        curve = MultiscaleCurve(samples.points, samples.values, alpha, bounds=(0, None))
        parts = downscale(samples, 4, alpha=alpha).values
        expected = curve.refine(4)[1] if job == "--refine" else parts
        assert_array_equal(read_samples("fine.csv").values, expected)


def test_notes_and_verdicts_name_the_flags(capsys):
    days = np.arange(400)
    rows = np.column_stack([days, (60 + 50 * np.sin(days / 9)).clip(0, 100)])
    np.savetxt("cover.csv", rows, "%g", ",", header="day,cover (%)", comments="")
    main(["cover.csv", "--downscale", "4", "--output", "fine.csv"])
    printed = capsys.readouterr().out
    assert "--max none lifts that" in printed and "smooth split (--alpha 0)" in printed
    assert read_samples("fine.csv").values.max() == 100
    main(["cover.csv", "--downscale", "4", "--output", "fine.csv", "--max", "none"])
    assert read_samples("fine.csv").values.max() > 100
