"""netCDF, through xarray. It is opened from memory, so no address in a name is followed."""

import math
import warnings
from typing import Any

from ...content import MAX_CELLS, Content, check_cell_count
from ...errors import ReadError, reading_as
from ...found import Found
from ..extra import library
from ..labelled import read_xarray

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")


def read(content: Content) -> Found | None:
    if not content.data.startswith(_SIGNATURES):
        return None
    xarray = library("xarray", "netCDF")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")  # As NumPy itself does.
        netcdf = library("netCDF4", "netCDF")
    with reading_as("netCDF or HDF5 file"), netcdf.Dataset("data.nc", memory=content.data) as file:
        _check_sizes(file)
        store = xarray.backends.NetCDF4DataStore(file)
        dataset = xarray.open_dataset(store, decode_coords="all", decode_timedelta=False)
        names = [
            str(name)
            for name, array in dataset.data_vars.items()
            if array.size > 2 and array.dtype.kind in "iuf"
        ]
        if not names:
            raise ReadError(
                "The netCDF or HDF5 file has no array of numbers at its top; open its group with "
                "xarray, and pass that to read_samples."
            )
        chosen = dataset[content.reading.pick(names, "The netCDF file holds several variables")]
        return read_xarray(chosen, content.reading)


def _check_sizes(file: Any) -> None:
    """xarray loads the coordinates at once, and a chunk is unpacked whole."""
    check_cell_count(sum(len(dimension) for dimension in file.dimensions.values()))
    for variable in file.variables.values():
        chunks = variable.chunking()
        if isinstance(chunks, list) and math.prod(chunks) > MAX_CELLS:
            raise ReadError(f"The file has chunks of more than the limit of {MAX_CELLS:,} cells.")
