"""Downscaling along some axes of an array: in memory, or lazily on Dask."""

import math
import numbers
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.messages import about
from ...core.validation import real_array, shown
from ..automatic_bounds import Quantity
from ..bounds import unwrapped
from ..cascade.sample import LARGE_STACK, SampleBlock
from ..finer.donor_record import DonorRecord
from .options import Options
from .pipeline import Disaggregation, Division, checked_directions, split_stack

_PARTS_A_CHUNK = 2**23  # This many floats take 64 MB.

# A larger lazy array is not read whole to find its bounds. Only the sample for the model is read.
_MOST_SURVEYED = LARGE_STACK


def downscale_array(data: Any, options: Options, dims: Any) -> tuple[Any, list[str]]:
    values = data if _is_lazy(data) else real_array("data", data)
    if dims is None and values.ndim not in (1, 2):
        raise ValueError(
            f"data must have one or two dimensions unless dims picks them, not {values.ndim}."
        )
    axes = _axes(dims, values.ndim)
    divisions = tuple(Division.evenly(values.shape[axis], options.factor) for axis in axes)
    parts, job = split_axes(values, axes, divisions, options, Quantity())
    if np.ma.isMaskedArray(data):
        parts = np.ma.masked_array(parts, np.isnan(parts))
    return parts, job.notes


def _axes(dims: Any, count: int) -> tuple[int, ...]:
    axes = range(count) if dims is None else list(dims) if np.iterable(dims) else [dims]
    if all(isinstance(axis, numbers.Integral) and -count <= int(axis) < count for axis in axes):
        distinct = sorted({int(axis) % count for axis in axes})
        if len(distinct) == len(axes) in (1, 2):
            return tuple(distinct)
    raise ValueError(
        about("dims", f"must be one or two of the array's {count} axes, not {shown(dims)}.")
    )


def _is_lazy(data: Any) -> bool:
    return hasattr(data, "__dask_graph__") and hasattr(data, "chunks")


def split_axes(
    values: Any,
    axes: tuple[int, ...],
    divisions: tuple[Division, ...],
    options: Options,
    quantity: Quantity,
    donor: DonorRecord | None = None,
) -> tuple[Any, Disaggregation]:
    """Split an array along some axes. Its other axes index the slices of a stack."""
    front = tuple(range(len(axes)))
    if _is_lazy(values):
        parts, job = split_lazily(
            np.moveaxis(values, axes, front), options, divisions, quantity, donor
        )
    else:
        moved = np.moveaxis(real_array("data", values), axes, front)
        stack = moved.reshape(*moved.shape[: len(axes)], int(np.prod(moved.shape[len(axes) :])))
        parts, job = split_stack(stack, options, divisions, quantity, donor=donor)
        parts = parts.reshape(*parts.shape[:-1], *moved.shape[len(axes) :])
    return np.moveaxis(parts, front, axes), job


