"""NumPy's .npy. The header is checked first, and nothing is ever unpickled."""

import io
import math

import numpy as np

from ..content import Content, check_cell_count
from ..errors import ReadError
from ..found import Found
from .objects import read_object


def read(content: Content) -> Found | None:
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
    except Exception as error:  # The header is parsed as Python, and can fail in any of its ways.
        raise ReadError(f"The .npy file cannot be read: {error}.") from error
    return read_object(array, content.reading)
