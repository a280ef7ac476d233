"""The axes of an xarray object: which of them are split, and where their cells lie."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Array, cut_evenly, rises_or_falls
from ...core.cf import bounds_in, bounds_name, stamp_label
from ...core.coordinates import direction_of_axis, is_latitude, is_longitude, map_axes
from ...core.grid import edges_around, zone_areas
from ...core.messages import about
from ...core.validation import shown
from ..cascade.halving import REACH
from .calendars import model_periods, model_periods_between
from .indexes import is_time, periods_of_index, timeline_of
from .options import Options
from .periods import Periods, periods_between
from .pipeline import Division, check_part_count
from .stamps import years_as_periods


@dataclass(frozen=True, eq=False)
class Axis:
    """How one dimension is split."""

    dim: Hashable
    division: Division
    sources: Array | None = None
    """For each cell, its index in the data or -1 if it has none. None if cells and data agree."""
    stamps: Any = None
    """The coordinate values of the parts."""
    edges: Array | None = None
    periods: Periods | None = None
    sizes: Array | None = None
    """The lengths of the given cells, or their areas if the dimension is a latitude."""
    wrapped: int = 0
    """How many cells are copied from each end to the other, if the axis goes round the globe."""


def split_dims(data: Any, options: Options, dims: Any) -> list[Any]:
    """Check or choose the dimensions to split.

    A map's rows come first, as in a raster file, so that the same seed gives the same detail for
    both.
    """
    known = _dims_of_values(data)
    if dims is None:
        dims = _usual_dims(data, known, options)
    dims = [dims] if isinstance(dims, str) or not np.iterable(dims) else list(dims)
    if not (len(dims) in (1, 2) and set(dims) <= set(known) and len(set(dims)) == len(dims)):
        raise ValueError(
            about("dims", f"must name one or two of {known}, not {shown(tuple(dims))}.")
        )
    dims = [dim for dim in known if dim in dims]
    if len(dims) == 2 and any(is_time(data, dim) for dim in dims):
        raise ValueError(
            about("dims", f"must be one axis of time or two of a map, not {shown(dims)}.")
        )
    return dims if len(dims) == 1 else list(map_axes(data, dims))[::-1]


def _dims_of_values(data: Any) -> tuple[Any, ...]:
    bounds = bounds_in(data)
    arrays = [array for name, array in data.data_vars.items() if name not in bounds]
    arrays.sort(key=lambda array: -array.ndim)
    return tuple(dict.fromkeys(dim for array in arrays for dim in array.dims))


def _usual_dims(data: Any, known: tuple[Any, ...], options: Options) -> Any:
    """Choose what to split: time if ``to`` is a step, and else the map or the only axis."""
    times = [dim for dim in known if is_time(data, dim)]
    if not options.is_factor and len(times) == 1:
        return times
    ways = {dim: direction_of_axis(data, dim) for dim in known if dim not in times}
    if sorted(filter(None, ways.values())) == ["x", "y"]:
        return [dim for dim, way in ways.items() if way]
    long = known if len(known) in (1, 2) else [dim for dim in known if data.sizes[dim] > 1]
    # The other dimension lists stations.
    if len(long) == 2 and len(times) == 1 and times[0] in long:
        return times
    if len(long) not in (1, 2):
        raise ValueError(
            about("dims", f"must name the one or two of {known} that are to be split.")
        )
    return long


def axis_of(data: Any, dim: Any, options: Options, notes: list[str]) -> Axis:
    """Work out the cells of a Dataset's dimension, from its bounds variable if it has one."""
    index = data.indexes.get(dim)
    if index is None or not len(index):
        check_part_count(data.sizes[dim] * options.factor)
        return Axis(dim, Division.evenly(data.sizes[dim], options.factor))
    name, bounds = bounds_name(data[dim]), None
    if name in data.variables and data[name].ndim == 2 and data[name].size == 2 * len(index):
        bounds = np.sort(data[name].transpose(dim, ...).values, axis=1)
    found = options.period_label or (stamp_label(data, dim, notes) if bounds is None else None)
    is_years = not options.is_factor and years_as_periods(np.asarray(index))
    if index.dtype.kind in "iuf" and not is_years:
        return _between_numbers(data[dim], bounds, options)
    if hasattr(index, "calendar"):
        stamps = np.asarray(index)
        periods = (
            model_periods(stamps, found) if bounds is None else model_periods_between(*bounds.T)
        )
    elif bounds is not None and bounds.dtype.kind in "Mm":
        periods = periods_between(*bounds.T)
    elif found != options.period_label:
        periods = periods_of_index(index, replace(options, label=found))
    else:
        return _of_index(dim, index, options)
    edges, division = periods.cut(options)
    stamps = periods.stamps(edges, options.label)
    if periods.calendar:
        stamps, edges = periods.calendar.dates(stamps), periods.calendar.dates(edges)
    return _of_periods(Axis(dim, division, None, stamps, edges), periods)


