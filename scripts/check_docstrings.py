"""Check that every public name has a numpydoc docstring, with an example if it can be called."""

import inspect
import sys
from collections.abc import Iterator
from functools import cached_property
from types import FunctionType
from typing import Any

from ipywidgets import Widget
from numpydoc.docscrape import get_doc_object
from numpydoc.validate import validate

import bfif_widgets
from bfif_widgets.core.interpolant import Interpolant

# Of a widget's many names, these are ours and public.
_OF_WIDGETS = """
    close configure curve fit load move_point open_link redo reset save set_interval_alpha surface
    table to_link to_python undo update
"""
# A summary starts on the first line, and neither more text nor "See Also" is owed.
_NOT_ASKED = {"GL01", "ES01", "SA01"}


def public_objects() -> Iterator[tuple[str, Any]]:
    for module in (bfif_widgets, bfif_widgets.examples, bfif_widgets.published):
        for name in module.__all__:
            if callable(found := getattr(module, name)):
                yield name, found
                if inspect.isclass(found):
                    yield from members_of(found)


def members_of(kind: type) -> Iterator[tuple[str, Any]]:
    """Yield a class's methods and properties, each from the base that documents it."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("bfif_widgets")]
    names = dir(kind)
    if issubclass(kind, Widget):
        names = _OF_WIDGETS.split()
    elif issubclass(kind, Interpolant):
        names = sorted({"__call__", *kind._documented_names()})
    for name in (name for name in names if name == "__call__" or not name.startswith("_")):
        members = (vars(base)[name] for base in ours if name in vars(base))
        found = [getattr(member, "__func__", member) for member in members]
        if found and isinstance(found[0], FunctionType | property | cached_property):
            yield f"{kind.__name__}.{name}", next((m for m in found if m.__doc__), found[0])


def faults(found: Any) -> list[str]:
    is_attribute = not (inspect.isfunction(inspect.unwrap(found)) or inspect.isclass(found))
    if is_attribute or not found.__doc__:
        return [] if found.__doc__ else ["It has no docstring."]
    # A class that only its class methods can make takes no arguments to describe.
    is_made_otherwise = "_" in _parameters(found)
    ignored = _NOT_ASKED | ({"PR01"} if is_made_otherwise else set())
    errors = validate(get_doc_object(found))["errors"]
    return [f"{code}: {text}" for code, text in errors if code not in ignored]


def _parameters(found: Any) -> list[str]:
    try:
        return list(inspect.signature(found).parameters)
    except ValueError:  # A warning has the signature of a built-in.
        return []


if __name__ == "__main__":
    checked = dict(public_objects())
    lines = [f"{name}: {fault}" for name, found in checked.items() for fault in faults(found)]
    print(*lines, f"{len(checked)} docstrings, {len(lines)} faults", sep="\n")
    sys.exit(bool(lines))
