"""Downscaling what a file holds: a series of periods, or a raster of any size."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Array, Window, frozen
from ...core.datetimes import Zoned
from ...core.grid import Raster
from ...core.messages import about, warn
from ...core.samples import Samples, meaning_of, notes_apart_from_meaning, raster_of, with_units
from ...core.validation import MAX_GRID_NODES, real_array, shown
from ..automatic_bounds import Quantity
from ..bounds import Bounds
from ..cascade.sample import SampleBlock
from ..cascade.splitting import reader_of_parts
from .notes import MAY_BE_TOTALS
from .options import Options
from .periods import Periods
from .pipeline import (
    NO_VALUES,
    Disaggregation,
    Division,
    check_part_count,
    checked_directions,
    split_stack,
    with_slots,
)
from .stamps import periods_in, years_as_periods


def to_cells(samples: Samples) -> tuple[Any, ...]:
    """Take samples as the means of periods or pixels, in the form that the cascade needs.

    Parameters
    ----------
    samples : Samples
        A series, whose stamps are the starts of its periods, or a grid.

    Returns
    -------
    tuple of ndarray
        The ``edges, means`` of a ``CascadeCurve``, or the ``x_edges, y_edges, means`` of a
        ``CascadeSurface``. What has no sample is NaN.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> edges, means = bfif.to_cells(bfif.read_samples({"t": [0, 1, 2, 4], "y": [5, 6, 7, 8]}))
    >>> edges.tolist(), means.tolist()
    ([0.0, 1.0, 2.0, 3.0, 4.0, 5.0], [5.0, 6.0, 7.0, nan, 8.0])
    """
    if np.ndim(samples.points) == 2:
        raster = raster_of(samples)
        return raster.lattice.x_edges, raster.lattice.y_edges, raster.z
    periods, values = periods_in(samples)
    return Zoned(periods.edges, periods.zone) if periods.zone else periods.edges, values


def downscale_samples(samples: Samples, options: Options, dims: Any) -> Samples:
    """Split the periods or pixels of ``Samples``. The notes go into the result."""
    if dims is not None:
        raise ValueError(about("dims", f"must be left out for Samples, not {shown(dims)}."))
    name = samples.labels[-1] if samples.labels else ""
    if isinstance(options.totals, tuple):
        raise ValueError(about("totals", "may list names only for a table or a Dataset."))
    options = replace(options.of(name, meaning_of(samples)), keeps_fill_values=True)
    if np.ndim(samples.points) == 1:
        samples = replace(samples, values=real_array("data", samples.values))
        periods = periods_in(samples, options.label)[0]
        periods = periods if options.is_factor else years_as_periods(samples.points) or periods
        values = with_slots(samples.values, periods.slots, len(periods))
        stamps, parts, job = downscale_series(periods, values, options, name, samples)
        is_known, notes = np.isfinite(parts), [*periods.notes, *job.notes]
        points, values, lattice = stamps[is_known], parts[is_known], None
    else:
        raster = raster_of(samples)
        check_part_count(math.prod(raster.lattice.shape) * options.factor**2, MAX_GRID_NODES)
        fine, split = downscale_raster(raster, options)
        notes = split.notes if split else []
        lattice = replace(fine.lattice, is_raster=True)
        points, values = lattice.samples_of(fine.z)
    # Warn as well, since a note is easily missed and the sums would be wrong.
    if MAY_BE_TOTALS in notes:
        warn(MAY_BE_TOTALS, stacklevel=3)
    return replace(
        samples,
        points=frozen(points),
        values=frozen(values),
        notes=(*notes_apart_from_meaning(samples), *notes),
        lattice=lattice,
        period=None,
        preview=None,
        label=options.label,
        meaning=options.taken.name,
        meaning_basis=options.taken.basis,
        valid_range=None,
        below_limit=None,
    )


def downscale_series(
    periods: Periods, values: Array, options: Options, name: str = "", given: Samples | None = None
) -> tuple[Array, Array, Disaggregation]:
    """Split one value for each period, and return the stamps and values of all parts.

    ``given`` are the samples that the values came from. Their file may state a valid range or a
    time zone.
    """
    edges, division = periods.cut(options)
    donor = None
    if options.like is not None:
        # This module imports pandas, which is slow to load and which a raster does not need.
        from .like import Like

        like = Like.of(options, data_are_in_utc=bool(given and given.is_in_utc))
        donor = like.donor_record(periods, division, name, values, options)
    quantity = Quantity(name, Bounds(*(given and given.valid_range) or ()))
    parts, job = split_stack(values[:, None], options, (division,), quantity, donor=donor)
    return periods.stamps(edges, options.label), parts[:, 0], job


def downscale_raster(raster: Raster, options: Options) -> tuple[Raster, Disaggregation | None]:
    """Split a raster of any size. A window of the result is computed only when it is read.

    Classes are only repeated, which needs no ``Disaggregation``.
    """
    if options.repeats:
        return _repeated(raster, options.factor), None
    lattice, factor, overview = raster.lattice, options.factor, raster.statistics.overview
    divisions = (
        Division.between(lattice.y_edges, factor, lattice.y, raster.has_latitudes),
        Division.between(lattice.x_edges, factor, lattice.x, False),
    )
    if options.circular is not None:
        checked_directions(options, divisions, overview)
    if not overview.size:
        raise ValueError(NO_VALUES)

    # The cascade takes a map as (rows, columns), as a file stores it.
    def rows(window: Window) -> Array:
        return raster.read(*window[::-1]).T

    def read_blocks(chosen: list[SampleBlock]) -> Array:
        return np.stack([rows(window) for _, window in chosen], axis=-1)

    def parts_of(cells: Window) -> Array:
        return job.parts(rows(job.surroundings(cells[::-1]))[..., None], cells[::-1])[..., 0].T

    name = with_units(raster.names, raster.units)[-1]
    quantity = Quantity(name, Bounds(*raster.valid_range or ()))
    job = Disaggregation(options, divisions, read_blocks, overview, quantity)
    return raster.refined(factor, reader_of_parts(parts_of, factor), bool(options.totals)), job


def _repeated(raster: Raster, factor: int) -> Raster:
    """Cut every pixel into parts that repeat it, in the raster's own type."""

    def parts_of(cells: Window) -> Array:
        return raster.read(*cells).repeat(factor, 0).repeat(factor, 1)

    return replace(
        raster, lattice=raster.lattice.cut(factor), read=reader_of_parts(parts_of, factor)
    )
