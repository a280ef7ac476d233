"""What writers of a surface check before any work."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from ...core.surface.any_surface import Surface
from ...core.validation import shown
from .atomic import PathLike

Writer = TypeVar("Writer")


def writer_for(path: PathLike, surface: Surface, formats: Mapping[str, Writer]) -> Writer:
    """The one of ``formats`` that the path's ending names."""
    if (writer := formats.get(Path(path).suffix.lower())) is None:
        *others, last = formats
        raise ValueError(
            f"path must end in {', '.join(others)} or {last}, not {shown(Path(path).name)}."
        )
    if not isinstance(surface, Surface):
        raise ValueError(f"surface must be a surface, not {shown(surface)}.")
    return writer
