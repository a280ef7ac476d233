"""Telling east from north in a column or a dimension, by its name or by its CF attributes."""

import re
from collections.abc import Mapping
from typing import Any

CURVE_X = ("x", "t", "time", "date", "year")
HEIGHTS = ("z", "height", "elevation", "elev", "altitude", "depth")
_DIRECTIONS = {
    "x": {"x", "e", "east", "easting", "eastings", "lon", "long", "lng", "longitude", "rlon"}
    | {"rechtswert", "ostwert", "utmx", "utme"},
    "y": {"y", "n", "north", "northing", "northings", "lat", "latitude", "rlat"}
    | {"hochwert", "nordwert", "utmy", "utmn"},
}


def words_of(name: str) -> list[str]:
    """Split a name into its words before any unit, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.split(r"[(\[]", name)[0])
    return re.findall(r"[^\W_]+|±", spaced.lower()) or [""]


def direction_of(name: str) -> str | None:
    """Return "x" for a name that runs east, "y" for one that runs north, or else None."""
    words = set(words_of(name))
    found = [axis for axis, names in _DIRECTIONS.items() if names & words]
    return found[0] if len(found) == 1 else None


def map_axes(data: Any, dims: list[Any]) -> tuple[Any, Any]:
    """Return the x dimension and the y dimension. x is the last, unless their metadata say
    otherwise.
    """
    first, last = dims
    is_turned = direction_of_axis(data, first) == "x" or direction_of_axis(data, last) == "y"
    return (first, last) if is_turned else (last, first)


def direction_of_axis(data: Any, name: Any) -> str | None:
    stated = data[name].attrs
    hints = (stated.get("axis"), stated.get("standard_name"), stated.get("units"), name)
    return next(filter(None, (direction_of(str(hint)) for hint in hints if hint)), None)


def is_latitude(name: Any, attributes: Mapping[Any, Any]) -> bool:
    """Tell whether a coordinate is a latitude in degrees, on the true pole or a rotated one."""
    return _is_angle(name, attributes, r"(?:grid_|r)?lat(?:itude)?", "n")


def is_longitude(name: Any, attributes: Mapping[Any, Any]) -> bool:
    return _is_angle(name, attributes, r"(?:grid_|r)?lon(?:g|gitude)?", "e")


def _is_angle(name: Any, attributes: Mapping[Any, Any], names: str, way: str) -> bool:
    unit = str(attributes.get("units", "degrees")).lower()
    is_named = any(
        re.fullmatch(names, str(text), re.I) for text in (name, attributes.get("standard_name"))
    )
    return bool(re.match(f"degrees?_?{way}", unit)) or (is_named and unit.startswith(("deg", "°")))
