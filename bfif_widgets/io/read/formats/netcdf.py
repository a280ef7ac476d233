"""netCDF, through xarray: one variable as samples, or a whole file of any size as a Dataset."""

import math
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....core.arrays import blocks
from ....core.cf import bounds_name, decoded
from ....core.datetimes import holds_datetimes
from ....core.grid import overview_of
from ....core.validation import quoted
from ..content import MAX_BYTES, MAX_CELLS, Content, check_cell_count
from ..errors import ReadError, library, reading_as
from ..guard import guarded
from ..no_data import marker_note, markers_among, matches
from ..tables import Parsed, Reading
from .objects import checked_slice, label_of, read_slice

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_KIND = "netCDF or HDF5 file"
# The most values that are loaded at once. A larger variable stays on the disk.
_MOST_LOADED = 2**22
# A chunk that was really written takes more bytes than this, which bounds their number.
_FREE_CHUNKS, _BYTES_A_CHUNK = 100_000, 8
_MOST_LISTED, _MOST_LABELS = 50, 4_000
_READ_AHEAD, _MOST_COPIED = 2**16, 2**20


def is_netcdf(head: bytes) -> bool:
    return head.startswith(_SIGNATURES)


def netcdf_library() -> Any:
    with warnings.catch_warnings():
        # NumPy itself ignores this warning.
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")
        return library("netCDF4", "netCDF")


def read_netcdf(content: Content) -> Parsed | None:
    """Read one variable. The file is opened from memory, so that no URL is ever followed."""
    if not is_netcdf(content.data):
        return None
    parse = partial(_chosen_slice, content.data, content.reading)
    array, times = _guarded(parse, len(content.data))
    return read_slice(array, content.reading, times)


def _chosen_slice(data: bytes, reading: Reading) -> Any:
    """Load the chosen slice, and its first dimension's coordinate and bounds."""
    dataset = _dataset(_in_memory(data), len(data))
    name = reading.pick(_variables(dataset), "The netCDF file holds several variables")
    array = checked_slice(dataset[name], reading.at).load()
    kept = {array.dims[0], bounds_name(array[array.dims[0]])}
    return array, dataset.drop_vars(set(dataset.variables) - kept).load()


class Dimension(NamedTuple):
    labels: dict[int, str]
    """Some or all of the dimension's indices, each with its label."""
    is_time: bool
    usual: int
    """The default index, at which there are values: the first time, or a place near the middle."""


def layout_of(data: bytes) -> dict[str, dict[str, Dimension]]:
    """List each variable's dimensions, other than those of length 1."""
    return dict(_guarded(partial(_layout, data), len(data)))


def _layout(data: bytes) -> dict[str, dict[str, Dimension]]:
    dataset = _dataset(_in_memory(data), len(data))
    names = _variables(dataset)[:_MOST_LISTED]
    return {name: _dimensions(dataset[name].squeeze()) for name in names}


