"""Downscaling along some axes of an array, in memory or on Dask."""

import numbers
from typing import Any

import numpy as np

from ...core.validation import real_array, shown
from .job import Division, Job, Request, split_stack


def downscale_array(data: Any, request: Request, dims: Any) -> tuple[Any, list[str]]:
    values = data if _is_lazy(data) else real_array("data", data)
    if dims is None and values.ndim not in (1, 2):
        raise ValueError(
            f"data must have one or two dimensions unless dims picks them, not {values.ndim}."
        )
    axes = _axes(dims, values.ndim)
    divisions = tuple(Division.evenly(values.shape[axis], request.factor) for axis in axes)
    parts, job = split_axes(values, axes, divisions, request)
    if np.ma.isMaskedArray(data):
        parts = np.ma.masked_array(parts, np.isnan(parts))
    return parts, list(job.notes())


def _axes(dims: Any, count: int) -> tuple[int, ...]:
    axes = range(count) if dims is None else list(dims) if np.iterable(dims) else [dims]
    if all(isinstance(axis, numbers.Integral) and -count <= int(axis) < count for axis in axes):
        distinct = sorted({int(axis) % count for axis in axes})
        if len(distinct) == len(axes) in (1, 2):
            return tuple(distinct)
    raise ValueError(f"dims must be one or two of the array's {count} axes, not {shown(dims)}.")


def _is_lazy(data: Any) -> bool:
    return hasattr(data, "__dask_graph__") and hasattr(data, "chunks")


def split_axes(
    values: Any, axes: tuple[int, ...], divisions: tuple[Division, ...], request: Request
) -> tuple[Any, Job]:
    """The other axes number the slices, each of which gets a draw of its own."""
    front = tuple(range(len(axes)))
    if _is_lazy(values):
        from .lazy import split_lazily

        parts, job = split_lazily(np.moveaxis(values, axes, front), request, divisions)
    else:
        moved = np.moveaxis(real_array("data", values), axes, front)
        stack = moved.reshape(*moved.shape[: len(axes)], int(np.prod(moved.shape[len(axes) :])))
        parts, job = split_stack(stack, request, divisions)
        parts = parts.reshape(*parts.shape[:-1], *moved.shape[len(axes) :])
    return np.moveaxis(parts, front, axes), job
