"""ESRI ASCII grids: a header of keys, then rows of cells from north to south."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....frame import Lattice
from ...content import Content
from ...errors import ReadError
from ...found import Heights
from ...numbers import free_numbers
from . import gdal_file
from .projection import axes_of, from_prj

_KEYS = r"ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata_value"
_ENTRY = re.compile(rf"\s*({_KEYS})[ \t]+(\S+)", re.IGNORECASE)


def read(content: Content) -> Heights | None:
    header, end = {}, 0
    while entry := _ENTRY.match(content.text, end):
        header[entry[1].lower().replace("centre", "center")], end = entry[2], entry.end()
    if not {"ncols", "nrows"} <= set(header):
        return None
    if {".aux.xml", ".msk"} & set(content.companions):  # Only GDAL knows all that these can say.
        return gdal_file.read(content, "AAIGrid")
    stated: dict[str, Any] = dict(
        zip(header, free_numbers(" ".join(header.values()), len(header)).tolist(), strict=True)
    )
    axes = []
    for name, count in (("x", stated["ncols"]), ("y", stated["nrows"])):
        step: Any = stated.get(f"d{name}", stated.get("cellsize", np.nan))
        first: Any = stated.get(f"{name}llcenter", stated.get(f"{name}llcorner", np.nan) + step / 2)
        if not (np.isfinite(first) and step > 0 and count >= 1 and count.is_integer()):
            raise ReadError(f"The ESRI header lacks a sound size, cellsize or {name}llcorner.")
        axes.append((first, step, int(count)))
    z = free_numbers(content.text[end:], axes[0][2] * axes[1][2]).reshape(axes[1][2], -1)
    (west, dx, columns), (south, dy, rows) = axes
    corner = (
        stated.get("xllcorner", west - dx / 2),
        stated.get("yllcorner", south - dy / 2) + dy * rows,
    )
    x, y = (first + step * np.arange(count) for first, step, count in axes)
    lattice = replace(Lattice.of_pixels(corner, (dx, -dy), (columns, rows)), x=x, y=y[::-1])
    content.reading.notes.append("Read an ESRI grid; each height is at its cell’s centre.")
    crs, no_data = from_prj(content.companions, content.reading), stated.get("nodata_value")
    names, unit = axes_of(crs)
    z = np.where(z == no_data, np.nan, z)
    return Heights.on(lattice, z, names, (unit, unit, ""), crs, no_data)
