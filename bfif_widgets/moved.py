"""Stored pickles name modules, so a module that has moved answers to its old name too."""

import sys
from importlib import import_module

_MOVED = {
    "core.mesh": "core.surface.mesh",
    "core.partition": "core.surface.partition",
    "core.table": "study.convergence_table",
    "io.errors": "io.read.errors",
    "io.formula": "formula",
    "io.samples": "io.read.samples",
}


def keep_old_names() -> None:
    for old, new in _MOVED.items():
        sys.modules[f"{__package__}.{old}"] = import_module(f".{new}", __package__)
