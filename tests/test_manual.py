"""The notebooks run, and so do the examples in the README and the docs."""

import re
import runpy
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import matplotlib
import nbformat
import pytest

import bfif_widgets
from scripts.notebooks import NOTEBOOKS, executed

REPOSITORY = Path(__file__).parents[1]
PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
CODE = {page: re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S) for page in PAGES}


def shown(notebook):
    """The kinds of each cell's outputs, and what it prints."""
    outputs = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    assert all(outputs)
    return [
        [
            o.get("text") or sorted(o.data)
            for o in cell_outputs
            if "font cache" not in o.get("text", "")
        ]
        for cell_outputs in outputs
    ]


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.name)
def test_a_notebook_has_small_outputs_and_they_are_those_of_a_run(path, tmp_path):
    stored = nbformat.read(path, 4)
    assert shown(stored) == shown(executed(path, tmp_path)), "Run make notebooks."
    assert path.stat().st_size < 250_000
    assert '"stderr"' not in path.read_text("utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if CODE[page]], ids=lambda p: p.name)
def test_examples_print_what_their_comments_say(page, tmp_path, monkeypatch, capsys):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    code = "\n".join(CODE[page])
    Path("examples.py").write_text(code, "utf-8")
    runpy.run_path("examples.py")
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*\)  # (.*)$", code, re.M)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"


def test_the_table_of_equations_names_code_that_exists_and_misses_no_equation():
    text = (REPOSITORY / "docs" / "method.md").read_text("utf-8")
    table = text.partition("## Where each equation is computed")[2].partition("\n## ")[0]
    covered = set()
    for equations, names, file in re.findall(r"^\| (.*?) \|.*\| (`.*) \| `(.*)` \|$", table, re.M):
        module = import_module("bfif_widgets." + file.removesuffix(".py").replace("/", "."))
        for name in re.findall(r"`(.*?)`", names):
            code = attrgetter(name)(module)
            # An inherited method is found too, but a reader would not find it in that file.
            assert getattr(code, "fget", code).__module__ == module.__name__, name
        for first, last in re.findall(r"\((\d+)\)(?: to \((\d+)\))?", equations):
            covered |= set(range(int(first), int(last or first) + 1))
    assert covered == set(range(1, 32))


def test_the_index_lists_every_public_name_and_the_readme_every_page():
    index = (REPOSITORY / "docs" / "api.md").read_text("utf-8").partition("## Conventions")[0]
    assert set(re.findall(r"`(\w+)`", index)) >= {n for n in bfif_widgets.__all__ if n[0] != "_"}
    manual = PAGES[0].read_text("utf-8").partition("## Manual")[2]
    assert [page.name for page in [*PAGES[1:], *NOTEBOOKS] if page.name not in manual] == []
    assert (REPOSITORY / "docs" / "images" / "slider.gif").stat().st_size < 1_500_000
