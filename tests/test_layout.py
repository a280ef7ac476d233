"""The rules of docs/code.md."""

import ast
import graphlib
import sys
from importlib.util import resolve_name
from pathlib import Path

import bfif_widgets as bfif

PACKAGE = Path(__file__).parents[1] / "bfif_widgets"
FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in PACKAGE.rglob("*.py")
}
TREES = {name: ast.parse(path.read_text("utf-8")) for name, path in FILES.items()}
RANKS = {"pickles": 0, "core": 1, "formula": 2, "examples": 2, "fractal": 3, "published": 4}
RANKS |= {"measured": 4, "plotting": 5, "io": 5, "integrals": 6, "dashboard": 7, "cli": 8}
RANKS |= {"__init__": 9, "__main__": 9}
PLOT = "bfif_widgets.core.interpolant", "bfif_widgets.plotting.figures"  # It is imported on use.


def imports(name):
    for node in ast.walk(TREES[name]):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
            for alias in node.names:
                found = (f"{base}.{alias.name}", base, f"{base}.__init__")
                target = next(module for module in found if module in FILES)
                if (name, target) != PLOT:
                    yield target


def test_imports_run_one_way():
    graph = {name: set(imports(name)) for name in FILES}
    graphlib.TopologicalSorter(graph).prepare()
    rank = {name: RANKS[name.split(".")[1]] for name in FILES}
    upward = [(a, b) for a in graph for b in graph[a] if rank[b] > rank[a]]
    assert upward == [("bfif_widgets.cli.main", "bfif_widgets.__init__")]  # For the version.


def test_widgets_read_no_private_name_of_another_object():
    assert any(name.startswith("bfif_widgets.dashboard") for name in TREES)
    libraries = {"_trait_values"}
    found = [
        f"{name}: {ast.unparse(node)}"
        for name, tree in TREES.items()
        if name.startswith("bfif_widgets.dashboard")
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and node.attr not in libraries
        and ast.unparse(node.value) not in ("self", "super()", "View", "GuardedPage", "owner")
    ]
    assert found == []


def test_a_plain_curves_integral_can_be_followed_in_a_few_files():
    bfif.FractalCurve([0, 1, 3], [0, 1, 0], 0.5).integrate()  # This does the lazy imports.
    installed, files, functions = str(Path(bfif.__file__).parent), set(), set()

    def record(frame, event, _):
        code = frame.f_code
        if event == "call" and code.co_filename.startswith(installed) and code.co_name[0] != "<":
            files.add(Path(code.co_filename).relative_to(installed).as_posix())
            functions.add(code)

    sys.setprofile(record)
    try:
        bfif.FractalCurve([0, 1, 3], [0, 1, 0], 0.5).integrate()
    finally:
        sys.setprofile(None)
    assert {"fractal/curve/curve.py", "core/curves.py", "fractal/base.py"} <= files
    assert len(files) <= 9
    assert len(functions) <= 40
