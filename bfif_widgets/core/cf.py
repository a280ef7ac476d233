"""Reading an xarray object's CF metadata: missing values, cell bounds, cell methods and times."""

import operator
import re
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from .arrays import Array
from .messages import option

_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_VALID = ("valid_range", "valid_min", "valid_max")
_NO_DATA = ("nodata", "nodatavals")
# The values with which netCDF fills cells that were never written. Bytes have no such value.
_DEFAULT_FILLS = {"f4": 9.969209968386869e36, "f8": 9.969209968386869e36, "i2": -32767}
_DEFAULT_FILLS |= {"u2": 65535, "i4": -2147483647, "u4": 4294967295}
_UNITS_OF_TIME = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1, "microseconds": 1e-6}


def decoded(data: Any, notes: list[str] | None = None) -> Any:
    """Unpack a DataArray or a Dataset, decode its times, and replace missing values with NaN.

    A valid range is unpacked with the values. A range that excludes every value is ignored, and a
    sentence about it is added to ``notes``. Dask arrays stay lazy.
    """
    import xarray

    if isinstance(data, xarray.DataArray):
        return decoded(data.to_dataset(name="values"), notes)["values"].rename(data.name)
    dataset = data.copy()
    has_raw_times = any(" since " in str(c.attrs.get("units")) for c in dataset.coords.values())
    is_raw = [
        variable for variable in dataset.data_vars.values() if set(_PACKING) & set(variable.attrs)
    ]
    for array in is_raw:
        if "_FillValue" in array.attrs:
            array.encoding.pop("_FillValue", None)
    if has_raw_times or is_raw:
        dataset = xarray.decode_cf(dataset, decode_coords=False, decode_timedelta=False)
    for name, array in list(dataset.data_vars.items()):
        if array.dtype.kind in "iuf" and array.ndim:
            dataset[name] = _masked(array.variable, [] if notes is None else notes)
    return dataset


def stored_type(variable: Any) -> np.dtype[Any]:
    """Return the type of a variable's numbers in its file, heeding the mark ``_Unsigned``."""
    stored = np.dtype(variable.encoding.get("dtype", variable.dtype))
    kind = {"true": "u", "false": "i"}.get(str(variable.encoding.get("_Unsigned")).lower())
    return np.dtype(f"{kind}{stored.itemsize}") if kind and stored.kind in "iu" else stored


def _masked(variable: Any, notes: list[str]) -> Any:
    packing, attributes, stored = variable.encoding, dict(variable.attrs), stored_type(variable)
    if stored != np.dtype(packing.get("dtype", variable.dtype)):
        if packing.get("missing_value") is not None:  # xarray converts only _FillValue.
            attributes["nodata"] = packing["missing_value"]
        for key in attributes.keys() & {*_VALID, *_NO_DATA, "flag_values", "flag_masks"}:
            if np.asarray(attributes[key]).dtype.kind in "iu":
                attributes[key] = np.asarray(attributes[key]).astype(stored)
    scale, offset = float(packing.get("scale_factor", 1)), float(packing.get("add_offset", 0))
    markers = _numbers(attributes.pop(key) for key in _NO_DATA if key in attributes)
    has_fill = any(packing.get(key) is not None for key in ("_FillValue", "missing_value"))
    if stored.str[1:] in _DEFAULT_FILLS and (stored.kind == "f" or (packing and not has_fill)):
        markers.append(_DEFAULT_FILLS[stored.str[1:]])
    ends = np.array(valid_range(attributes))
    if stored == np.float32:
        with np.errstate(over="ignore"):
            markers, ends = np.array(markers, stored).tolist(), ends.astype(stored).astype(float)
    stated = [np.asarray(attributes.pop(key)) for key in _VALID if key in attributes]
    # A range that is stated in the stored type is packed, like the values.
    if all(limit.dtype.kind in "iu" or limit.dtype == stored for limit in stated):
        ends = np.sort(ends * (scale or 1) + offset)
    # Unpacking adds rounding error, so values are compared to within a quarter of a packing step.
    slack = abs(scale) / 4 if stored.kind in "iu" else 0
    tests = [abs(variable.astype(float) - (marker * scale + offset)) <= slack for marker in markers]
    low, high = ends[0] - slack, ends[1] + slack
    if stated and _is_stale(variable, tests, low, high):
        notes.append(stale_range_note(*ends))
    elif stated:
        limits = zip(_VALID[1:], ends, strict=True)
        attributes |= {key: float(end) for key, end in limits if np.isfinite(end)}
        tests.append(np.isfinite(variable) & ((variable < low) | (variable > high)))
    result = variable.copy(deep=False)
    if tests and ((is_missing := reduce(operator.or_, tests)).chunks or is_missing.any()):
        result = variable.where(~is_missing)
    result.attrs, result.encoding = attributes, packing
    return result


def _is_stale(variable: Any, are_markers: list[Any], low: float, high: float) -> bool:
    """Tell whether a valid range excludes all values, reading only the first chunk if that settles
    it.
    """
    known = variable.where(~reduce(operator.or_, are_markers)) if are_markers else variable
    if not known.chunks:
        return excludes_all(known.values, low, high)
    first = known[tuple(slice(sizes[0]) for sizes in known.chunks)].values
    if ((first >= low) & (first <= high)).any() or ((known >= low) & (known <= high)).any():
        return False
    return bool(known.min() < known.max())


