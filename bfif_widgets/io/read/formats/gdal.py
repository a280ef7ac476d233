"""GeoTIFF, greyscale PNG and SRTM tiles, through rasterio.

The driver is always named, since some of GDAL's other drivers would follow paths and URLs in a
file.
"""

import math
import re
import secrets
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from ....core.arrays import Array
from ....core.cf import valid_range
from ....core.crs import axes_of
from ....core.grid import Lattice, Raster, is_wkt
from ....core.meaning import Meaning, stated_meaning
from ..content import Content, check_cell_count, companions_of
from ..errors import ReadError, library
from ..tables import Reading

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TITLES = {"GTiff": "GeoTIFF", "PNG": "PNG", "SRTMHGT": "SRTM tile", "AAIGrid": "ESRI grid"}
_SUFFIXES = {"GTiff": ".tif", "PNG": ".png", "AAIGrid": ".asc"}
_TILE_NAME = re.compile(r"[NS]\d\d[EW]\d{3}", re.IGNORECASE)
_LARGEST_BLOCK = 2**27  # In bytes. GDAL unpacks a whole block to read one pixel of it.
_SETTINGS = {"GDAL_CACHEMAX": 2**26, "AAIGRID_DATATYPE": "Float64", "PROJ_NETWORK": "OFF"}


def driver_for(head: bytes, name: str) -> str | None:
    if head[:4] in _TIFF:
        return "GTiff"
    if head.startswith(b"\x89PNG"):
        return "PNG"
    return "SRTMHGT" if name.lower().endswith(".hgt") else None


def read_gdal(content: Content, driver: str | None = None) -> Raster | None:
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
        band = _chosen_band(file, content.reading)
        raster = _band_of(file, band, content.reading, content.companions, threading.Lock())
        return replace(raster, read=Raster.holding(raster.lattice, raster.z).read)


@contextmanager
def rasters_on_disk(
    path: Path, reading: Reading, may_be_several: bool = False
) -> Iterator[list[Raster]]:
    """Open a raster of any size for reading by windows, and yield a list of its bands.

    The list has only the chosen band, unless ``may_be_several`` is set. It is empty if the file is
    not a raster that GDAL reads here.
    """
    with open(path, "rb") as head:
        driver = driver_for(head.read(4), path.name) if path.is_file() else None
    if driver is None:
        yield []
        return
    reading.check_suits_a_grid()
    companions = _harmless(companions_of(path))
    if driver == "SRTMHGT":
        _tile_name(path.name)
    with _opening(driver) as rasterio, rasterio.open(path.absolute(), driver=driver) as file:
        bands = (
            _bands(file)
            if may_be_several and reading.sheet is None
            else [_chosen_band(file, reading)]
        )
        lock = threading.Lock()
        yield [_band_of(file, band, reading, companions, lock) for band in bands]


@contextmanager
def _opening(driver: str) -> Iterator[Any]:
    rasterio = library("rasterio", f"A {_TITLES[driver]}")
    # GDAL's error class has no public name in rasterio, and some of its errors are not wrapped.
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
    """Refuse side files that could do harm, since GDAL opens a mask with any driver."""
    if companions.get(".msk", _TIFF[0])[:4] not in _TIFF:
        raise ReadError("The .msk file beside the raster is no TIFF; remove it, or make it again.")
    return {ending: data for ending, data in companions.items() if data}


def _tile_name(name: str) -> str:
    if not (corner := _TILE_NAME.match(name)):
        raise ReadError("An SRTM tile is placed by its name; rename it, as in N46E007.hgt.")
    return f"{corner[0].upper()}.hgt"


