"""Where a grid's cells lie, as its file says. That travels with the data."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array, cut_evenly

EVEN_WITHIN = 1e-3  # Of a cell: coordinates are often rounded when they are saved.
_WKT = re.compile(r"\s*[A-Z_]{4,20}\s*\[\s*\".*\]\s*", re.DOTALL)
_NAMES_A_FILE = re.compile(r"\b(?:init|file|geoidgrids)\s*=|grids\s*=(?!@null\b)|FILE\s*\[", re.I)


@dataclass(frozen=True, eq=False)
class Lattice:
    """The centres and the edges of the columns (x) and the rows (y), in the file's order."""

    x: Array
    y: Array
    x_edges: Array
    y_edges: Array
    is_raster: bool = False
    """Its values are pixels, and not heights at nodes."""
    is_image: bool = False
    """It has no place on a map, and its first row is its top."""

    @classmethod
    def around(
        cls, x: Array, y: Array, is_raster: bool = False, is_image: bool = False
    ) -> "Lattice":
        return cls(x, y, edges_around(x), edges_around(y), is_raster, is_image)

    @classmethod
    def of_pixels(
        cls,
        corner: tuple[float, float],
        steps: tuple[float, float],
        counts: tuple[int, int],
        is_image: bool = False,
    ) -> "Lattice":
        """From the first pixel's outer corner. Each argument is for x, then for y."""
        axes = list(zip(corner, steps, counts, strict=True))
        x, y = (start + step * (np.arange(count) + 0.5) for start, step, count in axes)
        across, down = (start + step * np.arange(count + 1.0) for start, step, count in axes)
        return cls(x, y, across, down, True, is_image)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return len(self.y), len(self.x)

    def cut(self, factor: int) -> "Lattice":
        """Of the same extent, with each cell in factor² parts."""
        x, y = (cut_evenly(edges, 2 * factor) for edges in (self.x_edges, self.y_edges))
        return replace(self, x=x[1::2], y=y[1::2], x_edges=x[::2], y_edges=y[::2])

    def part(self, rows: slice, columns: slice) -> "Lattice":
        across, down = (slice(part.start, part.stop + 1) for part in (columns, rows))
        x_edges, y_edges = self.x_edges[across], self.y_edges[down]
        return replace(self, x=self.x[columns], y=self.y[rows], x_edges=x_edges, y_edges=y_edges)

    def rows_of(self, points: Array, values: Array) -> Array:
        """The samples laid out as in the file, with NaN where there is none."""
        rows = np.full(self.shape, np.nan)
        for start in range(0, len(values), 2**20):
            part = slice(start, start + 2**20)
            rows[_index_in(self.y, points[part, 1]), _index_in(self.x, points[part, 0])] = values[
                part
            ]
        return rows

    def samples_of(self, rows: Array) -> tuple[Array, Array]:
        """The cells that have values, as points sorted by x and then by y, and those values."""
        across, up = (
            slice(None, None, 1 if axis[0] <= axis[-1] else -1) for axis in (self.x, self.y)
        )
        z = rows.T[across, up]
        is_known = np.isfinite(z)
        points = np.empty((is_known.sum(), 2))
        points[:, 0] = self.x[across].repeat(is_known.sum(axis=1))
        points[:, 1] = np.broadcast_to(self.y[up], z.shape)[is_known]
        return points, z[is_known]


def _index_in(centres: Array, places: Array) -> Array:
    way = 1 if centres[0] <= centres[-1] else -1
    index = np.searchsorted(way * centres[:-1], way * places)
    if (centres[index] != places).any():
        raise ValueError("The samples' points are not those of their lattice.")
    return index


def is_evenly_spaced(axis: Array) -> bool:
    """But for rounding, which is coarse if the coordinates were once float32."""
    step = abs(axis[-1] - axis[0]) / max(len(axis) - 1, 1)
    rounding = min(2.0**-23 * np.abs(axis).max(), 0.1 * step)
    even = np.linspace(axis[0], axis[-1], len(axis))
    return bool(np.abs(axis - even).max() <= max(EVEN_WITHIN * step, rounding))


def edges_around(centres: Array) -> Array:
    """Halfway between the centres, and as far beyond the ends."""
    if len(centres) < 2:
        return centres[0] + np.array([-0.5, 0.5])
    if is_evenly_spaced(centres):
        half = (centres[-1] - centres[0]) / (len(centres) - 1) / 2
        return np.linspace(centres[0] - half, centres[-1] + half, len(centres) + 1)
    middles = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def is_wkt(text: object) -> bool:
    """GDAL would take other text for an address or a path, and fetch it; PROJ too reads files."""
    return (
        isinstance(text, str)
        and len(text) < 50_000
        and bool(_WKT.fullmatch(text))
        and not _NAMES_A_FILE.search(text)
    )
