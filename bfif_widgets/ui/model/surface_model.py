"""The settings of a surface."""

from dataclasses import replace
from typing import Any, ClassVar

from ...core.surface.cutting.schemes import SCHEMES, nearest_row_subdivisions
from ...core.validation import MAX_SURFACE_DEGREE, finite_array, shown
from ...examples import DATASETS, SURFACES
from .model import Model
from .setting import Setting, Settings
from .showpieces import SURFACE_SHOWPIECES
from .sources import DataSource, FunctionSource, Source
from .surface_constructions import CONSTRUCTIONS

_MOST_SUBDIVISIONS = {"uniform": 64, "rows": 49}
_LARGEST_TABLE_ROW = 128  # The matched rule would hold the page up for seconds past this.


class SurfaceModel(Model):
    dimensions = 2
    first_points = (
        ((0.0, 0.0), (4.0, 0.0), (4.0, 4.0), (0.0, 4.0), (1.0, 2.0), (3.0, 2.5)),
        (0.0, 1.0, 0.5, 1.0, 3.0, 2.0),
    )
    highest_degree = MAX_SURFACE_DEGREE
    constructions = CONSTRUCTIONS
    showpieces = SURFACE_SHOWPIECES
    catalogue: ClassVar = SURFACES | {n: d for n, d in DATASETS.items() if len(d.columns) == 3}

    example = Setting("franke")
    subdivisions = Setting(5)
    alpha = Setting(0.3)
    formula = Setting("sin(4*x) * cos(3*y)")
    formula_domain = Setting("(0, 0), (1, 0), (0, 1)")
    alpha_formula = Setting("0.6*x")
    scheme = Setting("uniform")
    corners = Setting(None, allow_none=True)

    def _change(self, changes: Settings, source: Source | None = None) -> None:
        is_other = changes.get("example", self.example) != self.example
        super()._change({"corners": None} | changes if is_other else changes, source)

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
