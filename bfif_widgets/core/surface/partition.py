"""A triangle cut into cells whose vertices have three colours."""

from typing import Any

from numpy.typing import ArrayLike

from ..arrays import Array, frozen
from .cutting.cells import Cells
from .cutting.scattered import ScatteredCells
from .cutting.schemes import regular_cells
from .cutting.triangle import Triangle


class Partition:
    """Make one with ``Partition.uniform`` or ``Partition.rows``. It never changes.

    Every cell has a vertex of each colour, and its map sends the triangle's corner k to the
    vertex of colour k.

    >>> Partition.rows([(0, 0), (1, 0), (0, 1)], 4)
    <Partition: rows, 27 cells, 21 points>
    """

    def __init__(self, domain: Triangle, cells: Cells, points: Array) -> None:
        if not isinstance(cells, Cells):
            raise ValueError("Make a Partition with Partition.uniform or Partition.rows.")
        self._domain, self._cells, self._points = domain, cells, frozen(points)

    @classmethod
    def uniform(cls, triangle: ArrayLike, subdivisions: int) -> "Partition":
        """d² congruent cells, for any d ≥ 2. Surfaces on it are continuous."""
        return regular_partition(triangle, subdivisions, "uniform")

    @classmethod
    def rows(cls, triangle: ArrayLike, subdivisions: int) -> "Partition":
        """The paper's 2d(d − 1) + 3 cells, for d = 4, 7, 10, ...

        Surfaces on it are not continuous: the top cell skips d − 3 vertices, and the maps copy
        that tear into every cell. On the tear, the lower cell wins.
        """
        return regular_partition(triangle, subdivisions, "rows")

    @property
    def points(self) -> Array:
        """The vertices; shape (count, 2)."""
        return self._points

    @property
    def triangles(self) -> Array:
        """Each cell's vertices of colour 0, 1 and 2; shape (cells, 3)."""
        return self._cells.triangles

    @property
    def colors(self) -> Array:
        """Each vertex's colour."""
        return self._cells.colors

    @property
    def covered(self) -> Array:
        """Which cells belong to the surface: all, but for the ring around scattered points."""
        return self._cells.covered

    @property
    def sample_count(self) -> int:
        """How many of the points, from the first, hold data; ``from_points`` adds others."""
        cells = self._cells
        return len(cells.samples if isinstance(cells, ScatteredCells) else self._points)

    @property
    def triangle(self) -> Array:
        """The corners of the whole triangle; shape (3, 2)."""
        return self._domain.corners

    @property
    def scheme(self) -> str:
        """One of "uniform", "rows" and "scattered"."""
        return self._cells.scheme

    @property
    def subdivisions(self) -> int | None:
        """d, or None for scattered points."""
        return self._cells.subdivisions

    def __reduce__(self) -> tuple[Any, ...]:
        # Stored pickles name these two functions, so they keep their names and arguments.
        cells = self._cells
        if isinstance(cells, ScatteredCells):
            return scattered_partition, (cells.samples, cells.hull_triangles, cells.boundary)
        return regular_partition, (self.triangle, self.subdivisions, self.scheme)

    def __repr__(self) -> str:
        return f"<Partition: {self.scheme}, {len(self.triangles)} cells, {len(self.points)} points>"


def regular_partition(triangle: ArrayLike, subdivisions: int, scheme: str) -> Partition:
    domain, cells = Triangle(triangle), regular_cells(scheme, subdivisions)
    return Partition(domain, cells, domain.from_unit(cells.unit.T))


def scattered_partition(samples: Array, hull_triangles: Array, boundary: Array) -> Partition:
    cells = ScatteredCells(frozen(samples), hull_triangles, boundary)
    return Partition(cells.domain, cells, cells.points())
