"""Surfer's text grids: DSAA, the counts, three ranges, then rows of nodes from the lowest y."""

import numpy as np

from ...content import Content
from ...errors import ReadError
from ...found import Heights
from ...numbers import free_numbers

_BLANK = 1.7014e38  # And above.


def read(content: Content) -> Heights | None:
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
    return Heights(x, y, np.where(z >= _BLANK, np.nan, z))
