"""What the command was asked to do, and what both of its jobs say and check."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...core.measured.directions import look_like_degrees
from ...io.read.samples import Samples
from ...io.write.grid_file import GRID_FORMATS
from ...io.write.mesh_file import MESH_FORMATS
from ...study.scores import HoldoutTable

OUTPUTS = (".csv", *GRID_FORMATS, *MESH_FORMATS)
_OF_CURVES = (".csv", ".nc")


@dataclass(frozen=True)
class Order:
    file: Path
    output: Path
    reading: dict[str, Any]
    low: float | str | None = "auto"
    high: float | None = None
    rng: int = 0
    keep_gaps: bool = False
    circular: float | None = None
    totals: bool = False
    label: str = "left"

    @property
    def kind(self) -> str:
        return self.output.suffix.lower()

    def bounds(self, lowest: float) -> tuple[tuple[Any, Any], list[str]]:
        """Those for data with this least value, and a note if they were not asked for."""
        if self.low != "auto":
            return (self.low, self.high), []
        if lowest < 0 or self.circular:
            return (None, self.high), []
        note = "The data are never negative, so the result stays so; --min none lifts that."
        return (0.0, self.high), [note]

    def check_suits(self, samples: Samples) -> None:
        if samples.points.ndim == 1 and self.kind not in _OF_CURVES:
            raise ValueError(
                f"{samples.source} holds a curve, so --output must end in .csv or .nc."
            )
        if samples.points.ndim == 2:
            self.check_suits_a_surface()

    def check_suits_a_surface(self) -> None:
        if self.circular:
            raise ValueError(f"{self.file.name} holds a surface, and --circular is for curves.")

    def direction_notes(self, samples: Samples) -> list[str]:
        is_series = samples.points.ndim == 1
        if self.circular or not (
            is_series and look_like_degrees(samples.values, samples.labels[-1])
        ):
            return []
        return ["The values look like directions; if they are, pass --circular 360."]


def verdict_of(check: Callable[[], HoldoutTable]) -> str:
    try:
        return check().verdict
    except ValueError as error:
        return f"The {error}"


def report(*lines: object) -> None:
    print(*dict.fromkeys(filter(None, map(str, lines))), sep="\n")
