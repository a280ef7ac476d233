"""What ``help()`` and tab completion show, and that the examples in docstrings run."""

import ast
import doctest
import inspect
from pathlib import Path

import matplotlib
import pytest
from IPython.core import oinspect

import bfif_widgets as bfif

from .pinned import CASES

PACKAGE = Path(bfif.__file__).parent
EXAMPLES = [
    pytest.param(text, id=f"{path.stem}.{getattr(node, 'name', '')}")
    for path in sorted(PACKAGE.rglob("*.py"))
    for node in ast.walk(ast.parse(path.read_text("utf-8")))
    if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
    and ">>>" in (text := ast.get_docstring(node) or "")
]
SHARED = "alpha dimension distance integrate mean plot refine replace "
CURVE, SURFACE = SHARED + "envelope x y ", SHARED + "refine_grid "
FRACTAL, DRAWN = "certificate degree distance_bound iterate maps ", "bounds notes rng "
NAMES = {
    "even": CURVE
    + FRACTAL
    + "antiderivative domains fit flip from_function misfit rational spline weights",
    "uniform": SURFACE + FRACTAL + "from_function from_grid from_points partition values weights",
    "rectangle": SURFACE + FRACTAL + "values",
    "multiscale": CURVE + DRAWN + "uncertainty",
    "multiscale-grid": SURFACE + DRAWN + "from_grid from_points uncertainty",
    "cascade": CURVE + DRAWN + "draw_version edges means",
    "cascade-grid": SURFACE + DRAWN + "draw_version from_grid means x_edges y_edges",
}


@pytest.mark.parametrize("text", EXAMPLES)
def test_an_example_runs_by_itself(text, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {}, "example", None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize("case", NAMES)
def test_completion_offers_the_public_names_alone(case):
    assert {name for name in dir(CASES[case]()) if name[0] != "_"} == set(NAMES[case].split())


@pytest.mark.parametrize("name", [name for name in bfif.__all__ if callable(getattr(bfif, name))])
def test_the_source_of_a_public_name_can_be_shown(name):
    found = getattr(bfif, name)
    definition = f"{'class' if inspect.isclass(found) else 'def'} {name}"
    assert definition in inspect.getsource(found)
    assert definition in oinspect.getsource(found)  # IPython's ``??`` calls this function.


def test_signatures_can_be_read():
    functions = [getattr(bfif, name) for name in bfif.__all__ if name != "AlphaWarning"]
    lengths = {f: len(str(inspect.signature(f))) for f in functions if callable(f)}
    assert max(lengths.values()) < 600
    assert "Any" not in str(inspect.signature(bfif.downscale))


@pytest.mark.parametrize("case", ["rectangle", "variable", "vectors-uniform"])
@pytest.mark.parametrize("name", ["maps", "certificate", "distance_bound"])
def test_what_a_construction_lacks_is_no_attribute(case, name):
    assert not hasattr(CASES[case](), name)
    with pytest.raises(ValueError, match="worked out only"):
        getattr(CASES[case](), name)
