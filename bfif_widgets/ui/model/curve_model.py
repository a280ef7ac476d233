"""The settings of a curve."""

import math
from typing import ClassVar

import numpy as np

from ...core.validation import MAX_CURVE_DEGREE, MAX_INTERVALS, finite_array, shown, whole_number
from ...examples import CURVES, DATASETS
from ...io.read.samples import Samples
from .construction import BERNSTEIN, FIT
from .curve_constructions import CONSTRUCTIONS, RECURRENT
from .model import Model
from .setting import Setting, Settings
from .showpieces import CURVE_SHOWPIECES
from .sources import MOST_TYPED, DataSource, Source

GERMS = ("spline", "pchip", "function")
SPLINES = ("c1", "c2", "rational")
_MOST_INTERVALS = 128


class CurveModel(Model):
    dimensions = 1
    first_points = (0.0, 1.0, 2.0, 3.0, 4.0), (0.0, 2.0, 1.0, 3.0, 1.5)
    highest_degree = MAX_CURVE_DEGREE
    constructions = CONSTRUCTIONS
    of_the_data = (*Model.of_the_data, "circular", "domains")
    showpieces = CURVE_SHOWPIECES
    catalogue: ClassVar = CURVES | {n: d for n, d in DATASETS.items() if len(d.columns) == 2}

    example = Setting("damped")
    subdivisions = Setting(6)
    alpha = Setting(0.35)
    formula = Setting("sin(3*x) + x^2/4")
    formula_domain = Setting("0, pi")
    moved = Setting(())
    alpha_formula = Setting("0.2*x")
    germ = Setting("spline")
    flipped = Setting(())
    hidden = Setting(0.5)
    spline = Setting("c1")
    shape = Setting(3.0)
    domains = Setting(())
    circular = Setting(None, allow_none=True)

    def move_point(self, index: int, y: float) -> None:
        self.moved = tuple((dict(self.moved) | {index: y}).items())

    @property
    def has_free_points(self) -> bool:
        """Whether points can be added, deleted and moved sideways."""
        curve = self.interpolant
        is_few = not curve.has_dates and len(curve.y) < MOST_TYPED
        return is_few and "points" in self.method.controls

    def edit_point(self, index: int | None, place: tuple[float, float] | None) -> None:
        """Put a point at ``place``: a new one without an index. Without a place, delete it."""
        if not self.has_free_points:
            raise ValueError(f"Only fewer than {MOST_TYPED} points, at numbers, can be edited.")
        curve = self.interpolant.scalar
        points = list(zip(curve.knots.tolist(), curve.y.tolist(), strict=True))
        if index is not None:
            del points[index]
        x, y = np.array(sorted([*points, *([place] if place else [])])).T
        self.show_points(Samples(x, y, names=tuple(self.source.names)))

    def set_interval_alpha(self, index: int, alpha: float) -> None:
        is_in_force = self.method.shows_own_alpha and np.ndim(self.interpolant.alpha) == 1
        asked = self.alpha if isinstance(self.alpha, float | tuple) else self.mean_alpha
        values = np.array(
            np.broadcast_to(self.interpolant.alpha if is_in_force else asked, self.subdivisions)
        )
        values[whole_number("index", index, 0, len(values) - 1)] = alpha
        self.configure(**self._of_fit() | {"alpha": values})

    def flip(self, index: int) -> None:
        kept = self._of_fit()
        self.configure(
            **kept | {"flipped": tuple(set(kept.get("flipped", self.flipped)) ^ {index})}
        )

    def _of_fit(self) -> Settings:
        """What a fit has chosen, as settings, so that a change to one part keeps the others."""
        curve = self.interpolant
        if self.alpha != FIT or "flipped" not in self.method.controls:
            return {}
        return {
            "alpha": curve.alpha,
            "domains": curve.domains.tolist(),
            "flipped": np.flatnonzero(curve.flip).tolist(),
        }

    def fit(self, recurrent: bool = False) -> None:
        count = getattr(self.source, "count", 0)
        is_dense = 4 * self.subdivisions < count
        self.configure(
            construction=RECURRENT if recurrent else BERNSTEIN,
            alpha=FIT,
            subdivisions=self.subdivisions if is_dense else max(2, math.isqrt(count)),
        )

    def _start_on(self, source: Source, changes: Settings) -> Settings:
        settings = super()._start_on(source, changes)
        way = self.constructions.get(settings.get("construction", ""))
        takes_all = source is not self.source or (way and way.is_for_data)
        if isinstance(source, DataSource) and takes_all:
            settings["subdivisions"] = max(2, source.count - 1)
        return settings

    def _adapt(self, settings: Settings, changes: Settings, source: Source) -> None:
        if (
            settings["alpha"] == FIT
            and "fit" in self.constructions[settings["construction"]].controls
        ):
            if not isinstance(source, DataSource):
                raise ValueError("alpha='fit' needs data, not a function.")
            settings["subdivisions"] = max(
                2, min(settings["subdivisions"], (source.count - 1) // 2)
            )
        for name, known in (("germ", GERMS), ("spline", SPLINES)):
            if not isinstance(settings[name], str) or settings[name] not in known:
                raise ValueError(f"{name} must be one of {known}, not {shown(settings[name])}.")
        for name in ("hidden", "shape", *(() if settings["circular"] is None else ["circular"])):
            if finite_array(name, settings[name]).ndim:
                raise ValueError(f"{name} must be one number, not {shown(settings[name])}.")
            settings[name] = float(settings[name])
        settings["domains"] = _pairs(
            settings, is_asked="domains" in changes and "example" not in changes
        )
        flipped = finite_array("flipped", settings["flipped"]).ravel().tolist()
        settings["flipped"] = tuple(
            sorted({whole_number("flipped", n, 0, MAX_INTERVALS) for n in flipped})
        )
        new_cells = settings["subdivisions"] != self.subdivisions
        if new_cells and isinstance(settings["alpha"], tuple) and "alpha" not in changes:
            settings["alpha"] = self.mean_alpha
        if (new_cells or source is not self.source) and "moved" not in changes:
            settings["moved"] = ()
        pairs = finite_array("moved", list(dict(settings["moved"]).items()))
        if pairs.size and pairs.shape[1:] != (2,):
            raise ValueError(f"moved must hold pairs (index, y), not {shown(settings['moved'])}.")
        settings["moved"] = tuple(
            (whole_number("index", index, 0, settings["subdivisions"]), y)
            for index, y in pairs.tolist()
        )

    def subdivision_range(self) -> tuple[int, int, int]:
        source = self.source
        if isinstance(source, DataSource):
            return 2, max(2, (source.count - 1) // (2 if self.alpha == FIT else 1)), 1
        return 2, _MOST_INTERVALS, 1


def _pairs(settings: Settings, is_asked: bool) -> tuple[tuple[int, ...], ...]:
    """The domains, as whole numbers. They lapse when the number of intervals changes."""
    pairs = finite_array("domains", settings["domains"])
    if pairs.size and (
        pairs.shape[1:] != (2,)
        or (pairs % 1).any()
        or (is_asked and len(pairs) != settings["subdivisions"])
    ):
        raise ValueError(
            f"domains must have a pair of knots for each interval, "
            f"not {shown(settings['domains'])}."
        )
    return (
        tuple(tuple(map(int, pair)) for pair in pairs)
        if len(pairs) == settings["subdivisions"]
        else ()
    )
