"""Downscaling a Dataset or a DataArray, with its coordinates, attributes and georeference."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...core.arrays import Array, middle_window
from ...core.cf import (
    bounds_in,
    bounds_name,
    cell_measures_in,
    cell_method,
    decoded,
    encode_times,
    stored_type,
    valid_range,
)
from ...core.coordinates import is_longitude, map_axes
from ...core.meaning import Meaning, meaning_of_pixels, meaning_of_series, stated_meaning
from ...core.samples import with_units
from ..automatic_bounds import quantity_of
from ..cascade.halving import RANGE_REACH
from ..finer.donor_record import DonorRecord
from .arrays import chunk_sizes, split_axes
from .axes import Axis, areas_along, axis_of, split_dims
from .like import Like, SeriesWithRecord, record_for
from .options import Options
from .report import Report, Split

# These attributes describe the coarse cells or their file, so they are untrue of the parts.
_STALE = re.compile(
    r"transform|res|actual_range|bounds|AREA_OR_POINT|_ChunkSizes|tracking_id|cell_measures"
    r"|ancillary_variables|GRIB_(?:N[xy]|numberOfPoints|\w+(?:Increment|GridPoint)\w*)"
)
_STALE_IN_TIME = re.compile(r"frequency|table_id|time_coverage_resolution|delta_t|avg_period")
_STALE_ON_A_MAP = re.compile(r"(?:nominal|spatial|geospatial_\w+)_resolution|resolution")
_KEPT_ENCODING = ("grid_mapping", "zlib", "complevel", "shuffle")
_ADDITIVE = ("", "mean", "sum", "point")
_NAMES_AN_EXTREME = re.compile(
    r"(?:^|_)(?:t|tas|sfcWind|hurs|t2m)?_?(?:max|min)(?:imum)?(?:$|_)|^m[xn]2t", re.I
)
_NOT_ADDITIVE = "which parts do not add up to"
_VALUES = "__values__"
_MOST_IN_MEMORY = 2**23


def downscale_xarray(data: Any, options: Options, dims: Any, report: Report) -> Any:
    """Split a Dataset's variables, and copy those that lack the axes; or split a DataArray."""
    is_array = isinstance(data, xr.DataArray)
    dataset = decoded(data.to_dataset(name=_VALUES) if is_array else data, report.notes)
    measures = cell_measures_in(dataset)
    coordinates = [name for name in dataset.coords if name in measures]
    dataset = dataset.reset_coords(coordinates)
    options.check_names([data.name] if is_array else list(dataset.data_vars))
    dims = split_dims(dataset, options, dims)
    axes = [axis_of(dataset, dim, options, report.notes) for dim in dims]
    report.note_periods(axes[0].periods)
    copied = [key for key, variable in dataset.items() if not set(dims) & set(variable.dims)]
    keys = [key for key in dataset if key not in copied and key not in bounds_in(dataset)]
    fine, omitted = {key: dataset.variables[key].copy() for key in copied}, []
    arrays = {key: dataset[key].rename(data.name) if is_array else dataset[key] for key in keys}
    for key in keys:
        reason = _why_not_split(arrays[key], axes)
        is_wanted = key == _VALUES or (len(keys) == 1 and _has_cells(arrays[key], axes))
        if reason and not is_wanted:
            omitted.append(f"Left out {key!r}, as {reason}.")
            del arrays[key]
        else:
            report.notes += [f"The parts may be meaningless, as {reason}."] if reason else []
    if len(omitted) == len(keys):
        raise ValueError(" ".join(["data has no variable that can be split.", *omitted]))
    report.notes += omitted
    chosen = {
        key: _options_of(array, axes, options, key in measures) for key, array in arrays.items()
    }
    donor_records = (
        _donor_records(arrays, axes, options, chosen) if options.like is not None else {}
    )
    for key, array in arrays.items():
        title = str(key) if len(keys) > 1 else ""
        fine[key] = _finer(array, axes, chosen[key], report, title, donor_records.get(key))
    ordered = {key: fine[key] for key in dataset if key in fine}
    result = xr.Dataset(ordered, _coordinates(dataset, axes), _still_valid(dataset.attrs, axes))
    result = result.set_coords([name for name in coordinates if name in result])
    for name in set(result) & set(arrays):
        _keep_cell_measures(dataset[name], result, name)
    for fine_variable in result.variables.values():
        if "GeoTransform" in fine_variable.attrs and len(dataset.dims) > 1:
            fine_variable.attrs["GeoTransform"] = _finer_transform(
                fine_variable, dataset, result, axes
            )
    return result[_VALUES].rename(data.name) if is_array else _with_bounds(result, dataset, axes)


