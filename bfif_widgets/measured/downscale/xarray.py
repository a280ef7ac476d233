"""Downscaling a DataArray, with its coordinates, attributes and georeference."""

from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Array, cut_evenly, rises_or_falls
from ...core.coordinates import decoded, map_axes
from ...core.grid import edges_around
from ...core.validation import shown
from ..cascade.halving import widths_between
from ..cascade.splitting import Cut
from .arrays import split_axes
from .options import Options
from .pandas import quantity_of, split_index
from .pipeline import Division, check_part_count

# These describe the coarse grid, or how its numbers were packed.
_STALE_ATTRIBUTES = ("transform", "res", "actual_range", "bounds", "AREA_OR_POINT")
_KEPT_ENCODING = ("grid_mapping", "zlib", "complevel", "shuffle")


def downscale_xarray(data: Any, options: Options, dims: Any) -> tuple[Any, list[str]]:
    if not hasattr(type(data), "dtype"):
        raise ValueError(
            f"data must be one of the Dataset's variables: {', '.join(map(str, data))}."
        )
    data = decoded(data)
    dims = _chosen(data, _usual_dims(data, options) if dims is None else dims)
    coordinates, divisions = {}, []
    for dim in dims:
        index = data.indexes.get(dim)
        if index is None or index.dtype.kind in "iuf":
            coordinates[dim], division = _split_centres(dim, index, data.sizes[dim], options)
        elif len(dims) == 2:
            raise ValueError(
                f"dims must be one axis of time or two of a map, not {shown(dims)}; name them."
            )
        else:
            coordinates[dim], slots, division = split_index(index, options)
            data = _in_slots(data, dim, slots, division.cut.size)
        divisions.append(division)
    axes = tuple(data.get_axis_num(dim) for dim in dims)
    quantity = quantity_of(data.name, data.attrs, data.encoding)
    parts, job = split_axes(data.data, axes, tuple(divisions), options, quantity)
    return _like(data, parts, coordinates), job.notes


def _usual_dims(data: Any, options: Options) -> Any:
    """Choose the dimensions to split: time for a step, and a line or a map for a factor."""
    times = [dim for dim, index in data.indexes.items() if index.dtype.kind in "Mm"]
    if not isinstance(options.to, int | np.integer) and len(times) == 1 and times[0] in data.dims:
        return times
    long = data.dims if data.ndim in (1, 2) else [dim for dim in data.dims if data.sizes[dim] > 1]
    if len(long) not in (1, 2):
        raise ValueError(f"dims must name the one or two of {data.dims} that are to be split.")
    return long


def _chosen(data: Any, dims: Any) -> list[Any]:
    """Check ``dims``, and put a map's rows first, so that its draw is that of a file."""
    dims = [dims] if isinstance(dims, str) or not np.iterable(dims) else list(dims)
    if not (len(dims) in (1, 2) and set(dims) <= set(data.dims) and len(set(dims)) == len(dims)):
        raise ValueError(f"dims must name one or two of {data.dims}, not {shown(tuple(dims))}.")
    dims = [dim for dim in data.dims if dim in dims]
    return dims if len(dims) == 1 else list(map_axes(data, dims))[::-1]


def _split_centres(dim: Any, index: Any, size: int, options: Options) -> tuple[Any, Division]:
    """Split a dimension whose numbers are its cells' centres."""
    cut = Cut(size, options.factor)
    check_part_count(size * options.factor)
    if index is None or not size:
        return None, Division(cut)
    centres = np.asarray(index, float)
    if not (np.isfinite(centres).all() and rises_or_falls(centres)):
        raise ValueError(
            f"data must have two or more values of {dim!r} that rise or fall, or its cells overlap."
        )
    edges = edges_around(centres)
    return cut_evenly(edges, 2 * options.factor)[1::2], Division(
        cut, widths_between(edges), centres
    )


def _in_slots(data: Any, dim: Any, slots: Array, count: int) -> Any:
    """Put an array in the order of time, with NaN for the periods that have no row."""
    if np.array_equal(slots, np.arange(count)):
        return data
    stamps = data[dim]
    numbered = data.assign_coords({dim: (dim, slots, stamps.attrs)})
    return numbered.reindex({dim: pd.RangeIndex(count)})


def _like(data: Any, parts: Any, coordinates: dict[Any, Any]) -> Any:
    kept = {
        name: coordinate.variable.copy()
        for name, coordinate in data.coords.items()
        if not set(coordinate.dims) & set(coordinates)
    }
    for dim, values in coordinates.items():
        if values is not None:
            kept[dim] = (dim, values, _fresh(data[dim].attrs))
    fine = type(data)(parts, kept, data.dims, data.name, _fresh(data.attrs))
    fine.encoding = {key: data.encoding[key] for key in _KEPT_ENCODING if key in data.encoding}
    fine.encoding["_FillValue"] = np.nan
    for coordinate in fine.coords.values():
        if "GeoTransform" in coordinate.attrs and data.ndim > 1:
            coordinate.attrs["GeoTransform"] = _finer_transform(coordinate, data, fine, coordinates)
    return fine


def _fresh(attributes: dict[Any, Any]) -> dict[Any, Any]:
    return {key: value for key, value in attributes.items() if key not in _STALE_ATTRIBUTES}


def _finer_transform(mapping: Any, data: Any, fine: Any, split: dict[Any, Any]) -> str:
    """GDAL's six numbers: the corner's x, its steps by column and by row, and the same for y."""
    numbers = np.array(str(mapping.attrs["GeoTransform"]).split(), float)
    across, down = map_axes(data, list(split) if len(split) == 2 else list(data.dims)[-2:])
    for dim, steps in ((across, [1, 4]), (down, [2, 5])):
        if dim in split and (len(split) == 2 or data[dim].dtype.kind in "iuf"):
            numbers[steps] *= data.sizes[dim] / fine.sizes[dim]
    return " ".join(map(repr, numbers.tolist()))
