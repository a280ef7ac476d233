"""The settings of a curve."""

import math
from typing import Any, ClassVar, cast

import numpy as np

from ...core.alpha import TargetDimension
from ...core.curve.fractal_curve import FractalCurve
from ...core.validation import finite_array, shown, whole_number
from ...examples import CURVES, DATASETS
from .model import FIT, Model
from .setting import Setting, Settings
from .sources import DataSource, Source

_MOST_INTERVALS = 128


class CurveModel(Model):
    dimensions = 1
    catalogue: ClassVar = CURVES | {n: d for n, d in DATASETS.items() if len(d.columns) == 2}

    example = Setting("damped")
    subdivisions = Setting(6)
    alpha = Setting(0.35)
    formula = Setting("sin(3*x) + x^2/4")
    formula_domain = Setting("0, pi")
    moved = Setting(())

    def move_point(self, index: int, y: float) -> None:
        self.moved = tuple((dict(self.moved) | {index: y}).items())

    def set_interval_alpha(self, index: int, alpha: float) -> None:
        values = self.interpolant.alpha.copy()
        values[whole_number("index", index, 0, len(values) - 1)] = alpha
        self.alpha = values

    def fit(self) -> None:
        count = getattr(self.source, "count", 0)
        is_dense = 4 * self.subdivisions < count
        self.configure(
            alpha=FIT, subdivisions=self.subdivisions if is_dense else max(2, math.isqrt(count))
        )

    def _start_on(self, source: Source) -> Settings:
        everything = {"subdivisions": source.count - 1} if isinstance(source, DataSource) else {}
        return super()._start_on(source) | everything

    def _adapt(self, settings: Settings, changes: Settings, source: Source) -> None:
        if settings["alpha"] == FIT:
            if not isinstance(source, DataSource):
                raise ValueError("alpha='fit' needs data, not a function.")
            settings["subdivisions"] = max(
                2, min(settings["subdivisions"], (source.count - 1) // 2)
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

    def _build(self, settings: Settings, source: Source) -> FractalCurve:
        count, alpha, degree = settings["subdivisions"], settings["alpha"], settings["degree"]
        curve: Any
        if alpha == FIT and isinstance(source, DataSource):
            curve = cast(FractalCurve, source.whole).fitted(count, degree)
        else:
            curve = source.study("uniform").interpolant(count, alpha, degree)
        if not settings["moved"]:
            return curve
        y = curve.y.copy()
        indices, values = zip(*settings["moved"], strict=True)
        y[np.array(indices)] = values
        needs_only_data = alpha == "matched" or isinstance(alpha, TargetDimension)
        if needs_only_data:
            return FractalCurve(curve.x, y, 0).variant(alpha, degree)
        moved = FractalCurve(curve.x, y, curve.compact_alpha, degree)
        moved.fallback = curve.fallback
        return moved

    def subdivision_range(self) -> tuple[int, int, int]:
        source = self.source
        if isinstance(source, DataSource):
            return 2, max(2, (source.count - 1) // (2 if self.alpha == FIT else 1)), 1
        return 2, _MOST_INTERVALS, 1

    def rules(self) -> list[str]:
        return [FIT if isinstance(self.source, DataSource) else "midpoint", *super().rules()]
