"""The iterated function system: its maps, what can be proved of them, and its partition."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from traitlets import Any as AnyTrait
from traitlets import Int

from ...core.arrays import Array
from ...fractal.base import SelfAffine
from ...fractal.surface.partition import Partition
from ...plotting.cell_maps import WEIGHTS_CAPTION, PartitionPicture
from ..toolkit.browser import Sensor, Sketch
from ..toolkit.panel import Message, Panel, box, button, figure, markup, row
from ..toolkit.view import View

_PAGE = 10


class SystemView(View):
    interpolant = AnyTrait(None)
    page = Int(0)
    has_still = False

    def __init__(self) -> None:
        super().__init__("bfif-maps")
        self._facts, self._table = markup("bfif-facts"), markup("bfif-table")
        self._note = Message()
        self._page = widgets.BoundedIntText(1, min=1, description="Page", tooltip="Go to a page")
        self._back = button("Previous", "Earlier maps", lambda: self.update(page=self.page - 1))
        self._on = button("Next", "Later maps", lambda: self.update(page=self.page + 1))
        self._on_input(self._page, lambda page: self.update(page=page - 1))
        pager = box("bfif-toolbar", self._note, self._back, self._page, self._on)
        self.children = [self._facts, box("bfif-stack", self._table, pager)]
        self._described: Any = None
        self._draw_on("interpolant", "page")

    def _draw(self) -> None:
        if self.interpolant is None:
            return
        maps = self.interpolant.maps
        pages = -(-len(maps) // _PAGE)
        if not 0 <= self.page < pages:
            return self.update(page=min(max(self.page, 0), pages - 1))
        first = self.page * _PAGE
        rows = [
            [f"w<sub>{n}</sub>", *w.formulas()]
            for n, w in enumerate(maps[first : first + _PAGE], first + 1)
        ]
        heads = ["map", *(f"{axis} ↦" for axis in "xy"[: len(rows[0]) - 2] + "z")]
        body = "".join(map(row, rows))
        self._table.value = f"<table><thead>{row(heads, 'th')}</thead><tbody>{body}</tbody></table>"
        with self._muted():
            self._page.max, self._page.value = pages, self.page + 1
        self._back.disabled, self._on.disabled = self.page == 0, self.page == pages - 1
        self._note.say(
            f"Maps {first + 1:,} to {first + len(rows):,} of {len(maps):,}.",
            "B is the Bernstein polynomial." if self.interpolant.degree > 2 else "",
            "x is in seconds from the first date." if self.interpolant.has_dates else "",
        )
        if self._described is not self.interpolant:
            self._described, self._facts.value = self.interpolant, _facts(self.interpolant)


def _facts(interpolant: SelfAffine) -> str:
    if not interpolant.is_papers:
        return "<p>The bound and the certificate are worked out for the paper’s maps alone.</p>"
    certificate = interpolant.certificate
    if certificate.is_hyperbolic:
        proof = (
            f"In the metric ‖Δp‖ + θ|Δz| with <b>θ = {figure(certificate.theta, 4)}</b>, every map "
            f"contracts with <b>ratio {figure(certificate.ratio, 4)}</b> or less "
            f"(c = {figure(certificate.domain_ratio, 3)}, Λ = {figure(certificate.lipschitz, 4)})."
        )
    else:
        proof = (
            f"There is no certificate, as some L<sub>n</sub> does not contract (c = "
            f"{figure(certificate.domain_ratio, 3)}). The interpolant exists all the same."
        )
    return (
        "<h4>Distance from the straight-line interpolant</h4>"
        f"<p><b>|f − h| ≤ {figure(interpolant.distance_bound, 4)}</b> everywhere.</p>"
        f"<h4>Hyperbolicity</h4><p>{proof}</p>"
    )


class PartitionView(Panel):
    """A small picture of the partition. ``point`` is called with the cell under the pointer."""

    def __init__(self, point: Callable[[int | None], None]) -> None:
        super().__init__("bfif-partition")
        self._point, self._sensor = point, Sensor(follows_pointer=True)
        self._caption, self._cells, self._lit = markup(""), markup(""), markup("bfif-lit")
        self._picture: PartitionPicture | None = None
        self._cell: int | None = None
        self._frame = box("bfif-cells", self._cells, self._lit, self._sensor)
        self.children = [self._caption, self._frame]
        self._sketch: Sketch | None = None
        self._has_weights = False
        self._sensor.observe(lambda _: self._follow_pointer(), "pointer")

    def show(self, partition: Partition, weights: Array | None = None) -> None:
        is_new = self._picture is None or self._picture.partition is not partition
        picture = self._picture = PartitionPicture(partition) if is_new else self._picture
        if picture and (is_new or self._has_weights or weights is not None):
            self._caption.value = picture.caption if weights is None else WEIGHTS_CAPTION
            self._cells.value, self._has_weights = picture.svg(weights), weights is not None
            self._lit.value, self._cell = "", None
            self._frame_sketch()

    def attach(self, sketch: Sketch) -> None:
        self._sketch = sketch
        self._frame.children += (sketch,)
        self._frame_sketch()

    def _frame_sketch(self) -> None:
        if self._sketch and self._picture:
            self._sketch.frame(self._picture.window, [0, 0, 0, 0])

    def _follow_pointer(self) -> None:
        sensor, cell = self._sensor, None
        if self._picture is None:
            return
        if sensor.pointer and sensor.width and sensor.height:
            across, down = sensor.pointer
            cell = self._picture.cell_at(across / sensor.width, down / sensor.height)
        if cell != self._cell:
            self._cell, self._lit.value = cell, "" if cell is None else self._picture.lit(cell)
            self._point(cell)
