"""The constructions that the surface explorer offers."""

from ...core.multiscale.multiscale_surface import MultiscaleSurface
from ...core.self_affine import SelfAffine
from ...core.surface.fractal_surface import FractalSurface
from .construction import BERNSTEIN, MULTISCALE, Construction, ForMeasuredData
from .setting import Settings
from .sources import DataSource, Source


class Bernstein(Construction):
    builds = FractalSurface
    controls = Construction.controls | {"scheme"}

    def build(self, settings: Settings, source: Source) -> SelfAffine:
        if isinstance(source, DataSource):
            return source.whole.variant(settings["alpha"], settings["degree"])
        study = source.study(settings["scheme"])
        return study.interpolant(settings["subdivisions"], settings["alpha"], settings["degree"])


class Measured(ForMeasuredData):
    builds = MultiscaleSurface
    controls = ForMeasuredData.controls - {"bounds"}

    def build(self, settings: Settings, source: Source) -> MultiscaleSurface:
        def through_samples() -> MultiscaleSurface:
            if not isinstance(source, DataSource):
                lines = source.study(settings["scheme"]).level(settings["subdivisions"])
                return MultiscaleSurface.from_points(*lines.samples)
            if isinstance(source.given, MultiscaleSurface):
                return source.given
            return MultiscaleSurface.from_points(source.samples.points, source.samples.values)

        surface = source.kept([settings["scheme"], settings["subdivisions"]], through_samples)
        return surface.replace(settings["alpha"], rng=settings["rng"])


CONSTRUCTIONS = {BERNSTEIN: Bernstein(), MULTISCALE: Measured()}
