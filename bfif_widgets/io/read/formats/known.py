"""The formats, in the order in which they are tried. Each returns None for a file of another."""

from collections.abc import Callable

from ..content import Content
from ..found import Found
from . import delimited, esri, geotiff, gwyddion, json_file, npy, surfer, workbook
from .archives import unpacked

FORMATS: tuple[Callable[[Content], Found | None], ...] = (
    workbook.read,
    npy.read,
    geotiff.read,
    surfer.read,
    esri.read,
    gwyddion.read,
    json_file.read,
)


def read_content(content: Content) -> Found:
    content = unpacked(content)
    for read in FORMATS:
        if found := read(content):
            return found
    return delimited.read(content)
