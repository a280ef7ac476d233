"""The user's work as one value, which Undo, links, saved files and the guide all use."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .settings import Settings
from .sources import Source


@dataclass(frozen=True)
class TabWork:
    """All that the user has done on the Curve or the Surface tab."""

    settings: Settings
    """The traits, including the bounds and the region. A finer record is held as its open file."""
    source: Source | None
    """The function or the data, or None for the example that the settings name.

    Data include their file and the options with which it was read.
    """
    hidden_sources: Mapping[str, Source] = field(default_factory=dict, compare=False)
    """Typed points and a file's data that are not on screen, by their names in the picker."""
    awaited: Mapping[str, Any] | None = None
    """This tab's section of a link, as it was stored, while the link waits for a file."""
    outlook: Mapping[str, Any] | None = field(default=None, compare=False)
    """The view's layers, and its zoom or camera. Undo does not change these."""


@dataclass(frozen=True)
class Work:
    """The tab that is in front, and the work on each tab that has any."""

    tab: str
    tabs: Mapping[str, TabWork]
