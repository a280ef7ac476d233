"""What the name of a column or a dimension says about the axis that it is."""

import re

CURVE_X = ("x", "t", "time", "date", "year")
HEIGHTS = ("z", "height", "elevation", "elev", "altitude", "depth")
_DIRECTIONS = {
    "x": {"x", "e", "east", "easting", "eastings", "lon", "long", "lng", "longitude", "rlon"}
    | {"rechtswert", "ostwert", "utmx", "utme"},
    "y": {"y", "n", "north", "northing", "northings", "lat", "latitude", "rlat"}
    | {"hochwert", "nordwert", "utmy", "utmn"},
}


def words_of(name: str) -> list[str]:
    """Those before any unit, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.split(r"[(\[]", name)[0])
    return re.findall(r"[^\W_]+|±", spaced.lower()) or [""]


def direction_of(name: str) -> str | None:
    """ "x" for a name that runs east, "y" for one that runs north."""
    words = set(words_of(name))
    found = [axis for axis, names in _DIRECTIONS.items() if names & words]
    return found[0] if len(found) == 1 else None