def _dimensions(array: Any) -> dict[str, Dimension]:
    times = [
        dim
        for dim in array.dims
        if holds_datetimes(array[dim].values[:1], spelled=False)
        or hasattr(array.indexes.get(dim), "calendar")
    ]
    first = array.isel(dict.fromkeys(times, 0))
    usual = np.array(first.shape) // 2
    if 1 < first.size <= _MOST_LOADED and len(known := np.argwhere(np.isfinite(first.values))):
        usual = known[np.abs(known - usual).sum(axis=1).argmin()]
    found = {}
    for dim, size in array.sizes.items():
        index, values = (
            int(dict(zip(first.dims, usual, strict=True)).get(dim, 0)),
            array[dim].values,
        )
        offered = sorted({index, *range(0, size, 1 + size // _MOST_LABELS)})
        found[str(dim)] = Dimension({n: label_of(values[n]) for n in offered}, dim in times, index)
    return found


@contextmanager
def netcdf_on_disk(path: Path, reading: Reading, scratch: Path) -> Iterator[Any]:
    """Open a file as a Dataset. A small file is loaded, and a large one stays on the disk.

    ``scratch`` is a folder with room for a large file's values, uncompressed.
    """
    size = path.stat().st_size
    if (
        dataset := _guarded(partial(_if_small, path.absolute(), reading), min(size, MAX_BYTES))
    ) is not None:
        yield _without_markers(dataset, reading)
        return
    library("dask.array", "A large netCDF file")
    with netcdf_library().Dataset(path.absolute()) as file, ExitStack() as copies:
        with reading_as(_KIND), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            dataset = _narrowed(_dataset(file, size), reading)
        for name in _variables(dataset):
            variable = dataset.variables[name]
            if variable.size > _MOST_LOADED and variable.encoding.get("chunksizes"):
                dataset[name] = copies.enter_context(_unchunked(variable, scratch))
            _declare_markers(dataset[name], reading)
        yield dataset


def _declare_markers(array: Any, reading: Reading) -> None:
    """Search a variable on the disk for no-data values, and declare them in its attributes."""
    layers = max(1, _MOST_LOADED * len(array) // array.size)
    stride, overview = 1 + array.size // _MOST_COPIED, []
    for part in blocks(len(array), layers) if "none" not in reading.missing else ():
        with reading_as(_KIND):
            values = decoded(array[part].load()).values
        overview.append(overview_of(values[np.isfinite(values)], stride))
    markers = markers_among(np.concatenate([[], *overview]), (), reading)
    reading.notes += [marker_note(marker, why) for marker, why in markers.items() if why]
    offset, scale = array.encoding.get("add_offset", 0), array.encoding.get("scale_factor", 1)
    if markers:
        array.variable.attrs["nodatavals"] = (np.array(list(markers)) - offset) / scale


@contextmanager
def _unchunked(variable: Any, scratch: Path) -> Iterator[Any]:
    """Copy a variable to an unchunked file, from which any window is cheap to read.

    Most files have a chunk for each time, and a split along time would unpack each of them again
    and again.
    """
    import dask.array
    import xarray

    stored = variable.encoding["chunksizes"]
    chunks = dask.array.core.normalize_chunks(
        "32 MiB", variable.shape, dtype=variable.dtype, previous_chunks=stored
    )
    with tempfile.TemporaryDirectory(prefix=".bfif-", dir=scratch) as folder:
        copy = xarray.Variable(
            variable.dims, variable.chunk(dict(zip(variable.dims, chunks, strict=True))).data
        )
        with reading_as(_KIND), dask.config.set(scheduler="synchronous"):
            xarray.Dataset({"values": copy}).to_netcdf(path := Path(folder, "copy.nc").absolute())
        with xarray.open_dataset(path, decode_cf=False, cache=False) as file:
            plain = file.variables["values"]
            plain.attrs, plain.encoding = variable.attrs, variable.encoding
            yield plain


def _guarded(parse: Any, size: int) -> Any:
    library("xarray", "netCDF")
    netcdf_library()
    return guarded(parse, _KIND, size, "netCDF4", f"{__package__}.netcdf_store")


def _if_small(path: Path, reading: Reading) -> Any:
    """Load a small file. For a large file, check that its coordinates load, and return None."""
    size = path.stat().st_size
    file = _in_memory(path.read_bytes()) if size < _MOST_COPIED else netcdf_library().Dataset(path)
    dataset = _narrowed(_dataset(file, size), reading)
    for coordinate in dataset.coords.values():
        coordinate.variable.load()
    return (
        dataset.load()
        if sum(variable.size for variable in dataset.values()) <= _MOST_LOADED
        else None
    )


def _in_memory(data: bytes) -> Any:
    netcdf = netcdf_library()
    try:
        file = netcdf.Dataset("data.nc", memory=data)
    # netCDF reads a classic header in blocks, which may reach beyond the end of a small file. So
    # pad the file.
    except PermissionError:
        file, other = (
            netcdf.Dataset("data.nc", memory=data + spare * (_READ_AHEAD + len(data)))
            for spare in (b"\0", b"\1")
        )
        if _last_values(file) != _last_values(other):
            raise EOFError("it is cut short") from None
    return file


def _last_values(file: Any) -> list[bytes]:
    file.set_auto_maskandscale(False)
    stored = (variable for variable in file.variables.values() if variable.size)
    return [np.asarray(variable[(-1,) * variable.ndim]).tobytes() for variable in stored]


def _dataset(file: Any, size: int) -> Any:
    """Open a netCDF4 file lazily."""
    import xarray

    from .netcdf_store import SlabStore

    _check_sizes(file, size)
    store = SlabStore(file)
    dataset = xarray.open_dataset(store, decode_coords="all", decode_timedelta=False, cache=False)
    for name in dataset.indexes.keys() & file.variables.keys():
        if not bounds_name(dataset[name]) and (lost := getattr(file[name], "bounds", None)):
            dataset[name].attrs["bounds"] = str(lost)  # xarray forgets bounds that were dropped.
    # The caller closes the file, and the file must not be pickled with the values.
    dataset.set_close(None)
    return dataset


def _check_sizes(file: Any, size: int) -> None:
    """Refuse a file that is cut short, or whose coordinates or chunks are too large to load."""
    check_cell_count(sum(len(dimension) for dimension in file.dimensions.values()))
    variables = list(file.variables.values())
    if (
        file.data_model.startswith("NETCDF3")
        and sum(v.size * v.dtype.itemsize for v in variables) > size
    ):
        raise EOFError("it is cut short")
    for variable in variables:
        if isinstance(chunks := variable.chunking(), list):
            if math.prod(chunks) > MAX_CELLS:
                raise ReadError(
                    f"The file has chunks of more than the limit of {MAX_CELLS:,} cells."
                )
            if variable.size / math.prod(chunks) > max(_FREE_CHUNKS, size / _BYTES_A_CHUNK):
                raise ReadError(
                    f"{quoted(variable.name)} has more chunks than the limit for the file’s size."
                )


def _variables(dataset: Any) -> list[str]:
    arrays = dataset.data_vars.items()
    names = [str(name) for name, array in arrays if array.size > 2 and array.dtype.kind in "iuf"]
    if not names:
        raise ReadError(
            "The netCDF or HDF5 file has no array of numbers at its top; open its group with "
            "xarray, and pass that to read_samples."
        )
    return names


def _narrowed(dataset: Any, reading: Reading) -> Any:
    """Keep only the variable that ``sheet`` names, and index rows by their times if any."""
    names = _variables(dataset)
    if reading.sheet is not None:
        wanted = reading.pick(names, "The netCDF file holds several variables")
        dataset = dataset.drop_vars([name for name in names if name != wanted])
    for name, coordinate in list(dataset.coords.items()):
        is_time = (
            coordinate.ndim == 1
            and coordinate.dtype.kind == "M"
            and coordinate.dims[0] not in dataset.indexes
        )
        if is_time and coordinate.to_index().is_unique:
            dataset = dataset.swap_dims({coordinate.dims[0]: name})
    return dataset


def _without_markers(dataset: Any, reading: Reading) -> Any:
    """Replace undeclared no-data values with NaN, as for any other file."""
    dataset = decoded(dataset, reading.notes)
    for name in _variables(dataset):
        variable = dataset.variables[name]
        for marker, reason in markers_among(variable.values.ravel(), (), reading).items():
            if (hits := matches(variable.values, marker)).any():
                reading.notes += [marker_note(marker, reason, int(hits.sum()))] if reason else []
                variable.values = np.where(hits, np.nan, variable.values)
    return dataset
