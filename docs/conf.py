"""Sphinx's settings. scripts/site.py lays out the pages. The site asks nothing of another host."""

from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

from bfif_widgets import __version__

project = html_title = "bfif-widgets"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # The notebooks hold their outputs, and the tests check those.

add_module_names = False
autodoc_typehints = "none"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_theme_options = {"light_css_variables": {"color-brand-primary": "#0f68ad"}}
html_static_path, html_css_files = ["site.css"], ["site.css"]
html_show_copyright = html_copy_source = False
html_math_renderer = "mathml"


def _write_mathml(writer: Any, node: Any) -> None:
    """Browsers draw MathML themselves, so formulas need no script."""
    is_block = isinstance(node, nodes.math_block)
    writer.body.append(convert(node.astext(), display="block" if is_block else "inline"))
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
