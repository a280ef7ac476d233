"""xarray's store for netCDF, changed to read only a few chunks at a time.

HDF5 takes some kilobytes for each chunk that a read touches. A station's series often has a chunk
for each row, so a file of 10 MB would take over a gigabyte.
"""

import math
from typing import Any

import numpy as np
from xarray import Dataset, Variable
from xarray.backends import BackendArray, NetCDF4DataStore
from xarray.core import indexing

from ....core.arrays import Array

_CHUNKS_A_READ = 1_000

# xarray imports more modules on first use. Trigger that here, so that the guard's helper process
# does it once and not for each file.
Dataset({"values": ("row", [0])}).load()


class SlabStore(NetCDF4DataStore):
    def open_store_variable(self, name: str, var: Any) -> Variable:
        whole = super().open_store_variable(name, var)  # type: ignore[no-untyped-call]
        chunks = whole.encoding.get("chunksizes")
        if not chunks or whole.size <= _CHUNKS_A_READ * math.prod(chunks):
            return whole  # type: ignore[no-any-return]
        slabs = indexing.LazilyIndexedArray(_Slabs(whole, chunks))
        return Variable(whole.dims, slabs, whole.attrs, whole.encoding)


class _Slabs(BackendArray):
    def __init__(self, whole: Variable, chunks: tuple[int, ...]) -> None:
        self.shape, self.dtype, self._whole, self._chunks = whole.shape, whole.dtype, whole, chunks

    def __getitem__(self, key: Any) -> Any:
        basic = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, basic, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        """Read a window, halving it along the axis with the most chunks until few are left."""
        spans = {
            n: range(self.shape[n])[index]
            for n, index in enumerate(key)
            if isinstance(index, slice)
        }
        counts = {
            n: min(len(span), len(span) * span.step / self._chunks[n]) for n, span in spans.items()
        }
        if math.prod(max(count, 1) for count in counts.values()) <= _CHUNKS_A_READ:
            return np.asarray(self._whole[key])
        axis = max(counts, key=counts.__getitem__)
        span = spans[axis]
        halves = (
            self._read((*key[:axis], slice(half.start, half.stop, half.step), *key[axis + 1 :]))
            for half in (span[: len(span) // 2], span[len(span) // 2 :])
        )
        return np.concatenate(list(halves), list(spans).index(axis))
