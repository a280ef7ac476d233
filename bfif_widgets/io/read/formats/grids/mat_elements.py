"""The sound numeric arrays of a .mat file. SciPy's reader crashes on damaged ones."""

import struct
import zlib
from collections.abc import Iterator

from ...content import MAX_BYTES
from ...errors import ReadError

_HEADER, _MATRIX, _COMPRESSED = 128, 14, 15
_NUMBERS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_NUMERIC_CLASSES, _COMPLEX = range(6, 16), 0x800


def numeric_part(data: bytes) -> bytes:
    """The same file with only its arrays of real numbers, unpacked."""
    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    kept, room = [data[:_HEADER]], 2 * MAX_BYTES
    for kind, body in _elements(data[_HEADER:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, room + 1)
            if (room := room - len(unpacked)) < 0:
                raise ReadError("The MATLAB file unpacks to too much; save one array alone.")
            kind, body = next(_elements(unpacked, order))
        if kind == _MATRIX and body and _holds_real_numbers(body, order):
            kept += [struct.pack(f"{order}II", kind, len(body)), body]
    return b"".join(kept)


def _holds_real_numbers(matrix: bytes, order: str) -> bool:
    """Its elements are the flags, the shape, the name and the values."""
    (flags,) = struct.unpack_from(f"{order}I", matrix, 8)
    if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX:
        return False
    parts = list(_elements(matrix, order))
    if len(parts) != 4 or len(parts[0][1]) != 8 or parts[3][0] not in _NUMBERS:
        raise ReadError("The MATLAB file is damaged: an array is not as the format has it.")
    return True


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    start = 0
    while start + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        if kind >> 16:  # Up to four bytes share their tag's room.
            yield kind & 0xFFFF, data[start + 4 : start + 8][: kind >> 16]
            start += 8
        elif start + 8 + size > len(data):
            raise ReadError("The MATLAB file is damaged: it is cut short.")
        else:
            yield kind, data[start + 8 : start + 8 + size]
            start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
