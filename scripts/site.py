"""Build the manual as a site: python -m scripts.site [FOLDER].

The pages stay plain Markdown, so all that only Sphinx reads is added to a copy of them.
"""

import inspect
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

import bfif_widgets

from .check_docstrings import members_of

REPOSITORY = Path(__file__).parents[1]
NAMES = [name for name in sorted(bfif_widgets.__all__, key=str.lower) if name[0] != "_"]
_CONSTANTS = {"examples": ("CURVES", "SURFACES", "DATASETS")}


def copy_pages(source: Path) -> None:
    for folder in ("docs", "notebooks"):
        shutil.copytree(REPOSITORY / folder, source / folder, ignore=shutil.ignore_patterns(".*"))
    for name in ("CITATION.cff", "LICENSE", "bfif_widgets/data/README.md"):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(REPOSITORY / name, source / name)
    for page in (source / "docs").glob("*.md"):
        page.write_text(with_links(page.read_text("utf-8")), "utf-8")
    # Voilà shows every cell of this one, so only the site's copy has a title.
    page = nbformat.read(path := source / "notebooks" / "dashboard.ipynb", 4)
    page.cells.insert(0, nbformat.v4.new_markdown_cell("# The whole page"))
    nbformat.write(page, path)
    readme = (REPOSITORY / "README.md").read_text("utf-8")
    (source / "index.md").write_text(readme + contents(readme), "utf-8")


def with_links(text: str) -> str:
    """Link public names to their reference pages, except in code, headings and other links."""
    pattern = rf"```.*?```|^#[^\n]*|\[[^\]\n]*\]\(|`({'|'.join(NAMES)})`"
    return re.sub(
        pattern,
        lambda found: f"[{found[0]}](../reference/{found[1]}.rst)" if found[1] else found[0],
        text,
        flags=re.S | re.M,
    )


def contents(readme: str) -> str:
    """Make the sidebar from the README's table of the manual."""
    table = readme.partition("\n## Manual\n")[2]
    parts = {
        part: [f"{title} <{path}>" for title, path in re.findall(r"\[(.*?)\]\((.*?)\)", links)]
        for part, links in re.findall(r"^\| (.*?) \| (\[.*) \|$", table, re.M)
    }
    parts["Public names"] = [f"reference/{name}" for name in NAMES]
    trees = (
        "\n".join(["```{toctree}", ":hidden:", f":caption: {part}", *pages, "```"])
        for part, pages in parts.items()
    )
    return "\n" + "\n\n".join(trees) + "\n"


def reference_page(name: str) -> str:
    found, path = getattr(bfif_widgets, name), f"bfif_widgets.{name}"
    blocks = [described(path, found)]
    if inspect.ismodule(found):
        constants = (
            f".. autodata:: {path}.{constant}\n   :no-value:"
            for constant in _CONSTANTS.get(name, ())
        )
        others = (member for member in found.__all__ if callable(getattr(found, member)))
        blocks += [
            *constants,
            *(described(f"{path}.{member}", getattr(found, member)) for member in others),
        ]
    return "\n\n".join([f"{name}\n{'=' * len(name)}", *blocks]) + "\n"


def described(path: str, found: object) -> str:
    if not inspect.isclass(found):
        return f".. auto{'module' if inspect.ismodule(found) else 'function'}:: {path}"
    blocks = [f".. autoclass:: {path}"]
    for name, member in members_of(found):
        kind = "method" if inspect.isfunction(inspect.unwrap(member)) else "property"
        blocks.append(f"   .. auto{kind}:: {name.partition('.')[2]}")
    return "\n\n".join(blocks)


def build(site: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        copy_pages(source := Path(folder, "source"))
        (source / "reference").mkdir()
        for name in NAMES:
            (source / "reference" / f"{name}.rst").write_text(reference_page(name), "utf-8")
        options = ["--fail-on-warning", "--quiet", "--doctree-dir", f"{folder}/trees"]
        status = build_main(
            [*options, "--conf-dir", str(source / "docs"), str(source), f"{folder}/html"]
        )
        shutil.copytree(f"{folder}/html", site, dirs_exist_ok=True)
    return status


if __name__ == "__main__":
    site = Path(sys.argv[1]) if sys.argv[1:] else REPOSITORY / "build" / "site"
    status = build(site)
    print(f"The site is at {site / 'index.html'}.")
    sys.exit(status)
