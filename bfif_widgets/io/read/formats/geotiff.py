"""GeoTIFF, through rasterio, which is an optional extra."""

import warnings
from typing import Any

import numpy as np

from ..content import Content, check_cell_count
from ..errors import ReadError
from ..found import Heights, Reading


def import_rasterio() -> Any:
    try:
        import rasterio
    except ImportError:
        raise ReadError(
            "GeoTIFF needs rasterio: run pip install rasterio, or pip install '.[geotiff]' in the "
            "project's folder."
        ) from None
    return rasterio


def read(content: Content) -> Heights | None:
    if content.data[:4] not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return None
    rasterio = import_rasterio()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.MemoryFile(content.data) as memory, memory.open(driver="GTiff") as file:
                return _band(file, content.reading)
    except rasterio.errors.RasterioError as error:
        raise ReadError(f"The file is not a readable GeoTIFF ({error}).") from error


def _band(file: Any, reading: Reading) -> Heights:
    check_cell_count(file.width * file.height)
    bands = [str(band) for band in file.indexes]
    band = bands[0] if len(bands) == 1 else str(reading.sheet)
    if band not in bands:
        raise ReadError(
            f"The GeoTIFF has {len(bands)} bands; pass sheet= with one.", "sheet", bands
        )
    place, index = file.transform, bands.index(band)
    if place.b or place.d:
        raise ReadError("The GeoTIFF is rotated; resample it to north up, as gdalwarp does.")
    if "complex" in file.dtypes[index]:
        raise ReadError("The GeoTIFF holds complex numbers, which are no heights.")
    z = file.read(index + 1, masked=True).astype(float).filled(np.nan)
    z = z * file.scales[index] + file.offsets[index]
    x = place.c + place.a * (np.arange(file.width) + 0.5)
    y = place.f + place.e * (np.arange(file.height) + 0.5)
    names, unit = ("x", "y", "z"), ""
    if file.crs and file.crs.is_geographic:
        names, unit = ("longitude", "latitude", "z"), "°"
    elif file.crs:
        unit = {"metre": "m", "meter": "m", "unknown": ""}.get(
            file.crs.linear_units, file.crs.linear_units
        )
    reading.notes.append(
        "The TIFF has no georeference, so x and y count pixels."
        if place.is_identity
        else "Read a GeoTIFF; each height is at its pixel’s centre."
    )
    crs = file.crs.to_wkt() if file.crs else None
    return Heights(x, y, z, names, (unit, unit, file.units[index] or ""), crs, file.nodata)
