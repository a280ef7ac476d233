"""Splitting the bands of a raster, window by window."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.arrays import middle_window
from ...core.grid import Lattice, Raster
from ...core.meaning import Meaning
from ...core.samples import with_units
from ...core.validation import check_refined_size
from ...io.write.files import check_room
from ...io.write.grids import write_pixels
from ...io.write.meshes import MESH_FORMATS
from ...measured import summary
from ...measured.downscale.notes import LIKE_NEEDS_DATES
from ...measured.downscale.options import Options
from ...measured.downscale.report import Report, Split
from ...measured.downscale.samples import downscale_raster
from ..jobs import Job, progress_bar, report
from .findings import CHECKED_SIDE, MOST_JUDGED, MOST_SUMMED_UP, titled, verdict_on


def check_suits_pixels(job: Job, lattice: Lattice, to: int | str) -> None:
    if job.like:
        raise ValueError(LIKE_NEEDS_DATES)
    job.check_suits_a_surface()
    if job.by or job.dims or job.totals_of:
        raise ValueError(
            f"{job.file.name} is a grid, so --by, --dims and --totals-of do not apply."
        )
    factor = Options(to).factor
    parts = math.prod(lattice.shape) * factor**2
    check_room(job.output, parts, np.dtype("float32").itemsize)
    if job.kind in MESH_FORMATS:
        check_refined_size(factor, parts)


def split_pixels(job: Job, to: int | str, bands: list[Raster], notes: Sequence[str]) -> None:
    options, found, fine, lines, taken = job.options(to), Report(), [], [], []
    for number, band in enumerate(bands, 1):
        title = "" if len(bands) == 1 else band.description or f"Band {number}"
        meaning = band.meaning_of_cells()
        is_one_of_colours = len(bands) > 1 and meaning.basis == "look"
        chosen = options.of(title, Meaning("means") if is_one_of_colours else meaning)
        parts, split = downscale_raster(band, chosen)
        fine.append(parts)
        taken.append(chosen.taken)
        if not split:
            continue
        found.splits.append(Split(title, "", None, split))
        notes = [*notes, *job.bound_notes(split.bounds)]
        if number <= MOST_SUMMED_UP:
            lines += [titled(title, figure) for figure in _pixel_figures(band, bool(chosen.totals))]
        if number <= MOST_JUDGED:
            middle = band.read(*middle_window(band.lattice.shape[::-1], CHECKED_SIDE))
            lines.append(titled(title, verdict_on(middle, split)))
    if len({(band.dtype, band.no_data) for band in fine}) > 1:
        dtype = np.result_type(*(np.dtype(band.dtype) for band in fine)).name
        fine = [replace(band, dtype=dtype, no_data=np.nan) for band in fine]
    with progress_bar(f"Writing {job.output.name}") as progress:
        written = write_pixels(job.output, fine[0], progress, fine[1:])
    size = "{:,} × {:,} pixels".format(*fine[0].lattice.shape)
    size += f" in {len(fine):,} bands" * (len(fine) > 1)
    if taken == [("classes", "look")]:
        lines.append("If they are no classes, --meaning means splits them.")
    wrote = f"Wrote {job.output}, with {size}. {summary.parts_remark(taken[0].name)}"
    report(*notes, *found.all_notes(), *(each.sentence for each in taken), written, wrote, *lines)


def _pixel_figures(raster: Raster, are_totals: bool) -> list[summary.Estimate]:
    sums, names = raster.statistics, with_units(raster.names, raster.units)
    if are_totals:
        return summary.totals_figures(sums.total, sums.cells, names)
    return summary.means_figures(sums.integral, sums.mean, summary.space_unit(names), names)
