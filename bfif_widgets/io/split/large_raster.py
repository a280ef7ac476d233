"""A raster on disk, of any size: read as ``read_samples`` would, but a window at a time."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...core.arrays import Array, blocks
from ..read.errors import ReadError, counted
from ..read.formats.grids.gdal_file import Band, driver_for, open_band
from ..read.found import Reading
from ..read.markers import marker_note, markers_among, matches
from ..read.samples import checked

_PIXELS_A_STRIP = 2**22
_PIXELS_IN_DIGEST = 2**20
_DIGITS_TO_SPARE = 2**19  # Whole numbers below this leave float32 five bits for the detail.


@contextmanager
def band_at(path: Path, reading: Reading) -> Iterator[Band | None]:
    """None for a file of another kind, or a packed one."""
    with open(path, "rb") as file:
        driver = driver_for(file.read(4), path.name) if path.is_file() else None
    if driver is None:
        yield None
        return
    if not (checked(reading).columns is None or reading.wants_grid):
        raise ReadError("The file is a grid, which has no columns to choose; leave columns= out.")
    with open_band(path, driver, reading) as band:
        yield band


class LargeRaster:
    """It is read through once, for undeclared markers of gaps, and for its figures."""

    def __init__(self, band: Band, reading: Reading) -> None:
        self.band, self._markers = band, dict[float, str]()
        digest = self._scan()
        markers = markers_among(digest, (), reading)
        self._markers = {
            m: why for m, why in markers.items() if matches(digest, m).any() or not why
        }
        if self._markers:
            self._scan()
        reading.notes += [
            marker_note(m, why, self._hits[m]) for m, why in self._markers.items() if why
        ]
        if not self.count:
            raise ReadError("The grid has no values: every cell is no-data.")
        if empty := math.prod(band.lattice.shape) - self.count:
            reading.notes.append(f"Skipped {counted(empty, 'cell')} with missing values.")

    def read(self, window: tuple[slice, ...]) -> Array:
        values = self.band.read(window)
        for marker in self._markers:
            values[matches(values, marker)] = np.nan
        return values

    @property
    def fits_float32(self) -> bool:
        band = self.band
        if band.type.kind == "f":
            return band.type.itemsize <= 4 and not band.offset
        return max(abs(self.low), abs(self.high)) < _DIGITS_TO_SPARE * abs(band.scale)

    def _scan(self) -> Array:
        """Sum it up, and return some of its values, with each strip's extremes among them."""
        height, width = self.band.lattice.shape
        stride, digest = -(-height * width // _PIXELS_IN_DIGEST), []
        self.count, self.total, self.low, self.high = 0, 0.0, math.inf, -math.inf
        self._hits = dict.fromkeys(self._markers, 0)
        for rows in blocks(height, 1 + _PIXELS_A_STRIP // width):
            values = self.band.read((slice(*rows.indices(height)[:2]), slice(0, width)))
            known = values[np.isfinite(values)]
            for marker in self._markers:
                hits = matches(known, marker)
                known, self._hits[marker] = known[~hits], self._hits[marker] + int(hits.sum())
            if known.size:
                low, high = float(known.min()), float(known.max())
                self.count, self.total = self.count + known.size, self.total + float(known.sum())
                self.low, self.high = min(self.low, low), max(self.high, high)
                digest.append(known[::stride].copy())
                if stride > 1:  # A marker may be rare, and it matters whether it repeats.
                    digest += [known[known == end][:2].copy() for end in (low, high)]
        return np.concatenate(digest or [np.empty(0)])
