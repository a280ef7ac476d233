"""The iterated function system: its maps, page by page, and what can be proved about them."""

from typing import Any

import ipywidgets as widgets
from traitlets import Any as AnyTrait
from traitlets import Int

from ...core.self_affine import SelfAffine
from ..toolkit.panel import Message, box, button, markup
from ..toolkit.text import figure, row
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
