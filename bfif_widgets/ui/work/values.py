"""Settings, arrays and interpolants as JSON, and back to the last bit."""

import base64
import datetime
import math
import zlib
from typing import Any

import numpy as np

from ...core.alpha import Bounded, TargetDimension
from ...core.arrays import Array
from ...core.curve.fractal_curve import FractalCurve
from ...core.curve.moments import Zoned
from ...core.interpolant import Call, Interpolant
from ...core.multiscale.multiscale_curve import MultiscaleCurve
from ...core.multiscale.multiscale_surface import MultiscaleSurface
from ...core.surface.fractal_surface import FractalSurface
from ...core.surface.partition import Partition
from ...core.validation import MAX_GRID_NODES, shown
from ...formula import Formula

_MOST_LISTED = 10_000
_MAKERS: dict[str, Any] = {
    "FractalCurve": FractalCurve,
    "FractalSurface": FractalSurface,
    "FractalSurface.from_points": FractalSurface.from_points,
    "FractalSurface.from_grid": FractalSurface.from_grid,
    "MultiscaleCurve": MultiscaleCurve,
    "MultiscaleSurface.from_points": MultiscaleSurface.from_points,
    "MultiscaleSurface.from_grid": MultiscaleSurface.from_grid,
    "Partition.uniform": Partition.uniform,
    "Partition.rows": Partition.rows,
}


def packed(content: bytes) -> str:
    return base64.urlsafe_b64encode(zlib.compress(content)).decode().rstrip("=")


def unpacked(text: str, most_bytes: int) -> bytes:
    inflater = zlib.decompressobj()
    content = inflater.decompress(base64.urlsafe_b64decode(text + "=="), most_bytes + 1)
    if len(content) > most_bytes or not inflater.eof:
        raise ValueError("it is cut short, or too long.")
    return content


def encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    match value:
        case float() if not math.isfinite(value):
            return {"number": str(value)}
        case None | int() | float() | str():
            return value
        case tuple() | list() if not isinstance(value, Zoned):
            return [encode(item) for item in value]
        case np.ndarray():
            return _encode_array(value)
        case TargetDimension():
            return {"dimension": value.dimension}
        case Bounded():
            return {"bounded": encode([value.alpha, value.low, value.high, value.nu])}
        case Formula():
            return {"formula": value.text, "variables": "".join(value.variables)}
        case Zoned():
            zone: Any = value.zone
            name = getattr(zone, "key", None) or f"{datetime.datetime.now(zone):%z}"
            return {"zoned": encode(value.dates), "zone": name}
        case Interpolant():
            return encode(value.recipe())
        case Call():
            keywords = {name: encode(item) for name, item in value.keywords.items()}
            given = encode(list(value.arguments.values()))
            return {"call": value.name, "arguments": given, "keywords": keywords}
    raise ValueError(f"{shown(value)} is a Python object, which cannot be stored; a formula can.")


def decode(value: Any, with_calls: bool = False) -> Any:
    """Nothing is run but the constructors in ``_MAKERS``, and those only ``with_calls``."""
    match value:
        case None | int() | float() | str():
            return value
        case list():
            return tuple(decode(item, with_calls) for item in value)
        case {"number": "inf" | "-inf" | "nan" as text}:
            return float(text)
        case {"type": str(), "shape": list()}:
            return _decode_array(value, with_calls)
        case {"dimension": dimension}:
            return TargetDimension(dimension)
        case {"bounded": [_, _, _, _] as parts}:
            return Bounded(*decode(parts))
        case {"formula": str(text), "variables": "x" | "xy" as variables}:
            return Formula(text, variables)
        case {"zoned": dates, "zone": str(zone)} if with_calls:
            import pandas as pd

            return pd.DatetimeIndex(decode(dates, True), tz="UTC").tz_convert(zone)
        case {"call": name, "arguments": list(given), "keywords": dict(named)} if with_calls:
            keywords = {key: decode(item, True) for key, item in named.items()}
            return _MAKERS[name](*decode(given, True), **keywords)
    raise ValueError(f"{shown(value)} is no value that can be stored.")


def _encode_array(array: Array) -> dict[str, Any]:
    if array.dtype.kind not in "biufMm":
        raise ValueError(f"An array of {array.dtype} cannot be stored.")
    array = array.astype(array.dtype.newbyteorder("<"))
    head = {"type": array.dtype.str, "shape": list(array.shape)}
    if array.size > _MOST_LISTED:
        return head | {"packed": packed(array.tobytes())}
    numbers = array.astype(np.int64) if array.dtype.kind in "Mm" else array
    return head | {"values": encode(numbers.ravel().tolist())}


def _decode_array(stored: dict[str, Any], may_be_packed: bool) -> Array:
    kind, shape = np.dtype(stored["type"]), [int(side) for side in stored["shape"]]
    if kind.kind not in "biufMm" or not 0 <= math.prod(shape) <= 2 * MAX_GRID_NODES:
        raise ValueError("an array's type or size is out of range.")
    if "packed" in stored and may_be_packed:
        content = unpacked(stored["packed"], math.prod(shape) * kind.itemsize)
        return np.frombuffer(content, kind).reshape(shape)
    numbers = np.array(decode(stored["values"]), np.int64 if kind.kind in "Mm" else kind)
    return numbers.astype(kind).reshape(shape)
