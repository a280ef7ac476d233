"""Which way a column or a dimension runs, by its name or by the CF conventions."""

import re
from typing import Any

CURVE_X = ("x", "t", "time", "date", "year")
HEIGHTS = ("z", "height", "elevation", "elev", "altitude", "depth")
_DIRECTIONS = {
    "x": {"x", "e", "east", "easting", "eastings", "lon", "long", "lng", "longitude", "rlon"}
    | {"rechtswert", "ostwert", "utmx", "utme"},
    "y": {"y", "n", "north", "northing", "northings", "lat", "latitude", "rlat"}
    | {"hochwert", "nordwert", "utmy", "utmn"},
}

_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")


def words_of(name: str) -> list[str]:
    """Split a name into its words before any unit, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.split(r"[(\[]", name)[0])
    return re.findall(r"[^\W_]+|±", spaced.lower()) or [""]


def direction_of(name: str) -> str | None:
    """Return "x" for a name that runs east, "y" for one that runs north, or else None."""
    words = set(words_of(name))
    found = [axis for axis, names in _DIRECTIONS.items() if names & words]
    return found[0] if len(found) == 1 else None


def decoded(data: Any) -> Any:
    """Scale and mask a DataArray, and decode its times, if its attributes call for that."""
    has_raw_times = any(" since " in str(c.attrs.get("units")) for c in data.coords.values())
    if not (has_raw_times or any(key in data.attrs for key in _PACKING)):
        return data
    import xarray

    dataset = data.to_dataset(name="values").copy()
    if "_FillValue" in data.attrs:
        dataset["values"].encoding.pop("_FillValue", None)
    result = xarray.decode_cf(dataset, decode_coords=False, decode_timedelta=False)["values"]
    result.name = data.name
    return result


def map_axes(data: Any, dims: list[Any]) -> tuple[Any, Any]:
    """Tell which of two dimensions is x and which y: x is last, unless they say otherwise."""
    first, last = dims
    is_turned = direction_of_axis(data, first) == "x" or direction_of_axis(data, last) == "y"
    return (first, last) if is_turned else (last, first)


def direction_of_axis(data: Any, name: Any) -> str | None:
    stated = data[name].attrs
    hints = (stated.get("axis"), stated.get("standard_name"), stated.get("units"), name)
    return next(filter(None, (direction_of(str(hint)) for hint in hints if hint)), None)