def _keep_cell_measures(given: Any, result: Any, name: Any) -> None:
    """Keep a variable's ``cell_measures``, if the variables that it names are in the result."""
    for place in ("attrs", "encoding"):
        text = str(getattr(given, place).get("cell_measures", ""))
        if text and set(text.split()[1::2]) <= set(result.variables):
            getattr(result.variables[name], place)["cell_measures"] = text


def in_chunks(dataset: Any, options: Options, dims: list[Any]) -> Any:
    """Put a Dataset with many parts on Dask, in chunks that can each be read and split alone."""
    cuts = [axis_of(dataset, dim, options, []).division.cut for dim in dims]
    growth, margin = math.prod(cut.most for cut in cuts), cuts[0].margin + RANGE_REACH
    if growth * sum(variable.size for variable in dataset.values()) <= _MOST_IN_MEMORY:
        return dataset
    dataset, margin = dataset.copy(), margin if options.like is None else cuts[0].size
    for name in set(dataset) - bounds_in(dataset):
        if set(dims) <= set((given := dataset.variables[name]).dims):
            moved = given.transpose(*dims, ...)
            sizes = chunk_sizes(moved.shape, moved.shape, len(dims), growth, margin)
            dataset[name] = given.chunk(dict(zip(moved.dims, sizes, strict=True)))
    return dataset


def _cell_axes(axes: list[Axis]) -> list[str]:
    """List the names by which ``cell_methods`` may speak of these axes."""
    general = "time" if axes[0].periods else "area" if len(axes) == 2 else ""
    return [general, *(str(axis.dim) for axis in axes)]


def _has_cells(variable: Any, axes: list[Axis]) -> bool:
    return variable.dtype.kind in "biuf" and all(axis.dim in variable.dims for axis in axes)


def _why_not_split(variable: Any, axes: list[Axis]) -> str:
    """Say why a variable's cells cannot be split, if they cannot."""
    method = cell_method(variable.attrs, _cell_axes(axes))
    if any(axis.dim not in variable.dims for axis in axes):
        return "it has only one of the map’s axes"
    if variable.dtype.kind not in "biuf":
        return "it holds no numbers"
    if method not in _ADDITIVE:
        return f"each value is a {method.replace('_', ' ')}, {_NOT_ADDITIVE}"
    if axes[0].periods and not method and _NAMES_AN_EXTREME.search(str(variable.name)):
        return f"its name says that each value is an extreme, {_NOT_ADDITIVE}"
    return ""


def _options_of(array: Any, axes: list[Axis], options: Options, is_measure: bool) -> Options:
    """Find what a variable's values mean, and return the options for splitting them."""
    is_over_time = bool(axes[0].periods)
    # Cell areas are shared among the parts without added detail.
    if is_measure and not is_over_time:
        return replace(options, alpha=0, totals=True, meaning=Meaning("totals", "file"))
    found = stated_meaning(array.attrs, _cell_axes(axes), is_over_time)
    if array.dtype.kind == "b":
        found = Meaning("classes", "file")
    elif not found and is_over_time:
        (label,) = with_units([str(array.name or "")], [str(array.attrs.get("units", ""))])
        series = array if array.ndim == 1 and not array.chunks else ()
        found = meaning_of_series(label, series, True, bool(bounds_name(array[axes[0].dim])))
    elif not found and len(axes) == 2 and stored_type(array).kind in "iu":
        maps = array.transpose(..., *(axis.dim for axis in reversed(axes))).variable
        middle = maps[(*[0] * (maps.ndim - 2), *middle_window(maps.shape[-2:], 512))]
        found = meaning_of_pixels(stored_type(array), np.asarray(middle, float))
    return options.of(array.name, found or Meaning("means"))


