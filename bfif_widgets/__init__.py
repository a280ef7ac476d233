"""Bernstein fractal interpolation and integration, on intervals and triangles."""

from typing import Any

import lazy_loader

from . import pickles

__version__ = "0.1.0"

# __init__.pyi lists the public names. Each loads on first use, so that a script imports no widget
# library, and the server of `bfif` no NumPy.
_public_name, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    return pickles.stored_name(name) if name in pickles.STORED_NAMES else _public_name(name)


pickles.alias_former_modules()
