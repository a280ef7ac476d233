"""The libraries that only some formats need."""

from importlib import import_module
from typing import Any

from ..errors import ReadError


def library(name: str, needed_by: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise ReadError(
            f"{needed_by} needs {package}: run pip install {package}, or pip install '.[formats]' "
            "in the project's folder."
        ) from None
