"""Downscaling a netCDF file, and writing the result as netCDF, as a table or as raster bands."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.cf import bounds_in
from ...core.coordinates import direction_of_axis, map_axes
from ...core.grid import Lattice, Raster
from ...core.samples import with_units
from ...core.validation import check_refined_size
from ...io.read.errors import ReadError
from ...io.read.formats.objects import crs_of
from ...io.write.datasets import write_dataset
from ...io.write.files import Progress, check_room
from ...io.write.grids import write_pixels
from ...io.write.tables import write_frame
from ...measured.downscale.axes import split_dims
from ...measured.downscale.report import Report
from ...measured.downscale.xarray import downscale_xarray, in_chunks
from ..jobs import GEOTIFF, Job, progress_bar
from .findings import report_splits


def split_dataset(job: Job, to: int | str, dataset: Any, notes: Sequence[str], like: Any) -> None:
    options, found = job.options(to, like), Report()
    if job.by:
        raise ValueError("--by is for tables; a netCDF file's other dimensions are kept anyway.")
    with warnings.catch_warnings():
        # These come from xarray and netCDF4, and users cannot act on them.
        warnings.simplefilter("ignore")
        dims = split_dims(dataset, options, job.dims or None)
        fine = downscale_xarray(in_chunks(dataset, options, dims), options, dims, found)
        names = [name for name in fine.data_vars if name not in bounds_in(fine)]
        arrays = [fine[name] for name in names if set(dims) <= set(fine[name].dims)]
        check_room(job.output, sum(array.size for array in arrays), np.dtype("float32").itemsize)
        with progress_bar(f"Writing {job.output.name}") as progress:
            written = _write_dataset(job, fine, arrays, dataset, len(dims) == 1, progress)
        size = " × ".join(f"{n:,}" for n in max(arrays, key=np.size).shape)
        report_splits(job, [*notes, written], found, f"{size} values", str(arrays[0].dims[0]))


def _write_dataset(
    job: Job, fine: Any, arrays: list[Any], given: Any, is_series: bool, progress: Progress
) -> str:
    if job.kind == ".nc":
        return write_dataset(job.output, fine, given, job.file, progress)
    if is_series:
        job.check_suits_a_series()
        check_refined_size(1, max(array.size for array in arrays))
        titles = {
            array.name: with_units([str(array.name)], [array.attrs.get("units", "")])[0]
            for array in arrays
        }
        table = fine[list(titles)].reset_coords(drop=True).to_dataframe().reset_index()
        write_frame(
            job.output, table.rename(columns=titles), table.shape[1] - len(titles), progress
        )
        return ""
    job.check_suits_a_surface()
    if len(arrays) > 1:
        names = [str(array.name) for array in arrays]
        raise ReadError(f"{job.kind} holds one variable", "sheet", names, "pass sheet=")
    first, *others = _as_bands(arrays[0], given[arrays[0].name].encoding.get("dtype"))
    if others and job.kind not in GEOTIFF:
        raise ValueError(
            f"{job.file.name} holds several maps, so --output must end in .nc or .tif."
        )
    return write_pixels(job.output, first, progress, others)


def _as_bands(array: Any, stored: Any) -> list[Raster]:
    """Make a raster of each map in a DataArray. Its values are read only when it is written."""
    ways = [dim for dim in array.dims if direction_of_axis(array, dim)]
    across, down = map_axes(array, ways if len(ways) == 2 else list(array.dims)[-2:])
    array = array.transpose(..., across, down)
    parts = array[across], array[down], array
    names, units = (
        (*map(str, (across, down, array.name)),),
        tuple(str(part.attrs.get("units", "")) for part in parts),
    )
    x, y = (axis.values.astype(float) for axis in parts[:2])
    lattice = Lattice.around(x, y, is_raster=True)
    details = names, units, crs_of(array), np.nan, "float32" if stored == np.float32 else "float64"

    def band(index: tuple[int, ...]) -> Raster:
        labels = (
            f"{dim} {array[dim].values[n]}" for dim, n in zip(array.dims, index, strict=False)
        )
        raster = Raster(lattice, lambda *window: array.variable[(*index, *window)].values, *details)
        return replace(raster.north_up, description=", ".join(labels))

    return [band(index) for index in np.ndindex(array.shape[:-2])]
