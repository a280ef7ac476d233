"""`bfif FILE --downscale K --output OUT`: means, totals and pixels, by the cascade."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.cascade.engine.descent import Window
from ...core.measured.directions import checked_turn, mean_direction, unwrapped, wrapped
from ...core.validation import check_refined_size
from ...io.frame import Lattice
from ...io.read.found import Reading
from ...io.read.samples import Samples, degree_notes, read_samples
from ...io.split.job import Request, split_stack
from ...io.split.large_raster import LargeRaster, band_at
from ...io.split.of_rasters import job_for, reader_of_parts
from ...io.split.of_samples import notes_on, periods_in, pixels_of
from ...io.split.periods import Periods
from ...io.write.atomic import check_room
from ...io.write.csv_file import write_table
from ...io.write.grid_file import described_as
from ...io.write.mesh_file import MESH_FORMATS
from ...io.write.parts_file import write_pixels
from ...io.write.raster import Raster, marker_for, type_for
from ...study import summary
from ...study.held_out.of_means import quick_check
from ...study.units import over_time
from .order import Order, report, verdict_of

_CHECKED_SIDE = 200


def downscale(order: Order, to: int | str) -> None:
    reading = Reading(**order.reading)
    with band_at(order.file, reading) as band:
        if band:
            order.check_suits_a_surface()
            _check_room(order, band.lattice, to, 4)
            return _split_pixels(order, to, _on_disk(LargeRaster(band, reading), reading))
    samples = read_samples(order.file, **order.reading)
    order.check_suits(samples)
    if samples.points.ndim == 1:
        return _split_periods(order, to, samples)
    return _split_pixels(order, to, _in_memory(samples))


def _request(order: Order, to: int | str, bounds: Any) -> Request:
    return Request.checked(to, order.totals, bounds, "auto", order.rng, order.label)


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(
        total=1, leave=False, bar_format="{percentage:3.0f}% |{bar}| {remaining} left"
    ) as bar:
        yield lambda share: bar.update(share - bar.n) and None


def _split_periods(order: Order, to: int | str, samples: Samples) -> None:
    periods, given = periods_in(samples, order.label)
    turn = None if order.circular is None else checked_turn(order.circular, samples.values)
    if turn and (order.totals or order.high is not None or order.low not in ("auto", None)):
        raise ValueError("--circular goes with neither --totals, --min nor --max.")
    values = unwrapped(given, turn) if turn else given
    bounds, bound_notes = order.bounds(samples.values.min())
    request = _request(order, to, bounds)
    edges, division = periods.cut(request)
    check_room(order.output, division.part_count)
    parts, job = split_stack(values[:, None], request, (division,))
    parts = wrapped(parts, turn, samples.values.min() < 0) if turn else parts
    table = [periods.stamps(edges, order.label), parts[:, 0]]
    with _progress_bar() as progress:
        write_table(order.output, samples.labels, [table], periods.zone, progress, len(parts))
    empty = int(np.isnan(given).sum())
    report(
        *samples.notes,
        *bound_notes,
        *order.direction_notes(samples),
        *notes_on(job, samples.labels),
        f"{empty:,} of the {len(given):,} periods have no value, and stay empty." if empty else "",
        f"Wrote {order.output}, with {len(parts):,} rows. {summary.PARTS_ARE_PLAUSIBLE}",
        *_period_figures(order, periods, given, samples.labels),
        verdict_of(lambda: quick_check(values, None if order.totals else request.bounds)),
    )


def _period_figures(order: Order, periods: Periods, values: Array, names: Any) -> list[Any]:
    is_known, has_times = np.isfinite(values), periods.edges.dtype.kind in "Mm"
    widths = np.diff(periods.edges)[is_known] / (np.timedelta64(1, "s") if has_times else 1)
    values, height = values[is_known], summary.value_unit(names)
    if order.totals:
        return summary.of_totals(values.sum(), len(values), names)
    if turn := order.circular:
        mean = wrapped(mean_direction(values, widths, turn), turn, values.min() < 0)
        return [summary.Estimate.of("Circular mean value", mean, height)]
    unit, size = (
        over_time(height, np.median(widths)) if has_times else (summary.space_unit(names), 1)
    )
    integral = float(values @ widths)
    return summary.of_means(integral / size, integral / widths.sum(), unit, names)


@dataclass(frozen=True)
class _Pixels:
    """``frame`` has the names, units, notes and georeference, and needs no samples."""

    frame: Samples
    lattice: Lattice
    read: Callable[[Window], Array]
    count: int
    total: float
    integral: float
    area: float
    range: tuple[float, float]
    type: Any


def _on_disk(raster: LargeRaster, reading: Reading) -> _Pixels:
    band, lattice, nothing = raster.band, raster.band.lattice, np.empty((0, 2))
    notes = (*reading.notes, *degree_notes(band.names, band.units))
    frame = Samples(nothing, nothing[:, 0], notes, band.names, units=band.units)
    pixel = np.ptp(lattice.x_edges) * np.ptp(lattice.y_edges) / math.prod(lattice.shape)
    return _Pixels(
        replace(frame, crs=band.crs, no_data=band.no_data),
        lattice,
        raster.read,
        *(raster.count, raster.total, raster.total * pixel, raster.count * pixel),
        (raster.low, raster.high),
        np.float32 if raster.fits_float32 else np.float64,
    )


def _in_memory(samples: Samples) -> _Pixels:
    (lattice, rows), values = pixels_of(samples), samples.values
    heights, widths = np.abs(np.diff(lattice.y_edges)), np.abs(np.diff(lattice.x_edges))
    integral, area = (
        heights @ terms @ widths for terms in (np.nan_to_num(rows), np.isfinite(rows))
    )
    return _Pixels(
        samples,
        lattice,
        rows.__getitem__,
        *(len(values), values.sum(), integral, area),
        (values.min(), values.max()),
        type_for(values),
    )


def _check_room(order: Order, lattice: Lattice, to: int | str, size: int) -> None:
    factor = Request(to).factor
    parts = math.prod(lattice.shape) * factor**2
    check_room(order.output, parts, size)
    if order.kind in MESH_FORMATS:
        check_refined_size(factor, parts)


def _split_pixels(order: Order, to: int | str, pixels: _Pixels) -> None:
    _check_room(order, pixels.lattice, to, np.dtype(pixels.type).itemsize)
    frame, (low, high), names = pixels.frame, pixels.range, pixels.frame.labels
    bounds, bound_notes = order.bounds(low)
    request = _request(order, to, bounds)
    job = job_for(pixels.lattice, pixels.read, request)
    no_data = marker_for(frame.no_data, min(low, 0) if order.totals else low, high, pixels.type)
    fine = pixels.lattice.cut(request.factor)
    raster = Raster(fine, reader_of_parts(job, pixels.read), no_data, type=pixels.type)
    with _progress_bar() as progress:
        written = write_pixels(order.output, described_as(raster, frame), names, progress)
    if order.totals:
        figures = summary.of_totals(pixels.total, pixels.count, names)
    else:
        mean, unit = pixels.integral / pixels.area, summary.space_unit(names)
        figures = summary.of_means(pixels.integral, mean, unit, names)
    middle = tuple(
        slice(max(0, n - _CHECKED_SIDE) // 2, min(n, (n + _CHECKED_SIDE) // 2)) for n in job.shape
    )
    report(
        *frame.notes,
        *bound_notes,
        *job.notes(),
        written,
        "Wrote {}, with {:,} × {:,} pixels. {}".format(
            order.output, *fine.shape, summary.PARTS_ARE_PLAUSIBLE
        ),
        *figures,
        verdict_of(
            lambda: quick_check(pixels.read(middle), None if order.totals else request.bounds)
        ),
    )
