"""What a coordinate system, as WKT, says about a grid's axes."""

import re

from ....frame import is_wkt
from ...found import Reading

_PROJECTED = re.compile(r"\bPROJC?R?C?S\s*\[", re.IGNORECASE)
_GEOGRAPHIC = re.compile(r"\bGEO[GD]C?R?C?S\s*\[", re.IGNORECASE)
_UNIT = re.compile(r'UNIT\s*\[\s*"([^"]*)"', re.IGNORECASE)
_VERTICAL = re.compile(r"\bVERT_?CR?S\s*\[", re.IGNORECASE)
_SYMBOLS = {"metre": "m", "meter": "m", "unknown": ""}


def from_prj(companions: dict[str, bytes], reading: Reading) -> str | None:
    if ".prj" not in companions:
        return None
    text = companions[".prj"].decode("utf-8-sig", "replace").strip()
    if not is_wkt(text):
        reading.notes.append("The .prj file beside it holds no plain WKT, so it was not used.")
        return None
    return text


def axes_of(crs: str | None) -> tuple[tuple[str, str, str], str]:
    """The names of x, y and z, and the unit of the first two."""
    if crs and _GEOGRAPHIC.search(crs) and not _PROJECTED.search(crs):
        return ("longitude", "latitude", "z"), "°"
    units = _UNIT.findall(_VERTICAL.split(crs or "")[0]) or [""]
    return ("x", "y", "z"), _SYMBOLS.get(units[-1].lower(), units[-1])
