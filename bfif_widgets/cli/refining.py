"""`bfif FILE --refine`: readings at points, by the multiscale construction."""

import math
import warnings
from typing import Any

from ..core.messages import NoteWarning
from ..core.samples import Samples, meaning_of, notes_apart_from_meaning
from ..core.validation import MAX_REFINED_POINTS
from ..integrals.integrate import Survey
from ..integrals.result import figures_of
from ..io.read.formats.gdal import rasters_on_disk
from ..io.read.reader import checked_reading, read_samples
from ..io.read.tables import Reading
from ..io.write.files import Progress
from ..io.write.grids import GRID_FORMATS, write_grid
from ..io.write.meshes import MESH_FORMATS, save_mesh
from ..io.write.tables import write_samples
from ..measured import summary
from ..measured.cross_validation import LINES, SPLINE, quick_holdout
from ..measured.multiscale.base import Multiscale
from ..measured.multiscale.curve import MultiscaleCurve
from ..measured.multiscale.surface import multiscale_surface
from ..measured.structure_function import lags_in
from .jobs import Job, progress_bar, report, verdict_of


def refine_file(job: Job, factor: int) -> None:
    """Refine readings at points by the multiscale construction."""
    with rasters_on_disk(job.file, checked_reading(Reading(**job.reading))) as rasters:
        for raster in rasters:  # The size is checked from the header, before any pixel is read.
            _check_size(factor, _nodes(raster.lattice.shape, factor))
    samples = read_samples(job.file, **job.reading)
    (job.check_suits_a_series if samples.points.ndim == 1 else job.check_suits_a_surface)()
    _check_size(factor, _size_of(samples, factor))
    bounds = job.bounds_of_readings(samples.values)
    with progress_bar(f"Refining {len(samples.values):,} samples") as progress:
        interpolant = multiscale_of(samples, bounds.stated, job)
        written = _write_refined(interpolant, factor, samples, job, progress)
    smooth = LINES if interpolant.dimensions == 1 else SPLINE
    verdict = verdict_of(lambda: quick_holdout(lags_in(interpolant), bounds.stated), smooth)
    report(
        *notes_apart_from_meaning(samples),
        *job.bound_notes(bounds),
        *_advice(interpolant, samples, job),
        written,
        f"Wrote {job.output}. {summary.PLAUSIBLE}",
        *figures_of(
            Survey(samples, Reading(meaning="readings"), job.keep_gaps, job.circular).integrate()
        )[:2],
        summary.ERROR_BAR,
        verdict,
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


def multiscale_of(samples: Samples, bounds: Any, job: Job) -> Multiscale:
    options = {"alpha": job.alpha, "bounds": bounds, "rng": job.rng, "keep_gaps": job.keep_gaps}
    if samples.points.ndim == 1:
        return MultiscaleCurve(samples.x, samples.values, circular=job.circular, **options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NoteWarning)
        return multiscale_surface(samples, **options)


def gap_notes(interpolant: Multiscale) -> list[str]:
    if not (gaps := interpolant.gaps):
        return []
    switch = "" if gaps.are_kept else "; --keep-gaps leaves that empty"
    return [f"{summary.gap_remark(gaps)}{switch}."]


def _advice(interpolant: Multiscale, samples: Samples, job: Job) -> list[str]:
    said = [*interpolant.notes, *job.direction_notes(samples), *gap_notes(interpolant)]
    if samples.meaning == "readings":
        return [*said, meaning_of(samples).sentence]
    return [
        *said,
        f"The values are {samples.meaning}, but --refine takes each for a reading at a point; "
        "--downscale keeps each mean, or with --totals each total.",
    ]
