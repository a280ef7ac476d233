"""GeoTIFF, greyscale PNG and SRTM tiles, through rasterio.

The driver is always named, since others of GDAL's would follow addresses in a file.
"""

import math
import re
import secrets
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from .....core.arrays import Array
from ....frame import Lattice, is_wkt
from ...content import Content, check_cell_count, companions_of
from ...errors import ReadError
from ...found import Heights, Reading
from ..extra import library
from .projection import axes_of, from_prj

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TITLES = {"GTiff": "GeoTIFF", "PNG": "PNG", "SRTMHGT": "SRTM tile", "AAIGrid": "ESRI grid"}
_SUFFIXES = {"GTiff": ".tif", "PNG": ".png", "AAIGrid": ".asc"}
_TILE_NAME = re.compile(r"[NS]\d\d[EW]\d{3}", re.IGNORECASE)
_LARGEST_BLOCK = 2**26  # Bytes. GDAL unpacks a whole block to give one pixel of it.
_SETTINGS = {"GDAL_CACHEMAX": 2**26, "AAIGRID_DATATYPE": "Float64", "PROJ_NETWORK": "OFF"}


def driver_for(head: bytes, name: str) -> str | None:
    if head[:4] in _TIFF:
        return "GTiff"
    if head.startswith(b"\x89PNG"):
        return "PNG"
    return "SRTMHGT" if name.lower().endswith(".hgt") else None


def read(content: Content, driver: str | None = None) -> Heights | None:
    driver = driver or driver_for(content.data, content.name)
    if driver is None:
        return None
    name = f"data{_SUFFIXES[driver]}" if driver in _SUFFIXES else _tile_name(content.name)
    with _opening(driver) as rasterio, ExitStack() as files:
        folder = secrets.token_hex(8)
        for ending, data in _harmless(content.companions).items():
            beside = (
                name + ending if ending in (".aux.xml", ".msk") else PurePath(name).stem + ending
            )
            files.enter_context(rasterio.MemoryFile(data, dirname=folder, filename=beside))
        memory = files.enter_context(
            rasterio.MemoryFile(content.data, dirname=folder, filename=name)
        )
        file = files.enter_context(memory.open(driver=driver))
        check_cell_count(file.width * file.height)
        band = Band(file, content.reading, content.companions)
        rows = band.read((slice(0, file.height), slice(0, file.width)))
        return Heights.on(band.lattice, rows, band.names, band.units, band.crs, band.no_data)


@contextmanager
def open_band(path: Path, driver: str, reading: Reading) -> Iterator["Band"]:
    """A raster on disk, of any size, to be read a window at a time."""
    companions = _harmless(companions_of(path))
    if driver == "SRTMHGT":
        _tile_name(path.name)
    with _opening(driver) as rasterio, rasterio.open(path.absolute(), driver=driver) as file:
        yield Band(file, reading, companions)


@contextmanager
def _opening(driver: str) -> Iterator[Any]:
    rasterio = library("rasterio", f"A {_TITLES[driver]}")
    # GDAL's own errors have no public name, and some reach us unwrapped.
    of_gdal = getattr(getattr(rasterio, "_err", None), "CPLE_BaseError", UnicodeError)
    faults = (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError, of_gdal)
    try:
        with warnings.catch_warnings(), rasterio.Env(**_SETTINGS):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            yield rasterio
    except faults as error:
        reason = re.sub(r"/vsimem/[^/]*/", "", str(error.__cause__ or error))
        raise ReadError(f"The file is not a readable {_TITLES[driver]} ({reason}).") from error


def _harmless(companions: dict[str, bytes]) -> dict[str, bytes]:
    """GDAL opens a mask with any driver."""
    if companions.get(".msk", _TIFF[0])[:4] not in _TIFF:
        raise ReadError("The .msk file beside the raster is no TIFF; remove it, or make it again.")
    return {ending: data for ending, data in companions.items() if data}


def _tile_name(name: str) -> str:
    if not (corner := _TILE_NAME.match(name)):
        raise ReadError("An SRTM tile is placed by its name; rename it, as in N46E007.hgt.")
    return f"{corner[0].upper()}.hgt"


class Band:
    """One band of an open raster, with its frame. Any thread may read it."""

    def __init__(self, file: Any, reading: Reading, companions: dict[str, bytes]) -> None:
        self._file, self._lock, title = file, threading.Lock(), _TITLES[file.driver]
        self._index = _chosen_band(file, reading, title)
        own, place = self._index - 1, file.transform
        if place.b or place.d:
            raise ReadError(f"The {title} is rotated; resample it to north up, as gdalwarp does.")
        if "complex" in file.dtypes[own]:
            raise ReadError(f"The {title} holds complex numbers, which are no heights.")
        if not (np.isfinite(place[:6]).all() and place.a and place.e):
            raise ReadError(f"The {title} states no sound size of its pixels.")
        self.type = np.dtype(file.dtypes[own])
        block = math.prod(file.block_shapes[own]) * self.type.itemsize * file.count
        if block > _LARGEST_BLOCK:
            raise ReadError(
                f"The {title} is stored in blocks of {block // 2**20:,} MB, past the limit of "
                f"{_LARGEST_BLOCK // 2**20} MB; copy it with gdal_translate -co TILED=YES."
            )
        check_cell_count(max(file.width, file.height))
        self.scale, self.offset, self.no_data = file.scales[own], file.offsets[own], file.nodata
        self.lattice = Lattice.of_pixels(
            (place.c, place.f), (place.a, place.e), (file.width, file.height), place.is_identity
        )
        self.crs = file.crs.to_wkt() if file.crs else from_prj(companions, reading)
        self.crs = self.crs if is_wkt(self.crs) else None
        self.names, across = axes_of(self.crs)
        self.units = (across, across, file.units[own] or "")
        reading.notes.append(
            f"The {title.removeprefix('Geo')} has no georeference, so x and y count pixels."
            if place.is_identity
            else f"Read the {title}; each value is placed at its pixel’s centre."
        )

    def read(self, window: tuple[slice, ...]) -> Array:
        """Scaled, with NaN for no-data. A no-data value is a raw one, so the mask comes first."""
        ranges = tuple((part.start, part.stop) for part in window)
        with self._lock:
            raw = self._file.read(self._index, window=ranges, masked=True)
        with np.errstate(all="ignore"):
            values = raw.data.astype(float)
            if (self.scale, self.offset) != (1, 0):
                values = values * self.scale + self.offset
        values[np.ma.getmaskarray(raw) | np.isinf(values)] = np.nan
        return values


def _chosen_band(file: Any, reading: Reading, title: str) -> int:
    colors = [color.name for color in file.colorinterp]
    if "palette" in colors and file.driver == "PNG":
        raise ReadError("The PNG has a palette of colours, not heights; save it as greyscale.")
    bands = [str(n) for n, color in zip(file.indexes, colors, strict=True) if color != "alpha"]
    return int(reading.pick(bands or ["1"], f"The {title} has several bands"))
