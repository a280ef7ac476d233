"""Writing an xarray Dataset as netCDF, with what the CF conventions ask of its variables."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...core.cf import bounds_in, encode_times
from ..read.content import MAX_CELLS
from ..read.formats.netcdf import netcdf_library
from .files import Progress, replacing, thread_count
from .netcdf import global_attributes, standard_attributes, writing_netcdf

_VALUES_A_CHUNK = 2**20
_MOST_WORKERS = 3  # Each worker holds about 200 MB.


def write_dataset(path: Path, dataset: Any, like: Any, source: Path, progress: Progress) -> str:
    """Write a finer Dataset, which may be on Dask, with the encoding of the Dataset ``like``.

    The groups of the ``source`` file are copied. Return a note for the user, or "".
    """
    bounds = bounds_in(dataset) & set(dataset.variables)
    dataset = dataset.copy().set_coords(list(bounds))
    dataset.attrs = global_attributes(dataset.attrs)
    for name, variable in dataset.variables.items():
        given = like.variables.get(name)
        if name not in bounds and "grid_mapping_name" not in variable.attrs:
            _describe(name, variable)
        if name in dataset.dims and _holds_times(variable):
            encode_times(dataset, name, given.encoding.get("calendar"))
            variable.attrs = {"standard_name": "time", "axis": "T"} | variable.attrs
        if name in bounds or name in dataset.dims:
            variable.encoding["_FillValue"] = None
        elif name in dataset.data_vars and variable.ndim and variable.dtype.kind in "iuf":
            _encode_values(variable, given.encoding.get("dtype"))
        # Otherwise xarray would list the bounds among the coordinates.
        if "bounds" in variable.attrs:
            variable.encoding["bounds"] = variable.attrs.pop("bounds")
    netcdf = netcdf_library()
    with replacing(path) as draft, writing_netcdf(), _watching(dataset, progress):
        dataset.to_netcdf(draft.absolute(), engine="netcdf4")
        with (
            netcdf.Dataset(source.absolute()) as file,
            netcdf.Dataset(draft.absolute(), "a") as copy,
        ):
            omitted = _copy_groups(file, copy)
    return f"Left out {', '.join(omitted)}: a group is copied, and not split." if omitted else ""


def _copy_groups(source: Any, root: Any) -> list[str]:
    """Copy the groups. Return the variables left out: large, compound or on a split axis."""
    omitted = []
    for group in source.groups.values():
        copy = root.createGroup(group.path)
        copy.setncatts(group.__dict__)
        for dim in group.dimensions.values():
            copy.createDimension(dim.name, len(dim))
        for variable in group.variables.values():
            homes = [
                (dim, root[dim.group().path] if dim.group().parent else root)
                for dim in variable.get_dims()
            ]
            for dim, home in homes:
                if dim.name not in home.dimensions:
                    home.createDimension(dim.name, len(dim))
            fits = all(len(home.dimensions[dim.name]) == len(dim) for dim, home in homes)
            is_plain = variable.dtype is str or isinstance(variable.datatype, np.dtype)
            if not (fits and is_plain and variable.size <= MAX_CELLS):
                omitted.append(f"{group.path}/{variable.name}")
                continue
            attributes = dict(variable.__dict__)
            fill = attributes.pop("_FillValue", None)
            kept = copy.createVariable(
                variable.name, variable.dtype, variable.dimensions, fill_value=fill
            )
            kept.setncatts(attributes)
            for each in (variable, kept):
                each.set_auto_maskandscale(False)
            kept[...] = variable[...]
        omitted += _copy_groups(group, root)
    return omitted


def _describe(name: Any, variable: Any) -> None:
    variable.attrs = variable.attrs | standard_attributes(name, variable.attrs)
    if not {"long_name", "standard_name"} & set(variable.attrs):
        variable.attrs["long_name"] = str(name)


def _holds_times(variable: Any) -> bool:
    return variable.dtype.kind == "M" or any(
        hasattr(value, "calendar") for value in variable.values[:1]
    )


def _encode_values(variable: Any, stored: Any) -> None:
    """Set a variable to be stored unpacked, like its valid range, in chunks that divide Dask's."""
    kept = {
        key: variable.encoding[key]
        for key in ("grid_mapping", "cell_measures", "zlib")
        if key in variable.encoding
    }
    is_single = stored is not None and np.dtype(stored) == np.float32
    dtype = np.dtype("float32") if is_single else variable.dtype
    variable.encoding = kept | {"dtype": dtype}
    for key in {"valid_min", "valid_max", "flag_values", "flag_masks"} & set(variable.attrs):
        variable.attrs[key] = np.asarray(variable.attrs[key], dtype)[()]
    if kept.get("zlib"):
        chunks = (
            [sizes[0] for sizes in variable.chunks] if variable.chunks else list(variable.shape)
        )
        while math.prod(chunks) > _VALUES_A_CHUNK and any(size % 2 == 0 for size in chunks):
            chunks[next(n for n, size in enumerate(chunks) if size % 2 == 0)] //= 2
        variable.encoding |= {"complevel": 1, "chunksizes": tuple(chunks)}


@contextmanager
def _watching(dataset: Any, progress: Progress) -> Iterator[None]:
    """Report Dask's progress, and limit it to as many threads as the other writers use."""
    if not any(variable.chunks for variable in dataset.variables.values()):
        yield
        return
    import dask
    from dask.callbacks import Callback

    def show(*arguments: Any) -> None:
        state = arguments[3]
        tasks = sum(len(state[key]) for key in ("ready", "waiting", "running", "finished"))
        if progress:
            progress(len(state["finished"]) / tasks)

    workers = min(thread_count(), _MOST_WORKERS)
    with dask.config.set(scheduler="threads", num_workers=workers), Callback(posttask=show):
        yield
