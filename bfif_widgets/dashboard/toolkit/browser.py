"""Small widgets for what only the browser can do. Their scripts are in static/."""

from collections.abc import Callable
from typing import Any

import numpy as np
from anywidget import AnyWidget
from traitlets import Bool, Dict, Float, Int, List, Unicode

from ...core.arrays import Array
from ...io.read.content import MAX_BYTES, check_size
from .panel import asset, descendants


class Sensor(AnyWidget):
    """Reports the size of the box that holds it, the theme, and whether a slider is held."""

    _esm = asset("sensor.js")
    width = Int(0).tag(sync=True)
    height = Int(0).tag(sync=True)
    dark = Bool(False).tag(sync=True)
    sliding = Bool(False).tag(sync=True)
    follows_pointer = Bool(False).tag(sync=True)
    pointer = List(Float()).tag(sync=True)  # In pixels from the top left; empty outside.
    on_click: Callable[[list[float], bool], None] | None = None
    """A function that is called with a click's position, and whether it was a double click."""

    def _handle_custom_msg(self, content: dict[str, Any], buffers: Any) -> None:
        if self.on_click:
            self.on_click(content["click"], bool(content["twice"]))


class Hints(AnyWidget):
    """Extends each label's tooltip to its whole control."""

    _esm = asset("hints.js")
    tooltips = Dict().tag(sync=True)

    def collect(self, root: Any) -> None:
        controls = (part for part in descendants(root) if getattr(part, "description", ""))
        self.tooltips = {c.description: c.tooltip for c in controls if getattr(c, "tooltip", "")}


class Downloader(AnyWidget):
    """Sends files to the browser's downloads, and text to its clipboard."""

    _esm = asset("downloader.js")

    def download(self, name: str, content: bytes) -> None:
        self.send({"download": name}, [content])

    def copy(self, text: str, done: Callable[[bool], None]) -> None:
        """Put text on the clipboard. ``done`` is called with whether the browser allowed it."""
        self._done = done
        self.send({"copy": True}, [text.encode()])

    def _handle_custom_msg(self, content: dict[str, Any], buffers: Any) -> None:
        self._done(bool(content["copied"]))


class Upload(AnyWidget):
    """A file button. Files travel in pieces, since a Jupyter server drops messages over 10 MiB."""

    _esm = asset("upload.js")
    limit = Int(MAX_BYTES, read_only=True).tag(sync=True)
    # With a label, the widget is a plain button and takes no dropped files.
    label = Unicode().tag(sync=True)
    tip = Unicode().tag(sync=True)

    def __init__(
        self, receive: Callable[[str, bytes], None], refuse: Callable[[str], None], **traits: Any
    ) -> None:
        super().__init__(**traits)
        self._receive, self._refuse, self._content = receive, refuse, bytearray()

    def _handle_custom_msg(self, content: dict[str, Any], buffers: Any) -> None:
        if content["offset"] == 0:
            self._content = bytearray()
        for piece in buffers:
            self._content += piece
        try:
            check_size(max(content["size"], len(self._content)))
            if len(self._content) >= content["size"]:
                whole, self._content = bytes(self._content), bytearray()
                self._receive(str(content["name"]), whole)
        except ValueError as error:
            self._content = bytearray()
            self._refuse(str(error))
        finally:
            self.send({"received": True})


class AlphaBars(AnyWidget):
    """One bar for each interval in sight; drag it, or use the arrow keys, to set that α."""

    _esm = asset("alpha_bars.js")
    first = Int(0).tag(sync=True)
    edges = List(Float()).tag(sync=True)  # As shares of the window's width.
    values = List(Float()).tag(sync=True)
    margins = List(Int(), [0, 0]).tag(sync=True)
    flips = List(Bool()).tag(sync=True)  # Empty, unless intervals can be flipped.

    def __init__(self, change: Callable[[int, float], None], flip: Callable[[int], None]) -> None:
        super().__init__()
        self._change, self._flip = change, flip

    def _handle_custom_msg(self, content: dict[str, Any], buffers: Any) -> None:
        if "value" in content:
            self._change(int(content["index"]), float(content["value"]))
        else:
            self._flip(int(content["index"]))


class _Reporter(AnyWidget):
    """Passes its script's messages on to ``hear``."""

    def __init__(self, hear: Callable[[dict[str, Any]], None], **traits: Any) -> None:
        super().__init__(**traits)
        self._hear = hear

    def _handle_custom_msg(self, content: dict[str, Any], buffers: Any) -> None:
        self._hear(content)


class SceneOverlay(_Reporter):
    """Labels and outlines over a 3D picture. It reports the pointer and the camera's matrix."""

    _esm = asset("scene_overlay.js")
    camera = Unicode().tag(sync=True)  # The id of the camera's widget model.
    labels: Any = List().tag(sync=True)
    outlines = Dict().tag(sync=True)

    def download(self, name: str, picture: bytes) -> None:
        """Have the browser add the labels, outlines and colour scale to a PNG, and save it."""
        self.send({"download": name}, [picture])


class Address(_Reporter):
    """Reads and writes the fragment of the page's address, and copies the whole address."""

    _esm = asset("address.js")


class TableRows(_Reporter):
    """Reports which row of the table beside it was clicked."""

    _esm = asset("table_rows.js")


class PointTable(_Reporter):
    """A table to type in. It reports its cells' text, or the text that was pasted."""

    _esm = asset("point_table.js")
    heads: Any = List().tag(sync=True)
    rows: Any = List().tag(sync=True)
    longest = Int(2_000_000, read_only=True).tag(sync=True)

    def redraw(self) -> None:
        """Show ``rows`` again, discarding the user's edits."""
        self.send({})


class Sketch(AnyWidget):
    """A region drawn over a flat picture, with handles on its corners.

    ``edit`` is called with a corner's index (None for a new corner) and its new place (None to
    delete it).
    """

    _esm = asset("sketch.js")
    rings: Any = List().tag(sync=True)
    corners: Any = List().tag(sync=True)
    margins = List(Int(), [0, 0, 0, 0]).tag(sync=True)
    active = Bool(False).tag(sync=True)

    def __init__(self, edit: Callable[[int | None, tuple[float, ...] | None], None]) -> None:
        super().__init__()
        self._edit, self._window = edit, np.array([[0.0, 1], [0, 1]])
        self._shown: tuple[list[Array], Array] = [], np.empty((0, 2))

    def show(self, rings: list[Array], corners: Array, active: bool) -> None:
        self._shown = rings, corners
        with self.hold_sync():
            self.rings, self.corners = list(map(self._shares, rings)), self._shares(corners)
            self.active = active

    def frame(self, window: Array, margins: list[int]) -> None:
        """Align with the picture, which shows ``window``: rows (low, high) for x and y."""
        self._window = window
        with self.hold_sync():
            self.margins = margins
            self.show(*self._shown, self.active)

    def _shares(self, points: Array) -> list[Any]:
        shares = (points - self._window[:, 0]) / np.ptp(self._window, axis=1)
        return list((shares * [1, -1] + [0, 1]).round(4).tolist())

    def _handle_custom_msg(self, content: dict[str, Any], buffers: Any) -> None:
        place = None
        if "place" in content:
            spans = np.ptp(self._window, axis=1)
            exact = (
                self._window[:, 0] + (np.array(content["place"], float) * [1, -1] + [0, 1]) * spans
            )
            # Round to slightly finer than a pixel.
            digits = (3 - np.floor(np.log10(spans))).astype(int).tolist()
            place = tuple(map(round, exact.tolist(), digits))
        self._edit(content.get("index"), place)
        self.send({})
