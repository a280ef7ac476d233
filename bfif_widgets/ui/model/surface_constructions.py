"""The constructions that the surface explorer offers."""

from typing import Any

from ...core.multiscale.multiscale_surface import MultiscaleSurface
from ...core.self_affine import SelfAffine
from ...core.surface.fractal_surface import FractalSurface
from ...core.surface.rectangles import RectangleSurface
from .construction import (
    BERNSTEIN,
    GIVEN,
    MULTISCALE,
    AsGiven,
    Construction,
    ForMeasuredData,
    WithFormula,
)
from .setting import Settings
from .sources import DataSource, Source


def _lines(settings: Settings, source: Source) -> SelfAffine:
    if isinstance(source, DataSource):
        return source.whole
    return source.study(settings["scheme"]).level(settings["subdivisions"])


def _is_rectangle(source: Source) -> bool:
    if isinstance(source, DataSource):
        return isinstance(source.given, RectangleSurface)
    return len(source.example.domain) == 2


class Bernstein(Construction):
    controls = Construction.controls | {"scheme"}

    def suits(self, source: Source) -> bool:
        return not _is_rectangle(source)

    def made(self, interpolant: Any) -> bool:
        return isinstance(interpolant, FractalSurface) and interpolant.is_papers

    def build(self, settings: Settings, source: Source) -> SelfAffine:
        return _lines(settings, source).variant(settings["alpha"], settings["degree"])


class OnGrid(Construction):
    title = "Rectangular grid"
    remark = "Every other cell is mirrored, which keeps the surface continuous."

    def suits(self, source: Source) -> bool:
        return _is_rectangle(source) or (isinstance(source, DataSource) and source.grid is not None)

    def made(self, interpolant: Any) -> bool:
        return isinstance(interpolant, RectangleSurface) and not callable(interpolant.alpha)

    def build(self, settings: Settings, source: Source) -> SelfAffine:
        if isinstance(source, DataSource) and (grid := source.grid):
            lines: SelfAffine = source.kept("grid", lambda: RectangleSurface(*grid, 0))
        else:
            lines = _lines(settings, source)
        return lines.variant(settings["alpha"], settings["degree"])


class Variable(WithFormula):
    def build(self, settings: Settings, source: Source) -> SelfAffine:
        return _lines(settings, source).variant(self.formula(settings, source), settings["degree"])


class Measured(ForMeasuredData):
    controls = ForMeasuredData.controls - {"bounds"}

    def build(self, settings: Settings, source: Source) -> MultiscaleSurface:
        def through_samples() -> MultiscaleSurface:
            if not isinstance(source, DataSource):
                return MultiscaleSurface.from_points(*_lines(settings, source).samples)
            if isinstance(source.given, MultiscaleSurface):
                return source.given
            return MultiscaleSurface.from_points(source.samples.points, source.samples.values)

        surface = source.kept([settings["scheme"], settings["subdivisions"]], through_samples)
        return surface.replace(settings["alpha"], rng=settings["rng"])


CONSTRUCTIONS = {
    BERNSTEIN: Bernstein(),
    MULTISCALE: Measured(),
    "grid": OnGrid(),
    "variable": Variable(),
    GIVEN: AsGiven(),
}
