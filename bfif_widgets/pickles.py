"""The names in stored pickles, which must keep working while the layout of the package changes.

A pickle names each class and function by its module. New pickles name the module that defines it.
Older ones name the package itself, or a module that has since moved. When a module moves, add its
old name to ``_FORMER_MODULES``; the pickles in tests/data fail to open until that is done.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

STORED_NAMES = {
    "Certificate": "fractal.maps",
    "Domain": "fractal.maps",
    "HoldoutTable": "measured.cross_validation",
    "Lattice": "core.grid",
    "Map": "fractal.maps",
    "Maps": "fractal.maps",
    "MeansTable": "measured.cross_validation",
    "Note": "core.messages",
    "Preview": "core.samples",
    "RectangleSurface": "fractal.surface.rectangles",
    "RecurrentDomains": "fractal.maps",
    "Zoned": "core.datetimes",
    "regular_partition": "fractal.surface.partition",
    "scattered_partition": "fractal.surface.partition",
}
"""The internal names that pickles look up in the package itself, and the module of each."""

# Each of these modules is an alias of the package. Those on the last line hold no stored name, but
# importing a module imports its parents first.
_FORMER_MODULES = """
    core.alpha core.certificate core.maps core.partition core.table
    core.curve core.curve.curve_maps core.curve.fractal_curve core.curve.moments
    core.surface core.surface.fractal_surface core.surface.mesh core.surface.partition
    core.surface.rectangles
    core.multiscale.multiscale_curve core.multiscale.multiscale_surface
    core.cascade.cascade_curve core.cascade.cascade_surface
    io.errors io.formula io.frame io.samples io.read.preview io.read.samples
    study.convergence_table study.scores
    core.cascade core.multiscale core.curve.engine core.curve.local study
"""
_FORMER_NAMES = {"_Domains": "RecurrentDomains"}
# Old pickles of a recurrent curve's maps hold objects from these modules. Only the knots and the
# values are read from those objects, so any class can stand in for them.
_FORMER_ENGINE = """
    core.bernstein core.curve.axis core.curve.curve_data core.curve.intervals
    core.curve.engine.composed core.curve.engine.germs core.curve.engine.scalings
    core.curve.local.bases core.curve.local.local_series
"""


def stored_name(name: str) -> Any:
    return getattr(import_module(f".{STORED_NAMES[name]}", __package__), name)


def alias_former_modules() -> None:
    for names, find in ((_FORMER_MODULES, _from_package), (_FORMER_ENGINE, _as_attributes)):
        for name in names.split():
            alias = sys.modules[f"{__package__}.{name}"] = ModuleType(f"{__package__}.{name}")
            alias.__getattr__ = find  # type: ignore[method-assign]


def _from_package(name: str) -> Any:
    if name.startswith("__"):  # Such as __file__ and __path__, which an alias must not have.
        raise AttributeError(name)
    return getattr(sys.modules[__package__], _FORMER_NAMES.get(name, name))


class _Attributes:
    """A stand-in that takes the pickled state of any object."""


def _as_attributes(name: str) -> type:
    if not name[0].isupper():
        raise AttributeError(name)
    return _Attributes