def _of_index(dim: Any, index: Any, options: Options) -> Axis:
    line = timeline_of(index.rename(dim), options)
    if line.months or line.periods is None:
        raise ValueError(
            about("to", "must divide every period; a pandas table can straddle months.")
        )
    is_plain = line.index.dtype.kind in "Mm" and line.periods.zone is None
    return _of_periods(
        Axis(dim, line.division, None, line.index, line.edges if is_plain else None), line.periods
    )


def _of_periods(axis: Axis, periods: Periods) -> Axis:
    sources = np.full(len(periods), -1)
    sources[periods.slots] = np.arange(len(periods.slots))
    is_same = np.array_equal(sources, np.arange(len(periods)))
    sizes = np.diff(periods.edges).astype(float)
    return replace(axis, sources=None if is_same else sources, periods=periods, sizes=sizes)


def _between_numbers(coordinate: Any, bounds: Array | None, options: Options) -> Axis:
    """Split a numeric dimension. Without bounds or a label, its values are the cells' centres."""
    (dim,), places, factor = coordinate.dims, coordinate.values.astype(float), options.factor
    check_part_count(len(places) * factor)
    has_longitudes = is_longitude(dim, coordinate.attrs)
    has_latitudes = is_latitude(dim, coordinate.attrs) and np.abs(places).max() <= 90
    if has_longitudes and not rises_or_falls(places):  # The longitudes cross the date line.
        places, bounds = np.unwrap(places, period=360), None
    if not (np.isfinite(places).all() and rises_or_falls(places)):
        raise ValueError(
            f"data must have two or more values of {dim!r} that rise or fall, or its cells overlap."
        )
    edges = _edges(dim, places, bounds, options.label)
    edges = edges.clip(-90, 90) if has_latitudes else edges
    marks = cut_evenly(edges, 2 * factor)
    stamps = {"left": marks[:-1:2], "right": marks[2::2]}.get(options.label or "", marks[1::2])
    sizes = zone_areas(edges) if has_latitudes else np.abs(np.diff(edges))
    axis = Axis(
        dim,
        Division.between(edges, factor, places, has_latitudes),
        None,
        stamps,
        marks[::2],
        sizes=sizes,
    )
    turn = edges[-1] - edges[0]
    if not (has_longitudes and abs(abs(turn) - 360) < 1e-3 and len(places) > REACH):
        return axis
    turns, sources = np.divmod(np.arange(-REACH, len(places) + REACH + 1), len(places))
    division = Division.between(edges[sources] + turn * turns, factor, places[sources], False)
    return replace(axis, division=division, sources=sources[:-1], wrapped=REACH)


def _edges(dim: Any, places: Array, bounds: Array | None, label: str | None) -> Array:
    if bounds is not None:
        starts, ends = bounds.astype(float).T[:: 1 if places[0] <= places[-1] else -1]
        edges = np.append(starts, ends[-1])
        if (np.abs(starts[1:] - ends[:-1]) > 0.01 * np.abs(ends - starts)[1:]).any():
            raise ValueError(f"data must have cells that touch, but the bounds of {dim!r} do not.")
        return edges
    if label in ("left", "right") and len(places) > 1:
        before, after = 2 * places[0] - places[1], 2 * places[-1] - places[-2]
        return np.append(places, after) if label == "left" else np.append(before, places)
    return edges_around(places)


def areas_along(data: Any, dim: Any) -> Array | None:
    """Return the cells' relative areas along a latitude, or None for any other dimension."""
    if dim not in data.indexes or not is_latitude(dim, data[dim].attrs):
        return None
    places = data[dim].values.astype(float)
    if not rises_or_falls(places):
        return np.asarray(np.cos(np.radians(places)))
    return zone_areas(edges_around(places))
