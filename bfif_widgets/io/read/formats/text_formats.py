"""Text with a header of its own: ESRI and Surfer grids, Gwyddion matrices and LAS well logs."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.crs import axes_of
from ....core.grid import Lattice, Raster
from ..cells import either_number
from ..content import Content
from ..errors import ReadError
from ..numbers import free_numbers
from ..tables import Column, Columns, raster_at
from .gdal import from_prj, read_gdal

_ESRI_KEYS = r"ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata_value"
_ESRI_ENTRY = re.compile(rf"\s*({_ESRI_KEYS})[ \t]+(\S+)", re.IGNORECASE)

_SURFER_BLANK = 1.7014e38  # Surfer marks a blank node with this value or a larger one.

_METRES = {"km": 1e3, "m": 1, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "μm": 1e-6, "um": 1e-6}
_METRES |= {"nm": 1e-9, "Å": 1e-10, "pm": 1e-12}
# The keys are in the user's language, but they always come in this order.
_GWYDDION_HEADER = re.compile(
    r"\s*#[^:\n]*:(?P<channel>.*)\n"
    r"#(?P<key>[^:\n]*): *(?P<width>[\d.,eE+-]+) *(?P<across>\S*) *\n"
    r"#[^:\n]*: *(?P<height>[\d.,eE+-]+) *(?P<down>\S*) *\n"
    r"#[^:\n]*: *(?P<unit>[^\d\s]\S*)? *\n(?=\s*[-+\dn])"
)
_GWYDDION_WIDTH = re.compile(
    r"width|breite|largeur|larghezza|anch|largura|šířka|ширина|幅|폭|너비|宽", re.I
)

_LAS_START = re.compile(r"(?:\s*#.*\n)*\s*~V", re.IGNORECASE)
_LAS_ENTRY = re.compile(r"^[ \t]*([^#.\s][^.\n]*?)[ \t]*\.(\S*)([^:\n]*)", re.MULTILINE)


def read_esri(content: Content) -> Raster | None:
    """Read an ESRI ASCII grid: a header of keys, then rows of cells from north to south."""
    header, end = {}, 0
    while entry := _ESRI_ENTRY.match(content.text, end):
        header[entry[1].lower().replace("centre", "center")], end = entry[2], entry.end()
    if not {"ncols", "nrows"} <= set(header):
        return None
    # Only GDAL understands everything that these side files can say.
    if {".aux.xml", ".msk"} & set(content.companions):
        return read_gdal(content, "AAIGrid")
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
    return Raster.holding(lattice, z.T, names, (unit, unit, ""), crs, no_data)


def read_surfer(content: Content) -> Raster | None:
    """Read a Surfer text grid: DSAA, the counts, three ranges, then rows from the lowest y."""
    if not content.text[:20].lstrip().startswith("DSAA"):
        return None
    words = content.text.split(maxsplit=9)
    header, body = words[1:9], "".join(words[9:])
    columns, rows, west, east, south, north, _, _ = free_numbers(" ".join(header), 8).tolist()
    if not (
        columns >= 2
        and rows >= 2
        and (columns + rows).is_integer()
        and east > west
        and north > south
    ):
        raise ReadError("The Surfer header lacks sound counts and rising ranges.")
    z = free_numbers(body, int(columns * rows)).reshape(int(rows), -1)
    content.reading.notes.append("Read a Surfer grid; its nodes span the stated ranges.")
    x, y = np.linspace(west, east, int(columns)), np.linspace(south, north, int(rows))
    return raster_at(x, y, np.where(z >= _SURFER_BLANK, np.nan, z).T)


def read_gwyddion(content: Content) -> Raster | None:
    """Read a Gwyddion text matrix, whose comments state its size and its unit."""
    header = _GWYDDION_HEADER.match(content.text)
    if not header:
        return None
    body = content.text[header.end() :].strip()
    rows, columns = body.count("\n") + 1, len(body.partition("\n")[0].split())
    # For keys in an unknown language, require a unit of length and a matrix too wide to be a table
    # of points.
    is_matrix = header["across"] in _METRES and columns > 5 and rows < 20 * columns
    if columns < 3 or not (_GWYDDION_WIDTH.search(header["key"]) or is_matrix):
        return None
    if "#" in body:
        raise ReadError("The file holds several Gwyddion channels; export one at a time.")
    z, unit = free_numbers(body, rows * columns).reshape(rows, -1), header["unit"] or ""
    axes, across = [], header["across"]
    # If the heights are lengths, convert x and y to their unit, so that slopes and volumes are
    # right.
    common = unit if unit in _METRES and across in _METRES else across
    for size, size_unit, count in (
        (header["width"], across, columns),
        (header["height"], header["down"], rows),
    ):
        length = (
            either_number(size.replace(",", "."))
            * _METRES.get(size_unit, 1)
            / _METRES.get(common, 1)
        )
        if not length > 0:
            raise ReadError("The Gwyddion header lacks a sound width and height.")
        axes.append((np.arange(count) + 0.5) * length / count)
    content.reading.notes.append("Read a Gwyddion image: pixel centres, with y from the first row.")
    lattice = Lattice.around(axes[0], axes[1], is_raster=True, is_image=True)
    return Raster.holding(
        lattice, z.T, ("x", "y", header["channel"].strip() or "z"), (common, common, unit)
    )


def read_well_log(content: Content) -> Columns | None:
    """Read a LAS well log, in which section ~C names the curves and ~A holds them."""
    if not _LAS_START.match(content.text[:20_000]):
        return None
    pieces = re.split(r"^[ \t]*~(\w).*$", content.text, flags=re.MULTILINE)
    sections = {
        letter.upper(): text for letter, text in zip(pieces[1::2], pieces[2::2], strict=True)
    }
    curves = _LAS_ENTRY.findall(sections.get("C", ""))
    if not (curves and "A" in sections):
        raise ReadError("The LAS file lacks its ~Curve or ~ASCII section; save it as LAS 2.0.")
    body = re.sub(r"#.*", "", sections["A"])
    count = len(body.split())
    if not count or count % len(curves):
        raise ReadError(
            f"The LAS file's {count:,} numbers do not fill rows of {len(curves)} curves."
        )
    rows = free_numbers(body, count).reshape(-1, len(curves))
    for name, _, value in _LAS_ENTRY.findall(sections.get("W", "")):
        if name.upper() == "NULL":
            rows = np.where(rows == either_number(value.strip()), np.nan, rows)
    columns = [
        Column.holding(name, n, rows[:, n], unit.rstrip(":"))
        for n, (name, unit, _) in enumerate(curves)
    ]
    return Columns(columns, header=tuple(column.name for column in columns), is_series=True)
