"""MATLAB's .mat, through SciPy. Only arrays of real numbers are loaded."""

import io
import math

import numpy as np

from .....core.arrays import Array
from ...content import Content, check_cell_count
from ...errors import ReadError, reading_as
from ...found import Found, Reading, rises_or_falls
from ..objects import grid_between, read_object
from .mat_elements import numeric_part

_NUMERIC = ("double", "single", "int", "uint")
_AXES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"), ("easting", "northing"))


def read(content: Content) -> Found | None:
    if not content.data.startswith(b"MATLAB 5.0"):
        return None
    from scipy.io import loadmat, whosmat

    with reading_as("MATLAB file"):
        sound = numeric_part(content.data)
        listed = whosmat(io.BytesIO(sound))
        sizes = {
            name: math.prod(shape) for name, shape, kind in listed if kind.startswith(_NUMERIC)
        }
        names = [name for name, size in sizes.items() if size > 2]
        check_cell_count(sum(sizes[name] for name in names))
        loaded = loadmat(io.BytesIO(sound), variable_names=names)
        arrays = {name: np.squeeze(loaded[name]) for name in names}
    if not arrays:
        raise ReadError("The MATLAB file holds no array of numbers; save them outside any struct.")
    return _with_axes(arrays, content.reading) or _as_table(arrays, content.reading)


def _with_axes(arrays: dict[str, Array], reading: Reading) -> Found | None:
    """x and y as vectors, or as ``meshgrid`` or ``ndgrid`` gives them."""
    by_word = {name.lower(): name for name in arrays}
    pair = next(
        ([by_word[word] for word in axes] for axes in _AXES if set(axes) <= set(by_word)), []
    )
    matrices = [name for name, array in arrays.items() if array.ndim == 2 and name not in pair]
    if not (pair and matrices):
        return None
    name = reading.pick(matrices, "The MATLAB file holds several matrices")
    x, y, z = (arrays[own] for own in (*pair, name))
    if x.ndim == y.ndim == 1:
        return grid_between(x, y, z, (*pair, name), reading, usual_rows="y")
    if not x.shape == y.shape == z.shape:
        raise ReadError(f"{pair[0]}, {pair[1]} and {name} must have one shape.")
    if not rises_or_falls(x[0]):
        x, y, z = x.T, y.T, z.T
    if (x == x[:1]).all() and (y == y[:, :1]).all():
        return grid_between(x[0], y[:, 0], z, (*pair, name), Reading(), usual_rows="y")
    return read_object(dict(zip((*pair, name), map(np.ravel, (x, y, z)), strict=True)), reading)


def _as_table(arrays: dict[str, Array], reading: Reading) -> Found:
    """Vectors of one length are columns; otherwise one array is read."""
    is_table = len({array.shape for array in arrays.values()}) == 1 and reading.sheet is None
    if is_table and all(array.ndim == 1 for array in arrays.values()):
        return read_object(arrays, reading)
    name = reading.pick(list(arrays), "The MATLAB file holds several arrays")
    return read_object(arrays[name], reading)
