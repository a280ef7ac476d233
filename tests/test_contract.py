"""What every interpolant promises: clear refusals, immutability, pickles and bounded memory."""

import io
import pickle
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import FractalCurve, FractalSurface, Partition, TargetDimension, convergence

from .pinned import CASES, DATA, one_of_each_class

X, Y = [0, 1, 2], [0, 1, 0]
RIGHT = [(0, 0), (1, 0), (0, 1)]
SQUARE = [*RIGHT, (1, 1)]
CURVE = FractalCurve(X, Y, 0.5)
SURFACE = FractalSurface.from_function(np.hypot, RIGHT, 4, 0.3, 2)
SCATTERED = FractalSurface.from_points([*SQUARE, (0.4, 0.3)], [1, 2, 0, 3, 5], 0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FractalCurve([0, 1, 1], Y, 0.5), r"x must not repeat.* 1\.0 "),
        (lambda: FractalCurve([0, np.nan, 2], Y, 0.5), r"x\[1\] is nan"),
        (lambda: FractalCurve(X, [0, 1, np.inf], 0.5), r"y\[2\] is inf"),
        (lambda: FractalCurve(X, np.ma.masked_equal(Y, 1), 0.5), r"y\[1\] is nan"),
        (lambda: FractalCurve(X, [0, 1j, 0], 0.5), "y must hold real numbers"),
        (lambda: FractalCurve(["a", "b", "c"], Y, 0.5), "x must hold real numbers"),
        (lambda: FractalCurve([0, 1], [0, 1], 0.5), "at least 3 points"),
        (lambda: FractalCurve(X, [0, 1], 0.5), "y must have one value for each of the 3"),
        (lambda: FractalCurve(X, Y, 1), "alpha must lie strictly between -1 and 1, not 1"),
        (lambda: FractalCurve(X, Y, [0.1, -1.5]), "alpha .* not -1.5"),
        (lambda: FractalCurve(X, Y, np.nan), "alpha must be finite"),
        (lambda: FractalCurve(X, Y, [0.1] * 3), "each of the 2 intervals"),
        (lambda: FractalCurve(X, Y, "best"), "alpha .* not 'best'"),
        (lambda: FractalCurve(X, Y, "midpoint"), "needs the function"),
        (lambda: FractalCurve(X, Y, TargetDimension(2.2)), "below 2 for a curve"),
        (lambda: TargetDimension(3), "dimension .* not 3"),
        (lambda: FractalCurve(X, Y, 0.5, 0), "degree .* not 0"),
        (lambda: FractalCurve(X, Y, 0.5, 1.5), "degree .* not 1.5"),
        (lambda: FractalCurve(X, Y, 0.5, 501), "degree .* to 500"),
        (lambda: FractalCurve.from_function(np.log, (0, 1), 4, 0), "-inf at x = 0"),
        (lambda: FractalCurve.from_function(np.sin, (1, 1), 4, 0), "domain must be two different"),
        (lambda: FractalCurve.from_function(np.sin, (0, 1), 10**12, 0), "subdivisions"),
        (lambda: FractalCurve.fit(range(9), range(9), 5), "subdivisions .* 2 to 4"),
        (lambda: CURVE.refine(0), "factor .* not 0"),
        (lambda: CURVE.refine(15_000_000), "limit of 20,000,000"),
        (lambda: SURFACE.refine(100_000), "limit of 20,000,000"),
        (lambda: SURFACE.replace(degree=101), "degree .* to 100"),
        (lambda: SURFACE.replace([0.1] * 16), "alpha must be one number"),
        (lambda: SURFACE.replace("midpoint"), "curves only"),
        (lambda: SURFACE([1, 2, 3]), r"points must have shape \(\.\.\., 2\)"),
        (lambda: FractalSurface(SURFACE.partition, [1, 2], 0), "each of the 15 points"),
        (lambda: Partition.uniform([(0, 0), (0.1, 0.3), (0.2, 0.6)], 3), "triangle is flat"),
        (lambda: Partition.uniform(RIGHT, 1), "subdivisions .* not 1"),
        (lambda: Partition.uniform(RIGHT, 10**6), "to 1,000"),
        (lambda: Partition.rows(RIGHT, 9), "nearest is 10"),
        (lambda: Partition.rows(RIGHT, 2), "nearest is 4"),
        (lambda: FractalSurface.from_function(max, RIGHT, 4, 0, scheme="x"), "scheme .* not 'x'"),
        (lambda: FractalSurface.from_points([(0, 0), (1, 1), (3, 3)], Y, 0), "collinear"),
        (lambda: FractalSurface.from_points([(0, 0), (0, 1), (0, 3)], Y, 0), "collinear"),
        (
            lambda: FractalSurface.from_points(np.outer(range(9), [0.1, 0.7]) + 5e6, range(9), 0),
            "collinear",
        ),
        (lambda: FractalSurface.from_points([*RIGHT, (0, 1)], [1, 2, 3, 4], 0), "3.0 and 4.0"),
        (lambda: convergence(np.sin), "domain must be"),
        (lambda: convergence(np.sin, (0, 1), range(2, 10**9)), "1 to 1,000 numbers"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_input_is_copied_and_nothing_can_change():
    x, y, alpha = np.array(X, float), np.array(Y, float), np.array([0.5, 0.5])
    curve = FractalCurve(x, y, alpha)
    x[1] = y[1] = alpha[1] = 0.1
    assert curve(0.3) == CURVE(0.3)
    partition = SURFACE.partition
    for array in (
        curve.x,
        curve.y,
        curve.alpha,
        SURFACE.values,
        partition.points,
        partition.colors,
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        curve.alpha = 0.1


def test_repr_tells_size_degree_and_alpha():
    assert repr(CURVE) == "<FractalCurve: 2 intervals on [0, 2], degree 1, alpha 0.5>"
    assert repr(SURFACE) == "<FractalSurface: 16 cells (uniform), degree 2, alpha 0.3>"


def test_pickles_keep_samples_and_not_the_function():
    curve = FractalCurve.from_function(lambda x: x**4, (0, 1), 5, "midpoint", 2)
    for original, query in ((curve, 0.3), (SURFACE, (0.3, 0.2)), (SCATTERED, (0.3, 0.2))):
        assert_array_equal(pickle.loads(pickle.dumps(original))(query), original(query))


@pytest.mark.parametrize(("name", "count"), [("interpolants", 5), ("constructions", 8)])
def test_pickles_from_version_0_1_still_open(name, count):
    stored = pickle.loads((Path(__file__).parent / "data" / f"{name}-0.1.pickle").read_bytes())
    assert len(stored) == count
    for interpolant, query, value, integral in stored:
        assert_allclose([interpolant(query), interpolant.integrate()], [value, integral], 1e-7)


def test_pickled_results_from_version_0_1_still_open():
    stored = pickle.loads((Path(__file__).parent / "data" / "results-0.1.pickle").read_bytes())
    assert stored["formula"](3) == 10
    assert stored["samples"].values.tolist() == [2, 4, 5]
    assert "('t', 'v')" in repr(stored["samples"])
    assert repr(stored["mesh"]) == "<Mesh: 28 points, 36 triangles>"
    assert stored["table"].to_csv().startswith("subdivisions,cells,samples,reference")
    assert "trapezoid" in stored["table"].to_latex() + stored["table"]._repr_html_()
    assert (stored["rule"].dimension, stored["error"].option) == (1.5, "dates")
    assert stored["certificate"].ratio == 0.75
    assert stored["curve_maps"][1](0.5, 0.5) == (0.75, 0.5)
    assert len(stored["surface_maps"]) == len(stored["partition"].triangles) == 9


def fresh_python(code, folder=None):
    return subprocess.check_output([sys.executable, "-c", code], text=True, cwd=folder).strip()


def test_the_library_loads_no_widget_or_plot_library(tmp_path):
    code = """if True:
        import sys, numpy as np, bfif_widgets as bfif
        widgets = ("View", "Explorer", "Dashboard")
        used = [getattr(bfif, name) for name in bfif.__all__ if not name.endswith(widgets)]
        x = np.arange(200.0)
        curve = bfif.FractalCurve(x, np.sin(x), 0.1)
        bfif.write_samples("a.csv", curve, 2), bfif.read_samples("a.csv"), bfif.to_python(curve)
        bfif.downscale(np.sin(x), 2), bfif.holdout(x, np.sin(x)), bfif.convergence(np.exp, (0, 1))
        heavy = {"ipywidgets", "bqplot", "ipyvolume", "traitlets", "matplotlib", "pandas"}
        print(len(used) > 20, sorted(heavy & set(sys.modules)))
    """
    assert fresh_python(code, tmp_path) == "True []"


def test_importing_adds_no_finder():
    code = "import sys; old = sys.meta_path[:]; import bfif_widgets; print(sys.meta_path == old)"
    assert fresh_python(code) == "True"


@pytest.mark.parametrize(
    "name", ["interpolants-0.1", "results-0.1", "numbers-b543845", "modules-1"]
)
def test_a_fresh_process_opens_old_pickles(name):
    path = Path(__file__).parent / "data" / f"{name}.pickle"
    assert (
        int(fresh_python(f"import pickle; print(len(pickle.load(open({str(path)!r}, 'rb'))))")) > 4
    )


def names_in(content):
    """The package's classes and functions that a pickle names, each with its module."""
    names = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            names.add((module, name))
            return super().find_class(module, name)

    Recorder(io.BytesIO(content)).load()
    return {(module, name) for module, name in names if module.startswith("bfif")}


def test_a_stored_pickle_guards_every_name_that_new_pickles_use():
    """If this fails, keep the stored files, and add one by ``python -m tests.pinned --modules``."""
    stored = set().union(*(names_in(path.read_bytes()) for path in DATA.glob("modules-*.pickle")))
    new = names_in(pickle.dumps([one_of_each_class(), [make() for make in CASES.values()]]))
    assert ("bfif_widgets.fractal.curve.curve", "FractalCurve") in stored
    assert new - stored == set()


def words_and_numbers(value):
    """Split an object's repr into its words and its numbers."""
    parts = re.split(r"(-?\d+(?:\.\d+)?(?:e[-+]\d+)?)", repr(value))
    return [words.split() for words in parts[::2]], [float(number) for number in parts[1::2]]


def test_pickles_that_name_real_modules_open_as_they_were():
    stored = pickle.loads((DATA / "modules-1.pickle").read_bytes())
    for name, fresh in one_of_each_class().items():
        stored_words, stored_numbers = words_and_numbers(stored[name])
        fresh_words, fresh_numbers = words_and_numbers(fresh)
        assert stored_words == fresh_words, name
        # A table of errors prints rounding errors too, and those differ between NumPy versions.
        assert_allclose(stored_numbers, fresh_numbers, rtol=0, atol=1e-13, err_msg=name)


@pytest.mark.parametrize("interpolant", [CURVE, SURFACE, SCATTERED])
def test_evaluation_works_in_blocks(interpolant, rng):
    query = rng.random((1 if interpolant is CURVE else 2, 300_000)) / 2
    tracemalloc.start()
    values = interpolant(*query)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * (query.nbytes + values.nbytes)


def test_plots(tmp_path):
    matplotlib.use("Agg")
    from matplotlib import pyplot

    _, ax = pyplot.subplots()
    assert CURVE.plot(ax) is ax
    x, y = ax.lines[0].get_data()
    assert_allclose(y, CURVE(x), atol=1e-9)
    assert SURFACE.plot().name == "3d"
    colors = SCATTERED.plot(pyplot.subplots()[1]).collections[0]
    assert colors.get_array().max() >= 5
    for number in pyplot.get_fignums():
        pyplot.figure(number).savefig(tmp_path / "figure.pdf")
    pyplot.close("all")