def split_lazily(
    values: Any,
    options: Options,
    divisions: tuple[Division, ...],
    quantity: Quantity,
    donor: DonorRecord | None,
) -> tuple[Any, Disaggregation]:
    """Split a Dask array lazily along its first axes. Only the model is fitted right away."""
    import dask
    import dask.array as da

    if values.dtype.kind not in "biuf" or np.isnan(values.shape).any():
        raise ValueError(f"data must hold real numbers, in a known shape, not {values.dtype}.")
    count = len(divisions)
    others = values.shape[count:]
    overview = None
    if values.size <= _MOST_SURVEYED:
        overview = _filled(values.compute()).reshape(*values.shape[:count], math.prod(others))
    # Unwrapping directions needs the extremes of the data, and each series in one chunk.
    if options.circular is not None:
        overview = np.array(dask.compute(da.nanmin(values), da.nanmax(values)), float)[:, None]
        turn = checked_directions(options, divisions, overview)
        series = values.rechunk({0: -1} | dict.fromkeys(range(1, values.ndim), "auto"))
        values = series.map_blocks(lambda block: unwrapped(_filled(block), turn), dtype=float)

    def read_blocks(chosen: list[SampleBlock]) -> Array:
        # Read each stretch of time once for all slices, which is quicker than slice by slice.
        if count == 1 and others:
            groups = groupby(chosen, key=lambda block: block[1])
            points = (
                values[window].vindex[
                    (slice(None), *np.unravel_index([n for n, _ in group], others))
                ]
                for window, group in groups
            )
            return np.concatenate([_filled(rows) for rows in dask.compute(*points)]).T
        wanted = (values[(*window, *np.unravel_index(layer, others))] for layer, window in chosen)
        return np.stack([_filled(block) for block in dask.compute(*wanted)], axis=-1)

    job = Disaggregation(
        options, divisions, read_blocks, overview, quantity, math.prod(others), donor
    )
    values = values.rechunk(_chunks(values, job))
    # Dask extends each chunk by a margin from its neighbours, so no chunk may be narrower than that
    # margin.
    depth = {axis: job.margin if values.numblocks[axis] > 1 else 0 for axis in range(count)}
    wide = da.overlap.overlap(values, depth, "none", allow_rechunk=False)
    starts = [np.cumsum([0, *sizes]).tolist() for sizes in values.chunks]
    finer = [
        tuple(np.diff([division.cut.first_part(cell) for cell in cells]).tolist())
        for division, cells in zip(divisions, starts, strict=False)
    ]
    periods = job.compared_periods(math.prod(others))
    compared = (
        None if periods is None else values[periods.ravel()].rechunk((-1, *values.chunks[1:]))
    )
    record = None
    if donor and donor.values.ndim > 1:
        record = da.asarray(donor.values).rechunk((-1, *values.chunks[1:]))
        # Otherwise Dask would copy the whole record into every task.
        job.donor = donor.without_values()
    parts = da.map_blocks(
        _split_chunk,
        wide,
        compared,
        record,
        dask.delayed(job, traverse=False),
        _Layout(starts, periods),
        chunks=(*finer, *values.chunks[count:]),
        meta=np.empty((0,) * values.ndim),
    )
    return parts.rechunk(parts.chunksize), job  # Zarr needs chunks of one size.


@dataclass(frozen=True, eq=False)
class _Layout:
    """The positions that every chunk needs.

    They are in a class, as Dask searches lists for tasks.
    """

    starts: list[list[int]]
    """Where the chunks begin along each axis."""
    compared_periods: Array | None


def chunk_sizes(
    shape: tuple[int, ...], given: tuple[int, ...], count: int, growth: int, margin: int
) -> tuple[int, ...]:
    """Choose chunk sizes that give few enough parts and are wide enough for their margins.

    The first ``count`` axes are split, which gives ``growth`` times as many values.
    """
    shortest = [2 * margin] * count + [1] * (len(shape) - count)
    longest = list(map(min, map(max, given, shortest), shape))
    # Separate the slices first, since they need no margins. Then halve the longest split axis until
    # a chunk is small enough.
    for axis in range(count, len(shape)):
        others = growth * math.prod(longest) // longest[axis]
        longest[axis] = min(longest[axis], max(1, _PARTS_A_CHUNK // others))
    while growth * math.prod(longest) > _PARTS_A_CHUNK and (
        free := [axis for axis in range(count) if longest[axis] >= 2 * shortest[axis]]
    ):
        axis = max(free, key=longest.__getitem__)
        longest[axis] = -(-longest[axis] // 2)
    return tuple(longest)


def _chunks(values: Any, job: Disaggregation) -> tuple[tuple[int, ...], ...]:
    import dask.array as da

    count, growth = len(job.shape), math.prod(division.cut.most for division in job.divisions)
    # Denton's method needs each series in one piece.
    margin = len(values) if job.donor else job.margin
    longest = chunk_sizes(values.shape, values.chunksize, count, growth, margin)
    return tuple(
        da.overlap.ensure_minimum_chunksize(min(job.margin, sum(sizes)), sizes)
        if axis < count
        else sizes
        for axis, sizes in enumerate(da.core.normalize_chunks(longest, values.shape))
    )


def _filled(block: Array) -> Array:
    return np.ma.filled(block.astype(float), np.nan)


def _split_chunk(
    block: Array,
    compared: Array,
    record: Array | None,
    job: Disaggregation,
    layout: _Layout,
    block_id: Any = None,
) -> Array:
    count, periods = len(job.shape), layout.compared_periods
    window = [
        slice(cells[n], cells[n + 1]) for cells, n in zip(layout.starts, block_id, strict=True)
    ]
    stack = _filled(block).reshape(*block.shape[:count], -1)
    pair = None if periods is None else (periods, _filled(compared).reshape(periods.size, -1))
    if job.donor:
        record = job.donor.values if record is None else _filled(record)
        record = record.reshape(len(record), -1)
    parts = job.parts(stack, tuple(window[:count]), pair, record)
    return parts.reshape(*parts.shape[:count], *block.shape[count:])
