"""The rules of docs/code.md."""

import ast
import graphlib
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "bfif_widgets"
FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in PACKAGE.rglob("*.py")
}
TREES = {name: ast.parse(path.read_text("utf-8")) for name, path in FILES.items()}
RANKS = {"core": 0, "formula": 1, "examples": 1, "draw": 2, "study": 2, "published": 2, "io": 3}
RANKS |= {"ui": 4, "app": 5, "moved": 5, "__init__": 6, "__main__": 6}


def imports(name):
    for node in ast.walk(TREES[name]):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
            for alias in node.names:
                found = (f"{base}.{alias.name}", base, f"{base}.__init__")
                target = next(module for module in found if module in FILES)
                if (name, target) != ("bfif_widgets.core.interpolant", "bfif_widgets.draw.figures"):
                    yield target


def test_imports_run_one_way():
    graph = {name: set(imports(name)) for name in FILES}
    graphlib.TopologicalSorter(graph).prepare()
    rank = {name: RANKS[name.split(".")[1]] for name in FILES}
    upward = [(a, b) for a in graph for b in graph[a] if rank[b] > rank[a]]
    assert upward == [("bfif_widgets.app.cli", "bfif_widgets.__init__")]  # For the version.


def test_widgets_read_no_private_name_of_another_object():
    libraries = {"_trait_values"}
    found = [
        f"{name}: {ast.unparse(node)}"
        for name, tree in TREES.items()
        if name.startswith("bfif_widgets.ui")
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and node.attr not in libraries
        and ast.unparse(node.value) not in ("self", "super()", "View", "owner")
    ]
    assert found == []


def test_modules_are_few_short_and_named_apart():
    modules = [path for path in FILES.values() if path.stem != "__init__"]
    assert max(Counter(path.parent for path in modules).values()) <= 13
    assert [p.name for p in modules if len(p.read_text("utf-8").splitlines()) > 350] == []
    assert Counter(path.stem.removesuffix("s") for path in modules).most_common(1)[0][1] == 1