def _band_of(
    file: Any, band: int, reading: Reading, companions: dict[str, bytes], lock: Any
) -> Raster:
    """Describe one band of an open file. Its values are read only when they are asked for."""
    title, place = _TITLES[file.driver], file.transform
    _check_band(file, band - 1, title)
    scale, offset = file.scales[band - 1], file.offsets[band - 1]

    def read(across: slice, along: slice) -> Array:
        window = (along.start, along.stop), (across.start, across.stop)
        with lock:  # The no-data value is stored unscaled, so mask before scaling.
            raw = file.read(band, window=window, masked=True)
        with np.errstate(all="ignore"):
            rows = raw.data.astype(float)
            if (scale, offset) != (1, 0):
                rows = rows * scale + offset
        rows[np.ma.getmaskarray(raw) | np.isinf(rows)] = np.nan
        return rows.T

    lattice = Lattice.of_pixels(
        (place.c, place.f), (place.a, place.e), (file.width, file.height), place.is_identity
    )
    crs = file.crs.to_wkt() if file.crs else from_prj(companions, reading)
    crs = crs if is_wkt(crs) else None
    names, unit = axes_of(crs)
    reading.notes.append(
        f"The {title.removeprefix('Geo')} has no georeference, so x and y count pixels."
        if place.is_identity
        else f"Read the {title}; each value is placed at its pixel’s centre."
    )
    units = unit, unit, file.units[band - 1] or ""
    dtype = None if file.driver == "AAIGrid" else file.dtypes[band - 1]
    colours = file.colormap(band) if file.colorinterp[band - 1].name == "palette" else None
    tags = {
        key.lower(): text.strip("{}[]()") for key, text in (file.tags() | file.tags(band)).items()
    }
    if "valid_range" in tags:
        tags["valid_range"] = re.split(r"[,\s]+", tags["valid_range"].strip())
    with np.errstate(all="ignore"):  # The range is rounded and scaled as the values are.
        ends = np.array(valid_range(tags), "f4" if dtype == "float32" else "f8").astype(float)
        limits = np.sort(ends * scale + offset)
    details = names, units, crs, file.nodata, dtype
    return Raster(
        lattice,
        read,
        *details,
        description=file.descriptions[band - 1] or "",
        colours=colours,
        valid_range=tuple(limits.tolist()) if np.isfinite(limits).any() else None,
        meaning=Meaning("classes", "file") if colours else stated_meaning(tags, ["area"], False),
    )


def _check_band(file: Any, index: int, title: str) -> None:
    place = file.transform
    if place.b or place.d:
        raise ReadError(f"The {title} is rotated; resample it to north up, as gdalwarp does.")
    if "complex" in file.dtypes[index]:
        raise ReadError(f"The {title} holds complex numbers, which are no heights.")
    if not (np.isfinite(place[:6]).all() and place.a and place.e):
        raise ReadError(f"The {title} states no sound size of its pixels.")
    block = math.prod(file.block_shapes[index]) * np.dtype(file.dtypes[index]).itemsize
    is_interleaved = file.count > 1 and getattr(file.interleaving, "name", "") != "band"
    if (block := block * (file.count if is_interleaved else 1)) > _LARGEST_BLOCK:
        raise ReadError(
            f"The {title} is stored in blocks of {block // 2**20:,} MB, past the limit of "
            f"{_LARGEST_BLOCK // 2**20} MB; copy it with gdal_translate -co TILED=YES."
        )
    check_cell_count(max(file.width, file.height))


def _bands(file: Any) -> list[int]:
    colors = [color.name for color in file.colorinterp]
    if "palette" in colors and file.driver == "PNG":
        raise ReadError("The PNG has a palette of colours, not heights; save it as greyscale.")
    return [n for n, color in zip(file.indexes, colors, strict=True) if color != "alpha"] or [1]


def _chosen_band(file: Any, reading: Reading) -> int:
    cause = f"The {_TITLES[file.driver]} has several bands"
    return int(reading.pick(list(map(str, _bands(file))), cause))


def from_prj(companions: dict[str, bytes], reading: Reading) -> str | None:
    if ".prj" not in companions:
        return None
    text = companions[".prj"].decode("utf-8-sig", "replace").strip()
    if not is_wkt(text):
        reading.notes.append("The .prj file beside it holds no plain WKT, so it was not used.")
        return None
    return text
