"""What a coordinate system, given as WKT, says of a raster's axes."""

import re
from dataclasses import replace

from .grid import Raster
from .units import metres_in

_PROJECTED = re.compile(r"\bPROJC?R?C?S\s*\[", re.IGNORECASE)
_GEOGRAPHIC = re.compile(r"\bGEO[GD]C?R?C?S\s*\[", re.IGNORECASE)
_UNIT = re.compile(r'UNIT\s*\[\s*"([^"]*)"', re.IGNORECASE)
_VERTICAL = re.compile(r"\bVERT_?CR?S\s*\[", re.IGNORECASE)
_SYMBOLS = {"metre": "m", "meter": "m", "unknown": ""}
_ROTATED = re.compile(r"pole.rotation|ob_tran|rotated.(?:pole|lat)", re.IGNORECASE)


def axes_of(crs: str | None) -> tuple[tuple[str, str, str], str]:
    """Return the names of x, y and z in a coordinate system, and the unit of x and y."""
    if crs and _GEOGRAPHIC.search(crs) and not _PROJECTED.search(crs):
        return ("longitude", "latitude", "z"), "°"
    units = _UNIT.findall(_VERTICAL.split(crs or "")[0]) or [""]
    return ("x", "y", "z"), _SYMBOLS.get(units[-1].lower(), units[-1])


def has_rotated_pole(raster: Raster) -> bool:
    return bool(_ROTATED.search(raster.crs or ""))


def in_unit_of_crs(raster: Raster) -> Raster:
    """Give the axes in the unit of the coordinate system, as a GIS needs: 395 km is 395,000 m."""
    unit = axes_of(raster.crs)[1]
    given, wanted = metres_in(raster.units[0]), metres_in(unit)
    if not (given and wanted) or given == wanted:
        return raster
    names = ("x", "y", "x_edges", "y_edges")
    axes = {name: getattr(raster.lattice, name) * (given / wanted) for name in names}
    units = unit, unit, raster.units[2]
    return replace(raster, lattice=replace(raster.lattice, **axes), units=units)
