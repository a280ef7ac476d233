"""The user's work, as one value. Undo, links, saved files and the guide keep or restore it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .settings import Settings
from .sources import Source


@dataclass(frozen=True)
class TabWork:
    """All that the user has done on the Curve or the Surface tab."""

    settings: Settings
    """The traits, with the bounds and the region. A finer record is given as its open file."""
    source: Source | None
    """The function or the data. Data know their file, and the choices made for it. None stands for
    the example that the settings name."""
    hidden_sources: Mapping[str, Source] = field(default_factory=dict, compare=False)
    """Typed points and a file's data that are not on show, by their names in the picker."""
    awaited: Mapping[str, Any] | None = None
    """A link's part for this tab, as it was stored, while it waits for a file."""
    outlook: Mapping[str, Any] | None = field(default=None, compare=False)
    """The layers, and the zoom or the camera. Undo leaves these alone."""


@dataclass(frozen=True)
class Work:
    """The tab in sight, and the work on each tab that has any."""

    tab: str
    tabs: Mapping[str, TabWork]
