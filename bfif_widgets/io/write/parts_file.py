"""Writing the parts of means or totals."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.cascade.cascade_curve import CascadeCurve
from ...core.cascade.cascade_surface import CascadeSurface
from ...core.cascade.engine.descent import Window
from ...core.surface.grid import Grid
from ..frame import Lattice
from ..read.samples import Samples
from .atomic import PathLike
from .csv_file import write_table
from .grid_file import GRID_FORMATS, described_as, write_raster
from .mesh_file import MESH_FORMATS, save_triangles
from .raster import Progress, Raster, marker_for, type_for


def write_pixels(path: PathLike, raster: Raster, names: Sequence[str], progress: Progress) -> str:
    """As a grid, a mesh or a table. Returns what its user must be told."""
    lattice, kind = raster.lattice, Path(path).suffix.lower()
    if kind in GRID_FORMATS:
        write_raster(path, raster if lattice.is_raster else raster.north_up, progress)
    elif kind in MESH_FORMATS:
        across, up = np.argsort(lattice.x), np.argsort(lattice.y)
        z = raster.read(*(slice(0, n) for n in lattice.shape)).T[np.ix_(across, up)]
        return save_triangles(path, Grid(lattice.x[across], lattice.y[up], z).mesh())
    else:
        strips = (
            lattice.part(*window).samples_of(rows) for window, rows in raster.strips(progress)
        )
        write_table(path, names, ([*points.T, values] for points, values in strips))
    return ""


def write_parts(
    path: PathLike,
    cascade: CascadeCurve | CascadeSurface,
    factor: int,
    window: Window,
    totals: bool,
    like: Samples,
    progress: Progress,
) -> str:
    """``window`` picks a surface's pixels. Each of ``totals`` is shared among its parts."""
    count = factor**cascade.dimensions if totals else 1
    names = like.labels or tuple("xyz"[: cascade.dimensions + 1])
    if isinstance(cascade, CascadeCurve):
        stamps, parts = cascade.refined_columns(factor)
        write_table(path, names, [[stamps, parts / count]], cascade.zone, progress, len(parts))
        return ""
    own: Any = like.lattice or Lattice.around(np.zeros(1), np.zeros(1))
    x, y = cascade.x_edges, cascade.y_edges
    whole = Lattice(x[1:], y[1:], x, y, own.is_raster, own.is_image)
    cells, parts = cascade.cells[window], cascade.parts(factor, window) / count
    if np.isnan(cells).all():
        raise ValueError("No pixel in sight has a value; move the map first.")
    kind = type_for(cells)
    no_data = marker_for(like.no_data, np.nanmin(parts), np.nanmax(parts), kind)
    raster = Raster(whole.part(*window).cut(factor), lambda *part: parts[part], no_data, type=kind)
    return write_pixels(path, described_as(raster, like), names, progress)
