"""The surface explorer's model, and the constructions that it offers."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, cast

from ...core.grid import Grid
from ...core.interpolant import Call, Interpolant
from ...core.messages import NoteWarning
from ...core.regions import checked_region, part_within
from ...core.samples import Samples
from ...core.surfaces import Surface
from ...core.validation import MAX_SURFACE_DEGREE, finite_array, shown
from ...examples import DATASETS, SURFACES
from ...fractal.base import SelfAffine
from ...fractal.surface.partition import SCHEMES, nearest_row_subdivisions
from ...fractal.surface.rectangles import RectangleSurface
from ...measured.cascade.surface import CascadeSurface
from ...measured.multiscale.surface import MultiscaleSurface, multiscale_surface
from .base import Model
from .constructions import (
    BERNSTEIN,
    CASCADE,
    CLASSES,
    GIVEN,
    MULTISCALE,
    AsGiven,
    Construction,
    Fractal,
    WithFormula,
)
from .integral import AWAITED_SURVEY
from .measured import CascadeConstruction, MultiscaleConstruction, StepsConstruction
from .regions import as_setting, as_within
from .settings import SURFACE_PRESETS, Setting, Settings
from .sources import DataSource, FunctionSource, Source

_WITHIN = {"integral": "integrate", "mean": "mean"}
_MOST_SUBDIVISIONS = {"uniform": 64, "rows": 49}
_LARGEST_TABLE_ROW = 128  # Beyond this, the matched rule would block the page for seconds.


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

    def study_options(self, settings: Settings) -> Settings:
        return {}

    def from_samples(self, source: Source) -> None:
        return None


class Variable(WithFormula):
    def build(self, settings: Settings, source: Source) -> SelfAffine:
        return _lines(settings, source).variant(self.formula(settings, source), settings["degree"])


class Readings(MultiscaleConstruction):
    def through_samples(self, settings: Settings, source: Source) -> MultiscaleSurface:
        options = {name: settings[name] for name in ("bounds", "keep_gaps")}
        with warnings.catch_warnings():
            # The page shows this warning among its notes.
            warnings.simplefilter("ignore", NoteWarning)
            if not isinstance(source, DataSource):
                return MultiscaleSurface.from_points(*_lines(settings, source).samples, **options)
            if self.made(source.given) and (grid := cast(Any, source.given).grid):
                return MultiscaleSurface.from_grid(*grid, **options)
            return multiscale_surface(source.samples, **options)

    def from_samples(self, source: Source) -> tuple[str, str] | None:
        """Return None for a sparse raster, since its points alone do not define its grid."""
        samples = source.samples
        is_sparse = samples and samples.lattice and not Grid.among(samples.points, samples.values)
        return None if is_sparse else super().from_samples(source)


class Means(CascadeConstruction):
    def through_samples(self, settings: Settings, source: Source) -> CascadeSurface:
        return CascadeSurface.from_grid(*self.cells(source), **self.keywords(settings))


CONSTRUCTIONS: dict[str, Construction] = {
    BERNSTEIN: Bernstein(),
    MULTISCALE: Readings(),
    CASCADE: Means(),
    CLASSES: StepsConstruction("classes", "Steps (classes)"),
    "grid": OnGrid(),
    "variable": Variable(),
    GIVEN: AsGiven(),
}


class SurfaceModel(Model):
    dimensions = 2
    first_points = (
        ((0.0, 0.0), (4.0, 0.0), (4.0, 4.0), (0.0, 4.0), (1.0, 2.0), (3.0, 2.5)),
        (0.0, 1.0, 0.5, 1.0, 3.0, 2.0),
    )
    highest_degree = MAX_SURFACE_DEGREE
    constructions = CONSTRUCTIONS
    of_the_data = (*Model.of_the_data, "region")
    presets = SURFACE_PRESETS
    catalogue: ClassVar = SURFACES | {n: d for n, d in DATASETS.items() if len(d.columns) == 3}

    example = Setting("franke")
    subdivisions = Setting(5)
    alpha = Setting(0.3)
    formula = Setting("sin(4*x) * cos(3*y)")
    formula_domain = Setting("(0, 0), (1, 0), (0, 1)")
    alpha_formula = Setting("0.6*x")
    scheme = Setting("uniform")
    corners = Setting(None, allow_none=True)
    region = Setting(None, allow_none=True)

    def _built(
        self, changes: Settings, source: Source | None, carried: Settings
    ) -> tuple[Settings, Source, Interpolant]:
        if changes.get("example", self.example) != self.example:
            changes = {"corners": None} | changes
        settings, source, surface = super()._built(changes, source, carried)
        if carried.get("region") and "region" not in changes:
            region = checked_region(as_within(settings["region"]))
            if not region.intersection(cast(Surface, surface).scalar.outline).area:
                settings["region"] = None
        return settings, source, surface

    def _find_source(self, settings: Settings) -> Source:
        source, corners = super()._find_source(settings), _triangle(settings["corners"])
        if corners is None:
            return source
        if not isinstance(source, FunctionSource) or len(source.example.domain) != 3:
            raise ValueError("corners needs a function on a triangle.")
        if corners == self.corners and self.source.original is source:
            return self.source
        moved = FunctionSource(replace(source.example, domain=corners, integral=None))
        moved.original = source
        return moved

    def _adapt(self, settings: Settings, changes: Settings, source: Source) -> None:
        settings["corners"] = _triangle(settings["corners"])
        if settings["region"] is not self.region:
            settings["region"] = as_setting(settings["region"])
        if changes.keys() == {"region"} and settings["region"]:
            part_within(
                checked_region(as_within(settings["region"])), self.interpolant.scalar.outline
            )
        if settings["scheme"] not in SCHEMES:
            raise ValueError(f"scheme must be one of {SCHEMES}, not {shown(settings['scheme'])}.")
        if isinstance(source, DataSource):
            partition = getattr(source.given, "partition", None)
            if partition and partition.subdivisions:
                settings |= {"subdivisions": partition.subdivisions, "scheme": partition.scheme}
        elif settings["scheme"] == "rows":
            settings["subdivisions"] = nearest_row_subdivisions(settings["subdivisions"])

    def table_rows(self) -> list[int]:
        if isinstance(self.source, DataSource) or self.subdivisions > _LARGEST_TABLE_ROW:
            return self.study.ladder
        return super().table_rows()

    def to_python(self, most_listed: float = 1e6, then: Sequence[tuple[str, Call]] = ()) -> str:
        code = super().to_python(most_listed, then)
        if self.region is None:
            return code
        if self.integrals:
            return f"{code}region = {as_within(self.region)!r}\n{self._integrate_call(most_listed)}"
        calls = (f"{name} = surface.{call}(within=region)" for name, call in _WITHIN.items())
        return "\n".join([f"{code}region = {as_within(self.region)!r}", *calls, ""])

    def _integrate_call(self, most_listed: float) -> str:
        """Write the call of ``integrate`` that gives the region's figures."""
        lines, keywords = ["from bfif_widgets import Samples, integrate, read_samples"], ""
        base = self.base
        if isinstance(base, Samples) or base == AWAITED_SURVEY:
            lines.append(f"survey = read_samples({getattr(base, 'source', 'survey.csv')!r})")
            keywords = ", base=survey"
        elif base is not None:
            keywords = f", base={base if isinstance(base, str) else float(base)!r}"
        if self.edge is not None and self.meaning == "readings":
            keywords += f", edge={float(self.edge)!r}"
        data = (
            "samples"
            if self.reads_file(most_listed)
            else f"Samples(*surface.samples, names={self.source.names!r})"
        )
        call = f"integrate({data}, region{keywords}, meaning={self.meaning!r})"
        return "\n".join(
            [*lines, f"result = {call}", "integral, mean = result.value, result.mean", ""]
        )

    def subdivision_range(self) -> tuple[int, int, int] | None:
        if isinstance(self.source, DataSource):
            return None
        most = _MOST_SUBDIVISIONS[self.scheme]
        return (4, most, 3) if self.scheme == "rows" else (2, most, 1)


def _triangle(corners: Any) -> tuple[tuple[float, ...], ...] | None:
    if corners is None:
        return None
    points = finite_array("corners", corners)
    if points.shape != (3, 2):
        raise ValueError(f"corners must be three points (x, y), not {shown(corners)}.")
    return tuple(map(tuple, points.tolist()))
