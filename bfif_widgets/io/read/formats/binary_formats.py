"""Binary files that a library opens once they are checked: .npy, Parquet and MATLAB.

SciPy's reader crashes on a damaged MATLAB array, so it is given only the arrays that pass a check.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....core.arrays import Array, rises_or_falls
from ....core.grid import Raster
from ..content import MAX_BYTES, Content, check_cell_count
from ..errors import ReadError, library
from ..guard import guarded
from ..tables import Parsed, Reading, as_picture
from .objects import grid_between, read_object

_MAX_UNPACKED = 4 * MAX_BYTES

_PARQUET_LIBRARIES = ("pyarrow.parquet", "pandas")

_NUMERIC = ("double", "single", "int", "uint")
_AXES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"), ("easting", "northing"))

_HEADER, _MATRIX, _COMPRESSED = 128, 14, 15
_NUMBERS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_NUMERIC_CLASSES, _COMPLEX = range(6, 16), 0x800


def read_npy(content: Content) -> Parsed | None:
    """Read NumPy's .npy. The header is checked first, and nothing is ever unpickled."""
    if not content.data.startswith(b"\x93NUMPY"):
        return None
    file, formats = io.BytesIO(content.data), np.lib.format
    try:
        is_first = formats.read_magic(file) == (1, 0)
        shape, _, dtype = (
            formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0
        )(file)
        if dtype.hasobject:
            raise ValueError("it holds Python objects, which are never unpickled")
        check_cell_count(math.prod(shape))
        if math.prod(shape) * dtype.itemsize > len(content.data):
            raise ValueError("it is shorter than its header says")
        array = np.load(io.BytesIO(content.data), allow_pickle=False)
    except ReadError:
        raise
    # The header is parsed as Python source, which can raise almost any error.
    except Exception as error:
        raise ReadError(f"The .npy file cannot be read: {error}.") from error
    found = read_object(array, content.reading)
    # A matrix without coordinates is read as a picture, with its first row at the top.
    if isinstance(found, Raster):
        return as_picture(found)
    return replace(found, is_picture=True)


def read_parquet(content: Content) -> Parsed | None:
    if not content.data.startswith(b"PAR1"):
        return None
    for name in _PARQUET_LIBRARIES:
        library(name, "Parquet")
    parse = partial(_parquet_table, content.data)
    table = guarded(parse, "Parquet file", len(content.data), *_PARQUET_LIBRARIES)
    return read_object(table, content.reading)


def _parquet_table(data: bytes) -> Any:
    from pyarrow import parquet

    stated = parquet.read_metadata(io.BytesIO(data))
    groups = [stated.row_group(n) for n in range(stated.num_row_groups)]
    chunks = [group.column(n) for group in groups for n in range(group.num_columns)]
    check_cell_count(sum(chunk.num_values for chunk in chunks))
    if sum(chunk.total_uncompressed_size for chunk in chunks) > _MAX_UNPACKED:
        raise ReadError(f"The file unpacks to more than the limit of {_MAX_UNPACKED >> 20} MB.")
    # Read text as a dictionary, so that one long word repeated many times takes no memory.
    texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    texts -= {
        column.path_in_schema
        for column in chunks
        if any("DELTA" in way for way in column.encodings)
    }
    file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=list(texts), pre_buffer=False)
    return file.read(use_threads=False, use_pandas_metadata=True).to_pandas(use_threads=False)


def read_matlab(content: Content) -> Parsed | None:
    if not content.data.startswith(b"MATLAB 5.0"):
        return None
    parse = partial(_matlab_arrays, content.data)
    arrays = guarded(parse, "MATLAB file", len(content.data), "scipy.io")
    if not arrays:
        raise ReadError("The MATLAB file holds no array of numbers; save them outside any struct.")
    return _with_axes(arrays, content.reading) or _as_table(arrays, content.reading)


def _matlab_arrays(data: bytes) -> dict[str, Array]:
    from scipy.io import matlab

    sound = numeric_part(data)
    listed = matlab.whosmat(io.BytesIO(sound))
    sizes = {name: math.prod(shape) for name, shape, kind in listed if kind.startswith(_NUMERIC)}
    # Names with a leading underscore are MATLAB's own, such as __function_workspace__.
    names = [name for name, size in sizes.items() if size > 2 and not name.startswith("_")]
    check_cell_count(sum(sizes[name] for name in names))
    loaded = matlab.loadmat(io.BytesIO(sound), variable_names=names)
    return {name: np.squeeze(loaded[name]) for name in names}


def _with_axes(arrays: dict[str, Array], reading: Reading) -> Parsed | None:
    """Read a MATLAB matrix with its x and y, as vectors or from ``meshgrid`` or ``ndgrid``."""
    by_word = {name.lower(): name for name in arrays}
    pair = next(
        ([by_word[word] for word in axes] for axes in _AXES if set(axes) <= set(by_word)), []
    )
    matrices = [name for name, array in arrays.items() if array.ndim == 2 and name not in pair]
    if not (pair and matrices):
        return None
    name = reading.pick(matrices, "The MATLAB file holds several matrices")
    x, y, z = (arrays[key] for key in (*pair, name))
    if x.ndim == y.ndim == 1:
        return grid_between(x, y, z, (*pair, name), reading, usual_rows="y")
    if not x.shape == y.shape == z.shape:
        raise ReadError(f"{pair[0]}, {pair[1]} and {name} must have one shape.")
    if not rises_or_falls(x[0]):
        x, y, z = x.T, y.T, z.T
    if (x == x[:1]).all() and (y == y[:, :1]).all():
        return grid_between(x[0], y[:, 0], z, (*pair, name), Reading(), usual_rows="y")
    return read_object(dict(zip((*pair, name), map(np.ravel, (x, y, z)), strict=True)), reading)


def _as_table(arrays: dict[str, Array], reading: Reading) -> Parsed:
    """Read vectors of equal length as the columns of a table. Otherwise, read one array."""
    is_table = len({array.shape for array in arrays.values()}) == 1 and reading.sheet is None
    if is_table and all(array.ndim == 1 for array in arrays.values()):
        return read_object(arrays, reading)
    name = reading.pick(list(arrays), "The MATLAB file holds several arrays")
    return read_object(arrays[name], reading)


def numeric_part(data: bytes) -> bytes:
    """Return a MATLAB file with only its arrays of real numbers, unpacked."""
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
    """Check a MATLAB matrix, whose elements are its flags, shape, name and values."""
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
        if kind >> 16:  # In the small format, up to four bytes of data are stored inside the tag.
            yield kind & 0xFFFF, data[start + 4 : start + 8][: kind >> 16]
            start += 8
        elif start + 8 + size > len(data):
            raise ReadError("The MATLAB file is damaged: it is cut short.")
        else:
            yield kind, data[start + 8 : start + 8 + size]
            start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