def _donor_records(
    arrays: dict[Any, Any], axes: list[Axis], options: Options, chosen: dict[Any, Options]
) -> dict[Any, DonorRecord]:
    """Find the finer record of each variable that has one."""
    like, time, paired = Like.of(options, data_are_in_utc=True), axes[0], {}
    if len(arrays) == 1:
        like = like.along(next(iter(arrays.values())), time.dim)
    records = like.matched([array.name for array in arrays.values()])
    for key, array in arrays.items():
        if array.name in records and time.periods:
            cells = _in_cells(array.variable, axes).transpose(time.dim, ...).data
            record = record_for(records[array.name], array, time.dim)
            totals = bool(chosen[key].totals)
            paired[key] = SeriesWithRecord(array.name, cells, record, totals)
    return like.donor_records(time.periods, time.division, paired, options)


def _finer(
    array: Any,
    axes: list[Axis],
    options: Options,
    report: Report,
    title: str,
    donor: DonorRecord | None,
) -> Any:
    """Return a DataArray's parts as a Variable. Classes and empty variables are only repeated."""
    cells = _in_cells(array.variable, axes)
    if options.repeats:
        what = "classes" if options.taken.name == "classes" else "held values"
        report.notes.append(f"{array.name!r} holds {what}, which were repeated.")
        report.repeated[title] = options.taken
    if options.repeats or (title and not cells.chunks and cells.isnull().all()):
        cuts = {axis.dim: axis.division.cut for axis in axes}
        fine = cells.isel(
            {dim: np.arange(cut.size).repeat(cut.counts) for dim, cut in cuts.items()}
        )
    else:
        fine = _split(array, cells, axes, options, report, title, donor)
    encoding = {"_FillValue": np.nan} if fine.dtype.kind == "f" else {}
    encoding |= {key: array.encoding[key] for key in _KEPT_ENCODING if key in array.encoding}
    fine = _without_copies(fine, {axis.dim: axis.wrapped * axis.division.cut.most for axis in axes})
    return xr.Variable(fine.dims, fine.data, _still_valid(fine.attrs, axes), encoding)


def _in_cells(variable: Any, axes: list[Axis]) -> Any:
    """Put values in the order of their cells, with NaN for the cells that have none."""
    attributes = variable.attrs
    for axis in axes:
        if axis.sources is not None:
            variable = variable.isel({axis.dim: axis.sources.clip(0)})
            if (axis.sources < 0).any():
                variable = variable.where(xr.Variable(axis.dim, axis.sources >= 0))
                variable.attrs = attributes
    return variable


def _without_copies(variable: Any, counts: dict[Any, int]) -> Any:
    return variable.isel({dim: slice(count, -count) for dim, count in counts.items() if count})


def _split(
    array: Any,
    cells: Any,
    axes: list[Axis],
    options: Options,
    report: Report,
    title: str,
    donor: DonorRecord | None,
) -> Any:
    dims, attributes = [axis.dim for axis in axes], array.attrs
    divisions, quantity = tuple(axis.division for axis in axes), quantity_of(array.name, attributes)
    parts, job = split_axes(
        cells.data, cells.get_axis_num(dims), divisions, options, quantity, donor
    )

    given = _without_copies(cells, {axis.dim: axis.wrapped for axis in axes}).transpose(*dims, ...)
    (label,) = with_units([str(array.name or "")], [str(attributes.get("units", ""))])
    sizes = [axis.sizes for axis in axes] + [areas_along(array, n) for n in given.dims[len(dims) :]]
    report.splits.append(Split(title, label, given.data, job, axes[0].periods, tuple(sizes)))

    low, high = valid_range(attributes)
    keeps_range = low <= job.bounds.low and job.bounds.high <= high and not job.has_fill_values
    return xr.Variable(cells.dims, parts, attributes if keeps_range else _without_range(attributes))


