"""The base of the views: set traits, and the view draws itself once."""

from typing import Any

from .panel import Panel


class View(Panel):
    def _draw_on(self, *names: str) -> None:
        """Draw now, and whenever one of these traits changes."""
        self._is_held = False
        self.observe(lambda _: None if self._is_held else self._draw(), names)
        self._draw()

    def update(self, **traits: Any) -> None:
        """Set several traits, and draw once."""
        unknown = set(traits) - set(self.trait_names())
        if unknown:
            raise ValueError(f"{type(self).__name__} has no trait {min(unknown)!r}.")
        self._is_held = True
        try:
            for name, value in traits.items():
                setattr(self, name, value)
        finally:
            self._is_held = False
        self._draw()

    def _draw(self) -> None:
        raise NotImplementedError
