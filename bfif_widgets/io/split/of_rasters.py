"""A raster's parts as a raster, of which any window is computed only when it is read."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Array
from ...core.cascade.engine.descent import Window
from ...core.cascade.engine.sampling import Block
from ...core.cascade.splitting import covering
from ..frame import Lattice
from .job import Job, Request
from .of_samples import divisions_of


def job_for(lattice: Lattice, read: Callable[[Window], Array], request: Request) -> Job:
    def read_blocks(chosen: list[Block]) -> Array:
        return np.stack([read(window) for _, window in chosen], axis=-1)

    return Job(request, divisions_of(lattice, request.factor), read_blocks)


def reader_of_parts(job: Job, read: Callable[[Window], Array]) -> Callable[[slice, slice], Array]:
    """For rows and columns of the parts, which need not begin or end with a cell."""
    factor = job.request.factor

    def parts(*wanted: slice) -> Array:
        cells, kept = covering(wanted, factor)
        return job.parts(read(job.surroundings(cells))[..., None], cells)[..., 0][kept]

    return parts
