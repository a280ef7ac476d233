"""`bfif FILE --downscale`: a whole netCDF file, table or raster, split by the cascade."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..core.cf import bounds_in
from ..core.coordinates import direction_of_axis, map_axes
from ..core.grid import Lattice, Raster
from ..core.samples import raster_of, with_units
from ..core.units import name_and_unit, over_time
from ..core.validation import check_refined_size
from ..io.read.errors import ReadError
from ..io.read.formats.gdal import rasters_on_disk
from ..io.read.formats.netcdf import is_netcdf, netcdf_on_disk
from ..io.read.formats.objects import crs_of
from ..io.read.no_data import raster_without_markers
from ..io.read.reader import checked_reading, degree_notes, parse_file, samples_in
from ..io.read.tables import Columns, Reading
from ..io.read.whole_table import as_frame
from ..io.write.datasets import write_dataset
from ..io.write.files import Progress, check_room
from ..io.write.grids import write_pixels
from ..io.write.meshes import MESH_FORMATS
from ..io.write.tables import write_frame
from ..measured import summary
from ..measured.bounds import mean_direction, unwrapped, wrapped
from ..measured.cross_validation import quick_check
from ..measured.downscale.axes import split_dims
from ..measured.downscale.options import Options
from ..measured.downscale.pandas import downscale_pandas
from ..measured.downscale.pipeline import Disaggregation
from ..measured.downscale.report import Report, Split
from ..measured.downscale.samples import downscale_raster, holds_classes, repeated_raster
from ..measured.stochastic import AUTO
from .jobs import Job, progress_bar, report, verdict_of

_CHECKED_SIDE = 200
_MOST_SUMMED_UP, _MOST_JUDGED = 12, 4
_GEOTIFF = (".tif", ".tiff")
_CLASSES = "The pixels are classes, which cannot be split, so they were repeated."
_LIKE_CLASSES = "The pixels look like classes, so they were repeated; any --alpha splits them."


def downscale_file(job: Job, to: int | str) -> None:
    """Split all that a file holds. Rasters and netCDF are streamed, and may be of any size."""
    reading = checked_reading(Reading(**job.reading, needs_text=bool(job.by)))
    with rasters_on_disk(job.file, reading, may_be_several=job.kind in _GEOTIFF) as bands:
        if bands:
            _check_suits_pixels(job, bands[0].lattice, to)
            bands = [raster_without_markers(band, reading) for band in bands]
            notes = [*reading.notes, *degree_notes(bands[0].names, bands[0].units)]
            return _split_pixels(job, to, bands, notes)
    with open(job.file, "rb") as file:
        is_dataset = job.file.is_file() and is_netcdf(file.read(8))
    if is_dataset and reading.columns is None:
        with netcdf_on_disk(job.file, reading, job.output.resolve().parent) as dataset:
            return _split_dataset(job, to, dataset, reading.notes)
    found, name = parse_file(job.file, reading)
    if isinstance(found, Columns) and (frame := as_frame(found, reading, job.by)) is not None:
        return _split_table(job, to, frame, reading.notes)
    samples = samples_in(found, name, reading)
    raster = raster_of(samples)
    _check_suits_pixels(job, raster.lattice, to)
    return _split_pixels(job, to, [raster], samples.notes)


def _split_table(job: Job, to: int | str, frame: Any, notes: Sequence[str]) -> None:
    job.check_suits_a_series()
    if job.dims:
        raise ValueError("--dims is for netCDF; --columns and --by lay out a table.")
    names = {name_and_unit(title)[0]: title for title in frame.columns}
    job = replace(job, totals_of=[names.get(name, name) for name in job.totals_of])
    options, found = replace(job.options(to), period=frame.attrs["period"]), Report()
    fine = downscale_pandas(frame, options, frame.index.names[0] if job.by else None, found)
    table = _as_columns(fine, frame.attrs["order"], frame.attrs["end"], frame.index)
    check_room(job.output, len(fine) * (1 + fine.shape[1]) // 2)
    with progress_bar(f"Writing {job.output.name}") as progress:
        write_frame(job.output, table, table.shape[1] - fine.shape[1], progress)
    _report(job, notes, found, f"{len(table):,} rows", str(frame.index.names[0]))


def _as_columns(fine: Any, order: list[str], end: str | None, given: Any) -> Any:
    """Lay the parts out as the file had them. Periods get a column for each of their ends."""
    table, name = fine.reset_index(allow_duplicates=True), fine.index.names[0]
    if end is not None:
        spans = fine.index.get_level_values(0)
        has_last_days = given.get_level_values(0).closed == "both"
        is_in_days = (spans.right.normalize() == spans.right).all()
        table[name] = spans.left
        table[end] = spans.right - pd.DateOffset(days=int(has_last_days and is_in_days))
        order.insert(order.index(name) + 1, end)
    return table[order] if table.columns.is_unique else table


def _split_dataset(job: Job, to: int | str, dataset: Any, notes: Sequence[str]) -> None:
    from ..measured.downscale.xarray import downscale_xarray, in_chunks

    options, found = job.options(to), Report()
    if job.by:
        raise ValueError("--by is for tables; a netCDF file's other dimensions are kept anyway.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The libraries' own, which no user can act on.
        dims = split_dims(dataset, options, job.dims or None)
        fine = downscale_xarray(in_chunks(dataset, options, dims), options, dims, found)
        names = [name for name in fine.data_vars if name not in bounds_in(fine)]
        arrays = [fine[name] for name in names if set(dims) <= set(fine[name].dims)]
        check_room(job.output, sum(own.size for own in arrays), np.dtype("float32").itemsize)
        with progress_bar(f"Writing {job.output.name}") as progress:
            written = _write_dataset(job, fine, arrays, dataset, found, progress)
        size = " × ".join(f"{n:,}" for n in max(arrays, key=np.size).shape)
        _report(job, [*notes, written], found, f"{size} values", str(arrays[0].dims[0]))


def _write_dataset(
    job: Job, fine: Any, arrays: list[Any], given: Any, found: Report, progress: Progress
) -> str:
    if job.kind == ".nc":
        write_dataset(job.output, fine, given, progress)
        return ""
    if not found.splits or len(found.splits[0].job.shape) == 1:
        job.check_suits_a_series()
        check_refined_size(1, max(own.size for own in arrays))
        titles = {
            own.name: with_units([str(own.name)], [own.attrs.get("units", "")])[0] for own in arrays
        }
        table = fine[list(titles)].reset_coords(drop=True).to_dataframe().reset_index()
        write_frame(
            job.output, table.rename(columns=titles), table.shape[1] - len(titles), progress
        )
        return ""
    job.check_suits_a_surface()
    if len(arrays) > 1:
        names = [str(own.name) for own in arrays]
        raise ReadError(f"{job.kind} holds one variable", "sheet", names, "pass sheet=")
    first, *others = _as_bands(arrays[0], given[arrays[0].name].encoding.get("dtype"))
    if others and job.kind not in _GEOTIFF:
        raise ValueError(
            f"{job.file.name} holds several maps, so --output must end in .nc or .tif."
        )
    return write_pixels(job.output, first, progress, others)


def _as_bands(array: Any, stored: Any) -> list[Raster]:
    """Make a raster of each map of a DataArray, which is read only as it is written."""
    ways = [dim for dim in array.dims if direction_of_axis(array, dim)]
    across, down = map_axes(array, ways if len(ways) == 2 else list(array.dims)[-2:])
    array = array.transpose(..., across, down)
    parts = array[across], array[down], array
    names, units = (
        (*map(str, (across, down, array.name)),),
        tuple(str(own.attrs.get("units", "")) for own in parts),
    )
    x, y = (own.values.astype(float) for own in parts[:2])
    lattice = Lattice.around(x, y, is_raster=True)
    details = names, units, crs_of(array), np.nan, "float32" if stored == np.float32 else "float64"

    def band(index: tuple[int, ...]) -> Raster:
        labels = (
            f"{dim} {array[dim].values[n]}" for dim, n in zip(array.dims, index, strict=False)
        )
        raster = Raster(lattice, lambda *window: array.variable[(*index, *window)].values, *details)
        return replace(raster.north_up, description=", ".join(labels))

    return [band(index) for index in np.ndindex(array.shape[:-2])]


def _report(job: Job, notes: Sequence[str], found: Report, size: str, axis: str) -> None:
    splits = found.splits
    lines: list[Any] = [
        *notes,
        *(note for own in splits for note in job.bound_notes(own.job.bounds) if len(splits) == 1),
    ]
    if len(splits) > 1 and any(job.bound_notes(own.job.bounds) for own in splits):
        lines.append("What is never negative stays so; --min none lifts that.")
    lines += found.all_notes()
    lines += [own.periods.extent for own in splits[:1] if own.periods]
    if len(splits) == 1 and splits[0].given.ndim == 1:
        given = np.asarray(splits[0].given)
        if empty := int(np.isnan(given).sum()):
            lines.append(f"{empty:,} of the {len(given):,} periods have no value, and stay empty.")
    lines.append(f"Wrote {job.output}, with {size}. {summary.PARTS_ARE_PLAUSIBLE}")
    for own in splits[:_MOST_SUMMED_UP]:
        lines += [_titled(own.title, figure) for figure in _figures(own, axis)]
    report(*lines, *(_titled(own.title, _verdict(own)) for own in splits[:_MOST_JUDGED]))


def _titled(title: str, line: Any) -> str:
    return f"{title}: {line}" if title else str(line)


def _figures(split: Split, axis: str) -> list[summary.Estimate]:
    label = "y" if split.label.isdecimal() else split.label  # A station's number is no unit.
    values, options, names = split.given, split.job.options, (axis, label)
    is_known, height = np.isfinite(values), summary.value_unit(names)
    if options.totals:
        return summary.totals_figures(
            float(np.nansum(values, dtype=float)), int(is_known.sum()), names
        )
    if values.ndim > 1 or not split.periods:
        if options.circular:
            return []
        weights = is_known
        for n, sizes in enumerate(split.sizes):
            weights = (
                weights
                if sizes is None
                else weights * sizes.reshape(-1, *[1] * (values.ndim - n - 1))
            )
        mean = float(np.nansum(values * weights, dtype=float) / weights.sum())
        return [summary.Estimate.of("Mean value", mean, height)]
    edges, is_known = split.periods.edges, np.asarray(is_known)
    has_times, values = edges.dtype.kind in "Mm", np.asarray(values, float)[is_known]
    widths = np.diff(edges)[is_known] / (np.timedelta64(1, "s") if has_times else 1)
    if turn := options.circular:
        mean = wrapped(mean_direction(values, widths, turn), turn, values.min() < 0)
        return [summary.Estimate.of("Circular mean value", mean, height)]
    unit, size = (
        over_time(height, np.median(widths)) if has_times else (summary.space_unit(names), 1)
    )
    integral = float(values @ widths)
    return summary.means_figures(integral / size, integral / widths.sum(), unit, names)


def _verdict(split: Split) -> str:
    """Judge a series or a map; of a stack, the slice of the sample that has the most to show."""
    given, count = split.given, len(split.job.shape)
    place = np.unravel_index(split.job.liveliest_slice, given.shape[count:])
    middle = _middle(given.shape[:2]) if count == 2 else (slice(None),)
    cells, turn = np.asarray(given[(*middle, *place)], float), split.job.options.circular
    return _verdict_on(unwrapped(cells, turn) if turn else cells, split.job)


def _verdict_on(cells: Array, job: Disaggregation) -> str:
    """Run the hold-out check. Bounds on the parts of totals say nothing of the totals."""
    cells = cells if job.options.totals else cells.clip(*job.bounds)  # Rounding may pass them.
    return verdict_of(lambda: quick_check(cells, AUTO if job.options.totals else job.bounds))


def _middle(shape: tuple[int, ...]) -> tuple[slice, ...]:
    return tuple(
        slice(max(0, n - _CHECKED_SIDE) // 2, min(n, (n + _CHECKED_SIDE) // 2)) for n in shape
    )


def _check_suits_pixels(job: Job, lattice: Lattice, to: int | str) -> None:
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


def _split_pixels(job: Job, to: int | str, bands: list[Raster], notes: Sequence[str]) -> None:
    options, found, fine, lines = job.options(to), Report(), [], []
    for number, band in enumerate(bands, 1):
        title = "" if len(bands) == 1 else band.description or f"Band {number}"
        is_asked_for = job.totals or job.alpha != AUTO
        if len(bands) == 1 and (band.colours or (not is_asked_for and holds_classes(band))):
            found.notes.append(_CLASSES if band.colours else _LIKE_CLASSES)
            fine.append(repeated_raster(band, options.factor))
            continue
        parts, split = downscale_raster(band, options)
        fine.append(parts)
        found.add(Split(title, "", None, split))
        notes = [*notes, *job.bound_notes(split.bounds)]
        if number <= _MOST_SUMMED_UP:
            lines += [_titled(title, figure) for figure in _pixel_figures(band, job.totals)]
        if number <= _MOST_JUDGED:
            lines.append(
                _titled(title, _verdict_on(band.read(*_middle(band.lattice.shape[::-1])), split))
            )
    if len({(own.dtype, own.no_data) for own in fine}) > 1:
        dtype = np.result_type(*(np.dtype(own.dtype) for own in fine)).name
        fine = [replace(own, dtype=dtype, no_data=np.nan) for own in fine]
    with progress_bar(f"Writing {job.output.name}") as progress:
        written = write_pixels(job.output, fine[0], progress, fine[1:])
    size = "{:,} × {:,} pixels".format(*fine[0].lattice.shape)
    size += f" in {len(fine):,} bands" * (len(fine) > 1)
    remark = summary.PARTS_ARE_PLAUSIBLE if found.splits else ""
    report(
        *notes,
        *found.all_notes(),
        written,
        f"Wrote {job.output}, with {size}. {remark}".strip(),
        *lines,
    )


def _pixel_figures(raster: Raster, are_totals: bool) -> list[summary.Estimate]:
    sums, names = raster.statistics, with_units(raster.names, raster.units)
    if are_totals:
        return summary.totals_figures(sums.total, sums.cells, names)
    return summary.means_figures(sums.integral, sums.mean, summary.space_unit(names), names)
