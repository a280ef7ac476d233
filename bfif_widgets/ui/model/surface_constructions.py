"""The constructions that the surface explorer offers."""

import warnings
from typing import Any, cast

from ...core.cascade.cascade_surface import CascadeSurface
from ...core.multiscale.multiscale_surface import MultiscaleSurface
from ...core.self_affine import SelfAffine
from ...core.surface.grid import Grid
from ...core.surface.rectangles import RectangleSurface
from ...io.split.framed import multiscale_surface
from .construction import (
    BERNSTEIN,
    CASCADE,
    GIVEN,
    MULTISCALE,
    AsGiven,
    Construction,
    Fractal,
    WithFormula,
)
from .for_data import ForMeans, ForReadings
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


class Bernstein(Fractal):
    controls = Fractal.controls | {"scheme", "from_data"}

    def suits(self, source: Source) -> bool:
        return super().suits(source) and not _is_rectangle(source)

    def made(self, interpolant: Any) -> bool:
        return bool(interpolant.is_papers)

    def build(self, settings: Settings, source: Source) -> SelfAffine:
        return _lines(settings, source).variant(settings["alpha"], settings["degree"])


class OnGrid(Fractal):
    title = "Rectangular grid"
    remark = "Every other cell is mirrored, which keeps the surface continuous."

    def suits(self, source: Source) -> bool:
        return _is_rectangle(source) or (isinstance(source, DataSource) and source.is_whole_grid)

    def made(self, interpolant: Any) -> bool:
        return isinstance(interpolant, RectangleSurface) and not callable(interpolant.alpha)

    def build(self, settings: Settings, source: Source) -> SelfAffine:
        if isinstance(source, DataSource) and (grid := source.grid):
            lines: SelfAffine = source.kept("grid", lambda: RectangleSurface(*grid, 0))
        else:
            lines = _lines(settings, source)
        return lines.variant(settings["alpha"], settings["degree"])

    def from_samples(self, source: Source) -> None:
        return None


class Variable(WithFormula):
    def build(self, settings: Settings, source: Source) -> SelfAffine:
        return _lines(settings, source).variant(self.formula(settings, source), settings["degree"])


class Readings(ForReadings):
    def through_samples(self, settings: Settings, source: Source) -> MultiscaleSurface:
        options = {name: settings[name] for name in ("bounds", "keep_gaps")}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The lines")  # The page shows it among the notes.
            if not isinstance(source, DataSource):
                return MultiscaleSurface.from_points(*_lines(settings, source).samples, **options)
            if self.made(source.given) and (grid := cast(Any, source.given).grid):
                return MultiscaleSurface.from_grid(*grid, **options)
            return multiscale_surface(source.samples, **options)

    def from_samples(self, source: Source) -> tuple[str, str] | None:
        """The points of a sparse raster do not show its grid."""
        samples = source.samples
        is_sparse = samples and samples.lattice and not Grid.among(samples.points, samples.values)
        return None if is_sparse else super().from_samples(source)


class Means(ForMeans):
    def through_samples(self, settings: Settings, source: Source) -> CascadeSurface:
        return CascadeSurface.from_grid(*self.cells(source), bounds=settings["bounds"])


CONSTRUCTIONS: dict[str, Construction] = {
    BERNSTEIN: Bernstein(),
    MULTISCALE: Readings(),
    CASCADE: Means(),
    "grid": OnGrid(),
    "variable": Variable(),
    GIVEN: AsGiven(),
}
