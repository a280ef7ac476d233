"""The explorer of curves."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from .explorer import Explorer
from .model.construction import BERNSTEIN
from .model.curve_model import CurveModel
from .model.setting import Setting
from .model.showpieces import KOCH
from .model.sources import DataSource
from .toolkit.browser import AlphaBars
from .toolkit.panel import box, button, reporting, set_visible
from .views.companions import PlaneView, SlopeView
from .views.curve_view import CurveView
from .views.guide import INTEGRAL, ONE_COPY, Guide, Lesson

_MOST_BARS = 128


class CurveExplorer(Explorer):
    """A live curve with its controls, integral and convergence table.

    Give it an example's name, a function with its interval, a ``FractalCurve`` or ``Samples``.
    The traits ``example``, ``subdivisions``, ``degree``, ``alpha`` and ``step`` can be passed,
    set, observed and linked; ``interpolant`` is what is on screen.
    """

    model_type = CurveModel
    dimensions, catalogue = CurveModel.dimensions, CurveModel.catalogue
    model: CurveModel

    moved = Setting(help="Pairs (index, y) of data points that were given another value.")
    bounds = Setting(allow_none=True, help="(low, high) for the multiscale curve, or None.")
    germ = Setting(help="'spline', 'pchip' or 'function', for the 'alpha-fractal' construction.")
    flipped = Setting(help="The indices of a zipper's flipped intervals.")
    hidden = Setting(help="The size of the hidden variable's data.")

    def move_point(self, index: int, y: float) -> None:
        """Give one data point another value, until the example or the subdivisions change."""
        self.model.move_point(index, y)

    def set_interval_alpha(self, index: int, alpha: float) -> None:
        """Change α on one interval, and keep the others' as they are."""
        self.model.set_interval_alpha(index, alpha)

    def fit(self) -> None:
        """Fit α to the data, on fewer knots if too few samples lie between them."""
        self.model.fit()

    def _new_view(self) -> CurveView:
        view = CurveView(**self._picture())
        view.allow_moving(
            partial(self._drag, "point", self.move_point),
            partial(self._drag, "point", self.model.edit_point),
        )
        self._bar.children = [
            button("How it works", "The method in six steps", lambda: self._guide.turn_to()),
            *self._bar.children,
        ]
        self._bars = AlphaBars(
            partial(self._drag, "bar", self.set_interval_alpha),
            lambda index: self._edit(self.model.flip, index),
        )
        self._restore = button(
            "Restore points", "Put the moved points back", lambda: self.configure(moved=())
        )
        set_visible(self._restore, False)
        self._strip = box("bfif-contents", self._bars)
        view.below.children = [self._strip]
        view.legend.children += (self._restore,)
        bars = self._paced(self._draw_bars)
        view.observe(lambda _: self._draw_bars() if bars.is_due() else None, "window")
        return view

    def _picture(self) -> dict[str, Any]:
        source, reference = self.model.source, self.model.source.function
        if isinstance(source, DataSource):
            reference = source.whole if self.subdivisions + 1 < source.count or self.moved else None
        labels = source.names or ("", "")
        model, rival = self.model, None
        if "unbounded" in model.method.controls:
            rival = self.interpolant.variant(self.alpha, self.degree)
        return {
            "rival": rival,
            "has_free_points": model.has_free_points,
            "interpolant": self.interpolant,
            "reference": reference,
            "step": self.step,
            "labels": labels,
        }

    def _draw_picture(self) -> None:
        self.view.update(**self._picture())
        self._draw_companions()

    @cached_property
    def _slope(self) -> SlopeView:
        self.view.below.children += (view := SlopeView(),)
        return view

    @cached_property
    def _plane(self) -> PlaneView:
        self._pictures.children += (view := PlaneView(),)
        return view

    def _draw_companions(self) -> None:
        curve, has_slope = self.interpolant, "slope" in self.model.method.controls
        is_plane = self.example == KOCH
        for name, is_wanted in (("_slope", has_slope), ("_plane", is_plane)):
            if is_wanted or name in vars(self):
                set_visible(getattr(self, name), is_wanted, keeping_width=True)
        set_visible(self.view, not is_plane, keeping_width=True)
        if has_slope:
            self._slope.show(curve, self.view.in_sight(), self.view.figure.fig_margin)
        if is_plane:
            self._plane.show(curve, self.step)

    def _draw_results(self) -> None:
        self._draw_bars()
        set_visible(self._restore, bool(self.moved))
        super()._draw_results()

    def _draw_bars(self) -> None:
        knots, (low, high) = self.view.interpolant.knots, self.view.in_sight()
        first = int(np.searchsorted(knots[1:-1], low, "right"))
        last = int(np.searchsorted(knots[1:-1], high)) + 1
        applies = self.model.method.controls
        if "slope" in applies or self.example == KOCH:
            self._draw_companions()
        if last - first > _MOST_BARS or not {"degree", "alpha"} <= applies or "hidden" in applies:
            last = first
        bars, margin = self._bars, self.view.figure.fig_margin
        set_visible(self._strip, last > first)
        with bars.hold_sync():
            bars.first, bars.margins = first, [margin["left"], margin["right"]]
            bars.edges = np.clip((knots[first : last + 1] - low) / (high - low), 0, 1).tolist()
            bars.values = self.view.interpolant.alpha[first:last].tolist() if last > first else []
            bars.flips = [n in self.flipped for n in range(first, last) if "flipped" in applies]

    @cached_property
    def _guide(self) -> Guide:
        self._pictures.children = (
            guide := Guide(reporting(self._problem)(self._teach)),
            *self._pictures.children,
        )
        return guide

    def _teach(self, lesson: Lesson | None) -> None:
        if lesson is None:
            self.step = None
            return self.view.look(**self._first_outlook)
        if self.construction != BERNSTEIN:
            self.configure(example="damped", construction=BERNSTEIN)
        self.step, curve = lesson.step, self.interpolant
        self.view.update(
            layers=lesson.layers,
            window=None,
            cell=self.subdivisions // 3 if lesson is ONE_COPY else None,
            selection=tuple(curve.x[[0, -1]]) if lesson is INTEGRAL else None,
        )

    def _drag(self, kind: str, change: Any, index: int | None, value: Any) -> None:
        is_click = index is None or value is None
        with self.history.dragging(None if is_click else (kind, index)):
            self._edit(change, index, value)

    def _edit(self, change: Any, *arguments: Any) -> None:
        with reporting(self._problem):
            change(*arguments)

    def _save_picture(self, name: str) -> None:
        figure = (self._plane if self.example == KOCH else self.view).figure
        if name.endswith(".svg"):
            figure.save_svg(name)
        else:
            figure.save_png(name, scale=2)
