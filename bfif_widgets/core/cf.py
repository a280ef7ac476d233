"""What an xarray object says of itself by the CF conventions: missing values, cells and times."""

import operator
import re
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np

_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_VALID = ("valid_range", "valid_min", "valid_max")
_NO_DATA = ("nodata", "nodatavals")
# What netCDF puts where nothing was written. Bytes have no such value.
_DEFAULT_FILLS = {"f4": 9.969209968386869e36, "f8": 9.969209968386869e36, "i2": -32767}
_DEFAULT_FILLS |= {"u2": 65535, "i4": -2147483647, "u4": 4294967295}
_UNITS_OF_TIME = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1, "microseconds": 1e-6}


def decoded(data: Any) -> Any:
    """Unpack a DataArray or a Dataset, decode its times, and make all that is missing NaN.

    A valid range is unpacked with the values. Lazy data stay lazy.
    """
    import xarray

    if isinstance(data, xarray.DataArray):
        return decoded(data.to_dataset(name="values"))["values"].rename(data.name)
    dataset = data.copy()
    has_raw_times = any(" since " in str(c.attrs.get("units")) for c in dataset.coords.values())
    is_raw = [own for own in dataset.data_vars.values() if set(_PACKING) & set(own.attrs)]
    for own in is_raw:
        if "_FillValue" in own.attrs:
            own.encoding.pop("_FillValue", None)
    if has_raw_times or is_raw:
        dataset = xarray.decode_cf(dataset, decode_coords=False, decode_timedelta=False)
    for name, own in list(dataset.data_vars.items()):
        if own.dtype.kind in "iuf" and own.ndim:
            dataset[name] = _masked(own.variable)
    return dataset


def _masked(variable: Any) -> Any:
    packing, attributes = variable.encoding, dict(variable.attrs)
    stored = np.dtype(packing.get("dtype", variable.dtype))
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
    if all(own.dtype.kind in "iu" or own.dtype == stored for own in stated):  # Then it is packed.
        ends = np.sort(ends * (scale or 1) + offset)
    attributes |= {
        key: float(end) for key, end in zip(_VALID[1:], ends, strict=True) if np.isfinite(end)
    }
    # Unpacked values are rounded, so they are compared to within part of a step.
    slack = abs(scale) / 4 if stored.kind in "iu" else 0
    spans = [(-np.inf, ends[0] - slack), (ends[1] + slack, np.inf)] if stated else []
    tests = [(variable > low) & (variable < high) for low, high in spans]
    tests += [abs(variable.astype(float) - (own * scale + offset)) <= slack for own in markers]
    result = variable.copy(deep=False)
    if tests and ((is_missing := reduce(operator.or_, tests)).chunks or is_missing.any()):
        result = variable.where(~is_missing)
    result.attrs, result.encoding = attributes, packing
    return result


def _numbers(values: Iterable[Any]) -> list[float]:
    """The numbers among attributes, which may be lists, text or None."""
    found = []
    for value in (own for group in values for own in np.atleast_1d(group).tolist()):
        try:
            found.append(float(value))
        except (TypeError, ValueError):
            continue
    return found


def valid_range(attributes: Mapping[Any, Any]) -> tuple[float, float]:
    """Return the valid range that attributes state. A side that they do not is infinite."""
    sides = [attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf)]
    ends = _numbers([attributes["valid_range"]] if "valid_range" in attributes else sides)
    return (ends[0], ends[1]) if len(ends) == 2 and ends[0] < ends[1] else (-np.inf, np.inf)


def cell_method(attributes: Mapping[Any, Any], axes: Iterable[str]) -> str:
    """Return how the values were made along one of these axes, such as "sum"; or else ""."""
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
    return {bounds_name(own) for own in dataset.variables.values()} - {None}


def encode_times(dataset: Any, name: Any, calendar: str | None) -> None:
    """Count times and their bounds in the longest unit that leaves them whole, and so exact."""
    own = dataset.variables[name]
    both = [dataset.variables[key] for key in (name, bounds_name(own)) if key in dataset.variables]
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
