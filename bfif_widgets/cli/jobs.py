"""What the command's jobs on files share: their flags, their report and their progress bar."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..core.arrays import Array
from ..core.meaning import asked_meaning
from ..core.samples import Samples
from ..io.write.grids import GRID_FORMATS
from ..io.write.meshes import MESH_FORMATS
from ..measured.bounds import (
    NEVER_NEGATIVE,
    Bounds,
    automatic_floor,
    look_like_degrees,
)
from ..measured.cross_validation import HoldoutTable
from ..measured.downscale.notes import DIRECTIONS
from ..measured.downscale.options import Options
from ..measured.stochastic import AUTO
from .flags import with_flags

OUTPUTS = (".csv", *GRID_FORMATS, *MESH_FORMATS)
TABLES, GEOTIFF = (".csv", ".nc", ".parquet"), (".tif", ".tiff")


@dataclass(frozen=True)
class Job:
    file: Path
    output: Path
    reading: dict[str, Any]
    low: float | str | None = AUTO
    high: float | str | None = AUTO
    alpha: float | str = AUTO
    rng: int = 0
    keep_gaps: bool = False
    circular: float | None = None
    totals: bool = False
    label: str | None = None
    totals_of: Sequence[str] = ()
    by: Sequence[str] = ()
    dims: Sequence[str] = ()
    like: Path | None = None

    @property
    def kind(self) -> str:
        return self.output.suffix.lower()

    def options(self, to: int | str, like: Any = None) -> Options:
        """Return the arguments of ``downscale`` that the flags stand for."""
        if self.circular and (self.totals or {self.low, self.high} - {AUTO, None}):
            raise ValueError("--circular goes with neither --totals, --min nor --max.")
        if self.totals and self.reading.get("meaning", "totals") != "totals":
            raise ValueError(f"--totals does not go with --meaning {self.reading['meaning']}.")
        flags = {
            "totals": self.totals or list(self.totals_of) or None,
            "label": self.label,
            "circular": self.circular,
            "like": like,
        }
        options = Options.checked(
            to, bounds=(self.low, self.high), alpha=self.alpha, rng=self.rng, **flags
        )
        meaning = asked_meaning(self.reading.get("meaning"))
        return replace(options, meaning=meaning, keeps_fill_values=True)

    def bounds_of_readings(self, values: Array) -> Bounds:
        """Return the bounds for --refine, which never infers an upper bound from the data."""
        options = self.options(1)
        floor = automatic_floor(values) if options.is_automatic[0] else options.bounds.low
        return Bounds.checked((floor, options.bounds.high))

    def bound_notes(self, bounds: Bounds) -> list[str]:
        is_automatic = self.low == AUTO and bounds.low == 0
        return [f"{NEVER_NEGATIVE}; --min none lifts that."] if is_automatic else []

    def check_suits_a_series(self) -> None:
        if self.kind not in TABLES:
            raise ValueError(
                f"{self.file.name} holds a curve, so --output must end in .csv or .nc."
            )

    def check_suits_a_surface(self) -> None:
        if self.circular:
            raise ValueError(f"{self.file.name} holds a surface, and --circular is for curves.")
        if self.kind == ".parquet":
            raise ValueError(f"{self.file.name} holds a surface, which is not written as Parquet.")

    def direction_notes(self, samples: Samples) -> list[str]:
        is_series = samples.points.ndim == 1
        if self.circular or not (
            is_series and look_like_degrees(samples.values, samples.labels[-1])
        ):
            return []
        return [DIRECTIONS]


def verdict_of(check: Callable[[], HoldoutTable], without_detail: str = "") -> str:
    """Run a hold-out check and return its verdict. ``without_detail`` is the method at α = 0."""
    try:
        table = check()
    except ValueError as error:
        return "The " + str(error)
    return table.verdict + " Use --alpha 0 for that." * (table.best == without_detail)


def report(*lines: object) -> None:
    print("\n".join(dict.fromkeys(filter(None, map(with_flags, lines)))))


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[float], None]]:
    """Show a progress bar, on a terminal only. Call the yielded function with the share done."""
    form = "{desc}… {percentage:3.0f}% |{bar}| {remaining} left"
    with tqdm(total=1, desc=doing, leave=False, disable=None, bar_format=form) as bar:

        def show(share: float) -> None:
            bar.update(share - bar.n)

        yield show
