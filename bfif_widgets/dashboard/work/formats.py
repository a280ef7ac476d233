"""Stored work as a JSON file or a link: its versions, the encoding of values, and its budget."""

import base64
import json
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from traitlets import TraitError

from ...core.arrays import Array
from ...core.datetimes import Zoned, name_of, zone_named
from ...core.interpolant import KINDS, Call, Interpolant
from ...core.messages import Note
from ...core.validation import MAX_GRID_NODES, shown
from ...formula import Formula
from ...fractal.alpha import Bounded, TargetDimension
from ...fractal.surface.partition import Partition
from ...io.read.content import MAX_BYTES

# The memory budget: a fixed amount, plus an amount per stored byte. Real data compress less than
# that, or are small.
_BYTES, _BYTES_A_BYTE = 96 * 2**20, 16
# The work budget, likewise. The fixed amount takes about a second.
_WORK, _WORK_A_BYTE = 10_000_000, 20
_OVERHEAD = 20  # A cell's fixed cost, in units of the cost of one degree.
_MOST_CALLS = 6
_REMEDY = "A file of your own opens in code, with load(path, trusted=True)."

_MOST_LISTED = 10_000
_TYPE = re.compile(r"[<|][biuf][1248]|<[Mm]8\[(?:[YMWDhms]|[mun]s)\]")
_PARTITIONS = {
    "Partition.uniform": Partition.uniform,
    "Partition.rows": Partition.rows,
    "Partition.from_triangles": Partition.from_triangles,
}
_COSTLY = 60  # A cell with a bound, a formula or domains costs this many times a plain one.

Section = dict[str, Any]
"""Stored work, or a part of it, as a JSON object."""
FORMAT, VERSION = "bfif-work", 1
_MOST_ITEMS = 2_500_000
_LONGEST_LINK, _LARGEST_LINKED = 60_000, 400_000


class OverBudget(ValueError):
    """Raised for stored work that may be valid but would exceed its budget."""


@dataclass
class Budget:
    """The memory and the work that one link or saved file may take. Both are checked beforehand."""

    memory: float
    work: float
    calls: int = _MOST_CALLS

    @classmethod
    def for_size(cls, size: int) -> "Budget":
        """Make the budget for stored work of ``size`` bytes. A larger file gets a larger budget."""
        return cls(_BYTES + _BYTES_A_BYTE * size, _WORK + _WORK_A_BYTE * size)

    @classmethod
    def for_file(cls, content: bytes, trusted: bool) -> "Budget":
        """Make a file's budget. It is unlimited if ``trusted``, so that any saved work can be
        opened.
        """
        return cls(math.inf, math.inf) if trusted else cls.for_size(len(content))

    def take_memory(self, size: int) -> None:
        self.memory -= size
        if self.memory < 0:
            raise OverBudget(f"its arrays unpack to more than its size can account for. {_REMEDY}")

    def take_work(self, cells: float, degree: float, effort: float) -> None:
        self.work -= cells * (degree + _OVERHEAD) * effort
        if not self.work >= 0:
            raise OverBudget(
                f"it asks for more subdivisions, at its degree, than stored work may. {_REMEDY}"
            )

    def take_call(self) -> None:
        self.calls -= 1
        if self.calls < 0:
            raise ValueError("it builds more than one interpolant needs.")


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
        case Note():
            return {"note": encode(value.phrases)}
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
    """Rebuild a value from JSON. Packed arrays and interpolants need a ``budget``."""
    match value:
        case None | int() | float() | str():
            return value
        case list():
            return tuple(decode(item, budget) for item in value)
        case {"number": "inf" | "-inf" | "nan" as text}:
            return float(text)
        case {"type": str(), "shape": list()}:
            return _decode_array(value, budget)
        case {"note": list(phrases)}:
            return Note(*(tuple(map(str, phrase)) for phrase in phrases))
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
            maker, keywords = (
                _maker(name),
                {key: decode(item, budget) for key, item in named.items()},
            )
            arguments = decode(given, budget)
            _take_work(budget, name, arguments, keywords)
            implied = getattr(KINDS.get(name.partition(".")[0]), "implied_keywords", {})
            return maker(*arguments, **implied | keywords)
    raise ValueError(f"{shown(value)} is no value that can be stored.")


