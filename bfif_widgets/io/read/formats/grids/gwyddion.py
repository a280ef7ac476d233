"""Gwyddion's text matrices: comments state the image's size and the heights' unit."""

import re

import numpy as np

from ....frame import Lattice
from ...content import Content
from ...errors import ReadError
from ...found import Heights
from ...numbers import free_numbers
from ...spelling import either_number

_METRES = {"km": 1e3, "m": 1, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "μm": 1e-6, "um": 1e-6}
_METRES |= {"nm": 1e-9, "Å": 1e-10, "pm": 1e-12}
# The keys are in the user's language, but always in this order.
_HEADER = re.compile(
    r"\s*#[^:\n]*:(?P<channel>.*)\n"
    r"#(?P<key>[^:\n]*): *(?P<width>[\d.,eE+-]+) *(?P<across>\S*) *\n"
    r"#[^:\n]*: *(?P<height>[\d.,eE+-]+) *(?P<down>\S*) *\n"
    r"#[^:\n]*: *(?P<unit>[^\d\s]\S*)? *\n(?=\s*[-+\dn])"
)
_WIDTH = re.compile(r"width|breite|largeur|larghezza|anch|largura|šířka|ширина|幅|폭|너비|宽", re.I)


def read(content: Content) -> Heights | None:
    header = _HEADER.match(content.text)
    if not header:
        return None
    body = content.text[header.end() :].strip()
    rows, columns = body.count("\n") + 1, len(body.partition("\n")[0].split())
    # In a language that we do not know, it takes lengths, and a matrix that is no table of points.
    is_matrix = header["across"] in _METRES and columns > 5 and rows < 20 * columns
    if columns < 3 or not (_WIDTH.search(header["key"]) or is_matrix):
        return None
    if "#" in body:
        raise ReadError("The file holds several Gwyddion channels; export one at a time.")
    z, unit = free_numbers(body, rows * columns).reshape(rows, -1), header["unit"] or ""
    axes, across = [], header["across"]
    # In the heights' unit, if they are lengths, so that slopes and volumes come out right.
    common = unit if unit in _METRES and across in _METRES else across
    for size, own, count in (
        (header["width"], across, columns),
        (header["height"], header["down"], rows),
    ):
        length = (
            either_number(size.replace(",", ".")) * _METRES.get(own, 1) / _METRES.get(common, 1)
        )
        if not length > 0:
            raise ReadError("The Gwyddion header lacks a sound width and height.")
        axes.append((np.arange(count) + 0.5) * length / count)
    content.reading.notes.append("Read a Gwyddion image: pixel centres, with y from the first row.")
    lattice = Lattice.around(axes[0], axes[1], is_raster=True, is_image=True)
    return Heights.on(
        lattice, z, ("x", "y", header["channel"].strip() or "z"), (common, common, unit)
    )
