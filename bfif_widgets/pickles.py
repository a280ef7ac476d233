"""The names in stored pickles, which must stay while the layout of the package changes.

A pickle names each class by its module. All of ours give ``bfif_widgets`` as theirs, through
``exported``. Earlier releases gave the module that defined them, so those remain as aliases.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

_Definition = TypeVar("_Definition")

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
"""What pickles name beside the public names, and the module that defines each."""

# A pickle that names one of these modules finds the package's own names in it. The last are only
# parents, which an import asks for.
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
# The pickled maps of a recurrent curve once held its whole engine, of which only data are read.
_FORMER_ENGINE = """
    core.bernstein core.curve.axis core.curve.curve_data core.curve.intervals
    core.curve.engine.composed core.curve.engine.germs core.curve.engine.scalings
    core.curve.local.bases core.curve.local.local_series
"""


def exported(definition: _Definition) -> _Definition:
    """Make the package itself the module of a class or a function, for pickles and ``help``."""
    definition.__module__ = __package__
    return definition


def stored_name(name: str) -> Any:
    return getattr(import_module(f".{STORED_NAMES[name]}", __package__), name)


def alias_former_modules() -> None:
    for names, find in ((_FORMER_MODULES, _from_package), (_FORMER_ENGINE, _as_attributes)):
        for name in names.split():
            alias = sys.modules[f"{__package__}.{name}"] = ModuleType(f"{__package__}.{name}")
            alias.__getattr__ = find  # type: ignore[method-assign]


def _from_package(name: str) -> Any:
    if name.startswith("__"):  # Such as __file__ and __path__, which are the package's alone.
        raise AttributeError(name)
    return getattr(sys.modules[__package__], _FORMER_NAMES.get(name, name))


class _Attributes:
    """A stand-in that takes the pickled state of any object."""


def _as_attributes(name: str) -> type:
    if not name[0].isupper():
        raise AttributeError(name)
    return _Attributes
