"""The formats, in the order in which they are tried. Each returns None for a file of another."""

from collections.abc import Callable

from ..content import Content
from ..found import Found
from . import delimited, foreign, json_file, npy, parquet, well_log, workbook
from .archives import unpacked
from .grids import esri, gdal_file, gwyddion, matlab, netcdf, surfer

FORMATS: tuple[Callable[[Content], Found | None], ...] = (
    gdal_file.read,
    foreign.refuse,
    workbook.read,
    npy.read,
    netcdf.read,
    matlab.read,
    parquet.read,
    surfer.read,
    esri.read,
    gwyddion.read,
    well_log.read,
    json_file.read,
)


def read_content(content: Content) -> Found:
    content = unpacked(content)
    for read in FORMATS:
        if found := read(content):
            return found
    return delimited.read(content)