def _maker(name: str) -> Any:
    """Find the constructor of this name. Only those that a class declares are allowed."""
    if name in _PARTITIONS:
        return _PARTITIONS[name]
    kind, _, method = name.partition(".")
    if method not in getattr(KINDS.get(kind), "constructors", ()):
        raise ValueError(f"{shown(name)} builds no interpolant.")
    return getattr(KINDS[kind], method) if method else KINDS[kind]


def _take_work(budget: Budget, name: str, arguments: Any, keywords: dict[str, Any]) -> None:
    if name in _PARTITIONS:
        return budget.take_work(
            np.size(arguments[1]) if np.ndim(arguments[1]) else arguments[1] ** 2, 0, 1
        )
    if len(arguments) > 3:
        raise ValueError("its interpolant's settings must go by their names.")
    arrays = [argument.dates if isinstance(argument, Zoned) else argument for argument in arguments]
    is_costly = any(
        isinstance(argument, Bounded | Formula) for argument in (*arguments, *keywords.values())
    )
    is_costly |= "domains" in keywords
    cells = max(np.size(array) for array in arrays)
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
        budget.take_memory(8 * math.prod(shape))  # Every type is converted to float64.
        content = unpacked(stored["packed"], math.prod(shape) * kind.itemsize)
        return np.frombuffer(content, kind).reshape(shape)
    numbers = np.array(decode(stored["values"]), np.int64 if kind.kind in "Mm" else kind)
    return numbers.astype(kind).reshape(shape)


class NewerVersion(ValueError):
    pass


def is_work(content: Any) -> bool:
    return (
        isinstance(content, bytes)
        and re.match(rb"(\xef\xbb\xbf)?\s*\{", content) is not None
        and re.search(rb'"format"\s*:\s*"bfif-work"', content) is not None
    )


def to_file(work: Section) -> bytes:
    content = _json({"format": FORMAT, "version": VERSION} | work)
    if len(content) > MAX_BYTES:
        raise ValueError(
            f"The work would take {len(content) / 2**20:.0f} MB, and only {MAX_BYTES // 2**20} MB "
            "could be opened again. Keep the data file, and use Copy as Python."
        )
    return content


def from_file(content: bytes) -> Section:
    # Each listed value becomes a Python object of many times its size. Large arrays are packed, so
    # they do not count here.
    if sum(map(content.count, (b",", b"[", b"{"))) > _MOST_ITEMS:
        raise ValueError("it lists more values than stored work may.")
    work = json.loads(content)
    _check_version(work["version"])
    return work


def to_link(work: Section) -> str:
    content = _json(work)
    fragment = f"work={VERSION}.{packed(content)}"
    if len(content) > _LARGEST_LINKED or len(fragment) > _LONGEST_LINK:
        raise ValueError("This work is too large for a link; Save keeps it.")
    return fragment


def from_link(link: str) -> Section:
    found = re.fullmatch(r"work=(\d{1,6})\.(.*)", link.rpartition("#")[2])
    if not found or len(found[0]) > _LONGEST_LINK:
        raise ValueError("it is not of the form #work=1.…, or is too long.")
    _check_version(int(found[1]))
    return json.loads(unpacked(found[2], _LARGEST_LINKED))


@contextmanager
def opening(what: str) -> Iterator[None]:
    """Turn any error from opening stored work into one ValueError with a clear message."""
    try:
        yield
    except NewerVersion as error:
        raise ValueError(f"{what} {error}") from None
    except OverBudget as error:
        raise ValueError(f"{what} is too large for the page, and was not opened: {error}") from None
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ArithmeticError,
        RecursionError,
        MemoryError,
        zlib.error,
        TraitError,
    ) as error:
        is_ours = type(error).__name__ in ("ValueError", "SettingError")
        reason = f": {str(error)[:200]}" if is_ours else "."
        raise ValueError(f"{what} is damaged, and was not opened{reason}") from None


def _json(work: Section) -> bytes:
    return json.dumps(work, separators=(",", ":"), allow_nan=False).encode()


def _check_version(version: Any) -> None:
    if type(version) is not int or version < 1:
        raise ValueError("it states no version.")
    if version > VERSION:
        raise NewerVersion(
            f"is of version {version}, and this release reads up to version {VERSION}. "
            "Update bfif-widgets to open it."
        )
