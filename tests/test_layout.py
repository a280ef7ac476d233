"""The rules of docs/code.md."""

import ast
import graphlib
from importlib.util import resolve_name
from pathlib import Path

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
