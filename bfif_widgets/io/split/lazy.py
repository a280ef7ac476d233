"""Downscaling on Dask. The bank is learnt at once; each chunk is then a task of its own."""

import math
from typing import Any

import dask
import dask.array as da
import numpy as np

from ...core.arrays import Array
from ...core.cascade.engine.sampling import Block
from .job import Division, Job, Request

_PARTS_A_CHUNK = 2**23  # 64 MB.


def split_lazily(values: Any, request: Request, divisions: tuple[Division, ...]) -> tuple[Any, Job]:
    """The axes to split come first."""
    if values.dtype.kind not in "biuf" or np.isnan(values.shape).any():
        raise ValueError(f"data must hold real numbers, in a known shape, not {values.dtype}.")
    count = len(divisions)
    others = values.shape[count:]

    def read_blocks(chosen: list[Block]) -> Array:
        wanted = (values[(*window, *np.unravel_index(layer, others))] for layer, window in chosen)
        return np.stack([_filled(block) for block in dask.compute(*wanted)], axis=-1)

    job = Job(request, divisions, read_blocks, math.prod(others))
    values = values.rechunk(_chunks(values, job))
    # Dask widens each chunk by its neighbours' rims, which no chunk may be narrower than.
    depth = {axis: job.margin if values.numblocks[axis] > 1 else 0 for axis in range(count)}
    wide = da.overlap.overlap(values, depth, "none", allow_rechunk=False)
    starts = [np.cumsum([0, *sizes]).tolist() for sizes in values.chunks]
    finer = [
        tuple(np.diff([own.cut.first_part(cell) for cell in cells]).tolist())
        for own, cells in zip(divisions, starts, strict=False)
    ]
    parts = wide.map_blocks(
        _split_chunk,
        dask.delayed(job, traverse=False),
        _Starts(starts),
        chunks=(*finer, *values.chunks[count:]),
        meta=np.empty((0,) * values.ndim),
    )
    return parts.rechunk(parts.chunksize), job  # Zarr needs chunks of one size.


class _Starts:
    """Where the chunks begin along each axis. Dask would search a bare list for tasks."""

    def __init__(self, along: list[list[int]]) -> None:
        self.along = along


def _chunks(values: Any, job: Job) -> tuple[tuple[int, ...], ...]:
    """The given chunks: cut where their parts would be too many, and joined where too narrow."""
    count, growth = len(job.shape), math.prod(own.cut.most for own in job.divisions)
    longest = list(values.chunksize)
    shortest = [2 * job.margin] * count + [1] * (values.ndim - count)
    # Slices are cut apart first, since that costs no rims.
    for axes in (range(count, values.ndim), range(count)):
        while growth * math.prod(longest) > _PARTS_A_CHUNK and (
            free := [axis for axis in axes if longest[axis] >= 2 * shortest[axis]]
        ):
            axis = max(free, key=longest.__getitem__)
            longest[axis] = -(-longest[axis] // 2)
    chunks = da.core.normalize_chunks(tuple(map(max, longest, shortest)), values.shape)
    return tuple(
        da.overlap.ensure_minimum_chunksize(min(least, sum(sizes)), sizes)
        for least, sizes in zip(shortest, chunks, strict=True)
    )


def _filled(block: Array) -> Array:
    return np.ma.filled(block.astype(float), np.nan)


def _split_chunk(block: Array, job: Job, starts: _Starts, block_id: Any = None) -> Array:
    count = len(job.shape)
    own = [slice(cells[n], cells[n + 1]) for cells, n in zip(starts.along, block_id, strict=True)]
    others = [cells[-1] for cells in starts.along[count:]]
    layers = np.arange(math.prod(others)).reshape(others)[tuple(own[count:])]
    stack = _filled(block).reshape(*block.shape[:count], -1)
    parts = job.parts(stack, tuple(own[:count]), layers.reshape(-1))
    return parts.reshape(*parts.shape[:count], *layers.shape)
