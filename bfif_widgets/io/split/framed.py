"""The interpolants for measured data, on the frame that ``Samples`` carry."""

from typing import Any

import numpy as np

from ...core.curve.moments import Zoned
from ...core.multiscale.multiscale_surface import MultiscaleSurface
from ..read.samples import Samples
from .of_samples import periods_in, pixels_of


def multiscale_surface(samples: Samples, **options: Any) -> MultiscaleSurface:
    """A file's grid stays that grid, however few of its cells have values."""
    if samples.lattice is None:
        return MultiscaleSurface.from_points(samples.points, samples.values, **options)
    lattice, rows = pixels_of(samples)
    return MultiscaleSurface.from_grid(lattice.x, lattice.y, rows.T, **options)


def to_cells(samples: Samples) -> tuple[Any, ...]:
    """``edges, means`` for a ``CascadeCurve``, or ``x_edges, y_edges, means`` for a surface.

    A series' stamps are taken as the starts of its periods. What has no sample is NaN.
    """
    if np.ndim(samples.points) == 2:
        lattice, rows = pixels_of(samples)
        return lattice.x_edges, lattice.y_edges, rows.T
    periods, values = periods_in(samples)
    return Zoned(periods.edges, periods.zone) if periods.zone else periods.edges, values