def _without_range(attributes: dict[Any, Any]) -> dict[Any, Any]:
    return {key: value for key, value in attributes.items() if not str(key).startswith("valid_")}


def _still_valid(attributes: dict[Any, Any], axes: list[Axis]) -> dict[Any, Any]:
    """Keep the attributes that are still true of the parts."""
    stale = _STALE, _STALE_IN_TIME if axes[0].periods else _STALE_ON_A_MAP
    return {
        key: value
        for key, value in attributes.items()
        if not any(pattern.fullmatch(str(key)) for pattern in stale)
    }


def _coordinates(data: Any, axes: list[Axis]) -> dict[Any, Any]:
    """Make the result's coordinates. Numeric coordinates along a split axis are interpolated."""
    found, bounds = {}, bounds_in(data)
    for name, coordinate in data.coords.items():
        along = [axis for axis in axes if axis.dim in coordinate.dims]
        attributes = _without_range(_still_valid(coordinate.attrs, axes))
        if not along:
            found[name] = coordinate.variable.copy()
        elif name == along[0].dim:
            found[name] = name, along[0].stamps, attributes
        elif coordinate.dtype.kind == "f" and name not in bounds and not along[0].periods:
            values, has_longitudes = coordinate.values.astype(float), is_longitude(name, attributes)
            lowest = 0 if (values > 180).any() else -180
            for axis in along:
                number = coordinate.get_axis_num(axis.dim)
                values = np.unwrap(values, axis=number, period=360) if has_longitudes else values
                values = _interpolated(values, number, axis.division.cut.most)
            values = (values - lowest) % 360 + lowest if has_longitudes else values
            found[name] = coordinate.dims, values, attributes
    return found


def _interpolated(values: Array, axis: int, factor: int) -> Array:
    """Interpolate linearly from the cells' centres to the parts' centres, and extrapolate at the
    ends.
    """
    count = values.shape[axis]
    places = (np.arange(count * factor) + 0.5) / factor - 0.5
    before = np.floor(places).astype(int).clip(0, max(count - 2, 0))
    shares = (places - before).reshape([-1 if n == axis else 1 for n in range(values.ndim)])
    first, second = (values.take(before + n, axis, mode="clip") for n in (0, 1))
    return np.asarray(first + (second - first) * shares)


def _with_bounds(fine: Any, data: Any, axes: list[Axis]) -> Any:
    for axis in axes:
        if axis.edges is not None:
            name = bounds_name(data[axis.dim]) or f"{axis.dim}_bnds"
            ends = [dim for dim in data[name].dims if dim != axis.dim] if name in data else []
            bounds = (
                (axis.dim, *(ends or ["bnds"])),
                np.column_stack([axis.edges[:-1], axis.edges[1:]]),
            )
            fine = (
                fine.assign_coords({name: bounds})
                if name in data.coords
                else fine.assign({name: bounds})
            )
            fine[axis.dim].attrs["bounds"] = name
            # Otherwise the coordinate and its bounds would be written in different units.
            if axis.edges.dtype.kind in "MO":
                encode_times(fine, axis.dim, data[axis.dim].encoding.get("calendar"))
    return fine


def _finer_transform(mapping: Any, data: Any, fine: Any, axes: list[Axis]) -> str:
    """Return GDAL's GeoTransform for the finer grid.

    Its six numbers are the corner's x, the steps of x by column and by row, and the same three for
    y.
    """
    numbers, split = (
        np.array(str(mapping.attrs["GeoTransform"]).split(), float),
        [a.dim for a in axes],
    )
    widest = max(data.data_vars.values(), key=lambda variable: variable.ndim)
    across, down = map_axes(data, split if len(split) == 2 else list(widest.dims)[-2:])
    for dim, steps in ((across, [1, 4]), (down, [2, 5])):
        if dim in split and not axes[0].periods:
            numbers[steps] *= data.sizes[dim] / fine.sizes[dim]
    return " ".join(map(repr, numbers.tolist()))
