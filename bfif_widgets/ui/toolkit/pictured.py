"""A still picture in what a widget displays, for GitHub, exports and print."""

import base64
import os
from typing import TYPE_CHECKING, Any

from .panel import Panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _is_served() -> bool:
    """A Voilà page always has its kernel, and the picture would only delay it."""
    return "VOILA_PREHEAT" in os.environ or os.environ.get("SERVER_SOFTWARE", "").startswith(
        "voila"
    )


class Pictured(Panel):
    """The picture is made when the widget is displayed, and never while a slider moves."""

    has_still = True

    def paint(self, figure: "Figure") -> None:
        """Draw what is on screen into a matplotlib figure."""
        raise NotImplementedError

    def caption(self) -> str:
        """Its main figures."""
        return ""

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        bundle: dict[str, Any] = super()._repr_mimebundle_(**kwargs)
        if not self.has_still or _is_served():
            return bundle
        from ...draw.still import still_png

        try:
            caption = self.caption()
            bundle["image/png"] = base64.b64encode(still_png(self.paint, caption)).decode()
        except ValueError as error:  # The live widget must still be shown.
            caption = f"There is no still picture: {error}"
        bundle["text/plain"] = f"{bundle['text/plain']}\n{caption}".strip()
        return bundle