def excludes_all(values: Array, low: float, high: float) -> bool:
    """Tell whether varying values all lie outside a range.

    A constant outside it is a fill value.
    """
    if ((values >= low) & (values <= high)).any():
        return False
    known = values[np.isfinite(values)]
    return bool(known.size and known.min() < known.max())


def stale_range_note(low: float, high: float) -> str:
    return (
        f"The valid range, {low:.7g} to {high:.7g}, excludes all the data, so it was set aside; "
        "it may be in an earlier unit."
    )


def _numbers(values: Iterable[Any]) -> list[float]:
    """Collect the numbers in attribute values, which may also be lists, text or None."""
    found = []
    for value in (item for group in values for item in np.atleast_1d(group).tolist()):
        try:
            found.append(float(value))
        except (TypeError, ValueError):
            continue
    return found


def valid_range(attributes: Mapping[Any, Any]) -> tuple[float, float]:
    """Return the valid range that attributes state. A missing limit is infinite."""
    sides = [attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf)]
    ends = _numbers([attributes["valid_range"]] if "valid_range" in attributes else sides)
    return (ends[0], ends[1]) if len(ends) == 2 and ends[0] < ends[1] else (-np.inf, np.inf)


def cell_method(attributes: Mapping[Any, Any], axes: Iterable[str]) -> str:
    """Return the CF cell method along one of these axes, such as "sum", or "" if none is stated."""
    text = re.sub(r"\(.*?\)", "", str(attributes.get("cell_methods", "")))
    entries = re.findall(r"((?:[\w.-]+:\s*)+)(\w+)", text)
    wanted = set(axes)
    methods = [method for names, method in entries if wanted & set(re.findall(r"[\w.-]+", names))]
    # A mean of daily maxima is still an extreme, but a mean of daily sums is a mean.
    others = [method for method in methods if method not in ("mean", "sum")]
    return str((others or methods or [""])[-1]).lower()


def bounds_name(coordinate: Any) -> Any:
    """Return the name of the variable with a coordinate's cell bounds, if it names one."""
    return coordinate.attrs.get("bounds", coordinate.encoding.get("bounds"))


def bounds_in(dataset: Any) -> set[Any]:
    """Return the names of a Dataset's variables that are cell bounds."""
    return {bounds_name(variable) for variable in dataset.variables.values()} - {None}


def cell_measures_in(dataset: Any) -> set[Any]:
    """Return the names of a Dataset's variables that hold its cells' areas or volumes."""
    texts = (
        str(variable.attrs.get("cell_measures", variable.encoding.get("cell_measures", "")))
        for variable in dataset.variables.values()
    )
    named = {name for text in texts for name in re.findall(r":\s*([^\s:]+)", text)}
    for name, variable in dataset.variables.items():
        if variable.attrs.get("standard_name") == "cell_area":
            named.add(name)
    return named & set(dataset.variables)


def stamp_label(data: Any, dim: Any, notes: list[str]) -> str | None:
    """Find where time stamps lie in their periods: "left", "center", "right", or None if unknown.

    The cell bounds decide. If bounds are named but missing from the data, stamps in the middle of a
    step, such as 12:00 for days, are taken as centres.
    """
    name, stamps = bounds_name(data[dim]), data.indexes.get(dim)
    if name is None or stamps is None:
        return None
    if name in getattr(data, "variables", ()) and data[name].shape == (len(stamps), 2):
        starts, ends = np.sort(data[name].values, axis=1).T
        are_ends = (stamps == ends).all()
        return "left" if (stamps == starts).all() else "right" if are_ends else "center"
    lacks = f"{dim!r} names the bounds {name!r}, which are not here"
    if hasattr(stamps, "hour") and len(stamps) > 1:
        step = np.median(np.diff(stamps.values).astype("m8[s]").astype(int))
        seconds = 3_600 * np.asarray(stamps.hour) + 60 * np.asarray(stamps.minute)
        if 0 < step <= _UNITS_OF_TIME["days"] and (seconds % step == step / 2).all():
            notes.append(f"{lacks}. Its stamps lie amid their periods, and are taken as centres.")
            return "center"
    notes.append(
        f"{lacks}, so its cells are guessed; pass the whole Dataset, or "
        + option("label", "center")
        + " if the stamps are their middles."
    )
    return None


def encode_times(dataset: Any, name: Any, calendar: str | None) -> None:
    """Encode times and their bounds in the longest unit in which all of them are whole numbers."""
    coordinate = dataset.variables[name]
    both = [
        dataset.variables[key]
        for key in (name, bounds_name(coordinate))
        if key in dataset.variables
    ]
    times = np.concatenate([variable.values.ravel() for variable in both])
    first = times.min()
    since = (times - first).astype("m8[us]").astype(np.int64)
    unit = next(
        word for word, size in _UNITS_OF_TIME.items() if not (since % round(size * 1e6)).any()
    )
    origin = np.datetime_as_string(first, "us") if times.dtype.kind == "M" else first.isoformat()
    for variable in both:
        variable.encoding |= {
            "units": f"{unit} since {origin.removesuffix('.000000').replace('T', ' ')}",
            "calendar": calendar or getattr(first, "calendar", "proleptic_gregorian"),
            "dtype": "float64",
        }
