"""Values on rectangular grids: at the nodes of a ``Grid``, or in the cells of a ``Raster``.

In both, z[i, j] is at (x[i], y[j]). A file has a row for each y, so readers and writers transpose.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .arrays import EPS, Array, Window, blocks, cut_evenly, frozen, middle_window, shifted
from .coordinates import is_latitude, is_longitude
from .meaning import Meaning, meaning_of_pixels
from .mesh import Mesh
from .triangulation import checked_samples, sorted_samples
from .validation import MAX_GRID_NODES, finite_array, real_array

_MOST_NODES_A_POINT = 10
_MOST_UNEVEN = 20

# The tolerance of an even axis, as a fraction of a cell. Files often hold rounded coordinates.
EVEN_WITHIN = 1e-3
_WKT = re.compile(r"\s*[A-Z_]{4,20}\s*\[\s*\".*\]\s*", re.DOTALL)
_NAMES_A_FILE = re.compile(r"\b(?:init|file|geoidgrids)\s*=|grids\s*=(?!@null\b)|FILE\s*\[", re.I)

_USUAL_NO_DATA = -9999.0
_CELLS_A_STRIP = _CELLS_IN_OVERVIEW = 2**20
# For whole numbers below this limit, float32 has five bits left for added detail.
_DIGITS_TO_SPARE = 2**19

Heightmap = Callable[[slice, slice], Array]
"""A function that gives z[i, j] within a slice of x and a slice of y."""


class Grid(NamedTuple):
    """Heights at the nodes of a grid, in memory.

    ``z[i, j]`` is at (x[i], y[j]), and NaN is a hole. Both axes rise.
    """

    x: Array
    y: Array
    z: Array

    @classmethod
    def checked(cls, x: Any, y: Any, z: Any) -> "Grid":
        axes = [_axis("x", x), _axis("y", y)]
        shape = len(axes[0]), len(axes[1])
        if shape[0] * shape[1] > MAX_GRID_NODES:
            raise ValueError(
                f"z may have at most {MAX_GRID_NODES:,} nodes, not {shape[0]:,} × {shape[1]:,}."
            )
        heights = real_array("z", z)
        if heights.shape != shape:
            hint = (
                "; z[i, j] is at (x[i], y[j]), so pass z.T" if heights.shape == shape[::-1] else ""
            )
            raise ValueError(
                f"z must have the shape {shape} of x and y, not {heights.shape}{hint}."
            )
        if np.isinf(heights).any():
            i, j = np.argwhere(np.isinf(heights))[0]
            raise ValueError(
                f"z must be finite, or NaN for a hole, but z[{i}, {j}] is {heights[i, j]}."
            )
        if np.isnan(heights).all():
            raise ValueError("z has no heights: every node is a hole (NaN).")
        i, j = (np.argsort(axis) for axis in axes)
        return cls(frozen(axes[0][i]), frozen(axes[1][j]), frozen(heights[np.ix_(i, j)]))

    @classmethod
    def among(cls, points: Array, values: Array) -> "Grid | None":
        """Return the grid whose nodes are these points, perhaps with holes; None if they are
        scattered.
        """
        x, y = (np.unique(axis) for axis in points.T)
        if min(len(x), len(y)) < 2 or len(x) * len(y) > _MOST_NODES_A_POINT * len(points):
            return None
        if any(np.diff(axis).max() > _MOST_UNEVEN * np.diff(axis).min() for axis in (x, y)):
            return None
        z = np.full((len(x), len(y)), np.nan)
        z[np.searchsorted(x, points[:, 0]), np.searchsorted(y, points[:, 1])] = values
        grid = cls(frozen(x), frozen(y), frozen(z))
        return grid if np.isfinite(z).sum() == len(points) and grid.is_dense else None

    @property
    def is_dense(self) -> bool:
        """Whether most heights have a neighbour on each axis, unlike scattered points."""
        known = np.isfinite(self.z)
        return all(
            (rows[1:] & rows[:-1]).sum() >= 0.55 * known.sum() * (1 - 1 / len(rows))
            for rows in (known, known.T)
        )

    @property
    def samples(self) -> tuple[Array, Array]:
        i, j = np.nonzero(np.isfinite(self.z))
        return frozen(np.column_stack([self.x[i], self.y[j]])), frozen(self.z[i, j])

    def coarse_triangles(self, most: int) -> Array:
        """Triangulate about ``most`` of the nodes or fewer, as indices into ``samples``."""
        stride = int(np.ceil(np.sqrt(self.z.size / most)))
        i, j = (np.append(np.arange(0, n - 1, stride), n - 1) for n in self.z.shape)
        known = np.isfinite(self.z)
        before = np.append(0, np.cumsum(known.sum(axis=1)))[i, None]
        numbers = np.where(known[i], before + np.cumsum(known[i], axis=1) - 1, np.nan)[:, j]
        mesh = Grid(self.x[i], self.y[j], numbers).mesh()
        return mesh.values.astype(np.intp)[mesh.triangles]

    def mesh(self) -> Mesh:
        """Make a mesh of two triangles to a cell, or one where a corner is a hole."""
        known = np.isfinite(self.z)
        number = np.where(known, np.cumsum(known, dtype=np.int32).reshape(known.shape) - 1, -1)
        a, b, c, d = number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]
        is_turned = (a < 0) | (c < 0)
        corners = [a, b, np.where(is_turned, d, c), np.where(is_turned, b, a), c, d]
        triangles = np.stack(corners, axis=-1).reshape(-1, 3)
        return Mesh(*self.samples, triangles[triangles.min(axis=1) >= 0])


def _axis(name: str, value: Any) -> Array:
    axis = finite_array(name, value)
    if axis.ndim != 1 or len(axis) < 2:
        raise ValueError(
            f"{name} must be one axis of at least 2 numbers, not of shape {axis.shape}."
        )
    ordered = np.sort(axis)
    if (repeated := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        raise ValueError(f"{name} must not repeat a value, but {repeated[0]} is repeated.")
    return axis


def grid_or_points(points: Any, values: Any) -> Grid | tuple[Array, Array]:
    """Check a user's samples, and return their grid, or else sorted points and values."""
    if grid := Grid.among(*checked_samples(points, values, MAX_GRID_NODES)):
        return grid
    samples = sorted_samples(points, values)
    # The samples may form a grid now that repeated rows are merged.
    return Grid.among(*samples) or samples


