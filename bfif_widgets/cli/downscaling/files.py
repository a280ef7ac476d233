"""From a file to the job for its kind. A raster loads neither pandas nor xarray."""

from ...core.samples import raster_of
from ...io.read.formats.gdal import rasters_on_disk
from ...io.read.formats.netcdf import is_netcdf, netcdf_on_disk
from ...io.read.no_data import raster_without_markers
from ...io.read.reader import checked_reading, degree_notes, parse_file, samples_in
from ...io.read.tables import Columns, Reading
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
    with open(job.file, "rb") as file:
        is_dataset = job.file.is_file() and is_netcdf(file.read(8))
    if is_dataset and reading.columns is None:
        with netcdf_on_disk(job.file, reading, job.output.resolve().parent) as dataset:
            from .datasets import split_dataset  # The reader has said if xarray is missing.

            return split_dataset(job, to, dataset, reading.notes)
    from ...io.read.whole_table import as_frame
    from .tables import split_table

    found, name = parse_file(job.file, reading)
    if isinstance(found, Columns) and (frame := as_frame(found, reading, job.by)) is not None:
        return split_table(job, to, frame, reading.notes)
    samples = samples_in(found, name, reading)
    raster = raster_of(samples)
    check_suits_pixels(job, raster.lattice, to)
    return split_pixels(job, to, [raster], samples.notes)
