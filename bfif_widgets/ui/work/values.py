"""Settings, arrays and interpolants as JSON, and back to the last bit."""

import base64
import math
import re
import zlib
from typing import Any

import numpy as np

from ...core.alpha import Bounded, TargetDimension
from ...core.arrays import Array
from ...core.curve.moments import Zoned
from ...core.curve.time_zones import name_of, zone_named
from ...core.interpolant import KINDS, Call, Interpolant
from ...core.surface.partition import Partition
from ...core.validation import MAX_GRID_NODES, shown
from ...formula import Formula
from .budget import Budget

_MOST_LISTED = 10_000
_TYPE = re.compile(r"[<|][biuf][1248]|<[Mm]8\[(?:[YMWDhms]|[mun]s)\]")
_PARTITIONS = {"Partition.uniform": Partition.uniform, "Partition.rows": Partition.rows}
_COSTLY = 60  # A bound, a formula or domains, beside plain numbers.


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
            return {"zoned": encode(value.dates), "zone": name_of(value.zone)}
        case Interpolant():
            return encode(value.recipe())
        case Call():
            keywords = {name: encode(item) for name, item in value.keywords.items()}
            given = encode(list(value.arguments.values()))
            return {"call": value.name, "arguments": given, "keywords": keywords}
    raise ValueError(f"{shown(value)} is a Python object, which cannot be stored; a formula can.")


def decode(value: Any, budget: Budget | None = None) -> Any:
    """Only with a ``budget`` are arrays unpacked, and constructors of interpolants called."""
    match value:
        case None | int() | float() | str():
            return value
        case list():
            return tuple(decode(item, budget) for item in value)
        case {"number": "inf" | "-inf" | "nan" as text}:
            return float(text)
        case {"type": str(), "shape": list()}:
            return _decode_array(value, budget)
        case {"dimension": dimension}:
            return TargetDimension(dimension)
        case {"bounded": [_, _, _, _] as parts}:
            return Bounded(*decode(parts))
        case {"formula": str(text), "variables": "x" | "xy" as variables}:
            return Formula(text, variables)
        case {"zoned": {"type": str(kind)} as dates, "zone": str(name)} if budget and "M" in kind:
            if zone := zone_named(name):
                return Zoned(decode(dates, budget), zone)
        case {"call": str(name), "arguments": list(given), "keywords": dict(named)} if budget:
            budget.take_call()
            maker, keywords = _maker(name), {key: decode(own, budget) for key, own in named.items()}
            arguments = decode(given, budget)
            _take_work(budget, name, arguments, keywords)
            return maker(*arguments, **keywords)
    raise ValueError(f"{shown(value)} is no value that can be stored.")


def _maker(name: str) -> Any:
    """One that its class declares, and nothing else."""
    if name in _PARTITIONS:
        return _PARTITIONS[name]
    kind, _, method = name.partition(".")
    if method not in getattr(KINDS.get(kind), "constructors", ()):
        raise ValueError(f"{shown(name)} builds no interpolant.")
    return getattr(KINDS[kind], method) if method else KINDS[kind]


def _take_work(budget: Budget, name: str, arguments: Any, keywords: dict[str, Any]) -> None:
    if name in _PARTITIONS:
        return budget.take_work(arguments[1] ** 2, 0, 1)
    if len(arguments) > 3:
        raise ValueError("its interpolant's settings must go by their names.")
    arrays = [own.dates if isinstance(own, Zoned) else own for own in arguments]
    is_costly = any(isinstance(own, Bounded | Formula) for own in (*arguments, *keywords.values()))
    is_costly |= "domains" in keywords
    cells = max(np.size(own) for own in arrays)
    return budget.take_work(cells, abs(keywords.get("degree", 1)), _COSTLY if is_costly else 1)


def _encode_array(array: Array) -> dict[str, Any]:
    if array.dtype.kind not in "biufMm":
        raise ValueError(f"An array of {array.dtype} cannot be stored.")
    array = array.astype(array.dtype.newbyteorder("<"))
    head = {"type": array.dtype.str, "shape": list(array.shape)}
    if array.size > _MOST_LISTED:
        return head | {"packed": packed(array.tobytes())}
    numbers = array.astype(np.int64) if array.dtype.kind in "Mm" else array
    return head | {"values": encode(numbers.ravel().tolist())}


def _decode_array(stored: dict[str, Any], budget: Budget | None) -> Array:
    shape = [int(side) for side in stored["shape"][:4]]
    if not (_TYPE.fullmatch(stored["type"]) and all(0 <= n <= 2 * MAX_GRID_NODES for n in shape)):
        raise ValueError("an array's type or size is out of range.")
    kind = np.dtype(stored["type"])
    if "packed" in stored and budget:
        budget.take_memory(8 * math.prod(shape))  # All become float64.
        content = unpacked(stored["packed"], math.prod(shape) * kind.itemsize)
        return np.frombuffer(content, kind).reshape(shape)
    numbers = np.array(decode(stored["values"]), np.int64 if kind.kind in "Mm" else kind)
    return numbers.astype(kind).reshape(shape)
