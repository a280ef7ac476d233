"""Stored pickles name modules, so a module that has moved answers to its old name too."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "core.mesh": "core.surface.mesh",
    "core.partition": "core.surface.partition",
    "core.table": "study.convergence_table",
    "io.errors": "io.read.errors",
    "io.formula": "formula",
    "io.samples": "io.read.samples",
}


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        package, _dot, name = fullname.partition(".")
        return ModuleSpec(fullname, self) if package == __package__ and name in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        new = _MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = import_module(f".{new}", __package__)


def keep_old_names() -> None:
    sys.meta_path.insert(0, _OldNames())
