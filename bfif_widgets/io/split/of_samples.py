"""``Samples`` as means or totals: their periods or pixels, and their parts."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Array, frozen
from ...core.cascade.splitting import Cut
from ...core.cascade.teaching import widths_between
from ...core.curve.time_zones import zone_named
from ...core.surface.grid import Grid
from ...core.validation import MAX_GRID_NODES, real_array, shown
from ..frame import Lattice
from ..read.samples import Samples
from .job import NO_DAILY_CYCLE, Division, Job, Request, check_part_count, split_stack, with_slots
from .periods import Periods, periods_of
from .time_step import Step


def downscale_samples(samples: Samples, request: Request, dims: Any) -> tuple[Samples, list[str]]:
    """The notes go into the result."""
    if dims is not None:
        raise ValueError(f"dims must be left out for Samples, not {shown(dims)}.")
    if np.ndim(samples.points) == 1:
        stamps, parts, job = split_series(samples, request)
        is_known = np.isfinite(parts)
        points, values, lattice = stamps[is_known], parts[is_known], None
    else:
        lattice, rows = pixels_of(samples)
        check_part_count(rows.size * request.factor**2, MAX_GRID_NODES)
        fine, job = split_stack(rows[..., None], request, divisions_of(lattice, request.factor))
        lattice = replace(lattice.cut(request.factor), is_raster=True)
        points, values = lattice.samples_of(fine[..., 0])
    notes = (*samples.notes, *notes_on(job, samples.labels))
    fine_samples = replace(samples, points=frozen(points), values=frozen(values), notes=notes)
    return replace(fine_samples, lattice=lattice, period=None, preview=None), []


def notes_on(job: Job, labels: tuple[str, ...]) -> tuple[str, ...]:
    """A note costs less than a warning, so any series but rain is told of the day's cycle."""
    notes = job.notes(labels[-1] if labels else "")
    if job.divisions[0].splits_days and job.lesson.bank and not job.lesson.raininess:
        notes += (NO_DAILY_CYCLE,)
    return tuple(dict.fromkeys(notes))


def periods_in(samples: Samples, label: str = "left") -> tuple[Periods, Array]:
    """A series' periods, and a value for each; NaN where it has no row."""
    step = Step.parse(samples.period) if samples.period else None
    zone = zone_named(samples.zone) if samples.zone else None
    periods = periods_of(np.asarray(samples.points), "left" if step else label, zone, step)
    return periods, with_slots(real_array("data", samples.values), periods.slots, len(periods))


def split_series(samples: Samples, request: Request) -> tuple[Array, Array, Job]:
    """The parts' stamps and values, empty ones included."""
    periods, values = periods_in(samples, request.label)
    edges, division = periods.cut(request)
    parts, job = split_stack(values[:, None], request, (division,))
    return periods.stamps(edges, request.label), parts[:, 0], job


def pixels_of(samples: Samples) -> tuple[Lattice, Array]:
    """A surface's lattice, and its values in the file's rows; NaN is no-data."""
    points, values = real_array("points", samples.points), real_array("data", samples.values)
    lattice = samples.lattice
    if lattice is None:
        grid = Grid.among(points, values)
        if grid is None:
            raise ValueError("data must be a grid to have pixels, but its points are scattered.")
        lattice = Lattice.around(grid.x, grid.y)
    return lattice, lattice.rows_of(points, values)


def divisions_of(lattice: Lattice, factor: int) -> tuple[Division, ...]:
    axes = (lattice.y, lattice.y_edges), (lattice.x, lattice.x_edges)
    return tuple(
        Division(Cut(len(centres), factor), widths_between(edges), centres)
        for centres, edges in axes
    )
