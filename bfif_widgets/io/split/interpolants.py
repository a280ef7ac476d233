"""The interpolants for measured data, on the frame that ``Samples`` carry."""

from typing import Any

from ...core.cascade.cascade_curve import CascadeCurve
from ...core.cascade.cascade_surface import CascadeSurface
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


def cascade_curve(samples: Samples, **options: Any) -> CascadeCurve:
    periods, values = periods_in(samples)
    edges: Any = Zoned(periods.edges, periods.zone) if periods.zone else periods.edges
    return CascadeCurve(edges, values, **options)


def cascade_surface(samples: Samples, **options: Any) -> CascadeSurface:
    lattice, rows = pixels_of(samples)
    return CascadeSurface.from_grid(lattice.x_edges, lattice.y_edges, rows.T, **options)