@dataclass(frozen=True, eq=False)
class Lattice:
    """The centres and the edges of the columns (x) and the rows (y), in the file's order."""

    x: Array
    y: Array
    x_edges: Array
    y_edges: Array
    is_raster: bool = False
    """Whether the values on it are pixels, and not heights at nodes."""
    is_image: bool = False
    """Whether it is a picture: it has no place on a map, and its first row is its top."""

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
        """Build the lattice of pixels from the outer corner of the first.

        Each argument is a pair (x, y).
        """
        axes = list(zip(corner, steps, counts, strict=True))
        x, y = (start + step * (np.arange(count) + 0.5) for start, step, count in axes)
        across, down = (start + step * np.arange(count + 1.0) for start, step, count in axes)
        return cls(x, y, across, down, True, is_image)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns, as a file states them."""
        return len(self.y), len(self.x)

    @property
    def whole(self) -> Window:
        """The window of all cells: a slice of x, and one of y."""
        return slice(0, len(self.x)), slice(0, len(self.y))

    def strips(self) -> list[Window]:
        """Cut the lattice into windows of whole rows, in the file's order."""
        return self.tiles(len(self.x), 1 + _CELLS_A_STRIP // len(self.x))

    def tiles(self, width: int, height: int) -> list[Window]:
        """Cut the lattice into windows of at most this size, in the file's order."""
        return [
            (slice(i, min(i + width, len(self.x))), slice(j, min(j + height, len(self.y))))
            for j in range(0, len(self.y), height)
            for i in range(0, len(self.x), width)
        ]

    def cut(self, factor: int) -> "Lattice":
        """Return the lattice of the same extent with each cell in factor² parts."""
        x, y = (cut_evenly(edges, 2 * factor) for edges in (self.x_edges, self.y_edges))
        return replace(self, x=x[1::2], y=y[1::2], x_edges=x[::2], y_edges=y[::2])

    def part(self, across: slice, along: slice) -> "Lattice":
        """Return the lattice of the cells within a slice of x and a slice of y."""
        x_edges = self.x_edges[across.start : across.stop + 1]
        y_edges = self.y_edges[along.start : along.stop + 1]
        return replace(self, x=self.x[across], y=self.y[along], x_edges=x_edges, y_edges=y_edges)

    def heights_of(self, points: Array, values: Array) -> Array:
        """Lay samples out as z[i, j], with NaN in the cells that have none."""
        # The transpose keeps each row of the file contiguous, since files are read by rows.
        z = np.full(self.shape, np.nan).T
        for part in blocks(len(values), _CELLS_A_STRIP):
            x, y = points[part].T
            z[_index_in(self.x, x), _index_in(self.y, y)] = values[part]
        return z

    def samples_of(self, z: Array) -> tuple[Array, Array]:
        """Return the cells of z that have values as points, sorted by x and y, and those values."""
        across, up = (
            slice(None, None, 1 if axis[0] <= axis[-1] else -1) for axis in (self.x, self.y)
        )
        z = z[across, up]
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
    """Tell whether an axis is evenly spaced, allowing for rounding as coarse as float32's."""
    step = abs(axis[-1] - axis[0]) / max(len(axis) - 1, 1)
    rounding = min(2.0**-23 * np.abs(axis).max(), 0.1 * step)
    even = np.linspace(axis[0], axis[-1], len(axis))
    return bool(np.abs(axis - even).max() <= max(EVEN_WITHIN * step, rounding))


def edges_around(centres: Array) -> Array:
    """Place cells' edges halfway between their centres, and as far beyond the ends."""
    if len(centres) < 2:
        return centres[0] + np.array([-0.5, 0.5])
    if is_evenly_spaced(centres):
        half = (centres[-1] - centres[0]) / (len(centres) - 1) / 2
        return np.linspace(centres[0] - half, centres[-1] + half, len(centres) + 1)
    middles = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def zone_areas(latitudes: Array) -> Array:
    """Return numbers proportional to the areas between consecutive latitudes, given in degrees."""
    return np.asarray(np.abs(np.diff(np.sin(np.radians(latitudes.clip(-90, 90))))))


def is_wkt(text: object) -> bool:
    """Tell whether text is plain WKT that names no file.

    GDAL would take other text for an address or a path, and fetch it; PROJ too reads files.
    """
    return (
        isinstance(text, str)
        and len(text) < 50_000
        and bool(_WKT.fullmatch(text))
        and not _NAMES_A_FILE.search(text)
    )


class Statistics(NamedTuple):
    """Sums over the cells of a raster that have a value."""

    cells: int
    total: float
    integral: float
    mean: float
    """The mean weighted by area. Areas are on a sphere if y is a latitude."""
    overview: Array
    """All the values, or for a large raster a subsample that includes the least and the greatest.
    """


@dataclass(frozen=True, eq=False)
class Raster:
    """Values in the cells of a lattice, read a window at a time: from memory, a file or a cascade.

    NaN is no-data. Threads may call ``read`` at once.
    """

    lattice: Lattice
    read: Heightmap
    names: tuple[str, ...] = ("x", "y", "z")
    units: tuple[str, ...] = ("", "", "")
    crs: str | None = None
    no_data: float | None = None
    """The value that marks an empty cell in the raster's file."""
    dtype: str | None = None
    """The type of the numbers in its file, if that is a binary one."""
    remarks: Sequence[str] = ()
    """Text in its file, which may declare a no-data value."""
    description: str = ""
    """The band's name, if the raster is a band of a GeoTIFF."""
    colours: dict[int, tuple[int, ...]] | None = None
    """The colour of each value, if its file has a palette."""
    slice_at: tuple[tuple[str, str], ...] = ()
    """For a slice of a stack, the name and the value of each coordinate at which it was taken."""
    valid_range: tuple[float, float] | None = None
    """The lowest and the highest possible value, if its file states them."""
    meaning: Meaning | None = None
    """What the values mean, if the file or the user has stated it."""

    @classmethod
    def holding(cls, lattice: Lattice, z: Array, *details: Any, **named: Any) -> "Raster":
        """Wrap values in memory. The other arguments are the fields from ``names`` on."""
        return cls(lattice, lambda across, along: z[across, along], *details, **named)

    @property
    def z(self) -> Array:
        """All the values at once."""
        return self.read(*self.lattice.whole)

    def meaning_of_cells(self) -> Meaning:
        """Return the meaning that is stated, or else the one that the values suggest."""
        if self.meaning or not self.lattice.is_raster:
            return self.meaning or Meaning("readings")
        middle = self.read(*middle_window(self.lattice.shape[::-1], 512))
        return meaning_of_pixels(self.dtype, middle)

    @property
    def has_latitudes(self) -> bool:
        """Whether y is a latitude in degrees, so that cells shrink towards the poles."""
        unit = {"units": self.units[1]} if self.units[1] else {}
        return is_latitude(self.names[1], unit) and bool(np.abs(self.lattice.y).max() <= 90)

    @property
    def is_on_globe(self) -> bool:
        """Whether x and y are true longitudes and latitudes, and not those of a rotated pole."""
        unit = {"units": self.units[0]} if self.units[0] else {}
        is_rotated = self.names[1].lower() in ("rlat", "grid_latitude")
        return self.has_latitudes and is_longitude(self.names[0], unit) and not is_rotated

    def part(self, across: slice, along: slice) -> "Raster":
        """Return the raster of the cells within a slice of x and a slice of y."""

        def read(i: slice, j: slice) -> Array:
            return self.read(shifted(i, across.start), shifted(j, along.start))

        return replace(self, lattice=self.lattice.part(across, along), read=read)

    def turned(self, x_rises: bool, y_rises: bool) -> "Raster":
        """Return the same raster, with each of its axes rising or falling as asked."""
        lattice = self.lattice
        across, along = (
            slice(None, None, 1 if (edges[0] < edges[-1]) == rises else -1)
            for edges, rises in ((lattice.x_edges, x_rises), (lattice.y_edges, y_rises))
        )

        def source(part: slice, way: slice, count: int) -> slice:
            return part if way.step > 0 else slice(count - part.stop, count - part.start)

        def read(i: slice, j: slice) -> Array:
            z = self.read(source(i, across, len(lattice.x)), source(j, along, len(lattice.y)))
            return z[across, along]

        axes = lattice.x[across], lattice.y[along], lattice.x_edges[across], lattice.y_edges[along]
        return replace(self, lattice=Lattice(*axes, lattice.is_raster, lattice.is_image), read=read)

    @property
    def north_up(self) -> "Raster":
        """The raster with the highest y first; an image keeps its first row on top."""
        return self.turned(x_rises=True, y_rises=self.lattice.is_image)

    def refined(self, factor: int, read: Heightmap, totals: bool = False) -> "Raster":
        """Return the raster of the factor² parts of each cell, whose values ``read`` gives.

        Its dtype is float32, unless this raster is stored as float64 or needs more digits than
        float32 has.
        """
        overview = self.statistics.overview
        dtype = "float32" if self.dtype != "float64" and _fits_float32(overview) else "float64"
        low, high = overview.min(), overview.max()
        no_data = free_no_data(self.no_data, min(low, 0) if totals else low, high, dtype)
        lattice = self.lattice.cut(factor)
        return replace(self, lattice=lattice, read=read, no_data=no_data, dtype=dtype)

    @cached_property
    def statistics(self) -> Statistics:
        """The sums over all cells, from one pass that holds only a strip at a time."""
        widths, heights = (
            np.abs(np.diff(self.lattice.x_edges)),
            np.abs(np.diff(self.lattice.y_edges)),
        )
        stride = -(-len(widths) * len(heights) // _CELLS_IN_OVERVIEW)
        areas = zone_areas(self.lattice.y_edges) if self.has_latitudes else heights
        cells, total, overview = 0, 0.0, []
        # The integral along each row, and the length of the row that has values.
        sums, lengths = np.zeros((2, len(heights)))
        for across, along in self.lattice.strips():
            rows = self.read(across, along).T
            is_known = np.isfinite(rows)
            known = rows[is_known]
            cells, total = cells + known.size, total + float(known.sum())
            sums[along] = np.einsum("ji,i", np.where(is_known, rows, 0), widths)
            lengths[along] = np.einsum("ji,i", is_known, widths)
            overview.append(overview_of(known, stride))
        mean = float(areas @ sums / (areas @ lengths)) if cells else np.nan
        return Statistics(cells, total, float(heights @ sums), mean, np.concatenate(overview))


def overview_of(known: Array, stride: int) -> Array:
    """Take every ``stride``-th value, and also the extremes, which may be rare no-data values."""
    ends = (known.min(), known.max()) if stride > 1 and known.size else ()
    return np.concatenate([known[::stride], *(known[known == end][:2] for end in ends)])


def free_no_data(given: float | None, low: float, high: float, dtype: str = "float64") -> float:
    """Choose a no-data value: the given one, unless values from low to high might come near it."""
    with np.errstate(over="ignore"):
        is_storable = given is not None and not abs(float(np.array(given, dtype)) - given) > 0
    marker = given if given is not None and is_storable else _USUAL_NO_DATA
    while low - (high - low) / 4 <= marker <= high + (high - low) / 4:
        marker = 10 * marker - 9 if marker < 0 else _USUAL_NO_DATA
        marker = marker if marker > -1e7 else np.nan
    return float(marker)


def _fits_float32(values: Array) -> bool:
    """Tell whether float32 holds these values' digits, and has some left for added detail."""
    if not 1e-30 < np.abs(values).max() < _DIGITS_TO_SPARE:
        return False
    some = values[:: 1 + values.size // 5_000]
    # Also accept short decimals, such as integers that were scaled by 0.1.
    decimals = [float(f"{value:.6g}") for value in some.tolist()]
    return bool((np.isclose(some, decimals, 4 * EPS, 0) | (some == some.astype(np.float32))).all())
