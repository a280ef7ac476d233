"""LAS well logs: sections that start with ~, of which ~C names the curves and ~A holds them."""

import re

import numpy as np

from ..content import Content
from ..errors import ReadError
from ..found import Column, Columns
from ..numbers import free_numbers
from ..spelling import either_number

_START = re.compile(r"(?:\s*#.*\n)*\s*~V", re.IGNORECASE)
_ENTRY = re.compile(r"^[ \t]*([^#.\s][^.\n]*?)[ \t]*\.(\S*)([^:\n]*)", re.MULTILINE)


def read(content: Content) -> Columns | None:
    if not _START.match(content.text[:20_000]):
        return None
    pieces = re.split(r"^[ \t]*~(\w).*$", content.text, flags=re.MULTILINE)
    sections = {
        letter.upper(): text for letter, text in zip(pieces[1::2], pieces[2::2], strict=True)
    }
    curves = _ENTRY.findall(sections.get("C", ""))
    if not (curves and "A" in sections):
        raise ReadError("The LAS file lacks its ~Curve or ~ASCII section; save it as LAS 2.0.")
    body = re.sub(r"#.*", "", sections["A"])
    count = len(body.split())
    if not count or count % len(curves):
        raise ReadError(
            f"The LAS file's {count:,} numbers do not fill rows of {len(curves)} curves."
        )
    rows = free_numbers(body, count).reshape(-1, len(curves))
    for name, _, value in _ENTRY.findall(sections.get("W", "")):
        if name.upper() == "NULL":
            rows = np.where(rows == either_number(value.strip()), np.nan, rows)
    columns = [
        Column.holding(name, n, rows[:, n], unit.rstrip(":"))
        for n, (name, unit, _) in enumerate(curves)
    ]
    return Columns(columns, header=tuple(column.name for column in columns), is_series=True)
