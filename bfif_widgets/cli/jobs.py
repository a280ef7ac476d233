"""What `bfif` does without a browser: --refine and --downscale."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ..core.arrays import Array
from ..core.grid import Lattice, Raster
from ..core.samples import Samples, raster_of, with_units
from ..core.units import over_time
from ..core.validation import MAX_REFINED_POINTS, check_refined_size
from ..io.read.formats.gdal import raster_on_disk
from ..io.read.no_data import raster_without_markers
from ..io.read.reader import checked_reading, degree_notes, read_samples
from ..io.read.tables import Reading
from ..io.write.files import Progress, check_room
from ..io.write.grids import GRID_FORMATS, write_grid, write_pixels
from ..io.write.meshes import MESH_FORMATS, save_mesh
from ..io.write.tables import write_samples, write_table
from ..measured import summary
from ..measured.bounds import (
    NEVER_NEGATIVE,
    Bounds,
    automatic_floor,
    look_like_degrees,
    mean_direction,
    unwrapped,
    wrapped,
)
from ..measured.cross_validation import HoldoutTable, quick_check, quick_holdout
from ..measured.downscale.options import Options
from ..measured.downscale.periods import Periods
from ..measured.downscale.pipeline import DIRECTIONS, LIFTING_THE_TOP, Disaggregation
from ..measured.downscale.samples import downscale_raster, downscale_series, periods_in
from ..measured.multiscale.curve import MultiscaleCurve
from ..measured.multiscale.surface import multiscale_surface
from ..measured.multiscale.uncertainty import Multiscale
from ..measured.stochastic import AUTO
from ..measured.structure_function import lags_in

OUTPUTS = (".csv", *GRID_FORMATS, *MESH_FORMATS)
_OF_CURVES = (".csv", ".nc")
# The library's notes and verdicts name arguments, for which the command has flags.
_FLAGS = {
    LIFTING_THE_TOP: "--max none",
    "circular=360": "--circular 360",
    "(α = 0)": "(--alpha 0)",
    "make it NaN": "pass it to --missing",
}
_CHECKED_SIDE = 200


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
    label: str = "left"

    @property
    def kind(self) -> str:
        return self.output.suffix.lower()

    def options(self, to: int | str) -> Options:
        """Return the arguments of ``downscale`` that the flags stand for."""
        if self.circular and (self.totals or {self.low, self.high} - {AUTO, None}):
            raise ValueError("--circular goes with neither --totals, --min nor --max.")
        flags = {"totals": self.totals, "label": self.label, "circular": self.circular}
        return Options.checked(
            to, bounds=(self.low, self.high), alpha=self.alpha, rng=self.rng, **flags
        )

    def bounds_of_readings(self, values: Array) -> Bounds:
        """Return the bounds for --refine, which takes no top from the data."""
        options = self.options(1)
        floor = automatic_floor(values) if options.is_automatic[0] else options.bounds.low
        return Bounds.checked((floor, options.bounds.high))

    def bound_notes(self, bounds: Bounds) -> list[str]:
        is_automatic = self.low == AUTO and bounds.low == 0
        return [f"{NEVER_NEGATIVE}; --min none lifts that."] if is_automatic else []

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
        return [DIRECTIONS]


def verdict_of(check: Callable[[], HoldoutTable]) -> str:
    try:
        return check().verdict
    except ValueError as error:
        return f"The {error}"


def report(*lines: object) -> None:
    text = "\n".join(dict.fromkeys(filter(None, map(str, lines))))
    for argument, flag in _FLAGS.items():
        text = text.replace(argument, flag)
    print(text)


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[float], None]]:
    """Show what is going on, on a terminal only. Call the result with the share that is done."""
    form = "{desc}… {percentage:3.0f}% |{bar}| {remaining} left"
    with tqdm(total=1, desc=doing, leave=False, disable=None, bar_format=form) as bar:

        def show(share: float) -> None:
            bar.update(share - bar.n)

        yield show


def refine_file(job: Job, factor: int) -> None:
    """Refine readings at points by the multiscale construction."""
    with raster_on_disk(job.file, checked_reading(Reading(**job.reading))) as raster:
        if raster:  # Its header is enough to tell.
            _check_size(factor, _nodes(raster.lattice.shape, factor))
    samples = read_samples(job.file, **job.reading)
    job.check_suits(samples)
    _check_size(factor, _size_of(samples, factor))
    bounds = job.bounds_of_readings(samples.values)
    with progress_bar(f"Refining {len(samples.values):,} samples") as progress:
        interpolant = _interpolant(samples, bounds.stated, job)
        written = _write_refined(interpolant, factor, samples, job, progress)
    verdict = verdict_of(lambda: quick_holdout(lags_in(interpolant), bounds.stated))
    smooth = "Straight lines" if interpolant.dimensions == 1 else "A spline"
    report(
        *samples.notes,
        *job.bound_notes(bounds),
        *_advice(interpolant, samples, job),
        written,
        f"Wrote {job.output}. {summary.PLAUSIBLE}",
        *summary.estimates(interpolant, samples.labels),
        summary.ERROR_BAR,
        verdict.replace(f"{smooth} serve", f"{smooth} (--alpha 0) serve"),
    )


def _write_refined(
    interpolant: Any, factor: int, samples: Samples, job: Job, progress: Progress
) -> str:
    if job.kind in MESH_FORMATS:
        return save_mesh(job.output, interpolant, factor)
    if job.kind in GRID_FORMATS and interpolant.dimensions == 2:
        write_grid(job.output, interpolant, factor, like=samples, progress=progress)
    else:
        write_samples(job.output, interpolant, factor, samples.labels, progress)
    return ""


def _nodes(shape: tuple[int, ...], factor: int) -> int:
    return math.prod((count - 1) * factor + 1 for count in shape)


def _size_of(samples: Samples, factor: int) -> int:
    if samples.lattice:
        return _nodes(samples.lattice.shape, factor)
    if samples.points.ndim == 1:
        return (len(samples.values) - 1) * factor
    return _nodes((math.isqrt(len(samples.values)),) * 2, factor)


def _check_size(factor: int, points: int) -> None:
    if points > MAX_REFINED_POINTS:
        raise ValueError(
            f"--refine {factor} is too large: it would give about {points:,} points, past the "
            f"limit of {MAX_REFINED_POINTS:,}; --downscale splits pixels at any size."
        )


def _interpolant(samples: Samples, bounds: Any, job: Job) -> Multiscale:
    options = {"alpha": job.alpha, "bounds": bounds, "rng": job.rng, "keep_gaps": job.keep_gaps}
    if samples.points.ndim == 1:
        return MultiscaleCurve(samples.x, samples.values, circular=job.circular, **options)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The lines")  # It is among the notes.
        return multiscale_surface(samples, **options)


def _advice(interpolant: Multiscale, samples: Samples, job: Job) -> list[str]:
    said = [*interpolant.notes, *job.direction_notes(samples)]
    if gaps := interpolant.gaps:
        switch = "" if gaps.are_kept else "; --keep-gaps leaves that empty"
        said.append(f"{summary.gap_remark(gaps)}{switch}.")
    if samples.period:
        said.append(
            "The stamps name periods, but --refine takes the values for readings at their starts; "
            "--downscale keeps each period's mean, or with --totals its total."
        )
    elif samples.are_means:
        said.append(
            "--refine takes each pixel for a point; --downscale keeps its mean and the extent."
        )
    return said


def downscale_file(job: Job, to: int | str) -> None:
    """Split means, totals or pixels by the cascade. A raster is streamed from its file."""
    reading = checked_reading(Reading(**job.reading))
    with raster_on_disk(job.file, reading) as raster:
        if raster:
            job.check_suits_a_surface()
            _check_room(job, raster.lattice, to)
            raster = raster_without_markers(raster, reading)
            notes = [*reading.notes, *degree_notes(raster.names, raster.units)]
            return _split_pixels(job, to, raster, notes)
    samples = read_samples(job.file, **job.reading)
    job.check_suits(samples)
    if samples.points.ndim == 1:
        return _split_periods(job, to, samples)
    raster = raster_of(samples)
    _check_room(job, raster.lattice, to)
    return _split_pixels(job, to, raster, samples.notes)


def _split_periods(job: Job, to: int | str, samples: Samples) -> None:
    periods, given = periods_in(samples, job.label)
    stamps, parts, split = downscale_series(periods, given, job.options(to), samples.labels[-1])
    check_room(job.output, len(parts))
    with progress_bar(f"Writing {job.output.name}") as progress:
        write_table(
            job.output, samples.labels, [[stamps, parts]], periods.zone, progress, len(parts)
        )
    empty = int(np.isnan(given).sum())
    report(
        *samples.notes,
        *job.bound_notes(split.bounds),
        *split.notes,
        f"{empty:,} of the {len(given):,} periods have no value, and stay empty." if empty else "",
        f"Wrote {job.output}, with {len(parts):,} rows. {summary.PARTS_ARE_PLAUSIBLE}",
        *_period_figures(job, periods, given, samples.labels),
        _verdict_on(unwrapped(given, job.circular) if job.circular else given, split),
    )


def _verdict_on(cells: Array, split: Disaggregation) -> str:
    """Run the hold-out check. Bounds on the parts of totals say nothing of the totals."""
    return verdict_of(lambda: quick_check(cells, AUTO if split.options.totals else split.bounds))


def _period_figures(job: Job, periods: Periods, values: Array, names: Any) -> list[Any]:
    is_known, has_times = np.isfinite(values), periods.edges.dtype.kind in "Mm"
    widths = np.diff(periods.edges)[is_known] / (np.timedelta64(1, "s") if has_times else 1)
    values, height = values[is_known], summary.value_unit(names)
    if job.totals:
        return summary.totals_figures(values.sum(), len(values), names)
    if turn := job.circular:
        mean = wrapped(mean_direction(values, widths, turn), turn, values.min() < 0)
        return [summary.Estimate.of("Circular mean value", mean, height)]
    unit, size = (
        over_time(height, np.median(widths)) if has_times else (summary.space_unit(names), 1)
    )
    integral = float(values @ widths)
    return summary.means_figures(integral / size, integral / widths.sum(), unit, names)


def _check_room(job: Job, lattice: Lattice, to: int | str) -> None:
    factor = Options(to).factor
    parts = math.prod(lattice.shape) * factor**2
    check_room(job.output, parts, np.dtype("float32").itemsize)
    if job.kind in MESH_FORMATS:
        check_refined_size(factor, parts)


def _split_pixels(job: Job, to: int | str, raster: Raster, notes: Sequence[str]) -> None:
    fine, split = downscale_raster(raster, job.options(to))
    with progress_bar(f"Writing {job.output.name}") as progress:
        written = write_pixels(job.output, fine, progress)
    sums, names = raster.statistics, with_units(raster.names, raster.units)
    if job.totals:
        figures = summary.totals_figures(sums.total, sums.cells, names)
    else:
        mean, unit = sums.integral / sums.area, summary.space_unit(names)
        figures = summary.means_figures(sums.integral, mean, unit, names)
    middle = (
        slice(max(0, n - _CHECKED_SIDE) // 2, min(n, (n + _CHECKED_SIDE) // 2))
        for n in (len(raster.lattice.x), len(raster.lattice.y))
    )
    report(
        *notes,
        *job.bound_notes(split.bounds),
        *split.notes,
        written,
        "Wrote {}, with {:,} × {:,} pixels. {}".format(
            job.output, *fine.lattice.shape, summary.PARTS_ARE_PLAUSIBLE
        ),
        *figures,
        _verdict_on(raster.read(*middle), split),
    )
