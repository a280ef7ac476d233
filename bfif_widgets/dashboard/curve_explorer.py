"""The explorer of curves."""

from functools import partial
from typing import Any

import numpy as np

from ..integrals.result import figures_of
from .controls.base_level import BaseControls
from .explorer import Explorer
from .model.curve import CurveModel
from .model.settings import KOCH, Setting
from .model.sources import DataSource
from .toolkit.browser import AlphaBars
from .toolkit.panel import OnDemand, box, button, figure, reporting, set_visible
from .views.curve import CurveView, PlaneView, SlopeView

_MOST_BARS = 128


class CurveExplorer(Explorer):
    """A live curve with its controls, its integral and its convergence table, as a widget.

    Parameters
    ----------
    example : str, callable, curve, Samples or table, optional
        An example's name, a function, or data.
    domain : (float, float), optional
        The interval of a function.
    true_integral : float, optional
        The integral of your function, if you know it.
    **traits : dict
        First values of the traits below, and of those in docs/dashboard.md.

    Attributes
    ----------
    construction, subdivisions, degree, alpha, step : trait
        Settings to set, observe or link. A bad value raises ``ValueError``, and changes nothing.
    interpolant : curve
        What is on screen.

    Examples
    --------
    >>> import math
    >>> import bfif_widgets as bfif
    >>> explorer = bfif.CurveExplorer(math.sin, (0, 3), subdivisions=5)
    >>> explorer.alpha = 0.5
    >>> explorer.interpolant
    <FractalCurve: 5 intervals on [0, 3], degree 1, alpha 0.5>
    """

    model_type = CurveModel
    dimensions, catalogue = CurveModel.dimensions, CurveModel.catalogue
    model: CurveModel

    moved = Setting(help="Pairs (index, y) of data points that were given another value.")
    germ = Setting(help="'spline', 'pchip' or 'function', for the 'alpha-fractal' construction.")
    flipped = Setting(help="The indices of a zipper's flipped intervals.")
    hidden = Setting(help="The size of the hidden variable's data.")
    spline = Setting(help="'c1', 'c2' or 'rational', for the 'smooth' construction.")
    shape = Setting(help="The rational spline's shape parameter; 3 is the cubic.")
    domains = Setting(help="For each interval of a recurrent curve, two indices of knots.")
    circular = Setting(allow_none=True, help="A whole turn, such as 360, if values are directions.")
    fit_version = Setting(help="The version of alpha='fit'; stored work keeps its own.")
    like = Setting(allow_none=True, help="A finer record for means or totals to learn from.")

    def move_point(self, index: int, y: float) -> None:
        """Give one data point another value, until the example or the subdivisions change.

        Parameters
        ----------
        index : int
            The point, from 0 at the left.
        y : float
            Its new value.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> explorer = bfif.CurveExplorer("parabola", subdivisions=4, alpha=0.25)
        >>> explorer.move_point(2, 5)
        >>> float(explorer.interpolant(0.5))
        5.0
        """
        self.model.move_point(index, y)

    def set_interval_alpha(self, index: int, alpha: float) -> None:
        """Change α on one interval, and keep it on the others.

        Parameters
        ----------
        index : int
            The interval, from 0 at the left.
        alpha : float
            Its new scaling.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> explorer = bfif.CurveExplorer("parabola", subdivisions=4, alpha=0.25)
        >>> explorer.set_interval_alpha(1, -0.5)
        >>> explorer.alpha
        (0.25, -0.5, 0.25, 0.25)
        """
        self.model.set_interval_alpha(index, alpha)

    def fit(self, recurrent: bool = False) -> None:
        """Fit α to the data. The knots are thinned first if too few samples lie between them.

        Parameters
        ----------
        recurrent : bool, default False
            Whether each interval also takes the domain and the flip that fit it best.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> explorer = bfif.CurveExplorer("nile")
        >>> explorer.fit()
        >>> explorer.alpha, explorer.subdivisions
        ('fit', 10)
        """
        self.model.fit(recurrent)

    def _new_view(self) -> CurveView:
        view = CurveView(**self._picture())
        view.allow_moving(
            partial(self._drag, "point", self.model.drag_point),
            partial(self._drag, "point", self.model.edit_point),
        )
        self._slope = OnDemand(view.below, SlopeView)
        self._plane = OnDemand(self._pictures, PlaneView)
        self._bars = AlphaBars(
            partial(self._drag, "bar", self.set_interval_alpha),
            lambda index: self._edit(self.model.flip, index),
        )
        self._restore = button(
            "Restore points", "Put the moved points back", lambda: self.configure(moved=())
        )
        set_visible(self._restore, False)
        self._strip = box("bfif-contents", self._bars)
        self._base = OnDemand(view.below, lambda: BaseControls(self.model))
        view.integral_of_data = self._integral_of_data
        view.observe(lambda _: self._reflect_base(), "selection")
        view.below.children = [self._strip]
        view.legend.children += (self._restore,)
        bars = self._paced(self._draw_bars)
        view.observe(lambda _: self._draw_bars() if bars.is_due() else None, "window")
        return view

    def _integral_of_data(self, start: Any, end: Any) -> str:
        model = self.model
        if not (integrals := model.integrals):
            return ""
        try:
            result = integrals.within((start, end), model.base, model.edge)
        except ValueError as error:
            return str(error)
        if result.meaning == "totals":
            return f"Total = {figure(result.value, 6)} {result.unit}"
        first = figures_of(result)[0]
        value = (
            f"{first.value} ± {first.error}".replace("-", "−")
            if first.error
            else figure(result.value, 6)
        )
        if model.circular:
            return str(first)
        return f"∫ = {value} {result.unit}".rstrip() + f", mean {figure(result.mean, 4)}"

    def _reflect_base(self) -> None:
        is_offered = bool(self.view.selection and self.model.integrals)
        self._base.set_visible(is_offered)
        if is_offered:
            self._base.get().reflect()

    def _picture(self) -> dict[str, Any]:
        source, reference = self.model.source, self.model.source.function
        if isinstance(source, DataSource) and not self.interpolant.has_means:
            reference = self.model.data.whole if self.subdivisions + 1 < source.count else None
        labels = source.names or ("", "")
        model = self.model
        return {
            "rival": model.method.rival(self.interpolant, model.settings()),
            "totals": self.totals,
            "has_free_points": model.has_free_points,
            "interpolant": self.interpolant,
            "reference": reference,
            "step": self.step,
            "labels": labels,
        }

    def _draw_picture(self) -> None:
        self.view.update(**self._picture())
        self._draw_companions()
        self._reflect_base()

    def _draw_companions(self) -> None:
        curve, has_slope = self.interpolant, "slope" in self.model.method.controls
        is_plane = self.example == KOCH
        self._slope.set_visible(has_slope)
        self._plane.set_visible(is_plane)
        set_visible(self.view, not is_plane, keeping_width=True)
        if has_slope:
            nu = 2 if self.spline == "c2" else 1
            self._slope.get().show(curve, nu, self.view.in_sight(), self.view.figure.fig_margin)
        if is_plane:
            self._plane.get().show(curve, self.step)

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
        if last - first > _MOST_BARS or "alpha_bars" not in applies:
            last = first
        bars, margin = self._bars, self.view.figure.fig_margin
        set_visible(self._strip, last > first)
        with bars.hold_sync():
            bars.first, bars.margins = first, [margin["left"], margin["right"]]
            bars.edges = np.clip((knots[first : last + 1] - low) / (high - low), 0, 1).tolist()
            bars.values = self.view.interpolant.alpha[first:last].tolist() if last > first else []
            bars.flips = self.interpolant.flip[first:last].tolist() if "flipped" in applies else []

    def _drag(self, kind: str, change: Any, index: int | None, value: Any) -> None:
        is_click = index is None or value is None
        with self.history.dragging(None if is_click else (kind, index)):
            self._edit(change, index, value)

    def _edit(self, change: Any, *arguments: Any) -> None:
        with reporting(self._problem):
            change(*arguments)

    def _save_picture(self, name: str) -> None:
        figure = (self._plane.get() if self.example == KOCH else self.view).figure
        if name.endswith(".svg"):
            figure.save_svg(name)
        else:
            figure.save_png(name, scale=2)
