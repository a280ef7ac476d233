"""`bfif FILE --downscale`: choosing the job that suits the kind of file.

The imports are local, so that a raster is split without loading pandas or xarray.
"""

from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ...core.messages import about
from ...core.samples import raster_of
from ...io.read.errors import ReadError
from ...io.read.formats.gdal import rasters_on_disk
from ...io.read.formats.netcdf import is_netcdf, netcdf_on_disk
from ...io.read.no_data import raster_without_markers
from ...io.read.reader import checked_reading, degree_notes, parse_file, samples_in
from ...io.read.tables import Columns, Reading
from ...measured.downscale.notes import LIKE_NEEDS_DATES
from ..jobs import GEOTIFF, Job
from .rasters import check_suits_pixels, split_pixels


def downscale_file(job: Job, to: int | str) -> None:
    """Split all that a file holds. Rasters and netCDF are streamed, and may be of any size."""
    reading = checked_reading(Reading(**job.reading, needs_text=bool(job.by)))
    with rasters_on_disk(job.file, reading, may_be_several=job.kind in GEOTIFF) as bands:
        if bands:
            check_suits_pixels(job, bands[0].lattice, to)
            bands = [raster_without_markers(band, reading) for band in bands]
            notes = [*reading.notes, *degree_notes(bands[0].names, bands[0].units)]
            return split_pixels(job, to, bands, notes)
    with ExitStack() as files:
        like = job.like and _finer_record(job, job.like, files)
        if _holds_netcdf(job.file) and reading.columns is None and not reading.at:
            folder = job.output.resolve().parent
            dataset = files.enter_context(netcdf_on_disk(job.file, reading, folder))
            # If xarray is missing, the reader has already raised an error that says so.
            from .datasets import split_dataset

            return split_dataset(job, to, dataset, reading.notes, like)
        from ...io.read.whole_table import as_frame
        from .tables import split_table

        found, name = parse_file(job.file, reading)
        if isinstance(found, Columns) and (frame := as_frame(found, reading, job.by)) is not None:
            return split_table(job, to, frame, reading.notes, like)
    samples = samples_in(found, name, reading)
    if samples.points.ndim == 1:
        raise ValueError("--at must leave a map for --downscale, which splits all series at once.")
    raster = raster_of(samples)
    check_suits_pixels(job, raster.lattice, to)
    return split_pixels(job, to, [raster], samples.notes)


def _holds_netcdf(path: Path) -> bool:
    with open(path, "rb") as file:
        return path.is_file() and is_netcdf(file.read(8))


def _finer_record(job: Job, path: Path, files: ExitStack) -> Any:
    """Read the file given with --like.

    It may be formatted differently from the data, so the reading flags are used only if it cannot
    be read without them.
    """
    from ...io.read.whole_table import as_frame

    def read(names: Iterable[str]) -> Any:
        flags = {name: job.reading[name] for name in names if name in job.reading}
        reading = checked_reading(Reading(**flags, needs_text=bool(job.by)))
        if _holds_netcdf(path):
            return files.enter_context(netcdf_on_disk(path, reading, job.output.resolve().parent))
        found, _ = parse_file(path, reading)
        if isinstance(found, Columns):
            by = [name for name in job.by if name in found.header]
            if (frame := as_frame(found, reading, by)) is not None:
                return frame
        raise ValueError(LIKE_NEEDS_DATES)

    try:
        with suppress(ReadError):
            return read(["zone", "missing"])
        return read(job.reading.keys() - {"columns", "sheet", "at"})
    except ReadError as error:
        raise ValueError(about("like", f"{path.name}: {error.cause.rstrip('.')}.")) from None
